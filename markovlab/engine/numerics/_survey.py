"""Cuts time into pieces on which rates are smooth, knowing the rates only by samples.

A piece is smooth if a polynomial through its Gauss nodes also passes through every other sample in it. One
that is not is cut at its jump or corner, or else in half. So a peak that a single probe has touched is
followed to its edges, whatever it stands on. Then all of the time is probed more finely than the briefest
peak found, since a schedule repeats itself.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from markovlab.engine.numerics._limits import Progress
from markovlab.wording._errors import warn

Sample = Callable[[np.ndarray], np.ndarray]  # one row of rates for each time

EPS = float(np.finfo(float).eps)
_NODES = legendre.leggauss(16)[0]
_COEFFICIENTS = np.linalg.inv(legendre.legvander(_NODES, 15))
_PLACES = np.concatenate([[0], (_NODES + 1) / 2, [1]])
_AT_ENDS = legendre.legvander(np.array([-1.0, 1.0]), 15)
_GRID = chebyshev.chebpts1(17)
_AS_COSINES = np.triu(np.linalg.solve(chebyshev.chebvander(_GRID, 16), legendre.legvander(_GRID, 16)))
_ZOOM = np.linspace(0, 1, 17)
_HALVES = 2.0 ** -np.arange(1, 9)


class Pieces(NamedTuple):
    """In order of time. All but the first two have a last axis with a place for each rate."""

    lows: np.ndarray
    highs: np.ndarray
    values: np.ndarray  # just inside each end, and at the Gauss nodes between
    areas: np.ndarray
    doubts: np.ndarray  # how wrong an area may be; 0 on a smooth piece

    @property
    def cuts(self) -> np.ndarray:
        return np.append(self.lows, self.highs[-1])


def spread(low: float, high: float, count: int) -> np.ndarray:
    """Probes at uneven steps, or a daily schedule could show the same hour to all of them."""
    steps = np.arange(count)
    return low + (steps + 0.3 + 0.4 * (steps**2 * 0.6180339887498949 % 1)) * ((high - low) / count)


def inside(lows: np.ndarray, highs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and last times to sample in each piece: at a cut, a rate may belong to either side."""
    widths = highs - lows
    first = lows + np.minimum(np.maximum(16 * EPS * lows, 1e-15 * widths), widths / 2)
    return first, highs - np.minimum(16 * EPS * highs, widths / 2)


def series_at(places: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Columns of Legendre coefficients, summed at places in [-1, 1]. Cosines take the fewest array steps."""
    count = len(series)
    cosines = np.cos(np.arccos(places.clip(-1, 1))[:, None] * np.arange(count))
    return cosines @ (_AS_COSINES[:count, :count] @ series)


def _nodes(lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    first, last = inside(lows, highs)
    return np.clip(lows[:, None] + (highs - lows)[:, None] * _PLACES, first[:, None], last[:, None])


class _Survey:
    def __init__(self, sample: Sample, stages: np.ndarray, probes: np.ndarray, progress: Progress) -> None:
        self._sample, self._stages, self._progress, self.calls = sample, stages, progress, 0
        self._times, self._values = probes, self.at(probes)
        totals = np.cumsum(self._values * np.diff(probes, prepend=stages[0])[:, None], axis=0)
        ends = np.maximum(np.searchsorted(probes, stages[1:]) - 1, 0)
        # An area too small to matter. It takes no account of later stages, which may never be asked for.
        self._trifles = 1e-12 * np.minimum(totals[ends], 1e3) + 1e-290

    def at(self, times: np.ndarray) -> np.ndarray:
        flat, parts = times.ravel(), []
        for low in range(0, len(flat), 4096):
            parts.append(self._sample(flat[low : low + 4096]))
            self._progress.reach(self.calls + low)
        self.calls += len(flat)
        return np.concatenate(parts).reshape(*times.shape, -1)

    def remember(self, times: np.ndarray, values: np.ndarray) -> None:
        times = np.append(self._times, times)
        order = np.argsort(times, kind="stable")
        self._times = times[order]
        self._values = np.concatenate([self._values, values.reshape(-1, values.shape[-1])])[order]

    def _misses(self, lows: np.ndarray, highs: np.ndarray, series: np.ndarray) -> np.ndarray:
        """How far each piece's polynomials pass from the samples that were taken in it earlier."""
        firsts, ends = (np.searchsorted(self._times, side) for side in inside(lows, highs))
        misses = np.zeros((len(lows), series.shape[-1]))
        for piece in np.flatnonzero(ends > firsts).tolist():
            here = slice(firsts[piece], ends[piece])
            places = (self._times[here] - lows[piece]) * (2 / (highs[piece] - lows[piece])) - 1
            level = not (abs(series[piece, 1:]) > 1e-14 * series[piece, 0]).any()
            fitted = series[piece, 0] if level else series_at(places, series[piece])
            misses[piece] = abs(fitted - self._values[here]).max(axis=0)
        return misses

    def fit(self, cuts: np.ndarray, most_calls: int) -> Pieces:
        """Cut further until every piece is smooth, or too short to cut, or the calls have run out."""
        lows, highs = cuts[:-1], cuts[1:]
        done: list[list[np.ndarray]] = []
        while len(lows):
            widths, times = (highs - lows)[:, None], _nodes(lows, highs)
            values = self.at(times)
            series = _COEFFICIENTS @ values[:, 1:-1]
            errors = np.maximum(
                abs(series[:, -2:]).sum(axis=1), abs(_AT_ENDS @ series - values[:, [0, -1]]).max(axis=1)
            )
            tops = values.max(axis=1)
            blur = 256 * EPS * highs[:, None] / widths * (tops - values.min(axis=1))  # times are rounded
            stage = np.searchsorted(self._stages, lows, "right") - 1
            with np.errstate(over="ignore"):
                allowed = np.maximum(1e-11 * tops + blur, self._trifles[stage] / widths)
            likely = (errors <= allowed).all(axis=1)
            misses = self._misses(lows[likely], highs[likely], series[likely])
            errors[likely] = np.maximum(errors[likely], misses)
            rough = (errors > allowed).any(axis=1) & (widths[:, 0] > 256 * EPS * highs)
            parts = np.repeat(lows[:, None], len(_HALVES) + 2, axis=1)
            if rough.any() and self.calls < most_calls:
                self.remember(times[rough], values[rough])
                weights = ((errors > allowed) / np.maximum(tops + errors, 1e-290))[rough]
                faint = (weights * errors[rough]).max(axis=1) < 1e-3
                parts[rough, 1:-1] = self._inner_cuts(lows[rough], highs[rough], weights, faint, len(done))
            split = (parts > lows[:, None]).any(axis=1)
            found = lows, highs, values, series[:, 0] * widths, errors * widths * rough[:, None]
            done.append([field[~split] for field in found])
            parts[:, -1] = highs
            parts = np.sort(parts[split], axis=1)
            kept = parts[:, 1:] > parts[:, :-1]
            lows, highs = parts[:, :-1][kept], parts[:, 1:][kept]
        fields = [np.concatenate(field) for field in zip(*done, strict=True)]
        order = np.argsort(fields[0])
        return Pieces(*(field[order] for field in fields))

    def _inner_cuts(
        self, lows: np.ndarray, highs: np.ndarray, weights: np.ndarray, faint: np.ndarray, depth: int
    ) -> np.ndarray:
        """For each piece, a row of places to cut it. Its own low end stands for no cut."""
        places, sharp = self._edges(*inside(lows, highs), weights)
        widths, cuts = highs - lows, np.repeat(lows[:, None], len(_HALVES), axis=1)
        gaps = np.minimum(places - lows, highs - places)
        at_end = gaps < np.maximum(np.where(sharp, 1e-9, 1e-3) * widths, 128 * EPS * places)
        cuts[:, 0] = np.where(sharp, places, lows)
        halved = (~sharp & (widths > 2.0**-42 * highs)) | (sharp & (depth > 2) & (gaps < widths / 4))
        cuts[:, 1] = np.where(halved, lows + widths / 2, lows)
        # Towards a pole or a root such as √t, each piece is half as long as the one before.
        steps = widths[:, None] * _HALVES
        graded = np.where(
            (places - lows < widths / 2)[:, None], lows[:, None] + steps, highs[:, None] - steps
        )
        shortest = np.maximum(2.0**-33 * highs, 1e-100 * self._stages[1])[:, None]
        cuts = np.where(at_end[:, None], np.where(steps > shortest, graded, lows[:, None]), cuts)
        # Hundreds of faint jumps close together are the rate's own rounding, to which there is no end.
        ragged = sharp & faint & (widths < 1e-2 * highs) & (depth > 6)
        return np.where(ragged[:, None] & (ragged.sum() > 100), lows[:, None], cuts)

    def _edges(
        self, lows: np.ndarray, highs: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Where each piece bends most, and whether it is sharp there.

        Seen 8 times closer, a smooth bend shrinks 64 times, a corner 8 times, and a jump not at all.
        """
        places, sharp = lows.copy(), np.zeros(len(lows), dtype=bool)
        active, before = np.arange(len(lows)), np.full(len(lows), 1e-13 * 24)
        finest = 1e-17 * (highs - lows)
        while len(active):
            times = lows[:, None] + (highs - lows)[:, None] * _ZOOM
            values = (self.at(times) * weights[active, None]).sum(axis=2)
            rows, changes = np.arange(len(active)), values[:, 1:] - values[:, :-1]
            bends = abs(changes[:, 1:] - changes[:, :-1])
            worst = bends.argmax(axis=1)
            bend = bends[rows, worst]
            last = highs - lows <= np.maximum(16 * np.spacing(lows), finest[active])
            smooth = (bend < before / 24) & ~last
            found = ~smooth & (last | (bend < 1e-12))
            places[active] = times[rows, np.where(last, abs(changes).argmax(axis=1), worst) + 1]
            sharp[active] = found
            on = ~(smooth | found)
            active, before = active[on], bend[on]
            lows, highs = times[rows, worst][on], times[rows, worst + 2][on]
        return places, sharp


def _peaks(pieces: Pieces) -> np.ndarray:
    """Where each peak or dip of each rate begins and ends, as rows."""
    times, found = _nodes(pieces.lows, pieces.highs), [np.empty((0, 2))]
    for rate in np.flatnonzero(np.ptp(pieces.values, axis=(0, 1))).tolist():
        values = pieces.values[..., rate]
        if abs(np.diff(values.ravel())).sum() <= (1 + 1e-12) * abs(values[-1, -1] - values[0, 0]):
            continue  # it only rises, or only falls
        # Beside a pole, and where a rate is lost in its own rounding, the samples tell nothing.
        clear = abs(_COEFFICIENTS[-1] @ values[:, 1:-1].T) <= 1e-9 * values.max(axis=1)
        noise = 1e-7 * values.max(axis=1)
        steps = values[1:, 0] - values[:-1, -1]
        jumps = np.flatnonzero((abs(steps) > noise[1:] + noise[:-1]) & clear[1:] & clear[:-1])
        boxes = np.column_stack([pieces.highs[jumps[:-1]], pieces.highs[jumps[1:]]])
        changes, lengths = np.diff(values) / values.max(), np.diff(times)
        moves = (abs(np.diff(values)) > noise[:, None]) & (lengths > 0) & clear[:, None]
        changes, lengths, middles = changes[moves], lengths[moves], times[:, :-1][moves]
        runs = np.cumsum(np.diff(changes > 0, prepend=changes[:1] > 0))
        steepness = changes**2 / lengths + 1e-300
        flanks = np.bincount(runs, steepness * (middles + lengths / 2)) / np.bincount(runs, steepness)
        peaks = np.concatenate([boxes[np.diff(steps[jumps] > 0)], np.column_stack([flanks[:-1], flanks[1:]])])
        found.append(peaks[np.diff(np.searchsorted(pieces.lows[~clear], peaks))[:, 0] == 0])
    peaks = np.concatenate(found)
    return peaks[peaks[:, 1] - peaks[:, 0] > 1e-9 * peaks[:, 1]]


def survey(sample: Sample, stages: np.ndarray, breaks: np.ndarray, probes: np.ndarray, most: int) -> Pieces:
    """The pieces from the first stage's beginning to the last one's end, with at most ``most`` more probes.

    The time is cut at the stages and the breaks to begin with. All three arrays of times rise.
    """
    begin, end = stages[[0, -1]].tolist()
    breaks = breaks[(breaks > begin) & (breaks < end)]
    cuts, count = np.union1d(stages, breaks), (end - begin) / np.diff(probes, prepend=begin).max()
    with Progress("sampling the rates", None, most > 50_000) as progress:
        work = _Survey(sample, stages, probes, progress)
        while True:
            pieces = work.fit(cuts, 5 * most + 100 * len(breaks))
            peaks = _peaks(pieces)
            widths = peaks[:, 1] - peaks[:, 0]
            told = np.searchsorted(breaks, peaks[:, 0] * (1 - 1e-13)) < np.searchsorted(
                breaks, peaks[:, 1] * (1 + 1e-13)
            )
            needed = (end - begin) / widths[~told].min(initial=np.inf)
            # Breaks may have been given for the first day alone, so their peaks ask for some probes too.
            hinted = min(2 * (end - begin) / widths[told].min(initial=np.inf), most / 16)
            wanted = min(max(3 * needed, min(16 * needed, most / 8), hinted), most)
            if wanted <= 1.5 * count or work.calls > 5 * most:
                break
            count, cuts = wanted, pieces.cuts
            more = spread(begin, end, math.ceil(count))
            work.remember(more, work.at(more))
    if 1.5 * needed > count:
        warn(
            f"near t = {peaks[~told][widths[~told].argmin(), 0]:g} a rate changes for only "
            f"{(end - begin) / needed:.2g}, which is too brief to search for up to {end:g}, so the result "
            "may be wrong. Give the times at which it begins and ends each such change as breaks=[...].",
            RuntimeWarning,
        )
    return pieces
