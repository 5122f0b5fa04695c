"""Nested dissection: an order of elimination that adds few arrows, found from the graph alone.

An arrow changes the distance from a landmark by at most 1, so the states at one distance cut any part of the
graph in two. Each half is cut again, and so on. The halves are eliminated before their cut, so the arrows
that this adds stay within a *front*: a cut, and the *border* of earlier cuts that its part touches.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from markovlab.engine.numerics._structure import search

_LEAF = 16  # a part of this many states is cut no further
_HUB = 200  # a state with more arrows than this, and far more than most, would bring all states close


class Batch(NamedTuple):
    """Fronts of one shape, a row each. A short row is padded with a state one past the last."""

    own: np.ndarray
    border: np.ndarray
    start: int  # where the fronts lie in their tier's table; each has a last column for the leak
    rows: np.ndarray  # where the border's rows lie in the next tier's table,
    columns: np.ndarray  # and its columns, with the leak's, within those rows


class Tier(NamedTuple):
    """The fronts at one depth of cutting. No arrow joins two of them, so they can be eliminated together."""

    cells: int
    arrows: np.ndarray  # which of the model's arrows enter the table, and where
    places: np.ndarray
    batches: list[Batch]


class Dissection:
    """The shape of a sparse model. Its width and depth come cheaply; the tiers are found on first use."""

    def __init__(self, weights: Any) -> None:
        self.size, self._weights = weights.shape[0], weights
        links = sparse.csr_array((np.ones(weights.nnz, bool), weights.indices, weights.indptr), weights.shape)
        graph = links + links.T
        degrees = np.diff(graph.indptr)
        self._plain = np.flatnonzero(degrees <= max(_HUB, 10 * degrees.mean()))
        self._graph = graph if len(self._plain) == self.size else graph[self._plain][:, self._plain]
        self._pieces, self._piece = csgraph.connected_components(self._graph, connection="strong")
        self._distances: list[np.ndarray] = []
        self._add_landmark()
        farthest = self._most(self._distances[0])
        levels = self._distances[0] + (farthest.cumsum() - farthest)[self._piece]
        self.depth = int(farthest.max())
        self.width = int(np.bincount(levels).max()) + self.size - len(self._plain)

    def _most(self, values: np.ndarray) -> np.ndarray:
        """The largest value in each connected piece."""
        most = np.full(self._pieces, values.min())
        np.maximum.at(most, self._piece, values)
        return most

    def _add_landmark(self) -> None:
        """In each piece take a state far from the landmarks so far, a corner if there is one."""
        graph, size = self._graph, len(self._plain)
        merit = 1 / (2 + np.diff(graph.indptr)) + (np.min(self._distances, axis=0) if self._distances else 0)
        best = np.flatnonzero(merit == self._most(merit)[self._piece])
        marks = best[np.unique(self._piece[best], return_index=True)[1]]
        back = np.append(search(graph.indptr, graph.indices, marks), size).astype(np.intp)
        steps = (np.arange(size + 1) < size).astype(np.int32)
        while back.min() < size:  # each turn doubles the stretch of the way back that is counted
            steps, back = steps + steps[back], back[back]
        self._distances.append(steps[:size])

    def _cut(self) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        """Each state's depth and its front at that depth, and each front's parent. Hubs are at depth 0."""
        while len(self._distances) < (2 if self.width < 8 else 4 if self.width**2 < 3 * self.size else 8):
            self._add_landmark()
        depth, front = np.zeros(self.size, dtype=np.int16), np.zeros(self.size, dtype=np.intp)
        parents = [np.zeros(1, dtype=np.intp), np.zeros(self._pieces, dtype=np.intp)]
        states, part, distances = self._plain, self._piece.astype(np.intp), np.array(self._distances, float)
        while len(states):
            sizes, count = np.bincount(part), len(parents[-1])
            middles, costs = np.empty((2, len(distances), count))
            sides = 3 * part + 1
            for k, distance in enumerate(distances):
                middles[k] = np.rint(np.bincount(part, distance) / sizes)
                side = sides + np.sign(distance - middles[k][part]).astype(np.intp)
                near, cut, far = np.bincount(side, minlength=3 * count).reshape(-1, 3).T
                costs[k] = cut / ((near + 0.1) * (far + 0.1))
            best = costs.argmin(axis=0)
            gap = distances[best[part], np.arange(len(part))] - middles[best, np.arange(count)][part]
            depth[states], front[states] = len(parents) - 1, part
            rest = np.flatnonzero((gap != 0) & (sizes > _LEAF)[part])
            half = (2 * part + (gap > 0))[rest]
            used = np.bincount(half) > 0
            states, part, distances = states[rest], (used.cumsum() - 1)[half], distances.take(rest, axis=1)
            parents.append(np.flatnonzero(used) // 2)
        return depth, front, parents[:-1]

    @cached_property
    def tiers(self) -> list[Tier]:
        """In the order of elimination, the deepest first."""
        depth, front, parents = self._cut()
        sources = np.repeat(np.arange(self.size), np.diff(self._weights.indptr))
        targets = self._weights.indices.astype(np.intp)
        arrow_depth = np.maximum(depth[sources], depth[targets])
        tiers: list[Tier] = []
        below: list[tuple[Batch, np.ndarray]] = []  # the last tier's batches, with their parents
        for level in reversed(range(len(parents))):
            arrows, here = np.flatnonzero(arrow_depth == level), np.append(depth == level, False)
            i, j = sources[arrows], targets[arrows]
            owner = front[np.where(here[i], i, j)]
            touched = [(owner, np.where(here[i], j, i)), *((up, batch.border) for batch, up in below)]
            table = _Table(len(parents[level]), here, front, touched)
            for batch, up in below:
                places = table.place(up, batch.border)
                batch.rows[:] = table.start[up] + places * table.stride[up]
                batch.columns[:] = np.hstack([places, table.stride[up] - 1])
            places = table.start[owner] + table.place(owner, i) * table.stride[owner] + table.place(owner, j)
            below = [(table.batch(group), parents[level][group, None]) for group in table.groups]
            tiers.append(Tier(table.cells, arrows, places, [batch for batch, _ in below]))
        return tiers

    @cached_property
    def cost(self) -> tuple[int, int]:
        """The multiplications that elimination takes, and the most numbers that it holds at once."""
        work = kept = most = 0
        for tier, above in zip(self.tiers, [*(tier.cells for tier in self.tiers[1:]), 0], strict=True):
            for batch in tier.batches:
                (count, k), m = batch.own.shape, batch.border.shape[1]
                work, kept = work + count * k * (k * k + k * m + m * m), kept + count * k * (k + 2 * m)
            most = max(most, kept + tier.cells + above)
        return work, most


class _Table:
    """Lays out the fronts of one tier. ``touched`` pairs fronts with the states that they must hold."""

    def __init__(self, count: int, here: np.ndarray, front: np.ndarray, touched: list[Any]) -> None:
        self._here, self._pad = here, len(front)
        keys = np.concatenate([self._key(f, s)[~here[s] & (s != self._pad)] for f, s in touched])
        keys.sort()
        self._border = keys[np.diff(keys, prepend=-1) != 0]
        states = np.flatnonzero(here)
        self._own = np.sort(self._key(front[states], states))
        firsts = self._key(np.arange(count + 1), 0)
        self._own_at, self._border_at = self._own.searchsorted(firsts), self._border.searchsorted(firsts)
        self._rank = np.zeros(len(here), dtype=np.intp)
        fronts, states = np.divmod(self._own, len(here))
        self._rank[states] = np.arange(len(states)) - self._own_at[fronts]
        owned, bordering = np.maximum(np.diff(self._own_at), 1), np.diff(self._border_at)
        shape = (2.5 * np.log2(owned + 2)).astype(int) * 1000 + (3 * np.log2(bordering + 4)).astype(int)
        order = np.argsort(shape, kind="stable")
        self.groups = np.split(order, np.flatnonzero(np.diff(shape[order])) + 1)
        self.start, self.stride, self._owned = np.empty((3, count), dtype=np.intp)
        self.cells = 0
        for group in self.groups:
            side = int(owned[group].max() + bordering[group].max())
            self.start[group] = self.cells + side * (side + 1) * np.arange(len(group))
            self.stride[group], self._owned[group] = side + 1, owned[group].max()
            self.cells += side * (side + 1) * len(group)

    def _key(self, fronts: np.ndarray, states: Any) -> np.ndarray:
        return fronts.astype(np.int64) * len(self._here) + states

    def place(self, fronts: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Where states stand within fronts. Padding carries only zeros, so it may stand anywhere."""
        places, outer = self._rank[states], ~self._here[states] & (states != self._pad)
        fronts = np.broadcast_to(fronts, states.shape)[outer]
        found = self._border.searchsorted(self._key(fronts, states[outer]))
        places[outer] = self._owned[fronts] + found - self._border_at[fronts]
        return places

    def batch(self, group: np.ndarray) -> Batch:
        def padded(keys: np.ndarray, at: np.ndarray, length: int) -> np.ndarray:
            index = at[group, None] + np.arange(length)
            states, real = np.full(index.shape, self._pad), index < at[group + 1, None]
            states[real] = keys[index[real]] % len(self._here)
            return states

        first = group[0]
        own = padded(self._own, self._own_at, self._owned[first])
        border = padded(self._border, self._border_at, self.stride[first] - 1 - self._owned[first])
        columns = np.zeros((len(group), border.shape[1] + 1), dtype=np.intp)
        return Batch(own, border, int(self.start[first]), np.zeros_like(border), columns)
