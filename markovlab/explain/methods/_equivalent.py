"""The equivalent up and down element of a model."""

from typing import Any

import numpy as np

from markovlab.engine.numerics._arithmetic import tidy
from markovlab.engine.stays._stay import frequencies_of
from markovlab.explain.methods._stationary import is_written_out, solve_classes
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal, product, quotient
from markovlab.explain.pages._models import worked
from markovlab.explain.pages._numerals import total_of
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.wording._number_format import Shown


@with_enough_digits
def equivalent(model: Any, up: Any, *, lang: str = "en") -> Solution:
    """The two-state element that stands for a model: its mean up and down times, and its availability."""
    page = Page(lang, worked(model))
    _, model = page.translate, page.model
    element, semi = model.equivalent(up), model.kind == "semi-markov"
    mask = frequencies_of(element.up).mask
    page.say(
        _(
            "The element is up in {up}, and down in the other states, {down}.",
            up=page.named("U", np.flatnonzero(mask)),
            down=page.named("V", np.flatnonzero(~mask)),
        )
    )
    solve_classes(page)
    record = page.record
    members = next(group for group in record.closed if 0 < mask[group].sum() < len(group))
    inside, outside = members[mask[members]], members[~mask[members]]
    flows, shares, in_full = record.flows if semi else record.shares, record.shares, is_written_out(page)

    def crossing(sources: np.ndarray, into: np.ndarray) -> list[Shown]:
        chances = record.flow_into(into)
        terms = (
            product(
                quotient(page.n(shares[i]), page.n(record.clock[i]))
                if record.clock[i] != 0
                else page.n(flows[i]),
                page.n(chances[i]),
            )
            for i in sources
            if chances[i] != 0
        )
        return [added(terms)] * in_full + [page.n(tidy(flows[sources] @ chances[sources]))]

    weight = {
        "discrete": r"\pi_i \sum_{j \notin U} p_{ij}",
        "continuous": r"p_i \sum_{j \notin U} \lambda_{ij}",
        "semi-markov": r"\frac{p_i}{m_i} \sum_{j \notin U} P_{ij}",
    }[model.kind]
    page.step(
        _("Frequency of failures"), _("A failure is a jump out of $U$. In the long run their frequency is")
    )
    page.lines(equal(r"\nu", rf"\sum_{{i \in U}} {weight}", *crossing(inside, ~mask)))
    page.step(
        _("Mean up and down times"),
        _(
            "Each failure ends one up period and begins one down period. So divide each share of time by "
            "the frequency:"
        ),
    )
    frequency, lines = page.n(element.frequency), []
    for name, states, mean in (("T_{U}", inside, element.up.mean), ("T_{V}", outside, element.down.mean)):
        share = added(map(page.n, shares[states])) if in_full else page.n(total_of(shares[states]))
        lines.append(equal(name, quotient(share, frequency), page.result(mean)))
    page.lines(*lines)
    page.step(_("Availability"), _("The share of time that the element is up is"))
    on, off = page.n(element.up.mean), page.n(element.down.mean)
    page.lines(
        equal(
            "K",
            r"\frac{T_{U}}{T_{U} + T_{V}}",
            quotient(on, added([on, off])),
            page.result(element.availability),
        )
    )
    page.answer()
    results = [element.up.mean, element.down.mean, element.availability]
    page.columns(
        _("Quantity"), [_("Mean up time"), _("Mean down time"), _("Availability")], [(_("Value"), results)]
    )
    page.check(_("Repairs, the jumps back into $U$, must be as frequent as failures:"))
    page.lines(equal(r"\nu", *crossing(outside, mask)))
    return page.done(_("The equivalent element"))
