"""Races and laws of separate values, against closed forms."""

import math

import numpy as np
import pytest
from scipy import special, stats

import markovlab as ml

pytestmark = pytest.mark.filterwarnings("error")


def race(*clocks):
    return ml.SemiMarkovProcess.from_clocks({"start": dict(enumerate(clocks))})


def table(*times, loc=0):
    return stats.rv_discrete(values=(times, [1 / len(times)] * len(times)))(loc=loc)


@pytest.mark.parametrize(
    "clocks",
    [
        (ml.Fixed(0.3), table(0.1 * 3, 1)),
        (table(0.1 * 3, 1), ml.Fixed(0.3)),
        (table(0.3, 2), table(0.1 + 0.2, 1)),
        (table(0.1, 2, loc=0.7), ml.Fixed(0.8)),
        (ml.Fixed(1e9 / 3), table(1e9 / 3 * (1 - 5e-13), 1e9)),
        (ml.Fixed(0), stats.poisson(1)),
        (stats.poisson(3, loc=0.1 * 3), stats.geom(0.5, loc=0.3)),
        (ml.Remainder(table(1.1, 2), after=ml.Fixed(0.8)), ml.Fixed(0.3)),
        (ml.Exponential(1), table(0.1 * 3, 1), ml.Fixed(0.3)),
    ],
)
def test_a_tie_up_to_rounding_is_a_tie(clocks):
    with pytest.raises(ml.MarkovError, match="tie"):
        race(*clocks)


@pytest.mark.parametrize(
    ("first", "second", "chance"),
    [
        (ml.Fixed(0.3), table(0.3 + 1e-11, 1), 1),
        (ml.Fixed(0.3), table(0.3 - 1e-11, 1), 0.5),
        (stats.poisson(3, loc=0.1), ml.Fixed(3), 8.5 * math.exp(-3)),
        (stats.poisson(3, loc=0.1), ml.Exponential(1), math.exp(-0.1 + 3 * math.expm1(-1))),
        (stats.gamma(0.1), stats.gamma(0.2), special.betainc(0.1, 0.2, 0.5)),
        (stats.gamma(150), stats.gamma(2), special.betainc(150, 2, 0.5)),
        (stats.gamma(150), stats.gamma(30), special.betainc(150, 30, 0.5)),
        (stats.weibull_min(3, scale=1e6), stats.weibull_min(3), 1e-18),
        (stats.lognorm(0.1, scale=10), stats.lognorm(0.1), special.ndtr(-math.log(10) / 0.02**0.5)),
        (stats.uniform(1, 1), stats.uniform(0, 1.001), 5e-7 / 1.001),
        (stats.expon(scale=1e12), ml.Fixed(1), 1e-12),
        (stats.lomax(1.02), stats.lomax(1.1), 1.02 / 2.12),
    ],
)
def test_chances_keep_their_digits_however_small(first, second, chance):
    row = race(first, second).matrix.loc["start"]
    assert row[0] == pytest.approx(chance, rel=1e-6, abs=0)
    assert row.sum() == pytest.approx(1, rel=1e-12)


def test_a_race_of_heavy_tails_keeps_its_variance():
    stay = race(stats.lomax(1.01), stats.lomax(1.01)).stay("start", "start")
    assert (stay.mean, stay.variance) == pytest.approx(stats.lomax(2.02).stats(), rel=1e-6)


@pytest.mark.parametrize(
    "clocks", [(stats.gamma(0.01), stats.gamma(0.02)), (stats.gamma(0.1, loc=1), stats.gamma(0.2, loc=1))]
)
def test_clocks_that_floats_cannot_tell_apart_say_so(clocks):
    with pytest.warns(RuntimeWarning, match="closer together than floats"):
        race(*clocks)


@pytest.mark.parametrize("shift", [0.1, 0.7, 1 / 3, math.pi, 1e6 + 0.1])
@pytest.mark.parametrize(
    ("family", "shapes"), [(stats.poisson, (3,)), (stats.binom, (9, 0.4)), (stats.geom, (0.3,))]
)
def test_a_law_of_whole_numbers_may_be_shifted_by_any_time(family, shapes, shift):
    plain, counts = family(*shapes), np.arange(9)
    for law in (family(*shapes, loc=shift), family(*shapes, shift)):
        process = race(law)
        stay = process.stay("start", "start")
        assert stay.mean == pytest.approx(plain.mean() + shift, rel=1e-12)
        for timed in (stay, process.laws["start", 0]):
            assert timed.cdf(counts + shift) == pytest.approx(plain.cdf(counts), abs=1e-9)
            assert timed.cdf(counts + shift - 1e-4) == pytest.approx(plain.cdf(counts - 1), abs=1e-9)
