"""Each student's verdicts, as they are kept between marking and the tables that are made from them."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from markovlab.classroom._folder import RESULTS
from markovlab.classroom._manifest import Manifest, Question, Student, Task
from markovlab.practice.judge._mark import Mark
from markovlab.wording._errors import MarkovError

FORMAT = 1


@dataclass(frozen=True)
class Ruling:
    """A mark that the instructor has set."""

    points: float
    comment: str


@dataclass
class Verdict:
    task: Task
    question: Question
    typed: str
    mark: Mark
    earned: float = 0
    conflict: bool = False
    ruling: Ruling | None = None

    @property
    def status(self) -> str:
        return "conflict" if self.conflict else self.mark.status

    @property
    def points(self) -> float:
        return self.ruling.points if self.ruling else self.earned


@dataclass
class Result:
    student: Student
    handed_in: bool
    verdicts: list[Verdict] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what the instructor should look at
    late: bool = False  # all the work came after the deadline, so the verdicts earn nothing
    participant: str = ""  # Moodle's number for the student in this assignment
    rulings: dict[str, Ruling] = field(default_factory=dict)  # on an exercise; under "" on the whole

    def part(self, task: Task) -> float:
        if task.name in self.rulings:
            return self.rulings[task.name].points
        return sum(verdict.points for verdict in self.verdicts if verdict.task is task)

    @property
    def tasks(self) -> list[Task]:
        return list({verdict.task.name: verdict.task for verdict in self.verdicts}.values())

    @property
    def score(self) -> float:
        return self.rulings[""].points if "" in self.rulings else sum(map(self.part, self.tasks))

    @property
    def out_of(self) -> float:
        return sum(verdict.question["points"] for verdict in self.verdicts)

    @property
    def overruled(self) -> bool:
        return bool(self.rulings) or any(verdict.ruling for verdict in self.verdicts)

    @property
    def status(self) -> str:
        if "" in self.rulings or (self.overruled and not self.handed_in):
            return "marked"
        return (
            "missing" if not self.handed_in else "late" if self.late else "check" if self.notes else "marked"
        )


@dataclass
class Marking:
    results: list[Result]
    problems: dict[str, list[str]]
    withhold: bool = False
    rules: dict[str, Any] = field(default_factory=dict)  # those of the manifest at the time

    def to_json(self, overrules: str) -> str:
        """``overrules`` is a digest of the rulings that the tables were last written with."""
        students = {
            result.student.label: {
                **{name: getattr(result, name) for name in _PLAIN},
                "verdicts": [[v.typed, asdict(v.mark), v.earned, v.conflict] for v in result.verdicts],
            }
            for result in self.results
        }
        about = {"format": FORMAT, "withhold": self.withhold, "rules": self.rules, "overrules": overrules}
        return json.dumps(about | {"problems": self.problems, "students": students}) + "\n"


_PLAIN = ("handed_in", "notes", "late", "participant")


def read_marking(folder: Path, manifest: Manifest) -> tuple[Marking, str] | None:
    """The last marking, if there is one, and the digest of the rulings that its tables show."""
    if not (folder / RESULTS).is_file():
        return None
    try:
        content = json.loads((folder / RESULTS).read_bytes())
        if content["format"] > FORMAT:
            raise MarkovError(f"{folder / RESULTS} was made by a newer markovlab. Update markovlab.")
        results = [_result(manifest, one, content["students"].get(one.label)) for one in manifest.students]
        return Marking(results, content["problems"], content["withhold"], content["rules"]), content[
            "overrules"
        ]
    except MarkovError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise MarkovError(
            f"{folder / RESULTS} is damaged. Mark the class again with markovlab grade."
        ) from None


def _result(manifest: Manifest, student: Student, saved: dict[str, Any] | None) -> Result:
    questions = list(manifest.questions(student))
    if saved is None:  # the student has joined since
        return Result(
            student, False, [Verdict(task, question, "", Mark("blank", "")) for task, question in questions]
        )
    verdicts = [
        Verdict(task, question, typed, Mark(**mark), earned, conflict)
        for (task, question), (typed, mark, earned, conflict) in zip(
            questions, saved["verdicts"], strict=True
        )
    ]
    return Result(student, verdicts=verdicts, **{name: saved[name] for name in _PLAIN})
