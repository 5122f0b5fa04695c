"""What every solution about a reward begins with: its pay, and what each state earns."""

from typing import Any

import numpy as np

from markovlab.engine.models._reward import Reward
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.explain.pages._formulas import added, equal, product
from markovlab.explain.pages._holding_table import describe_jumps
from markovlab.explain.pages._models import worked
from markovlab.explain.pages._page import Page
from markovlab.wording._errors import MarkovError


def open_reward(reward: Any, lang: str) -> tuple[Page, Reward]:
    """A page, and the reward in that page's arithmetic."""
    if not isinstance(reward, Reward):
        raise MarkovError(f"the reward is {reward!r:.40}. Give model.reward(states, jumps).")
    if worked(reward.model).arithmetic != "float":
        reward = reward.exact()
    return Page(lang, reward.model), reward


def fees_of(page: Page, reward: Reward) -> dict[tuple[int, int], Any]:
    position = page.record.labels.position
    return {(position(source), position(target)): fee for (source, target), fee in reward.jumps.items()}


def write_pay(page: Page, reward: Reward) -> None:
    _, discrete = page.translate, page.model.kind == "discrete"
    page.step(
        _("The pay"),
        _("A step in state $i$ pays $r_i$.") if discrete else _("A unit of time in state $i$ pays $r_i$."),
        _("A jump from $i$ to $j$ pays $c_{ij}$.") * bool(reward.jumps),
    )
    if page.small:
        paid = [(page.sub("r", i), x) for i, x in enumerate(reward.states) if x != 0]
        paid += [(page.sub("c", *pair), fee) for pair, fee in fees_of(page, reward).items()]
        page.lines(*(equal(name, page.given(x)) for name, x in paid))
        page.say(
            _("The other states pay nothing.")
            * bool((reward.states == 0).any() and (reward.states != 0).any())
        )


def find_income(page: Page, reward: Reward) -> tuple[str, np.ndarray]:
    """What each state earns in a step, a unit of time or a holding time; with the letter for it."""
    _, record, fees = page.translate, page.record, fees_of(page, reward)
    write_pay(page, reward)
    pay, semi = reward.states.to_numpy(), record.kind == "semi-markov"
    if not fees and not semi:
        return "r", pay
    income = pay * record.clock
    terms: dict[int, list[tuple[Any, Any]]] = {}
    for (i, j), fee in fees.items():
        weight = record.diagonal[i] if i == j else record.weights[i, j]
        income[i] += weight * fee
        terms.setdefault(i, []).append((weight, fee))
    rules = {
        "discrete": (_("With the jump that ends it, a step in state $i$ earns on average"), r"p_{ij}"),
        "continuous": (
            _("With the jumps out of it, a unit of time in state $i$ earns on average"),
            r"\lambda_{ij}",
        ),
        "semi-markov": (
            _("From entering state $i$ until its next jump is made, the process earns on average"),
            "P_{ij}",
        ),
    }
    words, weight = rules[record.kind]
    if semi and page.small:
        describe_jumps(page, range(record.size))
    page.say(words)
    page.lines("b_i = r_i" + " m_i" * semi + rf" + \sum_j {weight} c_{{ij}}" * bool(fees))
    income, lines = tidy(income), []
    for i in range(record.size * page.small):
        own = [product(page.given(pay[i]), *[page.n(record.clock[i])] * semi)] * bool(pay[i] != 0)
        jumps = [product(page.n(weight), page.given(fee)) for weight, fee in terms.get(i, [])]
        lines.append(equal(page.sub("b", i), added(own + jumps), page.n(income[i])))
    page.lines(*lines)
    return "b", income
