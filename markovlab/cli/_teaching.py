"""An instructor's commands."""

from pathlib import Path
from typing import Any

import click

from markovlab.cli._options import LANGUAGE, PATH, report, split


@click.command()
@click.argument("roster", type=PATH, required=False)
@click.option("--exercises", required=True, multiple=True, metavar="A,B", help="Names or folders.")
@click.option("--out", required=True, type=PATH, metavar="DIR", help="The assignment's folder.")
@click.option("--count", type=int, metavar="N", help="Make N numbered sheets, with no roster.")
@click.option("--seed", metavar="S", help="Any text. The same roster and seed give the same assignment.")
@click.option(
    "--format", "formats", multiple=True, metavar="F,G", help="From pdf, docx, html, ipynb, moodle."
)
@click.option("--title", metavar="TEXT", help="The heading of every sheet.")
@click.option("--lang", type=LANGUAGE, help="Language of the text. A new assignment is in English.")
@click.option("--tolerance", metavar="T", help="How far off an answer may be, such as 1%.")
@click.option(
    "--follow-through",
    metavar="SHARE",
    help="What an answer earns that follows from a wrong one, such as 0.5.",
)
@click.option("--points", metavar="A=5,B.q=2", help="The points of an exercise, or of one of its questions.")
@click.option("--column", "columns", multiple=True, metavar="name=HEADER", help="A column of the roster.")
@click.option(
    "--private", is_flag=True, help="Draw secret numbers, and name no exercise or variant on a sheet."
)
@click.option(
    "--spread", is_flag=True, help="Replace the roster's variants that don't exist or are too alike."
)
@click.option("--aim", metavar="TEXT", help="The aim of the work, at the top of every sheet.")
@click.option("--room", type=int, metavar="CM", help="Room for working under each task.")
@click.option("--two-sided/--one-sided", default=None, help="Start each sheet of the printout on a new leaf.")
def assign(
    roster: Path | None, exercises: tuple[str, ...], out: Path, formats: tuple[str, ...], **options: Any
) -> None:
    """Make a sheet for each student, and the key.

    ROSTER is the class list, as CSV, TSV, XLSX or ODS.
    """
    from markovlab.classroom.handouts._assign import assign

    report(assign(roster, split(*exercises), out, formats=split(*formats) or None, **options))


@click.command()
@click.argument("folder", type=PATH, metavar="DIR")
@click.argument("submissions", type=PATH, nargs=-1, required=True, metavar="SUBMISSION...")
@click.option("--attempt", type=click.Choice(["latest", "best"]), help="Which of several attempts counts.")
@click.option("--deadline", metavar="WHEN", help='Later work does not count: "2026-03-01 23:59".')
@click.option("--withhold", is_flag=True, help="Leave the right answers out of the feedback.")
def grade(folder: Path, submissions: tuple[Path, ...], **options: Any) -> None:
    """Mark returned notebooks, Word sheets and answer tables.

    DIR is the folder that `markovlab assign` made. A SUBMISSION may also be a folder or a ZIP
    archive of them. Notebooks are read, never run.
    """
    from markovlab.classroom.marking._grade import grade

    report(grade(folder, list(submissions), **options))


@click.command()
@click.argument("folder", type=PATH, metavar="DIR")
@click.argument("student")
@click.argument("mark")
@click.option("--question", metavar="Q", help='As in "three-cars p1", or an exercise. By default, the whole.')
@click.option("--comment", default="", metavar="TEXT", help="Why. The student sees it.")
def overrule(folder: Path, student: str, mark: str, question: str | None, comment: str) -> None:
    """Set a mark by hand. It outlasts marking again.

    MARK is in points or as 50%; "none" takes a ruling back.
    """
    from markovlab.classroom.marking._grade import overrule

    report(overrule(folder, student, question, None if mark.lower() == "none" else mark, comment))


@click.command()
@click.argument("folders", type=PATH, nargs=-1, required=True, metavar="DIR...")
@click.option(
    "--format",
    type=click.Choice(["moodle", "canvas", "xlsx"], case_sensitive=False),
    default="xlsx",
    show_default=True,
    help="Who is to read it.",
)
@click.option("--out", required=True, type=PATH, metavar="FILE", help="A .csv file, or .xlsx for a workbook.")
@click.option(
    "--weights", metavar="DIR=2,DIR=1", help="Each assignment's share of the term. By default, its points."
)
@click.option("--scale", metavar="A=90,B=75,F=0", help="Each grade's lowest percentage.")
@click.option("--overwrite", is_flag=True, help="Replace FILE if it exists.")
def gradebook(folders: tuple[Path, ...], out: Path, **options: Any) -> None:
    """Write the marks of an assignment or a term for Moodle, Canvas or Excel."""
    from markovlab.classroom._gradebook import gradebook

    report(gradebook(folders, out, **options))
