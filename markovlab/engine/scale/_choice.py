"""Which quick form of the elimination suits a model, if any does.

``safe`` is the core's own form, which never overflows. A quick form falls back on it where floats fail.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from markovlab.engine.numerics._arithmetic import are_rational
from markovlab.engine.numerics._limits import DENSE_STATES, EXACT_WORK
from markovlab.engine.numerics._products import Elimination, Method
from markovlab.engine.numerics._structure import dense, is_sparse, narrow_order
from markovlab.engine.scale._blocked import Checked, balance_dense
from markovlab.engine.scale._formulas import OnPolynomials, balance_tree
from markovlab.engine.scale._integers import FractionFree, balance_whole
from markovlab.wording._fractions import is_symbolic

if TYPE_CHECKING:
    from markovlab.engine.scale._sparse import Costs

THIN_WIDTH, _THIN_WORK = 8, 250_000  # models this narrow, and this small, are left to the core


def _is_thin(weights: Any) -> bool:
    size = weights.shape[0]
    if weights.dtype == object or size <= THIN_WIDTH:
        return True
    if is_sparse(weights) and size > DENSE_STATES:
        from markovlab.engine.scale._sparse import HAS_WIDE_FLOATS

        if HAS_WIDE_FLOATS:  # they are accurate enough along a row, and far quicker than decimals
            return False
    count = weights.nnz if is_sparse(weights) else np.count_nonzero(weights[::16]) * 16
    if count > 2 * THIN_WIDTH * (size + 16) or size > _THIN_WORK:
        return False
    width = narrow_order(weights)[1]
    return width <= THIN_WIDTH and size * width <= _THIN_WORK * 2


def _suits_integers(weights: Any) -> bool:
    """Whole numbers are some ten times quicker than fractions, but their elimination skips no zero."""
    size = weights.shape[0]
    if size <= THIN_WIDTH or not are_rational(weights):
        return False
    width = size - 1 if 2 * np.count_nonzero(weights) > size**2 else narrow_order(weights)[1]
    return size < 6 * width and size * width**2 <= EXACT_WORK


def _as_sparse(weights: Any) -> "Costs | None":
    """The costs of the sparse methods, unless the model is better worked on as a dense one."""
    size = weights.shape[0]
    if not is_sparse(weights) or size <= DENSE_STATES / 2:
        return None
    from markovlab.engine.scale._sparse import Costs

    costs = Costs(weights)
    return costs if size > DENSE_STATES or costs.eliminating < 2e-5 * size + 1.5e-11 * size**3 else None


def quick_elimination(weights: Any, leak: np.ndarray, safe: Method) -> Elimination | None:
    if _suits_integers(weights) and are_rational(leak):
        return FractionFree(weights, leak, safe)
    if len(leak) > THIN_WIDTH and is_symbolic(leak[0]):
        return OnPolynomials(weights, leak, safe)
    if _is_thin(weights):
        return None
    if costs := _as_sparse(weights):
        from markovlab.engine.scale._sparse import Sparse

        return Sparse(costs, leak, safe)
    return Checked(dense(weights), leak, safe)


def quick_balance(weights: Any, safe: Method) -> np.ndarray | None:
    if _suits_integers(weights):
        return balance_whole(weights, safe)
    if weights.dtype == object and is_symbolic(weights[0, 0]):
        return balance_tree(weights)
    if _is_thin(weights):
        return None
    if costs := _as_sparse(weights):
        from markovlab.engine.scale._sparse import balance_sparse

        return balance_sparse(costs)
    x = balance_dense(dense(weights))
    return x / x.sum() if np.isfinite(x.sum()) else None
