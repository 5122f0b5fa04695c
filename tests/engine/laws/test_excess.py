"""Remainders that need quadrature, against closed forms and long arithmetic."""

import math

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import markovlab as ml

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("shape", [1.001, 1.02, 1.2, 2, 2.001, 2.05, 3, 10])
@pytest.mark.parametrize("age", [1, 1000])
def test_a_lomax_law_only_stretches_with_age(shape, age):
    rest, twin = ml.Remainder(stats.lomax(shape), after=ml.Fixed(age)), stats.lomax(shape, scale=1 + age)
    assert rest.probability == pytest.approx((1 + age) ** -shape, rel=1e-9)
    assert (rest.mean, rest.variance) == pytest.approx(twin.stats(), rel=1e-6)
    assert rest.sf([1, 1e4]) == pytest.approx(twin.sf([1, 1e4]), rel=1e-9)


def test_other_heavy_tails():
    both = ml.Remainder(stats.lomax(1.02), after=stats.lomax(1.1))  # the lesser of the two is lomax(2.12)
    assert (both.probability, both.mean) == pytest.approx((1.1 / 2.12, (50 - 1 / 1.12) * 2.12 / 1.1), 1e-6)
    assert ml.Remainder(stats.pareto(1.05), after=stats.uniform(0, 1)).mean == pytest.approx(20.5, rel=1e-6)
    logistic = stats.fisk(1.05)
    early = float(mpmath.quad(lambda u: 1 / (1 + u**1.05), [0, 1]))
    assert ml.Remainder(logistic, after=ml.Fixed(1)).mean == pytest.approx(
        2 * (logistic.mean() - early), 1e-6
    )
    wide = ml.Remainder(stats.lognorm(8), after=ml.Fixed(1))
    assert wide.mean == pytest.approx(2 * math.exp(32) * special.ndtr(8) - 1, rel=1e-6)
    counts = ml.Remainder(stats.zipf(2.8), after=ml.Fixed(0.5))
    assert (counts.mean, counts.variance) == pytest.approx((stats.zipf(2.8).mean() - 0.5, math.inf), rel=1e-6)
    counts = ml.Remainder(stats.zipf(3.2), after=stats.uniform(0, 1))
    assert counts.variance == pytest.approx(stats.zipf(3.2).var() + 1 / 12, rel=1e-6)


@pytest.mark.parametrize(
    ("a", "b"), [(0.2, 0.1), (0.1, 0.2), (0.05, 3), (3, 0.05), (0.5, 0.5), (2, 100), (0.3, 300), (1e4, 1e4)]
)
def test_two_gamma_laws(a, b):
    # X - Y = (X + Y)(2B - 1), where B has a beta law and is independent of the sum.
    with mpmath.workdps(40):
        p, q = mpmath.mpf(a), mpmath.mpf(b)
        tails = [0.5 + k * mpmath.binomial(2 * p, p) / 4**p / 2 for k in (0, 1)] if a > 1e3 else None
        tails = tails or [mpmath.betainc(q, p + k, 0, 0.5, regularized=True) for k in (0, 1)]
        chance, mean = float(tails[0]), float(2 * p * tails[1] / tails[0] - p - q)
    rest = ml.Remainder(stats.gamma(a), after=stats.gamma(b))
    assert (rest.probability, rest.mean) == pytest.approx((chance, mean), rel=1e-6, abs=0)
    if a < 10:
        times = [1e-6, 0.3, 4]
        # Whittaker's form of the density of a difference of gamma times.
        density = [
            mpmath.exp(-t) * t ** (p + q - 1) * mpmath.hyperu(q, p + q, 2 * t) / mpmath.gamma(p) / chance
            for t in times
        ]
        assert rest.pdf(times) == pytest.approx(list(map(float, density)), rel=1e-5)


@pytest.mark.parametrize(
    "after",
    [
        stats.gamma(0.1),
        stats.gamma(80),
        stats.uniform(40, 1),
        stats.triang(0.3, 0, 3),
        stats.beta(0.3, 0.2),
        stats.lognorm(0.01, scale=30),
        stats.poisson(3, loc=0.1),
        ml.Fixed(300),
    ],
)
def test_an_exponential_law_forgets_whatever_came_before(after):
    rest, times = ml.Remainder(stats.expon(), after=after), np.array([0, 1e-5, 0.3, 2, 9])
    assert rest.probability == pytest.approx(ml.Remainder(ml.Exponential(1), after).probability, 1e-6, 0)
    assert (rest.mean, rest.variance) == pytest.approx((1, 1), rel=1e-6)
    assert rest.sf(times) == pytest.approx(np.exp(-times), abs=1e-6)
    assert rest.pdf(times) == pytest.approx(np.exp(-times), abs=1e-5)


def test_corners_few_times_and_many():
    rest = ml.Remainder(stats.uniform(0, 2), after=stats.uniform(0, 1))
    for times in (np.linspace(0, 2.5, 7), np.linspace(0, 2.5, 999)):
        expected = np.where(times < 1, 1.5 - times, np.maximum(2 - times, 0) ** 2 / 2) / 1.5
        assert rest.sf(times) == pytest.approx(expected, abs=1e-6)
    assert (rest.mean, rest.variance) == pytest.approx((7 / 9, 5 / 6 - 49 / 81), rel=1e-9)
    sliver = ml.Remainder(stats.uniform(0, 1.001), after=stats.uniform(1, 1))
    assert (sliver.probability, sliver.mean) == pytest.approx((5e-7 / 1.001, 1e-3 / 3), rel=1e-6)
    assert stats.kstest(sliver.sample(2000, seed=1), stats.beta(1, 2, scale=1e-3).cdf).pvalue > 0.01


def test_a_remainder_of_a_remainder():
    once = ml.Remainder(stats.lomax(1.05), after=ml.Fixed(1))
    assert ml.Remainder(once, after=ml.Fixed(2)).mean == pytest.approx(80, rel=1e-6)


def test_singular_laws_need_few_values():
    class Counted(stats.rv_continuous):
        calls = 0

        def _cdf(self, x):
            Counted.calls += x.size
            return special.gammainc(0.2, x)

        def _stats(self):
            return 0.2, 0.2, None, None

    rest = ml.Remainder(Counted(a=0)(), after=stats.gamma(0.1))
    assert 0 < rest.cdf(rest.mean) < 1
    assert Counted.calls < 100_000


def test_laws_that_floats_cannot_tell_apart_say_so():
    with pytest.warns(RuntimeWarning, match="closer than floats"):
        ml.Remainder(stats.gamma(0.1, loc=1), after=stats.gamma(0.2, loc=1))
    with pytest.warns(RuntimeWarning, match="closer than floats"):
        ml.Remainder(stats.gamma(0.01), after=stats.gamma(0.02))
    with pytest.raises(ml.MarkovError, match="limit"):
        ml.Remainder(stats.geom(0.001), after=stats.geom(0.001))
