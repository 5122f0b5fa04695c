"""p(t) in closed form, from the poles of its Laplace image p(0) (sI - Q)⁻¹."""

from typing import Any

import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

from markovlab.engine.numerics._arithmetic import as_array
from markovlab.wording._errors import MarkovError

_MOST_STATES = 30
_DIGITS = 30
s, r = sympy.Dummy("s"), sympy.Dummy("r")


def closed_form(generator: np.ndarray, start: np.ndarray, t: Any = None, integral: bool = False) -> list[Any]:
    """One expression in t for each state: p(t), or its integral from 0."""
    if len(start) > _MOST_STATES:
        raise MarkovError(
            f"closed forms are limited to {_MOST_STATES} states, and this model has {len(start)}. "
            "Use .evolution(times, start) on a model with numbers."
        )
    matrix, row = sympy.Matrix(as_array(generator, "symbolic")), sympy.Matrix([as_array(start, "symbolic")])
    t = sympy.Symbol("t") if t is None else t
    if not isinstance(t, sympy.Symbol) or str(t) in {str(x) for x in matrix.free_symbols | row.free_symbols}:
        raise MarkovError(f"{t} cannot stand for time here. Pass a new symbol, as in t=sympy.Symbol('x').")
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
    forms = [_original(numerator / denominator, t).xreplace(meanings) for numerator in numerators]
    if any(form.has(sympy.nan, sympy.zoo) for form in forms):
        raise MarkovError("two eigenvalues coincide through irrational rates. Give those rates as decimals.")
    return forms


def _original(image: Any, t: Any) -> Any:
    """The sum of the residues of image·exp(st)."""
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
            above, below = sympy.fraction(sympy.together(smooth.diff(s, order).subs(s, r)))
            residue = sympy.rem(sympy.expand(above * sympy.invert(below, at_root, r)), at_root, r)
            power = count - 1 - order
            weight += residue * t**power / (sympy.factorial(order) * sympy.factorial(power))
        result += _over_roots(sympy.Poly(at_root, r), sympy.Poly(weight, r), t)
    return result


def _over_roots(factor: Any, weight: Any, t: Any) -> Any:
    """Σ weight(r) exp(rt) over the roots of an irreducible polynomial, conjugates joined into cos and sin."""
    if factor.degree() == 1:
        a, b = factor.all_coeffs()
        return sympy.factor(weight.as_expr()) * sympy.exp(sympy.factor(-b / a) * t)
    if factor.degree() == 2:
        a, b, c = factor.all_coeffs()
        centre, square = sympy.factor(-b / (2 * a)), sympy.factor((b**2 - 4 * a * c) / (4 * a**2))
        level, slope = sympy.factor(weight.as_expr().subs(r, centre)), sympy.factor(weight.nth(1))
        if sympy.posify(square)[0].is_negative:  # rates are positive, whether declared so or not
            w = sympy.sqrt(-square)
            return (2 * level * sympy.cos(w * t) - 2 * slope * w * sympy.sin(w * t)) * sympy.exp(centre * t)
        roots = sympy.sqrt(square), -sympy.sqrt(square)
        return sum((level + slope * w) * sympy.exp((centre + w) * t) for w in roots)
    if factor.as_expr().free_symbols != {r}:
        raise MarkovError(
            f"the eigenvalues solve an equation of degree {factor.degree()} with symbols in it, "
            "so p(t) has no usable closed form. Put numbers in for the symbols."
        )
    result = sympy.S.Zero
    for root in factor.nroots(n=3 * _DIGITS, maxsteps=2000):
        decay, w = (part.evalf(_DIGITS) for part in root.as_real_imag())
        parts = [(c, sympy.expand(root**k).as_real_imag()) for (k,), c in weight.terms()]
        real, imaginary = (sympy.expand(sum(c * z[side] for c, z in parts)).evalf(_DIGITS) for side in (0, 1))
        if w.is_zero:
            result += real * sympy.exp(decay * t)
        elif w > 0:
            result += (2 * real * sympy.cos(w * t) - 2 * imaginary * sympy.sin(w * t)) * sympy.exp(decay * t)
    return result
