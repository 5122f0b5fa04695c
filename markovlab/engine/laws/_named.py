"""The laws of holding times that have names."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from markovlab.engine.inputs._scalars import nonnegative, scalar, whole
from markovlab.engine.inputs._times import SAME_TIME, numbers_only
from markovlab.engine.laws._base import Atomic, Law, as_law
from markovlab.engine.laws._excess import Excess, with_far_tail
from markovlab.engine.laws._phases import MOST_PHASES, Phases, in_line, side_by_side
from markovlab.engine.numerics._arithmetic import Arithmetic, arithmetic_of, as_array, is_negative, tidy
from markovlab.engine.numerics._limits import check_cells
from markovlab.engine.numerics._quadrature import overlap
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic, rational, shown


def _checked_rates(given: Sequence[Any], law: str) -> tuple[Any, ...]:
    for value in given:
        rate = scalar(value, f"the rate of {law}")
        if rate == 0 or is_negative(rate):
            raise MarkovError(f"the rate of {law} is {shown(rate)}. Give a positive rate: 1 / the mean time.")
    return tuple(as_array(given, arithmetic_of(given)).tolist())


def _converted(given: Sequence[Any], arithmetic: Arithmetic) -> list[Any]:
    return as_array(given, arithmetic).tolist()


class Line(Law):
    """Exponential phases one after another, begun in any of them."""

    def __init__(self, rates: Sequence[Any], start: Sequence[Any] | None = None) -> None:
        self._rates = tuple(rates)
        self._begin = [1] + [0] * (len(rates) - 1) if start is None else list(start)

    @cached_property
    def _line(self) -> Phases:
        return in_line(self._rates, self._begin)

    @property
    def _phases(self) -> Phases | None:  # type: ignore[override]
        return self._line

    @cached_property
    def _moments(self) -> list[Any]:
        return [moment for (moment,) in self._line.moments(1)]

    @property
    def mean(self) -> Any:
        return self._moments[1]

    @property
    def variance(self) -> Any:
        return tidy(self._moments[2] - self.mean**2)

    def _cdf(self, times: np.ndarray) -> np.ndarray:
        return self._line.at(times)[:, -1]

    def _sf(self, times: np.ndarray) -> np.ndarray:
        return self._line.at(times)[:, :-1].sum(axis=1)

    def _pdf(self, times: np.ndarray) -> np.ndarray:
        return self._line.at(times)[:, -2] * float(self._rates[-1])

    def _draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        first = rng.choice(len(self._rates), count, p=np.array(self._begin, dtype=float))
        total = np.zeros(count)
        for phase, rate in enumerate(self._rates):
            total += rng.exponential(1 / float(rate), count) * (first <= phase)
        return total

    def _image(self, s: Any) -> Any:
        return self._line.endings(self._line.dwell(_converted(self._begin, "symbolic"), s), 1)[0]


class GeneralizedErlang(Line):
    """The sum of exponential phases with the given rates, which may be equal or nearly so.

    >>> repair = GeneralizedErlang([0.5, 1])
    >>> repair.mean, repair.variance
    (3.0, 5.0)
    """

    def __init__(self, rates: Iterable[Any]) -> None:
        self._given = tuple(rates) if isinstance(rates, Iterable) and not isinstance(rates, str) else ()
        if not 0 < len(self._given) <= MOST_PHASES:
            raise MarkovError(
                f"GeneralizedErlang got {rates!r:.40}. "
                f"Give a list of 1 to {MOST_PHASES:,} rates, such as [0.5, 2]."
            )
        super().__init__(_checked_rates(self._given, "a phase of GeneralizedErlang"))

    @property
    def rates(self) -> tuple[Any, ...]:
        """The rate of each phase."""
        return self._rates

    def _in(self, arithmetic: Arithmetic) -> Law:
        return GeneralizedErlang(_converted(self._given, arithmetic))

    def __repr__(self) -> str:
        return f"GeneralizedErlang([{', '.join(map(shown, self._rates))}])"


class Erlang(Law):
    """The sum of k exponential phases, each with the given rate. Its mean is k / rate.

    >>> Erlang(3, 2).mean
    1.5
    """

    def __init__(self, k: int, rate: Any) -> None:
        self._k, self._given = whole(k, "Erlang's number of phases"), (rate,)
        if not self._k:
            raise MarkovError("Erlang's number of phases is 0. Give 1 or more; Fixed(0) takes no time.")
        (self._rate,) = _checked_rates(self._given, type(self).__name__)
        if self._k <= MOST_PHASES:
            self._phases = Line([self._rate] * self._k)._line

    @property
    def k(self) -> int:
        """The number of phases."""
        return self._k

    @property
    def rate(self) -> Any:
        """The rate of each phase."""
        return self._rate

    @property
    def mean(self) -> Any:
        return self._k / self._rate

    @property
    def variance(self) -> Any:
        return self._k / self._rate / self._rate

    def _cdf(self, times: np.ndarray) -> np.ndarray:
        from scipy.special import gammainc

        return gammainc(self._k, float(self._rate) * times)

    def _sf(self, times: np.ndarray) -> np.ndarray:
        from scipy.special import gammaincc

        return gammaincc(self._k, float(self._rate) * times)

    def _pdf(self, times: np.ndarray) -> np.ndarray:
        from scipy.special import xlogy

        rate = float(self._rate)
        return rate * np.exp(xlogy(self._k - 1, rate * times) - rate * times - math.lgamma(self._k))

    def _draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.gamma(self._k, 1 / float(self._rate), count)

    def _image(self, s: Any) -> Any:
        return (self._rate / (s + self._rate)) ** self._k

    def _in(self, arithmetic: Arithmetic) -> Law:
        return Erlang(self._k, *_converted(self._given, arithmetic))

    def __repr__(self) -> str:
        return f"Erlang({self._k}, {shown(self._rate)})"


class Exponential(Erlang):
    """The law with no memory. Its mean is 1 / rate."""

    def __init__(self, rate: Any) -> None:
        super().__init__(1, rate)

    def _in(self, arithmetic: Arithmetic) -> Law:
        return Exponential(*_converted(self._given, arithmetic))

    def __repr__(self) -> str:
        return f"Exponential({shown(self._rate)})"


class Fixed(Atomic):
    """Always the same time. ``Fixed(0)`` makes a state that is passed through at once."""

    def __init__(self, time: Any) -> None:
        self._given, self._time = (time,), nonnegative(time, "the time of Fixed")

    @cached_property
    def _atoms(self) -> tuple[np.ndarray, np.ndarray]:  # type: ignore[override]
        time = numbers_only(self._time, repr(self)).item()
        return np.array([float(rational(time))]), np.ones(1)

    @property
    def _support(self) -> tuple[float, float]:  # type: ignore[override]
        return self._atoms[0][0], self._atoms[0][0]

    @property
    def time(self) -> Any:
        """How long it takes."""
        return self._time

    @cached_property
    def mean(self) -> Any:
        return self._time

    @cached_property
    def variance(self) -> Any:
        return 0 * self._time

    def _image(self, s: Any) -> Any:
        from sympy import exp

        return exp(-s * self._time)

    def _in(self, arithmetic: Arithmetic) -> Law:
        return Fixed(*_converted(self._given, arithmetic))

    def __repr__(self) -> str:
        return f"Fixed({shown(self._time)})"


class Remainder(Law):
    """What is left of ``law`` when ``after`` ends, given that ``law`` lasts longer. Both began together.

    This is phase merging: one state with this law stands for all the states "x is still to go".

    >>> Remainder(Fixed(5), after=Fixed(2)).mean
    3.0
    >>> Remainder(Exponential(4), after=Erlang(2, 1)).mean  # an exponential time has no memory
    0.25
    """

    _moments: tuple[float, float] | None = None  # where they are not those of its listed values

    def __init__(self, law: Any, after: Any) -> None:
        self._law, self._after = as_law(law, "the law in Remainder"), as_law(after, '"after" in Remainder')
        self._given = self._law._given + self._after._given
        first, second = (part._in(arithmetic_of(self._given)) for part in (self._law, self._after))
        if first._phases is not None:
            self._rest, self._probability = self._of_phases(first._phases, second)
        elif isinstance(first, Fixed) and isinstance(second, Fixed):
            gap = first.time - second.time
            self._check(gap != 0 and not is_negative(gap))
            self._rest, self._probability = Fixed(gap), gap / gap
        else:
            self._need_numbers(repr(self))
            self._rest, self._probability = self._by_quadrature(first, second)
        self._phases = self._rest._phases

    def _check(self, possible: Any) -> None:
        if not possible:
            raise MarkovError(
                f"{self._law!r} never lasts longer than {self._after!r}, or too rarely for floats, "
                "so nothing remains of it. Swap them, or drop the state."
            )

    def _of_phases(self, line: Phases, after: Law) -> tuple[Law, Any]:
        """The same phases, begun in the one that has been reached when the other time ends."""
        count, symbols = len(line.start), any(map(is_symbolic, self._given))
        if after._phases is not None:
            race = side_by_side([line, after._phases])
            flows = [
                time * ends.get(1, 0) for time, ends in zip(race.dwell(race.start), race.ends, strict=True)
            ]
            reached = np.array(flows).reshape(count, -1).sum(axis=1).tolist()
        elif symbols and isinstance(after, Fixed):
            reached = line.formulas_at(after.time)
        else:
            self._need_numbers(repr(self))
            knots = np.empty(0)
            if after._atoms is None:
                knots = overlap(self._law._sf, after._cdf, np.union1d(after._table[0], self._law._table[0]))
            times, masses = after._masses(knots)
            reached = (masses.ravel() @ line.at(times.ravel()))[:-1].tolist()
        total = tidy(sum(reached))
        self._check(total != 0)
        rates = [sum(moves.values()) + sum(ends.values()) for _, moves, ends in zip(*line, strict=True)]
        return Line(rates, [tidy(part / total) for part in reached] if count > 1 else None), total

    def _by_quadrature(self, law: Law, after: Law) -> tuple[Law, float]:
        if law._atoms and after._atoms:
            (values, chances), (others, rivals) = law._atoms, after._atoms
            check_cells(len(values), len(others), f"the values of {self!r}", "Use a continuous law.")
            longer = values[:, None] > others * SAME_TIME
            gaps, masses = np.subtract.outer(values, others)[longer], np.outer(chances, rivals)[longer]
            self._check(total := float(masses.sum()))
            held = chances @ values, chances @ values**2
            if held[1] < (1 - 1e-9) * (law.variance + law.mean**2):  # a heavy tail has been cut off
                self._moments = with_far_tail(law, after, held, [total, masses @ gaps, masses @ gaps**2])
            return Atomic(gaps, masses), total
        self._check(law._support[1] > after._support[0])
        rest = Excess(law, after)
        self._check(rest.probability > 1e-290)
        return rest, rest.probability

    @property
    def law(self) -> Law:
        """The time that lasts longer."""
        return self._law

    @property
    def after(self) -> Law:
        """The time that has ended."""
        return self._after

    @property
    def probability(self) -> Any:
        """The probability that ``law`` does last longer."""
        return self._probability

    @property
    def mean(self) -> Any:
        return float(self._moments[0]) if self._moments else self._rest.mean

    @property
    def variance(self) -> Any:
        return float(self._moments[1]) if self._moments else self._rest.variance

    @property
    def _atoms(self) -> tuple[np.ndarray, np.ndarray] | None:  # type: ignore[override]
        return self._rest._atoms

    @property
    def _support(self) -> tuple[float, float]:  # type: ignore[override]
        return self._rest._support

    @cached_property
    def _table(self) -> tuple[np.ndarray, ...]:
        return self._rest._table

    def _resolved(self, tolerance: float) -> tuple[np.ndarray, ...]:
        return self._rest._resolved(tolerance)

    def _cdf(self, times: np.ndarray) -> np.ndarray:
        return self._rest._cdf(times)

    def _sf(self, times: np.ndarray) -> np.ndarray:
        return self._rest._sf(times)

    def _pdf(self, times: np.ndarray) -> np.ndarray:
        return self._rest._pdf(times)

    def _draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self._rest._draw(count, rng)

    def _image(self, s: Any) -> Any:
        return self._rest._image(s) if isinstance(self._rest, Line | Fixed) else super()._image(s)

    def _in(self, arithmetic: Arithmetic) -> Law:
        if not isinstance(self._rest, Line | Fixed) or arithmetic == arithmetic_of(self._given):
            return self
        return Remainder(self._law._in(arithmetic), self._after._in(arithmetic))

    def __repr__(self) -> str:
        return f"Remainder({self._law!r}, after={self._after!r})"
