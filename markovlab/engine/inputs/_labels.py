"""State labels: from what users write to positions, and from positions back to labelled results."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._scalars import nonnegative
from markovlab.engine.numerics._arithmetic import Arithmetic, as_array, tidy
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._fractions import is_symbolic, shown

TOLERANCE = 1e-9  # how far floats may be from summing to 1


def is_list(value: Any) -> bool:
    """Whether these are several things in an order."""
    return np.iterable(value) and not isinstance(value, str | Mapping | set | frozenset)


def index_of(labels: Iterable[Hashable]) -> pd.Index:
    """A flat index that keeps every label as it is, tuples included."""
    labels = list(labels)
    plain = {type(label) for label in labels} in ({str}, {int})
    return pd.Index(labels, dtype=None if plain else object, tupleize_cols=False)


class Labels:
    """The states of a model, in order."""

    def __init__(self, states: Any, size: int) -> None:
        self.size = size
        if states is None:
            states = [f"S{number}" for number in range(1, size + 1)]
        if isinstance(states, str | set | frozenset) or not np.iterable(states):
            raise MarkovError(f'states is {states!r:.40}. Give a list in row order, such as ["up", "down"].')
        if isinstance(states, np.ndarray | pd.Index):
            states = states.tolist()
        self._given = states if isinstance(states, range) else tuple(states)
        if len(self._given) != size:
            raise MarkovError(
                f"{len(self._given)} states are named, but the model has {size}. Name each once."
            )
        if not isinstance(states, range):
            self._check()

    def _check(self) -> None:
        try:
            distinct = len(self._positions)
        except TypeError:
            raise MarkovError(
                "a state is a list or the like. Use text, numbers or tuples as states."
            ) from None
        if distinct < self.size:
            twice = next(state for state, count in Counter(self.states).items() if count > 1)
            raise MarkovError(f"state {quoted(twice)} is named twice: a duplicate. Give each its own name.")

    @cached_property
    def states(self) -> tuple[Hashable, ...]:
        return tuple(self._given)

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {state: position for position, state in enumerate(self._given)}

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self._given) if isinstance(self._given, range) else index_of(self._given)

    @property
    def index(self) -> pd.Index:
        return self._index.view()  # so that naming one result's index names no other's

    def __contains__(self, state: Any) -> bool:
        try:
            return state in self._positions
        except TypeError:
            return False

    def pick(self, positions: Iterable[Any]) -> tuple[Hashable, ...]:
        return tuple(self._given[position] for position in positions)

    def position(self, state: Any, what: str = "state") -> int:
        if state not in self:
            raise MarkovError(f"{what}: unknown state {quoted(state)}. The states are {listed(self._given)}.")
        return self._positions[state]

    def mask(self, states: Any, what: str) -> np.ndarray:
        """One state or a collection of them, as a true-or-false vector."""
        if states in self or isinstance(states, str) or not np.iterable(states):
            states = [states]
        chosen = np.zeros(self.size, dtype=bool)
        chosen[[self.position(state, what) for state in states]] = True
        if not chosen.any():
            raise MarkovError(f"{what}: the set is empty. Name at least one of {listed(self._given)}.")
        return chosen

    def start(self, start: Any, arithmetic: Arithmetic) -> np.ndarray:
        """A state, a mapping or Series of probabilities, or a list in state order, as a vector."""
        vector = np.repeat(as_array([0], arithmetic), self.size)
        if start in self or isinstance(start, str) or not np.iterable(start):
            vector[self.position(start, "start")] += 1
            return vector
        if isinstance(start, Mapping | pd.Series):
            places = [self.position(state, "start") for state in start.keys()]  # noqa: SIM118
            values = [value for _, value in start.items()]
        else:
            places, values = list(range(self.size)), list(start)
            if len(values) != self.size or isinstance(start, set | frozenset):
                raise MarkovError(
                    f"start has {len(values)} entries. Give one state, {{state: probability}}, "
                    f"or a list of {self.size} probabilities in state order."
                )
        for place, value in zip(places, values, strict=True):
            value = nonnegative(value, f"the start probability of {quoted(self._given[place])}")
            if arithmetic == "float" and is_symbolic(value) and not value.is_number:
                raise MarkovError(f"start holds the symbol {value}. Call .exact() on the model first.")
        np.add.at(vector, places, as_array(values, arithmetic))
        total = tidy(vector.sum())
        if (is_symbolic(total) and not total.is_number) or abs(total - 1) > TOLERANCE:
            raise MarkovError(f"start sums to {shown(total)}, not 1. Give probabilities that add up to 1.")
        return vector / total

    def series(self, values: np.ndarray, positions: np.ndarray | None = None) -> pd.Series:
        index = self.index if positions is None else self._index[positions]
        return pd.Series(tidy(values), index=index)
