"""What a printed formula comes to, worked out as a reader would: from the digits on the page.

Beside its LaTeX, a formula carries its meaning: a Decimal, a ``Rounded`` number, a letter, or a tuple of an
operation and its operands. It comes to a sum of terms, each a number times letters.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction
from functools import reduce
from typing import Any

from markovlab.wording._fractions import is_symbolic
from markovlab.wording._number_format import Shown

CONTEXT = Context(prec=60, Emax=MAX_EMAX, Emin=MIN_EMIN)

Terms = dict[tuple[str, ...], Decimal]  # by their letters; a matrix's entries have their places as letters


@dataclass(frozen=True)
class Rounded:
    """A positive number, of which the page has only the first digits."""

    size: Decimal


def as_decimal(x: Any) -> Decimal:
    """Any real number, with all the digits that it has."""
    if isinstance(x, float):
        return Decimal(f"{x:.15g}")
    if is_symbolic(x) and not x.is_Rational:
        return Decimal(str(x.evalf(45)))
    x = Fraction(x.p, x.q) if is_symbolic(x) else x
    return CONTEXT.divide(int(x.numerator), int(x.denominator))


def meaning(formula: str) -> Any:
    """Text that was given no meaning is a whole number or a letter."""
    if isinstance(formula, Shown) and formula.means is not None:
        return formula.means
    return Decimal(formula) if formula.isascii() and formula.isdigit() else str(formula)


def unprinted(operation: str, *operands: str) -> Shown:
    """A calculation that the reader is left to do."""
    return Shown("", means=(operation, *map(meaning, operands)))


def constant(x: Any) -> Shown:
    """A number that takes part in such a calculation with all its digits."""
    return Shown("", means=as_decimal(x))


def put(formula: str, letter: str, x: str) -> Shown:
    """The calculation of a formula with a number in place of a letter."""

    def replaced(part: Any) -> Any:
        if isinstance(part, tuple):
            return (part[0], *map(replaced, part[1:]))
        return meaning(x) if part == letter else part

    return Shown("", means=replaced(meaning(formula)))


def numbers_in(part: Any) -> Iterator[Decimal | Rounded]:
    if isinstance(part, tuple):
        for operand in part[1:]:
            yield from numbers_in(operand)
    elif not isinstance(part, str):
        yield part


def recompute(part: Any, read: Callable[[Rounded], Decimal] = lambda number: number.size) -> Terms:
    """The terms of a meaning, with each rounded number as ``read`` gives it; by default, in full."""

    def terms(part: Any) -> Terms:
        if not isinstance(part, tuple):
            if isinstance(part, str):
                return {(part,): Decimal(1)}
            return {(): read(part) if isinstance(part, Rounded) else part}
        operation, *operands = part
        if operation in ("matrix", "det", "inverse"):  # each operand is a row
            rows = [[terms(cell) for cell in row[1:]] for row in operands]
            return _of_matrix(operation, rows) or {(repr(part),): Decimal(1)}
        return _apply(operation, list(map(terms, operands))) or {(repr(part),): Decimal(1)}

    with localcontext(CONTEXT):
        return terms(part)


def _sum(parts: list[Terms]) -> Terms:
    total: Terms = {}
    for part in parts:
        for letters, number in part.items():
            total[letters] = total.get(letters, 0) + number
    return total or {(): Decimal(0)}


def _times(a: Terms, b: Terms) -> Terms:
    return _sum([{tuple(sorted(i + j)): x * y} for i, x in a.items() for j, y in b.items()])


def _apply(operation: str, operands: list[Terms]) -> Terms | None:
    """None where letters stand in the way; the whole then counts as one letter."""
    if operation in "+*":
        return _sum(operands) if operation == "+" else reduce(_times, operands)
    if set(operands[-1]) != {()}:
        return None
    first, last = operands[0], operands[-1][()]
    if operation == "/":
        return _times(first, {(): 1 / last})
    if operation == "^":
        if set(first) == {()}:
            return {(): first[()] ** last if last else Decimal(1)}
        return reduce(_times, [first] * int(last)) if last in range(1, 9) else None
    if operation in ("cos", "sin"):
        import mpmath

        with mpmath.workdps(CONTEXT.prec):
            return {(): Decimal(str(getattr(mpmath, operation)(mpmath.mpf(str(last)))))}
    if operation == "!":
        return {(): Decimal(math.lgamma(last + 1)).exp()}
    return {(): {"exp": Decimal.exp, "ln": Decimal.ln, "abs": Decimal.copy_abs}[operation](last)}


def _of_matrix(operation: str, rows: list[list[Terms]]) -> Terms | None:
    if operation != "matrix":
        if any(set(cell) != {()} for row in rows for cell in row):
            return None
        determinant, inverse = _inverted([[cell[()] for cell in row] for row in rows])
        if operation == "det":
            return {(): determinant}
        if not determinant:
            raise ZeroDivisionError
        rows = [[{(): x} for x in row] for row in inverse]
    cells = ((f"{i},{j}", cell) for i, row in enumerate(rows) for j, cell in enumerate(row))
    return _sum([_times({(place,): Decimal(1)}, cell) for place, cell in cells])


def _inverted(rows: list[list[Decimal]]) -> tuple[Decimal, list[list[Decimal]]]:
    """The determinant and the inverse. Unlike the engine's elimination, this subtracts, as a reader does."""
    size, determinant = len(rows), Decimal(1)
    rows = [row + [Decimal(i == j) for j in range(size)] for i, row in enumerate(rows)]
    for k in range(size):
        best = max(range(k, size), key=lambda i: abs(rows[i][k]))
        rows[k], rows[best] = rows[best], rows[k]
        determinant *= rows[k][k] if best == k else -rows[k][k]
        if not determinant:
            break
        pivot = [x / rows[k][k] for x in rows[k]]
        rows = [[x - row[k] * y for x, y in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return determinant, [row[size:] for row in rows]
