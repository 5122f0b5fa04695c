import math
from fractions import Fraction as F

import numpy as np
import pytest
import sympy

import markovlab as ml
from markovlab.explain import Solution
from markovlab.explain.pages._formulas import quotient
from markovlab.explain.pages._line_breaks import LINE, aligned, width
from markovlab.wording._markdown import display, table, to_terminal
from markovlab.wording._number_format import Shown, given, localize, matrix, number, plain, value, vector
from markovlab.wording._typed_numbers import parse_number


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (number(0.83037), "0.8304"),
        (number(0.03125, digits=3), "0.0313"),
        (number(123456.7), "123457"),
        (number(np.float64(-1.5e-13), "ru"), r"-\text{1,5} \cdot 10^{-13}"),
        (number(999993.9), "999994"),
        (number(-0.9999987), "-0.9999987"),
        (number(1e-20), "10^{-20}"),
        (number(0.9999987), "0.9999987"),
        (number(-0.0), "0"),
        (number(math.inf), r"\infty"),
        (number(F(1, 3 * 10**400)), r"3.333 \cdot 10^{-401}"),
        (given(0.123456789), "0.123456789"),
        (given(1 / 3), r"\frac{1}{3}"),
        (given(math.pi), "3.142"),
        (given(sympy.Symbol("lambda") * 0.5, "ru"), r"\text{0,5} \lambda"),
        (value(F(35, 209), "ru"), r"\frac{35}{209} \approx \text{0,1675}"),
        (value(F(123456789, 987654323)), "0.125"),
        (value(F(105625, 10**6)), "0.105625"),
        (value(sympy.sqrt(2)), r"\sqrt{2} \approx 1.414"),
        (vector([0.2, 0.8], "ru"), r"(\text{0,2};\ \text{0,8})"),
        (matrix([[F(1, 3), "?"], [0.5, 0]]), r"\begin{pmatrix} 1/3 & ? \\ 1/2 & 0 \end{pmatrix}"),
        (localize(r"See 1.2: $0.5 + 0{,}1$, \$3.50", "ru"), r"See 1.2: $\text{0,5} + \text{0,1}$, \$3.50"),
        (quotient(Shown("1"), Shown(r"\frac{2}{3}")), r"1 \div \frac{2}{3}"),
    ],
)
def test_numbers(shown, expected):
    assert shown == expected


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_plain_numbers_read_back(lang):
    for x in 10 ** np.random.default_rng(1).uniform(-30, 30, 300):
        assert float(parse_number(plain(x, lang))) == pytest.approx(x, rel=5e-4, abs=0)


def test_long_sums_are_broken_without_losing_a_term():
    line = "x = " + " + ".join(rf"0.1234 \cdot {k}" for k in range(20))
    (block,), cut = aligned([line])
    rows = block.split("\n")[1:-1]
    assert len(rows) > 2 and not cut and block.count(r"\cdot") == 20
    assert max(width(row.removesuffix("\\\\").replace("&", "")) for row in rows) <= LINE
    assert aligned(["x = " + " + ".join(["0.1234"] * 500)])[1]


def test_terminal_text():
    markdown = "\n\n".join(
        [
            "### A **title**",
            display(r"\hat{P} = \begin{pmatrix} 0.25 & 1 \\ 1 & 0 \end{pmatrix}"),
            table(["State", "$p^{2}$"], [[r"a\|b", r"$\frac{\lambda}{\lambda + \mu}$"]]),
        ]
    )
    assert to_terminal(markdown).split("\n") == [
        "A title",
        "=======",
        "",
        "    P̂ = ( 0.25  1 )",
        "        (    1  0 )",
        "",
        "    State   p²",
        "    -----------------",
        "    a|b     λ/(λ + μ)",
    ]


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (r"\frac{a}{b + c} \rho \ne e^{-2 t}", "(a/(b + c)) ρ ≠ e^(-2 t)"),
        (r"\mathbf{P} \widehat{n} \overline{p} \boldsymbol{x} 5\%", "P n̂ p̄ x 5%"),
        (r"A \cup B \subset C", "A ∪ B ⊂ C"),
        (r"\operatorname{Var}(x) + \unheard y", "Var(x) + unheard y"),
        (r"\min(n, c) \ln x", "min(n, c) ln x"),
    ],
)
def test_formulas_in_the_terminal(latex, text):
    assert to_terminal(f"${latex}$") == text


@pytest.mark.parametrize(
    "broken",
    [
        "x^",
        r"x \verb",
        r"x \binom",
        r"x \hat",
        r"x \frac{1}",
        r"x \sqrt",
        r"x \text",
        "x}{",
        r"x \begin{pmatrix} 1 &",
    ],
)
def test_a_broken_formula_is_still_shown(broken):
    assert "x" in to_terminal(f"${broken}$")


def test_solutions_join_and_nest():
    first, second = Solution("one", title="A"), Solution("two", title="B", shortened=True)
    joined = "Intro." + first + second.retitled(None)
    assert joined.markdown == joined._repr_markdown_() == "Intro.\n\n### A\n\none\n\ntwo"
    assert joined.shortened and not first.shortened
    assert Solution(joined, title="Sheet").to_markdown(1) == "# Sheet\n\nIntro.\n\n## A\n\none\n\ntwo"
    with pytest.raises(ml.MarkovError, match="Markdown text"):
        Solution(3)
    with pytest.raises(ml.MarkovError, match="levels 1 to 6"):
        first.to_markdown(0)
