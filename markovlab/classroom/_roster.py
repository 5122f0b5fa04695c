"""Class lists: reading them, and telling who is who."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from markovlab.files.tables import _headers as words
from markovlab.files.tables._cells import Cell, Sheet, excerpt
from markovlab.files.tables._headers import NoHeader, Record, Records, find_records
from markovlab.files.tables._read import Source, read_sheets
from markovlab.wording._errors import MarkovError, listed

MOST_STUDENTS = 5_000
_LONGEST_NAME = 200

WHO = {
    "name": words.NAME,
    "surname": words.SURNAME,
    "first name": words.GIVEN_NAME,
    "patronymic": words.PATRONYMIC,
    "group": words.GROUP,
    "record book": words.RECORD_BOOK,
    "email": words.EMAIL,
}
NAMED = ("name", "surname", "first name")

_FOOTER = re.compile(
    r"(total|sum|count|итого|всего|преподаватель|староста|подпись|дата|date|signature|teacher|instructor"
    r"|points possible)"
    r"(\s*$|\s*[:_]|\b.*[\d:_])",
    re.IGNORECASE,
)
_GROUP_HEADING = re.compile(r"(?:group|группа)[\s:№]+(.+)", re.IGNORECASE)
_VARIANT_WORD = re.compile(r"^(?:(?:variant|var|вариант|вар)\.?\s*)?[№#]?\s*(?=\d+$)", re.IGNORECASE)
_NUMBERING = re.compile(r"^\d{1,4}[.)]\s*(?=[^\W\d])")


@dataclass(frozen=True)
class Person:
    name: str
    group: str = ""
    book: str = ""  # the record-book number
    email: str = ""
    # What the roster asks for, by exercise; under "" for all exercises.
    wishes: dict[str, str] = field(default_factory=dict, compare=False)
    place: str = field(default="", compare=False)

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


def person_in(record: Record) -> Person:
    """Who a row of a roster or of an answer table is about. The name is empty if the row has none."""
    name, surname, given, patronymic = (_line(record[key]) for key in (*NAMED, "patronymic"))
    if name and not (surname and not given and plain(surname) not in plain(name).split()):
        parts = [name]
    else:  # beside a surname, "name" is the first name
        parts = [surname, given or name, patronymic]
    group, book, email = _line(record["group"]), _whole(record["record book"]), _line(record["email"])
    return Person(" ".join(filter(None, parts)), group, book, email, place=record.place)


def _whole(cell: Cell) -> str:
    """A record book's or a variant's number, without the ".0" that an export may have added."""
    text = re.sub(r"\d", lambda digit: str(int(digit[0])), _line(cell))
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+?\d+", text):
        raise MarkovError(
            f"{cell.place}: a spreadsheet has shortened the number to {text}; its last digits may be lost. "
            "Format the column as Text, and enter the numbers again."
        )
    return re.sub(r"^(\d+)[.,]0$", r"\1", text)


def _line(cell: Cell) -> str:
    # A name such as "=1+1" typed into a spreadsheet is stored as a formula; as a name it is only text.
    typed = cell.shown.startswith("=") and not re.search(r"[A-Z]\$?\d", cell.shown)
    text = str(cell.shown) if typed else cell.text
    return " ".join(
        "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in text).split()
    )


def read_roster(source: Source, exercises: Sequence[str], warnings: list[str]) -> list[Person]:
    """The people on a class list. A column headed by an exercise's name holds that exercise's variants."""
    sheets = read_sheets(source)
    columns = dict.fromkeys(exercises, ()) | WHO | {"variant": words.VARIANT}
    try:
        table = find_records(sheets, columns, [NAMED], sheets="all")
    except NoHeader:
        people = _bare_list(sheets, warnings)
        if not people:
            raise
    else:
        people = _people(table, exercises, warnings)
    if not people:
        raise MarkovError(f"{sheets[0].name} names no students. Put one on each row under the header.")
    for person in people:
        if len(person.name) > _LONGEST_NAME:
            raise MarkovError(
                f"{person.place}: {excerpt(person.name)} is too long for a name; the limit is "
                f"{_LONGEST_NAME} characters."
            )
    return _without_repeats(people, warnings)


def check_size(students: int, where: str) -> None:
    if students > MOST_STUDENTS:
        raise MarkovError(
            f"{where} has {students:,} students, and the limit is {MOST_STUDENTS:,}. Make an assignment for "
            "each part of the class."
        )


def _people(table: Records, exercises: Sequence[str], warnings: list[str]) -> list[Person]:
    check_size(len(table), table.name)
    several = len({record.sheet for record in table}) > 1
    people, skipped = [], []
    headings: dict[Sheet, str] = {}
    pages = defaultdict(set)
    for record in table:
        filled = [cell.shown for cell in record.cells if cell]
        if len(filled) == 1 and (heading := _GROUP_HEADING.fullmatch(filled[0])):
            headings[record.sheet] = heading[1]
            continue
        if _FOOTER.match(filled[0]):
            skipped.append(" ".join(filled))
            continue
        person = person_in(record)
        if not person.name:
            if person.book or person.email:
                raise MarkovError(f"{record.place} has no name. Add the name, or remove the row.")
            if not all(text.rstrip(".").isdigit() for text in filled):  # else a numbered spare row
                skipped.append(" ".join(filled))
            continue
        group = person.group or headings.get(record.sheet) or record.sheet.title * several
        wishes = {name: _whole(record[name]) for name in ("variant", *exercises) if record[name]}
        wishes = {name: _VARIANT_WORD.sub("", wish) for name, wish in wishes.items()}
        wishes[""] = wishes.pop("variant", "")
        people.append(replace(person, group=group, wishes=wishes))
        pages[plain(person.name)].add(record.sheet.title)
    if skipped:
        warnings.append(f"{table.name}: these rows name no student and were passed over: {listed(skipped)}.")
    repeated = [titles for titles in pages.values() if len(titles) > 1]
    if len(repeated) > max(1, len(pages) / 4):
        raise MarkovError(
            f"{table.name} lists the same students on the sheets {listed(sorted(repeated[0]))}. Hide or "
            "remove all but one."
        )
    return people


def _bare_list(sheets: list[Sheet], warnings: list[str]) -> list[Person]:
    """Names with no header, one to a line and perhaps numbered; nobody if the file is anything else."""
    sheet = sheets[0]
    rows = [[text for text in row if text] for row in sheet.rows]
    if all(len(row) == 2 and row[0].rstrip(".)").isdigit() for row in rows):
        rows = [row[1:] for row in rows]
    if len(sheets) > 1 or not all(len(row) == 1 and any(map(str.isalpha, row[0])) for row in rows):
        return []
    check_size(len(rows), sheet.name)
    people, group = [], ""
    for i, row in enumerate(rows):
        name = " ".join(_NUMBERING.sub("", row[0]).split())
        if heading := _GROUP_HEADING.fullmatch(name):
            group = heading[1]
        else:
            people.append(Person(name, group, place=sheet.row_place(i)))
    if people:
        first = excerpt(people[0].name)
        warnings.append(f"{sheet.name} has no header, so every line was read as a name, from {first} on.")
    return people


def _without_repeats(people: list[Person], warnings: list[str]) -> list[Person]:
    """Rows that agree in a name and in a record book or an address are one person, listed twice."""
    kept: list[Person] = []
    for person in sorted(people, key=_order):
        if kept and _order(kept[-1]) == _order(person) and (person.book or person.email):
            warnings.append(f"{person.place} repeats {excerpt(person.name)}, who gets one sheet.")
        else:
            kept.append(person)
    return kept


def _order(person: Person) -> tuple[object, ...]:
    wishes = sorted(item for item in person.wishes.items() if item[1])
    return plain(person.name), person.details, wishes, person.name, person.group, person.book, person.email


def recognise(people: Sequence[Person], known: Sequence[Person]) -> dict[int, int]:
    """For each row of a roster that is one of the known people, which one: positions in the two lists."""
    rows, olds = defaultdict(list), defaultdict(list)
    for i, person in enumerate(people):
        rows[plain(person.name)].append(i)
    for j, person in enumerate(known):
        olds[plain(person.name)].append(j)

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
