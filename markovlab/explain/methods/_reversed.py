"""The chain that a long run is when it is read backwards."""

from typing import Any

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.engine.numerics._structure import dense
from markovlab.explain.methods._stationary import is_written_out, solve_classes
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal, product, quotient
from markovlab.explain.pages._models import corner_of, worked
from markovlab.explain.pages._numerals import total_of
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution


@with_enough_digits
def reversed(model: Any, *, lang: str = "en") -> Solution:
    """The arrows of the reversed chain from the stationary flows, and whether it is the same chain."""
    page = Page(lang, worked(model))
    _, record, back = page.translate, page.record, record_of(page.model.reversed())
    solve_classes(page)
    share, weight = {
        "discrete": (r"\pi", "p"),
        "continuous": ("p", r"\lambda"),
        "semi-markov": (r"\rho", "P"),
    }[record.kind]
    page.step(
        _("Arrows backwards"),
        _(
            "Read backwards, the flow from $j$ to $i$ becomes the flow from $i$ to $j$. Divide it by the "
            "probability of the state that it now starts from:"
        ),
    )
    page.lines(rf"{weight}^{{*}}_{{ij}} = \frac{{{share}_j {weight}_{{ji}}}}{{{share}_i}}")
    if is_written_out(page):
        x = record.flows.copy()
        for members in record.closed:
            x[members] = tidy(x[members] / total_of(x[members]))
        page.lines(
            *(
                equal(
                    page.sub(weight, i, j) + "^{*}",
                    quotient(product(page.n(x[j]), page.n(record.weights[j, i])), page.n(x[i])),
                    page.result(found),
                )
                for (i, j), found in np.ndenumerate(dense(back.weights))
                if found != 0
            )
        )
    page.answer(
        _("The reversed chain is the same chain: detailed balance holds, and the chain is reversible.")
        if page.model.is_reversible()
        else _("The reversed chain is a different one, so the chain is not reversible."),
        _("The diagonal does not change."),
        _("Each state keeps the law of its holding time.") * (record.kind == "semi-markov"),
    )
    page.square(corner_of(back))
    page.check(_("As much must leave each state backwards as forwards:") * page.small)
    if page.small:
        lines = []
        for i in np.flatnonzero(record.out != 0):
            row, ends = dense(back.weights)[i], np.flatnonzero(dense(record.links)[i])
            backwards = added(page.sub(weight, i, j) + "^{*}" for j in np.flatnonzero(row != 0))
            lines.append(equal(backwards, page.summed(row), added(page.sub(weight, i, j) for j in ends)))
        page.lines(*lines)
    else:
        page.residual(back.out - record.out)
    return page.done(_("The reversed chain"))
