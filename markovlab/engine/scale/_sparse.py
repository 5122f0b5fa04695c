"""Large sparse models: elimination by fronts or iteration, whichever is estimated to cost less.

Elimination costs about the cube of a model's width, and iteration its depth times its arrows. An iteration
may use up only the time that elimination would take; then elimination takes over. So a wrong estimate, or a
long run of questions, costs about twice the better method at worst.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from markovlab.engine.numerics._limits import DENSE_STATES
from markovlab.engine.numerics._products import Elimination, Method
from markovlab.engine.numerics._structure import row_sums
from markovlab.engine.scale._dissection import Dissection
from markovlab.engine.scale._fronts import Fronts
from markovlab.engine.scale._iteration import Iterated, Unproven, iterated_balance
from markovlab.engine.scale._krylov import Budget

HAS_WIDE_FLOATS = np.finfo(np.longdouble).maxexp > 1024  # 19 digits or more, and a range of 1e4932
_THIN = 16  # the width of a row of states, or of a few side by side
_MOST_NUMBERS = 400_000_000  # held at once by an elimination: 3.2 GB
_MOST_WIDE_WORK = 3e9  # multiplications of wide floats, which BLAS does not do


class Costs:
    """A sparse model and what each method would take on it. Only the ratios of these seconds matter."""

    def __init__(self, weights: Any) -> None:
        weights = sparse.csr_array(weights, dtype=float)
        if weights.diagonal().any():
            weights = weights - sparse.diags_array(weights.diagonal())
        self.weights, self.shape = weights, Dissection(weights)
        size, width = self.shape.size, self.shape.width
        cuts = min(1.2e-8 * size * width + 1e-9 * width**3, 1e-10 * size**3)
        self.eliminating = 0.015 + 2e-6 * size + 1e-7 * weights.nnz + cuts
        self._step = 6e-5 + 3.5e-9 * (weights.nnz + 2 * size)
        self.budget = Budget(0, 60 + self.shape.depth)
        # Small and thin models are promised more digits than an iteration proves.
        self._steps_left = self.eliminating / self._step if size > DENSE_STATES and width > _THIN else 0

    @cached_property
    def fits(self) -> bool:
        """Whether elimination stays within the limit on memory. The widest are not even planned."""
        return self.eliminating < 2000 and self.shape.cost[1] <= _MOST_NUMBERS

    def kinds(self) -> list[type]:
        """The floats to eliminate in, the next where one overflows. Along a row, rounding would add up."""
        if not self.fits:
            return []
        if not HAS_WIDE_FLOATS or self.shape.cost[0] > _MOST_WIDE_WORK:
            return [float]
        return [np.longdouble] if self.shape.width <= _THIN else [float, np.longdouble]

    def iterate(self, work: Callable[[], np.ndarray], vectors: int) -> np.ndarray | None:
        """The work's result, unless elimination is the cheaper way or the iteration proves nothing."""
        likely, most = (vectors * (100 + times * self.shape.depth) for times in (1.2, 25))
        for steps in self._allowances(likely, most + 2000):
            self.budget.steps = steps
            try:
                return work()
            except Unproven:
                if self.budget.steps > 0:  # more steps would not have helped
                    break
            finally:
                self._steps_left -= steps - self.budget.steps
        return None

    def _allowances(self, likely: float, most: float) -> Iterator[float]:
        cheaper = self._steps_left
        if likely < cheaper:
            yield min(cheaper, most)
        if cheaper < most and not self.fits:
            yield most


class Sparse:
    """Products with G. ``safe`` is the last resort, and refuses what is too much for it."""

    def __init__(self, costs: Costs, leak: np.ndarray, safe: Method) -> None:
        self._costs, self._leak, self._safe = costs, leak, safe
        self._iterated = Iterated(costs.weights, leak, costs.budget)
        self._fronts: dict[type, Fronts] = {}

    @cached_property
    def _safely(self) -> Elimination:
        return self._safe(self._costs.weights, self._leak)

    def solve(self, column: np.ndarray) -> np.ndarray:
        x = self._product(column.astype(float), left=False)
        return self._safely.solve(column) if x is None else x

    def solve_left(self, row: np.ndarray) -> np.ndarray:
        x = self._product(row.T.astype(float), left=True)
        return self._safely.solve_left(row) if x is None else x.T

    def _product(self, columns: np.ndarray, left: bool) -> np.ndarray | None:
        def iterated() -> np.ndarray:
            return np.apply_along_axis(self._iterated.vector, 0, columns, left)

        costs, count = self._costs, columns.size // len(columns)
        if not count:
            return columns
        if not self._fronts and (x := costs.iterate(iterated, count)) is not None and np.isfinite(x).all():
            return x
        for kind in costs.kinds():
            if kind not in self._fronts:
                self._fronts[kind] = Fronts(costs.weights, self._leak.astype(kind), costs.shape)
            x = self._fronts[kind].left(columns.T).T if left else self._fronts[kind].right(columns)
            if np.isfinite(x).all():
                with np.errstate(over="ignore"):
                    return x.astype(float)
        return None


def balance_sparse(costs: Costs) -> np.ndarray | None:
    """The balance of one closed class, summing to 1; None if floats cannot find it."""
    for x in _balances(costs):
        with np.errstate(over="ignore"):
            if x is not None and np.isfinite(total := x.sum()):
                return (x / total).astype(float)
    return None


def _balances(costs: Costs) -> Iterator[np.ndarray | None]:
    weights, size = costs.weights, costs.shape.size
    yield costs.iterate(lambda: iterated_balance(weights, costs.budget), 1)
    if kinds := costs.kinds():
        yield _one_cycle(costs, 0, kinds[0])
        # The first state is too rare beside another for floats, so start from a likely one.
        likely = Fronts(weights, 1e-12 * row_sums(weights), costs.shape).left(np.ones(size)).argmax()
        yield from (_one_cycle(costs, int(likely), kind) for kind in kinds)


def _one_cycle(costs: Costs, state: int, kind: type) -> np.ndarray:
    """The time in each state from entering the given one until entering it again."""
    start, weights = (np.arange(costs.shape.size) == state).astype(float), costs.weights.copy()
    weights.data[weights.indices == state] = 0
    return Fronts(weights, (costs.weights @ start).astype(kind), costs.shape).left(start)
