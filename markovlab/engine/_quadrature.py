"""Times close enough to follow a distribution function, and integrals over the panels between them."""

from collections.abc import Callable
from typing import Any

import numpy as np

Curve = Callable[[np.ndarray], np.ndarray]

_OCTAVES = 200  # how far from its mean, in doublings, a law is followed
_MOST_KNOTS = 20_000


def spline(knots: np.ndarray, values: np.ndarray) -> Any:
    """A monotone piecewise cubic through the values."""
    from scipy.interpolate import PchipInterpolator

    with np.errstate(all="ignore"):  # slopes in a far tail underflow
        return PchipInterpolator(knots, values)


def _ladder(sf: Curve, low: float, high: float, scale: float) -> np.ndarray:
    """Times that double their distance from the lower end, out to where neither tail matters."""
    rungs = [np.array([low, low + scale])]
    for direction in (-1, 1):
        for first in range(1, _OCTAVES, 8):
            factors = 2.0 ** (direction * np.arange(first, first + 8))
            times = np.minimum(low + scale * factors, high)
            tail = sf(times)
            matters = tail * factors**2 > 1e-18 if direction > 0 else 1 - tail > 1e-15
            rungs.append(times[: matters.sum() + 1])
            if not matters.all():
                break
    if np.isfinite(high):
        rungs.append(np.append(high - (high - low) * 2.0 ** -np.arange(1, 45), high))
    return np.unique(np.concatenate(rungs))


def resolve(sf: Curve, low: float, high: float, mean: float, tolerance: float) -> tuple[np.ndarray, ...]:
    """Knots, and the survival function there, such that a spline through them is right to the tolerance."""
    scale = mean - low
    knots = _ladder(sf, low, high, scale)
    values = sf(knots)
    middles = (knots[:-1] + knots[1:]) / 2
    for _ in range(50):
        true = sf(middles)
        places = np.searchsorted(knots, middles)
        # A miss far out in a heavy tail moves the mean, so it counts for more.
        off = abs(spline(knots, values)(middles) - true) * np.maximum(1, (middles - low) / scale) > tolerance
        off |= values[places - 1] - values[places] > 0.02
        off &= knots[places] - knots[places - 1] > 1e-13 * middles
        if not off.any() or len(knots) > _MOST_KNOTS:
            break
        places, added = places[off], middles[off]
        middles = np.sort(np.concatenate([knots[places - 1] + added, added + knots[places]]) / 2)
        knots, values = np.insert(knots, places, added), np.insert(values, places, true[off])
    return knots, np.minimum.accumulate(values)


def gauss(knots: np.ndarray, order: int = 6) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights, one row a panel."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    halves = np.diff(knots)[:, None] / 2
    return knots[:-1, None] + halves * (1 + nodes), halves * weights


def point_masses(knots: np.ndarray, cdf: Curve, sf: Curve, pdf: Curve) -> tuple[np.ndarray, np.ndarray]:
    """A continuous law as masses at the Gauss nodes. Each panel gets its true total, whatever the density does."""
    nodes, weights = gauss(knots)
    below = cdf(knots)
    totals = np.maximum(np.where(below[1:] < 0.5, np.diff(below), -np.diff(sf(knots))), 0)
    shape = weights * np.nan_to_num(pdf(nodes.ravel()).reshape(nodes.shape), posinf=0)
    shape = np.where(shape.sum(axis=1, keepdims=True) > 0, shape, weights)
    return nodes, shape / shape.sum(axis=1, keepdims=True) * totals[:, None]
