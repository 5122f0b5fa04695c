import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

import markovlab as ml

PROCESSOR = np.array([[0.7, 0.2, 0.1], [0.8, 0.1, 0.1], [0.8, 0.05, 0.15]])
RATES = [[0, 2, 3], [6, 0, 0], [1.5, 4, 0]]


@pytest.mark.parametrize(("steps", "paths"), [(200_000, 1), (3000, 60), (100, 2000)])
def test_transitions_follow_the_matrix(steps, paths):
    codes = ml.DiscreteChain(PROCESSOR).simulate(steps, "S1", seed=1, paths=paths).codes
    assert codes.shape == (paths, steps + 1)
    counts = np.bincount((codes[:, :-1] * 3 + codes[:, 1:]).ravel()).reshape(3, 3)
    assert stats.chisquare(counts, counts.sum(1, keepdims=True) * PROCESSOR, axis=None, ddof=2).pvalue > 0.001


@pytest.mark.parametrize("size", [7, 127, 128, 300])
def test_a_long_walk_has_no_seams(size):
    forward = np.roll(np.eye(size), 1, axis=1)
    path = ml.DiscreteChain(0.7 * forward + 0.3 * forward.T, range(size)).simulate(20_001, 3, seed=2)
    moves = np.diff(path.states) % size
    assert set(moves) == {1, size - 1}
    assert np.mean(moves == 1) == pytest.approx(0.7, abs=0.012)


def test_a_discrete_path():
    chain = ml.DiscreteChain([[0, 1], [1, 0]], states=["a", (1, 2)])
    path = chain.simulate(3, "a")
    assert list(path.states) == ["a", (1, 2), "a", (1, 2)]
    assert list(path.times) == [0, 1, 2, 3]
    assert path.at(1) == (1, 2)
    assert path.occupation().tolist() == [2, 1]
    assert list(chain.simulate(0, "a").states) == ["a"]


def test_continuous_paths_agree_with_theory():
    chain = ml.ContinuousChain(RATES)
    paths = chain.simulate(3, {"S1": 0.5, "S2": 0.5}, seed=3, paths=20_000)
    for time in 0, 0.1, 3:
        assert_allclose(
            paths.distribution(time), [0.5, 0.5, 0] @ linalg.expm(chain.matrix * time), atol=0.012
        )
    assert_allclose(paths.occupation(), chain.occupation(3, [0.5, 0.5, 0]), atol=0.015)
    one = chain.simulate(5000, "S1", seed=3)
    assert one.times[0] == 0 and 4990 < one.times[-1] <= 5000
    stays = np.diff(one.times)[one.states[:-1] == "S2"]
    assert stats.kstest(stays, stats.expon(scale=1 / 6).cdf).pvalue > 0.01


def test_one_jump_and_then_it_stays():
    chain = ml.ContinuousChain([[-2, 2], [0, 0]])
    assert list(chain.simulate(1e9, "S1", seed=0).states) == ["S1", "S2"]
    paths = chain.simulate(0.3, "S1", seed=0, paths=50)
    assert {tuple(path.states) for path in paths} == {("S1",), ("S1", "S2")}
    assert [list(path.times) for path in paths[3:6]] == [list(paths[k].times) for k in (3, 4, 5)]


def test_the_seed_decides():
    chain = ml.ContinuousChain(RATES)
    a, b, c = (chain.simulate(9, "S1", seed=seed).times.tolist() for seed in (1, 1, 2))
    assert a == b != c


@pytest.mark.parametrize(
    "endless",
    [
        lambda: ml.DiscreteChain(PROCESSOR).simulate(10**12, "S1"),
        lambda: ml.DiscreteChain(PROCESSOR).simulate(10**5, "S1", paths=10**5),
        lambda: ml.ContinuousChain(RATES).simulate(1e12, "S1"),
        lambda: ml.ContinuousChain([[0, 1, 0], [1, 0, 0], [0, 0, 0]]).simulate(1e15, "S1"),
    ],
)
def test_an_endless_simulation_is_refused(endless):
    with pytest.raises(ml.MarkovError, match="limit is 100,000,000"):
        endless()
