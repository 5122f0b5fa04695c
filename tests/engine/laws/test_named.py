import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from scipy import integrate, stats

import markovlab as ml

TIMES = np.array([0, 1e-6, 0.3, 1, 4, 25])
s = sympy.Symbol("s")


@pytest.mark.parametrize(
    ("law", "twin"),
    [
        (ml.Exponential(0.5), stats.expon(scale=2)),
        (ml.Erlang(3, "3/2"), stats.gamma(3, scale=2 / 3)),
        (ml.Erlang(5000, 1250), stats.gamma(5000, scale=1 / 1250)),
        (ml.GeneralizedErlang([2, 2, 2]), stats.gamma(3, scale=0.5)),
        (ml.GeneralizedErlang([2, 2 + 1e-13, 2 - 1e-13]), stats.gamma(3, scale=0.5)),
        (ml.Remainder(ml.Exponential(0.5), after=stats.weibull_min(0.5)), stats.expon(scale=2)),
        (ml.Remainder(ml.Exponential(0.5), after=ml.Fixed(3)), stats.expon(scale=2)),
    ],
    ids=repr,
)
def test_laws_made_of_phases_agree_with_scipy(law, twin):
    assert (law.mean, law.variance) == pytest.approx(twin.stats(), rel=1e-12)
    for name in ("cdf", "sf", "pdf"):
        assert getattr(law, name)(TIMES) == pytest.approx(getattr(twin, name)(TIMES), rel=1e-9, abs=1e-100)
    assert stats.kstest(law.sample(5000, seed=1), twin.cdf).pvalue > 0.001


@pytest.mark.parametrize("rates", [(0.3333, 1), (1, 1 + 1e-9), (1e-3, 1e6)])
def test_two_phases_against_the_textbook_formula_in_long_arithmetic(rates):
    with mpmath.workdps(60):
        a, b = map(mpmath.mpf, rates)
        tails = [float((b * mpmath.exp(-a * t) - a * mpmath.exp(-b * t)) / (b - a)) for t in TIMES]
    assert ml.GeneralizedErlang(rates).sf(TIMES) == pytest.approx(tails, rel=1e-11)


def test_fixed_time_is_a_step():
    law = ml.Fixed(0.1 + 0.2)
    assert law.cdf([-1, 0.2999999, 0.3, math.inf]).tolist() == [0, 0, 1, 1]
    assert law.sample(2).tolist() == [0.3, 0.3]
    assert law.variance == 0


def test_fractions_and_symbols():
    assert ml.Erlang(2, Fraction(3)).mean == Fraction(2, 3)
    assert ml.Fixed(Fraction(1, 2)).laplace() == sympy.exp(-s / 2)
    a, b, c = sympy.symbols("a b c", positive=True)
    assert sympy.simplify(ml.GeneralizedErlang([a, b]).laplace() - a * b / (s + a) / (s + b)) == 0
    # The other clock rings in the first phase, or in the second after the first has won.
    rest = ml.Remainder(ml.Erlang(2, a), after=ml.Exponential(c))
    first, second = c / (a + c), a * c / (a + c) ** 2
    assert sympy.simplify(rest.probability - first - second) == 0
    assert sympy.simplify(rest.mean - (2 * first + second) / a / (first + second)) == 0
    late = ml.Remainder(ml.Erlang(2, a), after=ml.Fixed(b))
    assert sympy.simplify(late.mean - (2 + a * b) / (1 + a * b) / a) == 0
    assert ml.Exponential(3).laplace(1) == 0.75


@pytest.mark.parametrize(
    ("law", "after"),
    [
        (stats.weibull_min(0.6, scale=2), stats.lognorm(0.5)),
        (stats.uniform(0, 2), stats.uniform(0, 1)),
        (stats.gamma(2), stats.expon(scale=100)),
        (stats.gamma(400, scale=0.01), stats.expon(scale=3)),
    ],
)
def test_remainder_of_any_laws_against_adaptive_quadrature(law, after):
    def longer_by(t):
        top = law.isf(1e-16)
        points = [x for x in law.ppf([0.01, 0.5, 0.99]) - t if x > 0] + [1]
        return integrate.quad(lambda y: law.sf(t + y) * after.pdf(y), 0, top, points=points, limit=200)[0]

    rest = ml.Remainder(law, after=after)
    assert rest.probability == pytest.approx(longer_by(0), rel=1e-6)
    assert rest.sf([0.4, 1.5]) == pytest.approx([longer_by(t) / longer_by(0) for t in (0.4, 1.5)], abs=2e-6)
    rng = np.random.default_rng(2)
    gaps = law.rvs(200_000, random_state=rng) - after.rvs(200_000, random_state=rng)
    gaps = gaps[gaps > 0]
    assert rest.mean == pytest.approx(gaps.mean(), abs=4 * stats.sem(gaps))
    assert stats.ks_2samp(rest.sample(5000, seed=3), gaps).pvalue > 0.001


def test_remainder_with_fixed_times_and_heavy_tails():
    rest = ml.Remainder(ml.Fixed(2), after=stats.uniform(0, 4))  # uniform on (0, 2)
    assert (rest.probability, rest.mean, rest.variance, rest.cdf(0.5)) == pytest.approx((0.5, 1, 1 / 3, 0.25))
    heavy = ml.Remainder(stats.lomax(1.5), after=ml.Fixed(3))  # the same law, four times as long
    assert (heavy.mean, heavy.variance, heavy.sf(12)) == pytest.approx((8, math.inf, 1 / 8))
    die = ml.Remainder(stats.randint(1, 7), after=ml.Fixed(4))
    assert (die.probability, die.mean) == pytest.approx((1 / 3, 1.5))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ml.Exponential(0), "positive rate"),
        (lambda: ml.Exponential(-1), "positive rate"),
        (lambda: ml.Exponential(math.nan), "NaN"),
        (lambda: ml.Erlang(2.5, 1), "whole number"),
        (lambda: ml.Erlang(0, 1), "1 or more"),
        (lambda: ml.GeneralizedErlang([]), "list of 1 to"),
        (lambda: ml.GeneralizedErlang(2), "list of 1 to"),
        (lambda: ml.Fixed(-1), "negative"),
        (lambda: ml.Remainder(ml.Fixed(1), after=ml.Fixed(1)), "never lasts longer"),
        (lambda: ml.Remainder(stats.uniform(0, 1), after=stats.uniform(2, 1)), "never lasts longer"),
        (lambda: ml.Remainder(ml.Fixed(1), after=stats.uniform(2, 1)), "never lasts longer"),
        (lambda: ml.Remainder(3, after=ml.Fixed(1)), "not a law"),
        (lambda: ml.Exponential(sympy.Symbol("a")).cdf(1), "needs numbers"),
        (lambda: ml.Exponential(1).cdf("soon"), "not a number"),
        (lambda: ml.Exponential(1).cdf([1, math.nan]), "NaN"),
    ],
)
def test_bad_laws(make, message):
    with pytest.raises(ml.MarkovError, match=message):
        make()


def test_laws_show_as_their_calls_and_cannot_be_changed():
    law = ml.Remainder(ml.GeneralizedErlang([0.3333, 1]), after=ml.Fixed(2))
    assert repr(law) == "Remainder(GeneralizedErlang([0.3333, 1]), after=Fixed(2))"
    with pytest.raises(AttributeError, match="immutable"):
        law.mean = 3
