"""The ``markovlab`` command. Each subcommand imports what it needs, so that ``--help`` is instant."""

import errno
import io
import os
import sys
import warnings
from typing import Any

import click

from markovlab.cli import _course, _practice, _solve, _teaching
from markovlab.cli._options import show_warning
from markovlab.wording._errors import MarkovError

__all__ = ["main"]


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
            warnings.showwarning = show_warning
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


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="markovlab", message="markovlab %(version)s")
def main() -> None:
    """A course on Markov models, with a solver and an assignment generator.

    Start with `markovlab lab`.
    """


for _module in (_course, _practice, _solve, _teaching):
    for _command in vars(_module).values():
        if isinstance(_command, click.Command):
            main.add_command(_command)
