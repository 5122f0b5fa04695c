"""From what the class handed in to marks, feedback and a summary."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from markovlab.classroom._folder import changing, keep_copy, settle
from markovlab.classroom._manifest import Manifest, read_manifest
from markovlab.classroom._outcome import Outcome, counted
from markovlab.classroom.marking._marks import Result, mark_all
from markovlab.classroom.marking._submissions import Collector
from markovlab.files.tables._headers import read_records
from markovlab.files.tables._read import Source, Upload
from markovlab.files.tables._write import csv_bytes, xlsx_bytes
from markovlab.wording import _number_format
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._language import translator
from markovlab.wording._plain_text import to_terminal

Rows = list[Sequence[object]]

_KINDS = ("missing", "unreadable", "unknown", "duplicate", "conflict", "another variant", "check")
_MOST_SHOWN = 40  # problems of one kind on the screen; summary.txt has them all


def grade(folder: str | os.PathLike[str], submissions: Iterable[Source] | Source) -> Outcome:
    """Mark notebooks and answer tables, and write the marks and feedback into the assignment's folder.

    A submission is a notebook, a table, or a folder or ZIP archive of them. No notebook is run. Each call
    marks the class afresh from the submissions that it is given, so a late one goes with all the others.
    """
    folder = Path(os.path.expanduser(folder))
    warnings = settle(folder)
    manifest = read_manifest(folder)
    collector = Collector(manifest)
    collector.read([submissions] if isinstance(submissions, str | os.PathLike | Upload) else submissions)
    results = mark_all(manifest, collector.submissions, collector.note)
    collector.problems["missing"] = [result.student.label for result in results if not result.handed_in]
    problems = {kind: list(dict.fromkeys(collector.problems[kind])) for kind in _KINDS}
    if not collector.submissions:
        causes = (problems["unreadable"] + problems["unknown"])[:_MOST_SHOWN] or ["There are no answers."]
        raise MarkovError("\n  ".join(["nothing could be marked, so no marks were written.", *causes]))

    marks, questions = _marks(manifest, results), _questions(manifest, results)
    warnings += _guard_earlier_marks(folder / "marks.csv", set(problems["missing"]))
    with changing(folder) as draft:
        draft.write("marks.csv", csv_bytes(marks))
        draft.write(
            "marks.xlsx", xlsx_bytes({"Marks": marks, "Questions": questions, "Answers": _detail(results)})
        )
        draft.write("summary.txt", _summary(results, questions, problems, None) + "\n")
        for result in results:
            path = f"feedback/{result.student.file}.txt"
            if result.handed_in or not draft.lacks(path):
                draft.write(path, _feedback(manifest, result))
    summary = _summary(results, questions, problems, _MOST_SHOWN)
    where = f"Marks:    {folder / 'marks.csv'} and marks.xlsx\nFeedback: {folder / 'feedback'}"
    return Outcome(folder, f"{summary}\n\n{where}", warnings + draft.warnings)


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


def _marks(manifest: Manifest, results: list[Result]) -> Rows:
    names = [f"{task.name} {question}" for task in manifest.tasks for question in task.question_ids]
    rows: Rows = [["student", "score", "out_of", "status", "group", *names, "notes"]]
    for result in results:
        student = result.student
        earned = {f"{v.task.name} {v.question['id']}": int(v.mark.right) for v in result.verdicts}
        points = [earned[name] if result.handed_in else None for name in names]
        total = student.label, result.score, len(names), result.status, student.person.group or None
        rows.append([*total, *points, " ".join(result.notes)[:2000] or None])
    return rows


def _detail(results: list[Result]) -> Rows:
    rows: Rows = [["student", "exercise", "variant", "question", "given", "key", "verdict", "slip"]]
    for result in filter(lambda result: result.handed_in, results):
        for v in result.verdicts:
            what = result.student.label, v.task.name, result.student.variants[v.task.name], v.question["id"]
            rows.append([*what, v.typed[:200] or None, v.question["answer"], v.status, v.mark.slip])
    return rows


def _questions(manifest: Manifest, results: list[Result]) -> Rows:
    """How the class did on each question, the most missed first."""
    verdicts = [verdict for result in results if result.handed_in for verdict in result.verdicts]
    rows = []
    for task in manifest.tasks:
        for question in task.question_ids:
            these = [v for v in verdicts if v.task is task and v.question["id"] == question]
            right, blank = (sum(v.status == status for v in these) for status in ("right", "blank"))
            slips = Counter(v.mark.slip for v in these if v.mark.slip).most_common()
            named = ", ".join(f"{slip} ({times})" for slip, times in slips)
            rows.append((task.name, question, right, len(these) - right - blank, blank, named))
    return [("exercise", "question", "right", "wrong", "blank", "slips"), *sorted(rows, key=lambda r: r[2])]


def _summary(results: list[Result], questions: Rows, problems: dict[str, list[str]], most: int | None) -> str:
    scores = [result.score for result in results if result.handed_in]
    lines = [
        f"Marked {len(scores)} of {counted(len(results), 'student')}. "
        f"The mean score is {sum(scores) / len(scores):.1f} out of {len(results[0].verdicts)}.",
        "",
        "Questions, the most missed first:",
    ]
    widths = [max(len(str(row[j])) for row in questions) for j in range(len(questions[0]))]
    for row in questions:
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<>>><", widths, strict=True))
        lines.append(("  " + "  ".join(cells)).rstrip())
    for kind, texts in problems.items():
        if texts:
            lines += ["", f"{kind.capitalize()} ({len(texts)}):", *(f"  {text}" for text in texts[:most])]
            lines += ["  ... and more in summary.txt"] * (len(texts) > len(texts[:most]))
    return "\n".join(lines).encode(errors="replace").decode()


def _feedback(manifest: Manifest, result: Result) -> str:
    _ = translator(manifest.lang, "handouts")
    lines = [
        result.student.label,
        _("Score: {score} out of {most}", score=result.score, most=len(result.verdicts)),
    ]
    for number, task in enumerate(manifest.tasks, 1):
        variant = _("variant {variant}", variant=result.student.variants[task.name])
        lines += ["", f"{number}. {task.title}, {variant}"]
        for verdict in (verdict for verdict in result.verdicts if verdict.task is task):
            question = verdict.question
            lines += ["", f"  {question['id']}: {to_terminal(question['prompt']).strip()}"]
            if verdict.typed:
                lines.append(
                    "    " + _("Your answer: {answer}", answer=" ".join(verdict.typed[:200].split()))
                )
            lines.append(f"    {verdict.mark.message}")
            if not verdict.mark.right and verdict.status != "blank":
                answer = _number_format.plain(question["answer"], manifest.lang, digits=5)
                lines.append("    " + _("The right answer: {answer}", answer=answer))
    return "\n".join(lines).encode(errors="replace").decode() + "\n"
