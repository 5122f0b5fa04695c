"""The long-run pay for a step or a unit of time."""

from typing import Any

from markovlab.explain.methods._limit import check_limit, find_limit
from markovlab.explain.methods._stationary import LETTERS, is_written_out, solve_classes
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal, product, quotient
from markovlab.explain.pages._income import find_income, open_reward
from markovlab.explain.pages._numerals import is_finite
from markovlab.explain.pages._solution import Solution


@with_enough_digits
def reward_average(reward: Any, start: Any = None, *, lang: str = "en") -> Solution:
    """What each state earns, weighed by its long-run share. ``reward`` is ``model.reward(...)``."""
    page, reward = open_reward(reward, lang)
    _, record, answer = page.translate, page.record, reward.average(start)
    letter, income = find_income(page, reward)
    if start is None and len(record.closed) > 1:
        page.say(_("Every closed class pays alike, so begin in the first."))
        start = {page.model.states[record.closed[0][0]]: 1}
    if len(record.closed) == 1:
        shares, unused = record.shares, solve_classes(page)
    else:
        shares = page.model.long_run(start).to_numpy()
        unused = find_limit(page, start, shares)
    share = LETTERS[record.kind] if len(record.closed) == 1 else rf"\bar{{{LETTERS[record.kind]}}}"
    semi = record.kind == "semi-markov"
    page.step(
        _("The average"),
        _("State $i$ is entered $p_i / m_i$ times in a unit of time, and earns $b_i$ each time:")
        if semi
        else _("Weigh what each state earns by its share of time:"),
    )
    terms = []
    for members in record.closed if is_written_out(page) else []:
        for i in (i for i in members if shares[i] != 0 and income[i] != 0):
            often = page.n(shares[i])
            if semi and record.clock[i] != 0:
                often = quotient(often, page.n(record.clock[i]))
            terms.append(product(often, page.n(income[i])))
    written = is_written_out(page) and not (semi and any(x == 0 or not is_finite(x) for x in record.clock))
    general = rf"\sum_i \frac{{{share}_i}}{{m_i}} \, b_i" if semi else rf"\sum_i {share}_i {letter}_i"
    page.lines(equal("g", general, *[added(terms)] * written, page.result(answer)))
    result = equal("g", page.result(answer))
    page.answer(
        _("In the long run a step pays ${result}$.", result=result)
        if record.kind == "discrete"
        else _("In the long run a unit of time pays ${result}$.", result=result)
    )
    check_limit(page, shares, unused)
    return page.done(_("Long-run average pay"))
