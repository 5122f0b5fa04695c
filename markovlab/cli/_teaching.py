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
def grade(folder: Path, submissions: tuple[Path, ...]) -> None:
    """Mark returned notebooks and answer tables.

    DIR is the folder that `markovlab assign` made. A SUBMISSION may also be a folder or a ZIP
    archive of them. Notebooks are read, never run.
    """
    from markovlab.classroom.marking._grade import grade

    report(grade(folder, list(submissions)))
