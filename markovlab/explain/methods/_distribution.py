"""The distribution after a number of steps, or at a time."""

from typing import Any

import pandas as pd

from markovlab.engine.inputs._scalars import moment, whole
from markovlab.engine.models._base import record_of
from markovlab.engine.models._inhomogeneous import InhomogeneousChain
from markovlab.engine.numerics._structure import dense
from markovlab.explain.methods._kolmogorov import answer_at, kolmogorov
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal, product
from markovlab.explain.pages._models import MOST_LISTED, MOST_UNKNOWNS, check_model, stepped
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution

_MOST_LINES = 32  # of arithmetic, at one line a state and step


@with_enough_digits
def distribution(model: Any, at: Any, start: Any, *, lang: str = "en") -> Solution:
    """p(k) step by step or, in continuous time, p(t) from the Kolmogorov equations."""
    check_model(model)
    if model.kind == "continuous":
        # Unlike the equations alone, a distribution needs both of these.
        record_of(model).labels.start(start, model.arithmetic)
        moment(at, "the time", model.arithmetic)
        return kolmogorov(model, start, at, lang=lang)
    if model.kind == "semi-markov":
        return _renewal(Page(lang, model), at, start)
    last, size = whole(at, "the step"), record_of(model).size
    page = Page(lang, stepped(model, last))
    model = page.model
    _, changing = page.translate, isinstance(model, InhomogeneousChain)
    if changing:
        page.say(
            _(
                "Each step has its own matrix, and they are used in order: $p(k) = p(k-1) P^{(k)}$. By the "
                "law of total probability, a state's new probability is the old row times that state's "
                "column:"
            )
        )
    else:
        page.say(
            _(
                "Each step multiplies the row of probabilities by the transition matrix: $p(k) = p(k-1) P$. "
                "By the law of total probability, a state's new probability is the old row times that "
                "state's column:"
            )
        )
    page.lines(r"p_j(k) = \sum_i p_i(k-1) \, p_{ij}" + "^{(k)}" * changing)
    if size > MOST_UNKNOWNS:
        page.too_large()
        answer = model.distribution(last, start)
    else:
        answer = _step_by_step(page, last, start)
    page.answer(_.ngettext("After {count} step:", "After {count} steps:", last, count=page.count(last)))
    page.by_state(_("Probability"), answer, "p", f"({last})")
    page.check_total(answer, f"p_i({last})")
    return page.done(_("State probabilities step by step"))


def _step_by_step(page: Page, last: int, start: Any) -> pd.Series:
    _, model = page.translate, page.model
    size, changing = len(model.states), isinstance(model, InhomogeneousChain)
    in_full = last <= min(_MOST_LINES // size, 8)
    written = list(range(1, last + 1)) if in_full else [1, 2, last]
    between = [] if in_full else _landmarks(last - 1)
    rows = model.evolution(sorted({0, *written, *between}), start)
    if changing:
        page.say(_("The start is"))
    else:
        page.say(_("The transition matrix (rows are “from” states) and the start are"))
        page.matrix("P", model.matrix)
    page.lines(equal("p(0)", page.row(rows.loc[0])))
    for k in written:
        if k == last and between:
            page.shorten(_("The next steps go the same way, so only their results are shown."))
            columns = [
                (f"${page.sub('p', i)}(k)$", _rounded(rows.iloc[:, i].loc[between])) for i in range(size)
            ]
            page.columns("$k$", list(map(str, between)), columns)
        matrix = dense(record_of(model.at(k) if changing else model).matrix())
        page.heading(_("Step {number}", number=page.count(k)))
        if changing:
            page.matrix(f"P^{{({k})}}", matrix)
        before, after = page.numbers(rows.loc[k - 1]), page.numbers(rows.loc[k])
        lines = []
        for j, column in enumerate(matrix.T):
            terms = [
                product(p, page.n(x)) for p, x in zip(before, column, strict=True) if p != "0" and x != 0
            ]
            lines.append(equal(f"{page.sub('p', j)}({k})", added(terms), after[j]))
        page.lines(*lines)
    return rows.loc[last]


def _landmarks(last: int) -> list[int]:
    """Steps from 3 to the last: all of them, or a few round ones."""
    if last - 2 <= MOST_LISTED:
        return list(range(3, last + 1))
    round_ones = [digit * 10**power for power in range(1, len(str(last))) for digit in (1, 2, 5)]
    return [3, 4, 5, *[k for k in round_ones if k < last][: MOST_LISTED - 4], last]


def _rounded(values: pd.Series) -> list[Any]:
    return [x if getattr(x, "free_symbols", None) else float(x) for x in values]


def write_renewal(page: Page) -> None:
    _ = page.translate
    page.say(
        _(
            "Let $\\Phi_{ij}(t)$ be the probability of being in state $j$ a time $t$ after entering $i$, "
            "and $Q_{ik}(t)$ that of jumping from $i$ to $k$ within that time. Either no jump has happened "
            "yet, or the process started afresh at its first jump. This gives the Markov renewal equations:"
        )
    )
    page.lines(
        r"\Phi_{ij}(t) = \delta_{ij} \left(1 - \sum_k Q_{ik}(t)\right) "
        r"+ \sum_k \int_0^t \Phi_{kj}(t - u) \, dQ_{ik}(u)"
    )


def _renewal(page: Page, at: Any, start: Any) -> Solution:
    _, answer = page.translate, page.model.distribution(at, start)
    write_renewal(page)
    page.say(_("They are solved numerically, and weighed by the start:"))
    page.lines(r"p_j(t) = \sum_i p_i(0) \, \Phi_{ij}(t)")
    answer_at(page, answer, at)
    return page.done(_("State probabilities at a time"))
