"""The files of students/ and instructor/. A student's files are written once; shared ones are renewed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import count
from pathlib import Path

from markovlab.classroom._folder import Draft
from markovlab.classroom._manifest import Manifest, Student
from markovlab.classroom._outcome import progress
from markovlab.classroom._rules import tidy_points
from markovlab.classroom.handouts._moodle import left_out, moodle_xml
from markovlab.classroom.handouts._notebooks import document_notebook, sheet_notebook
from markovlab.classroom.handouts._print import Printer
from markovlab.classroom.handouts._sheets import Sheets
from markovlab.classroom.handouts._tickets import ticket_documents
from markovlab.files.tables._write import csv_bytes, xlsx_bytes
from markovlab.practice.judge._judge import key_text, kind_of
from markovlab.wording._errors import listed
from markovlab.wording._plain_text import to_terminal

_PRINTED = ("pdf", "docx", "html")
FORMATS = (*_PRINTED, "ipynb", "moodle")
_MOST_PRINTED = 1000  # sheets in one combined PDF, which is put together in memory


def write_handouts(
    sheets: Sheets, draft: Draft, scratch: Path, grown: bool, added: Mapping[str, list[str]]
) -> None:
    """Write what the folder lacks and, if the class has `grown`, the files that list all of it.

    `added` has each exercise's variants that are new in this run.
    """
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
                draft.write(
                    path,
                    printer.joined(
                        [sheets.sheet(student) for student in part], sheets.title, manifest.layout.two_sided
                    ),
                )
    if "ipynb" in manifest.formats:
        for path, student in progress(lacking("students", "ipynb").items(), "Notebooks"):
            draft.write(path, sheet_notebook(sheets, student))
    if not printed:
        for path, student in progress(lacking("instructor/solutions", "ipynb").items(), "Solutions"):
            draft.write(path, document_notebook(sheets.solution(student)))
    if "moodle" in manifest.formats:
        _write_bank(sheets, draft, grown, added)
    kind = next(iter(printed), "ipynb")
    tickets = [f"instructor/tickets.{kind}", f"instructor/tickets-answers.{kind}"]
    if grown or any(map(draft.lacks, tickets)):
        documents = ticket_documents(sheets, bool(printed))
        files: Iterator[bytes | str] = map(document_notebook, documents)
        if printed:
            files = printer.each(documents, kind)
        for path, file in zip(tickets, files, strict=True):
            draft.write(path, file)
    if "pdf" in printed and (
        boxed := [one.label for one in manifest.students if not printer.can_print(one.label)]
    ):
        draft.warnings.append(
            f"no font on this computer has all the letters of {listed(boxed)}, so the PDF shows boxes for "
            "them. Install such a font, delete those sheets and repeat this; or hand out docx or html."
        )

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


def _write_bank(sheets: Sheets, draft: Draft, grown: bool, added: Mapping[str, list[str]]) -> None:
    """Moodle adds whatever it is given, so late variants also get a file with nothing else in it."""
    if not (first := draft.lacks("instructor/moodle.xml")) and any(added.values()):
        path = next(name for n in count(1) if draft.lacks(name := f"instructor/moodle-added-{n}.xml"))
        draft.write(path, moodle_xml(sheets, added))
        draft.warnings.append(
            f"if Moodle has this bank already, import only {path}; moodle.xml would repeat the rest."
        )
    if first or grown:
        draft.write(
            "instructor/moodle.xml",
            moodle_xml(sheets, {task.name: task.keys for task in sheets.manifest.tasks}),
        )
    if first and (lost := left_out(sheets)):
        draft.warnings.append(
            "Moodle can mark only numbers, vectors, matrices and choices, so its bank leaves out "
            f"{listed(lost)}."
        )


def _print_runs(manifest: Manifest) -> Iterator[tuple[str, Sequence[Student]]]:
    size = _MOST_PRINTED
    for number, first in enumerate(range(0, len(manifest.students), size), 1):
        yield f"students/all-sheets{f'.{number}' * (number > 1)}.pdf", manifest.students[first : first + size]


def _key(manifest: Manifest) -> list[Sequence[object]]:
    plain, labels = cache(to_terminal), manifest.labels()
    header = "student exercise variant question answer exact tolerance group sheet file asked points label"
    rows: list[Sequence[object]] = [header.split()]
    for student in manifest.students:
        for task, question in manifest.questions(student):
            exact = question.get("exact") if len(question.get("exact") or "") < 60 else None
            answer = question["answer"] if kind_of(question) == "number" else key_text(question)
            what = student.label, task.name, student.variants[task.name], question["id"]
            about = (
                student.person.group or None,
                student.code,
                student.file,
                plain(question["prompt"]).strip(),
            )
            on_sheet = tidy_points(question["points"]), labels[task.name][question["id"]]
            rows.append([*what, answer, exact, question.get("tolerance"), *about, *on_sheet])
    return rows


def _blank_table(manifest: Manifest) -> list[Sequence[object]]:
    rows = [
        [student.label, task.name, question["id"], ""]
        for student in manifest.students
        for task, question in manifest.questions(student)
    ]
    return [["student", "exercise", "question", "answer"], *rows]
