"""The fundamental matrix: the mean time in each transient state, from each."""

from typing import Any

import numpy as np

from markovlab.engine.numerics._arithmetic import tidy
from markovlab.engine.numerics._structure import block, dense
from markovlab.explain.pages._determinants import invert, taken_from_identity
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._first_step import fits
from markovlab.explain.pages._formulas import equal, product
from markovlab.explain.pages._holding_table import describe_jumps
from markovlab.explain.pages._models import worked
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution


@with_enough_digits
def fundamental_matrix(model: Any, *, lang: str = "en") -> Solution:
    """From each transient state, the mean steps or time in each."""
    page = Page(lang, worked(model))
    _, record, answer = page.translate, page.record, page.model.fundamental_matrix()
    transient, continuous, table = record.transient, record.kind == "continuous", answer.to_numpy()
    page.step(
        _("Blocks of the matrix"),
        _("The transient states are {states}.", states=page.named("T", transient)),
        _("Keep their rows and columns:") * fits(page, transient),
    )
    name = page.generator + "_{TT}" if continuous else "P_{TT}"
    if fits(page, transient):
        page.matrix(name, dense(block(record.matrix(), transient, transient)), transient)
        steps = invert_block(page)
        if record.kind == "semi-markov":
            _weigh_by_time(page, steps, table)
    else:
        page.too_large()
        inverted = f"-{name}" if continuous else f"{page.identity} - {name}"
        page.lines(
            rf"N = \left({inverted}\right)^{{-1}}", *["t_{ij} = N_{ij} m_j"] * (record.kind == "semi-markov")
        )
    page.answer(
        _("The mean number of steps in each state, by the start:")
        if record.kind == "discrete"
        else _("The mean time in each state, by the start:")
    )
    page.square(answer)
    _check(page)
    return page.done(_("Fundamental matrix"))


def invert_block(page: Page) -> np.ndarray:
    """The step from the block of the transient states, once it is printed, to N."""
    _, record = page.translate, page.record
    transient, continuous = record.transient, record.kind == "continuous"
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
    inner = dense(block(record.matrix(), transient, transient))
    leaving = -inner
    np.fill_diagonal(leaving, record.out[transient])
    fundamental = _steps(page)
    if not continuous:
        page.follows(taken_from_identity(page, inner), page.grid(leaving))
    inverted = f"-{page.generator}_{{TT}}" if continuous else f"{page.identity} - P_{{TT}}"
    invert(page, "N", inverted, leaving, fundamental, transient)
    return fundamental


def _weigh_by_time(page: Page, steps: np.ndarray, times: np.ndarray) -> None:
    _, transient, clock = page.translate, page.record.transient, page.record.clock
    page.step(_("Times in the states"), _("Each such step from state $j$ takes its mean holding time $m_j$."))
    describe_jumps(page, transient.tolist())
    page.lines(
        *(
            equal(
                page.sub("t", transient[i], transient[j]),
                product(page.n(count), page.n(clock[transient[j]])),
                page.result(times[i, j]),
            )
            for (i, j), count in np.ndenumerate(steps)
            if count != 0
        )
    )


def _check(page: Page) -> None:
    _, record = page.translate, page.record
    transient = record.transient
    exits = record.flow_into(~np.isin(np.arange(record.size), transient))[transient]
    if not fits(page, transient):
        page.check()
        page.residual(record.eliminate(transient).solve(exits) - 1)
        return
    page.check(
        _(
            "The process leaves $T$ exactly once. So each row of $N$, times the column of the total "
            "transitions out of $T$, must give 1:"
        )
    )
    page.lines(
        *(equal(page.combination(row, map(page.n, exits)), page.n(tidy(row @ exits))) for row in _steps(page))
    )


def _steps(page: Page) -> np.ndarray:
    record, count = page.record, len(page.record.transient)
    return tidy(
        record.eliminate(record.transient).solve(record.filled(0, count, count) + np.eye(count, dtype=int))
    )
