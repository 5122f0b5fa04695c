"""Holdings wired together, and the time until such a network is left.

The exact law of a stay, its renewal approximations and the method of trajectories differ only in the wiring.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from markovlab.engine.core._evolution import evolve
from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.inputs._matrices import SPARSE_FROM, read_probabilities, read_rates
from markovlab.engine.inputs._scalars import duration
from markovlab.engine.inputs._times import SAME_TIME, numbers_only, over_times
from markovlab.engine.laws._holding import Holding
from markovlab.engine.laws._phases import Phases
from markovlab.engine.numerics._arithmetic import Arithmetic, as_array, filled, tidy
from markovlab.engine.numerics._limits import check_cells, check_exact
from markovlab.engine.numerics._structure import row_sums, with_diagonal
from markovlab.engine.stays._renewal import Arrow, Pair, Renewal
from markovlab.wording._errors import MarkovError, warn

PROMISE = 1e-4  # a numerical answer that may be further off than this comes with a warning


class Node(NamedTuple):
    """A holding, and where each of its branches may lead. A node with no routes is never left."""

    holding: Holding | Phases | None
    routes: list[tuple[int, int, Any]]  # branch, node, probability


END = Node(None, [])


def assemble(entries: list[tuple[int, int, Any]], size: int, arithmetic: Arithmetic) -> Any:
    """A matrix with a zero diagonal from (row, column, value); values at the same place add up."""
    kept = [entry for entry in entries if entry[0] != entry[1]]
    rows, columns = (np.array([entry[side] for entry in kept], dtype=int) for side in (0, 1))
    values = [entry[2] for entry in kept]
    if arithmetic == "float" and size > SPARSE_FROM:
        from scipy import sparse

        return sparse.csr_array((np.array(values, dtype=float), (rows, columns)), (size, size))
    if arithmetic != "float":
        check_exact(size)
    matrix = filled(0, arithmetic, size, size)
    np.add.at(matrix, (rows, columns), as_array(values, arithmetic))
    return matrix


def chain_of(weights: Any, discrete: bool) -> JumpChain:
    """The chain with these rates, or with these probabilities of moving."""
    states = range(weights.shape[0])
    if not discrete:
        return JumpChain.of("continuous", read_rates(weights, states))
    staying = 1 - row_sums(weights)
    matrix = with_diagonal(weights, staying.clip(0) if staying.dtype == float else staying)
    return JumpChain.of("discrete", read_probabilities(matrix, states))


def expand(
    nodes: list[Node], start: Any, arithmetic: Arithmetic
) -> tuple[Any, np.ndarray, np.ndarray] | None:
    """If every time is made of phases: the weights between them, their start, and each node's first phase."""
    blocks = []
    for holding, routes in nodes:
        phases = holding.phases if isinstance(holding, Holding) else holding
        if routes and phases is None:
            return None
        blocks.append(phases if routes and phases else Phases([1], [{}], [{}]))
    firsts = np.cumsum([0, *(len(phases.start) for phases in blocks)]).tolist()
    entries = []
    for first, phases, node in zip(firsts, blocks, nodes, strict=False):
        for here, (moves, ends) in enumerate(zip(phases.moves, phases.ends, strict=True), first):
            entries += [(here, first + later, rate) for later, rate in moves.items()]
            for branch, target, share in node.routes:
                if branch in ends:
                    begins = enumerate(blocks[target].start, firsts[target])
                    entries += [(here, there, ends[branch] * share * p) for there, p in begins if p != 0]
    begin = [mass * share for mass, phases in zip(start, blocks, strict=True) for share in phases.start]
    return assemble(entries, firsts[-1], arithmetic), as_array(begin, arithmetic), np.array(firsts[:-1])


def renewal_of(nodes: list[Node], start: Any, watched: list[int], counted: Sequence[Pair] = ()) -> Renewal:
    """The renewal equations of a network whose laws are not all made of phases."""
    what, arrows = "p(t) or the law of a stay with fixed times or scipy laws", []
    for source, (holding, routes) in enumerate(nodes):
        if isinstance(holding, Holding):
            chances = numbers_only([holding.probabilities, holding.means], what)[0]
            for branch, target, share in routes:
                if chance := float(chances[branch] * numbers_only(share, what)):
                    arrows.append(Arrow(source, target, chance, holding.branches[branch]))
    return Renewal(arrows, numbers_only(start, what), watched, counted)


def solved(renewal: Renewal, times: Any, order: int = 0) -> np.ndarray:
    """The rows of ``renewal.solve``, with a warning if they may miss the promise."""
    moments = numbers_only(times, "a numerical law")
    values, errors = renewal.solve(moments, order)
    excess = errors - PROMISE * (10 if order < 0 else 1) * renewal.sizes(moments, values, order)
    if excess.max() > 0:
        warn(
            f"at t = {moments[excess.argmax()]:g} the renewal equations are solved only to about "
            f"{errors[excess.argmax()]:.0e}: the model has features much shorter than t. "
            "A simulation gives a check.",
            RuntimeWarning,
        )
    return values


class ChainExit:
    """The time until a chain reaches its last state, which it never leaves."""

    def __init__(self, weights: Any, start: np.ndarray, discrete: bool) -> None:
        self._chain, self._start, self._discrete = chain_of(weights, discrete), start, discrete

    def _read(self, times: np.ndarray, column: np.ndarray) -> np.ndarray:
        """p(t)·column; a large chain is asked for a few times at once, so that its rows fit in memory."""
        moments = times.tolist()
        if self._discrete:
            moments = list(map(int, np.floor(numbers_only(times, "a step") * SAME_TIME).tolist()))
        batch = max(1, 2**24 // len(column))
        check_cells(
            len(times), len(column) // 10, "the probabilities behind this law", "Ask for fewer times."
        )
        parts = []
        for low in range(0, len(moments), batch):
            rows = evolve(self._chain, moments[low : low + batch], self._start)
            parts.append(rows @ (column.astype(float) if rows.dtype == float else as_array(column, "exact")))
        values = np.concatenate(parts)
        return tidy(values) if self._discrete else values

    @cached_property
    def _last(self) -> np.ndarray:
        return np.arange(len(self._start)) == len(self._start) - 1

    def cdf(self, times: np.ndarray) -> np.ndarray:
        values = self._read(times, self._last.astype(int))
        return np.minimum(values, 1) if values.dtype == float else values

    def pdf(self, times: np.ndarray) -> np.ndarray:
        leak = self._chain.flow_into(self._last)
        if not self._discrete:
            return self._read(times, leak)
        steps = numbers_only(times, "a step")
        return self._read(np.maximum(steps - 1, 0), leak) * ((steps >= 1) & (steps % 1 == 0)).astype(int)

    def error(self, times: np.ndarray) -> np.ndarray:
        return np.zeros(len(times))

    def atoms(self, horizon: float) -> tuple[np.ndarray, np.ndarray]:
        check_cells(last := int(horizon) * self._discrete, 1, "the jumps", "Ask for a shorter horizon.")
        steps = np.arange(1, last + 1)
        return steps, self.pdf(steps.astype(float)) if last else np.empty(0)


class RenewalExit:
    """The time until a network of any laws reaches its last node."""

    def __init__(self, nodes: list[Node], start: Any) -> None:
        self._renewal = renewal_of(nodes, start, [len(nodes) - 1])

    def cdf(self, times: np.ndarray) -> np.ndarray:
        values = solved(self._renewal, times)[:, 0]
        rising = np.argsort(times)  # two grids may differ by a hair where they meet
        values[rising] = np.maximum.accumulate(values[rising])
        return values

    def pdf(self, times: np.ndarray) -> np.ndarray:
        return np.maximum(solved(self._renewal, times, -1)[:, 0], 0)

    def error(self, times: np.ndarray) -> np.ndarray:
        return self._renewal.solve(numbers_only(times, "a numerical law"))[1]

    def atoms(self, horizon: float) -> tuple[np.ndarray, np.ndarray]:
        if (pieces := self._renewal.pieces(horizon)) is None:
            raise MarkovError(
                f"there are too many jumps to list up to {horizon:g}. Ask for a shorter horizon."
            )
        times, masses = pieces.get(None, (np.empty(0), np.empty((0, 1))))
        return times, masses[:, 0]


def working_arithmetic(arithmetic: Arithmetic, discrete: bool) -> Arithmetic:
    """In continuous time p(t) is not rational, so fractions would only slow it down."""
    return "float" if arithmetic == "exact" and not discrete else arithmetic


def exit_of(nodes: list[Node], start: Any, arithmetic: Arithmetic, discrete: bool) -> ChainExit | RenewalExit:
    """The time until the last node is reached: by a chain of phases where there is one."""
    if (expanded := expand(nodes, start, working_arithmetic(arithmetic, discrete))) is None:
        return RenewalExit(nodes, start)
    return ChainExit(*expanded[:2], discrete)


class Duration(ABC):
    """The law of a random time. One time gives a number, and a list of times an array."""

    _discrete: bool

    @property
    @abstractmethod
    def _exit(self) -> ChainExit | RenewalExit: ...

    def cdf(self, t: Any) -> Any:
        """The distribution function P(time ≤ t)."""
        return over_times(t, self._exit.cdf, 0, 1)

    def pdf(self, t: Any) -> Any:
        """The density. Jumps of the distribution function have none; ``.atoms`` lists them."""
        if self._discrete:
            raise MarkovError("a stay in discrete time has no density. Use .pmf(k).")
        return over_times(t, self._exit.pdf, 0, 0)

    def pmf(self, k: Any) -> Any:
        """In discrete time, the probability of lasting exactly k steps."""
        if not self._discrete:
            raise MarkovError(".pmf is for discrete time. Use .pdf(t), and .atoms(horizon) for the jumps.")
        return over_times(k, self._exit.pdf, 0, 0)

    def cdf_error(self, t: Any) -> Any:
        """An estimate of the error in ``.cdf(t)``; 0 where no grid is needed and only rounding remains."""
        return over_times(t, self._exit.error, 0, 0)

    def atoms(self, horizon: Any) -> pd.Series:
        """The times up to the horizon that have a probability of their own: the jumps of ``.cdf``."""
        times, masses = self._exit.atoms(duration(horizon, "the horizon"))
        return pd.Series(masses, index=pd.Index(times, name="time"))[masses != 0]
