"""Rates that are functions of time: their values, their integral, and a ceiling for simulating them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from markovlab.engine.numerics._sampling import check_steps
from markovlab.engine.numerics._survey import Pieces, Sample, spread, survey
from markovlab.wording._errors import MarkovError, warn

_MOST_CANDIDATES = 10_000_000  # each costs a call of the user's function
_MOST_PROBES = 1_000_000
_CELLS = 64  # of a ceiling, on each smooth piece


def evaluate(function: Callable[[float], Any], time: float) -> Any:
    """The user's function at one time."""
    try:
        return function(time)
    except (ZeroDivisionError, OverflowError) as error:
        raise MarkovError(
            f"the rate is not finite at t = {time:g} ({error}). Keep it finite, as with max(t, 1e-12) for t."
        ) from None


def at_or_beside(checked: Callable[[float], Any], time: float) -> Any:
    """A rate at one time or, if it has none there, just before: one moment adds nothing to an area."""
    try:
        return checked(time)
    except MarkovError as error:
        try:
            return checked(time - 2 * math.ulp(time))
        except MarkovError:
            raise error from None


def window(sample: Sample, begin: float, end: float, breaks: np.ndarray) -> Pieces:
    """The smooth pieces of one rate. Probes crowd towards the beginning, where a schedule first shows."""
    marks = (begin + (end - begin) * 2.0 ** -np.arange(22)).tolist()
    counts = [max(int(2048 * 0.6**octave), 48) for octave in range(22)]
    probes = np.concatenate(list(map(spread, [*marks[1:], begin], marks, counts))[::-1])
    pieces = survey(sample, np.array([begin, end]), breaks, probes, _MOST_PROBES)
    for piece in np.flatnonzero(pieces.doubts[:, 0]).tolist():
        if pieces.highs[piece] - pieces.lows[piece] < max(1e-9 * pieces.highs[piece], 1e-90 * end):
            _close_pole(sample, pieces, piece)
    warn_if_unsure(pieces, 1e-8 * pieces.areas.sum())
    return pieces


def _close_pole(sample: Sample, pieces: Pieces, piece: int) -> None:
    """Give the last sliver before a pole the area of the power of the distance that the rate follows."""
    low, high, values = pieces.lows[piece], pieces.highs[piece], pieces.values[piece, :, 0]
    pole, reach = (low, high - low) if values[0] > values[-1] else (high, low - high)
    near = sample(pole + reach * np.array([1, 0.5, 0.25]))[:, 0]
    if not 0 < 1.01 * near[0] < near[1] < near[2] / 1.01:
        return
    powers = np.log2(near[1:] / near[:-1])
    if powers.max() > 0.9999:
        raise MarkovError(
            f"the rate grows without bound near t = {pole:g}, so fast that the mean number of events is "
            "infinite. Keep the window clear of that time, or cap the rate with min(...)."
        )
    first, second = near[0] * abs(reach) / (1 - powers)
    pieces.areas[piece], pieces.doubts[piece] = first, 10 * abs(first - second)


def warn_if_unsure(pieces: Pieces, allowed: Any) -> None:
    """Say so if the area under a rate is in more doubt than is allowed."""
    if (pieces.doubts.sum(axis=0) > allowed).any():
        warn(
            f"a rate is unbounded or too ragged to follow near t = "
            f"{pieces.lows[pieces.doubts.max(axis=1).argmax()]:g}, so its integral may be off by "
            f"{pieces.doubts.sum(axis=0).max():.0e}. Keep it finite, and give its jumps as breaks=[...].",
            RuntimeWarning,
        )


def integral(sample: Sample, begin: float, length: float, breaks: np.ndarray) -> float:
    """The area under one rate."""
    end = begin + length
    if end == math.inf:
        raise MarkovError("the window ends beyond 1e308. Give a shorter one.")
    if end == begin:
        return float(sample(np.array([begin]))[0, 0]) * length if length else 0.0
    rounding = length / (end - begin)  # of the end of a short window that begins late
    return max(math.fsum(window(sample, begin, end, breaks).areas[:, 0]), 0) * rounding


class Ceiling:
    """A step function above a changing rate. Events drawn at it, then thinned, follow the rate exactly."""

    def __init__(self, rate: Callable[[np.ndarray], np.ndarray], cuts: np.ndarray) -> None:
        widths = np.diff(cuts)[:, None] / _CELLS
        self._lows = (cuts[:-1, None] + widths * np.arange(_CELLS)).ravel()
        self._widths = np.repeat(widths, _CELLS)
        seen = rate(self._lows + self._widths / 2).reshape(-1, _CELLS)
        seen = np.column_stack([seen[:, 0], seen, seen[:, -1]])
        nearby = np.maximum.reduce([seen[:, :-2], seen[:, 1:-1], seen[:, 2:]])
        self._heights = (1.2 * nearby + 0.02 * seen.max(axis=1, keepdims=True)).ravel()

    def candidates(self, paths: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Times in rising order, for that many flows together, and the ceiling at each."""
        means = self._heights * self._widths * paths
        check_steps(means.sum(), _MOST_CANDIDATES)
        cells = np.repeat(np.arange(len(means)), rng.poisson(means))
        return np.sort(self._lows[cells] + rng.random(len(cells)) * self._widths[cells]), self._heights[cells]

    def lift(self, time: float, rate: float) -> None:
        """Make room for a peak that the survey missed; the simulation must then start again."""
        cell = np.searchsorted(self._lows, time, "right") - 1
        cells = slice(max(cell - 1, 0), cell + 1)  # a rounded time may have left its cell
        self._heights[cells] = np.maximum(self._heights[cells], 2 * rate)
