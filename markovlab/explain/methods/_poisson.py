"""The probability of a number of events of a Poisson flow."""

import math
from typing import Any

from markovlab.engine.models._poisson import PoissonFlow, read_counts
from markovlab.engine.numerics._arithmetic import as_array
from markovlab.engine.numerics._poisson_sums import between
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import (
    added,
    bracketed,
    equal,
    exponential,
    minus,
    product,
    quotient,
    raised,
)
from markovlab.explain.pages._numerals import total_of
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._recompute import unprinted
from markovlab.explain.pages._solution import Solution
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._number_format import Shown

_MOST_TERMS = 12


@with_enough_digits
def poisson(
    flow: PoissonFlow,
    m: Any = None,
    length: Any = None,
    begin: Any = 0,
    *,
    at_least: Any = None,
    at_most: Any = None,
    lang: str = "en",
) -> Solution:
    """The probability of exactly ``m`` events in a window, of a ``range`` of counts, or of bounded ones."""
    if not isinstance(flow, PoissonFlow):
        raise MarkovError(f"the flow is {flow!r:.40}. Give ml.PoissonFlow(rate).")
    if length is None:
        raise MarkovError("the length of the window is missing. Give length=...")
    low, high = read_counts(m, at_least, at_most)
    if low != high and (is_symbolic(low) or is_symbolic(high)):
        raise MarkovError("a sum can be written out only between numbers. Give whole numbers as its bounds.")
    page = Page(lang)
    _ = page.translate
    window = _Window(page, flow, length, begin)
    page.step(_("Poisson's law"), _("The number $N$ of events in the window has the probabilities"))
    page.lines(r"P(N = m) = \frac{a^m}{m!} \, e^{-a}")
    if high is not None and low == high:
        window.one(low)
    else:
        window.several(low, high)
    return page.done(_("Events of a Poisson flow"))


def find_mean(page: Page, flow: PoissonFlow, length: Any, begin: Any) -> Any:
    """The step that finds the mean number of events in a window."""
    _, mean = page.translate, flow.mean(length, begin)
    span, first = (x if is_symbolic(x) else rational(x) for x in (length, begin))
    if flow.varies:
        page.step(
            _("Mean number of events"), _("The rate varies, so the mean is its integral over the window:")
        )
        limits = rf"\int_{{{page.given(first)}}}^{{{page.given(first + span)}}}"
        page.lines(
            equal(
                "a", rf"{limits} \lambda(t) \, dt", *_integrand(page, flow, limits, first, span), page.n(mean)
            )
        )
    else:
        exact = flow.exact()
        mean = exact.mean(span, first)
        page.step(
            _("Mean number of events"),
            _("The rate is constant, so only the length of the window matters, not where it begins:"),
        )
        numbers = product(page.given(exact.rate), page.given(span))
        page.lines(equal("a", r"\lambda \tau", numbers, page.n(mean)))
    return mean


def _integrand(page: Page, flow: PoissonFlow, limits: str, first: Any, span: Any) -> list[str]:
    """The integral with the rate's formula put in, if the user's function will take a symbol."""
    import sympy

    t, times = sympy.Symbol("t"), [float(first + span * k / 7) for k in range(8)]
    try:
        formula = sympy.sympify(flow.rate(t), strict=True)
        same = all(math.isclose(formula.subs(t, x), flow.rate(x), rel_tol=1e-9) for x in times)
    except Exception:  # noqa: BLE001 - the function was written for floats, and may fail on a symbol in any way
        return []
    integrand = product(page.n(formula), r"\, dt")
    return [Shown(f"{limits} {{{integrand}}}", integrand.exact)] if same else []


class _Window:
    """The calculation for one window, which begins with its mean."""

    def __init__(self, page: Page, flow: PoissonFlow, length: Any, begin: Any) -> None:
        self.page, self.mean = page, find_mean(page, flow, length, begin)
        self.a, self.numeric = page.n(self.mean), not is_symbolic(self.mean)

    def probability(self, m: Any) -> Any:
        return PoissonFlow(1).exact().probability(m, self.mean)  # only the mean matters, and it is found once

    def formula(self, m: Any) -> Shown:
        count = self.page.n(m)
        factorial = f"{count if count.isalnum() else bracketed(count)}!"
        top, decay = raised(self.a, count), exponential(product("-", self.a))
        means = product(quotient(top, unprinted("!", count)), decay).means
        return Shown(rf"\frac{{{top}}}{{{factorial}}} \, {decay}", self.a.exact, means)

    def one(self, m: Any) -> None:
        page, answer = self.page, self.probability(m)
        _, name = page.translate, f"P(N = {page.n(m)})"
        stages: list[str] = [self.formula(m)]
        if self.numeric and not is_symbolic(m) and 0 < m <= 170 and 0 < self.mean < 700:
            power = page.n(rational(self.mean) ** m)
            stages.append(product(quotient(power, page.n(math.factorial(m))), page.n(math.exp(-self.mean))))
        page.say(_("With the numbers put in:"))
        page.lines(equal(name, *stages, page.n(answer)))
        page.answer(f"${equal(name, page.n(answer))}$.")
        page.check(_("Neighbouring probabilities must be in the ratio $P(N = m) / P(N = m - 1) = a / m$:"))
        upper = 1 if m == 0 else m
        above, below = self.probability(upper), self.probability(upper - 1)
        if above == 0 or below == 0:
            page.lines(
                equal(
                    f"P(N = {upper})", product(page.n(below), quotient(self.a, page.n(upper))), page.n(above)
                )
            )
            return
        ratio = (above / below).simplify() if is_symbolic(above) else above / below
        mean = as_array([self.mean], "symbolic")[0] if is_symbolic(upper) else self.mean
        page.lines(
            equal(
                quotient(f"P(N = {page.n(upper)})", f"P(N = {page.n(upper - 1)})"),
                quotient(page.n(above), page.n(below)),
                page.decimal(ratio),
            ),
            equal(r"\frac{a}{m}", quotient(self.a, page.n(upper)), page.decimal(mean / upper)),
        )

    def _terms(self, counts: range) -> list[Any]:
        values = [self.probability(m) for m in counts]
        self.page.lines(
            *(
                equal(f"P(N = {m})", self.formula(m), self.page.n(p))
                for m, p in zip(counts, values, strict=True)
            )
        )
        return values

    def several(self, low: int, high: int | None) -> None:
        page = self.page
        _ = page.translate
        name = (
            rf"P(N \ge {low})"
            if high is None
            else rf"P({low} \le N \le {high})"
            if low
            else rf"P(N \le {high})"
        )
        count = low if high is None else high - low + 1
        if not self.numeric and count > _MOST_TERMS:
            raise MarkovError(f"with symbols, a sum is limited to {_MOST_TERMS} counts. Give numbers.")
        inside = between(self.mean, low, high) if self.numeric else 1.0
        stages: list[str]
        if high is None and count <= _MOST_TERMS and inside > 0.01:
            page.step(_("The opposite event"), _("It is shorter to take the smaller counts away from 1:"))
            values = self._terms(range(low))
            answer = 1 - total_of(values)
            stages = [minus("1", added(map(page.n, values)))]
        elif high is not None and count <= _MOST_TERMS:
            page.step(_("The sum"), _("Different counts exclude each other, so their probabilities add up:"))
            values = self._terms(range(low, high + 1))
            answer, stages = total_of(values), [added(map(page.n, values))]
        else:
            page.step(_("The sum"), _("Different counts exclude each other, so their probabilities add up:"))
            page.shorten(_("Only the first terms of the sum are written out."))
            answer, stages = inside, [added([*map(page.n, self._terms(range(low, low + 3))), r"\dots"])]
        page.lines(equal(name, *stages, page.n(answer)))
        page.answer(
            f"${equal(name, page.n(answer))}$." if self.numeric else _("This is the last formula above.")
        )
        if self.numeric:
            page.check(_("The other counts, summed on their own, must bring the total to 1:"))
            below = between(self.mean, 0, low - 1) if low else 0.0
            above = 0.0 if high is None else between(self.mean, high + 1, None)
            page.lines(page.summed([answer, below + above]))
        else:
            page.check(_("Over all counts, the probabilities must add up to 1:"))
            page.lines(r"e^{-a} \sum_{m=0}^{\infty} \frac{a^m}{m!} = e^{-a} e^{a} = 1")
