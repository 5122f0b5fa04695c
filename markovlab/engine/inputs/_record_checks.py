"""Signs that a record, though it can be read, is not what the fit takes it for."""

import re
from typing import Any

import numpy as np

from markovlab.engine.inputs._headings import twins
from markovlab.engine.inputs._scalars import is_plain
from markovlab.engine.inputs._sequence_text import ARROW
from markovlab.wording._errors import MarkovError, listed, warn

_BLANKS = {"", "?", "NA", "N/A", "n/a", "#N/A", "<NA>", "nan", "NaN", "null", "NULL"}
_DECLARE = "list all the states in states="


def check_states(seen: list[Any], observations: int) -> None:
    """Look over the states found in a record that came with no list of them."""
    texts = [state for state in seen if isinstance(state, str)]
    if groups := twins(seen):
        warn(
            f"the states {listed(groups[0])} differ only in case, spaces or type, and are kept apart. If "
            f"they are one state, spell it one way; if not, {_DECLARE}."
        )
    if blanks := [text for text in texts if text.strip() in _BLANKS]:
        warn(
            f"{listed(blanks)} is taken as a state. If it marks a missing one, put None; if not, {_DECLARE}."
        )
    if len(texts) == len(seen) > max(1, observations / 2):
        words = [re.split(r"[\s,;]+", ARROW.sub(" ", text).strip()) for text in texts]
        items = [item for parts in words for item in (parts if max(map(len, words)) > 1 else parts[0])]
        longest = max(len(parts if len(parts) > 1 else parts[0]) for parts in words)
        spaced = max(map(len, words)) > 2 or any(map(ARROW.search, texts))
        if (spaced or longest > 2) and len(set(items)) <= min(6 if spaced else 4, len(items) / 2):
            message = (
                f"{listed(text[:20] for text in texts[:3])} look like whole histories, but each is taken "
                "as one state. Give each history as a list, such as list(text) or text.split(), or "
                f"{_DECLARE}."
            )
            if len(seen) == observations:
                raise MarkovError(message)
            warn(message)
    if len(seen) > max(10, observations / 2) and any(isinstance(x, float) and x % 1 for x in seen):
        warn(
            "most observations are different numbers, and each is a state. Group measurements with "
            "pandas.cut."
        )


def check_rows(rows: list[np.ndarray]) -> None:
    """Refuse histories of one length that are rather the rows of a table or of a matrix."""
    if len(rows) < 2 or len({len(row) for row in rows}) > 1 or len(rows[0]) < 2:
        return
    table = (
        np.array(rows[:1000], dtype=object)
        if all(row.dtype != object for row in rows)
        else np.stack([row.astype(object) for row in rows[:1000]])
    )
    numeric = np.frompyfunc(lambda cell: is_plain(cell) and cell == cell, 1, 1)
    if (
        table.shape[0] == table.shape[1]
        and numeric(table).all()
        and any(0 < x < 1 for x in table.flat)
        and all(abs(sum(row) - 1) < 1e-6 for row in table)
    ):
        raise MarkovError("these rows are a transition matrix, not observations. Give it to DiscreteChain.")
    for k in {0, table.shape[1] - 1}:
        column, rest = (
            table[:50, k],
            np.delete(table[:50, :50] if k == 0 else table[:50, -50:], min(k, 49), axis=1),
        )
        own = set(map(str, column))
        if len(own) < 2 or not own.isdisjoint(map(str, rest.flat)):
            continue
        message = (
            f"each row is taken as a history, but {listed(dict.fromkeys(map(str, column)), 3)} stand only "
            f"{'last' if k else 'first'} in a row, like units or times. If they are, give a DataFrame with "
            f'the columns "state" and "unit" or "time"; if they are states, {_DECLARE}.'
        )
        if numeric(column).all() and all(isinstance(cell, str) for cell in rest.flat):
            raise MarkovError(message)
        if k == 0 and len(rows) > 2:
            warn(message)


def warn_of_check_ups(sources: np.ndarray, targets: np.ndarray, spans: np.ndarray, last: np.ndarray) -> bool:
    """A record of jumps repeats a state only to mark its end, and its stays are not all of one length."""
    same = sources == targets
    repeats = int((same & ~last & (spans > 0)).sum())
    regular = len(spans) >= (3 if repeats else 6) and np.ptp(spans) <= 0.11 * spans.max()
    if same.all() or not (regular or repeats >= max(2, 0.1 * (~last).sum())):
        return False
    signs = [f"the state is repeated in {repeats:,} rows"] * bool(repeats) + [
        "the times are evenly spaced"
    ] * bool(regular)
    warn(
        f"this looks like a record of check-ups: {' and '.join(signs)}. It is fitted as if every jump were "
        "recorded when it happened, which makes rates too low. If states were seen only at these times, pass "
        "panel=True."
    )
    return True


def warn_of_open_ends(sources: np.ndarray, targets: np.ndarray, last: np.ndarray) -> None:
    count = int((last & (sources != targets) & np.isin(targets, sources)).sum())
    if count >= 5 and 100 * count > len(sources) + last.sum():
        warn(
            f"{count} short paths end on a jump. If you watched them for longer, the rates come out too "
            "high: give (states, times, end), or repeat the last state at the end. If they are check-ups, "
            "pass panel=True."
        )
