"""Final probabilities of a birth and death process, by the product formula."""

from typing import Any

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.engine.models._birth_death import BirthDeath
from markovlab.engine.numerics._arithmetic import as_array, tidy
from markovlab.engine.numerics._structure import edges
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal, product, quotient
from markovlab.explain.pages._models import worked
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.wording._errors import MarkovError, quoted

_LONGEST_PRODUCT = 4


@with_enough_digits
def birth_death(model: Any, *, lang: str = "en") -> Solution:
    """The products of births over deaths, for a continuous chain whose states stand in a row."""
    model = worked(model)
    if model.kind != "continuous":
        raise MarkovError("a birth and death process runs in continuous time. Use ml.explain.stationary.")
    if not isinstance(model, BirthDeath):
        record = record_of(model)
        sources, targets, _rates = edges(record.weights)
        if len(far := np.flatnonzero(abs(sources - targets) > 1)):
            source, target = map(quoted, record.labels.pick([sources[far[0]], targets[far[0]]]))
            raise MarkovError(
                f"the arrow from {source} to {target} skips a state, "
                "so this is not a birth and death process. Use ml.explain.stationary."
            )
        model = BirthDeath(record.weights.diagonal(1), record.weights.diagonal(-1), model.states)
    if len(zeros := np.flatnonzero(np.array(model.deaths) == 0)):
        raise MarkovError(
            f"the death rate of {quoted(model.states[zeros[0] + 1])} is 0, "
            "and the product formula divides by it. Use ml.explain.stationary."
        )
    return products(Page(lang, model))


def products(page: Page) -> Solution:
    _, model = page.translate, page.model
    answer = model.stationary()
    values, count = answer.to_numpy(), len(answer) if page.small else _LONGEST_PRODUCT
    p = [page.sub("p", i) for i in range(count)]
    rates = np.array([model.births, model.deaths])
    births, deaths = rates[:, : count - 1]
    if model.arithmetic == "float":
        births, deaths = as_array(births, "exact"), as_array(deaths, "exact")
    up, down = [page.n(x) for x in births], [page.n(x) for x in deaths]
    more = [] if page.small else [r"\dots"]
    if not page.small:
        page.too_large()
    if count > 1:
        page.step(
            _("Balance between neighbours"),
            _(
                "The states stand in a row, so in the steady state the flow from each state to the next, "
                "its birth rate times its probability, equals the flow back:"
            ),
        )
        page.lines(*(equal(product(up[k], p[k]), product(down[k], p[k + 1])) for k in range(count - 1)))
        page.step(
            _("Products"),
            _(
                "So each probability is ${first}$ times the product of the birth rates on the way to its "
                "state, divided by the product of the death rates on the way back:",
                first=p[0],
            ),
        )
    ratios = [page.n(x) for x in (1, *tidy(np.cumprod(births / deaths)))]
    lines = []
    for k in range(1, count):
        if k <= _LONGEST_PRODUCT:
            factor = quotient(product(*up[:k]), product(*down[:k]))
        else:
            factor = product(ratios[k - 1], quotient(up[k - 1], down[k - 1]))
        lines.append(equal(p[k], product(factor, p[0]), product(ratios[k], p[0])))
    page.lines(*lines)
    page.step(_("Normalisation"), _("The probabilities add up to 1:"))
    gathered = [product(page.n(tidy(1 / values[0])), p[0])] if page.small else []
    page.lines(equal(product(added(ratios + more), p[0]), *gathered, "1"))
    if page.small:
        page.say(_("Hence"))
        first = page.n(values[0])
        page.follows(quotient("1", page.n(tidy(1 / values[0]))), first)
        page.lines(
            equal(p[0], page.result(values[0])),
            *(equal(p[k], product(ratios[k], first), page.result(values[k])) for k in range(1, count)),
        )
    page.answer()
    page.by_state(_("Probability"), answer, "p")
    page.check_total(values, "p_i")
    if not page.small:
        page.residual(rates[0] * values[:-1] - rates[1] * values[1:])
    elif count > 1:
        page.say(_("And the flows between neighbours must be equal:"))
        shown = page.numbers(values)
        page.lines(
            *(
                equal(
                    product(up[k], shown[k]),
                    page.n(tidy(births[k] * values[k])),
                    product(down[k], shown[k + 1]),
                )
                for k in range(count - 1)
            )
        )
    return page.done(_("Birth and death process"))
