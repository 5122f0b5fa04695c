"""The commands that bring the course to a reader."""

from pathlib import Path

import click

from markovlab.cli._options import PATH, show


@click.command(context_settings={"ignore_unknown_options": True})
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


@click.command()
@click.argument("folder", type=PATH, metavar="DIR")
def site(folder: Path) -> None:
    """Export the course as web pages that read offline."""
    from markovlab.pack._site import export_site

    show(f"Open {export_site(folder)} in a browser.")
