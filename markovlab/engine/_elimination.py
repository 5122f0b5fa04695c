"""State elimination (Grassmann, Taksar and Heyman), on which every linear question here rests.

A set of states has ``weights`` W between them (probabilities or rates, with a zero diagonal) and a ``leak``
out of the set. The questions are all products with G = (diag(W·1 + leak) - W)⁻¹. To remove state k, send each
arrow i → k on to where k leads: W[i, j] += W[i, k] W[k, j] / pivot. Gauss would find the pivot by a
subtraction, and lose a rare exit in it. Here the pivot is the sum of what leaves k, so nothing is ever
subtracted and every component of a result keeps its relative accuracy.
"""

import decimal
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from markovlab.engine._errors import MarkovError
from markovlab.engine._limits import DENSE_STATES, Progress
from markovlab.engine._numbers import is_symbolic, tidy
from markovlab.engine._structure import block, dense, edges, is_sparse, narrow_order, row_sums

_WIDE = decimal.Context(prec=28, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
_THIN_WIDTH, _THIN_WORK = 8, 250_000  # models this narrow, and this small, are eliminated in decimals
_EXACT_WORK, _DECIMAL_WORK = 2_000_000, 100_000_000  # the most states times bandwidth squared


class Elimination(Protocol):
    """Products with G. The argument is a vector or a matrix, with no negative entry."""

    def solve(self, column: np.ndarray) -> np.ndarray:
        """G b."""

    def solve_left(self, row: np.ndarray) -> np.ndarray:
        """r G."""


def _plus_product(a: Any, b: Any, c: Any) -> Any:
    return a + b * c


def _plus_product_of_fractions(a: Any, b: Any, c: Any) -> Any:
    """The same, brought to lowest terms once instead of twice."""
    (p, q), (r, s), (t, u) = a.as_integer_ratio(), b.as_integer_ratio(), c.as_integer_ratio()
    below = s * u
    return Fraction(p * below + r * t * q, q * below)


class OneByOne:
    """The elimination as a textbook has it, for fractions, symbols and decimals. Zeros cost nothing."""

    def __init__(self, weights: Any, leak: np.ndarray) -> None:
        size = len(leak)
        self._floats = leak.dtype != object
        self._simplify: Callable[[Any], Any] = lambda value: value
        if size and is_symbolic(leak[0]):
            self._simplify = lambda value: tidy(value, factor=False)
        order, width = narrow_order(weights) if size > _THIN_WIDTH else (np.arange(size), size)
        if size * width**2 > (_DECIMAL_WORK if self._floats else _EXACT_WORK):
            reason = "exact arithmetic, whose limit is 125 fully linked states. Work in floats."
            if self._floats:
                reason = "how rarely some of them are reached or left. Merge or drop the rarest states."
            raise MarkovError(f"these {size:,} states are too densely linked for {reason}")
        sources, targets, values = edges(weights)
        rows: list[dict[int, Any]] = [{} for _ in range(size)]
        into: list[set[int]] = [set() for _ in range(size)]
        for i, j, value in zip(sources.tolist(), targets.tolist(), self._lift(values), strict=True):
            rows[i][j] = value
            into[j].add(i)
        self._steps: list[tuple[int, Any, dict[int, Any], dict[int, Any]]] = []
        leaks = self._lift(leak)
        with decimal.localcontext(_WIDE), Progress("eliminating states", size, size > 30) as progress:
            for k in order.tolist():
                self._remove(k, rows, into, leaks)
                progress.reach(len(self._steps))

    def _remove(self, k: int, rows: list[dict[int, Any]], into: list[set[int]], leak: list[Any]) -> None:
        simplify = self._simplify
        pivot = simplify(sum(rows[k].values(), leak[k]))
        onward = {j: simplify(weight / pivot) for j, weight in rows[k].items()}
        lost = simplify(leak[k] / pivot)
        inward = {i: simplify(rows[i].pop(k)) for i in into[k]}
        plus_product = _plus_product_of_fractions if isinstance(pivot, Fraction) else _plus_product
        for j in onward:
            into[j].discard(k)
        for i, weight in inward.items():
            row = rows[i]
            leak[i] += weight * lost
            for j, share in onward.items():
                if j != i:
                    row[j] = plus_product(row[j], weight, share) if j in row else weight * share
                    into[j].add(i)
        rows[k], into[k] = {}, set()
        self._steps.append((k, pivot, onward, inward))

    def _lift(self, values: np.ndarray) -> list[Any]:
        """Floats become 28-digit decimals, which neither overflow nor gather visible rounding."""
        if self._floats:
            values = np.frompyfunc(_WIDE.create_decimal_from_float, 1, 1)(values.astype(float))
        return list(values)

    def _lower(self, values: list[Any]) -> np.ndarray:
        return np.array(values, dtype=float if self._floats else object)

    def solve(self, column: np.ndarray) -> np.ndarray:
        x = self._lift(column)
        with decimal.localcontext(_WIDE):
            for k, pivot, _, inward in self._steps:
                x[k] = self._simplify(x[k] / pivot)
                for i, weight in inward.items():
                    x[i] = x[i] + x[k] * weight
            for k, _, onward, _ in reversed(self._steps):
                x[k] = self._simplify(sum((x[j] * share for j, share in onward.items()), x[k]))
        return self._lower(x)

    def _left(self, row: np.ndarray) -> list[Any]:
        x = self._lift(row.T)
        with decimal.localcontext(_WIDE):
            for k, _, onward, _ in self._steps:
                for j, share in onward.items():
                    x[j] = x[j] + x[k] * share
            for k, pivot, _, inward in reversed(self._steps):
                x[k] = self._simplify(sum((x[i] * weight for i, weight in inward.items()), x[k]) / pivot)
        return x

    def solve_left(self, row: np.ndarray) -> np.ndarray:
        return self._lower(self._left(row)).T

    def shares(self, row: np.ndarray) -> np.ndarray:
        """(r G, 1) scaled to sum to 1, before it could overflow a float."""
        x = [*self._left(row), 1]
        with decimal.localcontext(_WIDE):
            total = self._simplify(sum(x))
            return self._lower([value / total for value in x])


class Blocked:
    """The same elimination on floats, a block of states at a time, so that matrix products do the work."""

    def __init__(self, weights: np.ndarray, leak: np.ndarray, width: int = 192) -> None:
        size = len(leak)
        self._given = weights, leak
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

    def solve(self, column: np.ndarray) -> np.ndarray:
        x = self.right(column)
        return x if np.isfinite(x).all() else OneByOne(*self._given).solve(column)

    def solve_left(self, row: np.ndarray) -> np.ndarray:
        x = self.left(row)
        return x if np.isfinite(x).all() else OneByOne(*self._given).solve_left(row)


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


def _is_thin(weights: Any) -> bool:
    size = weights.shape[0]
    if weights.dtype == object or size <= _THIN_WIDTH:
        return True
    count = weights.nnz if is_sparse(weights) else np.count_nonzero(weights[::16]) * 16
    if count > 2 * _THIN_WIDTH * (size + 16) or size > _THIN_WORK:
        return False
    width = narrow_order(weights)[1]
    return width <= _THIN_WIDTH and size * width <= _THIN_WORK * 2


def _is_large_and_sparse(weights: Any) -> bool:
    return is_sparse(weights) and weights.shape[0] > DENSE_STATES


def eliminate(weights: Any, leak: np.ndarray) -> Elimination:
    """Prepare products with G. From every state the leak must be within reach."""
    if _is_thin(weights):
        return OneByOne(weights, leak)
    if _is_large_and_sparse(weights):
        from markovlab.engine._sparse import eliminate_sparse

        return eliminate_sparse(weights, leak)
    return Blocked(dense(weights), leak)


def without(weights: Any, kept: int) -> tuple[Any, np.ndarray, np.ndarray]:
    """The weights among all states but one, those into that one, and those out of it."""
    others, one = np.delete(np.arange(weights.shape[0]), kept), np.array([kept])
    into, out_of = (dense(block(weights, *sides)).ravel() for sides in ((others, one), (one, others)))
    return block(weights, others, others), into, out_of


def balance(weights: Any) -> np.ndarray:
    """For one closed class: x with inflow equal to outflow at every state, summing to 1.

    Keep one state and give it x = 1. The others then hold what flows out of it, times G.
    """
    size = weights.shape[0]
    last = size - 1
    if not _is_thin(weights):
        if _is_large_and_sparse(weights):
            from markovlab.engine._sparse import busy_state, eliminate_sparse

            kept = busy_state(weights)
            inner, into, out_of = without(weights, kept)
            x = np.insert(eliminate_sparse(inner, into).solve_left(out_of), kept, 1)
        else:
            weights = dense(weights)
            x = _balance_dense(weights, last)
            if not np.isfinite(
                x.sum()
            ):  # the last state is 1e308 times rarer than another: keep a likely one
                likely = Blocked(weights, 1e-12 * row_sums(weights)).left(np.ones(size)).argmax()
                x = _balance_dense(weights, int(likely))
        if np.isfinite(x.sum()):
            return x / x.sum()
    inner, into, out_of = without(weights, last)
    return OneByOne(inner, into).shares(out_of)


def _balance_dense(weights: np.ndarray, kept: int) -> np.ndarray:
    inner, into, out_of = without(weights, kept)
    return np.insert(Blocked(inner, into).left(out_of), kept, 1)
