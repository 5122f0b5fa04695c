"""Elimination for large sparse models, by scipy's solvers, with checks on what they return.

Those solvers subtract, so they lose a rare exit. The loss shows: the probability of leaving, G·leak, must be
1 from every state. Where it is not, the state that the process haunts most is taken out and eliminated last,
without subtraction; the rest then drains into it quickly and is safe for the solver.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from markovlab.engine._elimination import Elimination, OneByOne, _without
from markovlab.engine._errors import MarkovError
from markovlab.engine._limits import Progress
from markovlab.engine._structure import block, narrow_order, row_sums

_LOSS = 1e-9  # the most that G·leak may differ from 1
_RESIDUAL = 1e-11
_MOST_HELD_BACK = 12
_WIDEST = 1100  # past this bandwidth the factors of a direct solver may not fit
_HUB = 200  # a state with more arrows than this says nothing of the bandwidth


def _hubs(weights: Any) -> np.ndarray:
    return np.diff(weights.indptr) + np.bincount(weights.indices, minlength=weights.shape[0]) > _HUB


def can_factor(weights: Any) -> bool:
    """Whether a direct solver's factors are sure to stay of moderate size."""
    plain = np.flatnonzero(~_hubs(weights))
    if weights.shape[0] - len(plain) > _WIDEST:
        return False
    return narrow_order(block(weights, plain, plain))[1] <= _WIDEST


def _interruptibly(work: Callable[[], Any]) -> Any:
    """Run compiled code in a thread, so that the clock ticks and Ctrl-C is heard."""
    result: Future[Any] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except Exception as error:  # noqa: BLE001 - raised again in the calling thread
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    with Progress("solving", None, True) as progress:
        while not wait([result], timeout=0.2).done:
            progress.reach(0)
    return result.result()


class _Solver:
    """G through a sparse LU factorisation or, where that would fill in, through GMRES."""

    def __init__(self, weights: Any, leak: np.ndarray) -> None:
        self._out = row_sums(weights) + leak
        self._matrix = (sparse.eye_array(len(leak)) - sparse.diags_array(1 / self._out) @ weights).tocsc()
        self._options = {
            "permc_spec": "COLAMD" if _hubs(weights).any() else "MMD_AT_PLUS_A",
            "diag_pivot_thresh": 0,
            "options": {"SymmetricMode": True},
        }
        self._direct = can_factor(weights)
        self._factors = self._factor(linalg.splu) if self._direct else None

    def _factor(self, method: Callable[..., Any]) -> Any:
        try:
            return _interruptibly(lambda: method(self._matrix, **self._options))
        except RuntimeError as error:  # a pivot cancelled to exactly zero
            raise FloatingPointError from error

    def _vector(self, b: np.ndarray, side: str) -> np.ndarray:
        matrix = self._matrix if side == "N" else self._matrix.T
        x = self._factors.solve(b, side) if self._direct and self._factors else self._iterate(matrix, b, side)
        if np.isfinite(x).all() and not _fits(matrix, x, b):
            raise MarkovError(
                f"the sparse solver did not converge on these {len(b):,} states. "
                "Merge or drop rare states; a model of up to about 10,000 states can be given as a "
                "dense array."
            )
        return x

    def _iterate(self, matrix: Any, b: np.ndarray, side: str) -> np.ndarray:
        x = np.zeros(len(b))
        with Progress("solving", None, True) as progress:
            for cycle in range(60):
                if _fits(matrix, x, b, 1e-15):
                    break
                if cycle == 30 and self._factors is None and not _fits(matrix, x, b):
                    self._factors = self._factor(linalg.spilu)
                factors = self._factors
                guess = factors and linalg.LinearOperator(matrix.shape, lambda v, f=factors: f.solve(v, side))
                x = x + linalg.gcrotmk(matrix, b - matrix @ x, rtol=1e-8, maxiter=3, m=30, M=guess)[0]
                progress.reach(0)
        return x

    def _each(self, b: np.ndarray, side: str) -> np.ndarray:
        return np.apply_along_axis(self._vector, 0, b, side)

    def solve(self, column: np.ndarray) -> np.ndarray:
        return np.maximum(self._each((column.T / self._out).T, "N"), 0)

    def solve_left(self, row: np.ndarray) -> np.ndarray:
        return np.maximum(self._each(row.T.astype(float), "T").T / self._out, 0)


def _fits(matrix: Any, x: np.ndarray, b: np.ndarray, tolerance: float = _RESIDUAL) -> bool:
    return bool(abs(matrix @ x - b).sum() <= tolerance * (abs(x).sum() + abs(b).sum()))


class _HeldBack:
    """All states but one go to the sparse solver; that one is eliminated last, by sums alone."""

    def __init__(self, weights: Any, leak: np.ndarray, state: int, held: int) -> None:
        inner, into, self._out_of = _without(weights, state)
        self._state, others_leak = state, np.delete(leak, state)
        self._rest = eliminate_sparse(inner, others_leak + into, held + 1)
        self._arrival = self._rest.solve(into)
        self._pivot = leak[state] + self._out_of @ self._rest.solve(others_leak)

    def solve(self, column: np.ndarray) -> np.ndarray:
        rest = self._rest.solve(np.delete(column, self._state, axis=0))
        here = (column[self._state] + self._out_of @ rest) / self._pivot
        return np.insert(rest + np.multiply.outer(self._arrival, here), self._state, here, axis=0)

    def solve_left(self, row: np.ndarray) -> np.ndarray:
        others = np.delete(row, self._state, axis=-1)
        here = (row[..., self._state] + others @ self._arrival) / self._pivot
        rest = self._rest.solve_left(others + np.multiply.outer(here, self._out_of))
        return np.insert(rest, self._state, here, axis=-1)


def busy_state(weights: Any) -> int:
    """A cheap guess at a likely state: where a few jumps gather a process that starts anywhere."""
    out = row_sums(weights)
    entries, forward = np.ones(len(out)), weights.T.tocsr()
    for _ in range(40):
        entries += forward @ (entries / out)
    return int((entries / out).argmax())


def eliminate_sparse(weights: Any, leak: np.ndarray, held: int = 0) -> Elimination:
    """Products with G that have passed the checks."""
    try:
        solver = _Solver(weights, leak)
        if abs(solver.solve(leak) - 1).max() <= _LOSS:
            return solver
        del solver
    except FloatingPointError:
        pass
    if held < _MOST_HELD_BACK:
        out = row_sums(weights) + leak
        visits = _Solver(weights, leak + 1e-10 * out).solve_left(np.ones(len(leak))) * out
        result = _HeldBack(weights, leak, int(visits.argmax()), held)
        if result._pivot > 1e-290:
            return result
    return OneByOne(weights, leak)
