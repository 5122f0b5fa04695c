"""Single numbers as users give them, checked at the boundary."""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from markovlab.engine.numerics._arithmetic import Arithmetic, is_negative
from markovlab.wording._errors import MarkovError, warn
from markovlab.wording._fractions import is_symbolic, shown
from markovlab.wording._typed_numbers import parse_number

DECIMAL_COMMA = "Python reads a decimal comma as two numbers: write 0.8, not 0,8."
_THOUSANDS = re.compile(r"\s*([1-9]\d{0,2}),(\d{3})\s*")


def is_plain(value: Any) -> bool:
    """Whether this is a real number that a float can hold; numpy counts its durations as numbers."""
    return (
        isinstance(value, numbers.Real)
        and not isinstance(value, np.timedelta64)
        and not (isinstance(value, int | Fraction) and not -1e308 <= value <= 1e308)
    )


def coarseness(values: Any) -> float:
    """The rounding of a float32 or float16, or of an array of them; 0 for anything else."""
    dtype = getattr(values, "dtype", None)
    dtype = getattr(dtype, "numpy_dtype", dtype)
    return float(np.finfo(dtype).eps) if isinstance(dtype, np.dtype) and dtype.char in "ef" else 0.0


def widened(values: Any) -> Any:
    """Short floats as they print, or 0.7 would be 0.699999988; anything else as it is."""
    if not coarseness(values):
        return values
    return np.asarray(values).astype(str).astype(float) if values.ndim else float(str(values))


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
        if found := _THOUSANDS.fullmatch(value):
            units, rest = found.groups()
            warn(f'{what}: the comma in "{value}" is read as decimal. Write {units}.{rest} or {units}{rest}.')
        try:
            value = parse_number(value)
        except MarkovError as error:
            raise MarkovError(f"{what}: {error}") from None
    elif isinstance(value, np.ndarray | np.bool_) and value.ndim == 0 and value is not np.ma.masked:
        return scalar(widened(value) if coarseness(value) else value.item(), what)
    elif not isinstance(value, numbers.Real | Decimal) or isinstance(value, np.timedelta64):
        split = isinstance(value, tuple) and list(map(type, value)) == [int, int]
        cure = DECIMAL_COMMA if split else "Give a number."
        raise MarkovError(f"{what} is {value!r:.40}, which is not a number. {cure}")
    try:
        number = float(value if isinstance(value, float) else widened(value))
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise MarkovError(f"{what} is {'NaN' if math.isnan(number) else number}. Give a finite number.")
    return number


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


def moment(value: Any, what: str, arithmetic: Arithmetic) -> Any:
    """A time at which to find p(t). It may be a symbol, and a model in symbols keeps it as it was given."""
    time = nonnegative(value, what)
    if is_symbolic(time) and not time.is_number:
        return time
    return value if arithmetic == "symbolic" else float(time)


def need_numbers(arithmetic: Arithmetic, what: str) -> None:
    if arithmetic == "symbolic":
        raise MarkovError(f"{what} needs numbers, and this model has symbols. Build it with numbers.")
