import math
import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, sparse, stats

import markovlab as ml

Process = ml.SemiMarkovProcess
SWITCH, FORK = [[0, 1], [1, 0]], [[0, 0.25, 0.75], [1, 0, 0], [1, 0, 0]]
A, B, C = ml.Fixed(4), ml.Erlang(2, 1), ml.Exponential(1)


def same(first, second, **tolerance):
    assert np.array(first, dtype=float) == pytest.approx(np.array(second, dtype=float), **tolerance)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([0, 0.1, 0.5, 1, 3, 20]), min_size=16, max_size=16), st.booleans())
def test_a_continuous_chain_and_its_twin_agree(numbers, by_quadrature):
    rates = np.reshape(numbers, (4, 4)) + np.roll(np.eye(4), 1, axis=1)
    np.fill_diagonal(rates, 0)
    chain = ml.ContinuousChain(rates, range(4))
    law = (lambda rate: stats.expon(scale=1 / rate)) if by_quadrature else ml.Exponential
    clocks = {i: {j: law(rate) for j, rate in enumerate(row) if rate} for i, row in enumerate(rates)}
    twins = [Process.from_clocks(clocks), Process(chain.embedded(), list(map(law, rates.sum(axis=1))))]
    times, tolerance = [0, 0.05, 1, 7], {"abs": 2e-5 if by_quadrature else 1e-11}
    for twin in twins + [Process.from_chain(chain)] * (not by_quadrature):
        for ask in (
            lambda model: model.stationary(),
            lambda model: model.embedded().matrix,
            lambda model: model.hitting_times(3),
            lambda model: model.return_times(),
            lambda model: model.evolution(times, 1),
            lambda model: model.occupation(2, {0: 0.5, 2: 0.5}),
            lambda model: model.stay([0, 1]).visit_matrix,
            lambda model: model.stay([0, 1]).variance,
            lambda model: model.stay([0, 1]).cdf(times),
            lambda model: model.stay([0, 1]).renewal_cdf(times, 2),
            lambda model: model.stay([0, 1]).by_trajectories().cdf(times),
        ):
            same(ask(twin), ask(chain), rel=1e-9, **tolerance)


def test_a_discrete_chain_is_a_process_with_fixed_steps():
    chain = ml.DiscreteChain([[0.7, 0.2, 0.1], [0.8, 0.1, 0.1], [0.3, 0.05, 0.65]])
    twin, steps = Process(chain, ml.Fixed(1)), range(6)
    same(twin.evolution(np.arange(6) + 0.5, "S2"), chain.evolution(steps, "S2"), abs=1e-9)
    same(twin.return_times(), chain.return_times())
    for ask in (
        lambda stay: stay.visits,
        lambda stay: stay.variance,
        lambda stay: stay.renewal_cdf(steps, 1),
        lambda stay: stay.by_trajectories().variance,
        lambda stay: stay.by_trajectories().cdf(steps),
        lambda stay: stay.by_trajectories().laplace(0.3),
        lambda stay: stay.laplace(0.3),
    ):
        same(ask(twin.stay(["S1", "S3"])), ask(chain.stay(["S1", "S3"])), abs=1e-9)


@pytest.mark.parametrize(
    "holding",
    [
        [[None, A, B], [C, None, None], [C, None, None]],
        [{"S2": A, "S3": B}, C, C],
        {("S1", "S2"): A, "S1": B, "S2": C, "S3": C},
        {"S1": {"S2": A, "S3": B}, "S2": C, ("S3", "S1"): C},
        pd.DataFrame({"S3": [B, None, None], "S2": [A, None, None], "S1": [None, C, C]}, ["S1", "S2", "S3"]),
    ],
)
def test_ways_to_give_a_law_to_each_transition(holding):
    model = Process(FORK, holding).exact()
    assert model.holding_times().tolist() == [Fraction(5, 2), 1, 1]
    assert model.stationary().tolist() == [Fraction(5, 7), Fraction(1, 14), Fraction(3, 14)]
    assert model.stay("S1").variance == Fraction(9, 4)
    assert model.hitting_times("S2")["S1"] == 13


def test_under_a_race_the_time_depends_on_the_destination():
    model = Process.from_clocks({"a": {"b": stats.weibull_min(0.5), "c": stats.lognorm(1), "d": ml.Fixed(2)}})
    edges = model.graph()["a"]
    for target, clock, rival in (
        ("b", stats.weibull_min(0.5), stats.lognorm(1)),
        ("c", stats.lognorm(1), stats.weibull_min(0.5)),
    ):
        share, moment = (
            integrate.quad(lambda t, k=k, x=clock, y=rival: t**k * x.pdf(t) * y.sf(t), 0, 2)[0]
            for k in (0, 1)
        )
        assert (edges[target]["weight"], edges[target]["mean"]) == pytest.approx(
            (share, moment / share), rel=1e-8
        )
    assert edges["d"]["mean"] == 2
    assert model.absorption().loc["a"].sum() == pytest.approx(1, abs=1e-12)
    assert model.holding_times()["b"] == math.inf


def test_a_rare_winner_keeps_its_digits():
    model = Process.from_clocks({"a": {"b": stats.weibull_min(2, scale=1e6), "c": ml.Fixed(1)}})
    assert model.matrix.loc["a", "b"] == pytest.approx(1e-12, rel=1e-9, abs=0)


def test_a_clock_that_cannot_win_is_no_arrow():
    clocks = {"b": ml.Fixed(1), "c": ml.Fixed(2), "d": ml.Fixed(2), "e": stats.uniform(3, 1)}
    model = Process.from_clocks({"a": clocks})
    assert list(model.graph().edges) == [("a", "b")]
    assert model.evolution([0.9, 1], "a")["b"].tolist() == [0, 1]
    assert model.simulate(5, "a", seed=1).times.tolist() == [0, 1]


def test_exact_keeps_what_is_rational():
    model = Process([[0, "1/3", "2/3"], [1, 0, 0], [1, 0, 0]], [stats.weibull_min(2), C, C]).exact()
    assert model.stay(["S1", "S2"], "S1").visits.tolist() == [Fraction(3, 2), Fraction(1, 2)]
    assert model.stay("S1").mean == pytest.approx(math.sqrt(math.pi) / 2)
    timed = Process.from_clocks({"a": {"b": C, "c": ml.Fixed(1)}}).exact()
    assert (timed.arithmetic, timed.matrix.loc["a", "c"]) == ("float", pytest.approx(1 / math.e))
    assert Process(SWITCH, [ml.Fixed(Fraction(1, 3)), C]).stationary().tolist() == [
        Fraction(1, 4),
        Fraction(3, 4),
    ]


def test_symbols_with_a_fixed_clock():
    lam, tau, d, s = *sympy.symbols("lambda tau d", positive=True), sympy.Symbol("s")
    clocks = {"up": {"down": ml.Exponential(lam), "new": ml.Fixed(tau)}, "down": {"up": ml.Fixed(d)}}
    model = Process.from_clocks({**clocks, "new": {"up": ml.Fixed(0)}})
    assert sympy.simplify(model.matrix.loc["up", "new"] - sympy.exp(-lam * tau)) == 0
    # Replacing an exponential part changes nothing.
    element = model.equivalent(["up", "new"])
    assert sympy.simplify(element.availability - 1 / (1 + lam * d)) == 0
    assert sympy.simplify(element.up.variance - 1 / lam**2) == 0
    assert sympy.simplify(element.up.laplace() - lam / (lam + s)) == 0
    with pytest.raises(ml.MarkovError, match="needs numbers"):
        element.up.cdf(1)


def test_the_image_of_a_race_with_long_decimals_comes_quickly_and_the_model_pickles():
    rate, wait = math.pi / 10, math.sqrt(2)
    model = Process.from_clocks({"a": {"b": ml.Exponential(rate), "c": ml.Fixed(wait)}})
    stay = pickle.loads(pickle.dumps(model)).stay("a", "a")
    assert stay.laplace(1) == pytest.approx((rate + math.exp(-(1 + rate) * wait)) / (1 + rate))


def test_p_of_t_in_symbols():
    lam, t = sympy.symbols("lambda t", positive=True)
    model = Process([[0, 1], [0, 1]], [ml.Erlang(2, lam), None])
    assert sympy.simplify(model.distribution(t, "S1")["S1"] - (1 + lam * t) * sympy.exp(-lam * t)) == 0


def test_states_that_take_no_time():
    model = Process([[0, 1, 0], [0.5, 0, 0.5], [1, 0, 0]], [ml.Fixed(1), ml.Fixed(0), C])
    assert model.stationary().tolist() == pytest.approx([2 / 3, 0, 1 / 3])
    assert model.return_times().tolist() == pytest.approx([1.5, 1.5, 3])
    assert model.distribution(1, "S1").tolist() == pytest.approx([0.5, 0, 0.5])
    assert not model.is_reversible()


def test_limit_needs_times_without_a_common_beat():
    lattice = Process(FORK, [ml.Fixed(0.5), ml.Fixed(1), ml.Fixed(2.5)])
    with pytest.raises(ml.MarkovError, match="period 1.5"):
        lattice.limit("S1")
    assert Process(SWITCH, A).limit([0.5, 0.5]).tolist() == [0.5, 0.5]
    with pytest.raises(ml.MarkovError, match="period 8"):
        Process(SWITCH, A).limit("S1")
    assert lattice.long_run("S1").tolist() == pytest.approx(np.array([0.5, 0.25, 1.875]) / 2.625)
    assert Process(FORK, [ml.Fixed(0), ml.Fixed(1), ml.Fixed(math.sqrt(2))]).limit("S1")[
        "S2"
    ] == pytest.approx(1 / (1 + 3 * math.sqrt(2)))


def test_graphs_come_back():
    for model in (Process(FORK, [A, B, stats.gamma(2)]), Process.from_clocks({1: {2: A, 3: B}, 2: {1: C}})):
        again = Process.from_graph(model.graph())
        assert (again.racing, again.laws) == (model.racing, model.laws)
        same(again.matrix, model.matrix)
    assert Process.from_graph(nx.DiGraph([(1, 2, {"law": C}), (1, 3, {"law": C})])).matrix.loc[1, 2] == 0.5


def test_one_long_path():
    model = Process.from_clocks({"a": {"b": B, "a": ml.Fixed(1)}, "b": {"a": stats.uniform(0, 2)}})
    path = model.simulate(50_000, "a", seed=1)
    same(path.occupation() / 50_000, model.stationary(), abs=0.01)
    assert path.times.tolist() == model.simulate(50_000, "a", seed=1).times.tolist()


def test_a_large_sparse_process():
    size = 20_000
    ring = Process(sparse.eye_array(size, k=1) + sparse.eye_array(size, k=1 - size), B, range(size))
    stay = ring.stay(range(size - 1))
    assert (stay.mean, stay.variance) == pytest.approx((2 * (size - 1),) * 2)
    assert ring.distribution(1, 0)[0] == pytest.approx(2 / math.e)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: Process.from_clocks({"a": {"b": A, "c": ml.Fixed(4), "d": C}}),
            'state "a".*"b" and "c".*tie',
        ),
        (lambda: Process.from_clocks({"a": {"b": ml.Fixed(0.3), "c": ml.Fixed(0.1 + 0.2)}}), "tie"),
        (lambda: Process.from_clocks({"a": {"b": A, "c": stats.poisson(3)}}), "can tie"),
        (lambda: Process.from_clocks({"a": {"b": A, "c": ml.Fixed(sympy.Symbol("x"))}}), "order is unknown"),
        (lambda: Process(SWITCH, [C, stats.norm(10, 1)]), 'from "S2" to "S1".*negative times'),
        (lambda: Process(SWITCH, [C, stats.pareto(1)]), "no finite mean"),
        (lambda: Process.from_clocks({"a": {"b": stats.halfcauchy()}}), "no finite mean"),
        (lambda: Process(SWITCH, [C, stats.gamma(-1)]), "scipy rejects"),
        (lambda: Process(SWITCH, [C, stats.expon]), "Give it its parameters"),
        (lambda: Process(SWITCH, [C, 2]), "not a law"),
        (lambda: Process(SWITCH, [C]), "1 entries for 2 states"),
        (lambda: Process(SWITCH, {"S1": C}), 'no holding law from "S2"'),
        (lambda: Process(SWITCH, {"S1": C, "S9": C}), 'unknown state "S9"'),
        (lambda: Process(FORK, {("S2", "S3"): C}), "probability 0"),
        (lambda: Process([[0, 0.9], [1, 0]], C), "sums to 0.9"),
        (lambda: Process(SWITCH, ml.Fixed(0)), "time stands still"),
        (lambda: Process.from_clocks({"a": C}), "clocks are"),
        (lambda: Process(SWITCH, stats.gamma(2)).stay("S1").laplace(), "no Laplace image"),
        (lambda: Process(SWITCH, C).equivalent(["S1", "S2"]), "cannot be left"),
    ],
)
def test_errors(make, message):
    with pytest.raises(ml.MarkovError, match=message):
        make()


Q = np.array([[-5, 2, 3], [6, -6, 0], [1.5, 4, -5.5]])


def test_jumps_after_fixed_and_uniform_times_are_counted():
    ticking = ml.SemiMarkovProcess([[0, 1], [1, 0]], [ml.Fixed(1), ml.Fixed(2)])
    assert ticking.reward({"S2": 1}, {("S1", "S2"): 10}).total(4.5, "S1") == pytest.approx(22.5, abs=1e-4)
    renewals = ml.SemiMarkovProcess([[1]], [stats.uniform(0, 1)]).reward(jumps={("S1", "S1"): 1})
    assert renewals.total(0.9, "S1") == pytest.approx(math.expm1(0.9), abs=1e-4)


def test_a_semi_markov_process_run_backwards():
    ring = ml.SemiMarkovProcess(
        [[0, 1, 0], [0, 0, 1], [1, 0, 0]], [ml.Fixed(1), ml.Erlang(2, 1), ml.Fixed(5)]
    )
    assert {pair: law.mean for pair, law in ring.reversed().laws.items()} == {
        ("S1", "S3"): 1,
        ("S2", "S1"): 2,
        ("S3", "S2"): 5,
    }
    twin = ml.SemiMarkovProcess.from_chain(ml.ContinuousChain(Q)).reversed()
    assert_allclose(twin.transition(0.3), ml.ContinuousChain(Q).reversed().transition(0.3))
    race = {"a": {"b": ml.Fixed(1), "c": ml.Exponential(1)}, "b": {"a": ml.Fixed(1)}, "c": {"a": ml.Fixed(1)}}
    with pytest.raises(ml.MarkovError, match='time in "a" depends on where'):
        ml.SemiMarkovProcess.from_clocks(race).reversed()


def test_lumping_needs_the_same_laws():
    def process(time):
        return ml.SemiMarkovProcess(
            [[0, 0.4, 0.6], [1, 0, 0], [1, 0, 0]], [ml.Erlang(2, 1), ml.Fixed(1), ml.Fixed(time)]
        )

    assert_allclose(process(1).lump({"down": ["S2", "S3"]}).stationary(), [1 / 3, 2 / 3])
    with pytest.raises(ml.MarkovError, match=r'"S2" after Fixed\(1\).*"S3" after Fixed\(2\)'):
        process(2).lump({"down": ["S2", "S3"]})
