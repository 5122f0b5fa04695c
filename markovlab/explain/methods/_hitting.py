"""Hitting probabilities, hitting times and absorption, by conditioning on the first step."""

from typing import Any

import numpy as np

from markovlab.engine.core._hitting import prospects
from markovlab.engine.models._base import record_of
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.engine.numerics._structure import block, dense, row_sums
from markovlab.explain.pages._holding_table import describe_jumps
from markovlab.explain.pages._line_breaks import LINE, added, equal, width
from markovlab.explain.pages._page import MOST_LISTED, MOST_UNKNOWNS, Page, worked
from markovlab.explain.pages._solution import Solution
from markovlab.explain.pages._systems import FREE, Equation, eliminate, go_back, invert, verify, write


def _first_step(model: Any, i: int, timed: bool) -> Equation:
    """The equation as it is read off the graph: with the loop, or in continuous time with the total rate."""
    record = record_of(model)
    terms = {j: weight for j, weight in enumerate(record.weights[i]) if weight != 0}
    if model.kind != "continuous" and record.diagonal[i] != 0:
        terms[i] = record.diagonal[i]
    if timed:
        terms[FREE] = record.clock[i]
    return Equation(record.out[i] if model.kind == "continuous" else 1, terms)


def _rule(page: Page, letter: str, timed: bool) -> None:
    kind = page.model.kind
    spent = ("m_i + " if kind == "semi-markov" else "1 + ") * timed
    if kind == "continuous":
        total = r"\lambda_i = \sum_{j \ne i} \lambda_{ij}"
        page.lines(
            rf"\lambda_i {letter}_i = {spent}\sum_{{j \ne i}} \lambda_{{ij}} {letter}_j, \qquad {total}"
        )
    else:
        page.lines(rf"{letter}_i = {spent}\sum_j {'p' if kind == 'discrete' else 'P'}_{{ij}} {letter}_j")


def _solve(page: Page, letter: str, unknown: list[int], values: np.ndarray, timed: bool) -> None:
    _, model = page.translate, page.model
    if model.kind == "semi-markov":
        describe_jumps(page, unknown)
    page.say(_("With the numbers put in:"))
    original = {i: _first_step(model, i, timed) for i in unknown}
    write(page, letter, original)
    system = {}
    for i, equation in original.items():
        terms = {j: weight for j, weight in equation.terms.items() if j in unknown and j != i}
        known = sum(w * values[j] for j, w in equation.terms.items() if j != FREE and j not in unknown)
        if (free := tidy(known + equation.terms.get(FREE, 0))) != 0:
            terms[FREE] = free
        system[i] = Equation(record_of(model).out[i], terms)
    if system != original:
        page.say(_("Put in the known values, and take each state's own unknown to the left:"))
        write(page, letter, system)
    page.step(
        _("Elimination"), _("Remove the unknowns one by one, beginning with the last.") if unknown[1:] else ""
    )
    expressions = eliminate(page, letter, system)
    if any(set(terms) - {FREE} for terms in expressions.values()):
        page.say(_("Now substitute back:"))
        go_back(page, letter, expressions, values)


def _check(page: Page, places: np.ndarray, values: np.ndarray, timed: bool) -> None:
    _, model = page.translate, page.model
    record = record_of(model)
    if not len(places):
        page.check(_("No equation is left to test: every value follows from the graph alone."))
    elif page.small and len(places) <= MOST_UNKNOWNS:
        page.check(
            _("Put the values into the first-step equations; each right-hand side must give the left:")
        )
        verify(page, {i: _first_step(model, i, timed) for i in places}, values)
    else:
        page.check()
        finite = record.filled(0)
        finite[places] = values[places]
        onward = record.weights @ (finite if timed else values) + record.clock * int(timed)
        page.residual(onward[places] - record.out[places] * values[places])


def hitting_probabilities(model: Any, targets: Any, *, lang: str = "en") -> Solution:
    """From each state, the probability of ever reaching the targets."""
    page = Page(lang, worked(model))
    _, model = page.translate, page.model
    answer, goal = model.hitting_probabilities(targets), record_of(model).labels.mask(targets, "targets")
    possible, sure = prospects(record_of(model), goal)
    unknown, never = np.flatnonzero(possible & ~sure), np.flatnonzero(~possible & ~goal)
    page.step(
        _("What the graph shows"),
        _(
            "Let $h_i$ be the probability of ever reaching {targets} from state $i$. On a target, $h_i = 1$.",
            targets=page.group(np.flatnonzero(goal)),
        ),
        _("No path leads to a target from {states}, so there $h_i = 0$.", states=page.group(never))
        * bool(len(never)),
        _(
            "From {states}, a target stays within reach wherever the process goes, so there $h_i = 1$ too.",
            states=page.group(np.flatnonzero(sure)),
        )
        * bool(sure.any()),
    )
    if len(unknown):
        page.step(
            _("First-step equations"), _("For the other states, add up over where the first jump leads:")
        )
        _rule(page, "h", timed=False)
    if not page.small or len(unknown) > MOST_UNKNOWNS:
        page.too_large()
    elif len(unknown):
        _solve(page, "h", unknown.tolist(), answer.to_numpy(), timed=False)
    page.answer()
    page.by_state(_("Probability of reaching a target"), answer, "h")
    _check(page, unknown if len(unknown) else np.flatnonzero(possible), answer.to_numpy(), timed=False)
    return page.done(_("Hitting probabilities"))


def hitting_times(model: Any, targets: Any, *, lang: str = "en") -> Solution:
    """From each state, the mean time until the targets are reached."""
    page = Page(lang, worked(model))
    _, model = page.translate, page.model
    answer, goal = model.hitting_times(targets), record_of(model).labels.mask(targets, "targets")
    sure = prospects(record_of(model), goal)[1]
    unknown, doubtful = np.flatnonzero(sure), np.flatnonzero(~sure & ~goal)
    names = page.group(np.flatnonzero(goal))
    page.step(
        _("What the graph shows"),
        _("Let $T_i$ be the mean number of steps from state $i$ until {targets} is reached.", targets=names)
        if model.kind == "discrete"
        else _("Let $T_i$ be the mean time from state $i$ until {targets} is reached.", targets=names),
        _("On a target, $T_i = 0$."),
        _("From {states} the process may never get there, so $T_i = \\infty$.", states=page.group(doubtful))
        * bool(len(doubtful)),
    )
    if len(unknown):
        reasons = {
            "discrete": _("From any other state the process takes one step, and then starts afresh:"),
            "continuous": _(
                "In any other state the process spends $1/\\lambda_i$ on average, jumps to $j$ with "
                "probability $\\lambda_{ij}/\\lambda_i$, and starts afresh. Multiplied by $\\lambda_i$, "
                "this reads"
            ),
            "semi-markov": _(
                "In any other state the process spends $m_i$ on average, jumps, and starts afresh:"
            ),
        }
        page.step(_("First-step equations"), reasons[model.kind])
        _rule(page, "T", timed=True)
    if not page.small or len(unknown) > MOST_UNKNOWNS:
        page.too_large()
    elif len(unknown):
        _solve(page, "T", unknown.tolist(), answer.to_numpy(), timed=True)
    page.answer()
    page.by_state(_("Mean number of steps") if model.kind == "discrete" else _("Mean time"), answer, "T")
    _check(page, unknown, answer.to_numpy(), timed=True)
    return page.done(_("Mean hitting times"))


def closed_classes(page: Page, most: int) -> str:
    named = [page.named(f"C_{{{c}}}", members) for c, members in enumerate(page.record.closed[:most], 1)]
    return "; ".join(named + ["…"] * (len(page.record.closed) > most))


def _exits(model: Any) -> np.ndarray:
    """From each transient state, the weight of the arrows into each closed class."""
    record = record_of(model)
    columns = [row_sums(block(record.weights, record.transient, members)) for members in record.closed]
    return tidy(np.column_stack(columns))


def absorb(page: Page) -> np.ndarray:
    """Work out the probabilities of ending in each closed class. Gives the fundamental matrix."""
    _, model = page.translate, page.model
    record = record_of(model)
    transient, continuous = record.transient, model.kind == "continuous"
    inner = dense(block(record.matrix(), transient, transient))
    exits, table = _exits(model), model.absorption().to_numpy()
    page.step(
        _("Blocks of the matrix"),
        _(
            "The transient states are {states}, and the closed classes are {classes}.",
            states=page.named("T", transient),
            classes=closed_classes(page, len(record.closed)),
        ),
        _(
            "Take the block of the matrix within $T$, and the matrix $R$ of transitions from $T$ into each "
            "class:"
        ),
    )
    page.matrix("Q_{TT}" if continuous else "P_{TT}", inner, transient)
    if width(page.grid(exits)) < LINE - 6:
        page.lines(equal("R", page.grid(exits)))
    else:
        columns = [(f"$C_{{{c}}}$", column) for c, column in enumerate(exits.T, 1)]
        page.columns("$R$", list(map(page.cell, transient)), columns)
    page.step(
        _("Fundamental matrix"),
        _(
            "Entry $(i, j)$ of $N = \\left(-Q_{TT}\\right)^{-1}$ is the mean time spent in state $j$, "
            "starting from $i$."
        )
        if continuous
        else _(
            "Entry $(i, j)$ of $N = \\left(I - P_{TT}\\right)^{-1}$ is the mean number of steps made from "
            "state $j$, starting from $i$."
        ),
    )
    leaving = -inner
    np.fill_diagonal(leaving, record.out[transient])
    identity = record.filled(0, len(transient), len(transient)) + np.eye(len(transient), dtype=int)
    fundamental = tidy(record.eliminate(transient).solve(identity))
    invert(page, "N", "-Q_{TT}" if continuous else "I - P_{TT}", leaving, fundamental, transient)
    page.step(
        _("Absorption probabilities"),
        _("Add up, over the transient states, the chances of passing from them into a class: $B = N R$."),
    )
    page.lines(
        *(
            equal(
                page.sub("b", i) + f"(C_{{{c + 1}}})",
                page.combination(fundamental[row], map(page.n, exits[:, c])),
                page.result(table[row, c]),
            )
            for row, i in enumerate(transient)
            for c in range(len(record.closed))
        )
    )
    return fundamental


def absorption(model: Any, *, lang: str = "en") -> Solution:
    """From each transient state, the probability of ending in each closed class, and how long it takes."""
    page = Page(lang, worked(model))
    _, model = page.translate, page.model
    record = record_of(model)
    transient, table = record.transient, model.absorption().to_numpy()
    if not len(transient):
        page.answer(
            _("Every state lies in a closed class, so the process stays in the class where it starts.")
        )
        page.check(
            _("The closed classes hold all the states: {classes}.", classes=closed_classes(page, MOST_LISTED))
        )
        return page.done(_("Absorption"))
    times = tidy(record.eliminate(transient).solve(record.clock[transient]))
    in_full = page.small and len(transient) <= MOST_UNKNOWNS
    if in_full:
        fundamental = absorb(page)
        page.step(
            _("Time to absorption"),
            _("Weigh each row of $N$ by the mean holding times:")
            if model.kind == "semi-markov"
            else _("Add up each row of $N$:"),
        )
        lines = []
        for i, row, time in zip(transient, fundamental, times, strict=True):
            semi = model.kind == "semi-markov"
            stage = (
                page.combination(row, map(page.n, record.clock[transient]))
                if semi
                else added(map(page.n, row[row != 0]))
            )
            lines.append(equal(page.sub("t", i), stage, page.result(time)))
        page.lines(*lines)
    else:
        page.too_large()
        page.say(
            _("The closed classes are {classes}.", classes=closed_classes(page, 4)),
            _(
                "The probabilities of ending in a class, and the mean times to absorption, solve the "
                "first-step equations:"
            ),
        )
        _rule(page, "b", timed=False)
        _rule(page, "t", timed=True)
        page.say(
            _("Here $b$ is 1 in the class in question and 0 in the others, and $t$ is 0 in all of them.")
        )
    rows = range(min(len(transient), MOST_LISTED))
    count = len(record.closed) if in_full else min(len(record.closed), 4)
    page.answer(
        _("The table gives the probability of ending in each class, and the mean time until one is entered."),
        _("(The table is cut short; the model itself gives the rest.)") * (table.shape != (len(rows), count)),
    )
    time = _("Mean number of steps") if model.kind == "discrete" else _("Mean time")
    columns = [(f"$C_{{{c + 1}}}$", table[:, c]) for c in range(count)] + [(time, times)]
    page.columns(_("Start"), [page.cell(transient[row]) for row in rows], columns)
    page.check(
        _("The process ends in some class, so each row of probabilities must add up to 1:") if in_full else ""
    )
    if in_full:
        page.lines(
            *(
                equal(rf"\sum_c {page.sub('b', i)}(C_c)", page.summed(row))
                for i, row in zip(transient, table, strict=True)
            )
        )
    else:
        spent = record.out[transient] * times - block(record.weights, transient, transient) @ times
        page.residual(np.concatenate([spent - record.clock[transient], table.sum(axis=1) - 1]))
    return page.done(_("Absorption"))
