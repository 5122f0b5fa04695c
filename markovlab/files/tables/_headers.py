"""Tables with a header: finding it under a title, in either language, down or across."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from markovlab.files.tables._cells import Cell, Sheet, column_letters, excerpt
from markovlab.files.tables._delimited import DELIMITERS, as_column, split_text
from markovlab.files.tables._read import Source, read_sheets
from markovlab.wording._errors import MarkovError, listed


def _either(words: str) -> tuple[str, ...]:
    return tuple(words.split(", "))


# Where a table has two columns for one thing, the earlier word wins.
NAME = _either(
    "name, full name, student name, name of student, your name, student, ФИО, ФИО студента, "
    "ФИО обучающегося, фамилия имя отчество, фамилия имя, фамилия и имя, имя и фамилия, имя фамилия, "
    "фамилия И.О., полное имя, имя студента, ваше ФИО, ваше имя, студент, обучающийся, учащийся, ученик, "
    "слушатель, курсант, names, students, студенты, your full name, name and surname, "
    "first and last name, name2, введите ФИО, укажите ФИО, ваши фамилия и имя, ваша фамилия и имя"
)
SURNAME = _either("surname, last name, family name, фамилия")
GIVEN_NAME = _either("first name, given name, forename, имя")
PATRONYMIC = _either("patronymic, middle name, отчество")
GROUP = _either("group, class, section, groups, группа, номер группы, № группы, учебная группа, класс")
VARIANT = _either(
    "variant, variant number, variant no, var, вариант, номер варианта, № варианта, вариант №, № вар, вар, "
    "variants, варианты"
)
RECORD_BOOK = _either(
    "record book, record book number, record book no, зачётка, зачётная книжка, номер зачётной книжки, "
    "№ зачётной книжки, номер зачётки, № зачётки, № зач. книжки, шифр, student id, student number, "
    "student no, id number, id, студенческий билет, номер студенческого билета, № студенческого билета"
)
EMAIL = _either(
    "email, email address, mail, почта, электронная почта, эл. почта, адрес электронной почты, эл. адрес"
)
EXERCISE = _either("exercise, task, problem, упражнение, задача, задание")
QUESTION = _either("question, вопрос")
ANSWER = _either("answer, your answer, response, ответ, ваш ответ")

Columns = Mapping[str, Sequence[str]]
Required = Sequence[str | tuple[str, ...]]
Which = Literal["one", "first", "all"]

_DEEPEST_HEADER = 200  # rows of title that are looked through
_REMARK = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\W*$")
LOOKALIKES = str.maketrans("аеорсухАВЕКМНОРСТХ", "aeopcyxABEKMHOPCTX")


class NoHeader(MarkovError):
    """No row names the columns that are needed."""


def fold(text: str) -> str:
    """A header without its case, spaces and punctuation.

    >>> fold("Ф. И. О."), fold("P_11"), fold("Зачётка")
    ('фио', 'p11', 'зачетка')
    """
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold())).replace("ё", "е")


def is_total(text: str) -> bool:
    """Whether a label heads a row or a column of sums."""
    return fold(text).rstrip("0123456789") in (
        "sum",
        "total",
        "rowsum",
        "grandtotal",
        "σ",
        "сумма",
        "итого",
        "всего",
    )


@dataclass(frozen=True)
class Record:
    """One row under a header, or one column beside it."""

    sheet: Sheet
    place: str
    cells: list[Cell]
    columns: Mapping[str, int]

    def __getitem__(self, key: str) -> Cell:
        if key in self.columns:
            return self.cells[self.columns[key]]
        return self.sheet.cell(self.cells[0].row, -1)


@dataclass(frozen=True)
class Records:
    name: str
    header: list[str]
    columns: dict[str, int]
    records: list[Record]

    def __iter__(self) -> Iterator[Record]:
        return iter(self.records)

    def __len__(self) -> int:
        return len(self.records)

    def __contains__(self, key: str) -> bool:
        return key in self.columns


class Headers:
    """Tells which of the wanted columns a line of cells names."""

    def __init__(self, columns: Columns, required: Required = ()) -> None:
        self.keys = list(columns)
        self.required = [(need,) if isinstance(need, str) else need for need in required]
        self.words: dict[str, tuple[int, str]] = {}
        for key, synonyms in columns.items():
            for rank, word in enumerate((key, *synonyms), 1):
                self.words[fold(word)] = min((rank, key), self.words.get(fold(word), (rank, key)))
        self.words.pop("", None)

    def key(self, text: str) -> tuple[int, str] | None:
        """How well the text names a column (0 is best), and which."""
        if text in self.keys:
            return 0, text
        if not 0 < len(text) < 200:
            return None
        for looseness, form in enumerate((text, _REMARK.sub("", text))):
            word = fold(form)
            found = self.words.get(word) or (
                len(word) < 5 and self.words.get(fold(form.translate(LOOKALIKES)))
            )
            if found:
                return found[0] + 1000 * looseness, found[1]
        return None

    def match(self, line: Sequence[str]) -> dict[str, int]:
        named = sorted((found, j) for j, text in enumerate(line) if (found := self.key(text)))
        best = {key: j for (_, key), j in reversed(named)}
        return dict(sorted(best.items(), key=lambda item: item[1]))

    def missing(self, found: Mapping[str, int]) -> list[tuple[str, ...]]:
        return [need for need in self.required if not any(key in found for key in need)]

    def score(self, found: Mapping[str, int]) -> tuple[bool, int]:
        return bool(found) and not self.missing(found), len(found)

    def refuse_twins(self, line: Sequence[str], place: str) -> None:
        for key, j in self.match(line).items():
            if any(self.key(text) == self.key(line[j]) for text in line[j + 1 :]):
                raise MarkovError(f'{place}: two headers say "{key}". Rename or remove one of them.')


@dataclass(frozen=True)
class _Header:
    sheet: Sheet
    across: bool
    at: int  # its row, or its column when the table lies across
    found: dict[str, int]


def read_records(
    source: Source, columns: Columns, required: Required = (), *, across: bool = False, sheets: Which = "one"
) -> Records:
    return find_records(read_sheets(source), columns, required, across=across, sheets=sheets)


def find_records(
    pages: Sequence[Sheet],
    columns: Columns,
    required: Required = (),
    *,
    across: bool = False,
    sheets: Which = "one",
) -> Records:
    """The table whose header names the required columns. `columns` gives other words for each."""
    headers = Headers(columns, required)
    candidates = [_find_header(sheet, headers, across) for sheet in pages]
    fitting = [header for header in candidates if headers.score(header.found)[0]]
    if not fitting:
        raise _no_header(max(candidates, key=lambda header: len(header.found)), headers)
    if len(fitting) > 1 and sheets == "one":
        raise MarkovError(
            f"{pages[0].name} has such a table on several sheets: {listed(h.sheet.title for h in fitting)}. "
            "Hide or remove all but one."
        )
    tables = [
        (_read_across if header.across else _read_down)(header, headers)
        for header in (fitting if sheets == "all" else fitting[:1])
    ]
    return _joined(tables)


def _find_header(sheet: Sheet, headers: Headers, across: bool) -> _Header:
    def best(sheet: Sheet) -> _Header:
        top = sheet.rows[:_DEEPEST_HEADER]
        options = [_Header(sheet, False, i, headers.match(row[:2000])) for i, row in enumerate(top)]
        for j in range(10 if across else 0):
            options.append(
                _Header(sheet, True, j, headers.match([row[j] if row[j + 1 :] else "" for row in top]))
            )
        return max(options, key=lambda header: headers.score(header.found))

    header = best(sheet)
    if sheet.text is None:
        return header
    for delimiter in DELIMITERS:  # a long title can mislead the guess at the delimiter
        if not headers.score(header.found)[0] and delimiter != sheet.delimiter and delimiter in sheet.text:
            try:
                other = best(split_text(sheet.text, sheet.name, delimiter))
            except MarkovError:
                continue  # the quotes don't pair up this way, so it is not the delimiter
            header = max(header, other, key=lambda header: headers.score(header.found))
    sheet = header.sheet
    if sheet.delimiter == "," and not header.across and len(sheet.rows[header.at]) == 1:
        whole = best(as_column(sheet))
        if whole.found == header.found:
            return whole
    return header


def _no_header(nearest: _Header, headers: Headers) -> NoHeader:
    sheet = nearest.sheet
    needs = headers.missing(nearest.found) or [tuple(headers.keys)]
    wanted = " and ".join(" or ".join(f'"{key}"' for key in need) for need in needs)
    if nearest.found and nearest.across:
        return NoHeader(f"{sheet.place} has no row for {wanted}. Add it, or correct its name.")
    i = nearest.at if nearest.found else max(range(len(sheet.rows[:10])), key=lambda i: len(sheet.rows[i]))
    has = ", ".join(excerpt(text, 25) for text in sheet.rows[i][:12] if text)
    return NoHeader(
        f"{sheet.place} has no column headed {wanted}; its row {sheet.lines[i]} reads {has}. "
        "Add that header, or correct it."
    )


def _too_wide(sheet: Sheet, i: int, width: int) -> MarkovError:
    return MarkovError(
        f"{sheet.row_place(i)} has {len(sheet.rows[i])} cells, but the header has {width}. If a number or a "
        "name holds a comma, put it in quotes or separate the cells with semicolons; otherwise give every "
        "column a header."
    )


def _read_down(header: _Header, headers: Headers) -> Records:
    sheet, names = header.sheet, header.sheet.rows[header.at]
    headers.refuse_twins(names, sheet.row_place(header.at))
    records = []
    for i in range(header.at + 1, len(sheet.rows)):
        row = sheet.rows[i]
        # In a workbook, or under a header padded with delimiters, more cells are only notes in the margin.
        if len(row) > len(names) and len(row) > (width := _typed_width(sheet, header.at)):
            raise _too_wide(sheet, i, int(width))
        if row != names and any(row[: len(names)]):
            cells = [sheet.cell(i, j) for j in range(len(names))]
            records.append(Record(sheet, sheet.row_place(i), cells, header.found))
    if len(records) > 1 and is_total(next(filter(None, sheet.rows[records[-1].cells[0].row]))):
        records.pop()
    return Records(sheet.name, [str(name) for name in names], header.found, records)


def _typed_width(sheet: Sheet, i: int) -> float:
    return float("inf") if sheet.text is None else sheet.widths[i]


def _read_across(header: _Header, headers: Headers) -> Records:
    """A printed table may run on in further blocks, each of which starts with the same header."""
    sheet, at = header.sheet, header.at
    top = min(header.found.values())
    while top and len(sheet.rows[top - 1]) == len(sheet.rows[top]) > at + 2:
        top -= 1  # a full row under a name that we don't know is part of the table, not a title
    body = [i for i in range(top, len(sheet.rows)) if len(sheet.rows[i]) > at]
    starts = [k for k, i in enumerate(body) if fold(sheet.rows[i][at]) == fold(sheet.rows[top][at])]
    blocks = []
    for begin, end in pairwise([*starts, len(body)]):
        rows = [i for i in body[begin:end] if sheet.rows[i][at + 1 :] or headers.key(sheet.rows[i][at])]
        names = [str(sheet.rows[i][at]) for i in rows]
        headers.refuse_twins(names, sheet.place)
        found, width = headers.match(names), len(sheet.rows[body[begin]])
        for i in rows:
            if len(sheet.rows[i]) > _typed_width(sheet, body[begin]):
                raise _too_wide(sheet, i, width)
        records = [
            Record(sheet, f"{sheet.place}, column {column_letters(j)}", cells, found)
            for j in range(at + 1, max((len(sheet.rows[i]) for i in rows), default=0))
            if any(cells := [sheet.cell(i, j) for i in rows])
        ]
        blocks.append(Records(sheet.name, names, found, records))
    return _joined(blocks)


def _joined(tables: list[Records]) -> Records:
    """Several tables as one, with the columns of them all."""
    if len(tables) == 1:
        return tables[0]
    header: dict[object, str] = {}
    layouts = []
    for table in tables:
        keys = {j: key for key, j in table.columns.items()}
        # An unknown column is known by its name, and by how many of that name come before it.
        layout = {
            keys.get(j) or (name, table.header[:j].count(name)): j for j, name in enumerate(table.header)
        }
        for column, j in layout.items():
            header.setdefault(column, table.header[j])
        layouts.append(layout)
    columns = {column: j for j, column in enumerate(header) if isinstance(column, str)}
    records = []
    for table, layout in zip(tables, layouts, strict=True):
        for record in table:
            blank = record.sheet.cell(record.cells[0].row, -1)
            cells = [record.cells[layout[column]] if column in layout else blank for column in header]
            records.append(Record(record.sheet, record.place, cells, columns))
    return Records(tables[0].name, list(header.values()), columns, records)
