"""Absorption in the closed classes, by the fundamental matrix."""

from typing import Any

import numpy as np

from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.engine.numerics._structure import block, dense, row_sums
from markovlab.explain.methods._fundamental_matrix import invert_block
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._first_step import first_step_rule, fits, time_of_a_step
from markovlab.explain.pages._formulas import added, equal
from markovlab.explain.pages._line_breaks import LINE, width
from markovlab.explain.pages._models import MOST_LISTED, worked
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution


def closed_classes(page: Page, most: int) -> str:
    named = [page.named(f"C_{{{c}}}", members) for c, members in enumerate(page.record.closed[:most], 1)]
    return "; ".join(named + ["…"] * (len(page.record.closed) > most))


def _exits(record: JumpChain) -> np.ndarray:
    """From each transient state, the weight of the arrows into each closed class."""
    columns = [row_sums(block(record.weights, record.transient, members)) for members in record.closed]
    return tidy(np.column_stack(columns))


def absorb(page: Page) -> np.ndarray:
    """Work out the probabilities of ending in each closed class. Gives the fundamental matrix."""
    _, model, record = page.translate, page.model, page.record
    transient, continuous = record.transient, model.kind == "continuous"
    inner = dense(block(record.matrix(), transient, transient))
    exits, table = _exits(record), model.absorption().to_numpy()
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
    page.matrix(page.generator + "_{TT}" if continuous else "P_{TT}", inner, transient)
    if width(page.grid(exits)) < LINE - 6:
        page.lines(equal("R", page.grid(exits)))
    else:
        columns = [(f"$C_{{{c}}}$", column) for c, column in enumerate(exits.T, 1)]
        page.columns("$R$", list(map(page.cell, transient)), columns)
    fundamental = invert_block(page)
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


@with_enough_digits
def absorption(model: Any, *, lang: str = "en") -> Solution:
    """From each transient state, the probability of ending in each closed class, and how long it takes."""
    page = Page(lang, worked(model))
    _, model, record = page.translate, page.model, page.record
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
    in_full = fits(page, transient)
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
        first_step_rule(page, "b")
        first_step_rule(page, "t", time_of_a_step(page))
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
