"""The limit from a given start."""

from typing import Any

import numpy as np

from markovlab.explain.methods._absorption import absorb, closed_classes
from markovlab.explain.methods._stationary import LETTERS, check_balance, is_written_out, solve_classes
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal, product
from markovlab.explain.pages._models import MOST_UNKNOWNS, worked
from markovlab.explain.pages._numerals import total_of
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.wording._errors import MarkovError
from markovlab.wording._number_format import Shown


@with_enough_digits
def limit(model: Any, start: Any, *, lang: str = "en") -> Solution:
    """Where the distribution tends from a start or, if it keeps cycling, its average over time."""
    page = Page(lang, worked(model))
    _, average = page.translate, page.model.long_run(start)
    unused = find_limit(page, start, average.to_numpy())
    page.answer(_verdict(page, start, average.to_numpy()))
    page.by_state(_("Probability"), average, LETTERS[model.kind])
    check_limit(page, average.to_numpy(), unused)
    return page.done(_("The long run"))


def find_limit(page: Page, start: Any, average: np.ndarray) -> list[int]:
    """Work out the long-run shares of time. Gives the states whose balance equations went unused."""
    _, record = page.translate, page.record
    closed, begin = record.closed, record.start(start)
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
        _mix(page, begin, average)
    return unused


def check_limit(page: Page, average: np.ndarray, unused: list[int]) -> None:
    if len(page.record.closed) == 1 or not is_written_out(page):
        check_balance(page, average, unused)
    else:
        page.check_total(average, LETTERS[page.model.kind] + "_i")


def _verdict(page: Page, start: Any, average: np.ndarray) -> str:
    _, model, record = page.translate, page.model, page.record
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
    record = page.record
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
