"""Solutions about queues, merged and thinned flows, and the test of a record."""

import math
import re

import numpy as np
import pytest
import sympy
from scipy import stats

import markovlab as ml
from markovlab import explain


def measures(arrival, service, servers, places, sources):
    """From the products of a long birth and death process."""
    top = min(servers + (3000 if places is None else places), sources or 9999)
    n = np.arange(top + 1)
    offered = arrival * (np.ones(top + 1) if sources is None else sources - n)
    p = np.cumprod([1, *(offered[:-1] / (service * np.minimum(n[1:], servers)))])
    p /= p.sum()
    served, waiting = offered[:-1] @ p[:-1], np.maximum(n - servers, 0) @ p
    known = {"L": n @ p, "Q": waiting, "W": n @ p / served, "V": waiting / served, "A": served}
    known |= {
        "B": offered[-1] * p[-1] / (offered @ p),
        "C": p[servers:].sum(),
        "U": served / service / servers,
    }
    known |= {r"\lambda": arrival, r"\mu": service, "c": servers, r"\rho": arrival / service / servers}
    return known | {f"p_{{{k}}}": x for k, x in enumerate(p[:20])}


def short_names(solution):
    return explain.Solution(solution.markdown.replace("L_q", "Q").replace("W_q", "V"))


@pytest.mark.parametrize("lang", ["en", "ru"])
@pytest.mark.parametrize(
    "queue",
    [
        (2, 3, 1, None, None),
        (3.7, 1.3, 4, None, None),
        (5, 2, 3, 0, None),
        (5, 2, 2, 4, None),
        (0.1, 0.5, 2, None, 6),
        (0.1, 0.5, 1, 1, 6),
        (1e-6, 0.7, 1, None, 3),
        (1.2345e-5, 1.3, 2, None, None),
        (30, 1, 40, None, None),
        (30, 1, 25, 20, None),
        (0.1, 1, 3, 30, 40),
    ],
)
def test_exponential_queues(queue, lang, proofread):
    solution = explain.queue(ml.Queue(*queue), 7, 0.5, lang=lang)
    assert proofread(short_names(solution), measures(*queue)) >= 12
    assert solution.shortened == (queue[2] + (queue[3] or 0) > 15)


@pytest.mark.parametrize("service", [1.5, ml.Fixed(2 / 3), ml.Erlang(3, 4.5), stats.uniform(0, 4 / 3)])
def test_a_load_near_1(service, proofread):
    assert proofread(explain.queue(ml.Queue(1.4999951234, service), 0)) >= 6


def test_any_service(proofread):
    known = {"Q": 2 / 3, "V": 1 / 3, "W": 2 / 3, "L": 4 / 3, "m": 1 / 3, r"\lambda": 2}  # M/D/1 at load 2/3
    assert proofread(short_names(explain.queue(ml.Queue(2, ml.Fixed("1/3")), 2, 0.5)), known) >= 15
    assert r"\infty" in explain.queue(ml.Queue(0.1, stats.pareto(1.5))).markdown


def test_queues_in_symbols(proofread):
    a, b, t = sympy.symbols("a b t", positive=True)
    for shape in [(1, None, None), (2, None, None), (2, 1, None), (1, None, 3)]:
        known = measures(0.5, 0.8, *shape) | {"a": 0.5, "b": 0.8, "t": 1.0}
        assert proofread(short_names(explain.queue(ml.Queue(a, b, *shape), 3, t)), known) >= 20
    known = {"a": 0.5, "b": 0.8, "Q": 0.16 / 1.2}
    assert proofread(short_names(explain.queue(ml.Queue(a, ml.Fixed(b)))), known) >= 6


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_flows(lang, proofread):
    a, rising = sympy.Symbol("a", positive=True), ml.PoissonFlow(lambda t: 2 * t)
    slow, quick = ml.PoissonFlow(1e-6), ml.PoissonFlow("1/3")
    cases = [
        (explain.merge([slow, quick, quick], 3, lang=lang), {"a": 2 + 3e-6, "q_{1}": 1.5e-6}),
        (explain.merge([rising, quick], 3, 1, lang=lang), {"a": 16, "P(N0)": math.exp(-16)}),
        (explain.thin(quick, 0.3, 5, lang=lang), {"a": 0.5, r"\lambda": 0.1}),
        (explain.thin(rising, 0.5, 2, lang=lang), {}),
        (explain.thin(quick, lambda t: t / 6, 6, lang=lang), {}),
        (explain.merge([ml.PoissonFlow(a), quick], lang=lang), {"q_{1}": 0.5}),
        (explain.thin(quick, a, lang=lang), {r"\lambda": 1 / 9}),
    ]
    for solution, known in cases[:5]:
        assert proofread(solution, known) >= 1 + len(known)
    for solution, known in cases[5:]:
        text = re.sub(r"(?m)^a = ", "", solution.markdown)
        assert proofread(explain.Solution(text), known | {"a": 1 / 3}) >= 2


@pytest.mark.parametrize(("seed", "lang"), [(0, "en"), (1, "ru"), (2, "en")])
def test_the_markov_test(seed, lang, proofread):
    record = np.random.default_rng(seed).integers(0, 2 + seed, 40 * 10**seed + 200)
    tables = np.zeros((2 + seed,) * 3)
    np.add.at(tables, (record[1:-1], record[:-2], record[2:]), 1)
    tests = [stats.chi2_contingency(table, correction=False) for table in tables]
    known = {r"\chi": math.sqrt(sum(x.statistic for x in tests)), r"\nu": sum(x.dof for x in tests)}
    assert proofread(explain.markov_test(record, lang=lang), known) >= 7


def test_verdicts_on_records():
    assert "is not Markov" in explain.markov_test("AABB" * 25).markdown
    assert explain.markov_test(np.random.default_rng(0).integers(0, 5, 5000)).shortened
    with pytest.warns(UserWarning, match="cannot tell"):
        assert "cannot tell" in explain.markov_test("ABABABAB").markdown


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (lambda: explain.queue(ml.BirthDeath([1], [2])), "ml.Queue"),
        (lambda: explain.queue(ml.Queue(1, 2), -1), "whole number"),
        (lambda: explain.merge(ml.PoissonFlow(1)), "list of two"),
        (lambda: explain.merge([ml.PoissonFlow(1), 2]), "PoissonFlow"),
        (lambda: explain.thin(ml.PoissonFlow(1), 2), "above 1"),
    ],
)
def test_bad_requests_are_refused(request_, message):
    with pytest.raises(ml.MarkovError, match=message):
        request_()
