"""What the arrows alone decide: who reaches whom, classes and periods. Matrices may be dense or sparse."""

import sys
from fractions import Fraction
from typing import Any

import numpy as np

from markovlab.engine.numerics._arithmetic import are_rational, whole_numbers


def is_sparse(matrix: Any) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(matrix)


def dense(matrix: Any) -> np.ndarray:
    return matrix.toarray() if is_sparse(matrix) else matrix


def row_sums(matrix: Any) -> np.ndarray:
    if matrix.dtype == object and matrix.size > 64 and are_rational(matrix):  # one gcd a row
        return np.array([Fraction(row.sum(), common) for row, common in map(whole_numbers, matrix)])
    return np.asarray(matrix.sum(axis=1))


def edges(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows, columns and values of the entries that are not zero, row by row."""
    if is_sparse(matrix):
        entries = matrix.tocsr().tocoo()
        kept = entries.data != 0
        return entries.row[kept].astype(np.intp), entries.col[kept].astype(np.intp), entries.data[kept]
    rows, columns = np.nonzero(matrix != 0)
    return rows, columns, matrix[rows, columns]


def block(matrix: Any, rows: np.ndarray, columns: np.ndarray) -> Any:
    """The given rows and columns, both in rising order. It may share memory with the matrix."""
    if all(len(side) and side[-1] - side[0] == len(side) - 1 for side in (rows, columns)):
        return matrix[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return matrix[rows][:, columns] if is_sparse(matrix) else matrix[np.ix_(rows, columns)]


def with_diagonal(weights: Any, diagonal: np.ndarray) -> Any:
    """A new matrix from one with a zero diagonal."""
    if is_sparse(weights):
        from scipy import sparse

        return (weights + sparse.diags_array(diagonal)).tocsr()
    matrix = weights.copy()
    np.fill_diagonal(matrix, diagonal)
    return matrix


def search(starts: np.ndarray, ends: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """Breadth first from all the seeds, along the arrows of a CSR matrix with these two index arrays.

    Returns the state from which each is found: one past the last for a seed, and below 0 if it is not found.
    """
    from scipy import sparse
    from scipy.sparse import csgraph

    root, ends = len(starts) - 1, np.append(ends, seeds.astype(ends.dtype))
    layout = ends.astype(np.int32, copy=False), np.append(starts, len(ends)).astype(np.int32)
    graph = sparse.csr_array((np.ones(len(ends)), *layout), (root + 1, root + 1))
    return csgraph.breadth_first_order(graph, root)[1][:root]


def reachable(links: Any, seeds: np.ndarray, allowed: np.ndarray | None = None) -> np.ndarray:
    """The seeds and all that arrows lead to from them, through allowed states only. All are masks."""
    unseen = ~seeds if allowed is None else allowed & ~seeds
    if is_sparse(links) and seeds.any() and unseen.any():
        links = links.tocsr()
        ends = np.where(unseen[links.indices] & (links.data != 0), links.indices, len(seeds))
        return search(links.indptr, ends, np.flatnonzero(seeds)) >= 0
    seen, frontier = seeds.copy(), seeds
    while frontier.any() and unseen.any():
        frontier = links[frontier].any(axis=0) & unseen
        seen |= frontier
        unseen &= ~frontier
    return seen


def communicating_classes(links: Any) -> tuple[list[np.ndarray], np.ndarray]:
    """The members of each class, in the order of their first states, and which classes are closed."""
    size = links.shape[0]
    first = np.arange(size) == 0
    if not is_sparse(links) and reachable(links, first).all() and reachable(links.T, first).all():
        return [np.arange(size)], np.array([True])
    from scipy import sparse
    from scipy.sparse import csgraph

    graph = sparse.csr_array(links)
    count, found = csgraph.connected_components(graph, connection="strong")
    if count == 1:
        return [np.arange(size)], np.array([True])
    number = np.argsort(np.argsort(np.unique(found, return_index=True)[1]))[found]
    sources, targets, _ = edges(graph)
    closed = np.ones(count, dtype=bool)
    closed[number[sources][number[sources] != number[targets]]] = False
    return np.split(np.argsort(number, kind="stable"), np.cumsum(np.bincount(number))[:-1]), closed


def period_and_phases(links: Any) -> tuple[int, np.ndarray]:
    """Of one class without loops: the gcd of its cycles' lengths, and each state's place in the rotation."""
    from scipy import sparse
    from scipy.sparse import csgraph

    graph = sparse.csr_array(links)
    depth = csgraph.dijkstra(graph, indices=0, unweighted=True).astype(int)
    sources, targets, _ = edges(graph)
    period = int(np.gcd.reduce(depth[sources] + 1 - depth[targets]))
    return period, depth % period


def narrow_order(matrix: Any) -> tuple[np.ndarray, int]:
    """An order of the states that keeps arrows short, and the longest arrow in it."""
    links = matrix != 0
    links = links + links.T
    sources, targets, _ = edges(links)
    if (width := int(abs(sources - targets).max(initial=0))) <= 1:  # a row of states, already in order
        return np.arange(links.shape[0]), width
    from scipy import sparse
    from scipy.sparse import csgraph

    # Made from its parts: for a small model, scipy's conversions would cost more than the elimination.
    starts = np.searchsorted(sources, np.arange(links.shape[0] + 1))
    graph = sparse.csr_array(
        (np.ones(len(targets), dtype=bool), np.ascontiguousarray(targets), starts), shape=links.shape
    )
    order = csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True)
    place = np.argsort(order)
    return order, int(abs(place[sources] - place[targets]).max(initial=0))


def without(weights: Any, kept: int) -> tuple[Any, np.ndarray, np.ndarray]:
    """The weights among all states but one, those into that one, and those out of it."""
    others, one = np.delete(np.arange(weights.shape[0]), kept), np.array([kept])
    into, out_of = (dense(block(weights, *sides)).ravel() for sides in ((others, one), (one, others)))
    return block(weights, others, others), into, out_of
