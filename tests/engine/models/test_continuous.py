import math
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import linalg

import markovlab as ml

THREE = [[0, 2, 3], [6, 0, 0], [1.5, 4, 0]]
FOUR = [[0, 1, 2, 0], [2, 0, 0, 2], [3, 0, 0, 1], [0, 3, 2, 0]]
t = sympy.Symbol("t")


def test_worked_examples():
    chain = ml.ContinuousChain(THREE)
    assert chain.exact().stationary().tolist() == [F(33, 74), F(23, 74), F(9, 37)]
    for model in chain, chain.exact():
        assert_allclose(
            model.distribution(0.25, "S1"), [0.490906192218, 0.261560151138, 0.247533656645], 1e-11
        )
    assert ml.ContinuousChain(FOUR).exact().stationary().tolist() == [F(2, 5), F(1, 5), F(4, 15), F(2, 15)]
    assert_allclose(ml.ContinuousChain(FOUR).stationary(), [2 / 5, 1 / 5, 4 / 15, 2 / 15], 1e-15)


def test_closed_form_shows_the_eigenvalues():
    form = ml.ContinuousChain(THREE).closed_form("S1")["S1"]
    assert form.atoms(sympy.exp) == {sympy.exp(-33 * t / 4)}
    assert form.atoms(sympy.cos) == {sympy.cos(sympy.sqrt(95) * t / 4)}


@pytest.mark.parametrize(
    "rates",
    [
        THREE,
        FOUR,
        [[0, 2, 0, 0], [0, 0, 2, 0], [0, 0, 0, 2], [0, 0, 0, 0]],  # a triple root
        [[0, 1, 0], [3, 0, 1], [0, 5, 0]],  # irrational real roots
        [[0, 1, 0, 0, 0], [0, 0, 2, 0, 1], [0, 0, 0, 5, 0], [1, 0, 0, 0, 7], [3, 0, 0, 0, 0]],  # a quartic
        [
            [0, 1, 0, 0, 0],
            [1, 0, 1, 0, 0],
            [0, 0, 0, 1, 0],
            [0, 0, 1, 0, 1],
            [0, 0, 0, 0, 0],
        ],  # a quadratic, twice
        [[0]],
    ],
)
def test_closed_form_is_real_and_agrees_with_expm(rates):
    chain = ml.ContinuousChain(rates)
    forms = chain.closed_form("S1")
    assert not any(form.has(sympy.I) for form in forms)
    for time in 0.1, 1.3:
        expected = linalg.expm(chain.matrix.to_numpy() * time)[0]
        assert_allclose([float(form.subs(t, time)) for form in forms], expected, rtol=1e-9)


def test_symbols():
    lam, mu = sympy.symbols("lambda mu", positive=True)
    chain = ml.ContinuousChain.from_edges({("up", "down"): lam, ("down", "up"): mu})
    down = lam / (lam + mu) * (1 - sympy.exp(-(lam + mu) * t))
    assert sympy.simplify(chain.closed_form("up")["down"] - down) == 0
    assert sympy.simplify(chain.distribution(2, "up")["down"] - down.subs(t, 2)) == 0
    assert sympy.simplify(chain.occupation(t, "up")["down"].diff(t) - down) == 0
    assert sympy.simplify(chain.return_times()["up"] - 1 / lam - 1 / mu) == 0
    numeric = ml.ContinuousChain([[0, 1], [3, 0]]).distribution(t, "S1")["S2"]
    assert sympy.simplify(numeric - down.subs({lam: 1, mu: 3})) == 0
    with pytest.raises(ml.MarkovError, match="cannot stand for time"):
        ml.ContinuousChain([[0, t], [1, 0]]).closed_form("S1")


@pytest.mark.parametrize("time", [0, 1e-12, 1e-6, 1, 1e7, 1e12])
def test_stiff_rates_keep_every_component(time):
    rates = [[0, 1e9, 0, 0], [3e8, 0, 1e-7, 0], [0, 2e-9, 0, 1e-8], [0, 0, 5, 0]]
    with mpmath.workdps(90):
        q = mpmath.matrix(rates)
        both = mpmath.zeros(8)
        for i in range(4):
            q[i, i] = -sum(q[i, :])
            both[i, 4 + i] = 1
        both[:4, :4] = q
        expected = np.array(mpmath.expm(both * time).tolist()[0], dtype=float)
    chain = ml.ContinuousChain(rates)
    assert_allclose(chain.distribution(time, "S1"), expected[:4], rtol=1e-12)
    assert_allclose(chain.occupation(time, "S1"), expected[4:], rtol=1e-12)


def test_generator_and_rates_are_the_same_model():
    chain = ml.ContinuousChain([[-2, 2], [1, -1]])
    assert chain.matrix.equals(ml.ContinuousChain([[0, 2], [1, 0]]).matrix)
    assert chain.hitting_times("S2").tolist() == [0.5, 0]
    assert chain.return_times().tolist() == [1.5, 1.5]
    assert chain.classes()["period"].tolist() == [1]
    assert ml.ContinuousChain.from_graph(chain.graph()).matrix.equals(chain.matrix)
    assert_allclose(chain.limit("S1"), [1 / 3, 2 / 3])
    assert chain.embedded().matrix.to_numpy().tolist() == [[0, 1], [1, 0]]


def test_a_model_that_never_moves():
    chain = ml.ContinuousChain([[0, 0], [0, 0]])
    assert_allclose(chain.distribution(5, [0.25, 0.75]), [0.25, 0.75])
    assert_allclose(chain.occupation(4, [0.25, 0.75]), [1, 3])
    assert chain.return_times().tolist() == [math.inf] * 2


def test_closed_forms_with_surds_and_plain_symbols():
    root, p = sympy.sqrt(2), sympy.Symbol("p")
    erlang = ml.ContinuousChain([[0, root, 0], [0, 0, root], [0, 0, 0]])
    assert erlang.closed_form("S1")["S2"] == root * t * sympy.exp(-root * t)
    cycle = ml.ContinuousChain([[0, p, 0], [0, 0, p], [p, 0, 0]]).closed_form("S1")["S1"]
    expected = (1 + 2 * math.exp(-3) * math.cos(math.sqrt(3))) / 3
    assert float(cycle.subs({p: 2, t: 1})) == pytest.approx(expected)


def test_a_limit_behind_times_that_overflow():
    rates, i = np.zeros((183, 183)), np.arange(180)
    rates[i, i + 1], rates[i + 1, i], rates[180, 181:] = 1, 100, 1
    assert_allclose(ml.ContinuousChain(rates).limit("S1")[-2:], [0.5, 0.5])


def test_the_equivalent_element_of_a_standby_pair():
    pair = ml.BirthDeath([1, 2], [4, 3]).exact().equivalent([0, 1])
    assert (pair.availability, pair.down.mean) == (F(15, 17), F(1, 3))
