"""One time or many, as users give them to a distribution function or as the breaks of a rate."""

import math
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from markovlab.engine.inputs._scalars import duration, scalar
from markovlab.engine.numerics._quadrature import Curve
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic

SAME_TIME = 1 + 1e-12  # so that 0.1 + 0.2 has passed by 0.3
_MOST_BREAKS = 200_000


def read_times(t: Any) -> np.ndarray:
    """One time or many, as an array of the same shape: of floats, or of objects if there are symbols."""
    given = np.asarray(list(t) if isinstance(t, Iterable) and not hasattr(t, "__len__") else t)
    if given.dtype.kind in "iuf" and not np.isnan(given).any():
        return given.astype(float)
    values = [v if v in (math.inf, -math.inf) else scalar(v, "the time") for v in given.ravel().tolist()]
    symbols = any(is_symbolic(value) and not value.is_number for value in values)
    return np.array(values, dtype=object if symbols else float).reshape(given.shape)


def read_breaks(breaks: Any) -> np.ndarray:
    """The times at which rates may jump, rising and each once."""
    if callable(breaks) and not is_symbolic(breaks) or isinstance(breaks, Mapping):
        raise MarkovError(
            f"breaks is {breaks!r:.40}. Give a list of the times of the jumps, such as [8, 20]."
        )
    if breaks is None:
        return np.empty(0)
    if isinstance(breaks, np.ndarray):
        breaks = breaks.ravel()
    many = isinstance(breaks, Iterable) and not isinstance(breaks, str)
    given = list(islice(breaks, _MOST_BREAKS + 1)) if many else [breaks]
    if len(given) > _MOST_BREAKS:
        raise MarkovError(
            f"there are more than {_MOST_BREAKS:,} breaks. Give only those up to the last time that you need."
        )
    endless = (float, np.floating)
    return np.unique(
        [duration(t, "a break") for t in given if not (isinstance(t, endless) and t == math.inf)]
    )


def over_times(t: Any, curve: Curve, before: int, at_infinity: int) -> Any:
    """A curve that is defined for 0 ≤ t < ∞, at any times: a number for a number, an array for a list."""
    times = read_times(t)
    flat = times.ravel()
    early = flat < 0 if flat.dtype == float else np.zeros(len(flat), dtype=bool)
    within = ~early & (flat != math.inf)
    values = curve(flat[within]) if within.any() else np.empty(0)
    result = np.where(early, before, at_infinity).astype(values.dtype)
    result[within] = values
    return result.reshape(times.shape) if times.ndim else result.tolist()[0]


def numbers_only(values: Any, what: str) -> np.ndarray:
    """Floats, for work that cannot be done in symbols."""
    try:
        return np.asarray(values, dtype=float)
    except TypeError:
        raise MarkovError(f"{what} needs numbers, and there are symbols here. Put numbers in.") from None
