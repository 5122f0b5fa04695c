import math
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import linalg, special

import markovlab as ml


def matrix(text):
    return [[float(entry) for entry in row.split()] for row in text.split(";")]


SERVICES = [
    matrix(".4 .25 .2 .1 .05; 0 .35 .3 .25 .1; 0 0 .45 .4 .15; 0 0 0 .4 .6; 0 0 0 0 1"),
    matrix(".2 .25 .3 .15 .1; 0 .2 .4 .25 .15; 0 0 .1 .5 .4; 0 0 0 .3 .7; 0 0 0 0 1"),
    matrix(".05 .1 .4 .25 .2; 0 .05 .45 .3 .2; 0 0 .05 .55 .4; 0 0 0 .2 .8; 0 0 0 0 1"),
]
AFTER = ["0.004", "0.0155", "0.1115", "0.2475", "0.6215"]


@pytest.mark.parametrize("given", [SERVICES, np.array(SERVICES), lambda k: SERVICES[k - 1]])
def test_the_fleet(given):
    fleet = ml.InhomogeneousChain(given)
    assert_allclose(fleet.distribution(3, "S1"), np.array(AFTER, dtype=float), rtol=1e-14)
    assert fleet.exact().distribution(3, "S1").tolist() == list(map(F, AFTER))
    assert_allclose(fleet.occupation(2, "S1"), [1.4, 0.25, 0.2, 0.1, 0.05])
    assert fleet.graph(2)["S1"]["S3"]["weight"] == 0.3
    assert_allclose(
        fleet.simulate(3, "S1", 1, paths=20_000).distribution(3), np.array(AFTER, float), atol=0.012
    )


def test_symbols_in_a_later_step():
    a = sympy.Symbol("a")
    chain = ml.InhomogeneousChain([[[0.5, 0.5], [0, 1]], [[1 - a, a], [0, 1]]])
    assert sympy.expand(chain.distribution(2, "S1")["S1"]) == (1 - a) / 2


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: ml.InhomogeneousChain(SERVICES).distribution(4, "S1"), "step 4 is past the last matrix"),
        (lambda: ml.InhomogeneousChain(SERVICES).simulate(4, "S1"), "step 4 is past the last matrix"),
        (lambda: ml.InhomogeneousChain([SERVICES[0], [[1]]]), "step 2: "),
        (lambda: ml.InhomogeneousChain([]), "no matrices"),
        (
            lambda: ml.InhomogeneousChain(lambda k: [[1 - k / 2, k / 2], [0, 1]]).distribution(3, "S1"),
            "step 3: ",
        ),
        (lambda: ml.InhomogeneousChain(SERVICES).stationary(), "changes with time"),
        (lambda: ml.InhomogeneousChain(SERVICES).equivalent("S1"), "changes with time"),
        (lambda: ml.InhomogeneousContinuousChain([[0, 1], [1, 0]]), "function"),
        (
            lambda: ml.InhomogeneousContinuousChain(lambda t: [[0, 1 - t], [1, 0]]).distribution(2, "S1"),
            "at t = 1",
        ),
    ],
)
def test_mistakes(mistake, message):
    with pytest.raises(ml.MarkovError, match=message):
        mistake()


def test_an_ageing_unit():
    unit = ml.InhomogeneousContinuousChain(lambda t: [[0, 2 * t], [0, 0]])
    times = np.array([1.5, 0, 0.5])
    assert_allclose(unit.evolution(times, "S1")["S1"], np.exp(-(times**2)), rtol=1e-8)
    assert unit.occupation(2, "S1")["S1"] == pytest.approx(math.sqrt(math.pi) / 2 * special.erf(2), rel=1e-8)
    paths = unit.simulate(1, "S1", seed=1, paths=3000)
    assert paths.distribution(0.7)["S1"] == pytest.approx(math.exp(-0.49), abs=0.03)


def test_a_brief_and_stiff_change_of_rates():
    calm, storm = np.array([[-0.01, 0.01], [0.02, -0.02]]), np.array([[-1e6, 1e6], [1e5, -1e5]])
    chain = ml.InhomogeneousContinuousChain(lambda t: storm if 50 < t < 51 else calm)
    expected = linalg.expm(50 * calm) @ linalg.expm(storm) @ linalg.expm(49 * calm)
    assert_allclose(chain.distribution(100, "S1"), expected[0], rtol=1e-7)


@pytest.mark.parametrize(("opens", "closes", "days"), [(9, 17, 97), (8, 9, 40)])
def test_a_daily_schedule_is_not_stepped_over(opens, closes, days):
    def rate(t):
        return 0.01 if opens < t % 24 < closes else 0

    mean = 0.01 * (closes - opens) * days
    unit = ml.InhomogeneousContinuousChain(lambda t: [[0, rate(t)], [0, 0]])
    assert unit.distribution(24 * days, "S1")["S1"] == pytest.approx(math.exp(-mean), rel=1e-7)
    assert ml.PoissonFlow(rate).mean(24 * days) == pytest.approx(mean, rel=1e-8)
