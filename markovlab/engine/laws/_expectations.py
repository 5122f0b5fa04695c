"""Means over a holding time: of a discount, and of the number of Poisson events within it."""

from typing import Any

import numpy as np

from markovlab.engine.inputs._times import numbers_only
from markovlab.engine.laws._base import Law
from markovlab.engine.laws._holding import Holding
from markovlab.engine.laws._named import Fixed
from markovlab.engine.laws._phases import Phases
from markovlab.engine.numerics._arithmetic import as_array, tidy
from markovlab.wording._fractions import is_symbolic


def _masses(law: Law, marks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Times and their probabilities, fine enough for a function that bends between the marks."""
    knots = np.empty(0)
    if law._atoms is None:
        knots = law._table[0]
        knots = np.union1d(knots, marks[(marks > knots[0]) & (marks < knots[-1])])
    times, masses = law._masses(knots)
    return times.ravel(), masses.ravel()


def _discounted(phases: Phases, rate: Any, branches: int) -> tuple[list[Any], Any]:
    times = phases.dwell(phases.start, rate)
    return phases.endings(times, branches), tidy(sum(times))


def discounted_branches(holding: Holding, rate: Any) -> tuple[list[Any], Any]:
    """E(exp(-rate·time); branch) for each branch, and the mean discounted length of the holding."""
    if holding.phases is not None:
        return _discounted(holding.phases, rate, len(holding.targets))
    if is_symbolic(rate):
        images = as_array(holding.images(rate), "symbolic").tolist()
        return images, (1 - sum(images)) / rate
    images, length, rate = [], 0.0, float(rate)
    for share, law in zip(holding.probabilities, holding.branches, strict=True):
        times, masses = _masses(law, np.arange(1, 160) / (4 * rate))
        images.append(float(share) * float(masses @ np.exp(-rate * times)))
        length -= float(share) * float(masses @ np.expm1(-rate * times)) / rate
    return images, length


def events_within(law: Law, rate: Any, count: int) -> tuple[Any, list[Any]]:
    """Of a Poisson flow during one such time: P(no event), and P(more than k) for k below the count."""
    if (phases := law._phases) is not None:
        going, tails = phases.start, []
        for _ in range(count):  # the phase that has been reached at each event
            going = [rate * time for time in phases.dwell(going, rate)]
            tails.append(tidy(sum(going)))
        return _discounted(phases, rate, 1)[0][0], tails
    if is_symbolic(rate) and isinstance(law, Fixed):
        from sympy import exp, factorial

        mean = rate * law.time
        terms = [exp(-mean) * mean**k / factorial(k) for k in range(count)]
        return exp(-mean), [1 - sum(terms[: k + 1]) for k in range(count)]
    from scipy.special import gammainc

    law._need_numbers("this probability")
    rate = float(numbers_only(rate, "this probability"))
    times, masses = _masses(law, np.arange(1, 8 * (count + 40) ** 0.5) ** 2 / (16 * rate))
    tails = [float(masses @ gammainc(k + 1, rate * times)) for k in range(count)]
    return float(masses @ np.exp(-rate * times)), tails
