"""Clusters of states that quick jumps hold together, where the jumps between clusters are far slower.

Sweeps even out an error within a cluster at once, and between clusters hardly at all. Taking each cluster as
one state gives a small model, whose elimination says how to shift the clusters against each other.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from markovlab.engine.numerics._structure import edges, row_sums
from markovlab.engine.scale._dissection import Dissection
from markovlab.engine.scale._fronts import Fronts
from markovlab.engine.scale._krylov import Guess

_SLOW = 0.03  # of the quickest jump from the same state


class Clusters:
    """``are_useful`` says whether there are several, and few enough to eliminate at little cost."""

    def __init__(self, weights: Any) -> None:
        self._weights, self.count, self.are_useful = weights, 1, False
        if not weights.nnz or weights.data.min() >= _SLOW * weights.data.max():
            return
        quick = weights.copy()
        quick.data[quick.data < _SLOW * np.repeat(weights.max(axis=1).toarray(), np.diff(weights.indptr))] = 0
        quick.eliminate_zeros()
        self.count, self._of = csgraph.connected_components(quick, directed=False)
        if not 1 < self.count <= len(self._of) / 2:
            return
        sources, targets, values = edges(weights)
        between = self._of[sources] != self._of[targets]
        self._arrows = sources[between], targets[between], values[between]
        self._shape = Dissection(self._merged(np.ones(len(self._of))))
        self.are_useful = self._shape.width**3 <= 1000 * weights.nnz

    def _merged(self, shares: np.ndarray) -> Any:
        sources, targets, values = self._arrows
        ends = self._of[sources], self._of[targets]
        return sparse.csr_array((values * shares[sources], ends), (self.count,) * 2)

    def guess(self, leak: np.ndarray, scale: np.ndarray, left: bool) -> Guess | None:
        """For the equations of one side, in units of ``scale``."""
        if not self.are_useful:
            return None
        out, cluster = row_sums(self._weights) + leak, self._of
        shares = scale if left else 1 / out
        shares = shares / np.bincount(cluster, shares)[cluster]
        merged = Fronts(self._merged(shares), np.bincount(cluster, shares * leak), self._shape)
        gather, spread = (out * scale, shares / scale) if left else (out * scale * shares, 1 / scale)
        product = merged.left if left else merged.right
        return lambda r: product(np.bincount(cluster, gather * r))[cluster] * spread
