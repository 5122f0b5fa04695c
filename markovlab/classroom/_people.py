"""Who is who in a class: names, namesakes and corrected rows."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from markovlab.files.tables._headers import fold

CANVAS_ID = "Canvas ID"  # among a person's identifiers


@dataclass(frozen=True)
class Person:
    name: str
    group: str = ""
    book: str = ""  # the record-book number
    email: str = ""
    # What the roster asks for, by exercise; under "" for all exercises.
    wishes: dict[str, str] = field(default_factory=dict, compare=False)
    place: str = field(default="", compare=False)
    ids: dict[str, str] = field(
        default_factory=dict, compare=False
    )  # every identifier, by its column's header
    filed: str = field(
        default="", compare=False
    )  # the name with the surname first, if the roster has it last

    def identifier(self, *headers: str) -> str:
        """The value under the first of these headers that has one."""
        known = {fold(header): value for header, value in self.ids.items()}
        return next((known[fold(header)] for header in headers if known.get(fold(header))), "")

    def filed_as(self, label: str = "") -> str:
        """The name or a label with the surname first. Lists are sorted by it, and variants drawn."""
        return (label or self.name).replace(self.name, self.filed or self.name, 1)

    @property
    def details(self) -> tuple[str, str, str]:
        return plain(self.group), plain(self.book), plain(self.email)

    def agrees_with(self, other: "Person") -> bool:
        """Whether no detail that both have says that they are two people."""
        return all(a == b for a, b in zip(self.details, other.details, strict=True) if a and b)


def plain(text: str) -> str:
    """A name without the differences that don't make it another name.

    >>> plain("  Семёнов   ПЁТР ")
    'семенов петр'
    """
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("ё", "е").split())


def natural(text: str) -> tuple[list[str], str]:
    """A sort key that puts "Student 9" before "Student 10"."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", plain(text))], text


def recognise(people: Sequence[Person], known: Sequence[Person]) -> dict[int, int]:
    """For each row of a roster that is one of the known people, which one: positions in the two lists."""
    rows, olds = defaultdict(list), defaultdict(list)
    for i, person in enumerate(people):
        rows[plain(person.filed_as())].append(i)
    for j, person in enumerate(known):
        olds[plain(person.filed_as())].append(j)

    def likeness(new: Person, old: Person) -> tuple[bool, ...]:
        group, book, email = (a == b != "" for a, b in zip(new.details, old.details, strict=True))
        wishes = all(new.wishes.get(key, "") == wish for key, wish in old.wishes.items())
        return book, email, group, new.agrees_with(old), new.details == old.details, wishes

    found: dict[int, int] = {}
    for name, namesakes in rows.items():
        free = set(olds[name])
        pairs = [(i, j) for i in namesakes for j in olds[name]]
        for i, j in sorted(pairs, key=lambda pair: likeness(people[pair[0]], known[pair[1]]), reverse=True):
            # Among namesakes, another record book means another person.
            other_book = len({people[i].details[1], known[j].details[1]} - {""}) > 1
            if i not in found and j in free and not other_book:
                found[i] = j
                free.remove(j)
    if found:  # so it is the same class, and not another whose numbers happen to agree
        _recognise_corrected(people, known, found)
    return found


def _recognise_corrected(people: Sequence[Person], known: Sequence[Person], found: dict[int, int]) -> None:
    """Pair a new row with a vanished one if they share the name's words, or a word and a book or address."""

    def signs(person: Person) -> Iterator[tuple[object, ...]]:
        parts = tuple(sorted(re.findall(r"\w+", plain(person.name))))
        yield parts, person.details[0]
        yield (parts,)
        for detail in person.details[1:]:
            if len(detail) > 3:  # a shorter number may only count the rows
                yield from (("word", part, detail) for part in parts)

    rows: dict[tuple[object, ...], set[int]] = defaultdict(set)
    olds: dict[tuple[object, ...], set[int]] = defaultdict(set)
    for holders, everyone, paired in ((rows, people, set(found)), (olds, known, set(found.values()))):
        for i in set(range(len(everyone))) - paired:
            for sign in signs(everyone[i]):
                holders[sign].add(i)
    for sign in sorted(rows.keys() & olds.keys(), key=lambda sign: (-len(sign), repr(sign))):  # surest first
        if len(rows[sign]) == len(olds[sign]) == 1:
            (i,), (j,) = rows[sign], olds[sign]
            if i not in found and j not in found.values():
                found[i] = j


def labels(people: Sequence[Person], known: Sequence[Person], taken: Iterable[str]) -> list[str]:
    """What to call each newcomer: the name itself, with a detail in brackets only for namesakes."""
    everyone = [*known, *people]
    names = Counter(plain(person.name) for person in everyone)
    shared = Counter((plain(p.name), k, detail) for p in everyone for k, detail in enumerate(p.details))
    used = set(map(plain, taken))
    chosen = []
    for person in people:
        name, label = plain(person.name), person.name
        if names[name] > 1 or name in used:
            typed = (person.group, person.book, person.email)
            marks = [typed[k] for k, detail in enumerate(person.details) if shared[name, k, detail] == 1]
            marks = [mark for mark in marks if mark]
            numbers = count(1 + (name in used))
            while plain(label) in names or plain(label) in used:
                label = f"{person.name} ({marks.pop(0) if marks else next(numbers)})"
        used.add(plain(label))
        chosen.append(label)
    return chosen
