"""Determinants and inverse matrices as they are worked by hand."""

import math
from collections.abc import Iterator
from itertools import combinations, permutations
from typing import Any

import numpy as np

from markovlab.engine.numerics._arithmetic import tidy
from markovlab.explain.pages._formulas import added, bracketed, equal, minus, product, quotient
from markovlab.explain.pages._line_breaks import LINE, width
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._recompute import unprinted
from markovlab.wording._fractions import is_symbolic
from markovlab.wording._number_format import Shown


def _products(rows: np.ndarray) -> Iterator[tuple[int, list[Any]]]:
    """The terms of a determinant that are not zero, each as its sign and factors."""
    for columns in permutations(range(len(rows))):
        factors = [rows[i, j] for i, j in enumerate(columns)]
        if all(factor != 0 for factor in factors):
            yield (-1) ** sum(a > b for a, b in combinations(columns, 2)), factors


def determinant(rows: np.ndarray) -> Any:
    result: Any = sum(sign * math.prod(factors) for sign, factors in _products(rows))
    return tidy(result.expand()) if is_symbolic(result) else result


def expansion(page: Page, rows: np.ndarray) -> list[Shown]:
    """A determinant as its sum of products, those with a plus first; nothing if they are too many to read."""
    terms = sorted(_products(rows), key=lambda term: -term[0])
    if len(terms) > 6:
        return []
    written = []
    for sign, factors in terms:
        shown = [page.n(factor) for factor in factors]
        if shown[0].startswith("-") and len(shown) > 1:
            shown[0] = bracketed(shown[0])
        written.append(product(*["-"] * (sign < 0), *shown))
    return [added(written)]


def _reciprocal(page: Page, x: Any) -> Shown:
    return page.n(tidy(1 / x)) if r"\frac" in page.n(x) else quotient("1", page.n(x))


def invert(page: Page, name: str, inverted: str, rows: np.ndarray, inverse: np.ndarray, places: Any) -> None:
    """A matrix and its inverse; a small one by way of its determinant and cofactors."""
    _ = page.translate
    page.matrix(inverted, rows, places)
    page.follows(inverse_of(page.grid(rows)), page.grid(inverse))
    if len(rows) in (2, 3) and (rows.dtype == object or np.linalg.cond(rows) < 1e8):
        delta = determinant(rows)
        stages = [product(_reciprocal(page, delta), page.grid(tidy(inverse * delta))), page.grid(inverse)]
        if max(map(width, stages)) < LINE - 12:
            page.say(_("Its inverse is the transposed matrix of cofactors, divided by the determinant:"))
            page.lines(equal(r"\Delta", *expansion(page, rows), page.n(delta)))
            page.lines(equal(name, *stages[int(delta == 1) :]))
            return
    page.say(_("Its inverse is"))
    page.matrix(name, inverse, places)


def taken_from_identity(page: Page, rows: np.ndarray) -> Shown:
    """The identity minus a printed matrix, as the reader finds it."""
    cells = enumerate(page.cells(rows))
    differences = ([minus(str(int(i == j)), x) for j, x in enumerate(row)] for i, row in cells)
    return unprinted("matrix", *(unprinted("row", *row) for row in differences))


def inverse_of(grid: Shown) -> Shown:
    """The inverse of a printed matrix, as the reader finds it."""
    return Shown("", means=("inverse", *grid.means[1:]))
