"""The Kolmogorov equations, with constant rates or with rates that vary with time."""

from typing import Any

import numpy as np

from markovlab.engine.inputs._scalars import duration
from markovlab.engine.models._base import record_of
from markovlab.engine.models._chains import ContinuousChain
from markovlab.engine.models._inhomogeneous import InhomogeneousContinuousChain
from markovlab.engine.numerics._arithmetic import as_array, tidy
from markovlab.engine.numerics._structure import dense
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal, minus, product
from markovlab.explain.pages._models import MOST_FOR_CLOSED_FORM, MOST_UNKNOWNS, check_model, worked
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._number_format import Shown, number

_GENERAL = r"\frac{dp_i}{dt} = -p_i \sum_{j \ne i} \lambda_{ij}(t) + \sum_{j \ne i} \lambda_{ji}(t) \, p_j"

Rates = dict[tuple[int, int], Any]  # by arrow: a number, a formula, or the LaTeX of a name


@with_enough_digits
def kolmogorov(model: Any, start: Any = None, at: Any = None, *, lang: str = "en") -> Solution:
    """The system of equations; with a start, its solution; with a time too, the probabilities then."""
    check_model(model)
    if model.kind != "continuous":
        raise MarkovError(
            "the Kolmogorov equations are for a chain in continuous time. Use ml.explain.distribution."
        )
    if start is None and at is not None:
        raise MarkovError("the probabilities at a time depend on the start. Give start=... too.")
    varies = isinstance(model, InhomogeneousContinuousChain)
    page = Page(lang, model if varies else worked(model))
    _, model, record = page.translate, page.model, page.record
    begin = None if start is None else record.labels.start(start, model.arithmetic)
    page.step(
        _("Equations from the graph"),
        _(
            "A state's probability changes at the rate of inflow minus outflow. Each arrow of the graph "
            "gives a term: its rate times the probability of the state it starts from, with a minus if the "
            "arrow leaves the state and a plus if it enters."
        ),
    )
    rates: Rates = {}
    if not page.small:
        page.too_large()
        page.lines(_GENERAL if varies else _GENERAL.replace("(t)", ""))
    else:
        rates = _changing_rates(page, at) if varies else _arrows(record.weights)
        _write_system(page, rates)
        if not varies and len(model.states) <= MOST_UNKNOWNS:
            page.step(
                _("Equations from the matrix"),
                _(
                    "Put on the diagonal of the matrix of rates minus the sum of the rest of the row. Each "
                    "column of this generator $Q$ holds the coefficients of one equation, so the system is "
                    "$dp/dt = p Q$:"
                ),
            )
            page.matrix(page.generator, model.matrix)
        if begin is not None:
            page.say(_("The initial condition is"))
            page.lines(equal("p(0)", page.row(as_array(begin, "exact") if varies else begin)))
    if begin is None or not _solve(page, start, at):
        _check_terms(page, rates)
    return page.done(_("Kolmogorov equations"))


def _arrows(weights: np.ndarray) -> Rates:
    return {place: rate for place, rate in np.ndenumerate(weights) if rate != 0}


def _shown(page: Page, rate: Any) -> Shown:
    return Shown(rate) if isinstance(rate, str) else page.n(rate)


def _write_system(page: Page, rates: Rates) -> None:
    lines = []
    for i in range(len(page.model.states)):
        p, leaving = page.sub("p", i), [rate for (source, _), rate in rates.items() if source == i]
        inflow = [product(_shown(page, rate), page.sub("p", j)) for (j, k), rate in rates.items() if k == i]
        outflows = [added(_shown(page, rate) for rate in leaving)] if leaving else []
        if len(leaving) > 1 and not any(isinstance(rate, str) or is_symbolic(rate) for rate in leaving):
            outflows.append(page.n(sum(leaving)))
            if (least := min(leaving)) < sum(leaving) / 100:  # the sum must not lose it
                page.follows(minus(outflows[1], minus(outflows[0], page.n(least))), page.n(least))
        stages = [added([product("-", outflow, p), *inflow]) for outflow in outflows] or [added(inflow)]
        lines.append(equal(rf"\frac{{d{p}}}{{dt}}", *stages))
    page.lines(*lines)


def _changing_rates(page: Page, at: Any) -> Rates:
    """The rates as formulas in t, if the user's function will take a symbol; otherwise their names."""
    import sympy

    _, model = page.translate, page.model
    horizon = 1.0 if at is None else duration(at, "the time")
    times = [*(horizon * np.linspace(0, 1, 65)), *([2.0, 5.0, 10.0, 30.0, 100.0] if at is None else [])]
    samples = []
    for time in times:
        try:
            samples.append(as_array(dense(record_of(model.at(time)).weights), "float"))
        except MarkovError:
            if at is not None or not samples:
                raise
            break  # with no time asked for, the rates need not be valid far ahead
    t = sympy.Symbol("t")
    try:
        given = model.rates_at(t)
        chain = ContinuousChain(given.matrix if isinstance(given, ContinuousChain) else given, model.states)
        formulas = as_array(record_of(chain).weights, "symbolic")
        pairs = list(zip(times, samples, strict=False))[::16]
        if all(np.allclose(np.array(sympy.Matrix(formulas).subs(t, x), float), y, 1e-9, 0) for x, y in pairs):
            typed = {
                r: sympy.Float(r)
                for f in formulas.flat
                for r in f.atoms(sympy.Rational)
                if r.q > 1 and 10**6 % r.q == 0
            }
            return {arrow: rate.xreplace(typed) for arrow, rate in _arrows(formulas).items()}
    except Exception:  # noqa: BLE001 - the function was written for floats, and may fail on a symbol in any way
        pass
    page.say(_("The rates vary with time, and the function that defines them gives their values."))
    return {
        (i, j): page.sub(r"\lambda", i, j) + "(t)"
        if any(s[i, j] != samples[0][i, j] for s in samples) or at is None
        else as_array([samples[0][i, j]], "exact")[0]
        for i, j in _arrows(np.sum(samples, axis=0))
    }


def _check_terms(page: Page, rates: Rates) -> None:
    _, model = page.translate, page.model
    page.check(
        _(
            "Each flow leaves one state and enters another, so the right-hand sides must cancel when they "
            "are added:"
        )
    )
    if not page.small:
        chain = model.at(0) if isinstance(model, InhomogeneousContinuousChain) else model
        sums = tidy(np.asarray(record_of(chain).matrix().sum(axis=1)))
        worst = next((x for x in sums if x != 0), 0) if sums.dtype == object else abs(sums).max()
        page.lines(
            equal(rf"\max_i \left|\sum_j {page.generator_entry}_{{ij}}\right|", number(worst, page.lang, 2))
        )
        return
    terms = []
    for i in range(len(model.states)):
        if own := [rate for (source, _j), rate in rates.items() if source == i]:
            leaving = [_shown(page, rate) for rate in own]
            named = any(isinstance(rate, str) or is_symbolic(rate) for rate in own)
            out = added(leaving) if named else page.n(sum(own))
            terms.append(product(added([product("-", out), *leaving]), page.sub("p", i)))
    page.lines(equal(r"\sum_i \frac{dp_i}{dt}", added(terms), "0"))


def _solve(page: Page, start: Any, at: Any) -> bool:
    """Write what can be said of the solution, with its check. False if that is nothing."""
    _, model = page.translate, page.model
    if isinstance(model, InhomogeneousContinuousChain):
        if at is not None:
            _integrate(page, start, at)
        return at is not None
    answer = None if at is None else model.distribution(at, start)
    if len(model.states) <= MOST_FOR_CLOSED_FORM:
        from markovlab.explain.pages._laplace import solve

        if solve(page, start, at, answer):
            return True
    elif page.small:
        page.too_large()
    page.say(_("The solution is the matrix exponential:"))
    q = page.generator
    page.lines(rf"p(t) = p(0) \, e^{{{q} t}} = p(0) \sum_{{k=0}}^{{\infty}} \frac{{{q}^k t^k}}{{k!}}")
    if answer is not None:
        answer_at(page, answer, at)
    return answer is not None


def answer_at(page: Page, answer: Any, at: Any) -> None:
    _, moment = page.translate, page.given(at if is_symbolic(at) else rational(at))
    page.answer(_("At $t = {time}$:", time=moment))
    page.by_state(_("Probability"), answer, "p", f"({moment})")
    page.check_total(answer, f"p_i({moment})")


def _integrate(page: Page, start: Any, at: Any) -> None:
    _, model = page.translate, page.model
    end = duration(at, "the time")
    marks, probe, gap = np.linspace(0, end, 5), float(f"{0.37 * end:.3g}"), 1e-4 * end
    rows = model.evolution([*marks, probe - gap, probe, probe + gap], start)
    page.step(
        _("Numerical solution"),
        _(
            "With coefficients that vary, the system is integrated numerically, in short steps from the "
            "start."
        ),
    )
    if page.small and end:
        columns = [(f"${page.sub('p', i)}(t)$", rows.iloc[:5, i]) for i in range(len(model.states))]
        page.columns("$t$", [f"${number(t, page.lang)}$" for t in marks], columns)
    answer_at(page, rows.iloc[4], at)
    if page.small and end:
        before, here, after = rows.iloc[5:].to_numpy()
        generator = as_array(record_of(model.at(probe)).matrix(), "float")
        i = int(np.abs(here @ generator).argmax())
        page.say(
            _(
                "And the slope of the computed curve must agree with its equation. At $t = {time}$:",
                time=number(probe, page.lang),
            )
        )
        p = page.sub("p", i)
        page.lines(
            equal(rf"\frac{{\Delta {p}}}{{\Delta t}}", number((after[i] - before[i]) / (2 * gap), page.lang)),
            equal(
                rf"\frac{{d{p}}}{{dt}}",
                page.combination(generator[:, i], map(page.n, here)),
                page.n(tidy(here @ generator[:, i])),
            ),
        )
