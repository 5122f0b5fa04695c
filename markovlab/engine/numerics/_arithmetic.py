"""The three arithmetics: floats, fractions and symbols."""

import math
from collections.abc import Iterable
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from markovlab.wording._errors import warn
from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._typed_numbers import parse_number

Arithmetic = Literal["float", "exact", "symbolic"]

_UNPRINTABLE = 10**4300  # Python refuses to print a whole number from this one up


def is_negative(value: Any) -> bool:
    """Whether a number is surely below zero; a symbol of unknown sign is not."""
    return bool(value.is_negative if is_symbolic(value) else value < 0)


def are_rational(values: np.ndarray) -> bool:
    return values.dtype == object and set(map(type, values.flat)) <= {Fraction, int, _LongFraction}


def whole_numbers(values: np.ndarray) -> tuple[np.ndarray, int]:
    """The numerators of some fractions over their common denominator, and that denominator."""
    pairs = [value.as_integer_ratio() for value in values.flat]
    common = math.lcm(*(below for _, below in pairs))
    numerators = np.array([above * (common // below) for above, below in pairs], dtype=object)
    return numerators.reshape(values.shape), common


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
    if arithmetic == "exact" and type(value) is Fraction:
        return value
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


class _LongFraction(Fraction):
    """A Fraction with more digits than Python will print. It shows its value and its length instead."""

    __slots__ = ()

    def __str__(self) -> str:
        above, below = map(Decimal, self.as_integer_ratio())
        value = Context(prec=12, Emax=MAX_EMAX, Emin=MIN_EMIN).divide(above, below)
        return f"≈{value:g} (exact: {max(above.adjusted(), below.adjusted()) + 1:,} digits)"

    __repr__ = __str__


@lru_cache(4096)
def _degree(formula: Any) -> int | None:
    """A bound on the degree of a ratio of polynomials, read off as it is written; None for anything else."""
    if formula.is_Atom:
        return int(formula.is_Symbol)
    if formula.is_Pow and formula.exp.is_Integer:
        return (degree := _degree(formula.base)) and degree * abs(int(formula.exp))
    degrees: list[Any] = list(map(_degree, formula.args))
    if None in degrees or not (formula.is_Add or formula.is_Mul):
        return None
    return max(degrees) if formula.is_Add else sum(degrees)


@lru_cache(256)
def _is_long(formula: Any) -> bool:
    """Whether this is a sum that would take long to factor, and read no better for it."""
    if not formula.is_Add:
        return False
    length = min(len(formula.args) - 1, _degree(formula) or 0)
    return length >= 10 or (length >= 5 and len(formula.free_symbols) > 8)


@lru_cache(256)
def _tidy_long(formula: Any) -> Any:
    """Lowest terms, with only the factors taken out that are quick to find."""
    import sympy

    if len(formula.free_symbols) <= 4 or not formula.is_polynomial():
        above, below = formula.as_numer_denom()
        _, pair = sympy.sring([above, below], field=True)
        above, below = (side.as_expr() for side in pair[0].cancel(pair[1]))
        formula = above / below
    return sympy.Mul(*map(_with_powers, sympy.Mul.make_args(sympy.factor_terms(formula))))


def _with_powers(part: Any) -> Any:
    """A factor with its repeated factors shown, as in (λ + μ)⁵⁰, if it depends on one symbol or one ratio."""
    base, power = part.as_base_exp()
    if not base.is_Add or not 0 < len(base.free_symbols) <= 2:
        return part
    poly = base.as_poly(*sorted(base.free_symbols, key=str))
    unit = poly.gens[1] if len(poly.gens) == 2 else None
    if unit and not poly.is_homogeneous:
        return part
    number, factors = (poly.eval(unit, 1) if unit else poly).sqf_list()
    powers = ((f.homogenize(unit) if unit else f).as_expr() ** k for f, k in factors)
    return math.prod(powers, start=number) ** power


def tidy(value: Any, factor: bool = True) -> Any:
    """Formulas brought to lowest terms and factored, one by one in an array; numbers stay as they are."""
    if isinstance(value, np.ndarray):
        return np.frompyfunc(tidy, 2, 1)(value, factor) if value.dtype == object else value
    if type(value) is Fraction:
        above, below = value.as_integer_ratio()
        return _LongFraction(value) if max(abs(above), below) >= _UNPRINTABLE else value
    if not is_symbolic(value) or value.is_Atom:
        return value
    import sympy

    if factor and (long := [part for part in sympy.Mul.make_args(value) if _is_long(part.as_base_exp()[0])]):
        base, power = long[0].as_base_exp()
        if len(long) == 1 and power == -1:  # many results share one denominator, so it is tidied once
            return tidy(value / long[0]) / _tidy_long(base)
        if not value.is_polynomial() and _degree(value) is not None:
            return _tidy_long(value)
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


def plain(value: Any) -> Any:
    """One result: a Python float, a Fraction or a tidy formula."""
    return value.item() if isinstance(value, np.generic) else tidy(value)


def filled(value: int, arithmetic: Arithmetic, *shape: int) -> np.ndarray:
    """An array of one number."""
    return np.full(shape, as_array([value], arithmetic)[0])


def infinity(arithmetic: Arithmetic) -> Any:
    if arithmetic == "symbolic":
        from sympy import oo

        return oo
    return math.inf


def warn_of_overflow(times: np.ndarray) -> None:
    if times.dtype == float and np.isinf(times).any():
        warn("a mean time is finite but above 1e308, so it shows as inf", RuntimeWarning)
