"""The one way in to the judges. A question is plain data, so marking needs no exercise and no solver."""

from collections.abc import Callable, Mapping
from typing import Any

from markovlab.practice.judge import (
    _arrays,
    _choice,
    _classes,
    _equations,
    _formulas,
    _function,
    _model,
    _steps,
)
from markovlab.practice.judge._follow_through import followed
from markovlab.practice.judge._mark import Mark, Question
from markovlab.practice.judge._numbers import answer_text, mark_number
from markovlab.wording._errors import MarkovError, quoted
from markovlab.wording._language import translator

# For each kind of question, its judge and what spells its right answer.
_KINDS: dict[str, tuple[Callable[[Question, Any, str], Mark], Callable[[Question], str]]] = {
    "number": (mark_number, lambda question: answer_text(question["answer"])),
    "vector": (_arrays.mark_vector, _arrays.key_text),
    "matrix": (_arrays.mark_matrix, _arrays.key_text),
    "model": (_model.mark_model, _model.key_text),
    "equations": (_equations.mark_equations, lambda question: question["answer"]),
    "steps": (_steps.mark_steps, lambda question: question["answer"]),
    "classes": (_classes.mark_classes, _classes.key_text),
    "formula": (_formulas.mark_formula, lambda question: question["answer"].replace("**", "^")),
    "choice": (_choice.mark_choice, _choice.key_text),
    "function": (_function.mark_function, lambda question: ""),
}


def kind_of(question: Question) -> str:
    kind = question.get("kind", "number")
    if kind not in _KINDS:
        raise MarkovError(f"a question is of the kind {quoted(kind)}, which is unknown. Update markovlab.")
    return kind


def mark(question: Question, typed: Any, lang: str = "en", earlier: Mapping[str, Any] | None = None) -> Mark:
    """Judge text, or a Python object. ``earlier`` holds the student's other answers, by question.

    >>> question = {"answer": 1.5e-13, "tolerance": 0.002, "slips": []}
    >>> [mark(question, typed).status for typed in ("1,5·10^-13", "1.51e-13", 0, "", "tiny")]
    ['right', 'close', 'wrong', 'blank', 'unreadable']
    """
    _ = translator(lang, "exercises")
    if typed is None or (isinstance(typed, str) and not typed.strip()):
        return Mark("blank", _("No answer."))
    verdict = _KINDS[kind_of(question)][0](question, typed, lang)
    return followed(verdict, question, typed, earlier or {}, lang)


def key_text(question: Question) -> str:
    """The right answer, as it may be typed. A function cannot be typed, and has none."""
    return _KINDS[kind_of(question)][1](question)
