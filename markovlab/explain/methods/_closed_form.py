"""p(k) as a formula, from the eigenvalues of the transition matrix."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.explain.methods._kolmogorov import kolmogorov
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal, product, quotient
from markovlab.explain.pages._models import MOST_FOR_CLOSED_FORM, MOST_UNKNOWNS, check_chain, worked
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.wording._fractions import is_symbolic
from markovlab.wording._number_format import Shown

if TYPE_CHECKING:
    from markovlab.explain.pages._modes import Curves, Mode


@with_enough_digits
def closed_form(model: Any, start: Any, *, lang: str = "en") -> Solution:
    """p(k) as a sum of powers of the eigenvalues. In continuous time, the same as ``kolmogorov``."""
    from markovlab.explain.pages._modes import Curves

    check_chain(model, "a closed form")
    record_of(model).start(start)
    if model.kind == "continuous":
        return kolmogorov(model, start, lang=lang)
    page = Page(lang, worked(model))
    _, size, curves = page.translate, page.record.size, Curves(page, [start])
    modes = _with_partners(curves)
    rows = page.model.exact().evolution(range(len(modes) + 1), start).to_numpy()
    polynomial = rf"\Delta({curves.writer.s}) = \det({curves.writer.s} {page.identity} - P)"
    page.step(
        _("Eigenvalues"),
        _(
            "Each entry of $P^k$ is a sum of powers of the eigenvalues, which are the roots of "
            "${polynomial}$.",
            polynomial=polynomial,
        ),
    )
    if size <= MOST_FOR_CLOSED_FORM:
        page.matrix("P", page.model.matrix)
        page.say(_("The roots are {roots}.", roots=curves.characteristic()[1]))
        _fit(curves, modes, rows[:-1])
    else:
        page.too_large()
    page.answer()
    curves.write([f"{page.sub('p', j)}({curves.writer.t})" for j in range(size)])
    last, n = len(modes), curves.writer.n
    row = equal(f"p({last})", page.row(rows[last]))
    page.check(
        _(
            "One more step of the chain gives ${row}$. The formulas must agree:",
            row=row,
        )
        if size <= MOST_UNKNOWNS
        else _("The formulas must agree with the chain's own step {number}:", number=last)
    )
    lines = []
    for j, form in enumerate(curves.forms[:MOST_UNKNOWNS]):
        values = {mode: value for mode in modes if mode in form and (value := _value(mode, last)) != 0}
        terms = (product(n(form[mode]), *[n(value)] * (value != 1)) for mode, value in values.items())
        lines.append(equal(f"{page.sub('p', j)}({last})", added(terms), page.n(rows[last][j])))
    page.lines(*lines)
    return page.done(_("State probabilities as formulas"))


def _with_partners(curves: "Curves") -> list["Mode"]:
    """The modes to try: a sine comes with its cosine, and a power of k with the lower ones."""
    from markovlab.explain.pages._modes import order

    modes = {
        mode._replace(power=power, wave=wave)
        for mode in curves.modes
        for power in range(mode.power + 1)
        for wave in (("cos", "sin") if mode.wave else ("",))
    }
    return sorted(modes, key=order)


def _value(mode: "Mode", k: int) -> Any:
    """A mode at a step. Its roots and angles give way to a fraction, where it is one."""
    value = mode.value(k)
    if not is_symbolic(value) or not value.is_Float:
        return value
    short = Fraction(str(value)).limit_denominator(10**9)
    return short if abs(short - value) < 1e-27 else value


def _fit(curves: "Curves", modes: list["Mode"], rows: np.ndarray) -> None:
    page, writer = curves.page, curves.writer
    _, letters = page.translate, [f"C_{{{place}}}" for place in range(1, len(modes) + 1)]
    page.step(
        _("The form of the solution"),
        _(
            "A pair of complex roots gives a power of their modulus, times the cosine or sine of a multiple "
            "of their argument."
        )
        * any(mode.wave for mode in modes),
        _("A repeated root brings in powers of the step's number.")
        * any(m.power and m.rate != 0 for m in modes),
        _("The root 0 shows at the first steps only: $\\delta_{k,m}$ is 1 at $k = m$, and otherwise 0.")
        * any(mode.rate == 0 for mode in modes),
        _("Terms that are absent from this start are left out.") * (len(modes) < page.record.size),
        _("With constants of its own, each state has"),
    )
    terms = (f"{letter} {writer.mode(mode)}".strip() for letter, mode in zip(letters, modes, strict=True))
    page.lines(equal(f"p_j({writer.t})", Shown(" + ".join(terms), all(writer.mode(m).exact for m in modes))))
    page.step(_("The constants"), _("Work out the first steps, $p(k) = p(k-1) P$:"))
    page.lines(*(equal(f"p({k})", page.row(row)) for k, row in enumerate(rows)))
    page.say(_("The formula must give these values. So for each state $j$, solve"))
    values = np.array([[_value(mode, k) for mode in modes] for k in range(len(rows))], dtype=object)
    page.lines(*(equal(page.combination(row, letters), f"p_j({k})") for k, row in enumerate(values)))
    for form, column in zip(curves.forms, rows.T, strict=True):
        for place, mode in enumerate(modes):
            if mode in form and form[mode].is_number:
                replaced = values.copy()
                replaced[:, place] = column
                page.follows(
                    quotient(page.grid(replaced, True), page.grid(values, True)), writer.n(form[mode])
                )
    columns = [
        (f"${letter}$", [form.get(mode, 0) for form in curves.forms])
        for letter, mode in zip(letters, modes, strict=True)
    ]
    page.columns(_("State"), list(map(page.cell, range(page.record.size))), columns)
