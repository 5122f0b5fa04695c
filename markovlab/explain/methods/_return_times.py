"""Mean return times, from the stationary probabilities."""

from typing import Any

import numpy as np

from markovlab.explain.methods._stationary import check_balance, is_written_out, solve_classes
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import equal, product, quotient
from markovlab.explain.pages._models import worked
from markovlab.explain.pages._numerals import is_finite
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution


@with_enough_digits
def return_times(model: Any, *, lang: str = "en") -> Solution:
    """The mean time between two entries into each state."""
    page = Page(lang, worked(model))
    _, model = page.translate, page.model
    times, unused = model.return_times(), solve_classes(page)
    formulas = {
        "discrete": r"R_i = \frac{1}{\pi_i}",
        "continuous": r"R_i = \frac{1}{\lambda_i p_i}, \qquad \lambda_i = \sum_{j \ne i} \lambda_{ij}",
        "semi-markov": r"R_i = \frac{m_i}{p_i}",
    }
    page.step(
        _("Return times"), _("The mean time between returns is one over their frequency in the long run:")
    )
    page.lines(formulas[model.kind])
    record = page.record
    if is_written_out(page):
        lines = []
        for i in np.flatnonzero([is_finite(time) for time in times]):
            share = page.n(record.shares[i])
            below = product(page.n(record.out[i]), share) if model.kind == "continuous" else share
            stages = [quotient(page.n(record.clock[i]), below)] * (share != "0")
            lines.append(equal(page.sub("R", i), *stages, page.result(times.iloc[i])))
        page.lines(*lines)
    page.answer(
        _("Where a return is not certain, the mean time is infinite.") if len(record.transient) else ""
    )
    page.by_state(_("Mean return time"), times, "R")
    check_balance(page, record.shares, unused)
    return page.done(_("Mean return times"))
