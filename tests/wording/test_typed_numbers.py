import math
import random
import subprocess
import sys
from fractions import Fraction as F

import pytest
import sympy
from scipy.stats import poisson

import markovlab as ml
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.wording._fractions import rational
from markovlab.wording._typed_numbers import parse_number, parse_quantity


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[
            (text, F(53, 100))
            for text in ("0,53", ".53", "53/100", "53 %", "5.3E-1", " 53 / 100\xa0", "+0.53")
        ],
        *[(text, F(15, 10**14)) for text in ("1,5·10^-13", "1.5 × 10⁻¹³", "1.5*10**(-13)", "1,5х10^{−13}")],
        ("10^-3", F(1, 1000)),
        ("−2", -2),
    ],
)
def test_typed_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    ("value", "texts"),
    [
        (F(1, 64), ["0.25^3", "0,25**3", "(1/4)³", "4^-3", "2^(-2*3)", "0.25·0.25·0.25", "1 - 63/64"]),
        (F(1, 2), [r"\frac 1 2", r"\frac12", r"$\dfrac{1}{2}$", "½", "1⁄2", "0{,}5", r"50\%", "sqrt(1/4)"]),
        (F(4, 25), ["np.float64(0.16)", "Decimal('0.16')", "array(0.16)", "1.6D-01", "1,6е-1", "1.6*^-1"]),
        (F(1, 3), ["Fraction(1, 3)", "Fraction(1,3)", "1//3", "sympy.Rational(1, 3)", "2!/3!", "(1/3)"]),
        (F(1, 8760), ["1/8760", "1/8 760", "1/8\u202f760", "1/8'760", "1/8_760", "1/8,760.0", "1/(24*365)"]),
        (1234567, ["1,234,567", "1.234.567", "1 234 567", "1 234 567,0", r"1\,234\,567"]),
        (F(-3, 2), ["-1 1/2", "-1½", "- 1,5", "-1,500", "-3,000/2,000", "-(1 + 1/2)", "np.float32(-1.5)"]),
        (F(4, 9), ["0,5/1,125", "1/2,25", "1/2.250"]),
        (F(1503, 10**6), ["1,503·10^-3", "1,503e-3", "1,503 x 10^(-3", "1,503*10^-1 %"]),
        (-4, ["-2^2"]),
        (512, ["2^3^2"]),
    ],
)
def test_arithmetic_and_other_notations(value, texts):
    assert {text: parse_number(text) for text in texts} == dict.fromkeys(texts, value)


@pytest.mark.parametrize("text", ["exp(-2.6)", "e^-2,6", r"e^{-2.6}", "np.exp(-2.6)", "Exp[-2.6]", "1/e^2.6"])
def test_exponentials(text):
    assert float(parse_number(text)) == pytest.approx(math.exp(-2.6), rel=1e-15)


def test_parts_may_be_beyond_floats():
    assert float(parse_number("800^800 exp(-800)/800!")) == pytest.approx(poisson.pmf(800, 800))
    assert float(parse_number("0.99999^100000")) == pytest.approx(0.99999**100000)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "1/0",
        "1 2",
        "1,2,3",
        "nan",
        "1e99999999",
        "9" * 5000,
        "0.5 0.5",
        "1, 2",
        "e",
        "pi",
        "S1",
        "e1",
        "2x",
    ]
    + [
        "18-25",
        "1.5e",
        "1.5 e-3",
        "1.5E - 3",
        "2024-01-05",
        "1/2/2024",
        "(0,1)",
        "[1]",
        "0.1(6)",
        r"2\frac{1}{2}",
        "1 100/200",
        "10%/20%",
    ]
    + ["9**9**9", "9^9^9^9", "exp(exp(99))", "9999!", "(9^999)^999", "0.1^9^9", "(" * 400 + "1" + ")" * 400]
    + ["-" * 900 + "1", "sqrt(-1)", "ln(0)", "0^-1", "(-8)^0.5", "0.5!", "__import__('os')", "5%%", "1.2.3"],
    ids=lambda text: text[:20],
)
def test_other_text_is_refused(text):
    with pytest.raises(ml.MarkovError):
        parse_number(text)


@pytest.mark.parametrize("text", ["1/8,760", "2,500/3", "3*1,000", r"\frac{1}{8,760}"])
def test_a_comma_that_may_set_off_thousands_is_asked_about(text):
    with pytest.raises(ml.MarkovError, match="thousands or decimals"):
        parse_number(text)
    assert parse_number(text, comma="thousands") == parse_number(text.replace(",", ""))
    assert parse_number(text, comma="decimal") == parse_number(text.replace(",", "."))


@pytest.mark.parametrize(
    ("text", "value", "unit", "digits", "place"),
    [
        ("11.3 min", "11.3", ("", "min", 1), 3, "0.1"),
        ("11,30мин.", "11.3", ("", "min", 1), 4, "0.01"),
        (r"2\,\text{h}", 2, ("", "h", 1), 1, 1),
        *[(f"0.5{u}", "0.5", ("", "h", -1), 1, "0.1") for u in ("/h", " 1/ч", " h^-1", " ч⁻¹", " в час")],
        ("1/3 cars per day", "1/3", ("cars", "day", -1), None, 0),
        ("1/h", 1, ("", "h", -1), 1, 1),
        ("1.6%", "0.016", None, 2, "0.001"),
        ("1,50·10^-13", "1.5e-13", None, 3, "1e-15"),
        ("np.float64(0.016)", "0.016", None, 2, "0.001"),
        ("0.25^3", "1/64", None, None, 0),
    ],
)
def test_quantities(text, value, unit, digits, place):
    assert parse_quantity(text) == (F(value), unit, digits, F(place))


def test_plain_numbers_and_labels_load_no_parser():
    program = (
        "import sys; from markovlab.wording._typed_numbers import parse_number\n"
        "[parse_number(text) for text in ('0,25', '1/3', '5 %', '-1e-3')]\n"
        "try: parse_number('state 1')\n"
        "except ValueError: print({'lark', 'sympy'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize(
    ("number", "meant"),
    [
        (0.1 + 0.2, F(3, 10)),
        (35 / 209, F(35, 209)),
        (0.123456789012, F(123456789012, 10**12)),
        (1 - 1e-15, 1 - F(1, 10**15)),
        (0.3333, F(3333, 10000)),
        (1e22, 10**22),
    ],
)
def test_the_fraction_behind_a_float(number, meant):
    assert rational(number) == meant


def test_exponentials_are_not_taken_for_high_powers():
    t = sympy.Symbol("t")
    slow = sympy.exp(-sympy.Rational(333333, 10**6) * t)
    assert tidy((1 - slow**2) / (1 - slow)) == 1 + slow
    form = ml.ContinuousChain([[0, 0.333333], [0, 0]]).distribution(t, "S1")["S1"]
    assert form == slow


def test_every_form_of_the_first_release_keeps_its_value():
    dice = random.Random(0)

    def decimal():
        text = dice.choice(["7", "12.", ".5", "0.25", "1.250", "333.125", "0040"])
        return text.replace(".", dice.choice(".,")), F(text)

    for _ in range(1500):
        (text, value), power, gap = decimal(), dice.randint(-120, 120), dice.choice(["", " ", "\xa0"])
        if dice.random() < 0.5:
            raised = str(power).translate(str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"))
            sign, left, right = map(dice.choice, (["^", "**"], ["", "(", "{"], ["", ")", "}"]))
            written = f"{sign}{gap}{left}{gap}{power}{right}"
            text, value = dice.choice([(f"{text}{gap}{dice.choice('·⋅∙×*xXхХ')}{gap}", value), ("", 1)])
            text, value = f"{text}10{dice.choice([raised, written])}", value * F(10) ** power
        else:
            if dice.random() < 0.5:
                text, value = f"{text}{dice.choice('eEеЕ')}{power}", value * F(10) ** power
            if dice.random() < 0.7:
                bottom, divisor = decimal()
                text, value = f"{text}{gap}{dice.choice('/⁄')}{gap}{bottom}", value / divisor
        sign, percent = dice.choice(["", "+", "-", "−", "–"]), dice.choice(["", "%"])
        value = F(value) * (1 if sign in "+" else -1) / (100 if percent else 1)
        assert parse_number(f"{sign}{gap}{text}{gap}{percent}", comma="decimal") == value
