"""Times close enough to follow a distribution function, and integrals over the panels between them."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

Curve = Callable[[np.ndarray], np.ndarray]

_OCTAVES = 200  # how far from its mean, in doublings, a law is followed
_MOST_KNOTS = 20_000
_rule = cache(np.polynomial.legendre.leggauss)


def spline(knots: np.ndarray, values: np.ndarray) -> Any:
    """A monotone piecewise cubic through the values."""
    from scipy.interpolate import PchipInterpolator

    with np.errstate(all="ignore"):  # slopes in a far tail underflow
        return PchipInterpolator(knots, values)


def _ladder(sf: Curve, low: float, high: float, scale: float, least: float) -> np.ndarray:
    """Times that double their distance from the lower end, out to where neither tail matters."""
    rungs = [np.array([low, low + scale])]
    for direction in (-1, 1):
        for first in range(1, _OCTAVES, 8):
            factors = 2.0 ** (direction * np.arange(first, first + 8))
            times = np.minimum(low + scale * factors, high)
            tail = sf(times)
            matters = tail * factors**2 > 1e-18 if direction > 0 else 1 - tail > least
            rungs.append(times[: matters.sum() + 1])
            if not matters.all():
                break
    if np.isfinite(high):
        rungs.append(np.append(high - (high - low) * 2.0 ** -np.arange(1, 45), high))
    return np.unique(np.concatenate(rungs))


def _probes(knots: np.ndarray) -> np.ndarray:
    """A point in each panel. It is off centre, because a spline with wrong slopes is right in the middle."""
    return knots[:-1] + 0.45 * np.diff(knots)


def resolve(
    sf: Curve, low: float, high: float, mean: float, tolerance: float, least: float = 1e-15
) -> tuple[np.ndarray, ...]:
    """Knots, and the survival function there, such that a spline through them is right to the tolerance.

    The first panel holds a probability of about ``least``.
    """
    scale = mean - low
    knots = _ladder(sf, low, high, scale, least)
    values = sf(knots)
    probes = _probes(knots)
    true = sf(probes)
    for _ in range(60):
        # A miss far out in a heavy tail moves the mean, so it counts for more.
        misses = abs(spline(knots, values)(probes) - true) * np.maximum(1, (probes - low) / scale)
        rough = (misses > tolerance) | (-np.diff(values) > 0.02)
        split = np.flatnonzero(rough & (np.diff(knots) > 1e-13 * probes))
        if not len(split) or len(knots) > _MOST_KNOTS:
            break
        fresh = np.insert(np.isin(np.arange(len(probes)), split), split + 1, True)
        knots, values = np.insert(knots, split + 1, probes[split]), np.insert(values, split + 1, true[split])
        probes, true = _probes(knots), np.insert(true, split + 1, 0)
        true[fresh] = sf(probes[fresh])
    return knots, np.minimum.accumulate(values)


def overlap(sf: Curve, cdf: Curve, knots: np.ndarray) -> np.ndarray:
    """More knots where one law can outlast another, so that this keeps its digits however rare it is."""
    for _ in range(40):
        above, below = sf(knots), cdf(knots)
        steep = (above[:-1] > 3 * above[1:]) | (below[1:] > 3 * below[:-1])
        matters = above[:-1] * below[1:] > 1e-11 * (above * below).max()
        split = np.flatnonzero(steep & matters & (np.diff(knots) > 1e-9 * knots[1:]))
        if not len(split) or len(knots) > _MOST_KNOTS:
            break
        knots = np.insert(knots, split + 1, (knots[split] + knots[split + 1]) / 2)
    return knots


def rises(knots: np.ndarray, cdf: Curve, sf: Curve) -> np.ndarray:
    """The probability in each panel, taken from the nearer tail."""
    below = cdf(knots)
    middle = max(int((below < 0.5).sum()) - 1, 0)
    return np.maximum(np.append(np.diff(below[: middle + 1]), -np.diff(sf(knots[middle:]))), 0)


def gauss(knots: np.ndarray, order: int = 6) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights, one row a panel."""
    nodes, weights = _rule(order)
    halves = np.diff(knots)[:, None] / 2
    return knots[:-1, None] + halves * (1 + nodes), halves * weights


def point_masses(knots: np.ndarray, cdf: Curve, sf: Curve, pdf: Curve) -> tuple[np.ndarray, np.ndarray]:
    """A continuous law as masses at the Gauss nodes. Each panel gets its true total."""
    nodes, weights = gauss(knots)
    totals = rises(knots, cdf, sf)
    shape = weights * np.nan_to_num(pdf(nodes.ravel()).reshape(nodes.shape), posinf=0)
    shape = np.where(shape.sum(axis=1, keepdims=True) > 0, shape, weights)
    return nodes, shape / shape.sum(axis=1, keepdims=True) * totals[:, None]
