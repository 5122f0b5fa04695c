"""One time or many, as users give them to a distribution function."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from markovlab.engine.inputs._scalars import scalar
from markovlab.engine.numerics._quadrature import Curve
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic

SAME_TIME = 1 + 1e-12  # so that 0.1 + 0.2 has passed by 0.3


def read_times(t: Any) -> np.ndarray:
    """One time or many, as an array of the same shape: of floats, or of objects if there are symbols."""
    given = np.asarray(list(t) if isinstance(t, Iterable) and not hasattr(t, "__len__") else t)
    if given.dtype.kind in "iuf" and not np.isnan(given).any():
        return given.astype(float)
    values = [v if v in (math.inf, -math.inf) else scalar(v, "the time") for v in given.ravel().tolist()]
    symbols = any(is_symbolic(value) and not value.is_number for value in values)
    return np.array(values, dtype=object if symbols else float).reshape(given.shape)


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
