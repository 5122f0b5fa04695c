"""p(t) under changing rates, against closed forms and long arithmetic."""

import math

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

import markovlab as ml
from markovlab.engine.models._inhomogeneous import sketch_of

pytestmark = pytest.mark.filterwarnings("error")


def unit(rate):
    return ml.InhomogeneousContinuousChain(lambda t: [[0, rate(t)], [0, 0]])


def exact(rates, time):
    """exp(Q·time) to 50 digits."""
    with mpmath.workdps(50):
        generator = mpmath.matrix(np.asarray(rates).tolist())
        for i in range(generator.rows):
            generator[i, i] = -sum(generator[i, :])
        return np.array(mpmath.expm(generator * time).tolist(), dtype=float)


@pytest.mark.parametrize(
    ("rate", "area", "times"),
    [
        (lambda t: 2 * t, lambda t: t**2, [1e-30, 1e-6, 1, 6, 15, 23]),
        (lambda t: 6 * t**5, lambda t: t**6, [1e-9, 1e-3, 0.1, 2.5]),
        (lambda t: 30 * t**29, lambda t: t**30, [0.01, 0.5, 1.2]),
        (lambda t: 1.5 * t**0.5, lambda t: t**1.5, [1e-12, 1e-3, 40]),
        (lambda t: 1e-40, lambda t: 1e-40 * t, [1, 1e42]),
        (lambda t: 1e9, lambda t: 1e9 * t, [1e-20, 1e-7, 1]),
        (math.exp, math.expm1, [1e-10, 3, 6, 50]),
        (lambda t: 5 + 5 * math.cos(t), lambda t: 5 * (t + math.sin(t)), [3, 30, 100]),
        (lambda t: 3 * max(t - 1.3, 0) ** 2, lambda t: max(t - 1.3, 0) ** 3, [1, 1.3001, 7]),
        (lambda t: 1.5 * max(t - 1.3, 0) ** 0.5, lambda t: max(t - 1.3, 0) ** 1.5, [1, 1.300001, 30]),
        (lambda t: 100 * (t > 0.7), lambda t: 100 * max(t - 0.7, 0), [0.7, 0.700001, 3]),
        (lambda t: math.exp(-((t - 15) ** 2)), lambda t: math.erfc(15 - t) * math.pi**0.5 / 2, [2, 9, 30]),
        (lambda t: 1 / (1.01 - t) ** 2, lambda t: 1 / (1.01 - t) - 1 / 1.01, [0.5, 1]),
    ],
)
def test_small_probabilities_keep_their_digits_alone_or_in_company(rate, area, times):
    expected = [[math.exp(-area(t)), -math.expm1(-area(t))] for t in times]
    assert_allclose(unit(rate).evolution(times, "S1"), expected, rtol=1e-8)
    assert_allclose([unit(rate).distribution(t, "S1") for t in times], expected, rtol=1e-8)


@pytest.mark.parametrize("width", [1e-2, 1e-3, 1e-6])
def test_other_times_change_nothing_even_where_a_burst_is_too_brief_to_be_seen(width):
    chain = unit(lambda t: 0.01 + (1.3 < t < 1.3 + width) / width)
    alone = [chain.distribution(t, "S1")["S1"] for t in (2, 20)]
    assert_allclose(chain.evolution([2, 20], "S1")["S1"], alone, rtol=1e-9)
    assert_allclose(chain.evolution(np.linspace(0, 30, 301), "S1")["S1"].iloc[[20, 200]], alone, rtol=1e-9)


def test_a_late_time_does_not_hide_an_early_burst():
    chain = unit(lambda t: 1e-6 + (5 < t < 6))
    assert_allclose(chain.evolution([10, 1e4], "S1")["S1"], np.exp([-1.00001, -1.01]), rtol=1e-9)


@pytest.mark.parametrize(("seed", "size"), [(0, 3), (1, 4), (2, 5), (3, 6), (4, 6), (5, 12)])
def test_random_stiff_schedules(seed, size):
    rng = np.random.default_rng(seed)
    shifts = 10 ** rng.uniform(-9, 8, (3, size, size)) * (rng.random((3, size, size)) < 2.5 / size)
    shifts *= 1 - np.eye(size)
    chain = ml.InhomogeneousContinuousChain(lambda t: shifts[(t >= 0.7) + (t >= 3)])
    expected = (exact(shifts[0], 0.7) @ exact(shifts[1], 2.3) @ exact(shifts[2], 2))[0]
    assert_allclose(chain.distribution(5, "S1"), expected, rtol=1e-7, atol=1e-250)


def test_slow_leaks_between_fast_cycles():
    rates = np.zeros((5, 5))
    rates[[0, 1, 2, 3, 4, 2, 4], [1, 2, 0, 4, 3, 3, 0]] = 1e7, 2e7, 3e7, 1e7, 5e6, 1e-2, 1e-9
    chain = ml.InhomogeneousContinuousChain(lambda t: rates * (1 + t / 50))  # a change of clock
    assert_allclose(chain.distribution(100, "S1"), exact(rates, 200)[0], rtol=1e-7)


@pytest.mark.parametrize(("size", "form"), [(8, np.array), (40, np.array), (310, sparse.csr_array)])
def test_endless_servers_hold_a_poisson_number(size, form):
    up, down = form(np.eye(size, k=1)), form(np.diag(np.arange(1.0, size), -1))
    scale, end = (1e-9, 2) if size < 10 else (4, 0.5)
    chain = ml.InhomogeneousContinuousChain(lambda t: up * (scale * t) + down, range(size))
    expected = stats.poisson(scale * (end + math.expm1(-end))).pmf(range(size - 1))
    kept = slice(0, min(size - 1, 30))
    assert_allclose(chain.distribution(end, 0)[kept], expected[kept], rtol=1e-7, atol=1e-16 * (size > 300))


def test_a_small_rate_is_watched_beside_a_large_one():
    chain = ml.InhomogeneousContinuousChain(lambda t: [[0, 1e-9 * (3 < t < 3.01), 0], [0, 0, 0], [1e9, 0, 0]])
    assert chain.distribution(5, "S3").tolist() == pytest.approx([1, 1e-11, 0], rel=1e-8, abs=0)


def test_occupation_keeps_small_times():
    assert_allclose(unit(lambda t: 2e-20 * t).occupation(3, "S1"), [3, 9e-20], rtol=1e-8)
    assert_allclose(unit(lambda t: 1e12).occupation(3, "S1"), [1e-12, 3], rtol=1e-8)
    assert_allclose(unit(lambda t: t > 1).occupation(3, "S1"), [2 - math.exp(-2), 1 + math.exp(-2)], 1e-9)
    assert unit(abs).occupation(0, "S1").tolist() == [0, 0]
    assert unit(abs).simulate(0, "S1", paths=2).distribution(0).tolist() == [1, 0]


def test_every_form_of_the_rates_gives_the_same():
    table, names = np.zeros((2, 2)), ["S1", "S2"]

    def refilled(t):
        table[0, 1] = 2 * t
        return table

    forms = [
        refilled,
        lambda t: [[-2 * t, 2 * t], [0, 0]],
        lambda t: pd.DataFrame([[0, 0], [2 * t, 0]], names[::-1], names[::-1]),
        lambda t: ml.ContinuousChain([[0, 2 * t], [0, 0]]),
    ]
    for form in forms:
        chain = ml.InhomogeneousContinuousChain(form, names)
        assert chain.distribution(0.03, "S1")["S2"] == pytest.approx(-math.expm1(-0.0009), rel=1e-9)


def test_a_rate_lost_in_its_own_rounding_says_so():
    chain = unit(lambda t: 1 - math.cos(max(t - 1, 0)))
    assert chain.distribution(3, "S1")["S1"] == pytest.approx(math.exp(math.sin(2) - 2), rel=1e-9)
    with pytest.warns(RuntimeWarning, match="rounding"):
        assert chain.evolution([1.00001, 3], "S1")["S2"].iloc[0] == pytest.approx(1e-15 / 6, abs=1e-16)


def test_a_pole_says_so():
    with pytest.warns(RuntimeWarning, match="unbounded"):
        assert unit(lambda t: 1 / (1.01 - t) ** 2).distribution(2, "S1").tolist() == [0, 1]


def test_a_sketch_is_the_same_curve():
    times = np.linspace(0, 10, 101)
    rows = sketch_of(unit(lambda t: t / 10 + (4 < t < 4.2)), times, "S1")
    assert_allclose(rows[:, 0], np.exp(-(times**2) / 20 - np.clip(times - 4, 0, 0.2)), atol=1e-4)
