"""Finding a list of edges in a sheet, by its header or by the columns that the user names."""

import re
from collections.abc import Sequence

from markovlab.files.chains._account import Remark
from markovlab.files.chains._layout import DEEPEST, Layout, Pasted, counts_up, is_numeric, is_units
from markovlab.files.chains._vocabulary import interpret, side_of
from markovlab.files.tables._cells import Sheet, excerpt
from markovlab.files.tables._headers import Headers, fold, is_total
from markovlab.wording._errors import MarkovError, listed

_WORDS = {
    "from": "source, src, from state, state from, origin, start, i, из, от, откуда, из состояния, "
    "исходное состояние, начало, источник, current state, previous state, текущее состояние",
    "to": "target, dst, dest, destination, to state, state to, next, next state, end, j, в, до, куда, "
    "в состояние, следующее состояние, конечное состояние, конец",
    "probability": "probabilities, prob, p, pij, transition probability, вероятность, вероятности, "
    "вероятность перехода",
    "rate": "rates, intensity, lambda, λ, λij, q, qij, transition rate, интенсивность, интенсивности, "
    "интенсивность перехода",
    "value": "weight, значение, вес",
}
_HEADERS = Headers({key: words.split(", ") for key, words in _WORDS.items()})
_KINDS = {"probability": "discrete", "rate": "continuous", "value": None}
_NEUTRAL = re.compile(r"(?:state|node|vertex|var|col(?:umn)?|состояние|вершина|[a-z])?[\dtnk]?")


def edge_header(sheet: Sheet) -> tuple[int, int, int] | None:
    """The row that heads a list of edges, and its columns "from" and "to"."""
    for i, row in enumerate(sheet.rows[:DEEPEST]):
        lettered = sum(len(text) == 1 for text in row[:50]) > 5  # states a, b, ..., i, j
        found = {} if lettered else _HEADERS.match(row[:50])
        if "from" in found and "to" in found and not _labels_a_matrix(sheet, i):
            if len(list(filter(None, row))) > 2:
                if not isinstance(sheet, Pasted) or _aligned(sheet, i):
                    return i, found["from"], found["to"]
            elif not any(len(later) > len(row) for later in sheet.rows[i + 1 : i + 4]) and not _heads_numbers(
                sheet, i
            ):
                raise MarkovError(f"{sheet.row_place(i)}: add a column of probabilities or rates.")
        elif (
            i < 10
            and 3 < len(row) < 20
            and not lettered
            and not any(is_numeric(sheet, i, j) for j in range(len(row)))
        ):
            sides = [side_of(text) for text in row]
            if sides.count("from") == sides.count("to") == 1 and not _labels_a_matrix(sheet, i):
                valued = any(_quantities(text) for text in row) and not isinstance(sheet, Pasted)
                if valued:
                    return i, sides.index("from"), sides.index("to")
    return None


def _heads_numbers(sheet: Sheet, i: int) -> bool:
    """Two columns of decimals under "start" and "end" are a matrix."""
    below = sheet.rows[i + 1 : i + 2]
    return bool(below) and is_numeric(sheet, i + 1, len(below[0]) - 1) and not below[0][-1].isdigit()


def _aligned(sheet: Sheet, i: int) -> bool:
    """Whether words set apart by spaces can be a header, which a title such as "Rates from a to b" can't."""
    row, below = sheet.rows[i], sheet.rows[i + 1 : i + 2]
    sides = [j for j, text in enumerate(row) if side_of(text)]
    return not below or len(row) <= len(below[0]) or sides[:2] == [0, 1]


def _labels_a_matrix(sheet: Sheet, i: int) -> bool:
    """States may be called "start" and "end" too."""
    names = sheet.rows[i]
    below = [k for k in range(i + 1, min(i + len(names) + 2, len(sheet.rows))) if len(sheet.rows[k]) > 1]
    down = [sheet.rows[k][0] for k in below]
    if names[1:] == [row[0] for row in sheet.rows[i + 1 : i + len(names)]] or names == down:
        return True
    return len({*down} & {*names}) > max(1, len(down) / 2) and is_numeric(sheet, below[0], 1)


def _quantities(heading: str) -> set[str]:
    return {claim.value for claim in interpret(heading, heading=True)[0] if claim.topic == "quantity"}


def headed_edges(sheet: Sheet, at: int, source: int, target: int, kind: str | None) -> Layout:
    header, place = sheet.rows[at], sheet.row_place(at)
    worded = isinstance(sheet, Pasted) and len(header) > len(sheet.rows[-1]) == 3  # the value's header
    _HEADERS.refuse_twins(header[:3] if worded else header, place)
    found = _HEADERS.match(header[:50])
    others = [j for j, text in enumerate(header[:50]) if text and j not in (source, target)]
    keys = [key for key in _KINDS if key in found]
    if keys[:2] == ["probability", "rate"]:
        values = [found[key] for key in keys if kind and _KINDS[key] == kind]
    elif worded and {source, target} == {0, 1}:
        values = [2]
    else:
        values = [found[key] for key in keys[:1]] or [j for j in others if _quantities(header[j])] or others
    if len(values) != 1:
        raise MarkovError(
            f"{place}: the values could be in {listed(header[j] for j in others)}. Name the three columns "
            "with columns=(from, to, value) (--columns FROM,TO,VALUE)."
        )
    # pandas and R print a number before each row, and no header above it.
    below = sheet.rows[at + 1 : at + DEEPEST]
    numbered = sheet.text is not None and sheet.delimiter != "," and counts_up([row[0] for row in below])
    shift = int(numbered and all(len(row) == sheet.widths[at] + 1 for row in below))
    return edges(sheet, at, at + 1, [j + shift for j in (source, target, values[0])], shift)


def bare_edges(sheet: Sheet, header: int | None, first: int, left: int) -> Layout:
    """Three columns whose header, if they have one, doesn't name both ends in words that we know."""
    if header is None or len(sheet.rows[header]) != left + 3:
        above = [" ".join(row) for row in sheet.rows[:first]] + [
            r.text for r in getattr(sheet, "remarks", ())
        ]
        for text in filter(_swapped, above[:DEEPEST]):
            raise MarkovError(
                f'{sheet.place}: {excerpt(text)} seems to put "to" before "from". Head the three columns '
                "with "
                "one word each, such as: to from rate."
            )
        return edges(sheet, None, first, range(left, left + 3))
    names = sheet.rows[header][left : left + 2]
    sides = [side_of(name) for name in names]
    if sides == ["to", "to"]:
        sides = [
            "from" if "до" in name.lower().split() else "to" for name in names
        ]  # "до" means "before" beside "после"
    if sides[0] == sides[1] is not None:
        raise MarkovError(
            f'{sheet.row_place(header)}: {listed(names)} both sound like "{sides[0]}". Head one "from" and '
            'the other "to".'
        )
    turned = sides[0] == "to" or sides[1] == "from"
    layout = edges(sheet, header, first, (left + turned, left + 1 - turned, left + 2))
    if not any(sides) and not all(_NEUTRAL.fullmatch(fold(name)) for name in names):
        text = f"{names[0]}, {names[1]} (taken for from, to)"
        layout.remarks.append(Remark(sheet.row_place(header), text, "beside"))
    return layout


def _swapped(text: str) -> bool:
    words = re.findall(r"\w+", text[:200])
    return [side for word in words if (side := side_of(word))][:2] == ["to", "from"]


def picked_edges(sheet: Sheet, picked: Sequence[str | int]) -> Layout:
    names = [fold(name) for name in picked if isinstance(name, str)]
    for i, row in enumerate(sheet.rows[:DEEPEST]):
        header = [fold(text) for text in row]
        if names and all(name in header for name in names):
            places = [header.index(fold(name)) if isinstance(name, str) else name - 1 for name in picked]
            return _without_others(edges(sheet, i, i + 1, places))
    if names:
        raise MarkovError(
            f"{sheet.place} has no header with {listed(picked)}; it begins {listed(sheet.rows[0])}. "
            "Give columns three of its headers, or their positions from 1."
        )
    places = [int(position) - 1 for position in picked]
    first = next((i for i in range(len(sheet.rows)) if is_numeric(sheet, i, places[2])), None)
    if first is None:
        raise MarkovError(f"{sheet.place} has no numbers in column {picked[2]}. Columns count from 1.")
    return _without_others(edges(sheet, first - 1 if first else None, first, places))


def _without_others(layout: Layout) -> Layout:
    """Who names three columns leaves out the other columns of numbers on purpose."""
    sheet, first = layout.sheet, layout.rows[0]
    numbers = [j for j in range(len(sheet.rows[first])) if is_numeric(sheet, first, j)]
    layout.labels = [*layout.labels, *numbers]
    if layout.header is not None and not layout.heading:
        layout.header = None  # a title
    return layout


def edges(sheet: Sheet, header: int | None, first: int, places: Sequence[int], shift: int = 0) -> Layout:
    source, target, value = places
    names = [] if header is None else sheet.rows[header]
    positions: dict[str, int] = {}
    pairs: dict[tuple[int, int], int] = {}
    notes, spent = [], []
    width = sheet.widths[min(first, len(sheet.rows) - 1) if header is None else header] + shift
    after = names[value + 1] if sheet.delimiter == "," and value + 1 < len(names) else ""
    worded = value + 1 not in places and re.match("(?i)note|remark|comment|descr|примеч|коммент|опис", after)
    unit = ""
    if header is not None and first + 1 < len(sheet.rows) and is_units(sheet, first, source):
        unit, spent, first = " ".join(dict.fromkeys(filter(None, sheet.rows[first]))), [first], first + 1
    for i in range(first, len(sheet.rows)):
        row = sheet.rows[i]
        if row == names:
            spent.append(i)
            continue
        if i == len(sheet.rows) - 1 and is_total(next(filter(None, row))) and not sheet.cell(i, target):
            spent.append(i)
            break
        if sum(map(bool, row)) == 1 and not is_numeric(sheet, i, len(row) - 1):
            notes.append(i)
            continue
        if row[0].startswith("# ") and not is_numeric(sheet, i, value):
            continue
        cut = (
            worded
            and sheet.cell(i, value + 1).shown.isdigit()
            and row[value][-1:].isdigit()
            and "." not in row[value]
        )
        if sheet.text is not None and (len(row) > width > value or cut):
            raise MarkovError(
                f"{sheet.row_place(i)} has more cells than the rows above. If a number has a decimal comma, "
                "put it in quotes or separate the cells with semicolons."
            )
        ends = sheet.cell(i, source).text or sheet.merged_over(i, source), sheet.cell(i, target).text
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
        if (
            text in positions
            or (i < last and not text.startswith("#"))
            or re.search(r"[;\t].*\d$|->|→", text)
        ):
            raise MarkovError(f"{sheet.row_place(i)} is incomplete. An edge needs from, to and a value.")
    layout = Layout(sheet, list(positions), len(positions), list(pairs.values()), [value], list(pairs))
    layout.header, layout.shift, layout.labels, layout.spent = header, shift, [source, target], spent
    if header is not None:
        layout.heading = sheet.cell(header, value - shift).shown
        if isinstance(sheet, Pasted) and len(sheet.rows[last]) == value + 1:
            layout.heading = " ".join(names[value - shift :])
            layout.labels = [source, target, *range(value, len(names) + shift)]
        named = _HEADERS.key(layout.heading) or _quantities(layout.heading)
        if not named and any(sheet.cell(header, j).shown in positions for j in places[:2]):
            sheet.cell(header, value).number()  # not a header after all, but an edge with a faulty value
            raise MarkovError(
                f"{sheet.row_place(header)} could be a header or an edge. Put a header above it."
            )
        if not named and re.fullmatch(r"[cvwxyzCVWXYZ]\d?|\d", layout.heading):
            layout.heading = "value"
    if unit:
        layout.remarks.append(Remark(sheet.row_place(first - 1), unit, "heading"))
    return layout
