"""The time until a set of states is first entered: its probability, mean, variance and law."""

from typing import Any

import numpy as np

from markovlab.engine.core._hitting import prospects
from markovlab.engine.inputs._scalars import nonnegative, whole
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.engine.numerics._structure import dense, reachable
from markovlab.explain.methods._hitting import state_mean_times
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._first_step import (
    check_first_step,
    first_step,
    first_step_rule,
    first_steps,
    fits,
    solve_first_steps,
)
from markovlab.explain.pages._formulas import equal, minus, product, quotient, raised
from markovlab.explain.pages._holding_table import describe_jumps
from markovlab.explain.pages._models import worked
from markovlab.explain.pages._numerals import is_finite
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.explain.pages._systems import FREE, right_side
from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._number_format import Shown

_MOST_STEPS = 6  # of the law, written out


@with_enough_digits
def first_passage(model: Any, targets: Any, start: Any, at: Any = None, *, lang: str = "en") -> Solution:
    """The first passage, or from a target the first return. With ``at``, the chance of it by then too."""
    page = Page(lang, worked(model))
    _, way = page.translate, _Way(page, targets, start)
    passage, discrete = way.passage, model.kind == "discrete"
    if at is not None:
        at = (
            whole(at, "the step")
            if discrete
            else at
            if is_symbolic(nonnegative(at, "the time"))
            else rational(at)
        )
    page.say(
        _("Let $\\tau$ be the time of the first entry into {targets}.", targets=page.named("A", way.targets)),
        _("From a target it is the first return: the process must first make a jump.")
        * bool(len(way.returning)),
    )
    in_full = fits(page, way.between)
    if in_full and len(places := [*way.between, *way.returning]):
        describe_jumps(page, places)
    check = way.moments(in_full) if way.certain else way.chance(in_full)
    rows = [(r"P(\tau < \infty)", passage.probability), (page.mean(r"\tau"), passage.mean)]
    rows += [(page.variance(r"\tau"), passage.variance)] * way.certain
    if at is not None:
        way.law(at, in_full)
        rows += [(rf"P(\tau = {at})", passage.pmf(at))] if discrete else []
        rows.append((rf"P(\tau \le {page.given(at)})", passage.cdf(at)))
    page.answer(_("Arrival is not certain, so the mean time is infinite.") * (passage.probability != 1))
    page.columns(_("Quantity"), [f"${name}$" for name, _x in rows], [(_("Value"), [x for _name, x in rows])])
    check_first_step(page, *check)
    return page.done(_("First passage"))


class _Way:
    """The calculation over the states between the start and the targets."""

    def __init__(self, page: Page, targets: Any, start: Any) -> None:
        self.page, record = page, page.record
        self.passage, self.begin = page.model.first_passage(targets, start), record.start(start)
        goal, begun = record.labels.mask(targets, "targets"), self.begin != 0
        self.goal, self.targets, self.returning = goal, np.flatnonzero(goal), np.flatnonzero(goal & begun)
        onward = begun | (np.asarray(record.links[self.returning].sum(axis=0)).ravel() > 0)
        possible = prospects(record, goal)[0]
        self.between = np.flatnonzero(reachable(record.links, onward & ~goal, ~goal) & possible & ~goal)
        self.certain = is_finite(self.passage.mean)

    def _from(self, i: int) -> Any:
        labels = self.page.record.labels
        return self.page.model.first_passage(list(labels.pick(self.targets)), {labels.states[i]: 1})

    def _from_the_start(self, name: str, letter: str, values: Any, pay: Any, each: Any, result: Any) -> None:
        """From the values between to that of the start. ``each`` gives the value from a returning state."""
        page, begun = self.page, np.flatnonzero(self.begin != 0).tolist()
        _, own = page.translate, {i: page.n(values[i]) for i in begun}
        shown = {j: page.n(x) for j, x in enumerate(values) if j in self.between or self.goal[j]}
        for i in self.returning.tolist():
            equation, own[i] = first_step(page, i, pay), page.n(found := each(self._from(i)))
            terms = {j: weight for j, weight in equation.terms.items() if j in shown or j == FREE}
            stages = [quotient(right_side(page, terms, shown), page.n(equation.own))] * bool(found != 0)
            page.say(
                _("For a return to {state}, make one jump and go on from where it leads:", state=page.name(i))
            )
            alone = len(begun) == 1
            page.lines(equal(name if alone else page.sub(letter, i) + "^{+}", *stages, page.result(found)))
        if len(begun) > 1:
            page.say(_("Weigh the states by the start:"))
            page.lines(equal(name, page.combination(self.begin[begun], own.values()), page.result(result)))
        elif not len(self.returning):
            page.say(_("From the start, then,"))
            page.lines(equal(name, page.sub(letter, begun[0]), page.result(result)))

    def chance(self, in_full: bool) -> tuple[np.ndarray, np.ndarray]:
        """The probability of arriving. Gives what the check needs."""
        page = self.page
        _, values = (
            page.translate,
            page.model.hitting_probabilities(list(page.record.labels.pick(self.targets))),
        )
        page.step(
            _("Probability of arriving"),
            _(
                "Let $h_i$ be the probability of ever reaching $A$ from state $i$. It is 1 on a target, and "
                "0 where no path leads to one. Elsewhere, add up over where the first jump leads:"
            ),
        )
        first_step_rule(page, "h")
        values = values.to_numpy()
        if not in_full:
            page.too_large()
            return self.between, values
        if len(self.between):
            solve_first_steps(page, "h", first_steps(page, self.between), values)
        name = r"P(\tau < \infty)"
        self._from_the_start(name, "h", values, None, lambda x: x.probability, self.passage.probability)
        return self.between, values

    def moments(self, in_full: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The mean and the variance. Gives what the check needs."""
        page, record, passage = self.page, self.page.record, self.passage
        _, means = page.translate, page.model.hitting_times(list(record.labels.pick(self.targets))).to_numpy()
        page.say(_("Arrival is certain. Let $T_i$ be its mean time from state $i$, and 0 on a target."))
        state_mean_times(page)
        if in_full:
            if len(self.between):
                solve_first_steps(page, "T", first_steps(page, self.between, record.clock), means)
            self._from_the_start(page.mean(r"\tau"), "T", means, record.clock, lambda x: x.mean, passage.mean)
        else:
            page.too_large()
        if is_finite(passage.variance):
            self._variance(in_full)
        return self.between, means, record.clock

    def _variance(self, in_full: bool) -> None:
        page, record, passage = self.page, self.page.record, self.passage
        _, name = page.translate, page.mean(r"\tau^2")
        page.step(
            _("Variance"),
            _(
                "Let $S_i$ be the mean square of the time from state $i$. Square the sum of the first "
                "holding time and the rest, and the same equations come out, with other free terms:"
            ),
        )
        first_step_rule(page, "S", "b_i")
        rules = {
            "discrete": "b_i = 2 T_i - 1",
            "continuous": "b_i = 2 T_i",
            "semi-markov": r"b_i = \sum_j P_{ij} \left(\sigma_{ij}^2 + m_{ij}^2 + 2 m_{ij} T_j\right)",
        }
        page.lines(rules[record.kind])
        if record.kind == "semi-markov":
            page.say(
                _(
                    "Here $m_{ij}$ and $\\sigma_{ij}^2$ are the mean and variance of the time before a jump "
                    "from $i$ to $j$."
                )
            )

        elif len(self.returning):
            page.say(_("For a return, its own mean stands in place of $T_i$."))

        def square(found: Any) -> Any:
            return tidy(found.variance + found.mean**2)

        if in_full:
            passages = {int(i): self._from(i) for i in (*self.between, *self.returning)}
            squares, pay, lines = record.filled(0), record.filled(0), []
            squares[self.between] = [square(passages[i]) for i in self.between.tolist()]
            for i, found in passages.items():
                twice = product(Shown("2"), page.n(found.mean))
                if record.kind == "semi-markov":
                    equation, stages = first_step(page, i), []
                    pay[i] = tidy(square(found) - sum(w * squares[j] for j, w in equation.terms.items()))
                else:
                    discrete = record.kind == "discrete"
                    pay[i], stages = (
                        tidy(2 * found.mean - int(discrete)),
                        [minus(twice, "1") if discrete else twice],
                    )
                lines.append(equal(page.sub("b", i), *stages, page.n(pay[i])))
            page.lines(*lines)
            if len(self.between):
                solve_first_steps(page, "S", first_steps(page, self.between, pay), squares)
            self._from_the_start(name, "S", squares, pay, square, square(passage))
        page.say(_("Take away the square of the mean:"))
        difference = minus(page.n(square(passage)), raised(page.n(passage.mean), 2))
        page.lines(equal(page.variance(r"\tau"), difference, page.result(passage.variance)))

    def law(self, at: Any, in_full: bool) -> None:
        page, record = self.page, self.page.record
        _ = page.translate
        if record.kind != "discrete":
            page.step(
                _("The law of the time"),
                _(
                    "Make the targets absorbing. To have arrived by a time is then to be in $A$ at that "
                    "time, and its probability is found like any other state's:"
                ),
            )
            page.lines(
                equal(
                    rf"P(\tau \le {page.given(at)})", r"\sum_{j \in A} p_j(t)", page.n(self.passage.cdf(at))
                )
            )
            return
        page.step(
            _("The law of the time"),
            _(
                "Let $u_j(k)$ be the probability of being in state $j$ at step $k$ with no arrival yet; "
                "$u(0)$ is the start. What flows into $A$ arrives, and is followed no further:"
            ),
        )
        page.lines(
            r"P(\tau = k) = \sum_i u_i(k-1) \sum_{j \in A} p_{ij}, \qquad u_j(k) = \sum_i u_i(k-1) \, p_{ij}"
        )
        if not in_full:
            return
        matrix, alive, chances = dense(record.matrix()), self.begin, []
        into = tidy(matrix[:, self.goal].sum(axis=1))
        for k in range(1, min(at, _MOST_STEPS) + 1):
            chances.append(tidy(alive @ into))
            lines = [
                equal(rf"P(\tau = {k})", page.combination(alive, map(page.n, into)), page.n(chances[-1]))
            ]
            before, alive = alive, record.filled(0)
            alive[self.between] = tidy(before @ matrix[:, self.between])
            lines += [
                equal(
                    f"{page.sub('u', j)}({k})",
                    page.combination(before, map(page.n, matrix[:, j])),
                    page.n(alive[j]),
                )
                for j in self.between
                if k < at and alive[j] != 0
            ]
            page.heading(_("Step {number}", number=k))
            page.lines(*lines)
        if at > _MOST_STEPS:
            page.shorten(_("The next steps go the same way, so only their results are shown."))
        else:
            page.say(_("Different steps exclude each other, so their probabilities add up:"))
            page.lines(equal(rf"P(\tau \le {at})", page.summed(chances)))
