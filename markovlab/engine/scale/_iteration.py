"""Products with G by iteration, for models too wide to eliminate. Each result has a proven accuracy.

Every question is put as x = b + Px, with nothing negative in P or b. BiCGSTAB, preconditioned by symmetric
Gauss-Seidel sweeps, finds corrections to x. It works on ratios to the latest x, so that a tiny component
counts as much as a large one.

A small residual r proves nothing by itself: wells joined by a rare jump leave one whatever their shares are.
But G has no negative entry, so any y with y - Py ≥ |r| bounds the error, component by component. A rough
second solve finds such a y.
"""

from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from markovlab.engine.numerics._structure import reachable, row_sums, without
from markovlab.engine.scale._clusters import Clusters
from markovlab.engine.scale._krylov import Budget, Triangles

_TOLERANCE = 3e-9  # the relative error that is proven for each component
_FLOOR = 1e-290  # a component this much smaller than the largest of b has no digits to prove
_ROUND = 1e-9  # how far one run of BiCGSTAB lowers the residual before x is rescaled
_MOST_JUMPS = 1e10  # before leaving; with more, the rounding of a residual outweighs the tolerance
_MOST_HELD_BACK = 12


class Unproven(Exception):
    """The iteration has not reached its accuracy."""


class _Equations:
    """x = b + Px for products with G from one side."""

    def __init__(self, weights: Any, leak: np.ndarray, left: bool, budget: Budget) -> None:
        self._weights, self._leak, self._left, self._budget = weights, leak, left, budget
        self.out, self._jumps = row_sums(weights) + leak, self._jumps_in(float)
        self._triangles, self._clusters = Triangles.of(self._jumps), Clusters(weights)

    def _ratios(self, scale: np.ndarray, r: np.ndarray, goal: float, kept: int | None = None) -> Any:
        """One run of BiCGSTAB, on unknowns and residuals that are ratios to ``scale``."""
        self._budget.steps -= 5  # what rescaling costs
        guess = self._clusters.guess(self._leak, scale, self._left)
        return self._triangles.in_units(scale, kept).solve(r, goal, self._budget, guess)

    def _jumps_in(self, kind: type) -> Any:
        weights = self._weights.astype(kind)
        out = row_sums(weights) + self._leak
        jumps = weights.T.tocsr() if self._left else weights
        jumps.data /= np.repeat(out, np.diff(jumps.indptr))
        return jumps

    def _improved(self, x: np.ndarray, b: np.ndarray, goal: float) -> np.ndarray:
        """Bring every equation to hold within ``goal`` of its own size, rounding included."""
        kind = float if goal > 2e-14 else np.longdouble
        jumps, x = self._jumps if kind is float else self._jumps_in(kind), x.astype(kind)
        goal, before = goal - 5 * float(np.finfo(kind).eps), np.inf
        while goal > np.finfo(kind).eps:
            scale = x.astype(float) + _FLOOR
            r = ((b + jumps @ x - x) / scale).astype(float)
            if (size := abs(r).max()) <= goal:
                return x
            if not size < (before if before < 1e-11 else np.inf):  # only rounding is left
                break
            aim, before = max(goal / 3, min(size, 1) * _ROUND), size
            change, gained = self._ratios(scale, r, aim)
            if not gained:
                break
            x = abs(x + scale * change)
            if size > 1e-6:
                x = self._triangles.swept(x.astype(float), b, 2).astype(kind)
                x = x if b.any() else x / x.max()
        raise Unproven

    def _amplification(self, x: np.ndarray, kept: int | None) -> float:
        """A bound on the relative error of x over its relative residual. It counts jumps before leaving."""
        scale = x + _FLOOR
        y, slack = np.zeros(len(x)), np.zeros(len(x))
        for _ in range(3):
            change, gained = self._ratios(scale, 1 - slack, 0.4, kept)
            y += change
            slack = y - self._jumps @ (y * scale) / scale
            if kept is not None:
                slack[kept] = y[kept]
            if y.max() > _MOST_JUMPS:
                break
            if (least := slack.min() - 1e-4) > 0.1:  # less what rounding may have added
                return float(y.max() / least)
            if not gained:
                break
        raise Unproven

    def solve(self, b: np.ndarray) -> np.ndarray:
        if not (unit := (b := b / self.out).max()):
            return b
        b = b / unit
        # What b cannot reach starts at 0, and so stays exactly 0.
        x = self._triangles.swept(reachable(self._jumps.T, b > 0).astype(float), b, 2)
        x = self._improved(x, b, 1e-12)
        if (x @ self.out / (b @ self.out) if self._left else x.max()) > _MOST_JUMPS:
            raise Unproven
        ratio = ((x + _FLOOR) / b).max()  # where b is nowhere small, as for times, x itself serves as y
        goal = _TOLERANCE / (2 * ratio if ratio < 1e7 else self._amplification(x, None))
        return self._improved(x, b, goal).astype(float) * unit

    def balance(self) -> np.ndarray:
        """With no leak and no b. The proof holds the busiest state fixed."""
        if self._clusters.are_useful:  # their elimination needs a leak
            raise Unproven
        b = np.zeros(len(self.out))
        x = self._triangles.swept(self.out.min() / self.out, b, 5)
        x = self._improved(x / x.max(), b, 1e-13)
        goal = _TOLERANCE / self._amplification(x, int((x * self.out).argmax()))
        return self._improved(x, b, goal).astype(float)

    def busiest(self) -> int:
        """Roughly, the state that is entered most often from a start anywhere."""
        return int(self._ratios(1 / self.out, np.ones(len(self.out)), 0.1)[0].argmax())


class Iterated:
    """Products with G. Where the process lingers too long for a proof, its trap is held back."""

    def __init__(self, weights: Any, leak: np.ndarray, budget: Budget, held: int = 0) -> None:
        self._weights, self._leak, self._budget, self._held = weights, leak, budget, held
        self._instead: _HeldBack | None = None

    @cached_property
    def _right(self) -> _Equations:
        return _Equations(self._weights, self._leak, False, self._budget)

    @cached_property
    def _left(self) -> _Equations:
        return _Equations(self._weights, self._leak, True, self._budget)

    def vector(self, b: np.ndarray, left: bool) -> np.ndarray:
        """b G or G b."""
        with np.errstate(all="ignore"):
            if self._instead is None:
                with suppress(Unproven):
                    return (self._left if left else self._right).solve(b)
                # One state held back can mend a rare exit, but not the slowness between many clusters.
                most = 1 if Clusters(self._weights).count > _MOST_HELD_BACK else _MOST_HELD_BACK
                if self._held >= most or self._budget.steps <= 0:
                    raise Unproven
                self.__dict__.pop("_left" if left else "_right")
                trap = busiest(self._weights, self._leak, self._budget)
                self._instead = _HeldBack(self._weights, self._leak, trap, self._budget, self._held + 1)
            return self._instead.vector(b, left)


class _HeldBack:
    """One state is eliminated last, by sums alone. The rest drain into it quickly, so they converge."""

    def __init__(self, weights: Any, leak: np.ndarray, state: int, budget: Budget, held: int) -> None:
        inner, self._into, self._out_of = without(weights, state)
        self._state, others_leak = state, np.delete(leak, state)
        self._rest = Iterated(inner, others_leak + self._into, budget, held)
        self._pivot = leak[state] + self._out_of @ self._rest.vector(others_leak, False)
        if self._pivot < 1e10 * _FLOOR * self._out_of.sum():
            raise Unproven
        self._arrival = self._rest.vector(self._into, False)

    def vector(self, b: np.ndarray, left: bool) -> np.ndarray:
        others = np.delete(b, self._state)
        if left:
            here = (b[self._state] + others @ self._arrival) / self._pivot
            return np.insert(self._rest.vector(others + here * self._out_of, True), self._state, here)
        rest = self._rest.vector(others, False)
        here = (b[self._state] + self._out_of @ rest) / self._pivot
        return np.insert(rest + self._arrival * here, self._state, here)


def busiest(weights: Any, leak: np.ndarray, budget: Budget) -> int:
    """The state in which the process lingers. A slight extra leak makes the question an easy one."""
    return _Equations(weights, leak + 1e-9 * (row_sums(weights) + leak), True, budget).busiest()


def iterated_balance(weights: Any, budget: Budget) -> np.ndarray:
    """The balance of one closed class, up to a factor."""
    leak = np.zeros(weights.shape[0])
    with np.errstate(all="ignore"):
        with suppress(Unproven):
            return _Equations(weights, leak, True, budget).balance()
        if budget.steps <= 0:
            raise Unproven
        kept = busiest(weights, leak, budget)
    inner, into, out_of = without(weights, kept)
    return np.insert(Iterated(inner, into, budget).vector(out_of, True), kept, 1)
