"""The table of transition probabilities over several steps, or over a time."""

from typing import Any

import numpy as np

from markovlab.engine.inputs._scalars import whole
from markovlab.engine.models._chains import ContinuousChain
from markovlab.engine.models._inhomogeneous import InhomogeneousChain
from markovlab.engine.models._jump_model import JumpModel
from markovlab.engine.numerics._arithmetic import as_array
from markovlab.explain.methods._distribution import write_renewal
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import equal
from markovlab.explain.pages._models import MOST_UNKNOWNS, check_model, stepped, worked
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.wording._fractions import is_symbolic, rational

_MOST_PRODUCTS = 6
_MOST_WRITTEN = 3  # states, for every entry to be worked out


@with_enough_digits
def transition(model: Any, at: Any, *, lang: str = "en") -> Solution:
    """Pᵏ by multiplying matrices, or P(t) by the Laplace transform."""
    check_model(model)
    if model.kind == "discrete":
        page = Page(lang, stepped(model, last := whole(at, "the step")))
        _, table = page.translate, page.model.transition(last)
        _multiply(page, last)
        page.answer(_.ngettext("After {count} step:", "After {count} steps:", last, count=page.count(last)))
    else:
        page = Page(lang, worked(model) if isinstance(model, JumpModel) else model)
        _, table = page.translate, page.model.transition(at)
        page.answer(_("At $t = {time}$:", time=over_time(page, at, table.to_numpy())))
    page.square(table)
    page.check_rows(table.to_numpy(), "p")
    return page.done(_("Transition probabilities"))


def _doublings(last: int) -> list[tuple[int, int]]:
    """The products that lead to a power, each as the exponents of its two factors."""
    products, reached = [], 1
    for bit in f"{last:b}"[1:]:
        products += [(reached, reached), *[(2 * reached, 1)] * int(bit)]
        reached = sum(products[-1])
    return products


def _multiply(page: Page, last: int) -> None:
    _, model, changing = page.translate, page.model, isinstance(page.model, InhomogeneousChain)
    page.step(
        _("The Chapman–Kolmogorov equation"),
        _(
            "To go from $i$ to $j$, the chain must be in some state $r$ on the way. Adding up over $r$ is "
            "multiplying a row of one matrix by a column of the other:"
        ),
    )
    if changing:
        page.lines(r"P(k) = P(k-1) \, P^{(k)}, \qquad p_{ij}(k) = \sum_r p_{ir}(k-1) \, p_{rj}^{(k)}")
    else:
        page.lines(r"P^{m+n} = P^m P^n, \qquad p_{ij}(m+n) = \sum_r p_{ir}(m) \, p_{rj}(n)")
    if page.record.size > MOST_UNKNOWNS:
        page.too_large()
        return
    if not last:
        page.say(_("With no step made, the chain is where it began."))
        return

    def name(k: int) -> str:
        return f"P({k})" if changing else f"P^{{{k}}}" if k > 1 else "P"

    products = [(k, 1) for k in range(1, last) if k < 8 or k == last - 1] if changing else _doublings(last)
    page.step(_("Products"), _("Squaring saves work.") * (last > 3 and not changing), _("Begin with"))
    page.matrix(name(1), model.transition(1))
    for place, (a, b) in enumerate(products):
        if len(products) > _MOST_PRODUCTS and 2 <= place < len(products) - 1:
            if place == 2:
                page.shorten(_("The next products go the same way; here is the last."))
            continue
        left, outcome = model.transition(a).to_numpy(), model.transition(a + b).to_numpy()
        right = (model.at(a + 1).matrix if changing else model.transition(b)).to_numpy()
        second = f"P^{{({a + 1})}}" if changing else name(b)
        wanted = rf"{name(a + b)} = {name(a)} \, {second}"
        page.say(_("Find ${product}$:", product=wanted))
        if place > 2 and len(products) > _MOST_PRODUCTS:
            page.matrix(name(a), left)
        if changing:
            page.matrix(second, right)
        entries = [
            equal(
                f"{page.sub('p', i, j)}({a + b})",
                page.combination(left[i], map(page.n, right[:, j])),
                page.n(x),
            )
            for (i, j), x in np.ndenumerate(outcome)
        ]
        for entry in entries:
            page.follows(entry)
        if not place:
            page.lines(*entries[: None if len(left) <= _MOST_WRITTEN else len(left)])
            page.say(_("The other rows go the same way:") * (len(left) > _MOST_WRITTEN))
        page.matrix(name(a + b), outcome)


def over_time(page: Page, at: Any, table: np.ndarray) -> str:
    """The steps that lead to P(t). Gives the time as it is printed."""
    _, model, q = page.translate, page.model, page.generator
    moment = page.given(at if is_symbolic(at) else rational(at))
    if model.kind == "semi-markov":
        write_renewal(page)
        page.say(_("They are solved numerically."))
        return moment
    constant_rates = isinstance(model, ContinuousChain)
    page.step(
        _("Kolmogorov equations"),
        _("Row $i$ of $P(t)$ is the distribution from the start $i$. So all the rows solve one system:"),
    )
    page.lines(
        rf"\frac{{dP}}{{dt}} = P \, {q}{'' if constant_rates else '(t)'}, \qquad P(0) = {page.identity}"
    )
    if not constant_rates:
        page.say(_("They are solved numerically."))
        return moment
    if page.record.size <= MOST_UNKNOWNS:
        page.matrix(q, model.matrix)
    if page.record.size > _MOST_WRITTEN:
        page.too_large()
    if page.record.size > _MOST_WRITTEN or not _transform(page, at, table):
        page.say(_("The solution is the matrix exponential:"))
        page.lines(rf"P(t) = e^{{{q} t}} = \sum_{{k=0}}^{{\infty}} \frac{{{q}^k t^k}}{{k!}}")
    return moment


def _transform(page: Page, at: Any, table: np.ndarray) -> bool:
    from markovlab.explain.pages._laplace import find_originals
    from markovlab.explain.pages._modes import curves_of

    _, curves = page.translate, curves_of(page, [{state: 1} for state in page.model.states])
    if curves is None:
        return False

    def names(letter: str, argument: str) -> list[str]:
        return [f"{page.sub(letter, i, j)}({argument})" for i, j in np.ndindex(table.shape)]

    s = curves.writer.s
    page.step(_("Laplace transform"), _("For the images of the entries, the system becomes algebraic:"))
    page.lines(rf"P({s}) \left({s} {page.identity} - {page.generator}\right) = {page.identity}")
    find_originals(curves, names("P", s))
    page.say(_("Hence"))
    curves.write(names("p", curves.writer.t))
    if table.dtype == float:
        moment = page.given(time := as_array([at], "symbolic")[0])
        page.step(_("Values"), _("At $t = {time}$:", time=moment))
        curves.evaluate(time, names("p", moment), table.flat)
    return True
