"""p(t) and p(k) in closed form, from the poles of p(0) (sI - Q)⁻¹ or p(0) (sI - P)⁻¹.

They are the sums of its residues times exp(st), or times sᵏ.
"""

from typing import Any

import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

from markovlab.engine.numerics._arithmetic import as_array
from markovlab.wording._errors import MarkovError

_MOST_STATES = 30
_DIGITS = 30
s, r = sympy.Dummy("s"), sympy.Dummy("r")


def closed_form(
    generator: np.ndarray, start: np.ndarray, t: Any = None, integral: bool = False, steps: bool = False
) -> list[Any]:
    """One expression in t for each state: p(t), or its integral from 0. With ``steps``, p(k) from P."""
    letter = "k" if steps else "t"
    if len(start) > _MOST_STATES:
        raise MarkovError(
            f"closed forms are limited to {_MOST_STATES} states, and this model has {len(start)}. "
            "Use .evolution(times, start) on a model with numbers."
        )
    matrix, row = sympy.Matrix(as_array(generator, "symbolic")), sympy.Matrix([as_array(start, "symbolic")])
    t = sympy.Symbol(letter) if t is None else t
    if not isinstance(t, sympy.Symbol) or str(t) in {str(x) for x in matrix.free_symbols | row.free_symbols}:
        raise MarkovError(
            f"{t} cannot stand for time here. Pass a new symbol, as in {letter}=sympy.Symbol('x')."
        )
    # Letters stand in for the likes of √2 and exp(-1), which polynomial arithmetic cannot take apart.
    powers = [x for x in matrix.atoms(sympy.Pow) | row.atoms(sympy.Pow) if not x.exp.is_Integer]
    letters = {x: sympy.Dummy(positive=True) for x in [*powers, *matrix.atoms(sympy.Function)]}
    matrix, row = matrix.xreplace(letters), row.xreplace(letters)
    polynomial = DomainMatrix.from_Matrix(matrix)
    coefficients = [polynomial.domain.to_sympy(c) for c in polynomial.charpoly()]
    # Horner's rule gives the numerators: p(0) adj(sI - Q) = Σ bₖ sⁿ⁻¹⁻ᵏ, where bₖ = bₖ₋₁ Q + cₖ p(0).
    numerators = term = row
    for coefficient in coefficients[1:-1]:
        term = (term * matrix + coefficient * row).expand()
        numerators = numerators * s + term
    denominator = sympy.Poly(coefficients, s).as_expr() * (s if integral else 1)
    meanings = {letter: x for x, letter in letters.items()}
    forms = [_original(numerator / denominator, t, steps).xreplace(meanings) for numerator in numerators]
    if any(form.has(sympy.nan, sympy.zoo) for form in forms):
        raise MarkovError("two eigenvalues coincide through irrational rates. Give those rates as decimals.")
    return forms


def _original(image: Any, t: Any, steps: bool) -> Any:
    """The sum of the residues."""
    top, bottom = sympy.fraction(sympy.cancel(image))
    result = sympy.S.Zero
    for factor, count in sympy.factor_list(bottom)[1]:
        if not factor.has(s):
            continue
        # Let r be any root of this factor. Without its pole at r, the image is smooth there.
        at_root = factor.subs(s, r)
        smooth = top / (
            sympy.cancel(bottom / factor**count) * sympy.cancel((factor - at_root) / (s - r)) ** count
        )
        weight = sympy.S.Zero
        for order in range(count):
            power, vanishes = count - 1 - order, steps and factor == s
            # The derivative of that order of exp(st) has the factor tᵖ, and that of sᵏ has k(k - 1)···/sᵖ.
            part = smooth.diff(s, order) / (s**power if steps and not vanishes else 1)
            above, below = sympy.fraction(sympy.together(part.subs(s, r)))
            residue = sympy.rem(sympy.expand(above * sympy.invert(below, at_root, r)), at_root, r)
            if vanishes:  # the eigenvalue 0 shows at the first steps only
                result += sympy.factor(residue) * sympy.KroneckerDelta(t, power) / sympy.factorial(order)
                continue
            growth = sympy.prod([t - lower * steps for lower in range(power)])
            weight += residue * growth / (sympy.factorial(order) * sympy.factorial(power))
        result += _over_roots(sympy.Poly(at_root, r), sympy.Poly(weight, r), t, steps)
    return result


def _over_roots(factor: Any, weight: Any, t: Any, steps: bool) -> Any:
    """Σ weight(r) exp(rt), or rᵗ, over the roots of an irreducible polynomial; pairs give cos and sin."""

    def mode(root: Any) -> Any:
        return root**t if steps else sympy.exp(root * t)

    def wave(real: Any, imaginary: Any, centre: Any, w: Any) -> Any:
        if steps:
            centre, w = sympy.sqrt(sympy.factor(centre**2 + w**2)), sympy.atan2(w, centre)
        return (2 * real * sympy.cos(w * t) - 2 * imaginary * sympy.sin(w * t)) * mode(centre)

    if factor.degree() == 1:
        a, b = factor.all_coeffs()
        return sympy.factor(weight.as_expr()) * mode(sympy.factor(-b / a))
    if factor.degree() == 2:
        a, b, c = factor.all_coeffs()
        centre, square = sympy.factor(-b / (2 * a)), sympy.factor((b**2 - 4 * a * c) / (4 * a**2))
        level, slope = sympy.factor(weight.as_expr().subs(r, centre)), sympy.factor(weight.nth(1))
        if sympy.posify(square)[0].is_negative:  # rates are positive, whether declared so or not
            w = sympy.sqrt(-square)
            return wave(level, slope * w, centre, w)
        roots = sympy.sqrt(square), -sympy.sqrt(square)
        return sum((level + slope * w) * mode(centre + w) for w in roots)
    if factor.as_expr().free_symbols != {r}:
        raise MarkovError(
            f"the eigenvalues solve an equation of degree {factor.degree()} with symbols in it, "
            "so there is no usable closed form. Put numbers in for the symbols."
        )
    result = sympy.S.Zero
    for root in factor.nroots(n=3 * _DIGITS, maxsteps=2000):
        decay, w = (part.evalf(_DIGITS) for part in root.as_real_imag())
        parts = [(c, sympy.expand(root**k).as_real_imag()) for (k,), c in weight.terms()]
        real, imaginary = (sympy.expand(sum(c * z[side] for c, z in parts)).evalf(_DIGITS) for side in (0, 1))
        if w.is_zero:
            result += real * mode(decay)
        elif w > 0:
            result += wave(real, imaginary, decay, w)
    return result
