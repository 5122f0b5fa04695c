"""Poisson flows of events, at a constant rate or at one that changes with time."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from markovlab.engine._immutable import Immutable
from markovlab.engine.inputs._scalars import duration, nonnegative, whole
from markovlab.engine.models._birth_death import BirthDeath
from markovlab.engine.numerics._arithmetic import arithmetic_of, as_array
from markovlab.engine.numerics._changing_rates import Ceiling, evaluate, integral
from markovlab.engine.numerics._sampling import check_steps, generator
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic


class PoissonFlow(Immutable):
    """A flow of events with no after-effect. The rate is a number, or a function of time.

    >>> planes = PoissonFlow(3)
    >>> round(planes.probability(6, length=5), 8)
    0.00483947
    """

    def __init__(self, rate: Any) -> None:
        self._varies = callable(rate) and not is_symbolic(rate)
        self._given = rate
        self._rate = rate if self._varies else nonnegative(rate, "the rate")
        if is_symbolic(rate) and "t" in map(str, rate.free_symbols):
            raise MarkovError(
                f"the rate {rate} would count as constant. For one that changes with time, "
                "give a function, such as lambda t: 2 * t."
            )

    @property
    def rate(self) -> Any:
        """The mean number of events in a unit of time, or the function that gives it."""
        return self._rate

    @property
    def varies(self) -> bool:
        """Whether the rate is a function of time."""
        return self._varies

    def rate_at(self, time: Any) -> float:
        """The rate at one moment, as a float."""
        moment = duration(time, "the time")
        return self._sample(moment) if self._varies else duration(self._rate, "the rate")

    def _sample(self, time: float) -> float:
        value = evaluate(self._rate, time)
        if isinstance(value, float | int) and 0 <= value < math.inf:
            return float(value)
        return duration(value, f"the rate at t = {time:g}")

    def mean(self, length: Any, begin: Any = 0) -> Any:
        """The mean number of events in a window: rate·length, or the integral of the rate over it."""
        if self._varies:
            first, span = duration(begin, "begin"), duration(length, "the length")
            return integral(self._sample, first, first + span) if span else 0.0
        nonnegative(begin, "begin")
        nonnegative(length, "the length")
        arithmetic = "exact" if isinstance(self._rate, Fraction) else "float"
        if arithmetic_of([self._rate, length]) == "symbolic":
            arithmetic = "symbolic"
        rate, span = as_array([self._rate, length], arithmetic).tolist()  # type: ignore[arg-type]
        return nonnegative(rate * span, "the mean number of events")

    def probability(self, m: Any, length: Any, begin: Any = 0) -> Any:
        """The probability of exactly m events in a window: aᵐ e⁻ᵃ / m!, where a is the mean."""
        mean = self.mean(length, begin)
        count = m if is_symbolic(m) and not m.is_number else whole(m, "the number of events")
        if is_symbolic(mean) or is_symbolic(count):
            import sympy

            a = as_array([mean], "symbolic")[0]
            return a**count * sympy.exp(-a) / sympy.factorial(count)
        if not mean:
            return float(count == 0)
        import mpmath

        with mpmath.workdps(40):  # the logarithms are large and nearly cancel
            a = mpmath.mpf(Fraction(mean).numerator) / Fraction(mean).denominator
            return float(mpmath.exp(count * mpmath.log(a) - a - mpmath.loggamma(count + 1)))

    def simulate(self, horizon: Any, seed: Any = None) -> np.ndarray:
        """The times of the events from 0 to the horizon, in rising order."""
        end, rng = duration(horizon, "the horizon"), generator(seed)
        if not self._varies:
            mean = duration(self._rate, "the rate") * end
            check_steps(mean)
            return np.sort(rng.uniform(0, end, rng.poisson(mean)))
        ceiling = Ceiling(self._sample, end)
        while True:
            times, heights = ceiling.candidates(1, rng)
            rates = np.array([self._sample(time) for time in times.tolist()])
            if (rates <= heights).all():
                return times[rng.random(len(times)) * heights < rates]
            for time, rate in zip(times[rates > heights], rates[rates > heights], strict=True):
                ceiling.lift(time, rate)

    def exact(self) -> "PoissonFlow":
        """The same flow with a rational rate. Means are then Fractions; probabilities stay floats."""
        self._need_constant("exact arithmetic")
        return PoissonFlow(as_array([self._given], "exact")[0])

    def chain(self, most: int) -> BirthDeath:
        """The count of events as a pure-birth chain on 0 to ``most``; the last state means "or more"."""
        self._need_constant("a pure-birth chain")
        count = whole(most, "most")
        return BirthDeath([self._rate] * count, [0] * count)

    def _need_constant(self, what: str) -> None:
        if self._varies:
            raise MarkovError(
                f"{what} needs a constant rate, and this one is a function of time. Give a number."
            )

    def __repr__(self) -> str:
        return (
            "<PoissonFlow with a rate that changes with time>"
            if self._varies
            else f"PoissonFlow({self._given})"
        )
