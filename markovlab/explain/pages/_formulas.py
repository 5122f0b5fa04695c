"""Sums, products and chains of equalities in LaTeX. Each keeps its meaning, so that it can be recomputed."""

import re
from collections.abc import Iterable
from decimal import Decimal

from markovlab.explain.pages._line_breaks import BRACED, split_at
from markovlab.explain.pages._recompute import meaning
from markovlab.wording._number_format import Shown, relation

_FRACTION = re.compile(rf"-? ?\\frac(\{{{BRACED}\}}){{2}}")


class Letters(Shown):
    """An expression in letters, which needs no dot after a factor, and which may hold rounded numbers."""


def _is_sum(latex: str) -> bool:
    return ("+" in latex or "-" in latex[1:]) and len(split_at(latex, "+-")) > 1


def bracketed(latex: str) -> Shown:
    """The formula in round brackets."""
    inside = rf"\left({latex}\right)" if r"\frac" in latex else f"({latex})"
    return Shown(inside, relation(latex) == "=", meaning(latex))


def raised(base: str, exponent: object) -> Shown:
    """A power. Its brackets are tall ones, as LibreOffice cannot read a power of plain brackets."""
    simple = re.fullmatch(r"[0-9.]+|\\?[A-Za-z]+|\\text\{[0-9,]+\}", base)
    latex = (base if simple else rf"\left({base}\right)") + f"^{{{exponent}}}"
    power = meaning(exponent if isinstance(exponent, str) else str(exponent))
    return Shown(latex, relation(base) == "=", ("^", meaning(base), power))


def exponential(power: str) -> Shown:
    return Shown(f"e^{{{power}}}", relation(power) == "=", ("exp", meaning(power)))


def product(*factors: str) -> Shown:
    r"""Numbers (``Shown``) and letters (plain text) multiplied. A first factor "-" is a minus sign.

    >>> print(product(Shown("1"), "x"), product("-", Shown("2"), Shown("-3")), product(Shown("a + b"), "x"))
    x -2 \cdot (-3) (a + b) x
    """
    exact, sign = relation(*factors) == "=", ""
    means = ("*", *(Decimal(-1) if factor == "-" else meaning(factor) for factor in factors))
    if factors[0] == "-":
        sign, factors = "-", factors[1:]
    elif factors[0].startswith("-") and not _is_sum(factors[0]):
        sign, factors = "-", (Shown(factors[0][1:].strip()), *factors[1:])
    if len(factors) > 1 and factors[0] == "1" and type(factors[1]) is not Shown:
        factors = factors[1:]
    latex = ""
    for factor in factors:
        if latex:
            latex += r" \cdot " if type(factor) is Shown else " "
        alone = len(factors) == 1 and not sign
        loose = factor.startswith("-") or _is_sum(factor) or r"\div" in factor
        latex += bracketed(factor) if loose and not alone else factor
    return Shown(sign + latex, exact, means)


def added(terms: Iterable[str]) -> Shown:
    """Terms added up; 0 if there are none."""
    terms = list(terms)
    signed = [f"- {term[1:].strip()}" if term.startswith("-") else f"+ {term}" for term in terms[1:]]
    return Shown(" ".join(terms[:1] + signed) or "0", relation(*terms) == "=", ("+", *map(meaning, terms)))


def minus(left: str, right: str) -> Shown:
    return added([left, product("-", right)])


def quotient(top: str, bottom: str) -> Shown:
    """A built-up fraction, unless it would be over 1 or its parts are fractions themselves."""
    exact, means = relation(top, bottom) == "=", ("/", meaning(top), meaning(bottom))
    if bottom != "1" and (_FRACTION.fullmatch(top) or _FRACTION.fullmatch(bottom)):
        # Three storeys are hard to read, and pandoc gives typst 1 over 2/3 as 1/2 over 3.
        alone = _FRACTION.fullmatch(bottom) or not re.search(r"[-+ ]", bottom)
        over = bracketed(bottom) if bottom.startswith("-") or not alone else bottom
        return Shown(rf"{bracketed(top) if _is_sum(top) else top} \div {over}", exact, means)
    return Shown(top if bottom == "1" else rf"\frac{{{top}}}{{{bottom}}}", exact, means)


def equal(*stages: str) -> Shown:
    r"""Stages of a calculation joined by = or, beside a rounded one, by ≈. A stage that repeats is dropped.

    >>> print(equal("x", Shown("1 + 2"), Shown("3"), Shown("3")), equal("y", Shown("0.33", exact=False)))
    x = 1 + 2 = 3 y \approx 0.33
    """
    kept = [
        stage
        for stage, following in zip(stages, (*stages[1:], ""), strict=True)
        if not (following == stage or following.startswith((stage + " =", stage + r" \approx")))
    ]
    steps = [f" {relation(before, after)} {after}" for before, after in zip(kept, kept[1:], strict=False)]
    return Shown(kept[0] + "".join(steps), relation(*kept[:-1]) == "=", ("=", *map(meaning, stages)))
