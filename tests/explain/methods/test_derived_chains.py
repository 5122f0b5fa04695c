"""Solutions about powers of a matrix, and about the chains that come from a chain."""

import numpy as np
import pytest
import sympy
from scipy import linalg

import markovlab as ml
from markovlab import explain

CAR = ml.DiscreteChain([[0.8, 0.2], [0.3, 0.7]])
MACHINE = ml.ContinuousChain([[0, 1], [3, 0]])
RING = [[0.5, 0.5, 0], [0, 0.5, 0.5], [0.5, 0, 0.5]]


def entries(letter, table, suffix=""):
    return {f"{letter}_{{{i + 1}{j + 1}}}{suffix}": x for (i, j), x in np.ndenumerate(table)}


def generator(weights):
    return weights - np.diag(weights.sum(axis=1))


def language(seed):
    return ("en", "ru")[seed % 2]


@pytest.mark.parametrize(("seed", "steps"), list(enumerate([0, 1, 2, 5, 7, 12, 1000, 10**9])))
def test_powers(seed, steps, random_model, proofread):
    model, matrix, _ = random_model(seed, most=5, kinds=["discrete"])
    solution = explain.transition(model, steps, lang=language(seed))
    known = entries("p", matrix @ matrix, "(2)")
    assert proofread(solution, known) >= len(matrix) * (steps > 1)
    assert solution.shortened == (steps > 12)


def test_products_of_changing_matrices(proofread):
    matrices = [np.array([[1 / k, 1 - 1 / k], [0.5, 0.5]]) for k in range(1, 13)]
    for steps in (3, 12):
        solution = explain.transition(ml.InhomogeneousChain(matrices), steps)
        assert proofread(solution, entries("p", matrices[0] @ matrices[1], "(2)")) >= 8


@pytest.mark.parametrize("seed", range(6))
def test_tables_in_continuous_time(seed, random_model, proofread):
    model, rates, _ = random_model(seed, most=4, kinds=["continuous"])
    table = linalg.expm(generator(rates) * 0.5)
    known = {"t": 0.5} | entries("p", table, "(t)") | entries("p", table, "(0.5)")
    method = explain.sampled if seed % 3 else explain.transition
    assert proofread(method(model, 0.5, lang=language(seed)), known) >= (8 if len(rates) < 4 else 1)


@pytest.mark.parametrize(
    "matrix",
    [
        [[0.7, 0.2, 0.1], [0.8, 0.1, 0.1], [0.8, 0.05, 0.15]],
        RING,
        [[0.1, 0.9, 0], [0, 0.3, 0.7], [0.8, 0, 0.2]],
        [[0, 1], [1, 0]],
        [[0, 1, 0], [0, 0, 1], [0, 0, 1]],
        [[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 1]],
        [[0.2, 0.8, 0], [0.3, 0.3, 0.4], [0, 0.5, 0.5]],
        [[0.1, 0.4, 0.5, 0], [0, 0.3, 0.3, 0.4], [0.2, 0, 0.1, 0.7], [0.6, 0.1, 0, 0.3]],
        [[0.5, 0.5, 0], [0, 0.50001, 0.49999], [0, 0, 1]],
        [[1 - 2e-6, 2e-6, 0], [0.7, 0.3 - 1e-6, 1e-6], [0, 0, 1]],
        [[1]],
    ],
)
def test_closed_forms(matrix, proofread):
    solution = explain.closed_form(ml.DiscreteChain(matrix), "S1", lang=language(len(matrix)))
    for k in (4, 7):
        row = np.linalg.matrix_power(np.array(matrix, float), k)[0]
        known = {"k": k} | {f"p_{{{j}}}(k)": x for j, x in enumerate(row, 1)}
        known |= {rf"\delta_{{k,{m}}}": 0 for m in range(3)}
        assert proofread(solution, known) >= len(matrix)


@pytest.mark.parametrize("seed", range(9))
def test_reversal_and_mixing(seed, random_model, proofread):
    models = (random_model(seed + 120 * k, most=4) for k in range(99))
    model, weights, _ = next(found for found in models if list(found[0].classes()["period"]) == [1])
    x = linalg.null_space(generator(weights).T)[:, 0]
    back = weights.T * x / x[:, None]
    letter = {"discrete": "p", "continuous": r"\lambda", "semi-markov": "P"}[model.kind]
    text = explain.reversed(model, lang=language(seed)).markdown
    for name in entries(letter, back):
        text = text.replace(name + "^{*}", "y" + name[len(letter) :])
    assert proofread(explain.Solution(text), entries("y", back) | entries(letter, weights)) >= 10
    if model.kind != "semi-markov":
        assert proofread(explain.mixing_time(model, 0.01, lang=language(seed))) >= 2 * len(x)


def test_mixing_of_two_states():
    text = " ".join(str(explain.mixing_time(CAR, 0.05)).split())  # d(k) = 0.6 / 2ᵏ
    assert "d(3) = 0.075 > 0.05 d(4) = 0.0375 ≤ 0.05" in text
    assert "t_mix ≈ 0.2747" in str(explain.mixing_time(MACHINE))  # ln(3) / 4
    assert "k_mix = 0" in str(explain.mixing_time(CAR, 0.9))


def test_lumping(processor, proofread):
    solution = explain.lump(processor, {"busy": ["S1", "S2"]})
    assert "busy 0.9 0.1" in " ".join(str(solution).split()) and proofread(solution) >= 2
    refused = str(explain.lump(processor, {"rest": ["S1", "S3"]}))
    assert "cannot be merged so: S₁ and S₃ lead into G₂ differently" in refused
    near = ml.ContinuousChain([[0, 1, 0.1234561], [1, 0, 0.1234567], [1, 1, 0]])
    assert "0.123457" in str(explain.lump(near, {"pair": ["S1", "S2"]}))
    ends = ml.DiscreteChain([[0.5, 0.25, 0.25], [0, 1, 0], [0, 0, 1]])
    assert "are equal" in explain.lump(ends, {"end": ["S2", "S3"]}).markdown
    process = ml.SemiMarkovProcess(processor, ml.Fixed(2))
    assert "holding times agree" in explain.lump(process, {"one": ["S1"]}).markdown


def test_rates(proofread):
    speed = np.log(2) / 2
    known = {r"\sigma": speed} | entries(r"\lambda", np.array([[0, 0.4], [0.6, 0]]) * speed)
    assert proofread(explain.rates(CAR, 2), known) >= 6
    rare = ml.DiscreteChain([[1 - 1.234567e-6, 1.234567e-6], [0.99999, 1e-5]])
    assert proofread(explain.rates(rare, lang="ru")) >= 4
    seen = ml.ContinuousChain([[0, 1, 2], [3, 0, 1], [1, 1, 0]]).sampled(0.1)
    assert "S₁ -3 1 2" in " ".join(str(explain.rates(seen, 0.1)).split())


def test_symbols(proofread):
    a, b, h = sympy.symbols("a b h", positive=True)
    values = {"a": 0.2, "b": 0.3, "h": 2.0, "k": 3, "t": 2.0}
    chain, machine = ml.DiscreteChain([[1 - a, a], [b, 1 - b]]), ml.ContinuousChain([[0, a], [b, 0]])
    assert proofread(explain.transition(chain, 3), values | entries("p", CAR.transition(2), "(2)")) >= 8
    assert proofread(explain.closed_form(chain, "S1"), values | {"p_{1}(k)": 0.65}) >= 3
    table = linalg.expm(np.array([[-0.4, 0.4], [0.6, -0.6]]))
    assert proofread(explain.sampled(machine, h), values | entries("p", table, "(t)")) >= 4
    assert proofread(explain.reversed(machine), values) >= 2
    speed = {r"\sigma": np.log(2) / 2, "c": 0.5}
    back = explain.rates(chain, h).markdown.replace(r"\log", r"\ln")
    assert proofread(explain.Solution(back), values | speed) >= 4
    pair = ml.ContinuousChain([[0, a, a, 0], [b, 0, 0, a], [b, 0, 0, a], [0, b, b, 0]])
    assert proofread(explain.lump(pair, {"one": ["S2", "S3"]}), values) >= 3
    wear = ml.ContinuousChain([[0, a, 0], [b, 0, a], [0, 0, 0]])
    inverse = np.linalg.inv([[0.2, -0.2], [-0.3, 0.5]])
    assert proofread(explain.fundamental_matrix(wear), values | {"N": inverse}) >= 4


@pytest.mark.parametrize("size", [12, 40])
def test_large_models_are_shortened(size):
    walk = ml.BirthDeath([1] * (size - 1), [2] * (size - 1))
    seen, leaky = walk.sampled(0.1), ml.BirthDeath([1] * (size - 1), [0] + [2] * (size - 2))
    solutions = [explain.transition(seen, 9), explain.sampled(walk, 1), explain.reversed(walk)]
    solutions += [
        explain.mixing_time(walk),
        explain.fundamental_matrix(ml.BirthDeath(leaky.deaths, leaky.births)),
    ]
    for solution in solutions:
        assert solution.shortened and "**Check.**" in solution.markdown and len(solution.markdown) < 6000


def test_tables_with_no_formula(cell):
    ageing = ml.InhomogeneousContinuousChain(lambda t: [[0, 0.5 * t], [0, 0]])
    assert "S₁ 0.3679 0.6321" in " ".join(str(explain.transition(ageing, 2)).split())  # exp(-t²/4)
    assert "renewal" in explain.transition(cell, 2).markdown


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (lambda: explain.sampled(CAR, 1), "ml.ContinuousChain"),
        (lambda: explain.sampled(MACHINE, 0), "step is 0"),
        (lambda: explain.rates(MACHINE), "ml.DiscreteChain"),
        (lambda: explain.closed_form(CAR, "S9"), "unknown state"),
        (lambda: explain.fundamental_matrix(CAR), "no transient"),
        (lambda: explain.lump(CAR, ["S1"]), "by name"),
        (lambda: explain.mixing_time(ml.DiscreteChain([[0, 1], [1, 0]])), "period 2"),
    ],
)
def test_bad_requests_are_refused(request_, message):
    with pytest.raises(ml.MarkovError, match=message):
        request_()
