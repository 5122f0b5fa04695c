"""The judge of one number, with its unit and the digits that it shows."""

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from markovlab.engine.inputs._scalars import scalar
from markovlab.practice.judge._mark import Mark, Question
from markovlab.wording._errors import MarkovError
from markovlab.wording._formula import Unreadable, cited
from markovlab.wording._fractions import is_symbolic
from markovlab.wording._language import N_, Translator, translator
from markovlab.wording._typed_numbers import Quantity, parse_quantity
from markovlab.wording._units import Unit, parse_unit, same_thing, time_unit

PROBABILITY = "probability"  # stands for a unit, in any share of a whole
_ROUNDING_OF_ZERO = 1e-12  # what 1 - 0.3 - 0.7 and the like may leave in floats
_CLOSE = 5  # tolerances
_LEAD = re.compile(r"^(?:(?:Pr?\([^()]{1,30}\)|[^\W\d][\w()'′’]{0,30})\s*)?[=≈~]\s*")  # "p1 = ", "≈"
_NEIGHBOURS = {"s": ("min", "h"), "min": ("s", "h"), "h": ("min", "day"), "day": ("h",), "year": ("month",)}
_IN_UNITS = {
    "s": N_("seconds"),
    "min": N_("minutes"),
    "h": N_("hours"),
    "day": N_("days"),
    "month": N_("months"),
}


def number_question(
    answer: Any,
    *,
    tolerance: float = 0.002,
    unit: str | None = None,
    slips: Iterable[Mapping[str, Any]] = (),
    follows: Iterable[Mapping[str, Any]] = (),
) -> dict[str, Any]:
    """A question for one number. ``unit`` is "probability", or one such as "min", "1/h" or "cars"."""
    if unit and unit != PROBABILITY:
        parse_unit(unit)
    question = {
        "answer": float(answer),
        "exact": str(answer) if isinstance(answer, Fraction) else None,
        "tolerance": tolerance,
        "slips": [{**slip, "value": float(slip["value"])} for slip in slips],
    }
    return question | {key: value for key, value in (("unit", unit), ("follows", list(follows))) if value}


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


def rounds(typed: Quantity, value: float, digits: int = 1) -> bool:
    """Whether what is typed shows at least so many digits, and is this value rounded to them."""
    return (typed.digits or 0) >= digits and abs(typed.value - Fraction(value)) <= typed.place * Fraction(
        501, 1000
    )


def is_right(number: Quantity, value: float, question: Question) -> bool:
    """Within the question's tolerance or, if it names its least ``digits``, rightly rounded to them."""
    return matches(number.value, value, question["tolerance"]) or (
        "digits" in question and rounds(number, value, question["digits"])
    )


def typed_number(text: str) -> Fraction:
    """The number in an answer. Of a fraction with its decimal beside it, the first counts.

    >>> typed_number("p1 = 8/49 ≈ 0,163.")
    Fraction(8, 49)
    """
    return quantity(text).value


def quantity(typed: Any, comma: str = "decimal") -> Quantity:
    """The number in an answer, whether text or not. A float shows the digits that Python prints."""
    if not isinstance(typed, str):
        number = scalar(typed, "the answer")
        if is_symbolic(number) and not number.is_number:
            raise MarkovError("the answer is a formula. Give a number.")
        if isinstance(number, Fraction):
            return Quantity(number, None, None, Fraction(0))
        return parse_quantity(repr(float(number)).removesuffix(".0"))
    text = re.sub(r"(?<=[\d%)}])[.;]$", "", _LEAD.sub("", typed.strip()))
    first, *others = (parse_quantity(part, comma=comma) for part in re.split("[=≈]", text, maxsplit=4))
    for other in others:
        factor = other.unit.factor(first.unit) if other.unit and first.unit else 1
        if factor is None or abs(other.value * factor - first.value) > abs(first.value) / 20:
            raise Unreadable(N_("the answer has two different numbers. Give one."))
        first = first._replace(unit=first.unit or other.unit)
    return first


def _unit(question: Question) -> str:
    """The question's unit. Where none is stored, as in assignments of format 1, its words may tell."""
    if "unit" in question:
        return question["unit"]
    prompt = question.get("prompt", "")
    if re.match(r"(?:\S+ ){0,2}(?:probability|вероятность)\b", prompt) and 0 <= question["answer"] <= 1:
        return PROBABILITY
    named = re.search(r"(?:, in|, в) (\w+)(?:,|$)", prompt)
    return (time_unit(named[1]) or "") if named and named[1].endswith(("s", "х")) else ""


def in_asked_unit(typed: Quantity, question: Question) -> Quantity | None:
    """The same amount in the question's unit; None if its own unit measures something else."""
    if typed.unit is None:
        return typed
    if (unit := _unit(question)) == PROBABILITY:
        return None
    # What the question speaks of may be named in the answer: "8 planes", "8 planes a minute".
    prompt, thing = question.get("prompt", "").casefold(), typed.unit.thing
    known = not thing or any(same_thing(thing, word) for word in re.findall(r"[^\W\d]{3,}", prompt))
    if not unit:
        per = [time_unit(word) for word in re.findall(r"\b(?:an?|per) (\w+)", prompt)]
        timed = not typed.unit.time or (typed.unit.power == -1 and typed.unit.time in per)
        return typed if known and timed else None
    asked = parse_unit(unit)
    factor = typed.unit.factor(asked)
    if factor is None or not (same_thing(thing, asked.thing) if thing and asked.thing else known):
        return None
    return typed._replace(value=typed.value * factor, place=typed.place * factor)


def mark_number(question: Question, typed: Any, lang: str = "en") -> Mark:
    """Judge text or a number by a question's ``answer``, relative ``tolerance``, ``slips`` and ``unit``."""
    _ = translator(lang, "exercises")
    if _is_infinite(typed) and abs(question["answer"]) < 1e9 and _unit(question) not in ("", PROBABILITY):
        message = _(
            "The answer is finite. If a matrix had no inverse, nothing could leave its states: "
            "scale the rows of the whole matrix first, and cut the subset out afterwards."
        )
        return Mark("wrong", message, "infinite")
    try:
        given = quantity(typed)
    except Unreadable as error:
        return Mark("unreadable", error.told(_))
    except MarkovError:
        return Mark("unreadable", _("Write one number: 0.25 or 0,25; 1/4; 25%; 2.5e-1."))
    answer, tolerance = question["answer"], question["tolerance"]
    number = in_asked_unit(given, question)
    if number is None:
        return _foreign_unit(given, question, _)
    if is_right(number, answer, question):
        return Mark("right", _("Right."))
    outside = _unit(question) == PROBABILITY and not 0 <= number.value <= 1
    bounds = _("A probability lies between 0 and 1.")
    if slips := [
        slip
        for slip in question.get("slips", ())
        if matches(number.value, slip["value"], tolerance) or rounds(number, slip["value"], 3)
    ]:
        joint = _("Another possible cause:")
        causes = f" {joint} ".join(slip["message"] for slip in slips)
        return Mark("slip", f"{bounds} {causes}" if outside else causes, slips[0]["id"])
    if matches(given.value, answer, tolerance):
        return Mark("slip", _("The digits are right, but the unit is not."), "unit")
    if _with_thousands(typed, answer, tolerance):
        return Mark("wrong", _("A comma is read as a decimal mark. Write thousands without one."))
    if answer < 1 and matches(number.value / 100, answer, tolerance) and number.value > 1:
        return Mark("wrong", f"{bounds} " * outside + _("If this is a percentage, it needs the % sign."))
    return Mark("wrong", bounds, "out-of-range") if outside else _near_miss(number, question, _)


def _is_infinite(typed: Any) -> bool:
    """Infinity, or what floats give for it."""
    text = typed if isinstance(typed, str) else f"{typed:e}" if isinstance(typed, float) else ""
    return bool(
        re.fullmatch(r"[-+]?(?:\\?inf\w*|np\.inf|∞|oo|беск\w*|[\d.,]{1,20}e\+?1[4-8])", text.strip(), re.I)
    )


def _with_thousands(typed: Any, answer: float, tolerance: float) -> bool:
    try:
        return "," in str(typed) and matches(quantity(typed, "thousands").value, answer, tolerance)
    except MarkovError:
        return False


def _foreign_unit(given: Quantity, question: Question, _: Translator) -> Mark:
    assert given.unit
    unit = _unit(question)
    if unit == PROBABILITY:
        return Mark("wrong", _("A probability has no unit."), "unit")
    if unit and given.unit.factor(parse_unit(unit)) is None:
        return Mark("wrong", _("This unit does not measure what is asked for."), "unit")
    word = cited(given.unit.thing or given.unit.time)
    return Mark("unreadable", _("The unit {unit} is not known here. Write the number alone.", unit=word))


def _near_miss(number: Quantity, question: Question, _: Translator) -> Mark:
    answer, tolerance, value = question["answer"], question["tolerance"], number.value
    cut_off = (number.digits or 0) > 1 and 0 < (Fraction(answer) - value) * (
        1 if answer > 0 else -1
    ) < number.place
    if rounds(number, answer) or cut_off:
        return Mark("close", _("This is rounded too far. Keep more significant digits."), "rounded")
    if matches(value, answer, _CLOSE * tolerance):
        return Mark("close", _("Close, but not close enough. Keep more digits on the way and in the answer."))
    if not value and abs(answer) < 0.05:  # a larger answer cannot have been rounded to 0.0
        return Mark("wrong", _("Not zero. Give significant digits, however small the number is."))
    if (unit := _unit(question)) not in ("", PROBABILITY) and (asked := parse_unit(unit)).time:
        for time in _NEIGHBOURS.get(asked.time, ()):
            if matches(value * (Unit("", time, asked.power).factor(asked) or 1), answer, tolerance):
                message = _(
                    "This measures time in {units}. The question asks for another unit.",
                    units=_(_IN_UNITS[time]),
                )
                return Mark("slip", message, "unit")
        if value and matches(1 / value, answer, tolerance):
            return Mark("slip", _("This mixes up a rate and a mean time."), "rate-for-time")
    if unit and value < 0 < answer:
        return Mark("wrong", _("This quantity cannot be negative."), "out-of-range")
    return Mark("wrong", _("Not right."))
