import decimal
from fractions import Fraction as F
from itertools import accumulate

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import markovlab as ml


def products(births, deaths):
    with decimal.localcontext(prec=40, Emax=10**9, Emin=-(10**9)):
        ratios = (decimal.Decimal(b) / decimal.Decimal(d) for b, d in zip(births, deaths, strict=True))
        terms = list(accumulate(ratios, lambda a, b: a * b, initial=decimal.Decimal(1)))
        total = sum(terms)
        return np.array([float(term / total) for term in terms])


def test_worked_example():
    chain = ml.BirthDeath([1, 2], [4, 3])
    assert isinstance(chain, ml.ContinuousChain)
    assert chain.states == (0, 1, 2)
    assert chain.exact().stationary().tolist() == [F(12, 17), F(3, 17), F(2, 17)]
    assert_allclose(chain.stationary(), [12 / 17, 3 / 17, 2 / 17], 1e-15)
    assert chain.matrix.to_numpy().tolist() == [[-1, 1, 0], [4, -6, 2], [0, 3, -3]]


WELLS = [1.0] * 1000 + [9.0] * 999, [9.0] * 999 + [1.0] * 1000  # the ridge between them is 1e-953


@pytest.mark.parametrize(
    ("births", "deaths"),
    [([b] * 1999, [d] * 1999) for b, d in [(1, 2), (2, 1), (1, 1.1), (0.7, 0.6), (1e6, 1e-6)]] + [WELLS],
)
def test_two_thousand_states_in_any_form(births, deaths):
    expected = products(births, deaths)
    chain = ml.BirthDeath(births, deaths)
    order = np.random.default_rng(0).permutation(2000)
    shuffled = ml.ContinuousChain(chain.matrix.to_numpy()[np.ix_(order, order)], states=order)
    for result in chain.stationary(), chain.limit(0), shuffled.stationary().sort_index():
        assert_allclose(result, expected, rtol=1e-13, atol=1e-305)
        assert result.min() >= 0


def test_a_hundred_thousand_states():
    births, deaths = [1.0] * 99_999, [1.003] * 99_999
    assert_allclose(ml.BirthDeath(births, deaths).stationary(), products(births, deaths), rtol=1e-12)


def test_hitting_on_two_thousand_states():
    chain, ratio = ml.BirthDeath([1] * 1999, [1.125] * 1999), F(9, 8)
    climbs = accumulate([F(1)] * 1999, lambda before, _: 1 + ratio * before)
    expected = [float(time) for time in accumulate(reversed(list(climbs)))][::-1] + [0]
    assert_allclose(chain.hitting_times(1999), expected, rtol=1e-13)
    ruin = ml.BirthDeath([0] + [1] * 1998, [1.125] * 1998 + [0])
    expected = [float((ratio**k - 1) / (ratio**1999 - 1)) for k in range(0, 2000, 37)]
    assert_allclose(ruin.hitting_probabilities(1999)[::37], expected, rtol=1e-13)


def test_a_time_beyond_floats_is_flagged():
    with pytest.warns(RuntimeWarning, match="finite but above"):
        assert ml.BirthDeath([1] * 1999, [2] * 1999).hitting_times(1999)[0] == np.inf


def test_zero_rates_and_symbols():
    assert ml.BirthDeath([1, 0], [3, 1]).stationary().tolist() == [0.75, 0.25, 0]
    assert ml.BirthDeath([1] * 300, [0] * 300).stationary()[300] == 1
    assert ml.BirthDeath([], []).exact().stationary().tolist() == [1]
    a = sympy.Symbol("a", positive=True)
    assert ml.BirthDeath([a, a], [1, 2]).stationary()[2] == a**2 / (a**2 + 2 * a + 2)
    assert ml.BirthDeath(["1/3"], ["0,5"]).exact().births == (F(1, 3),)
