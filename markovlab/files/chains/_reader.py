"""Chains from files and pasted text: choosing the sheet and the notation, and building the model."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.files.chains._account import Remark
from markovlab.files.chains._arrows import arrow_layout, arrow_text
from markovlab.files.chains._build import build
from markovlab.files.chains._entries import Entries, read_entries
from markovlab.files.chains._find_edges import edge_header
from markovlab.files.chains._find_matrix import find_layout
from markovlab.files.chains._frames import read_framed
from markovlab.files.chains._layout import DECLARATION, Layout, Pasted, is_numeric
from markovlab.files.chains._meaning import KindInDoubt, settle
from markovlab.files.chains._pasted import read_pasted
from markovlab.files.chains._states import check_twins, states_of
from markovlab.files.chains._values import is_formula, is_greek
from markovlab.files.chains._vocabulary import interpret
from markovlab.files.chains._writer import write_chain
from markovlab.files.tables._cells import Sheet
from markovlab.files.tables._read import Source, Upload, read_sheets
from markovlab.wording._errors import MarkovError, listed, quoted

__all__ = ["KindInDoubt", "read_arrows", "read_chain", "write_chain"]

_MOST_FORMULAS = 20_000  # cells of a sheet that is searched for a matrix of formulas
_LONGEST_PASTE = 1_000_000
_SHRED = re.compile(
    r"(?:^|\s)[-−]?[\d.,/]*\d%?[\s;&]+[-−]?\.?\d"  # two numbers in one cell
    r"|^[^\[({]*[\])}]|[\[({][^\])}]*$|[⎛-⎭]|\\[a-z]{4}"  # half a pair of brackets, or LaTeX
)


class Arrows(NamedTuple):
    """What a text says, whether or not it makes a chain."""

    states: list[str] | None
    size: int
    arrows: dict[tuple[int, int], Any]  # Fractions and sympy expressions; loops only where they were typed
    is_matrix: bool


def read_chain(
    source: Source,
    kind: str | None = None,
    columns: bool | Sequence[str | int] | None = None,
    *,
    sheet: str | None = None,
    normalize: bool = False,
) -> DiscreteChain | ContinuousChain:
    """The chain in a table (CSV, XLSX, XLS, ODS) or in text: a matrix, edges, or arrows with named rates.

    ``kind`` is "discrete" or "continuous", for numbers that could be probabilities or rates. ``columns=True``
    says that a matrix is written by columns; three headers, or positions from 1, pick an edge list's columns.
    ``sheet`` names a workbook's sheet. ``normalize=True`` divides each row by its sum. Whatever stands
    around the numbers and isn't used is named in a warning.

    >>> chain = read_chain("[0,8 0,2; 1/3 2/3]")
    >>> chain.exact().stationary().tolist()
    [Fraction(5, 8), Fraction(3, 8)]
    >>> read_chain("up -> down: 2*lam\\ndown -> up: 1/8", kind="continuous").stationary()["up"]
    1/(16*lam + 1)
    """
    return read_with_layout(source, kind, columns, sheet, normalize)[0]


def read_with_layout(
    source: Source, kind: str | None, columns: Any, sheet: str | None, normalize: bool
) -> tuple[DiscreteChain | ContinuousChain, Layout]:
    if kind not in (None, "discrete", "continuous"):
        raise MarkovError(f'kind is {kind!r}. Give "discrete" for probabilities or "continuous" for rates.')
    if normalize and kind == "continuous":
        raise MarkovError("rates need not sum to 1, so they can't be normalized. Drop normalize.")
    entries = _choose(_sheets(source), sheet, kind, _picked(columns))
    layout = entries.layout
    entries.account.notes += check_twins(layout)
    kind = settle(entries, kind, columns if isinstance(columns, bool) else None, normalize)
    states = states_of(layout)
    try:
        chain: DiscreteChain | ContinuousChain = build(entries, states, kind, normalize)
    except MarkovError as error:
        raise MarkovError(f"{layout.sheet.place}: {_with_options(str(error), entries, columns)}") from None
    entries.account.close()
    return chain, layout


def _with_options(message: str, entries: Entries, columns: Any) -> str:
    """The engine's advice, in terms of what a reader of files can do."""
    cure = "pass columns=True (--by-columns)"
    if entries.turned:
        cure = "drop columns=True (--by-columns)" if columns else "pass columns=False"
    message = message.replace("transpose the matrix", f"transpose the matrix, or {cure}")
    message = message.replace("normalize=True", "normalize=True (--normalize)")
    message = message.replace("a matrix of rates makes a ContinuousChain", 'for rates pass kind="continuous"')
    if entries.told_by and "kind=" not in message and not entries.layout.declared:
        message += f" The kind was taken from the words: {entries.told_by}; kind= (--kind) overrules them."
    return message


def read_arrows(text: str, kind: str) -> Arrows:
    """The values in a text, one step before they are checked as a chain. The text is never a path."""
    entries = _choose(read_sheets(_upload(text)), None, kind, None)
    layout = entries.layout
    entries.account.notes += check_twins(layout)
    settle(entries, kind, None, False)
    entries.account.close()
    pairs = zip(entries.sources.tolist(), entries.targets.tolist(), strict=True)
    arrows = {pair: entries.value(k) for k, pair in enumerate(pairs)}
    return Arrows(layout.states, layout.size, arrows, layout.pairs is None)


def _upload(text: str) -> Upload:
    # In a Python string without r, LaTeX's \\begin, \\frac and \\right start with control characters.
    text = re.sub(
        "\x08(?=egin|order)|\f(?=rac)|\r(?=ight)|\t(?=imes|ext|frac)|\a(?=lpha)|\x08(?=eta)", _unescaped, text
    )
    return Upload("the text", text.encode("utf-8", "replace"))


def _unescaped(control: re.Match[str]) -> str:
    return "\\" + "bfrta"["\b\f\r\t\a".index(control[0])] if "{" in control.string else control[0]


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
    if not isinstance(source, str | os.PathLike | Upload) and not hasattr(source, "read"):
        raise MarkovError(
            f"read_chain takes a file, its path or pasted text, not a {type(source).__name__}. Give a "
            "list, an "
            "array or a DataFrame to DiscreteChain or ContinuousChain."
        )
    if isinstance(source, str) and not os.path.exists(source):
        numbers_only = re.fullmatch(r"[-\d\s.,;/%eE]*", source)
        is_file_name = re.search(r"\.[A-Za-z]{2,4}$", source)
        if "\n" in source or numbers_only or (re.search(r"[\[({;&→>]|^states:", source) and not is_file_name):
            source = _upload(source)
    return read_sheets(source)


def _choose(sheets: list[Sheet], title: str | None, kind: str | None, picked: Any) -> Entries:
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
    for sheet in sheets:
        if sheet is not found[0].layout.sheet and sheet.text is None:
            text = " ".join(cell for row in sheet.rows[:50] for cell in row[:50] if cell)
            if any(interpret(text)):
                found[0].account.remarks.append(Remark(sheet.place, text, "beside"))
    return found[0]


def _digits(sheet: Sheet) -> int:
    """How much of the top of a sheet is plain numbers."""
    cells = [text for row in sheet.rows[:50] if len(row) > 1 for text in row[:50]]
    return sum(sum(map(str.isdigit, text)) for text in cells if re.fullmatch(r"[-−]?\d*[.,/]?\d+%?", text))


def _read_sheet(sheet: Sheet, kind: str | None, picked: Any) -> Entries:
    """Text is tried as arrows, as a matrix in brackets, as a delimited table, and as cells between spaces."""

    def read(cells: Sheet) -> Entries:
        return read_entries(_layout(cells, kind, picked))

    if sheet.text is None:
        return read(sheet)
    if not _is_headed(sheet):
        if not picked and (parsed := arrow_text(sheet.text)):
            return read_entries(arrow_layout(parsed, sheet.name, sheet.text))
        if framed := read_framed(sheet.text, sheet.name):
            return read(framed)
    shredded = not sheet.delimiter or _shredded(sheet)
    fault = layout = None
    try:
        layout = _layout(sheet, kind, picked)
        # States may have names such as "0 1" or "1) up", but then a header names the columns.
        headed = layout.states and layout.rows[0] > 0 and (layout.pairs is None or layout.heading.isalpha())
        if (layout.size > 1 or len(sheet.rows) == 1 or layout.heading) and (headed or not shredded):
            return read_entries(layout)
    except MarkovError as error:
        # Spaces can't mark a blank cell, so the other reading would shift the rest of its row.
        gaps = any("" in row[1:] for row in sheet.rows[:50])
        if not shredded and (gaps or len(sheet.text) > _LONGEST_PASTE):
            raise
        if layout and layout.header is not None and layout.size > 1 and layout.heading.isalpha():
            raise
        fault = error
    pasted = read_pasted(sheet.text, sheet.name)
    if fault is None or shredded or (layout is None and _digits(pasted) > 1.5 * _digits(sheet)):
        return read(pasted)
    with suppress(MarkovError):
        entries = read(pasted)
        # The same edges again would only mean that their faulty header has been taken for a title.
        same = entries.layout.pairs and pasted.rows[entries.layout.rows[0]] in sheet.rows
        if entries.layout.size > 1 and not same:
            return entries
    raise fault


def _is_headed(sheet: Sheet) -> bool:
    """Whether a header shows a delimited table, whose states may then hold arrows and brackets."""
    corner, *names = sheet.rows[0]
    if re.match(r"kind: (discrete|continuous)\b", corner):
        return False
    if names and DECLARATION.fullmatch(corner) and sheet.rows[1:] and sheet.rows[1][0] in names:
        return True
    if len(names) > 1 and names == [row[0] for row in sheet.rows[1:]]:
        return True
    with suppress(MarkovError):
        return edge_header(sheet) is not None
    return False


def _layout(sheet: Sheet, kind: str | None, picked: Any) -> Layout:
    """A cell such as "1-p" may be a label too, so it counts as a value only where it has to."""
    framed = isinstance(sheet, Pasted) and sheet.framed
    if framed and (masked := _without_formulas(sheet)):
        with suppress(MarkovError):
            return replace(find_layout(masked, kind, picked), sheet=sheet)
    try:
        return find_layout(sheet, kind, picked)
    except MarkovError:
        if not framed and (masked := _without_formulas(sheet)):
            with suppress(MarkovError):
                if (layout := find_layout(masked, kind, picked)).size > 1:
                    return replace(layout, sheet=sheet)
        raise


def _without_formulas(sheet: Sheet) -> Sheet | None:
    """The sheet with a number in place of each formula that is not a label."""
    table = [row for row in sheet.rows if len(row) > 1]
    if not table or sheet.size > _MOST_FORMULAS:
        return None
    cells = [text for row in table for text in row]
    if not getattr(sheet, "framed", False) and not any(
        is_formula(text) and (is_greek(text) or (re.search(r"[^\W\d]", text) and not text.isidentifier()))
        for text in cells
    ):
        return None  # letters alone are labels
    top, down = table[0], [row[0] for row in table[1:]]
    cornered = len(top) < len(table[-1]) or not is_formula(top[0])
    labelled = cornered and set(down) <= set(top)
    rows = [
        [
            "0.5"
            if len(row) > 1
            and is_formula(text)
            and not is_numeric(sheet, i, j)
            and not (labelled and (j == 0 or row is top))
            else text
            for j, text in enumerate(row)
        ]
        for i, row in enumerate(sheet.rows)
    ]
    return replace(sheet, rows=rows) if rows != sheet.rows else None


def _shredded(sheet: Sheet) -> bool:
    """Whether splitting at the delimiter has cut through numbers or brackets, as in "0,8 0,2" or "[1, 0]"."""
    rows = sheet.rows[:50]
    if len(rows[0]) > 1 and any(DECLARATION.fullmatch(rows[0][end]) for end in (0, -1)):
        return False
    unquoted = (text for row in rows for text in row[:50] if f'"{text}"' not in (sheet.text or "")[:100_000])
    broken = [len(text) < 300 and _SHRED.search(text) for text in unquoted]
    split = [row for row in rows if len(row) > 1 and any(letter.isdigit() for letter in "".join(row))]
    return not split or 2 * sum(map(bool, broken)) >= len(split)
