"""The record of a student's work, and its stored form. Any two records merge, in any order."""

import json
import time
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from markovlab.wording._errors import MarkovError

FORMAT = 1
STUDENT = "student"  # the key whose part "name" is the student's name
_LAST_TIME = 1e11  # seconds; any later is no date


class Newer(MarkovError):
    """A record in a later format than this program knows."""


class Damaged(MarkovError):
    """Bytes that are no record."""


class Try(NamedTuple):
    """An answer and its verdict. Giving the same answer again is the same try."""

    work: str
    question: str
    kind: str
    given: str
    status: str
    slip: str
    message: str
    time: float


class Part(NamedTuple):
    """The last value of an answer box, a control or the like. ``None`` says that it was erased."""

    time: float
    value: Any

    @property
    def order(self) -> tuple[float, str]:
        return self.time, json.dumps(self.value, sort_keys=True)


def written_text(value: Any) -> str:
    """What a student wrote, if a part holds that and not merely a position."""
    text = value.get("text") if isinstance(value, dict) else None
    return text if isinstance(text, str) else ""


class Record:
    """Parts by key and name, all the tries, and the writing that lost its place when two records met."""

    def __init__(self) -> None:
        self.parts: dict[str, dict[str, Part]] = {}
        self.others: set[tuple[str, str, str]] = set()  # key, part, text
        self._tries: dict[tuple[str, ...], Try] = {}

    @property
    def tries(self) -> list[Try]:
        """From first to last."""
        return sorted(self._tries.values(), key=lambda item: (item.time, item))

    def read(self, key: str) -> dict[str, Any]:
        return {name: part.value for name, part in self.parts.get(key, {}).items() if part.value is not None}

    def put(self, key: str, values: Mapping[str, Any]) -> None:
        """A value is later than the one that it replaces, whatever the clocks say."""
        parts = self.parts.setdefault(key, {})
        for name, value in values.items():
            parts[name] = Part(max(time.time(), parts[name].time + 1e-3 if name in parts else 0), value)

    def add(self, new: Try) -> bool:
        """Whether the try is new."""
        old = self._tries.get(new[:5])
        self._tries[new[:5]] = new if old is None else min(old, new, key=lambda item: (item.time, item))
        return old is None

    def _each(self) -> Iterator[tuple[str, str, Part]]:
        return ((key, name, part) for key, parts in self.parts.items() for name, part in parts.items())

    def merge(self, other: "Record") -> None:
        for key, name, part in other._each():
            own = self.parts.setdefault(key, {})
            if name not in own or (part != own[name] and part.order > own[name].order):
                own[name] = part
        for item in other._tries.values():
            self.add(item)
        self.others |= other.others

    def take_in(self, other: "Record") -> int:
        """Merge a record from elsewhere. Of two writings the later shows, and the other is kept as well.

        Returns how many were so kept.
        """
        count = 0
        for key, name, part in other._each():
            if own := self.parts.get(key, {}).get(name):
                lost, shown = (written_text(x.value) for x in sorted((own, part), key=lambda x: x.order))
                if lost.strip() and lost != shown and (key, name, lost) not in self.others:
                    self.others.add((key, name, lost))
                    count += 1
        self.merge(other)
        return count

    def to_bytes(self, **more: Any) -> bytes:
        tries = [item._asdict() for item in self.tries]
        content = {"parts": self.parts, "tries": tries, "others": sorted(self.others)}
        return json.dumps({"markovlab": "work", "format": FORMAT} | content | more).encode() + b"\n"


def _texts(*values: Any) -> None:
    if not all(isinstance(value, str) for value in values):
        raise TypeError


def _moment(value: Any) -> float:
    if not 0 <= value < _LAST_TIME:
        raise ValueError
    return float(value)


def parse(content: bytes, name: str) -> tuple[Record, dict[str, Any]]:
    """A record, and the files that came with it. It is read as data, and nothing in it is run."""
    record = Record()
    try:
        stored = json.loads(content)
        if stored["markovlab"] != "work" or type(stored["format"]) is not int or stored["format"] < 1:
            raise ValueError
        newer = stored["format"] > FORMAT
        if not newer:
            for key, parts in stored["parts"].items():
                record.parts[key] = {part: Part(_moment(at), value) for part, (at, value) in parts.items()}
            for fields in stored["tries"]:
                item = Try(**fields)
                _texts(*item[:-1])
                record.add(item._replace(time=_moment(item.time)))
            for key, part, text in stored["others"]:
                _texts(key, part, text)
                record.others.add((key, part, text))
            files = dict(stored.get("files", {}))
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise Damaged(
            f"{name} is damaged, or is not a file of work. Download a new one from ml.progress()."
        ) from None
    if newer:
        raise Newer(f"{name} was written by a newer markovlab. Upgrade markovlab to read it.")
    return record, files
