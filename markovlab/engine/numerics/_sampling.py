"""Random walks on a matrix, many at once, and the holding times that turn them into paths."""

from bisect import bisect_right
from collections.abc import Callable
from typing import Any

import numpy as np

from markovlab.engine.numerics._limits import SIMULATED_STEPS, Progress
from markovlab.engine.numerics._structure import edges
from markovlab.wording._errors import MarkovError

_PIECE = 256  # a long walk is cut into pieces of this many steps


def generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise MarkovError(
            f"seed is {seed!r}. Give a whole number, 0 or more, or a numpy Generator."
        ) from None


def check_steps(count: float, limit: int = SIMULATED_STEPS) -> None:
    if count > limit:
        raise MarkovError(
            f"this simulation would take about {min(count, 1e300):.2g} steps, and the limit is {limit:,}. "
            "Shorten "
            "the horizon, simulate fewer paths at a time, or compute the answer instead of simulating it."
        )


class Sampler:
    """Turns a state and a uniform number into the next state, by the row's cumulative probabilities.

    [0, 1) is cut into equal cells. A table holds the next state for each state and cell, so only a number
    that falls into a cell with a boundary in it needs a search.
    """

    def __init__(self, matrix: Any) -> None:
        size = matrix.shape[0]
        sources, targets, values = edges(matrix.astype(float))
        self._dtype = np.min_scalar_type(-size - 1)
        self._targets = targets.astype(self._dtype)
        self._starts = np.searchsorted(sources, np.arange(size + 1))
        running = np.concatenate([[0], np.cumsum(values)])
        self._bounds = sources + np.minimum(running[1:] - running[self._starts[sources]], 1)
        self._bounds[self._starts[1:] - 1] = np.arange(1, size + 1)  # row i fills (i, i + 1]
        self._cells = 1 << int(np.log2(np.clip(128 * len(values) / size, 1, max(2**21 / size, 1))))
        cuts = np.arange(size * self._cells + 1) / self._cells
        low, high = np.searchsorted(self._bounds, cuts[:-1], "right"), np.searchsorted(self._bounds, cuts[1:])
        self._table = np.where(low == high, self._targets[low], -1).astype(self._dtype)

    def step(self, states: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        cells = (uniform * self._cells).astype(np.int32)
        cells += np.multiply(states, self._cells, dtype=np.int32)
        following = self._table.take(cells)
        if len(unsure := np.flatnonzero(following < 0)):
            rows = states[unsure].astype(np.intp)
            found = np.searchsorted(self._bounds, rows + uniform[unsure], "right")
            following[unsure] = self._targets[np.minimum(found, self._starts[rows + 1] - 1)]
        return following

    def walk(self, first: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
        """The states at steps 0 to ``steps`` (rows) of one walk from each first state (columns)."""
        walks = np.empty((steps + 1, len(first)), dtype=self._dtype)
        walks[0] = first
        with Progress("simulating", walks.size, walks.size > 5e6) as progress:
            if len(first) >= 64 or steps < len(first):
                for k in range(steps):
                    walks[k + 1] = self.step(walks[k], rng.random(len(first)))
                    progress.reach(k * len(first))
                return walks
            for column, path in enumerate(walks.T):
                for low in range(0, steps, 2**20):
                    count = min(2**20, steps - low)
                    path[low + 1 : low + 1 + count] = self._one_walk(int(path[low]), count, rng)
                    progress.reach(column * steps + low)
        return walks

    def _one_walk(self, state: int, steps: int, rng: np.random.Generator) -> np.ndarray:
        """Walk all pieces at once from a guessed state, then redo the start of each from the true one.

        Two walks that use the same random numbers stay together once they meet, so the redoing is usually
        short, and the result is the very walk that one step after another would give.
        """
        length = steps if steps < 32 * _PIECE else _PIECE
        uniform = rng.random((length, -(-steps // length)))
        pieces = np.full(uniform.shape, -1, dtype=self._dtype)
        if length < steps:
            states = np.full(uniform.shape[1], state)
            for k in range(length):
                states = pieces[k] = self.step(states, uniform[k])
        bounds, starts, targets = self._bounds.data, self._starts.data, self._targets.data
        for piece, numbers in zip(pieces.T, uniform.T, strict=True):
            guessed = piece.data
            for k, number in enumerate(numbers.data):
                state = targets[bisect_right(bounds, state + number, starts[state], starts[state + 1] - 1)]
                if state == guessed[k]:
                    break
                guessed[k] = state
            state = guessed[-1]
        return pieces.T.ravel()[:steps]


def run_jumps(
    sampler: Sampler,
    hold: Callable[[np.ndarray, np.ndarray], np.ndarray],
    first: np.ndarray,
    horizon: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """States and entry times, one row a path, padded with the last state and ``inf``.

    ``hold(sources, targets)`` draws the time before each jump; it is ``inf`` for a state that is never left.
    """
    count = len(first)
    states, times = [sampler.walk(first, 0, rng)], [np.zeros((1, count))]
    active, taken = np.arange(count), 0
    with Progress("simulating", horizon, horizon > 0) as progress:
        while len(active):
            steps = max(1, min(max(8, taken // 2), 2**21 // len(active)))
            taken += steps
            check_steps(taken * count)
            walks = sampler.walk(states[-1][-1, active], steps, rng)
            clock = times[-1][-1, active] + np.cumsum(hold(walks[:-1], walks[1:]), axis=0)
            within = clock <= horizon
            last = walks[within.sum(axis=0), np.arange(len(active))]
            states.append(np.tile(states[-1][-1], (steps, 1)))
            times.append(np.full((steps, count), np.inf))
            states[-1][:, active] = np.where(within, walks[1:], last)
            times[-1][:, active] = np.where(within, clock, np.inf)
            active = active[within[-1]]
            if len(active):
                reached = float(times[-1][-1, active].min())
                progress.reach(reached)
                if (
                    taken > 1000
                    and taken * count > 1e6
                    and taken * count * horizon > 10 * SIMULATED_STEPS * reached
                ):
                    check_steps(taken * count * horizon / max(reached, 1e-300))
    all_times = np.concatenate(times)
    width = int(np.isfinite(all_times).any(axis=1).sum())
    return np.concatenate(states)[:width].T, all_times[:width].T
