"""How long a model holds before each jump: all that a stay needs to know about the kind of its model."""

from functools import cached_property
from typing import Any

import numpy as np

from markovlab.engine._holding import Holding
from markovlab.engine._jump_model import JumpModel
from markovlab.engine._numbers import as_array
from markovlab.engine._phases import Phases
from markovlab.engine._structure import block, edges

# Sources, targets, weights, and the mean and variance of the time before each.
Arrows = tuple[np.ndarray, ...]


class Timing:
    """A chain holds for a geometric or an exponential time, wherever it goes next."""

    def __init__(self, model: JumpModel) -> None:
        self._model, self._discrete = model, model.kind == "discrete"

    @property
    def flows(self) -> np.ndarray:
        """Numbers that, times the weights, are in proportion to the long-run traffic along each arrow."""
        return self._model._shares

    @property
    def jump_rates(self) -> np.ndarray:
        """The row sums of the weights of all that ``jump_matrix`` counts as a jump."""
        return self._model._out

    def jump_matrix(self) -> Any:
        return self._model._jump_matrix()

    @cached_property
    def visit_means(self) -> np.ndarray:
        """The mean time from entering each state until leaving it for another."""
        model, left = self._model, self._model._out != 0
        means = np.full(len(left), model._infinity(), dtype=model._out.dtype)
        means[left] = model._clock[left] / model._out[left]
        return means

    def arrows_from(self, states: np.ndarray) -> Arrows:
        model = self._model
        rows, targets, weights = edges(block(model._weights, states, np.arange(model._labels.size)))
        means = self.visit_means[sources := states[rows]]
        return (
            sources,
            targets,
            weights,
            means,
            means**2 * (model._diagonal[sources] if self._discrete else 1),
        )

    def leaving(self, state: int) -> tuple[Holding | Phases, list[int]]:
        """How a state is left, and where each branch leads. In discrete time the "rates" are per step."""
        _, targets, weights = edges(self._model._weights[state : state + 1])
        return Phases([1], [{}], [dict(enumerate(weights.tolist()))]), targets.tolist()

    def images(self, state: int, s: Any) -> list[tuple[int, Any]]:
        """For each branch, its target and E(exp(-s·time); that branch), in rationals."""
        from sympy import exp

        _, targets, weights = edges(self._model._weights[state : state + 1])
        weights = as_array(weights, "symbolic")
        bottom = weights.sum() + (exp(s) - 1 if self._discrete else s)
        return list(zip(targets.tolist(), weights / bottom, strict=True))

    def hold(self, sources: np.ndarray, targets: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A random time before each of these jumps."""
        out, times = self._model._out.astype(float)[sources], rng.standard_exponential(sources.shape)
        with np.errstate(divide="ignore"):
            return np.floor(times / -np.log1p(-np.minimum(out, 1))) + 1 if self._discrete else times / out


class HoldingTiming(Timing):
    """A semi-Markov process has a holding of its own for each state, and may jump from a state to itself."""

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self._process, self._holdings = model, model._holdings

    @property
    def flows(self) -> np.ndarray:
        return self._process._flows

    @property
    def jump_rates(self) -> np.ndarray:
        return self._model._filled(1)

    def jump_matrix(self) -> Any:
        return self._model._full_matrix()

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
        return sources, targets, *map(self._process._array, columns)

    def leaving(self, state: int) -> tuple[Holding | Phases, list[int]]:
        return self._holdings[state], self._holdings[state].targets

    def images(self, state: int, s: Any) -> list[tuple[int, Any]]:
        holding = self._process._rational._holdings[state]
        return list(zip(holding.targets, as_array(holding.images(s), "symbolic"), strict=True))

    def hold(self, sources: np.ndarray, targets: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        size = self._model._labels.size
        keys = sources.ravel().astype(np.int64) * size + targets.ravel()
        order = np.argsort(keys, kind="stable")
        times = np.full(len(keys), np.inf)
        for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            source, target = divmod(int(keys[group[0]]), size)
            if self._model._out[source] != 0:
                holding = self._holdings[source]
                times[group] = holding.draw(holding.targets.index(target), len(group), rng)
        return times.reshape(sources.shape)


def timing_of(model: JumpModel) -> Timing:
    return HoldingTiming(model) if model.kind == "semi-markov" else Timing(model)
