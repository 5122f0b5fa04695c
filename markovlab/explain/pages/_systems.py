"""Linear systems as they are worked by hand, by substitution.

These are the steps between the data and the answer. The answer itself is always the engine's.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from markovlab.engine.numerics._arithmetic import tidy
from markovlab.explain.pages._formulas import Letters, added, bracketed, equal, minus, product, quotient
from markovlab.explain.pages._numerals import total_of
from markovlab.explain.pages._page import Page
from markovlab.wording._number_format import Shown

FREE = -1  # the place of the term that has no unknown


@dataclass
class Equation:
    """own·x = Σ terms[j]·xⱼ + terms[FREE], for one state's unknown x."""

    own: Any
    terms: dict[int, Any]
    net: Any = field(
        default=None, compare=False
    )  # own less the term in x itself, where subtracting would lose digits


def right_side(page: Page, terms: Mapping[int, Any], items: Mapping[int, str]) -> Shown:
    shown = [(j, page.n(terms[j])) for j in sorted(terms) if terms[j] != 0 and items.get(j) != "0"]
    return added(weight if j == FREE else product(weight, items[j]) for j, weight in shown)


def letters(page: Page, letter: str) -> dict[int, str]:
    return {i: page.sub(letter, i) for i in range(page.record.size)}


def _left(page: Page, equation: Equation, unknown: str) -> Shown:
    return product(page.n(equation.own), unknown)


def rearranged(page: Page, letter: str, i: int, old: Equation, new: Equation, items: Any = None) -> None:
    """Have digits enough to get the new equation from the old, in which ``items`` stand for some unknowns."""
    x = letters(page, letter)
    page.follows(
        minus(_left(page, old, x[i]), right_side(page, old.terms, x | (items or {}))),
        minus(_left(page, new, x[i]), right_side(page, new.terms, x)),
    )


def write(page: Page, letter: str, system: Mapping[int, Equation]) -> None:
    x = letters(page, letter)
    page.lines(*(equal(_left(page, e, x[i]), right_side(page, e.terms, x)) for i, e in system.items()))


def verify(page: Page, system: Mapping[int, Equation], values: Any) -> None:
    """Work out both sides of each equation with the answer put in."""
    needed = sorted({j for i, equation in system.items() for j in (i, *equation.terms)} - {FREE})
    shown = dict(zip(needed, page.numbers(values[j] for j in needed), strict=True))
    lines = []
    for i, equation in system.items():
        right = total_of(weight * (1 if j == FREE else values[j]) for j, weight in equation.terms.items())
        left = _left(page, equation, shown[i])
        if equation.own == 1:
            lines.append(
                equal(right_side(page, equation.terms, shown), _like(page, right, values[i], shown[i]))
            )
        else:
            lines.append(equal(right_side(page, equation.terms, shown), page.n(right), left))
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
        right = right_side(page, expressions[k], x)
        page.say(_("The equation of state {state} gives", state=page.name(k)))
        page.lines(equal(x[k], right))
        page.follows(quotient(right_side(page, equation.terms, x), page.n(equation.own)), right)
        changed = {i: rest[i] for i in rest if k in rest[i].terms}
        rest |= {i: substituted(old, i, k, expressions[k]) for i, old in changed.items()}
        for i, old in changed.items():
            rearranged(page, letter, i, old, rest[i], {k: right})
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
            inserted = {**x, k: right if alone else Letters(bracketed(right), right.exact, right.means)}
            page.lines(
                *(
                    equal(_left(page, e, x[i]), right_side(page, e.terms, inserted))
                    for i, e in changed.items()
                )
            )
            page.say(_("Collect like terms:"))
        else:
            page.say(_("Put this into the equations that hold ${x}$, and collect like terms:", x=x[k]))
        write(page, letter, {i: rest[i] for i in changed})
    return dict(reversed(expressions.items()))


def _go_back(page: Page, letter: str, expressions: Mapping[int, Mapping[int, Any]], values: Any) -> None:
    """Find the unknowns one after another from the expressions that replaced them."""
    shown = {i: page.n(values[i]) for i in expressions}
    page.lines(
        *(
            equal(page.sub(letter, k), right_side(page, terms, shown), page.result(values[k]))
            for k, terms in expressions.items()
        )
    )


def solve_system(page: Page, letter: str, system: Mapping[int, Equation], values: Any) -> None:
    """The step in which a system is solved."""
    _ = page.translate
    several = len(system) > 1
    page.step(_("Elimination"), _("Remove the unknowns one by one, beginning with the last.") * several)
    expressions = eliminate(page, letter, system)
    if any(set(terms) - {FREE} for terms in expressions.values()):
        page.say(_("Now substitute back:"))
        _go_back(page, letter, expressions, values)
