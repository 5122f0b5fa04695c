"""Solutions of the course's worked examples, of awkward models, and of bad requests."""

import math
import re
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy import sparse, stats

import markovlab as ml
from markovlab import explain

THREE = ml.ContinuousChain([[0, 2, 3], [6, 0, 0], [1.5, 4, 0]])
FOUR = ml.ContinuousChain([[0, 1, 2, 0], [2, 0, 0, 2], [3, 0, 0, 1], [0, 3, 2, 0]])
SPLIT = ml.DiscreteChain([[1, 0, 0], ["1/4", "1/4", "1/2"], [0, 0, 1]])
SWING = ml.DiscreteChain([[0, 1], [1, 0]])
FLEET = [
    [0.4, 0.25, 0.2, 0.1, 0.05],
    [0, 0.35, 0.3, 0.25, 0.1],
    [0, 0, 0.45, 0.4, 0.15],
    [0, 0, 0, 0.4, 0.6],
    [0, 0, 0, 0, 1],
]
WORN = [
    [0.2, 0.25, 0.3, 0.15, 0.1],
    [0, 0.2, 0.4, 0.25, 0.15],
    [0, 0, 0.1, 0.5, 0.4],
    [0, 0, 0, 0.3, 0.7],
    FLEET[4],
]
OLD = [
    [0.05, 0.1, 0.4, 0.25, 0.2],
    [0, 0.05, 0.45, 0.3, 0.2],
    [0, 0, 0.05, 0.55, 0.4],
    [0, 0, 0, 0.2, 0.8],
    FLEET[4],
]


def says(solution, *phrases):
    text = " ".join(str(solution).split())
    assert [phrase for phrase in phrases if phrase not in text] == [], text


def test_fleet():
    fleet = ml.DiscreteChain(FLEET)
    says(explain.distribution(fleet, 3, "S1"), "p₂(3) = 0.16·0.25 + 0.1875·0.35 = 0.105625", "S₅ 0.382")
    says(
        explain.total(fleet.distribution(3, "S1"), ["S3", "S4", "S5"]), "0.1985 + 0.249875 + 0.382 = 0.830375"
    )
    ageing = explain.distribution(ml.InhomogeneousChain([FLEET, WORN, OLD]), 3, "S1")
    says(ageing, "P⁽³⁾", "S₁ 0.004 S₂ 0.0155 S₃ 0.1115 S₄ 0.2475 S₅ 0.6215")


def test_fractions_stand_beside_decimals(processor):
    says(explain.stationary(processor), "S₁ 8/11 ≈ 0.7273 S₂ 35/209 ≈ 0.1675 S₃ 2/19 ≈ 0.1053")
    says(explain.stationary(processor, lang="ru"), "Уравнения баланса", "8/11 ≈ 0,7273", "Проверка")
    says(explain.stationary(ml.BirthDeath([1, 2], [4, 3])), "(1·2)/(4·3)", "12/17 ≈ 0.7059", "2/17 ≈ 0.1176")


def test_cramers_determinants_have_their_signs():
    says(explain.stationary(FOUR, "cramer"), "-48 - 24 - 32 - 16 = -120", "= 2/5 = 0.4", "= 2/15 ≈ 0.1333")


def test_closed_form():
    solution = explain.kolmogorov(THREE, "S1", 0.25)
    says(solution, "= -5 p₁ + 6 p₂ + 1.5 p₃", "-8.25 ± ((√95)/4) i", "S₁ 0.4909 S₂ 0.2616 S₃ 0.2475")
    assert explain.distribution(THREE, "1/4", "S1").markdown == solution.markdown


def test_a_slow_eigenvalue_is_not_rounded_away():
    pair = ml.ContinuousChain([[0, 1e-4, 0], [2, 0, 1e-4], [0, 0, 0]])
    says(explain.kolmogorov(pair, "S1"), "eigenvalues of Q: 0; -5·10⁻⁹; -2.")  # their product is 1e-8


def test_poisson():
    says(explain.poisson(ml.PoissonFlow(3), 6, 5), "a = λ τ = 3·5 = 15", "P(N = 6) ≈ 0.004839")


def test_six_steps_of_relative_frequencies(processor):
    solution = explain.stay(processor, ["S1", "S2"], "S1")
    assert re.findall(r"\*\*(\d)\. ", solution.markdown) == list("123456")
    says(solution, "27/11 18/11", "24/11 27/11", "T = 90/11 + 20/11 = 10")
    assert explain.stay(processor.stay(["S1", "S2"], "S1")).markdown == solution.markdown
    assert (
        explain.stay(processor.stay(["S1", "S2"])).markdown == explain.stay(processor, ["S1", "S2"]).markdown
    )


@pytest.mark.parametrize("as_matrix", [False, True])
def test_times_through_a_matrix_that_is_not_diagonal(as_matrix, proofread):
    q, alpha, beta, period = math.exp(-0.01), 0.05, 0.1, 0.5
    edges = {(1, 3): q, (1, 4): 1 - q, (2, 4): 1, (3, 1): 1 - alpha, (3, 5): alpha, (4, 2): beta}
    line = ml.DiscreteChain.from_edges(edges | {(4, 5): 1 - beta, (5, 1): 1}, range(1, 6))
    working = (1 - q) / 0.02
    theta = {(1, 1): working, (1, 2): period - working, (2, 2): period}
    if as_matrix:
        theta = [[theta.get((i, j), 0) for j in range(1, 5)] for i in range(1, 5)]
    first, second = np.array([1, beta * (1 - q) / (1 - beta)]) / (1 - (1 - alpha) * q)
    known = {"t_{1}": first * working, "T": (first + second) * period, r"\hat{n}_{2}": second}
    assert proofread(explain.stay(line, [1, 2, 3, 4], 1, theta=theta), known) >= 7


def test_seven_steps_of_trajectories(cell):
    solution = explain.trajectories(cell, ["S0", "S1"], at=5)
    assert re.findall(r"\*\*(\d)\. ", solution.markdown) == list("1234567")
    says(
        solution,
        "P(α > β) ≈ 0.8771",
        "c₀ ≈ 1.089",
        "Mean 6.455 6.455 Variance 34.43 35.68 F(5) 0.5224 0.5264",
    )


def test_semi_markov_shares_and_equivalent_element(cell):
    says(explain.stationary(cell), "ρ₀ ≈ 0.3869", "ρ₃ ≈ (1/3)·0.3869 ≈ 0.129")
    says(
        explain.equivalent(cell, ["S0", "S1"]), "Mean up time 6.455 Mean down time 2.986 Availability 0.6837"
    )


def test_reducible_and_periodic_chains():
    says(explain.stationary(SPLIT), "There is no single stationary distribution")
    says(explain.limit(SPLIT, "S2"), "S₁ 1/3 ≈ 0.3333 S₂ 0 S₃ 2/3 ≈ 0.6667")
    says(explain.hitting_times(SPLIT, "S1"), "S₂ ∞ S₃ ∞")
    says(explain.classes(SPLIT), "{S₁} 1 absorbing", "{S₂} 1 transient")
    says(explain.limit(SWING, "S1"), "There is no limit", "has period 2")
    says(explain.limit(ml.SemiMarkovProcess(SWING, ml.Fixed(3)), "S1"), "no limit: with fixed holding times")
    says(explain.limit(SWING, [0.5, 0.5]), "tends to this limit")
    says(explain.classes(SWING), "S₁ → S₂ → S₁", "2, 4, 6, … steps")
    says(explain.stationary(SWING), "period 2")


def test_rare_exits_keep_their_digits():
    rare = ml.DiscreteChain([[1 - 3e-20, 1e-20, 2e-20], [0, 1, 0], [0, 0, 1]])
    says(explain.absorption(rare), "S₁ 1/3 ≈ 0.3333 2/3 ≈ 0.6667 3.333·10¹⁹")


def test_rates_that_vary():
    ageing = ml.InhomogeneousContinuousChain(lambda t: [[0, 0.5 * t], [0, 0]])
    says(explain.kolmogorov(ageing, "S1", 2), "= -0.5 t p₁", "S₁ 0.3679")  # exp(-t²/4)
    shifts = ml.InhomogeneousContinuousChain(lambda t: [[0, 1 if t < 1 else 3], [0, 0]])
    says(explain.kolmogorov(shifts, "S1", 2), "= -λ₁₂(t) p₁", "S₁ 0.01832")  # exp(-4)
    at_zero = ml.InhomogeneousContinuousChain(lambda t: [[0, 5 if t == 0 else 1], [0, 0]])
    says(explain.kolmogorov(at_zero), "λ₁₂(t)")


def ring(size, rates):
    forward = sparse.eye_array(size, k=1) + sparse.eye_array(size, k=1 - size)
    return (
        ml.ContinuousChain(forward + 2 * forward.T)
        if rates
        else ml.DiscreteChain((forward + sparse.eye_array(size)) / 2)
    )


@pytest.mark.parametrize(
    ("size", "rates"), [(12, False), (12, True), (40, True), (3000, False), (3000, True)]
)
def test_large_models_are_shortened_and_say_so(size, rates):
    model = ring(size, rates)
    inside = list(model.states[:10])
    solutions = [
        explain.stationary(model),
        explain.stationary(model, "cramer"),
        explain.limit(model, "S1"),
        explain.return_times(model),
        explain.distribution(model, 3, "S1"),
        explain.hitting_times(model, "S1"),
        explain.stay(model, inside),
        explain.trajectories(model, inside[:9], "S5"),
        explain.equivalent(model, inside),
    ]
    for solution in solutions + [explain.classes(model), explain.hitting_probabilities(model, "S1")] * (
        size > 16
    ):
        assert (
            solution.shortened
            and "Shortened solution" in solution.markdown
            and "**Check.**" in solution.markdown
        )
        assert len(solution.markdown) < 8000
        for power in re.findall(r"at most \$.*10\^\{(-?\d+)\}", solution.markdown):
            assert int(power) < -6
    says(solutions[0], f"{1 / size:.4g}")


def test_a_small_subset_of_a_large_model_is_written_out():
    solution = explain.stay(ring(3000, False), ["S1", "S2"], "S1")
    assert not solution.shortened
    says(solution, "T = 2 + 2 = 4")


def test_large_absorbing_chain():
    size = 500
    walk = ml.BirthDeath([0] + [1] * (size - 1), [1] * (size - 1) + [0])
    says(explain.absorption(walk), "Shortened", "1 0.998 0.002 249.5")  # k (n - k) / 2


def test_solutions_of_numeric_chains_do_not_load_sympy():
    code = (
        "import sys, markovlab as ml; car = ml.DiscreteChain([[.8, .2], [.9, .1]]); e = ml.explain;"
        "e.stationary(car, 'cramer', lang='ru'), e.distribution(car, 3, 'S1'), e.stay(car, 'S1');"
        "assert not {'sympy', 'matplotlib'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_unusual_models_get_true_solutions(lang, proofread):
    rate, t, m = sympy.symbols("lambda t m", positive=True)
    one, instant = ml.DiscreteChain([[1]]), ml.SemiMarkovProcess(SWING, [ml.Fixed(0), ml.Exponential(2)])
    heavy = ml.SemiMarkovProcess(SWING, [stats.pareto(1.5), stats.weibull_min(2)])
    cubic = ml.BirthDeath([rate, 1, 2], [1, rate, 3])
    solutions = [
        *(
            f(one, lang=lang)
            for f in (explain.stationary, explain.classes, explain.absorption, explain.return_times)
        ),
        explain.kolmogorov(ml.ContinuousChain([[0]]), "S1", 1, lang=lang),
        explain.kolmogorov(ml.ContinuousChain([[0, t], [1, 0]]), "S1", lang=lang),
        explain.kolmogorov(ml.ContinuousChain([[0, rate], [1, 0]]), "S1", 2, lang=lang),
        explain.kolmogorov(THREE, "S1", t, lang=lang),
        explain.kolmogorov(THREE, [0.5, 0.25, 0.25], 0, lang=lang),
        explain.kolmogorov(cubic, 0, lang=lang),
        explain.distribution(
            ml.InhomogeneousChain(lambda k: [[1 / k, 1 - 1 / k], [0.5, 0.5]]), 100, "S1", lang=lang
        ),
        explain.distribution(SWING.exact(), 10**9, "S1", lang=lang),
        explain.distribution(SWING, 2, [rate, 1 - rate], lang=lang),
        explain.distribution(instant, 1, "S1", lang=lang),
        *(f(instant, lang=lang) for f in (explain.stationary, explain.return_times)),
        explain.equivalent(instant, "S1", lang=lang),
        explain.trajectories(heavy, "S1", at=2, lang=lang),
        explain.stay(SPLIT, "S2", "S2", theta={("S2", "cost"): Fraction(5, 2)}, lang=lang),
        explain.stay(ml.DiscreteChain([[1, 0, 0], [0, 0.5, 0.5], [0, 0, 1]]), ["S1", "S2"], "S2", lang=lang),
        explain.stationary(ml.BirthDeath([1, 1], [0, 2]), lang=lang),
        explain.birth_death(ml.ContinuousChain([[0, 1], [2, 0]]), lang=lang),
        explain.poisson(ml.PoissonFlow(rate), m, t, lang=lang),
        explain.poisson(ml.PoissonFlow(rate), length=2, at_least=2, lang=lang),
        explain.poisson(ml.PoissonFlow(0), 2, 1, lang=lang),
        explain.poisson(ml.PoissonFlow("1/3"), length="1,5", at_least=0, lang=lang),
        explain.poisson(ml.PoissonFlow(1000), 1000, 1, lang=lang),
        explain.poisson(ml.PoissonFlow(lambda t: 2 + math.sin(t)), 1, 3, lang=lang),
    ]
    for solution in solutions:
        proofread(solution)
        assert ("**Check.**", "**Проверка.**")[lang == "ru"] in solution.markdown
        assert not re.search(r"\b(nan|NaN|zoo|None|Fraction)\b", solution.markdown)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (lambda: explain.stationary([[1]]), "Give a model"),
        (lambda: explain.stationary(FOUR, "gauss"), '"elimination" or "cramer"'),
        (lambda: explain.stationary(FOUR, lang="fr"), "The languages are"),
        (lambda: explain.stationary(ml.InhomogeneousChain([FLEET])), "changes with time"),
        (lambda: explain.distribution(ml.InhomogeneousChain([FLEET]), 2, "S1"), "past the last matrix"),
        (lambda: explain.distribution(SWING, -1, "S1"), "whole number"),
        (lambda: explain.distribution(THREE, 1, None), "unknown state"),
        (lambda: explain.kolmogorov(SWING), "continuous time"),
        (lambda: explain.kolmogorov(THREE, at=1), "Give start"),
        (lambda: explain.birth_death(THREE), 'from "S1" to "S3" skips'),
        (lambda: explain.birth_death(ml.BirthDeath([1], [0])), "death rate of 1 is 0"),
        (lambda: explain.hitting_times(THREE, "S9"), "unknown state"),
        (lambda: explain.stay(THREE), "subset is missing"),
        (lambda: explain.stay(SPLIT, "S1"), "cannot be left"),
        (lambda: explain.stay(THREE.stay("S1"), "S2"), "its own subset"),
        (lambda: explain.poisson(3, 1, 1), "PoissonFlow"),
        (lambda: explain.poisson(ml.PoissonFlow(1), 1), "length"),
        (lambda: explain.poisson(ml.PoissonFlow(1), 1, 1, at_most=2), "either m"),
        (lambda: explain.poisson(ml.PoissonFlow(1), length=1, at_least=3, at_most=2), "Swap"),
        (lambda: explain.total([0.5, 0.5], "S1"), "model.distribution"),
    ],
)
def test_bad_requests_are_refused(request_, message):
    with pytest.raises(ml.MarkovError, match=message):
        request_()


def test_a_semi_markov_distribution_is_explained_at_a_symbolic_time():
    process = ml.SemiMarkovProcess([[0, 1], [0, 1]], [ml.Exponential(2), None])
    assert "e^{- 2 u}" in explain.distribution(process, sympy.Symbol("u", positive=True), "S1").markdown


def test_trajectories_are_explained_at_one_time_only():
    with pytest.raises(ml.MarkovError, match="the time is"):
        explain.trajectories(THREE, ["S1", "S2"], at=[1, 2])
