"""The one place that every verdict passes: on a task, a prediction or an exercise."""

import linecache
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Number
from typing import Any

from markovlab.files.work._record import Try
from markovlab.files.work._session import current_store, running_cell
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


_MOST_KEPT = 2000  # characters of a try; the answer in its box and the code are stored whole


def _code(given: Any) -> str:
    """The cell that defines a function, with any helpers in it, or else the cell that is running."""
    file = getattr(getattr(given, "__code__", None), "co_filename", "")
    cell = "".join(linecache.getlines(file)) if getattr(given, "__module__", "") == "__main__" else ""
    return (cell or running_cell().get("content", {}).get("code", "")).strip()


def _keep(attempt: Attempt) -> None:
    work, given, verdict = attempt.work, attempt.given, attempt.mark
    if verdict.status == "blank" or not (store := current_store()):
        return
    if attempt.kind == "prediction" or isinstance(given, str | Number):
        text = str(given)
    elif text := _code(given):
        store.put(f"code:{work}", {attempt.question: {"text": text}})
    said = verdict.status, verdict.slip or "", verdict.message
    store.add(Try(work, attempt.question, attempt.kind, text[:_MOST_KEPT], *said, time.time()))


listeners: list[Callable[[Attempt], None]] = [_keep]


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
