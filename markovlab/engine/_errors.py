"""The one exception that a user can cause, and the wording that its messages share."""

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
