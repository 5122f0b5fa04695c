"""On hard models, each printed line follows from the printed lines before it; ordinary ones stay short."""

import re

import mpmath
import numpy as np
import pytest

import markovlab as ml
from markovlab import explain

KINDS = ("continuous", "discrete", "semi-markov")
HARD = [(seed, KINDS[seed // 4 % 3], ("en", "ru")[seed % 5 % 2]) for seed in range(24)]


def paragraphs(solution):
    return solution.markdown.split("\n\n")


def last_stage(line):
    return re.split(r"\s(?:=|\\approx)\s", line)[-1]


def assert_close(found, printed, tolerance=4e-3):
    found, printed = np.array(found), np.array(printed)
    assert np.all(abs(found - printed) <= tolerance * abs(printed) + 1e-40), (found, printed)


def coefficients(line, unknowns, reader):
    """Of a linear equation, with everything on the left; the last has no unknown."""
    left, right = re.split(r"\s(?:=|\\approx)\s", line)
    points = [{name: int(name == chosen) for name in unknowns} for chosen in [*unknowns, None]]
    *values, free = (reader.calculate(f"{left} - ({right})", point) for point in points)
    return [x - free for x in values] + [free]


@mpmath.workdps(60)
def follow_steps(solution, reader):
    """The steps that no chain of equalities shows: like terms collected, and matrices inverted."""
    parts, count = paragraphs(solution), 0
    for before, words, after in zip(parts, parts[1:], parts[2:], strict=False):
        old, new = (list(reader.equalities(part)) for part in (before, after))
        if words in ("Collect like terms:", "Приведём подобные:"):
            unknowns = sorted(set(re.findall(r"(?:\\pi|\\rho|[a-zSTV])_\{\d+\}", before)))
            for pair in zip(old, new, strict=True):
                assert_close(*(coefficients(line, unknowns, reader) for line in pair))
                count += 1
    matrices = [line for line in reader.equalities(solution.markdown) if "pmatrix" in line]
    for old, new in zip(matrices, matrices[1:], strict=False):
        if re.match(r"(\\hat\{N\}|N) ", new):
            matrix = mpmath.matrix(reader.calculate(last_stage(old)).tolist())
            matrix = mpmath.eye(matrix.rows) - matrix if old.startswith(r"\hat{P}") else matrix
            assert_close((matrix**-1).tolist(), reader.calculate(last_stage(new)))
            count += 1
    return count


@pytest.fixture
def follows(proofread, reader):
    def check(*solutions):
        for solution in solutions:
            assert not re.search("too fine|слишком малы", solution.markdown)
        return sum(proofread(solution) + follow_steps(solution, reader) for solution in solutions)

    return check


def test_the_proofreader_catches_lost_digits(proofread):
    for line in (r"1 \cdot 1 - (-1) \cdot (-1) \approx 7.692 \cdot 10^{-6}", r"1 \cdot 1 \approx 0.999985"):
        with pytest.raises(AssertionError):
            proofread(explain.Solution(f"$$\n{line}\n$$"))


def test_a_determinant_near_zero(follows):
    pair = ml.ContinuousChain([[0, 2e-5, 0], [1.3, 0, 1e-5], [1, 0, 0]])
    solution = explain.stay(pair, ["S1", "S2"])
    assert "Δ ≈ 1·1 - (-1)·(-0.99999231) ≈ 7.692·10⁻⁶" in str(solution)  # 1.3 / 1.30001 = 0.9999923078
    assert follows(solution) > 8


def test_nearly_equal_rates():
    text = str(explain.kolmogorov(ml.ContinuousChain([[0, 1, 0], [0, 0, 1.00001], [0, 0, 0]]), "S1"))
    assert "100000 e^(-t) - 100000 e^(-1.00001 t)" in text and "0; -1; -1.00001" in text


@pytest.mark.parametrize(("seed", "kind", "lang"), HARD)
def test_the_long_run(seed, kind, lang, hard_model, follows):
    model = hard_model(seed, kind)
    assert (
        follows(
            explain.classes(model, lang=lang),
            explain.stationary(model, lang=lang),
            explain.stationary(model, "cramer", lang=lang),
            explain.return_times(model, lang=lang),
            explain.equivalent(model, ["S1", "S2"], lang=lang),
        )
        > 20
    )


@pytest.mark.parametrize(("seed", "kind", "lang"), HARD)
def test_absorption_and_hitting(seed, kind, lang, hard_model, follows):
    model = hard_model(seed, kind, ends=2)
    ends = list(model.states[-2:])
    assert (
        follows(
            explain.absorption(model, lang=lang),
            explain.limit(model, "S1", lang=lang),
            explain.hitting_probabilities(model, ends[0], lang=lang),
            explain.hitting_times(model, ends, lang=lang),
        )
        > 15
    )


@pytest.mark.parametrize(("seed", "kind", "lang"), HARD)
def test_stays(seed, kind, lang, hard_model, follows):
    model = hard_model(seed, kind, most=5)
    subset = list(model.states[:-1])
    assert (
        follows(explain.stay(model, subset, lang=lang), explain.trajectories(model, subset, lang=lang)) > 15
    )


@pytest.mark.parametrize(("seed", "lang"), [(seed, lang) for seed, _, lang in HARD[:12]])
@mpmath.workdps(60)
def test_closed_forms(seed, lang, hard_model, follows, reader):
    model = hard_model(seed, "continuous", ends=seed % 2, most=3)
    solution = explain.kolmogorov(model, "S1", 10 ** (seed % 4), lang=lang)
    assert follows(solution) >= 5
    rates = model.exact().matrix.to_numpy()
    generator = mpmath.matrix([[mpmath.mpf(x.numerator) / x.denominator for x in row] for row in rates])
    times = [10**k for k in range(-1, 9)]
    truth = np.array([mpmath.expm(generator * t)[0, :].tolist()[0] for t in times])
    formulas = [re.match(r"p_\{(\d)\}\(t\) (.*)", line) for line in reader.equalities(solution.markdown)]
    for formula in filter(None, formulas):
        curve = truth[:, int(formula[1]) - 1]
        printed = [reader.calculate(last_stage(formula[0]), {"t": t}) for t in times]
        assert max(abs(printed - curve)) < 4e-3 * max(curve), formula[0]
    assert sum(map(bool, formulas)) >= len(rates)


@pytest.mark.parametrize(("seed", "lang"), [(seed, lang) for seed, _, lang in HARD[:8]])
def test_steps_products_and_counts(seed, lang, hard_model, follows):
    rng, chain = np.random.default_rng(seed), hard_model(seed, "discrete")
    births, deaths = 10 ** -rng.uniform(0, 6, (2, 4))
    flow, crowd = ml.PoissonFlow(births[0]), ml.PoissonFlow(300 + rng.random())
    wearing = ml.InhomogeneousContinuousChain(lambda t: [[0, 1e-5 * t], [1, 0]])
    assert (
        follows(
            explain.distribution(chain, 3, "S1", lang=lang),
            explain.distribution(chain, 1000, "S1", lang=lang),
            explain.total(chain.distribution(5, "S1"), ["S1", "S2"], lang=lang),
            explain.birth_death(ml.BirthDeath(births, deaths), lang=lang),
            explain.poisson(flow, 0, 1, lang=lang),
            explain.poisson(flow, length=1, at_most=1, lang=lang),
            explain.poisson(flow, length=0.3 / births[0], at_least=2, lang=lang),
            explain.poisson(crowd, 100, 1, lang=lang),
            explain.kolmogorov(wearing, "S1", 20 + seed, lang=lang),
        )
        > 40
    )


@pytest.mark.parametrize(("seed", "kind", "lang"), HARD[:12])
def test_pay_passage_and_derived_chains(seed, kind, lang, hard_model, follows):
    model, ending = hard_model(seed, kind, most=3), hard_model(seed, kind, ends=2, most=3)
    shares = model.stationary()
    even = model.reward({"S1": 1, "S2": -float(f"{shares['S1'] / shares['S2']:.5g}")})  # nearly no gain
    discount = {"factor": 0.99999} if kind == "discrete" else {"rate": 1e-6}
    solutions = [
        explain.reward_average(even, lang=lang),
        explain.reward_until(even, "S3", lang=lang),
        explain.reward_discounted(even, **discount, lang=lang),
        explain.first_passage(model, "S2", "S2", 3, lang=lang),
        explain.first_passage(ending, ending.states[-1], "S1", lang=lang),
        explain.fundamental_matrix(ending, lang=lang),
        explain.reversed(model, lang=lang),
    ]
    if kind != "semi-markov":
        solutions.append(explain.lump(ending, {"end": ending.states[-2:]}, lang=lang))
        solutions += [explain.reward_total(even, 5, "S1", lang=lang), explain.transition(model, 5, lang=lang)]
        solutions += [explain.mixing_time(model, lang=lang), explain.closed_form(model, "S1", lang=lang)]
    assert follows(*solutions) > 50


def test_ordinary_solutions_have_four_digits_or_five(cell):
    rng = np.random.default_rng(0)
    chain = ml.ContinuousChain(rng.uniform(0.5, 2, (4, 4)) * (1 - np.eye(4)))
    solutions = [explain.stationary(chain), explain.hitting_times(chain, "S1"), explain.stationary(cell)]
    solutions += [explain.stay(chain, ["S1", "S2", "S3"]), explain.trajectories(cell, ["S0", "S1"])]
    numbers = re.findall(r"[1-9][0-9]*\.[0-9]+|(?<=\.)0*[1-9][0-9]*", explain.Solution(*solutions).markdown)
    lengths = np.array([len(number.replace(".", "").lstrip("0")) for number in numbers])
    assert len(lengths) > 300 and (lengths > 4).mean() < 0.1 and lengths.max() <= 6


def test_a_difference_beyond_the_page_is_admitted():
    rare = ml.ContinuousChain([[0, 1, 0], [1, 0, 1e-40], [1, 0, 0]])
    assert "too fine" in explain.stay(rare, ["S1", "S2"], "S1").markdown


def test_an_iterator_of_states_lasts_for_every_draft():
    pair = ml.ContinuousChain([[0, 2e-5, 0], [1.3, 0, 1e-5], [1, 0, 0]])
    assert explain.stay(pair, iter(["S1", "S2"])).markdown == explain.stay(pair, ["S1", "S2"]).markdown
