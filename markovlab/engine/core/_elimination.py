"""State elimination (Grassmann, Taksar and Heyman), on which every linear question here rests.

A set of states has ``weights`` W between them (probabilities or rates, with a zero diagonal) and a ``leak``
out of the set. The questions are all products with G = (diag(W·1 + leak) - W)⁻¹. To remove state k, send each
arrow i → k on to where k leads: W[i, j] += W[i, k] W[k, j] / pivot. Gauss would find the pivot by a
subtraction, and lose a rare exit in it. Here the pivot is the sum of what leaves k, so nothing is ever
subtracted and every component of a result keeps its relative accuracy.
"""

import decimal
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from markovlab.engine.numerics._arithmetic import tidy
from markovlab.engine.numerics._limits import EXACT_WORK, Progress
from markovlab.engine.numerics._products import Elimination
from markovlab.engine.numerics._structure import edges, narrow_order, without
from markovlab.engine.scale._choice import THIN_WIDTH, quick_balance, quick_elimination
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic

_WIDE = decimal.Context(prec=28, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
_DECIMAL_WORK = 100_000_000  # the most states times bandwidth squared


class Removal:
    """The method itself, on anything that adds, multiplies and divides. Zeros cost nothing.

    Remove every state, in any order; then solve as often as needed. Loops are dropped, because a pivot
    that is summed from what leaves already allows for them.
    """

    def __init__(
        self,
        arrows: Iterable[tuple[int, int, Any]],
        leak: list[Any],
        simplify: Callable[[Any], Any] = lambda value: value,
    ) -> None:
        self._leak, self._simplify = list(leak), simplify
        self._rows: list[dict[int, Any]] = [{} for _ in leak]
        self._into: list[set[int]] = [set() for _ in leak]
        self._steps: list[tuple[int, Any, dict[int, Any], dict[int, Any]]] = []
        for i, j, weight in arrows:
            if i != j:
                self._rows[i][j] = self._rows[i][j] + weight if j in self._rows[i] else weight
                self._into[j].add(i)

    def degrees(self, k: int) -> tuple[int, int]:
        """How many arrows now enter and leave k. Removing it costs their product."""
        return len(self._into[k]), len(self._rows[k])

    def remove(self, k: int) -> None:
        rows, into, leak, simplify = self._rows, self._into, self._leak, self._simplify
        scale = 1 / simplify(sum(rows[k].values(), leak[k]))  # one over the pivot
        onward = {j: simplify(weight * scale) for j, weight in rows[k].items()}
        lost = simplify(leak[k] * scale)
        inward = {i: simplify(rows[i].pop(k)) for i in into[k]}
        for j in onward:
            into[j].discard(k)
        for i, weight in inward.items():
            row = rows[i]
            leak[i] = leak[i] + weight * lost
            for j, share in onward.items():
                if j != i:
                    row[j] = row[j] + weight * share if j in row else weight * share
                    into[j].add(i)
        rows[k], into[k] = {}, set()
        self._steps.append((k, scale, onward, inward))

    def solve(self, column: list[Any]) -> list[Any]:
        """G b."""
        x = list(column)
        for k, scale, _, inward in self._steps:
            x[k] = self._simplify(x[k] * scale)
            for i, weight in inward.items():
                x[i] = x[i] + x[k] * weight
        for k, _, onward, _ in reversed(self._steps):
            x[k] = self._simplify(sum((x[j] * share for j, share in onward.items()), x[k]))
        return x

    def solve_left(self, row: list[Any]) -> list[Any]:
        """r G."""
        x = list(row)
        for k, _, onward, _ in self._steps:
            for j, share in onward.items():
                x[j] = x[j] + x[k] * share
        for k, scale, _, inward in reversed(self._steps):
            x[k] = self._simplify(sum((x[i] * weight for i, weight in inward.items()), x[k]) * scale)
        return x


class OneByOne:
    """The method on arrays of fractions, symbols or floats, in an order that adds few arrows."""

    def __init__(self, weights: Any, leak: np.ndarray) -> None:
        size = len(leak)
        self._floats = leak.dtype != object
        self._simplify: Callable[[Any], Any] = lambda value: value
        if size and is_symbolic(leak[0]):
            self._simplify = lambda value: tidy(value, factor=False)
        order, width = narrow_order(weights) if size > THIN_WIDTH else (np.arange(size), size)
        if size * width**2 > (_DECIMAL_WORK if self._floats else EXACT_WORK):
            reason = "exact arithmetic, whose limit is 125 fully linked states. Work in floats."
            if self._floats:
                reason = "how rarely some of them are reached or left. Merge or drop the rarest states."
            raise MarkovError(f"these {size:,} states are too densely linked for {reason}")
        sources, targets, values = edges(weights)
        arrows = zip(sources.tolist(), targets.tolist(), self._lift(values), strict=True)
        self._removal = Removal(arrows, self._lift(leak), self._simplify)
        with decimal.localcontext(_WIDE), Progress("eliminating states", size, size > 30) as progress:
            for done, k in enumerate(order.tolist(), 1):
                self._removal.remove(k)
                progress.reach(done)

    def _lift(self, values: np.ndarray) -> list[Any]:
        """Floats become 28-digit decimals, which neither overflow nor gather visible rounding."""
        if self._floats:
            values = np.frompyfunc(_WIDE.create_decimal_from_float, 1, 1)(values.astype(float))
        return list(values)

    def _lower(self, values: list[Any]) -> np.ndarray:
        return np.array(values, dtype=float if self._floats else object)

    def solve(self, column: np.ndarray) -> np.ndarray:
        with decimal.localcontext(_WIDE):
            return self._lower(self._removal.solve(self._lift(column)))

    def solve_left(self, row: np.ndarray) -> np.ndarray:
        with decimal.localcontext(_WIDE):
            return self._lower(self._removal.solve_left(self._lift(row.T))).T

    def shares(self, row: np.ndarray) -> np.ndarray:
        """(r G, 1) scaled to sum to 1, before it could overflow a float."""
        with decimal.localcontext(_WIDE):
            x = [*self._removal.solve_left(self._lift(row)), 1]
            total = self._simplify(sum(x))
            return self._lower([value / total for value in x])


def eliminate(weights: Any, leak: np.ndarray) -> Elimination:
    """Prepare products with G. From every state the leak must be within reach."""
    return quick_elimination(weights, leak, OneByOne) or OneByOne(weights, leak)


def balance(weights: Any) -> np.ndarray:
    """For one closed class: x with inflow equal to outflow at every state, summing to 1.

    Keep one state and give it x = 1. The others then hold what flows out of it, times G.
    """
    if (x := quick_balance(weights, OneByOne)) is not None:
        return x
    inner, into, out_of = without(weights, weights.shape[0] - 1)
    return OneByOne(inner, into).shares(out_of)
