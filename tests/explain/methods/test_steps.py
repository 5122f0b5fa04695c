"""Every step of a solution is true, with its unknowns valued by plain linear algebra."""

import itertools
import math

import numpy as np
import pytest
import sympy
from scipy import linalg, stats

import markovlab as ml
from markovlab import explain

SEEDS = range(36)


def named(letter, values, suffix=""):
    return {f"{letter}_{{{i}}}{suffix}": x for i, x in enumerate(values, 1)}


def generator(weights):
    return weights - np.diag(weights.sum(axis=1))


def language(seed):
    return ("en", "ru")[seed // 3 % 2]


def class_vectors(model, weights):
    """Each closed class's stationary vector of jumps or rates, side by side."""
    result = np.zeros(len(weights))
    for states in model.classes().query("closed")["states"]:
        at = [model.states.index(state) for state in states]
        vector = linalg.null_space(generator(weights[np.ix_(at, at)]).T)[:, 0]
        result[at] = vector / vector.sum()
    return result


def stationary_values(model, weights, means):
    rho = class_vectors(model, weights)
    shares = rho * means
    for states in model.classes().query("closed")["states"]:
        at = [model.states.index(state) for state in states]
        shares[at] /= shares[at].sum()
    return named(r"\pi", shares) | named("p", shares) | named(r"\rho", rho)


def test_the_proofreader_catches_mistakes(proofread):
    assert proofread(explain.Solution("$$\nx = 2 \\cdot \\frac{1}{3} \\approx 0.6667\n$$"), {"x": 2 / 3}) == 2
    for wrong in (r"1 + 2 = 4", r"\frac{2}{3} = 0.6667", r"\frac{2}{3} \approx 0.68", "2 x = 1"):
        with pytest.raises(AssertionError):
            proofread(explain.Solution(f"$$\n{wrong}\n$$"), {"x": 2 / 3})


@pytest.mark.parametrize("seed", SEEDS)
def test_stationary_limit_and_returns(seed, random_model, proofread):
    model, weights, means = random_model(seed)
    known, lang = stationary_values(model, weights, means), language(seed)
    counts = [proofread(explain.stationary(model, method, lang=lang), known) for method in (None, "cramer")]
    if any(len(states) > 1 for states in model.classes().query("closed")["states"]):
        assert min(counts) >= 8
    proofread(explain.return_times(model, lang=lang), known)
    proofread(explain.classes(model, lang=lang))
    if model.kind != "semi-markov":
        lazy = np.eye(len(weights)) + generator(weights) / 100
        far = np.linalg.matrix_power(lazy, 2**24)[0]
        known |= named(r"\bar{\pi}", far) | named(r"\bar{p}", far)
    proofread(explain.limit(model, "S1", lang=lang), known)


@pytest.mark.parametrize("seed", SEEDS)
def test_hitting_and_absorption(seed, random_model, proofread):
    model, weights, means = random_model(seed)
    stopped = generator(weights)
    stopped[0] = 0
    chances = np.linalg.matrix_power(np.eye(len(weights)) + stopped / 30, 2**22)[:, 0]
    proofread(explain.hitting_probabilities(model, "S1", lang=language(seed)), named("h", chances))
    sure = np.flatnonzero(chances > 1 - 1e-7)[1:]
    times = np.zeros(len(weights))
    times[sure] = np.linalg.solve(-stopped[np.ix_(sure, sure)], means[sure])
    assert proofread(explain.hitting_times(model, "S1", lang=language(seed)), named("T", times)) >= 3 * len(
        sure
    )

    transient = np.flatnonzero(class_vectors(model, weights) == 0)
    inverse = np.linalg.inv(-generator(weights)[np.ix_(transient, transient)])
    times[transient] = inverse @ means[transient]
    known = {"N": inverse} | named("t", times)
    assert proofread(explain.absorption(model, lang=language(seed)), known) >= 2 * len(transient)


@pytest.mark.parametrize("seed", SEEDS[:12])
@pytest.mark.parametrize("steps", [0, 3, 9, 500])
def test_steps(seed, steps, random_model, proofread):
    model, matrix, _ = random_model(seed, kinds=["discrete"])
    known = {}
    for k in (1, 2, 3, steps):
        known |= named("p", np.linalg.matrix_power(matrix, k)[1], f"({k})")
    solution = explain.distribution(model, steps, "S2", lang=language(seed))
    assert proofread(solution, known) >= min(steps, 3) * len(matrix)
    assert solution.shortened == (steps > 8)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_kolmogorov(seed, random_model, proofread):
    model, rates, _ = random_model(seed, most=4, kinds=["continuous"])
    q, start = generator(rates), np.eye(len(rates))[0]
    p = linalg.expm(q * 0.5)[0]
    known = {"t": 0.5, "s": 1.3, "Q": q, r"\Delta(s)": np.linalg.det(1.3 * np.eye(len(q)) - q)}
    known |= named("p", p) | named("p", p, "(t)") | named("p", p, "(0.5)") | named("p", start, "(0)")
    known |= named("P", np.linalg.solve((1.3 * np.eye(len(q)) - q).T, start), "(s)")
    solution = explain.kolmogorov(model, "S1", 0.5, lang=language(seed))
    slopes = solution.markdown
    for i in range(len(q)):
        slopes = slopes.replace(rf"\frac{{dp_{{{i + 1}}}}}{{dt}}", f"v_{{{i + 1}}}")
    assert proofread(explain.Solution(slopes), known | named("v", p @ q)) >= 6 * len(q)


def test_kolmogorov_with_repeated_eigenvalues(proofread):
    erlang = stats.poisson.pmf([0, 1, 2], 2 * 0.7)
    known = {"t": 0.7, "s": 1.0} | named("p", [*erlang, 1 - erlang.sum()], "(t)")
    known |= named("P", [1 / 3, 2 / 9, 4 / 27, 8 / 27], "(s)") | {r"\Delta(s)": 27}
    solution = explain.kolmogorov(ml.BirthDeath([2] * 3, [0] * 3, ["S1", "S2", "S3", "S4"]), "S1")
    assert proofread(solution, known) >= 12
    assert r"2 t^{2} e^{-2 t}" in solution.markdown


def paths_by_set(jumps, inside, start):
    """The probability of each set of visited states, by following the jumps one at a time."""
    found, going = {}, {(start, frozenset([start])): 1.0}
    while sum(going.values()) > 1e-13:
        before, going = going, {}
        for ((i, seen), chance), j in itertools.product(before.items(), range(len(jumps))):
            target, key = (going, (j, seen | {j})) if j in inside else (found, seen)
            if jumps[i, j]:
                target[key] = target.get(key, 0) + chance * jumps[i, j]
    return [found[key] for key in sorted(found, key=lambda key: (len(key), sorted(key)))]


@pytest.mark.parametrize("seed", SEEDS)
def test_stay_and_trajectories(seed, random_model, proofread):
    model, weights, means = next(
        found
        for found in (random_model(seed + 120 * k, most=5) for k in itertools.count())
        if len(found[0].classes()) == 1
    )
    np.fill_diagonal(weights, 0)
    count, out, lang = min(len(weights) - 1, 3), weights.sum(axis=1), language(seed)
    jumps, subset = weights / out[:, None], list(model.states[:count])
    entries = np.linalg.inv(np.eye(count) - jumps[:count, :count])
    times = entries[0] * (means / out)[:count]
    known = {r"\hat{N}": entries, "T": times.sum()} | named(r"\hat{n}", entries[0]) | named("t", times)
    assert proofread(explain.stay(model, subset, "S1", lang=lang), known) >= 3 * count
    known = {name: x for name, x in known.items() if name[0] != "t"} | {"T": times.sum()}
    known |= {f"P(A_{{{k}}})": p for k, p in enumerate(paths_by_set(jumps, range(count), 0), 1)}
    assert proofread(explain.trajectories(model, subset, "S1", lang=lang), known) >= 8
    rho = class_vectors(model, weights)
    flow = rho[:count] @ weights[:count, count:].sum(axis=1) / (rho @ means)
    up = rho[:count] @ means[:count] / (rho @ means)
    assert proofread(explain.stay(model, subset, lang=lang), {"T": up / flow}) >= 3
    known = {r"\nu": flow, "K": up, "T_{U}": up / flow, "T_{V}": (1 - up) / flow}
    assert proofread(explain.equivalent(model, subset, lang=lang), known) >= 8


@pytest.mark.parametrize("size", [1, 2, 4, 9, 16, 40])
def test_birth_death(size, proofread):
    births, deaths = np.random.default_rng(size).integers(1, 9, (2, size - 1)) / 2
    shares = linalg.null_space(generator(np.diag(births, 1) + np.diag(deaths, -1)).T)[:, 0]
    model = ml.BirthDeath(births, deaths, range(1, size + 1))
    solution = explain.birth_death(model)
    assert proofread(solution, named("p", shares / shares.sum())) >= min(3 * size - 2, 8)
    assert solution.shortened == (size > 16)


@pytest.mark.parametrize(
    ("counts", "name", "expected"),
    [
        ({"m": 0}, "P(N = 0)", math.exp(-3)),
        ({"m": 40}, "P(N = 40)", stats.poisson.pmf(40, 3)),
        ({"m": range(2, 5)}, r"P(2 \le N \le 4)", stats.poisson.pmf([2, 3, 4], 3).sum()),
        ({"at_most": 2}, r"P(N \le 2)", 8.5 * math.exp(-3)),
        ({"at_least": 2}, r"P(N \ge 2)", 1 - 4 * math.exp(-3)),
        ({"at_least": 30}, r"P(N \ge 30)", stats.poisson.pmf(range(30, 99), 3).sum()),
        ({"at_least": 1, "at_most": 10**6}, r"P(1 \le N \le 1000000)", 1 - math.exp(-3)),
    ],
)
@pytest.mark.parametrize("rate", [1.5, lambda t: 0.75 * t])
def test_poisson(counts, name, expected, rate, proofread):
    solution = explain.poisson(ml.PoissonFlow(rate), length=2, begin=1, **counts)
    known = {f"P(N{m})": stats.poisson.pmf(m, 3) for m in range(20)}
    assert proofread(solution, known) >= 3
    answer = solution.markdown.split(f"**Answer.** ${name} \\approx ")[1].split("$")[0]
    assert float(answer.replace(r" \cdot 10^{", "e").rstrip("}")) == pytest.approx(expected, rel=6e-4)


def test_symbolic_steps_hold_for_any_values(proofread):
    a, b = sympy.symbols("a b", positive=True)
    rates = np.array([[0, 2 * a, 0], [b, 0, a], [b, b, 0]])
    model, weights = ml.ContinuousChain(rates), np.array(sympy.Matrix(rates).subs({a: 0.3, b: 0.45}), float)
    known = {"a": 0.3, "b": 0.45} | stationary_values(model, weights, np.ones(3))
    for method in ("elimination", "cramer"):
        assert proofread(explain.stationary(model, method), known) >= 15
    times = np.linalg.solve(-generator(weights)[:2, :2], np.ones(2))
    known |= named("T", [*times, 0]) | {"T": times[0]}
    assert proofread(explain.hitting_times(model, "S3"), known) >= 10
    assert proofread(explain.stay(model, ["S1", "S2"], "S1"), known) >= 10
    known = {name: known[name] for name in ("a", "b", "T")}
    assert proofread(explain.trajectories(model, ["S1", "S2"], "S1"), known) >= 10
    chain = ml.DiscreteChain([[1 - a, a], [b, 1 - b]])
    after = np.linalg.matrix_power([[0.7, 0.3], [0.45, 0.55]], 3)[0]
    assert proofread(explain.distribution(chain, 3, "S1"), known | named("p", after, "(3)")) >= 8
