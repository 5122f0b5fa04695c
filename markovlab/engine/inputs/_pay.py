"""What states and jumps pay, as users give it."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._labels import Labels, is_list
from markovlab.engine.inputs._scalars import scalar
from markovlab.wording._errors import MarkovError, quoted


def _checked(values: list[Any], name: Callable[[int], str]) -> np.ndarray:
    """Floats where that loses nothing, and otherwise the values as they were given."""
    if set(map(type, values)) <= {int, float, bool, np.float64, np.int64}:
        try:
            if np.isfinite(plain := np.array(values, dtype=float)).all():
                return plain
        except OverflowError:
            pass
    for place, value in enumerate(values):
        scalar(value, f"the pay of {name(place)}")
    return np.fromiter(values, dtype=object, count=len(values))


def _items(given: Any, what: str) -> tuple[list[Any], list[Any]]:
    if isinstance(given, pd.Series):
        if given.index.has_duplicates:
            twice = given.index[given.index.duplicated()][0]
            raise MarkovError(f"{what} names {quoted(twice)} twice. Give it one pay.")
        return given.index.tolist(), given.tolist()
    return list(given), list(given.values())


def _places(labels: Labels, states: list[Any], what: str) -> np.ndarray:
    if len(states) == labels.size and tuple(states) == labels.states:
        return np.arange(labels.size)
    return np.array([labels.position(state, what) for state in states], dtype=np.intp)


def read_state_pay(given: Any, labels: Labels) -> tuple[np.ndarray, np.ndarray]:
    """Positions and their pay, from a mapping, a function of the state or a list in state order."""
    if isinstance(given, Mapping | pd.Series):
        states, values = _items(given, "states")
    elif callable(given) and not hasattr(given, "free_symbols"):
        states, values = list(labels.states), list(map(given, labels.states))
    elif is_list(given) and not isinstance(given, pd.DataFrame) and len(values := list(given)) == labels.size:
        states = list(labels.states)
    else:
        raise MarkovError(
            f"states is {given!r:.40}. Give {{state: pay}}, a function of the state, "
            f"or a list of {labels.size:,} numbers in state order."
        )
    for key in states[:1]:
        if key not in labels and isinstance(key, tuple) and len(key) == 2 and all(x in labels for x in key):
            raise MarkovError(
                f"states: {key!r} is a jump, not a state. Give its pay as jumps={{{key!r}: ...}}."
            )
    return _places(labels, states, "states"), _checked(values, lambda place: quoted(states[place]))


def read_jump_pay(given: Any, labels: Labels) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sources, targets and their pay, from ``{(from, to): pay}``."""
    pairs, values = _items(given, "jumps") if isinstance(given, Mapping | pd.Series) else ([None], [])
    if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in pairs):
        raise MarkovError(
            'jumps is a mapping from pairs of states to their pay, such as {("up", "down"): -50}.'
        )
    sources, targets = (_places(labels, [pair[side] for pair in pairs], "jumps") for side in (0, 1))
    name = "the jump from {} to {}".format
    return sources, targets, _checked(values, lambda place: name(*map(quoted, pairs[place])))
