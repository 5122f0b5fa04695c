"""Areas under rates that are hard to sample, against closed forms."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import markovlab as ml

pytestmark = pytest.mark.filterwarnings("error")

ROOT_PI = math.sqrt(math.pi)
HOURS, LOADS = [0, 6, 7.3, 9, 17.1, 24], [1, 1, 9, 3, 4, 1]


def bell(t, centre, width):
    return math.exp(-(((t - centre) / width) ** 2))


PEAKS = {
    "lunch on a shift": (lambda t: 0.001 * (8 <= t % 24 < 20) + 0.02 * (12 <= t % 24 < 12.5), 720, 0.66),
    "three storeys": (
        lambda t: 0.001 * (8 <= t % 24 < 20) + 0.01 * (12 <= t % 24 < 14) + (13 <= t % 24 < 13.02),
        240,
        10 * (0.012 + 0.02 + 0.02),
    ),
    "a dip in a peak": (lambda t: 0.01 * (8 <= t % 24 < 20) * (not 12 <= t % 24 < 12.1), 240, 1.19),
    "a faint peak": (lambda t: 0.01 + 1e-6 * (3 <= t % 7 < 3.1), 140, 1.4 + 2e-6),
    "weekly on daily": (lambda t: 0.001 * (t % 24 > 8) + (100 < t % 168 < 100.1), 672, 0.448 + 0.4),
    "box on a slope": (lambda t: 1e-4 * t + 0.1 * (5 < t % 10 < 5.05), 200, 2 + 0.1),
    "box on a wave": (lambda t: 0.01 * (1 + math.sin(math.pi * t / 12)) + (7 < t % 24 < 7.05), 240, 2.9),
    "bell on a shift": (
        lambda t: 0.001 * (8 <= t % 24 < 20) + bell(t % 24, 13, 0.02),
        240,
        0.12 + 0.2 * ROOT_PI,
    ),
    "bell on a bell": (lambda t: 0.1 * bell(t, 50, 5) + bell(t, 53, 0.02), 100, 0.52 * ROOT_PI),
    "one late box": (lambda t: 0.001 + 3 * (911.3 < t < 912.3), 1000, 4),
    "one early box": (lambda t: 0.001 + 30 * (1.3 < t < 1.4), 1000, 4),
    "a table of hours": (
        lambda t: np.interp(t % 24, HOURS, LOADS) / 100,
        72,
        0.03 * np.trapezoid(LOADS, HOURS),
    ),
    "saw": (lambda t: t % 0.1, 10, 0.5),
    "stairs": (lambda t: int(t) / 1000, 100, 4.95),
    "arches": (lambda t: abs(math.sin(t)) / 10, 10 * math.pi, 2),
    "nanoseconds": (lambda t: 1e8 * (2e-9 < t < 2.1e-9) + 1e6, 1e-6, 1.01),
    "years in seconds": (lambda t: 1e-8 + 1e-5 * (3600 < t % 86400 < 4200), 2592000, 0.02592 + 0.18),
    "root": (lambda t: math.sqrt(abs(t - 1.3)), 2, (1.3**1.5 + 0.7**1.5) / 1.5),
    "capped pole": (lambda t: 0.5 / math.sqrt(max(t, 1e-12)), 4, 2 - 0.5e-6),
}


@pytest.mark.parametrize("case", PEAKS)
def test_flows_and_chains_find_the_same_area(case):
    rate, end, area = PEAKS[case]
    assert ml.PoissonFlow(rate).mean(end) == pytest.approx(area, rel=1e-9)
    unit = ml.InhomogeneousContinuousChain(lambda t: [[0, rate(t)], [0, 0]])
    assert unit.distribution(end, "S1").tolist() == pytest.approx([math.exp(-area), -math.expm1(-area)], 1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_random_boxes_on_boxes(seed):
    rng = np.random.default_rng(seed)
    period, boxes, low, width = 10 ** rng.uniform(-3, 4), [], 0, 1
    for _ in range(3):
        part = width * rng.uniform(0.05, 0.5)
        low, width = low + rng.uniform(0, width - part), part
        boxes.append((low, low + width, 10 ** rng.uniform(-3, 3)))
    flow = ml.PoissonFlow(lambda t: sum(h for a, b, h in boxes if a <= t / period % 1 < b))
    area = 7 * period * sum(h * (b - a) for a, b, h in boxes)
    assert flow.mean(7 * period, begin=rng.uniform(0, period)) == pytest.approx(area, rel=1e-9)


@pytest.mark.parametrize(
    ("rate", "length", "begin", "area"),
    [
        (lambda t: t**-0.9, 1, 0, 10),
        (lambda t: t**-0.99, 1, 0, 100),
        (lambda t: -math.log(t), 1, 0, 1),
        (lambda t: 1 / math.sqrt(abs(t - 1.3)), 2, 0, 2 * (1.3**0.5 + 0.7**0.5)),
        (lambda t: 1 / math.sqrt(abs(t - 1)), 2, 0, 4),
        (lambda t: 1 / math.sqrt(1 - t), 1, 0, 2),
        (lambda t: 1 / math.sqrt(t - 5), 4, 5, 4),
        (lambda t: 1 / (1.01 - t) ** 2, 1, 0, 100 - 1 / 1.01),
        (lambda t: 1 / t, 1, 1e-9, math.log(1e9 + 1)),
        (lambda t: math.exp(-t), 1e6, 0, 1),
        (math.exp, 300, 0, math.expm1(300)),
        (lambda t: 1e-200 * t, 2, 0, 2e-200),
        (lambda t: 2 * t, 1e-9, 1e6, 2e-3),
        (lambda t: 2 * t, 1e-30, 1, 2e-30),
        (lambda t: 1 + (10 < t - 1.7e9 < 12), 60, 1.7e9, 62),
        (lambda t: Fraction(1, 3), 6, 0, 2),
        (lambda t: 0, 6, 0, 0),
    ],
)
def test_poles_with_an_area_and_extreme_windows(rate, length, begin, area):
    assert ml.PoissonFlow(rate).mean(length, begin) == pytest.approx(area, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "rate",
    [
        lambda t: 1 / (1.01 - t) ** 2,
        lambda t: 1 / abs(1.01 - t),
        lambda t: 1 / abs(1 - t),
        lambda t: 1 / (2 - t),
        lambda t: 1 / t,
        lambda t: t**-1.5,
        lambda t: t**-20,
        lambda t: abs(math.tan(t)),
        lambda t: 1 / math.sin(5 * t + 1) ** 2,
        lambda t: 1 / (t * t - 2) ** 2,
        lambda t: 5 + 1e-3 / abs(t - 0.7),
        lambda t: 1 / (t - 0.3) if t > 0.3 else 0,
        lambda t: math.exp(1 / abs(t - 0.7)),
    ],
)
def test_a_pole_with_no_finite_area_is_refused_after_few_calls(rate):
    calls = itertools.count()
    with pytest.raises(ml.MarkovError, match=r"without bound near|not finite at"):
        ml.PoissonFlow(lambda t: (next(calls), rate(t))[1]).mean(2)
    assert next(calls) < 100_000


def test_breaks_reveal_what_no_search_could():
    bursts = [(700.1, 700.1 + 2**-20), (3e5, 3e5 + 2**-10)]

    def rate(t):
        return sum(1 / (b - a) for a, b in bursts if a <= t < b)

    flow = ml.PoissonFlow(rate, breaks=np.array(bursts)[::-1])
    assert flow.breaks == tuple(np.ravel(bursts))
    assert [flow.mean(1e6), flow.mean(1e6, 701), flow.mean(700)] == pytest.approx([2, 1, 0], rel=1e-12)
    assert (flow + ml.PoissonFlow(1e-6)).thin(0.5).mean(1e6) == pytest.approx(1.5, rel=1e-12)
    assert flow.thin(lambda t: t < 1000).mean(1e6) == pytest.approx(1, rel=1e-12)
    times = sum([flow.thin(0.5)] * 2, ml.PoissonFlow(lambda t: 999 * rate(t), flow.breaks)).simulate(1e6, 1)
    assert [((a <= times) & (times <= b)).sum() for a, b in bursts] == pytest.approx([1000] * 2, abs=130)
    unit = ml.InhomogeneousContinuousChain(lambda t: [[0, rate(t)], [0, 0]], breaks=flow.breaks)
    assert unit.evolution([700, 701, 1e6], "S1")["S1"].tolist() == pytest.approx(np.exp([0, -1, -2]), 1e-12)
    paths = unit.simulate(1e6, "S1", seed=1, paths=3000)
    assert [paths.distribution(t)["S1"] for t in (701, 1e6)] == pytest.approx(np.exp([-1, -2]), abs=0.03)


@pytest.mark.parametrize(
    "breaks", [[12, 12.02], [3, 12.0000001], (12, 12, 1e9, math.inf), 12, "12", range(240)]
)
def test_breaks_that_are_incomplete_or_misplaced_do_no_harm(breaks):
    flow = ml.PoissonFlow(lambda t: 12 <= t % 24 < 12.02, breaks)
    assert flow.mean(240) == pytest.approx(0.2, rel=1e-9)


@pytest.mark.parametrize("breaks", [[-1], [math.nan], ["noon"], [(8, 20)], itertools.count(), abs, {8: 1}])
def test_bad_breaks(breaks):
    with pytest.raises(ml.MarkovError, match="break"):
        ml.PoissonFlow(abs, breaks)


def test_a_peak_too_brief_to_search_for_says_so_and_its_cure_works():
    def rate(t):
        return 1 + 1e4 * (1 < t % 1e5 < 1.25)

    with pytest.warns(RuntimeWarning, match="too brief.*breaks="):
        ml.PoissonFlow(rate).mean(1e6)
    breaks = [1e5 * day + hour for day in range(10) for hour in (1, 1.25)]
    assert ml.PoissonFlow(rate, breaks).mean(1e6) == pytest.approx(1_025_000, rel=1e-12)


def test_a_pole_of_unclear_area_says_so():
    with pytest.warns(RuntimeWarning, match="may be off"):
        ml.PoissonFlow(lambda t: 1 / (t * math.log(t) ** 2)).mean(0.5)
