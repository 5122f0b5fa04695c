import math
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import stats

import markovlab as ml


def test_one_server_in_symbols():
    lam, mu, t = sympy.symbols("lambda mu t", positive=True)
    queue, rho = ml.Queue(lam, mu), lam / mu
    pairs = [(queue.L, rho / (1 - rho)), (queue.W, 1 / (mu - lam)), (queue.Wq, rho / (mu - lam))]
    pairs += [(queue.probability(3), (1 - rho) * rho**3), (queue.utilisation, rho), (queue.loss, 0)]
    pairs += [(queue.wait_cdf(t), 1 - rho * sympy.exp((lam - mu) * t))]
    assert [sympy.simplify(found - right) for found, right in pairs] == [0] * 7


def erlang_b(load, servers):
    return (
        load**servers / math.factorial(servers) / sum(load**k / math.factorial(k) for k in range(servers + 1))
    )


@pytest.mark.parametrize(("arrival", "servers"), [(F(5, 2), 2), (F(7), 4), (F(1990), 1000)])
def test_erlangs_two_formulas(arrival, servers):
    load = arrival / 2
    blocked = erlang_b(load, servers)
    waits = servers * blocked / (servers - load * (1 - blocked))
    assert ml.Queue(float(arrival), 2, servers, places=0).loss == pytest.approx(float(blocked), rel=1e-12)
    queue = ml.Queue(float(arrival), 2, servers)
    assert queue.Wq == pytest.approx(float(waits / (2 * servers - arrival)), rel=1e-12)
    assert queue.wait_cdf(0.3) == pytest.approx(1 - float(waits) * math.exp(-0.3 * (2 * servers - arrival)))
    if servers < 10:
        assert ml.Queue(arrival, 2, servers).Lq == waits * load / (servers - load)


def simulated_waits(gaps, services, servers=1, places=math.inf):
    """Customer by customer; a lost one waits NaN."""
    free, starts, now, waits = [0.0] * servers, [], 0.0, []
    for gap, service in zip(gaps.tolist(), services.tolist(), strict=True):
        now += gap
        starts = [start for start in starts if start > now]
        first = min(range(servers), key=free.__getitem__)
        if free[first] > now and len(starts) >= places:
            waits.append(math.nan)
            continue
        starts.append(max(now, free[first]))
        waits.append(starts[-1] - now)
        free[first] = starts[-1] + service
    return np.array(waits)


def test_a_short_queue_against_a_simulation():
    rng, queue = np.random.default_rng(0), ml.Queue(3, 1, servers=2, places=3)
    waits = simulated_waits(rng.exponential(1 / 3, 60_000), rng.exponential(1, 60_000), 2, 3)
    served = waits[~np.isnan(waits)]
    assert queue.loss == pytest.approx(np.isnan(waits).mean(), abs=0.01)
    assert queue.Wq == pytest.approx(served.mean(), rel=0.03)
    assert_allclose(queue.wait_cdf([0, 0.5, 2]), [(served <= t).mean() for t in (0, 0.5, 2)], atol=0.01)


def test_few_sources():
    """Three machines and one mechanic: the weights are 1, 3/2, 3/2 and 3/4."""
    shop = ml.Queue(F(1), 2, sources=3)
    assert [shop.probability(n) for n in range(5)] == [F(4, 19), F(6, 19), F(6, 19), F(3, 19), 0]
    assert (shop.L, shop.Lq, shop.utilisation, shop.loss) == (F(27, 19), F(12, 19), F(15, 19), 0)
    assert F(27, 30) == shop.W and shop.wait_cdf(0) == pytest.approx(0.4)
    assert ml.Queue(F(1), 2, places=0, sources=3).loss == F(1, 2)  # Engset: an arrival sees the other two


def test_a_fixed_service_against_erlangs_formula():
    queue = ml.Queue(0.7, ml.Fixed(1))
    assert queue.Wq == pytest.approx(0.7 / 0.6)
    assert queue.probability(1) == pytest.approx(0.3 * math.expm1(0.7))
    assert queue.probability(2) == pytest.approx(0.3 * (math.exp(1.4) - 1.7 * math.exp(0.7)))
    for t in (0, 0.5, 2.5, 6):
        terms = [
            (0.7 * (k - t)) ** k / math.factorial(k) * math.exp(0.7 * (t - k)) for k in range(int(t) + 1)
        ]
        assert queue.wait_cdf(t) == pytest.approx(0.3 * sum(terms), abs=1e-4)


@pytest.mark.parametrize("law", [ml.Erlang(2, 3), stats.gamma(2, scale=1 / 3)], ids=["phases", "scipy"])
def test_any_law(law):
    queue = ml.Queue(1, law)
    assert pytest.approx(2 / 3 + 1) == queue.L
    p = np.array([queue.probability(n) for n in range(70)])
    assert (p.sum(), p @ np.arange(70)) == pytest.approx((1, 5 / 3), rel=1e-7)
    s, t = sympy.symbols("s t", positive=True)
    image = sympy.apart(sympy.cancel(sympy.Rational(1, 3) / (s - 1 + 9 / (3 + s) ** 2)), s)
    assert queue.wait_cdf(2) == pytest.approx(
        float(sympy.inverse_laplace_transform(image, s, t).subs(t, 2)), abs=1e-4
    )


def test_a_law_in_fractions_and_symbols():
    assert ml.Queue(1, ml.Erlang(2, 3)).exact().probability(1) == F(1, 3) * F(7, 9)
    lam, d = sympy.symbols("lambda d", positive=True)
    assert sympy.simplify(ml.Queue(lam, ml.Fixed(d)).Wq - lam * d**2 / (2 - 2 * lam * d)) == 0
    assert ml.Queue(1, ml.Exponential(2), servers=2).exact().Lq == F(1, 30)


def test_a_load_near_one_keeps_its_digits():
    assert pytest.approx(1e12, rel=1e-12) == ml.Queue(0.999999999999, 1).W
    assert pytest.approx(5000) == ml.Queue(2, 1, places=5000).L


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ml.Queue(3, 1, servers=2), "overloaded: its load is 1.5"),
        (lambda: ml.Queue(0.3, 0.1, servers=3), "overloaded"),
        (lambda: ml.Queue(0.3, 0.1 * 3), "overloaded"),
        (lambda: ml.Queue(1, ml.Fixed(1)), "overloaded"),
        (lambda: ml.Queue(1, ml.Fixed(0.1), servers=2), "one server"),
        (lambda: ml.Queue(0, 1), "arrival is 0"),
        (lambda: ml.Queue(1, -2), "negative"),
        (lambda: ml.Queue(1, 2, servers=0), "servers is 0"),
        (lambda: ml.Queue(1, 2, places=1.5), "whole"),
        (lambda: ml.Queue(1, 2, places=10**9), "places=None"),
        (lambda: ml.Queue(ml.PoissonFlow(lambda t: t), 2), "constant"),
        (lambda: ml.Queue(1, 2).chain(), "last state"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(ml.MarkovError, match=cause):
        call()
