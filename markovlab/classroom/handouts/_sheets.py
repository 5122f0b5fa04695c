"""What a student's sheet and its solution say, as Markdown that every format is made from."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from markovlab.classroom._manifest import Manifest, Student
from markovlab.classroom._rules import tidy_points
from markovlab.classroom.handouts._print import Document, Picture
from markovlab.practice.bank._answer_text import how_to_write, precision_note
from markovlab.practice.bank._pictures import with_pictures
from markovlab.practice.bank._text import graph_text
from markovlab.practice.bank._variant import Variant
from markovlab.wording import _number_format
from markovlab.wording._language import translator
from markovlab.wording._markdown import escape, table

_DPI = 200
_WIDEST = 5.5  # inches
_BLANK = "\\_" * 28
_SCREEN_DPI = 110
_NEW_LINE = " \ue003 "  # within a table's cell, as _print.lua knows it
_TALL = {"matrix": 3, "model": 4, "equations": 4, "steps": 3, "classes": 2}  # centimetres for such an answer


def _room(centimetres: int) -> str:
    """Empty space, as _print.lua knows it."""
    return f"\ue002{centimetres}" if centimetres else ""


class Problem:
    """A variant in one language. Each piece is made once, however many students and formats need it."""

    def __init__(self, variant: Variant, lang: str) -> None:
        self.variant, self._lang = variant, lang
        self.pictures: dict[str, Picture] = {}  # filled in as the texts are first read
        self.kinds = {name: asked.kind for name, asked in variant.exercise.asked.items()}

    def _png(self, model: Any, dpi: int) -> bytes:
        from markovlab.views.graphs._draw import picture

        return picture(model, comma=self._lang == "ru", dpi=dpi)

    def _keep(self, png: bytes, dpi: int = _SCREEN_DPI) -> str:
        name = f"picture-{hashlib.sha256(png).hexdigest()[:12]}.png"
        width, height = (int.from_bytes(png[at : at + 4], "big") for at in (16, 20))
        self.pictures[name] = Picture(png, min(width / dpi, _WIDEST, _WIDEST * width / height))
        return name

    def _own(self, markdown: str) -> str:
        return with_pictures(markdown, self.variant.exercise.folder, self._keep, self.pictures.__contains__)

    @cached_property
    def statement(self) -> str:
        return self._own(
            self.variant.statement(self._lang, lambda model: self._keep(self._png(model, _DPI), _DPI))
        )

    @cached_property
    def on_screen(self) -> str:
        """The statement for a notebook. Each graph is followed by its arrows as text, should it not show."""
        graphs = {}

        def draw(model: Any) -> str:
            graphs[name := self._keep(self._png(model, _SCREEN_DPI))] = graph_text(model, self._lang, None)
            return name

        text = self._own(self.variant.statement(self._lang, draw))
        for name, arrows in graphs.items():
            text = text if arrows in text else text.replace(f"]({name})", f"]({name})\n\n{arrows}")
        return text

    @cached_property
    def prompts(self) -> dict[str, str]:
        return {name: self._own(prompt) for name, prompt in self.variant.prompts(self._lang).items()}

    @cached_property
    def on_equations(self) -> list[str]:
        """How to name the unknowns. It is said under each task, since some count their states from 0."""
        return [self.variant.how_to_write(self._lang, ["equations"])] * ("equations" in self.kinds.values())

    def with_options(self, name: str, between: str = " ") -> str:
        """A question in one line."""
        options = enumerate(self.variant.options(name, self._lang), 1)
        prompt = " ".join(self.prompts[name].split())
        return between.join([prompt, *(f"**({k})**\xa0{self._own(option)}" for k, option in options)])

    @cached_property
    def solution(self) -> str:
        return self._own(self.variant.solution(self._lang).to_markdown(4))


class Sheets:
    """The documents of an assignment. `problems` holds each exercise's variants by their labels."""

    def __init__(self, manifest: Manifest, problems: Mapping[str, Mapping[str, Problem]]) -> None:
        self.manifest, self.problems = manifest, problems
        self._ = _ = translator(manifest.lang, "handouts")
        self.title = manifest.title or _("Markov models: assignment")

    @cached_property
    def _weighted(self) -> bool:
        questions = self.manifest.questions(self.manifest.students[0])
        return bool(self.manifest.rules.points) or any(question["points"] != 1 for _, question in questions)

    def of(self, student: Student) -> list[Problem]:
        return [self.problems[task.name][student.variants[task.name]] for task in self.manifest.tasks]

    def _details(self, student: Student) -> str:
        _ = self._
        details = [_("Group: {group}", group=escape(student.person.group))] * bool(student.person.group)
        return " · ".join([*details, _("Sheet code: {code}", code=student.code)])

    def head(self, student: Student) -> list[str]:
        """All that is said once, above the tasks."""
        _, manifest = self._, self.manifest
        parts = [f"# {escape(self.title)} — {escape(student.label)}", self._details(student)]
        parts += [_("Name: {blank}", blank=_BLANK)] * manifest.numbered
        parts += [_("**Aim.** {aim}", aim=escape(manifest.layout.aim))] * bool(manifest.layout.aim)
        kinds = [kind for one in self.of(student) for kind in one.kinds.values() if kind != "equations"]
        return [*parts, f"{self.precision(self.of(student))} {how_to_write(kinds, manifest.lang)}".strip()]

    def precision(self, problems: list[Problem]) -> str:
        """The note on digits, for the strictest question."""
        own = min(problem.variant.tolerance(name) for problem in problems for name in problem.kinds)
        return precision_note(self.manifest.rules.tolerance or own, self.manifest.lang)

    def heading(self, number: int, problem: Problem, for_student: bool = True) -> str:
        _, variant = self._, problem.variant
        if for_student and self.manifest.secret:
            return "## " + _("Task {number}", number=number)
        title, label = escape(variant.exercise.title(self.manifest.lang)), escape(variant.label)
        which = _("variant {variant}", variant=label)
        return f"## {number}\\. {title}\n\n*{escape(variant.exercise.name)}, {which}*"

    def questions(self, number: int, problem: Problem, between: str = " ") -> list[tuple[str, str, str]]:
        """Each question's name, its label on the sheet, and its text with its points where they differ."""
        _, manifest = self._, self.manifest
        asked = manifest.asked(manifest.tasks[number - 1], problem.variant.label)
        rows = []
        for place, question in enumerate(asked):
            text = problem.with_options(question["id"], between)
            if self._weighted:
                points = _number_format.plain(tidy_points(question["points"]), manifest.lang)
                text += " " + _("*(points: {points})*", points=points).replace(" ", "\xa0")
            rows.append((question["id"], manifest.label(number, place), text))
        return rows

    def sheet(self, student: Student) -> Document:
        _, room = self._, self.manifest.layout.room
        parts = self.head(student)
        for number, problem in enumerate(self.of(student), 1):
            rows = [
                (label, _in_cell(text), _room(_TALL.get(problem.kinds[name], 0)))
                for name, label, text in self.questions(number, problem, _NEW_LINE)
            ]
            parts += [self.heading(number, problem), problem.statement, *problem.on_equations]
            parts += [table([_("Question"), _("Find"), _("Answer")], rows)]
            parts += ["*" + _("Your working") + "*", _room(room)] if room else []
        return self._document(student, student.label, parts)

    def solution(self, student: Student) -> Document:
        _ = self._
        title = _("{student}: solutions", student=student.label)
        parts = [f"# {escape(title)}", _("**For the instructor only. Do not hand this out.**")]
        parts += [f"{escape(self.title)} · {self._details(student)}"]
        for number, problem in enumerate(self.of(student), 1):
            questions = (
                f"- {label}, `{name}`: {text}" for name, label, text in self.questions(number, problem)
            )
            parts += [
                self.heading(number, problem, for_student=False),
                problem.statement,
                "\n".join(questions),
            ]
            parts += ["### " + _("Solution"), problem.solution]
        return replace(self._document(student, title, parts), secret=True)

    def _document(self, student: Student, title: str, parts: list[str]) -> Document:
        text = "\n\n".join(parts) + "\n"
        pictures = {
            name: png
            for problem in self.of(student)
            for name, png in problem.pictures.items()
            if name in text
        }
        return Document(title, text, pictures)


def _in_cell(markdown: str) -> str:
    return markdown.replace("\\|", "|").replace("|", "\\|")
