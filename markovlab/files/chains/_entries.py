"""The values in a layout's cells, with the account of all that stands around them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from operator import mul
from typing import Any

import numpy as np

from markovlab.engine.numerics._limits import EXACT_STATES
from markovlab.files.chains._account import Account, Remark
from markovlab.files.chains._layout import BLANKS, EXACT, Layout, Pasted, leftovers
from markovlab.files.chains._notations import plain_latex
from markovlab.files.chains._values import NAME, Values, is_greek
from markovlab.files.chains._vocabulary import Claim
from markovlab.files.tables._cells import Cell, Percent, excerpt
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic, rational

# Decimals that a float holds in full. "1.250" is left to the cell, which knows if it is ambiguous.
_PLAIN = re.compile(r"-?(?![1-9]\d{0,2}\.\d{3}$)\d{1,15}(?:\.\d{1,20})?(?:[eE][-+]?\d{1,2})?", re.ASCII)
_DEFINITION = re.compile(rf"(?<![\w)])({NAME}) ?= ?([^=;]+?)(?=\.?$|;|\. |,? (?:and|и) |[, ] ?{NAME} ?=|, )")
_CUT_SHORT = ("...", "…", "⋮", "⋯", "⋱")


@dataclass
class Entries:
    """The values as floats, NaN for a formula, with the exact value of each that a float would spoil."""

    layout: Layout
    account: Account
    names: Values
    sources: np.ndarray
    targets: np.ndarray
    values: np.ndarray
    exact: dict[int, Any] = field(default_factory=dict)
    percents: list[int] = field(default_factory=list)  # those that have a sign of their own
    turned: bool = False
    told_by: Remark | None = None  # the words that decided between probabilities and rates

    @property
    def loops(self) -> np.ndarray:
        return self.sources == self.targets

    @property
    def symbolic(self) -> bool:
        return bool(np.isnan(self.values).any())

    def sums(self, ends: np.ndarray) -> np.ndarray:
        return np.bincount(ends, self.values, self.layout.size)

    def value(self, k: int) -> Any:
        return self.exact[k] if k in self.exact else Fraction(repr(float(self.values[k])))

    def total(self, state: int) -> Any:
        return sum(self.value(k) for k in np.flatnonzero(self.sources == state).tolist())

    def put(self, k: int, value: Any) -> None:
        self.exact.pop(k, None)
        if is_symbolic(value) and not value.is_Rational:
            self.values[k], self.exact[k] = np.nan, value
            return
        value = rational(value)
        if abs(value) > 1e300:
            raise MarkovError(f"{self.layout.sheet.place}: a value is too large with its factor. Correct it.")
        self.values[k] = number = float(value)
        if self.layout.size <= EXACT_STATES and value != Fraction(repr(number)):
            self.exact[k] = value

    def change(self, how: Callable[[Any], Any], but: Iterable[int] = ()) -> None:
        for k in sorted({*np.flatnonzero(self.values != 0).tolist()} - {*but}):
            self.put(k, how(self.value(k)))

    def turn(self) -> None:
        self.sources, self.targets, self.turned = self.targets, self.sources, True


def read_entries(layout: Layout) -> Entries:
    sheet, names = layout.sheet, Values()
    remarks = list(leftovers(layout))
    defined = _define(remarks, names)
    sources, targets = [], []
    values: list[float] = []
    typed: dict[int, Any] = {}
    cells: dict[int, Cell] = {}
    percents = []
    quantities: dict[str, list[Cell]] = {}
    parsed: dict[str, tuple[Any, str | None]] = {}
    exact = layout.declares(EXACT)
    for k, i in enumerate(layout.rows):
        row = sheet.rows[i]
        for m, j in enumerate(layout.columns):
            text = row[j] if j < len(row) else ""
            source, target = (k, m) if layout.pairs is None else layout.pairs[k]
            if not text and sheet.merged and sheet.merged_over(i, j):
                raise MarkovError(
                    f"{sheet.cell(i, j).place} is merged with another. Give it a value of its own."
                )
            if (
                not text
                or text in BLANKS
                or (text == "0" and source != target)
                or (text == "*" and source == target)
            ):
                continue
            if isinstance(text, Percent) or text[-1] == "%":
                percents.append(len(values))
            if not exact and _PLAIN.fullmatch(text):
                value = float(text)
            else:
                cell = sheet.cell(i, j)
                number, quantity = parsed[text] = parsed.get(text) or _value(cell, names)
                if quantity:
                    quantities.setdefault(quantity, []).append(cell)
                if not is_symbolic(number) and abs(number) > 1e300:
                    raise MarkovError(f"{cell.place}: {excerpt(text)} is too large. Correct it.")
                typed[len(values)] = number
                value = np.nan if is_symbolic(number) else float(number)
                if is_symbolic(number):
                    cells[len(values)] = cell
            if value < 0 and source != target and not any(remark.role == "factor" for remark in remarks):
                raise MarkovError(f"{sheet.cell(i, j).place}: {text} is negative. Give 0 or more.")
            sources.append(source)
            targets.append(target)
            values.append(value)
    remarks += _units_said(quantities, int(np.count_nonzero(values)))
    factors = [
        (remark, names.read(remark.place, remark.text)) for remark in remarks if remark.role == "factor"
    ]
    remarks = [remark for remark in remarks if remark.role != "factor"]
    for remark, pairs in defined:
        if all(names.was_used(name) for name, _ in pairs):
            remark.text = _DEFINITION.sub(" ", remark.text) if remark.role != "value" else ""
            remark.role = "title"
    account = Account(sheet.name, remarks, layout.states or ())
    entries = Entries(
        layout, account, names, np.array(sources, int), np.array(targets, int), np.array(values, float)
    )
    entries.percents = percents
    for k, number in typed.items():
        entries.put(k, number)
    _check_symbols(entries, cells)
    for remark, factor in factors:
        if factor == 0 or (is_symbolic(factor) and not all(_is_letter(str(s)) for s in factor.free_symbols)):
            raise MarkovError(f"{remark} beside the matrix, which is not a factor. Correct it, or remove it.")
        entries.change(partial(mul, factor))
    return entries


def _define(remarks: list[Remark], names: Values) -> list[tuple[Remark, list[tuple[str, str]]]]:
    """Take the values of names from lines such as "where λ = 2 and μ = 3"."""
    found = []
    for remark in remarks:
        if remark.role == "value":
            name, _, formula = remark.text.partition("=")
            pairs = [(name.strip(), formula.strip())]
            names.define(remark.place, *pairs[0])
        elif remark.role == "title" and len(remark.text) < 500:
            remark.text = plain_latex(remark.text)
            pairs = [
                pair
                for pair in _DEFINITION.findall(remark.text)
                if _is_letter(pair[0]) and pair[0] not in "eEπ"
            ]
            for pair in pairs:
                names.define(remark.place, *pair)
        else:
            continue
        if pairs:
            found.append((remark, pairs))
    return found


def _is_letter(name: str) -> bool:
    return is_greek(name) or bool(re.fullmatch(r"[a-z]_?\d*", name))


def _value(cell: Cell, names: Values) -> tuple[Any, str | None]:
    """A number or a formula, and what its unit says that it is."""
    if cell.text in _CUT_SHORT:
        raise MarkovError(f"{cell.place}: the matrix is cut short here. Print all of it, or save it as CSV.")
    bare, quantity = names.without_unit(cell.place, plain_latex(cell.text).strip())
    lettered = re.search(
        r"[^\W\d_¼-¾⅐-⅞⁰¹²³⁴-⁹]", re.sub(r"(?<=[\d.])[eEеD](?=[-+]?\d)|\\frac|[xх](?= ?10)", "", bare)
    )
    if not lettered or cell.is_date:
        return cell.number(None if bare == cell.text else bare), quantity
    try:
        return names.read(cell.place, bare), quantity
    except MarkovError:
        if not isinstance(cell.sheet, Pasted) and not any(map(is_greek, re.findall(r"[^\W\d]+", bare))):
            cell.number()
        raise


def _units_said(quantities: dict[str, list[Cell]], count: int) -> list[Remark]:
    """A unit after the values speaks as a heading does, if it can speak for all of them."""
    if "time" in quantities and len(quantities["time"]) < count:
        cell = quantities["time"][0]
        raise MarkovError(
            f"{cell.place}: {excerpt(cell.shown)} is a time, and other values are not. Give its rate, "
            "which is "
            "1 over the mean time."
        )
    return [
        Remark(cells[0].place, cells[0].shown, "heading", [Claim("quantity", quantity)], True)
        for quantity, cells in quantities.items()
    ]


def _check_symbols(entries: Entries, cells: dict[int, Cell]) -> None:
    """In a table a stray word is likelier a slip than a symbol, unless it is Greek or cancels in its row."""
    layout = entries.layout
    if cells and layout.size > EXACT_STATES:
        cell = next(iter(cells.values()))
        raise MarkovError(
            f"{cell.place}: {excerpt(cell.shown)} is not a number. A chain this large needs numbers."
        )
    framed = isinstance(layout.sheet, Pasted) and layout.sheet.framed
    for k, cell in cells.items():
        symbols = [str(symbol) for symbol in entries.exact[k].free_symbols]
        if layout.free and not re.search(
            r"(?i)[^\W\d]{3} +[^\W\d]|\d +[^\W\d]{3}|^(nan|inf|na|none|null)$|^(?!lam)[^\W\d]{2,} +\d",
            cell.shown,
        ):
            continue
        if all(is_greek(name) or (framed and _is_letter(name)) for name in symbols):
            continue
        if (
            all(name in layout.sheet.rows[cell.row] or _is_letter(name) for name in symbols)
            and layout.pairs is None
        ):
            lines = (np.flatnonzero(ends == ends[k]).tolist() for ends in (entries.sources, entries.targets))
            if any(sum(map(entries.value, line), entries.exact[k] * 0).expand() in (0, 1) for line in lines):
                continue
        raise MarkovError(
            f"{cell.place}: {excerpt(cell.shown)} is not a number. Write it as 0.25 or 0,25; 1/4; 25%; "
            "2.5e-1. "
            'For names, write the chain as lines such as "up -> down: 2*a".'
        )
