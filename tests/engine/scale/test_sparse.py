"""Models too large to hold densely, against product-form answers and dense elimination."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats
from scipy.sparse import linalg

import markovlab as ml


def line(size, up, down):
    return sparse.diags_array(
        [np.broadcast_to(up, size - 1), np.broadcast_to(down, size - 1)], offsets=[1, -1]
    )


def geometric(size, ratio):
    p = ratio ** np.arange(size)
    return p / p.sum()


def chain_of(rates):
    return ml.ContinuousChain(rates, states=range(rates.shape[0]))


@pytest.mark.parametrize(("first", "second"), [(0.8, 0.9), (1.0, 1.0), (3.0, 0.1), (1e-9, 1e4)])
def test_two_independent_queues(first, second):
    chain = chain_of(sparse.kronsum(line(60, second, 1.0), line(60, first, 1.0)))
    assert_allclose(chain.stationary(), np.kron(geometric(60, first), geometric(60, second)), 1e-9, 1e-280)
    assert chain.is_reversible()


def test_wells_joined_by_a_rare_jump():
    rates = sparse.block_diag([sparse.kronsum(line(30, 0.5, 1.0), line(30, 0.5, 1.0))] * 3).tolil()
    rates[0, 900], rates[900, 1800], rates[1800, 0] = 1e-15, 2e-15, 4e-15
    shares = chain_of(rates).stationary().to_numpy().reshape(3, -1).sum(axis=1)
    assert_allclose(shares, [4 / 7, 2 / 7, 1 / 7], rtol=1e-9)


def test_the_time_to_a_rare_overflow():
    """The second queue does not matter, so the answer is that of one row of states."""
    chain = chain_of(sparse.kronsum(line(50, 0.7, 1.0), line(80, 0.25, 1.0)))
    expected = sum((4 ** (k + 1) - 1) * 4 / 3 for k in range(79))
    assert chain.hitting_times(range(79 * 50, 4000))[0] == pytest.approx(expected, rel=1e-9)


def test_a_random_graph_is_solved_without_fill_in():
    rng, size = np.random.default_rng(0), 20_000
    flows = sum(
        sparse.coo_array((np.full(size, w), (np.arange(size), rng.permutation(size)))) for w in (1.0, 2, 3)
    )
    flows = flows - sparse.diags_array(flows.diagonal())
    p = rng.uniform(1, 50, size)
    chain = chain_of(sparse.diags_array(1 / p) @ flows)
    assert_allclose(chain.stationary(), p / p.sum(), rtol=1e-8)
    times = chain.hitting_times(0).to_numpy()
    assert_allclose((chain.to_sparse() @ times)[1:], -1, rtol=1e-6)


def test_a_chain_that_may_restart_from_anywhere():
    size = 30_000
    onward, restart = {(k, k + 1): 0.5 for k in range(size - 1)}, {(k, 0): 0.001 for k in range(1, size)}
    chain = ml.DiscreteChain.from_edges(onward | restart)
    assert_allclose(chain.stationary()[:100], (0.5 / 0.501) ** np.arange(100) / 501, rtol=1e-9)


def test_transients_against_scipy():
    chain = chain_of(sparse.kronsum(line(50, 0.7, 1.0), line(50, 2.0, 1.5)))
    expected = linalg.expm_multiply(chain.to_sparse().T, np.eye(2500)[0], 0, 60, 7)
    assert_allclose(chain.evolution(np.linspace(0, 60, 7), 0), expected, atol=1e-13)
    spent = chain.occupation(60, 0).to_numpy()
    assert_allclose(spent @ chain.to_sparse(), expected[-1] - expected[0], atol=1e-12)


def test_stiff_and_large():
    chain = chain_of(sparse.kronsum(line(2, 3e8, 1e8), line(1200, 1.0, 0.0)))
    expected = np.kron(stats.poisson(5).pmf(range(1200)), [0.25, 0.75])
    assert_allclose(chain.distribution(5, 0), expected, atol=1e-7)
    assert_allclose(
        chain.occupation(5, 0), np.kron(stats.poisson(5).sf(range(1200)), [0.25, 0.75]), atol=1e-6
    )


def test_a_hundred_thousand_states_stay_sparse():
    size = 100_000
    tracemalloc.start()
    walk = ml.DiscreteChain(line(size, 0.5, 0.5), states=range(size), normalize=True)
    assert walk.classes()["period"].tolist() == [2]
    assert_allclose(walk.distribution(10, 500)[490:511:2], stats.binom(10, 0.5).pmf(range(11)))
    assert set(np.diff(walk.simulate(1000, 500, seed=0).states)) == {-1, 1}
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300e6
    assert walk.hitting_times(0)[size - 1] == pytest.approx((size - 1) ** 2, rel=1e-13)
    for request, way_round in [
        (lambda: walk.matrix, "to_sparse"),
        (walk.exact, "floats"),
        (lambda: walk.evolution(range(10_000), 0), "fewer"),
        (lambda: walk.distribution(10**9, 0), "limit"),
    ]:
        with pytest.raises(ml.MarkovError, match=way_round):
            request()


def test_the_time_until_all_of_many_units_are_down():
    """Fourteen units with a crew each; counting the failed ones gives a row of states."""
    rates = line(2, 0.01, 3.0)
    for _ in range(13):
        rates = sparse.kronsum(rates, line(2, 0.01, 3.0))
    climb, expected = 0, 0
    for failed in range(14):
        climb = (1 + 3 * failed * climb) / (0.01 * (14 - failed))
        expected += climb
    assert chain_of(rates).hitting_times(2**14 - 1)[0] == pytest.approx(expected, rel=1e-8)


def test_far_ahead_a_stiff_model_keeps_its_rare_exits():
    queue = ml.BirthDeath([1] * 2100, [2] * 2100)
    assert_allclose(queue.distribution(1e20, 0), geometric(2101, 0.5), atol=1e-8)
    assert_allclose(queue.occupation(1e9, 0), 1e9 * geometric(2101, 0.5), atol=10)
    leaking = chain_of(sparse.kronsum(line(1100, 1.0, 2.0), line(2, 1e-15, 0.0)))
    assert leaking.distribution(1e15, 0)[:1100].sum() == pytest.approx(np.exp(-1), abs=1e-7)
