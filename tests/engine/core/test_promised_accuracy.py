"""The figures that docs/accuracy.md gives for p(t) under constant rates, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

import markovlab as ml


@pytest.mark.parametrize("size", [50, 200])
@pytest.mark.parametrize("time", [1e-3, 1, 40])
def test_far_states_of_a_dense_chain_keep_their_digits(size, time):
    found = ml.ContinuousChain(np.eye(size, k=1)).distribution(time, "S1")
    assert_allclose(found[:-1], stats.poisson(time).pmf(range(size - 1)), rtol=1e-11, atol=1e-280)


@pytest.mark.parametrize("size", [250, 3000])
def test_a_sparse_chain_is_right_absolutely(size):
    chain = ml.ContinuousChain(sparse.eye_array(size, k=1, format="csr"), range(size))
    counts, law = np.arange(size - 1), stats.poisson(30)
    assert_allclose(chain.distribution(30, 0).to_numpy()[:-1], law.pmf(counts), rtol=1e-12, atol=1e-18)
    assert_allclose(chain.occupation(30, 0).to_numpy()[:-1], law.sf(counts), rtol=1e-12, atol=1e-17)


@pytest.mark.parametrize("time", [1e-12, 1e-9, 1, 1e9])
def test_two_independent_units_at_the_ends_of_the_range_of_rates(time):
    units = [(2e-9, 3e-9), (1, 1e9)]
    slow, fast = (np.array([[0, a], [b, 0]]) for a, b in units)
    chain = ml.ContinuousChain(np.kron(slow, np.eye(2)) + np.kron(np.eye(2), fast))
    down = [-a / (a + b) * np.expm1(-(a + b) * time) for a, b in units]
    assert_allclose(chain.distribution(time, "S1"), np.kron(*([1 - p, p] for p in down)), rtol=1e-12)
