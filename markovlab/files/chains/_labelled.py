"""A matrix whose rows and columns both have labels, among sums, remarks and states that have no row."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from markovlab.files.chains._account import Remark
from markovlab.files.chains._layout import BLANKS, Layout, Pasted, is_numeric
from markovlab.files.chains._states import match_labels, sides_in_labels
from markovlab.files.chains._vocabulary import Claim, interpret
from markovlab.files.tables._cells import Sheet, excerpt
from markovlab.files.tables._headers import fold, is_total
from markovlab.wording._errors import MarkovError, listed

_SUMS = re.compile(
    r"all|overall|(row|col|column)?(totals?|sums?)|check(sum)?|суммапо\w+|(общий)?итог|контроль"
)
START = re.compile(
    r"(?i)(initial|start|stationary|limit|начальн|стационарн|предельн)\w*( \w+)?|(p|pi|π)_?\(?0?\)?"
)
_ROUNDING = 0.021  # how far from its sum a line of rounded numbers may be


def heads_sums(label: str) -> bool:
    return is_total(label) or bool(_SUMS.fullmatch(fold(label))) or label == "∑"


def numbers(sheet: Sheet, rows: Sequence[int], columns: Sequence[int]) -> np.ndarray:
    """A block of cells as floats: 0 for a blank, and NaN for what is no number."""

    def number(i: int, j: int) -> float:
        cell = sheet.cell(i, j)
        try:
            return float(cell.number()) if cell and cell.shown not in BLANKS else 0.0
        except (MarkovError, OverflowError):
            return np.nan

    block = np.array([[number(i, j) for j in columns] for i in rows]).reshape(len(rows), len(columns))
    return np.where(abs(block) < 1e150, block, np.nan)


def sums_hold(block: np.ndarray, totals: np.ndarray) -> np.ndarray:
    return np.asarray(abs(block.sum(axis=1) - totals) <= _ROUNDING / 2 * abs(block).sum(axis=1))


def misfit(block: np.ndarray) -> float:
    """How far the rows are from all summing to 1, to 100 or, with entries of both signs, to 0."""
    sums, sizes = block.sum(axis=1), abs(block).sum(axis=1)
    gaps = [abs(sums - 1).max(), abs(sums / 100 - 1).max()]
    if (block < 0).any():
        gaps.append((abs(sums) / np.where(sizes, sizes, 1)).max())
    return round(float(np.nan_to_num(min(gaps), nan=1)), 12)


def by_labels(sheet: Sheet, header: int, body: list[int]) -> Layout | None:
    """The matrix, if some column holds the names that the header holds."""
    width = max(len(sheet.rows[i]) for i in body)
    names = sheet.rows[header]
    options = []
    for j in dict.fromkeys([*range(min(width, 4)), *range(max(width - 3, 0), width), _left(sheet, body)]):
        if isinstance(sheet, Pasted) and not sheet.framed:
            shift = width - len(names) if j == 0 else 0
        else:  # a header may lack its corner
            typed = len(names) if sheet.text is None else sheet.widths[header]
            shift = int(typed == width - 1 and j == _left(sheet, body) and sheet.cell(header, j).shown != "")
        across = [sheet.cell(header, k - shift).shown if k != j else "" for k in range(len(names) + shift)]
        states = [sheet.cell(i, j).shown for i in body]
        found = match_labels(across, states)
        if shift == 1 and not isinstance(sheet, Pasted) and j + 1 not in found:
            shift, across = 0, [name if k != j else "" for k, name in enumerate(names)]
            found = match_labels(across, states)
        options.append((found.count(None), j, shift, across, found))
    missing, j, shift, across, found = min(options, key=lambda option: option[:2])
    columns = [k for k in found if k is not None]
    if 2 * missing > len(body) or not _is_whole(sheet, body, columns, len(across), j):
        return None
    table = _Table(sheet, header, dict(zip(body, found, strict=True)), j, across)
    layout = table.layout()
    corner = names[: min(layout.columns) - shift]
    layout.heading, layout.shift = " ".join(filter(None, corner)), shift
    if where := sides_in_labels([across[k] for k in layout.columns], [sheet.rows[i][j] for i in layout.rows]):
        layout.remarks.append(
            Remark(sheet.row_place(header), " ".join(names), "heading", [Claim("from", where)], True)
        )
    return layout


def _left(sheet: Sheet, rows: Sequence[int]) -> int:
    return next(j for j, text in enumerate(sheet.rows[rows[-1]]) if text)


def _is_whole(sheet: Sheet, body: list[int], columns: list[int], named: int, label: int) -> bool:
    """Whether every row reaches each column, and has no numbers past the header."""
    if not columns or not all(sheet.cell(i, label) for i in body):
        return False
    if not any(is_numeric(sheet, i, k) for i in body[:50] for k in columns[:50]):
        return False
    rows = [i for i in body if not heads_sums(sheet.rows[i][label])] or body
    if isinstance(sheet, Pasted) and not sheet.framed and len({len(sheet.rows[i]) for i in rows}) > 1:
        return False
    if sheet.text is not None and any(sheet.widths[i] <= max(columns) for i in rows):
        return False
    beyond = ((i, k) for i in body for k in range(named, len(sheet.rows[i])) if k != label)
    return not any(is_numeric(sheet, i, k) for i, k in beyond)


class _Table:
    """Sorts the rows and columns into states, sums and the rest."""

    def __init__(self, sheet: Sheet, header: int, rows: dict[int, int | None], label: int, across: list[str]):
        self.sheet, self.header, self.label, self.across = sheet, header, label, across
        self.rows = {i: k for i, k in rows.items() if k is not None}
        self.other_rows = [i for i, k in rows.items() if k is None]
        taken = {label, *self.rows.values()}
        others = (k for k in range(len(across)) if k not in taken)
        self.others = [k for k in others if any(is_numeric(sheet, i, k) for i in rows)]
        self.sums: list[int] = []
        self.spent: list[int] = []

    def name(self, i: int) -> str:
        return self.sheet.cell(i, self.label).text

    def layout(self) -> Layout:
        for i in [i for i in self.rows if heads_sums(self.name(i))][-1:] if len(self.rows) > 1 else ():
            self._sums_or_state(i)
        strays = [
            i for i in self.other_rows if not (heads_sums(self.name(i)) or START.fullmatch(self.name(i)))
        ]
        if strays:
            odd = [*(self.across[k] for k in self.others), *map(self.name, strays)]
            raise MarkovError(
                f"{self.sheet.row_place(self.header)}: the columns and the rows are not the same states; "
                "they "
                f"differ in {listed(odd)}. Label both alike, and give each state a column."
            )
        ends = self._ends() if self.others else []
        columns = [*self.rows.values(), *ends]
        for i in self.other_rows:
            if sums_hold(
                numbers(self.sheet, list(self.rows), columns).T, numbers(self.sheet, [i], columns)[0]
            ).all():
                self.spent.append(i)
        states = [*map(self.name, self.rows), *(self.across[k] for k in ends)]
        layout = Layout(self.sheet, states, len(states), list(self.rows), columns, header=self.header)
        layout.labels, layout.spent = [self.label, *self.sums], self.spent
        return layout

    def _sums_or_state(self, last: int) -> None:
        """A row and a column that are both called "total" are sums only if they hold the sums."""
        rows = [i for i in self.rows if i != last]
        columns = [*(self.rows[i] for i in rows), *self.others]
        whole = numbers(self.sheet, [*rows, last], [*columns, self.rows[last]])
        inner = whole[:-1, :-1]
        totals = np.concatenate([whole[:-1, -1], whole[-1, :-1], whole[-1:, -1]])
        corner = [abs(inner.sum() - totals[-1]) <= _ROUNDING * abs(inner).sum()]
        hold = np.concatenate([sums_hold(inner, whole[:-1, -1]), sums_hold(inner.T, whole[-1, :-1]), corner])
        cells = [*((i, self.rows[last]) for i in rows), *((last, k) for k in [*columns, self.rows[last]])]
        filled = np.array([bool(self.sheet.cell(*cell)) for cell in cells])
        if hold[filled].all() and filled[: len(rows)].all():
            self.sums.append(self.rows.pop(last))
            self.spent.append(last)
        elif min(misfit(whole), misfit(whole.T)) < 1e-9:
            return
        elif misfit(inner) < 1e-9:
            del self.rows[last]
        elif (hold & (totals != 0)).any() or np.isnan(whole).any():
            raise MarkovError(
                f"{self.sheet.row_place(last)}: {excerpt(self.name(last))} holds some sums and not "
                "others. If "
                "it is a state, give it another name; if not, correct the sums or remove them."
            )

    def _ends(self) -> list[int]:
        """Which columns with no row are states: those that bring the rows nearest to their sum."""
        rows, states = list(self.rows), list(self.rows.values())
        block = numbers(self.sheet, rows, states + self.others)
        for k in self.others[::-1]:
            at = len(states) + self.others.index(k)
            holds = any(
                sums_hold(part, block[:, at]).all() for part in (block[:, :at], np.delete(block, at, 1))
            )
            if holds and (heads_sums(self.across[k]) or misfit(block[:, : at + 1]) > _ROUNDING):
                self.sums.append(k)
                self.others.remove(k)
                block = np.delete(block, at, 1)
        named = [k for k in self.others if self.across[k] and k > self.label]
        places = {k: len(states) + at for at, k in enumerate(self.others)}
        choices = [
            named,
            *(list(some) for n in range(len(named))[::-1] for some in combinations(named[:8], n)),
        ]
        fits = [misfit(block[:, [*range(len(states)), *map(places.__getitem__, ends)]]) for ends in choices]
        if min(fits) <= _ROUNDING:
            return choices[fits.index(min(fits))]
        for k in named:
            if heads_sums(self.across[k]):
                raise MarkovError(
                    f"{self.sheet.row_place(self.header)}: the column {excerpt(self.across[k])} doesn't hold "
                    "the sums of the rows. If it is a state, give it a row; if not, correct it or remove it."
                )
        return [k for k in named if not interpret(self.across[k], heading=len(self.across[k]) > 3)[0]]
