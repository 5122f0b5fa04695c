"""What a record of tries amounts to, set against the course: what is done, and what goes wrong."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import count

from markovlab.files._bundled import bundled
from markovlab.files.work._record import STUDENT, Record, Try, written_text
from markovlab.practice.bank._exercise import Exercise, bank_names
from markovlab.practice.tasks._lesson import lesson, numbers
from markovlab.wording._errors import MarkovError

Outline = dict[str, list[tuple[str, str, list[str]]]]
_EXERCISE = re.compile(r'ml\.exercise\(\s*\\"([\w-]+)\\"')  # as a notebook's file has it


@cache
def _exercise(name: str) -> Exercise | None:
    """Only from the bank: a name in a record must never lead to a folder, whose solver would be run."""
    return Exercise(bundled("exercises") / name) if name in bank_names() else None


@cache
def _exercises_of(number: str) -> list[str]:
    books = sorted(bundled("course").glob(f"{number}-*.ipynb"))
    named = (name for book in books for name in _EXERCISE.findall(book.read_text(encoding="utf-8")))
    return [name for name in dict.fromkeys(named) if _exercise(name)]


@dataclass
class Piece:
    """A task, or one variant of an exercise, and the tries at it."""

    work: str
    title: str
    questions: list[str]
    tries: list[Try] = field(default_factory=list)

    @property
    def group(self) -> str:
        """A task's lesson, or a variant's exercise."""
        return self.work.partition("/")[0]

    @property
    def done(self) -> bool:
        """A prediction need only be made. Any other question must have been answered rightly, once."""
        met = {item.question for item in self.tries if item.status == "right" or item.kind == "prediction"}
        return bool(self.tries) and met >= set(self.questions or (item.question for item in self.tries))

    @property
    def mistakes(self) -> list[Try]:
        return [x for x in self.tries if x.status in ("slip", "wrong") and x.kind != "prediction"]


def course(lang: str = "en") -> Outline:
    """For each lesson, the id, the title and the questions of its tasks."""
    found = {}
    for number in numbers():
        own = lesson(number, lang if (bundled("tasks") / number / f"{lang}.md").is_file() else "en")
        texts = {name: own.text(name) for name in own.written}
        found[number] = [
            (f"{number}/{name}", text.title, list(text.questions)) for name, text in texts.items()
        ]
    return found


class Standing:
    """``outline`` is what ``course`` gives. A task that the course no longer has is left out."""

    def __init__(self, record: Record, outline: Outline, lang: str = "en"):
        self.name = " ".join(written_text(record.read(STUDENT).get("name")).split())
        self.tries = record.tries
        self.lessons = {number: [Piece(*task) for task in tasks] for number, tasks in outline.items()}
        self._pieces = {piece.work: piece for pieces in self.lessons.values() for piece in pieces}
        self.variants: list[Piece] = []
        for item in self.tries:
            name = item.work.partition("/")[0]
            if item.work not in self._pieces and not name.isdigit():
                known = _exercise(name)
                title = (
                    known.title(lang if lang in known.languages else known.languages[0]) if known else name
                )
                self._pieces[item.work] = Piece(item.work, title, known.question_ids if known else [])
                self.variants.append(self._pieces[item.work])
            if item.work in self._pieces:
                self._pieces[item.work].tries.append(item)

    def slips(self) -> dict[str, list[Try]]:
        """The tries with each slip, the commonest first. An error carried on from another is not new."""
        found: dict[str, list[Try]] = {}
        for item in self.tries:
            if item.slip and item.slip != "follows" and item.status != "right":
                found.setdefault(item.slip, []).append(item)
        return dict(sorted(found.items(), key=lambda pair: -len(pair[1])))

    def recurring(self) -> dict[str, list[Try]]:
        return {slip: tries for slip, tries in self.slips().items() if len(tries) > 1}

    def next_task(self) -> Piece | None:
        """The first that is not done, from the lesson last worked in onwards, and then from the start."""
        last = next((x.work[:2] for x in reversed(self.tries) if x.work[:2] in self.lessons), "")
        order = sorted(self.lessons, key=lambda number: (number < last, number))
        return next((piece for number in order for piece in self.lessons[number] if not piece.done), None)

    def _like(self, piece: Piece) -> Iterator[str]:
        """The exercises that practise what went wrong in a piece, the nearest first."""
        if piece.group not in self.lessons:
            yield piece.group
            return
        own = [name for number in self.lessons if number >= piece.group for name in _exercises_of(number)]
        near = _exercises_of(piece.group) or own[:1]
        for slip in (item.slip for item in reversed(piece.mistakes) if item.slip):
            for name in near:
                with suppress(OSError):
                    if f'"{slip}"' in (bundled("exercises") / name / "solver.py").read_text(encoding="utf-8"):
                        yield name
        yield from near

    def _fresh(self, name: str) -> str:
        """The first drawn variant that is neither done nor spoilt by a mistake."""
        works = (self._pieces.get(f"{name}/fresh-{number}") for number in count(1))
        return f"fresh-{next(k for k, x in enumerate(works, 1) if not x or not (x.done or x.mistakes))}"

    def offers(self) -> list[tuple[Piece, str, str]]:
        """What went wrong, the latest first, each with an exercise and a variant to try.

        An offer stands until a variant of that exercise has since been done with no mistake.
        """
        found: dict[str, tuple[Piece, str, str]] = {}
        for piece in sorted(
            (x for x in self._pieces.values() if x.mistakes), key=lambda x: -x.mistakes[-1].time
        ):
            with suppress(MarkovError):
                name = next((x for x in self._like(piece) if (known := _exercise(x)) and known.can_draw), "")
                clean = (x for x in self.variants if x.group == name and x.done and not x.mistakes)
                if name and not any(x.tries[-1].time > piece.mistakes[-1].time for x in clean):
                    found.setdefault(name, (piece, name, self._fresh(name)))
        return list(found.values())
