"""Numbers as a reader wants them: exact while that is short, and otherwise to four digits."""

import math
import re
from collections.abc import Iterable
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, Self

from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._markdown import math_text

DIGITS = 4
_EXACT_DIGITS = 6  # a computed decimal that ends within this many digits is written in full
_GIVEN_DIGITS = 12
_LARGEST_DENOMINATOR, _LARGEST_NUMERATOR = 9_999, 99_999


class Shown(str):
    """A number in LaTeX that knows whether it was rounded. A worked solution adds what it ``means``."""

    exact: bool
    means: Any

    def __new__(cls, latex: str, exact: bool = True, means: Any = None) -> Self:
        shown = super().__new__(cls, latex)
        shown.exact, shown.means = exact, means
        return shown


def relation(*parts: str) -> str:
    """The sign that may follow or precede these numbers: equal, or about equal."""
    return "=" if all(getattr(part, "exact", True) for part in parts) else r"\approx"


def _native(x: Any) -> Any:
    """A Fraction or a float, unless x is a true formula."""
    if isinstance(x, Fraction | float):
        return x
    if is_symbolic(x):
        return Fraction(x.p, x.q) if x.is_Rational else float(x) if x.is_Float or x.is_infinite else x
    return rational(x)


@lru_cache
def _context(digits: int) -> Context:
    return Context(prec=digits, rounding=ROUND_HALF_UP, Emax=MAX_EMAX, Emin=MIN_EMIN)


def _rounded(x: Fraction | float | Decimal, digits: int) -> Decimal:
    context = _context(digits)
    if isinstance(x, Decimal):
        return context.normalize(x)
    if isinstance(x, float):
        return context.normalize(Decimal(repr(float(x))))
    return context.normalize(context.divide(x.numerator, x.denominator))


def _ends_within(x: Fraction, digits: int) -> bool:
    return Fraction(_rounded(x, digits)) == x


def rounded(x: Fraction | float | Decimal, digits: int) -> Decimal:
    """A number as it is printed, which may take more digits than those asked for."""
    size: Any = abs(x)
    short = _rounded(x, digits)
    if digits <= short.adjusted() < 7:
        return _rounded(x, len(str(int(size))))
    if short.copy_abs() == 1 and 1 - size > 1e-12:  # "almost surely" must not read as "surely"
        return _rounded(x, 1 - math.floor(math.log10(1 - size)))
    return short


def _digits(x: Fraction | float, digits: int) -> tuple[str, int, bool]:
    """The digits, the power of ten that goes with them, and whether nothing was lost."""
    short = rounded(x, digits)
    exact = Fraction(short) == x if isinstance(x, Fraction) else abs(float(short) - x) <= 1e-14 * abs(x)
    power = 0 if -4 <= short.adjusted() < 7 else short.adjusted()
    return f"{short.scaleb(-power, _context(50)):f}" if short else "0", power, exact


def _commas(latex: str, lang: str) -> str:
    # Only as text does a decimal comma come through MathJax, typst, Word and MathML with no space after it.
    if lang == "en":
        return latex
    return re.sub(
        r"\\text\{[^{}]*\}|([0-9]+)(?:\.|\{,\})([0-9]+)",
        lambda found: rf"\text{{{found[1]},{found[2]}}}" if found[1] else found[0],
        latex,
    )


def localize(markdown: str, lang: str) -> str:
    """A text with the decimal marks in its formulas changed to those of the language."""
    return re.sub(
        r"\\.|(\$\$?)(?:\\.|[^$\\])+\1",
        lambda found: _commas(found[0], lang) if found[1] else found[0],
        markdown,
        flags=re.DOTALL,
    )


def _formula(x: Any, lang: str, digits: int) -> Shown:
    import sympy

    floats = x.atoms(sympy.Float)
    usual = re.compile(r"\\?[^\W_]+(_[^\W_]+|_\{[^\W_]+\})?")
    names = {symbol: math_text(symbol) for symbol in x.free_symbols if not usual.fullmatch(str(symbol))}
    for symbol in x.free_symbols:  # Python has no name lambda, so it is spelt lam
        if found := re.fullmatch(r"lam_?(\d*)", str(symbol)):
            names[symbol] = r"\lambda" + f"_{{{found[1]}}}" * bool(found[1])
    exact = all(_digits(float(f), digits)[2] for f in floats)
    x = x.xreplace({f: sympy.Float(str(_rounded(float(f), digits)), digits + 2) for f in floats})
    latex = re.sub(r"(?<=[0-9])\.0\b", "", sympy.latex(x, symbol_names=names))
    return Shown(_commas(latex, lang), exact)


def number(x: Any, lang: str = "en", digits: int = DIGITS) -> Shown:
    r"""A decimal in LaTeX, rounded to significant digits.

    >>> print(number(5 / 14), number(1.5e-13), number(0.25, "ru"), sep="   ")
    0.3571   1.5 \cdot 10^{-13}   \text{0,25}
    """
    x = _native(x)
    if is_symbolic(x):
        return Shown(number(float(x), lang, digits), False) if x.is_number else _formula(x, lang, digits)
    if isinstance(x, float) and not math.isfinite(x):
        return Shown(r"\infty" if x > 0 else r"-\infty" if x < 0 else r"\text{NaN}")
    mantissa, power, exact = _digits(x, digits)
    latex = _commas(mantissa, lang)
    if power:
        latex = {"1": "", "-1": "-"}.get(latex, latex + r" \cdot ") + f"10^{{{power}}}"
    return Shown(latex, exact)


def plain(x: Any, lang: str = "en", digits: int = DIGITS) -> str:
    """A decimal as plain text.

    >>> plain(1.5e-13, "ru")
    '1,5·10^-13'
    """
    x = _native(x)
    if is_symbolic(x):
        return plain(float(x), lang, digits) if x.is_number else str(x)
    if isinstance(x, float) and not math.isfinite(x):
        return str(x).replace("inf", "∞")
    mantissa, power, _ = _digits(x, digits)
    return mantissa.replace(".", "." if lang == "en" else ",") + (f"·10^{power}" if power else "")


def readable(x: Any) -> bool:
    """Whether x is a fraction short enough to take in at a glance."""
    return (
        isinstance(x, Fraction)
        and x.denominator <= _LARGEST_DENOMINATOR
        and abs(x.numerator) <= _LARGEST_NUMERATOR
    )


def _fraction(x: Fraction) -> Shown:
    if x.denominator == 1:
        return Shown(str(x))
    return Shown("-" * (x < 0) + rf"\frac{{{abs(x.numerator)}}}{{{x.denominator}}}")


def _as_typed(x: Any) -> Any:
    x = _native(x)
    if isinstance(x, float) and math.isfinite(x):
        typed = rational(x)
        if _ends_within(typed, _GIVEN_DIGITS) or typed.denominator <= 10_000:
            return typed
    return x


def together(values: Iterable[Any], lang: str = "en", *, typed: bool = False) -> list[Shown]:
    r"""Numbers that stand side by side, in one style: full decimals, or fractions, or else rounded decimals.

    ``typed`` numbers are a problem's data, which may be longer before they are rounded.

    >>> print(*together([Fraction(2, 5), Fraction(3, 5)]), *together([Fraction(2, 5), Fraction(4, 15)]))
    0.4 0.6 \frac{2}{5} \frac{4}{15}
    """
    numbers = [_as_typed(x) if typed else _native(x) for x in values]
    most = _GIVEN_DIGITS if typed else _EXACT_DIGITS
    ends = [isinstance(x, Fraction) and _ends_within(x, max(most, 7 * (x.denominator == 1))) for x in numbers]
    rounds = any(
        not end and not readable(x) and not is_symbolic(x) and abs(x) != math.inf
        for x, end in zip(numbers, ends, strict=True)
    )
    fractions = not all(end or isinstance(x, float) for x, end in zip(numbers, ends, strict=True))
    shown = []
    for x, end in zip(numbers, ends, strict=True):
        if is_symbolic(x):
            shown.append(_formula(x, lang, DIGITS))
        elif fractions and readable(x) and (not rounds or (typed and not end)):
            shown.append(_fraction(x))
        else:
            shown.append(number(x, lang, _GIVEN_DIGITS if end and (typed or not rounds) else DIGITS))
    return shown


def given(x: Any, lang: str = "en") -> Shown:
    r"""A number from a problem's data, as it was typed: 0.25 or \frac{1}{3}."""
    return together([x], lang, typed=True)[0]


def value(x: Any, lang: str = "en") -> Shown:
    r"""A result: its fraction, while that is readable, beside its decimal.

    >>> print(value(Fraction(8, 11)), value(Fraction(2, 5)), value(Fraction(819, 1000)), sep="   ")
    \frac{8}{11} \approx 0.7273   \frac{2}{5} = 0.4   0.819
    """
    x = _native(x)
    shown = together([x], lang)[0]
    if is_symbolic(x) and x.is_number:
        return (
            Shown(rf"{shown} \approx {number(x, lang)}")
            if shown.exact and len(shown) < 80
            else number(x, lang)
        )
    if not readable(x) or x.denominator == 1:
        return shown
    if not _ends_within(x, _EXACT_DIGITS):
        return Shown(rf"{shown} \approx {number(x, lang)}")
    return Shown(f"{_fraction(x)} = {shown}") if x.denominator < 50 and x.denominator != 10 else shown


def _cells(values: Iterable[Any], lang: str, typed: bool) -> list[str]:
    values = list(values)
    shown = iter(together([x for x in values if not isinstance(x, str)], lang, typed=typed))
    return [x if isinstance(x, str) else next(shown) for x in values]


def matrix(rows: Any, lang: str = "en", *, typed: bool = True, determinant: bool = False) -> Shown:
    """A matrix in LaTeX. An entry that is text is taken to be LaTeX already."""
    rows = [list(row) for row in (rows.to_numpy() if hasattr(rows, "to_numpy") else rows)]
    cells = _cells((x for row in rows for x in row), lang, typed)
    # Fractions in neighbouring rows would touch, so a matrix has them with a slash.
    remaining = (re.sub(r"^(-?)\\frac\{([0-9]+)\}\{([0-9]+)\}$", r"\1\2/\3", cell) for cell in cells)
    body = r" \\ ".join(" & ".join(next(remaining) for _ in row) for row in rows)
    # Not vmatrix: pandoc turns that into typst that does not compile.
    form = (
        r"\left|\begin{matrix} %s \end{matrix}\right|" if determinant else r"\begin{pmatrix} %s \end{pmatrix}"
    )
    return Shown(form % body, relation(*cells) == "=")


def separator(lang: str) -> str:
    """What parts the numbers of a list in a formula."""
    return r",\ " if lang == "en" else r";\ "


def vector(values: Iterable[Any], lang: str = "en", *, typed: bool = True) -> Shown:
    """A row of numbers in brackets."""
    cells = _cells(values, lang, typed)
    body = separator(lang).join(cells)
    return Shown(rf"\left({body}\right)" if r"\frac" in body else f"({body})", relation(*cells) == "=")
