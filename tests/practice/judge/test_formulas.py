import json

import pytest
import sympy

from markovlab.practice.judge._formulas import formula_question
from markovlab.practice.judge._judge import key_text, mark

UP = formula_question("mu/(lam+mu) + lam/(lam+mu)*exp(-(lam+mu)*t)")
NUMBERS = formula_question(UP["answer"], values={"lam": 0.3, "mu": 4.6})
STEPS = formula_question(
    sympy.Rational(9, 11) + sympy.Rational(2, 11) * sympy.Rational(-1, 10) ** sympy.Symbol("k")
)


@pytest.mark.parametrize(
    ("question", "typed"),
    [
        (UP, "p1(t) = (μ + λe^(-(λ+μ)t))/(λ+μ)"),
        (UP, r"1 - \frac{\lambda}{\lambda+\mu}\left(1 - e^{-\lambda t}e^{-\mu t}\right)"),
        (UP, sympy.sympify(UP["answer"]).together()),
        (NUMBERS, UP["answer"]),
        (NUMBERS, "46/49 + 3/49 exp(-4.9t)"),
        (NUMBERS, "0,939 + 0,0612 e^(-4,9t)"),
        (STEPS, "0.8182 + 0.1818 (-0.1)^k"),
        (STEPS, key_text(STEPS)),
    ],
)
def test_any_equivalent_form_is_right(question, typed):
    assert mark(json.loads(json.dumps(question)), typed).right


@pytest.mark.parametrize(
    ("question", "typed", "words"),
    [
        (UP, "μ/(λ+μ)", "depends on t"),
        (UP, "(λ + μe^(-(λ+μ)t))/(λ+μ)", "changed places"),
        (UP, "λ(1 - e^(-(λ+μ)t))/(λ+μ)", "opposite event"),
        (UP, "μ/(λ+μ) + exp(-(λ+μ)t)", "not right at t = 0"),
        (UP, "exp(-(λ+μ)t)", "right limit"),
        (UP, "(μ + λe^(-μt))/(λ+μ)", "but not later"),
        (UP, "x + 1", '"x" is not a name'),
        (NUMBERS, "0.94 + 0.061 e^(-4.9t)", "rounded too far"),
        (NUMBERS, "0.9388 + 0.0612 e^(-4.6t)", "but not later"),
        (STEPS, "9/11 + 2/11 (-0.1)^(k+1)", "one step off"),
        (STEPS, "9/11 + 2/11 * 0.1^k", "but not later"),
        (formula_question("1/(2*lam)"), "2λ", "upside down"),
        (formula_question("1/(2*lam)"), "3/λ", "constant factor"),
        (formula_question("1/(2*lam)"), "1/2λ", "two ways"),
    ],
)
def test_a_wrong_formula_is_told_why(question, typed, words):
    verdict = mark(question, typed)
    assert not verdict.right and words in verdict.message


def test_a_known_slip():
    question = formula_question("3/(2*lam)", slips=[{"id": "cold", "value": "2/lam", "message": "Both run."}])
    assert mark(question, "1/λ + 1/λ").slip == "cold"
