"""Works a lesson's tasks as students would: with the right answers, and with the typical wrong ones."""

import contextlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

from _course import running

import markovlab as ml
from markovlab.practice.judge._judge import key_text
from markovlab.practice.tasks._task import LessonTask, source_of


@dataclass
class Use:
    """One call of ml.task in a notebook."""

    name: str
    work: tuple[Any, ...]  # what the notebook passed after the id
    result: Any
    names: dict[str, Any]  # what the notebook had defined by then


@contextlib.contextmanager
def uses_in(path: Path) -> Iterator[list[Use]]:
    """The tasks of a notebook, which has been run with all of them undone."""
    uses, task = [], ml.task

    def record(name: str, *work: Any, **options: Any) -> Any:
        uses.append(Use(name, work, task(name, *work, **options), dict(sys._getframe(1).f_globals)))
        return uses[-1].result

    with mock.patch.object(ml, "task", record), running(path):
        yield list(uses)


def right_answer(use: Use, key: str) -> Any:
    """As a student would give it: typed, or else built in the notebook."""
    task: LessonTask = use.result
    asked = task._asked[key]
    if asked.kind == "function":
        names = dict(use.names)  # the solution must work where a student would paste it
        exec(source_of(asked.answer), names)
        return names[asked.answer.__name__]
    return asked.answer if key in task._given else key_text(task._questions[key])


def wrong_answers(task: LessonTask, key: str) -> list[tuple[Any, str | None]]:
    """Each with the verdict that it must get, or with None for any but "right"."""
    asked, question = task._asked[key], task._questions[key]
    if asked.kind == "choice":
        right, explained = (
            set(question["answer"]),
            {slip["value"][0]: slip["id"] for slip in question["slips"]},
        )
        numbers = set(range(1, len(question["options"]) + 1))
        if question["several"]:
            return [(sorted(right ^ {n}), explained.get(n)) for n in numbers if right != {n}]
        return [(str(n), explained.get(n)) for n in numbers - right]
    return [*((value, slip) for slip, value in asked.slips.items()), *asked.wrong]


def replies(use: Use, key: str, answer: Any) -> Any:
    """The verdict, by the way that the notebook takes: the cell run again with the work, or a box."""
    if key in use.result._given:
        return ml.task(use.name, answer).check()[key]
    return use.result.check(**{key: answer})[key]
