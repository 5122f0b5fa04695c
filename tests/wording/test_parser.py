import pytest
import sympy

from markovlab.wording._errors import MarkovError
from markovlab.wording._parser import parse_equation, parse_formula

NAMES = lam, mu1, p1, p2, t = sympy.symbols("lam mu1 p1 p2 t", positive=True)
KNOWN = [str(name) for name in NAMES]


@pytest.mark.parametrize(
    ("meant", "texts"),
    [
        (2 * lam, ["2λ", "2*lam", r"2\lambda", "2·lambda", "2 λ", "λ+λ"]),
        (mu1 * p2, ["mu_1 p2", "μ₁p₂", r"\mu_{1} p_{2}", "mu1p2", "mu_1p_2", "μ1·р2"]),
        (lam * p1**2, ["λp1^2", "lamp1^2", "λp₁²"]),
        (
            lam / (lam + mu1) * sympy.exp(-2 * t),
            ["λ/(λ+μ1) e^(-2t)", r"\frac{\lambda}{\lambda+\mu_1}e^{-2t}"],
        ),
        (sympy.exp(-lam * t) * t, ["te^(-λt)", "t exp(-lam t)", r"t\exp\left(-\lambda t\right)"]),
        (p1 / 3, ["1/3 p1", "p1/3", "⅓p1", r"\frac13 p_1"]),
    ],
)
def test_spellings(meant, texts):
    point = {name: sympy.Rational(k + 2, 7) for k, name in enumerate(NAMES)}
    for text in texts:
        formula = parse_formula(text, KNOWN)
        assert formula.sympy() == meant, text
        assert parse_formula(formula.latex, KNOWN).sympy() == meant, formula.latex
        value = formula.value({str(name): f"{x}" for name, x in point.items()})
        assert float(value) == pytest.approx(float(meant.subs(point)))


@pytest.mark.parametrize(
    "text",
    ["p1'", "dp1/dt", "dp_1(t)/dt", r"\frac{dp_1}{dt}", r"\dot p_1", r"\dot{p}_1", "p'_1", "d/dt p1", "p₁′"],
)
def test_derivatives(text):
    assert parse_equation(f"{text} = 0", ["p1'"])[0].names == ("p1'",)


def test_without_a_list_of_names_words_stay_whole():
    assert parse_formula("2*k2on + λμ_1 + p_{in repair} e^x").names == (
        "k2on",
        "λ",
        "μ_1",
        "p_in repair",
        "x",
    )


@pytest.mark.parametrize(
    "text", ["1/2λ", "λ/2t", "e^-2t", "e^-λt", "e^-lamt", "1/lamt", "1/(t+1)(t+2)", "ln 2t", "t 2"]
)
def test_two_readings_are_asked_about(text):
    with pytest.raises(MarkovError, match="two ways"):
        parse_formula(text, KNOWN)


def test_an_unknown_that_is_linear_is_never_in_the_denominator():
    assert parse_formula("1/3p1", KNOWN, linear=["p1"]).sympy() == p1 / 3


@pytest.mark.parametrize(
    "text",
    ["t + 9^9^9", "9^9^(9t/t)", "(2t)^(9^9)", "((2t)^999)^999", "exp(9^9 ln(9t/t))", "(9^9 t/t)!", "1/(t-t)"],
)
def test_sympy_is_not_given_what_it_would_choke_on(text):
    with pytest.raises(MarkovError):
        parse_formula(text).sympy()
