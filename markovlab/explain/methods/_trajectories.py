"""The law of a stay, in the seven steps of the method of trajectories."""

from typing import Any

import numpy as np

from markovlab.engine.inputs._scalars import nonnegative
from markovlab.engine.laws._named import Exponential
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.engine.stays._stay import Stay, frequencies_of
from markovlab.explain.pages._determinants import inverse_of, taken_from_identity
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal, minus, product, quotient, raised
from markovlab.explain.pages._holding_table import describe_jumps, law_in_words, laws_by_position
from markovlab.explain.pages._line_breaks import LINE, width
from markovlab.explain.pages._models import MOST_LISTED, MOST_UNKNOWNS
from markovlab.explain.pages._numerals import is_finite
from markovlab.explain.pages._page import Page, Position
from markovlab.explain.pages._solution import Solution
from markovlab.explain.pages._visits import (
    by_position,
    count_visits,
    exit_chances,
    opened,
    passages,
    places_of,
    visit_matrix,
)
from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._number_format import Shown, given


@with_enough_digits
def trajectories(
    model: Any, subset: Any = None, start: Any = None, *, at: Any = None, lang: str = "en"
) -> Solution:
    """The method of trajectories for a stay; with ``at``, its F(t) there beside the exact one."""
    page, stay, long_run = opened(model, subset, start, lang)
    _, method = page.translate, stay.by_trajectories()
    table = method.table
    sets = [tuple(map(page.record.labels.position, states)) for states in table["states"]]
    in_full = len(places_of(stay)) <= MOST_UNKNOWNS and len(sets) <= MOST_LISTED
    page.say(_("The subset is {states}.", states=page.named("U", frequencies_of(stay).inside)))
    _merge(page, stay)
    page.step(
        _("Trajectories"),
        _("A trajectory is the set of states that a stay visits, in whatever order and however often."),
    )
    if in_full:
        listing = "; ".join(page.named(f"A_{{{k}}}", states) for k, states in enumerate(sets, 1))
        page.say(_("The possible ones are {listing}.", listing=listing))
    else:
        page.shorten(
            _(
                "The arithmetic is too long to write out; the number of trajectories is {count}.",
                count=len(sets),
            )
        )
    _hits(page, stay, long_run, in_full)
    _stretch(page, stay, in_full)
    _probabilities(page, stay, sets, in_full)
    _convolve(page, stay, sets, in_full)
    page.step(_("The mixture"), _("Weigh the trajectories by their probabilities:"))
    chances, mean, finite = table["probability"], page.n(method.mean), is_finite(method.variance)
    general = [
        r"f(s) = \sum_k P(A_k) \, g_k(s)",
        r"T = \sum_k P(A_k) \, T_k",
        r"D = \sum_k P(A_k) (D_k + T_k^2) - T^2",
    ]
    if in_full:
        squares = [
            added([page.n(d), raised(page.n(t), 2)])
            for t, d in zip(table["mean"], table["variance"], strict=True)
        ]
        spread = minus(page.combination(chances, squares), raised(mean, 2))
        page.lines(
            equal("f(s)", page.combination(chances, (f"g_{{{k + 1}}}(s)" for k in range(len(sets))))),
            equal("T", page.combination(chances, map(page.n, table["mean"])), page.result(method.mean)),
            equal("D", *[spread] * finite, page.result(method.variance)),
        )
    else:
        page.lines(*general)
    page.answer(
        _(
            "The method's mean is exact. Its variance and its law are approximations, because it takes the "
            "times in different states to be independent of each other and of the trajectory."
        )
    )
    labels, results = [_("Mean"), _("Variance")], [[x.mean, x.variance] for x in (method, stay)]
    if at is not None:
        nonnegative(at, "the time")
        for column, law in zip(results, (method, stay), strict=True):
            column.append(law.cdf(at))
        labels.append(f"$F({given(at if is_symbolic(at) else rational(at), lang)})$")
    page.columns(_("Quantity"), labels, list(zip([_("By trajectories"), _("Exact")], results, strict=True)))
    page.check(
        _(
            "The trajectories' probabilities must add up to 1, and the mean must be that given by relative "
            "frequencies:"
        )
    )
    stages = [page.combination(stay.visits, map(page.n, stay.holding_times))] * in_full
    page.lines(
        equal(r"\sum_k P(A_k)", page.summed(chances) if in_full else page.n(tidy(chances.sum()))),
        equal(r"\sum_i \hat{n}_i \theta_i", *stages, page.result(stay.mean)),
    )
    return page.done(_("Stay in a subset, by the method of trajectories"))


def _merge(page: Page, stay: Stay) -> None:
    _ = page.translate
    merged: dict[Any, Any] = stay.by_trajectories().merged
    page.step(
        _("Phase merging"),
        _("No state here depends on how much of an earlier time is left, so there is nothing to merge.")
        * (not merged),
    )
    for state, law in list(merged.items())[:MOST_LISTED]:
        page.say(
            _(
                "State {state} stands for a continuum: it is entered when a time $\\beta$ ({after}) ends "
                "before a time $\\alpha$ ({law}), with any amount of $\\alpha$ left. It is merged into one "
                "state, held for $\\alpha - \\beta$ given that $\\alpha > \\beta$:",
                state=page.name(page.record.labels.position(state)),
                after=law_in_words(page, law.after),
                law=law_in_words(page, law.law),
            )
        )
        page.lines(
            equal(r"P(\alpha > \beta)", page.result(law.probability)),
            equal(page.mean(r"\alpha - \beta \mid \alpha > \beta"), page.result(law.mean)),
        )
    describe_jumps(page, places_of(stay).tolist())


def _hits(page: Page, stay: Stay, long_run: bool, in_full: bool) -> None:
    _, places = page.translate, places_of(stay)
    page.step(
        _("Probabilities of a visit"),
        _(
            "Let $h_i$ be the probability that the stay visits state $i$ at all. Once there, it makes "
            "$\\hat{N}_{ii}$ entries on average, where $\\hat{N} = \\left(I - \\hat{P}_{UU}\\right)^{-1}$ "
            "comes from the chain of jumps within $U$. So the mean number of entries is "
            "$\\hat{n}_i = h_i \\hat{N}_{ii}$."
        ),
    )
    if not in_full:
        return
    entries = visit_matrix(stay)
    jumps = passages(page.model, places, places)
    page.matrix(r"\hat{P}_{UU}", jumps, places)
    page.follows(inverse_of(taken_from_identity(page, jumps)), page.grid(entries))
    page.matrix(r"\hat{N}", entries, places)
    count_visits(page, stay, long_run)
    visits, hits = by_position(stay, stay.visits), by_position(stay, stay.by_trajectories().hits)
    page.say(_("Hence"))
    page.lines(
        *(
            equal(page.sub("h", i), quotient(page.n(visits[i]), page.n(entries[k, k])), page.result(hits[i]))
            for k, i in enumerate(places)
        )
    )


def _stretch(page: Page, stay: Stay, in_full: bool) -> None:
    _, method = page.translate, stay.by_trajectories()
    page.step(
        _("Repeated entries"),
        _(
            "A state that is visited at all is entered $c_i = \\hat{n}_i / h_i$ times on average, and the "
            "number of entries is geometric. If one visit has mean $\\theta_i$, variance $\\sigma_i^2$ and "
            "a density with Laplace image $f_i(s)$, then all the visits together have"
        ),
    )
    page.lines(
        r"\tilde{f}_i(s) = \frac{f_i(s)}{c_i - (c_i - 1) f_i(s)}, \qquad t_i = c_i \theta_i, \qquad "
        r"d_i = c_i \sigma_i^2 + c_i (c_i - 1) \theta_i^2"
    )
    frame = method.stretched
    frequencies = frequencies_of(stay)
    if not in_full:
        columns = {"$h_i$": "hit", "$c_i$": "factor", "$t_i$": "mean", "$d_i$": "variance"}
        page.columns(
            _("State"), list(map(page.cell, frequencies.inside)), [(k, frame[v]) for k, v in columns.items()]
        )
        return
    for i, row in zip(frequencies.inside, frame.itertuples(), strict=True):
        if row.hit == 0:
            continue
        c, extra, once = page.n(row.factor), page.n(tidy(row.factor - 1)), page.n(row.holding)
        if not c.exact and not is_symbolic(row.factor) and row.factor < 1.02:
            page.follows(minus(c, "1"), extra)
        f = page.sub("f", i) + "(s)"
        entries = [quotient(page.n(row.visits), page.n(row.hit)), page.result(row.factor)]
        if not entries[1].exact and entries[1] != c:  # it needs more digits, and the matrix has them
            entries = [Shown(page.sub(r"\hat{N}", i, i)), c]
        stages, spread = [], row.variance
        if is_finite(row.variance):
            spread = tidy(row.variance / row.factor - (row.factor - 1) * row.holding**2)
            spread = 0 if isinstance(spread, float) and spread < 1e-12 * row.variance else spread
            terms = [product(c, page.n(spread)), product(c, extra, raised(once, 2))]
            stages = [added(terms)] * (extra != "0")
        page.say(_("For state {state}:", state=page.name(i)))
        page.lines(
            equal(page.sub(r"\theta", i), page.result(row.holding)),
            equal(page.sub(r"\sigma", i) + "^{2}", page.result(spread)),
            equal(page.sub("c", i), *entries),
            equal(page.sub("t", i), product(c, once), page.result(row.mean)),
            equal(page.sub("d", i), *stages, page.result(row.variance)),
            equal(
                page.sub(r"\tilde{f}", i) + "(s)",
                quotient(f, added([c, product("-", extra, f)])) if extra != "0" else f,
                *_exponential_image(page, i, row.mean),
            ),
        )


def _exponential_image(page: Page, i: Position, mean: Any) -> list[Shown]:
    """A geometric sum of exponential times is exponential, so its image can be written at once."""
    model = page.model
    racing = model.kind == "semi-markov" and model.racing
    if model.kind == "continuous" or (
        racing and all(isinstance(law, Exponential) for law in laws_by_position(model)[i].values())
    ):
        rate = page.n(tidy(1 / mean))
        return [image] if width(image := quotient(rate, added(["s", rate]))) < LINE / 2 else []
    return []


def _probabilities(page: Page, stay: Stay, sets: list[tuple[int, ...]], in_full: bool) -> None:
    _ = page.translate
    page.step(
        _("Probabilities of the trajectories"),
        _(
            "A stay keeps within a set $A$ until it ends with probability "
            "$\\sum_{i \\in A} \\hat{n}_i^A e_i$. Here $\\hat{n}^A$ are the mean entries before $A$ is "
            "left, found as above with $A$ in place of $U$, and $e_i$ is the probability of jumping from "
            "$i$ out of $U$. Take away the trajectories that are only a part of $A$."
        ),
    )
    if not in_full:
        return
    frequencies = frequencies_of(stay)
    exits = zip(frequencies.live, exit_chances(stay, frequencies.live), strict=True)
    page.lines(*(equal(page.sub("e", i), page.n(chance)) for i, chance in exits))
    chances, lines = stay.by_trajectories().table["probability"].tolist(), []
    record = page.record
    for k, states in enumerate(sets):
        here = np.array(states)
        entries = tidy(record.eliminate(here).solve_left(frequencies.entry[here]) * record.out[here])
        within = page.combination(entries, map(page.n, exit_chances(stay, here)))
        parts = [
            product("-", page.n(p))
            for other, p in zip(sets, chances, strict=True)
            if set(other) < set(states)
        ]
        lines.append(equal(f"P(A_{{{k + 1}}})", added([within, *parts]), page.result(chances[k])))
    page.lines(*lines)


def _convolve(page: Page, stay: Stay, sets: list[tuple[int, ...]], in_full: bool) -> None:
    _, method = page.translate, stay.by_trajectories()
    page.step(
        _("Time along a trajectory"),
        _(
            "The times in its states are added as if they were independent. So the images multiply to give "
            "$g_k(s)$, the means add up to $T_k$, and the variances to $D_k$."
        ),
    )
    table = method.table
    if not in_full:
        top = np.arange(len(sets))[:MOST_LISTED]
        if page.model.arithmetic != "symbolic":
            top = np.argsort(-table["probability"].to_numpy(float), kind="stable")[:MOST_LISTED]
        page.say(_("(The table is cut short; the model itself gives the rest.)") * (len(top) < len(sets)))
        columns = {"$P(A_k)$": "probability", "$T_k$": "mean", "$D_k$": "variance"}
        names = ["{" + ", ".join(map(page.cell, sets[k])) + "}" for k in top]
        page.columns("$A_k$", names, [(k, table[v].iloc[top]) for k, v in columns.items()])
        return
    means, variances = (by_position(stay, method.stretched[column]) for column in ("mean", "variance"))
    lines = []
    for k, (states, row) in enumerate(zip(sets, table.itertuples(), strict=True), 1):
        lines += [
            equal(f"g_{{{k}}}(s)", r" \, ".join(page.sub(r"\tilde{f}", i) + "(s)" for i in states)),
            equal(f"T_{{{k}}}", added(page.n(means[i]) for i in states), page.result(row.mean)),
            equal(f"D_{{{k}}}", added(page.n(variances[i]) for i in states), page.result(row.variance)),
        ]
    page.lines(*lines)
