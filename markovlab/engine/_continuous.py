"""Homogeneous chains in continuous time."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine import _transient
from markovlab.engine._errors import MarkovError, quoted
from markovlab.engine._inputs import matrix_of_edges, read_rates
from markovlab.engine._jump_model import JumpModel, edges_of_graph
from markovlab.engine._numbers import as_array, is_symbolic, nonnegative
from markovlab.engine._paths import Paths
from markovlab.engine._simulation import Sampler, check_steps, run_jumps


class ContinuousChain(JumpModel):
    """A Markov chain in continuous time: dp/dt = p Q. Give rates with a zero diagonal, or the generator Q.

    >>> machine = ContinuousChain([[0, 1], [3, 0]], states=["up", "down"])
    >>> machine.stationary().tolist()
    [0.75, 0.25]
    >>> machine.closed_form("up")["down"]
    1/4 - exp(-4*t)/4
    """

    kind = "continuous"

    def __init__(self, rates: Any, states: Iterable[Hashable] | None = None) -> None:
        self._adopt(read_rates(rates, states))

    @staticmethod
    def from_edges(
        edges: Mapping[tuple[Hashable, Hashable], Any], states: Iterable[Hashable] | None = None
    ) -> "ContinuousChain":
        """A chain from ``{(from, to): rate}``."""
        matrix, states = matrix_of_edges(edges, states, fill=False)
        for state in states:
            if edges.get((state, state), 0) != 0:
                raise MarkovError(
                    f"there is an edge from {quoted(state)} to itself. Rates have no loops; drop it."
                )
        return ContinuousChain(matrix, states)

    @staticmethod
    def from_graph(graph: Any, weight: str = "weight") -> "ContinuousChain":
        """A chain from a ``networkx.DiGraph`` whose weights are rates."""
        return ContinuousChain.from_edges(edges_of_graph(graph, weight, "continuous"), graph.nodes)

    @staticmethod
    def fit(paths: Any, states: Iterable[Hashable] | None = None) -> "ContinuousChain":
        """The chain estimated from one observed path or several, with counts and intervals."""
        from markovlab.engine._fit import fit_continuous

        return fit_continuous(paths, states)

    def exact(self) -> "ContinuousChain":
        """The same chain in rationals: 0.7 is 7/10 and the float 1/3 is 1/3."""
        if self._arithmetic != "float":
            return self
        rates = self._rational_matrix()
        np.fill_diagonal(rates, as_array([0], "exact"))
        return ContinuousChain(rates, self.states)

    def closed_form(self, start: Any, t: Any = None) -> pd.Series:
        """p(t) as real-valued sympy expressions in ``t``, by default ``Symbol("t")``.

        Eigenvalues that solve no linear or quadratic equation appear as 30-digit decimals.
        """
        from markovlab.engine._closed_form import closed_form

        exact = self.exact()
        forms = closed_form(exact._full_matrix(), exact._start(start), t)
        return pd.Series(forms, index=self._labels.index, dtype=object)

    def _moment(self, value: Any, what: str) -> Any:
        time = nonnegative(value, what)
        if is_symbolic(time) and not time.is_number:
            return time
        return value if self._arithmetic == "symbolic" else float(time)

    def _formulas(self, times: list[Any], start: np.ndarray, integral: bool) -> np.ndarray | None:
        """The answer by the closed form, if the model, the times or the start hold symbols."""
        symbols = start.dtype == object and any(map(is_symbolic, start))
        if not symbols and set(map(type, times)) == {float}:
            return None
        import sympy

        from markovlab.engine._closed_form import closed_form

        t = sympy.Dummy("t")
        forms = closed_form(self.exact()._full_matrix(), as_array(start, "exact"), t, integral)
        return np.array([[form.subs(t, time) for form in forms] for time in as_array(times, "symbolic")])

    def _evolve(self, times: list[Any], start: np.ndarray) -> np.ndarray:
        if (formulas := self._formulas(times, start, integral=False)) is not None:
            return formulas
        return _transient.after_times(self._float_rates(), start.astype(float), np.array(times, dtype=float))

    def _occupy(self, horizon: Any, start: np.ndarray) -> np.ndarray:
        if (formulas := self._formulas([horizon], start, integral=True)) is not None:
            return formulas[0]
        return _transient.integrated(self._float_rates(), start.astype(float), horizon)

    def _float_rates(self) -> Any:
        return self._weights.astype(float, copy=False)

    def _returns(self) -> np.ndarray:
        return self._shares * self._out

    def _period(self, members: np.ndarray) -> int:
        return 1

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._jump_matrix())

    def _run(self, horizon: Any, first: np.ndarray, rng: np.random.Generator) -> Paths:
        rates = self._out.astype(float)
        check_steps(len(first) * horizon * rates.min())
        means = np.divide(1, rates, out=np.full(len(rates), np.inf), where=rates > 0)

        def hold(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
            return rng.standard_exponential(sources.shape) * means[sources]

        return Paths(self._labels, *run_jumps(self._sampler, hold, first, horizon, rng), horizon)
