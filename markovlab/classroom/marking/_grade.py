"""From what the class handed in to marks, feedback and a summary."""

import os
from collections.abc import Iterable
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import cast

from markovlab.classroom._folder import RESULTS, changing, keep_copy, settle
from markovlab.classroom._manifest import Manifest, read_manifest
from markovlab.classroom._outcome import Outcome
from markovlab.classroom.marking._attempts import read_deadline
from markovlab.classroom.marking._collect import Collector
from markovlab.classroom.marking._marks import Marker
from markovlab.classroom.marking._overrules import (
    OVERRULES,
    Row,
    Targets,
    apply_overrules,
    as_recorded,
    digest,
    overrules_csv,
    read_overrules,
)
from markovlab.classroom.marking._reports import (
    answers_table,
    feedback_text,
    marks_table,
    questions_table,
    summary_text,
)
from markovlab.classroom.marking._results import Marking, read_marking
from markovlab.classroom.marking._review import review_page
from markovlab.files.tables._headers import read_records
from markovlab.files.tables._read import Source, Upload
from markovlab.files.tables._write import csv_bytes, write_file, xlsx_bytes
from markovlab.wording._errors import MarkovError, listed, quoted

_KINDS = ("missing", "late", "unreadable", "unknown", "duplicate", "conflict", "another variant", "check")
_MOST_SHOWN = 40  # problems of one kind on the screen; summary.txt has them all


def grade(
    folder: str | os.PathLike[str],
    submissions: Iterable[Source] | Source,
    *,
    attempt: str | None = None,
    deadline: str | date | None = None,
    withhold: bool = False,
) -> Outcome:
    """Mark returned sheets and answer tables, and write the marks and feedback into the assignment's folder.

    A submission is a notebook, a Word sheet, a table, or a folder or ZIP archive of them. No notebook is run.
    Each call marks the class afresh from the submissions that it is given, so a late one goes with all the
    others. ``attempt`` is "latest" or "best". Work from after the ``deadline`` is listed and does not count.
    With ``withhold``, the feedback leaves out the right answers.
    """
    if attempt not in (None, "latest", "best"):
        raise MarkovError(f'attempt is {quoted(attempt)}. Give "latest" or "best".')
    folder, due = Path(os.path.expanduser(folder)), read_deadline(deadline)
    warnings = settle(folder)
    manifest = read_manifest(folder)
    collector = Collector(manifest)
    single = isinstance(submissions, str | os.PathLike | Upload) or hasattr(submissions, "read")
    collector.read(cast(Iterable[Source], [submissions] if single else submissions))
    results = Marker(manifest, attempt, due).mark_all(collector.submissions, collector.note)
    for result in results:
        result.participant = collector.participants[result.student.label]
    problems = {kind: list(dict.fromkeys(collector.problems[kind])) for kind in _KINDS}
    if not collector.submissions:
        causes = [text for kind in ("unreadable", "unknown", "check") for text in problems[kind]][
            :_MOST_SHOWN
        ]
        raise MarkovError(
            "\n  ".join(
                ["nothing could be marked, so no marks were written.", *(causes or ["There are no answers."])]
            )
        )
    if all(result.late for result in results if result.handed_in):
        warnings.append(
            "all the work is dated after the deadline, so all of it scores 0. A file that has been copied or "
            "downloaded bears the time of that; if so, mark again with no deadline."
        )
    marking = Marking(results, problems, withhold, asdict(manifest.rules))
    return _publish(folder, manifest, marking, read_overrules(folder), warnings)


def overrule(
    folder: str | os.PathLike[str],
    student: str,
    question: str | None,
    mark: float | str | None,
    comment: str = "",
) -> Outcome:
    """Set a mark by hand, in points or as "50%", and write the marks and feedback again. It outlasts marking.

    ``question`` is as in "three-cars p1"; an exercise alone, or None for the whole, sets that total.
    A ``mark`` of None takes the ruling back. The student sees the comment.
    """
    folder = Path(os.path.expanduser(folder))
    warnings = settle(folder)
    manifest = read_manifest(folder)
    if not (saved := read_marking(folder, manifest)):
        raise MarkovError(f"{folder} has no marking to overrule. Run markovlab grade on it first.")
    _check_rules(folder, manifest, saved[0])
    targets = Targets(manifest)
    row = {"student": student, "exercise": "", "question": question or "", "place": "the ruling"}
    row["student"], row["exercise"], row["question"] = target = targets.find(row)
    typed = {
        (r.student.label, v.task.name, v.question["id"]): v.typed
        for r in saved[0].results
        for v in r.verdicts
    }
    row |= {
        "mark": str(mark),
        "comment": " ".join(comment.split()),
        "answer": as_recorded(typed[target]) if target[2] else "",
    }
    rows = [other for other in read_overrules(folder) if targets.find(other) != target] + [row] * (
        mark is not None
    )
    return _publish(folder, manifest, saved[0], rows, warnings, keep_rows=True)


def up_to_date(folder: Path, manifest: Manifest, warnings: list[str]) -> dict[str, str]:
    """Bring the tables in line with overrules.csv. Gives Moodle's number for each student who has one."""
    rows = read_overrules(folder)
    if not (saved := read_marking(folder, manifest)):
        if rows:
            raise MarkovError(
                f"the marks of {folder} do not have its {OVERRULES} yet. Run markovlab grade again."
            )
        return {}
    _check_rules(folder, manifest, saved[0])
    if digest(rows) != saved[1]:
        warnings.append(
            f"{folder.name}/{OVERRULES} has changed, so its marks and feedback were written again."
        )
        warnings += _publish(folder, manifest, saved[0], rows, []).warnings
    return {result.student.label: result.participant for result in saved[0].results if result.participant}


def _check_rules(folder: Path, manifest: Manifest, marking: Marking) -> None:
    if marking.rules != asdict(manifest.rules):
        raise MarkovError(
            f"the rules of {folder} have changed since it was marked. Run markovlab grade again."
        )


def _publish(
    folder: Path,
    manifest: Manifest,
    marking: Marking,
    rows: list[Row],
    warnings: list[str],
    keep_rows: bool = False,
) -> Outcome:
    """Write all that follows from the verdicts and the rulings. With ``keep_rows``, the rulings are new."""
    saved, results = marking.to_json(digest(rows)), marking.results
    doubts = list(apply_overrules(manifest, results, rows))
    missing = [result.student.label for result in results if result.status == "missing"]
    problems = marking.problems = marking.problems | {
        "missing": missing,
        "check": marking.problems["check"] + doubts,
    }
    marks, questions = marks_table(manifest, results), questions_table(manifest, results)
    warnings += _guard_earlier_marks(folder / "marks.csv", set() if keep_rows else set(missing))
    if keep_rows or not os.path.lexists(folder / OVERRULES):
        write_file(folder / OVERRULES, overrules_csv(rows), overwrite=keep_rows)
    with changing(folder) as draft:
        draft.write("marks.csv", csv_bytes(marks))
        draft.write(
            "marks.xlsx",
            xlsx_bytes({"Marks": marks, "Questions": questions, "Answers": answers_table(results)}),
        )
        draft.write("summary.txt", summary_text(results, questions, problems, None) + "\n")
        draft.write(
            "review.html", review_page(manifest.title or folder.resolve().name, marking, manifest.labels())
        )
        draft.write(RESULTS, saved)
        for result in results:
            path = f"feedback/{result.student.file}.txt"
            if result.status != "missing" or not draft.lacks(path):
                draft.write(path, feedback_text(manifest, result, marking.withhold))
    where = [
        f"Marks:    {folder / 'marks.csv'} and marks.xlsx",
        f"Review:   {folder / 'review.html'}",
        f"Feedback: {folder / 'feedback'}",
    ]
    summary = summary_text(results, questions, problems, _MOST_SHOWN)
    return Outcome(folder, "\n".join([summary, "", *where]), warnings + draft.warnings)


def _guard_earlier_marks(path: Path, missing: set[str]) -> list[str]:
    """Keep a copy of the last marks if they hold students whose work is not among these submissions."""
    try:
        earlier = read_records(path, {"student": (), "status": ()}, ["student", "status"])
    except MarkovError:
        return []  # there are none, or they have been edited and will stay in place
    lost = [row["student"].shown for row in earlier if row["status"].shown != "missing"]
    if not (lost := [name for name in lost if name in missing]):
        return []
    return [
        f"{listed(lost)} had marks before, but no work among these submissions. To add late work, give all "
        f"the submissions together. The earlier marks are kept in {keep_copy(path).name}."
    ]
