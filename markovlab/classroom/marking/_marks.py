"""From submissions to marks: settling duplicates, judging answers, and noticing another variant's."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from markovlab.classroom._manifest import Manifest, Question, Student, Task
from markovlab.classroom._outcome import counted, progress
from markovlab.classroom.marking._submissions import Answer, Submission
from markovlab.files.tables._cells import excerpt
from markovlab.practice.judge._judge import mark
from markovlab.practice.judge._mark import Mark
from markovlab.practice.judge._numbers import margin, typed_number
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._language import translator

Note = Callable[[str, str], None]  # takes the kind of a problem, and its text


@dataclass(frozen=True)
class Verdict:
    task: Task
    question: Question
    typed: str
    mark: Mark
    conflict: bool = False

    @property
    def status(self) -> str:
        return "conflict" if self.conflict else self.mark.status


@dataclass
class Result:
    student: Student
    handed_in: bool
    verdicts: list[Verdict] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what the instructor should look at

    @property
    def score(self) -> int:
        return sum(verdict.mark.right for verdict in self.verdicts)

    @property
    def status(self) -> str:
        return "missing" if not self.handed_in else "check" if self.notes else "marked"


def mark_all(manifest: Manifest, submissions: Sequence[Submission], note: Note) -> list[Result]:
    by_student = defaultdict(list)
    for submission in submissions:
        by_student[submission.student.label].append(submission)
    results = []
    for student in progress(manifest.students, "Marking"):
        result = Result(student, student.label in by_student)
        for kind, text in _mark_one(manifest, result, by_student[student.label]):
            result.notes.append(text)
            note(kind, f"{student.label}: {text}")
        results.append(result)
    return results


def _mark_one(manifest: Manifest, result: Result, handed: list[Submission]) -> Iterator[tuple[str, str]]:
    """Fill in the verdicts, and yield whatever needs the instructor's eye."""
    _ = translator(manifest.lang, "handouts")
    yield from dict.fromkeys(note for submission in handed for note in submission.notes)
    latest_counts = _in_order_of_time(handed)
    asked = [question for submission in handed for question in submission.answers]
    if len(asked) > len(set(asked)):
        rule = "the latest answers count" if latest_counts else "answers that agree count once"
        yield "duplicate", f"handed in more than once ({'; '.join(s.place for s in handed)}); {rule}."
    elif handed and not asked:
        yield "check", f"{handed[0].place} has no answers."
    for task, question in manifest.questions(result.student):
        name = f"{task.name} {question['id']}"
        lists = [
            found for submission in handed if (found := submission.answers.get((task.name, question["id"])))
        ]
        answers = [answer for found in (lists[-1:] if latest_counts else lists) for answer in found]
        texts = list(dict.fromkeys(answer.text for answer in answers))
        marks = [_judge(question, answer, manifest.lang) for answer in answers]
        marks = marks or [mark(question, None, manifest.lang)]
        # Two spellings of a right answer, or of one wrong number, are no conflict.
        conflict = not all(m.right for m in marks) and len(set(map(_meaning, texts))) > 1
        if conflict:
            given = " and ".join(dict.fromkeys(f"{excerpt(a.text)} ({a.place})" for a in answers))
            yield "conflict", f"{name} has the answers {given}. It earns nothing until only one is left."
            marks = [Mark("wrong", _("Several different answers were given, so none counts."))]
        elif marks[0].status == "unreadable":
            yield "unreadable", answers[0].fault or f"{name} is {excerpt(texts[0])}, which is not a number."
        elif any(len({answer.place for answer in found}) > 1 for found in lists):
            yield "duplicate", f"{name} stands in a table more than once, and counts once."
        result.verdicts.append(Verdict(task, question, " | ".join(texts), marks[0], conflict))
    for task in manifest.tasks:
        if text := _borrowed(manifest, task, result):
            yield "another variant", text


def _in_order_of_time(handed: list[Submission]) -> bool:
    """Sort a form's rows by when they were sent, if that is beyond doubt."""
    readings = [way for way in ("ymd", "dmy", "mdy") if all(way in one.time for one in handed)]
    if not readings:
        return False
    handed.sort(key=lambda submission: submission.time[readings[0]])
    return all(first.time[way] < second.time[way] for first, second in pairwise(handed) for way in readings)


def _judge(question: Question, answer: Answer, lang: str) -> Mark:
    if answer.fault:
        _ = translator(lang, "handouts")
        return Mark("unreadable", _("The spreadsheet holds a date or an error here, not a number."))
    return mark(question, answer.text, lang)


def _meaning(text: str) -> object:
    try:
        return typed_number(text)
    except MarkovError:
        return text


def _borrowed(manifest: Manifest, task: Task, result: Result) -> str | None:
    """Says whose variant the answers to an exercise fit, if they are wrong for the student's own."""
    given, wrong = {}, []
    for verdict in result.verdicts:
        number = _meaning(verdict.typed.split(" | ")[0]) if verdict.task is task else None
        if isinstance(number, Fraction) and abs(number) < 1e300 and not verdict.conflict:
            given[verdict.question["id"]] = float(number)
            wrong += [] if verdict.mark.right else [verdict.status]
    if wrong in ([], ["slip"], ["close"]) or 2 * len(given) < len(task.question_ids):
        return None

    def fits(question: Question) -> bool:
        name, answer = question["id"], question["answer"]
        return name in given and abs(given[name] - answer) <= margin(answer, question["tolerance"])

    # A copy may have one number miswritten, where there are enough others to go by.
    needed = len(given) - (len(wrong) >= 4)
    fitting = {label for label, key in task.keys.items() if sum(map(fits, key.questions)) >= needed}
    owners = [student.label for student in manifest.students if student.variants[task.name] in fitting]
    if not owners:
        return None
    doubt = " One number can fit by chance." if len(wrong) == 1 else ""
    return (
        f"the answers to {task.name} ({counted(len(given), 'number')}) fit the variant of "
        f"{listed(owners, 4)}, not their own.{doubt}"
    )
