"""X - Y given that X > Y, by quadrature, where at least one of the two laws is continuous."""

import math
from functools import cached_property, partial

import numpy as np

from markovlab.engine.laws._base import Law, Tabulated
from markovlab.engine.numerics._quadrature import Curve, gauss, overlap, resolve, rises
from markovlab.wording._errors import warn

_FEW = 250  # times that are integrated one by one; more are read from a table
_COARSE = 1e-5  # for a spline through the knots; Gauss's rule on the same panels does far better


def _rows(curve: Curve, times: np.ndarray) -> np.ndarray:
    return curve(times.ravel()).reshape(times.shape) if times.size else times


def with_far_tail(law: Law, after: Law, held: tuple[float, float], found: list[float]) -> tuple[float, float]:
    """The mean and variance of the excess from its probability and two moments, summed over a finite range.

    That range holds only so much of the law's own two moments. The rest lies far beyond ``after``.
    """
    total, first, second = found
    mean, variance = float(law.mean), float(law.variance)
    lost, lost_square = mean - held[0], variance + mean**2 - held[1]
    lost = lost if lost > 1e-9 * mean else 0
    if lost_square > 1e-9 * held[1]:
        second += lost_square - 2 * float(after.mean) * lost
    mean = (first + lost) / total
    return mean, max(second / total - mean**2, 0) if variance < math.inf else math.inf


class Excess(Law):
    """P(X - Y > t) is the mean of X's survival function at Y + t. The panels follow both laws for each t."""

    def __init__(self, law: Law, after: Law) -> None:
        self._law, self._after = law, after
        self._support = max(law._support[0] - after._support[1], 0.0), law._support[1] - after._support[0]
        own, other = ((x._atoms or x._resolved(_COARSE))[0] for x in (law, after))
        both = np.union1d(own, other)
        knots = overlap(law._sf, after._cdf, both)
        heights = law._sf(knots) * after._cdf(knots)
        peak = knots[heights.argmax()]
        if law._atoms is None and 0 < (left := law._sf(np.array([peak]))[0]) < 0.01:  # X wins in its tail
            scale = min(float(law.mean), (law._support[1] - peak) / 2)
            further = resolve(lambda u: law._sf(u) / left, peak, law._support[1], peak + scale, _COARSE)[0]
            knots = np.union1d(knots, further)
        added = np.setdiff1d(knots, both)
        self._own, self._other, self._knots = np.union1d(own, added), np.union1d(other, added), knots
        self._total = float(self._longer_by(np.zeros(1), law, after, 1e-12 * heights.max())[0])
        if law._atoms is None and after._atoms is None:
            narrow = np.diff(knots) < 1e-12 * knots[1:]
            narrow[0] = True
            doubt = (rises(knots, law._cdf, law._sf) * rises(knots, after._cdf, after._sf))[narrow].sum()
            if doubt > 2e-6 * self._total > 0:
                warn(
                    f"{law!r} and {after!r} are often closer than floats can tell, so their Remainder is "
                    f"right only to about {doubt / self._total:.0e}. Use laws with milder densities.",
                    RuntimeWarning,
                )

    @property
    def probability(self) -> float:
        """P(X > Y)."""
        return self._total

    def _panels(self, t: float) -> np.ndarray:
        knots = np.union1d(self._other, self._own - t)
        return knots[(knots >= self._after._support[0]) & (knots <= self._after._support[1])]

    def _longer_by(self, times: np.ndarray, law: Law, after: Law, negligible: float) -> np.ndarray:
        """P(X - Y > t). All the times go to each law in one call, since scipy is slow to call."""
        if after._atoms is not None:
            return _rows(law._sf, times[:, None] + after._atoms[0]) @ after._atoms[1]
        if law._atoms is not None:
            return _rows(after._cdf, np.maximum(law._atoms[0] - times[:, None], 0)) @ law._atoms[1]
        panels = [self._panels(t) for t in times.tolist()]
        knots, owners = np.concatenate(panels), np.repeat(np.arange(len(times)), list(map(len, panels)))
        shifts, (distinct, places) = times[owners], np.unique(knots, return_inverse=True)
        below, above = after._cdf(distinct)[places], after._sf(distinct)[places]
        masses = np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)).clip(0) * (np.diff(owners) == 0)
        tails = law._sf(knots + shifts)
        means = (tails[:-1] + tails[1:]) / 2
        steep = -np.diff(tails) * masses > negligible
        nodes, weights = (side[steep] for side in gauss(knots, 5))
        shape = weights * np.nan_to_num(_rows(after._pdf, nodes), posinf=0)
        shape = np.where(shape.sum(axis=1, keepdims=True) > 0, shape, weights)
        means[steep] = (shape * _rows(law._sf, nodes + shifts[1:][steep, None])).sum(axis=1) / shape.sum(
            axis=1
        )
        return np.bincount(owners[1:], means * masses, len(times))

    def _density_at(self, t: float) -> float:
        law, after = self._law, self._after
        if after._atoms is not None:
            return float(law._pdf(after._atoms[0] + t) @ after._atoms[1])
        if law._atoms is not None:
            later = law._atoms[0] > t
            return float(after._pdf(law._atoms[0][later] - t) @ law._atoms[1][later])
        knots = self._panels(t)
        nodes, masses = after._masses(knots)
        density = np.nan_to_num(_rows(law._pdf, nodes + t), posinf=0)
        # A density may jump or be singular, so each panel gets its true total, unless it is lost beside t.
        found, true = (density * gauss(knots)[1]).sum(axis=1), rises(knots + t, law._cdf, law._sf)
        wide = (
            (np.diff(knots) > 1e-6 * (knots[1:] + t)) & (found > 0) & (true > 1e-6 * law._sf(knots[1:] + t))
        )
        density[wide] *= (true[wide] / found[wide])[:, None]
        return float((density * masses).sum())

    @cached_property
    def _moments(self) -> tuple[float, float]:
        """E(X - Y)⁺ = ∫ P(X > u) P(Y ≤ u) du; the square has twice the area under P(Y ≤ u) in its place."""
        law, knots = self._law, np.union1d(0, self._knots)
        if law._atoms is not None:
            knots = knots[knots <= law._atoms[0][-1]]
        nodes, weights = gauss(knots, 10)
        tails, below = _rows(law._sf, nodes), _rows(self._after._cdf, nodes)
        areas = np.cumsum((weights * below).sum(axis=1))
        areas = np.append(0, areas[:-1])[:, None] + (weights * below) @ _running(10).T
        tails = weights * tails
        found = [self._total, (tails * below).sum(), 2 * (tails * areas).sum()]
        held = tails.sum(), 2 * (tails * nodes).sum()
        far = nodes[-1, -1] if law._atoms else nodes[tails > 0].max()
        if law._atoms is None and far**2 * law._sf(np.array([far]))[0] < 1e-12 * held[1]:
            held = math.inf, math.inf  # the tail is light, so what seems lost is the quadrature's error
        return with_far_tail(law, self._after, held, found)

    @property
    def mean(self) -> float:
        return float(self._moments[0])

    @property
    def variance(self) -> float:
        return float(self._moments[1])

    def _integrated(self, law: Law, after: Law, times: np.ndarray) -> np.ndarray:
        batch = max(1, 2**17 // len(self._knots))
        parts = [
            self._longer_by(times[low : low + batch], law, after, 1e-10 * self._total)
            for low in range(0, len(times), batch)
        ]
        return np.minimum(np.concatenate([[], *parts]) / self._total, 1)

    @cached_property
    def _table(self) -> tuple[np.ndarray, ...]:
        laws = [self._law, self._after]
        if self._total > 0.05:  # their own tables are then close enough, and may be far quicker
            laws = [x if x._atoms else Tabulated(x._table[0], x._table[1], x.mean, 0, x._pdf) for x in laws]
        return resolve(partial(self._integrated, laws[0], laws[1]), *self._support, self.mean, 2e-7, 1e-7)

    @cached_property
    def _tabulated(self) -> Law:
        return Tabulated(self._table[0], self._table[1], self.mean, self.variance)

    def _sf(self, times: np.ndarray) -> np.ndarray:
        if len(times) > _FEW:
            return self._tabulated._sf(times)
        return self._integrated(self._law, self._after, times)

    def _pdf(self, times: np.ndarray) -> np.ndarray:
        if len(times) > _FEW:
            return self._tabulated._pdf(times)
        return np.array([self._density_at(t) for t in times.tolist()]) / self._total

    def _resolved(self, tolerance: float) -> tuple[np.ndarray, ...]:
        return self._table

    def _draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        if self._total < 0.02:
            return self._tabulated._draw(count, rng)
        parts, missing = [np.empty(0)], count
        while missing > 0:
            runs = min(int(1.1 * missing / self._total) + 8, 2**20)
            gaps = self._law._draw(runs, rng) - self._after._draw(runs, rng)
            parts.append(gaps[gaps > 0])
            missing -= len(parts[-1])
        return np.concatenate(parts)[:count]


def _running(order: int) -> np.ndarray:
    """From the weighted values at a panel's Gauss nodes, the integrals up to each node."""
    from numpy.polynomial import legendre

    nodes, weights = legendre.leggauss(order)
    series = legendre.legint(np.linalg.inv(legendre.legvander(nodes, order - 1)), lbnd=-1)
    return legendre.legval(nodes, series).T / weights
