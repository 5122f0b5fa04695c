"""What a run tells the instructor: its progress while it lasts, and its outcome."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

_Item = TypeVar("_Item")
_Watcher = Callable[[str, float], None]
_watcher: ContextVar[_Watcher | None] = ContextVar("watcher", default=None)


@dataclass(frozen=True, repr=False)
class Outcome:
    """The result of `assign` or `grade`: where the files are, a summary, and what needs a look."""

    folder: Path
    summary: str
    warnings: list[str]

    def __repr__(self) -> str:
        return "\n".join([*(f"Warning: {warning}" for warning in self.warnings), self.summary])


@contextmanager
def watched(watcher: _Watcher) -> Iterator[None]:
    """Tell progress to a function of the work's name and its share done, in place of the bar."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def progress(items: Iterable[_Item], what: str, total: int | None = None) -> Iterator[_Item]:
    """The items, with a bar on standard error once they have taken a second."""
    from tqdm import tqdm

    if total is None:
        items = list(items)
        total = len(items)
    if watcher := _watcher.get():
        for done, item in enumerate(items):
            if done % (total // 50 + 1) == 0:
                watcher(what, done / total)
            yield item
        return
    layout = "{desc:<18}{percentage:3.0f}% |{bar:30}| {n_fmt}/{total_fmt}, {remaining} left"
    with tqdm(items, what, total, leave=False, delay=1, mininterval=0.5, bar_format=layout) as bar:
        yield from bar


def counted(number: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "student"), counted(30, "student")
    ('1 student', '30 students')
    """
    return f"{number:,} {noun}{'s' * (number != 1)}"
