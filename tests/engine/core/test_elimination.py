"""Accuracy on ill-conditioned models, and agreement of floats with fractions and other methods."""

from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import markovlab as ml


def high_precision(rates, inside, right, transpose=False):
    """Gaussian elimination at 70 digits: another method altogether."""
    with mpmath.workdps(70):
        a = mpmath.matrix((-rates[np.ix_(inside, inside)]).tolist())
        for k, i in enumerate(inside):
            a[k, k] = mpmath.fsum(rates[i].tolist())
        return np.array(mpmath.lu_solve(a.T if transpose else a, list(right)).tolist(), dtype=float).ravel()


def as_chain(weights):
    return ml.DiscreteChain(weights + np.diag(1 - weights.sum(axis=1)))


def random_weights(size, seed):
    weights = np.random.default_rng(seed).random((size, size)) / size
    np.fill_diagonal(weights, 0)
    return weights


@pytest.mark.parametrize("size", [6, 45])
def test_nearly_decomposable(size):
    group = np.arange(size) % 3
    weights = random_weights(size, 1) * np.where(group[:, None] == group, 1, 1e-15)
    inside = list(range(size - 1))
    x = np.append(high_precision(weights, inside, weights[-1, :-1], transpose=True), 1)
    chain = as_chain(weights)
    assert_allclose(chain.stationary(), x / x.sum(), rtol=1e-13)
    assert_allclose(
        chain.hitting_times(f"S{size}")[:-1], high_precision(weights, inside, [1] * (size - 1)), 1e-13
    )


@pytest.mark.parametrize("size", [5, 45])
def test_rare_exits(size):
    weights = random_weights(size, 2)
    weights[:, -2:] *= 1e-14
    weights[-2:] = 0
    chain, inside = as_chain(weights), list(range(size - 2))
    expected = high_precision(weights, inside, weights[:-2, -1])
    assert_allclose(chain.hitting_probabilities(f"S{size}")[:-2], expected, rtol=1e-13)
    assert_allclose(chain.absorption()[f"S{size}"], expected, rtol=1e-13)
    times = chain.hitting_times(chain.states[-2:])[:-2]
    assert_allclose(times, high_precision(weights, inside, [1] * (size - 2)), rtol=1e-13)


def test_an_exit_below_rounding():
    chain = ml.DiscreteChain([[1 - 3e-20, 1e-20, 2e-20], [0, 1, 0], [0, 0, 1]])
    assert_allclose(chain.absorption().loc["S1"], [1 / 3, 2 / 3], rtol=1e-15)
    assert_allclose(chain.hitting_times(["S2", "S3"])["S1"], 1 / 3e-20, rtol=1e-15)


@pytest.mark.parametrize("spread", [30, 900])
def test_many_blocks_with_a_known_answer(spread):
    """Symmetric flows divided by p make a chain whose stationary vector is p."""
    rng, size = np.random.default_rng(3), 700
    flows = np.triu(rng.random((size, size)), 1)
    group = rng.integers(4, size=size)
    flows = (flows + flows.T) * np.where(group[:, None] == group, 1, 1e-15)
    p = 2.0 ** -rng.integers(spread, size=size)
    assert_allclose(ml.ContinuousChain(flows / p[:, None]).stationary(), p / p.sum(), rtol=1e-13)


def test_a_wide_band_whose_shares_pass_the_range_of_floats():
    size = 600
    jump = np.arange(size) - np.arange(size)[:, None]
    rates = np.where((abs(jump) <= 12) & (jump != 0), 2.0 ** np.clip(-2 * jump, -30, 30), 0)
    expected = 16.0 ** -np.arange(size) * 15 / 16
    assert_allclose(ml.ContinuousChain(rates).stationary(), expected, rtol=1e-13, atol=1e-290)
    times = ml.ContinuousChain(rates.T, states=range(size)).hitting_times(size - 1)
    assert np.isfinite(times).all()


def test_a_rare_exit_from_many_blocks():
    weights = random_weights(500, 4)
    weights[:, 250], weights[250] = 1e-14, 0
    assert_allclose(as_chain(weights).hitting_times("S251").drop("S251"), 1e14, rtol=1e-13)


@st.composite
def counts(draw):
    size = draw(st.integers(1, 11))
    row = st.lists(st.sampled_from([0, 0, 0, 1, 2, 7]), min_size=size, max_size=size)
    rows = draw(st.lists(row, min_size=size, max_size=size))
    return [[F(x, sum(r)) if sum(r) else F(int(i == j)) for j, x in enumerate(r)] for i, r in enumerate(rows)]


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(counts())
def test_floats_agree_with_fractions_and_fractions_with_the_definitions(rows):
    exact, rough = ml.DiscreteChain(rows), ml.DiscreteChain(np.array(rows, dtype=float))
    for ask in (
        lambda m: m.stationaries(),
        lambda m: m.long_run("S1"),
        lambda m: m.absorption(),
        lambda m: m.hitting_times("S1"),
        lambda m: m.hitting_probabilities("S1"),
        lambda m: m.return_times(),
        lambda m: m.distribution(70, "S1"),
        lambda m: m.occupation(70, "S1"),
    ):
        assert_allclose(ask(rough), ask(exact).astype(float), rtol=1e-13)
    assert rough.is_reversible() == exact.is_reversible()

    p, vectors = np.array(rows), exact.stationaries().to_numpy()
    assert (vectors @ p == vectors).all()
    assert len(vectors) == len(rows) - (sympy.Matrix(rows) - sympy.eye(len(rows))).rank()
    times = exact.hitting_times("S1").to_numpy()
    chances = exact.hitting_probabilities("S1").to_numpy()
    for i in range(1, len(rows)):
        assert chances[i] == p[i] @ chances
        assert times[i] == (
            1 + sum(x * t for x, t in zip(p[i], times, strict=True) if x) if chances[i] == 1 else np.inf
        )
    lazy = np.linalg.matrix_power((p.astype(float) + np.eye(len(p))) / 2, 2**20)
    assert_allclose(rough.long_run("S1"), lazy[0], atol=1e-8)
    far = rough.evolution([2**20, 2**20 + 1], "S1").to_numpy()
    if np.allclose(*far, atol=1e-9):
        assert_allclose(rough.limit("S1"), far[0], atol=1e-9)
    else:
        with pytest.raises(ml.MarkovError, match="period"):
            rough.limit("S1")
