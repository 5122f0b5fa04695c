"""Exact work on whole numbers over a common denominator, which saves the gcd that each Fraction pays."""

from fractions import Fraction
from functools import partial

import numpy as np

from markovlab.engine.numerics._arithmetic import are_rational, whole_numbers
from markovlab.engine.numerics._limits import Progress
from markovlab.engine.numerics._products import Method
from markovlab.engine.numerics._structure import without

_fractions = np.frompyfunc(Fraction, 2, 1)


class FractionFree:
    """Bareiss's elimination: every entry stays a determinant of whole numbers, so each division is exact."""

    def __init__(self, weights: np.ndarray, leak: np.ndarray, safe: Method) -> None:
        self._safely, size = partial(safe, weights, leak), len(leak)
        rows, scales = zip(*map(whole_numbers, np.column_stack([weights, leak])), strict=True)
        a, self._scales = -np.array(rows), np.array(scales, dtype=object)
        np.fill_diagonal(a, a.diagonal() - a.sum(axis=1))
        self._a = a = a[:, :size]
        with Progress("eliminating states", size, size > 60) as progress:
            for k in range(size - 1):
                _clear(a, k, a[:, k + 1 :])
                progress.reach(k)

    def solve(self, column: np.ndarray) -> np.ndarray:
        if not are_rational(column):
            return self._safely().solve(column)
        b, common = whole_numbers(column)
        return _fractions(_substituted(self._a, (b.T * self._scales).T), common * self._a[-1, -1])

    def solve_left(self, row: np.ndarray) -> np.ndarray:
        return _fractions(*self.whole_left(row)) if are_rational(row) else self._safely().solve_left(row)

    def whole_left(self, row: np.ndarray) -> tuple[np.ndarray, int]:
        """r G as numerators and their denominator."""
        b, common = whole_numbers(row)
        return _substituted(self._a.T, b.T).T * self._scales, common * self._a[-1, -1]


def _clear(a: np.ndarray, k: int, x: np.ndarray) -> None:
    """Step k of the elimination of a, done to the rows of x."""
    x[k + 1 :] = (x[k + 1 :] * a[k, k] - a[k + 1 :, k, None] * x[k]) // (a[k - 1, k - 1] if k else 1)


def _substituted(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The solution times the determinant."""
    x = b.reshape(len(b), -1).copy()
    for k in range(len(a) - 1):
        _clear(a, k, x)
    for k in reversed(range(len(a) - 1)):
        x[k] = (x[k] * a[-1, -1] - a[k, k + 1 :] @ x[k + 1 :]) // a[k, k]
    return x.reshape(b.shape)


def balance_whole(weights: np.ndarray, safe: Method) -> np.ndarray:
    """The balance of one closed class, summing to 1."""
    inner, into, out_of = without(weights, len(weights) - 1)
    x, last = FractionFree(inner, into, safe).whole_left(out_of)
    return _fractions(np.append(x, np.array([last], dtype=object)), x.sum() + last)


def whole_steps(matrix: np.ndarray, start: np.ndarray, steps: list[int], summed: bool) -> np.ndarray:
    """For each k, p(k) or else p(0) + ... + p(k)."""
    (matrix, growth), (vector, common) = whole_numbers(matrix), whole_numbers(start)
    total, wanted, rows = vector, set(steps), {}
    with Progress("stepping", max(steps), max(steps) > 20) as progress:
        for step in range(max(steps) + 1):
            if step:
                vector, common = vector @ matrix, common * growth
                total = total * growth + vector if summed else vector
            if step in wanted:
                rows[step] = _fractions(total, common)
            progress.reach(step)
    return np.array([rows[step] for step in steps])
