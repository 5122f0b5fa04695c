"""Observed histories, in the forms that people have them, as arrays of state positions."""

import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from markovlab.engine.inputs._labels import Labels
from markovlab.engine.inputs._paths import Path, Paths
from markovlab.engine.inputs._scalars import scalar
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


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set | frozenset)


def _column(values: Any) -> np.ndarray:
    if isinstance(values, pd.Series | pd.Index | pd.Categorical) or (
        isinstance(values, np.ndarray) and values.ndim == 1
    ):
        return np.asarray(values)
    return np.fromiter(values, dtype=object)


def _coded(columns: list[np.ndarray], states: Any) -> tuple[Labels, np.ndarray]:
    """The columns end to end as positions, with -1 for a missing value. States are sorted unless given."""
    same = len({column.dtype for column in columns}) == 1
    try:
        codes, found = pd.factorize(np.concatenate(columns, dtype=None if same else object))
    except TypeError:
        raise MarkovError("an observed state is a list or the like. Use text, numbers or tuples.") from None
    seen = [state.item() if isinstance(state, np.generic) else state for state in found.tolist()]
    if states is None:
        if (codes < 0).any() and all(isinstance(state, float) and state.is_integer() for state in seen):
            seen = list(map(int, seen))  # pandas turns whole numbers into floats to make room for NaN
        try:
            states = sorted(seen)
        except TypeError:
            states = seen
    states = list(states) if _is_list(states) else states
    labels = Labels(states, len(states) if isinstance(states, list) else 0)
    positions = np.array([*(labels.position(state, "the observations") for state in seen), -1])
    if gaps := int((codes < 0).sum()):
        warn(f"missing observations: {gaps:,}. No transition is counted across a gap.")
    return labels, positions[codes]


def _steps(columns: list[np.ndarray], states: Any, times: list[np.ndarray] | None = None) -> Steps:
    if not any(len(column) > 1 for column in columns):
        raise MarkovError("there is nothing to fit. Give a history with at least two observations.")
    labels, codes = _coded(columns, states)
    counted = (codes[:-1] >= 0) & (codes[1:] >= 0)
    ends = np.cumsum([len(column) for column in columns]) - 1
    counted[ends[(ends >= 0) & (ends < len(counted))]] = False  # one history does not run on into the next
    if not counted.any():
        raise MarkovError("there is nothing to fit. Give at least two observations in a row.")
    spans = np.diff(np.concatenate(times))[counted] if times else np.ones(counted.sum())
    return Steps(labels, codes[:-1][counted], codes[1:][counted], spans)


def _known_states(items: list[Any]) -> Any:
    """The order of states that the data carry with them, if they all carry the same."""

    def order(item: Any) -> tuple[Any, ...] | None:
        if isinstance(item, Path | Paths):
            return item.labels
        dtype = getattr(item, "dtype", None)
        return tuple(dtype.categories.tolist()) if isinstance(dtype, pd.CategoricalDtype) else None

    first = order(items[0]) if items else None
    return first if all(order(item) is first or order(item) == first for item in items) else None


def _groups(data: Any, by: Any) -> Any:
    if by is not None:
        if not isinstance(data, pd.DataFrame) or by not in list(data.columns):
            raise MarkovError(
                f"by is {quoted(by)}, which names no column of a table. Give a DataFrame that has it."
            )
        return [part.drop(columns=by) for _, part in data.groupby(by, sort=False)]
    if hasattr(data, "ngroups"):
        return [group for _, group in data]
    return data


def discrete_steps(data: Any, states: Any, by: Any = None) -> Steps:
    states = list(states) if _is_list(states) else states
    items = _sequences(_groups(data, by), states)
    columns: list[np.ndarray] = []
    for item in items:
        if isinstance(item, Path | Paths):
            if item._times is not None:
                raise MarkovError(
                    "this path runs in continuous time. Use ContinuousChain.fit, or pass its .states to "
                    "estimate the chain of jumps."
                )
            columns.extend(np.atleast_2d(item.states))
        elif isinstance(item, pd.DataFrame):
            if item.shape[1] != 1:
                raise MarkovError(
                    f"the table has {item.shape[1]} columns. Give the one that holds the states, such as "
                    'table["state"], or table.to_numpy() if each row is a sequence.'
                )
            columns.append(_column(item.iloc[:, 0]))
        else:
            columns.append(_column(item))
    return _steps(columns, _known_states(items) if states is None else states)


def _sequences(data: Any, states: Any) -> list[Any]:
    """One sequence or many, as a list of sequences."""
    if isinstance(data, str):
        if re.search(r"\.(csv|tsv|txt|xlsx|ods)$", data, re.IGNORECASE):
            raise MarkovError(f'{quoted(data)} names a file. Read it first: pandas.read_csv(path)["state"].')
        words = re.findall(r"[^\s,;]+", data)
        return [words if len(words) > 1 else list("".join(words))]
    if isinstance(data, Path | Paths | pd.DataFrame):
        return [data]
    if not _is_list(data):
        raise MarkovError(
            f'the observations are {data!r:.40}. Give a list of states, such as ["sun", "rain", "rain"], '
            "or a list of such lists."
        )
    is_array = hasattr(data, "dtype")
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
        if isinstance(states, list):
            return [items] if items[0] in states else items
        if len(items) > 1 and len(set(map(len, items))) == 1:
            raise MarkovError(
                "each tuple could be a state or a sequence. Write sequences as lists; if the tuples are "
                "states, wrap their list in another: [sequence]."
            )
    if nested != types:
        raise MarkovError("the observations mix states and sequences. Give one sequence, or a list of them.")
    return items


def continuous_steps(data: Any, states: Any, by: Any = None) -> Steps:
    data = _groups(data, by)
    if not isinstance(data, Path) and not hasattr(data, "times") and not _is_list(data):
        raise MarkovError(f"the observations are {data!r:.40}. {_PATH_FORMS}")
    items = [data] if _is_path(data) else list(data)
    if _is_path(items):
        items = [items]
    histories = [history for item in items for history in _histories(item)]
    checked = [
        _timed(*history, f"path {number}" if len(histories) > 1 else "the path")
        for number, history in enumerate(histories, 1)
    ]
    left = {state for column, _ in checked for state in column[:-1].tolist()}
    lasts = [column[-2:].tolist() for column, _ in checked]
    open_ended = sum(len(last) == 2 and last[0] != last[1] and last[1] in left for last in lasts)
    if open_ended >= 5 and 100 * open_ended > sum(len(column) for column, _ in checked):
        warn(
            f"{open_ended} short paths end on a jump. If you watched them for longer, the rates come out too "
            "high: give (states, times, end), or repeat the last state at the end.",
        )
    states = _known_states(items) if states is None else states
    return _steps([column for column, _ in checked], states, [times for _, times in checked])


def _is_pairs(item: Any) -> bool:
    """Whether this is a list of (state, time) or (time, state)."""
    return (
        isinstance(item, list)
        and bool(item)
        and all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in item)
        and any(all(isinstance(pair[side], Real) for pair in item) for side in (0, 1))
    )


def _is_path(item: Any) -> bool:
    if isinstance(item, pd.DataFrame | pd.Series) or hasattr(item, "times") or _is_pairs(item):
        return True
    if not isinstance(item, tuple | list) or len(item) not in (2, 3) or not _is_list(item[1]):
        return False
    if isinstance(item[1], pd.DataFrame) or (
        isinstance(item, list) and _is_path(item[0]) and _is_path(item[1])
    ):
        return False
    return hasattr(item[1], "__len__") and not _is_list(next(iter(item[1]), None))


def _histories(item: Any) -> list[tuple[Any, Any, Any]]:
    """(states, times, end) for each history in one item."""
    if isinstance(item, Path | Paths) and item._times is None:
        raise MarkovError("this path runs in discrete time. Use DiscreteChain.fit.")
    if isinstance(item, pd.DataFrame):
        names = {str(name).casefold(): name for name in item.columns}
        if not {"state", "time"} <= set(names):
            raise MarkovError('the table needs the columns "state" and "time". Rename two of its columns.')
        unit = next((names[key] for key in ("path", "id", "unit") if key in names), None)
        parts = [item] if unit is None else [part for _, part in item.groupby(unit, sort=False, dropna=False)]
        return [(part[names["state"]], part[names["time"]], None) for part in parts]
    if isinstance(item, pd.Series):
        if isinstance(item.index, pd.RangeIndex):
            raise MarkovError(f"the Series has no times in its index. {_PATH_FORMS}")
        return [(item, item.index, None)]
    if hasattr(item, "times"):
        paths = item if isinstance(item, Paths) else [item]
        return [(path.states, path.times, getattr(path, "horizon", None)) for path in paths]
    if _is_pairs(item):
        sides = list(zip(*item, strict=True))
        clocks = [k for k in (1, 0) if all(isinstance(time, Real) for time in sides[k])]
        rising = [k for k in clocks if (np.diff(sides[k]) >= 0).all()]
        if len(rising) == 2:
            raise MarkovError("either number of each pair could be the time. Give a tuple (states, times).")
        clock = (rising or clocks)[0]
        return [(sides[1 - clock], sides[clock], None)]
    if not _is_path(item) or not isinstance(item[0], Iterable):
        raise MarkovError(f"{item!r:.40} is not a path: it has no times. {_PATH_FORMS}")
    return [(item[0], item[1], item[2] if len(item) == 3 else None)]


def _timed(states: Any, times: Any, end: Any, name: str) -> tuple[np.ndarray, np.ndarray]:
    """A history whose last line is the end of the observation, with the last state seen once more."""
    column, clock = _column(states), _column(times)
    if clock.dtype.kind in "mM" or (len(clock) and hasattr(clock[0], "isoformat")):
        raise MarkovError(
            f"the times of {name} are dates or durations, and rates need a unit. Give numbers, such as "
            '(times - times.min()) / pandas.Timedelta("1h").'
        )
    if clock.dtype.kind not in "iuf" or not np.isfinite(clock).all():
        clock = np.array([float(scalar(time, f"a time of {name}")) for time in clock])
    if len(clock) != len(column) and (end is not None or len(clock) != len(column) + 1):
        raise MarkovError(
            f"{name} has {len(column)} states and {len(clock)} times. Give the time at which each state is "
            "entered, and then the end of the observation."
        )
    clock = np.append(clock.astype(float), [] if end is None else float(scalar(end, f"the end of {name}")))
    for k in np.flatnonzero(np.diff(clock) < 0)[:1]:
        raise MarkovError(
            f"in {name}, time goes back from {clock[k]:g} to {clock[k + 1]:g}. Give the moments of entry in "
            "order, not the lengths of the stays, and each history apart."
        )
    if len(clock) > len(column):
        column = np.concatenate([column, column[-1:]])
    return column, clock[: len(column)]
