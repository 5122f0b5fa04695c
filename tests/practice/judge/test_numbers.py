import json
from fractions import Fraction

import numpy as np
import pytest
import sympy

from markovlab.practice.bank._exercise import load
from markovlab.practice.bank._slips import SLIPS
from markovlab.practice.judge._judge import mark
from markovlab.practice.judge._numbers import margin, number_question


def question(answer, *slips):
    known = [{"id": f"slip{k}", "value": value, "message": f"Cause {k}."} for k, value in enumerate(slips)]
    return {"answer": answer, "tolerance": 0.002, "slips": known}


@pytest.mark.parametrize(
    "typed",
    ["0,53", "53/100", "53%", " 53 % ", ".53", "5.3e-1", "5,3·10^-1", "p = 0,53", "≈0.53", "p1(3)=0.53"]
    + [0.53, np.float32(0.53), Fraction(53, 100), sympy.Rational(53, 100), "0.53106", "0.52894"],
)
def test_ways_to_write_a_right_answer(typed):
    assert mark(question(0.53), typed).right


@pytest.mark.parametrize(
    ("answer", "typed", "status"),
    [
        (0.53, "0.5311", "close"),
        (0.53, "0.54", "wrong"),
        (0.53, "-0.53", "wrong"),
        (0.53, "1e999", "wrong"),
        (1.50305e-13, "1,5·10^-13", "close"),
        (1.50305e-13, "1,503·10^-13", "right"),
        (1.5e-13, "1.5e-13", "right"),
        (1.5e-13, "0", "wrong"),
        (1.5e-13, "1.5e-12", "wrong"),
        (0.0, "0", "right"),
        (0.0, 1 - 0.9 - 0.1, "right"),
        (0.0, "0.0001", "wrong"),
        (-2.0, "−2", "right"),
        (0.53, None, "blank"),
        (0.53, "  ", "blank"),
        *[(0.53, typed, "unreadable") for typed in ("1 -", "1/0", "0.53 h", float("nan"), [0.53], ...)],
        (0.53, sympy.Symbol("x"), "unreadable"),
    ],
)
def test_verdicts(answer, typed, status):
    assert mark(question(answer), typed).status == status


def test_typed_text_is_not_run(tmp_path):
    trace = tmp_path / "trace"
    assert mark(question(0.53), f"open({str(trace)!r}, 'w') and 0.53").status == "unreadable"
    assert not trace.exists()


def test_a_percentage_without_its_sign_is_pointed_out():
    verdict = mark(question(0.53), "53")
    assert not verdict.right and "%" in verdict.message


def test_all_slips_that_fit_are_named_and_the_right_answer_comes_first():
    verdict = mark(question(0.53, 0.4, 0.7, 0.7001), 0.7)
    assert (verdict.slip, verdict.message) == ("slip1", "Cause 1. Another possible cause: Cause 2.")
    assert mark(question(0.53, 0.5315), 0.531).right


@pytest.mark.parametrize(
    ("answer", "unit", "typed", "status", "slip"),
    [
        *[
            (8 / 49, "probability", x, "right", None)
            for x in ("np.float64(0.1633)", r"\frac{8}{49}", "1 - 41/49")
        ],
        (0.07427, "probability", "P(N = 0) = exp(-2.6) ≈ 0,074", "right", None),
        *[
            (11.31, "min", x, "right", None)
            for x in ("11.31 min", "11,31 мин.", "0.1885 h = 11.3 min", "678.6 s")
        ],
        (11.31, "min", "11.31 h", "slip", "unit"),
        (11.31, "min", "0.1885", "slip", "unit"),
        (11.31, "min", "11.31/min", "wrong", "unit"),
        (11.31, "min", "11.31 cars", "wrong", "unit"),
        (11.31, "min", "-3", "wrong", "out-of-range"),
        (4, "1/h", "0.25", "slip", "rate-for-time"),
        *[(4, "1/h", x, "right", None) for x in ("4 per hour", "96 в сутки", "1/15 min^-1")],
        *[(1.846, "cars", x, "right", None) for x in ("1.846 cars", "1,846 машины")],
        *[(1.846, "cars", x, "unreadable", None) for x in ("1.846 thousand", "1.846 kg")],
        (0.5, "probability", "0.5 min", "wrong", "unit"),
        *[(0.5, "probability", x, "wrong", "out-of-range") for x in ("1.2", -0.5)],
        *[
            (0.015625, None, x, "close", "rounded")
            for x in ("0.016", 0.016, "0,02", "1.6%", "1.6e-2", "0.015")
        ],
        *[(0.015625, None, x, "wrong", None) for x in ("0.017", "0.0160", "2/125", "0.01")],
    ],
)
def test_units_rounding_and_range(answer, unit, typed, status, slip):
    verdict = mark(json.loads(json.dumps(number_question(answer, unit=unit))), typed)
    assert (verdict.status, verdict.slip, verdict.credit) == (status, slip, status == "right")


def test_a_question_of_format_1_shows_its_unit_in_its_words():
    for prompt in ("the mean time in the queue, in minutes, of a car", "среднее время ожидания, в минутах"):
        stored = question(11.31) | {"prompt": prompt}
        assert [mark(stored, x).right for x in ("11.31 min", "11.31 h")] == [True, False]
    stored = question(0.53) | {"prompt": "the probability that it works at t = 2 (in days)"}
    assert not mark(stored, "0.53 days").right


def test_a_comma_stays_a_decimal_mark_in_answers():
    assert mark(question(1 / 8.76), "1/8,760").right
    verdict = mark(question(1 / 8760), "1/8,760")
    assert not verdict.right and "thousands" in verdict.message


def test_margins():
    assert (margin(-50, 0.002), margin(0, 0.002)) == (0.1, 1e-12)


# Each value was worked out by hand, making the mistake, from the variant's row of the table.
@pytest.mark.parametrize(
    ("name", "variant", "asked", "typed", "slip"),
    [
        ("three-cars", "000", "p2", 0, "transposed"),
        ("three-cars", "000", "p1", 0.37**2, "step-too-few"),
        ("three-cars", "000", "p1", 0.37**4, "step-too-many"),
        ("building-materials", 1, "p", 0.8**3, "never-left"),
        ("airport-arrivals", 1, "p", 81 / 2 * np.exp(-9), "rate-for-mean"),
        ("birth-death", 1, "p1", 1 / (1 + 1 + 4 / 6 + 16 / 42), "births-deaths-swapped"),
        ("birth-death", 1, "p4", 42 / 16, "not-normalised"),
        ("service-order", 1, "a_then_b", 0.6 * 0.85 + 0.4 * 0.15, "wrong-order"),
    ],
)
def test_slips_are_recognised_from_stored_data(name, variant, asked, typed, slip):
    stored = {q["id"]: q for q in json.loads(json.dumps(load(name).variant(variant).questions()))}
    assert mark(stored[asked], typed).slip == slip


def test_entries_taken_for_steps_are_recognised():
    variant = load("entries-and-steps").variant(1)
    p11, p12, p21, p22 = variant.data.values()
    there, back = p12 / (1 - p11), p21 / (1 - p22)
    verdict = mark(variant.questions()[2], (1 + there) / (1 - there * back))
    assert (verdict.slip, verdict.message) == ("entries-for-steps", SLIPS["entries-for-steps"])


@pytest.mark.parametrize(
    ("answer", "unit", "rounded"),
    [(0.0004, "probability", True), (0.2, "probability", False), (5, "h", False)],
)
def test_zero_is_blamed_on_rounding_only_if_the_answer_is_small(answer, unit, rounded):
    verdict = mark(number_question(answer, unit=unit), "0")
    assert verdict.status == "wrong" and ("significant digits" in verdict.message) == rounded
