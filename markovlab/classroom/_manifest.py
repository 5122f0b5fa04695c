"""The record of an assignment: who has which variant, and all that it takes to mark an answer."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from markovlab.classroom._folder import MANIFEST
from markovlab.classroom._people import Person
from markovlab.classroom._rules import Rules
from markovlab.practice.judge._judge import kind_of
from markovlab.wording._errors import MarkovError
from markovlab.wording._language import check_language, translator

FORMAT = 2  # what format 1 lacks has a default

Question = dict[str, Any]  # as Variant.questions gives it


@dataclass
class Student:
    label: str  # the name, with a detail in brackets for a namesake
    person: Person
    file: str  # the stem of every file that is theirs
    code: str = ""  # printed on the sheet; it tells whose a returned notebook is
    variants: dict[str, str] = field(default_factory=dict)  # by exercise


@dataclass
class Key:
    """One variant's numbers and answers."""

    data: str
    questions: list[Question]


@dataclass
class Task:
    """An exercise as it was set."""

    name: str
    title: str
    fingerprint: str
    question_ids: list[str]
    keys: dict[str, Key] = field(default_factory=dict)  # by variant


@dataclass
class Layout:
    aim: str = ""
    room: int = 0  # centimetres for working, under each task
    two_sided: bool = False


@dataclass
class Manifest:
    title: str
    lang: str
    seed: str
    formats: list[str]
    numbered: bool  # whether the sheets were made by count, with no roster
    tasks: list[Task]
    students: list[Student] = field(default_factory=list)
    rules: Rules = field(default_factory=Rules)
    secret: str = ""  # if there is one, the numbers come from it, and no sheet names an exercise or a variant
    spread: bool = False  # the roster's variants give way where they don't exist or are too alike
    layout: Layout = field(default_factory=Layout)
    category: str = ""  # what tells its Moodle category from those of other assignments

    def label(self, number: int, place: int) -> str:
        """What a sheet calls a question, such as 2b. Tasks count from 1, and their questions from 0."""
        _ = translator(self.lang, "handouts")
        letters = _("abcdefghijklmnopqrstuvwxyz")
        return f"{number}{letters[place % len(letters)] * (1 + place // len(letters))}"

    def labels(self) -> dict[str, dict[str, str]]:
        """Every question's label, by exercise and question."""
        return {
            task.name: {name: self.label(number, place) for place, name in enumerate(task.question_ids)}
            for number, task in enumerate(self.tasks, 1)
        }

    def asked(self, task: Task, variant: str) -> list[Question]:
        """A variant's questions, with the tolerance and the points that count."""
        return self.rules.applied(task.name, task.keys[variant].questions)

    def questions(self, student: Student) -> Iterator[tuple[Task, Question]]:
        for task in self.tasks:
            for question in self.asked(task, student.variants[task.name]):
                yield task, question

    def to_json(self) -> str:
        content = {"format": FORMAT, **asdict(self)}
        for student in content["students"]:
            del student["person"]["place"]
        return json.dumps(content, ensure_ascii=False, indent=1) + "\n"


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        raise MarkovError(
            f"{folder} is not an assignment: it has no {MANIFEST}. Name the folder that "
            '"markovlab assign" made, the one that holds instructor/.'
        )
    try:
        content = json.loads(path.read_bytes())
        version = content.pop("format")
        if version <= FORMAT:
            return _parsed(content)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise MarkovError(
            f"{path} is damaged ({error!r:.100}). Restore it from a copy, or make the assignment again in a "
            "new folder from the same roster and seed."
        ) from None
    raise MarkovError(
        f"{path} has format {version}, but this markovlab reads only up to {FORMAT}. Update markovlab."
    )


def _parsed(content: dict[str, Any]) -> Manifest:
    tasks = [
        Task(**task | {"keys": {label: Key(**key) for label, key in task["keys"].items()}})
        for task in content["tasks"]
    ]
    students = [Student(**one | {"person": Person(**one["person"])}) for one in content["students"]]
    content.update(tasks=tasks, students=students, rules=Rules(**content.get("rules", {})))
    content["layout"] = Layout(**content.get("layout", {}))
    manifest = Manifest(**content)
    check_language(manifest.lang)
    for student in students:
        if not student.file or any(mark in student.file for mark in "/\\:."):
            raise ValueError(f"{student.file} is no file name")
        for task, question in manifest.questions(student):
            numbers = [question["points"], manifest.rules.follow_through]
            numbers += [question["answer"], question["tolerance"]] if kind_of(question) == "number" else []
            if question["id"] not in task.question_ids or not all(type(x) in (int, float) for x in numbers):
                raise ValueError(f"question {question['id']} of {task.name}")
    return manifest
