"""One column of observations: its values, its times as numbers, its groups."""

import re
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._scalars import scalar, widened
from markovlab.wording._errors import MarkovError, warn

_DATE = re.compile(r"\d[-/.]\d+[-/.]\d|\d:\d\d|^\d{4}-\d\d$")


def column_of(values: Any) -> np.ndarray:
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    if isinstance(values, pd.Series | pd.Index | pd.Categorical | np.ndarray) and values.ndim == 1:
        return np.asarray(values)
    return np.fromiter(values, dtype=object)


def order_of(values: Any) -> tuple[Any, ...] | None:
    dtype = getattr(values, "dtype", None)
    return tuple(dtype.categories.tolist()) if isinstance(dtype, pd.CategoricalDtype) else None


def is_dated(values: np.ndarray) -> bool:
    sample = next(iter(values), None)
    return (
        values.dtype.kind in "mM"
        or hasattr(sample, "isoformat")
        or hasattr(sample, "total_seconds")
        or isinstance(sample, pd.Period | np.datetime64 | np.timedelta64)
        or (isinstance(sample, str) and _DATE.search(sample) is not None)
    )


def read_clock(times: Any, name: str) -> np.ndarray:
    """Times as finite floats. Dates are refused, since they give rates no unit."""
    clock = column_of(times)
    if is_dated(clock):
        spans = clock.dtype.kind == "m" or hasattr(clock[0], "total_seconds") if len(clock) else False
        since = "(pandas.to_datetime(times) - pandas.to_datetime(times).min())"
        raise MarkovError(
            f"the times of {name} are dates or durations, and rates need a unit. Give numbers, such as "
            f'{"pandas.to_timedelta(times)" if spans else since} / pandas.Timedelta("1h").'
        )
    if clock.dtype.kind not in "iuf" or not np.isfinite(clock).all():
        return np.array([_time(time, f"a time of {name}") for time in clock], dtype=float)
    if (
        clock.dtype.kind in "iu"
        and len(clock)
        and 19000101 <= clock.min() <= clock.max() <= 21001231
        and pd.to_datetime(clock.astype(str), format="%Y%m%d", errors="coerce").notna().all()
    ):
        warn(f"the times of {name} look like dates, as {clock[0]} does, but are read as plain numbers.")
    return widened(clock).astype(float)


def _time(value: Any, what: str) -> float:
    try:
        return float(scalar(value, what))
    except TypeError:
        raise MarkovError(f"{what} is the symbol {value}. Give a number.") from None


def ranks_of(column: pd.Series) -> np.ndarray | None:
    """Numbers in the order and spacing of a column of times, or None where they cannot be told."""
    if column.isna().any():
        return None
    if (
        isinstance(column.dtype, pd.CategoricalDtype)
        and column.dtype.ordered
        and column.dtype.categories.dtype.kind not in "iufmM"
    ):
        return column.cat.codes.to_numpy(float)
    values = column_of(column)
    try:
        if isinstance(column.dtype, pd.PeriodDtype):
            return column.array.asi8.astype(float)
        if values.dtype.kind == "m":
            return values / np.timedelta64(1, "s")
        if is_dated(values):
            dates = pd.to_datetime(column.astype(object), format="ISO8601", utc=True)
            return (dates - dates.min()).dt.total_seconds().to_numpy()
        return read_clock(values, "the table")
    except (ValueError, TypeError, OverflowError):
        return None


def codes_of(values: Any) -> np.ndarray:
    try:
        return pd.factorize(values)[0]
    except TypeError:
        return pd.factorize(values.map(repr))[0]


def paired(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return pd.factorize(one * (other.max(initial=0) + 2) + other + 1)[0]


def distinct(codes: np.ndarray) -> int:
    return len(pd.unique(codes))
