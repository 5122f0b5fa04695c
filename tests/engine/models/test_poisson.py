import math
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
import sympy
from scipy import stats

import markovlab as ml


def test_counts():
    assert ml.PoissonFlow(3).probability(6, 5) == pytest.approx(0.00483947030481, rel=1e-11)
    assert ml.PoissonFlow(8).probability(7, 9) == pytest.approx(1.07076518377378e-22, rel=1e-14, abs=0)
    assert ml.PoissonFlow(1000).probability(10**6, 1000) == pytest.approx(
        1 / math.sqrt(2e6 * math.pi), rel=1e-7
    )
    assert [ml.PoissonFlow(0).probability(m, 5) for m in (0, 1)] == [1, 0]
    assert ml.PoissonFlow(0.1).exact().mean(3) == F(3, 10)
    lam = sympy.Symbol("lambda", positive=True)
    assert ml.PoissonFlow(lam).probability(2, 3) == 9 * lam**2 * sympy.exp(-3 * lam) / 2


def test_a_flow_is_a_pure_birth_chain():
    counts = ml.PoissonFlow(3).chain(30).distribution(5, 0)
    np.testing.assert_allclose(counts[:-1], stats.poisson(15).pmf(range(30)), rtol=1e-12)
    far = ml.PoissonFlow(1).chain(60).distribution(1, 0)
    np.testing.assert_allclose(far[:-1], stats.poisson(1).pmf(range(60)), rtol=1e-12)


@pytest.mark.parametrize(
    ("rate", "length", "begin", "mean"),
    [
        (lambda t: 2 * t, 2, 1, 8),
        (lambda t: 50 if 8.01 < t < 8.31 else 1, 24, 0, 24 + 49 * 0.3),
        (lambda t: 1 / math.sqrt(t), 4, 0, 4),
        (lambda t: 1 + math.sin(2 * math.pi * t), 365, 0, 365),
    ],
)
def test_a_changing_rate(rate, length, begin, mean):
    flow = ml.PoissonFlow(rate)
    assert flow.mean(length, begin) == pytest.approx(mean, rel=1e-9)
    assert flow.probability(3, length, begin) == pytest.approx(stats.poisson(mean).pmf(3), rel=1e-7, abs=0)


def test_simulation():
    times = ml.PoissonFlow(4).simulate(2000, seed=1)
    assert stats.kstest(np.diff(times), stats.expon(scale=0.25).cdf).pvalue > 0.01
    times = ml.PoissonFlow(lambda t: 2 * t if t > 30 else 0).simulate(100, seed=1)
    assert times.min() > 30
    assert abs(len(times) - 9100) < 400
    assert stats.kstest(times, lambda t: (t**2 - 900) / 9100).pvalue > 0.01


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: ml.PoissonFlow(2 * sympy.Symbol("t")), "give a function"),
        (lambda: ml.PoissonFlow(1e200).probability(1, 1e200), "inf"),
        (lambda: ml.PoissonFlow(-1), "rate is -1"),
        (lambda: ml.PoissonFlow(1).probability(1.5, 1), "events is 1.5"),
        (lambda: ml.PoissonFlow(1).mean(-2), "length is -2"),
        (lambda: ml.PoissonFlow(lambda t: 1 - t).mean(2), "rate at t = .* negative"),
        (lambda: ml.PoissonFlow(1).simulate(1e12), "limit"),
        (lambda: ml.PoissonFlow(1).chain(10**9), "limit.*probability"),
        (lambda: ml.PoissonFlow(1).chain(10**40), "limit"),
        (lambda: ml.PoissonFlow(F(1, 2)).chain(10**9), "limited to 500"),
        (lambda: ml.PoissonFlow(sympy.Symbol("a")).chain(10**9), "limited to 500"),
        (lambda: ml.PoissonFlow(1) + 2, "only with a flow"),
        (lambda: ml.PoissonFlow(1).thin(30), "above 1"),
        (lambda: ml.PoissonFlow(1).thin(-0.1), "negative"),
        (lambda: ml.PoissonFlow(1).thin(abs).mean(2), "at t = 1.* above 1"),
        (lambda: (ml.PoissonFlow(9) + ml.PoissonFlow(lambda t: -1)).mean(2), "negative"),
        (lambda: ml.PoissonFlow(abs).thin(sympy.Symbol("p")).simulate(2), "symbol"),
        (lambda: ml.PoissonFlow(1).probability(2), "length"),
        (lambda: ml.PoissonFlow(1).probability(length=2), "which counts"),
        (lambda: ml.PoissonFlow(1).probability(2, at_least=1), "which counts"),
        (lambda: ml.PoissonFlow(1).probability(length=2, at_least=3, at_most=2), "Swap"),
        (lambda: ml.PoissonFlow(1).probability(length=2, at_least=0.5), "whole number"),
    ],
)
def test_mistakes(mistake, message):
    with pytest.raises(ml.MarkovError, match=message):
        mistake()


@pytest.mark.parametrize(
    ("mean", "low", "high"),
    [
        (15, 0, 6),
        (15, 6, None),
        (15, 14, 16),
        (1, 100, None),
        (1, 100, 101),
        (1e-20, 1, None),
        (1e-20, 3, 10**30),
        (600, 0, 3),
        (600, 2, 3),
        (0.5, 0, 0),
        (1e4, 12_000, None),
        (1e4, 0, 8_000),
        (1e4, 10_000, None),
    ],
)
def test_tails_keep_their_digits(mean, low, high):
    with mpmath.workdps(40):
        a, last = mpmath.mpf(mean), min(high if high is not None else math.inf, low + 9000)
        term, total = a**low * mpmath.exp(-a) / mpmath.factorial(low), 0
        for m in range(low + 1, last + 2):
            term, total = term * a / m, total + term
    found = ml.PoissonFlow(mean).probability(length=1, at_least=low, at_most=high)
    assert found == pytest.approx(float(total), rel=1e-12, abs=0)


@pytest.mark.parametrize("mean", [10**8, 10**12, 10**30])
def test_a_huge_mean_follows_ramanujans_formula(mean):
    at_mean = (1 - 1 / (12 * mean)) / math.sqrt(2 * math.pi * mean)
    found = ml.PoissonFlow(F(mean)).probability(length=1, at_most=mean)
    assert found == pytest.approx(0.5 + 2 / 3 * at_mean, rel=1e-11)


def test_edges_of_ranges():
    flow = ml.PoissonFlow(2)
    assert flow.probability(length=3, at_least=0) == ml.PoissonFlow(0).probability(length=3, at_most=2) == 1
    assert flow.probability(length=0, at_least=1) == flow.probability(length=1, at_least=10**40) == 0
    assert flow.probability(range(2), 1) == pytest.approx(3 * math.exp(-2), rel=1e-14)
    rising = ml.PoissonFlow(lambda t: 2 * t)
    assert rising.probability(length=2, begin=1, at_most=1) == pytest.approx(9 * math.exp(-8), rel=1e-12)


def test_tails_in_symbols():
    a, k = sympy.Symbol("a", positive=True), sympy.Symbol("k", integer=True, nonnegative=True)
    flow = ml.PoissonFlow(a)
    assert flow.probability(length=1, at_least=2) == 1 - (1 + a) * sympy.exp(-a)
    assert flow.probability(length=2, at_least=1, at_most=2) == (2 * a + 2 * a**2) * sympy.exp(-2 * a)
    tail = flow.probability(length=1, at_least=k).subs({a: 3, k: 5})
    assert float(tail) == pytest.approx(stats.poisson(3).sf(4))


def test_merging_and_thinning_keep_the_arithmetic():
    a, p = sympy.symbols("a p", positive=True)
    third, rising = ml.PoissonFlow(F(1, 3)), ml.PoissonFlow(lambda t: 2 * t, breaks=[1])
    assert (third + ml.PoissonFlow(2)).thin(F(1, 2)).mean(1) == F(7, 6)
    assert sum([ml.PoissonFlow(0.5)] * 3).thin("1/2").rate == 0.75
    assert (third + ml.PoissonFlow(a)).thin(p).rate == p * (a + sympy.Rational(1, 3))
    assert float((rising.thin(p) + ml.PoissonFlow(a)).mean(3).subs({a: 1, p: 0.5})) == pytest.approx(7.5)
    both = (third + rising + ml.PoissonFlow(abs, breaks=[2, 1])).thin(0.5)
    assert (both.varies, both.breaks) == (True, (1, 2))
    assert (both.rate_at(3), both.rate(3), both.mean(3)) == pytest.approx((14 / 3, 14 / 3, 7.25))
    assert (third + rising).thin(lambda t: t / 3).mean(3) == pytest.approx(6.5)
    assert rising.thin(0).probability(0, 5) == ml.PoissonFlow(0).thin(abs).probability(0, 1) == 1
    times = both.simulate(60, seed=1)
    assert stats.kstest(times, lambda t: (t / 3 + 1.5 * t**2) / 5420).pvalue > 0.01
    assert len(times) == pytest.approx(2710, abs=200)
