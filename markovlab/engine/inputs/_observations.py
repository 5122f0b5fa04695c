"""Observed histories, in the forms that people have them, as arrays of state positions."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from markovlab.engine.inputs._columns import column_of, order_of, read_clock
from markovlab.engine.inputs._edges import as_table
from markovlab.engine.inputs._headings import names
from markovlab.engine.inputs._histories import Histories, histories_of_table
from markovlab.engine.inputs._labels import Labels, is_list, labels_of
from markovlab.engine.inputs._paths import Path, Paths
from markovlab.engine.inputs._record_checks import (
    check_rows,
    check_states,
    warn_of_check_ups,
    warn_of_open_ends,
)
from markovlab.engine.inputs._scalars import is_plain
from markovlab.engine.inputs._sequence_text import sequences_of_text
from markovlab.wording._errors import MarkovError, quoted, warn

_PATH_FORMS = (
    "Give a simulated path, (states, times, end), a DataFrame with the columns state and time, or a list of "
    "such paths."
)


class Steps(NamedTuple):
    """Every pair of consecutive observations, and in continuous time how far apart they are."""

    labels: Labels
    sources: np.ndarray
    targets: np.ndarray
    spans: np.ndarray


def _one(states: Any, times: np.ndarray | None = None, order: Any = None) -> Histories:
    column = column_of(states)
    return Histories(column, np.arange(len(column)) == 0, times, order or order_of(states))


def _coded(parts: list[Histories], states: Labels | None) -> tuple[Labels, np.ndarray, np.ndarray]:
    """The histories end to end as positions, and for each but the last whether a step leads to the next.

    States are sorted, unless they are given or the data all carry one order.
    """
    parts = [part for part in parts if len(part.states)]
    if all(part.first.all() for part in parts):
        raise MarkovError("there is nothing to fit. Give a history with at least two observations.")
    same = len({part.states.dtype for part in parts}) == 1
    try:
        codes, found = pd.factorize(
            np.concatenate([part.states for part in parts], dtype=None if same else object)
        )
    except TypeError:
        raise MarkovError("an observed state is a list or the like. Use text, numbers or tuples.") from None
    seen = [state.item() if isinstance(state, np.generic) else state for state in found.tolist()]
    order = parts[0].order
    if states is None and order and all(part.order is order or part.order == order for part in parts):
        states = labels_of(order)
    if states is None:
        if (codes < 0).any() and all(isinstance(state, float) and state.is_integer() for state in seen):
            seen = list(map(int, seen))  # pandas turns whole numbers into floats to make room for NaN
        check_states(seen, len(codes))
        try:
            states = labels_of(sorted(seen))
        except (TypeError, ArithmeticError):
            states = labels_of(seen)
    positions = np.array([*(states.position(state, "the observations") for state in seen), -1])
    if gaps := int((codes < 0).sum()):
        warn(f"missing observations: {gaps:,}. No transition is counted across a gap.")
    counted = (codes[:-1] >= 0) & (codes[1:] >= 0) & ~np.concatenate([part.first for part in parts])[1:]
    if not counted.any():
        raise MarkovError("there is nothing to fit. Give at least two observations in a row.")
    return states, positions[codes], counted


def _as_table(data: Any, by: Any) -> tuple[Any, np.ndarray | None]:
    """Whatever has named columns as a DataFrame or Series, with the rows' groups if it came grouped."""
    units = None
    if isinstance(data, os.PathLike):
        raise MarkovError(f"{quoted(os.fspath(data))} names a file. Read it first: pandas.read_csv(path).")
    if hasattr(data, "ngroups"):
        groups = [group for _, group in data]
        if lost := len(data.obj) - sum(map(len, groups)):
            warn(f"{lost:,} rows are in no group, as their key is missing, and are left out.")
        units = np.repeat(np.arange(len(groups)), list(map(len, groups)))
        data = pd.concat(groups) if groups else []
    elif hasattr(data, "read") and not isinstance(data, pd.DataFrame | pd.Series):
        data = data.read()
    elif hasattr(data, "columns") and not isinstance(data, pd.DataFrame | pd.Series):
        raise MarkovError("the table is not one of pandas. Convert it, as with .to_pandas().")
    elif isinstance(data, Mapping):
        columns = {name: list(column) for name, column in data.items() if is_list(column)}
        if (
            len(columns) < len(data)
            or len(set(map(len, columns.values()))) != 1
            or not any(names(key, "state") for key in data)
        ):
            raise MarkovError(
                "the observations are a mapping. If it holds a history for each unit, give "
                "list(data.values()); "
                'if it holds columns, make them equally long and name one "state".'
            )
        data = pd.DataFrame(columns)
    else:
        data = list(data) if isinstance(data, Iterator) else data
        fields = (
            getattr(data[0], "_fields", ["state"]) if isinstance(data, list | tuple) and data else ["state"]
        )
        if any(names(field, "state") for field in fields):  # other named tuples may be states themselves
            data = as_table(data)
    if by is not None and not isinstance(data, pd.DataFrame | pd.Series):
        raise MarkovError(
            f"by is {quoted(by):.40}, but the observations have no columns. Give a DataFrame, or leave out "
            "by=."
        )
    return data, units


def _holds_sequences(data: Any) -> bool:
    """Whether a Series has a whole history in each cell, as ``groupby(...).agg(list)`` makes."""
    return (
        isinstance(data, pd.Series)
        and data.dtype == object
        and any(isinstance(cell, list | np.ndarray | pd.Series | Path) for cell in data.iloc[:1])
    )


def discrete_codes(data: Any, states: Any, by: Any = None) -> tuple[Labels, np.ndarray, np.ndarray]:
    """The states, all observations as their positions, and which of them are one step before the next."""
    labels = None if states is None else labels_of(states)
    data, units = _as_table(data, by)
    if isinstance(data, pd.DataFrame | pd.Series) and not _holds_sequences(data):
        return _coded([histories_of_table(data, False, by, units)], labels)
    items = _sequences(data, labels)
    parts = []
    for item in items:
        if isinstance(item, Path | Paths):
            if item._times is not None:
                raise MarkovError(
                    "this path runs in continuous time. Use ContinuousChain.fit, or pass its .states to "
                    "estimate the chain of jumps."
                )
            first = np.arange(item.codes.size) % item.codes.shape[-1] == 0
            parts.append(Histories(item.states.ravel(), first, None, item.labels))
        elif isinstance(item, pd.DataFrame | pd.Series):
            parts.append(histories_of_table(item, False))
        elif is_list(item):
            parts.append(_one(item))
        else:
            raise MarkovError(f"{item!r:.40} is no history: it has no order of time. Give a list of states.")
    if labels is None and all(isinstance(item, list | tuple | np.ndarray) for item in items):
        check_rows([part.states for part in parts])
    return _coded(parts, labels)


def discrete_steps(data: Any, states: Any, by: Any = None) -> Steps:
    labels, codes, counted = discrete_codes(data, states, by)
    return Steps(labels, codes[:-1][counted], codes[1:][counted], np.ones(counted.sum()))


def _sequences(data: Any, states: Labels | None) -> list[Any]:
    """One sequence or many, as a list of sequences."""
    if isinstance(data, str):
        return sequences_of_text(data)
    if isinstance(data, Path | Paths):
        return [data]
    if not is_list(data):
        raise MarkovError(
            f'the observations are {data!r:.40}. Give a list of states, such as ["sun", "rain", "rain"], '
            "or a list of such lists."
        )
    data = np.asarray(data) if isinstance(data, np.matrix) else data
    is_array = hasattr(data, "dtype") and hasattr(data, "ndim")
    if is_array and data.ndim == 1 and data.dtype != object:
        return [data]
    items = list(data)
    types = set(map(type, items))
    nested = {
        kind for kind in types if issubclass(kind, Iterable | Path) and not issubclass(kind, str | bytes)
    }
    if nested <= {tuple, frozenset}:
        if not nested or nested != types or is_array or frozenset in nested:
            return [items]
        if states is not None:
            return [items] if items[0] in states else items
        if len(items) > 1 and len(set(map(len, items))) == 1:
            raise MarkovError(
                "each tuple could be a state or a sequence. Write sequences as lists; if the tuples are "
                "states, wrap their list in another: [sequence]."
            )
    if nested != types:
        raise MarkovError("the observations mix states and sequences. Give one sequence, or a list of them.")
    return items


def continuous_steps(data: Any, states: Any, by: Any = None, panel: bool = False) -> Steps:
    """The stays of a record of jumps or, with ``panel``, the pairs of successive check-ups."""
    labels = None if states is None else labels_of(states)
    data, units = _as_table(data, by)
    if not isinstance(data, Path) and not hasattr(data, "times") and not is_list(data):
        raise MarkovError(f"the observations are {data!r:.40}. {_PATH_FORMS}")
    items = [data] if _is_path(data) else list(data)
    if _is_path(items):
        items = [items]
    simulated = all(isinstance(item, Path | Paths) for item in items)
    if panel and any(isinstance(item, Path | Paths) for item in items):
        raise MarkovError(
            "a simulated path has every jump, and is no record of check-ups. Leave out panel=True."
        )
    parts: list[Histories] = []
    for item in items:
        if isinstance(item, pd.DataFrame | pd.Series):
            parts.append(histories_of_table(item, True, by, units, panel))
            continue
        order = item.labels if isinstance(item, Path | Paths) else None
        for seen, times, end in _histories(item):
            name = f"path {len(parts) + 1}" if len(items) > 1 else "the path"
            parts.append(_timed(seen, times, end, name, panel)._replace(order=order or order_of(seen)))
    if panel:  # a missed check-up only makes a longer gap
        parts = [_without_blanks(part) for part in parts]
    labels, codes, counted = _coded(parts, labels)
    spans = np.diff(np.concatenate([part.times for part in parts if part.times is not None]))[counted]
    steps = Steps(labels, codes[:-1][counted], codes[1:][counted], spans)
    if not np.isfinite(spans.sum()):
        raise MarkovError("the times are too far apart for floats. Give them in a larger unit.")
    if not panel and not simulated:
        last = ~np.append(counted[1:], False)[counted]
        if not warn_of_check_ups(*steps[1:], last):
            warn_of_open_ends(steps.sources, steps.targets, last)
    return steps


def _without_blanks(part: Histories) -> Histories:
    seen = ~pd.isna(part.states)
    if seen.all() or part.times is None:
        return part
    warn("some check-ups have no state. They are left out, and the gap around each is used whole.")
    first = np.diff(np.cumsum(part.first)[seen], prepend=0) > 0
    return Histories(part.states[seen], first, part.times[seen], part.order)


def _is_pairs(item: Any) -> bool:
    """Whether this is a list of (state, time) or (time, state)."""
    return (
        isinstance(item, list)
        and bool(item)
        and all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in item)
        and any(all(is_plain(pair[side]) for pair in item) for side in (0, 1))
    )


def _is_path(item: Any) -> bool:
    if isinstance(item, pd.DataFrame | pd.Series) or hasattr(item, "times") or _is_pairs(item):
        return True
    if not isinstance(item, tuple | list) or len(item) not in (2, 3) or not is_list(item[1]):
        return False
    if (
        isinstance(item[1], pd.DataFrame)
        or not isinstance(item[1], Sized)
        or (isinstance(item, list) and _is_path(item[0]) and _is_path(item[1]))
    ):
        return False
    return not is_list(next(iter(cast(Any, item[1])), None))


def _histories(item: Any) -> list[tuple[Any, Any, Any]]:
    """(states, times, end) for each history in one item."""
    if isinstance(item, Path | Paths) and item._times is None:
        raise MarkovError("this path runs in discrete time. Use DiscreteChain.fit.")
    if hasattr(item, "times"):
        paths = item if isinstance(item, Paths) else [item]
        return [(path.states, path.times, getattr(path, "horizon", None)) for path in paths]
    if _is_pairs(item):
        sides = list(zip(*item, strict=True))
        clocks = [k for k in (1, 0) if all(is_plain(time) for time in sides[k])]
        rising = [k for k in clocks if (np.diff(sides[k]) >= 0).all()]
        if len(rising) == 2:
            raise MarkovError("either number of each pair could be the time. Give a tuple (states, times).")
        clock = (rising or clocks)[0]
        return [(sides[1 - clock], sides[clock], None)]
    if not _is_path(item) or not (is_list(item[0]) or isinstance(item[0], str)):
        raise MarkovError(f"{item!r:.40} is not a path: it has no times. {_PATH_FORMS}")
    return [(item[0], item[1], item[2] if len(item) == 3 else None)]


def _timed(states: Any, times: Any, end: Any, name: str, panel: bool) -> Histories:
    """A history whose last line is the end of the observation, with the last state seen once more."""
    if isinstance(states, str):
        states = [state for history in sequences_of_text(states) for state in history]
    if (
        (
            isinstance(states, pd.Series)
            and isinstance(times, pd.Series)
            and not states.index.equals(times.index)
        )
        and states.index.is_unique
        and len(states) == len(times)
        and set(states.index) == set(times.index)
    ):
        raise MarkovError(
            f"the states and the times of {name} have their index in different orders. "
            'Give pandas.DataFrame({"state": states, "time": times}).'
        )
    column, clock = column_of(states), read_clock(times, name)
    if panel and (end is not None or len(clock) != len(column)):
        raise MarkovError(
            f"{name} needs one time for each of its {len(column)} check-ups, and no end: nothing is known "
            "after the last. Give (states, times)."
        )
    if len(clock) != len(column) and (end is not None or len(clock) != len(column) + 1):
        raise MarkovError(
            f"{name} has {len(column)} states and {len(clock)} times. Give the time at which each state is "
            "entered, and then the end of the observation."
        )
    if end is not None:
        clock = np.append(clock, read_clock([end], name))
    for k in np.flatnonzero(np.diff(clock) < 0)[:1]:
        raise MarkovError(
            f"in {name}, time goes back from {clock[k]:g} to {clock[k + 1]:g}. Give the moments of entry in "
            "order, not the lengths of the stays, and each history apart."
        )
    if len(clock) > len(column):
        column = np.concatenate([column, column[-1:]])
    return _one(column, clock[: len(column)])
