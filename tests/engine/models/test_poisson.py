import math
from fractions import Fraction as F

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
    ],
)
def test_mistakes(mistake, message):
    with pytest.raises(ml.MarkovError, match=message):
        mistake()
