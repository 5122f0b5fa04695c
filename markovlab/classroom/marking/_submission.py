"""One piece of returned work."""

from collections import defaultdict
from dataclasses import dataclass, field

from markovlab.classroom._manifest import Student
from markovlab.classroom.marking._archives import Origin
from markovlab.classroom.marking._attempts import Readings


@dataclass(frozen=True)
class Answer:
    text: str  # as typed
    place: str
    fault: str = ""  # why a cell can't be read


@dataclass
class Submission:
    """One sheet, or one student's part of one table."""

    student: Student
    place: str
    answers: dict[tuple[str, str], list[Answer]] = field(default_factory=lambda: defaultdict(list))
    time: Readings = field(default_factory=dict)
    stamped: bool = False  # the time is a form's, and not a file's
    by_instructor: bool = False  # a table of work done on paper, which is typed in after any deadline
    origin: Origin = field(default_factory=Origin)
    named_for: Student | None = None  # whom the file's name suggests
    notes: list[tuple[str, str]] = field(default_factory=list)  # each with a word for its kind

    @property
    def when(self) -> str:
        return "late in Canvas" if self.origin.late else f"{min(self.time.values()):%Y-%m-%d %H:%M}"
