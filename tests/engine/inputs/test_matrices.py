from fractions import Fraction as F

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import sparse

import markovlab as ml

D, C = ml.DiscreteChain, ml.ContinuousChain
CAR = [[0.8, 0.2], [0.9, 0.1]]
car, machine, x = D(CAR), C([[0, 1], [2, 0]]), sympy.Symbol("x")


@pytest.mark.parametrize(
    "matrix",
    [
        CAR,
        np.array(CAR),
        np.array(CAR, dtype=np.float32),
        np.asfortranarray(CAR),
        sparse.coo_matrix(CAR),
        sympy.Matrix(CAR),
        [["4/5", "0,2"], ["90%", " 1e-1 "]],
        np.array([["4/5", "0,2"], [".9", ".1"]]),
        ((F(4, 5), sympy.Rational(1, 5)), (0.9, "1/10")),
        pd.DataFrame([[0.2, 0.8], [0.1, 0.9]], index=["S1", "S2"], columns=["S2", "S1"]),
        pd.DataFrame(CAR, columns=["S1", "S2"]),
    ],
)
def test_forms_of_a_matrix(matrix):
    assert D(matrix).exact().stationary().to_dict() == {"S1": F(9, 11), "S2": F(2, 11)}


def test_states_reorder_a_labelled_frame_and_name_a_bare_one():
    assert D(car.matrix, states=["S2", "S1"]).matrix.loc["S1", "S2"] == 0.2
    assert D(pd.DataFrame(CAR), states=["a", "b"]).matrix.loc["a", "b"] == 0.2
    assert D(pd.DataFrame(CAR), states=[1, 0]).matrix.loc[1, 0] == 0.2


def test_edges_keep_what_was_typed():
    chain = D.from_edges({("a", "b"): "123456789/1000000007"}).exact()
    assert chain.matrix.loc["a"].tolist() == [F(876543218, 1000000007), F(123456789, 1000000007)]


def test_rounding_is_accepted_and_rescaling_must_be_asked_for():
    assert D([[0.7, 0.2, 0.1]] * 3).stationary().tolist() == pytest.approx([0.7, 0.2, 0.1])
    for wrap in np.array, sparse.csr_array:
        assert D(wrap([[0.33] * 3] * 3), normalize=True).exact().matrix.iloc[0].tolist() == [F(1, 3)] * 3


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: D([[0.5, 0.5], [1]]), 'ragged: row "S2" has 1 entries'),
        (lambda: D([[0.5, 0.5, 0], [1, 0, 0]]), "2 by 3, not square"),
        (lambda: D([]), "empty"),
        (lambda: D([[10**400, 0], [0, 1]]), "is inf"),
        (lambda: car.evolution(np.array(1.0), "S1"), "list of steps"),
        (lambda: car.evolution(range(10**30), "S1"), "fewer"),
        (lambda: ml.InhomogeneousContinuousChain(lambda t: [[0, 1 / t], [0, 0]]), "not finite at t = 0"),
        (lambda: D([0.5, 0.5]), "list of rows"),
        (lambda: D("1 0; 0 1"), "read_chain"),
        (lambda: D([[1.2, -0.2], [0, 1]]), 'row "S1", column "S2" is -0.2, which is negative'),
        (lambda: D([[-0.2, 1.2], [0, 1]]), 'row "S1", column "S1" is -0.2, which is negative'),
        (lambda: D([[1, 0], [np.nan, 1]]), 'row "S2", column "S1" is NaN'),
        (lambda: D(sparse.csr_array([[1, 0], [0, np.nan]])), 'row "S2", column "S2" is NaN'),
        (lambda: C([[0, np.inf], [1, 0]]), 'column "S2" is inf'),
        (lambda: D([[1, None], [0, 1]]), "None, which is not a number"),
        (lambda: D(np.array([[1, 1j], [0, 1]])), "not a number"),
        (lambda: D(sparse.csr_array([[1, 1j], [0, 1]])), "complex"),
        (lambda: D([[1, "half"], [0, 1]]), 'column "S2": "half" is not a number'),
        (
            lambda: D([[1, 0, 0], [0, 1, 0], [0.33] * 3], ["a", "b", "idle"]),
            'row "idle" sums to 0.99, not 1.*"1/3"',
        ),
        (
            lambda: D([[1, "1/3", 0], [0, 0, 0], [0, "2/3", 1]]),
            "columns sum to 1 but the rows do not.*transpose",
        ),
        (lambda: D([[0, 0], [0, 1]], normalize=True), 'row "S1" sums to 0'),
        (lambda: D([[x, x], [0, 1]]), r'row "S1" sums to 2\*x'),
        (lambda: C([[-2, 2], [1, -1.2]]), 'row "S2" of the generator sums to -0.2'),
        (lambda: C([[-2e-12, 2e-12], [1e-12, -3e-12]]), 'row "S2" of the generator'),
        (lambda: C([[-2, 1], [2, -1]]), "transpose"),
        (lambda: C(CAR), "DiscreteChain"),
        (lambda: D(CAR, ["a", "a"]), '"a" is named twice'),
        (lambda: D(CAR, ["a"]), "1 states are named, but the model has 2"),
        (lambda: D(CAR, "ab"), "Give a list"),
        (lambda: D(CAR, [[1], [2]]), "tuples"),
        (lambda: D(pd.DataFrame(CAR, index=["a", "b"], columns=["a", "c"])), 'differ in "b"'),
        (lambda: D.from_edges({("a", "b"): 0.7, ("a", "c"): 0.7}), 'out of "a" sum to 1.4'),
        (lambda: D.from_edges({("a", "b"): 0.7, ("a", "a"): 0.1}), 'row "a" sums to 0.8'),
        (lambda: D.from_edges({("a", "b"): -0.5}), "negative"),
        (lambda: D.from_edges([("a", "b")]), "mapping"),
        (lambda: C.from_edges({("a", "a"): 1}), "to itself"),
        (lambda: D.from_graph(nx.DiGraph([(1, 2)])), 'no "weight"'),
        (lambda: D.from_graph(machine.graph()), "continuous model"),
        (lambda: car.distribution(1, "S3"), 'unknown state "S3". The states are "S1", "S2"'),
        (lambda: car.distribution(1, 0), "unknown state 0"),
        (lambda: car.distribution(1, [0.5, 0.4]), "start sums to 0.9"),
        (lambda: car.distribution(1, [1.5, -0.5]), '"S2" is -0.5'),
        (lambda: car.distribution(1, [1]), "start has 1 entries"),
        (lambda: car.distribution(1, [x, 1 - x]), "exact"),
        (lambda: car.distribution(1.5, "S1"), "step is 1.5"),
        (lambda: car.distribution(-1, "S1"), "step is -1"),
        (lambda: car.evolution(10, "S1"), "list of steps"),
        (lambda: car.hitting_times([]), "empty"),
        (lambda: machine.distribution(-1, "S1"), "time is -1"),
        (lambda: machine.evolution(np.array([0, np.nan]), "S1"), "NaN"),
        (lambda: machine.simulate(1, "S1", seed="abc"), "seed"),
        (lambda: ml.BirthDeath([1, 2], [1]), "2 births and 1 deaths"),
        (lambda: ml.BirthDeath([1, 2], [1, -1]), r"deaths\[1\] is -1"),
        (lambda: ml.BirthDeath(1, 2), "Give a list"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ml.MarkovError, match=message):
        mistake()
