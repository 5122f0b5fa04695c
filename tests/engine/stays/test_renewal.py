"""The numerical solution of the renewal equations, against sums of known convolutions."""

import math
import warnings

import numpy as np
import pytest
from scipy import special, stats

import markovlab as ml

pytestmark = pytest.mark.filterwarnings("error")


def rounds(laws, leave):
    """The stay of a process that goes round the laws, and leaves after each round with some probability."""
    size = len(laws)
    jumps = np.eye(size + 1, k=1)
    jumps[size - 1, [0, size]], jumps[size, size] = (1 - leave, leave), 1
    return ml.SemiMarkovProcess(jumps, [*laws, None], range(size + 1)).stay(range(size), 0)


def mixed(leave, after_rounds, times, most=400):
    k = np.arange(1, most)[:, None]
    return (leave * (1 - leave) ** (k - 1) * after_rounds(k, np.array(times))).sum(axis=0)


def gamma(shape, t):
    return special.gammainc(shape, np.maximum(t, 0))


ODD = math.sqrt(2) + math.pi / 10
CASES = {
    "singular density": ([stats.gamma(0.1)], [1e-12, 1e-3, 0.1, 3], lambda k, t: gamma(0.1 * k, t)),
    "singular after a fixed time": (
        [ml.Fixed(1), stats.gamma(0.5)],
        [0.5, 1, 1.00001, 2, 2.001, 7.77],
        lambda k, t: gamma(k / 2, t - k),
    ),
    "incommensurate": (
        [ml.Fixed(math.sqrt(2)), ml.Exponential(1), ml.Fixed(math.pi / 10)],
        np.linspace(0, 30, 200),
        lambda k, t: gamma(k, t - k * ODD),
    ),
    "heavy tail": (
        [stats.invgauss(50)],
        [0.1, 1, 100, 1e5],
        lambda k, t: stats.invgauss(50 / k, 0, k**2).cdf(t),
    ),
    "narrow": ([stats.gamma(1e6, scale=1e-6)], [1, 3.001, 10.5], lambda k, t: gamma(k * 1e6, t * 1e6)),
    "too many phases": ([ml.Erlang(5000, 5000)], [0.99, 2, 3.01], lambda k, t: gamma(k * 5000, t * 5000)),
    "whole numbers": ([stats.poisson(2)], [0, 0.5, 1, 5, 20], lambda k, t: stats.poisson(2 * k).cdf(t)),
    "sums of decimals": (
        [ml.Fixed(0.1), ml.Fixed(0), ml.Fixed(0.2)],
        [0.2999999, 0.3, 0.8999999, 0.9, 3],
        lambda k, t: t >= k * 0.3 - 1e-9,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_error_is_within_its_estimate_and_that_within_the_promise(case):
    laws, times, after_rounds = CASES[case]
    stay = rounds(laws, 0.3)
    assert (abs(stay.cdf(times) - mixed(0.3, after_rounds, times)) <= stay.cdf_error(times)).all()
    assert stay.cdf_error(times).max() < 1e-4


def test_very_different_time_scales():
    times = [1e-4, 1, 1e3, 1e4]
    phases = rounds([ml.Exponential(1e4), ml.Exponential(1e-3)], 0.2)
    assert rounds([stats.expon(scale=1e-4), stats.expon(scale=1e3)], 0.2).cdf(times) == pytest.approx(
        phases.cdf(times), abs=1e-5
    )
    assert rounds([stats.expon()], 1e-14).cdf(1e14) == pytest.approx(1 - 1 / math.e, abs=1e-5)


def test_more_jumps_than_can_be_listed():
    stay = rounds([ml.Fixed(0.02)], 2e-6)
    assert stay.cdf(1e4) == pytest.approx(1 - (1 - 2e-6) ** 500_000, abs=1e-5)


def test_a_rough_answer_says_so():
    stay = rounds([ml.Fixed(1), stats.gamma(0.1)], 0.3)
    with pytest.warns(RuntimeWarning, match="at t = 2 .* only to about"):
        value = stay.cdf(2)
    assert abs(value - 0.3 * gamma(0.1, 1)) < stay.cdf_error(2)


def test_jumps_and_corners_stay_sharp():
    clocks = {"a": {"b": ml.Exponential(1), "out": ml.Fixed(math.sqrt(2))}, "b": {"out": ml.Fixed(0.25)}}
    stay = ml.SemiMarkovProcess.from_clocks(clocks).stay(["a", "b"], "a")
    root = math.sqrt(2)
    times = np.array([0.25, 1, root - 1e-9, root, root + 0.249, root + 0.251])
    waited = np.clip(times - 0.25, 0, root)
    assert stay.cdf(times) == pytest.approx(1 - np.exp(-waited) + math.exp(-root) * (times >= root), abs=1e-7)
    assert stay.pdf(times) == pytest.approx(np.exp(-waited) * (waited < root), abs=1e-7)
    assert stay.atoms(10).to_dict() == pytest.approx({root: math.exp(-root)})


def test_density():
    times = [0, 0.99, 1.01, 2.5, 9]
    expected = mixed(0.3, lambda k, t: stats.gamma(k).pdf(t - k), times)
    assert rounds([ml.Fixed(1), ml.Exponential(1)], 0.3).pdf(times) == pytest.approx(expected, abs=1e-5)


def test_the_very_beginning():
    times = [0, 1e-12, 1e-9, 1e-6]
    assert rounds([stats.gamma(0.5)] * 2, 1).pdf(times) == pytest.approx([1] * 4, abs=5e-3)
    assert rounds([stats.expon()], 0.3).pdf(times) == pytest.approx([0.3] * 4, abs=1e-6)
    assert rounds([stats.weibull_min(2)], 1).cdf(1e-6) == pytest.approx(1e-12, rel=1e-9, abs=0)


def test_a_rhythm_is_kept_or_else_owned_up_to():
    clock = ml.SemiMarkovProcess([[0, 1], [1, 0]], [ml.Fixed(1), stats.uniform(0.999, 0.002)])
    assert clock.distribution(200.5, "S1").tolist() == pytest.approx([1, 0], abs=1e-5)
    with pytest.warns(RuntimeWarning, match="only to about"):
        clock.distribution(100_000.5, "S1")


def test_weibull_lognormal_and_fixed_model_agrees_with_a_plain_simulation():
    wear, fix, wait = stats.weibull_min(0.7, scale=3), stats.lognorm(0.8), 1.3
    model = ml.SemiMarkovProcess.from_clocks(
        {
            "run": {"fix": wear, "service": ml.Fixed(math.pi)},
            "fix": {"run": fix, "stop": ml.Fixed(wait)},
            "stop": {"run": ml.Remainder(fix, after=ml.Fixed(wait))},
            "service": {"run": ml.Fixed(0.5)},
        }
    )
    rng, count = np.random.default_rng(7), 200_000
    lengths, going = np.zeros(count), np.ones(count, dtype=bool)
    while going.any():
        lives, repairs = wear.rvs(count, random_state=rng), fix.rvs(count, random_state=rng)
        lengths += going * np.where(lives < math.pi, lives + np.minimum(repairs, wait), math.pi)
        going &= (lives < math.pi) & (repairs < wait)
    stay, times = model.stay(["run", "fix"]), np.array([1, 1.3, 1.31, 3.14, 3.15, 5, 12])
    for sample in (lengths, stay.simulate(count, seed=8)):
        assert stay.cdf(times) == pytest.approx((sample[:, None] <= times).mean(axis=0), abs=0.004)
        assert (stay.mean, stay.variance) == pytest.approx((sample.mean(), sample.var()), rel=0.02)
    paths = model.simulate(6, "run", seed=9, paths=100_000)
    assert model.distribution(3.4, "run").values == pytest.approx(paths.distribution(3.4).values, abs=0.006)
    assert model.occupation(6, "run").values == pytest.approx(paths.occupation().values, abs=0.02)
    assert model.distribution(1e5, "run").values == pytest.approx(model.limit("run").values, abs=1e-6)


def right_or_warned(ask, expected, tolerance):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = ask()
    assert any("only to about" in str(w.message) for w in caught) or abs(found - expected) <= tolerance
    return not caught


@pytest.mark.parametrize(
    ("wait", "shapes", "scale", "after"),
    [
        (87600, (2, 1), 0.25, 0.1),
        (87600, (2, 1), 0.25, 2),
        (1e7, (2, 1), 0.25, 0.5),
        (1e12, (3, 3), 1, 6),
        (1000, (2, 1), 0.25, 0.1),
        (10, (0.5, 0.5), 1, 1e-4),
        (10, (0.2, 0.3), 1, 0.01),
        (0, (400, 400), 0.01, 8),
        (3, (1, 1), 1e-3, 1e-3),
    ],
)
def test_short_times_after_a_long_one_are_right_or_say_so(wait, shapes, scale, after):
    stay = rounds([ml.Fixed(wait), *(stats.gamma(shape, scale=scale) for shape in shapes)], 1)
    total, t = stats.gamma(sum(shapes), scale=scale), wait + after
    right_or_warned(lambda: stay.pdf(t), total.pdf(t - wait), 1e-3 * total.pdf(t - wait))
    right_or_warned(lambda: stay.cdf(t), total.cdf(t - wait), 1e-4)


def test_jumps_are_counted_with_any_laws():
    cycle = ml.SemiMarkovProcess([[0, 1], [1, 0]], [ml.Fixed(0.7), stats.gamma(1.5)])
    k = np.arange(1, 9000)
    for t in (0, 0.7, 3.3, 5000):
        onward, back = (cycle.reward(jumps={pair: 1}).total(t, "S1") for pair in [("S1", "S2"), ("S2", "S1")])
        assert back == pytest.approx(gamma(1.5 * k, t - 0.7 * k).sum(), rel=1e-5, abs=1e-5)
        assert onward == pytest.approx((t >= 0.7) + gamma(1.5 * k, t - 0.7 * (k + 1)).sum(), 1e-5, 1e-5)


def test_occupation_against_the_alternating_formula():
    machine = ml.SemiMarkovProcess([[0, 1], [1, 0]], [stats.expon(scale=1), stats.expon(scale=1 / 3)])
    for t in (1e-6, 2, 1e6):
        assert machine.occupation(t, "S1")["S1"] == pytest.approx(0.75 * t - math.expm1(-4 * t) / 16, 1e-5)
