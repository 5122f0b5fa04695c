"""The rates behind a discrete chain that was seen at intervals."""

from typing import Any

from markovlab.engine.models._base import record_of
from markovlab.engine.models._chains import ContinuousChain
from markovlab.engine.numerics._structure import dense
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, bracketed, equal, minus, product, quotient
from markovlab.explain.pages._models import MOST_UNKNOWNS, check_chain, worked
from markovlab.explain.pages._numerals import total_of
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._recompute import unprinted
from markovlab.explain.pages._solution import Solution
from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._number_format import Shown


@with_enough_digits
def rates(model: Any, step: Any = 1, *, lang: str = "en") -> Solution:
    """The continuous chain that gives this one when seen every ``step``; for two states, by a formula."""
    check_chain(model, "finding rates", ("discrete",))
    page = Page(lang, worked(model))
    _, record, q = page.translate, page.record, page.generator
    found = page.model.rates(step)
    interval = page.given(step if is_symbolic(step) else rational(step))
    page.step(
        _("The equation"),
        _("Seen at intervals of $h = {step}$, a continuous chain must have the given matrix:", step=interval),
    )
    page.lines(rf"e^{{{q} h}} = P, \qquad {q} = \frac{{\ln P}}{{h}}")
    if record.size <= MOST_UNKNOWNS:
        page.matrix("P", page.model.matrix)
    if record.size == 2 and record.out.sum() != 0:
        _two_states(page, found, interval)
    else:
        page.shorten(
            _(
                "The logarithm of a matrix has the same eigenvectors, and the logarithms of its eigenvalues. "
                "It is found numerically. No entry off its diagonal is negative, so it is a generator."
            )
        )
    page.answer(_("The generator is"))
    page.square(found.matrix)
    if found.arithmetic == "symbolic":
        page.check(_("Over the interval, these rates must give back the probabilities of leaving:"))
        page.lines(
            r"\frac{\lambda_{ij}}{\sigma} \left(1 - e^{-\sigma h}\right) = \frac{p_{ij}}{c} \cdot c = p_{ij}"
        )
    else:
        page.check(_("The matrix exponential of these rates must give back $P$."))
        page.residual(found.transition(step).to_numpy() - dense(record.matrix()).astype(float))
    return page.done(_("The rates behind a chain"))


def _two_states(page: Page, found: ContinuousChain, interval: Shown) -> None:
    _, pairs = page.translate, [(0, 1), (1, 0)]
    chances, rates = ([record_of(chain).weights[pair] for pair in pairs] for chain in (page.model, found))
    page.step(
        _("Two states"),
        _(
            "Let $\\sigma$ be the sum of the two rates, and $c$ that of the two probabilities of leaving. "
            "The Kolmogorov equations of two states give"
        ),
    )
    page.lines(
        r"p_{ij} = \frac{\lambda_{ij}}{\sigma} \left(1 - e^{-\sigma h}\right), \qquad c = 1 - e^{-\sigma h}"
    )
    page.say(_("Hence"))
    moving, speed = page.n(total_of(chances)), page.n(total_of(rates))
    rest = bracketed(minus("1", moving))
    logarithm = Shown(rf"\ln{rest}", rest.exact, unprinted("ln", rest).means)
    page.lines(
        equal("c", added(map(page.n, chances)), moving),
        equal(r"\sigma", product("-", quotient(logarithm, interval)), speed),
        *(
            equal(
                page.sub(r"\lambda", *pair),
                product(quotient(page.n(chance), moving), speed),
                page.result(rate),
            )
            for pair, chance, rate in zip(pairs, chances, rates, strict=True)
        ),
    )
