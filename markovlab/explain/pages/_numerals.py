"""The numbers of one solution: their style, and their digits."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from markovlab.engine.numerics._arithmetic import tidy
from markovlab.explain.pages._digits import current_digits
from markovlab.explain.pages._formulas import added, equal, product
from markovlab.explain.pages._recompute import (
    Rounded,
    as_decimal,
    constant,
    meaning,
    numbers_in,
    put,
    recompute,
)
from markovlab.wording._fractions import is_symbolic
from markovlab.wording._number_format import Shown, given, matrix, number, readable, together, value, vector


def total_of(values: Iterable[Any]) -> Any:
    return tidy(sum(values))


def is_finite(x: Any) -> bool:
    return not x.is_infinite if is_symbolic(x) else abs(x) != np.inf


def _is_number(x: Any) -> bool:
    return bool(x.is_number and x.is_real) if is_symbolic(x) else is_finite(x) and x == x


def _is_clumsy(x: Any) -> bool:
    """A fraction that may stand in an answer, but is too long to calculate with."""
    return readable(x) and len(f"{abs(x.numerator)}{x.denominator}") > 7 and 10**12 % x.denominator != 0


def _stages(chain: Any) -> list[Any]:
    is_chain = isinstance(chain, tuple) and chain[0] == "="
    return [stage for part in chain[1:] for stage in _stages(part)] if is_chain else [chain]


class Numerals:
    """Sets numbers in LaTeX, each with its meaning. With ``fractions`` they are preferred to decimals."""

    def __init__(self, lang: str, fractions: bool) -> None:
        self.lang, self.digits, self._style = lang, current_digits(), [Fraction(1, 3)] * fractions
        self._printed: set[Any] = set()

    def note_printed(self, formula: str) -> None:
        self.follows(formula)
        self._printed.update(numbers_in(meaning(formula)))

    def follows(self, *stages: str) -> None:
        """Have digits enough that each stage gives the next. A printed chain gets them unasked."""
        self.digits.require([part for stage in stages for part in _stages(meaning(stage))])

    def holds(self, formula: Shown, letter: str, points: Iterable[Any]) -> None:
        """Have digits enough in a function to get its values, at those of the points where it is large."""
        if formula.exact:
            return
        values = [put(formula, letter, constant(x)) for x in points]
        sizes = [abs(recompute(x.means).get((), Decimal(0))) for x in values]
        for x, size in zip(values, sizes, strict=True):
            if 2 * size > max(sizes):
                self.follows(x)

    def tell_apart(self, values: Iterable[Any]) -> None:
        """Have digits enough that different numbers look different."""
        self.digits.tell_apart(Rounded(as_decimal(x).copy_abs()) for x in values if _is_number(x))

    def decimal(self, x: Any) -> Shown:
        """A number as a decimal, even if it is a short fraction."""
        if not _is_number(x):
            return number(x, self.lang)
        whole, is_fraction = as_decimal(x), isinstance(x, Fraction | int) or getattr(x, "is_Rational", False)
        if (usual := number(x, self.lang)).exact:
            return Shown(usual, means=whole)
        size = Rounded(whole.copy_abs())
        shown = number(x if is_fraction else Fraction(whole), self.lang, self.digits.of(size))
        return Shown(shown, shown.exact and is_fraction, size if whole > 0 else ("*", Decimal(-1), size))

    def _meant(self, shown: Shown, x: Any) -> Shown:
        if not _is_number(x):
            return shown
        return Shown(shown, means=as_decimal(x)) if shown.exact else self.decimal(x)

    def numbers(self, values: Iterable[Any]) -> list[Shown]:
        """Numbers that belong together, in one style."""
        values = list(values)
        shown = together([float(x) if _is_clumsy(x) else x for x in values] + self._style, self.lang)
        return list(map(self._meant, shown, values))

    def n(self, x: Any) -> Shown:
        """One number within a calculation."""
        return self.numbers([x])[0]

    def given(self, x: Any) -> Shown:
        """A number from the problem's data, as it was typed."""
        return self._meant(given(x, self.lang), x)

    def result(self, x: Any) -> Shown:
        """A number that is asked for: a fraction has its decimal beside it. Extra digits come only once."""
        shown = self.n(x)
        if r"\frac" in shown or is_symbolic(x) or _is_clumsy(x):
            return self.beside_decimal(x)
        if any(isinstance(part, Rounded) and part in self._printed for part in numbers_in(shown.means)):
            short = number(x, self.lang)
            return Shown(short, short.exact, as_decimal(x))
        return shown

    def beside_decimal(self, x: Any) -> Shown:
        return self._meant(value(x, self.lang), x)

    def row(self, values: Iterable[Any]) -> Shown:
        cells = self.numbers(values)
        shown = vector(cells, self.lang)
        return Shown(shown, shown.exact, ("matrix", ("row", *map(meaning, cells))))

    def cells(self, rows: Any) -> list[list[Shown]]:
        rows = np.asarray(rows, dtype=object)
        shown = iter(self.numbers(rows.flat))
        return [[next(shown) for _ in row] for row in rows]

    def grid(self, rows: Any, determinant: bool = False) -> Shown:
        cells = self.cells(rows)
        shown = matrix(cells, self.lang, determinant=determinant)
        means = ("det" if determinant else "matrix", *(("row", *map(meaning, row)) for row in cells))
        return Shown(shown, shown.exact, means)

    def combination(self, weights: Iterable[Any], items: Iterable[str]) -> Shown:
        """A sum of numbers times letters or shown numbers, without the terms that are zero."""
        pairs = zip(weights, items, strict=True)
        return added(product(self.n(weight), item) for weight, item in pairs if weight != 0 and item != "0")

    def summed(self, values: Iterable[Any]) -> Shown:
        """An addition written out, with what it truly comes to."""
        values = [x for x in values if x != 0]
        whole = total_of(values)
        if isinstance(whole, float) and abs(whole) < 1e-13 * max(map(abs, values)):
            whole = 0
        return equal(added(self.numbers(values)), self.n(whole))
