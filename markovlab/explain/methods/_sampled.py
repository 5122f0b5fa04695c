"""The discrete chain that is seen by looking at a continuous one at intervals."""

from typing import Any

from markovlab.explain.methods._transition import over_time
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._models import check_chain, worked
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution


@with_enough_digits
def sampled(model: Any, step: Any, *, lang: str = "en") -> Solution:
    """The matrix of the chain that is seen every ``step``, which is P(step)."""
    check_chain(model, "sampling", ("continuous",))
    page = Page(lang, worked(model))
    _ = page.translate
    page.model.sampled(step)  # refuses a step of 0
    table = page.model.transition(step)
    page.say(
        _(
            "Between two looks the process may jump any number of times. So the matrix of one step is not "
            "the rates times the interval, but $P(t)$ at that interval."
        )
    )
    moment = over_time(page, step, table.to_numpy())
    page.answer(_("The chain that is seen at intervals of ${step}$ has the matrix", step=moment))
    page.square(table)
    page.check_rows(table.to_numpy(), "p")
    return page.done(_("A chain seen at intervals"))
