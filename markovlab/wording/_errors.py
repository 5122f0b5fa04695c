"""The one exception that a user can cause, warnings, and the wording that its messages share."""

import linecache
import sys
import traceback
import warnings
from collections.abc import Iterable
from itertools import islice
from typing import Any

_RED, _GREEN, _PLAIN = "\x1b[31m", "\x1b[32m", "\x1b[0m"


class MarkovError(ValueError):
    """Says what is wrong, where, and what to do."""

    __module__ = "markovlab"
    _shown_from: int | None = None

    def _render_traceback_(self) -> list[str]:
        """IPython shows this: the user's own lines and the message. Asked again, by %tb, it shows all."""
        shell = sys.modules["IPython"].get_ipython()
        again, self._shown_from = self._shown_from == id(self.__traceback__), id(self.__traceback__)
        if again or shell.InteractiveTB.mode == "Verbose":
            return shell.InteractiveTB.structured_traceback(type(self), self, self.__traceback__)
        return [*_own_lines(self, shell)[-3:], f"{_RED}MarkovError{_PLAIN}: {self}"]


def _own_lines(error: Exception, shell: Any) -> list[str]:
    """Each line of the notebook that led to an error, with its place."""
    lines = []
    for frame, number in traceback.walk_tb(error.__traceback__):
        code = frame.f_code
        if frame.f_globals is shell.user_global_ns:
            cell = getattr(shell.compile, "format_code_name", lambda name: None)(code.co_filename)  # not in 7
            place = [" ".join(cell)] if cell else []
            place += [f"line {number}", *[f"in {code.co_name}"] * code.co_name.isidentifier()]
            text = linecache.getline(code.co_filename, number).strip()
            lines.append(f"{_GREEN}{', '.join(place)}{_PLAIN}\n    {text}")
    return lines


def quoted(label: object) -> str:
    """A state as a message shows it: text in quotes, anything else as it prints."""
    return f'"{label}"' if isinstance(label, str) else str(label)


def listed(labels: Iterable[object], most: int = 8) -> str:
    """The first few states, for a message."""
    first = [quoted(label) for label in islice(labels, most + 1)]
    return ", ".join(first[:most] + ["..."] * (len(first) > most))


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """A warning that names the user's own line, however deep in the package it arises."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("markovlab."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
