"""How long a model holds before each jump: all that a stay needs to know about the kind of its model."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.laws._holding import Holding
from markovlab.engine.laws._holding_input import LawRows
from markovlab.engine.laws._phases import Phases
from markovlab.engine.numerics._arithmetic import Arithmetic, as_array, infinity
from markovlab.engine.numerics._structure import block, edges

# Sources, targets, weights, and the mean and variance of the time before each.
Arrows = tuple[np.ndarray, ...]


class Timing:
    """A chain holds for a geometric or an exponential time, wherever it goes next."""

    def __init__(self, chain: JumpChain) -> None:
        self.chain, self._discrete = chain, chain.kind == "discrete"
        self.laws: LawRows = []  # as they were given; a chain has none

    @property
    def jump_rates(self) -> np.ndarray:
        """The row sums of the weights of all that ``jump_matrix`` counts as a jump."""
        return self.chain.out

    def jump_matrix(self) -> Any:
        return self.chain.jump_matrix()

    @cached_property
    def visit_means(self) -> np.ndarray:
        """The mean time from entering each state until leaving it for another."""
        chain, left = self.chain, self.chain.out != 0
        means = np.full(len(left), infinity(chain.arithmetic), dtype=chain.out.dtype)
        means[left] = chain.clock[left] / chain.out[left]
        return means

    def arrows_from(self, states: np.ndarray) -> Arrows:
        chain = self.chain
        rows, targets, weights = edges(block(chain.weights, states, np.arange(chain.labels.size)))
        means = self.visit_means[sources := states[rows]]
        return (
            sources,
            targets,
            weights,
            means,
            means**2 * (chain.diagonal[sources] if self._discrete else 1),
        )

    def leaving(self, state: int) -> tuple[Holding | Phases, list[int]]:
        """How a state is left, and where each branch leads. In discrete time the "rates" are per step."""
        _, targets, weights = edges(self.chain.weights[state : state + 1])
        return Phases([1], [{}], [dict(enumerate(weights.tolist()))]), targets.tolist()

    def images(self, state: int, s: Any) -> list[tuple[int, Any]]:
        """For each branch, its target and E(exp(-s·time); that branch), in rationals."""
        from sympy import exp

        _, targets, weights = edges(self.chain.weights[state : state + 1])
        weights = as_array(weights, "symbolic")
        bottom = weights.sum() + (exp(s) - 1 if self._discrete else s)
        return list(zip(targets.tolist(), weights / bottom, strict=True))

    def hold(self, sources: np.ndarray, targets: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A random time before each of these jumps."""
        out, times = self.chain.out.astype(float)[sources], rng.standard_exponential(sources.shape)
        with np.errstate(divide="ignore"):
            return np.floor(times / -np.log1p(-np.minimum(out, 1))) + 1 if self._discrete else times / out


class HoldingTiming(Timing):
    """A semi-Markov process has a holding of its own for each state, and may jump from a state to itself."""

    def __init__(
        self, chain: JumpChain, laws: LawRows, holdings: list[Any], exact: Callable[[], list[Any]]
    ) -> None:
        """``exact`` gives the same holdings in rationals, which formulas need."""
        super().__init__(chain)
        self.laws, self._holdings, self._exact = laws, holdings, exact

    @property
    def jump_rates(self) -> np.ndarray:
        return self.chain.filled(1)

    def jump_matrix(self) -> Any:
        return self.chain.matrix()

    def arrows_from(self, states: np.ndarray) -> Arrows:
        holdings = [self._holdings[state] for state in states]
        sources = np.repeat(states, [len(holding.targets) for holding in holdings])
        targets = np.array([target for holding in holdings for target in holding.targets])
        columns = [[], [], []]  # type: ignore[var-annotated]
        for holding in holdings:
            for column, values in zip(
                columns, (holding.probabilities, holding.means, holding.variances), strict=True
            ):
                column += values
        return sources, targets, *(mixed_array(column, self.chain.arithmetic) for column in columns)

    def leaving(self, state: int) -> tuple[Holding | Phases, list[int]]:
        return self._holdings[state], self._holdings[state].targets

    def images(self, state: int, s: Any) -> list[tuple[int, Any]]:
        holding = self._exact()[state]
        return list(zip(holding.targets, as_array(holding.images(s), "symbolic"), strict=True))

    def hold(self, sources: np.ndarray, targets: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        size = self.chain.labels.size
        keys = sources.ravel().astype(np.int64) * size + targets.ravel()
        order = np.argsort(keys, kind="stable")
        times = np.full(len(keys), np.inf)
        for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            source, target = divmod(int(keys[group[0]]), size)
            if self.chain.out[source] != 0:
                holding = self._holdings[source]
                times[group] = holding.draw(holding.targets.index(target), len(group), rng)
        return times.reshape(sources.shape)


def mixed_array(values: list[Any], arithmetic: Arithmetic) -> np.ndarray:
    """Numbers in that arithmetic. What scipy has computed stays a float among fractions."""
    if arithmetic == "float":
        return np.array(values, dtype=float)
    kept = (lambda x: x == math.inf) if arithmetic == "symbolic" else (lambda x: isinstance(x, float))
    return np.array([x if kept(x) else as_array([x], arithmetic)[0] for x in values], dtype=object)
