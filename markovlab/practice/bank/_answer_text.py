"""A right answer of any kind as a reader wants it, and the note on how to write one."""

import math
from collections.abc import Iterable
from typing import Any

from markovlab.practice.judge._judge import key_text, kind_of
from markovlab.practice.judge._mark import Question
from markovlab.wording import _number_format
from markovlab.wording._language import N_, translator
from markovlab.wording._markdown import escape
from markovlab.wording._parser import parse_equation, parse_formula

_HOW = {
    "vector": N_("Write a vector in one line, with semicolons between its numbers."),
    "matrix": N_("Write a matrix with one row a line."),
    "model": N_("Write a model with one arrow a line, as in `A -> B: 1/8`."),
    "equations": N_(
        "Write one equation a line, with `p1`, `p2`, ... for the probabilities of the states in their order."
    ),
    "steps": N_("Write one step a line, as in `p(1) = (0.7; 0.3)`."),
    "classes": N_("Write one class a line, as in `{A, B} closed, period 2` or `{C} transient`."),
    "formula": N_(
        "Write a formula with `+ - * / ^`, brackets and `exp(...)`; `lam` may stand for λ and `mu` for μ."
    ),
    "choice": N_("Of options, give the number, or the numbers of all that apply."),
}


def how_to_write(kinds: Iterable[str], lang: str, from_zero: bool = False) -> str:
    """Markdown; empty if only numbers are asked for. ``from_zero`` is for equations of states 0, 1, ..."""
    _ = translator(lang, "exercises")
    note = " ".join(_(_HOW[kind]) for kind in dict.fromkeys(kinds) if kind in _HOW)
    return note.replace("`p1`, `p2`", "`p0`, `p1`") if from_zero else note


def precision_note(tolerance: float, lang: str) -> str:
    _ = translator(lang, "exercises")
    # Rounding to n digits can cost 5 / 10**n of a number; leave room for four such roundings.
    digits = max(1, math.ceil(math.log10(20 / tolerance) - 1e-9))
    return _.ngettext(
        "Keep at least {n} significant digit on the way and in each answer (leading zeros do not "
        "count), or give an exact fraction. An answer within {percent}% of the true value is right.",
        "Keep at least {n} significant digits on the way and in each answer (leading zeros do not "
        "count), or give an exact fraction. An answer within {percent}% of the true value is right.",
        digits,
        percent=_number_format.plain(100 * tolerance, lang),
    )


def answer_lines(question: Question, answer: Any, lang: str) -> list[str]:
    """Markdown, in one line or several. ``answer`` is the solver's own result, which may be exact."""
    _, kind = translator(lang, "exercises"), kind_of(question)
    if kind == "number":
        formulas = [_number_format.value(answer, lang)]
    elif kind == "vector":
        formulas = [_number_format.vector(question["answer"], lang, typed=False)]
    elif kind == "matrix":
        formulas = [_number_format.matrix(question["answer"], lang, typed=False)]
    elif kind == "steps":
        model, start, count = answer
        rows = (
            _number_format.vector(model.distribution(k + 1, start), lang, typed=False)
            for k in range(int(count))
        )
        return [f"$p({k}) {_number_format.relation(row)} {row}$" for k, row in enumerate(rows, 1)]
    elif kind == "choice":
        return [f"{k}\\. {question['options'][k - 1]}" for k in question["answer"]]
    elif kind == "classes":
        return [escape(_class(question, found, lang)) for found in question["answer"]]
    elif kind == "formula":
        return [
            _number_format.localize(f"${parse_formula(question['answer'], question['names']).latex}$", lang)
        ]
    elif kind == "equations":
        return [
            _number_format.localize(f"${_equation(line)}$", lang) for line in key_text(question).splitlines()
        ]
    elif question.get("key") is None:
        return [_("See the solution.")]
    else:
        arrows = key_text(question).replace("->", "→").splitlines()
        return [escape(line if lang == "en" else line.replace(".", ",")) for line in arrows if line]
    return [f"${formula}$" for formula in formulas]


def _equation(line: str) -> str:
    sides = [side.latex for side in parse_equation(line.replace("(k+1)", "").replace("(k)", " "))]
    if "(k+1)" in line:
        sides = [f"{sides[0]}(k+1)", " + ".join(f"{term}(k)" for term in sides[1].split(" + "))]
    return " = ".join(sides)


def _class(question: Question, found: Question, lang: str) -> str:
    _ = translator(lang, "exercises")
    members = "{" + ", ".join(question["states"][i] for i in found["members"]) + "}"
    if not found["closed"]:
        return _("{members} transient", members=members)
    if question["periods"]:
        return _("{members} closed, period {period}", members=members, period=found["period"])
    return _("{members} closed", members=members)
