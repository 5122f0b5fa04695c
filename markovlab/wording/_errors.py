"""The one exception that a user can cause, warnings, and the wording that its messages share."""

import sys
import warnings
from collections.abc import Iterable
from itertools import islice


class MarkovError(ValueError):
    """Says what is wrong, where, and what to do."""

    __module__ = "markovlab"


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
