"""Products with G by iteration, for models too wide to eliminate. Each result has a proven accuracy.

Every question is put as x = b + Px, with nothing negative in P or b. BiCGSTAB, preconditioned by symmetric
Gauss-Seidel sweeps, finds corrections to x. It works on ratios to the latest x, so that a tiny component
counts as much as a large one.

A small residual r proves nothing by itself: wells joined by a rare jump leave one whatever their shares are.
But G has no negative entry, so any y with y - Py ≥ |r| bounds the error, component by component. A rough
second solve finds such a y.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.blas import daxpy
from scipy.sparse.linalg import spsolve_triangular

from markovlab.engine.numerics._limits import Progress
from markovlab.engine.numerics._structure import reachable, row_sums, without

_TOLERANCE = 1e-9  # the relative error that is proven for each component
_FLOOR = 1e-290  # a component this much smaller than the largest of b has no digits to prove
_ROUND = 1e-9  # how far one run of BiCGSTAB lowers the residual before x is rescaled
_MOST_HELD_BACK = 12


class Unproven(Exception):
    """The iteration has not reached its accuracy."""


@dataclass
class Budget:
    """How many more steps of BiCGSTAB are worth taking, and how many in a row may bring no gain."""

    steps: float
    patience: int


def _substitute_in_place(triangle: Any, x: np.ndarray) -> None:
    """x += triangle @ x row by row, each row seeing the new values before it, at the speed of a product."""
    from scipy.sparse._sparsetools import csr_matvec

    csr_matvec(len(x), len(x), triangle.indptr, triangle.indices, triangle.data, x, x)


def _substitute_publicly(triangle: Any, x: np.ndarray) -> None:
    """The same, several times slower."""
    x[:] = spsolve_triangular(-triangle, x, unit_diagonal=True)


def _substitution() -> Callable[[Any, np.ndarray], None]:
    """scipy does not promise the quick way, so it is tried on a small case first."""
    x = np.ones(3)
    try:
        _substitute_in_place(sparse.csr_array(np.eye(3, k=-1)), x)
    except (ImportError, TypeError, ValueError):
        return _substitute_publicly
    return _substitute_in_place if x.tolist() == [1, 2, 3] else _substitute_publicly


_substitute = _substitution()


class _Triangles:
    """P = L + U. U is kept with its states in reverse, which makes it a lower triangle too."""

    def __init__(self, lower: Any, mirrored: Any) -> None:
        self._lower, self._mirrored = lower, mirrored

    @staticmethod
    def of(jumps: Any) -> "_Triangles":
        def lower(data: np.ndarray, columns: np.ndarray, counts: np.ndarray) -> Any:
            kept = columns < np.repeat(np.arange(len(counts), dtype=columns.dtype), counts)
            starts = np.append(0, kept.cumsum())[np.append(0, counts.cumsum())].astype(columns.dtype)
            return sparse.csr_array((data[kept], columns[kept], starts), jumps.shape)

        counts = np.diff(jumps.indptr)
        mirrored = lower(jumps.data[::-1], len(counts) - 1 - jumps.indices[::-1], counts[::-1])
        return _Triangles(lower(jumps.data, jumps.indices, counts), mirrored)

    def in_units(self, scale: np.ndarray, kept: int | None = None) -> "_Triangles":
        """For the unknowns x / scale. The equation of a kept state loses its terms in P."""
        divisor = scale.copy()
        if kept is not None:
            divisor[kept] = np.inf

        def scaled(matrix: Any, way: int) -> Any:
            ratios = scale[::way][matrix.indices] / np.repeat(divisor[::way], np.diff(matrix.indptr))
            return sparse.csr_array((matrix.data * ratios, matrix.indices, matrix.indptr), matrix.shape)

        return _Triangles(scaled(self._lower, 1), scaled(self._mirrored, -1))

    def _forward(self, x: np.ndarray) -> np.ndarray:
        """(I - L)⁻¹ x, in place."""
        _substitute(self._lower, x)
        return x

    def _backward(self, x: np.ndarray) -> np.ndarray:
        """(I - U)⁻¹ x."""
        x = x[::-1].copy()
        _substitute(self._mirrored, x)
        return x[::-1].copy()

    def _apply(self, x: np.ndarray) -> np.ndarray:
        """(I - L)⁻¹ (I - P) (I - U)⁻¹ x, which by Eisenstat's identity needs no product with P."""
        y = self._backward(x)
        return daxpy(y, self._forward(x - y))

    def swept(self, x: np.ndarray, b: np.ndarray, count: int) -> np.ndarray:
        """Plain sweeps. They only add, so they bring each component into line with its neighbours."""
        for _ in range(count):
            x = self._backward(b + self._lower @ self._forward(b + (self._mirrored @ x[::-1])[::-1]))
        return x

    def solve(self, b: np.ndarray, goal: float, budget: Budget) -> tuple[np.ndarray, bool]:
        """BiCGSTAB, until no residual is above the goal. Returns its best x, and whether it gained much."""
        r = self._forward(b / goal)
        x, p, shadow = np.zeros(len(b)), r.copy(), np.random.default_rng(0).random(len(b))
        rho, best, idle = shadow @ r, x.copy(), 0
        first = least = abs(r).max()
        with Progress("solving", None, True) as progress:
            while budget.steps > 0 and idle < budget.patience:
                budget.steps, idle = budget.steps - 1, idle + 1
                v = self._apply(p)
                alpha = rho / (shadow @ v)
                x, r = daxpy(p, x, a=alpha), daxpy(v, r, a=-alpha)
                t = self._apply(r)
                omega = (t @ r) / (t @ t + 1e-300)
                x = daxpy(r, x, a=omega)
                r = daxpy(t, r, a=-omega)
                size = max(r.max(), -r.min())
                if size < least / 2 or size <= 1:
                    best[:], least, idle = x, size, 0
                if not 1 < size < np.inf:
                    break
                rho, before = shadow @ r, rho
                p = daxpy(v, p, a=-omega)
                p *= rho / before * alpha / omega
                p += r
                progress.reach(0)
        return self._backward(best) * goal, least <= max(1, first / 1000)


class _Equations:
    """x = b + Px for products with G from one side."""

    def __init__(self, weights: Any, leak: np.ndarray, left: bool, budget: Budget) -> None:
        self._weights, self._leak, self._left, self._budget = weights, leak, left, budget
        self.out, self._jumps = row_sums(weights) + leak, self._jumps_in(float)
        self._triangles = _Triangles.of(self._jumps)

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
            change, gained = self._triangles.in_units(scale).solve(r, aim, self._budget)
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
        triangles, y, slack = self._triangles.in_units(scale, kept), np.zeros(len(x)), np.zeros(len(x))
        for _ in range(3):
            change, gained = triangles.solve(1 - slack, 0.4, self._budget)
            y += change
            slack = y - self._jumps @ (y * scale) / scale
            if kept is not None:
                slack[kept] = y[kept]
            if (least := (slack - 1e-15 * abs(y)).min()) > 0.1:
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
        ratio = ((x + _FLOOR) / b).max()  # where b is nowhere small, as for times, x itself serves as y
        goal = _TOLERANCE / (2 * ratio if ratio < 1e7 else self._amplification(x, None))
        return self._improved(x, b, goal).astype(float) * unit

    def balance(self) -> np.ndarray:
        """With no leak and no b. The proof holds the busiest state fixed."""
        b = np.zeros(len(self.out))
        x = self._triangles.swept(self.out.min() / self.out, b, 5)
        x = self._improved(x / x.max(), b, 1e-13)
        goal = _TOLERANCE / self._amplification(x, int((x * self.out).argmax()))
        return self._improved(x, b, goal).astype(float)

    def busiest(self) -> int:
        """Roughly, the state that is entered most often from a start anywhere."""
        scale = 1 / self.out
        return int(self._triangles.in_units(scale).solve(np.ones(len(scale)), 0.1, self._budget)[0].argmax())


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
                if self._held == _MOST_HELD_BACK or self._budget.steps <= 0:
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
    return _Equations(weights, leak + 1e-5 * (row_sums(weights) + leak), True, budget).busiest()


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
