"""Models in symbols whose answer can be written down without elimination."""

import numpy as np

from markovlab.engine.numerics._arithmetic import tidy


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
    return x / tidy(sympy.Add(*x))
