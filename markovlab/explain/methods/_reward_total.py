"""The mean total pay up to a horizon."""

from typing import Any

import numpy as np

from markovlab.engine.inputs._scalars import whole
from markovlab.engine.models._reward import Reward
from markovlab.engine.numerics._arithmetic import as_array, tidy
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._first_step import fits
from markovlab.explain.pages._formulas import added, equal
from markovlab.explain.pages._income import fees_of, find_income, open_reward, write_pay
from markovlab.explain.pages._models import stepped
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._number_format import Shown

_MOST_STEPS = 10  # that are listed
_MOST_FOR_CURVES = 4  # states


@with_enough_digits
def reward_total(reward: Any, horizon: Any, start: Any, *, lang: str = "en") -> Solution:
    """The time spent in each state, times what it earns. ``reward`` is ``model.reward(...)``."""
    page, exact = open_reward(reward, lang)
    _, kind = page.translate, page.model.kind
    if (
        kind == "discrete"
        and (model := stepped(page.model, whole(horizon, "the horizon"))).arithmetic == "float"
    ):
        page, exact = Page(lang, model), model.reward(reward.states, reward.jumps)
    reward = exact
    answer, spent = reward.total(horizon, start), page.model.occupation(horizon, start).to_numpy()
    end = horizon if is_symbolic(horizon) else rational(horizon)
    if kind == "semi-markov":
        write_pay(page, reward)
        letter, income = "r", reward.states.to_numpy()
    else:
        letter, income = find_income(page, reward)
    if kind == "discrete":
        _count_steps(page, int(end), start, spent)
    else:
        _integrate(page, end, start, spent)
    general, terms = (
        rf"\sum_i t_i {letter}_i",
        page.combination(spent, map(page.n, income)) if page.small else "",
    )
    if kind == "semi-markov" and reward.jumps:
        general, terms = (
            general + r" + \sum_{i,j} n_{ij} c_{ij}",
            terms and added([terms, _jumps(page, reward, horizon, start)]),
        )
    page.step(_("The total"), _("Multiply each amount by its pay, and add up:"))
    page.lines(equal("V", general, *[terms] * page.small, page.result(answer)))
    page.answer(_("The mean total is ${result}$.", result=equal("V", page.result(answer))))
    page.check(_("The times in all the states must add up to the horizon:"))
    page.lines(equal(r"\sum_i t_i", page.summed(spent) if page.small else page.n(tidy(spent.sum()))))
    return page.done(_("Mean total pay"))


def _count_steps(page: Page, horizon: int, start: Any, spent: np.ndarray) -> None:
    _ = page.translate
    page.step(
        _("Times in the states"),
        _("The mean number of steps in a state is the sum of its probabilities over the steps that count:"),
    )
    page.lines(
        rf"t_i = \sum_{{k=0}}^{{{horizon - 1}}} p_i(k), \qquad p(k) = p(k-1) P" if horizon else "t_i = 0"
    )
    if not fits(page, spent):
        page.too_large()
        _list_times(page, spent)
        return
    page.matrix("P", page.model.matrix)
    rows = page.model.evolution(range(min(horizon, _MOST_STEPS) or 1), start).to_numpy()[:horizon]
    listed = rows if horizon <= _MOST_STEPS else rows[:3]
    page.lines(*(equal(f"p({k})", page.row(row)) for k, row in enumerate(listed)))
    if horizon > _MOST_STEPS:
        page.shorten(_("The next steps go the same way, so only their results are shown."))
        _list_times(page, spent)
    else:
        page.say(_("Add up each state's probabilities:"))
        page.lines(*(equal(page.sub("t", i), page.summed(column)) for i, column in enumerate(rows.T)))


def _list_times(page: Page, spent: np.ndarray) -> None:
    page.lines(*(equal(page.sub("t", i), page.n(x)) for i, x in enumerate(spent[: len(spent) * page.small])))


def _integrate(page: Page, horizon: Any, start: Any, spent: np.ndarray) -> None:
    _ = page.translate
    page.step(_("Times in the states"), _("The mean time in a state is the integral of its probability:"))
    page.lines(rf"t_i = \int_0^{{{page.given(horizon)}}} p_i(t) \, dt")
    if page.model.kind == "continuous" and page.record.size <= _MOST_FOR_CURVES:
        from markovlab.explain.pages._modes import curves_of

        if curves := curves_of(page, [start]):
            page.say(_("The Kolmogorov equations give"))
            curves.write([f"{page.sub('p', i)}({curves.writer.t})" for i in range(len(spent))])
            page.say(_("Integrate term by term:"))
            curves.integrate(
                as_array([horizon], "symbolic")[0], [page.sub("t", i) for i in range(len(spent))], spent
            )
            return
    page.shorten(_("The probabilities and their integrals are found numerically.") * (spent.dtype == float))
    _list_times(page, spent)


def _jumps(page: Page, reward: Reward, horizon: Any, start: Any) -> Shown:
    """The pay for the jumps of a semi-Markov process, whose numbers don't follow from the times."""
    _ = page.translate
    counts = {pair: page.model.reward(jumps={pair: 1}).total(horizon, start) for pair in reward.jumps}
    page.say(_("The renewal equations also give the mean number of each jump that pays:"))
    places = fees_of(page, reward)
    page.lines(
        *(equal(page.sub("n", *pair), page.n(x)) for pair, x in zip(places, counts.values(), strict=True))
    )
    return page.combination(counts.values(), map(page.given, places.values()))
