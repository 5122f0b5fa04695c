"""The one way in to the judges. A question is plain data, so marking needs no exercise and no solver."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from markovlab.practice.judge._follow_through import followed
from markovlab.practice.judge._mark import Mark, Question
from markovlab.practice.judge._numbers import answer_text, mark_number
from markovlab.wording._errors import MarkovError, quoted
from markovlab.wording._language import translator

_JUDGES = {
    "formula": "_formulas",
    "equations": "_equations",
    "steps": "_steps",
    "vector": "_arrays",
    "matrix": "_arrays",
    "model": "_model",
    "classes": "_classes",
    "choice": "_choice",
    "function": "_function",
}


def kind_of(question: Question) -> str:
    return question.get("kind", "number")


def mark(question: Question, typed: Any, lang: str = "en", earlier: Mapping[str, Any] | None = None) -> Mark:
    """Judge text, or a Python object. ``earlier`` holds the student's other answers, by question.

    >>> question = {"answer": 1.5e-13, "tolerance": 0.002, "slips": []}
    >>> [mark(question, typed).status for typed in ("1,5·10^-13", "1.51e-13", 0, "", "tiny")]
    ['right', 'close', 'wrong', 'blank', 'unreadable']
    """
    _ = translator(lang, "exercises")
    if typed is None or (isinstance(typed, str) and not typed.strip()):
        return Mark("blank", _("No answer."))
    if (kind := kind_of(question)) == "number":
        return followed(mark_number(question, typed, lang), question, typed, earlier or {}, lang)
    return getattr(_judge(kind), f"mark_{kind}")(question, typed, lang)


def key_text(question: Question) -> str:
    """The right answer, as it may be typed."""
    kind = kind_of(question)
    return answer_text(question["answer"]) if kind == "number" else _judge(kind).key_text(question)


def _judge(kind: str) -> Any:
    if kind not in _JUDGES:
        raise MarkovError(f"a question is of the kind {quoted(kind)}, which is unknown. Update markovlab.")
    return import_module(f"{__package__}.{_JUDGES[kind]}")
