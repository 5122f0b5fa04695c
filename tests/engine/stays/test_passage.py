import math
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import sparse, stats

import markovlab as ml

P = np.array(
    [[F(1, 2), F(1, 4), F(1, 4), 0], [F(1, 3), 0, F(1, 3), F(1, 3)], [0, F(3, 4), F(1, 4), 0], [0, 0, 0, 1]]
)


def by_paths(start, targets, steps):
    """The chance of the first entry at each step, by following the mass and taking out what arrives."""
    vector, found = np.array(start), [0]
    for _ in range(steps):
        vector = vector @ P
        found.append(vector[targets].sum())
        vector[targets] = 0
    return found


@pytest.mark.parametrize("targets", [[0], [2], [3], [0, 2], [1, 3]])
@pytest.mark.parametrize("start", [[1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [F(1, 4)] * 4])
def test_the_law_in_steps_is_that_of_the_paths(start, targets):
    passage = ml.DiscreteChain(P, range(4)).first_passage(targets, start)
    pmf = by_paths(start, targets, 400)
    assert list(passage.pmf(range(8))) == pmf[:8]
    assert passage.cdf(5) == sum(pmf[:6])
    assert float(passage.probability) == pytest.approx(float(sum(pmf)), abs=1e-13) == passage.cdf(math.inf)
    if passage.probability == 1:
        mean = float(np.arange(401) @ pmf)
        assert float(passage.mean) == pytest.approx(mean)
        assert float(passage.variance) == pytest.approx(float(np.arange(401) ** 2 @ pmf) - mean**2, abs=1e-9)
    else:
        assert passage.mean == passage.variance == math.inf


def test_a_return_in_continuous_time_is_a_stay_and_the_way_back():
    lam, mu, t = sympy.symbols("lambda mu t", positive=True)
    back = ml.ContinuousChain([[0, lam], [mu, 0]]).first_passage("S1", "S1")
    assert sympy.simplify(back.mean - 1 / lam - 1 / mu) == 0
    assert sympy.simplify(back.variance - 1 / lam**2 - 1 / mu**2) == 0
    assert (
        sympy.simplify(back.pdf(t) - lam * mu * (sympy.exp(-lam * t) - sympy.exp(-mu * t)) / (mu - lam)) == 0
    )
    times = np.array([0.1, 1, 5])
    same = ml.ContinuousChain([[0, 2], [2, 0]]).first_passage("S2", "S2")
    assert_allclose(same.cdf(times), stats.gamma(2, scale=0.5).cdf(times), rtol=1e-12)


def test_a_doubtful_arrival_stops_short_of_one():
    fork = ml.ContinuousChain.from_edges({("a", "won"): 1, ("a", "lost"): 3})
    passage = fork.first_passage("won", "a")
    assert_allclose(passage.cdf([0.5, 100]), [(1 - math.exp(-2)) / 4, 1 / 4], rtol=1e-12)
    assert passage.pdf(0.5) == pytest.approx(math.exp(-2))
    for start in ("won", "lost"):  # a state that is never left is never entered again
        never = fork.first_passage("won", start)
        assert (never.probability, never.cdf(3), never.mean) == (0, 0, math.inf)


def test_semi_markov_loops_fixed_times_and_dead_ends():
    jumps = [[0.5, 0.3, 0.2], [1, 0, 0], [0, 0, 1]]
    process = ml.SemiMarkovProcess(jumps, [ml.Fixed(1), stats.uniform(0, 2), None])
    back = process.first_passage("S1", "S1")
    assert back.probability == pytest.approx(0.8)
    assert_allclose(back.cdf([0.5, 1, 2, 9]), [0, 0.5, 0.65, 0.8], atol=1e-5)
    assert process.first_passage("S3", "S3").probability == 0
    end = process.first_passage("S3", "S1")
    assert end.mean == pytest.approx(5 + 1.5)  # five visits to S1, and 1.5 to S2


def test_a_large_sparse_walk():
    size = 5000
    walk = sparse.diags_array([[1.0] * (size - 1), [2.0] * (size - 1)], offsets=[1, -1])
    busy = ml.ContinuousChain(walk, range(size)).first_passage(0, 1)
    assert (busy.mean, busy.variance) == pytest.approx((1, 3))  # the busy period of M/M/1
    assert busy.pdf(1.0) == pytest.approx(math.sqrt(2) * math.exp(-3) * float(sympy.besseli(1, math.sqrt(8))))
    assert ml.ContinuousChain(walk, range(size)).first_passage(0, 0).mean == pytest.approx(2)
