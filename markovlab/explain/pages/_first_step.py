"""First-step equations: written out from the graph, solved and checked."""

from typing import Any

import numpy as np

from markovlab.engine.numerics._arithmetic import tidy
from markovlab.explain.pages._models import MOST_UNKNOWNS
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._systems import FREE, Equation, rearranged, solve_system, verify, write


def first_step(page: Page, i: int, pay: Any = None) -> Equation:
    """The equation as it is read off the graph: with the loop, or in continuous time with the total rate."""
    record = page.record
    terms = {j: weight for j, weight in enumerate(record.weights[i]) if weight != 0}
    if record.kind != "continuous" and record.diagonal[i] != 0:
        terms[i] = record.diagonal[i]
    if pay is not None:
        terms[FREE] = pay[i]
    return Equation(record.out[i] if record.kind == "continuous" else 1, terms, record.out[i])


def first_step_rule(page: Page, letter: str, pay: str = "") -> None:
    """The equations in general. ``pay`` is the LaTeX of the term that has no unknown."""
    kind, free = page.model.kind, f"{pay} + " if pay else ""
    if kind == "continuous":
        total = r"\lambda_i = \sum_{j \ne i} \lambda_{ij}"
        page.lines(
            rf"\lambda_i {letter}_i = {free}\sum_{{j \ne i}} \lambda_{{ij}} {letter}_j, \qquad {total}"
        )
    else:
        page.lines(rf"{letter}_i = {free}\sum_j {'p' if kind == 'discrete' else 'P'}_{{ij}} {letter}_j")


def time_of_a_step(page: Page) -> str:
    return "m_i" if page.model.kind == "semi-markov" else "1"


def fits(page: Page, unknown: Any) -> bool:
    """Whether a system in these unknowns is small enough to write out."""
    return page.small and len(unknown) <= MOST_UNKNOWNS


def first_steps(page: Page, unknown: Any, pay: Any = None) -> dict[int, Equation]:
    """``pay`` has each state's term with no unknown."""
    return {int(i): first_step(page, i, pay) for i in unknown}


def solve_first_steps(page: Page, letter: str, original: dict[int, Equation], values: Any) -> None:
    """``values`` is the answer for every state."""
    _, unknown = page.translate, list(original)
    page.say(_("With the numbers put in:"))
    write(page, letter, original)
    system = {}
    for i, equation in original.items():
        terms = {j: weight for j, weight in equation.terms.items() if j in unknown and j != i}
        known = [j for j in equation.terms if j != FREE and j not in unknown]
        free = tidy(sum(equation.terms[j] * values[j] for j in known) + equation.terms.get(FREE, 0))
        system[i] = Equation(equation.net, terms | ({FREE: free} if free != 0 else {}))
        rearranged(page, letter, i, equation, system[i], {j: page.n(values[j]) for j in known})
    if system != original:
        page.say(_("Put in the known values, and take each state's own unknown to the left:"))
        write(page, letter, system)
    solve_system(page, letter, system, values)


def check_equations(page: Page, system: dict[int, Equation], values: Any) -> None:
    _ = page.translate
    page.check(_("Put the values into the first-step equations; each right-hand side must give the left:"))
    verify(page, system, values)


def check_first_step(page: Page, places: np.ndarray, values: np.ndarray, pay: Any = None) -> None:
    _, record = page.translate, page.record
    if not len(places):
        page.check(_("No equation is left to test: every value follows from the graph alone."))
    elif fits(page, places):
        check_equations(page, first_steps(page, places, pay), values)
    else:
        page.check()
        finite = record.filled(0)
        finite[places] = values[places]
        onward = record.weights @ values if pay is None else record.weights @ finite + pay
        page.residual(onward[places] - record.out[places] * values[places])
