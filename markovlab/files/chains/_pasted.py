"""A matrix or a list of edges whose cells are set apart by spaces, as documents and programs print them."""

import re

from markovlab.files.chains._account import Remark
from markovlab.files.chains._layout import Pasted, counts_up, line_remark
from markovlab.files.chains._notations import COMMENT, cells_of, operators, plain_code, plain_latex
from markovlab.files.chains._values import is_formula
from markovlab.files.chains._vocabulary import interpret, side_of
from markovlab.files.tables._cells import clean
from markovlab.wording._errors import MarkovError

Rows = list[tuple[int, list[str]]]

_OPENING, _CLOSING = "[({|‖∥│⎛⎜⎝⎡⎢⎣", "])}|‖∥│⎞⎟⎠⎤⎥⎦"
_BRACKETS = re.compile(r"[\[\](){}|‖∥│⎛-⎭]")
_ATTACHED = re.compile(r"(?<=[\w^}*/+−-])(?:\{[^\s{}]*\}|\([^\s(),;]*\))|\([^\s(),;]*\)(?=[\w/*^])")
_HIDE, _SHOW = (
    str.maketrans("(){}", "\ue002\ue003\ue004\ue005"),
    str.maketrans("\ue002\ue003\ue004\ue005", "(){}"),
)
_NEXT_ROW = re.compile(r"[\])}] ?[,;]? ?(?=[\[({])")
_MORE_COLUMNS = re.compile(r"Columns? \d+(?: (?:through|and) \d+)?:?")
_FACTOR_LINE = re.compile(r"([-+.\d][^ ]*) ?[*·×]|[*·×] ?([-+.\d][^ ]*)")
_SPARSE = re.compile(r"\((\d+), ?(\d+)\)\s+(?:-> )?(\S+)")
_PLACE = "\ue006"  # before the number that R prints in place of a name


def read_pasted(text: str, name: str) -> Pasted:
    """Text whose cells are set apart by spaces, and whose rows by lines, brackets or semicolons.

    >>> read_pasted("P = 0,8 0,2; 1/3 2/3", "the text").rows
    [['0,8', '0,2'], ['1/3', '2/3']]
    """
    sheet = Pasted(name, text=text)
    if text.startswith("%%MatrixMarket"):
        raise MarkovError(
            f"{name} is a Matrix Market file. Give scipy.io.mmread(path) to DiscreteChain or ContinuousChain."
        )
    plain = plain_code("\n".join(map(clean, text.splitlines())))
    sheet.typed = {
        number: line for number, typed in enumerate(plain.split("\n"), 1) if (line := typed.strip())
    }
    if sheet.typed and all(
        found := [_SPARSE.fullmatch(line) for line in sheet.typed.values() if line[-1] != "="]
    ):
        sheet.add(1, ["from", "to", "value"])
        sheet.fill((number, list(entry.groups())) for number, entry in enumerate(found, 1) if entry)
        return sheet
    lines = [
        (number, kept) for number, line in sheet.typed.items() if (kept := _table_part(sheet, number, line))
    ]
    # Semicolons stand between cells if they make the lines square ("0,8; 0,2"), and otherwise end rows.
    counts = [len(line.strip(" ;").split(";")) for _, line in lines if ";" in line]
    in_cells = (len(counts) > 1 and min(counts) > 1) or any(_NEXT_ROW.search(line) for _, line in lines)
    rows: Rows = []
    for number, line in lines:
        for row in _NEXT_ROW.split(line):
            for part in [row] if in_cells else row.split(";"):
                if cells := cells_of(_BRACKETS.sub(" ", part)):
                    rows.append((number, [cell.translate(_SHOW) for cell in cells]))
    rows = _without_places(_unwrapped(_in_columns(lines) or rows))
    for i in (0, -1) if len(rows) > 2 else ():
        if _is_prose(rows[i][1], [row for _, row in (rows[1:] if i == 0 else rows[:-1])], first=i == 0):
            rows[i] = rows[i][0], [" ".join(rows[i][1])]
    sheet.fill(rows)
    return sheet


def _table_part(sheet: Pasted, number: int, line: str) -> str:
    """A line without what is plainly no part of a table, which goes among the remarks."""
    place = f"{sheet.name}, line {number}"
    if comment := COMMENT.search(line):
        sheet.remarks.append(line_remark(place, comment[0].strip()))
        line = line[: comment.start()]
    line = plain_latex(line.removesuffix(" \\").replace("\\\\", ";")).strip()
    if (
        line.startswith("```")
        or re.fullmatch(r"[-=+|─━┼┬┴├┤┌┐└┘ :]{3,}", line)
        and re.search("[-=─━]{3}", line)
    ):
        return ""
    line = re.sub(r"\[,(\d+)\]|^\[(\d+),\]", rf"{_PLACE}\1\2", line)
    if factor := _FACTOR_LINE.fullmatch(line):
        sheet.remarks.append(Remark(place, factor[1] or factor[2], "factor"))
        return ""
    line = _ATTACHED.sub(lambda group: group[0].translate(_HIDE), line)
    name, equals, rest = line.partition("=")
    if equals:
        cells = [cell for cell in cells_of(_BRACKETS.sub(" ", rest.replace(";", " "))) if cell not in "*·×"]
        start = re.match(r"(?i)(p|pi|π)_?\W?0", name)
        if not rest.strip() or is_formula(rest) and len(cells) == 1 and re.fullmatch(r"[PQAGΛΠР] ?", name):
            sheet.remarks += operators(place, line.translate(_SHOW), "")
            return ""
        if len(cells) < 2 or "=" in rest or start or not all(map(is_formula, cells[:50])):
            sheet.remarks.append(line_remark(place, line.translate(_SHOW)))
            return ""
    row = re.fullmatch(
        rf"([^{re.escape(_OPENING)}]*)([{re.escape(_OPENING)}].*[{re.escape(_CLOSING)}])(.*)", line
    )
    if row and (equals or re.match(r" ?[*/·×^'ᵀ.,]", row[3])) and is_formula(_BRACKETS.sub(" ", row[2])):
        label = "" if equals else row[1]
        sheet.remarks += operators(place, row[1].translate(_SHOW) if equals else "", row[3].translate(_SHOW))
        return label + row[2]
    if equals:
        sheet.remarks += operators(place, name.translate(_SHOW) + "=", "")
        return rest
    if (
        len(sheet.remarks) < 50
        and not is_formula(line.replace("×", "xx"))
        and (number < 30 or line[:1].isalpha() and not line[-1].isdigit())
    ):
        claims, words = interpret(line.translate(_SHOW))
        sided = any(map(side_of, line.split()[:3])) and not any(claim.topic == "from" for claim in claims)
        if (
            claims
            and not sided
            and (not words or len(line.split()) > 4 and not any(map(str.isdigit, words[-1:])))
            and not _MORE_COLUMNS.fullmatch(line)
            and len(sheet.typed) > 1
        ):
            sheet.remarks.append(line_remark(place, line.translate(_SHOW)))
            return ""
    return line


def _in_columns(lines: list[tuple[int, str]]) -> Rows | None:
    """Where wider gaps part the columns, a label may have a space in it."""
    rows = [(number, re.split(r"\s{2,}|\t", line.translate(_SHOW))) for number, line in lines]
    table = [row for _, row in rows if len(row) > 1]
    spaced = [cell for row in table for cell in row if " " in cell]
    if (
        len(table) < 2
        or len({len(row) for row in table[1:]}) > 1
        or len(table[1]) - len(table[0]) not in (0, 1)
    ):
        return None
    labels = all(
        cell[0].isalpha() and not re.search(r" [-−.]?\d+[.,/]| [-−]\d|\d \d|[|;&]", cell) for cell in spaced
    )
    header = " ".join(table[0])
    known = all(row[0] in header for row in table[1:]) or any(map(side_of, table[0]))
    return rows if spaced and labels and known and len(table[1]) > 2 else None


def _unwrapped(rows: Rows) -> Rows:
    """A wide matrix is printed in blocks of columns, under "Columns 8 through 9" or under their labels."""
    marks = [k for k, (_, row) in enumerate(rows) if _MORE_COLUMNS.fullmatch(" ".join(row))]
    if marks:
        blocks = [rows[begin + 1 : end] for begin, end in zip(marks, [*marks[1:], len(rows)], strict=True)]
        return rows[: marks[0]] + _side_by_side(blocks, 0) if len(set(map(len, blocks))) == 1 else rows
    heads = [k for k in range(len(rows) - 1) if len(rows[k + 1][1]) == len(rows[k][1]) + 1]
    for top in heads[:3]:
        again = [k for k in heads if k >= top and rows[k + 1][1][0] == rows[top + 1][1][0]]
        if len(again) > 1:
            height = again[1] - top
            blocks = [rows[k : k + height] for k in again]
            labels = {tuple(row[0] for _, row in block[1:]) for block in blocks}
            if len(labels) == 1 and again == list(range(top, again[-1] + 1, height)) and height > 2:
                return rows[:top] + _side_by_side(blocks, 1) + rows[again[-1] + height :]
    return rows


def _side_by_side(blocks: list[Rows], labels: int) -> Rows:
    return [
        (number, row + [cell for block in blocks[1:] for cell in block[k][1][labels if k else 0 :]])
        for k, (number, row) in enumerate(blocks[0])
    ]


def _without_places(rows: Rows) -> Rows:
    """R's [,1] and [1,] are no names."""
    down = [row[0][1:] for _, row in rows if row[0][:1] == _PLACE and row[-1][:1] != _PLACE]
    kept = []
    for number, row in rows:
        if all(cell[:1] == _PLACE for cell in row):
            if counts_up([cell[1:] for cell in row]) or len(row) == 1:
                continue
        elif row[0][:1] == _PLACE and (counts_up(down) or len(down) == 1):
            row = row[1:]
        kept.append((number, [cell.replace(_PLACE, "") for cell in row]))
    return kept


def _is_prose(line: list[str], others: list[list[str]], first: bool) -> bool:
    """Whether the first line is a title such as "Task 3", or the last a note such as "See page 12"."""

    def words(row: list[str]) -> list[str]:
        return [cell for cell in row[:50] if cell[:1].isalpha() and not (len(cell) > 1 and is_formula(cell))]

    if any(word in row[:2] for word in words(line) for row in others) or all(map(is_formula, line)):
        return False
    if first:
        return len(line) == 2 and words(line) == line[:1] and line[1].isdigit()
    could_be_edge = len(line) == 3 and len(words(line)) == 2 and len(words(others[-1])) == 2
    return len(words(line)) > 1 and not could_be_edge
