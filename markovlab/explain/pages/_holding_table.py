"""Holding-time laws in words, and the jump probabilities and mean times that follow from them."""

from typing import Any

from markovlab.engine.laws._named import Erlang, Exponential, Fixed, GeneralizedErlang, Remainder
from markovlab.engine.models._base import record_of
from markovlab.explain.pages._page import Page
from markovlab.wording._markdown import escape
from markovlab.wording._number_format import separator

_MOST_ARROWS = 30


def law_in_words(page: Page, law: Any) -> str:
    _, lang = page.translate, page.lang
    if isinstance(law, Exponential):
        return _("exponential, rate ${rate}$", rate=page.given(law.rate))
    if isinstance(law, Erlang):
        return _("Erlang of order {k}, rate ${rate}$", k=law.k, rate=page.given(law.rate))
    if isinstance(law, GeneralizedErlang):
        return _(
            "generalized Erlang, rates ${rates}$",
            rates=separator(lang).join(page.given(x) for x in law.rates),
        )
    if isinstance(law, Fixed):
        return _("fixed, ${time}$", time=page.given(law.time))
    return _("a remainder") if isinstance(law, Remainder) else escape(repr(law))


def describe_jumps(page: Page, states: Any) -> None:
    """For a semi-Markov process: from the laws of some states to their jump probabilities and mean times."""
    _, model = page.translate, page.model
    if model.kind != "semi-markov":
        return
    if model.racing:
        page.say(
            _(
                "In each state the clocks race, and the first to ring decides the jump. With $F_{ij}$ the "
                "distribution function of the clock that leads from $i$ to $j$, the jump probabilities and "
                "mean holding times are"
            )
        )
        page.lines(
            r"P_{ij} = \int_0^\infty \prod_{k \ne j} \left(1 - F_{ik}(t)\right) \, dF_{ij}(t), \qquad "
            r"m_i = \int_0^\infty \prod_k \left(1 - F_{ik}(t)\right) \, dt"
        )
    else:
        page.say(
            _(
                "The jump probabilities $P_{ij}$ are given. A state's mean holding time $m_i$ is the "
                "average of the means of its laws, weighted by these probabilities."
            )
        )
    laws = laws_by_position(model)
    if sum(len(laws[i]) for i in states) > _MOST_ARROWS:
        return
    rows = []
    record = page.record
    for i in states:
        for place, (j, law) in enumerate(laws[i].items()):
            chance = record.diagonal[i] if i == j else record.weights[i, j]
            mean = "" if place else page.entry(record.clock[i])
            rows.append(
                [f"{page.cell(i)} → {page.cell(j)}", law_in_words(page, law), page.entry(chance), mean]
            )
    page.table([_("Jump"), _("Clock") if model.racing else _("Law"), "$P_{ij}$", "$m_i$"], rows)


def laws_by_position(model: Any) -> list[dict[int, Any]]:
    """For each state of a semi-Markov process, the law on the way to each target."""
    labels = record_of(model).labels
    rows: list[dict[int, Any]] = [{} for _ in model.states]
    for (source, target), law in model.laws.items():
        rows[labels.position(source)][labels.position(target)] = law
    return rows
