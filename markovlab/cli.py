"""The ``markovlab`` command. Each subcommand imports what it needs, so that ``--help`` is instant."""

import errno
import io
import os
import sys
import warnings
from pathlib import Path
from typing import Any

import click

from markovlab.wording._errors import MarkovError

__all__ = ["main"]

# The code that opens a path reports what is wrong with it, and knows the cure better than click.
_PATH = click.Path(path_type=Path, readable=False)
_LANGUAGE = click.Choice(["en", "ru"], case_sensitive=False)
_lang = click.option("--lang", type=_LANGUAGE, default="en", show_default=True, help="Language of the text.")
_format = click.option(
    "--format",
    type=click.Choice(["table", "csv", "json"], case_sensitive=False),
    default="table",
    show_default=True,
    help="Form of the output.",
)
_steps = click.option("--steps", is_flag=True, help="Show the worked solution.")


class _Commands(click.Group):
    """A group that turns a user's mistake into a message, and a warning into a plain line."""

    def main(self, *args: Any, **kwargs: Any) -> Any:
        if sys.getfilesystemencoding() == "ascii" and not args and kwargs.get("args") is None:
            _restart_in_utf8()
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                # A file or a pipe can hold any name; a terminal shows what its encoding can.
                stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            try:
                return super().invoke(ctx)
            except MarkovError as error:
                raise click.ClickException(str(error)) from None
            except OSError as error:
                if error.errno == errno.EPIPE:
                    raise  # The reader has seen enough, as with `| head`; click ends quietly.
                place = f"{error.filename}: " if error.filename else ""
                raise click.ClickException(f"{place}{error.strerror or error}.") from None
            except MemoryError:
                raise click.ClickException("there is not enough memory for this.") from None
            except KeyboardInterrupt:
                click.echo("\nInterrupted.", err=True)
                ctx.exit(130)


def _restart_in_utf8() -> None:
    """In an ASCII locale Python can spell no other name of a file or a state, and only a new start helps."""
    program = f"import sys; sys.path[:] = {sys.path!a}; from markovlab.cli import main"
    command = [sys.executable, "-X", "utf8", "-c", f"{program}; main(prog_name='markovlab')", *sys.argv[1:]]
    os.execve(sys.executable, command, os.environ | {"PYTHONUTF8": "1"})


def _warn(message: object, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


def _print(text: str) -> None:
    click.echo(text.rstrip("\n"))


def _report(outcome: Any) -> None:
    for message in outcome.warnings:
        _warn(message)
    _print(outcome.summary)


def _split(*lists: str) -> list[str]:
    return [item.strip() for text in lists for item in text.split(",") if item.strip()]


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="markovlab", message="markovlab %(version)s")
def main() -> None:
    """A course on Markov models, with a solver and an assignment generator.

    Start with `markovlab lab`.
    """


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[DIR] [JUPYTERLAB OPTIONS]")
@click.option("--copy-only", is_flag=True, help="Bring DIR up to date, and don't start JupyterLab.")
def lab(arguments: tuple[str, ...], copy_only: bool) -> None:
    """Open your own copy of the course in JupyterLab.

    The course is copied to DIR (by default ./markovlab-course). Later runs add what is missing and
    never overwrite a notebook that you have edited. Other options, such as --port=9000 or
    --no-browser, go to JupyterLab.
    """
    from markovlab.pack._launch import launch, split_arguments, trust_course
    from markovlab.pack._working_copy import copy_course

    folder, options = split_arguments(arguments)
    for line in copy_course(folder):
        click.echo(line, err=True)
    trust_course()
    if not copy_only:
        launch(folder, options)


@main.command()
@click.argument("folder", type=_PATH, metavar="DIR")
def site(folder: Path) -> None:
    """Export the course as web pages that read offline."""
    from markovlab.pack._site import export_site

    _print(f"Open {export_site(folder)} in a browser.")


@main.command()
@_lang
def exercises(lang: str) -> None:
    """List the exercise bank."""
    from markovlab.practice.bank._key import list_exercises

    _print(list_exercises(lang=lang))


@main.command()
@click.argument("exercise")
@click.option("--variant", metavar="V", help="One variant. By default, all of them.")
@click.option("--table", type=_PATH, metavar="FILE", help="Your own table of variants.")
@_format
@_steps
@_lang
def answers(exercise: str, **options: Any) -> None:
    """Print the key to an exercise.

    EXERCISE is a name from `markovlab exercises`, or the path of an exercise's folder.
    """
    from markovlab.practice.bank._key import answers_text

    _print(answers_text(exercise, **options))


@main.command()
@click.argument("roster", type=_PATH, required=False)
@click.option("--exercises", required=True, multiple=True, metavar="A,B", help="Names or folders.")
@click.option("--out", required=True, type=_PATH, metavar="DIR", help="The assignment's folder.")
@click.option("--count", type=int, metavar="N", help="Make N numbered sheets, with no roster.")
@click.option("--seed", metavar="S", help="Any text. The same roster and seed give the same assignment.")
@click.option(
    "--format", "formats", multiple=True, metavar="F,G", help="From pdf, docx, html, ipynb, moodle."
)
@click.option("--title", metavar="TEXT", help="The heading of every sheet.")
@click.option("--lang", type=_LANGUAGE, help="Language of the text. A new assignment is in English.")
def assign(
    roster: Path | None, exercises: tuple[str, ...], out: Path, formats: tuple[str, ...], **options: Any
) -> None:
    """Make a sheet for each student, and the key.

    ROSTER is the class list, as CSV, TSV, XLSX or ODS.
    """
    from markovlab.classroom.handouts._assign import assign

    _report(assign(roster, _split(*exercises), out, formats=_split(*formats) or None, **options))


@main.command()
@click.argument("folder", type=_PATH, metavar="DIR")
@click.argument("submissions", type=_PATH, nargs=-1, required=True, metavar="SUBMISSION...")
def grade(folder: Path, submissions: tuple[Path, ...]) -> None:
    """Mark returned notebooks and answer tables.

    DIR is the folder that `markovlab assign` made. A SUBMISSION may also be a folder or a ZIP
    archive of them. Notebooks are read, never run.
    """
    from markovlab.classroom.marking._grade import grade

    _report(grade(folder, list(submissions)))


@main.command()
@click.argument("file", type=click.Path(readable=False))
@click.option("--start", metavar="STATE", help='The state at time 0, or a distribution: "up=0.3 down=0.7".')
@click.option("--at", metavar="K", help="Give the distribution at this step or time.")
@click.option(
    "--kind",
    type=click.Choice(["discrete", "continuous"], case_sensitive=False),
    help="Whether the numbers are probabilities or rates, where that is in doubt.",
)
@click.option("--columns", metavar="FROM,TO,VALUE", help="An edge list's columns, by name or number.")
@click.option("--by-columns", is_flag=True, help='The matrix has the "from" states in its columns.')
@click.option("--normalize", is_flag=True, help="Divide each row by its sum.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
@_steps
@_format
@_lang
def solve(file: str, columns: str | None, by_columns: bool, **options: Any) -> None:
    """Solve a chain of your own.

    FILE holds a matrix or a list of edges, as CSV, TSV, XLSX, ODS or text; - is standard input.
    """
    from markovlab.explain._solve_report import solve_text
    from markovlab.files.tables._read import Upload

    if columns and by_columns:
        raise click.UsageError("--columns is for an edge list and --by-columns for a matrix; give one.")
    source = Upload("standard input", sys.stdin.buffer.read()) if file == "-" else Path(file)
    _print(solve_text(source, columns=_split(columns) if columns else by_columns or None, **options))
