"""Formulas in LaTeX, measured and broken into lines that fit an A4 page."""

import re
from collections.abc import Sequence

LINE = 76  # in widths of a digit: 150 mm at 11 points
MOST_ROWS = 10  # for one formula

_TOKEN = re.compile(
    r"\\text\{[^{}]*\}|\\(?:left|right)(?![a-z])\\?.|\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|."
)
BRACED = r"(?:\\.|[^{}\\]|\{(?:\\.|[^{}\\]|\{(?:\\.|[^{}\\])*\})*\})*"  # what a pair of braces may hold
_RELATIONS = ("=", r"\approx")
_OPENING, _CLOSING = ("{", "(", r"\left", r"\begin"), ("}", ")", r"\right", r"\end")
_WIDTHS = {
    **dict.fromkeys(("+", "-", "=", r"\approx", r"\to", r"\in", r"\times", r"\div", r"\quad"), 2.6),
    **dict.fromkeys((r"\sum", r"\dots", r"\cos", r"\sin", r"\det", r"\int", r"\max"), 3.2),
    **dict.fromkeys(("(", ")", ",", ";", ".", r"\ ", r"\,"), 0.7),
    **dict.fromkeys((" ", r"\hat"), 0),
    r"\cdot": 1.5,
    r"\qquad": 4.0,
}


def _measure(tokens: list[str], single: bool = False) -> float:
    """Use up reversed tokens to the end of their group or matrix, or just one item, and give the width."""
    rows = [[0.0]]
    while tokens:
        token = tokens.pop()
        if token == "}" or token.startswith(r"\end"):
            break
        if token == "&":
            rows[-1].append(2.0)
        elif token == "\\\\":
            rows.append([0.0])
        elif token == "{" or token.startswith(r"\begin"):
            rows[-1][-1] += _measure(tokens) + 3 * (token != "{")
        elif token == r"\frac":
            rows[-1][-1] += max(_measure(tokens, True), _measure(tokens, True)) + 0.6
        elif token in "_^":
            rows[-1][-1] += 0.8 * _measure(tokens, True)
        elif token.startswith(r"\text{"):
            rows[-1][-1] += len(token) - 6.6
        else:
            rows[-1][-1] += _WIDTHS.get(token, 1.0 if token.isdigit() else 1.2)
        if single:
            break
    return sum(max(row[j] for row in rows if j < len(row)) for j in range(max(map(len, rows))))


def width(latex: str) -> float:
    """About how wide a formula is set, in widths of a digit."""
    return _measure(_TOKEN.findall(latex)[::-1])


def split_at(latex: str, signs: Sequence[str], deepest: int = 0) -> list[str]:
    """The formula cut before each of the signs that stands between two terms."""
    pieces, depth, previous = [""], 0, "="
    for token in _TOKEN.findall(latex):
        if token in signs and depth <= deepest and previous not in (*_RELATIONS, "(", r"\left("):
            pieces.append("")
        depth += token.startswith(_OPENING) - token.startswith(_CLOSING)
        pieces[-1] += token
        previous = previous if token == " " else token
    return [piece.strip() for piece in pieces]


def _unstacked(piece: str) -> str:
    """A term that is wider than a line, with its fraction bar and tall brackets made breakable."""

    def inline(found: re.Match[str]) -> str:
        return f"(({found[1]}) / ({found[2]}))" if width(found[0]) > LINE / 2 else found[0]

    piece = re.sub(rf"\\frac\{{({BRACED})\}}\{{({BRACED})\}}", inline, piece)
    return piece.replace(r"\left(", "(").replace(r"\right)", ")")


def _loose(latex: str, signs: Sequence[str]) -> list[str]:
    """Cut inside round brackets too, but never inside braces, tall brackets or a matrix."""
    pieces: list[str] = []
    for part in split_at(latex, signs, deepest=9):
        pairs = (pair for pair in zip(_OPENING, _CLOSING, strict=True) if pair != ("(", ")"))
        if pieces and any(
            pieces[-1].count(opening) != pieces[-1].count(closing) for opening, closing in pairs
        ):
            pieces[-1] += " " + part
        else:
            pieces.append(part)
    return pieces


def _cut(stage: str, room: float) -> list[str]:
    """Pieces that each fit, if that can be: cut at signs, then inside brackets, then between factors."""
    pieces = [stage]
    for split in (
        lambda piece: split_at(piece, "+-"),
        lambda piece: _loose(_unstacked(piece), "+-"),
        lambda piece: _loose(piece, ("/", r"\cdot", r"\ ")),
    ):
        pieces = [part for piece in pieces for part in ([piece] if width(piece) <= room else split(piece))]
    return pieces


def _rows(right: str, room: float) -> list[str]:
    if width(right) <= room:
        return [right]
    rows, used = [""], 0.0
    for stage in split_at(right, _RELATIONS):
        for place, piece in enumerate(_cut(stage, room - 3)):
            if rows[-1] and used + width(piece if place else stage) > room:
                rows.append(r"\quad {}" if place else "")
                used = 3.0
            rows[-1], used = f"{rows[-1]} {piece}".strip(), used + width(piece)
    return rows


def aligned(lines: Sequence[str]) -> tuple[list[str], bool]:
    """Formulas lined up at their first relations, in blocks that fit a page; and whether one was cut."""
    if len(lines) == 1 and width(lines[0]) <= LINE:
        return [lines[0]], False
    sides = [(parts[0], " ".join(parts[1:])) for parts in (split_at(line, _RELATIONS) for line in lines)]
    margin = max(width(left) for left, _ in sides)
    if margin > LINE / 3 and margin + max(width(right) for _, right in sides) > LINE:
        sides, margin = [("", line) for line in lines], 0
    blocks: list[list[str]] = [[]]
    cut = False
    for left, right in sides:
        rows = _rows(right, LINE - margin)
        if len(rows) > MOST_ROWS and len(stages := split_at(right, _RELATIONS)) > 1:
            rows, cut = _rows(stages[-1], LINE - margin), True  # the result, without the way to it
        if len(rows) > MOST_ROWS:
            rows, cut = [*rows[:2], r"\quad \dots"], True
        if len(blocks[-1]) + len(rows) > 12:
            blocks.append([])
        blocks[-1] += [f"{left} &{rows[0]}".strip(), *(f"&{row}" for row in rows[1:])]
    return [_stacked(block) for block in blocks], cut


def _stacked(rows: list[str]) -> str:
    gap = "[4pt]" if any(r"\frac" in row for row in rows) else ""  # or MathJax lets fractions touch
    return "\\begin{aligned}\n" + f" \\\\{gap}\n".join(rows) + "\n\\end{aligned}"
