"""The options and the ways of printing that the commands share."""

from pathlib import Path
from typing import Any

import click

# The code that opens a path reports what is wrong with it, and knows the cure better than click.
PATH = click.Path(path_type=Path, readable=False)
LANGUAGE = click.Choice(["en", "ru"], case_sensitive=False)
lang_option = click.option(
    "--lang", type=LANGUAGE, default="en", show_default=True, help="Language of the text."
)
format_option = click.option(
    "--format",
    type=click.Choice(["table", "csv", "json"], case_sensitive=False),
    default="table",
    show_default=True,
    help="Form of the output.",
)
steps_option = click.option("--steps", is_flag=True, help="Show the worked solution.")


def show_warning(message: object, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


def show(text: str) -> None:
    click.echo(text.rstrip("\n"))


def report(outcome: Any) -> None:
    for message in outcome.warnings:
        show_warning(message)
    show(outcome.summary)


def split(*lists: str) -> list[str]:
    return [item.strip() for text in lists for item in text.split(",") if item.strip()]
