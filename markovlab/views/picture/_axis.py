"""One axis of a plot: its limits, its ticks, and the way from values to pixels."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from markovlab.views.picture._style import number, power

Limits = tuple[float | None, float | None] | None


class Axis(NamedTuple):
    low: float
    high: float
    log: bool
    ticks: tuple[tuple[float, str], ...]

    def share(self, values: Any) -> np.ndarray:
        """How far along the axis the values lie, from 0 to 1. One that a log axis cannot show is NaN."""
        values = np.asarray(values, dtype=float)
        if not self.log:
            return (values - self.low) / (self.high - self.low)
        return np.log(np.where(values > 0, values, np.nan) / self.low) / math.log(self.high / self.low)


@lru_cache(maxsize=256)
def _ticks(low: float, high: float, most: int, whole: bool) -> tuple[float, ...]:
    return tuple(map(float, MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high)))


def _named(ticks: list[float]) -> tuple[tuple[float, str], ...]:
    """Ticks with the fewest digits that tell them apart."""
    for digits in range(3, 13):
        names = [number(tick, digits) for tick in ticks]
        if len(set(names)) == len(names):
            break
    return tuple(zip(ticks, names, strict=True))


def _logarithmic(low: float, high: float, given: tuple[Any, Any], most: int) -> Axis:
    if given[1] is None:
        high = 10.0 ** math.ceil(math.log10(high) - 1e-9)
    if given[0] is None:
        low = 10.0 ** math.floor(math.log10(max(low, 1e-300)) + 1e-9)
    low = low if 0 < low < high else high / 10
    first, last = math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9)
    if last - first < 2:
        values = [m * 10.0**e for e in range(first - 1, last + 1) for m in (1, 2, 5)]
        return Axis(low, high, True, _named([value for value in values if low <= value <= high]))
    exponents = range(last, first - 1, -math.ceil((last - first) / most))[::-1]
    short = first >= -3 and last <= 4
    return Axis(low, high, True, tuple((10.0**e, number(10.0**e) if short else power(e)) for e in exponents))


def axis(
    data: list[np.ndarray], limits: Limits, log: bool, most: int, *, upright: bool, whole: bool = False
) -> Axis:
    """An axis for the data. Unless it has limits, an upright one takes in 0 and ends at round numbers."""
    given = limits or (None, None)
    values = np.concatenate([np.empty(0), *data])
    values = values[np.isfinite(values) & (values > 0 if log else True)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.1 * log, 1.0)
    if upright and not log and not (limits and given[0] is None):
        low, high = min(low, 0), max(high, 0)
    low = low if given[0] is None else float(given[0])
    high = high if given[1] is None else float(given[1])
    if log:
        return _logarithmic(low, high, given, most)
    if high - low <= max(1e-12 * abs(low), 1e-280):
        high = low + (abs(low) or 1)
    ticks = _ticks(low, high, most, whole)
    if upright:
        low, high = ticks[0] if given[0] is None else low, ticks[-1] if given[1] is None else high
    slack = 1e-9 * (high - low)
    return Axis(low, high, False, _named([tick for tick in ticks if low - slack <= tick <= high + slack]))
