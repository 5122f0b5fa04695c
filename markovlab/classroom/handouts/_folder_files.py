"""The files of students/ and instructor/. A student's files are written once; shared ones are renewed."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path

from markovlab.classroom._folder import Draft
from markovlab.classroom._manifest import Manifest, Student
from markovlab.classroom._outcome import progress
from markovlab.classroom.handouts._moodle import moodle_xml
from markovlab.classroom.handouts._notebooks import document_notebook, sheet_notebook
from markovlab.classroom.handouts._print import Printer
from markovlab.classroom.handouts._sheets import Sheets
from markovlab.files.tables._write import csv_bytes, xlsx_bytes
from markovlab.wording._errors import listed
from markovlab.wording._plain_text import to_terminal

_PRINTED = ("pdf", "docx", "html")
FORMATS = (*_PRINTED, "ipynb", "moodle")
_MOST_PRINTED = 1000  # sheets in one combined PDF, which is put together in memory


def write_handouts(sheets: Sheets, draft: Draft, scratch: Path, grown: bool) -> None:
    """Write what the folder lacks and, if the class has `grown`, the files that list all of it."""
    manifest = sheets.manifest
    printer = Printer(scratch, manifest.lang)
    printed = [kind for kind in manifest.formats if kind in _PRINTED]

    def lacking(folder: str, kind: str) -> dict[str, Student]:
        paths = {f"{folder}/{student.file}.{kind}": student for student in manifest.students}
        return {path: student for path, student in paths.items() if draft.lacks(path)}

    def print_all(kind: str) -> None:
        """Sheets and solutions in one run, so that pandoc is never waited for in between."""
        wanted = [(path, sheets.sheet, one) for path, one in lacking("students", kind).items()]
        solved = lacking("instructor/solutions", kind)
        wanted += [(path, sheets.solution, one) for path, one in solved.items()]
        files = printer.each((make(one) for _, make, one in progress(wanted, "Pages")), kind)
        for file, (path, _, _) in zip(progress(files, f"Pages, {kind}", len(wanted)), wanted, strict=True):
            draft.write(path, file)

    def shared(path: str, make: Callable[[], bytes | str]) -> None:
        if grown or draft.lacks(path):
            draft.write(path, make())

    for kind in printed:
        print_all(kind)
    if "pdf" in printed:
        for path, part in _print_runs(manifest):
            if grown or draft.lacks(path):
                draft.write(path, printer.joined([sheets.sheet(student) for student in part], sheets.title))
    if "ipynb" in manifest.formats:
        for path, student in progress(lacking("students", "ipynb").items(), "Notebooks"):
            draft.write(path, sheet_notebook(sheets, student))
    if not printed:
        for path, student in progress(lacking("instructor/solutions", "ipynb").items(), "Solutions"):
            draft.write(path, document_notebook(sheets.solution(student)))
    if "moodle" in manifest.formats:
        shared("instructor/moodle.xml", lambda: moodle_xml(sheets))

    key, blank = _key(manifest), _blank_table(manifest)
    shared("instructor/key.csv", lambda: csv_bytes(key))
    shared("instructor/key.xlsx", lambda: xlsx_bytes({"Key": key}))
    shared("instructor/answers.csv", lambda: csv_bytes(blank))
    shared("instructor/answers.xlsx", lambda: xlsx_bytes({"Answers": blank}))
    if printer.complaints:
        draft.warnings.append(
            f"pandoc can't convert these formulas, so they are printed as typed: "
            f"{listed(sorted(printer.complaints), 3)}. Correct them in the exercise."
        )


def _print_runs(manifest: Manifest) -> Iterator[tuple[str, Sequence[Student]]]:
    size = _MOST_PRINTED
    for number, first in enumerate(range(0, len(manifest.students), size), 1):
        yield f"students/all-sheets{f'.{number}' * (number > 1)}.pdf", manifest.students[first : first + size]


def _key(manifest: Manifest) -> list[Sequence[object]]:
    plain = cache(to_terminal)
    header = "student exercise variant question answer exact tolerance group sheet file asked"
    rows: list[Sequence[object]] = [header.split()]
    for student in manifest.students:
        for task, question in manifest.questions(student):
            exact = question["exact"] if len(question["exact"] or "") < 60 else None
            what = student.label, task.name, student.variants[task.name], question["id"]
            about = (
                student.person.group or None,
                student.code,
                student.file,
                plain(question["prompt"]).strip(),
            )
            rows.append([*what, question["answer"], exact, question["tolerance"], *about])
    return rows


def _blank_table(manifest: Manifest) -> list[Sequence[object]]:
    rows = [
        [student.label, task.name, question["id"], ""]
        for student in manifest.students
        for task, question in manifest.questions(student)
    ]
    return [["student", "exercise", "question", "answer"], *rows]
