"""Closed forms of p(t) and p(k) as sums of modes, and the eigenvalues behind them. This loads sympy."""

from decimal import Decimal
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
from markovlab.wording._number_format import Shown


class Mode(NamedTuple):
    """One function of time in a solution: tᵖᵒʷᵉʳ·exp(rate·t), times the cosine or sine of frequency·t.

    In ``steps``, rateᵗ stands for the exponential; at the rate 0 the mode is 1 at step ``power`` alone.
    """

    power: int
    rate: Any
    wave: str  # "cos", "sin" or ""
    frequency: Any
    steps: bool = False

    def at(self, t: Any) -> Any:
        if self.steps and self.rate == 0:
            return sympy.KroneckerDelta(t, self.power)
        wave = getattr(sympy, self.wave)(self.frequency * t) if self.wave else 1
        return sympy.S(t) ** self.power * (self.rate**t if self.steps else sympy.exp(self.rate * t)) * wave

    def value(self, time: Any) -> Any:
        """To all the digits that a difference may need; 0 where a float would be."""
        exact = self.at(time)
        if exact.free_symbols:
            return tidy(exact)
        return 0 if float(exact) == 0 else exact if exact.is_Rational else exact.evalf(45)

    def area(self, time: Any) -> Any:
        """The integral from 0, by parts. A wave is the real or imaginary part of a complex exponential."""
        z = self.rate + sympy.I * self.frequency
        if z == 0:
            return time ** (self.power + 1) / (self.power + 1)
        area = (sympy.exp(z * time) - 1) / z
        for power in range(1, self.power + 1):
            area = (time**power * sympy.exp(z * time) - power * area) / z
        area = area.evalf(45) if area.is_number else area
        return area.as_real_imag()[self.wave == "sin"] if self.wave else area


def modes_of(form: Any, t: Any, steps: bool) -> dict[Mode, Any]:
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
        power, rate, wave, frequency = 0, sympy.Integer(steps), "", sympy.S.Zero
        for factor in factors:
            if isinstance(factor, sympy.exp):
                rate += factor.args[0].subs(t, 1)
            elif isinstance(factor, sympy.cos | sympy.sin):
                wave, frequency = type(factor).__name__, factor.args[0].subs(t, 1)
            elif isinstance(factor, sympy.KroneckerDelta):
                power, rate = int(sympy.Add(*factor.args).subs(t, 0)), sympy.S.Zero
            elif factor.as_base_exp()[1].has(t):
                rate *= factor.subs(t, 1)
            elif factor.has(t):
                power += int(factor.as_base_exp()[1])
        mode = Mode(power, rate, wave, frequency, steps)
        found[mode] = found.get(mode, 0) + outer * weight
    return {mode: weight for mode, weight in found.items() if weight != 0}


def order(mode: Mode) -> tuple[Any, ...]:
    """The slowest to die away comes first."""
    speed = -float(abs(mode.rate) if mode.steps else mode.rate) if mode.rate.is_number else float("inf")
    return speed, str(mode.frequency), str(mode.rate).startswith("-"), str(mode.rate), mode.power, mode.wave


class Writer:
    """Sets numbers exactly while they are readable or, if ``decimal``, all as decimals."""

    def __init__(self, page: Page, decimal: bool, s: str, t: str) -> None:
        self.page, self.decimal, self.s, self.t = page, decimal, s, t

    def n(self, x: Any) -> Shown:
        x = sympy.sympify(x)
        return self.page.decimal(x) if x.is_number and (self.decimal or x.has(sympy.atan)) else self.page.n(x)

    def times_t(self, x: Any) -> Shown:
        if x.is_Rational and r"\frac" in self.n(x):  # a built-up fraction is too small in an exponent
            return Shown(f"{product(Shown(str(x.p)), self.t)}/{x.q}")
        return product("-", self.n(-x), self.t) if self.n(x).startswith("-") else product(self.n(x), self.t)

    def mode(self, mode: Mode) -> Letters:
        rate, frequency = self.n(mode.rate), self.n(mode.frequency)
        parts = [self.t + f"^{{{mode.power}}}" * (mode.power > 1)] * bool(mode.power)
        if mode.steps and mode.rate == 0:
            return Letters(rf"\delta_{{{self.t},{mode.power}}}", means=Decimal(0))
        growth = raised(rate, self.t) if mode.steps else exponential(product(rate, self.t))
        factors = [*[self.t] * mode.power, growth]
        if mode.steps and mode.rate != 1:
            parts.append(rf"\left({rate}\right)^{{{self.t}}}")
        elif not mode.steps and mode.rate != 0:
            parts.append(f"e^{{{self.times_t(mode.rate)}}}")
        if mode.wave:
            parts.append(f"\\{mode.wave}{bracketed(product(frequency, self.t))}")
            factors.append(unprinted(mode.wave, product(frequency, self.t)))
        return Letters(" ".join(parts), rate.exact and frequency.exact, unprinted("*", *factors).means)

    def original(self, weights: dict[Mode, Any]) -> Shown:
        terms = ((self.n(weights[mode]), self.mode(mode)) for mode in sorted(weights, key=order))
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
        return added(self.image(mode, weights[mode]) for mode in sorted(weights, key=order))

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


def _trace_roots(exactly: Writer, writer: Writer, factor: Any) -> None:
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


class Curves:
    """A chain's closed forms from some starts, as the weight of each mode in each state's probability.

    With symbols there may be none, which is a MarkovError.
    """

    def __init__(self, page: Page, starts: list[Any]) -> None:
        record, self.page, self.steps = page.record, page, page.record.kind == "discrete"
        self.matrix = sympy.Matrix(as_array(record.matrix(), "symbolic"))
        self.begins = [as_array(record.start(start), "symbolic") for start in starts]
        taken = set(map(str, self.matrix.free_symbols | sympy.Matrix(self.begins).free_symbols))
        offered = (
            [("z", "x", "zeta"), ("k", "n", "nu")] if self.steps else [("s", "z", "zeta"), ("t", "tau", "xi")]
        )
        self.s, self.t = (sympy.Symbol(next(x for x in names if x not in taken)) for names in offered)
        self.forms = [
            modes_of(form, self.t, self.steps)
            for start in starts
            for form in page.model.closed_form(start, self.t)
        ]
        self.modes = sorted({mode for form in self.forms for mode in form}, key=order)
        self._numbers = [x for mode in self.modes for x in (mode.rate, mode.frequency)]
        self._numbers += [weight for form in self.forms for weight in form.values()]
        self.decimals, self.exactly = (
            Writer(page, x, sympy.latex(self.s), sympy.latex(self.t)) for x in (True, False)
        )
        self.writer = self.exactly if all(map(_is_readable, self._numbers)) else self.decimals
        page.tell_apart(mode.rate for mode in self.modes)

    @property
    def speeds(self) -> set[Any]:
        """How much of its change each mode makes in a step or a unit of time."""
        rates = [1 - abs(mode.rate) if self.steps else mode.rate for mode in self.modes]
        sizes = [abs(x).evalf(15) for x in rates + [mode.frequency for mode in self.modes] if x.is_number]
        return {size for size in sizes if size > 1e-25}

    def write(self, names: list[str]) -> None:
        """The formulas, and then the same in decimals if that is different."""
        _, numbers = self.page.translate, self._numbers
        self._write(self.writer, names)
        if all(x.is_number for x in numbers) and any(self.writer.n(x) != self.decimals.n(x) for x in numbers):
            self.page.say(_("In decimals:"))
            self._write(self.decimals, names)

    def _write(self, writer: Writer, names: list[str]) -> None:
        times = [k / speed for speed in self.speeds for k in (1, 3)]
        formulas = [writer.original(form) for form in self.forms]
        for formula in formulas:
            self.page.holds(formula, writer.t, {int(t) + 1 for t in times} if self.steps else times)
        self.page.lines(*map(equal, names, formulas))

    def evaluate(self, time: Any, names: list[str], answers: Any) -> None:
        """Put a number for the time into the modes, and those into the formulas."""
        page, n, values = self.page, self.decimals.n, {mode: mode.value(time) for mode in self.modes}
        varying = {mode: written for mode in self.modes if (written := self.decimals.mode(mode))}
        for mode, written in varying.items():
            page.follows(put(written, self.writer.t, page.given(time)), n(values[mode]))
        page.lines(*(equal(written, n(values[mode])) for mode, written in varying.items()))
        sums = (
            added(product(n(form[m]), *[n(values[m])] * (m in varying)) for m in self.modes if m in form)
            for form in self.forms
        )
        page.lines(*map(equal, names, sums, map(page.n, answers)))

    def integrate(self, time: Any, names: list[str], answers: Any) -> None:
        """Integrate each mode from 0 to a time, and put the integrals into the formulas."""
        page, t, areas = self.page, self.writer.t, {}
        n = self.writer.n if time.free_symbols else self.decimals.n
        for mode in self.modes:
            areas[mode] = area = mode.area(time)
            if written := self.writer.mode(mode):
                page.lines(
                    equal(Shown(rf"\int_0^{{{page.given(time)}}} {written} \, d{t}", written.exact), n(area))
                )
        sums = (
            added(product(n(form[m]), n(areas[m])) for m in self.modes if m in form) for form in self.forms
        )
        page.lines(*map(equal, names, sums, map(page.n, answers)))

    def characteristic(self) -> tuple[Any, str]:
        """Write out the characteristic polynomial. Gives the adjugate matrix, and the roots as text."""
        exactly, writer, s = self.exactly, self.writer, self.s
        adjugate, delta = DomainMatrix.from_Matrix(s * sympy.eye(self.matrix.rows) - self.matrix).adj_det()
        whole = sympy.Poly(adjugate.domain.to_sympy(delta), s)
        factors = [(factor.monic(), count) for factor, count in whole.factor_list()[1] if factor.degree()]
        factors.sort(key=lambda pair: (pair[0].degree(), pair[0].nth(0) != -int(self.steps)))
        factored = []
        for factor, count in factors:
            written = exactly.polynomial([tidy(c) for c in factor.all_coeffs()])
            _trace_roots(exactly, writer, factor)
            once = written if written == writer.s else bracketed(written)
            factored.append(raised(written, count) if count > 1 else once)
        self.page.lines(
            equal(
                rf"\Delta({writer.s})",
                exactly.polynomial(whole.all_coeffs()),
                Shown(" ".join(factored), all(f.exact for f in factored), unprinted("*", *factored).means),
            )
        )
        roots = "; ".join(f"${root}$" for factor, _count in factors for root in writer.roots(factor))
        return adjugate.to_Matrix(), roots


def curves_of(page: Page, starts: list[Any]) -> Curves | None:
    """The closed forms from starts that have been checked. If there are none, the page says why."""
    _ = page.translate
    try:
        return Curves(page, starts)
    except MarkovError:
        page.say(
            _(
                "The eigenvalues solve an equation of degree three or more, so with symbols they have no "
                "usable form."
            )
        )
        return None
