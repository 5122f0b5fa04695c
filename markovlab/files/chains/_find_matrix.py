"""Finding the table in a sheet, and telling a matrix from a list of edges."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NoReturn

from markovlab.files.chains._find_edges import bare_edges, edge_header, headed_edges, picked_edges
from markovlab.files.chains._labelled import by_labels, heads_sums, misfit, numbers, sums_hold
from markovlab.files.chains._layout import (
    DECLARATION,
    DEEPEST,
    LITERAL,
    Layout,
    counts_up,
    is_numeric,
    is_units,
    no_chain,
)
from markovlab.files.chains._states import match_labels
from markovlab.files.chains._vocabulary import interpret, side_of
from markovlab.files.tables._cells import Sheet, excerpt
from markovlab.wording._errors import MarkovError, listed

_CAPTION = re.compile(r":$|\b(matrix|probabilities|rates|table|матриц|вероятност|интенсивност|таблиц)", re.I)
_UNNAMED = re.compile(
    r"(?:V|X|x|Var|[Cc]ol(?:umn)? ?)?(\d+)"
)  # what R, Julia, MATLAB and pandas call columns


def find_layout(sheet: Sheet, kind: str | None, picked: Sequence[str | int] | None) -> Layout:
    if not sheet.rows:
        raise no_chain(sheet)
    if picked:
        return picked_edges(sheet, picked)
    corner, *names = sheet.rows[0]
    if DECLARATION.fullmatch(corner) and names == [row[0] for row in sheet.rows[1:]] != []:
        places = range(1, len(names) + 1)  # as write_chain left it, so the states may be called anything
        layout = Layout(sheet, names, len(names), places, places, heading=corner, header=0, labels=[0])
        if not heads_sums(names[-1]) or len(names) == 1 or layout.declares(LITERAL):
            _check_shape(layout, False, len(names))
            layout.declared = True
            return _checked(layout)
    if found := edge_header(sheet):
        return headed_edges(sheet, *found, kind)
    return _checked(_matrix_or_edges(sheet))


def _margin(sheet: Sheet, rows: Sequence[int]) -> int:
    """How many columns are empty on the left."""
    return min(next(j for j, text in enumerate(sheet.rows[i]) if text) for i in rows)


def _is_data(sheet: Sheet, i: int) -> bool:
    """Whether numbers make up at least half of a row, its label aside."""
    filled = [j for j, text in enumerate(sheet.rows[i]) if text][:30]
    numeric = [is_numeric(sheet, i, j) for j in filled]
    return any(numeric) and (numeric[0] or 2 * sum(numeric) >= len(numeric) - 1)


def _body(sheet: Sheet) -> tuple[int | None, list[int]]:
    """The header, if there is one, and the rows under it, without titles and notes."""
    rows = sheet.rows
    data = [i for i in range(len(rows)) if _is_data(sheet, i)]
    if not data:
        raise no_chain(sheet)
    width = Counter(len(rows[i]) for i in data[::-1]).most_common(1)[0][0]

    top = range(min(data[0] + 10, DEEPEST, len(rows)))
    mentioned = {text: i for i in reversed(top) if len(rows[i]) > 1 for text in rows[i]}

    def is_caption(i: int) -> bool:
        """Such as "Variant 7": a short row that starts with a word, which is no state's name."""
        j, word = next((j, text) for j, text in enumerate(rows[i]) if text)
        if is_numeric(sheet, i, j) or mentioned.get(word, i) < i:
            return False
        return len(rows[i]) == j + 1 or word.startswith("#") or (len(rows[i]) < width and i <= data[0])

    while len(data) > 1 and is_caption(data[0]):
        del data[0]
    while data[0] and sum(map(bool, rows[data[0] - 1])) == 1 and not is_caption(data[0] - 1):
        data.insert(0, data[0] - 1)  # a state's name, with a row of blanks
    above = [i for i in range(data[0]) if sum(map(bool, rows[i])) > 1 or rows[i] == rows[data[0]][:1]]
    # After the last numbers, only a row of full width or a state's name belongs to the table.
    last = max(
        i
        for i in range(data[0], len(rows))
        if i == data[0]
        or (not is_caption(i) and (len(rows[i]) == width or len(rows[i]) <= 2 or _is_data(sheet, i)))
    )
    body = [i for i in range(data[0], last + 1) if i == data[0] or not is_caption(i)]
    return (above[-1] if above else None), body


def _matrix_or_edges(sheet: Sheet) -> Layout:
    header, body = _body(sheet)
    if (
        header
        and len({*sheet.rows[header]} - {""}) == 1
        and is_units(sheet, header, 0)
        and sheet.rows[header - 1][1:]
    ):
        header -= 1  # the same unit under each label
    if body[2:] and header is not None and is_units(sheet, body[0], _margin(sheet, body)):
        del body[0]
    left = _margin(sheet, body)
    width = max(len(sheet.rows[i]) for i in body) - left
    down = [sheet.cell(i, left).shown for i in body]
    across = sheet.rows[body[0]][left:]
    worded = sum(bool(text) and not is_numeric(sheet, i, left) for i, text in zip(body, down, strict=True))

    # States named by numbers: the first row repeats the first column, with a corner cell or without.
    numbered = 2 * worded <= len(body) + 1 and None not in match_labels(across[1:], down[1:])
    numbered = across[1:] == down[1:] or (
        numbered and not (width == 3 and _are_worded(sheet, body, left + 1))
    )
    if numbered and len(body) > 1 and all(down[1:]) and not is_numeric(sheet, body[0], left):
        if len(body) == width and not any(sheet.cell(i, left + k) for k, i in enumerate(body)):
            raise MarkovError(
                f"{sheet.row_place(body[0])} could hold the names of the states or their numbers. Put 0 "
                'on the diagonal, or a word such as "state" in the corner.'
            )
        return by_labels(sheet, body[0], body[1:]) or _matrix(sheet, body[0], body[1:], left, True)
    if len(body) == width > 1 and sorted(across) == sorted(down[1:]):
        return _matrix(sheet, body[0], body[1:], left, labelled=True)
    if len(body) == width + 1 and counts_up(across) and (width != 3 or _adds_up(sheet, body[1:], left)):
        return _matrix(sheet, body[0], body[1:], left, labelled=False)
    if header is not None and (layout := by_labels(sheet, header, body)):
        return layout
    if width == 3 and _are_edges(sheet, header, body, left):
        return bare_edges(sheet, header, body[0], left)
    labelled = 2 * worded > len(body) or (width == len(body) + 1 and counts_up(down))
    return _matrix(sheet, header, body, left, labelled)


def _are_worded(sheet: Sheet, rows: list[int], j: int) -> bool:
    return 2 * sum(bool(sheet.cell(i, j)) and not is_numeric(sheet, i, j) for i in rows) > len(rows)


def _adds_up(sheet: Sheet, rows: Sequence[int], left: int) -> bool:
    """Whether a square block is plainly a chain's matrix: a zero diagonal, or sums of 1 or 100."""
    block = numbers(sheet, rows, range(left, left + len(rows)))
    return bool(block.diagonal().max() <= 0) or min(misfit(block), misfit(block.T)) < 0.05


def _are_edges(sheet: Sheet, header: int | None, body: list[int], left: int) -> bool:
    """Whether three columns with no known header are from, to and value."""
    sample = body[:DEEPEST]
    sources, targets = ([sheet.cell(i, left + j).shown for i in sample] for j in (0, 1))
    if _are_worded(sheet, sample, left + 1):
        return 2 * sum(is_numeric(sheet, i, left + 2) for i in sample) > len(sample)
    if not all(map(str.isdigit, sources + targets)):
        return False
    names = [] if header is None else sheet.rows[header][left:]
    if (
        len(names) == 3
        and interpret(names[2], heading=True)[0]
        and (len(names[2]) > 3 or any(map(side_of, names)))
    ):
        return True
    if len(body) == 2 and counts_up(sources) and header is None and _adds_up(sheet, body, left + 1):
        _ask(sheet, "could be two edges, or a matrix with numbered rows")
    if len(body) == 2 and header is None and sources[0] == targets[1] == "0":
        _ask(sheet, "could be two edges, or a matrix that is not square, with its last row lost")
    if len(body) != 3:
        return len(body) > 3 or (all(sheet.cell(i, left + 2).shown != "0" for i in body) and header is None)
    ends = sorted({*sources, *targets}, key=lambda name: (len(name), name))
    linked = counts_up(ends) or len({*sources} & {*targets}) > 1
    scaled = any(remark.role == "factor" for remark in getattr(sheet, "remarks", ()))
    if _adds_up(sheet, body, left) or scaled or not linked or "&" in (sheet.text or ""):
        return False
    _ask(sheet, "make no matrix, whose rows would sum to 1 or whose diagonal would be 0")


def _ask(sheet: Sheet, why: str) -> NoReturn:
    raise MarkovError(
        f"{sheet.place}: these three columns {why}. If they are edges, head them from, to, value, or pass "
        "columns=(1, 2, 3) (--columns 1,2,3); if not, label the matrix and check its numbers."
    )


def _matrix(sheet: Sheet, header: int | None, body: list[int], left: int, labelled: bool) -> Layout:
    """A matrix with labels on one side at most, or with labels that don't pair up."""
    states = [sheet.cell(i, left).text for i in body] if labelled else None
    names = [] if header is None else [sheet.cell(header, j).text for j in range(len(sheet.rows[header]))]
    width = max(len(sheet.rows[i]) for i in body)
    first, spent = left + labelled, []
    if states and len(states) > 1 and heads_sums(states[-1]) and width - first < len(body):
        block = numbers(sheet, body, range(first, width))
        spent = body[-1:] if sums_hold(block[:-1].T, block[-1]).all() else []
        body, states = body[:-1], states[:-1]
    size = len(body)
    totals = bool(names) and heads_sums(names[-1]) and width > first + size
    if not labelled and width < left + size and (sheet.text is None or left):
        first = left = max(0, width - size)  # a first column of zeros may have been left blank
    columns = list(range(first, first + size))
    layout = Layout(sheet, states, size, body, columns, labels=[left], spent=spent)
    if totals:
        names.pop()
        block = numbers(sheet, body, range(first, width))
        if sums_hold(block[:, :-1], block[:, -1]).all():
            layout.labels = [left, width - 1]
    _check_shape(layout, totals, len([name for name in names[first:] if name]))
    if header is not None and _name_columns(layout, header, names):
        layout.spent = [*spent, header]
    return layout


def _name_columns(layout: Layout, header: int, names: list[str]) -> bool:
    """Take the labels from the line above the numbers, unless it is a title."""
    sheet, states, size = layout.sheet, layout.states, layout.size
    words = [name for name in names if name]
    text = " ".join(words)
    if states is None:
        # Words above the numbers are their labels only if there is one for each column.
        claims, unknown = interpret(text)
        caption = _CAPTION.search(text) or any(c.topic != "hint" for c in claims) or (claims and not unknown)
        if len(words) == size and not any(names[: layout.columns[0]]) and not caption:
            layout.states = words
            return True
        if sheet.delimiter and len(words) > 1 and len(names) > layout.columns[0] + size and not caption:
            raise MarkovError(
                f"{sheet.place} names {len(words)} states above {size} columns. Name each once."
            )
        return False
    last = words[-size:]
    order = match_labels(last, states)
    if len(set(states)) < len(states) or "" in states:
        return False  # _checked says which row is at fault
    if len(last) == size and None not in order:
        layout.columns = [layout.columns[k] for k in order if k is not None]
    elif (
        len(last) == size
        and order.count(None) == size
        and _numbered(last)
        and not any(map(_has_digit, states))
    ):
        pass  # the columns were never named
    elif (
        len(last) == size and counts_up(states) and not any(map(_has_digit, last)) and not interpret(text)[0]
    ):
        layout.states = last  # nor were the rows
    elif set(words) & set(states) or (
        len(words) >= size and not (_CAPTION.search(text) or interpret(text)[0])
    ):
        odd = [name for name in [*last, *states] if (name in last) != (name in states)]
        raise MarkovError(
            f"{sheet.row_place(header)}: the columns and the rows are not the same states; they differ in "
            f"{listed(odd)}. Label both alike."
        )
    else:
        return False
    layout.heading = " ".join(words[:-size])
    layout.header, layout.shift = header, layout.size + min(layout.columns) - len(names)
    return True


def _numbered(names: list[str]) -> bool:
    return counts_up([found[1] if (found := _UNNAMED.fullmatch(name)) else "" for name in names])


def _has_digit(name: str) -> bool:
    return any(map(str.isdigit, name))


def _check_shape(layout: Layout, totals: bool, named: int) -> None:
    """A blank cell is 0, but a line that stops short, or a column that is blank and unnamed, is a mistake."""
    sheet, size, first = layout.sheet, layout.size, layout.columns[0]
    filled = [len(sheet.rows[i]) - first - totals for i in layout.rows]
    typed = [size if sheet.text is None else sheet.widths[i] - first - totals for i in layout.rows]
    counts = [max(count, min(width, size)) for count, width in zip(filled, typed, strict=True)]
    if max(filled) < size and named < size:
        counts = [max(filled)] * size
    if set(counts) == {size}:
        return
    comma = (
        " If the numbers have decimal commas, separate them with semicolons or spaces."
        if sheet.delimiter == "," and max(counts) > size
        else ""
    )
    if len(set(counts)) == 1:
        raise MarkovError(
            f"{sheet.place}: the matrix is {size} by {counts[0]}, not square. Give one row and one column "
            f"for each state.{comma}"
        )
    usual = size if size in counts else Counter(counts).most_common(1)[0][0]
    i, count = next((i, count) for i, count in zip(layout.rows, counts, strict=True) if count != usual)
    raise MarkovError(
        f"{sheet.row_place(i)} has {count} numbers, but the matrix has {size} rows. Give each row one number "
        f"for each state, 0 where there is no arrow.{comma}"
    )


def _checked(layout: Layout) -> Layout:
    seen: set[str] = set()
    for i, state in zip(layout.rows, layout.states or (), strict=False):
        if not state or state in seen:
            fault = f"{excerpt(state)} is named twice, a duplicate" if state else "has no name"
            raise MarkovError(f"{layout.sheet.row_place(i)}: the state {fault}. Give each its own name.")
        seen.add(state)
    return layout
