"""Reading a class list."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from markovlab.classroom._people import Person, plain
from markovlab.classroom._roster_columns import head_names, identifier_columns, is_name, rename_columns
from markovlab.classroom._rules import pairs_in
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
_OFFICE = re.compile(
    r"((зам\w*\.? *)?(декана?|директора?)|зав(едующ\w+|\.) *кафедрой|староста|куратор|методист|секретарь"
    r"|экзаменатор|преподаватель|начальник|dean of|head of|signed|approved|examiner|registrar)\b(?!-)",
    re.IGNORECASE,
)
_TESTER = re.compile(
    r"(test|тестовый),? +(student|user|студент)|(student|user|студент),? +(test|тестовый)", re.IGNORECASE
)
_GROUP_HEADING = re.compile(r"(?:group|группа)[\s:№]+(.+)", re.IGNORECASE)
_VARIANT_WORD = re.compile(r"^(?:(?:variant|var|вариант|вар)\.?\s*)?[№#]?\s*(?=\d+$)", re.IGNORECASE)
_NUMBERING = re.compile(r"^\d{1,4}[.)]\s*(?=[^\W\d])")


def person_in(record: Record) -> Person:
    """Who a row of a roster or of an answer table is about. The name is empty if the row has none."""
    name, surname, given, patronymic = (_line(record[key]) for key in (*NAMED, "patronymic"))
    parts = {"name": name}
    if not name or (surname and not given and plain(surname) not in plain(name).split()):
        # Beside a surname, "name" is the first name.
        parts = {
            "surname": surname,
            "first name" if given else "name": given or name,
            "patronymic": patronymic,
        }
    filed = " ".join(filter(None, parts.values()))
    in_order = sorted(parts, key=lambda key: record.columns.get(key, 0))
    # A name with a patronymic has one order, whatever that of the columns.
    spelt = filed if "patronymic" in record.columns else " ".join(filter(None, map(parts.get, in_order)))
    group, book, email = _line(record["group"]), _whole(record["record book"]), _line(record["email"])
    return Person(spelt, group, book, email, place=record.place, filed=filed * (filed != spelt))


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


def read_roster(
    source: Source, exercises: Sequence[str], warnings: list[str], chosen: Any = None
) -> list[Person]:
    """The people on a class list. A column headed by an exercise's name holds that exercise's variants."""
    sheets = read_sheets(source)
    columns = dict.fromkeys(exercises, ()) | WHO | {"variant": words.VARIANT}
    rename_columns(sheets, pairs_in(chosen or {}, "--column", "name=HEADER"), list(columns))

    def in_table() -> list[Person]:
        return _people(find_records(sheets, columns, [NAMED], sheets="all"), exercises, warnings)

    try:
        people = in_table()
    except NoHeader as error:
        people = (
            in_table() if head_names(sheets, warnings, only_worded=True) else _bare_list(sheets, warnings)
        )
        if not people and not head_names(sheets, warnings, only_worded=False):
            raise NoHeader(f"{error} Or name the column of students: --column name=HEADER.") from None
        people = people or in_table()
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
    identifiers, numbered = identifier_columns(table), _last_numbered(table)
    for place, record in enumerate(table):
        filled = [cell.shown for cell in record.cells if cell]
        if len(filled) == 1 and (heading := _GROUP_HEADING.fullmatch(filled[0])):
            headings[record.sheet] = heading[1]
            continue
        if _is_no_student(record, filled, table, after_the_list=place > numbered):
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
        ids = {header: _identifier(record.cells[j]) for j, header in identifiers.items() if record.cells[j]}
        people.append(replace(person, group=group, wishes=wishes, ids=ids))
        pages[plain(person.name)].add(record.sheet.title)
    if skipped:
        warnings.append(
            f"{table.name}: these rows name no student and were passed over: {listed(skipped, 20)}."
        )
    repeated = [titles for titles in pages.values() if len(titles) > 1]
    if len(repeated) > max(1, len(pages) / 4):
        raise MarkovError(
            f"{table.name} lists the same students on the sheets {listed(sorted(repeated[0]))}. Hide or "
            "remove all but one."
        )
    return people


def _identifier(cell: Cell) -> str:
    return re.sub(r"^(\d+)[.,]0$", r"\1", str(cell.shown))


def _last_numbered(table: Records) -> int:
    """The last row of a list whose first column counts its rows; of any other list, its very last."""
    rows = [k for k, record in enumerate(table) if re.fullmatch(r"\d{1,4}[.)]?", record.cells[0].shown)]
    return rows[-1] if len(rows) > max(len(table) / 2, 2) else len(table)


def _is_no_student(record: Record, filled: list[str], table: Records, after_the_list: bool) -> bool:
    """Column numbers, the rest of a header, totals, signatures, and Canvas's test student."""
    name = " ".join(record[key].shown for key in NAMED if record[key])
    if len(filled) > 1 and filled == [str(number) for number in range(1, len(filled) + 1)]:
        return True
    if _FOOTER.match(filled[0]) or _OFFICE.match(filled[0]) or _OFFICE.match(name) or _TESTER.fullmatch(name):
        return True
    if name and any(record[key].shown == table.header[table.columns[key]] for key in NAMED if key in table):
        return True
    return (
        after_the_list
        and (not is_name(name) or any("___" in text for text in filled))
        and not record["email"]
        and not re.search(r"\d", record["record book"].shown)
    )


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
        elif _OFFICE.match(name) or _TESTER.fullmatch(name) or _FOOTER.match(name):
            warnings.append(f"{sheet.row_place(i)}: {excerpt(name)} names no student and was passed over.")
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
    return (
        plain(person.filed_as()),
        person.details,
        wishes,
        person.name,
        person.group,
        person.book,
        person.email,
    )
