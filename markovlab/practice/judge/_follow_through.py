"""Whether a wrong number is rightly worked out from the student's own earlier answers."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from markovlab.practice.judge._mark import Mark, Question
from markovlab.practice.judge._numbers import PROBABILITY, in_asked_unit, matches, quantity, rounds
from markovlab.wording._errors import MarkovError
from markovlab.wording._language import translator
from markovlab.wording._parser import parse_formula

_KEPT = ("answer", "tolerance", "unit")


def follow_rule(formula: str, data: Mapping[str, Any], earlier: Mapping[str, Question]) -> dict[str, Any]:
    """One item of a question's ``follows``: its formula, in the ``data`` and the ``earlier`` questions."""
    names = parse_formula(formula, [*data, *earlier]).names
    return {
        "formula": formula,
        "data": {name: str(Fraction(data[name])) for name in names if name not in earlier},
        "from": {
            name: {key: earlier[name][key] for key in _KEPT if key in earlier[name]}
            for name in names
            if name in earlier
        },
    }


def worked_out(rule: Mapping[str, Any], earlier: Mapping[str, Any]) -> tuple[Fraction, tuple[str, ...]]:
    """What a rule gives, and the wrong answers that it used. One that is missing is taken to be right."""
    values, wrong = dict(rule["data"]), []
    for name, source in rule["from"].items():
        try:
            given = in_asked_unit(quantity(earlier.get(name)), source)
        except MarkovError:
            given = None
        values[name] = given.value if given else source["answer"]
        if not matches(values[name], source["answer"], source["tolerance"]):
            wrong.append(name)
    return parse_formula(rule["formula"], values).value(values), tuple(wrong)


def followed(verdict: Mark, question: Question, typed: Any, earlier: Mapping[str, Any], lang: str) -> Mark:
    """The verdict, which now says so if the answer follows from a wrong one. It is still not right."""
    if verdict.status not in ("slip", "close", "wrong") or not earlier or not question.get("follows"):
        return verdict
    number = in_asked_unit(quantity(typed), question)
    if not number or number.value < 0 or (question.get("unit") == PROBABILITY and number.value > 1):
        return verdict
    for rule in question["follows"]:
        try:
            value, wrong = worked_out(rule, earlier)
            expected = float(value)
        except (MarkovError, OverflowError):  # the earlier answers lead nowhere
            continue
        if wrong and (matches(number.value, expected, question["tolerance"]) or rounds(number, expected, 3)):
            _ = translator(lang, "exercises")
            note = _.ngettext(
                "This follows from your answer to {names}, which is not right. Mend that first.",
                "This follows from your answers to {names}, which are not right. Mend those first.",
                len(wrong),
                names=", ".join(wrong),
            )
            if verdict.status == "slip":
                return replace(verdict, message=f"{verdict.message} {note}", follows=wrong)
            return Mark("slip", note, "follows", follows=wrong)
    return verdict
