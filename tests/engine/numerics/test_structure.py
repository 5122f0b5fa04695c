"""An order that keeps arrows short, against bands whose width is known."""

import numpy as np
import pytest
from scipy import sparse

from markovlab.engine.numerics._structure import narrow_order


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, lambda weights: weights.astype(object)])
@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(
    ("offsets", "width"), [((), 0), ((1,), 1), ((-1, 1), 1), ((1, -2), 2), ((1, -29), 2)]
)
def test_a_band_is_found_in_any_order_of_the_states(form, shuffled, offsets, width):
    weights = sum((np.eye(30, k=offset) for offset in offsets), np.zeros((30, 30)))
    if shuffled:
        mixed = np.random.default_rng(1).permutation(30)
        weights = weights[np.ix_(mixed, mixed)]
    order, found = narrow_order(form(weights))
    rows, columns = np.nonzero(weights[np.ix_(order, order)])
    assert sorted(order) == list(range(30))
    assert found == abs(rows - columns).max(initial=0) == width
