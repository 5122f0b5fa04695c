"""Where a variant's numbers come from: a row of a table, one row for each digit, or dice."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise, product
from typing import Any, TypeVar

from markovlab.files.tables._headers import VARIANT, Record, read_records
from markovlab.files.tables._read import Source
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._fractions import rational

T = TypeVar("T")
Data = dict[str, Fraction]

FRESH = re.compile(r"fresh-0*([0-9]{1,30})", re.IGNORECASE)
MOST_ROWS = 10_000
_DIGITS = list("0123456789")
_HEADERS = (*VARIANT, "№", "№ п/п", "number", "номер", "digit", "цифра")


def _hash(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode("utf-8", "surrogatepass")).digest(), "big")


def fresh_label(seed: object) -> str:
    """The label of the variant that a seed draws. It is too short to give the seed away.

    >>> fresh_label("spring term")
    'fresh-39700292'
    """
    return f"fresh-{10**7 + _hash(f'seed:{seed}') % (9 * 10**7)}"


class Dice:
    """The random numbers of a solver's ``draw``.

    Throw k = 1, 2, ... among n outcomes is SHA-256 of "LABEL:k", modulo n. Handouts rely on that for ever,
    so neither it nor the number of throws that a method makes may change.
    """

    def __init__(self, label: str) -> None:
        self._label, self._throws = label, 0

    def _below(self, count: int) -> int:
        if count < 1:
            raise ValueError("the dice have nothing to choose from")
        self._throws += 1
        return _hash(f"{self._label}:{self._throws}") % count

    def choice(self, options: Iterable[T]) -> T:
        """One of the options."""
        if isinstance(options, set | frozenset):
            raise TypeError("a set has no fixed order, so give the dice a list")
        listing = list(options)
        return listing[self._below(len(listing))]

    def number(self, low: Any, high: Any, step: Any = 1) -> Fraction:
        """One of low, low + step, ..., up to and including high."""
        low, high, step = rational(low), rational(high), rational(step)
        return low + step * self._below((high - low) // step + 1)

    def shares(self, count: int, step: Any = 0.1) -> list[Fraction]:
        """Positive multiples of the step that add up to 1, such as a row of a transition matrix."""
        units = 1 / rational(step)
        if units.denominator != 1 or not 1 <= count <= units:
            raise ValueError(f"1 cannot be split into {count} positive multiples of {step}")
        free = list(range(1, int(units)))
        cuts = sorted(free.pop(self._below(len(free))) for _ in range(count - 1))
        return [(right - left) / units for left, right in pairwise([0, *cuts, int(units)])]


def _plain(label: str) -> str:
    """A label without what doesn't tell variants apart: its case and leading zeros."""
    label = label.strip().casefold()
    return label.lstrip("0") or "0" if label.isascii() and label.isdigit() else label


class Table:
    """Numbered variants. ``digits`` names the columns that each digit chooses, if the rows are 0 to 9."""

    def __init__(self, source: Source, parameters: Sequence[str], digits: Sequence[Sequence[str]]) -> None:
        columns = {"variant": _HEADERS} | dict.fromkeys(parameters, ())
        table = read_records(source, columns, list(parameters), across=True)
        self.name, self._parameters = table.name, parameters
        if len(table) > MOST_ROWS:
            raise MarkovError(
                f"{self.name} has more than {MOST_ROWS:,} variants, which is the limit. Split it."
            )
        self._rows: dict[str, tuple[str, Record]] = {}
        for record in table:
            label = record["variant"].text if "variant" in table else str(len(self._rows) + 1)
            label = re.sub(r"^([0-9]+)[.,]0+$", r"\1", label)  # a whole number, formatted as a decimal
            if any(record[name] for name in parameters) or label.isdigit():  # else a note under the table
                self._add(label, record)
        if not self._rows:
            raise MarkovError(f"{self.name} has a header but no variants. Add a row for each.")
        self.digits = digits if sorted(self._rows) == _DIGITS else ()

    def _add(self, label: str, record: Record) -> None:
        if not label:
            raise MarkovError(f"{record.place} has no variant number. Give it one.")
        if FRESH.fullmatch(label):
            raise MarkovError(f'{record.place}: "{label}" is the name of a drawn variant. Choose another.')
        if twin := self._rows.get(_plain(label)):
            raise MarkovError(f'{record.place}: variant "{label}" is also in {twin[1].place}. Renumber one.')
        self._rows[_plain(label)] = label, record

    @property
    def labels(self) -> list[str]:
        if self.digits:
            return ["".join(digits) for digits in product(_DIGITS, repeat=len(self.digits))]
        return [label for label, _ in self._rows.values()]

    @property
    def span(self) -> str:
        """The labels, briefly."""
        labels = self.labels
        numbers = [int(label) for label in labels if re.fullmatch("[0-9]{1,9}", label)]
        if len(labels) > 2 and numbers and numbers == list(range(numbers[0], numbers[0] + len(labels))):
            return f"{labels[0]}–{labels[-1]}"
        return listed(labels)

    def find(self, label: str) -> str | None:
        """The table's own spelling of a label."""
        label = _plain(label)
        if self.digits:
            return (
                label.zfill(len(self.digits))
                if re.fullmatch(f"[0-9]{{1,{len(self.digits)}}}", label)
                else None
            )
        return self._rows[label][0] if label in self._rows else None

    def data(self, label: str) -> Data:
        if self.digits:
            rows = {name: digit for digit, names in zip(label, self.digits, strict=True) for name in names}
        else:
            rows = dict.fromkeys(self._parameters, _plain(label))
        return {name: self._rows[rows[name]][1][name].number() for name in self._parameters}
