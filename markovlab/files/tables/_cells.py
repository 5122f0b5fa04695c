"""A grid of text that remembers where each cell came from, whatever the file's format."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from markovlab.wording._errors import MarkovError
from markovlab.wording._typed_numbers import parse_number

MOST_BYTES = 100 * 2**20
MOST_UNPACKED_BYTES = 300 * 2**20
MOST_CELLS = 10_000_000
MOST_CHARACTERS = 32_767  # in one cell; Excel's own limit

_MONTH = (
    "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mrz|mär|mai|okt|dez"
    r"|янв|фев|мар|апр|ма[йя]|июн|июл|авг|сен|окт|ноя|дек)[^\W\d]*\.?"
)
_DATE = re.compile(
    rf"(?:\d{{1,2}}[-./ ]+{_MONTH}(?:[-./ ]*\d{{2,4}})?|{_MONTH}[-./ ]*\d{{1,4}}(?:, \d{{4}})?"
    r"|\d{1,4}([-./])\d{1,2}\1\d{1,4}|\d{1,2}月\d{1,2}日)(?:[ T]\d{1,2}:\d\d.*)?",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,250: a thousand and more, or one and a quarter
# Arithmetic that a cell is unlikely to mean: an estimate with its error, a range, a pair.
_TWO_NUMBERS = re.compile(
    r"[\d%] ?[(\[][\d.,; %-]+[)\]]$|\+ ?/? ?-|^(?!1 ?[-–−] ?0?[.,])[\d.,]+%? ?[-–−] ?[\d.,]+%?$"
)
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+(?:[eE][-+]?\d+)?%?")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad\u2060")) | {0xA0: " ", 0x202F: " "}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


class Stored(str):
    """The text of a number that a workbook stores as a number, so that its point is beyond doubt."""

    __slots__ = ()


class Percent(Stored):
    """A stored number that is shown as a percentage: 0.8 for 80%."""

    __slots__ = ()


class Unusable(str):
    """What a cell shows when it has no value: a spreadsheet's error, or a formula never calculated."""

    __slots__ = ()


def clean(text: str) -> str:
    """Text without the differences that nobody can see."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.strip()


def excerpt(text: str, most: int = 40) -> str:
    """A cell's text, quoted and short enough for a message."""
    line = "".join(letter if letter.isprintable() else " " for letter in text[: most + 1])
    return f'"{line[:most]}..."' if len(line) > most else f'"{line}"'


def too_many_cells(name: str) -> MarkovError:
    return MarkovError(
        f"{name} has more than {MOST_CELLS:,} cells, which is the limit. Copy only the table into a new "
        "file; write a large chain as a list of edges (from, to, value)."
    )


def column_letters(index: int) -> str:
    """A spreadsheet's name for a column counted from 0.

    >>> column_letters(0), column_letters(27)
    ('A', 'AB')
    """
    before, letter = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)


@dataclass(eq=False)
class Sheet:
    """The rows that are not empty, without the blanks at their ends."""

    name: str  # of the file
    title: str = ""  # of the sheet, in a workbook
    named: bool = False  # whether messages must say which sheet
    hidden: bool = False
    text: str | None = field(default=None, repr=False)  # all of a text file; None for a workbook
    delimiter: str | None = None
    rows: list[list[str]] = field(default_factory=list, repr=False)
    lines: list[int] = field(default_factory=list, repr=False)  # each row's number in the file
    widths: list[int] = field(default_factory=list, repr=False)  # each row's length with its last blanks
    merged: list[tuple[range, range]] = field(default_factory=list, repr=False)  # rows from 1, columns from 0
    size: int = 0

    def add(self, line: int, row: list[str]) -> None:
        width = len(row)
        self.size += width
        if self.size > MOST_CELLS:
            raise too_many_cells(self.name)
        while row and not row[-1]:
            row.pop()
        if row:
            self.rows.append(row)
            self.lines.append(line)
            self.widths.append(width)

    def fill(self, rows: Iterable[tuple[int, list[str]]]) -> "Sheet":
        for line, row in rows:
            self.add(line, row)
        return self

    @property
    def place(self) -> str:
        return f"{self.name}, sheet {excerpt(self.title)}" if self.named else self.name

    def row_place(self, i: int) -> str:
        return f"{self.place}, {'row' if self.text is None else 'line'} {self.lines[i]}"

    def cell(self, i: int, j: int) -> "Cell":
        return Cell(self, i, j)

    def merged_over(self, i: int, j: int) -> str:
        """What a blank cell shows because it is merged with one above it or to its left."""
        for lines, columns in self.merged:
            if self.lines[i] in lines and j in columns:
                top = bisect_left(self.lines, lines[0])
                return self.cell(top, columns[0]).text if self.lines[top] == lines[0] else ""
        return ""

    def may_group_with(self, mark: str) -> bool:
        """Whether other numbers have the other decimal mark, or none tells and commas part the cells."""
        return bool(self._decimal_marks - {mark}) or (
            not self._decimal_marks and mark == "," == self.delimiter
        )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that this sheet's numbers plainly use before their decimals."""
        typed = {text for row in self.rows for text in row}
        return {
            match[1] for text in typed if (match := _DECIMAL.fullmatch(text)) and not _GROUPED.fullmatch(text)
        }


@dataclass(frozen=True, slots=True)
class Cell:
    """One cell. What is wrong with it is reported only when its value is asked for."""

    sheet: Sheet
    row: int
    column: int  # -1 for a column that the table lacks

    def __bool__(self) -> bool:
        return bool(self.shown)

    @property
    def place(self) -> str:
        if self.column < 0:
            return self.sheet.row_place(self.row)
        if self.sheet.text is not None:
            return f"{self.sheet.row_place(self.row)}, column {self.column + 1}"
        return f"{self.sheet.place}, cell {column_letters(self.column)}{self.sheet.lines[self.row]}"

    @property
    def shown(self) -> str:
        row = self.sheet.rows[self.row]
        return row[self.column] if 0 <= self.column < len(row) else ""

    @property
    def text(self) -> str:
        text = self.shown
        if not isinstance(text, Unusable):
            return str(text)
        if text.startswith("="):
            raise MarkovError(
                f"{self.place}: the formula {excerpt(text)} has no saved value. Open the file in a "
                "spreadsheet program and save it again, or type the value in."
            )
        raise MarkovError(f"{self.place} holds the spreadsheet error {excerpt(text)}. Mend its formula.")

    @property
    def is_date(self) -> bool:
        return bool(_DATE.fullmatch(self.shown))

    def number(self, part: str | None = None) -> Fraction:
        """The number in the cell, or in this part of its text."""
        text = self.text if part is None else part
        text = text if text.isascii() else text.translate(_FULL_WIDTH)
        if not text:
            raise MarkovError(f"{self.place} is empty. Put a number there.")
        if self.is_date:
            raise MarkovError(
                f"{self.place} holds the date {excerpt(text)} where a number belongs. Spreadsheets turn a "
                "fraction such as 1/3 into a date: format the cells as Text and type it again, or type =1/3."
            )
        grouped = _GROUPED.fullmatch(text)
        if grouped and not isinstance(self.shown, Stored) and self.sheet.may_group_with(grouped[1]):
            raise MarkovError(
                f'{self.place}: "{text}" is ambiguous: here "{grouped[1]}" may set off thousands. '
                f"Write {text}0 for the fraction or {text.replace(grouped[1], '')} for the whole number."
            )
        if _TWO_NUMBERS.search(text[:200]):
            raise MarkovError(f"{self.place}: {excerpt(text)} is not a number, but two. Keep one of them.")
        try:
            return parse_number(text)
        except MarkovError as error:
            raise MarkovError(f"{self.place}: {error}") from None
