"""Solutions as pandoc and typst set them: names stay text, formulas are understood, lines fit the page."""

import json
import re

import numpy as np
import pytest
import sympy

import markovlab as ml
from markovlab import explain
from markovlab.wording._markdown import escape, math_text, table, to_terminal

pypandoc = pytest.importorskip("pypandoc")
typst = pytest.importorskip("typst")

DIALECT = "commonmark+pipe_tables+tex_math_dollars"
ODD = [
    "a_b_c", "$5 and $6", "$$", "<b>x</b>", "a | b", "back\\slash\\", "\\(x\\)", "Работа", "*1*", "#let",
    "[a](b)", "`q`", "1. one", "- item", "&amp;", "~^{%}", "@@0@@", "http://a.example", "=1+1", "\\begin{x}",
]  # fmt: skip


def words(node):
    """The text of a pandoc tree, which must hold no markup."""
    if isinstance(node, list):
        return "".join(map(words, node))
    if node["t"] == "Math":
        assert set(node["c"][1]) == set("\\$")
        return node["c"][1].replace("\\", "")
    assert node["t"] in ("Para", "Str", "Space")
    return (
        " "
        if node["t"] == "Space"
        else node["c"].replace("\u2060", "")
        if node["t"] == "Str"
        else words(node["c"])
    )


def test_odd_names_stay_text():
    tree = json.loads(pypandoc.convert_text("\n\n".join(map(escape, ODD)), "json", DIALECT))
    assert list(map(words, tree["blocks"])) == ODD
    assert [to_terminal(escape(name)) for name in ODD] == ODD
    cells = table(["name", "formula"], [[escape(name), f"${math_text(name)}$"] for name in ODD])
    page = pypandoc.convert_text(cells, "html", DIALECT, extra_args=["--mathml"])
    assert page.count("<td") == 2 * len(ODD) and "<b>" not in page and 'class="math' not in page


def gallery(lang, cell):
    rng = np.random.default_rng(5)
    full = rng.random((8, 8)) ** 3
    wide = ml.DiscreteChain(full / full.sum(axis=1, keepdims=True), [f"Станок{k}" for k in range(8)])
    rates = ml.ContinuousChain(rng.random((6, 6)) * 1e-5 * (1 - np.eye(6)), ODD[:6])
    a, b, c = sympy.symbols("lambda mu") + (sympy.Symbol("my $rate_"),)
    symbols = ml.ContinuousChain([[0, a, b, 0], [c, 0, a, 1], [b, c, 0, a], [a, 0, b, 0]])
    ruin = ml.BirthDeath([0, *rng.random(8)], [*rng.random(8), 0])
    pay = cell.reward({"S0": 1200.5, "S2": -300}, {("S3", "S0"): -75})
    ring = ml.DiscreteChain([[0.1, 0.9, 0], [0, 0.3, 0.7], [0.8, 0, 0.2]], ["new", "worn", "down"])
    pair = ml.ContinuousChain([[0, 2e-5, 0], [1.3, 0, 1e-5], [0, 0, 0]])
    return [
        explain.kolmogorov(pair, "S1", 10, lang=lang),
        explain.fundamental_matrix(pair, lang=lang),
        explain.reward_total(pair.reward([1, 0.5, 0]), 8760, "S1", lang=lang),
        explain.reward_average(pay, lang=lang),
        explain.reward_discounted(pay, rate=0.05, lang=lang),
        explain.reward_until(pay, "S2", lang=lang),
        explain.first_passage(ring, "down", "down", 4, lang=lang),
        explain.closed_form(ring, "new", lang=lang),
        explain.transition(wide, 5, lang=lang),
        explain.mixing_time(ring, lang=lang),
        explain.reversed(ring, lang=lang),
        explain.lump(ring, {ODD[1]: ["new", "worn"]}, lang=lang),
        explain.sampled(ml.ContinuousChain([[0, 1], [3, 0]]), 0.5, lang=lang),
        explain.rates(ml.DiscreteChain([[0.8, 0.2], [0.3, 0.7]]), 2, lang=lang),
        explain.queue(ml.Queue(3.7, 1.3, 4), 6, 0.5, lang=lang),
        explain.queue(ml.Queue(0.1, 0.5, 2, 9, 14), wait=1, lang=lang),
        explain.queue(ml.Queue(2, ml.Erlang(2, 6)), 2, lang=lang),
        explain.merge([ml.PoissonFlow(2), ml.PoissonFlow(0.3)], lang=lang),
        explain.thin(ml.PoissonFlow(2), 0.3, lang=lang),
        explain.markov_test(rng.choice(["sun", "rain", "fog"], 400), lang=lang),
        explain.distribution(wide, 30, wide.states[0], lang=lang),
        explain.stationary(wide, lang=lang),
        explain.classes(wide, lang=lang),
        explain.hitting_times(wide, wide.states[0], lang=lang),
        explain.stay(wide, wide.states[:7], lang=lang),
        explain.stationary(rates, "cramer", lang=lang),
        explain.kolmogorov(rates, lang=lang),
        explain.stay(rates, ODD[:3], theta={(ODD[0], ODD[9]): 2}, lang=lang),
        explain.kolmogorov(ml.ContinuousChain([[0, 2, 3], [6, 0, 0], [1.5, 4, 0]]), "S1", 0.25, lang=lang),
        explain.stationary(symbols, lang=lang),
        explain.limit(ruin, 3, lang=lang),
        explain.birth_death(ml.BirthDeath(rng.random(15), rng.random(15)), lang=lang),
        explain.poisson(ml.PoissonFlow(0.3), length=2, at_most=11, lang=lang),
        explain.trajectories(cell, ["S0", "S1"], at=5, lang=lang),
        explain.equivalent(cell, ["S0", "S1"], lang=lang),
    ]


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_every_formula_is_set_and_fits_a4(lang, cell, tmp_path):
    whole = explain.Solution(*gallery(lang, cell))
    body = pypandoc.convert_text(whole.markdown, "typst", DIALECT)
    assert r"\$\$" not in body and r"\\frac" not in body  # pandoc leaves what it cannot read as it is
    assert not re.search(r"\w / \w+ / \w", body)  # a fraction of fractions that has lost its brackets
    assert not re.search(r"\\[a-z]{2}", re.sub("back.slash", "", str(whole)))
    rule = (
        "#set text(size: 11pt)\n#show math.equation.where(block: true): it => "
        "context [#metadata(measure(it).width.mm()) <width>]\n"
    )
    (tmp_path / "all.typ").write_text(rule + body, encoding="utf-8")
    widths = json.loads(typst.query(str(tmp_path / "all.typ"), "<width>", field="value"))
    assert len(widths) > 100
    assert max(widths) <= 170  # A4 with margins of 2 cm
    if lang == "ru":
        formulas = " ".join(re.findall(r"(?s)\$\$(.*?)\$\$", whole.markdown.replace(r"\$", "")))
        assert not re.search(r"\d\.\d", formulas)
