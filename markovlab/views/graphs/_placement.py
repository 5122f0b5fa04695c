"""Where the states of a graph stand: in a row, on a ring, or spread out, whichever reads best.

States are numbered from 0. A position is a complex number; neighbours stand about 1 apart.
"""

from collections.abc import Iterator
from itertools import combinations, permutations

import networkx as nx
import numpy as np

Edge = tuple[int, int]
LONGEST_ROW = 12


def place(size: int, edges: tuple[Edge, ...]) -> np.ndarray:
    """A position for each state."""
    directed = nx.DiGraph([(i, j) for i, j in edges if i != j])
    directed.add_nodes_from(range(size))
    graph = nx.Graph(directed)
    order = _row_order(directed, graph)
    if order is not None:
        return _rows(size)[np.argsort(order)]
    pairs = np.array(sorted(map(sorted, graph.edges)))
    return min(_candidates(graph, pairs), key=lambda spots: _clutter(spots, pairs))


def is_path(edges: tuple[Edge, ...]) -> bool:
    """Whether every jump leads to the next state or the one before."""
    return all(abs(i - j) <= 1 for i, j in edges)


def _row_order(directed: nx.DiGraph, graph: nx.Graph) -> list[int] | None:
    """The order of the states if they make a row, with at most a few long jumps."""
    size = len(graph)
    jumps = [(min(pair), max(pair)) for pair in graph.edges if abs(pair[0] - pair[1]) > 1]
    if not jumps:
        return list(range(size))
    if nx.is_tree(graph) and max(degree for _, degree in graph.degree) == 2:
        return list(nx.dfs_preorder_nodes(graph, min(node for node, degree in graph.degree if degree == 1)))
    if size > LONGEST_ROW or not all(graph.has_edge(i, i + 1) for i in range(size - 1)):
        return None
    if nx.is_directed_acyclic_graph(directed):
        return list(range(size)) if len(jumps) <= max(6, size) else None
    ring = (0, size - 1) in jumps
    restarts = len(jumps) > 1 and any(all(end in jump for jump in jumps) for end in (0, size - 1))
    row = size > 4 and len(jumps) <= size - 2 and (restarts or not ring)
    return list(range(size)) if row else None


def _rows(size: int) -> np.ndarray:
    """One row or, for a long chain, several that run to and fro."""
    length = -(-size // -(-size // LONGEST_ROW))
    row, column = np.divmod(np.arange(size), length)
    return np.where(row % 2, length - 1 - column, column) + 1j * row


def _ring(size: int) -> np.ndarray:
    """Clockwise from the left, mirror-symmetric, and wider than high, as screens are."""
    first = np.pi * {3: 5 / 6, 4: 5 / 4, 5: 11 / 10}.get(size, 1)
    spots = np.exp(1j * (first + 2 * np.pi * np.arange(size) / size))
    return spots.real * 1.25 + 1j * spots.imag


def _crossings(spots: np.ndarray, pairs: np.ndarray) -> int:
    start, along = spots[pairs[:, 0]], spots[pairs[:, 1]] - spots[pairs[:, 0]]
    sides = [((spots[ends][None, :] - start[:, None]) * along.conj()[:, None]).imag for ends in pairs.T]
    parted = sides[0] * sides[1] < -1e-9
    return int((parted & parted.T).sum()) // 2


def _clutter(spots: np.ndarray, pairs: np.ndarray) -> float:
    """Crossings, arrows that graze a state, and the room that the picture needs."""
    spacing = max(1e-9, min(abs(a - b) for a, b in combinations(spots.tolist(), 2)))
    start, along = spots[pairs[:, 0], None], (spots[pairs[:, 1]] - spots[pairs[:, 0]])[:, None]
    relative = (spots[None, :] - start) / np.where(along == 0, 1, along)
    between = (relative.real > 0.01) & (relative.real < 0.99)
    grazed = between & (abs(relative.imag * along) < 0.35 * spacing)
    extent = max(np.ptp(spots.real) / 1.8, np.ptp(spots.imag)) / spacing
    return round(
        _crossings(spots, pairs) + 4 * grazed.sum() + 1.2 * extent + 0.01 * abs(along).sum() / spacing, 6
    )


def _untangled(spots: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """The same spots, with states moved round the ring for as long as that removes crossings."""
    order, fewest = list(range(len(spots))), _crossings(spots, pairs)
    improved = True
    while improved and fewest:
        improved = False
        for old, new in permutations(range(1, len(spots)), 2):
            trial = order.copy()
            trial.insert(new, trial.pop(old))
            if (count := _crossings(spots[np.argsort(trial)], pairs)) < fewest:
                order, fewest, improved = trial, count, True
    return spots[np.argsort(order)]


def _candidates(graph: nx.Graph, pairs: np.ndarray) -> Iterator[np.ndarray]:
    size = len(graph)
    ring = _untangled(_ring(size), pairs)
    yield ring
    if size < 5 or len(pairs) > 2 * size or not nx.is_connected(graph):
        return
    if size <= 6 and not _crossings(ring, pairs):
        return
    begin = {node: (ring[node].real, ring[node].imag) for node in range(size)}
    found = nx.kamada_kawai_layout(graph, pos=begin)
    spots = np.array([complex(*found[node]) for node in range(size)])
    spots -= spots.mean()
    spots *= np.exp(-0.5j * np.angle((spots**2).sum()))  # the long axis lies flat
    links = spots[pairs[:, 1]] - spots[pairs[:, 0]]
    squareness = ((links / abs(links)) ** 4).mean()
    if abs(squareness) > 0.7:  # a lattice stands on its side, not on its corner
        spots *= np.exp(-0.25j * np.angle(squareness))
    spots = spots if spots[0].real <= 0 else -spots
    spots = spots if spots[0].imag <= 0 else spots.conj()
    yield (spots.real * 1.2 + 1j * spots.imag).round(3)
