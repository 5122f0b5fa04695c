"""The commands on the exercise bank."""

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
