"""BiCGSTAB for x = b + Px, preconditioned by symmetric Gauss-Seidel sweeps. It promises no accuracy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.blas import daxpy
from scipy.sparse.linalg import spsolve_triangular

from markovlab.engine.numerics._limits import Progress

Guess = Callable[[np.ndarray], np.ndarray]  # from a residual, the part of the error that sweeps hardly reduce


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


class Triangles:
    """P = L + U. U is kept with its states in reverse, which makes it a lower triangle too."""

    def __init__(self, lower: Any, mirrored: Any) -> None:
        self._lower, self._mirrored = lower, mirrored

    @staticmethod
    def of(jumps: Any) -> "Triangles":
        def lower(data: np.ndarray, columns: np.ndarray, counts: np.ndarray) -> Any:
            kept = columns < np.repeat(np.arange(len(counts), dtype=columns.dtype), counts)
            starts = np.append(0, kept.cumsum())[np.append(0, counts.cumsum())].astype(columns.dtype)
            return sparse.csr_array((data[kept], columns[kept], starts), jumps.shape)

        counts = np.diff(jumps.indptr)
        mirrored = lower(jumps.data[::-1], len(counts) - 1 - jumps.indices[::-1], counts[::-1])
        return Triangles(lower(jumps.data, jumps.indices, counts), mirrored)

    def in_units(self, scale: np.ndarray, kept: int | None = None) -> "Triangles":
        """For the unknowns x / scale. The equation of a kept state loses its terms in P."""
        divisor = scale.copy()
        if kept is not None:
            divisor[kept] = np.inf

        def scaled(matrix: Any, way: int) -> Any:
            ratios = scale[::way][matrix.indices] / np.repeat(divisor[::way], np.diff(matrix.indptr))
            return sparse.csr_array((matrix.data * ratios, matrix.indices, matrix.indptr), matrix.shape)

        return Triangles(scaled(self._lower, 1), scaled(self._mirrored, -1))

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

    def _helped(self, r: np.ndarray, guess: Guess | None) -> np.ndarray:
        if guess is None:
            return r
        x = guess(r - self._lower @ r)
        return r + x - (self._mirrored @ x[::-1])[::-1]

    def solve(
        self, b: np.ndarray, goal: float, budget: Budget, guess: Guess | None
    ) -> tuple[np.ndarray, bool]:
        """Go on until no residual is above the goal. Returns the best x, and whether it gained much."""
        r = self._forward(b / goal)
        x, p, shadow = np.zeros(len(b)), r.copy(), np.random.default_rng(0).random(len(b))
        rho, best, idle = shadow @ r, x.copy(), 0
        first = least = abs(r).max()
        with Progress("solving", None, True) as progress:
            while budget.steps > 0 and idle < budget.patience:
                budget.steps, idle = budget.steps - (3 if guess else 1), idle + 1  # a guess costs two more
                v = self._apply(step := self._helped(p, guess))
                alpha = rho / (shadow @ v)
                x, r = daxpy(step, x, a=alpha), daxpy(v, r, a=-alpha)
                t = self._apply(step := self._helped(r, guess))
                omega = (t @ r) / (t @ t + 1e-300)
                x = daxpy(step, x, a=omega)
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
