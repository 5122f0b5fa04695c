"""Solutions about pay and first passage, with their unknowns valued by plain linear algebra."""

import re

import numpy as np
import pytest
import sympy
from scipy import integrate, linalg, stats

import markovlab as ml
from markovlab import explain

CAR = ml.DiscreteChain([[0.8, 0.2], [0.3, 0.7]], ["up", "down"])


def named(letter, values):
    return {f"{letter}_{{{i}}}": x for i, x in enumerate(values, 1)}


def connected(random_model, seed, **options):
    models = (random_model(seed + 120 * k, most=4, **options) for k in range(99))
    return next(found for found in models if len(found[0].classes()) == 1)


def paid(model, weights, means, seed):
    """A reward with gains and losses, and what each state earns for a unit of its weights."""
    pay = np.random.default_rng(seed).integers(-3, 9, len(weights))
    i, j = np.argwhere(weights)[-1]
    income = pay * means
    income[i] -= 2.5 * weights[i, j]
    return model.reward(pay, {(model.states[i], model.states[j]): -2.5}), income


@pytest.mark.parametrize("seed", range(12))
def test_rewards(seed, random_model, proofread):
    model, weights, means = connected(random_model, seed)
    (reward, income), lang = paid(model, weights, means, seed), ("en", "ru")[seed % 2]
    generator, known = weights - np.diag(weights.sum(axis=1)), named("b", income)
    flows = linalg.null_space(generator.T)[:, 0]
    average = explain.reward_average(reward, lang=lang)
    assert proofread(average, known | {"g": flows @ income / (flows @ means)}) >= 8
    totals = [0, *np.linalg.solve(-generator[1:, 1:], income[1:])]
    assert proofread(explain.reward_until(reward, "S1", lang=lang), known | named("V", totals)) >= 5
    if model.kind == "discrete":
        options, worth = {"factor": 0.9}, np.linalg.solve(np.eye(len(means)) - 0.9 * weights, income)
        spent = sum(np.linalg.matrix_power(weights, k)[0] for k in range(4))
    elif model.kind == "continuous":
        options, worth = {"rate": 0.1}, np.linalg.solve(0.1 * np.eye(len(means)) - generator, income)
        spent = integrate.quad_vec(lambda t: linalg.expm(generator * t)[0], 0, 4)[0]
    else:
        options, worth, known = {"rate": 0.1}, reward.discounted(rate=0.1), {}
    assert proofread(explain.reward_discounted(reward, **options, lang=lang), known | named("V", worth)) >= 9
    known = {} if model.kind == "semi-markov" else named("t", spent) | {"V": spent @ income}
    assert proofread(explain.reward_total(reward, 4, "S1", lang=lang), known) >= 2 + len(known)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("start", ["S1", "S2", {"S1": 0.25, "S2": 0.75}])
def test_first_passage(seed, start, random_model, proofread):
    model, weights, means = connected(random_model, seed)
    leaving = (np.diag(weights.sum(axis=1)) - weights)[1:, 1:]
    times = np.linalg.solve(leaving, means[1:])
    known = named("T", [0, *times])
    if model.kind != "semi-markov":
        known |= named("S", [0, *np.linalg.solve(leaving, 2 * times - (model.kind == "discrete"))])
    solution = explain.first_passage(model, "S1", start, 3, lang=("en", "ru")[seed % 2])
    assert proofread(solution, known) >= 6


@pytest.mark.parametrize("seed", range(18))
def test_models_of_any_structure(seed, random_model, proofread):
    model, weights, means = random_model(seed, most=5)
    reward = model.reward({"S1": 2, "S2": -1})
    solutions = [explain.first_passage(model, "S1", start, 2) for start in ("S1", "S2")]
    solutions += [explain.reward_average(reward, "S2"), explain.reward_until(model.reward({"S2": 3}), "S1")]
    if not model.classes()["closed"].all():
        solutions.append(explain.fundamental_matrix(model))
    for solution in solutions:
        proofread(solution)
        assert "**Check.**" in solution.markdown and not re.search(r"\b(nan|NaN|None)\b", solution.markdown)


def test_a_return_is_worked_from_its_first_step():
    text = " ".join(str(explain.first_passage(CAR, "down", "down", 2)).split())
    assert "E(τ) = 1 + 0.3·5 = 2.5" in text and "P(τ ≤ 2) = 0.7 + 0.06 = 0.76" in text  # 1 / 0.4
    assert "M[τ] = 1 + 0,3·5 = 2,5" in str(explain.first_passage(CAR, "down", "down", lang="ru"))


def test_endless_pay_and_endless_means_are_told_apart():
    split = ml.DiscreteChain([[1, 0, 0], [0.25, 0.25, 0.5], [0, 0, 1]])
    assert "not finite" in explain.reward_until(split.reward([0, 1, 1]), "S1").markdown
    assert "earns nothing" in explain.reward_until(split.reward([0, 1, 0]), "S1").markdown
    assert "not certain" in explain.first_passage(split, "S1", "S2").markdown
    assert "pays alike" in explain.reward_average(split.reward([1, 5, 1])).markdown
    heavy = ml.SemiMarkovProcess([[0, 1], [1, 0]], [stats.pareto(1.5), ml.Fixed(1)])
    assert "Variance" not in explain.first_passage(heavy, "S2", "S1").markdown


def test_symbols(proofread):
    a, b, c, d = sympy.symbols("a b c d", positive=True)
    values = {"a": 0.2, "b": 0.3, "c": 5.0, "d": 0.5}
    machine = ml.ContinuousChain([[0, a], [b, 0]])
    reward = machine.reward({"S1": c}, {("S1", "S2"): -1})
    assert proofread(explain.reward_average(reward), values | {"g": 0.6 * 4.8}) >= 7
    assert proofread(explain.reward_until(reward, "S2"), values | named("V", [24, 0])) >= 5
    worth = np.linalg.solve([[0.7, -0.2], [-0.3, 0.8]], [4.8, 0])
    assert proofread(explain.reward_discounted(reward, rate=d), values | named("V", worth)) >= 8
    up = 0.6 * 0.5 + 0.8 * (1 - np.exp(-0.25))
    assert proofread(explain.reward_total(reward, d, "S1"), values | {"V": 4.8 * up}) >= 4
    passage = explain.first_passage(machine, "S1", "S1", d)
    assert proofread(passage, values | named("T", [0, 1 / 0.3])) >= 7
    on_numbers = ml.DiscreteChain(CAR.matrix.to_numpy()).reward({"S1": c})
    worth = np.linalg.solve([[0.6, -0.1], [-0.15, 0.65]], [5, 0])
    assert proofread(explain.reward_discounted(on_numbers, factor=d), values | named("V", worth)) >= 8
    assert proofread(explain.reward_total(on_numbers, 2, "S1"), values | {"V": 9}) >= 3
    assert proofread(explain.reward_average(on_numbers), values | {"g": 3}) >= 3


def test_clocks_that_race(cell, proofread):
    reward = cell.reward({"S0": 4, "S1": 3}, {("S3", "S0"): -2})
    worth = {f"V_{{{i}}}": x for i, x in enumerate(reward.discounted(rate=0.05))}
    assert proofread(explain.reward_discounted(reward, rate=0.05), worth) >= 20
    assert proofread(explain.first_passage(cell, ["S2", "S3"], "S0", 5)) >= 5
    assert proofread(explain.reward_total(reward, 10, "S0")) >= 2


@pytest.mark.parametrize("size", [12, 3000])
def test_large_models_are_shortened(size):
    walk = ml.BirthDeath([1] * (size - 1), [2] * (size - 1))
    reward, steps = walk.reward(lambda n: n, {(0, 1): 1}), walk.embedded().reward(lambda n: n)
    solutions = [
        explain.reward_average(reward),
        explain.reward_total(reward, 3, 0),
        explain.reward_total(steps, 100, 0),
        explain.reward_until(reward, 0),
        explain.reward_discounted(reward, rate=0.1),
        explain.reward_discounted(steps, factor=0.5),
        explain.first_passage(walk, 0, 0, 2),
        explain.first_passage(walk.embedded(), 0, 5, 9),
    ]
    for solution in solutions:
        assert solution.shortened and "**Check.**" in solution.markdown and len(solution.markdown) < 6000


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (lambda: explain.reward_average(CAR), r"model\.reward"),
        (lambda: explain.reward_total(CAR.reward([1, 0]), 1.5, "up"), "whole number"),
        (lambda: explain.reward_discounted(CAR.reward([1, 0]), rate=0.1), "only factor"),
        (lambda: explain.first_passage(CAR, "idle", "up"), "unknown state"),
        (lambda: explain.first_passage(CAR, "down", "up", [1, 2]), "the step"),
    ],
)
def test_bad_requests_are_refused(request_, message):
    with pytest.raises(ml.MarkovError, match=message):
        request_()
