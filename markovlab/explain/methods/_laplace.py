"""The closed form of p(t), set out as a solution by the Laplace transform. Importing this loads sympy."""

from typing import Any, NamedTuple

import sympy
from sympy.polys.matrices import DomainMatrix

from markovlab.engine.numerics._arithmetic import as_array, tidy
from markovlab.explain.pages._formulas import (
    Letters,
    added,
    bracketed,
    equal,
    exponential,
    minus,
    product,
    quotient,
    raised,
)
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._recompute import constant, put, unprinted
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic, rational
from markovlab.wording._number_format import Shown


class Mode(NamedTuple):
    """One function of time in the solution: tᵖᵒʷᵉʳ·exp(rate·t), times the cosine or sine of frequency·t."""

    power: int
    rate: Any
    wave: str  # "cos", "sin" or ""
    frequency: Any

    def at(self, t: Any) -> Any:
        wave = getattr(sympy, self.wave)(self.frequency * t) if self.wave else 1
        return t**self.power * sympy.exp(self.rate * t) * wave


def modes_of(form: Any, t: Any) -> dict[Mode, Any]:
    """A closed form as the coefficient of each of its modes."""
    found: dict[Mode, Any] = {}
    pending = [(sympy.S.One, form)]
    while pending:
        outer, term = pending.pop()
        weight, rest = term.as_independent(t, as_Add=False)
        factors = sympy.Mul.make_args(rest)
        if inner := next((factor for factor in factors if factor.is_Add), None):
            others = sympy.Mul(*(factor for factor in factors if factor is not inner))
            pending += [(outer * weight, part * others) for part in inner.args]
            continue
        power, rate, wave, frequency = 0, sympy.S.Zero, "", sympy.S.Zero
        for factor in factors:
            if isinstance(factor, sympy.exp):
                rate += factor.args[0].subs(t, 1)
            elif isinstance(factor, sympy.cos | sympy.sin):
                wave, frequency = type(factor).__name__, factor.args[0].subs(t, 1)
            elif factor.has(t):
                power += int(factor.as_base_exp()[1])
        mode = Mode(power, rate, wave, frequency)
        found[mode] = found.get(mode, 0) + outer * weight
    return {mode: weight for mode, weight in found.items() if weight != 0}


def _order(mode: Mode) -> tuple[Any, ...]:
    speed = -float(mode.rate) if mode.rate.is_number else float("inf")
    return speed, str(mode.rate), str(mode.frequency), mode.power, mode.wave


class _Writer:
    """Sets numbers exactly while they are readable or, if ``decimal``, all as decimals."""

    def __init__(self, page: Page, decimal: bool, s: str, t: str) -> None:
        self.page, self.decimal, self.s, self.t = page, decimal, s, t

    def n(self, x: Any) -> Shown:
        x = sympy.sympify(x)
        return self.page.decimal(x) if self.decimal and x.is_number else self.page.n(x)

    def times_t(self, x: Any) -> Shown:
        if x.is_Rational and r"\frac" in self.n(x):  # a built-up fraction is too small in an exponent
            return Shown(f"{product(Shown(str(x.p)), self.t)}/{x.q}")
        return product("-", self.n(-x), self.t) if self.n(x).startswith("-") else product(self.n(x), self.t)

    def mode(self, mode: Mode) -> Letters:
        rate, frequency = self.n(mode.rate), self.n(mode.frequency)
        parts = [self.t + f"^{{{mode.power}}}" * (mode.power > 1)] * bool(mode.power)
        factors = [*[self.t] * mode.power, exponential(product(rate, self.t))]
        if mode.rate != 0:
            parts.append(f"e^{{{self.times_t(mode.rate)}}}")
        if mode.wave:
            parts.append(f"\\{mode.wave}{bracketed(product(frequency, self.t))}")
            factors.append(unprinted(mode.wave, product(frequency, self.t)))
        return Letters(" ".join(parts), rate.exact and frequency.exact, unprinted("*", *factors).means)

    def original(self, weights: dict[Mode, Any]) -> Shown:
        terms = ((self.n(weights[mode]), self.mode(mode)) for mode in sorted(weights, key=_order))
        return added(product(weight, mode) if mode else weight for weight, mode in terms)

    def image(self, mode: Mode, weight: Any) -> Shown:
        shifted = added([self.s, self.n(-mode.rate)]) if mode.rate != 0 else Shown(self.s)
        if mode.wave:
            bottom = added([raised(shifted, 2), self.n(mode.frequency**2)])
        else:
            bottom = raised(shifted, mode.power + 1) if mode.power else shifted
        if mode.wave == "cos":
            return product(self.n(weight), quotient(shifted, bottom))
        top = self.n(factor := weight * (mode.frequency if mode.wave else sympy.factorial(mode.power)))
        if r"\frac" in top or " + " in top or " - " in top:
            return product(top, quotient("1", bottom))
        return product("-", quotient(self.n(-factor), bottom)) if top[0] == "-" else quotient(top, bottom)

    def partial_fractions(self, weights: dict[Mode, Any]) -> Shown:
        return added(self.image(mode, weights[mode]) for mode in sorted(weights, key=_order))

    def polynomial(self, coefficients: list[Any]) -> Shown:
        terms = []
        for power, c in zip(range(len(coefficients) - 1, -1, -1), coefficients, strict=True):
            if c != 0:
                letter = Letters(self.s + f"^{{{power}}}" * (power > 1), means=raised(self.s, power).means)
                terms.append(product(self.n(c), letter) if power else self.n(c))
        return added(terms)

    def roots(self, factor: Any) -> list[Shown]:
        """The roots of an irreducible monic polynomial."""
        if factor.degree() == 1:
            return [self.n(tidy(-factor.nth(0)))]
        if factor.degree() == 2:
            centre = tidy(-factor.nth(1) / 2)
            square = tidy(centre**2 - factor.nth(0))
            if self.decimal and square.is_positive:  # rounded, a ± b would hide a root near zero
                return [self.n(centre + sign * sympy.sqrt(square)) for sign in (1, -1)]
            pairs = [
                (centre, sympy.sqrt(-square if square.is_negative else square), bool(square.is_negative))
            ]
        else:
            found = (root.as_real_imag() for root in factor.nroots(n=40, maxsteps=2000))
            pairs = [(real, imaginary, True) for real, imaginary in found if imaginary >= 0]
        return [
            Shown(rf"{self.n(a)} \pm {self.n(b)}" + r" \, i" * wavy, self.n(a).exact and self.n(b).exact)
            if b != 0
            else self.n(a)
            for a, b, wavy in pairs
        ]


def _trace_roots(exactly: _Writer, writer: _Writer, factor: Any) -> None:
    """Have digits enough in a polynomial to fix its roots: a step of Newton's method must not move them."""
    page, written = writer.page, exactly.polynomial(factor.all_coeffs())
    if written.exact or factor.degree() < 2 or not all(c.is_Rational for c in factor.all_coeffs()):
        return
    if factor.degree() == 2:
        page.follows(minus(raised(exactly.n(factor.nth(1)), 2), product("4", exactly.n(factor.nth(0)))))
    for root in (root for root in factor.nroots(n=40, maxsteps=2000) if root.is_real):
        here = constant(root)
        step = quotient(put(written, writer.s, here), constant(factor.diff().eval(root)))
        page.follows(unprinted("+", here, product("-", step)), writer.n(root) if writer.decimal else here)


def _is_readable(x: Any) -> bool:
    return not x.atoms(sympy.Float) and all(
        abs(r.p) < 100_000 and r.q < 10_000 for r in x.atoms(sympy.Rational)
    )


def solve(page: Page, start: Any, at: Any, answer: Any) -> bool:
    """Derive p(t), give its value at a time if there is one, and check. False if there is no closed form."""
    _, model, record = page.translate, page.model, page.record
    generator = sympy.Matrix(as_array(record.matrix(), "symbolic"))
    begin = as_array(record.start(start), "symbolic")
    taken = {str(x) for x in generator.free_symbols.union(*(p.free_symbols for p in begin))}
    s, t = (
        sympy.Symbol(next(x for x in names if x not in taken))
        for names in (("s", "z", "zeta"), ("t", "tau", "xi"))
    )
    try:
        forms = [modes_of(form, t) for form in model.closed_form(start, t)]
    except MarkovError:  # the start was accepted above, so it is the symbols that stand in the way
        page.say(
            _(
                "The eigenvalues solve an equation of degree three or more, so with symbols they have no "
                "usable form."
            )
        )
        return False
    modes = sorted({mode for form in forms for mode in form}, key=_order)
    numbers = [x for mode in modes for x in (mode.rate, mode.frequency)] + [
        w for form in forms for w in form.values()
    ]
    decimals = _Writer(page, True, sympy.latex(s), sympy.latex(t))
    exactly = _Writer(page, False, decimals.s, decimals.t)
    writer = exactly if all(map(_is_readable, numbers)) else decimals
    page.tell_apart(mode.rate for mode in modes)
    speeds = {abs(x) for mode in modes for x in (mode.rate, mode.frequency) if x.is_number and x != 0}
    for form in forms:
        page.holds(writer.original(form), writer.t, [k / speed for speed in speeds for k in (1, 3)])
        page.holds(product(writer.s, writer.partial_fractions(form)), writer.s, speeds)
    _transform(exactly, writer, generator, begin, s, forms)
    page.step(_("Back to functions of time"), _("Each partial fraction is the image of a known function:"))
    pairs = [r"\frac{1}{s - a} \to e^{at}"]
    if any(mode.power for mode in modes):
        pairs.append(r"\frac{1}{\left(s - a\right)^{k+1}} \to \frac{t^k e^{at}}{k!}")
    page.lines(r", \qquad ".join(pairs))
    if any(mode.wave for mode in modes):
        page.lines(
            r"\frac{s - a}{\left(s - a\right)^2 + \omega^2} \to e^{at} \cos \omega t, \qquad "
            r"\frac{1}{\left(s - a\right)^2 + \omega^2} \to \frac{e^{at} \sin \omega t}{\omega}"
        )
    names = [f"{page.sub('p', i)}({writer.t})" for i in range(len(forms))]
    page.answer() if answer is None else page.say(_("Hence"))
    page.lines(*(equal(name, writer.original(form)) for name, form in zip(names, forms, strict=True)))
    if all(x.is_number for x in numbers) and any(writer.n(x) != decimals.n(x) for x in numbers):
        page.say(_("In decimals:"))
        for form in forms:
            page.holds(decimals.original(form), writer.t, [1 / speed for speed in speeds])
        page.lines(*(equal(name, decimals.original(form)) for name, form in zip(names, forms, strict=True)))
    if answer is not None:
        _evaluate(writer, decimals, forms, modes, at, answer)
    page.check(_("At time 0 the formulas must give the start:"))
    lines = []
    for i, form in enumerate(forms):
        weights = [form[mode] for mode in modes if mode in form and not mode.power and mode.wave != "sin"]
        whole = (
            sympy.simplify(sum(weights))
            if any(w.free_symbols for w in weights)
            else sympy.N(sum(weights), 25)
        )
        whole = (
            begin[i] if whole.is_number and begin[i].is_number and abs(whole - begin[i]) < 1e-20 else whole
        )
        lines.append(equal(f"{page.sub('p', i)}(0)", added(map(writer.n, weights)), page.n(whole)))
    page.lines(*lines)
    if answer is not None and answer.dtype == float:
        page.say(_("The probabilities add up to 1:"))
        page.lines(page.summed(answer))
    return True


def _transform(
    exactly: _Writer, writer: _Writer, generator: Any, begin: Any, s: Any, forms: list[dict[Mode, Any]]
) -> None:
    page, size = writer.page, len(begin)
    _, images = page.translate, [f"{page.sub('P', i)}({writer.s})" for i in range(size)]
    page.step(
        _("Laplace transform"),
        _(
            "Let $P_i({s})$ be the image of $p_i({t})$. The derivative's image is ${s} P_i({s}) - p_i(0)$, "
            "so the system becomes algebraic:",
            s=writer.s,
            t=writer.t,
        ),
    )
    lines = []
    for i in range(size):
        own = added([writer.s, exactly.n(-generator[i, i])]) if generator[i, i] != 0 else writer.s
        terms = [
            product(own, images[i]) if j == i else product("-", exactly.n(generator[j, i]), images[j])
            for j in range(size)
            if j == i or generator[j, i] != 0
        ]
        lines.append(equal(added(terms), exactly.n(begin[i])))
    page.lines(*lines)
    adjugate, delta = DomainMatrix.from_Matrix(s * sympy.eye(size) - generator).adj_det()
    characteristic = sympy.Poly(adjugate.domain.to_sympy(delta), s)
    factors = [
        (factor.monic(), count) for factor, count in characteristic.factor_list()[1] if factor.degree()
    ]
    factors.sort(key=lambda pair: (pair[0].degree(), pair[0].nth(0) != 0))
    factored = []
    for factor, count in factors:
        written = exactly.polynomial([tidy(c) for c in factor.all_coeffs()])
        _trace_roots(exactly, writer, factor)
        once = written if written == writer.s else bracketed(written)
        factored.append(raised(written, count) if count > 1 else once)
    page.say(_("Its determinant is"))
    page.lines(
        equal(
            rf"\Delta({writer.s})",
            exactly.polynomial(characteristic.all_coeffs()),
            Shown(" ".join(factored), all(f.exact for f in factored), unprinted("*", *factored).means),
        )
    )
    roots = "; ".join(f"${root}$" for factor, _count in factors for root in writer.roots(factor))
    page.say(
        _("The roots are the eigenvalues of $Q$: {roots}.", roots=roots),
        _("Solve by Cramer's rule, and split each image into partial fractions:"),
    )
    tops = sympy.Matrix([list(begin)]) * adjugate.to_Matrix()
    lines = []
    for image, top, form in zip(images, tops, forms, strict=True):
        stages = (
            [quotient(exactly.polynomial(sympy.Poly(top, s).all_coeffs()), rf"\Delta({writer.s})")]
            if form
            else []
        )
        if not any(mode.power and mode.wave for mode in form):
            stages.append(writer.partial_fractions(form))
        lines.append(equal(image, *stages))
    page.lines(*lines)


def _value(mode: Mode, time: Any) -> Any:
    """To all the digits that a difference may need; 0 where a float would be."""
    exact = mode.at(time)
    return 0 if float(exact) == 0 else exact if exact.is_Rational else exact.evalf(45)


def _evaluate(
    writer: _Writer, decimals: _Writer, forms: list[dict[Mode, Any]], modes: list[Mode], at: Any, answer: Any
) -> None:
    page, time = writer.page, at if is_symbolic(at) else sympy.Rational(rational(at))
    _, moment = page.translate, page.given(time)
    if answer.dtype == float:
        page.step(_("Values"), _("At $t = {time}$:", time=moment))
        values = {mode: _value(mode, time) for mode in modes}
        for mode in modes:
            page.follows(put(decimals.mode(mode), writer.t, moment), decimals.n(values[mode]))
        page.lines(
            *(equal(decimals.mode(mode), decimals.n(values[mode])) for mode in modes if decimals.mode(mode))
        )
        lines = []
        for i, form in enumerate(forms):
            factors = (
                [decimals.n(form[m]), *[decimals.n(values[m])] * bool(decimals.mode(m))]
                for m in modes
                if m in form
            )
            lines.append(
                equal(
                    f"{page.sub('p', i)}({moment})",
                    added(product(*f) for f in factors),
                    page.n(answer.iloc[i]),
                )
            )
        page.lines(*lines)
    page.answer(_("At $t = {time}$:", time=moment))
    page.by_state(_("Probability"), answer, "p", f"({moment})")
