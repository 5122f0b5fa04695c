"""An exercise for a student: its statement, a check that explains slips, hints and the solution."""

import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from markovlab.explain.pages._solution import Solution
from markovlab.practice._verdicts import judged
from markovlab.practice.bank._exercise import load
from markovlab.practice.bank._key import heading
from markovlab.practice.bank._variant import Variant
from markovlab.practice.judge._judge import key_text, kind_of
from markovlab.practice.judge._mark import Mark
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._language import check_language, translator
from markovlab.wording._markdown import escape, to_terminal


class Check(Mapping[str, Mark]):
    """The verdicts by question. It is true when every answer that was given is right."""

    def __init__(self, marks: dict[str, Mark]) -> None:
        self._marks = marks

    def __getitem__(self, question: str) -> Mark:
        return self._marks[question]

    def __iter__(self) -> Iterator[str]:
        return iter(self._marks)

    def __len__(self) -> int:
        return len(self._marks)

    def __bool__(self) -> bool:
        return all(verdict.right for verdict in self.values())

    def __repr__(self) -> str:
        return "\n".join(f"{'✓' if m.right else '✗'} {name}: {m.message}" for name, m in self.items())

    def _repr_markdown_(self) -> str:
        return "\n".join(
            f"- {'✓' if m.right else '✗'} `{name}`: {escape(m.message)}" for name, m in self.items()
        )


class Task:
    """One variant of an exercise. When it ends a notebook's cell, it shows its statement and answer boxes."""

    def __init__(self, variant: Variant, lang: str) -> None:
        self._variant, self._lang, self._hints_given = variant, lang, 0
        self._questions = {question["id"]: question for question in variant.questions(lang)}

    @property
    def name(self) -> str:
        """The exercise's name."""
        return self._variant.exercise.name

    @property
    def folder(self) -> Path:
        """Where its files are. A copy of this folder is the start of a new exercise."""
        return self._variant.exercise.folder

    @property
    def variant(self) -> str:
        """The variant's label, which gives the same numbers again."""
        return self._variant.label

    @property
    def data(self) -> dict[str, Any]:
        """The variant's numbers, as Fractions."""
        return dict(self._variant.data)

    @property
    def answers(self) -> dict[str, Any]:
        """The right answers, by question: a number as a float, and any other as it may be typed."""
        return {
            name: question["answer"] if kind_of(question) == "number" else key_text(question)
            for name, question in self._questions.items()
        }

    @cached_property
    def statement(self) -> str:
        """The title, the statement and the questions as Markdown, with a table in place of a graph."""
        return self._markdown(None)

    def _markdown(self, image: Any) -> str:
        variant, lang = self._variant, self._lang
        parts = f"### {heading(variant, lang)}", variant.statement(lang, image), variant.question_list(lang)
        return "\n\n".join(parts)

    def check(self, answers: Any = None, /, **named: Any) -> Check:
        """Check some or all of the answers: ``check(p1=0.25, p2="1/3")``, or a dictionary of them."""
        if isinstance(answers, Mapping):
            named = {**answers, **named}
        elif answers is not None and len(self._questions) == 1:
            named = dict.fromkeys(self._questions, answers) | named
        elif answers is not None:
            named = {}
        if not named or not set(named) <= set(self._questions):
            unknown = [name for name in named if name not in self._questions]
            cause = (
                f"there is no question {listed(unknown)}" if unknown else "name the questions that you answer"
            )
            raise MarkovError(
                f"{cause}. Write check({', '.join(f'{name}=...' for name in self._questions)})."
            )
        return Check(
            {name: self._judged(name, named[name], named) for name in self._questions if name in named}
        )

    def _judged(self, name: str, typed: Any, answers: Mapping[str, Any]) -> Mark:
        return judged(f"{self.name}/{self.variant}", self._questions[name], typed, self._lang, answers)

    def _hint(self, number: int) -> str:
        _ = translator(self._lang, "exercises")
        hints = self._variant.hints(self._lang)
        if number > len(hints):
            return _("There are no more hints. The worked solution shows every step.")
        return _(
            "**Hint {number} of {count}.** {hint}", number=number, count=len(hints), hint=hints[number - 1]
        )

    def hint(self) -> Solution:
        """The next hint."""
        self._hints_given += 1
        return Solution(self._hint(self._hints_given), lang=self._lang)

    def solution(self) -> Solution:
        """The worked solution of this variant."""
        _ = translator(self._lang, "exercises")
        return self._variant.solution(self._lang).retitled(_("Solution"))

    def __repr__(self) -> str:
        return to_terminal(self.statement)

    def _repr_markdown_(self) -> str:
        return self.statement

    def _ipython_display_(self) -> None:
        from IPython import get_ipython

        if not hasattr(get_ipython(), "kernel"):
            print(self)
            return
        from markovlab.practice._exercise_page import show

        show(self._markdown, self._form(), f"{self.name}/{self.variant}", self._lang)

    def _form(self) -> Any:
        from markovlab.practice._answer_boxes import Form

        lang, hints = self._lang, self._variant.hints(self._lang)
        return Form(
            self._questions, self._judged, lang=lang, hints=hints, solution=lambda: self.solution().markdown
        )


def exercise(
    name: str | os.PathLike[str], variant: str | int | None = None, *, seed: object = None, lang: str = "en"
) -> Task:
    """An exercise from the bank, or from a folder, with a check of your answers.

    ``variant`` is a number from its table (by default the first), or "fresh-1", "fresh-2", ... for new
    numbers. A ``seed``, such as your name, chooses one of the fresh variants.

    >>> task = exercise("building-materials", variant=1)
    >>> task.check(p="0,53")
    ✓ p: Right.
    """
    check_language(lang)
    if variant is not None and seed is not None:
        raise MarkovError("both a variant and a seed are given, and each chooses the numbers. Give only one.")
    found = load(name)
    if seed is not None:
        return Task(found.draw(seed), lang)
    return Task(found.variant([*found.labels, "fresh-1"][0] if variant is None else variant), lang)
