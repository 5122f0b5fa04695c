"""Chains from files and pasted text: which numbers, and whether they are probabilities or rates."""

import ast
import os
import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from markovlab.engine.inputs._labels import TOLERANCE
from markovlab.engine.inputs._matrices import SPARSE_FROM
from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.engine.numerics._limits import EXACT_STATES
from markovlab.files.chains._find_matrix import DASHES, DECLARATION, Layout, find_layout
from markovlab.files.chains._pasted import read_pasted
from markovlab.files.chains._writer import EXACT, LITERAL, write_chain
from markovlab.files.tables._cells import Sheet, excerpt
from markovlab.files.tables._read import Source, Upload, read_sheets
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._fractions import rational

__all__ = ["read_chain", "write_chain"]

# Decimals that a float holds in full. "1.250" is left to the cell, which knows if it is ambiguous.
_PLAIN = re.compile(r"-?(?![1-9]\d{0,2}\.\d{3}$)\d{1,15}(?:\.\d{1,20})?(?:[eE][-+]?\d{1,2})?", re.ASCII)
_TITLES = {
    "discrete": re.compile(
        r"transition probabilit|probability matrix|^probabilities$|stochastic|discrete|вероятност\w+ переход"
        r"|переходн\w+ вероятност|^вероятности$|дискретн",
        re.IGNORECASE,
    ),
    "continuous": re.compile(
        r"\brates\b|rate matrix|generator|intensit|continuous|интенсивност|непрерывн", re.I
    ),
}
_LONGEST_PASTE = 1_000_000
_SHRED = re.compile(
    r"(?:^|\s)[-−]?[\d.,/]*\d%?[\s;&]+[-−]?\.?\d"  # two numbers in one cell
    r"|^[^\[({]*[\])}]|[\[({][^\])}]*$|[⎛-⎭]|\\[a-z]{4}"  # half a pair of brackets, or LaTeX
    r"|->|=>|[→⟶⇒]"
)


class KindInDoubt(MarkovError):
    """The numbers could be probabilities or rates."""


@dataclass
class _Entries:
    """The numbers that were given, with the exact value of each that a float would spoil."""

    layout: Layout
    sources: np.ndarray
    targets: np.ndarray
    values: np.ndarray
    fractions: dict[int, Fraction]

    @property
    def loops(self) -> np.ndarray:
        return self.sources == self.targets

    def sums(self, ends: np.ndarray) -> np.ndarray:
        return np.bincount(ends, self.values, self.layout.size)


def read_chain(
    source: Source,
    kind: str | None = None,
    columns: bool | Sequence[str | int] | None = None,
    *,
    sheet: str | None = None,
    normalize: bool = False,
) -> DiscreteChain | ContinuousChain:
    """The chain in a CSV, TSV, XLSX or ODS file, or in pasted text: a matrix, or edges (from, to, value).

    ``kind`` is "discrete" or "continuous", for numbers that could be probabilities or rates. ``columns=True``
    says that a matrix is written by columns; three headers, or positions from 1, pick an edge list's columns.
    ``sheet`` names a workbook's sheet. ``normalize=True`` divides each row by its sum.

    >>> chain = read_chain("[0,8 0,2; 1/3 2/3]")
    >>> chain.exact().stationary().tolist()
    [Fraction(5, 8), Fraction(3, 8)]
    """
    if kind not in (None, "discrete", "continuous"):
        raise MarkovError(f'kind is {kind!r}. Give "discrete" for probabilities or "continuous" for rates.')
    if normalize and kind == "continuous":
        raise MarkovError("rates need not sum to 1, so they can't be normalized. Drop normalize.")
    picked = _picked(columns)
    entries = _choose(_sheets(source), sheet, kind, picked)
    layout = entries.layout
    if columns is True:
        if layout.pairs is not None:
            raise MarkovError(
                f"{layout.sheet.place} is a list of edges, not a matrix written by columns. To turn its "
                "arrows round, name the columns in the other order: columns=(to, from, value)."
            )
        entries.sources, entries.targets = entries.targets, entries.sources
    kind = kind or ("discrete" if normalize else layout.kind) or _tell_kind(entries)
    states = _states(layout)
    try:
        return _build(entries, states, kind, normalize)
    except MarkovError as error:
        cure = "drop columns=True (--by-columns)" if columns else "pass columns=True (--by-columns)"
        message = str(error).replace("transpose the matrix", f"transpose the matrix, or {cure}")
        message = message.replace("normalize=True", "normalize=True (--normalize)")
        raise MarkovError(f"{layout.sheet.place}: {message}") from None


def _picked(columns: Any) -> list[str | int] | None:
    if columns is None or isinstance(columns, bool):
        return None
    given = columns.split(",") if isinstance(columns, str) else columns
    if isinstance(given, Sequence) and len(given) == 3 and all(isinstance(c, str | int) for c in given):
        picked = [int(c) if isinstance(c, str) and c.strip().isdecimal() else c for c in given]
        if len(set(picked)) == 3 and all(isinstance(c, str) or c > 0 for c in picked):
            return picked
    raise MarkovError(
        f"columns is {columns!r:.60}. Give True for a matrix written by columns, or an edge list's three "
        "columns (from, to, value) by header or by position, counting from 1."
    )


def _sheets(source: Source) -> list[Sheet]:
    if not isinstance(source, str | os.PathLike | Upload):
        raise MarkovError(
            f"read_chain takes a file's path or pasted text, not a {type(source).__name__}. Give a list, an "
            "array or a DataFrame to DiscreteChain or ContinuousChain."
        )
    if isinstance(source, str) and not os.path.exists(source):
        numbers_only = re.fullmatch(r"[-\d\s.,;/%eE]*", source)
        is_file_name = re.search(r"\.[A-Za-z]{2,4}$", source)
        if "\n" in source or numbers_only or (re.search(r"[\[({;&→>]", source) and not is_file_name):
            source = Upload("the text", source.encode("utf-8", "replace"))
    return read_sheets(source)


def _choose(sheets: list[Sheet], title: str | None, kind: str | None, picked: Any) -> _Entries:
    """The one sheet that holds a chain."""
    if title is not None:
        chosen = [sheet for sheet in sheets if sheet.title.casefold() == str(title).casefold()]
        if not chosen:
            titles = listed(sheet.title for sheet in sheets if sheet.title)
            cure = f"Its sheets are {titles}" if titles else "It is a text file, so name none"
            raise MarkovError(f"{sheets[0].name} has no sheet {quoted(title)}. {cure}.")
        sheets = chosen
    found, errors = [], []
    for sheet in sorted(sheets, key=lambda sheet: -_digits(sheet)):
        try:
            found.append(_read_sheet(sheet, kind, picked))
        except MarkovError as error:
            if not found:  # the sheet with most numbers is at fault: a lesser one must not stand in for it
                errors.append(error)
    if errors and not found:
        raise errors[0]
    found = [entries for entries in found if entries.layout.size > 1] or found
    if len(found) > 1 or errors:
        raise MarkovError(
            f"{sheets[0].name} has tables on several sheets: {listed(sheet.title for sheet in sheets)}. "
            "Choose one with sheet= (--sheet)."
        )
    return found[0]


def _digits(sheet: Sheet) -> int:
    """How much of the top of a sheet is plain numbers."""
    cells = [text for row in sheet.rows[:50] if len(row) > 1 for text in row[:50]]
    return sum(sum(map(str.isdigit, text)) for text in cells if re.fullmatch(r"[-−]?\d*[.,/]?\d+%?", text))


def _read_sheet(sheet: Sheet, kind: str | None, picked: Any) -> _Entries:
    """Text is tried as a delimited table, then as something pasted from a document."""
    if sheet.text is None:
        return _entries(find_layout(sheet, kind, picked))
    shredded = not sheet.delimiter or _shredded(sheet)
    fault = layout = None
    try:
        layout = find_layout(sheet, kind, picked)
        # States may have names such as "0 1" or "1) up", but then a header names the columns.
        headed = layout.states and layout.rows[0] > 0 and (layout.pairs is None or layout.heading.isalpha())
        if (layout.size > 1 or len(sheet.rows) == 1 or layout.heading) and (headed or not shredded):
            return _entries(layout)
    except MarkovError as error:
        # Spaces can't mark a blank cell, so the other reading would shift the rest of its row.
        gaps = any("" in row[1:] for row in sheet.rows[:50])
        if not shredded and (gaps or len(sheet.text) > _LONGEST_PASTE):
            raise
        fault = error
    pasted = read_pasted(sheet.text, sheet.name)
    if fault is None or shredded or (layout is None and _digits(pasted) > 1.5 * _digits(sheet)):
        return _entries(find_layout(pasted, kind, picked))
    with suppress(MarkovError):
        if (entries := _entries(find_layout(pasted, kind, picked))).layout.size > 1:
            return entries
    raise fault


def _shredded(sheet: Sheet) -> bool:
    """Whether splitting at the delimiter has cut through numbers or brackets, as in "0,8 0,2" or "[1, 0]"."""
    rows = sheet.rows[:50]
    if len(rows[0]) > 1 and any(DECLARATION.fullmatch(rows[0][end]) for end in (0, -1)):
        return False
    unquoted = (text for row in rows for text in row[:50] if f'"{text}"' not in (sheet.text or "")[:100_000])
    broken = [len(text) < 300 and _SHRED.search(text) for text in unquoted]
    split = [row for row in rows if len(row) > 1 and any(letter.isdigit() for letter in "".join(row))]
    return not split or 2 * sum(map(bool, broken)) >= len(split)


def _entries(layout: Layout) -> _Entries:
    sheet = layout.sheet
    exact = _declares(layout, EXACT)
    sources, targets = [], []
    values: list[float] = []
    fractions: dict[int, Fraction] = {}
    parsed: dict[str, Fraction] = {}
    for k, i in enumerate(layout.rows):
        row = sheet.rows[i]
        for m, j in enumerate(layout.columns):
            text = row[j] if j < len(row) else ""
            source, target = (k, m) if layout.pairs is None else layout.pairs[k]
            if not text or text in DASHES or (text == "0" and source != target):
                continue
            if not exact and _PLAIN.fullmatch(text):
                value = float(text)
            else:
                number = parsed[text] = parsed.get(text) or sheet.cell(i, j).number()
                if abs(number) > 1e300:
                    raise MarkovError(f"{sheet.cell(i, j).place}: {excerpt(text)} is too large. Correct it.")
                value = float(number)
                if layout.size <= EXACT_STATES and (exact or number != Fraction(repr(value))):
                    fractions[len(values)] = number
            if value < 0 and source != target:
                raise MarkovError(f"{sheet.cell(i, j).place}: {text} is negative. Give 0 or more.")
            sources.append(source)
            targets.append(target)
            values.append(value)
    return _Entries(
        layout, np.array(sources, int), np.array(targets, int), np.array(values, float), fractions
    )


def _declares(layout: Layout, remark: str) -> bool:
    return bool(DECLARATION.fullmatch(layout.heading)) and remark in layout.heading


def _tell_kind(entries: _Entries) -> str:
    """Only rates have a negative diagonal and only probabilities a positive one; the rest takes thought."""
    layout, diagonal = entries.layout, entries.values[entries.loops]
    if (diagonal != 0).any():
        return "continuous" if (diagonal < 0).sum() > (diagonal > 0).sum() else "discrete"
    rows, columns = entries.sums(entries.sources), entries.sums(entries.targets)
    near_one = max((abs(rows - 1) < 0.021).mean(), layout.pairs is None and (abs(columns - 1) < 0.021).all())
    if near_one > 0.5 and entries.values.max() <= 1:
        reason = (
            "nothing stands on the diagonal, as with rates, but the sums are about 1, as with probabilities"
        )
    elif len(diagonal) == 0 and rows.max() <= 1 + TOLERANCE:
        reason = (
            "no state's values sum to more than 1, so they could be rates, or probabilities without loops"
        )
    else:
        return "continuous"
    said = [kind for kind, words in _TITLES.items() if any(map(words.search, layout.title))]
    if len(said) == 1:
        return said[0]
    raise KindInDoubt(
        f'{layout.sheet.place} is ambiguous: {reason}. Pass kind="discrete" (--kind discrete) for '
        'probabilities, or kind="continuous" (--kind continuous) for rates.'
    )


def _states(layout: Layout) -> list[Hashable]:
    if layout.states is None:
        return [f"S{number}" for number in range(1, layout.size + 1)]
    if not _declares(layout, LITERAL):
        return [str(state) for state in layout.states]
    states = []
    for text in layout.states:
        try:
            states.append(ast.literal_eval(text))  # reads constants, and runs nothing
        except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
            raise MarkovError(
                f'{layout.sheet.place} says "{LITERAL}", and {excerpt(text)} is not one. Put it in single '
                "quotes, or remove those words."
            ) from None
    return states


def _build(entries: _Entries, states: list[Hashable], kind: str, normalize: bool) -> Any:
    layout, size = entries.layout, entries.layout.size
    places = entries.sources, entries.targets
    stays = np.zeros(size)
    if kind == "discrete" and not normalize:
        stays = _stays(entries, states)
    elif kind == "continuous":
        for k in np.flatnonzero(entries.loops & (entries.values > 0))[:1]:
            raise MarkovError(
                f"{quoted(states[entries.sources[k]])} leads to itself with {entries.values[k]:g}, but rates "
                'have no loops. Make that 0, or pass kind="discrete" (--kind discrete) for probabilities.'
            )
    exact = _declares(layout, EXACT) and size <= EXACT_STATES
    matrix: Any
    if layout.pairs is not None and size > SPARSE_FROM and not exact and not entries.fractions:
        from scipy import sparse

        matrix = sparse.csr_array((entries.values, places), shape=(size, size)) + sparse.diags_array(stays)
    else:
        matrix = np.diag(stays)
        matrix[places] = entries.values
        if size <= EXACT_STATES and (exact or entries.fractions or stays.any()):
            matrix = _typed(matrix, entries, stays, Fraction if exact else str)
    if kind == "continuous":
        return ContinuousChain(matrix, states)
    return DiscreteChain(matrix, states, normalize=normalize)


def _stays(entries: _Entries, states: list[Hashable]) -> np.ndarray:
    """Where no loop is given, staying fills the row to 1, as on a graph drawn without loops."""
    sums = entries.sums(entries.sources)
    open_rows = np.ones(len(states), dtype=bool)
    open_rows[entries.sources[entries.loops]] = False
    if entries.layout.pairs is None and not open_rows.all():
        return np.zeros(len(states))  # beside a diagonal that is filled in, a blank is 0
    for i in np.flatnonzero(open_rows & (sums > 1 + TOLERANCE))[:1]:
        raise MarkovError(
            f"the values out of {quoted(states[i])} sum to {sums[i]:.12g}, which is more than 1. Lower them, "
            'or pass kind="continuous" (--kind continuous) if they are rates.'
        )
    return np.where(open_rows & (1 - sums > 1e-14), 1 - sums, 0)


def _typed(floats: np.ndarray, entries: _Entries, stays: np.ndarray, form: type) -> np.ndarray:
    """The matrix with its fractions as text, which a float model keeps for `.exact()`, or as Fractions."""
    matrix = floats.astype(object)
    for k, fraction in entries.fractions.items():
        matrix[entries.sources[k], entries.targets[k]] = form(fraction)
    for i in np.flatnonzero(stays):
        matrix[i, i] = 0
        matrix[i, i] = form(1 - sum(map(rational, filter(None, matrix[i]))))
    if form is Fraction:
        matrix[0, 0] = Fraction(matrix[0, 0])  # a matrix of zeros is exact too
    return matrix
