"""Poisson flows of events, at a constant rate or at one that changes with time."""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from markovlab.engine._immutable import Immutable
from markovlab.engine.inputs._scalars import duration, nonnegative, whole
from markovlab.engine.inputs._times import read_breaks
from markovlab.engine.models._birth_death import BirthDeath
from markovlab.engine.numerics._arithmetic import arithmetic_of, as_array, is_negative
from markovlab.engine.numerics._changing_rates import Ceiling, at_or_beside, evaluate, integral, window
from markovlab.engine.numerics._limits import RESULT_CELLS, check_exact
from markovlab.engine.numerics._poisson_sums import between
from markovlab.engine.numerics._sampling import check_steps, generator
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic, shown

Rate = Callable[[float], Any]


def _is_function(value: Any) -> bool:
    return callable(value) and not is_symbolic(value)


def _check_constant(value: Any, what: str) -> None:
    if is_symbolic(value) and "t" in map(str, value.free_symbols):
        raise MarkovError(
            f"{what} {value} would count as constant. For one that changes with time, "
            "give a function, such as lambda t: 2 * t."
        )


def _together(*values: Any) -> list[Any]:
    """Checked numbers in the one arithmetic that they share."""
    return as_array(values, arithmetic_of(values)).tolist()


def _share(value: Any, what: str) -> Any:
    share = nonnegative(value, what)
    if is_negative(1 - share):
        raise MarkovError(
            f"{what} is {shown(share)}, which is above 1. Give a probability, such as 0.3 for 30%."
        )
    return share


def _rate_at(function: Rate, time: float) -> float:
    value = evaluate(function, time)
    if isinstance(value, float | int) and 0 <= value < math.inf:
        return float(value)
    return duration(value, f"the rate at t = {time:g}")


def _sample(function: Rate, times: np.ndarray) -> np.ndarray:
    """A column of rates. They are checked one by one only if they are not plainly right."""
    with suppress(ValueError, ArithmeticError):
        rates = np.array(list(map(function, times.tolist())))
        if rates.ndim == 1 and rates.dtype.kind in "biuf" and 0 <= rates.min() <= rates.max() < np.inf:
            return rates.astype(float)[:, None]
    return np.array([at_or_beside(partial(_rate_at, function), t) for t in times.tolist()])[:, None]


def _count(value: Any, what: str) -> Any:
    return value if is_symbolic(value) and not value.is_number else whole(value, what)


def read_counts(m: Any, at_least: Any, at_most: Any) -> tuple[Any, Any]:
    """The least count and the greatest, or None for no greatest."""
    if (m is None) == (at_least is None and at_most is None):
        raise MarkovError("say which counts are meant: give either m, or at_least, at_most or both.")
    if isinstance(m, range):
        if m.step != 1:
            raise MarkovError(f"m is {m}, which skips counts. Give a range with step 1.")
        at_least, at_most = m.start, m.stop - 1
    elif m is not None:
        return (_count(m, "the number of events"),) * 2
    low = 0 if at_least is None else _count(at_least, "the least count")
    high = None if at_most is None else _count(at_most, "the greatest count")
    if high is not None and is_negative(high - low):
        raise MarkovError(f"no count is at least {low} and at most {high}. Swap the bounds.")
    return low, high


class PoissonFlow(Immutable):
    """A flow of events with no after-effect. The rate is a number, or a function of time.

    ``breaks`` are the times at which that function jumps. Without them the jumps are searched for, and a
    very brief burst can be missed. Independent flows merge with ``+``.

    >>> planes = PoissonFlow(3)
    >>> round(planes.probability(6, length=5), 8)
    0.00483947
    >>> (planes + PoissonFlow(5)).thin(0.25).rate
    2.0
    """

    def __init__(self, rate: Any, breaks: Any = None) -> None:
        _check_constant(rate, "the rate")
        self._given, self._breaks, self._varies = rate, read_breaks(breaks), _is_function(rate)
        self._rate = rate if self._varies else nonnegative(rate, "the rate")
        # The rate is a constant plus multiples of functions. Kept apart, the factors may be symbols.
        self._constant = 0.0 if self._varies else self._rate
        self._terms: list[tuple[Any, Rate]] = [(1.0, rate)] if self._varies else []

    @staticmethod
    def _of(constant: Any, terms: list[tuple[Any, Rate]], breaks: np.ndarray) -> "PoissonFlow":
        def rate(t: float) -> Any:
            return constant + sum(factor * _rate_at(function, t) for factor, function in terms)

        flow = PoissonFlow(rate if terms else constant)
        flow._constant, flow._terms, flow._breaks = constant, terms, breaks
        return flow

    @property
    def rate(self) -> Any:
        """The mean number of events in a unit of time, or the function that gives it."""
        return self._rate

    @property
    def varies(self) -> bool:
        """Whether the rate is a function of time."""
        return self._varies

    @property
    def breaks(self) -> tuple[float, ...]:
        """The times at which the rate was said to jump, in rising order."""
        return tuple(self._breaks.tolist())

    def rate_at(self, time: Any) -> float:
        """The rate at one moment, as a float."""
        moment = duration(time, "the time")
        return _rate_at(self._rate, moment) if self._varies else duration(self._rate, "the rate")

    def __add__(self, other: "PoissonFlow") -> "PoissonFlow":
        """The events of two independent flows together: the rates add up."""
        if not isinstance(other, PoissonFlow):
            raise MarkovError(
                f"a flow merges only with a flow, and got {other!r:.40}. Add ml.PoissonFlow(rate)."
            )
        first, second = _together(self._constant, other._constant)
        return self._of(first + second, self._terms + other._terms, np.union1d(self._breaks, other._breaks))

    def __radd__(self, other: Any) -> "PoissonFlow":
        return self if isinstance(other, int) and other == 0 else self + other  # sum() begins with 0

    def thin(self, p: Any) -> "PoissonFlow":
        """The flow that is left if each event is kept with probability p, which may be a function of time."""
        what = "the probability of keeping an event"
        if _is_function(p):

            def kept(function: Rate) -> Rate:
                return lambda t: _rate_at(function, t) * _share(p(t), f"{what} at t = {t:g}")

            terms = self._terms + [(self._constant, lambda _: 1)] * (self._constant != 0 or not self._terms)
            return self._of(0.0, [(factor, kept(function)) for factor, function in terms], self._breaks)
        _check_constant(p, "the probability")
        share = _share(p, what)
        terms = [(math.prod(_together(factor, share)), function) for factor, function in self._terms]
        return self._of(math.prod(_together(self._constant, share)), terms, self._breaks)

    def mean(self, length: Any, begin: Any = 0) -> Any:
        """The mean number of events in a window: rate·length, or the integral of the rate over it."""
        if self._varies:
            first, span = duration(begin, "begin"), duration(length, "the length")
            parts = [self._constant * span if self._constant != 0 else 0.0]
            for factor, function in self._terms:
                if factor != 0:
                    parts.append(factor * integral(partial(_sample, function), first, span, self._breaks))
            return nonnegative(sum(parts), "the mean number of events")
        nonnegative(begin, "begin")
        nonnegative(length, "the length")
        arithmetic = "exact" if isinstance(self._rate, Fraction) else "float"
        if arithmetic_of([self._rate, length]) == "symbolic":
            arithmetic = "symbolic"
        rate, span = as_array([self._rate, length], arithmetic).tolist()  # type: ignore[arg-type]
        return nonnegative(rate * span, "the mean number of events")

    def probability(
        self, m: Any = None, length: Any = None, begin: Any = 0, *, at_least: Any = None, at_most: Any = None
    ) -> Any:
        """The probability of exactly m events in a window: aᵐ e⁻ᵃ / m!, where a is the mean.

        In place of m, give ``at_least``, ``at_most`` or both; the bounds count.
        """
        low, high = read_counts(m, at_least, at_most)
        if length is None:
            raise MarkovError("the length of the window is missing. Give length=...")
        return between(self.mean(length, begin), low, high)

    def simulate(self, horizon: Any, seed: Any = None) -> np.ndarray:
        """The times of the events from 0 to the horizon, in rising order."""
        end, rng = duration(horizon, "the horizon"), generator(seed)
        mean = duration(self._constant, "the rate") * end
        check_steps(mean)
        parts = [rng.uniform(0, end, rng.poisson(mean))]
        for factor, function in self._terms:
            if (scale := duration(factor, "a factor of the rate")) and end:
                parts.append(self._thinned(partial(_sample, function), scale, end, rng))
        return np.sort(np.concatenate(parts))

    def _thinned(self, sample: Any, scale: float, end: float, rng: np.random.Generator) -> np.ndarray:
        ceiling = Ceiling(lambda times: scale * sample(times), window(sample, 0, end, self._breaks).cuts)
        while True:
            times, heights = ceiling.candidates(1, rng)
            rates = scale * sample(times)[:, 0]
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
        if not isinstance(self._rate, float):
            check_exact(count + 1)
        if count > RESULT_CELLS:
            raise MarkovError(
                f"a chain that counts to {count:,} is too large: the limit is {RESULT_CELLS:,}. "
                "Use .probability(m, length), which needs no chain."
            )
        return BirthDeath(np.full(count, self._rate), np.zeros(count, dtype=int))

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
