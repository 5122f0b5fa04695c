"""The command that solves a user's own chain."""

import sys
from pathlib import Path
from typing import Any

import click

from markovlab.cli._options import format_option, lang_option, show, split, steps_option


@click.command()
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
@click.option(
    "--cost",
    multiple=True,
    metavar="STATE=COST",
    help='The cost of a step or a unit of time in a state, or of a jump: "up->down=20". May be repeated.',
)
@click.option("--until", multiple=True, metavar="STATE", help="Add up the costs until this state is reached.")
@click.option("--discount", metavar="X", help="Discount the costs: a factor for a step, or a rate in time.")
@steps_option
@format_option
@lang_option
def solve(file: str, columns: str | None, by_columns: bool, **options: Any) -> None:
    """Solve a chain of your own.

    FILE holds a matrix, a list of edges or arrows with named rates, as CSV, TSV, XLSX, XLS, ODS or
    text; - is standard input.
    """
    from markovlab.explain._solve_report import solve_text
    from markovlab.files.tables._read import Upload

    if columns and by_columns:
        raise click.UsageError("--columns is for an edge list and --by-columns for a matrix; give one.")
    source = Upload("standard input", sys.stdin.buffer.read()) if file == "-" else Path(file)
    show(solve_text(source, columns=split(columns) if columns else by_columns or None, **options))
