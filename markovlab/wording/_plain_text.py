"""Our Markdown with LaTeX as plain text, with matrices, systems and tables lined up."""

import re
import textwrap
import unicodedata

_WIDTH = 100
_TOKEN = re.compile(
    r"\\(?:begin|end)\{\w+\*?\}|\\(?:text|operatorname)\{[^{}]*\}|\\[A-Za-z]+|\\.|\s+|.", re.DOTALL
)
_INLINE = re.compile(
    r"\\([!-/:-@\[-`{-~])|\$((?:\\.|[^$\\])+)\$|`([^`]+)`|\*\*|(?<![\w*])\*(?=\S)|(?<=\S)\*(?![\w*])"
)
_SIGNS = {
    "cdot": "·", "times": "×", "approx": "≈", "le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "ne": "≠",
    "neq": "≠", "to": "→", "rightarrow": "→", "Rightarrow": "⇒", "leftrightarrow": "↔", "infty": "∞",
    "sum": "Σ", "prod": "Π", "int": "∫", "in": "∈", "notin": "∉", "pm": "±", "dots": "…", "ldots": "…",
    "cdots": "…", "vdots": "⋮", "quad": "  ", "qquad": "    ", "lt": "<", "gt": ">", "vert": "|", "mid": "|",
    "backslash": "\\", "sim": "~", "wedge": "^", "prime": "′", "ast": "*", "lambda": "λ", "Lambda": "Λ",
    "varepsilon": "ε", "varphi": "φ", "left": "", "right": "", "displaystyle": "", "limits": "", "!": "",
    "div": "÷", "cup": "∪", "cap": "∩", "subset": "⊂", ",": " ", ";": " ", ":": " ",
}  # fmt: skip
_FONTS = (r"\mathrm", r"\mathbf", r"\mathit", r"\mathbb", r"\mathsf", r"\boldsymbol", r"\textbf")
_ACCENTS = {
    r"\hat": "\u0302",
    r"\widehat": "\u0302",
    r"\bar": "\u0304",
    r"\overline": "\u0304",
    r"\tilde": "\u0303",
}
_SCRIPTS = {
    "_": dict(zip("0123456789+-()aehijklmnpstx", "₀₁₂₃₄₅₆₇₈₉₊₋₍₎ₐₑₕᵢⱼₖₗₘₙₚₛₜₓ", strict=True)),
    "^": dict(zip("0123456789+-()ikmn*", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁱᵏᵐⁿ*", strict=True)),
}
_TIMES = (r"\cdot", r"\div", ":")
_BRACKETS = {"pmatrix": "()", "bmatrix": "[]", "vmatrix": "||", "cases": "{ "}


def _length(text: str) -> int:
    return sum(not unicodedata.combining(character) for character in text)


def _pad(text: str, width: int, side: str = "l") -> str:
    gap = " " * (width - _length(text))
    return gap + text if side == "r" else text + gap


def _beside(pieces: list[str]) -> str:
    """Pieces of one line or several, joined along their middle lines."""
    if not any("\n" in piece for piece in pieces):
        return "".join(pieces)
    blocks = [piece.split("\n") for piece in pieces]
    lines = [""] * max(map(len, blocks))
    for block in blocks:
        top, width = (len(lines) - 1) // 2 - (len(block) - 1) // 2, max(map(_length, block))
        padded = [""] * top + block + [""] * (len(lines) - top - len(block))
        lines = [line + _pad(part, width) for line, part in zip(lines, padded, strict=True)]
    return "\n".join(lines)


def _grid(rows: list[list[str]], sides: str, gap: str) -> list[str]:
    count = max(map(len, rows))
    rows = [row + [""] * (count - len(row)) for row in rows]
    widths = [max(_length(line) for row in rows for line in row[j].split("\n")) for j in range(count)]
    cells = (
        [_pad(cell, widths[j], sides[j % len(sides)]) + gap for j, cell in enumerate(row)] for row in rows
    )
    return [line.removesuffix(gap) for row in cells for line in _beside(row).split("\n")]


def _grouped(text: str) -> str:
    return text if re.fullmatch(r"[\w.,\u0300-\u036f]+(\([\w.,]+\))?!?|\([^()]*\)", text) else f"({text})"


class _Formula:
    """Reads LaTeX from left to right. A command that it does not know is shown by name.

    pylatexenc would not do: it drops a fraction's brackets, and gives a/b + c for a over b + c.
    """

    def __init__(self, latex: str) -> None:
        latex = latex.replace(r"\left|\begin{matrix}", r"\begin{vmatrix}")
        latex = latex.replace(r"\end{matrix}\right|", r"\end{vmatrix}")
        self._tokens = _TOKEN.findall(re.sub(r"\\\\\[\w+\]", r"\\\\", latex).replace(r" \, ", " "))[::-1]

    def until(self, *ends: str) -> str:
        pieces: list[str] = []
        while self._tokens and not self._tokens[-1].startswith(ends):
            fraction = self._tokens[-1] == r"\frac"
            piece, before = self._next(), "".join(pieces[-2:]).strip()
            beside = before.endswith(("·", "÷", ":")) or "".join(self._tokens[:-3:-1]).strip() in _TIMES
            bare = fraction and beside and not re.fullmatch(r"\([^()]*\)", piece)
            pieces.append(f"({piece})" if bare else piece)
        text = _beside(pieces)
        return text if "\n" in text else text.strip().replace(" · ", "·")

    def _argument(self) -> str:
        while self._tokens and self._tokens[-1].isspace():
            self._tokens.pop()
        return self._next() if self._tokens else ""

    def _next(self) -> str:
        token = self._tokens.pop()
        if token == "{":
            group = self.until("}")
            del self._tokens[-1:]
            return group
        if token in _SCRIPTS:
            script, small = self._argument(), _SCRIPTS[token]
            bracketed = bool(re.fullmatch(r"\([^()]*\)", script))
            fits = script in small or (bracketed and set(script) <= {" ", *small})
            if fits or script.replace(" ", "").lstrip("-(").rstrip(")").isdigit():
                return "".join(small.get(character, "") for character in script)
            bare = bracketed or (script.isalnum() and (token == "_" or len(script) == 1))
            return token + (script if bare else f"({script})")
        if token in (r"\frac", r"\dfrac", r"\tfrac"):
            top, bottom = _grouped(self._argument()), _grouped(self._argument())
            follows = "".join(self._tokens[:-3:-1]).strip()
            factor = re.match(r"[\w(]|\\(left|sqrt|cos|sin|ln)", follows) or _is_greek(follows)
            return f"({top}/{bottom})" if factor else f"{top}/{bottom}"
        if token == r"\sqrt":
            return "√" + _grouped(self._argument())
        if token in _ACCENTS:
            return self._argument() + _ACCENTS[token]
        if token in _FONTS:
            return self._argument()
        if token.startswith(r"\begin{"):
            return self._environment(token[7:-1])
        if token.startswith((r"\text{", r"\operatorname{")):
            return token[token.index("{") + 1 : -1]
        return " " if token.isspace() else _sign(token[1:]) if token.startswith("\\") else token

    def _environment(self, name: str) -> str:
        rows: list[list[str]] = [[]]
        while self._tokens:
            rows[-1].append(self.until("&", "\\\\", r"\end{"))
            end = self._tokens.pop() if self._tokens else ""
            if end == "\\\\":
                rows.append([])
            elif end != "&":
                break
        if name not in _BRACKETS:
            return "\n".join(_grid(rows, "rl", " "))
        left, right = _BRACKETS[name][0], _BRACKETS[name][1]
        return "\n".join(
            f"{left} {line} {right}" for line in _grid(rows, "l" if name == "cases" else "r", "  ")
        )


def _sign(name: str) -> str:
    if name in _SIGNS:
        return _SIGNS[name]
    try:
        return unicodedata.lookup(f"GREEK {'CAPITAL' if name[:1].isupper() else 'SMALL'} LETTER {name}")
    except KeyError:
        return name


def _is_greek(latex: str) -> bool:
    command = re.match(r"\\([A-Za-z]+)", latex)
    return bool(command and re.fullmatch("[Α-ω]", _sign(command[1])))


def _inline(text: str) -> str:
    def replace(found: re.Match[str]) -> str:
        return _Formula(found[2]).until().replace(" ", "\xa0") if found[2] else found[1] or found[3] or ""

    return _INLINE.sub(replace, text)


def _table(lines: list[str]) -> str:
    header, rules, *body = (re.findall(r"((?:\\.|[^|\\])*)\|", line.strip()[1:]) for line in lines)
    sides = "".join("r" if re.fullmatch(r"-+:", rule.strip()) else "l" for rule in rules) or "l"
    top, *rest = _grid([[_inline(cell.strip()) for cell in row] for row in (header, *body)], sides, "   ")
    return textwrap.indent("\n".join([top, "-" * _length(top), *rest]), "    ")


def _block(block: str) -> str:
    lines = block.split("\n")
    if heading := re.fullmatch(r"(#{1,6}) (.*)", block):
        title = _inline(heading[2])
        return title + "\n" + "=-"[len(heading[1]) > 3] * min(_length(title), _WIDTH)
    if len(lines) > 1 and all(line.startswith("|") for line in lines):
        return _table(lines)
    items = (_inline(" ".join(item.split())) for item in re.split(r"\n(?=[-*] |[0-9]+\. )", block))
    return "\n".join(
        item if "\n" in item else textwrap.fill(item, _WIDTH, break_on_hyphens=False, break_long_words=False)
        for item in items
    )


def to_terminal(markdown: str) -> str:
    r"""Markdown with LaTeX as text for a terminal.

    >>> print(to_terminal(r"So $\pi_{1} = \frac{8}{11} \approx 0.7273$."))
    So π₁ = 8/11 ≈ 0.7273.
    >>> print(to_terminal(r"$P^{(k)}$, $P^{(k + 1)}$, $P^{(r)}$, $e^{(a)(b)}$"))
    P⁽ᵏ⁾, P⁽ᵏ⁺¹⁾, P^(r), e^((a)(b))
    >>> to_terminal("![a pump](data:image/png;base64,AAAA)")
    '[a pump]'
    """
    markdown = re.sub(r"!(\[[^\]]*\])\(data:[^)]*\)", r"\1", markdown)  # a picture's words stand for it
    blocks = []
    for place, part in enumerate(re.split(r"(?ms)^\$\$(.+?)\$\$[ \t]*$", markdown)):
        if place % 2:
            blocks.append(textwrap.indent(_Formula(part.strip()).until(), "    "))
        else:
            blocks += [_block(block.strip()) for block in re.split(r"\n\s*\n", part) if block.strip()]
    text = "\n\n".join(blocks).replace("\xa0", " ").replace("\u2060", "")
    return "\n".join(line.rstrip() for line in text.split("\n"))
