"""The three arithmetics (floats, fractions, symbols) and the way from what people type into them."""

import math
import numbers
import re
import sys
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from markovlab.engine._errors import MarkovError

Arithmetic = Literal["float", "exact", "symbolic"]

_PLAIN = str.maketrans({"−": "-", "–": "-", "⁄": "/", ",": "."})
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_POWER = r"10\s*(?:\^|\*\*)\s*[({]?\s*(?P<power>[-+]?[0-9]{1,3})\s*[)}]?"
_NUMBER = re.compile(
    rf"""(?P<sign>[-+]?)\s*
    (?: (?:(?P<factor>{_DECIMAL})\s*[·⋅∙×*xх]\s*)? {_POWER}
      | (?P<top>{_DECIMAL}) (?:[eе](?P<exponent>[-+]?[0-9]{{1,3}}))? (?:\s*/\s*(?P<bottom>{_DECIMAL}))?
    )\s*(?P<percent>%?)""",
    re.VERBOSE | re.IGNORECASE,
)
_LONGEST_TEXT = 4000  # Python refuses to read longer integers.


def parse_number(text: str) -> Fraction:
    """A typed number, exactly. The text is matched against a pattern and never evaluated.

    >>> [str(parse_number(text)) for text in ("0,25", "1/3", "53%", "1,5·10^-3")]
    ['1/4', '1/3', '53/100', '3/2000']
    """
    plain = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    plain = " ".join(plain.translate(_PLAIN).split())
    found = _NUMBER.fullmatch(plain) if len(plain) <= _LONGEST_TEXT else None
    if not found:
        shown = text if len(text) <= 40 else text[:40] + "..."
        raise MarkovError(f'"{shown}" is not a number. Write it as 0.25 or 0,25; 1/4; 25%; 2.5e-1.')
    bottom = Fraction(found["bottom"] or 1) * (100 if found["percent"] else 1)
    if not bottom:
        raise MarkovError(f'"{text}" divides by zero. Correct its denominator.')
    scale = Fraction(10) ** int(found["power"] or found["exponent"] or 0)
    value = Fraction(found["top"] or found["factor"] or 1) * scale / bottom
    return -value if found["sign"] == "-" else value


def is_symbolic(value: object) -> bool:
    """Whether this is a sympy expression; asking does not load sympy."""
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Expr)


def scalar(value: Any, what: str) -> Any:
    """One finite number as a float, a Fraction or a sympy expression. Text and integers give floats."""
    if isinstance(value, Fraction):
        return value
    if is_symbolic(value):
        import sympy

        if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo) or (value.is_number and not value.is_real):
            raise MarkovError(f"{what} is {value}. Give a finite real number.")
        if not value.is_Float:
            return Fraction(value.p, value.q) if value.is_Rational else value
    elif isinstance(value, str):
        try:
            value = parse_number(value)
        except MarkovError as error:
            raise MarkovError(f"{what}: {error}") from None
    elif isinstance(value, np.ndarray | np.bool_) and value.ndim == 0:
        return scalar(value.item(), what)
    elif not isinstance(value, numbers.Real | Decimal):
        raise MarkovError(f"{what} is {value!r:.40}, which is not a number. Give a number.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise MarkovError(f"{what} is {'NaN' if math.isnan(number) else number}. Give a finite number.")
    return number


def is_negative(value: Any) -> bool:
    """Whether a number is surely below zero; a symbol of unknown sign is not."""
    return bool(value.is_negative if is_symbolic(value) else value < 0)


def nonnegative(value: Any, what: str) -> Any:
    """A :func:`scalar` that must not be below zero."""
    number = scalar(value, what)
    if is_negative(number):
        raise MarkovError(f"{what} is {shown(number)}, which is negative. Give 0 or more.")
    return number


def whole(value: Any, what: str) -> int:
    """A count: 0, 1, 2, ..."""
    number = value if isinstance(value, numbers.Integral) else scalar(value, what)
    if is_symbolic(number) or number < 0 or number != int(number):
        raise MarkovError(f"{what} is {shown(number)}. Give a whole number: 0, 1, 2, ...")
    return int(number)


def duration(value: Any, what: str) -> float:
    """A time that must be a plain number."""
    number = nonnegative(value, what)
    if is_symbolic(number) and not number.is_number:
        raise MarkovError(f"{what} is the symbol {number}. Give a number here.")
    return float(number)


def rational(value: Any) -> Fraction:
    """The fraction that a number stands for.

    >>> [str(rational(x)) for x in (0.7, 1 / 3, 1 - 0.9, 1e-20)]
    ['7/10', '1/3', '1/10', '1/100000000000000000000']
    """
    if isinstance(value, str):
        return parse_number(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        return Fraction(value)
    number = float(value)
    if float(f"{number:.12g}") != number:
        # Too long to have been typed: look for the short fraction that rounding has blurred. Distances count
        # from the nearer of 0 and 1, so that 1 - 1e-15 does not become 1.
        simple = Fraction(number).limit_denominator(10**6)
        if float(simple) == number:
            return simple
        simple = Fraction(number).limit_denominator(10**4)
        if abs(simple - number) <= 1e-13 * min(abs(number), abs(1 - number), 1):
            return simple
    return Fraction(repr(number))


def arithmetic_of(values: Iterable[Any]) -> Arithmetic:
    """Symbols win; else Fractions make the values exact, unless a float with a fractional part joins them."""
    exact = inexact = False
    for value in values:
        if isinstance(value, Fraction) or (is_symbolic(value) and value.is_Rational):
            exact = True
        elif is_symbolic(value) and not value.is_Float:
            return "symbolic"
        elif isinstance(value, float | np.floating) or is_symbolic(value):
            inexact = inexact or not float(value).is_integer()
    return "exact" if exact and not inexact else "float"


def _convert(value: Any, arithmetic: Arithmetic) -> Any:
    if arithmetic == "float":
        return float(parse_number(value) if isinstance(value, str) else value)
    if is_symbolic(value) and not value.is_Number:
        import sympy

        return value.xreplace({x: sympy.Rational(rational(x)) for x in value.atoms(sympy.Float)})
    if arithmetic == "exact":
        return rational(value)
    import sympy

    return sympy.Rational(rational(value))


def as_array(values: Any, arithmetic: Arithmetic) -> np.ndarray:
    """A new array of floats, or of objects that are all Fractions or all sympy expressions."""
    if arithmetic == "float" and isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return values.astype(float)
    given = np.asarray(values, dtype=object)
    result = np.empty(given.size, dtype=float if arithmetic == "float" else object)
    result[:] = [_convert(value, arithmetic) for value in given.flat]
    return result.reshape(given.shape)


def tidy(value: Any, factor: bool = True) -> Any:
    """Formulas brought to lowest terms and factored, one by one in an array; numbers stay as they are."""
    if isinstance(value, np.ndarray):
        return np.frompyfunc(tidy, 2, 1)(value, factor) if value.dtype == object else value
    if not is_symbolic(value) or value.is_Atom:
        return value
    import sympy

    # sympy would take exp(0.3333 t) for a power of degree 3333, so exponentials hide behind letters
    # meanwhile.
    letters: dict[Any, Any] = {}
    hidden = {}
    for power in sorted(value.atoms(sympy.exp), key=lambda e: (abs(e.exp.as_coeff_Mul()[0]), str(e))):
        base = next((base for base in letters if power.exp / base.exp in range(-6, 7)), power)
        hidden[power] = letters.setdefault(base, sympy.Dummy()) ** (power.exp / base.exp)
    plain = value.xreplace(hidden)
    if not factor:
        plain = plain.cancel()
    elif len(plain.args) < 100 or not plain.is_polynomial():  # a longer polynomial takes minutes to factor
        plain = plain.together().factor()
    return plain.xreplace({letter: base for base, letter in letters.items()})


def shown(value: Any, digits: int = 12) -> str:
    """A number as a message shows it."""
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)
