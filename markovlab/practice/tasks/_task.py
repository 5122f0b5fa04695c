"""A task in a lesson: its statement, the check of an answer or of a Python object, hints and the solution."""

import inspect
import re
import textwrap
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from markovlab.explain.pages._solution import Solution
from markovlab.practice._self_check import Check
from markovlab.practice._verdicts import judged
from markovlab.practice.bank._slips import SLIPS
from markovlab.practice.bank._text import Image, Template
from markovlab.practice.judge._follow_through import follow_rule
from markovlab.practice.judge._mark import Mark
from markovlab.practice.tasks._ask import Asked, Predicted
from markovlab.practice.tasks._lesson import TaskText, lesson
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._language import check_language, translator
from markovlab.wording._markdown import escape, to_terminal

if TYPE_CHECKING:
    from markovlab.views.widgets._lab import Lab


class _Nothing:
    def __repr__(self) -> str:
        return "<nothing>"


_NOTHING = _Nothing()
_DIGITS = 3  # the lessons print their own results to so many, and a task states no other rule


def source_of(function: Any) -> str:
    """A right function as the solution shows it."""
    return textwrap.dedent(inspect.getsource(function)).strip()


class LessonTask:
    """When it ends a cell, it shows its statement, and answer boxes or the verdict on your work."""

    def __init__(
        self, name: str, text: TaskText, asked: Mapping[str, Asked], values: Mapping[str, Any], lang: str
    ) -> None:
        self._name, self._text, self._asked, self._values, self._lang = name, text, asked, values, lang
        self._ = translator(lang, "tasks")
        self._given: dict[str, Any] = {}
        self._hints_given = 0

    @property
    def name(self) -> str:
        """The task's id."""
        return self._name

    def _shown_in(self, template: Template) -> dict[str, Any]:
        """The values that a text names. One that is a function of the language is worked out only now."""
        named = set(re.findall(r"\{\{ *=? *(\w+) *\}\}", template.text))
        return {key: x(self._lang) if callable(x) and key in named else x for key, x in self._values.items()}

    def _fill(self, template: Template, image: Image | None = None) -> str:
        return template.fill(self._lang, self._shown_in(template), image=image)

    def _slips(self, asked: Asked, options: Mapping[str, str]) -> list[dict[str, Any]]:
        explained, slips = self._text.slips, []
        for slip, value in {**asked.slips, **{key: key for key in options if key in explained}}.items():
            if slip not in explained and slip not in SLIPS:
                raise MarkovError(
                    f'{self._text.file} does not explain the slip "{slip}" of {self._name}. '
                    f'Add "- {slip}: ..." under "## Slips".'
                )
            message = explained.get(slip) or translator(self._lang, "exercises")(SLIPS[slip])
            slips.append({"id": slip, "value": value, "message": message})
        return slips

    @cached_property
    def _questions(self) -> dict[str, dict[str, Any]]:
        questions: dict[str, dict[str, Any]] = {}
        for key, asked in self._asked.items():
            options = {name: self._fill(text) for name, text in self._text.named_options(key).items()}
            built = asked.build(self._slips(asked, options), options)
            if asked.kind in ("number", "vector", "matrix"):
                built["digits"] = _DIGITS
            if asked.follows:
                built["follows"] = [follow_rule(asked.follows, {}, questions)]
                # The student sees a question's words, and never its id.
                built["labels"] = {name: f"“{item['prompt']}”" for name, item in questions.items()}
            questions[key] = built | {"id": key, "prompt": self._fill(self._text.questions[key])}
        return questions

    def _story(self, image: Image | None = None) -> str:
        title = self._("Your turn: {title}", title=self._text.title)
        return f"**{title}**\n\n{self._fill(self._text.statement, image)}".strip()

    def _question_list(self) -> str:
        items = []
        for question in self._questions.values():
            options = (
                f"\n    {number}. {text}" for number, text in enumerate(question.get("options", ()), 1)
            )
            items.append(f"- {question['prompt']}{''.join(options)}")
        return "\n".join(items)

    @property
    def statement(self) -> str:
        """The title, the story and the questions as Markdown, with a table in place of a graph."""
        return f"{self._story()}\n\n{self._question_list()}"

    def _mark(self, key: str, typed: Any, earlier: Mapping[str, Any] | None = None) -> Mark:
        return judged(self._name, self._questions[key], typed, self._lang, earlier)

    def check(self, answer: Any = _NOTHING, /, **named: Any) -> Check:
        """Check the answer to the first question, or answers by name. With none, the work you passed."""
        answers = ({} if answer is _NOTHING else {next(iter(self._asked)): answer}) | named or self._given
        if not answers or not set(answers) <= set(self._asked):
            cause = (
                f"there is no question {listed(answers.keys() - self._asked.keys())}"
                if answers
                else "no answer"
            )
            raise MarkovError(f"{cause}. Write check({', '.join(f'{key}=...' for key in self._asked)}).")
        return Check({key: self._mark(key, answers[key], answers) for key in self._asked if key in answers})

    @cached_property
    def _hints(self) -> list[str]:
        return [self._fill(hint) for hint in self._text.hints]

    def hint(self) -> Solution:
        """The next hint."""
        self._hints_given += 1
        left = self._hints[self._hints_given - 1 :]
        return Solution(left[0] if left else self._("There are no more hints."), lang=self._lang)

    def solution(self) -> Solution:
        """The worked solution."""
        template, asked = self._text.solution, self._asked
        answers = {key: item.answer for key, item in asked.items() if item.kind not in ("choice", "function")}
        code = [
            f"```python\n{source_of(item.answer)}\n```" for item in asked.values() if item.kind == "function"
        ]
        return Solution(
            *code, *template.parts(self._lang, {}, answers | self._shown_in(template)), lang=self._lang
        )

    def _repr_markdown_(self) -> str:
        verdicts = [escape(repr(verdict)) for verdict in (self.check().values() if self._given else ())]
        return "\n\n".join([self.statement, *verdicts])

    def __repr__(self) -> str:
        return to_terminal(self._repr_markdown_())

    def _ipython_display_(self) -> None:
        from IPython import get_ipython

        if not hasattr(get_ipython(), "kernel"):
            print(self)
            return
        from markovlab.practice._answer_boxes import Form
        from markovlab.practice._exercise_page import show

        heading = self._("Solution")
        form = Form(
            self._questions,
            self._mark,
            lang=self._lang,
            given=self._given,
            prompts=True,
            hints=self._hints,
            solution=lambda: f"**{heading}**\n\n{self.solution().markdown}",
        )
        show(self._story, form, self._name, self._lang, on_paper=self._question_list())


@overload
def task(name: str, work: "Lab", /, *, lang: str = "en") -> "Lab": ...


@overload
def task(name: str, work: Any = _NOTHING, /, *, lang: str = "en") -> LessonTask: ...


def task(name: str, work: Any = _NOTHING, /, *, lang: str = "en") -> "LessonTask | Lab":
    """A task of a lesson, by its id: the statement, answer boxes, hints and the solution.

    Pass your ``work``, such as a function or a model, to have that checked. A lab is given back with the
    task's predictions beside its controls.

    >>> task("00/two-days").check(down="0.9*0.8 + 0.1*0.9")
    ✓ down: Right.
    """
    check_language(lang)
    if not isinstance(name, str) or name.count("/") != 1:
        raise MarkovError(f'{quoted(name):.60} is no task. Give its id first, as in ml.task("00/two-days").')
    number, own = name.split("/")
    text, asked, values = lesson(number, lang).read(own)
    if any(isinstance(item, Predicted) for item in asked.values()):
        from markovlab.practice.tasks._predictions import attach

        return attach(name, work, text, asked, values, lang)
    found, first = LessonTask(name, text, asked, values, lang), next(iter(asked))
    if work is not _NOTHING or asked[first].kind == "function":
        found._given = {first: ... if work is _NOTHING or work is None else work}
    return found
