"""The commands on the exercise bank and on students' practice."""

from pathlib import Path
from typing import Any

import click

from markovlab.cli._options import PATH, format_option, lang_option, show, steps_option


@click.command()
@lang_option
def exercises(lang: str) -> None:
    """List the exercise bank."""
    from markovlab.practice.bank._key import list_exercises

    show(list_exercises(lang=lang))


@click.command()
@click.argument("exercise")
@click.option("--variant", metavar="V", help="One variant. By default, all of them.")
@click.option("--table", type=PATH, metavar="FILE", help="Your own table of variants.")
@format_option
@steps_option
@lang_option
def answers(exercise: str, **options: Any) -> None:
    """Print the key to an exercise.

    EXERCISE is a name from `markovlab exercises`, or the path of an exercise's folder.
    """
    from markovlab.practice.bank._key import answers_text

    show(answers_text(exercise, **options))


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
@format_option
def progress(files: tuple[Path, ...], format: str) -> None:
    """Tabulate a class's progress.

    Each FILE is what a student got from "Download my work" in ml.progress(), or a folder of such files.
    """
    from markovlab.practice.progress._class_table import class_table

    show(class_table(files, format))
