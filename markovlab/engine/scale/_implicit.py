"""p(t) of a large sparse chain whose fastest rates would make uniformisation take too many steps.

Watching the chain after an exponential time of mean γh multiplies p by w = (I - γhQ)⁻¹. That is a product
with G for a leak of 1/(γh), so it is stable for any h and keeps rare exits. Five such products, suitably
weighted, agree with exp(hQ) to fifth order.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from markovlab.engine.numerics._limits import Progress
from markovlab.engine.numerics._structure import row_sums
from markovlab.engine.scale._fronts import Fronts
from markovlab.engine.scale._sparse import Costs

_GAMMA = 0.278053841136452  # the value at which five weights, fitted to fourth order, reach the fifth
_WEIGHTS = np.linalg.solve(
    [[math.perm(k + j - 1, j) * _GAMMA**j for k in range(1, 6)] for j in range(5)], np.ones(5)
)
_AREAS = _GAMMA * np.cumsum(_WEIGHTS[::-1])[::-1]  # the same for the integral over a step
_TOLERANCE = 1e-7  # between one step and two of half the length, which are 30 times nearer the truth


def follow_within(
    seconds: float, rates: Any, start: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """p at each time, and its integral up to the last; None if that would not fit, or would take longer."""
    costs = Costs(rates)
    # Each doubling of the step takes a new elimination and some steps; so does each time asked for, at worst.
    eliminations = 2 * math.log2(2 + times.max() * row_sums(rates).max()) + len(times)
    return _follow(costs, start, times) if eliminations * costs.eliminating < seconds and costs.fits else None


def _follow(costs: Costs, start: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rates = costs.weights
    prepared = lru_cache(3)(lambda leak: Fronts(rates, np.full(len(start), leak), costs.shape))

    def advance(p: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
        leak = float(f"{1 / (_GAMMA * step):.11e}")  # equal steps, but for rounding, share their factors
        powers = [p]
        for _ in _WEIGHTS:
            powers.append(prepared(leak).left(powers[-1]) * leak)
        p = np.maximum(_WEIGHTS @ powers[1:], 0)
        return p / p.sum(), step * _AREAS @ powers[1:]

    rows, spent = np.empty((len(times), len(start))), np.zeros(len(start))
    p, now, longest = start, 0.0, 1 / row_sums(rates).max()
    with Progress("integrating", None, True) as progress:
        for row in np.argsort(times):
            while now < times[row]:
                step = min(longest, times[row] - now)
                middle, first = advance(p, step / 2)
                fine, second = advance(middle, step / 2)
                error = abs(fine - advance(p, step)[0]).sum()
                if error > _TOLERANCE:
                    longest = step / 2
                    continue
                if error < _TOLERANCE / 64 and step == longest:
                    longest *= 2
                now = times[row] if step == times[row] - now else now + step
                p, spent = fine, spent + first + second
                progress.reach(0)
            rows[row] = p
    return rows, np.maximum(spent, 0)
