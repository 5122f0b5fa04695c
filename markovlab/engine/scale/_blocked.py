"""State elimination on dense floats, a block at a time."""

from functools import partial

import numpy as np

from markovlab.engine.numerics._limits import Progress
from markovlab.engine.numerics._products import Method
from markovlab.engine.numerics._structure import row_sums, without


class Blocked:
    """The core's elimination on floats, a block of states at a time, so that matrix products do the work."""

    def __init__(self, weights: np.ndarray, leak: np.ndarray, width: int = 192) -> None:
        size = len(leak)
        self._blocks = [(low, min(low + width, size)) for low in range(0, size, width)]
        a = np.column_stack([weights, leak])
        with np.errstate(all="ignore"), Progress("eliminating states", size, size > 3000) as progress:
            for low, high in self._blocks:
                here = slice(low, high)
                if low:  # arrows that pass through the states already removed
                    a[here, low:] += a[here, :low] @ a[:low, low:]
                    a[high:, here] += a[high:, :low] @ a[:low, here]
                a[here, here] = _inverse(a[here, here], a[here, high:].sum(axis=1))
                a[here, high:] = a[here, here] @ a[here, high:]
                progress.reach(high)
        self._a = a[:, :size]

    def right(self, column: np.ndarray) -> np.ndarray:
        a, x = self._a, column.astype(float)
        with np.errstate(all="ignore"):
            for low, high in self._blocks:
                x[low:high] = a[low:high, low:high] @ (x[low:high] + a[low:high, :low] @ x[:low])
            for low, high in reversed(self._blocks):
                x[low:high] += a[low:high, high:] @ x[high:]
        return x

    def left(self, row: np.ndarray) -> np.ndarray:
        a, x = self._a, row.T.astype(float)
        with np.errstate(all="ignore"):
            for low, high in self._blocks:
                x[low:high] += a[:low, low:high].T @ x[:low]
            for low, high in reversed(self._blocks):
                x[low:high] = a[low:high, low:high].T @ (x[low:high] + a[high:, low:high].T @ x[high:])
        return x.T


class Checked(Blocked):
    """Products that overflow are done again by a safe method."""

    def __init__(self, weights: np.ndarray, leak: np.ndarray, safe: Method) -> None:
        super().__init__(weights, leak)
        self._safely = partial(safe, weights, leak)

    def solve(self, column: np.ndarray) -> np.ndarray:
        x = self.right(column)
        return x if np.isfinite(x).all() else self._safely().solve(column)

    def solve_left(self, row: np.ndarray) -> np.ndarray:
        x = self.left(row)
        return x if np.isfinite(x).all() else self._safely().solve_left(row)


def _inverse(weights: np.ndarray, leak: np.ndarray) -> np.ndarray:
    """G of one block. Whatever stands on the diagonal of ``weights`` is never read."""
    size = len(leak)
    if size > 32:
        return Blocked(weights, leak, 32).right(np.eye(size))
    a = np.column_stack([weights, leak, np.eye(size)])
    for k in range(size):
        row = a[k] / sum(a[k, k + 1 : size + 1].tolist())
        a += np.dot(a[:, k, None], row[None])
        a[k] = row
    return a[:, size + 1 :]


def balance_dense(weights: np.ndarray) -> np.ndarray:
    """The balance of one closed class, up to a factor."""
    x = _keeping(weights, len(weights) - 1)
    if np.isfinite(x.sum()):
        return x
    # The last state is 1e308 times rarer than another, so keep a likely one.
    likely = Blocked(weights, 1e-12 * row_sums(weights)).left(np.ones(len(weights))).argmax()
    return _keeping(weights, int(likely))


def _keeping(weights: np.ndarray, kept: int) -> np.ndarray:
    inner, into, out_of = without(weights, kept)
    return np.insert(Blocked(inner, into).left(out_of), kept, 1)
