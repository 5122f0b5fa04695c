"""Finding a matrix or a list of edges in a sheet, with or without labels."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NoReturn

from markovlab.files.tables._cells import Sheet, Unusable, excerpt
from markovlab.files.tables._headers import Headers, fold, is_total
from markovlab.wording._errors import MarkovError, listed

# What write_chain puts in a matrix's corner or above an edge list's values.
DECLARATION = re.compile(r"(probability|probabilities|rates?)(?: \(.*\))?")

_EDGE_WORDS = {
    "from": "source, src, from state, state from, origin, start, i, из, от, откуда, из состояния, "
    "исходное состояние, начало, источник",
    "to": "target, dst, dest, destination, to state, state to, next, next state, end, j, в, до, куда, "
    "в состояние, следующее состояние, конечное состояние, конец",
    "probability": "probabilities, prob, p, pij, transition probability, вероятность, вероятности, "
    "вероятность перехода",
    "rate": "rates, intensity, lambda, λ, λij, q, qij, transition rate, интенсивность, интенсивности, "
    "интенсивность перехода",
    "value": "weight, значение, вес",
    "count": "counts, frequency, n, число, количество, число переходов, частота",
}
_EDGE_HEADERS = Headers({key: words.split(", ") for key, words in _EDGE_WORDS.items()})
_VALUE_KINDS = {"probability": "discrete", "rate": "continuous", "value": None}
_NUMERIC = re.compile(r"[-+−–]?\s*[.,]?\d[-+−\d\s.,/⁄eEе%^·⋅∙×*xх(){}⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]*")
_CAPTION = re.compile(r":$|\b(matrix|probabilities|rates|table|матриц|вероятност|интенсивност|таблиц)", re.I)
DASHES = ("-", "–", "—", "−")
_DEEPEST = 200


@dataclass
class Layout:
    """Where a chain's numbers stand in a sheet."""

    sheet: Sheet
    states: list[str] | None
    size: int
    rows: Sequence[int]
    # A matrix has a column for each state; an edge list has one for the values, and a pair for each row.
    columns: Sequence[int]
    pairs: list[tuple[int, int]] | None = None
    heading: str = ""  # the corner cell, or the header of the values
    kind: str | None = None
    title: list[str] = field(default_factory=list)


def _numeric(sheet: Sheet, i: int, j: int) -> bool:
    """Whether a cell is meant as a number, even if a spreadsheet has spoilt it."""
    cell = sheet.cell(i, j)
    text = cell.shown
    spoilt = isinstance(text, Unusable) or re.fullmatch(r"#(N/A|Н/Д|[^\s#]+[!?])", text) or cell.is_date
    return bool(_NUMERIC.fullmatch(text) or text in DASHES or spoilt)


def _margin(sheet: Sheet, rows: Sequence[int]) -> int:
    """How many columns are empty on the left."""
    return min(next(j for j, text in enumerate(sheet.rows[i]) if text) for i in rows)


def _title(sheet: Sheet, first: int) -> list[str]:
    return [sheet.title, *(text for row in sheet.rows[:first] for text in row)]


def find_layout(sheet: Sheet, kind: str | None, picked: Sequence[str | int] | None) -> Layout:
    if not sheet.rows:
        raise _nothing(sheet)
    if picked:
        return _picked_edges(sheet, picked)
    names = sheet.rows[0][1:]
    if DECLARATION.fullmatch(sheet.rows[0][0]) and names == [row[0] for row in sheet.rows[1:]] != []:
        places = range(1, len(names) + 1)  # as write_chain left it, so the states may be called anything
        return _checked(Layout(sheet, names, len(names), places, places, heading=sheet.rows[0][0]))
    for i, row in enumerate(sheet.rows[:_DEEPEST]):
        found = _EDGE_HEADERS.match(row[:50])
        if "from" in found and "to" in found and not _labels_a_matrix(sheet, i):
            if len(list(filter(None, row))) > 2:
                return _headed_edges(sheet, i, found, kind)
            if not any(len(later) > len(row) for later in sheet.rows[i + 1 : i + 4]):
                raise MarkovError(f"{sheet.row_place(i)}: add a column of probabilities or rates.")
    return _matrix_or_edges(sheet)


def _labels_a_matrix(sheet: Sheet, i: int) -> bool:
    """States may be called "start" and "end" too."""
    return sheet.rows[i][1:] == [row[0] for row in sheet.rows[i + 1 : i + len(sheet.rows[i])]]


def _nothing(sheet: Sheet) -> MarkovError:
    return MarkovError(
        f"{sheet.place} holds no matrix and no list of edges. Give one row of numbers for each state, or "
        'the three columns "from", "to" and "probability" or "rate". For observed states use fit.'
    )


def _headed_edges(sheet: Sheet, at: int, found: dict[str, int], kind: str | None) -> Layout:
    header, place = sheet.rows[at], sheet.row_place(at)
    _EDGE_HEADERS.refuse_twins(header, place)
    keys = [key for key in _VALUE_KINDS if key in found]
    if keys[:2] == ["probability", "rate"]:
        keys = [key for key in keys if kind and _VALUE_KINDS[key] == kind]
    elif not keys and "count" in found:
        raise MarkovError(
            f"{place}: counts are neither probabilities nor rates. To divide them by row sums, head the "
            'column "value" and pass normalize=True (--normalize).'
        )
    others = [j for j, text in enumerate(header) if text and j not in (found["from"], found["to"])]
    if not keys and len(others) > 1:
        raise MarkovError(
            f"{place}: the values could be in {listed(header[j] for j in others)}. Name the three columns "
            "with columns=(from, to, value) (--columns FROM,TO,VALUE)."
        )
    return _edges(sheet, at, at + 1, (found["from"], found["to"], found[keys[0]] if keys else others[0]))


def _picked_edges(sheet: Sheet, picked: Sequence[str | int]) -> Layout:
    names = [fold(name) for name in picked if isinstance(name, str)]
    for i, row in enumerate(sheet.rows[:_DEEPEST]):
        header = [fold(text) for text in row]
        if names and all(name in header for name in names):
            places = [header.index(fold(name)) if isinstance(name, str) else name - 1 for name in picked]
            return _edges(sheet, i, i + 1, places)
    if names:
        raise MarkovError(
            f"{sheet.place} has no header with {listed(picked)}; it begins {listed(sheet.rows[0])}. "
            "Give columns three of its headers, or their positions from 1."
        )
    places = [int(position) - 1 for position in picked]
    first = next((i for i in range(len(sheet.rows)) if _numeric(sheet, i, places[2])), None)
    if first is None:
        raise MarkovError(f"{sheet.place} has no numbers in column {picked[2]}. Columns count from 1.")
    return _edges(sheet, first - 1 if first else None, first, places)


def _edges(sheet: Sheet, header: int | None, first: int, places: Sequence[int]) -> Layout:
    source, target, value = places
    positions: dict[str, int] = {}
    pairs: dict[tuple[int, int], int] = {}
    notes = []
    for i in range(first, len(sheet.rows)):
        row = sheet.rows[i]
        if header is not None and row == sheet.rows[header]:
            continue
        if i == len(sheet.rows) - 1 and is_total(next(filter(None, row))) and not sheet.cell(i, target):
            break
        if sum(map(bool, row)) == 1 and not _numeric(sheet, i, len(row) - 1):
            notes.append(i)
            continue
        if sheet.text is not None and len(row) > sheet.widths[first if header is None else header] > value:
            raise MarkovError(
                f"{sheet.row_place(i)} has more cells than the rows above. If a number has a decimal comma, "
                "put it in quotes or separate the cells with semicolons."
            )
        ends = sheet.cell(i, source).text, sheet.cell(i, target).text
        if not all(ends) or not sheet.cell(i, value):
            raise MarkovError(f"{sheet.row_place(i)} is incomplete. An edge needs from, to and a value.")
        pair = positions.setdefault(ends[0], len(positions)), positions.setdefault(ends[1], len(positions))
        if pairs.setdefault(pair, i) != i:
            raise MarkovError(
                f"{sheet.row_place(i)} repeats the edge from {excerpt(ends[0])} to {excerpt(ends[1])} of row "
                f"{sheet.lines[pairs[pair]]}. Keep one of them, or their sum."
            )
    if not pairs:
        raise MarkovError(f"{sheet.place} has a header and no edges. Add a row for each arrow.")
    last = max(pairs.values())
    for i in notes:
        text = sheet.rows[i][-1]
        if text in positions or (i < last and not text.startswith("#")) or re.search(r"[;\t].*\d$", text):
            raise MarkovError(f"{sheet.row_place(i)} is incomplete. An edge needs from, to and a value.")
    heading = "" if header is None else sheet.cell(header, value).shown
    named = _EDGE_HEADERS.key(heading)
    if header is not None and not named and any(sheet.cell(header, j).shown in positions for j in places[:2]):
        sheet.cell(header, value).number()  # not a header after all, but an edge with a faulty value
    layout = Layout(
        sheet, list(positions), len(positions), list(pairs.values()), [value], list(pairs), heading
    )
    layout.kind = _VALUE_KINDS.get(named[1]) if named else None
    layout.title = _title(sheet, first)
    return layout


def _is_data(sheet: Sheet, i: int) -> bool:
    """Whether numbers make up at least half of a row, its label aside."""
    filled = [j for j, text in enumerate(sheet.rows[i]) if text][:30]
    numbers = [_numeric(sheet, i, j) for j in filled]
    return any(numbers) and (numbers[0] or 2 * sum(numbers) >= len(numbers) - 1)


def _body(sheet: Sheet) -> tuple[int | None, list[int]]:
    """The header, if there is one, and the rows under it, without titles and notes."""
    rows = sheet.rows
    data = [i for i in range(len(rows)) if _is_data(sheet, i)]
    if not data:
        raise _nothing(sheet)
    width = Counter(len(rows[i]) for i in data[::-1]).most_common(1)[0][0]

    top = range(min(data[0] + 10, _DEEPEST, len(rows)))
    mentioned = {text: i for i in reversed(top) if len(rows[i]) > 1 for text in rows[i]}

    def is_caption(i: int) -> bool:
        """Such as "Variant 7": a short row that starts with a word, which is no state's name."""
        j, word = next((j, text) for j, text in enumerate(rows[i]) if text)
        if _numeric(sheet, i, j) or mentioned.get(word, i) < i:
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
    left = _margin(sheet, body)
    width = max(len(sheet.rows[i]) for i in body) - left
    down = [sheet.cell(i, left).shown for i in body]
    across = sheet.rows[body[0]][left:]
    worded = sum(bool(text) and not _numeric(sheet, i, left) for i, text in zip(body, down, strict=True))

    # States named by numbers: the first row repeats the first column, with a corner cell or without.
    if len(body) > 1 and across[1:] == down[1:] and all(down[1:]) and not _numeric(sheet, body[0], left):
        if not any(sheet.cell(i, left + k) for k, i in enumerate(body)):
            raise MarkovError(
                f"{sheet.row_place(body[0])} could hold the names of the states or their numbers. Put 0 on "
                'the diagonal, or a word such as "state" in the corner.'
            )
        return _matrix(sheet, body[0], body[1:], left, labelled=True)
    if len(body) == width > 1 and across == down[1:]:
        return _matrix(sheet, body[0], body[1:], left, labelled=True)
    if len(body) == width + 1 and _counts_up(across) and (width != 3 or _adds_up(sheet, body[1:], left)):
        return _matrix(sheet, body[0], body[1:], left, labelled=False)
    if header is not None and (layout := _by_labels(sheet, header, body)):
        return layout
    if width == 3 and _are_edges(sheet, header, body, left):
        if header is not None and len(sheet.rows[header]) != left + 3:
            header = None
        return _edges(sheet, header, body[0], range(left, left + 3))
    labelled = 2 * worded > len(body) or (width == len(body) + 1 and _counts_up(down))
    return _matrix(sheet, header, body, left, labelled)


def _by_labels(sheet: Sheet, header: int, body: list[int]) -> Layout | None:
    """A matrix with its labels on the right, or with columns of remarks beside it."""
    names = {name: j for j, name in enumerate(sheet.rows[header])}
    width = max(len(sheet.rows[i]) for i in body)
    if len(body) > _DEEPEST or width > 2 * _DEEPEST:
        return None
    worded = [j for j in range(width) if not any(_numeric(sheet, i, j) for i in body)]
    for j in worded:
        states = [sheet.cell(i, j).shown for i in body]
        columns = [names.get(state, -1) for state in states]
        numbers = [k for k in range(width) if k not in worded]
        if all(states) and sorted(columns) == numbers and max(worded) > max(columns):
            return _checked(Layout(sheet, states, len(body), body, columns, title=_title(sheet, header)))
    return None


def _counts_up(texts: Sequence[str]) -> bool:
    numberings = ([str(start + k) for k in range(len(texts))] for start in (0, 1))
    return len(texts) > 1 and list(texts) in numberings


def _adds_up(sheet: Sheet, rows: Sequence[int], left: int) -> bool:
    """Whether a square block is plainly a chain's matrix: a zero diagonal, or sums of 0 or 1."""
    try:
        cells = [[sheet.cell(i, left + j) for j in range(len(rows))] for i in rows]
        values = [[c.number() if c and c.shown not in DASHES else Fraction() for c in row] for row in cells]
    except MarkovError:
        return False
    diagonal = [row[k] for k, row in enumerate(values)]
    return max(diagonal) <= 0 or any(
        all(abs(sum(line) - 1) * 20 < 1 for line in lines) for lines in (values, zip(*values, strict=True))
    )


def _are_edges(sheet: Sheet, header: int | None, body: list[int], left: int) -> bool:
    """Whether three columns with no known header are from, to and value."""
    sample = body[:_DEEPEST]
    sources, targets = ([sheet.cell(i, left + j).shown for i in sample] for j in (0, 1))
    if 2 * sum(bool(sheet.cell(i, left + 1)) and not _numeric(sheet, i, left + 1) for i in sample) > len(
        sample
    ):
        return 2 * sum(_numeric(sheet, i, left + 2) for i in sample) > len(sample)
    if not all(map(str.isdigit, sources + targets)):
        return False
    if len(body) == 2 and _counts_up(sources) and header is None and _adds_up(sheet, body, left + 1):
        _ask(sheet, "could be two edges, or a matrix with numbered rows")
    if len(body) == 2 and header is None and sources[0] == targets[1] == "0":
        _ask(sheet, "could be two edges, or a matrix that is not square, with its last row lost")
    if len(body) != 3:
        return len(body) > 3 or (all(sheet.cell(i, left + 2).shown != "0" for i in body) and header is None)
    if _adds_up(sheet, body, left):
        return False
    _ask(sheet, "make no matrix, whose rows would sum to 1 or whose diagonal would be 0")


def _ask(sheet: Sheet, why: str) -> NoReturn:
    raise MarkovError(
        f"{sheet.place}: these three columns {why}. If they are edges, head them from, to, value, or pass "
        "columns=(1, 2, 3) (--columns 1,2,3); if not, label the matrix and check its numbers."
    )


def _matrix(sheet: Sheet, header: int | None, body: list[int], left: int, labelled: bool) -> Layout:
    states = [sheet.cell(i, left).text for i in body] if labelled else None
    names = [] if header is None else [sheet.cell(header, j).text for j in range(len(sheet.rows[header]))]
    if states and len(states) > 1 and is_total(states[-1]) and len(names) != left + len(states) + 1:
        body, states = body[:-1], states[:-1]
    width = max(len(sheet.rows[i]) for i in body)
    totals = bool(names) and is_total(names[-1]) and width > left + labelled + len(body)
    if totals:
        names.pop()
    elif states and len(states) > 1 and is_total(states[-1]) and names[-1:] == states[-1:]:
        body, states, names, totals = body[:-1], states[:-1], names[:-1], True
    size = len(body)
    if not labelled and width < left + size and (sheet.text is None or left):
        left = max(0, width - size)  # a first column of zeros may have been left blank
    columns = list(range(left + labelled, left + labelled + size))
    layout = Layout(sheet, states, size, body, columns, title=_title(sheet, body[0]))
    _check_shape(layout, totals, len([name for name in names[left + labelled :] if name]))
    words = [name for name in names if name]
    if states is None:
        # Words above the numbers are their labels only if there is one for each column.
        if len(words) == size and not any(names[:left]) and not _CAPTION.search(" ".join(words)):
            layout.states = words
        elif sheet.delimiter and len(words) > 1 and len(names) > left + size:
            raise MarkovError(
                f"{sheet.place} names {len(words)} states above {size} columns. Name each once."
            )
    elif len(words) >= size and header is not None:
        order = _order(sheet, header, words[-size:], states)
        layout.columns = [columns[k] for k in order]
        layout.heading = " ".join(words[:-size])
    elif set(words) & set(states) and header is not None:
        _order(sheet, header, words, states)
    return _checked(layout)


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


def _order(sheet: Sheet, header: int, names: list[str], states: list[str]) -> list[int]:
    """Which column belongs to each row's state."""
    for spell in (str, str.casefold, lambda name: fold(re.sub(r"(?i)^(from|to|из|в) ", "", name))):
        positions = {spell(name): k for k, name in enumerate(names)}
        if len(positions) == len(states) and set(positions) == set(map(spell, states)):
            return [positions[spell(state)] for state in states]
    if len(set(states)) < len(states) or "" in states:
        return list(range(len(states)))  # _checked says which row is at fault
    odd = [name for name in [*names, *states] if (name in names) != (name in states)]
    raise MarkovError(
        f"{sheet.row_place(header)}: the columns and the rows are not the same states; they differ in "
        f"{listed(odd)}. Label both alike."
    )


def _checked(layout: Layout) -> Layout:
    seen: set[str] = set()
    for i, state in zip(layout.rows, layout.states or (), strict=False):
        if not state or state in seen:
            fault = f"{excerpt(state)} is named twice, a duplicate" if state else "has no name"
            raise MarkovError(f"{layout.sheet.row_place(i)}: the state {fault}. Give each its own name.")
        seen.add(state)
    if named := _EDGE_HEADERS.key(layout.heading):
        layout.kind = _VALUE_KINDS.get(named[1]) if len(layout.heading) > 3 else None
    return layout
