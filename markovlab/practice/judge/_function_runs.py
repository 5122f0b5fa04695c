"""Whether two random functions have the same law, as far as many runs of each can tell."""

from collections.abc import Sequence
from typing import Any

import numpy as np

# Standard errors. Each of a few hundred comparisons refuses a right simulator once in two million times.
_LIMIT = 5.0
_FIRST = 6


def _statistics(results: Sequence[np.ndarray], values: np.ndarray | None) -> np.ndarray:
    """A row for each run: its length, its first and last entries, its averages, and how neighbours relate."""
    rows = np.zeros((len(results), _FIRST + 8 + (0 if values is None else len(values) * (len(values) + 1))))
    lengths = np.array([result.size for result in results])
    for length in np.unique(lengths[lengths > 0]):
        chosen = np.flatnonzero(lengths == length)
        x = np.array([results[i].ravel() for i in chosen.tolist()])
        gaps = np.diff(x, axis=1) if length > 1 else np.zeros_like(x)
        first = np.pad(x[:, :_FIRST], ((0, 0), (0, max(0, _FIRST - length))))
        columns = [*first.T, x[:, -1], x.mean(1), (x**2).mean(1), np.abs(gaps).mean(1), (gaps**2).mean(1)]
        columns += [(gaps < 0).mean(1), np.full(len(x), length), np.full(len(x), length**2)]
        if values is not None:  # states: how often each is seen, and each pair in a row
            seen = [x == value for value in values]
            columns += [a.mean(1) for a in seen] + [
                (a[:, :-1] & b[:, 1:]).sum(1) / length for a in seen for b in seen
            ]
        rows[chosen] = np.column_stack(columns)
    return rows


def alike(mine: Sequence[np.ndarray], right: Sequence[np.ndarray]) -> bool:
    """Whether no statistic of the runs differs, in its mean or its quantiles, by more than chance allows."""
    values: Any = np.unique(np.concatenate([result.ravel() for result in right]))
    first, second = (_statistics(runs, values if 0 < len(values) <= 6 else None) for runs in (mine, right))
    cuts = np.quantile(np.r_[first, second], [0.1, 0.3, 0.5, 0.7, 0.9], axis=0)
    cuts += 1e-9 * np.abs(cuts)
    first, second = (np.hstack([table, *(table <= cut for cut in cuts)]) for table in (first, second))
    error = np.sqrt(np.r_[first, second].var(axis=0) * (1 / len(first) + 1 / len(second)))
    gap = np.abs(first.mean(axis=0) - second.mean(axis=0))
    return bool((gap <= _LIMIT * error + 1e-9 * (1 + np.abs(second).max(axis=0))).all())


def shift(mine: Sequence[float], right: Sequence[float]) -> int:
    """1 if the first numbers are clearly the larger on average, -1 if the smaller, and else 0."""
    if not (len(mine) and len(right)):
        return 0
    gap, error = (
        np.mean(mine) - np.mean(right),
        np.sqrt(np.var(mine) / len(mine) + np.var(right) / len(right)),
    )
    return int(np.sign(gap)) if abs(gap) > _LIMIT * error + 1e-9 * abs(np.mean(right)) else 0
