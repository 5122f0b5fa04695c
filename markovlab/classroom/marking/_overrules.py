"""The marks that the instructor has set by hand. Marking only reads their table."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from markovlab.classroom._manifest import Manifest
from markovlab.classroom._people import Person
from markovlab.classroom.marking._identify import Questions, Register
from markovlab.classroom.marking._results import Result, Ruling
from markovlab.engine.inputs._scalars import duration
from markovlab.files.tables import _headers as words
from markovlab.files.tables._cells import excerpt
from markovlab.files.tables._headers import find_records, fold
from markovlab.files.tables._read import read_sheets
from markovlab.files.tables._write import csv_bytes
from markovlab.wording._errors import MarkovError, listed

OVERRULES = "overrules.csv"
FORMAT = 1
HEADER = ("student", "exercise", "question", "mark", "comment", "answer")
_WORDS = {
    "student": words.NAME,
    "exercise": words.EXERCISE,
    "question": words.QUESTION,
    "answer": words.ANSWER,
}
_COLUMNS = _WORDS | {"mark": ("points", "score", "балл", "баллы"), "comment": ("комментарий",)}

Row = dict[str, str]  # by column, and under "place" where it stands


def overrules_csv(rows: Sequence[Row]) -> bytes:
    columns = [
        name for name in dict.fromkeys([*HEADER, *(name for row in rows for name in row)]) if name != "place"
    ]
    title = [f"markovlab overrules (format {FORMAT})", *[""] * (len(columns) - 1)]
    return csv_bytes([title, columns, *([row.get(name, "") for name in columns] for row in rows)])


def read_overrules(folder: Path) -> list[Row]:
    """The rows as they were typed, with any columns that the instructor has added."""
    if not (folder / OVERRULES).is_file():
        return []
    sheets = read_sheets(folder / OVERRULES)
    if (version := re.search(r"overrules \(format (\d{1,9})", sheets[0].rows[0][0])) and int(
        version[1]
    ) > FORMAT:
        raise MarkovError(f"{folder / OVERRULES} was made by a newer markovlab. Update markovlab.")
    table = find_records(sheets, _COLUMNS, ["student", "mark"])
    names = dict(enumerate(table.header)) | {j: key for key, j in table.columns.items()}
    blank = dict.fromkeys(HEADER, "")
    return [
        blank | {name: row.cells[j].shown for j, name in names.items()} | {"place": row.place}
        for row in table
    ]


def digest(rows: Sequence[Row]) -> str:
    return hashlib.sha256(repr([[row[name] for name in HEADER] for row in rows]).encode()).hexdigest()[:20]


class Targets:
    """Finds what a row overrules. A doubt is an error, since a ruling that is passed over costs marks."""

    def __init__(self, manifest: Manifest) -> None:
        self._register, self._questions = Register(manifest), Questions(manifest)
        self._exercises = {
            fold(name): task.name
            for number, task in enumerate(manifest.tasks, 1)
            for name in (str(number), task.title, task.name)
        }
        self._example = f"{manifest.tasks[0].name} {manifest.tasks[0].question_ids[0]}"

    def find(self, row: Row) -> tuple[str, str, str]:
        """The student's label, the exercise and the question; the last two may be empty."""
        found = self._register.find(Person(row["student"])) if row["student"] else []
        if len(found) != 1:
            near = found or list(filter(None, [self._register.nearest(row["student"])]))
            raise MarkovError(
                f"{row['place']}: {excerpt(row['student'])} is not one student of this class. "
                f"Write the name as marks.csv has it{': ' * bool(near)}{listed(one.label for one in near)}."
            )
        exercise, question = row["exercise"], row["question"]
        if not (exercise and question) and (whole := fold(exercise + question)) in ("", *self._exercises):
            return found[0].label, self._exercises.get(whole, ""), ""
        meanings = (
            self._questions.find(exercise, question) if question else self._questions.find("", exercise)
        )
        if len(meanings) != 1:
            raise MarkovError(
                f"{row['place']}: {excerpt(f'{exercise} {question}'.strip())} is not one question of this "
                f'assignment. Name it as in "{self._example}"; with no question, the mark is for the whole.'
            )
        return found[0].label, *meanings[0]


def apply_overrules(manifest: Manifest, results: Sequence[Result], rows: Sequence[Row]) -> Iterator[str]:
    """Set the rulings, and yield what needs another look."""
    targets, by_label = Targets(manifest), {result.student.label: result for result in results}
    seen: dict[tuple[str, str, str], str] = {}
    for row in rows:
        label, exercise, question = target = targets.find(row)
        if seen.setdefault(target, row["place"]) != row["place"]:
            raise MarkovError(
                f"{row['place']} overrules the same mark as {seen[target]}. Remove one of them."
            )
        result = by_label[label]
        verdicts = [
            v for v in result.verdicts if exercise in ("", v.task.name) and question in ("", v.question["id"])
        ]
        most = sum(verdict.question["points"] for verdict in verdicts)
        points = duration(row["mark"], f"{row['place']}: the mark") * (
            most if row["mark"].endswith("%") else 1
        )
        if points > most + 0.005:
            raise MarkovError(
                f"{row['place']}: the mark {points:g} is above the {most:.4g} that can be earned there. "
                "Lower it."
            )
        ruling = Ruling(min(points, most), row["comment"])
        if not question:
            result.rulings[exercise] = ruling
            continue
        verdicts[0].ruling = ruling
        if row["answer"] and row["answer"] != as_recorded(verdicts[0].typed):
            yield (
                f"{label}: the mark for {exercise} {question} was overruled for the answer "
                f"{excerpt(row['answer'])}, which is now {excerpt(verdicts[0].typed)}. The ruling still "
                "counts."
            )


def as_recorded(typed: str) -> str:
    """In brackets, so that a spreadsheet leaves it as it is."""
    return f"[{' '.join(typed.split())[:200]}]"
