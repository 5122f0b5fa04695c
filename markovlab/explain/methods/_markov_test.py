"""Pearson's test of whether a record is Markov."""

from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._observations import discrete_codes
from markovlab.engine.models import _markov_test
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal, minus, product, quotient, raised
from markovlab.explain.pages._models import MOST_STATES
from markovlab.explain.pages._numerals import total_of
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.wording._markdown import state_name
from markovlab.wording._number_format import Shown

_MOST_WRITTEN = 4  # states
_LEVEL = 0.05


@with_enough_digits
def markov_test(sequences: Any, states: Any = None, *, by: Any = None, lang: str = "en") -> Solution:
    """For each present state, a table of the state before against the state after; then the verdict."""
    page, test = Page(lang), _markov_test.markov_test(sequences, states, by=by)
    _, (labels, codes, counted) = page.translate, discrete_codes(sequences, states, by)
    starts = np.flatnonzero(counted[:-1] & counted[1:])
    page.step(
        _("The hypothesis"),
        _(
            "In a Markov chain, once the present state $j$ is known, the next state $k$ is independent of "
            "the one before, $i$. Count the runs $i, j, k$ in the record. Independence expects each count "
            "to be its row's total times its column's total, over the total for $j$:"
        ),
    )
    page.lines(
        r"e_{ijk} = \frac{n_{ij+} \, n_{+jk}}{n_{+j+}}, \qquad "
        r"\chi^2 = \sum_{i,j,k} \frac{\left(n_{ijk} - e_{ijk}\right)^2}{e_{ijk}}"
    )
    parts, freedoms = [], []
    if labels.size <= _MOST_WRITTEN:
        page.step(
            _("The counts"),
            _("Rows are the state before, and columns the state after. The expected counts are in brackets."),
        )
        for j, state in enumerate(labels.states):
            here = starts[codes[starts + 1] == j]
            counts = pd.crosstab(codes[here], codes[here + 2])
            if min(counts.shape) > 1:
                parts.append(_compare(page, state, counts, labels.states))
                freedoms.append(product(*(Shown(str(size - 1)) for size in counts.shape)))
            else:
                page.say(
                    _(
                        "State {state} was not both entered from two states and left for two, so it adds "
                        "nothing.",
                        state=state_name(state),
                    )
                )
    else:
        page.too_large(labels.size)
    page.step(
        _("The statistic"),
        _("Each table has (rows − 1)(columns − 1) degrees of freedom. Add up over the tables:"),
    )
    statistic = total_of(parts) if parts else test.statistic
    page.lines(
        equal(r"\chi^2", *[added(map(page.decimal, parts))] * bool(parts), page.decimal(statistic)),
        equal(r"\nu", *[added(freedoms)] * bool(parts), str(test.dof)),
    )
    pvalue = equal("p", page.n(test.pvalue)) if test.pvalue > 1e-300 else r"p \lt 10^{-300}"
    if not test.dof:
        page.answer(_("With no degree of freedom, the record cannot tell. Observe for longer."))
    else:
        page.answer(
            _(
                "By the chi-squared law, a Markov chain gives so large a statistic with probability ${p}$.",
                p=pvalue,
            ),
            _("At the 5% level the record is not Markov: the state before last matters.")
            if test.pvalue < _LEVEL
            else _(
                "At the 5% level nothing shows that the state before last matters. That is no proof that it "
                "does not."
            ),
            _("The chi-squared law is an approximation, which needs most expected counts to be 5 or more."),
        )
    page.check(_("The counts must add up to the number of runs of three states in the record:"))
    sizes = np.bincount(codes[starts + 1])
    page.lines(
        equal(
            r"\sum_j n_{+j+}",
            *[added(map(str, sizes))] * (labels.size <= MOST_STATES),
            str(len(starts)),
        )
    )
    return page.done(_("Testing the Markov property"))


def _compare(page: Page, state: Any, counts: pd.DataFrame, states: Any) -> Fraction:
    """One present state's table. Gives its part of the statistic."""
    _, seen = page.translate, counts.to_numpy().astype(object)
    rows, columns, total = seen.sum(axis=1), seen.sum(axis=0), seen.sum()
    expected = np.outer(rows, columns) * Fraction(1, total)
    page.say(_("For state {state}:", state=state_name(state)))
    body = [
        [
            state_name(states[i]),
            *(f"${n}$ (${page.decimal(e)}$)" for n, e in zip(*cells, strict=True)),
            f"${row}$",
        ]
        for i, row, *cells in zip(counts.index, rows, seen, expected, strict=True)
    ]
    header = [_("Before → after"), *(state_name(states[k]) for k in counts.columns), _("Total")]
    page.table(header, [*body, [_("Total"), *(f"${x}$" for x in (*columns, total))]])
    terms = (
        quotient(raised(minus(str(n), page.decimal(e)), 2), page.decimal(e))
        for n, e in zip(seen.flat, expected.flat, strict=True)
    )
    part = ((seen - expected) ** 2 / expected).sum()
    page.lines(equal(added(terms), page.decimal(part)))
    return part
