"""A typed equation as a row of coefficients that are known to within their rounding."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np

from markovlab.wording._formula import Formula, NoValue, Unreadable, cited
from markovlab.wording._language import N_

_Form = dict[str, Fraction]  # the coefficient of each unknown, and the constant under ""
_ONE: _Form = {"": Fraction(1)}
_MOST_ROUNDED = 24  # decimals in one equation
NOISE = 1e-12


class Row(NamedTuple):
    """The equation ``values`` · (the unknowns, 1) = 0."""

    values: np.ndarray
    slack: np.ndarray  # how far rounding may have moved each value


class _NotLinear(Exception):
    pass


def _times(a: _Form, b: _Form) -> _Form:
    if a is _ONE or b is _ONE:
        return b if a is _ONE else a
    if set(a) - {""}:
        a, b = b, a
    if set(a) - {""}:
        raise _NotLinear
    return {name: a[""] * x for name, x in b.items()} if a.get("") else {}


def _plus(a: _Form, b: _Form) -> _Form:
    both = a | b | {name: a[name] + b[name] for name in a.keys() & b.keys()}
    return {name: x for name, x in both.items() if x}


def _ratio(node: Formula, unknowns: Collection[str], at: Mapping[str, Fraction]) -> tuple[_Form, _Form]:
    """A numerator and a denominator, so that p1/p2 = 3 counts as linear too."""
    if node.op == "name" and node.word in unknowns:
        return {node.word: _ONE[""]}, _ONE
    if not any(name in unknowns for name in node.names):
        return _plus({"": node.value({name: at[name] for name in node.names})}, {}), _ONE
    if node.op in ("power", "call"):
        raise _NotLinear
    (top, bottom), *rest = (_ratio(arg, unknowns, at) for arg in node.args)
    for over, under in rest:
        if node.op == "product":
            top, bottom = _times(top, over), _times(bottom, under)
        elif under == bottom:
            top = _plus(top, over)
        else:
            top, bottom = _plus(_times(top, under), _times(over, bottom)), _times(bottom, under)
        if not all(1e-300 < abs(float(x)) < 1e300 for x in (*top.values(), *bottom.values())):
            raise OverflowError
    if node.op == "over" and not top:
        raise NoValue(N_("{text} divides by zero. Correct its denominator."), text=cited(node.text))
    if node.op == "minus":
        return {name: -x for name, x in top.items()}, bottom
    return (bottom, top) if node.op == "over" else (top, bottom)


def row_of(
    left: Formula,
    right: Formula,
    unknowns: list[str],
    at: Mapping[str, Fraction],
    exact: Collection[Fraction],
) -> Row:
    """A decimal of two digits or more may be rounded, unless it is one of the ``exact`` numbers."""
    whole, names = Formula("sum", (left, Formula("minus", (right,)))), set(unknowns)

    def coefficients(formula: Formula) -> np.ndarray:
        form = _ratio(formula, names, at)[0]
        return np.array([float(form.get(name, 0)) for name in (*unknowns, "")])

    text = cited(f"{left} = {right}")
    try:
        values = coefficients(whole)
        others = [coefficients(other) for other in islice(whole.roundings(2, exact), _MOST_ROUNDED)]
    except _NotLinear:
        raise Unreadable(
            N_("{text} multiplies probabilities together. Each term is a number times one probability."),
            text=text,
        ) from None
    except OverflowError:
        raise NoValue(
            N_("{text} is too large or too small to work out. Check its powers."), text=text
        ) from None
    scale = abs(values).max()
    scale = 1 if 1e-100 < scale < 1e100 or not scale else scale
    return Row(values / scale, sum((abs(other - values) for other in others), np.zeros(len(values))) / scale)


class Span:
    """What follows from some equations, by an elimination that carries their rounding along."""

    def __init__(self) -> None:
        self._pivots: list[tuple[int, Row]] = []

    def __len__(self) -> int:
        return len(self._pivots)

    def _rest(self, row: Row) -> Row:
        values, slack = row.values, row.slack + NOISE * abs(row.values)
        for j, pivot in self._pivots:
            if values[j]:
                factor = values[j] / pivot.values[j]
                doubt = (slack[j] + abs(factor) * pivot.slack[j]) / abs(pivot.values[j])
                values = values - factor * pivot.values
                slack = slack + abs(factor) * pivot.slack + doubt * abs(pivot.values)
                values[j] = slack[j] = 0
        return Row(np.where(abs(values) > slack, values, 0), slack)

    def holds(self, row: Row) -> bool:
        return not self._rest(row).values.any()

    def add(self, row: Row) -> None:
        rest = self._rest(row)
        if rest.values.any():
            surest = abs(rest.values) / np.maximum(rest.slack, 1e-300)
            self._pivots.append((int(np.argmax(abs(rest.values) * (surest >= surest.max() / 10))), rest))
