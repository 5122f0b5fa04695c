"""The mean of all future pay, with later pay worth less."""

from typing import Any

import numpy as np

from markovlab.engine.laws._expectations import discounted_branches
from markovlab.engine.laws._holding import Choice, race_of
from markovlab.engine.models._reward import Reward
from markovlab.engine.numerics._arithmetic import as_array, tidy
from markovlab.engine.numerics._structure import dense
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._first_step import check_equations, first_step, fits, solve_first_steps
from markovlab.explain.pages._formulas import added, equal, minus, product, quotient
from markovlab.explain.pages._holding_table import describe_jumps, laws_by_position
from markovlab.explain.pages._income import fees_of, find_income, open_reward, write_pay
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.explain.pages._systems import FREE, Equation
from markovlab.wording._fractions import is_symbolic
from markovlab.wording._number_format import Shown


@with_enough_digits
def reward_discounted(reward: Any, *, factor: Any = None, rate: Any = None, lang: str = "en") -> Solution:
    """From each state, by the first-step equations. ``reward`` is ``model.reward(...)``."""
    page, reward = open_reward(reward, lang)
    _, record, answer = page.translate, page.record, reward.discounted(factor=factor, rate=rate)
    given, states, values = factor if rate is None else rate, range(record.size), answer.to_numpy()
    discount = as_array([given], "symbolic" if is_symbolic(given) else "exact")[0]
    if record.kind == "semi-markov":
        system = _with_holding_times(page, reward, discount)
    else:
        letter, income = find_income(page, reward)
        _state_rule(page, letter, page.given(discount))
        system = {i: _discounted(page, i, income, discount) for i in states} if fits(page, states) else {}
    if system:
        solve_first_steps(page, "V", system, values)
    else:
        page.too_large()
    page.answer()
    page.by_state(_("Discounted total"), answer, "V")
    if system:
        check_equations(page, system, values)
    else:
        page.check(
            _(
                "A pay of 1 in every state must be worth the same from every start: the sum of all the "
                "weights."
            )
        )
        ones = page.model.reward(np.ones(record.size)).discounted(factor=factor, rate=rate).to_numpy()
        page.residual(ones * (discount if rate is not None else 1 - discount) - 1)
    return page.done(_("Discounted pay"))


def _state_rule(page: Page, letter: str, discount: Shown) -> None:
    _ = page.translate
    if page.model.kind == "discrete":
        words = _(
            "Let $V_i$ be the discounted total from state $i$. The first step counts in full. All that "
            "follows comes a step later, and so is multiplied by $\\beta = {factor}$:",
            factor=discount,
        )
        rule = rf"V_i = {letter}_i + \beta \sum_j p_{{ij}} V_j"
    else:
        words = _(
            "Let $V_i$ be the discounted total from state $i$. A discount at the rate $\\alpha = {rate}$ "
            "acts like one more arrow out of every state, after which nothing is paid:",
            rate=discount,
        )
        rule = (
            rf"(\alpha + \lambda_i) V_i = {letter}_i + \sum_{{j \ne i}} \lambda_{{ij}} V_j, "
            r"\qquad \lambda_i = \sum_{j \ne i} \lambda_{ij}"
        )
    page.step(_("First-step equations"), words)
    page.lines(rule)


def _discounted(page: Page, i: int, income: np.ndarray, discount: Any) -> Equation:
    plain = first_step(page, i, income)
    if page.model.kind == "continuous":
        own = tidy(plain.own + discount)
        return Equation(own, plain.terms, own)
    terms = {j: x if j == FREE else tidy(x * discount) for j, x in plain.terms.items()}
    return Equation(1, terms, tidy(1 - discount + discount * plain.net))


def _with_holding_times(page: Page, reward: Reward, rate: Any) -> dict[int, Equation]:
    _, record, pay, fees = page.translate, page.record, reward.states.to_numpy(), fees_of(page, reward)
    write_pay(page, reward)
    page.step(
        _("First-step equations"),
        _(
            "Let $V_i$ be the discounted total from entering state $i$, at the rate $\\alpha = {rate}$. The "
            "probability of each jump gives way to $q_{{ij}}$, which includes the discount over the time "
            "before it:",
            rate=page.given(rate),
        ),
    )
    page.lines(
        r"q_{ij} = \int_0^\infty e^{-\alpha t} \, dQ_{ij}(t), \qquad V_i = b_i + \sum_j q_{ij} V_j",
        r"b_i = \frac{r_i}{\alpha} \left(1 - \sum_j q_{ij}\right)" + r" + \sum_j q_{ij} c_{ij}" * bool(fees),
    )
    page.say(_("Here $Q_{ij}(t)$ is the probability of jumping from $i$ to $j$ within the time $t$."))
    if not fits(page, range(record.size)):
        return {}
    describe_jumps(page, range(record.size))
    system, matrix = {}, dense(record.matrix())
    for i, laws in enumerate(laws_by_position(page.model)):
        ends, time = list(laws), 1 / rate
        images: list[Any] = []
        if laws and page.model.racing:
            images, time = discounted_branches(
                race_of(ends, list(laws.values()), list(map(str, ends)), str(i)), rate
            )
        elif laws:
            images, time = discounted_branches(Choice(ends, list(matrix[i, ends]), list(laws.values())), rate)
        terms = dict(zip(ends, map(tidy, images), strict=True))
        paid = [(x, fees[i, j]) for j, x in terms.items() if (i, j) in fees]
        income = tidy(pay[i] * time + sum(x * fee for x, fee in paid))
        rest = minus("1", added(map(page.n, terms.values()))) if terms else Shown("1")
        stages = [product(quotient(page.given(pay[i]), page.given(rate)), rest)] * bool(pay[i] != 0)
        stages += [product(page.n(x), page.given(fee)) for x, fee in paid]
        page.lines(
            *(equal(page.sub("q", i, j), page.n(x)) for j, x in terms.items()),
            equal(page.sub("b", i), added(stages), page.n(income)),
        )
        onward = sum(x for j, x in terms.items() if j != i)
        system[i] = Equation(1, terms | {FREE: income}, tidy(rate * time + onward))
    return system
