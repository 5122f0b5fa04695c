"""From submissions to verdicts: choosing among attempts, judging answers, and noticing another variant's."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from fractions import Fraction

import numpy as np

from markovlab.classroom._manifest import Manifest, Question, Student, Task
from markovlab.classroom._outcome import counted, progress
from markovlab.classroom._rules import tidy_points
from markovlab.classroom.marking._attempts import in_order
from markovlab.classroom.marking._results import Result, Verdict
from markovlab.classroom.marking._submission import Answer, Submission
from markovlab.files.tables._cells import excerpt
from markovlab.practice.judge._judge import kind_of, mark
from markovlab.practice.judge._mark import Mark
from markovlab.practice.judge._numbers import margin, typed_number
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._language import translator

Notes = list[tuple[str, str]]  # the kind of each problem, and its text


class Marker:
    """``attempt`` is "latest", "best", or None to merge attempts unless a form has timed them."""

    def __init__(self, manifest: Manifest, attempt: str | None, deadline: datetime | None) -> None:
        self._manifest, self._attempt, self._deadline = manifest, attempt, deadline
        self._classmates = {task.name: _Classmates(task, manifest) for task in manifest.tasks}
        self._labels = manifest.labels()

    def mark_all(self, submissions: Sequence[Submission], note: Callable[[str, str], None]) -> list[Result]:
        by_student = defaultdict(list)
        for submission in submissions:
            by_student[submission.student.label].append(submission)
        results = []
        for student in progress(self._manifest.students, "Marking"):
            result = Result(student, student.label in by_student)
            for kind, text in self._mark_one(result, by_student[student.label]):
                result.notes.append(text)
                note(kind, f"{student.label}: {text}")
            results.append(result)
        return results

    def _mark_one(self, result: Result, handed: list[Submission]) -> Iterator[tuple[str, str]]:
        """Fill in the verdicts, and yield whatever needs the instructor's eye."""
        yield from dict.fromkeys(note for submission in handed for note in submission.notes)
        late = [submission for submission in handed if self._lateness(submission) == {True}]
        for submission in handed:
            if len(self._lateness(submission)) > 1:
                yield "check", f"{submission.place} may be late, but its time is not known. It counts."
        counting = [submission for submission in handed if not any(submission is one for one in late)]
        result.late = bool(late) and not counting
        result.verdicts, notes = self._chosen(result.student, counting or late)
        yield from notes
        if late:
            verdicts = result.verdicts if result.late else self._chosen(result.student, handed)[0]
            places = "; ".join(f"{submission.place}, {submission.when}" for submission in late)
            would = tidy_points(sum(verdict.earned for verdict in verdicts))
            yield (
                "late",
                f"came after the deadline and does not count ({places}). With it the score is {would}.",
            )
        for verdict in result.verdicts if result.late else ():
            verdict.earned = 0
        for classmates in self._classmates.values():
            if text := classmates.borrowed(result):
                yield "another variant", text

    def _lateness(self, submission: Submission) -> set[bool]:
        """Whether it is late, by each reading of its time."""
        if not self._deadline or submission.by_instructor:
            return {False}
        if submission.origin.late:
            return {True}
        if not submission.time and (uploader := submission.origin.uploader) and uploader.system == "canvas":
            return {False}
        return {moment > self._deadline for moment in submission.time.values()} or {False, True}

    def _chosen(self, student: Student, handed: list[Submission]) -> tuple[list[Verdict], Notes]:
        asked = [question for submission in handed for question in submission.answers]
        if len(asked) == len(set(asked)):
            verdicts, notes = self._judged(student, handed, False)
            return verdicts, notes + [
                ("check", f"{one.place} has no answers.") for one in handed[:1] if not asked
            ]
        order, serials = in_order([one.time for one in handed]), [one.origin.serial for one in handed]
        if all(serials) and len(set(serials)) == len(serials):
            order = np.argsort(serials).tolist()
        timed = bool(order) and all(one.stamped for one in handed)
        handed = [handed[k] for k in order or range(len(handed))]
        said = f"handed in more than once ({'; '.join(one.place for one in handed)})"
        if self._attempt == "best":
            stages = [self._judged(student, handed[: k + 1], True) for k in range(len(handed))]
            stages += [self._judged(student, [one], True) for one in handed[1:]]
            verdicts, notes = max(stages, key=lambda stage: round(sum(v.earned for v in stage[0]), 9))
            return verdicts, [("duplicate", f"{said}; the best attempt counts."), *notes]
        verdicts, notes = self._judged(student, handed, bool(self._attempt) or timed)
        rule = "the latest answers count" if self._attempt or timed else "answers that agree count once"
        if self._attempt and not order:
            notes.append(
                ("check", f"the times don't tell which attempt is the latest, so {handed[-1].place} counts.")
            )
        return verdicts, [("duplicate", f"{said}; {rule}."), *notes]

    def _judged(
        self, student: Student, handed: list[Submission], latest: bool
    ) -> tuple[list[Verdict], Notes]:
        """With ``latest``, the last answer to each question counts; otherwise all must agree."""
        lang, verdicts, notes = self._manifest.lang, [], []
        _ = translator(lang, "handouts")
        given = {}
        for task, question in self._manifest.questions(student):
            lists = [found for one in handed if (found := one.answers.get((task.name, question["id"])))]
            given[task.name, question["id"]] = lists[-1:] if latest else lists
        for task, question in self._manifest.questions(student):
            name, lists = f"{task.name} {question['id']}", given[task.name, question["id"]]
            earlier = {
                key[1]: found[0][0].text for key, found in given.items() if key[0] == task.name and found
            }
            answers = [answer for found in lists for answer in found]
            texts = list(dict.fromkeys(answer.text for answer in answers))
            labelled = question | {"labels": self._labels[task.name]}
            marks = [_judge(labelled, answer, lang, earlier) for answer in answers] or [
                mark(question, None, lang)
            ]
            # Two spellings of a right answer, or of one wrong number, are no conflict.
            conflict = not all(m.right for m in marks) and len(set(map(_meaning, texts))) > 1
            if conflict:
                shown = " and ".join(dict.fromkeys(f"{excerpt(a.text)} ({a.place})" for a in answers))
                cure = ", or --attempt latest or best chooses" * (len(lists) > 1)
                notes.append(
                    (
                        "conflict",
                        f"{name} has the answers {shown}. It earns nothing until only one is left{cure}.",
                    )
                )
                marks = [Mark("wrong", _("Several different answers were given, so none counts."))]
            elif marks[0].status == "unreadable":
                what = "is not a number" if kind_of(question) == "number" else "can't be read"
                notes.append(
                    ("unreadable", answers[0].fault or f"{name} is {excerpt(texts[0])}, which {what}.")
                )
            elif any(len({answer.place for answer in found}) > 1 for found in lists):
                notes.append(("duplicate", f"{name} stands in a table more than once, and counts once."))
            share = max(marks[0].credit, self._manifest.rules.follow_through * bool(marks[0].follows))
            verdicts.append(
                Verdict(task, question, " | ".join(texts), marks[0], share * question["points"], conflict)
            )
        return verdicts, notes


def _judge(question: Question, answer: Answer, lang: str, earlier: dict[str, str]) -> Mark:
    if answer.fault:
        _ = translator(lang, "handouts")
        return Mark("unreadable", _("The spreadsheet holds a date or an error here, not a number."))
    return mark(question, answer.text, lang, earlier)


def _meaning(text: str) -> object:
    try:
        return typed_number(text)
    except MarkovError:
        return " ".join(text.split())


class _Classmates:
    """The numbers of every variant of one exercise that somebody has."""

    def __init__(self, task: Task, manifest: Manifest) -> None:
        self._task = task
        self._owners = defaultdict(list)
        for student in manifest.students:
            self._owners[student.variants[task.name]].append(student.label)
        keys = [[q for q in manifest.asked(task, label) if kind_of(q) == "number"] for label in self._owners]
        self._names = [question["id"] for question in keys[0]] if keys else []
        self._answers = np.array([[q["answer"] for q in key] for key in keys], dtype=float)
        self._margins = np.array([[margin(q["answer"], q["tolerance"]) for q in key] for key in keys])

    def borrowed(self, result: Result) -> str | None:
        """Says whose variant the answers fit, if they are wrong for the student's own."""
        given, wrong = {}, []
        for verdict in result.verdicts:
            if verdict.task is self._task and verdict.question["id"] in self._names and not verdict.conflict:
                number = _meaning(verdict.typed.split(" | ")[0])
                if isinstance(number, Fraction) and abs(number) < 1e300:
                    given[verdict.question["id"]] = float(number)
                    wrong += [] if verdict.mark.right else [verdict.status]
        if wrong in ([], ["slip"], ["close"]) or 2 * len(given) < len(self._names):
            return None
        numbers = np.array([given.get(name, np.nan) for name in self._names])
        # A copy may have one number miswritten, where there are enough others to go by.
        fitting = (abs(self._answers - numbers) <= self._margins).sum(axis=1) >= len(given) - (
            len(wrong) >= 4
        )
        labels = list(self._owners.values()) if fitting.any() else []
        if not (owners := [owner for k in np.flatnonzero(fitting) for owner in labels[k]]):
            return None
        doubt = " One number can fit by chance." if len(wrong) == 1 else ""
        return (
            f"the answers to {self._task.name} ({counted(len(given), 'number')}) fit the variant of "
            f"{listed(owners, 4)}, not their own.{doubt}"
        )
