"""Stationary probabilities from the balance equations."""

from typing import Any

import numpy as np

from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.models._birth_death import BirthDeath
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.explain.methods._birth_death import products
from markovlab.explain.pages._determinants import determinant, expansion
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal, product, quotient
from markovlab.explain.pages._holding_table import describe_jumps
from markovlab.explain.pages._line_breaks import LINE, width
from markovlab.explain.pages._models import MOST_UNKNOWNS, worked
from markovlab.explain.pages._numerals import total_of
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.explain.pages._systems import Equation, eliminate, letters, verify, write
from markovlab.wording._errors import MarkovError, quoted

_MOST_FOR_CRAMER = 6
LETTERS = {"discrete": r"\pi", "continuous": "p", "semi-markov": "p"}


@with_enough_digits
def stationary(model: Any, method: str | None = None, *, lang: str = "en") -> Solution:
    """The balance equations, solved by ``method``: "elimination" or "cramer".

    With no method, a birth and death process is solved by its products, and any other by elimination.
    """
    if method not in (None, "elimination", "cramer"):
        raise MarkovError(f'method is {quoted(method)}. Choose "elimination" or "cramer".')
    page = Page(lang, worked(model))
    _, model = page.translate, page.model
    if method is None and isinstance(model, BirthDeath) and 0 not in model.deaths:
        return products(page)
    letter = LETTERS[model.kind]
    unused = solve_classes(page, method)
    record = page.record
    if len(record.closed) == 1:
        page.answer()
        page.by_state(_("Probability"), model.stationary(), letter)
    else:
        page.answer(
            _(
                "There is no single stationary distribution. Each closed class has its own, which is zero "
                "outside the class, and any mixture of these is stationary too. The table gives each "
                "state's probability within its class."
            )
        )
        page.by_state(_("Probability"), record.labels.series(record.shares), letter)
    _remark_on_period(page)
    check_balance(page, record.shares, unused)
    titles = {
        "discrete": _("Stationary distribution"),
        "continuous": _("Final probabilities"),
        "semi-markov": _("Long-run shares of time"),
    }
    return page.done(titles[model.kind])


def _remark_on_period(page: Page) -> None:
    _, record = page.translate, page.record
    if record.kind == "discrete" and len(record.closed) == 1 and (d := record.period(record.closed[0])) > 1:
        page.say(
            _(
                "The chain has period {period}, so $p(k)$ need not tend to these values. They are the "
                "shares of steps spent in each state in the long run.",
                period=d,
            )
        )


def _balance(record: JumpChain, members: Any) -> dict[int, Equation]:
    weights = record.weights
    return {
        i: Equation(record.out[i], {j: weights[j, i] for j in members if weights[j, i] != 0}) for i in members
    }


def is_written_out(page: Page) -> bool:
    return page.small and max(map(len, page.record.closed)) <= MOST_UNKNOWNS


def solve_classes(page: Page, method: str | None = None) -> list[int]:
    """Work out the stationary vector of each closed class. Gives the states whose equations went unused."""
    _, model, record = page.translate, page.model, page.record
    closed, letter = record.closed, LETTERS[model.kind]
    if not is_written_out(page):
        page.too_large()
        page.say(_rule(page))
        weight = {"discrete": "p", "continuous": r"\lambda", "semi-markov": "P"}[model.kind]
        x = r"\rho" if model.kind == "semi-markov" else letter
        page.lines(
            rf"{x}_i \sum_{{j \ne i}} {weight}_{{ij}} = \sum_{{j \ne i}} {weight}_{{ji}} {x}_j, "
            rf"\qquad \sum_i {x}_i = 1"
        )
        if model.kind == "semi-markov":
            page.lines(r"p_i = \frac{\rho_i m_i}{\sum_j \rho_j m_j}")
        page.say(_("The system is solved on each closed class by eliminating the states."))
        return []
    if model.kind == "semi-markov":
        page.step(_("Jumps and holding times"))
        describe_jumps(page, np.concatenate(closed).tolist())
    if len(record.transient):
        page.say(
            _(
                "Sooner or later the process leaves {states} for good, so the probability there is 0.",
                states=page.group(record.transient),
            )
        )
    unused = []
    for members in closed:
        if len(members) == 1:
            page.say(
                _(
                    "State {state} is never left, so it is a closed class by itself.",
                    state=page.name(members[0]),
                )
            )
            continue
        if len(members) < len(model.states):
            page.say(_("The class {states} is closed, and is solved on its own.", states=page.group(members)))
        unused.append(_solve_class(page, members.tolist(), method))
    return unused


def _rule(page: Page) -> str:
    _ = page.translate
    if page.model.kind == "continuous":
        return _(
            "In the steady state the derivatives in the Kolmogorov equations are zero, so what flows out of "
            "a state equals what flows in. An arrow of the graph carries its rate times the probability of "
            "the state it starts from."
        )
    if page.model.kind == "discrete":
        return _(
            "A stationary distribution does not change in a step: $\\pi = \\pi P$. So what flows out of a "
            "state equals what flows in. An arrow of the graph carries its probability times that of the "
            "state it starts from; a loop would stand on both sides, and is left out."
        )
    return _(
        "First find $\\rho$, the stationary distribution of the embedded chain: the share of all jumps that "
        "lead into each state. Jumps out of a state are as frequent as jumps into it."
    )


def _solve_class(page: Page, members: list[int], method: str | None) -> int:
    _, model = page.translate, page.model
    semi = model.kind == "semi-markov"
    record = page.record
    letter, values = LETTERS[model.kind], record.shares
    if semi:
        letter, values = r"\rho", record.filled(0)
        values[members] = record.flows[members]
        values = tidy(values / total_of(values))
    system, x = _balance(record, members), letters(page, letter)
    page.step(
        _("Balance equations"),
        _rule(page),
        _("On the left is the outflow, with all the leaving arrows added up; on the right is the inflow:"),
    )
    write(page, letter, system)
    if method == "cramer" and len(members) > _MOST_FOR_CRAMER:
        page.say(
            _("Determinants of order {order} are too large to expand, so we eliminate.", order=len(members))
        )
    by_cramer = method == "cramer" and len(members) <= _MOST_FOR_CRAMER
    dropped = members[-1 if by_cramer else 0]
    page.say(
        _(
            "Any one of these equations follows from the others. Replace that of state {state} by the "
            "normalisation condition:",
            state=page.name(dropped),
        )
    )
    page.lines(equal(added(x[i] for i in members), "1"))
    (_by_cramer if by_cramer else _by_elimination)(page, letter, system, values)
    if semi:
        _weigh_by_time(page, members, values)
    return dropped


def _by_elimination(page: Page, letter: str, system: dict[int, Equation], values: np.ndarray) -> None:
    _, x = page.translate, letters(page, letter)
    first, *others = system
    page.step(
        _("Elimination"), _("Express every unknown through ${x}$, beginning with the last.", x=x[first])
    )
    expressions = eliminate(page, letter, {i: system[i] for i in others})
    ratios = {i: page.n(tidy(values[i] / values[first])) for i in system}
    multiples = {i: product(ratios[i], x[first]) for i in system}
    lines = []
    for k, terms in expressions.items():
        if set(terms) != {first}:
            items = [x[first] if j == first else multiples[j] for j in sorted(terms)]
            lines.append(
                equal(x[k], page.combination([terms[j] for j in sorted(terms)], items), multiples[k])
            )
    if lines:
        page.say(_("Now substitute back:"))
        page.lines(*lines)
    page.step(_("Normalisation"), _("The probabilities add up to 1:"))
    page.lines(
        equal(
            product(added(ratios.values()), x[first]), product(page.n(tidy(1 / values[first])), x[first]), "1"
        )
    )
    page.follows(quotient("1", page.n(tidy(1 / values[first]))), page.n(values[first]))
    page.say(_("Hence"))
    page.lines(
        equal(x[first], page.result(values[first])),
        *(equal(x[i], product(ratios[i], page.n(values[first])), page.result(values[i])) for i in others),
    )


def _by_cramer(page: Page, letter: str, system: dict[int, Equation], values: np.ndarray) -> None:
    _, x, members = page.translate, letters(page, letter), list(system)
    size = len(members)
    rows = np.array(
        [[-e.own if j == i else e.terms.get(j, 0) for j in members] for i, e in system.items()], dtype=object
    )
    rows[-1] = 1
    page.step(_("Cramer's rule"), _("Write each balance equation as inflow minus outflow:"))
    unknowns = [x[i] for i in members]
    page.lines(
        *(equal(page.combination(row, unknowns), str(int(k == size - 1))) for k, row in enumerate(rows))
    )
    page.say(
        _(
            "Each unknown is $\\Delta_i / \\Delta$. Here $\\Delta$ is the determinant of the system, and "
            "$\\Delta_i$ is the same with column $i$ replaced by the right-hand sides. That column holds a "
            "single 1, so expanding along it leaves one minor:"
        )
    )
    cofactors = []
    for column, i in enumerate(members):
        replaced = rows.copy()
        replaced[:, column] = [0] * (size - 1) + [1]
        minor, sign = np.delete(rows[:-1], column, axis=1), "-" * ((size - 1 + column) % 2)
        cofactors.append(determinant(minor) * (-1 if sign else 1))
        stages = [page.grid(replaced, determinant=True)]
        if size > 2:
            stages.append(product(*sign, page.grid(minor, determinant=True)))
            stages += [product(*sign, terms) for terms in expansion(page, minor)]
        fitting = [stage for stage in stages if "matrix" not in stage or width(stage) < LINE - 10]
        page.lines(equal(page.sub(r"\Delta", i), *fitting, page.n(cofactors[-1])))
    page.say(_("The last row of $\\Delta$ is all ones, so expanding along it adds up the same determinants:"))
    whole, delta = page.grid(rows, determinant=True), page.n(total_of(cofactors))
    shown = [page.n(cofactor) for cofactor in cofactors]
    page.lines(equal(r"\Delta", *[whole] * (width(whole) < LINE - 10), added(shown), delta))
    page.step(_("The unknowns"))
    page.lines(
        *(
            equal(
                x[i],
                quotient(page.sub(r"\Delta", i), r"\Delta"),
                quotient(top, delta),
                page.result(values[i]),
            )
            for i, top in zip(members, shown, strict=True)
        )
    )


def _weigh_by_time(page: Page, members: list[int], rho: np.ndarray) -> None:
    _ = page.translate
    page.step(
        _("Shares of time"),
        _(
            "A state's share of time is proportional to how often it is entered, $\\rho_i$, and to its mean "
            "holding time $m_i$:"
        ),
    )
    record = page.record
    terms = [product(page.n(rho[i]), page.n(record.clock[i])) for i in members]
    cycle = page.n(total_of(rho[members] * record.clock[members]))
    page.lines(equal(r"\sum_j \rho_j m_j", added(terms), cycle))
    page.lines(
        *(
            equal(page.sub("p", i), quotient(term, cycle), page.result(record.shares[i]))
            for i, term in zip(members, terms, strict=True)
        )
    )


def check_balance(page: Page, shares: np.ndarray, unused: list[int]) -> None:
    """Sum the probabilities of each class, and put them into the equations that the solution did not use."""
    _, record = page.translate, page.record
    frequencies = record.flows if record.kind == "semi-markov" else shares
    if not is_written_out(page):
        page.check()
        page.residual(frequencies @ record.weights - frequencies * record.out)
        return
    if not unused:
        page.check(_("Nothing flows out of an absorbing state, so its probability cannot fall:"))
        kept = [members[0] for members in record.closed]
        page.lines(
            *(
                equal(
                    page.sub(page.generator_entry if record.kind == "continuous" else "p", i, i),
                    page.n(record.diagonal[i]),
                )
                for i in kept
            )
        )
        return
    if record.kind == "semi-markov":
        page.check(
            _(
                "State $i$ is entered $p_i / m_i$ times in a unit of time. These frequencies must satisfy "
                "the balance equation that was set aside:"
            )
        )
    else:
        page.check(_("The balance equation that was set aside must hold too:"))
    groups = [members.tolist() for members in record.closed if len(members) > 1]
    verify(
        page,
        {i: _balance(record, members)[i] for i, members in zip(unused, groups, strict=True)},
        frequencies,
    )
    if len(record.closed) == 1:
        page.say(_("The probabilities add up to 1:"))
        page.lines(page.summed(shares))
