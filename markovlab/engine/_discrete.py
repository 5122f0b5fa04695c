"""Homogeneous chains in discrete time."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from markovlab.engine import _transient
from markovlab.engine._elimination import eliminate
from markovlab.engine._errors import MarkovError, listed
from markovlab.engine._inputs import matrix_of_edges, read_probabilities
from markovlab.engine._jump_model import JumpModel, edges_of_graph
from markovlab.engine._numbers import tidy
from markovlab.engine._paths import Paths
from markovlab.engine._simulation import Sampler
from markovlab.engine._structure import block, dense, period_and_phases, reachable


class DiscreteChain(JumpModel):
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
        self._adopt(read_probabilities(matrix, states, normalize))

    @staticmethod
    def from_edges(
        edges: Mapping[tuple[Hashable, Hashable], Any], states: Iterable[Hashable] | None = None
    ) -> "DiscreteChain":
        """A chain from ``{(from, to): probability}``. Where no loop is given, staying fills the row to 1."""
        return DiscreteChain(*matrix_of_edges(edges, states, fill=True))

    @staticmethod
    def from_graph(graph: Any, weight: str = "weight") -> "DiscreteChain":
        """A chain from a weighted ``networkx.DiGraph``, drawn with loops or without."""
        return DiscreteChain.from_edges(edges_of_graph(graph, weight, "discrete"), graph.nodes)

    @staticmethod
    def fit(sequences: Any, states: Iterable[Hashable] | None = None) -> "DiscreteChain":
        """The chain estimated from one observed sequence of states or several, with counts and intervals."""
        from markovlab.engine._fit import fit_discrete

        return fit_discrete(sequences, states)

    def exact(self) -> "DiscreteChain":
        """The same chain in rationals: 0.7 is 7/10 and the float 1/3 is 1/3."""
        if self._arithmetic != "float":
            return self
        matrix = self._rational_matrix()
        for i, row in enumerate(matrix):
            # Floats sum to 1 only up to rounding. The diagonal takes up the gap, or else the largest entry.
            gap = 1 - row.sum()
            row[i if row[i] > 1000 * abs(gap) else row.argmax()] += gap
        return DiscreteChain(matrix, self.states)

    def _evolve(self, times: list[Any], start: np.ndarray) -> np.ndarray:
        return _transient.after_steps(self._full_matrix(), start, times)

    def _occupy(self, horizon: Any, start: np.ndarray) -> np.ndarray:
        return _transient.summed_steps(self._full_matrix(), start, horizon)

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._full_matrix())

    def _run(self, horizon: Any, first: np.ndarray, rng: np.random.Generator) -> Paths:
        return Paths(self._labels, self._sampler.walk(first, horizon, rng).T, None, horizon)

    def _period(self, members: np.ndarray) -> int:
        if (self._diagonal[members] != 0).any():
            return 1
        return period_and_phases(block(self._links, members, members))[0] if len(members) > 1 else 0

    def _check_settles(self, start: np.ndarray) -> None:
        """A class of period d passes its mass round d groups of states, so all must get equal parts."""
        reached = reachable(self._links, start != 0)
        for members in self._closed:
            if not reached[members[0]] or self._period(members) == 1:
                continue
            period, phases = period_and_phases(block(self._links, members, members))
            arrivals = self._arrivals(start, members, period)
            parts = self._filled(0, period).astype(start.dtype)
            for step in range(len(arrivals)):
                np.add.at(parts, (phases - step) % period, arrivals[step])
            gaps = tidy(parts - parts[0])
            if (gaps != 0).any() if gaps.dtype == object else abs(gaps).max() > 1e-12 * parts.max():
                raise MarkovError(
                    "there is no limit from this start: the class "
                    f"{{{listed(self._labels.pick(members))}}} has "
                    f"period {period}, so the distribution keeps cycling. "
                    "Use .long_run(start) for its time average."
                )

    def _arrivals(self, start: np.ndarray, members: np.ndarray, period: int) -> np.ndarray:
        """Row k: the chance of entering the class at each state, at a step equal to k mod period."""
        transient = self._transient
        if not (start[transient] != 0).any():
            return start[None, members]
        # Follow the transient states together with the step's remainder.
        inner = block(self._full_matrix(), transient, transient)
        if inner.dtype == object:
            weights = np.kron(np.roll(np.eye(period, dtype=int), 1, axis=1), inner)
        else:
            from scipy import sparse

            turn = sparse.eye_array(period, k=1) + sparse.eye_array(period, k=1 - period)
            weights = sparse.csr_array(sparse.kron(turn, inner))
        recurrent = np.ones(len(start), dtype=bool)
        recurrent[transient] = False
        begin = np.concatenate([start[transient], self._filled(0, len(transient) * (period - 1))])
        visits = eliminate(weights, np.tile(self._flow_into(recurrent)[transient], period)).solve_left(begin)
        arrivals = np.roll(
            dense(visits.reshape(period, -1) @ block(self._weights, transient, members)), 1, axis=0
        )
        arrivals[0] += start[members]
        return arrivals
