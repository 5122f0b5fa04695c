"""The closed form of p(t), set out as a solution by the Laplace transform. Importing this loads sympy."""

from typing import Any

import sympy

from markovlab.engine.numerics._arithmetic import as_array
from markovlab.explain.pages._formulas import added, equal, product, quotient
from markovlab.explain.pages._modes import Curves, curves_of
from markovlab.explain.pages._page import Page
from markovlab.wording._number_format import Shown


def solve(page: Page, start: Any, at: Any, answer: Any) -> bool:
    """Derive p(t), give its value at a time if there is one, and check. False if there is no closed form."""
    _, curves = page.translate, curves_of(page, [start])
    if curves is None:
        return False
    states, writer = range(page.record.size), curves.writer
    _write_system(curves)
    find_originals(curves, [f"{page.sub('P', i)}({writer.s})" for i in states])
    page.answer() if answer is None else page.say(_("Hence"))
    curves.write([f"{page.sub('p', i)}({writer.t})" for i in states])
    if answer is not None:
        moment = page.given(time := as_array([at], "symbolic")[0])
        if answer.dtype == float:
            page.step(_("Values"), _("At $t = {time}$:", time=moment))
            curves.evaluate(time, [f"{page.sub('p', i)}({moment})" for i in states], answer)
        page.answer(_("At $t = {time}$:", time=moment))
        page.by_state(_("Probability"), answer, "p", f"({moment})")
    page.check(_("At time 0 the formulas must give the start:"))
    page.lines(*(equal(f"{page.sub('p', i)}(0)", *_at_zero(curves, i)) for i in states))
    if answer is not None and answer.dtype == float:
        page.say(_("The probabilities add up to 1:"))
        page.lines(page.summed(answer))
    return True


def _at_zero(curves: Curves, i: int) -> tuple[Shown, Shown]:
    form, begin = curves.forms[i], curves.begins[0][i]
    weights = [form[mode] for mode in curves.modes if mode in form and not mode.power and mode.wave != "sin"]
    whole = (
        sympy.simplify(sum(weights)) if any(w.free_symbols for w in weights) else sympy.N(sum(weights), 25)
    )
    if whole.is_number and begin.is_number and abs(whole - begin) < 1e-15:  # roots may be rounded
        whole = begin
    return added(map(curves.writer.n, weights)), curves.page.n(whole)


def _write_system(curves: Curves) -> None:
    page, exactly, generator = curves.page, curves.exactly, curves.matrix
    _, states = page.translate, range(generator.rows)
    images = [f"{page.sub('P', i)}({exactly.s})" for i in states]
    page.step(
        _("Laplace transform"),
        _(
            "Let $P_i({s})$ be the image of $p_i({t})$. The derivative's image is ${s} P_i({s}) - p_i(0)$, "
            "so the system becomes algebraic:",
            s=exactly.s,
            t=exactly.t,
        ),
    )
    lines = []
    for i in states:
        own = added([exactly.s, exactly.n(-generator[i, i])]) if generator[i, i] != 0 else exactly.s
        terms = [
            product(own, images[i]) if j == i else product("-", exactly.n(generator[j, i]), images[j])
            for j in states
            if j == i or generator[j, i] != 0
        ]
        lines.append(equal(added(terms), exactly.n(curves.begins[0][i])))
    page.lines(*lines)


def find_originals(curves: Curves, images: list[str]) -> None:
    """From the algebraic system to partial fractions, and the rules that turn them into functions of time."""
    page, writer = curves.page, curves.writer
    _ = page.translate
    page.say(_("Its determinant is"))
    adjugate, roots = curves.characteristic()
    page.say(
        _("The roots are the eigenvalues of $Q$: {roots}.", roots=roots),
        _("Solve by Cramer's rule, and split each image into partial fractions:"),
    )
    tops, lines = sympy.Matrix(list(map(list, curves.begins))) * adjugate, []
    for image, top, form in zip(images, tops, curves.forms, strict=True):
        above = curves.exactly.polynomial(sympy.Poly(top, curves.s).all_coeffs())
        stages = [quotient(above, rf"\Delta({writer.s})")] * bool(form)
        if not any(mode.power and mode.wave for mode in form):
            stages.append(writer.partial_fractions(form))
            page.holds(product(writer.s, stages[-1]), writer.s, curves.speeds)
        lines.append(equal(image, *stages))
    page.lines(*lines)
    page.step(_("Back to functions of time"), _("Each partial fraction is the image of a known function:"))
    pairs = [r"\frac{1}{s - a} \to e^{at}"]
    if any(mode.power for mode in curves.modes):
        pairs.append(r"\frac{1}{\left(s - a\right)^{k+1}} \to \frac{t^k e^{at}}{k!}")
    page.lines(r", \qquad ".join(pairs))
    if any(mode.wave for mode in curves.modes):
        page.lines(
            r"\frac{s - a}{\left(s - a\right)^2 + \omega^2} \to e^{at} \cos \omega t, \qquad "
            r"\frac{1}{\left(s - a\right)^2 + \omega^2} \to \frac{e^{at} \sin \omega t}{\omega}"
        )
