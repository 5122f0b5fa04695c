"""One variant of an exercise: its statement, answers, slips and worked solution."""

import numbers
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Protocol

import numpy as np

from markovlab.explain.pages._solution import Solution
from markovlab.practice.bank._answer_text import answer_lines, how_to_write, precision_note
from markovlab.practice.bank._asked import WITHOUT_SLIPS, Asked
from markovlab.practice.bank._parameters import Data
from markovlab.practice.bank._pictures import embedded
from markovlab.practice.bank._slips import SLIPS
from markovlab.practice.bank._solver import Solver, SolverFault
from markovlab.practice.bank._text import Image, Text
from markovlab.practice.judge._equation_lines import usual_numbers
from markovlab.practice.judge._follow_through import Rule, equations_follow, follow_rule, worked_out
from markovlab.practice.judge._mark import Question
from markovlab.practice.judge._numbers import matches
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._formula import NoValue
from markovlab.wording._language import translator
from markovlab.wording._markdown import table

# How far a drawn variant's slips lie from its answers. It decides which draws are kept, so it may never
# change; and it is not round, so that no tidy variant falls on the edge, where rounding would decide.
_APART = 0.01234567


class Source(Protocol):
    """What a variant reads of its exercise."""

    name: str
    folder: Path
    theme: str
    solver: Solver
    tolerance: float
    format: int
    question_ids: list[str]
    asked: dict[str, Asked]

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
    def answers(self) -> dict[str, Any]:
        """As the solver gives them. A number is a Fraction where it is exact, and else a float."""
        with self._named_in_errors():
            found, asked = self._call("solve"), self.exercise.question_ids
            if set(found) != set(asked):
                raise SolverFault(
                    f"{self._solver.name}: solve() answers {listed(found) or 'nothing'}, "
                    f"but the questions are {listed(asked)}. Make the names agree."
                )
            return {
                name: self._solver.number(found[name], f'the answer "{name}"')
                if self._is_number(name)
                else found[name]
                for name in asked
            }

    def _is_number(self, name: str) -> bool:
        return self.exercise.asked[name].kind == "number"

    @cached_property
    def slips(self) -> dict[str, dict[str, Any]]:
        """What each known slip gives. Those of ``more_slips`` count only where they differ clearly."""
        more = self._slips("more_slips") if self.exercise.format > 1 else {}
        found = dict(self._telling_slips)
        for slip, values in more.items():
            clear = {
                name: x
                for name, x in values.items()
                if not self._is_number(name) or self._gap(name, x) >= _APART
            }
            if clear:
                found[slip] = clear | found.get(slip, {})
        return found

    @cached_property
    def _telling_slips(self) -> dict[str, dict[str, Any]]:
        return self._slips("slips")

    def _slips(self, function: str) -> dict[str, dict[str, Any]]:
        """There are none where a slip can't even be made with these numbers."""
        try:
            return {slip: self._slip(slip, values) for slip, values in self._call(function).items()}
        except SolverFault:
            raise
        except MarkovError:
            return {}

    def _slip(self, slip: str, given: Any) -> dict[str, Any]:
        values = self._solver.mapping(given, f'the slip "{slip}"')
        if unknown := [name for name in values if name not in self.answers]:
            raise SolverFault(
                f'{self._solver.name}: the slip "{slip}" answers {listed(unknown)}, '
                f"but the questions are {listed(self.answers)}. Make the names agree."
            )
        if judged := [name for name in values if self.exercise.asked[name].kind in WITHOUT_SLIPS]:
            raise SolverFault(
                f'{self._solver.name}: the slip "{slip}" answers {listed(judged)}, whose judge finds the '
                "cause itself. Leave that question out of the slip."
            )
        return {
            name: float(self._solver.number(x, f'the slip "{slip}"')) if self._is_number(name) else x
            for name, x in values.items()
        }

    def _gap(self, name: str, value: float) -> float:
        right = float(self.answers[name])
        return abs(value / right - 1) if right else abs(value)

    def is_telling(self) -> bool:
        """Whether each slip changes some number clearly, and changes none only slightly."""
        self.answers  # noqa: B018 (it raises if the numbers make no model)
        for values in self._telling_slips.values():
            gaps = [self._gap(name, x) for name, x in values.items() if self._is_number(name)]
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
        return self._embedded(self.exercise.text(lang).statement.fill(lang, self._given, image=image))

    def _embedded(self, markdown: str) -> str:
        return embedded(markdown, self.exercise.folder)

    def tolerance(self, name: str) -> float:
        return self.exercise.asked[name].tolerance or self.exercise.tolerance

    def precision(self, lang: str = "en") -> str:
        """The note on digits, for the strictest question."""
        return precision_note(min(map(self.tolerance, self.exercise.question_ids)), lang)

    def how_to_write(self, lang: str = "en", only: Iterable[str] = ()) -> str:
        kinds = {name: asked.kind for name, asked in self.exercise.asked.items()}
        models = (self.answers[name] for name, kind in kinds.items() if kind == "equations")
        from_zero = any("0" in usual_numbers(list(map(str, getattr(x, "states", ())))) for x in models)
        return how_to_write(only or kinds.values(), lang, from_zero)

    def options(self, name: str, lang: str = "en") -> list[str]:
        """Of a choice, as Markdown."""
        return [option.fill(lang, self._given) for option in self.exercise.text(lang).options.get(name, ())]

    def prompts(self, lang: str = "en") -> dict[str, str]:
        questions = self.exercise.text(lang).questions
        return {name: questions[name].fill(lang, self._given) for name in self.exercise.question_ids}

    def question_list(self, lang: str = "en") -> str:
        _ = translator(lang, "exercises")
        items = []
        for name, prompt in self.prompts(lang).items():
            items.append(f"- `{name}`: {self._embedded(prompt)}")
            items += [f"\n  {k}\\. {option}\n" for k, option in enumerate(self.options(name, lang), 1)]
        notes = f"{self.how_to_write(lang)} {self.precision(lang)}".strip()
        return "\n\n".join([_("**Find:**"), re.sub("\n{3,}", "\n\n", "\n".join(items)).strip(), notes])

    def hints(self, lang: str = "en") -> list[str]:
        return [self._embedded(hint.fill(lang, self._given)) for hint in self.exercise.text(lang).hints]

    def _message(self, slip: str, lang: str) -> str:
        text = self.exercise.text(lang)
        if slip not in text.slips and slip not in SLIPS:
            raise SolverFault(
                f'{text.file} does not explain the slip "{slip}". Add "- {slip}: ..." under "## Slips".'
            )
        return text.slips.get(slip) or translator(lang, "exercises")(SLIPS[slip])

    def questions(self, lang: str = "en") -> list[dict[str, Any]]:
        """All that marking needs, as data that JSON can hold."""
        found: dict[str, dict[str, Any]] = {}
        data = {name: x for name, x in self._given.items() if isinstance(x, numbers.Real)}
        for name, prompt in self.prompts(lang).items():
            asked, answer, tolerance = self.exercise.asked[name], self.answers[name], self.tolerance(name)
            slips = [
                {"id": slip, "value": values[name], "message": self._message(slip, lang)}
                for slip, values in self.slips.items()
                if name in values
                and not (self._is_number(name) and matches(values[name], float(answer), tolerance))
            ]
            try:
                question = asked.question(answer, slips, tolerance, data, self.options(name, lang))
                follows = [
                    rule for text in asked.follows if (rule := self._rule(text, question, data, found))
                ]
            except (ValueError, TypeError, AttributeError) as error:  # the solver's result is of another kind
                raise SolverFault(
                    f'{self.exercise.name}, variant {self.label}, the {asked.kind} "{name}": '
                    f"{str(error).rstrip('.')}. Correct solver.py or exercise.toml."
                ) from error
            extras = {key: value for key, value in (("follows", follows), ("points", asked.points)) if value}
            found[name] = {"id": name, "prompt": prompt, **question, **extras}
        return list(found.values())

    @staticmethod
    def _rule(formula: str, question: Question, data: dict[str, Any], earlier: dict[str, Any]) -> Rule | None:
        """A rule that does not lead from right answers to the right answer would give marks for nothing."""
        rule = follow_rule(formula, data, earlier)
        if question.get("kind") == "equations":
            if earlier.get(formula, {}).get("kind") not in ("model", "matrix"):
                raise MarkovError(
                    f'equations follow only from an earlier model or matrix, which "{formula}" is not.'
                )
            if not equations_follow(rule, question, question["answer"], {}):
                raise MarkovError(
                    f'these are not the equations of "{formula}", so they cannot follow from it.'
                )
            return rule
        try:
            values, right = worked_out(rule, {})[0], np.ravel(question["answer"])
        except NoValue:  # with these numbers it is no way to the answer
            return None
        if len(values) != len(right) or not np.allclose(values, right, rtol=1e-6, atol=1e-12):
            gives, wanted = (", ".join(f"{x:.6g}" for x in row) for row in (values, right))
            raise MarkovError(
                f'from the right answers "{formula}" gives {gives}, but the answer is {wanted}.'
            )
        return rule

    def solution(self, lang: str = "en") -> Solution:
        """The steps, and then the answers."""
        _ = translator(lang, "exercises")
        template, given = self.exercise.text(lang).solution, self._given
        with self._named_in_errors():
            steps = self._call("steps", lang)
        parts: list[str | Solution] = [step for step in steps.values() if isinstance(step, Solution)]
        if template.text.strip():
            parts = template.parts(lang, given, {**self.answers, **steps})
            parts = [self._embedded(part) if isinstance(part, str) else part for part in parts]
        rows = [
            [f"`{question['id']}`" * (k == 0), line]
            for question in self.questions(lang)
            for k, line in enumerate(answer_lines(question, self.answers[question["id"]], lang))
        ]
        answers = table([_("Question"), _("Answer")], rows)
        return Solution(*parts, Solution(answers, title=_("Answers")), lang=lang)
