"""What is too large to attempt, and the progress bar for what is merely long."""

from functools import cache
from threading import RLock
from typing import Any

from markovlab.wording._errors import MarkovError

DENSE_STATES = 2_000  # a sparse model up to this size may be worked on as a dense one
EXACT_STATES = 500
EXACT_STEPS = 10_000
EXACT_WORK = 2_000_000  # states times bandwidth squared
RESULT_CELLS = 50_000_000
SIMULATED_STEPS = 100_000_000


def check_cells(rows: int, columns: int, what: str, instead: str) -> None:
    """Refuse a dense result that would not fit."""
    if rows * columns > RESULT_CELLS:
        raise MarkovError(
            f"{what} would be a table of {rows:,} by {columns:,} numbers, "
            f"and the limit is {RESULT_CELLS:,} in all. {instead}"
        )


def check_exact(size: int) -> None:
    """Refuse fractions and symbols on a large model."""
    if size > EXACT_STATES:
        raise MarkovError(
            f"exact arithmetic is limited to {EXACT_STATES} states, and this model has {size:,}. "
            "Work in floats, which are right to about 13 digits."
        )


@cache
def _bar_type() -> Any:
    """tqdm without the thread that watches its bars, or the lock that it shares between processes."""
    from tqdm import tqdm

    bar: Any = type("Bar", (tqdm,), {"monitor_interval": 0})
    bar.set_lock(RLock())
    return bar


class Progress:
    """A bar on standard error that appears only once the work has run for a few seconds."""

    def __init__(self, what: str, total: float | None, long: bool) -> None:
        self._bar = None
        if long:
            form = "{l_bar}{bar}| {elapsed}<{remaining}" if total else "{desc}: {elapsed}"
            self._bar = _bar_type()(desc=what, total=total, delay=3, miniters=0, leave=False, bar_format=form)

    def reach(self, done: float) -> None:
        if self._bar is not None:
            self._bar.update(min(done, self._bar.total or done) - self._bar.n)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: Any) -> None:
        if self._bar is not None:
            self._bar.close()
