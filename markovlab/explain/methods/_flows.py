"""Poisson flows that are merged, and one that is thinned."""

from typing import Any

from markovlab.engine.models._poisson import PoissonFlow
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.explain.methods._poisson import find_mean
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal, exponential, product, quotient
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._number_format import Shown


def _checked(flow: Any) -> PoissonFlow:
    if not isinstance(flow, PoissonFlow):
        raise MarkovError(f"the flow is {flow!r:.40}. Give ml.PoissonFlow(rate).")
    return flow if flow.varies else flow.exact()


def _exactly(x: Any) -> Any:
    return x if is_symbolic(x) else rational(x)


def _chance_of_none(page: Page, mean: Any) -> Shown:
    return exponential(product("-", page.n(mean)))


@with_enough_digits
def merge(flows: Any, length: Any = 1, begin: Any = 0, *, lang: str = "en") -> Solution:
    """The sum of a list of independent flows: its rate, and its mean number of events in a window."""
    if not isinstance(flows, list | tuple) or len(flows) < 2:
        raise MarkovError(f"flows is {flows!r:.40}. Give a list of two or more ml.PoissonFlow(rate).")
    flows, page = list(map(_checked, flows)), Page(lang)
    _, merged = page.translate, sum(flows[1:], flows[0])
    page.step(
        _("The rate"),
        _(
            "In a short time, an event comes from one flow or another, and hardly ever from two. So "
            "independent Poisson flows merge into a Poisson flow, and their rates add up:"
        ),
    )
    if merged.varies:
        page.lines(r"\lambda(t) = \sum_i \lambda_i(t)")
    else:
        page.lines(equal(r"\lambda", added(page.given(flow.rate) for flow in flows), page.n(merged.rate)))
    if not merged.varies and merged.rate != 0:
        page.say(_("Each event comes from flow $i$ with probability $q_i = \\lambda_i / \\lambda$:"))
        page.lines(
            *(
                equal(
                    f"q_{{{i}}}",
                    quotient(page.given(flow.rate), page.n(merged.rate)),
                    page.result(tidy(flow.rate / merged.rate)),
                )
                for i, flow in enumerate(flows, 1)
            )
        )
    mean = _window(page, merged, length, begin)
    page.check(_("The window is empty only if it is empty in every flow, and they are independent:"))
    parts = (_chance_of_none(page, flow.mean(_exactly(length), _exactly(begin))) for flow in flows)
    page.lines(
        equal(
            "P(N = 0)",
            product(*parts),
            _chance_of_none(page, mean),
            page.n(merged.probability(0, length, begin)),
        )
    )
    return page.done(_("Merging Poisson flows"))


@with_enough_digits
def thin(flow: Any, p: Any, length: Any = 1, begin: Any = 0, *, lang: str = "en") -> Solution:
    """The flow that keeps each event with probability ``p``: its rate, and its mean count in a window."""
    flow, page = _checked(flow), Page(lang)
    _, kept = page.translate, flow.thin(p)
    changes = callable(p) and not is_symbolic(p)
    if not changes:
        kept = flow.thin(p := _exactly(p))
    dropped = flow.thin((lambda t: 1 - p(t)) if changes else 1 - p)
    page.step(
        _("The rate"),
        _(
            "Each event is kept with probability $p$, whatever becomes of the others. So those that are kept "
            "form a Poisson flow, whose rate is $p$ times the rate $\\lambda_0$ of the whole:"
        ),
    )
    if kept.varies:
        page.lines(rf"\lambda(t) = {'p(t)' if changes else page.given(p)} \, \lambda_0(t)")
    else:
        page.lines(
            equal(
                r"\lambda", r"p \lambda_0", product(page.given(p), page.given(flow.rate)), page.n(kept.rate)
            )
        )
    mean = _window(page, kept, length, begin)
    page.check(_("With the events that are dropped, the mean must be that of the whole flow:"))
    rest, everything = (x.mean(_exactly(length), _exactly(begin)) for x in (dropped, flow))
    page.lines(equal(added([page.n(mean), page.n(rest)]), page.n(everything)))
    return page.done(_("Thinning a Poisson flow"))


def _window(page: Page, flow: PoissonFlow, length: Any, begin: Any) -> Any:
    """The step that finds the mean number of events, and the answer."""
    _, mean = page.translate, find_mean(page, flow, length, begin)
    page.answer(
        "" if flow.varies else _("The flow is a Poisson flow at the rate ${rate}$.", rate=page.n(flow.rate)),
        _(
            "The number of its events in the window follows Poisson's law with the mean ${mean}$.",
            mean=equal("a", page.n(mean)),
        ),
    )
    return mean
