import math
from fractions import Fraction as F

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import sparse

import markovlab as ml

CAR = [[0.8, 0.2], [0.9, 0.1]]
PROCESSOR = [[0.7, 0.2, 0.1], [0.8, 0.1, 0.1], [0.8, 0.05, 0.15]]
FLEET = [
    [0.4, 0.25, 0.2, 0.1, 0.05],
    [0, 0.35, 0.3, 0.25, 0.1],
    [0, 0, 0.45, 0.4, 0.15],
    [0, 0, 0, 0.4, 0.6],
    [0, 0, 0, 0, 1],
]
TWO_ENDS = [[1, 0, 0], ["1/4", "1/4", "1/2"], [0, 0, 1]]
FORMS = [lambda m: ml.DiscreteChain(m), lambda m: ml.DiscreteChain(m).exact()]
FORMS += [lambda m: ml.DiscreteChain(ml.DiscreteChain(m).to_sparse())]
each_form = pytest.mark.parametrize("make", FORMS, ids=["float", "exact", "sparse"])


def close(result, expected):
    assert_allclose(np.asarray(result, dtype=float), np.asarray(expected, dtype=float), rtol=1e-13)


@each_form
def test_worked_examples(make):
    close(make(CAR).distribution(3, "S2"), [0.819, 0.181])
    close(make(PROCESSOR).stationary(), [8 / 11, 35 / 209, 2 / 19])
    fleet = make(FLEET).distribution(3, "S1")
    close(fleet, [0.064, 0.105625, 0.1985, 0.249875, 0.382])
    close([fleet["S3":].sum(), fleet["S4":].sum()], [0.830375, 0.631875])


def test_exact_results_are_fractions():
    chain = ml.DiscreteChain(PROCESSOR, states=["user", "system", "idle"]).exact()
    assert chain.stationary().to_dict() == {"user": F(8, 11), "system": F(35, 209), "idle": F(2, 19)}
    assert chain.stationary()[["user", "system"]].sum() == F(17, 19)
    results = [chain.matrix, chain.hitting_times("idle"), chain.hitting_probabilities("idle")]
    results += [chain.occupation(0, "user"), chain.occupation(3, [0.1, 0.2, 0.7]), chain.return_times()]
    results += [chain.evolution(range(3), "user"), chain.embedded().matrix, chain.stationaries()]
    assert {type(value) for result in results for value in result.to_numpy().flat} == {F}


def test_exact_recovers_what_was_meant():
    chain = ml.DiscreteChain([[1 / 3, 2 / 3], [1 - 0.7, 0.7]]).exact()
    assert chain.matrix.to_numpy().tolist() == [[F(1, 3), F(2, 3)], [F(3, 10), F(7, 10)]]
    rare = ml.DiscreteChain([[1 - 1e-20, 1e-20], [0, 1]]).exact()
    assert rare.hitting_times("S2")["S1"] == 10**20


@each_form
def test_two_closed_classes(make):
    chain = make(TWO_ENDS)
    close(chain.stationaries(), [[1, 0, 0], [0, 0, 1]])
    close(chain.limit("S2"), [1 / 3, 0, 2 / 3])
    close(chain.absorption().loc["S2", ["S1", "S3"]], [1 / 3, 2 / 3])
    close(chain.hitting_probabilities("S3"), [0, 2 / 3, 1])
    assert chain.hitting_times("S3").tolist() == [math.inf, math.inf, 0]
    close(chain.hitting_times(["S1", "S3"]), [0, 4 / 3, 0])
    assert chain.return_times().tolist() == [1, math.inf, 1]
    with pytest.raises(ml.MarkovError, match=r'2 closed classes, \{"S1"\}, \{"S3"\}'):
        chain.stationary()


@each_form
def test_a_target_shields_what_lies_behind_it(make):
    close(make([[0.5, 0.5, 0], [0, 0, 1], [0, 0, 1]]).hitting_times("S2"), [2, 0, math.inf])


@each_form
def test_classes(make):
    chain = make(
        [[0, 0.5, 0, 0.5, 0], [0, 0, 1, 0, 0], [0, 1, 0, 0, 0], [0, 0, 0, 0.5, 0.5], [0, 0, 0, 0, 1]]
    )
    assert chain.classes().to_dict("list") == {
        "states": [("S1",), ("S2", "S3"), ("S4",), ("S5",)],
        "closed": [False, True, False, True],
        "period": [0, 2, 1, 1],
    }
    assert list(chain.absorption().columns) == [("S2", "S3"), "S5"]
    close(chain.limit("S4"), [0, 0, 0, 0, 1])


@each_form
def test_a_periodic_chain_has_a_limit_only_from_a_balanced_start(make):
    cycle = make([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    with pytest.raises(ml.MarkovError, match="period 3"):
        cycle.limit("S1")
    close(cycle.limit(["1/3"] * 3), [1 / 3] * 3)
    close(cycle.long_run("S1"), [1 / 3] * 3)
    # Half arrives at step 1 and half at step 2, so the two halves chase each other.
    fed = make([[0, 0.5, 0.5, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 1, 0]])
    close(fed.limit("S1"), [0, 0, 0.5, 0.5])
    close(fed.limit({"S2": 0.5, "S3": 0.5}), [0, 0, 0.5, 0.5])
    with pytest.raises(ml.MarkovError, match="period 2"):
        fed.limit({"S2": 0.5, "S4": 0.5})


def test_far_steps_keep_rare_exits():
    rare = ml.DiscreteChain([[1, 1e-20], [0, 1]])
    close(rare.distribution(10**20, "S1"), [math.exp(-1), 1 - math.exp(-1)])
    close(rare.occupation(10**20, "S1"), [1e20 * (1 - math.exp(-1)), 1e20 * math.exp(-1)])
    close(ml.DiscreteChain([[0, 1], [1, 0]]).distribution(10**30 + 1, "S1"), [0, 1])


@pytest.mark.parametrize("horizon", [0, 1, 5, 333])
@each_form
def test_occupation_sums_the_powers(make, horizon):
    expected = sum((np.linalg.matrix_power(PROCESSOR, k)[1] for k in range(horizon)), np.zeros(3))
    close(make(PROCESSOR).occupation(horizon, "S2"), expected)


def test_evolution_keeps_the_order_asked_for():
    table = ml.DiscreteChain(CAR).evolution([3, 0, 3], "S2")
    assert list(table.index) == [3, 0, 3]
    close(table, [[0.819, 0.181], [0, 1], [0.819, 0.181]])


def test_symbols():
    a, b = sympy.symbols("a b", positive=True)
    chain = ml.DiscreteChain([[1 - a, a], [b, 1 - b]])
    assert chain.stationary().tolist() == [b / (a + b), a / (a + b)]
    assert chain.hitting_times("S2").tolist() == [1 / a, 0]
    assert sympy.expand(chain.distribution(2, "S1")["S1"] - (1 - a) ** 2 - a * b) == 0
    far = (b + a * (1 - a - b) ** 25) / (a + b)
    assert (chain.distribution(25, "S1")["S1"] - far).subs({a: F(1, 3), b: F(1, 7)}) == 0
    assert sympy.expand(chain.occupation(2, "S1")["S1"]) == 2 - a
    assert chain.is_reversible()
    mixed = ml.DiscreteChain.from_edges({("x", "y"): a, ("x", "z"): 0.1})
    assert sympy.simplify(mixed.limit("x")["y"] - a / (a + sympy.Rational(1, 10))) == 0
    assert mixed.hitting_times("y")["x"] == sympy.oo
    with pytest.raises(ml.MarkovError, match="needs numbers"):
        chain.simulate(3, "S1")


@each_form
def test_reversibility(make):
    assert make([[0.5, 0.5, 0], [0.2, 0.3, 0.5], [0, 0.9, 0.1]]).is_reversible()
    assert not make([[0, 0.7, 0.3], [0.3, 0, 0.7], [0.7, 0.3, 0]]).is_reversible()
    assert not make([[0, 1, 0], [0, 0, 1], [1, 0, 0]]).is_reversible()


@each_form
def test_embedded_keeps_absorbing_states(make):
    close(make(TWO_ENDS).embedded().matrix, [[1, 0, 0], [1 / 3, 0, 2 / 3], [0, 0, 1]])


def test_edges_and_graphs():
    chain = ml.DiscreteChain.from_edges({("up", "down"): 0.2, ("down", "up"): "0,9"})
    assert chain.states == ("up", "down")
    close(chain.matrix, CAR)
    graph = chain.graph()
    close(nx.to_numpy_array(graph), CAR)
    pd.testing.assert_frame_equal(ml.DiscreteChain.from_graph(graph).matrix, chain.matrix)
    thirds = ml.DiscreteChain.from_edges(
        {(0, 1): 0.7, (0, 2): 0.2, (0, 3): 0.1, **{(k, 0): 1 for k in (1, 2, 3)}}
    )
    assert thirds.classes()["period"].tolist() == [2]


def test_states_are_labels_never_positions():
    chain = ml.DiscreteChain(CAR, states=[1, 0])
    close(chain.distribution(1, 0), [0.9, 0.1])
    pairs = ml.DiscreteChain(CAR, states=[(0, 1), (1, 0)])
    close(pairs.distribution(1, (0, 1)), [0.8, 0.2])
    close(pairs.hitting_times((1, 0)), [5, 0])
    assert pairs.stationary()[(1, 0)] == pytest.approx(2 / 11)
    close(pairs.distribution(1, pairs.stationary()[::-1]), [9 / 11, 2 / 11])


@pytest.mark.parametrize("wrap", [np.array, sparse.csr_array])
def test_models_are_immutable(wrap):
    given = wrap(CAR)
    chain = ml.DiscreteChain(given)
    given[0, 1] = 0.5
    result = chain.stationary()
    result.iloc[0], result.index.name = 7, "changed"
    close(chain.stationary(), [9 / 11, 2 / 11])
    assert chain.stationary().index.name is None
    with pytest.raises(AttributeError):
        chain.states = ("a", "b")


def test_one_state():
    chain = ml.DiscreteChain([[1]])
    assert chain.stationary().tolist() == chain.limit("S1").tolist() == [1]
    assert chain.absorption().shape == (0, 1)
    assert chain.is_reversible()
    assert chain.simulate(2, "S1").states.tolist() == ["S1"] * 3
