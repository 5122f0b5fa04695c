"""Chains whose probabilities change from step to step, or whose rates change with time."""

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from markovlab.engine.core._transient import exact_step
from markovlab.engine.inputs._paths import Paths
from markovlab.engine.inputs._scalars import duration, whole
from markovlab.engine.inputs._times import read_breaks
from markovlab.engine.models._base import Model
from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.engine.numerics._arithmetic import Arithmetic
from markovlab.engine.numerics._changing_rates import Ceiling, at_or_beside, evaluate, warn_if_unsure
from markovlab.engine.numerics._collocation import SMALL, follow
from markovlab.engine.numerics._limits import Progress
from markovlab.engine.numerics._structure import dense, edges, row_sums
from markovlab.engine.numerics._survey import spread, survey
from markovlab.wording._errors import MarkovError, listed

if TYPE_CHECKING:
    import networkx as nx

_MOST_STEPS = 1_000_000
_WATCHED = 61  # the rates of a large chain are surveyed as this many sums


class _Changing(Model):
    """A model that is a different homogeneous chain at each moment."""

    @abstractmethod
    def at(self, moment: Any, /) -> DiscreteChain | ContinuousChain:
        """The homogeneous chain in force at a step or time."""

    def _build(self, kind: Any, matrix: Any, states: Any, where: str) -> Any:
        """One moment's chain; a mistake in it is reported with the moment."""
        try:
            if isinstance(matrix, kind):
                if states is None or matrix.states == tuple(states):
                    return matrix
                matrix = matrix.matrix
            return kind(matrix, states)
        except MarkovError as error:
            cure = "give DiscreteChain(matrix, normalize=True) in its place"
            raise MarkovError(f"{where}: {error}".replace("pass normalize=True", cure)) from None

    def graph(self, at: Any = None) -> "nx.DiGraph":
        """The state graph at a step or time; by default, the first."""
        return self.at(int(self.kind == "discrete") if at is None else at).graph()

    def _no_long_run(self, *_: Any, **__: Any) -> NoReturn:
        """Not defined for a model that changes with time."""
        raise MarkovError(
            "this question needs a homogeneous chain, and this one changes with time. "
            "Use .distribution or .evolution, or ask the chain of one moment, which .at(...) gives."
        )

    stationary = stationaries = limit = long_run = classes = absorption = return_times = _no_long_run
    hitting_probabilities = hitting_times = is_reversible = embedded = stay = equivalent = _no_long_run
    first_passage = fundamental_matrix = reversed = lump = mixing_time = closed_form = reward = _no_long_run

    @property
    def matrix(self) -> pd.DataFrame:
        """The matrix of the first step, or the generator at time 0. For others, use ``.at(...)``."""
        return self.at(int(self.kind == "discrete")).matrix


class InhomogeneousChain(_Changing):
    """A discrete chain with its own matrix for each step: p(k) = p(k-1) P⁽ᵏ⁾.

    Give a list of matrices, or a function of the step k = 1, 2, ...

    >>> wear = InhomogeneousChain([[[0.9, 0.1], [0, 1]], [[0.5, 0.5], [0, 1]]], states=["up", "down"])
    >>> wear.distribution(2, "up").round(6).tolist()
    [0.45, 0.55]
    """

    kind = "discrete"

    def __init__(self, matrices: Any, states: Iterable[Hashable] | None = None) -> None:
        self._function = matrices if callable(matrices) else None
        if self._function:
            matrices = [self._function(1)]
        matrices = list(matrices) if isinstance(matrices, Iterable) else []
        if not matrices:
            raise MarkovError(
                "there are no matrices. Give a list with one for each step, or a function of the step."
            )
        first = self._build(DiscreteChain, matrices[0], states, "step 1")
        self._record, self._labels = first._record, first._labels
        self._chains = [first, *(self._chain(matrix, k) for k, matrix in enumerate(matrices[1:], 2))]
        found = {chain.arithmetic for chain in self._chains}
        order: tuple[Arithmetic, ...] = ("symbolic", "exact", "float")
        self._arithmetic = next(arithmetic for arithmetic in order if arithmetic in found)

    def _chain(self, matrix: Any, step: int) -> DiscreteChain:
        return self._build(DiscreteChain, matrix, self.states, f"step {step}")

    @property
    def steps(self) -> int | None:
        """How many steps have a matrix; None if a function gives them."""
        return None if self._function else len(self._chains)

    def at(self, step: Any, /) -> DiscreteChain:
        """The chain whose matrix leads from p(step - 1) to p(step)."""
        k = whole(step, "the step")
        if not k:
            raise MarkovError("step 0 has no matrix: it is the start. Steps count from 1.")
        self._check_reach(k)
        chain = self._chain(self._function(k), k) if self._function else self._chains[k - 1]
        if self._arithmetic == "float" and chain.arithmetic == "symbolic":
            raise MarkovError(
                f"step {k} has symbols but step 1 has floats. Call .exact() on the chain first."
            )
        return chain if self._arithmetic == "float" else chain.exact()

    def _check_reach(self, step: int) -> None:
        if self.steps is not None and step > self.steps:
            raise MarkovError(
                f"step {step} is past the last matrix, which is that of step {self.steps}. "
                "Add matrices, or give a function of the step."
            )

    def _chains_up_to(self, last: int) -> Iterator[DiscreteChain]:
        self._check_reach(last)
        if last > _MOST_STEPS:
            raise MarkovError(
                f"{last:,} steps are too many to take one by one. Ask for at most {_MOST_STEPS:,}."
            )
        with Progress("stepping", last, last > 1000) as progress:
            for step in range(1, last + 1):
                yield self.at(step)
                progress.reach(step)

    def _vectors(self, last: int, vector: np.ndarray) -> Iterator[np.ndarray]:
        yield vector
        for chain in self._chains_up_to(last):
            vector = exact_step(vector, chain._record.matrix().astype(vector.dtype))
            yield vector

    def _evolve(self, times: list[Any], start: np.ndarray) -> np.ndarray:
        wanted = set(times)
        found = {
            step: vector for step, vector in enumerate(self._vectors(max(times), start)) if step in wanted
        }
        return np.array([found[step] for step in times])

    def _occupy(self, horizon: Any, start: np.ndarray) -> np.ndarray:
        return sum(self._vectors(horizon - 1, start), start * 0) if horizon else start * 0

    def _run(self, horizon: Any, first: np.ndarray, rng: np.random.Generator) -> Paths:
        walks = [first]
        for chain in self._chains_up_to(horizon):
            walks.append(chain._sampler.step(walks[-1], rng.random(len(first))))
        return Paths(self._labels, np.array(walks).T, None, horizon)

    def exact(self) -> "InhomogeneousChain":
        """The same chain in rationals."""
        if function := self._function:
            return InhomogeneousChain(lambda k: self._chain(function(k), k).exact(), self.states)
        return InhomogeneousChain([chain.exact() for chain in self._chains], self.states)


class InhomogeneousContinuousChain(_Changing):
    """A continuous chain whose rates are a function of time: dp/dt = p Q(t).

    ``breaks`` are the times at which rates jump. Without them the jumps are searched for, and a very brief
    burst can be missed.

    >>> ageing = InhomogeneousContinuousChain(lambda t: [[0, 2 * t], [0, 0]], states=["up", "down"])
    >>> round(float(ageing.distribution(1, "up")["up"]), 8)  # exp(-t²)
    0.36787944
    """

    kind = "continuous"

    def __init__(
        self, rates_at: Callable[[float], Any], states: Iterable[Hashable] | None = None, breaks: Any = None
    ) -> None:
        if not callable(rates_at):
            raise MarkovError(
                "rates_at must be a function of the time t. Constant rates make a ContinuousChain."
            )
        self._function, self._arithmetic, self._breaks = rates_at, "float", read_breaks(breaks)
        self._labels = self._build(ContinuousChain, evaluate(rates_at, 0.0), states, "at t = 0")._labels
        self._record = self.at(0)._record

    @property
    def rates_at(self) -> Callable[[float], Any]:
        """The function of time that gives the rates."""
        return self._function

    @property
    def breaks(self) -> tuple[float, ...]:
        """The times at which the rates were said to jump, in rising order."""
        return tuple(self._breaks.tolist())

    def at(self, time: Any, /) -> ContinuousChain:
        """The chain with the rates of one moment."""
        t = duration(time, "the time")
        chain = self._build(ContinuousChain, evaluate(self._function, t), self.states, f"at t = {t:g}")
        if chain.arithmetic == "symbolic":
            symbols = set().union(*(rate.free_symbols for rate in chain._record.weights.flat))
            if symbols:
                raise MarkovError(
                    f"at t = {t:g}: the rates hold the symbols {listed(symbols)}. Give numbers."
                )
        return chain

    def _plain(self, times: list[float]) -> np.ndarray | None:
        """The off-diagonal rates at each time, if they come as lists or arrays that are plainly right."""
        size, function = self._labels.size, self._function
        with suppress(ValueError, ArithmeticError):
            # Each is copied at once, since the function may fill the same array every time.
            given = [np.array(x) if isinstance(x := function(t), list | np.ndarray) else None for t in times]
            rates = np.array(given)
            if rates.shape == (len(times), size, size) and rates.dtype.kind in "if":
                rates, own = rates.astype(float, copy=False), np.arange(size)
                diagonals = rates[:, own, own]
                rates[:, own, own] = 0
                out = rates.sum(axis=2)
                generators = (abs(diagonals + out) <= 1e-12 * out).all(axis=1)
                if rates.min() >= 0 and out.max() < np.inf and (generators | ~diagonals.any(axis=1)).all():
                    return rates
        return None

    @cached_property
    def _is_plain(self) -> bool:
        return self._plain([0.0]) is not None

    def _rates(self, times: np.ndarray) -> Any:
        """The off-diagonal rates as floats. Wanted thousands of times, so plain input takes a short cut."""
        if self._is_plain and (rates := self._plain(times.tolist())) is not None:
            return rates
        found = [at_or_beside(self.at, t)._record.weights.astype(float, copy=False) for t in times.tolist()]
        return np.array([dense(rates) for rates in found]) if self._labels.size <= SMALL else found

    def _each(self, times: np.ndarray) -> Iterator[Any]:
        """The same, a few at a time."""
        batch = max(1, 2**16 // self._labels.size**2)
        for low in range(0, len(times), batch):
            yield from self._rates(times[low : low + batch])

    def _watched(self, times: np.ndarray) -> np.ndarray:
        """Every rate of a small chain. A large one's are added up, with weights so that none cancel."""
        size = self._labels.size
        if size <= SMALL:
            return self._rates(times).reshape(len(times), -1)
        rows = []
        for sources, targets, rates in map(edges, self._each(times)):
            keys = sources * size + targets
            rows.append(np.bincount(keys % _WATCHED, rates * (1 + keys * 0.6180339887 % 1), _WATCHED))
        return np.array(rows, dtype=float)

    def _cuts(self, first: float, end: float) -> np.ndarray:
        """Times from 0 to the end between which the rates are smooth.

        Each doubling of time has its own probes, which are the same whatever times are asked for.
        """
        size = self._labels.size
        count, most = (
            (256, 100_000) if size > SMALL or not self._is_plain else (2048, max(600_000 // size, 100_000))
        )
        powers = range(math.frexp(min(first / 16, 1 / 64))[1] - 1, math.frexp(end)[1])
        stages = [0, *(2.0**power for power in powers if 2.0**power < end)]
        tops = [*stages[1:], 2 * stages[-1] or end]
        probes = np.concatenate([spread(low, high, count) for low, high in zip(stages, tops, strict=True)])
        pieces = survey(self._watched, np.array([*stages, end]), self._breaks, probes[probes < end], most)
        warn_if_unsure(pieces, 1e-8 * np.maximum(pieces.areas[~pieces.doubts.any(axis=1)].sum(axis=0), 1))
        return pieces.cuts

    def _follow(self, times: Any, start: np.ndarray, summed: bool, rough: bool = False) -> np.ndarray:
        moments, places = np.unique(np.append(0.0, times), return_inverse=True)
        if len(moments) == 1:
            return np.tile(start, (len(times), 1))
        if rough:
            stages, probes = np.linspace(0, moments[-1], 7), spread(0, moments[-1], 140)
            cuts = survey(self._watched, stages, self._breaks, probes, 20_000).cuts
        else:
            cuts = self._cuts(moments[1], moments[-1])
        rows = follow(self._rates, cuts, start, moments[1:], summed, rough)
        return np.vstack([start, rows])[places[1:]]

    def _evolve(self, times: list[Any], start: np.ndarray) -> np.ndarray:
        return self._follow(times, start, summed=False)

    def _occupy(self, horizon: Any, start: np.ndarray) -> np.ndarray:
        return horizon * self._follow([horizon], start, summed=True)[0]

    def _run(self, horizon: Any, first: np.ndarray, rng: np.random.Generator) -> Paths:
        def fastest(times: np.ndarray) -> np.ndarray:
            return np.array([row_sums(rates).max() for rates in self._each(times)])

        ceiling = Ceiling(fastest, self._cuts(horizon, horizon) if horizon else np.zeros(2))
        while (histories := self._thin(ceiling, horizon, first, rng)) is None:
            pass
        codes = np.empty((len(first), max(map(len, histories))), dtype=np.int32)
        times = np.full(codes.shape, np.inf)
        for number, history in enumerate(histories):
            codes[number] = history[-1][0]
            codes[number, : len(history)], times[number, : len(history)] = zip(*history, strict=True)
        return Paths(self._labels, codes, times, horizon)

    def _thin(
        self, ceiling: Ceiling, horizon: float, first: np.ndarray, rng: np.random.Generator
    ) -> list[list[tuple[int, float]]] | None:
        """Offer each path chances to jump at the ceiling's rate. None if the ceiling proves too low."""
        histories = [[(int(state), 0.0)] for state in first]
        times, heights = ceiling.candidates(len(first), rng)
        owners, levels = rng.integers(len(first), size=len(times)), rng.random(len(times)) * heights
        with Progress("simulating", horizon, len(times) > 1000) as progress:
            chances = zip(times.tolist(), self._each(times), heights, owners, levels, strict=True)
            for time, matrix, height, owner, level in chances:
                state = histories[owner][-1][0]
                rates = np.cumsum(dense(matrix[[state]]))
                if rates[-1] > height:
                    ceiling.lift(time, rates[-1])
                    return None
                if level < rates[-1]:
                    histories[owner].append((int(np.searchsorted(rates, level, "right")), time))
                progress.reach(time)
        return histories

    def exact(self) -> NoReturn:
        """Not available: the equations are solved numerically."""
        raise MarkovError(
            "rates that change with time are integrated in floats. For one moment, use .at(t).exact()."
        )


def sketch_of(chain: InhomogeneousContinuousChain, times: np.ndarray, start: Any) -> np.ndarray:
    """``chain.evolution`` for a picture: the same method with fewer probes, to about 4 digits."""
    return chain._follow(times, chain._start(start), summed=False, rough=True)
