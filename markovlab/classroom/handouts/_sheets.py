"""What a student's sheet and its solution say, as Markdown that every format is made from."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from markovlab.classroom._manifest import Manifest, Student
from markovlab.classroom.handouts._print import Document, Picture
from markovlab.practice.bank._variant import Variant
from markovlab.wording._language import translator
from markovlab.wording._markdown import escape, table

_DPI = 200
_WIDEST = 5.5  # inches
_BLANK = "\\_" * 28


class Problem:
    """A variant in one language. Each piece is made once, however many students and formats need it."""

    def __init__(self, variant: Variant, lang: str) -> None:
        self.variant, self._lang = variant, lang
        self.pictures: dict[str, Picture] = {}  # filled in when the statement is first read
        self.title = escape(variant.exercise.title(lang))
        self.precision = variant.precision(lang)

    def _draw(self, model: Any) -> str:
        from markovlab.views.graphs._draw import picture

        png = picture(model, comma=self._lang == "ru", dpi=_DPI)
        name = f"graph-{hashlib.sha256(png).hexdigest()[:12]}.png"
        pixels = int.from_bytes(png[16:20], "big")
        self.pictures[name] = Picture(png, min(pixels / _DPI, _WIDEST))
        return name

    @cached_property
    def statement(self) -> str:
        return self.variant.statement(self._lang, self._draw)

    @cached_property
    def prompts(self) -> dict[str, str]:
        return self.variant.prompts(self._lang)

    @cached_property
    def solution(self) -> str:
        return self.variant.solution(self._lang).to_markdown(4)

    def heading(self, number: int) -> str:
        _ = translator(self._lang, "handouts")
        variant = _("variant {variant}", variant=escape(self.variant.label))
        return f"## {number}\\. {self.title}\n\n*{escape(self.variant.exercise.name)}, {variant}*"


class Sheets:
    """The documents of an assignment. `problems` holds each exercise's variants by their labels."""

    def __init__(self, manifest: Manifest, problems: Mapping[str, Mapping[str, Problem]]) -> None:
        self.manifest, self.problems = manifest, problems
        self._ = _ = translator(manifest.lang, "handouts")
        self.title = manifest.title or _("Markov models: assignment")

    def of(self, student: Student) -> list[Problem]:
        return [self.problems[task.name][student.variants[task.name]] for task in self.manifest.tasks]

    def head(self, student: Student) -> str:
        _ = self._
        details = [_("Sheet code: {code}", code=student.code)]
        if student.person.group:
            details.insert(0, _("Group: {group}", group=escape(student.person.group)))
        return f"# {escape(self.title)} — {escape(student.label)}\n\n{' · '.join(details)}"

    def sheet(self, student: Student) -> Document:
        _ = self._
        parts = [self.head(student)]
        if self.manifest.numbered:
            parts.append(_("Name: {blank}", blank=_BLANK))
        precisions = {problem.precision for problem in self.of(student)}
        if len(precisions) == 1:
            parts.append(precisions.pop())  # said once, it often saves a page
        for number, problem in enumerate(self.of(student), 1):
            rows = [(escape(name), _in_cell(prompt), "") for name, prompt in problem.prompts.items()]
            questions = table([_("Question"), _("Find"), _("Answer")], rows)
            parts += [problem.heading(number), problem.statement, questions]
            parts += [problem.precision] if precisions else []
        return self._document(student, student.label, parts)

    def solution(self, student: Student) -> Document:
        _ = self._
        parts = [self.head(student)]
        for number, problem in enumerate(self.of(student), 1):
            questions = problem.variant.question_list(self.manifest.lang)
            parts += [problem.heading(number), problem.statement, questions]
            parts += ["### " + _("Solution"), problem.solution]
        return self._document(student, _("{student}: solutions", student=student.label), parts)

    def _document(self, student: Student, title: str, parts: list[str]) -> Document:
        pictures = {name: png for problem in self.of(student) for name, png in problem.pictures.items()}
        return Document(title, "\n\n".join(parts) + "\n", pictures)


def _in_cell(markdown: str) -> str:
    return " ".join(markdown.replace("\\|", "|").split()).replace("|", "\\|")
