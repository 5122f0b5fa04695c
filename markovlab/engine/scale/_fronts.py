"""State elimination on a sparse model, a front at a time. Like the core's, it never subtracts."""

from typing import Any

import numpy as np

from markovlab.engine.numerics._limits import Progress
from markovlab.engine.numerics._products import product
from markovlab.engine.scale._dissection import Batch, Dissection

_PIECE = 2**17  # so many numbers stay in the processor's cache


class Fronts:
    """Eliminates a sparse model in the order of its dissection, in the floats that ``leak`` is given in."""

    def __init__(self, weights: Any, leak: np.ndarray, shape: Dissection) -> None:
        self._steps: list[tuple[np.ndarray, ...]] = []
        self._kind, leak, tiers = leak.dtype, np.append(leak, 1), shape.tiers
        table = np.zeros(tiers[0].cells, self._kind)
        with np.errstate(all="ignore"), Progress("eliminating states", len(tiers), True) as progress:
            for done, tier in enumerate(tiers, 1):
                np.add.at(table, tier.places, weights.data[tier.arrows].astype(self._kind))
                above = np.zeros(tiers[done].cells if done < len(tiers) else 0, self._kind)
                for batch in tier.batches:
                    self._remove(batch, table, leak, above)
                table = above
                progress.reach(done)

    def _remove(self, batch: Batch, table: np.ndarray, leak: np.ndarray, above: np.ndarray) -> None:
        """Remove the fronts' own states, and hand the new arrows within their borders to the next tier."""
        (count, k), m = batch.own.shape, batch.border.shape[1]
        a = table[batch.start :][: count * (k + m) * (k + m + 1)].reshape(count, k + m, -1)
        a[:, :k, -1] += leak[batch.own]
        g = _inverses(a[:, :k, :k], a[:, :k, k:].sum(axis=2))
        onward, inward = product(g, a[:, :k, k:]), a[:, k:, :k].copy()
        self._steps.append((batch.own, batch.border, g, onward[:, :, :m], inward))
        fronts, rows = _PIECE // (m + 1) ** 2 + 1, max(_PIECE // (m + 1), 128)
        for first in range(0, count, fronts):
            some = slice(first, first + fronts)
            for low in range(0, m, rows):
                joined = inward[some, low : low + rows] @ onward[some]
                joined += a[some, k + low : k + low + rows, k:]
                places = batch.rows[some, low : low + rows, None] + batch.columns[some, None, :]
                np.add.at(above, places.ravel(), joined.ravel())

    def right(self, column: np.ndarray) -> np.ndarray:
        x = self._padded(column)
        with np.errstate(all="ignore"):
            for own, border, g, _, inward in self._steps:
                x[own] = here = product(g, x[own])
                _add(x, border, product(inward, here))
            for own, border, _, onward, _ in reversed(self._steps):
                x[own] += product(onward, x[border])
        return x[:-1].reshape(column.shape)

    def left(self, row: np.ndarray) -> np.ndarray:
        x = self._padded(row.T)
        with np.errstate(all="ignore"):
            for own, border, _, onward, _ in self._steps:
                _add(x, border, product(onward.mT, x[own]))
            for own, border, g, _, inward in reversed(self._steps):
                x[own] = product(g.mT, x[own] + product(inward.mT, x[border]))
        return x[:-1].T.reshape(row.shape)

    def _padded(self, columns: np.ndarray) -> np.ndarray:
        x = np.zeros((len(columns) + 1, columns.size // len(columns)), self._kind)
        x[:-1] = columns.reshape(x[:-1].shape)
        return x


def _add(x: np.ndarray, states: np.ndarray, values: np.ndarray) -> None:
    """x[states] += values, where a state may come more than once."""
    width = x.shape[1]
    places = states if width == 1 else states[..., None] * width + np.arange(width)
    np.add.at(x.ravel(), places.ravel(), values.ravel())


def _inverses(weights: np.ndarray, leak: np.ndarray) -> np.ndarray:
    """G of each of a stack of blocks, by halves. Whatever stands on their diagonals is never read."""
    count, size = leak.shape
    if size <= 8:
        a = np.zeros((size, 2 * size + 1, count), leak.dtype)  # the stack last, so that loops are long
        a[:, :size], a[:, size] = weights.transpose(1, 2, 0), leak.T
        for k in range(size):
            a[k, size + 1 + k] = 1
            live = a[:, k + 1 : size + 2 + k]
            row = live[k] / live[k, : size - k].sum(axis=0)
            live += a[:, k, None] * row
            live[k] = row
        return np.ascontiguousarray(a[:, size + 1 :].transpose(2, 0, 1))
    one, two = slice(size // 2), slice(size // 2, None)
    there, back = weights[:, one, two], weights[:, two, one]
    first = _inverses(weights[:, one, one], leak[:, one] + there.sum(axis=2))
    onward, inward = product(first, there), product(back, first)
    lost = (inward @ leak[:, one, None])[:, :, 0]
    g = np.empty(weights.shape, leak.dtype)
    g[:, two, two] = _inverses(weights[:, two, two] + product(back, onward), leak[:, two] + lost)
    g[:, two, one] = product(g[:, two, two], inward)
    g[:, one, two] = product(onward, g[:, two, two])
    g[:, one, one] = first + product(onward, g[:, two, one])
    return g
