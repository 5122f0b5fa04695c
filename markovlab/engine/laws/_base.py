"""What every law of a holding time offers, and the laws that are known only by their numbers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from markovlab.engine._immutable import Immutable
from markovlab.engine.inputs._scalars import scalar, whole
from markovlab.engine.inputs._times import SAME_TIME, numbers_only, over_times
from markovlab.engine.laws._phases import Phases
from markovlab.engine.numerics._arithmetic import Arithmetic
from markovlab.engine.numerics._quadrature import Curve, point_masses, resolve, spline
from markovlab.engine.numerics._sampling import check_steps, generator
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic, shown

_MOST_ATOMS = 100_000


def image_at(s: Any, image: Callable[[Any], Any], floats: bool) -> Any:
    """A Laplace image, found exactly in a symbol of its own and then shown as its model's numbers are."""
    import sympy

    own = sympy.Dummy("s")
    formula = sympy.sympify(image(own))
    if floats:  # scale each sum so that its leading coefficient is 1, or decimals would run to 1e40
        formula = formula.replace(lambda part: part.is_Add, lambda part: _monic(part, own))
        formula = sympy.nfloat(formula).xreplace({sympy.Float(1): sympy.Integer(1)})
    if s is None:
        if any(symbol.name == "s" for symbol in formula.free_symbols - {own}):
            raise MarkovError(
                'the model already has a symbol "s". Pass another: .laplace(sympy.Symbol("z")).'
            )
        s = sympy.Symbol("s")
    if isinstance(s, complex):
        return complex(formula.subs(own, s))
    value = formula.subs(own, s if is_symbolic(s) else scalar(s, "s"))
    if floats and value.is_number:
        value = value.evalf()
    return float(value) if value.is_Float else value


def _monic(total: Any, s: Any) -> Any:
    from sympy import Mul, exp

    def growth(term: Any) -> tuple[Any, Any]:
        return sum(power.exp.coeff(s) for power in term.atoms(exp)), term.as_coeff_exponent(s)[1]

    leading = max(total.args, key=growth).as_coeff_Mul()[0]
    return total if abs(leading) == 1 else Mul(leading, total / leading, evaluate=False)


class Law(Immutable, ABC):
    """The law of a time that is never negative. It has a density, or else takes separate values only."""

    _phases: Phases | None = None  # if it is made of exponential phases
    _atoms: tuple[np.ndarray, np.ndarray] | None = None  # separate values, rising, with their probabilities
    _support = (0.0, math.inf)
    _given: tuple[Any, ...] = ()  # its parameters as they were typed

    @property
    @abstractmethod
    def mean(self) -> Any:
        """The mean time."""

    @property
    @abstractmethod
    def variance(self) -> Any:
        """The variance of the time; it may be ``inf``."""

    @abstractmethod
    def _sf(self, times: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _pdf(self, times: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _draw(self, count: int, rng: np.random.Generator) -> np.ndarray: ...

    def _cdf(self, times: np.ndarray) -> np.ndarray:
        return 1 - self._sf(times)

    def _image(self, s: Any) -> Any:
        raise MarkovError(
            f"{self!r} has no Laplace image in closed form. "
            "Use .cdf(t), or exponential, Erlang and fixed laws."
        )

    def _in(self, arithmetic: Arithmetic) -> "Law":
        """The same law with its parameters in that arithmetic."""
        return self

    def _need_numbers(self, what: str) -> None:
        numbers_only([value for value in self._given if is_symbolic(value)], what)

    def _values(self, t: Any, curve: Curve, before: int, at_infinity: int) -> Any:
        self._need_numbers(f"a value of {self!r}")
        return over_times(t, lambda times: curve(numbers_only(times, "a law's value")), before, at_infinity)

    def cdf(self, t: Any) -> Any:
        """P(time ≤ t)."""
        return self._values(t, self._cdf, 0, 1)

    def sf(self, t: Any) -> Any:
        """P(time > t)."""
        return self._values(t, self._sf, 1, 0)

    def pdf(self, t: Any) -> Any:
        """The density; 0 for a law that takes separate values only."""
        return self._values(t, self._pdf, 0, 0)

    def laplace(self, s: Any = None) -> Any:
        """E exp(-s·time) in sympy; ``s`` is a symbol or a number, by default ``Symbol("s")``."""
        return image_at(s, self._in("exact")._image, isinstance(self.mean, float))

    def sample(self, size: int, seed: Any = None) -> np.ndarray:
        """That many random times."""
        self._need_numbers(f"a sample of {self!r}")
        check_steps(count := whole(size, "size"))
        return self._draw(count, generator(seed))

    def _resolved(self, tolerance: float) -> tuple[np.ndarray, ...]:
        return resolve(self._sf, *self._support, float(self.mean), tolerance)

    @cached_property
    def _table(self) -> tuple[np.ndarray, ...]:
        """Knots and the survival function there."""
        return self._resolved(1e-8)

    def _masses(self, knots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Times and probabilities over which an expectation is a sum."""
        return self._atoms or point_masses(knots, self._cdf, self._sf, self._pdf)

    @cached_property
    def _area(self) -> Any:
        return spline(*self._table).antiderivative()

    def _mean_up_to(self, times: np.ndarray) -> np.ndarray:
        """E min(time, t), which is the integral of the survival function."""
        if self._atoms is not None:
            values, masses = self._atoms
            passed = np.searchsorted(values, times, "right")
            return np.append(0, np.cumsum(values * masses))[passed] + times * _tails(masses)[passed]
        first, last = self._table[0][[0, -1]]
        return np.minimum(times, first) + self._area(np.clip(times, first, last))


def _tails(masses: np.ndarray) -> np.ndarray:
    """The sum of the masses from each one on, and a last 0."""
    return np.append(np.cumsum(masses[::-1])[::-1], 0)


class Atomic(Law):
    """A law that takes separate values only."""

    _atoms: tuple[np.ndarray, np.ndarray]

    def __init__(self, times: np.ndarray, masses: np.ndarray) -> None:
        values, places = np.unique(times[masses > 0], return_inverse=True)
        self._atoms = values, np.bincount(places, masses[masses > 0]) / masses.sum()
        self._support = values[0], values[-1]

    @cached_property
    def mean(self) -> Any:
        return float(self._atoms[0] @ self._atoms[1])

    @cached_property
    def variance(self) -> Any:
        return float((self._atoms[0] - self.mean) ** 2 @ self._atoms[1])

    def _sf(self, times: np.ndarray) -> np.ndarray:
        return _tails(self._atoms[1])[np.searchsorted(self._atoms[0], times * SAME_TIME, "right")]

    def _cdf(self, times: np.ndarray) -> np.ndarray:
        passed = np.searchsorted(self._atoms[0], times * SAME_TIME, "right")
        below = np.append(0, np.cumsum(self._atoms[1]))[passed]
        return np.where(below < 0.5, below, 1 - self._sf(times))

    def _pdf(self, times: np.ndarray) -> np.ndarray:
        return np.zeros(times.shape)

    def _draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.choice(self._atoms[0], count, p=self._atoms[1])


class Tabulated(Law):
    """A continuous law that came out of an integral: its survival function at knots, and its two moments."""

    def __init__(
        self, knots: np.ndarray, tails: np.ndarray, mean: float, variance: float, pdf: Curve | None = None
    ) -> None:
        self._table, self._moments, self._density = (knots, tails), (float(mean), float(variance)), pdf
        self._support = knots[0], knots[-1] if tails[-1] == 0 else math.inf

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def variance(self) -> float:
        return self._moments[1]

    @cached_property
    def _spline(self) -> Any:
        return spline(*self._table)

    def _sf(self, times: np.ndarray) -> np.ndarray:
        first, last = self._table[0][[0, -1]]
        return np.where(times < last, self._spline(np.clip(times, first, last)).clip(0, 1), 0)

    def _pdf(self, times: np.ndarray) -> np.ndarray:
        if self._density is not None:
            return self._density(times)
        return np.maximum(-np.nan_to_num(self._spline(times, 1, extrapolate=False)), 0)

    def _draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        knots, tails = self._table
        return np.interp(rng.random(count), tails[::-1], knots[::-1])


class Frozen(Law):
    """A frozen scipy.stats distribution."""

    def __init__(self, frozen: Any, what: str) -> None:
        self._frozen = frozen
        low, high = frozen.support()
        if np.ndim(low) or np.isnan(low):
            raise MarkovError(
                f"{what}, {self!r}, has parameters that scipy rejects, or arrays. Give valid numbers."
            )
        if low < 0:
            raise MarkovError(
                f"{what}, {self!r}, gives negative times: it begins at {low:g}. "
                "Use a law on the positive axis, such as lognorm, gamma or truncnorm."
            )
        self._support = float(low), float(high)
        if not 0 <= self.mean < math.inf:
            raise MarkovError(f"{what}, {self!r}, has no finite mean. Use a law with a lighter tail.")
        if hasattr(frozen, "pmf"):
            self._atoms = self._separate_values(what)

    def _separate_values(self, what: str) -> tuple[np.ndarray, np.ndarray]:
        frozen = self._frozen
        if hasattr(frozen.dist, "xk"):  # given as a table, which may be shifted
            values, masses = frozen.dist.xk + (self._support[0] - frozen.dist.xk[0]), frozen.dist.pk
        else:
            # scipy takes the shift away again and wants a whole number, which 3.1 - 0.1 need not be.
            count, named = frozen.dist.numargs, {k: v for k, v in frozen.kwds.items() if k != "loc"}
            plain = frozen.dist(*frozen.args[:count], **named)
            low = plain.support()[0]
            counts = max(low, plain.ppf(1e-16)) + np.arange(_MOST_ATOMS)
            values, masses = self._support[0] + (counts - low), plain.pmf(counts)
        if masses.sum() < 1 - 1e-8:
            raise MarkovError(
                f"{what}, {self!r}, takes more than {_MOST_ATOMS:,} values. Use a continuous law."
            )
        return Atomic(values.astype(float), np.where(masses > 1e-18, masses, 0))._atoms

    @cached_property
    def mean(self) -> float:
        return float(self._frozen.mean())

    @cached_property
    def variance(self) -> float:
        variance = float(self._frozen.var())
        return variance if variance >= 0 else math.inf  # scipy has NaN for some that diverge

    def _call(self, name: str, times: np.ndarray) -> np.ndarray:
        if self._atoms is not None:
            if hasattr(self._frozen.dist, "xk") or times.size > 200:  # scipy may add up afresh for each time
                return getattr(Atomic(*self._atoms), f"_{name}")(times)
            low = self._support[0]  # ask a little past each value, which rounding could undershoot
            times = low + np.floor(times * SAME_TIME - low) + 1e-6
        with np.errstate(all="ignore"):
            values = getattr(self._frozen, name)(times)
        return np.where(np.isnan(values), float(name == "cdf"), values)  # formulas overflow far in the tail

    def _cdf(self, times: np.ndarray) -> np.ndarray:
        return self._call("cdf", times)

    def _sf(self, times: np.ndarray) -> np.ndarray:
        return self._call("sf", times)

    def _pdf(self, times: np.ndarray) -> np.ndarray:
        return self._call("pdf", times) if self._atoms is None else np.zeros(times.shape)

    def _draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        if self._atoms is not None:  # scipy would round a table's values to whole numbers
            return rng.choice(self._atoms[0], count, p=self._atoms[1])
        return self._frozen.rvs(count, random_state=rng)

    def __repr__(self) -> str:
        given = [shown(value, 6) for value in self._frozen.args]
        given += [f"{name}={shown(value, 6)}" for name, value in self._frozen.kwds.items()]
        return f"{self._frozen.dist.name}({', '.join(given)})"


def as_law(law: Any, what: str) -> Law:
    """One of our laws as it is; a scipy.stats distribution, checked."""
    if isinstance(law, Law):
        return law
    if hasattr(law, "dist") and hasattr(law, "rvs"):
        return Frozen(law, what)
    if hasattr(law, "freeze"):
        if type(law).__name__ in ("rv_histogram", "rv_sample"):  # these have no parameters to wait for
            return Frozen(law.freeze(), what)
        raise MarkovError(f"{what} is a family of laws. Give it its parameters, as in stats.expon(scale=2).")
    raise MarkovError(
        f"{what} is {law!r:.40}, which is not a law. Give ml.Exponential(rate), ml.Fixed(time) or the like, "
        "or a frozen scipy.stats distribution."
    )


def has_phases(law: Law) -> bool:
    """Whether a law is made of exponential phases, so that its races have rational odds."""
    return law._phases is not None
