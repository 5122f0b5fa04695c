"""State labels: from what users write to positions, and from positions back to labelled results."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sized
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._scalars import DECIMAL_COMMA, coarseness, nonnegative, widened
from markovlab.engine.numerics._arithmetic import Arithmetic, as_array, tidy
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._fractions import is_symbolic, shown

TOLERANCE = 1e-9  # how far floats may be from summing to 1


def is_list(value: Any) -> bool:
    """Whether these are several things in an order."""
    return np.iterable(value) and not isinstance(value, str | bytes | Mapping | set | frozenset)


def is_unlabelled(axis: pd.Index) -> bool:
    """Whether this is the 0, 1, 2, ... that pandas supplies where no labels are given."""
    return isinstance(axis, pd.RangeIndex) and axis.name is None and axis.equals(pd.RangeIndex(len(axis)))


def _is_truth(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def _squeezed(value: Any, what: str) -> Any:
    """A table of one row or column as a Series; iterating over a table would give its headings."""
    if not isinstance(value, pd.DataFrame):
        return value
    if 1 not in value.shape:
        raise MarkovError(f"{what} is a table. Give one of its rows or columns.")
    return value.iloc[:, 0] if value.shape[1] == 1 else value.iloc[0]


def index_of(labels: Iterable[Hashable]) -> pd.Index:
    """A flat index that keeps every label as it is, tuples included."""
    labels = list(labels)
    plain = {type(label) for label in labels} in ({str}, {int})
    return pd.Index(labels, dtype=None if plain else object, tupleize_cols=False)


def _check_numbering(states: Mapping) -> None:
    """In {state: row} and the like, the numbers must agree with the order in which the states stand."""
    rows = list(states.values())
    if (
        rows
        and all(type(row) is int for row in rows)
        and rows != sorted(rows)
        and sorted(rows) in (list(range(len(rows))), list(range(1, len(rows) + 1)))
    ):
        raise MarkovError(
            "states numbers the states in another order than it lists them. "
            "Give a list in row order, such as sorted(states, key=states.get)."
        )


class Numbered(list[Any]):
    """Distinct states with their positions, from a caller that has had to look each one up already."""

    positions: dict[Hashable, int]


class Labels:
    """The states of a model, in order."""

    def __init__(self, states: Any, size: int) -> None:
        self.size = size
        distinct = states is None or isinstance(states, range)
        if states is None:
            states = [f"S{number}" for number in range(1, size + 1)]
        states = _squeezed(states, "states")
        if isinstance(states, str | bytes | set | frozenset) or not np.iterable(states):
            raise MarkovError(f'states is {states!r:.40}. Give a list in row order, such as ["up", "down"].')
        if isinstance(states, Mapping):
            _check_numbering(states)
        if isinstance(states, np.ndarray | pd.Index):
            states = states.tolist()
        self._given = states if isinstance(states, range) else tuple(states)
        if len(self._given) != size:
            raise MarkovError(
                f"{len(self._given)} states are named, but the model has {size}. Name each once."
            )
        if isinstance(states, Numbered):
            self._positions = states.positions
        elif not distinct:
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
        if type(state) is int and isinstance(self._given, range):
            return state in self._given
        try:
            return state in self._positions
        except TypeError:
            return False

    def pick(self, positions: Iterable[Any]) -> tuple[Hashable, ...]:
        return tuple(self._given[position] for position in positions)

    def position(self, state: Any, what: str = "state") -> int:
        if state not in self:
            raise MarkovError(f"{what}: unknown state {quoted(state)}. The states are {listed(self._given)}.")
        if type(state) is int and isinstance(self._given, range):
            return self._given.index(state)
        position = self._positions[state]
        if _is_truth(state) and not _is_truth(self._given[position]):  # to Python, True is 1
            raise MarkovError(
                f"{what}: {state} is no state. Name states, or give one True or False for each of them."
            )
        return position

    def _flagged(self, flags: Any, what: str) -> list[Any]:
        """The states marked True: by label where the flags have labels, and else in state order."""
        if isinstance(flags, pd.Series) and is_unlabelled(flags.index) and len(flags) == self.size:
            if all(k in self for k in range(self.size)) and self.states != tuple(range(self.size)):
                raise MarkovError(
                    f"{what}: the mask's index 0, 1, ... could be states or places. Give mask.to_numpy() for "
                    "places in state order, or list(mask.index[mask]) for states."
                )
            flags = flags.tolist()
        if isinstance(flags, Mapping | pd.Series):
            return [state for state, flag in flags.items() if self.position(state, what) >= 0 and flag]
        if len(flags) != self.size:
            raise MarkovError(
                f"{what}: the mask has {len(flags)} entries for {self.size} states. "
                "Give one True or False for each state, or name the states."
            )
        return list(self.pick(np.flatnonzero(flags)))

    def _named(self, given: Any, what: str) -> list[Any]:
        """The states that a collection names or, if it is a mask, marks."""
        labelled = isinstance(given, Mapping | pd.Series)
        values = list(given.values() if isinstance(given, Mapping) else given)
        if values and all(map(_is_truth, values)) and not isinstance(given, set | frozenset):
            if labelled or not any(map(_is_truth, self._given)):
                return self._flagged(given if labelled else values, what)
        elif all(isinstance(value, Real) and value in (0, 1) for value in values) and (
            0 in values if isinstance(given, Mapping) else len(values) == self.size > 2
        ):
            raise MarkovError(
                f"{what}: these zeros and ones could be states or a mask. "
                "Name each state once, or give True and False."
            )
        return list(given) if isinstance(given, Mapping) else values

    def mask(self, states: Any, what: str) -> np.ndarray:
        """One state, a collection of them or a mask of True and False, as a true-or-false vector."""
        states = _squeezed(states, what)
        single = states in self or isinstance(states, str | bytes) or not np.iterable(states)
        states = [states] if single else self._named(states, what)
        chosen = np.zeros(self.size, dtype=bool)
        chosen[[self.position(state, what) for state in states]] = True
        if not chosen.any():
            raise MarkovError(f"{what}: the set is empty. Name at least one of {listed(self._given)}.")
        return chosen

    def start(self, start: Any, arithmetic: Arithmetic) -> np.ndarray:
        """A state, a mapping or Series of probabilities, or a list in state order, as a vector."""
        vector = np.repeat(as_array([0], arithmetic), self.size)
        start = _squeezed(start, "start")
        if start in self or isinstance(start, str | bytes) or not np.iterable(start):
            vector[self.position(start, "start")] += 1
            return vector
        if isinstance(start, Mapping | pd.Series):
            places = [self.position(state, "start") for state in start.keys()]  # noqa: SIM118
            values = list(start.values() if isinstance(start, Mapping) else start.to_numpy())
        else:
            places, values = list(range(self.size)), list(start)
            if len(values) != self.size or isinstance(start, set | frozenset):
                split = len(values) > self.size and all(type(value) is int for value in values)
                raise MarkovError(
                    f"start has {len(values)} entries. Give one state, {{state: probability}}, "
                    f"or a list of {self.size} probabilities in state order.{f' {DECIMAL_COMMA}' * split}"
                )
        if sum(map(_is_truth, values)) == len(values) and sum(values) > 1:
            raise MarkovError(
                f"start marks {sum(values)} states. Mark one, or give probabilities: "
                "mask / mask.sum() makes the marked states equally likely."
            )
        rounding = 0.0 if set(map(type, values)) <= {float, np.float64} else max(map(coarseness, values))
        values = list(map(widened, values)) if rounding else values
        for place, value in zip(places, values, strict=True):
            value = nonnegative(value, f"the start probability of {quoted(self._given[place])}")
            if arithmetic == "float" and is_symbolic(value) and not value.is_number:
                raise MarkovError(f"start holds the symbol {value}. Call .exact() on the model first.")
        np.add.at(vector, places, as_array(values, arithmetic))
        total = tidy(vector.sum())
        if (is_symbolic(total) and not total.is_number) or abs(total - 1) > max(TOLERANCE, 4 * rounding):
            raise MarkovError(f"start sums to {shown(total)}, not 1. Give probabilities that add up to 1.")
        return vector / total

    def series(self, values: np.ndarray, positions: np.ndarray | None = None) -> pd.Series:
        index = self.index if positions is None else self._index[positions]
        return pd.Series(tidy(values), index=index)


def labels_of(states: Any) -> Labels:
    """The states of a model whose size they alone decide."""
    states = _squeezed(states, "states")
    if isinstance(states, set | frozenset):
        states = sorted(states, key=repr)
    elif np.iterable(states) and not isinstance(states, str | bytes | range | np.ndarray | pd.Index):
        states = list(states)
    return Labels(states, len(states) if np.iterable(states) and isinstance(states, Sized) else 0)
