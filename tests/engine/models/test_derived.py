"""Tables, formulas and chains that come from a chain."""

import math
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import linalg, sparse

import markovlab as ml

P = np.array([[0.7, 0.2, 0.1], [0.8, 0.1, 0.1], [0.8, 0.05, 0.15]])
Q = np.array([[-5, 2, 3], [6, -6, 0], [1.5, 4, -5.5]])
a, b, k, t = sympy.Symbol("a"), sympy.Symbol("b"), sympy.Symbol("k"), sympy.Symbol("t")


def test_transition_tables():
    for steps in (0, 1, 7):
        assert_allclose(ml.DiscreteChain(P).transition(steps), np.linalg.matrix_power(P, steps))
        assert_allclose(
            ml.DiscreteChain(P).exact().transition(steps).astype(float), np.linalg.matrix_power(P, steps)
        )
    for model in (
        ml.ContinuousChain(Q),
        ml.ContinuousChain(Q).exact(),
        ml.SemiMarkovProcess.from_chain(ml.ContinuousChain(Q)),
    ):
        for time in (0, 1e-3, 0.25, 40):
            assert_allclose(model.transition(time), linalg.expm(Q * time), rtol=1e-12)
    assert ml.ContinuousChain([[0, 1e-20], [1, 0]]).transition(1e3).iloc[0, 1] == pytest.approx(
        1e-20, rel=1e-13, abs=0
    )
    assert ml.ContinuousChain([[0, 1], [0, 0]]).transition(t).iloc[0, 0] == sympy.exp(-t)
    assert_allclose(ml.InhomogeneousChain([P, P.T @ P / (P.T @ P).sum(axis=1)[:, None]]).transition(1), P)


@pytest.mark.parametrize(
    "matrix",
    [
        P,
        [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
        [[0, 1, 0], [0, 0, 1], [0, 0, 1]],
        [[0.5, 0.5, 0, 0], [0, 0.5, 0.5, 0], [0, 0, 0.5, 0.5], [0, 0, 0, 1]],
        [[0.1, 0.9, 0], [0, 0.2, 0.8], [0.7, 0, 0.3]],
        [[0.1, 0.9, 0], [0.5, 0.2, 0.3], [0, 0.7, 0.3]],
        [[0.1, 0.9, 0, 0], [0, 0.2, 0.8, 0], [0, 0, 0.4, 0.6], [0.5, 0.2, 0, 0.3]],
        [[0.5, 0.5], [0.5, 0.5]],
    ],
)
def test_the_formula_for_p_of_k_is_real_and_gives_the_powers(matrix):
    forms = ml.DiscreteChain(matrix).closed_form("S1")
    assert not any(form.has(sympy.I) for form in forms)
    for step in range(7):
        assert_allclose(
            [float(form.subs(k, step)) for form in forms],
            np.linalg.matrix_power(np.array(matrix), step)[0],
            atol=1e-14,
        )


def test_the_formula_for_two_states_in_symbols():
    found = ml.DiscreteChain([[1 - a, a], [b, 1 - b]]).closed_form("S1")["S1"]
    assert sympy.simplify(found - (b + a * (1 - a - b) ** k) / (a + b)) == 0


def test_the_fundamental_matrix():
    walk = ml.DiscreteChain(
        [[1, 0, 0, 0], [F(1, 2), 0, F(1, 2), 0], [0, F(1, 4), F(1, 2), F(1, 4)], [0, 0, 0, 1]]
    )
    assert walk.fundamental_matrix().to_numpy().tolist() == [[F(4, 3), F(4, 3)], [F(2, 3), F(8, 3)]]
    pair = ml.ContinuousChain([[0, 2, 0], [3, 0, 1], [0, 0, 0]])
    for model in (pair, ml.SemiMarkovProcess.from_chain(pair)):
        assert_allclose(model.fundamental_matrix(), np.linalg.inv([[2, -2], [-3, 4]]))
    with pytest.raises(ml.MarkovError, match="no transient state"):
        ml.DiscreteChain(P).fundamental_matrix()


def test_run_backwards():
    pi, shares = np.array([8 / 11, 35 / 209, 2 / 19]), np.array([33, 23, 18])
    assert_allclose(ml.DiscreteChain(P).reversed().matrix, P.T * pi / pi[:, None])
    assert ml.DiscreteChain(P).exact().reversed().reversed().matrix.equals(ml.DiscreteChain(P).exact().matrix)
    for rates in (Q, sparse.csr_array(Q)):
        assert_allclose(ml.ContinuousChain(rates).reversed().matrix, Q.T * shares / shares[:, None])
    assert ml.ContinuousChain([[0, a, 0], [0, 0, b], [1, 0, 0]]).reversed().matrix.loc["S2", "S1"] == b
    long = ml.BirthDeath([1] * 3000, [5] * 3000)
    assert (long.reversed().to_sparse() != long.to_sparse()).nnz == 0
    with pytest.raises(ml.MarkovError, match='leaves "S1" for good'):
        ml.DiscreteChain([[0.5, 0.5], [0, 1]]).reversed()


def pair(fails=1, second=1):
    return ml.ContinuousChain.from_rule(
        (1, 1),
        lambda s: {(1 - s[0], s[1]): fails if s[0] else 3, (s[0], 1 - s[1]): fails * second if s[1] else 3},
    )


def test_lumping():
    groups = {2: [(1, 1)], 1: [(0, 1), (1, 0)], 0: [(0, 0)]}
    assert pair().lump(groups).matrix.to_numpy().tolist() == [[-2, 2, 0], [3, -4, 1], [0, 6, -6]]
    twin = ml.SemiMarkovProcess.from_chain(pair()).lump(groups)
    np.testing.assert_allclose(twin.transition(1), pair().lump(groups).transition(1))
    assert pair(a).lump(groups).matrix.loc[2, 1] == 2 * a
    assert (
        ml.ContinuousChain(pair().to_sparse(), pair().states)
        .lump(groups)
        .matrix.equals(pair().lump(groups).matrix)
    )
    busy = ml.DiscreteChain(P).exact().lump({"busy": ["S1", "S2"]})
    assert busy.states == ("busy", "S3")
    assert busy.matrix.to_numpy().tolist() == [[F(9, 10), F(1, 10)], [F(17, 20), F(3, 20)]]
    for model in (pair(second=2), pair(a, 2), ml.ContinuousChain(pair(second=2).to_sparse(), pair().states)):
        with pytest.raises(ml.MarkovError, match=r"\(0, 1\) → \(0, 0\).*\(1, 0\) → \(0, 0\)"):
            model.lump(groups)
    for groups, cause in [
        ({"x": "S1", "y": "S1"}, 'groups "x" and "y"'),
        ({"S3": "S1"}, "another name"),
        ([], "by name"),
    ]:
        with pytest.raises(ml.MarkovError, match=cause):
            ml.DiscreteChain(P).lump(groups)


def test_mixing_times():
    """With two states the distance is the larger share times the decay."""
    assert ml.DiscreteChain([[0.75, 0.25], [0.25, 0.75]]).mixing_time() == 1  # exactly 1/4 counts
    assert ml.DiscreteChain([[0.9, 0.1], [0.05, 0.95]]).mixing_time(0.01) == math.ceil(math.log(0.015, 0.85))
    assert ml.DiscreteChain([[1 - 1e-9, 1e-9], [1e-9, 1 - 1e-9]]).mixing_time() == pytest.approx(
        math.log(2) / 2e-9
    )
    assert ml.DiscreteChain([[1]]).mixing_time() == 0
    for distance in (0.7, 0.25, 1e-4):
        assert ml.ContinuousChain([[0, 1], [3, 0]]).mixing_time(distance) == pytest.approx(
            math.log(0.75 / distance) / 4
        )
    for matrix, cause in [
        ([[0, 1], [1, 0]], "period 2"),
        (np.eye(2), "2 closed classes"),
        ([[1 - a, a], [b, 1 - b]], "symbols"),
    ]:
        with pytest.raises(ml.MarkovError, match=cause):
            ml.DiscreteChain(matrix).mixing_time()


@pytest.mark.parametrize("step", [1e-6, 0.01, 0.3])
def test_sampling_and_the_way_back(step):
    seen = ml.ContinuousChain(Q).sampled(step)
    assert_allclose(seen.matrix, linalg.expm(Q * step), rtol=1e-9)
    assert_allclose(seen.rates(step).matrix, Q, rtol=1e-9)


def test_rates_of_rare_arrows_of_symbols_and_of_a_cycle():
    rare = ml.ContinuousChain([[0, 1e-14, 0], [0.1, 0, 1e-12], [0, 0, 0]])
    assert_allclose(rare.sampled(1).rates().matrix, rare.matrix, rtol=1e-9)
    found = ml.DiscreteChain([[1 - a, a], [b, 1 - b]]).rates().matrix.iloc[0, 1]
    assert sympy.simplify(found + a * sympy.log(1 - a - b) / (a + b)) == 0
    ring = ml.ContinuousChain([[0, 5, 0], [0, 0, 5], [5, 0, 0]])  # it turns by more than π in a step
    with pytest.warns(UserWarning, match="sets of rates"):
        assert_allclose(ring.sampled(1).rates().sampled(1).matrix, ring.sampled(1).matrix)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[0.8, 0.2], [0.9, 0.1]], "negative eigenvalue -0.1"),
        ([[0.5, 0.5], [0.5, 0.5]], "singular"),
        ([[0, 1], [0, 1]], 'from "S1" to "S1" has probability 0'),
        ([[0.9, 0.1, 0], [0, 0.9, 0.1], [0, 0, 1]], 'from "S1" to "S3" has probability 0'),
        ([[0.799, 0.2, 0.001], [0, 0.8, 0.2], [0, 0, 1]], 'rate from "S1" to "S3" would have to be negative'),
    ],
)
def test_why_there_are_no_rates(matrix, cause):
    with pytest.raises(ml.MarkovError, match=cause):
        ml.DiscreteChain(matrix).rates()
