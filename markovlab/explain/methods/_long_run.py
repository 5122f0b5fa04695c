"""The limit from a given start, and mean return times."""

from typing import Any

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.explain.methods._hitting import absorb, closed_classes
from markovlab.explain.methods._stationary import LETTERS, check_balance, is_written_out, solve_classes
from markovlab.explain.pages._line_breaks import added, equal, product, quotient
from markovlab.explain.pages._page import MOST_UNKNOWNS, Page, is_finite, total_of, worked
from markovlab.explain.pages._solution import Solution
from markovlab.wording._errors import MarkovError
from markovlab.wording._number_format import Shown


def limit(model: Any, start: Any, *, lang: str = "en") -> Solution:
    """Where the distribution tends from a start or, if it keeps cycling, its average over time."""
    page = Page(lang, worked(model))
    _, model = page.translate, page.model
    record = record_of(model)
    average, begin = model.long_run(start), record.start(start)
    closed, letter = record.closed, LETTERS[model.kind]
    page.say(
        _(
            "In the long run the process is in a closed class, and there it forgets where it began. So a "
            "state's share of time is the probability of ending in its class, times its stationary "
            "probability in the class."
        ),
        _("This model has one closed class, so the start does not matter.") if len(closed) == 1 else "",
    )
    mixed = len(closed) > 1 and is_written_out(page) and len(record.transient) <= MOST_UNKNOWNS
    if mixed and any(begin[record.transient] != 0):
        absorb(page)
    if len(closed) == 1 or mixed or not is_written_out(page):
        unused = solve_classes(page)
    else:
        page.too_large()
        unused = []
    if mixed:
        _mix(page, begin, average.to_numpy())
    page.answer(_verdict(page, start, average.to_numpy()))
    page.by_state(_("Probability"), average, letter)
    if len(closed) == 1 or not is_written_out(page):
        check_balance(page, average.to_numpy(), unused)
    else:
        page.check_total(average, letter + "_i")
    return page.done(_("The long run"))


def _verdict(page: Page, start: Any, average: np.ndarray) -> str:
    _, model = page.translate, page.model
    record = record_of(model)
    try:
        model.limit(start)
    except MarkovError:  # the start has been accepted, so the distribution cycles
        if model.kind == "semi-markov":
            return _(
                "There is no limit: with fixed holding times the distribution keeps cycling. Its average "
                "over time does exist:"
            )
        reached = (members for members in record.closed if any(average[members] != 0))
        return _(
            "There is no limit: a closed class has period {period}, and from this start the distribution "
            "keeps cycling. Its average over time does exist:",
            period=max(map(record.period, reached)),
        )
    return _("The distribution tends to this limit:")


def _mix(page: Page, begin: np.ndarray, average: np.ndarray) -> None:
    _, model = page.translate, page.model
    page.step(
        _("Weights of the classes"),
        _(
            "From the start ${start}$, the probability $w_c$ of ending in class $C_c$ is",
            start=equal("p(0)", page.row(begin)),
        ),
    )
    table, weights, lines = model.absorption().to_numpy(), [], []
    record = record_of(model)
    for c, members in enumerate(record.closed):
        weights.append(page.n(total_of(average[members])))
        terms: list[Shown] = [page.n(p) for p in begin[members] if p != 0]
        terms += [
            product(page.n(p), page.n(b))
            for p, b in zip(begin[record.transient], table[:, c], strict=True)
            if p * b != 0
        ]
        lines.append(equal(f"w_{{{c + 1}}}", added(terms), weights[-1]))
    page.lines(*lines)
    classes = closed_classes(page, len(record.closed))
    page.say(
        _("for {classes}. Multiply each class's stationary probabilities by its weight:", classes=classes)
    )
    page.lines(
        *(
            equal(
                page.sub(rf"\bar{{{LETTERS[model.kind]}}}", i),
                product(weight, page.n(record.shares[i])),
                page.result(average[i]),
            )
            for weight, members in zip(weights, record.closed, strict=True)
            for i in members
        )
    )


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
    record = record_of(model)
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
