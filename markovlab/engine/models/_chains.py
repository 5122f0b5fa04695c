"""Homogeneous chains, in discrete and in continuous time. Each can give the other, so they share a file."""

from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, Self, overload

import numpy as np
import pandas as pd

from markovlab.engine.core._evolution import evolve, occupy
from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.core._long_run import cycling_class
from markovlab.engine.core._transient import step_table, time_table
from markovlab.engine.inputs._matrices import edges_of_graph, matrix_of_edges, read_probabilities, read_rates
from markovlab.engine.inputs._observations import Steps, continuous_steps, discrete_steps
from markovlab.engine.inputs._paths import Paths
from markovlab.engine.inputs._rules import Rule, matrix_of_rule
from markovlab.engine.inputs._scalars import moment, nonnegative
from markovlab.engine.models._derived import (
    lumped_weights,
    mixing_time,
    rates_behind,
    read_groups,
    reversed_weights,
)
from markovlab.engine.models._fitted import Fitted
from markovlab.engine.models._jump_model import JumpModel
from markovlab.engine.models._panel_fitted import PanelFitted
from markovlab.engine.numerics._limits import DENSE_STATES, check_exact
from markovlab.engine.numerics._sampling import Sampler, check_steps, run_jumps
from markovlab.engine.numerics._structure import edges, is_sparse, with_diagonal
from markovlab.engine.stays._equivalent import Equivalent
from markovlab.wording._errors import MarkovError, listed


class Homogeneous(JumpModel):
    """The questions whose answer is itself a chain."""

    def embedded(self) -> "DiscreteChain":
        """The chain of jumps: where the process goes, given that it leaves.

        >>> car = DiscreteChain([[0.8, 0.2], [0.9, 0.1]], states=["up", "down"])
        >>> float(car.embedded().matrix.loc["up", "down"])
        1.0
        """
        return DiscreteChain(self._record.jump_matrix(), self.states)

    def equivalent(self, up: Any) -> "Equivalent[Self, ContinuousChain]":
        """The two-state element that stands for the whole: up in the given states, down in the rest."""
        return Equivalent(self, up, ContinuousChain)


class _Chain(Homogeneous):
    def _evolve(self, times: list[Any], start: np.ndarray) -> np.ndarray:
        return evolve(self._record, times, start)

    def _occupy(self, horizon: Any, start: np.ndarray) -> np.ndarray:
        return occupy(self._record, horizon, start)

    def _table(self, moment: Any) -> np.ndarray:
        chain = self._record
        if is_sparse(chain.weights) and chain.size > DENSE_STATES:
            return super()._table(moment)
        if self.kind == "discrete" and self._arithmetic == "float":
            return step_table(chain.matrix(), moment)
        if isinstance(moment, float) and self._arithmetic != "symbolic":
            return time_table(chain.weights.astype(float), moment)
        return super()._table(moment)

    def _closed_form(self, start: Any, symbol: Any) -> pd.Series:
        from markovlab.engine.numerics._closed_form import closed_form

        exact = self.exact()._record
        forms = closed_form(exact.matrix(), exact.start(start), symbol, steps=self.kind == "discrete")
        return pd.Series(forms, index=self._labels.index, dtype=object)

    def mixing_time(self, distance: Any = 0.25) -> int | float:
        """The first step or time at which even the worst start is within that distance of ``.stationary()``.

        The distance is the total variation, half the sum of |pᵢ - πᵢ|.
        """
        return mixing_time(self._record, distance)


class DiscreteChain(_Chain):
    """A Markov chain in discrete time: p(k) = p(k-1) P. Rows of the matrix are "from" states.

    Each row must sum to 1; ``normalize=True`` divides each row by its sum instead.

    >>> car = DiscreteChain([[0.8, 0.2], [0.9, 0.1]], states=["up", "down"])
    >>> car.distribution(3, start="down").round(6).tolist()
    [0.819, 0.181]
    >>> car.exact().stationary().tolist()
    [Fraction(9, 11), Fraction(2, 11)]
    """

    kind = "discrete"

    def __init__(
        self, matrix: Any, states: Iterable[Hashable] | None = None, *, normalize: bool = False
    ) -> None:
        self._adopt(JumpChain.of(self.kind, read_probabilities(matrix, states, normalize)))

    @staticmethod
    def from_edges(
        edges: Any, states: Iterable[Hashable] | None = None, *, normalize: bool = False
    ) -> "DiscreteChain":
        """A chain from ``{(from, to): probability}``, from triples, or from a table with such columns.

        Where no loop is given, staying fills the row to 1. ``normalize=True`` rescales the rows instead.
        """
        return DiscreteChain(*matrix_of_edges(edges, states, True, normalize), normalize=normalize)

    @staticmethod
    def from_graph(graph: Any, weight: str = "weight") -> "DiscreteChain":
        """A chain from a weighted ``networkx.DiGraph``, drawn with loops or without."""
        return DiscreteChain.from_edges(edges_of_graph(graph, weight, "discrete"), graph.nodes)

    @staticmethod
    def from_rule(start: Hashable, moves: Rule, *, limit: int = 1_000_000) -> "DiscreteChain":
        """All states that can be reached under ``moves(state) -> {next: probability}``, up to ``limit``.

        Where no loop is given, staying fills the row to 1. A move of probability 0 is not followed.
        """
        return DiscreteChain(*matrix_of_rule(start, moves, limit, fill=True))

    @staticmethod
    def fit(
        sequences: Any, states: Iterable[Hashable] | None = None, *, by: Any = None
    ) -> "FittedDiscreteChain":
        """The chain estimated from one observed sequence of states or several, with counts and intervals.

        In a table of many units, ``by`` names the column that says whose row it is.
        """
        return FittedDiscreteChain(discrete_steps(sequences, states, by))

    def exact(self) -> "DiscreteChain":
        """The same chain in rationals: 0.7 is 7/10 and the float 1/3 is 1/3."""
        return (
            DiscreteChain(self._record.exact().matrix(), self.states) if self._arithmetic == "float" else self
        )

    def closed_form(self, start: Any, k: Any = None) -> pd.Series:
        """p(k) as real-valued sympy expressions in ``k``, by default ``Symbol("k")``.

        >>> DiscreteChain([[0.8, 0.2], [0.3, 0.7]]).closed_form("S1")["S1"]
        3/5 + 2/(5*2**k)
        """
        return self._closed_form(start, k)

    def reversed(self) -> "DiscreteChain":
        """The chain that a long run is when read backwards: from i to j with πⱼ pⱼᵢ / πᵢ."""
        return DiscreteChain(
            with_diagonal(reversed_weights(self._record), self._record.diagonal), self.states
        )

    def lump(self, groups: Mapping[Hashable, Any]) -> "DiscreteChain":
        """The chain with each of ``{name: states}`` as one state, or an error if that is no Markov chain."""
        chain = self._record
        names, owner = read_groups(groups, self._labels)
        first = np.unique(owner, return_index=True)[1]
        sources, targets, values = edges(chain.weights)
        staying = chain.diagonal.copy()
        np.add.at(staying, sources, values * (owner[sources] == owner[targets]).astype(int))
        return DiscreteChain(with_diagonal(lumped_weights(chain, names, owner), staying[first]), names)

    def rates(self, step: Any = 1) -> "ContinuousChain":
        """The continuous chain that gives this one when seen every ``step``, or the reason why none does."""
        return ContinuousChain(rates_behind(self._record, step), self.states)

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._record.matrix())

    def _run(self, horizon: Any, first: np.ndarray, rng: np.random.Generator) -> Paths:
        return Paths(self._labels, self._sampler.walk(first, horizon, rng).T, None, horizon)

    def _check_settles(self, start: np.ndarray) -> None:
        if (members := cycling_class(self._record, start)) is not None:
            raise MarkovError(
                f"there is no limit from this start: the class {{{listed(self._labels.pick(members))}}} has "
                f"period {self._record.period(members)}, so the distribution keeps cycling. "
                "Use .long_run(start) for its time average."
            )


class ContinuousChain(_Chain):
    """A Markov chain in continuous time: dp/dt = p Q. Give rates with a zero diagonal, or the generator Q.

    >>> machine = ContinuousChain([[0, 1], [3, 0]], states=["up", "down"])
    >>> machine.stationary().tolist()
    [0.75, 0.25]
    >>> machine.closed_form("up")["down"]
    1/4 - exp(-4*t)/4
    """

    kind = "continuous"

    def __init__(self, rates: Any, states: Iterable[Hashable] | None = None) -> None:
        self._adopt(JumpChain.of(self.kind, read_rates(rates, states)))

    @staticmethod
    def from_edges(edges: Any, states: Iterable[Hashable] | None = None) -> "ContinuousChain":
        """A chain from ``{(from, to): rate}``, from triples, or from a table with such columns."""
        return ContinuousChain(*matrix_of_edges(edges, states, fill=False))

    @staticmethod
    def from_graph(graph: Any, weight: str = "weight") -> "ContinuousChain":
        """A chain from a ``networkx.DiGraph`` whose weights are rates."""
        return ContinuousChain.from_edges(edges_of_graph(graph, weight, "continuous"), graph.nodes)

    @staticmethod
    def from_rule(start: Hashable, moves: Rule, *, limit: int = 1_000_000) -> "ContinuousChain":
        """All states that can be reached under ``moves(state) -> {next: rate}``, up to ``limit``.

        A move at the rate 0 is not followed, and one from a state to itself changes nothing.

        >>> ContinuousChain.from_rule(0, lambda n: {min(n + 1, 3): 2, n - 1: n}).states
        (0, 1, 2, 3)
        """
        return ContinuousChain(*matrix_of_rule(start, moves, limit, fill=False))

    @overload
    @staticmethod
    def fit(
        paths: Any, states: Iterable[Hashable] | None = None, *, by: Any = None, panel: Literal[True]
    ) -> "FittedPanelChain": ...

    @overload
    @staticmethod
    def fit(
        paths: Any, states: Iterable[Hashable] | None = None, *, by: Any = None, panel: bool = False
    ) -> "FittedContinuousChain": ...

    @staticmethod
    def fit(
        paths: Any, states: Iterable[Hashable] | None = None, *, by: Any = None, panel: bool = False
    ) -> "FittedContinuousChain":
        """The chain estimated from one observed path or several, with counts and intervals.

        In a table of many units, ``by`` names the column that says whose row it is. A path has every jump;
        ``panel=True`` is for states that were seen only at check-ups.
        """
        fitted = FittedPanelChain if panel else FittedContinuousChain
        return fitted(continuous_steps(paths, states, by, panel))

    def exact(self) -> "ContinuousChain":
        """The same chain in rationals: 0.7 is 7/10 and the float 1/3 is 1/3."""
        return (
            ContinuousChain(self._record.exact().weights, self.states)
            if self._arithmetic == "float"
            else self
        )

    def closed_form(self, start: Any, t: Any = None) -> pd.Series:
        """p(t) as real-valued sympy expressions in ``t``, by default ``Symbol("t")``.

        Eigenvalues that solve no linear or quadratic equation appear as 30-digit decimals.
        """
        return self._closed_form(start, t)

    def reversed(self) -> "ContinuousChain":
        """The chain that a long run is when read backwards: from i to j at the rate πⱼ λⱼᵢ / πᵢ."""
        return ContinuousChain(reversed_weights(self._record), self.states)

    def lump(self, groups: Mapping[Hashable, Any]) -> "ContinuousChain":
        """The chain with each of ``{name: states}`` as one state, or an error if that is no Markov chain."""
        names, owner = read_groups(groups, self._labels)
        return ContinuousChain(lumped_weights(self._record, names, owner), names)

    def sampled(self, step: Any) -> DiscreteChain:
        """The discrete chain that is seen by looking every ``step``: its matrix is P(step)."""
        if nonnegative(step, "the step") == 0:
            raise MarkovError("the step is 0. Give the time between two observations.")
        return DiscreteChain(self.transition(step).to_numpy(), self.states)

    def _moment(self, value: Any, what: str) -> Any:
        return moment(value, what, self._arithmetic)

    def _returns(self) -> np.ndarray:
        return self._record.shares * self._record.out

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._record.jump_matrix())

    def _run(self, horizon: Any, first: np.ndarray, rng: np.random.Generator) -> Paths:
        rates = self._record.out.astype(float)
        check_steps(len(first) * horizon * rates.min())
        means = np.divide(1, rates, out=np.full(len(rates), np.inf), where=rates > 0)

        def hold(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
            return rng.standard_exponential(sources.shape) * means[sources]

        return Paths(self._labels, *run_jumps(self._sampler, hold, first, horizon, rng), horizon)


class FittedDiscreteChain(Fitted, DiscreteChain):
    """pᵢⱼ = nᵢⱼ / nᵢ: the share of the steps from i that went to j. Intervals are Wilson's.

    >>> weather = DiscreteChain.fit("SSRRRSSSRS")
    >>> weather.counts.loc["S"].tolist(), weather.matrix.loc["S"].tolist()
    ([2, 3], [0.4, 0.6])
    """

    def __init__(self, steps: Steps) -> None:
        DiscreteChain.__init__(self, self._estimate(steps), steps.labels.states)
        self._warn_of_never_left()

    def exact(self) -> DiscreteChain:
        """The counts over their row sums, as fractions."""
        check_exact(self._labels.size)
        counts = (self._counts.toarray() + np.diag(self._exposure == 0)).tolist()
        return DiscreteChain([[Fraction(n, sum(row)) for n in row] for row in counts], self.states)


class FittedContinuousChain(Fitted, ContinuousChain):
    """λᵢⱼ = nᵢⱼ / Tᵢ: the jumps from i to j over the time spent in i. Intervals are those of a Poisson count.

    The last stay, cut short by the end of the observation, adds its time and no jump.

    >>> pump = ContinuousChain.fit((["up", "down", "up"], [0, 6, 8], 12))
    >>> pump.exposure.to_dict(), float(pump.matrix.loc["up", "down"])
    ({'down': 2.0, 'up': 10.0}, 0.1)
    """

    def __init__(self, steps: Steps) -> None:
        ContinuousChain.__init__(self, self._estimate(steps), steps.labels.states)
        self._warn_of_never_left()


class FittedPanelChain(PanelFitted, FittedContinuousChain):
    """The rates that maximise ∏ P(t)ᵢⱼ over successive check-ups. Intervals are from the profile likelihood.

    Half of the units have failed after 2 years, whenever it was that they did, so the rate is ln 2 / 2:

    >>> import warnings
    >>> seen = [(["up", "up"], [0, 2]), (["up", "down"], [0, 2])] * 20
    >>> with warnings.catch_warnings(action="ignore"):  # that "down" was never left
    ...     fit = ContinuousChain.fit(seen, panel=True)
    >>> round(float(fit.matrix.loc["up", "down"]), 4)
    0.3466
    """
