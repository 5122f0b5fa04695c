"""Elimination for large sparse models, by scipy's solvers, with checks on what they return.

Those solvers subtract, so they lose a rare exit. The loss shows: the probability of leaving, G·leak, must be
1 from every state. Where it is not, the state that the process haunts most is taken out and eliminated last,
without subtraction; the rest then drains into it quickly and is safe for the solver.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from markovlab.engine.numerics._limits import Progress
from markovlab.engine.numerics._products import Elimination, Method
from markovlab.engine.numerics._structure import block, narrow_order, row_sums, without
from markovlab.wording._errors import MarkovError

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
    """G through a sparse LU factorisation or, where that would fill in, through an iteration."""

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
        if np.isfinite(x).all() and _residual(matrix, x, b) > _RESIDUAL:
            raise MarkovError(
                f"the sparse solver did not converge on these {len(b):,} states. "
                "Merge or drop rare states; a model of up to about 10,000 states can be given as a "
                "dense array."
            )
        return x

    def _iterate(self, matrix: Any, b: np.ndarray, side: str) -> np.ndarray:
        """Refine until the residual stops falling; if it stops too high, go on with an incomplete LU."""
        x, before = np.zeros(len(b)), np.inf
        with np.errstate(all="ignore"), Progress("solving", None, True) as progress:
            while (residual := _residual(matrix, x, b)) > 1e-15:
                if residual > before / 2:
                    if residual <= _RESIDUAL or self._factors is not None:
                        break
                    self._factors, x = self._factor(linalg.spilu), np.zeros(len(b))
                    residual = np.inf
                before, guess = residual, None
                if factors := self._factors:
                    guess = linalg.LinearOperator(matrix.shape, partial(factors.solve, trans=side))
                rest = b - matrix @ x
                scale = abs(rest).max()  # the method gives up on a right side that is very small
                settings = {"rtol": 1e-8, "maxiter": 1500, "callback": lambda _: progress.reach(0)}
                x = x + scale * np.nan_to_num(linalg.bicgstab(matrix, rest / scale, M=guess, **settings)[0])
        # The iteration leaves the smallest components as noise. Plain sweeps, which only add, mend them.
        jumps, x = (sparse.eye_array(len(b)) - matrix).tocsr(), np.maximum(x, 0)
        for _ in range(2000):
            previous, x = x, b + jumps @ x
            if np.allclose(x, previous, rtol=1e-13, atol=1e-300):
                break
        return x

    def _each(self, b: np.ndarray, side: str) -> np.ndarray:
        return np.apply_along_axis(self._vector, 0, b, side)

    def solve(self, column: np.ndarray) -> np.ndarray:
        return np.maximum(self._each((column.T / self._out).T, "N"), 0)

    def solve_left(self, row: np.ndarray) -> np.ndarray:
        return np.maximum(self._each(row.T.astype(float), "T").T / self._out, 0)


def _residual(matrix: Any, x: np.ndarray, b: np.ndarray) -> float:
    return float(abs(matrix @ x - b).sum() / (abs(x).sum() + abs(b).sum())) if b.any() else 0.0


class _HeldBack:
    """All states but one go to the sparse solver; that one is eliminated last, by sums alone."""

    def __init__(self, weights: Any, leak: np.ndarray, state: int, safe: Method, held: int) -> None:
        inner, into, self._out_of = without(weights, state)
        self._state, others_leak = state, np.delete(leak, state)
        self._rest = eliminate_sparse(inner, others_leak + into, safe, held + 1)
        self._arrival = self._rest.solve(into)
        escape = self._rest.solve(others_leak)
        self._pivot = leak[state] + self._out_of @ escape
        # The pivot may be tiny, so a small residual overall proves nothing: each equation must hold by
        # itself.
        sides = escape * (row_sums(inner) + others_leak + into), others_leak + inner @ escape
        self.is_sound = self._pivot > 1e-290 and np.allclose(*sides, rtol=_RESIDUAL, atol=1e-305)

    def solve(self, column: np.ndarray) -> np.ndarray:
        rest = self._rest.solve(np.delete(column, self._state, axis=0))
        here = (column[self._state] + self._out_of @ rest) / self._pivot
        return np.insert(rest + np.multiply.outer(self._arrival, here), self._state, here, axis=0)

    def solve_left(self, row: np.ndarray) -> np.ndarray:
        others = np.delete(row, self._state, axis=-1)
        here = (row[..., self._state] + others @ self._arrival) / self._pivot
        rest = self._rest.solve_left(others + np.multiply.outer(here, self._out_of))
        return np.insert(rest, self._state, here, axis=-1)


def busy_state(weights: Any, leak: Any = 0, jumps: int = 40) -> int:
    """A cheap guess at a likely state: where a few jumps gather a process that starts anywhere."""
    out = row_sums(weights) + leak
    entries, forward = np.ones(len(out)), weights.T.tocsr()
    for _ in range(jumps):
        entries = (entries + forward @ (entries / out)) / 2
    return int((entries / out).argmax())


def _trap(weights: Any, leak: np.ndarray) -> int:
    """The state entered most often before leaving, with a slight extra leak to keep the solver safe."""
    if not can_factor(weights):
        return busy_state(weights, leak, 1000)
    out = row_sums(weights) + leak
    return int((_Solver(weights, leak + 1e-10 * out).solve_left(np.ones(len(leak))) * out).argmax())


def eliminate_sparse(weights: Any, leak: np.ndarray, safe: Method, held: int = 0) -> Elimination:
    """Products with G that have passed the checks."""
    try:
        solver = _Solver(weights, leak)
        if abs(solver.solve(leak) - 1).max() <= _LOSS:
            return solver
        del solver
    except FloatingPointError:
        pass
    if held < _MOST_HELD_BACK:
        result = _HeldBack(weights, leak, _trap(weights, leak), safe, held)
        if result.is_sound:
            return result
    return safe(weights, leak)
