"""Long models in symbols: the product formula where it holds, and elimination on polynomials elsewhere."""

from typing import Any

import numpy as np

from markovlab.engine.numerics._arithmetic import as_array
from markovlab.engine.numerics._products import Method


class OnPolynomials:
    """The core's elimination on ratios of polynomials, which cancel far quicker than general formulas."""

    def __init__(self, weights: np.ndarray, leak: np.ndarray, safe: Method) -> None:
        self._table, self._safe = np.column_stack([weights, leak]), safe

    def _product(self, b: np.ndarray, left: bool) -> np.ndarray:
        from sympy import construct_domain

        table, b = self._table, as_array(b, "symbolic")
        formulas = list({*table.flat, *b.flat})
        lower: Any = np.asarray
        if all(formula.is_rational_function() for formula in formulas):
            domain, elements = construct_domain(formulas, field=True)
            if domain.is_FractionField:  # it is not, with a root or a decimal among the numbers
                lift = np.frompyfunc(dict(zip(formulas, elements, strict=True)).get, 1, 1)
                table, b, lower = lift(table), lift(b), np.frompyfunc(domain.to_sympy, 1, 1)
        elimination = self._safe(table[:, :-1], table[:, -1])
        return lower(elimination.solve_left(b) if left else elimination.solve(b))

    def solve(self, column: np.ndarray) -> np.ndarray:
        return self._product(column, left=False)

    def solve_left(self, row: np.ndarray) -> np.ndarray:
        return self._product(row, left=True)


def balance_tree(weights: np.ndarray) -> np.ndarray | None:
    """The product formula, if the class is a row or a tree: each link carries as much there as back."""
    import sympy

    links = weights != 0
    if np.count_nonzero(links | links.T) != 2 * (len(links) - 1):
        return None
    order, parents = [0], {0: 0}
    for i in order:
        for j in np.flatnonzero(links[i]).tolist():
            if j not in parents:
                parents[j] = i
                order.append(j)
    x = np.empty(len(order), dtype=object)
    x[0] = sympy.Mul(*(weights[j, parents[j]] for j in order[1:]))
    for j in order[1:]:
        x[j] = x[parents[j]] / weights[j, parents[j]] * weights[parents[j], j]
    return x / sympy.Add(*x)
