"""The many ways to type mathematics (by hand, in LaTeX, as programs print it), brought to one."""

import re
import unicodedata

from markovlab.wording._formula import GREEK, Unreadable, cited
from markovlab.wording._language import N_

_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("·⋅∙×•∗", "*")
    | dict.fromkeys("⁄∕÷", "/")
    | dict.fromkeys("′’`", "'")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u00ad\u2060", "")
    | {"µ": "μ", "√": " sqrt ", "ṗ": r"\dot p"}
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᵏⁿᵗ", "0123456789-+knt")
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_SYNONYMS = {"log": "ln", "log10": "lg", "Exp": "exp", "EXP": "exp", "Sqrt": "sqrt", "Log": "ln", "LN": "ln"}
_ONE = r"(\{[^{}]*\}|\\[a-zA-Z]+|[^\s{}\\])"  # an argument of a LaTeX command
_NAME = r"[^\W\d_]+(?:_\{[^{}]*\}|\w*)"

_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"^(\$\$?)(.+)\1$|^\\[(\[](.+)\\[)\]]$", r"\2\3"),
        # As programs print numbers: numpy, fractions and sympy, Julia, Mathematica, Fortran.
        (r"\b(?:np|numpy|math|sympy|sp|fractions|decimal)\.(?=[a-zA-Z])", ""),
        (r"\b(?:Fraction|Rational)\( ?([-+]?\d+) ?, ?(\d+) ?\)", r"(\1/\2)"),
        (
            r"\b(?:(?:float|int)\d{0,3}|array|Decimal|Fraction|Rational|mpf)\((['\"]?)([^()'\",]+)\1\)",
            r"(+\2)",
        ),
        (r"(?<=\d) ?// ?(?=\d)", "/"),
        (r"(?<=[\d.,])(?:\*\^|[еЕ]|[dD](?=[-+]\d\d\b))(?=[-+]?\d)", "e"),
        (r"\*\*", "^"),
        # LaTeX
        (r"\{,\}", ","),
        (r"\\(?:left|right|[bB]igg?[lr]?|displaystyle)(?![a-zA-Z])|\\!", ""),
        (r"\\[,;: ]|\\q?quad|~", " "),
        (r"\\(?:text|mathrm|mathit|operatorname) ?\{([^{}]*)\}", r"\1"),
        (r"\\(?:cdot|times|ast)(?![a-zA-Z])", "*"),
        (r"\\div(?![a-zA-Z])", "/"),
        (r"\\%", "%"),
        (r"\^\{?\\prime\}?", "'"),
        (r"\\[dtc]frac", r"\\frac"),
        (
            rf"\\frac ?{_ONE} ?{_ONE}",
            lambda m: r"\frac" + "".join(f"{{{x.strip('{}')}}}" for x in m.groups()),
        ),
        (r"\\sqrt ?\[(\d+)\] ?(\{[^{}]*\})", r"(\2^(1/\1))"),
        (r"\\(exp|ln|lg|log|sqrt|sin|cos)(?![a-zA-Z])", r" \1 "),
        (r"\\(?:var)?([a-zA-Z]+)", lambda m: GREEK.get(m[1], m[0])),
        (r"\b(?:log10|log|Exp|EXP|Sqrt|Log|LN)(?= ?[(\[{ ])", lambda m: _SYNONYMS[m[0]]),
        # Powers, indices and fractions that are single characters
        ("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᵏⁿᵗ]+", lambda m: f"^({m[0].translate(_RAISED)})"),
        ("[₀-₉]+", lambda m: f"_{m[0].translate(_LOWERED)}"),
        ("[¼-¾⅐-⅞]", lambda m: "\\frac{" + unicodedata.normalize("NFKD", m[0]).replace("⁄", "}{") + "}"),
        (r"(?<=[\d.,]) ?[xXхХ] ?(?=10 ?\^)", "*"),
        (r"^([^(){}]*10 ?\^) ?[({]? ?([-+]?\d+) ?[)}]?( ?%?)$", r"\1(\2)\3"),  # its bracket may be unmatched
        # Derivatives become primes.
        (r"(?<=[^\W\d])'(_\{[^{}]*\}|_?\d+|_\w+)", r"\1'"),
        (r"\\dot ?(?:\{([^\W\d_]+)\}|([^\W\d_]))(_\{[^{}]*\}|_?\d+|_\w+|)", r"\1\2\3'"),
        (rf"\\dot ?\{{({_NAME})\}}", r"\1'"),
        (rf"(?:\bd ?/ ?dt|\\frac\{{d\}}\{{dt\}}) ?({_NAME})", r"\1'"),
        (rf"\\frac\{{ ?d ?({_NAME})(?:\(t\))? ?\}} ?\{{ ?d ?t ?\}}", r"\1'"),
        (rf"(?<![^\W\d])d ?({_NAME})(?:\(t\))? ?/ ?dt\b", r"\1'"),
    ]
]

_START = r"(?<![\w.,^'])[1-9]\d{0,2}"
_THOUSANDS = re.compile(  # groups that can be nothing else
    rf"{_START}(?:(?P<gap>[ _'])\d{{3}}(?:(?P=gap)\d{{3}})*(?!\d)"
    r"|(?:,\d{3}){2,}(?![\d,])|,\d{3}(?=\.\d)|(?:\.\d{3}){2,}(?![\d.])|\.\d{3}(?=,\d))"
)
_DOUBTFUL = re.compile(rf"{_START},\d{{3}}(?![\d.,]|[eE][-+]?\d| ?%| ?\* ?10 ?\^)")
# Alone, 1,250 is a decimal, and only a file's other cells can say otherwise. In a ratio both readings agree.
_HARMLESS = re.compile(r"[-+]? ?\d+,\d+(?: ?/ ?\d+,\d+)?")
_MIXED = re.compile(r"([-+]?) ?(\d{1,15}) ([1-9]\d{0,14})/(\d{1,15})( ?%?)")


def tidy(text: str) -> str:
    """One spelling for each sign, function and number. Commas between digits are left to ``with_points``."""
    text = " ".join(text.translate(_SIGNS).split())
    text = re.sub(
        r"^([-+]?\d+) ?([¼-¾⅐-⅞])$", lambda m: f"{m[1]} {unicodedata.normalize('NFKD', m[2])}", text
    )
    text = text.replace("⁄", "/")
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)  # type: ignore[call-overload]
    text = " ".join(text.split())
    if (mixed := _MIXED.fullmatch(text)) and int(mixed[3]) < int(mixed[4]):
        sign, whole, top, bottom, percent = mixed.groups()
        if _THOUSANDS.fullmatch(f"{whole} {top}"):
            raise Unreadable(
                N_(
                    "{text} can be read in two ways. Write {whole}{top}/{bottom} or {whole} + {top}/{bottom}."
                ),
                text=cited(text),
                whole=whole,
                top=top,
                bottom=bottom,
            )
        return f"{sign}({whole} + {top}/{bottom}){percent}"
    return _THOUSANDS.sub(lambda number: re.sub(r"\D", "", number[0]), text)


def with_points(text: str, comma: str | None) -> str:
    """Tidy text with decimal points. ``comma`` says what the one in 1/8,760 is: "decimal" or "thousands"."""
    doubtful = _DOUBTFUL.findall(text)
    if comma == "thousands":
        text = _DOUBTFUL.sub(lambda number: number[0].replace(",", ""), text)
    elif comma is None and 0 < len(doubtful) == text.count(",") and not _HARMLESS.fullmatch(text):
        raise Unreadable(
            N_(
                'in {text} the comma of "{number}" may set off thousands or decimals. Write {whole} or '
                "{decimal}."
            ),
            text=cited(text),
            number=doubtful[0],
            whole=doubtful[0].replace(",", ""),
            decimal=doubtful[0].replace(",", "."),
        )
    return re.sub(r"(?<![^\W\d]),(?=\d)|(?<=\d),(?=[eE][-+]?\d|(?! ?[\w(]))", ".", text)
