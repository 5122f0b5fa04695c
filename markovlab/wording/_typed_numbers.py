"""Numbers as people type them, alone or with a unit."""

import re
from fractions import Fraction
from typing import NamedTuple

from markovlab.wording._formula import FUNCTIONS, Formula, Unreadable, cited
from markovlab.wording._language import N_
from markovlab.wording._notation import tidy, with_points
from markovlab.wording._parser import LONGEST, Garbled, UnknownName, parse_formula
from markovlab.wording._units import Unit, split_unit

# A short cut past the parser, for the cells of large files.
_PLAIN = re.compile(r"([-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?)(?:/([0-9]+))?( ?%)?")
_LONGEST_PLAIN = 4000  # Python refuses to read longer integers.
_WORDS = {*FUNCTIONS, "frac", "e", "E", "е", "pi", "π"}
# Arithmetic that is likelier a date, a state such as (0,1), or a note's number.
_NO_NUMBER = re.compile(r"\d+([-/.])\d+\1\d+|[(\[{] ?[\d.,]+ ?[)\]}]")
_RANGE = re.compile(r"(\d+\.?\d*) ?- ?(\d+\.?\d*) ?%?")
_ROUNDED = re.compile(r"\(?[-+ ]*(\d*)\.?(\d*)(?:[eE][-+]?\d+| ?\* ?10 ?\^ ?\(?[-+]?\d+\)?)?\)? ?%?")


class Quantity(NamedTuple):
    """A typed number with what its writing shows."""

    value: Fraction  # in its own unit
    unit: Unit | None
    digits: int | None  # significant digits; None for a fraction or a formula, which is not rounded
    place: Fraction  # the worth of the last digit: 0.001 in 0.016; 0 where ``digits`` is None


def parse_number(text: str, *, comma: str | None = None) -> Fraction:
    """A typed number: exact if it is a fraction, and else to 30 digits.

    A comma between digits is a decimal mark. Where it may as well set off thousands, as in 1/8,760, the
    text is refused unless ``comma`` is "decimal" or "thousands".

    >>> [str(parse_number(text)) for text in ("0,25", "1/3", "53%", "1,5·10^-3", "0.25^3", "1½")]
    ['1/4', '1/3', '53/100', '3/2000', '1/64', '3/2']
    """
    plain = _PLAIN.fullmatch(text.strip()) if len(text) <= _LONGEST_PLAIN else None
    if plain and not ("," in text and (plain[2] or comma == "thousands")):
        value, bottom = Fraction(plain[1].replace(",", ".")), int(plain[2] or 1) * (100 if plain[3] else 1)
        if not bottom:
            raise Unreadable(N_("{text} divides by zero. Correct its denominator."), text=cited(text))
        return value if bottom == 1 else value / bottom
    return _arithmetic(text, comma).value()


def is_plain_number(text: str) -> bool:
    """Whether this is a decimal, a fraction or a percentage, with no arithmetic that might be a name."""
    return len(text) <= _LONGEST_PLAIN and bool(_PLAIN.fullmatch(text.strip().replace("−", "-")))


def _arithmetic(text: str, comma: str | None) -> Formula:
    refusal = Unreadable(
        N_("{text} is not a number. Write it as 0.25 or 0,25; 1/4; 25%; 2.5e-1."), text=cited(text)
    )
    tidied = tidy(text) if len(text) <= LONGEST else ""
    words = set(re.findall(r"[^\W\d]+", tidied))
    if not re.search("[0-9]", tidied) or not words <= _WORDS or _NO_NUMBER.fullmatch(tidied):
        raise refusal
    tidied = with_points(tidied, comma)
    if (ends := _RANGE.fullmatch(tidied)) and Fraction(ends[1]) < Fraction(ends[2]):
        raise Unreadable(N_("{text} looks like a range. Give one number."), text=cited(text))
    try:
        return parse_formula(tidied, ())
    except (Garbled, UnknownName):
        raise refusal from None


def parse_quantity(text: str, *, comma: str | None = None) -> Quantity:
    """A number that may have a unit after it.

    >>> value, unit, digits, place = parse_quantity("11,30 мин")
    >>> float(value), unit.time, digits, float(place)
    (11.3, 'min', 4, 0.01)
    """
    plain = is_plain_number(text) or len(text) > LONGEST
    number, unit = (text, None) if plain else split_unit(text)
    value = parse_number(number, comma=comma)
    shown = _ROUNDED.fullmatch(
        with_points(number.strip().replace("−", "-") if plain else tidy(number), comma or "decimal")
    )
    if not shown or not (figures := (shown[1] + shown[2]).lstrip("0")):
        return Quantity(value, unit, None, Fraction(0))
    return Quantity(value, unit, len(figures), abs(value) / int(figures))
