"""What a number stands for: a short fraction behind a float, or a formula."""

import numbers
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

from markovlab.wording._typed_numbers import parse_number


def is_symbolic(value: object) -> bool:
    """Whether this is a sympy expression; asking does not load sympy."""
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Expr)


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


def shown(value: Any, digits: int = 12) -> str:
    """A number as a message shows it."""
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)
