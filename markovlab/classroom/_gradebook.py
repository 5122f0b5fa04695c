"""The marks of one assignment or of a term, as Moodle and Canvas import them, or as a workbook."""

import io
import os
import re
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from markovlab.classroom._folder import is_edited, settle
from markovlab.classroom._manifest import Manifest, read_manifest
from markovlab.classroom._outcome import Outcome, counted
from markovlab.classroom._people import CANVAS_ID, Person, natural, recognise
from markovlab.classroom._rules import pairs_in, tidy_points
from markovlab.classroom.marking._grade import up_to_date
from markovlab.engine.inputs._scalars import duration
from markovlab.files.tables._headers import read_records
from markovlab.files.tables._write import csv_bytes, safe_name, write_file, xlsx_bytes
from markovlab.wording._errors import MarkovError, listed, quoted

FORMATS = ("moodle", "canvas", "xlsx")
_MOODLE_IDS = {
    "Email address": (),
    "ID number": ("ID number", "Индивидуальный номер"),
    "Username": ("Username", "Login", "Логин"),
}
_CANVAS_IDS = ("ID", "SIS User ID", "SIS Login ID")
# Canvas drops a column whose header has these words, and takes a closing "(123)" for an assignment's number.
_CANVAS_WORDS = re.compile(r"(Current|Final|Override) (Score|Points|Grade)|^(Student|ID|Section)$|\(\d+\)$")

Rows = list[Sequence[object]]


@dataclass
class _Assignment:
    folder: Path
    manifest: Manifest
    name: str = ""
    out_of: float = 0
    scores: dict[str, float] = field(default_factory=dict)  # by label
    participants: dict[str, str] = field(default_factory=dict)


@dataclass
class _Line:
    """One student through the term."""

    label: str
    person: Person
    scores: dict[str, float] = field(default_factory=dict)  # by the assignment's name
    percent: float = 0


def gradebook(
    folders: Iterable[str | os.PathLike[str]] | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    format: str = "xlsx",
    weights: Any = None,
    scale: Any = None,
    overwrite: bool = False,
) -> Outcome:
    """Write the marks of one or more marked assignments as "moodle", "canvas" or "xlsx".

    ``weights`` gives each folder's share of the term, as in ``{"week1": 1, "week2": 2}``; by default that is
    its points. ``scale`` gives each grade its lowest percentage, as in ``{"A": 90, "B": 75, "F": 0}``.
    """
    if format not in FORMATS:
        raise MarkovError(f"there is no format {quoted(format)}. Choose from {', '.join(FORMATS)}.")
    path, suffix = Path(os.path.expanduser(out)), ".xlsx" if format == "xlsx" else ".csv"
    if path.suffix.lower() != suffix:
        raise MarkovError(
            f"a {format} gradebook is a {suffix} file. Name it {path.with_suffix(suffix).name}."
        )
    warnings: list[str] = []
    term = _term([folders] if isinstance(folders, str | os.PathLike) else list(folders), warnings)
    lines, grades = _lines(term, _weights(weights, term), warnings), _scale(scale)
    totals = bool(grades) or weights is not None or (len(term) > 1 and format == "xlsx")
    if format == "xlsx":
        files = {path: xlsx_bytes({"Gradebook": _workbook(term, lines, totals, grades)})}
    elif format == "canvas":
        files = {path: csv_bytes(_canvas(term, lines, totals, warnings))}
        warnings += [
            "Canvas takes numbers only, so the grades are left out. Its grading scheme gives them."
        ] * bool(grades)
    else:
        files = {path: csv_bytes(_moodle(term, lines, totals, grades, warnings))}
        for assignment in filter(lambda assignment: assignment.participants, term):
            name = f"{path.stem}-{safe_name(assignment.folder.name)}-feedback.zip"
            files[path.with_name(name)] = _feedback_archive(assignment)
    for target, content in files.items():
        if not overwrite and target.exists() and not (target.is_file() and target.read_bytes() == content):
            raise MarkovError(f"{target} exists. Choose another name, or replace it with --overwrite.")
    for target, content in files.items():
        write_file(target, content, overwrite=overwrite)
    summary = [f"{counted(len(lines), 'student')}, {counted(len(term), 'assignment')}.", f"Gradebook: {path}"]
    return Outcome(
        path.parent, "\n".join(summary + [f"Feedback:  {other}" for other in list(files)[1:]]), warnings
    )


def _term(folders: Sequence[str | os.PathLike[str]], warnings: list[str]) -> list[_Assignment]:
    paths = list(dict.fromkeys(Path(os.path.expanduser(folder)).resolve() for folder in folders))
    if not paths:
        raise MarkovError("name at least one assignment's folder.")
    term = []
    for folder in paths:
        warnings += settle(folder)
        term.append(assignment := _Assignment(folder, read_manifest(folder)))
        assignment.participants = up_to_date(folder, assignment.manifest, warnings)
        _read_marks(assignment, warnings)
    for names in ([a.manifest.title or a.folder.name for a in term], [a.folder.name for a in term], None):
        if names is None or len(set(names)) == len(term):
            for number, assignment in enumerate(term):
                assignment.name = names[number] if names else f"{assignment.folder.name} {number + 1}"
            break
    return term


def _read_marks(assignment: _Assignment, warnings: list[str]) -> None:
    """From marks.csv, so that a score which the instructor has typed there counts."""
    folder, labels = assignment.folder, {student.label for student in assignment.manifest.students}
    if not (folder / "marks.csv").is_file():
        raise MarkovError(f"{folder} has not been marked. Run markovlab grade on it first.")
    if is_edited(folder, "marks.csv"):
        if newer := sorted(folder.glob("marks.new*.csv")):
            raise MarkovError(
                f"{folder.name}/marks.csv has been edited, and {newer[-1].name} holds a later marking. Put "
                "your changes in overrules.csv, remove both files, and mark again."
            )
        warnings.append(f"{folder.name}/marks.csv has been edited. Its column of scores counts as it stands.")
    elif is_edited(folder, "marks.xlsx"):
        warnings.append(
            f"{folder.name}/marks.xlsx has been edited, but is not read. Put changes in overrules.csv."
        )
    columns = dict.fromkeys(("student", "score", "out_of", "status"), ())
    unsettled = []
    for row in read_records(folder / "marks.csv", columns, ["student", "score", "out_of"]):
        label = (
            row["student"].shown if row["student"].shown in labels else row["student"].shown.removeprefix("'")
        )
        if label not in labels or label in assignment.scores:
            raise MarkovError(
                f"{folder.name}/{row.place}: {quoted(label)} is not a student, or is there twice. Correct "
                "the name."
            )
        assignment.scores[label], assignment.out_of = (
            float(row["score"].number()),
            float(row["out_of"].number()),
        )
        unsettled += [label] * (row["status"].shown == "check")
    if unsettled:
        warnings.append(
            f"{folder.name}: the work of {listed(unsettled)} is listed for checking in review.html."
        )


def _weights(given: Any, term: list[_Assignment]) -> dict[str, float]:
    if given is None:
        return {assignment.name: assignment.out_of for assignment in term}
    if not isinstance(given, dict) and "=" not in str(given):
        parts = given.split(",") if isinstance(given, str) else list(given)
        if len(parts) != len(term):
            raise MarkovError(
                f"there are {len(parts)} weights for {counted(len(term), 'folder')}. Give one for each."
            )
        given = dict(zip((assignment.name for assignment in term), parts, strict=True))
    names = {name: a.name for a in term for name in (a.folder.name, a.name)}
    pairs = pairs_in(given, "the weights", f"{term[0].folder.name}=2")
    weights = {
        names.get(name, name): duration(value, f"the weight of {name}") for name, value in pairs.items()
    }
    if set(weights) != {assignment.name for assignment in term} or not sum(weights.values()):
        raise MarkovError(
            f"the weights are for {listed(pairs)}. Give one to each of "
            f"{listed(a.folder.name for a in term)}, not all 0."
        )
    return weights


def _scale(given: Any) -> list[tuple[float, str]]:
    if given is None:
        return []
    pairs = pairs_in(given, "the scale", "A=90,B=75,C=60,F=0")
    grades = [
        (duration(str(low).removesuffix("%"), f"the grade {name}"), name) for name, low in pairs.items()
    ]
    lows = sorted(low for low, _ in grades)
    if not lows or lows[0] or not 1 < lows[-1] <= 100 or len(set(lows)) < len(lows):
        raise MarkovError(
            "give each grade its own lowest percentage, with 0 for the last: A=90,B=75,C=60,F=0."
        )
    return sorted(grades, reverse=True)


def _grade(line: _Line, grades: list[tuple[float, str]]) -> list[str]:
    return [name for low, name in grades if tidy_points(line.percent) >= low][:1]


def _lines(term: list[_Assignment], weights: dict[str, float], warnings: list[str]) -> list[_Line]:
    lines: list[_Line] = []
    for assignment in term:
        students = assignment.manifest.students
        found = recognise([student.person for student in students], [line.person for line in lines])
        for place, student in enumerate(students):
            if place not in found:
                lines.append(_Line(student.label, student.person))
            line, new = lines[found.get(place, -1)], student.person
            old = line.person
            line.label = student.label
            line.person = replace(
                new, book=new.book or old.book, email=new.email or old.email, ids=old.ids | new.ids
            )
            if student.label in assignment.scores:
                line.scores[assignment.name] = assignment.scores[student.label]
    for assignment in term:
        if absent := [line.label for line in lines if assignment.name not in line.scores]:
            warnings.append(
                f"{assignment.name} was not marked for {listed(absent)}, so it does not count in their "
                "totals."
            )
    for line in lines:
        counting = [a for a in term if a.name in line.scores and a.out_of]
        earned = sum(weights[a.name] * line.scores[a.name] / a.out_of for a in counting)
        line.percent = 100 * earned / (sum(weights[a.name] for a in counting) or 1)
    return sorted(
        lines, key=lambda line: (natural(line.person.group), natural(line.person.filed_as(line.label)))
    )


def _marks(term: list[_Assignment], line: _Line, totals: bool, blank: object) -> list[object]:
    scores = [tidy_points(line.scores[a.name]) if a.name in line.scores else blank for a in term]
    return scores + [tidy_points(line.percent)] * totals


def _workbook(
    term: list[_Assignment], lines: list[_Line], totals: bool, grades: list[tuple[float, str]]
) -> Rows:
    details = {"group": [x.person.group for x in lines], "record book": [x.person.book for x in lines]}
    details["email"] = [line.person.email for line in lines]
    for header in dict.fromkeys(header for line in lines for header in line.person.ids):
        if (column := [line.person.ids.get(header, "") for line in lines]) not in details.values():
            details[header] = column
    details = {header: column for header, column in details.items() if any(column)}
    names = [f"{assignment.name} (of {assignment.out_of:g})" for assignment in term]
    rows: Rows = [["student", *details, *names, *["total, %"] * totals, *["grade"] * bool(grades)]]
    for k, line in enumerate(lines):
        known = (column[k] or None for column in details.values())
        rows.append([line.label, *known, *_marks(term, line, totals, None), *_grade(line, grades)])
    return rows


def _moodle(
    term: list[_Assignment],
    lines: list[_Line],
    totals: bool,
    grades: list[tuple[float, str]],
    warnings: list[str],
) -> Rows:
    """Moodle gives the marks of a row with an empty identifier to the row above, so there is never one."""
    ids = {
        header: [line.person.identifier(*spellings) if spellings else line.person.email for line in lines]
        for header, spellings in _MOODLE_IDS.items()
    }
    if not any(map(any, ids.values())) and any(books := [line.person.book for line in lines]):
        ids["ID number"] = books
        warnings.append("the roster has no emails, so its record books stand as Moodle's ID numbers.")
    fullest = max(ids.values(), key=lambda column: sum(map(bool, column)))
    if not any(fullest):
        raise MarkovError(
            "Moodle knows a student by email, username or ID number, and the roster has none. Add such a "
            "column to the roster and repeat markovlab assign, which changes no sheet."
        )
    kept = [k for k, value in enumerate(fullest) if value and fullest.count(value) == 1]
    if left := [line.label for k, line in enumerate(lines) if k not in set(kept)]:
        warnings.append(
            "these students have no identifier of their own and are left out; enter their marks by hand: "
            f"{listed(left, 50)}."
        )
    ids = {
        header: column for header, column in ids.items() if len({column[k] for k in kept} - {""}) == len(kept)
    }
    rows: Rows = [
        [
            *ids,
            "Full name",
            *(a.name for a in term),
            *["Term total, %"] * totals,
            *["Term grade"] * bool(grades),
        ]
    ]
    for k in kept:
        known = (column[k] for column in ids.values())
        rows.append(
            [*known, lines[k].person.name, *_marks(term, lines[k], totals, "-"), *_grade(lines[k], grades)]
        )
    return rows


def _canvas(term: list[_Assignment], lines: list[_Line], totals: bool, warnings: list[str]) -> Rows:
    """Canvas tries the ID, then the SIS IDs, then the name. Section must end these columns."""
    names = [f"{a.name.replace(' ', chr(160))}." if _CANVAS_WORDS.search(a.name) else a.name for a in term]
    rows: Rows = [["Student", *_CANVAS_IDS, "Section", *names, *["Term total, %"] * totals]]
    rows.append(["Points Possible", "", "", "", "", *(tidy_points(a.out_of) for a in term), *[100] * totals])
    nameless = []
    for line in lines:
        person = line.person
        ids = [person.identifier(header) for header in (CANVAS_ID, *_CANVAS_IDS[1:])]
        ids = ids if any(ids) else ["", person.book, person.email]
        nameless += [line.label] * (not any(ids))
        rows.append(
            [person.name if any(ids) else line.label, *ids, person.group, *_marks(term, line, totals, "")]
        )
    if nameless:
        warnings.append(
            f"the roster has no identifier for {listed(nameless)}, so Canvas will go by the name, or ask."
        )
    return rows


def _feedback_archive(assignment: _Assignment) -> bytes:
    """Moodle reads the participant's number from the second part of a folder's name."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for student in assignment.manifest.students:
            number, path = (
                assignment.participants.get(student.label),
                assignment.folder / f"feedback/{student.file}.txt",
            )
            if number and path.is_file():
                name = f"{student.file.replace('_', ' ')}_{number}_assignsubmission_file_/feedback.txt"
                archive.writestr(zipfile.ZipInfo(name), path.read_bytes(), zipfile.ZIP_DEFLATED)
    return packed.getvalue()
