"""Sums and chains of equalities in LaTeX, broken into lines that fit an A4 page."""

import re
from collections.abc import Iterable, Sequence

from markovlab.wording._number_format import Shown, relation

LINE = 76  # in widths of a digit: 150 mm at 11 points
MOST_ROWS = 10  # for one formula

_TOKEN = re.compile(
    r"\\text\{[^{}]*\}|\\(?:left|right)(?![a-z])\\?.|\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|."
)
_BRACED = r"(?:\\.|[^{}\\]|\{(?:\\.|[^{}\\]|\{(?:\\.|[^{}\\])*\})*\})*"  # what a pair of braces may hold
_FRACTION = re.compile(rf"-? ?\\frac(\{{{_BRACED}\}}){{2}}")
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


class Letters(Shown):
    """An expression in letters, which needs no dot after a factor, and which may hold rounded numbers."""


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


def _pieces(latex: str, signs: Sequence[str], deepest: int = 0) -> list[str]:
    """The formula cut before each of the signs that stands between two terms."""
    pieces, depth, previous = [""], 0, "="
    for token in _TOKEN.findall(latex):
        if token in signs and depth <= deepest and previous not in (*_RELATIONS, "(", r"\left("):
            pieces.append("")
        depth += token.startswith(_OPENING) - token.startswith(_CLOSING)
        pieces[-1] += token
        previous = previous if token == " " else token
    return [piece.strip() for piece in pieces]


def _is_sum(latex: str) -> bool:
    return ("+" in latex or "-" in latex[1:]) and len(_pieces(latex, "+-")) > 1


def bracketed(latex: str) -> Shown:
    """The formula in round brackets."""
    inside = rf"\left({latex}\right)" if r"\frac" in latex else f"({latex})"
    return Shown(inside, relation(latex) == "=")


def raised(base: str, exponent: object) -> Shown:
    """A power. Its brackets are tall ones, as LibreOffice cannot read a power of plain brackets."""
    simple = re.fullmatch(r"[0-9.]+|\\?[A-Za-z]+|\\text\{[0-9,]+\}", base)
    return Shown((base if simple else rf"\left({base}\right)") + f"^{{{exponent}}}", relation(base) == "=")


def product(*factors: str) -> Shown:
    r"""Numbers (``Shown``) and letters (plain text) multiplied. A first factor "-" is a minus sign.

    >>> print(product(Shown("1"), "x"), product("-", Shown("2"), Shown("-3")), product(Shown("a + b"), "x"))
    x -2 \cdot (-3) (a + b) x
    """
    exact, sign = relation(*factors) == "=", ""
    if factors[0] == "-":
        sign, factors = "-", factors[1:]
    elif factors[0].startswith("-") and not _is_sum(factors[0]):
        sign, factors = "-", (Shown(factors[0][1:].strip()), *factors[1:])
    if len(factors) > 1 and factors[0] == "1" and type(factors[1]) is not Shown:
        factors = factors[1:]
    latex = ""
    for factor in factors:
        if latex:
            latex += r" \cdot " if type(factor) is Shown else " "
        alone = len(factors) == 1 and not sign
        loose = factor.startswith("-") or _is_sum(factor) or r"\div" in factor
        latex += bracketed(factor) if loose and not alone else factor
    return Shown(sign + latex, exact)


def added(terms: Iterable[str]) -> Shown:
    """Terms added up; 0 if there are none."""
    terms = list(terms)
    signed = [f"- {term[1:].strip()}" if term.startswith("-") else f"+ {term}" for term in terms[1:]]
    return Shown(" ".join(terms[:1] + signed) or "0", relation(*terms) == "=")


def quotient(top: str, bottom: str) -> Shown:
    """A built-up fraction, unless it would be over 1 or its parts are fractions themselves."""
    exact = relation(top, bottom) == "="
    if bottom != "1" and (_FRACTION.fullmatch(top) or _FRACTION.fullmatch(bottom)):
        # Three storeys are hard to read, and pandoc gives typst 1 over 2/3 as 1/2 over 3.
        alone = _FRACTION.fullmatch(bottom) or not re.search(r"[-+ ]", bottom)
        over = bracketed(bottom) if bottom.startswith("-") or not alone else bottom
        return Shown(rf"{bracketed(top) if _is_sum(top) else top} \div {over}", exact)
    return Shown(top, exact) if bottom == "1" else Shown(rf"\frac{{{top}}}{{{bottom}}}", exact)


def equal(*stages: str) -> Shown:
    r"""Stages of a calculation joined by = or, beside a rounded one, by ≈. A stage that repeats is dropped.

    >>> print(equal("x", Shown("1 + 2"), Shown("3"), Shown("3")), equal("y", Shown("0.33", exact=False)))
    x = 1 + 2 = 3 y \approx 0.33
    """
    kept = [
        stage
        for stage, following in zip(stages, (*stages[1:], ""), strict=True)
        if not (following == stage or following.startswith((stage + " =", stage + r" \approx")))
    ]
    steps = [f" {relation(before, after)} {after}" for before, after in zip(kept, kept[1:], strict=False)]
    return Shown(kept[0] + "".join(steps), relation(*kept[:-1]) == "=")


def _unstacked(piece: str) -> str:
    """A term that is wider than a line, with its fraction bar and tall brackets made breakable."""

    def inline(found: re.Match[str]) -> str:
        return f"(({found[1]}) / ({found[2]}))" if width(found[0]) > LINE / 2 else found[0]

    piece = re.sub(rf"\\frac\{{({_BRACED})\}}\{{({_BRACED})\}}", inline, piece)
    return piece.replace(r"\left(", "(").replace(r"\right)", ")")


def _loose(latex: str, signs: Sequence[str]) -> list[str]:
    """Cut inside round brackets too, but never inside braces, tall brackets or a matrix."""
    pieces: list[str] = []
    for part in _pieces(latex, signs, deepest=9):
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
        lambda piece: _pieces(piece, "+-"),
        lambda piece: _loose(_unstacked(piece), "+-"),
        lambda piece: _loose(piece, ("/", r"\cdot", r"\ ")),
    ):
        pieces = [part for piece in pieces for part in ([piece] if width(piece) <= room else split(piece))]
    return pieces


def _rows(right: str, room: float) -> list[str]:
    if width(right) <= room:
        return [right]
    rows, used = [""], 0.0
    for stage in _pieces(right, _RELATIONS):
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
    sides = [(parts[0], " ".join(parts[1:])) for parts in (_pieces(line, _RELATIONS) for line in lines)]
    margin = max(width(left) for left, _ in sides)
    if margin > LINE / 3 and margin + max(width(right) for _, right in sides) > LINE:
        sides, margin = [("", line) for line in lines], 0
    blocks: list[list[str]] = [[]]
    cut = False
    for left, right in sides:
        rows = _rows(right, LINE - margin)
        if len(rows) > MOST_ROWS and len(stages := _pieces(right, _RELATIONS)) > 1:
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
