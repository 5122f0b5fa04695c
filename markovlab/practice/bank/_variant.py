"""One variant of an exercise: its statement, answers, slips and worked solution."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Protocol

from markovlab.explain.pages._solution import Solution
from markovlab.practice.bank._parameters import Data
from markovlab.practice.bank._slips import SLIPS
from markovlab.practice.bank._solver import Solver, SolverFault
from markovlab.practice.bank._text import Image, Text
from markovlab.practice.judge._numbers import matches
from markovlab.wording import _number_format
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._language import translator
from markovlab.wording._markdown import table

# How far a drawn variant's slips lie from its answers. It decides which draws are kept, so it may never
# change; and it is not round, so that no tidy variant falls on the edge, where rounding would decide.
_APART = 0.01234567


class Source(Protocol):
    """What a variant reads of its exercise."""

    name: str
    folder: Path
    solver: Solver
    tolerance: float
    question_ids: list[str]

    def text(self, lang: str) -> Text: ...
    def title(self, lang: str) -> str: ...


class Variant:
    def __init__(self, exercise: Source, label: str, data: Data) -> None:
        self.exercise, self.label, self.data = exercise, label, data
        self._solver = exercise.solver

    @property
    def signature(self) -> str:
        """Equal for variants with the same numbers."""
        return ",".join(f"{name}={value}" for name, value in sorted(self.data.items()))

    def _call(self, function: str, *more: Any) -> dict[str, Any]:
        return self._solver.call(function, SimpleNamespace(**self.data), *more)

    @contextmanager
    def _named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except SolverFault:
            raise
        except MarkovError as error:
            raise MarkovError(f"{self.exercise.name}, variant {self.label}: {error}") from error

    @cached_property
    def answers(self) -> dict[str, Fraction | float]:
        with self._named_in_errors():
            found, asked = self._call("solve"), self.exercise.question_ids
            if set(found) != set(asked):
                raise SolverFault(
                    f"{self._solver.name}: solve() answers {listed(found) or 'nothing'}, "
                    f"but the questions are {listed(asked)}. Make the names agree."
                )
            return {name: self._solver.number(found[name], f'the answer "{name}"') for name in asked}

    @cached_property
    def slips(self) -> dict[str, dict[str, float]]:
        """What each known slip gives. There are none where a slip can't even be made with these numbers."""
        try:
            return {slip: self._slip(slip, values) for slip, values in self._call("slips").items()}
        except SolverFault:
            raise
        except MarkovError:
            return {}

    def _slip(self, slip: str, given: Any) -> dict[str, float]:
        values = self._solver.mapping(given, f'the slip "{slip}"')
        if unknown := [name for name in values if name not in self.answers]:
            raise SolverFault(
                f'{self._solver.name}: the slip "{slip}" answers {listed(unknown)}, '
                f"but the questions are {listed(self.answers)}. Make the names agree."
            )
        return {name: float(self._solver.number(x, f'the slip "{slip}"')) for name, x in values.items()}

    def is_telling(self) -> bool:
        """Whether each slip changes some answer clearly, and changes none only slightly."""
        answers = self.answers
        for values in self.slips.values():
            pairs = [(x, float(answers[name])) for name, x in values.items()]
            gaps = [abs(x / right - 1) if right else abs(x) for x, right in pairs]
            if gaps and (max(gaps) < _APART or any(1e-9 < gap < _APART for gap in gaps)):
                return False
        return True

    @cached_property
    def _given(self) -> dict[str, Any]:
        self.answers  # noqa: B018 (a variant with no valid model must not reach a student)
        with self._named_in_errors():
            return {**self.data, **self._call("show")}

    def statement(self, lang: str = "en", image: Image | None = None) -> str:
        """Markdown, without title or questions. ``image`` gives a graph's URL; by default it is a table."""
        return self.exercise.text(lang).statement.fill(lang, self._given, image=image)

    def precision(self, lang: str = "en") -> str:
        _ = translator(lang, "exercises")
        tolerance = self.exercise.tolerance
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

    def prompts(self, lang: str = "en") -> dict[str, str]:
        questions = self.exercise.text(lang).questions
        return {name: questions[name].fill(lang, self._given) for name in self.exercise.question_ids}

    def question_list(self, lang: str = "en") -> str:
        _ = translator(lang, "exercises")
        items = "\n".join(f"- `{name}`: {prompt}" for name, prompt in self.prompts(lang).items())
        return "\n\n".join([_("**Find:**"), items, self.precision(lang)])

    def hints(self, lang: str = "en") -> list[str]:
        return [hint.fill(lang, self._given) for hint in self.exercise.text(lang).hints]

    def _message(self, slip: str, lang: str) -> str:
        text = self.exercise.text(lang)
        if slip not in text.slips and slip not in SLIPS:
            raise SolverFault(
                f'{text.file} does not explain the slip "{slip}". Add "- {slip}: ..." under "## Slips".'
            )
        return text.slips.get(slip) or translator(lang, "exercises")(SLIPS[slip])

    def questions(self, lang: str = "en") -> list[dict[str, Any]]:
        """All that marking needs, as data that JSON can hold."""
        prompts, tolerance = self.prompts(lang), self.exercise.tolerance
        return [
            {
                "id": name,
                "prompt": prompts[name],
                "answer": float(answer),
                "exact": str(answer) if isinstance(answer, Fraction) else None,
                "tolerance": tolerance,
                "slips": [
                    {"id": slip, "value": values[name], "message": self._message(slip, lang)}
                    for slip, values in self.slips.items()
                    if name in values and not matches(values[name], float(answer), tolerance)
                ],
            }
            for name, answer in self.answers.items()
        ]

    def solution(self, lang: str = "en") -> Solution:
        """The steps, and then the answers."""
        _ = translator(lang, "exercises")
        template, given = self.exercise.text(lang).solution, self._given
        with self._named_in_errors():
            steps = self._call("steps", lang)
        parts: list[str | Solution] = [step for step in steps.values() if isinstance(step, Solution)]
        if template.text.strip():
            parts = template.parts(lang, given, {**self.answers, **steps})
        rows = [[f"`{name}`", f"${_number_format.value(x, lang)}$"] for name, x in self.answers.items()]
        answers = table([_("Question"), _("Answer")], rows)
        return Solution(*parts, Solution(answers, title=_("Answers")), lang=lang)
