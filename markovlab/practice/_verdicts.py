"""The one place that every verdict passes: on a task, a prediction or an exercise."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from markovlab.practice.judge._judge import kind_of, mark
from markovlab.practice.judge._mark import Mark, Question


@dataclass(frozen=True)
class Attempt:
    """One answer and its verdict. ``given`` is typed text, or a Python object of the student's."""

    work: str  # a task's id, or an exercise's name and variant: "01/fleet-model", "three-cars/4"
    question: str
    kind: str  # the question's kind, or "prediction"
    given: Any
    mark: Mark


listeners: list[Callable[[Attempt], None]] = []


def announce(attempt: Attempt) -> None:
    for listener in tuple(listeners):
        listener(attempt)


def judged(
    work: str, question: Question, typed: Any, lang: str = "en", earlier: Mapping[str, Any] | None = None
) -> Mark:
    """The judge's verdict, which the listeners hear too. So they do of a blank, which erases an answer."""
    verdict = mark(question, typed, lang, earlier)
    announce(Attempt(work, question.get("id", ""), kind_of(question), typed, verdict))
    return verdict
