"""The tables and texts that marking writes."""

from collections import Counter
from collections.abc import Sequence

from markovlab.classroom._manifest import Manifest, Question
from markovlab.classroom._outcome import counted
from markovlab.classroom._rules import tidy_points
from markovlab.classroom.marking._results import Result, Ruling
from markovlab.practice.judge._judge import key_text, kind_of
from markovlab.wording import _number_format
from markovlab.wording._language import translator
from markovlab.wording._plain_text import to_terminal

Rows = list[Sequence[object]]


def key_of(question: Question, lang: str) -> str:
    """The right answer, for a reader."""
    if kind_of(question) == "number":
        return _number_format.plain(question["answer"], lang, digits=5)
    if kind_of(question) in ("vector", "matrix"):
        rows = [question["answer"]] if kind_of(question) == "vector" else question["answer"]
        return "\n".join("; ".join(_number_format.plain(x, lang, digits=5) for x in row) for row in rows)
    return key_text(question)


def marks_table(manifest: Manifest, results: list[Result]) -> Rows:
    names = [f"{task.name} {question}" for task in manifest.tasks for question in task.question_ids]
    rows: Rows = [["student", "score", "out_of", "status", "group", *names, "notes", "email", "record book"]]
    for result in results:
        student = result.student
        earned = {f"{v.task.name} {v.question['id']}": tidy_points(v.points) for v in result.verdicts}
        points = [earned[name] if result.handed_in or result.overruled else None for name in names]
        total = (
            student.label,
            tidy_points(result.score),
            tidy_points(result.out_of),
            result.status,
            student.person.group or None,
        )
        notes = " ".join([*result.notes, *["Overruled."] * result.overruled])[:2000]
        rows.append(
            [*total, *points, notes or None, student.person.email or None, student.person.book or None]
        )
    return rows


def answers_table(results: list[Result]) -> Rows:
    rows: Rows = [["student", "exercise", "variant", "question", "given", "key", "verdict", "slip", "mark"]]
    for result in filter(lambda result: result.handed_in, results):
        for v in result.verdicts:
            what = result.student.label, v.task.name, result.student.variants[v.task.name], v.question["id"]
            key = v.question["answer"] if kind_of(v.question) == "number" else key_text(v.question)
            rows.append([*what, v.typed[:2000] or None, key, v.status, v.mark.slip, tidy_points(v.points)])
    return rows


def questions_table(manifest: Manifest, results: list[Result]) -> Rows:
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


def summary_text(
    results: list[Result], questions: Rows, problems: dict[str, list[str]], most: int | None
) -> str:
    scores = [result.score for result in results if result.status != "missing"]
    lines = [
        f"Marked {len(scores)} of {counted(len(results), 'student')}. "
        f"The mean score is {sum(scores) / len(scores):.1f} out of {tidy_points(results[0].out_of)}.",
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


def feedback_text(manifest: Manifest, result: Result, withhold: bool) -> str:
    """With ``withhold``, a student is told what went wrong but not the right answers."""
    _ = translator(manifest.lang, "handouts")

    def score(points: float, most: float) -> str:
        points_text, most_text = (
            _number_format.plain(tidy_points(x), manifest.lang, digits=8) for x in (points, most)
        )
        return _("Score: {score} out of {most}", score=points_text, most=most_text)

    def ruled(ruling: Ruling | None) -> list[str]:
        said = _("Your instructor has set this mark.")
        return [f"{said} {ruling.comment}".strip()] if ruling else []

    lines = [result.student.label, score(result.score, result.out_of), *ruled(result.rulings.get(""))]
    lines += [_("This work came after the deadline.")] * result.late
    for number, task in enumerate(manifest.tasks, 1):
        verdicts = [verdict for verdict in result.verdicts if verdict.task is task]
        # The variant would let a student compute the key.
        variant = (
            "" if withhold else ", " + _("variant {variant}", variant=result.student.variants[task.name])
        )
        lines += [
            "",
            _("Task {number}", number=number) if manifest.secret else f"{number}. {task.title}{variant}",
        ]
        if ruling := result.rulings.get(task.name):
            lines += [score(ruling.points, sum(v.question["points"] for v in verdicts)), *ruled(ruling)]
        for place, verdict in enumerate(verdicts):
            question, said = verdict.question, []
            if verdict.typed:
                said.append(_("Your answer: {answer}", answer=verdict.typed[:2000]))
            said.append(verdict.mark.message)
            if not verdict.mark.right and verdict.status != "blank" and not withhold:
                said.append(_("The right answer: {answer}", answer=key_of(question, manifest.lang)))
            if verdict.ruling or verdict.points != verdict.mark.right or question["points"] != 1:
                said += [score(verdict.points, question["points"]), *ruled(verdict.ruling)]
            lines += ["", f"  {manifest.label(number, place)}: {to_terminal(question['prompt']).strip()}"]
            lines += ["    " + text.replace("\n", "\n      ") for text in said]
    return "\n".join(lines).encode(errors="replace").decode() + "\n"
