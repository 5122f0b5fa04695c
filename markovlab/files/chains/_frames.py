"""A matrix that brackets or LaTeX mark off, and the factor or the transposition that stands beside it."""

import json
import re
from bisect import bisect
from dataclasses import dataclass, field
from typing import NamedTuple

from markovlab.files.chains._account import Remark
from markovlab.files.chains._layout import Pasted, line_remark
from markovlab.files.chains._notations import (
    COMMENT,
    cells_of,
    from_r,
    operators,
    plain_code,
    plain_latex,
    split_outside,
)
from markovlab.files.chains._values import is_formula
from markovlab.files.chains._vocabulary import Claim, interpret
from markovlab.files.tables._cells import clean

_LATEX = re.compile(
    r"\\begin\{(?:[a-zA-Z]*matrix\*?\}(?:\[[lcr]\])?|(?:array|tabular|blockarray)\}(?:\[\w\])?\{(?:[^{}]"
    r"|\{[^{}]*\})*\})"
)
_LATEX_END = re.compile(r"\\end\{(?:[a-zA-Z]*matrix\*?|array|tabular|blockarray)\}")
_NEXT_ROW = re.compile(r"\\\\(?:\[[-.\d]+\w\w\])?|\\cr\b")
_BETWEEN_ROWS = re.compile(r"[\s,;]*(?:([^\W\d][\w.]*) ?= ?)?(?:c|List|(?:np\.)?array)? ?")
_MOST_GROUPS = 200_000


class Frame(NamedTuple):
    start: int
    end: int
    rows: list[tuple[int, list[str]]]  # each with its place in the text
    either: bool = False  # whether the notation leaves open which way it lies


@dataclass
class _Group:
    start: int
    end: int = 0
    inner: list["_Group"] = field(default_factory=list)


def read_framed(text: str, name: str) -> Pasted | None:
    """The one matrix of a text in a program's or LaTeX's notation, if it has one.

    >>> sheet = read_framed("P = 1/10 * [8 2; 9 1]'", "the text")
    >>> sheet.rows, [remark.text for remark in sheet.remarks]
    ([['8', '2'], ['9', '1']], ['P', '1/10', 'transposed'])
    """
    if not re.search(r"[\[({]", text):
        return None
    sheet = Pasted(name, text=text, framed=True)
    lines = [clean(line) for line in text.splitlines()]
    for k, line in enumerate(lines):
        if comment := COMMENT.search(line):
            lines[k] = line[: comment.start()]
            sheet.remarks.append(line_remark(f"{name}, line {k + 1}", comment[0].strip()))
    code = from_r(plain_code("\n".join(lines)))
    frame = _latex(code) or _bracketed(code)
    if frame is None:
        return None
    breaks = [found.start() for found in re.finditer("\n", code)]
    first = bisect(breaks, frame.start - 1) + 1
    above, below = (plain_latex(part).split("\n") for part in (code[: frame.start], code[frame.end :]))
    rows = [(bisect(breaks, at - 1) + 1, cells) for at, cells in frame.rows if any(cells)]
    if not rows:
        return None
    before, after = above.pop(), below.pop(0)
    if (
        code[frame.start] == "("
        and re.search(r"[A-Za-z]{4}$", before)
        and not is_formula(before.split("=")[-1])
    ):
        before, after = before + "(", ")" + after  # the brackets of rbind(...) are a call's too
    while above and _continues(above[-1], before):
        before = above.pop() + " " + before
    while below and _continues(below[0], after, behind=True):
        after += " " + below.pop(0)
    last = bisect(breaks, len(code)) + 2 - len(below)
    if above and not before.strip("([ ") and _are_labels(above[-1], rows):
        rows.insert(0, (len(above), above.pop().split()))
    sheet.fill(rows)
    for number, line in [*enumerate(above, 1), *enumerate(below, last)]:
        if re.search(r"\w|[%‰]", line) and not line.startswith("```"):
            sheet.remarks.append(line_remark(f"{name}, line {number}", line.strip()))
    sheet.remarks += operators(f"{name}, line {first}", before, after)
    if frame.either:
        sheet.remarks.append(
            Remark(name, "{state: {state: value}}", "heading", [Claim("from", "either")], True)
        )
    return sheet


def _continues(line: str, beside: str, behind: bool = False) -> bool:
    """Whether the formula that holds the matrix runs on into a neighbouring line."""
    line, bare = line.strip(), beside.strip(" ([|])")
    if not line.strip("([|])"):
        return "=" not in beside and not bare
    if behind:
        runs_on = bool(re.match(r"[*/·×^]|[)\]]", line)) or bare.endswith(("*", "/", "·", "×"))
        return runs_on and all(
            claim.topic == "scale" or claim.topic == "altered" for claim in interpret(line)[0]
        )
    if "=" in beside:
        return False
    named = re.match(r"[PQAGΛΠР](?:\^\S+)? ?=", line)
    return line.endswith(("=", "*", "·", "×", "(", "[")) or (
        is_formula(line.split("=")[-1])
        and (bool(named) or "=" not in line)
        and not re.fullmatch(r"\w+( +\w+)+|\(?\w+[.)]?", line)
    )


def _are_labels(line: str, rows: list[tuple[int, list[str]]]) -> bool:
    return (
        len(line.split()) == len(rows) == len(rows[-1][1]) > 1
        and not re.search("[=:]", line)
        and not interpret(line)[0]
        and len(interpret(line)[1]) > 0
    )


def _groups(text: str) -> list[_Group]:
    """Every pair of brackets, with those inside it."""
    found: list[_Group] = []
    stack: list[_Group] = []
    for bracket in re.finditer(r"[\[({\])}]", text):
        if bracket[0] in "[({":
            stack.append(_Group(bracket.start()))
        elif stack:
            group = stack.pop()
            group.end = bracket.end()
            if text[group.start] + bracket[0] in ("[]", "()", "{}"):
                found.append(group)
                if stack:
                    stack[-1].inner.append(group)
        if len(found) + len(stack) > _MOST_GROUPS or len(stack) > 50:
            return []
    return found


def _latex(code: str) -> Frame | None:
    if begin := _LATEX.search(code):
        end = _LATEX_END.search(code, begin.end())
        if not end:
            return None
        begin = list(_LATEX.finditer(code, 0, end.start()))[-1]
        span, inside = (begin.start(), end.end()), (begin.end(), end.start())
    elif begin := re.search(r"\\(?:k?border|p)?matrix ?(?=\{)|■(?=\()", code):
        group = next((group for group in _groups(code) if group.start == begin.end()), None)
        if not group:
            return None
        span, inside = (begin.start(), group.end), (group.start + 1, group.end - 1)
    else:
        return None
    body, rows, at = code[slice(*inside)], [], inside[0]
    # Pasted into a Python string without r, the two backslashes that end a row have become one.
    ending = _NEXT_ROW if _NEXT_ROW.search(body) else re.compile(r"@|\\(?=\s|[-\d])|\n")
    for row in ending.split(body):
        cells = [" ".join(plain_latex(cell).split()) for cell in row.split("&")]
        rows.append((at + len(row) - len(row.lstrip()), cells))
        at += len(row) + (2 if ending is _NEXT_ROW else 1)
    return Frame(*span, rows)


def _bracketed(code: str) -> Frame | None:
    groups = sorted(_groups(code), key=lambda group: group.start - group.end)
    for group in groups[:40]:
        frame = _mapping(code, group) or _nested(code, group) or _flat(code, group)
        if frame and (
            len(frame.rows) > 1 or len(re.findall(r"\d+", code[: frame.start] + code[frame.end :])) < 2
        ):
            return frame
    return None


def _nested(code: str, group: _Group) -> Frame | None:
    """A list of rows."""
    rows, at = [], group.start + 1
    for row in group.inner:
        between = _BETWEEN_ROWS.fullmatch(code, at, row.start)
        if not between or (
            len(group.inner) == 1 and (row.inner or re.search("[;\n]", code[row.start : row.end]))
        ):
            return None
        inside = code[row.start + 1 : row.end - 1].replace("\n", " ")
        if len(row.inner) == 1 and inside.strip() == code[row.inner[0].start : row.inner[0].end]:
            inside = inside.strip()[1:-1]
        rows.append((row.start, [between[1]] * bool(between[1]) + cells_of(inside)))
        at = row.end
    if (
        not rows
        or code[at : group.end - 1].strip(" ,;\n")
        or re.search(r"(?:dimnames ?= ?)?list$", code[max(0, group.start - 20) : group.start])
    ):
        return None
    if len(rows) > 1 and all(len(cells) == 1 for _, cells in rows):
        return None
    return (
        Frame(group.start, group.end, rows)
        if len(rows) > 1 or code[group.start] == code[rows[0][0]] == "["
        else None
    )


def _flat(code: str, group: _Group) -> Frame | None:
    """Rows that end at a semicolon or with their line."""
    rows, at = [], group.start + 1
    inside = code[at : group.end - 1]
    lines = [line.strip(" ;") for line in inside.split("\n") if line.strip()]
    ends = "\n" if len(lines) > 1 and all(line.count(";") == len(lines) - 1 for line in lines) else ";\n"
    for row in split_outside(re.sub(r"\.\.\. *\n", lambda dots: " " * len(dots[0]), inside), ends):
        if cells := cells_of(row):
            rows.append((at + len(row) - len(row.lstrip()), cells))
        at += len(row) + 1
    cells = [cell for _, row in rows[:20] for cell in row[:20]]
    if len(rows) < 2 or len(rows[0][1]) < 2 or 4 * sum(map(is_formula, cells)) < 3 * len(cells):
        return None
    if any(
        len(cell) > 200
        or re.search(r"[\[{(].*[,; ].*[,; ]", cell)
        and not re.search("[-+]", cell[1:])
        or cell[:1] == "["
        for cell in cells
    ):
        return None  # it holds the matrix, as in the call of a function
    line = code[code.rfind("\n", 0, group.start) + 1 : group.start]
    if (
        all(re.fullmatch(r"-?\d+", cell) for cell in cells)
        and re.search(r"\d,\d", inside)
        and "\n" not in inside
    ):
        # "(0,8; 0,2)" is one row with decimal commas, if other rows like it stand above or below.
        others = code[: group.start - len(line)] + code[group.end :]
        if re.search(r"[(\[] ?[-−]?\d[\d,/]* ?;", others):
            return None
    return Frame(group.start, group.end, rows)


def _mapping(code: str, group: _Group) -> Frame | None:
    """{"up": {"down": 0.2}}, which people write by rows and pandas by columns."""
    text = code[group.start : group.end]
    if not re.match(r"\{\s*[^{}:]+:\s*\{", text):
        return None
    text = re.sub(r"(?<=[:{,])(\s*)([-.\d][-+./\deE]*)(?=\s*[:,}])", r'\1"\2"', text.replace("'", '"'))
    try:
        table = json.loads(re.sub(r",\s*}", "}", text), object_pairs_hook=list)
        rows = {state: dict(row) for state, row in table}
    except (ValueError, TypeError, RecursionError):
        return None
    if len(rows) < len(table) or any(len(rows[state]) < len(row) for state, row in table):
        return None
    states = list(dict.fromkeys([*rows, *(state for row in rows.values() for state in row)]))
    if len(states) > 1000:
        return None
    cells = [
        ["", *states],
        *([state, *(str(row.get(other, "-")) for other in states)] for state, row in rows.items()),
    ]
    return Frame(group.start, group.end, [(group.start, row) for row in cells], either=True)
