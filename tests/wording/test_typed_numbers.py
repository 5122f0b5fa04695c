from fractions import Fraction as F

import pytest
import sympy

import markovlab as ml
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.wording._fractions import rational
from markovlab.wording._typed_numbers import parse_number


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
    "text", ["", "1/0", "1+1", "1 2", "1,2,3", "nan", "1e99999999", "9" * 5000, "1 1/2", "2^3"]
)
def test_other_text_is_refused(text):
    with pytest.raises(ml.MarkovError):
        parse_number(text)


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
