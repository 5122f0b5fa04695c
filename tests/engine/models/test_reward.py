import math
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import integrate, linalg, sparse, stats

import markovlab as ml

P = np.array([[0.7, 0.2, 0.1], [0.8, 0.1, 0.1], [0.8, 0.05, 0.15]])
Q = np.array([[-5, 2, 3], [6, -6, 0], [1.5, 4, -5.5]])
PAY, FEES = np.array([10, -4, 0]), np.array([[0, -3, 0], [0, 0, 0], [7, 0, 0]])
JUMPS = {("S1", "S2"): -3, ("S3", "S1"): 7}


def test_steps_against_plain_linear_algebra():
    reward = ml.DiscreteChain(P).reward(PAY, JUMPS | {("S2", "S2"): 1})
    b = PAY + (P * FEES).sum(axis=1) + [0, 0.1, 0]
    assert reward.total(3, "S2") == pytest.approx(((np.eye(3) + P + P @ P) @ b)[1])
    assert reward.total(0, "S2") == 0
    assert reward.average() == pytest.approx(np.array([8 / 11, 35 / 209, 2 / 19]) @ b)
    assert_allclose(reward.discounted(factor=0.9), np.linalg.solve(np.eye(3) - 0.9 * P, b))
    assert_allclose(reward.discounted(factor=0), b)
    assert_allclose(reward.until("S3"), [*np.linalg.solve(np.eye(2) - P[:2, :2], b[:2]), 0])
    assert reward.exact().average() == F(8, 11) * F(94, 10) + F(35, 209) * F(-39, 10) + F(2, 19) * F(56, 10)


@pytest.mark.parametrize("twin", [lambda x: x, lambda x: x.exact(), ml.SemiMarkovProcess.from_chain])
def test_continuous_time_against_plain_linear_algebra(twin):
    reward, b = twin(ml.ContinuousChain(Q)).reward(PAY, JUMPS), PAY + (Q * FEES).sum(axis=1)
    total = integrate.quad(lambda t: (linalg.expm(Q * t) @ b)[0], 0, 2)[0]
    assert reward.total(2, "S1") == pytest.approx(total)
    assert float(reward.average()) == pytest.approx(np.array([33, 23, 18]) @ b / 74)
    assert_allclose(reward.discounted(rate=0.1).astype(float), np.linalg.solve(0.1 * np.eye(3) - Q, b))
    assert_allclose(reward.until("S2").astype(float)[["S1", "S3"]], np.linalg.solve(-Q[::2, ::2], b[::2]))


def test_symbols_in_the_model_the_pay_or_the_discount():
    lam, mu, c, r = sympy.symbols("lambda mu c r", positive=True)
    repair = ml.ContinuousChain([[0, lam], [mu, 0]]).reward(jumps={("S1", "S2"): c})
    assert sympy.simplify(repair.average() - c * lam * mu / (lam + mu)) == 0
    machine = ml.ContinuousChain([[0, 0.1], [0.3, 0]])
    assert machine.reward({"S1": c}).average() == 3 * c / 4
    assert float(machine.reward({"S1": c}).total(1, "S1").subs(c, 1)) == pytest.approx(
        0.75 + (1 - math.exp(-0.4)) / 1.6
    )
    worth = machine.reward({"S1": 1}).discounted(rate=r)["S1"]
    assert sympy.simplify(worth - (10 * r + 3) / (r * (10 * r + 4))) == 0
    cycle = ml.SemiMarkovProcess([[0, 1], [1, 0]], [ml.Fixed(1), ml.Exponential(2)])
    worth = cycle.reward(jumps={("S1", "S2"): 1}).discounted(rate=r)["S1"]
    assert sympy.simplify(worth - sympy.exp(-r) / (1 - sympy.exp(-r) * 2 / (2 + r))) == 0


def test_replacement_by_age_is_the_renewal_reward_formula():
    life, age, rate = stats.weibull_min(2.5, scale=10), 6, 0.05
    clocks = {
        "new": {"failed": life, "worn": ml.Fixed(age)},
        "failed": {"new": ml.Fixed(0)},
        "worn": {"new": ml.Fixed(0)},
    }
    cost = ml.SemiMarkovProcess.from_clocks(clocks).reward(jumps={("new", "failed"): 5, ("new", "worn"): 1})
    assert cost.average() == pytest.approx(
        (5 * life.cdf(age) + life.sf(age)) / integrate.quad(life.sf, 0, age)[0]
    )
    early = integrate.quad(lambda t: math.exp(-rate * t) * life.pdf(t), 0, age)[0]
    late = math.exp(-rate * age) * life.sf(age)
    assert cost.discounted(rate=rate)["new"] == pytest.approx(
        (5 * early + late) / (1 - early - late), rel=1e-7
    )


def test_targets_that_may_be_missed():
    edges = {("a", "goal"): 1, ("a", "sink"): 1, ("b", "a"): 1, ("b", "other"): 1, ("goal", "other"): 1}
    fork = ml.ContinuousChain.from_edges(edges)
    assert fork.reward({"a": 4, "b": 2}).until("goal").to_dict() == {
        "a": 2,
        "goal": 0,
        "sink": 0,
        "b": 2,
        "other": 0,
    }
    found = fork.reward({"a": 4, "other": -1}).until("goal")
    assert found[["a", "goal", "b"]].tolist() == [2, 0, -math.inf]
    with pytest.warns(RuntimeWarning, match='from "b" .* no mean'):
        assert math.isnan(fork.reward({"sink": 1, "other": -1}).until("goal")["b"])
    assert fork.reward(lambda state: 1).until("goal").equals(fork.hitting_times("goal"))
    assert fork.reward({"sink": 8}).average("b") == 2
    with pytest.raises(ml.MarkovError, match="2 closed classes.*start="):
        fork.reward({"sink": 8}).average()


def test_a_large_sparse_model_with_gains_and_losses():
    size = 60
    line = sparse.diags_array([[1.0] * (size - 1), [2.0] * (size - 1)], offsets=[1, -1])
    rates = sparse.csr_array(sparse.kronsum(line, line))
    pay = np.cos(np.arange(size**2))
    reward = ml.ContinuousChain(rates, range(size**2)).reward(pd.Series(pay), {(0, 1): 2})
    pay[0] += 2
    system = sparse.diags_array(rates.sum(axis=1) + 0.1) - rates
    assert_allclose(reward.discounted(rate=0.1), sparse.linalg.spsolve(system.tocsc(), pay), atol=1e-9)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda m: m.reward(), "nothing pays"),
        (lambda m: m.reward({"S9": 1}), 'unknown state "S9"'),
        (lambda m: m.reward({"S1": "much"}), 'pay of "S1"'),
        (lambda m: m.reward({"S1": math.nan}), "NaN"),
        (lambda m: m.reward([1, 2]), "list of 3"),
        (lambda m: m.reward({("S1", "S2"): 1}), "jumps="),
        (lambda m: m.reward(jumps={"S1": 1}), "pairs"),
        (lambda m: m.reward(jumps={("S2", "S3"): 1}), 'no arrow from "S2" to "S3"'),
        (lambda m: m.reward(jumps={("S2", "S2"): 1}), "no arrow"),
        (lambda m: m.reward(PAY).discounted(factor=0.9), "rate="),
        (lambda m: m.reward(PAY).discounted(rate=0), "above 0"),
        (lambda m: m.embedded().reward(PAY).discounted(rate=0.1), "factor="),
        (lambda m: m.embedded().reward(PAY).discounted(factor=1), "below 1"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(ml.MarkovError, match=cause):
        call(ml.ContinuousChain(Q))
