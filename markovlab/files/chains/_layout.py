"""Where a chain stands in a sheet, and what else stands there."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from markovlab.files.chains._account import Remark
from markovlab.files.chains._text_form import ChainText
from markovlab.files.chains._vocabulary import Claim, corner_of, interpret, side_of
from markovlab.files.tables._cells import Sheet, Unusable, column_letters, excerpt
from markovlab.wording._errors import MarkovError, listed

# What write_chain puts in a matrix's corner or above an edge list's values, and its remarks in brackets.
DECLARATION = re.compile(r"(probability|probabilities|rates?)(?: \(.*\))?")
EXACT = "exact"
LITERAL = "states as Python values"

BLANKS = ("-", "–", "—", "−", "⋅", "·", ".")
DEEPEST = 200  # rows that are looked through for a header

_NUMERIC = re.compile(
    r"[-+−–]?\s*(?:[.,]?[\d¼-¾⅐-⅞]|\\[dt]?frac(?=\{\d))[-+−\d\s.,/⁄eEе%^·⋅∙×*xх(){}⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺¼-¾⅐-⅞]*"
)
_AXIS_NAME = re.compile(
    r"(?i)(?:from|to|current|next|source|target|из|в|откуда|куда|текущее|исходное|следующее)"
    r"(?:[ _](?:states?|rating|состояни\w))?[ :→↓]*"
)
_MEASURE = re.compile(
    r"\b(?:units?|scale|factor|multiplier|per|exponent)\b|\bед\b|единиц|множит|размерн|масштаб", re.I
)


@dataclass(eq=False)
class Pasted(Sheet):
    """Cells cut out of running text, with all that was cut away."""

    remarks: list[Remark] = field(default_factory=list)
    typed: dict[int, str] = field(default_factory=dict)  # the lines as they stood, by number
    framed: bool = False  # whether brackets or LaTeX marked the matrix off


@dataclass
class Layout:
    sheet: Sheet
    states: list[str] | None
    size: int
    rows: Sequence[int]
    # A matrix has a column for each state; an edge list has one for the values, and a pair for each row.
    columns: Sequence[int]
    pairs: list[tuple[int, int]] | None = None
    heading: str = ""  # the corner cell, or the header of the values
    header: int | None = None
    shift: int = 0  # how far the header's cells stand to the left of their columns
    labels: Sequence[int] = ()  # other columns that were used: those of states, and sums that hold
    spent: Sequence[int] = ()  # other rows that were used
    remarks: list[Remark] = field(default_factory=list)
    declared: bool = False  # whether the states were listed as such, so that none is a slip of the pen
    free: bool = False  # whether any name may stay a symbol
    statements: ChainText | None = None  # of a list of arrows, which may say more than the chain

    def declares(self, remark: str) -> bool:
        return bool(DECLARATION.fullmatch(self.heading)) and remark in self.heading

    @property
    def ends(self) -> list[str]:
        """The states that have a column and no row."""
        return self.states[len(self.rows) :] if self.states and self.pairs is None else []


def is_numeric(sheet: Sheet, i: int, j: int) -> bool:
    """Whether a cell is meant as a number, even if a spreadsheet has spoilt it."""
    cell = sheet.cell(i, j)
    text = cell.shown
    spoilt = isinstance(text, Unusable) or re.fullmatch(r"#(N/A|Н/Д|[^\s#]+[!?])", text) or cell.is_date
    return bool(_NUMERIC.fullmatch(text) or text in BLANKS or spoilt)


def is_units(sheet: Sheet, i: int, label: int) -> bool:
    """Whether a row under a header gives units: it has no label and no number."""
    row = sheet.rows[i]
    return not sheet.cell(i, label) and not any(is_numeric(sheet, i, j) for j in range(len(row)))


def counts_up(texts: Sequence[str]) -> bool:
    numberings = ([str(start + k) for k in range(len(texts))] for start in (0, 1))
    return len(texts) > 1 and list(texts) in numberings


def no_chain(sheet: Sheet) -> MarkovError:
    return MarkovError(
        f"{sheet.place} holds no matrix and no list of edges. Give one row of numbers for each state, or "
        'the three columns "from", "to" and "probability" or "rate". For observed states use fit.'
    )


def line_remark(place: str, text: str) -> Remark:
    if re.fullmatch("[A-ZΛΠ]", text):
        return Remark(place, text, "comment")  # the matrix's name
    mark = re.match(r"#+|//|%+ ?(?=[^\W\d])|\(\*", text)
    return (
        Remark(place, text[mark.end() :].removesuffix("*)").strip(), "comment")
        if mark
        else Remark(place, text)
    )


def leftovers(layout: Layout) -> Iterator[Remark]:
    """Every cell of the sheet that is neither a state nor a value."""
    sheet = layout.sheet
    yield from layout.remarks
    if isinstance(sheet, Pasted):
        yield from sheet.remarks
    if sheet.title:
        yield Remark(sheet.name, sheet.title, "comment")
    if layout.heading:
        text = layout.heading
        if DECLARATION.fullmatch(text):
            text = re.sub(f"{EXACT}|{LITERAL}", "", text)
        corner = Remark(
            sheet.place if layout.header is None else sheet.row_place(layout.header), text, "heading"
        )
        if layout.pairs is None:
            # One letter in a corner is a name, such as Q or n, and says nothing.
            corner.corner, corner.known = True, len(text) < 4 and text.isalpha()
            if where := corner_of(text):
                if _names_the_rows(layout) and (side := side_of(text)):  # then the corner names the columns
                    where = "columns" if side == "from" else "rows"
                corner.claims.append(Claim("from", where))
        yield corner
    yield from _other_rows(layout)
    yield from _other_columns(layout)


def _names_the_rows(layout: Layout) -> bool:
    """Whether a word stands alone under the corner, as pandas prints the name of an index."""
    return layout.header == layout.rows[0] - 2 and len(layout.sheet.rows[layout.rows[0] - 1]) == 1


def _other_rows(layout: Layout) -> Iterator[Remark]:
    sheet = layout.sheet
    used = {*layout.rows, *layout.spent, layout.header}
    lines = {sheet.lines[i] for i in used if i is not None}
    for i, row in enumerate(sheet.rows):
        if i not in used:
            text = " ".join(row[-1:] if len({*row} - {""}) == 1 else filter(None, row))
            if isinstance(sheet, Pasted) and sheet.lines[i] not in lines:
                text = sheet.typed.get(sheet.lines[i], text)
            remark = line_remark(sheet.row_place(i), text)
            side = side_of(text) if _AXIS_NAME.fullmatch(text) and layout.pairs is None else None
            if side and i < layout.rows[0]:
                # A word above the header names the columns, and one under it the rows, as pandas has them.
                across = layout.header is None or i < layout.header
                where = "columns" if across == (side == "from") else "rows"
                at_the_edge = across and side == "from" and row[0]  # it may as well head the labels
                remark.claims, remark.known = [Claim("from", "either" if at_the_edge else where)], True
            yield remark


def _other_columns(layout: Layout) -> Iterator[Remark]:
    sheet, used = layout.sheet, {*layout.columns, *layout.labels}
    header = [] if layout.header is None else sheet.rows[layout.header]
    width = max([len(header) + layout.shift, *(len(sheet.rows[i]) for i in layout.rows)])
    for j in (j for j in range(width) if j not in used):
        name = header[j - layout.shift] if 0 <= j - layout.shift < len(header) else ""
        if layout.pairs is None and j < min(layout.columns):
            name = ""  # it is in the corner
        cells = [sheet.rows[i][j] for i in layout.rows if j < len(sheet.rows[i]) and sheet.rows[i][j]]
        place = f"{sheet.place}, column {column_letters(j) if sheet.text is None else j + 1}"
        if name or cells:
            yield from _column(place, name, cells, layout)


def _column(place: str, name: str, cells: list[str], layout: Layout) -> Iterator[Remark]:
    """A column beside the values numbers the rows, gives their unit, or is passed over."""
    texts = list(dict.fromkeys(cells))
    if not cells:
        yield Remark(place, name)
        return
    if len(texts) == 1 and not name and layout.pairs is None and (side := side_of(texts[0])):
        yield Remark(place, texts[0], claims=[Claim("from", "rows" if side == "from" else "columns")])
        return
    said = [interpret(text, heading=True) for text in texts[:50]]
    measures = [frozenset(claims) for claims, words in said if claims and not words]
    worded = not any(map(_NUMERIC.fullmatch, texts[:50]))
    if _MEASURE.search(name) and worded or (worded and 2 * len(measures) > len(said)):
        units = {frozenset(re.findall(r"\w+", text.casefold())) for text in texts}
        timed = any(Claim("quantity", "time") in claims for claims in measures)
        if len(units if timed or len(measures) < len(said) else set(measures)) > 1:
            raise MarkovError(
                f"{place} gives the values different units: {listed(texts)}. Convert them to one, and remove "
                "that column."
            )
        named = any(claim.topic == "quantity" for claim in interpret(layout.heading, heading=True)[0])
        yield Remark(place, texts[0], "comment" if named and timed else "heading")
    elif _MEASURE.search(name) and not re.search(r"(?i)\bper\b", name) and texts != ["1"]:
        raise MarkovError(f"{place} is headed {excerpt(name)}. Work it into the values, and remove it.")
    else:
        claims, words = interpret(name)
        numbering = counts_up(cells) or cells in (["0"], ["1"])
        spoken = any(
            c.topic in ("unit", "scale", "period", "altered") for cs, _ in said if worded for c in cs
        )
        plain = (
            not claims
            and not any(map(str.isalpha, words))
            and (numbering or (name and worded and not spoken))
        )
        if not plain:
            yield Remark(place, f"{name}: " * bool(name) + ", ".join(texts[:8]), "beside")
