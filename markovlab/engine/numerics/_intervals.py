"""Confidence intervals for a count over an exposure."""

import numpy as np


def wilson(count: np.ndarray, total: np.ndarray, tail: float) -> tuple[np.ndarray, np.ndarray]:
    """The probabilities p for which |count - total p| is at most z √(total p (1 - p))."""
    from scipy import special

    z = -special.ndtri(tail)
    centre = (count + z**2 / 2) / (total + z**2)
    half = z * np.sqrt(count * (total - count) / total + z**2 / 4) / (total + z**2)
    return np.where(count == 0, 0.0, centre - half), np.where(count == total, 1.0, centre + half)


def garwood(count: np.ndarray, time: np.ndarray, tail: float) -> tuple[np.ndarray, np.ndarray]:
    """The rates at which so many events, or so few, still have probability ``tail`` under Poisson's law."""
    from scipy import special

    low = np.where(count == 0, 0.0, special.gammaincinv(count, tail) / time)
    return low, special.gammainccinv(count + 1, tail) / time
