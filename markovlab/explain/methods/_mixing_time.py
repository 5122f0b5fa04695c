"""How soon a chain forgets its start."""

from typing import Any

import numpy as np

from markovlab.explain.methods._stationary import LETTERS, is_written_out, solve_classes
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import Letters, added, bracketed, equal, minus, product, quotient
from markovlab.explain.pages._models import MOST_UNKNOWNS, check_chain, stepped, worked
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.wording._fractions import rational
from markovlab.wording._number_format import Shown

_MOST_LISTED_STEPS = 8


@with_enough_digits
def mixing_time(model: Any, distance: Any = 0.25, *, lang: str = "en") -> Solution:
    """The distance of the worst start from the stationary vector, until it is small enough."""
    check_chain(model, "a mixing time")
    page = Page(lang, worked(model))
    _, answer, discrete = page.translate, page.model.mixing_time(distance), model.kind == "discrete"
    near, share, t = rational(distance), LETTERS[model.kind], "k" if discrete else "t"
    solve_classes(page)
    page.step(
        _("Distance"),
        _(
            "Row $i$ of the transition table is the distribution from the start $i$. Its distance from the "
            "stationary one is half the sum of their differences. The largest distance never grows:"
        ),
    )
    page.lines(
        rf"d_i({t}) = \frac{{1}}{{2}} \sum_j \left| p_{{ij}}({t}) - {share}_j \right|, \qquad d({t}) = "
        rf"\max_i "
        rf"d_i({t})"
    )
    earlier = answer - 1 if discrete else float(f"{0.9 * answer:.2g}")
    if discrete and 2 < answer <= _MOST_LISTED_STEPS:
        rows = [[str(k), page.entry(_distances(page, k)[1].max())] for k in range(answer - 1)]
        page.table(["$k$", "$d(k)$"], rows)
    elif answer > 1 or not discrete:
        page.say(_("Double the time until the distance is small enough, and then narrow it down."))
    before = _work_out(page, earlier, near) if answer else None
    found = _work_out(page, answer, near)
    limit = page.given(near)
    result = equal(t + r"_{\text{mix}}", page.n(answer))
    page.answer(_("The distance first falls to ${limit}$ or less at ${result}$.", limit=limit, result=result))
    page.check(_("The distance must be small enough then, and too large before:"))
    page.lines(*[rf"{before} \gt {limit}"] * (before is not None), rf"{found} \le {limit}")
    return page.done(_("Mixing time"))


def _distances(page: Page, at: Any) -> tuple[np.ndarray, np.ndarray]:
    """The transition table, and each row's distance."""
    model = stepped(page.model, at) if page.model.kind == "discrete" else page.model
    table, shares = model.transition(at).to_numpy(), page.record.shares
    return table, abs(table - (shares.astype(float) if table.dtype == float else shares)).sum(axis=1) / 2


def _work_out(page: Page, at: Any, near: Any) -> Shown:
    """The largest distance at one time. Gives it as an equation."""
    _, moment, (table, distances) = page.translate, page.n(at), _distances(page, at)
    if page.model.kind == "discrete":
        page.heading(_("Step {number}", number=page.count(at)))
    else:
        page.say(_("At $t \\approx {time}$:", time=moment))
    if is_written_out(page) and len(table) <= MOST_UNKNOWNS:
        page.matrix(f"P^{{{at}}}" if page.model.kind == "discrete" else f"P({moment})", table)
        lines = []
        for i, row in enumerate(table):
            pairs = (
                sorted(pair, reverse=True)
                for pair in zip(row, page.record.shares, strict=True)
                if pair[0] != pair[1]
            )
            gaps = added(bracketed(minus(page.n(high), page.n(low))) for high, low in pairs)
            lines.append(
                equal(
                    f"{page.sub('d', i)}({moment})",
                    product(quotient("1", "2"), Letters(gaps, gaps.exact, gaps.means)),
                    page.n(distances[i]),
                )
            )
        page.lines(*lines)
    else:
        page.lines(equal(f"d({moment})", page.n(distances.max())))
    if distances.max() > near * (1 + 1e-9):
        page.tell_apart([distances.max(), near])
    return equal(f"d({moment})", page.n(distances.max()))
