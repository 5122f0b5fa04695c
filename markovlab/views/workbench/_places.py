"""Where the states stand on the canvas, in pixels, until someone moves them."""

import math
from functools import lru_cache
from itertools import combinations, count

import numpy as np

from markovlab.files.chains._text_form import ChainText
from markovlab.views.graphs._placement import Edge, place

Places = dict[str, tuple[int, int]]
_MOST_PLACED, _WIDTH = 30, 760  # above so many states, a search for a good layout is too slow


def placed(parsed: ChainText, pinned: Places) -> Places:
    """A place for each state. Beside states that are pinned, a new one takes the first free spot."""
    states = parsed.states
    if not states:
        return {}
    longest = max(map(len, states))
    across, down = 7 * min(longest, 16) + 115, 16 * min(longest // 14, 4) + 110
    found = {name: pinned[name] for name in states if name in pinned}
    if not found:
        index = {name: k for k, name in enumerate(states)}
        edges = tuple(sorted({(index[arrow.source], index[arrow.target]) for arrow in parsed.arrows}))
        spots = _spots(len(states), edges, max(_WIDTH // across, math.ceil(math.sqrt(len(states)))))
        return {n: (round(s.real * across), round(s.imag * down)) for n, s in zip(states, spots, strict=True)}
    left, top = map(min, zip(*found.values(), strict=True))
    columns = max(3, math.ceil(math.sqrt(len(states))))
    grid = ((left + across * (k % columns), top + down * (k // columns)) for k in count())
    for name in states:
        while name not in found:
            x, y = next(grid)
            if all(abs(x - u) > 0.8 * across or abs(y - v) > 0.8 * down for u, v in found.values()):
                found[name] = x, y
    return {name: found[name] for name in states}


@lru_cache(maxsize=16)
def _spots(size: int, edges: tuple[Edge, ...], columns: int) -> list[complex]:
    """Neighbours stand 1 apart. A row that is too long for the canvas runs to and fro."""
    order = np.arange(size)
    if size <= _MOST_PLACED:
        spots = place(size, edges).astype(complex)
        if spots.imag.any() and size <= 12:
            return (spots / max(min(abs(a - b) for a, b in combinations(spots, 2)), 0.1)).tolist()
        if size <= 12:
            order = spots.real.astype(int)
        elif (spots != spots.round()).any():
            return _on_grid(spots, columns + 1)
    row, column = np.divmod(order, math.ceil(size / math.ceil(size / columns)))
    return (np.where(row % 2, column.max() - column, column) + 1j * row).tolist()


def _on_grid(spots: np.ndarray, columns: int) -> list[complex]:
    """The nearest cells of a grid, which takes far less room than a ring of many states."""
    from scipy.optimize import linear_sum_assignment

    rows = math.ceil(len(spots) / columns) + 1
    cells = (np.arange(columns) + 1j * np.arange(rows)[:, None]).ravel()
    x, y = ((part - part.min()) / (np.ptp(part) or 1) for part in (spots.real, spots.imag))
    wanted = x * (columns - 1) + 1j * y * (rows - 1)
    return cells[linear_sum_assignment(abs(wanted[:, None] - cells) ** 2)[1]].tolist()
