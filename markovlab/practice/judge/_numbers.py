"""Marking a typed answer against plain data, so that marks need no exercise and no solver."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from markovlab.engine.inputs._scalars import scalar
from markovlab.practice.judge._mark import Mark
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic
from markovlab.wording._language import N_, translator
from markovlab.wording._typed_numbers import parse_number

# The slips that any solver may name. An exercise's own text can reword them, and add others.
SLIPS = {
    "transposed": N_(
        "This comes from the transposed matrix. Row i holds the transitions out of state i, "
        "and the row of probabilities multiplies the matrix from the left."
    ),
    "step-too-few": N_("This is one step too few. The start is step 0, so k steps take k multiplications."),
    "step-too-many": N_("This is one step too many. The start is step 0, so k steps take k multiplications."),
    "wrong-order": N_(
        "The matrices are in the wrong order. Multiply the row of probabilities "
        "by the matrix of the first step first."
    ),
    "same-matrix": N_("This uses the first matrix at every step, but each step has a matrix of its own."),
    "rate-for-mean": N_(
        "This has the rate λ where Poisson's formula needs λτ, the mean number of events in the interval."
    ),
    "births-deaths-swapped": N_(
        "Births and deaths are swapped. The rates that lead up the chain go in the numerator, "
        "and those that lead back go in the denominator."
    ),
    "not-normalised": N_(
        "This is not normalised. Divide the weights of the states by their sum, so that they add up to 1."
    ),
    "entries-for-steps": N_(
        "This counts entries, not time. One entry lasts some time: "
        "multiply the entries into each state by the mean length of one visit."
    ),
    "steps-for-entries": N_(
        "This is the time spent in the state, not the number of entries. "
        "Entries come from the chain of jumps, whose diagonal is zero."
    ),
    "jumps-for-time": N_(
        "This uses shares of jumps where shares of time are needed. Weigh each by its mean holding time."
    ),
    "complement": N_("This is the probability of the opposite event."),
}

_ROUNDING_OF_ZERO = 1e-12  # what 1 - 0.3 - 0.7 and the like may leave in floats
_CLOSE = 5  # tolerances
_LEAD = re.compile(r"^(?:[^\W\d][\w()]{0,30}\s*)?[=≈~]\s*")  # "p1 = ", "≈"


def answer_text(value: Fraction | float) -> str:
    """An answer as a key spells it.

    >>> answer_text(Fraction(8, 49)), answer_text(1.5e-13)
    ('0.163265306122449', '1.5e-13')
    """
    return f"{float(value) + 0.0:.15g}"


def margin(value: float, tolerance: float) -> float:
    """How far a number may be from this value and still count as it."""
    return abs(value) * tolerance if value else _ROUNDING_OF_ZERO


def matches(number: Fraction | float, value: float, tolerance: float) -> bool:
    # In fractions, since 1e999 can be typed. The last factor keeps the very edge inside.
    return abs(Fraction(number) - Fraction(value)) <= margin(value, tolerance) * (1 + 1e-9)


def typed_number(text: str) -> Fraction:
    """The number in an answer. Of a fraction with its decimal beside it, the first counts.

    >>> typed_number("p1 = 8/49 ≈ 0,163.")
    Fraction(8, 49)
    """
    text = re.sub(r"(?<=[\d%])[.;]$", "", _LEAD.sub("", text.strip()))
    first, *others = (parse_number(part, comma="decimal") for part in re.split("[=≈]", text, maxsplit=2))
    if any(abs(other - first) > abs(first) / 20 for other in others):
        raise MarkovError("the answer has two different numbers. Give one.")
    return first


def _number(typed: Any) -> Fraction:
    if isinstance(typed, str):
        return typed_number(typed)
    number = scalar(typed, "the answer")
    if is_symbolic(number) and not number.is_number:
        raise MarkovError("the answer is a formula. Give a number.")
    return number if isinstance(number, Fraction) else Fraction(float(number))


def mark_number(question: Mapping[str, Any], typed: Any, lang: str = "en") -> Mark:
    """Judge text or a number by a question's ``answer``, relative ``tolerance`` and ``slips``."""
    _ = translator(lang, "exercises")
    try:
        number = _number(typed)
    except MarkovError:
        return Mark("unreadable", _("Write one number, with no units: 0.25 or 0,25; 1/4; 25%; 2.5e-1."))
    answer, tolerance = question["answer"], question["tolerance"]
    if matches(number, answer, tolerance):
        return Mark("right", _("Right."))
    if slips := [slip for slip in question.get("slips", ()) if matches(number, slip["value"], tolerance)]:
        joint = _("Another possible cause:")
        return Mark("slip", f" {joint} ".join(slip["message"] for slip in slips), slips[0]["id"])
    if matches(number, answer, _CLOSE * tolerance):
        return Mark("close", _("Close, but not close enough. Keep more digits on the way and in the answer."))
    if not number:
        return Mark("wrong", _("Not zero. Give significant digits, however small the number is."))
    if answer < 1 and matches(number / 100, answer, tolerance) and number > 1:
        return Mark("wrong", _("If this is a percentage, it needs the % sign."))
    return Mark("wrong", _("Not right."))
