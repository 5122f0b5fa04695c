"""Linear systems as they are worked by hand: substitution, determinants and the inverse matrix.

These are the steps between the data and the answer. The answer itself is always the engine's.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import Any

import numpy as np

from markovlab.engine.numerics._arithmetic import tidy
from markovlab.explain.pages._line_breaks import (
    LINE,
    Letters,
    added,
    bracketed,
    equal,
    product,
    quotient,
    width,
)
from markovlab.explain.pages._page import Page, total_of
from markovlab.wording._fractions import is_symbolic
from markovlab.wording._number_format import Shown

FREE = -1  # the place of the term that has no unknown


@dataclass
class Equation:
    """own·x = Σ terms[j]·xⱼ + terms[FREE], for one state's unknown x."""

    own: Any
    terms: dict[int, Any]


def _side(page: Page, terms: Mapping[int, Any], items: Mapping[int, str]) -> Shown:
    shown = [(j, page.n(terms[j])) for j in sorted(terms) if terms[j] != 0 and items.get(j) != "0"]
    return added(weight if j == FREE else product(weight, items[j]) for j, weight in shown)


def letters(page: Page, letter: str) -> dict[int, str]:
    return {i: page.sub(letter, i) for i in range(len(page.model.states))}


def write(page: Page, letter: str, system: Mapping[int, Equation]) -> None:
    x = letters(page, letter)
    page.lines(*(equal(product(page.n(e.own), x[i]), _side(page, e.terms, x)) for i, e in system.items()))


def verify(page: Page, system: Mapping[int, Equation], values: Any) -> None:
    """Work out both sides of each equation with the answer put in."""
    needed = sorted({j for i, equation in system.items() for j in (i, *equation.terms)} - {FREE})
    shown = dict(zip(needed, page.numbers(values[j] for j in needed), strict=True))
    lines = []
    for i, equation in system.items():
        right = total_of(weight * (1 if j == FREE else values[j]) for j, weight in equation.terms.items())
        left = product(page.n(equation.own), shown[i])
        if equation.own == 1:
            lines.append(equal(_side(page, equation.terms, shown), _like(page, right, values[i], shown[i])))
        else:
            lines.append(equal(_side(page, equation.terms, shown), page.n(right), left))
    page.lines(*lines)


def _like(page: Page, found: Any, expected: Any, shown: Shown) -> Shown:
    """What was found, in the form in which the expected value was shown if it is that value."""
    return shown if tidy(found - expected) == 0 else page.n(found)


def substituted(equation: Equation, place: int, k: int, expression: Mapping[int, Any]) -> Equation:
    """The equation of a place with xₖ replaced, and the terms in its own unknown taken to the left."""
    terms = dict(equation.terms)
    weight = terms.pop(k)
    for j, share in expression.items():
        terms[j] = tidy(terms.get(j, 0) + weight * share)
    return Equation(tidy(equation.own - terms.pop(place, 0)), terms)


def eliminate(page: Page, letter: str, system: Mapping[int, Equation]) -> dict[int, dict[int, Any]]:
    """Remove the unknowns from the last to the first. Gives the expression that replaced each."""
    _, x, rest = page.translate, letters(page, letter), dict(system)
    expressions = {}
    for k in reversed(list(system)):
        equation = rest.pop(k)
        expressions[k] = {j: tidy(weight / equation.own) for j, weight in equation.terms.items()}
        right = _side(page, expressions[k], x)
        page.say(_("The equation of state {state} gives", state=page.name(k)))
        page.lines(equal(x[k], right))
        changed = {i: rest[i] for i in rest if k in rest[i].terms}
        rest |= {i: substituted(old, i, k, expressions[k]) for i, old in changed.items()}
        if not changed:
            continue
        if len(changed) <= 3:
            page.say(
                _.ngettext(
                    "Put this into the equation that holds ${x}$:",
                    "Put this into the equations that hold ${x}$:",
                    len(changed),
                    x=x[k],
                )
            )
            alone = set(expressions[k]) <= {FREE}
            inserted = {**x, k: right if alone else Letters(bracketed(right), right.exact)}
            page.lines(
                *(
                    equal(product(page.n(e.own), x[i]), _side(page, e.terms, inserted))
                    for i, e in changed.items()
                )
            )
            page.say(_("Collect like terms:"))
        else:
            page.say(_("Put this into the equations that hold ${x}$, and collect like terms:", x=x[k]))
        write(page, letter, {i: rest[i] for i in changed})
    return dict(reversed(expressions.items()))


def go_back(page: Page, letter: str, expressions: Mapping[int, Mapping[int, Any]], values: Any) -> None:
    """Find the unknowns one after another from the expressions that replaced them."""
    shown = {i: page.n(values[i]) for i in expressions}
    page.lines(
        *(
            equal(page.sub(letter, k), _side(page, terms, shown), page.result(values[k]))
            for k, terms in expressions.items()
        )
    )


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
