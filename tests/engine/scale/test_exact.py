"""Whole numbers and polynomials in place of fractions and formulas, against the equations that they solve."""

import pickle
from fractions import Fraction as F

import numpy as np
import pytest
import sympy

import markovlab as ml
from markovlab.engine.core._elimination import eliminate

LAM, MU = sympy.symbols("lambda mu", positive=True)


def fractions(rng, *shape):
    return np.frompyfunc(F, 2, 1)(
        rng.integers(0, 9, shape).astype(object), rng.integers(1, 13, shape).astype(object)
    )


def test_products_with_g_on_whole_numbers():
    rng = np.random.default_rng(0)
    weights, leak, b = fractions(rng, 14, 14), fractions(rng, 14), fractions(rng, 14, 3)
    matrix, g = np.diag(weights.sum(axis=1) + leak) - weights, eliminate(weights, leak)
    for side in b, b[:, 0], b[:, 0] * LAM:
        assert (matrix @ g.solve(side) == side).all()
        assert (g.solve_left(side.T) @ matrix == side.T).all()


def test_an_exact_stationary_vector():
    chain = ml.ContinuousChain(fractions(np.random.default_rng(1), 30, 30) * (1 - np.eye(30, dtype=int)))
    p = chain.stationary().to_numpy()
    assert set(map(type, p)) == {F}
    assert p.sum() == 1
    assert not (p @ chain.matrix.to_numpy()).any()


def test_a_fraction_too_long_to_print_shows_its_value():
    car = ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]], ["up", "down"]).exact()
    p, table = car.distribution(10_000, "up"), car.evolution([1, 10_000], "up")
    assert p["down"] == F(2, 11) * (1 - F(1, 10**10_000))
    assert isinstance(p["down"], F)
    assert pickle.loads(pickle.dumps(p["down"])) == p["down"]
    for text in repr(p), repr(p.tolist()), f"{p['down']}", repr(table), table._repr_html_():
        assert "≈0.181818181818 (exact: 10,000 digits)" in text
    assert "1/5" in repr(table)
    assert "≈" in repr(car.occupation(10_000, "up"))
    assert "≈" in repr(ml.BirthDeath([F(1, 10**50)] * 99, [1] * 99).stationary())


def row_of(kind, size):
    if kind == "own symbols":
        return sympy.symbols(f"a:{size}", positive=True), sympy.symbols(f"b:{size}", positive=True)
    births = [LAM * (size - k) if kind == "repair" else LAM + k * (kind == "sums") for k in range(size)]
    return births, [MU * (1 if kind == "one server" else k + 1) for k in range(size)]


@pytest.mark.parametrize(
    ("kind", "size"),
    [("one server", 50), ("many servers", 50), ("repair", 50), ("sums", 20), ("own symbols", 30)],
)
def test_a_long_row_in_symbols(kind, size):
    births, deaths = row_of(kind, size)
    p = ml.BirthDeath(births, deaths).stationary()
    values = {symbol: sympy.Rational(k + 2, 7) for k, symbol in enumerate(sorted(p[0].free_symbols, key=str))}
    terms = np.cumprod([1, *((b / d).xreplace(values) for b, d in zip(births, deaths, strict=True))])
    assert [p[k].xreplace(values) for k in (0, 7, size)] == list(terms[[0, 7, size]] / terms.sum())
    if kind == "repair":
        assert p[1] == 50 * LAM * MU**49 / (LAM + MU) ** 50


def test_other_questions_on_a_long_row_in_symbols():
    chain = ml.ContinuousChain(ml.BirthDeath([LAM] * 14, [MU] * 14).matrix)
    assert chain.is_reversible()
    assert chain.limit(0)[3] == LAM**3 * MU**11 / sum(LAM**k * MU ** (14 - k) for k in range(15))
    expected = sum((14 - k) * MU**k / LAM ** (k + 1) for k in range(14))
    assert sympy.cancel(chain.hitting_times(14)[0] - expected) == 0
    rooted = ml.BirthDeath([LAM * sympy.sqrt(2)] * 9, [0] * 9)
    assert rooted.hitting_times(9)[0] == 9 / (LAM * sympy.sqrt(2))


def test_a_tree_and_a_ring_in_symbols():
    star = ml.ContinuousChain.from_edges(
        {(0, 1): LAM, (1, 0): 1, (0, 2): MU, (2, 0): 1, (0, 3): 1, (3, 0): 1}
    )
    assert star.stationary()[2] == MU / (LAM + MU + 2)
    ring = ml.ContinuousChain.from_edges({(0, 1): LAM, (1, 2): 1, (2, 0): 1, (1, 0): 1})
    assert ring.stationary()[0] == 1 / (LAM + 1)
