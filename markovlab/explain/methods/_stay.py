"""The stay in a subset, in the six steps of the method of relative frequencies."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.numerics._arithmetic import as_array, tidy
from markovlab.engine.numerics._structure import block, dense
from markovlab.engine.stays._stay import Stay, frequencies_of, read_theta
from markovlab.explain.pages._determinants import invert
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal, minus, product, quotient
from markovlab.explain.pages._holding_table import describe_jumps
from markovlab.explain.pages._models import MOST_UNKNOWNS
from markovlab.explain.pages._numerals import total_of
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.explain.pages._visits import (
    by_position,
    count_visits,
    exit_chances,
    opened,
    passages,
    places_of,
    visit_matrix,
)
from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._markdown import state_math, state_name
from markovlab.wording._number_format import Shown


def _passage_step(page: Page, places: np.ndarray) -> None:
    _, model = page.translate, page.model
    page.step(
        _("Passage probabilities"),
        _(
            "The passage probability $\\hat{p}_{ij}$ is the probability that the process goes to $j$, given "
            "that it leaves $i$."
        ),
    )
    record = page.record
    if model.kind == "semi-markov":
        describe_jumps(page, places.tolist())
        if not any(record.diagonal[places] != 0):
            page.say(_("No state jumps to itself, so $\\hat{p}_{ij} = P_{ij}$."))
            return
    rule = {
        "discrete": r"\frac{p_{ij}}{1 - p_{ii}}",
        "continuous": r"\frac{\lambda_{ij}}{\sum_{k \ne i} \lambda_{ik}}",
        "semi-markov": r"\frac{P_{ij}}{1 - P_{ii}}",
    }
    page.lines(rf"\hat{{p}}_{{ij}} = {rule[model.kind]}, \qquad \hat{{p}}_{{ii}} = 0")
    weights, jumps = dense(block(record.weights, places, places)), passages(model, places, places)
    if 0 < (weights != 0).sum() <= 12:
        page.say(_("For the arrows within the subset:"))
        page.lines(
            *(
                equal(
                    page.sub(r"\hat{p}", places[a], places[b]),
                    quotient(page.n(weight), _leaving(page, places[a])),
                    page.n(jumps[a, b]),
                )
                for (a, b), weight in np.ndenumerate(weights)
                if weight != 0
            )
        )


def _leaving(page: Page, i: int) -> Shown:
    """A state's total weight of leaving, as it is found."""
    model = page.model
    record = page.record
    if model.kind == "continuous":
        return added(page.n(x) for x in record.weights[i] if x != 0) if page.small else page.n(record.out[i])
    loop = page.n(record.diagonal[i])
    return page.n(record.out[i]) if loop in ("0", "1") or not loop.exact else minus("1", loop)


@with_enough_digits
def stay(
    model: Any, subset: Any = None, start: Any = None, *, theta: Any = None, lang: str = "en"
) -> Solution:
    """The mean stay in a subset by relative frequencies. ``model`` may be a ``Stay`` itself.

    ``theta`` replaces the mean times of one visit, and need not be diagonal; see ``Stay.accumulate``.
    """
    page, found, long_run = opened(model, subset, start, lang)
    _, model, places = page.translate, page.model, places_of(found)
    times = found.times if theta is None else found.accumulate(theta := _exactly(theta, model))
    frequencies = frequencies_of(found)
    page.say(_("The subset is {states}.", states=page.named("U", frequencies.inside)))
    if len(places) < len(frequencies.inside):
        page.say(
            _(
                "From this start the stay can reach only {states}, so the rest are left out.",
                states=page.names(places),
            )
        )
    if len(places) <= MOST_UNKNOWNS:
        _six_steps(page, found, long_run, theta, times)
    else:
        page.too_large(len(places))
        page.say(
            _(
                "With $\\hat{P}_{UU}$ the chain of jumps within $U$, $r$ the probabilities of entry and "
                "$\\Theta$ the mean times of one visit, the numbers of entries, the times and their sum are"
            )
        )
        page.lines(
            rf"\hat{{n}} = r \left({page.identity} - \hat{{P}}_{{UU}}\right)^{{-1}}",
            r"t = \hat{n} \Theta",
            r"T = \sum_j t_j",
        )
    mean = equal("T", page.result(found.mean if theta is None else total_of(times)))
    if theta is not None:
        page.answer(_("The times add up to ${mean}$.", mean=mean))
    elif model.kind == "discrete":
        page.answer(_("The mean number of steps in a stay is ${mean}$.", mean=mean))
    else:
        page.answer(_("The mean length of a stay is ${mean}$.", mean=mean))
    heading = _("Mean number of steps") if model.kind == "discrete" else _("Mean time")
    if len(places) > MOST_UNKNOWNS and theta is None:
        page.by_state(heading, times, "t")
    elif theta is None:
        columns = [(_("Entries"), found.visits), (heading, times)]
        page.columns(_("State"), list(map(page.cell, frequencies.inside)), columns)
    page.check(
        _(
            "A stay ends exactly once. So the entries into each state, times the probability of leaving $U$ "
            "from it, must add up to 1:"
        )
    )
    live = frequencies.live
    visits = found.visits.to_numpy()[np.searchsorted(frequencies.inside, live)]
    exits = exit_chances(found, live)
    stages = [page.combination(visits, map(page.n, exits))] if len(places) <= MOST_UNKNOWNS else []
    page.lines(
        equal(
            r"\sum_{i \in U} \hat{n}_i \sum_{j \notin U} \hat{p}_{ij}", *stages, page.n(tidy(visits @ exits))
        )
    )
    return page.done(_("Stay in a subset, by relative frequencies"))


def _exactly(theta: Any, model: Any) -> Any:
    """Θ with its floats as fractions, so that an exact model's times are exact too."""
    if model.arithmetic == "float" or not isinstance(theta, Mapping):
        return theta
    return {pair: rational(x) if isinstance(x, float) and np.isfinite(x) else x for pair, x in theta.items()}


def _six_steps(page: Page, found: Stay, long_run: bool, theta: Any, times: pd.Series) -> None:
    _, model, places = page.translate, page.model, places_of(found)
    _passage_step(page, places)
    inner = passages(model, places, places)
    page.step(_("The subset's block"), _("Keep the rows and columns of the states of $U$:"))
    page.matrix(r"\hat{P}_{UU}", inner, places)
    page.step(
        _("Matrix of relative frequencies"),
        _(
            "Entry $(i, j)$ of $\\hat{N} = \\left(I - \\hat{P}_{UU}\\right)^{-1}$ is the mean number of "
            "entries into $j$ during a stay that begins in $i$. The beginning counts as an entry."
        ),
    )
    difference = np.eye(len(places), dtype=int) - inner
    invert(page, r"\hat{N}", rf"{page.identity} - \hat{{P}}_{{UU}}", difference, visit_matrix(found), places)
    page.step(_("Relative frequencies"))
    count_visits(page, found, long_run)
    if theta is None:
        _times(page, found, places)
        parts = [by_position(found, times)[i] for i in places]
    else:
        _accumulated(page, found, theta, times)
        parts = list(times)
    page.step(_("The whole stay"), _("Add up the times:"))
    page.lines(equal("T", added(page.n(x) for x in parts if x != 0), page.result(total_of(parts))))


def _times(page: Page, found: Stay, places: np.ndarray) -> None:
    _, model = page.translate, page.model
    rules = {
        "discrete": _("One visit to state $j$ lasts $\\theta_j = 1/(1 - p_{jj})$ steps on average:"),
        "continuous": _("One visit to state $j$ lasts on average one over the total rate of leaving it:"),
        "semi-markov": _("One visit to state $j$ lasts $\\theta_j = m_j/(1 - P_{jj})$ on average:"),
    }
    page.step(_("Times in the states"), rules[model.kind])
    once, visits, times = (by_position(found, x) for x in (found.holding_times, found.visits, found.times))
    page.lines(
        *(
            equal(
                page.sub(r"\theta", j),
                quotient(page.n(page.record.clock[j]), _leaving(page, j)),
                page.n(once[j]),
            )
            for j in places
        )
    )
    page.say(
        _(
            "The time in a state is the number of entries times the length of one visit, "
            "$t = \\hat{n} \\Theta$:"
        )
    )
    page.lines(
        *(
            equal(page.sub("t", j), product(page.n(visits[j]), page.n(once[j])), page.result(times[j]))
            for j in places
        )
    )


def _accumulated(page: Page, found: Stay, theta: Any, times: pd.Series) -> None:
    _, states, theta = page.translate, found.subset, read_theta(found, theta)
    rows = np.array([[theta.get((i, j), 0) for j in times.index] for i in states], dtype=object)
    rows = as_array(rows, "symbolic" if any(map(is_symbolic, rows.flat)) else "exact")
    page.step(
        _("Times in the states"),
        _(
            "Entry $(i, j)$ of $\\Theta$ is the mean time that one visit to $i$ adds to $j$. It need not be "
            "diagonal:"
        ),
    )
    page.columns(
        "$\\Theta$",
        list(map(state_name, states)),
        list(zip(map(state_name, times.index), rows.T, strict=True)),
    )
    page.say(
        _("The times are $t = \\hat{n} \\Theta$: each is the row of entries times a column of $\\Theta$.")
    )
    labels = page.record.labels
    page.lines(
        *(
            equal(
                page.sub("t", labels.position(j)) if j in labels else f"t_{{{state_math(j)}}}",
                page.combination(found.visits, map(page.n, column)),
                page.result(time),
            )
            for (j, time), column in zip(times.items(), rows.T, strict=True)
        )
    )
