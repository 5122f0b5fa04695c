"""Which quick form of the elimination suits a model, if any does.

``safe`` is the core's own form, which never overflows. A quick form falls back on it where floats fail.
"""

from typing import Any

import numpy as np

from markovlab.engine.numerics._limits import DENSE_STATES
from markovlab.engine.numerics._products import Elimination, Method
from markovlab.engine.numerics._structure import dense, is_sparse, narrow_order, without
from markovlab.engine.scale._blocked import Checked, balance_dense

THIN_WIDTH, _THIN_WORK = 8, 250_000  # models this narrow, and this small, are left to the core


def _is_thin(weights: Any) -> bool:
    size = weights.shape[0]
    if weights.dtype == object or size <= THIN_WIDTH:
        return True
    count = weights.nnz if is_sparse(weights) else np.count_nonzero(weights[::16]) * 16
    if count > 2 * THIN_WIDTH * (size + 16) or size > _THIN_WORK:
        return False
    width = narrow_order(weights)[1]
    return width <= THIN_WIDTH and size * width <= _THIN_WORK * 2


def _is_large_and_sparse(weights: Any) -> bool:
    return is_sparse(weights) and weights.shape[0] > DENSE_STATES


def quick_elimination(weights: Any, leak: np.ndarray, safe: Method) -> Elimination | None:
    if _is_thin(weights):
        return None
    if _is_large_and_sparse(weights):
        from markovlab.engine.scale._sparse import eliminate_sparse

        return eliminate_sparse(weights, leak, safe)
    return Checked(dense(weights), leak, safe)


def quick_balance(weights: Any, safe: Method) -> np.ndarray | None:
    if _is_thin(weights):
        return None
    if _is_large_and_sparse(weights):
        from markovlab.engine.scale._sparse import busy_state, eliminate_sparse

        kept = busy_state(weights)
        inner, into, out_of = without(weights, kept)
        x = np.insert(eliminate_sparse(inner, into, safe).solve_left(out_of), kept, 1)
    else:
        x = balance_dense(dense(weights))
    return x / x.sum() if np.isfinite(x.sum()) else None
