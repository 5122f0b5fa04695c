"""The limit from a given start, and mean return times."""

from typing import Any

import numpy as np

from markovlab.engine._errors import MarkovError
from markovlab.explain._format import Shown
from markovlab.explain._hitting import absorb, closed_classes
from markovlab.explain._layout import added, equal, product, quotient
from markovlab.explain._page import MOST_UNKNOWNS, Page, is_finite, total_of, worked
from markovlab.explain._solution import Solution
from markovlab.explain._stationary import LETTERS, check_balance, is_written_out, solve_classes


def limit(model: Any, start: Any, *, lang: str = "en") -> Solution:
    """Where the distribution tends from a start or, if it keeps cycling, its average over time."""
    page = Page(lang, worked(model))
    _, model = page.translate, page.model
    average, begin = model.long_run(start), model._start(start)
    closed, letter = model._closed, LETTERS[model.kind]
    page.say(
        _(
            "In the long run the process is in a closed class, and there it forgets where it began. So a "
            "state's share of time is the probability of ending in its class, times its stationary "
            "probability in the class."
        ),
        _("This model has one closed class, so the start does not matter.") if len(closed) == 1 else "",
    )
    mixed = len(closed) > 1 and is_written_out(page) and len(model._transient) <= MOST_UNKNOWNS
    if mixed and any(begin[model._transient] != 0):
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
    try:
        model.limit(start)
    except MarkovError:  # the start has been accepted, so the distribution cycles
        if model.kind == "semi-markov":
            return _(
                "There is no limit: with fixed holding times the distribution keeps cycling. Its average "
                "over time does exist:"
            )
        reached = (members for members in model._closed if any(average[members] != 0))
        return _(
            "There is no limit: a closed class has period {period}, and from this start the distribution "
            "keeps cycling. Its average over time does exist:",
            period=max(map(model._period, reached)),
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
    for c, members in enumerate(model._closed):
        weights.append(page.n(total_of(average[members])))
        terms: list[Shown] = [page.n(p) for p in begin[members] if p != 0]
        terms += [
            product(page.n(p), page.n(b))
            for p, b in zip(begin[model._transient], table[:, c], strict=True)
            if p * b != 0
        ]
        lines.append(equal(f"w_{{{c + 1}}}", added(terms), weights[-1]))
    page.lines(*lines)
    classes = closed_classes(page, len(model._closed))
    page.say(
        _("for {classes}. Multiply each class's stationary probabilities by its weight:", classes=classes)
    )
    page.lines(
        *(
            equal(
                page.sub(rf"\bar{{{LETTERS[model.kind]}}}", i),
                product(weight, page.n(model._shares[i])),
                page.result(average[i]),
            )
            for weight, members in zip(weights, model._closed, strict=True)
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
    if is_written_out(page):
        lines = []
        for i in np.flatnonzero([is_finite(time) for time in times]):
            share = page.n(model._shares[i])
            below = product(page.n(model._out[i]), share) if model.kind == "continuous" else share
            stages = [quotient(page.n(model._clock[i]), below)] * (share != "0")
            lines.append(equal(page.sub("R", i), *stages, page.result(times.iloc[i])))
        page.lines(*lines)
    page.answer(
        _("Where a return is not certain, the mean time is infinite.") if len(model._transient) else ""
    )
    page.by_state(_("Mean return time"), times, "R")
    check_balance(page, model._shares, unused)
    return page.done(_("Mean return times"))
