"""The notations of LaTeX, R, MATLAB, Wolfram, Julia and Python, brought to one plain form."""

import re
from collections.abc import Iterator

from markovlab.files.chains._account import Remark
from markovlab.files.chains._values import is_formula
from markovlab.files.chains._vocabulary import PER_UNIT, Claim
from markovlab.files.tables._cells import excerpt
from markovlab.wording._errors import MarkovError
from markovlab.wording._formula import GREEK

COMMENT = re.compile(
    r"(?:^|(?<=\s))#(?=[ a-zа-я#]|$).*|(?:^|(?<=[;\])\\])|(?<=[;\])\\] )|(?<=  ))%+ ?[^\W\d].*|\(\*.*\*\)$"
)

_CODE = [
    (r"^(?:>>>|>>|julia>|>|(?:In|Out) ?\[\d+\](?://\w+Form)? ?(?::=|=|:)) *", ""),
    (r"^(?:import \w+.*|from \w+ import .*|using \w+|library\(\w+\))$", ""),
    (
        r"^\d+[×x]\d+ (?:Static\w+\.)?S?(?:Matrix|Array|SparseMatrixCSC|adjoint|transpose|single matrix"
        r"|double matrix)\b.*$",
        "",
    ),
    (
        r"^\[\d+ rows x \d+ columns\]$|^<Compressed Sparse .*|^with \d+ stored elements.*|^Coords\s+Values$",
        "",
    ),
    (r"^\d+ x \d+ (?:sparse )?Matrix of class .*", ""),
    (r"\b(?:\w+\.)?(?:Fraction|Rational)[(\[](-?\d+), ?(\d+)[)\]]", r"\1/\2"),
    (r"\b(?:np|numpy)\.(?:float|int)\d+\(([^()]*)\)|\bDecimal\('([^()']*)'\)", r"\1\2"),
    (r"\b(?:Rational\{\w+\}|Float\d\d|Int\d\d|Any|Real)(?=\[)|@SMatrix ?", ""),
    (r"(?<=\d)//(?=\d)", "/"),
    (r"(?<=[\d.])`[\d.]*|(?<=\d)L\b", ""),
    (r"(?<=[\d.])\*\^(?=[-+]?\d)|(?<=\d\.\d)f(?=-?\d)", "e"),
    (r"\\\[([A-Z][a-z]+)\]", lambda name: GREEK.get(name[1].lower(), name[0])),
]
_LATEX = [
    (r"\\(?:text\w*|math[a-z]+|mbox|operatorname|boldsymbol|bm) ?\{([^{}]*)\}", r"\1"),
    (r"\\(?:tag|label|cline|cmidrule(?:\(\w+\))?|[hv]?phantom|[hv]space)\{[^{}]*\}", " "),
    (r"\\(?:multicolumn|multirow)\{\d+\}\{[^{}]*\}\{([^{}]*)\}|\\caption\{([^{}]*)\}", r"\1\2"),
    (r"\\(?:diagbox|backslashbox)\{([^{}]*)\}\{([^{}]*)\}", r"\1/\2"),
    (
        r"\\(?:begin|end)\{(?:equation|align|aligned|displaymath|math|gather|center|table"
        r"|block)\*?\}(?:\[\w+!?\]|\{[^{}]*\})?",
        " ",
    ),
    (r"\\(?:nice|[dtcs])frac", r"\\frac"),
    (
        r"\\frac ?(\d|\{[^{}]*\}) ?(\d|\{[^{}]*\})",
        lambda f: "\\frac{{{}}}{{{}}}".format(*(p.strip("{}").replace(" ", "") for p in f.groups())),
    ),
    (r"\{,\}", ","),
    (r"\\q?quad", "  "),
    (
        r"\\[,;:! \[\]()]|\\(?:left|right)\.|\\(?:left|right|[bB]igg?[lr]?|hline|(?:top|mid|bottom)rule"
        r"|displaystyle|centering|nonumber)(?![a-z])|[$~]",
        " ",
    ),
    (r"\\cdot(?!s)|\\times|\\ast", "·"),
    (r"\\[lcvd]?dots", "…"),
    (r"\\top\b|\\intercal|ᵀ", lambda mark: "^T" if mark[0] == "ᵀ" else "T"),
    (r"\\([%_{}#])", r"\1"),
    (r"\\\||\\[lr]?[vV]ert", "|"),
    (r"\\(?:var)?([A-Za-z]+)", lambda macro: GREEK.get(macro[1], macro[0])),
    (r"(?<=\w)_\{(\w+)\}", r"_\1"),
]
_R_MATRIX = re.compile(
    r"\b(matrix|structure)\(\s*(?:data ?= ?)?c\(([^()]*)\) ?([*/] ?[\d.e-]+)?((?:[^()]|\((?:[^()]"
    r"|\([^()]*\))*\))*)\)"
)

_SEVERAL = re.compile(
    r"[\d%] +-?[.\d]|^[^'\"]*[^\W\d]{2}\.? +\w"
)  # numbers or words, with only a space between
_M = "\ue000"  # stands for the matrix
_CALLS = (
    r"(?:\w+\.)*(?:(?:as)?array|(?:as\.)?(?:Immutable|MutableDense)?[Mm]atrix(?:Form)?|mat|rbind"
    r"|DataFrame|tensor|sym|sparse|N|print|disp)"
)
_SAME = re.compile(
    rf"(?:(?<![\w.]){_CALLS})?[(\[{{] ?{_M}"
    rf"(?: ?, ?(?:dtype ?= ?[\w.'\"]+|float|shape ?= ?\([\d, ]+\)))* ?[)\]}}]"
    rf"|[|‖]+ ?{_M} ?[|‖]+|{_M} ?// ?(?:MatrixForm|N)\b|{_M}_\{{?\d+ ?[·×x] ?\d+\}}?"
)
_TURNED = re.compile(
    rf"(?<![\w.])(?:t|(?:\w+\.)?[Tt]ranspose|cbind|permutedims)[(\[] ?{_M} ?[)\]]"
    rf"|{_M} ?(?:\.?['′]|\.T\b|\.transpose\(\)|\^ ?\{{? ?[TtТ] ?\}}?|// ?Transpose)"
)


def plain_code(text: str) -> str:
    for pattern, plain in _CODE:
        text = re.sub(pattern, plain, text, flags=re.MULTILINE)  # type: ignore[call-overload]
    return text


def plain_latex(text: str) -> str:
    """Text without its typesetting. Fractions are left to the parser, and unknown commands to be reported."""
    for pattern, plain in _LATEX if re.search(r"[\\$~{ᵀ]", text) else ():
        text = re.sub(pattern, plain, text)  # type: ignore[call-overload]
    return text


def from_r(code: str) -> str:
    """R's matrix(c(...)), which fills columns first unless it is told otherwise, as a list of rows."""

    def rows_of(call: re.Match[str]) -> str:
        values = [value.strip() for value in call[2].split(",")]
        size = round(len(values) ** 0.5)
        options = " ".join(call[4].split())
        names = re.search(
            r"\.?[dD]imnames ?= ?list\( ?(?:\w+ ?= ?)?c\(([^()]*)\), ?(?:\w+ ?= ?)?c\(([^()]*)\) ?\)", options
        )
        options = (
            options.replace(names[0], "")
            if names and "to =" not in names[0][:25].replace("to=", "to =")
            else options
        )
        by_rows = re.search(r"byrow ?= ?T(RUE)?\b|(?<=\d) ?, ?T(RUE)?\b", options)
        rest = re.sub(
            rf"(byrow ?= ?)?\b(T|TRUE|F|FALSE)\b|\.?[dD]im ?= ?c\({size}, ?{size}\)|(n(row|col|r"
            rf"|c) ?= ?)?\b{size}\b|[ ,]",
            "",
            options,
        )
        if size * size != len(values) or rest:
            raise MarkovError(
                f"R's {call[1]}(...) here has {len(values)} numbers and {excerpt(call[4].strip(', '))}, "
                "which "
                "can't be read as a square matrix. Print the matrix in R, and paste what R prints."
            )
        rows = [values[k * size : (k + 1) * size] if by_rows else values[k::size] for k in range(size)]
        if names:
            down, across = names[1].split(","), names[2].split(",")
            rows = [['""', *across], *([name, *row] for name, row in zip(down, rows, strict=False))]
        listed = ", ".join(f"[{', '.join(cell.strip() for cell in row)}]" for row in rows)
        return f"[{listed}]{call[3] or ''}"

    return _R_MATRIX.sub(rows_of, code) if "c(" in code else code


def split_outside(text: str, marks: str) -> Iterator[str]:
    """Text cut at each of these marks that no bracket or quotation encloses."""
    depth = start = 0
    for found in re.finditer(rf"""(?<![\w)\]])(?:"[^"\n]*"|'[^'\n]*')|[\[({{\])}}{marks}]""", text):
        if found[0] in "[({":
            depth += 1
        elif found[0] in "])}":
            depth = max(0, depth - 1)
        elif len(found[0]) == 1 and not depth:
            yield text[start : found.start()]
            start = found.end()
    yield text[start:]


def cells_of(row: str) -> list[str]:
    """A comma between digits is a decimal one, unless nothing else parts the numbers or they have points.

    >>> cells_of("0,8, 0,2"), cells_of("1,0"), cells_of("1 - p, p"), cells_of("9 / 10  1/10")
    (['0,8', '0,2'], ['1', '0'], ['1 - p', 'p'], ['9/10', '1/10'])
    """
    row = " ".join(row.split()).strip(" ,;")
    row = re.sub(
        r"(?<=[\w)]) ?([/×*^]) ?(?=[\w(])|(?<=\d) (%)|(?<=\d) ?(·) ?(?=10\^|10[⁻⁰¹²³])", r"\1\2\3", row
    )
    parts = [part.strip() for part in split_outside(row, ";&")]
    if len(parts) == 1:
        marked = re.sub(r"(?<=\d),(?=\d)", "\ue001", row)
        parts = [part.strip() for part in split_outside(marked, ",")]
        if len(parts) == 1 or any(map(_SEVERAL.search, parts)):
            # A sign with a space on both sides joins a name to its neighbour; among numbers it is a blank.
            marked = (
                re.sub(r"(?<=[^\W\d]) ([-+−]) (?=\w)|(?<=\w) ([-+−]) (?=[^\W\d])", r"\1\2", marked)
                if is_formula(row)
                else marked
            )
            parts = [part for part in split_outside(marked, " ,") if part]
        if " " not in row or re.search(r"\d\.\d", row) and not re.search(r"/\d+\ue001\d{3}\b", marked):
            parts = [piece for part in parts for piece in split_outside(part.replace("\ue001", ","), ",")]
    cells = [part.replace("\ue001", ",") for part in parts]
    return (
        [cell[1:-1] if cell[1:] and cell[0] == cell[-1] in "'\"" else cell for cell in cells] if row else []
    )


def operators(place: str, before: str, after: str) -> list[Remark]:
    """What stands on either side of a matrix: its name, a factor, a transposition, or words."""
    remarks, turned = [], False
    before = re.sub(r"^\s*(?:\d+\.|\(?\w{1,2}\)|[•*]) ", "", before)  # the mark of an item in a list
    called = re.search(r"([^\W\d]{2}\w*)[(\[]+$", before)
    equated = bool(re.search("=|<-", before))
    *names, before = re.split(r"<-|:?=|:", before) if len(before) < 2000 else (before, "")
    for name in filter(None, map(str.strip, names)):
        last = re.split(r"[;,] ?", name)[-1]
        if transposed := re.fullmatch(r"(.*\b[A-ZΛΠ]) ?(?:\^ ?\{?[TtТ]\}?|['′]|\.T)", last):
            name, turned = name.removesuffix(last) + transposed[1], not turned
        remarks.append(name)
    if len(remarks) > 1:  # such as "lam = 2; Q", where the first sign is not the matrix's
        *earlier, own = re.split(r"[;,] ?(?=[^;,]*$)", " = ".join(remarks))
        remarks = [*earlier, *own.split(" = ")]
    found = [named(place, name) for name in remarks]
    text = " ".join(f"{before} {_M} {after}".split()).replace(f"{_M} ", _M, not re.match(r" *[\w(]", after))
    for _ in range(20):
        text, turns = _TURNED.subn(_M, text, count=1)
        turned ^= bool(turns)
        if not turns:
            text = _SAME.sub(_M, text, count=1)
    before, after = (part.strip() for part in text.split(_M, 1))
    if before.endswith("(") and after.count(")") > after.count("("):
        before, after = before[:-1], after.replace(")", "", 1)
    ending = re.search(
        rf"[,;.](?: |$)|;| ?(?:{PER_UNIT})|(?:^| )\(\d+(?:\.\d+)?\)\.?$|(?:^| )\(?[^\W\d]{{3}}(?<!lam)|%|‰",
        after,
    )
    after, words = (after[: ending.start()], after[ending.start() :]) if ending else (after, "")
    if before and not is_formula(before.rstrip("*·×. ")) and not re.search(r"[-+*/·×@^(\[]$", before):
        prose = re.fullmatch(r"(.*[^\W\d]{2}\S*|[A-ZΛΠ])((?: [^ ]*[\dα-ω][^ ]*)?)", before)
        if prose and not equated and not (called and before.endswith(called[1])):
            found.append(named(place, prose[1]))
            before = prose[2].strip()
    for part, factor in (
        (before, re.sub(r"\.?[*·×]$", "", before)),
        (after, re.sub(r"^\.?[*·×]|^\.?(?=/)", "1*" if re.match(r"\.?[*·×]", after) else "1", after)),
    ):
        if part:
            found.append(Remark(place, _factor(place, part, factor.strip()), "factor"))
    if after.isdigit():
        raise MarkovError(
            f'{place}: {after} stands after the matrix. Write "* {after}" for a factor, or remove it.'
        )
    if words.strip(" ,;."):
        found.append(Remark(place, words.strip(" ,;.")))
    if turned:
        found.append(Remark(place, "transposed", "heading", [Claim("from", "columns")], True))
    return found


def _factor(place: str, typed: str, factor: str) -> str:
    outside = re.sub(r"(?:\^|\*\*|\de) ?[-−+]", "", re.sub(r"\([^()]*\)|\{[^{}]*\}", "1", factor))
    if factor in ("-", "−"):
        return "-1"
    if re.search(r"[-+−@=,]\s*\D|.[-+−]|^[+^]|^\*|[/^(\[,]$|[A-Z]|^[-−] ", outside) or not re.search(
        r"\w", factor
    ):
        raise MarkovError(
            f"{place}: {excerpt(typed)} stands beside the matrix, and is not a factor. Work it into the "
            "numbers, "
            "or remove it."
        )
    return factor


def named(place: str, name: str) -> Remark:
    """What stands before the sign "=". P hints at probabilities, and P^2 or I - P is another matrix."""
    if re.fullmatch(r"[A-Za-zΛΠА-Я]\w{0,2}|ans", name):
        return Remark(place, name, "comment", [Claim("hint", "probability")] * (name in ("P", "Р")), True)
    if re.fullmatch(
        r"\d+ ?[*·]? ?[A-Z]|[IE] ?[-−+] ?[A-Z]|[A-Z] ?[-−+] ?[IE]|[-−] ?[A-Z]|[A-Z] ?[*/] ?\d+", name
    ):
        return Remark(place, name, "title", [Claim("altered", None)], True)
    return Remark(place, name, "comment" if name.isidentifier() else "title")
