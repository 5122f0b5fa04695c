"""Which state of one graph stands for which of another, when their names don't tell.

A graph is a square array of colours, one for each value that an arrow can carry, with 0 for no arrow. A
matching is an array: state i of the first graph stands for state ``matching[i]`` of the second.
"""

from itertools import permutations
from typing import Any

import numpy as np

_ALL_ORDERS_UP_TO = 6
_MOST_GUESSES = 2000  # only graphs built to defeat colour refinement come near it
_SEEDS = 16


def _mixed(numbers: np.ndarray, salt: int) -> np.ndarray:
    """A hash of each number, such that sums of different hashes differ."""
    x = (numbers.astype(np.uint64) + np.uint64(salt)) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return x ^ (x >> np.uint64(32))


class _Pair:
    """Two graphs side by side, so that a class of states means the same in both."""

    def __init__(self, first: np.ndarray, second: np.ndarray) -> None:
        self.size = len(first)
        (i, j), (k, m) = np.nonzero(first), np.nonzero(second)
        self.sources, self.targets = np.r_[i, k + self.size], np.r_[j, m + self.size]
        self.colours = _mixed(np.r_[first[i, j], second[k, m]], 1)

    def split(self, classes: np.ndarray) -> np.ndarray:
        """Part the states of a class that differ in their arrows or in the classes at the other ends."""
        own = _mixed(classes, 2)
        marks = own.copy()
        np.add.at(marks, self.sources, _mixed(own[self.targets] + self.colours, 3))
        np.add.at(marks, self.targets, _mixed(own[self.sources] + self.colours, 4))
        return np.unique(marks, return_inverse=True)[1]

    def refined(self, classes: np.ndarray) -> np.ndarray | None:
        """Split until nothing changes. None if the graphs come to differ in the size of a class."""
        count = 0
        while True:
            classes = self.split(classes)
            if not np.array_equal(np.sort(classes[: self.size]), np.sort(classes[self.size :])):
                return None
            if count == (count := classes.max() + 1):
                return classes


def exact_matching(first: np.ndarray, second: np.ndarray, pinned: dict[int, int]) -> np.ndarray | None:
    """A matching that makes the graphs equal and keeps the pinned pairs, if there is one.

    >>> exact_matching(np.array([[0, 1], [2, 0]]), np.array([[0, 2], [1, 0]]), {}).tolist()
    [1, 0]
    """
    pair, size = _Pair(first, second), len(first)
    start = np.zeros(2 * size, dtype=int)
    for number, (i, j) in enumerate(pinned.items(), 1):
        start[[i, size + j]] = number
    waiting: list[tuple[Any, list[Any]]] = [(start, [])]
    for _ in range(_MOST_GUESSES + size):
        if not waiting:
            break
        classes, guess = waiting.pop()
        classes = classes.copy()
        classes[guess] = classes.max() + 1
        if (classes := pair.refined(classes)) is None:
            continue
        matching = np.empty(size, dtype=int)
        matching[np.argsort(classes[:size], kind="stable")] = np.argsort(classes[size:], kind="stable")
        if np.array_equal(first, second[np.ix_(matching, matching)]):
            return matching
        for i in np.flatnonzero(np.bincount(classes)[classes[:size]] > 2)[:1]:
            twins = np.flatnonzero(classes[size:] == classes[i])
            waiting += [(classes, [i, size + j]) for j in twins[::-1]]
    return None


def _gain(there: np.ndarray, back: np.ndarray, right_there: np.ndarray, right_back: np.ndarray) -> np.ndarray:
    """How many faults a pairing saves: two for an equal arrow, one for a mis-valued or a reversed one."""
    turned = (there == right_back) & (right_there == 0) & (back == 0)
    return (there > 0) * (1.0 * (right_there > 0) + (there == right_there) + 1.1 * turned)


def _likeness(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each pair of states, from 0 to 1, how far out their surroundings look the same."""
    size, total = len(first), np.zeros(first.shape)
    for pair in (_Pair(first, second), _Pair(first > 0, second > 0)):
        classes = np.zeros(2 * size, dtype=int)
        for _ in range(4):
            classes = pair.split(classes)
            total += classes[:size, None] == classes[None, size:]
    for mine, right in ((first, second), (first.T, second.T)):
        shared = sum(
            np.minimum((mine == colour).sum(axis=1)[:, None], (right == colour).sum(axis=1))
            for colour in np.unique(right[right > 0])
        )
        total += 2 * shared / np.maximum((mine > 0).sum(axis=1)[:, None] + (right > 0).sum(axis=1), 1)
    return total / 10


class _Search:
    def __init__(self, first: np.ndarray, second: np.ndarray, liking: np.ndarray) -> None:
        self.first, self.second, self.liking = first, second, liking
        self.states = np.arange(len(first))
        self.sources, self.targets = np.nonzero(first)

    def gains(self, matchings: np.ndarray) -> np.ndarray:
        i, j = self.sources, self.targets
        k, m = matchings[..., i], matchings[..., j]
        return _gain(self.first[i, j], self.first[j, i], self.second[k, m], self.second[m, k])

    def best(self, matchings: np.ndarray) -> np.ndarray:
        scores = self.gains(matchings).sum(axis=1) + self.liking[self.states, matchings].sum(axis=1)
        return matchings[scores.round(9).argmax()]

    def grown(self, i: int, j: int, likeness: np.ndarray) -> np.ndarray:
        """From one pair outwards, always adding the pair that agrees best with those already made."""
        first, second = self.first, self.second
        matching, score = np.empty(len(first), dtype=int), self.liking + likeness / 2
        for _ in self.states:
            matching[i] = j
            near = np.flatnonzero(first[i] + first[:, i])
            out, into = first[i, near, None], first[near, i, None]
            score[near] += _gain(out, into, second[j], second[:, j]) + _gain(
                into, out, second[:, j], second[j]
            )
            score[i], score[:, j] = -np.inf, -np.inf
            i, j = divmod(int(score.argmax()), len(first))
        return matching

    def improved(self, matching: np.ndarray) -> np.ndarray:
        """Swap a state at a faulty arrow with any other, for as long as that helps."""
        for _ in self.states:
            faulty = self.gains(matching) < 2
            ends = np.unique(np.r_[self.sources[faulty], self.targets[faulty]])[:12]
            i, j = np.repeat(ends, len(matching)), np.tile(self.states, len(ends))
            swapped, rows = np.tile(matching, (len(i) + 1, 1)), np.arange(1, len(i) + 1)
            swapped[rows, i], swapped[rows, j] = matching[j], matching[i]
            if np.array_equal(better := self.best(swapped), matching):
                break
            matching = better
        return matching


def best_matching(
    first: np.ndarray, second: np.ndarray, pinned: dict[int, int], liking: np.ndarray
) -> np.ndarray:
    """A matching with few faults: the fewest, for small graphs. A small ``liking`` of pairs settles ties."""
    size, liking = len(first), liking.copy()
    liking[list(pinned), list(pinned.values())] += 4.0 * size
    search = _Search(first, second, liking)
    if size <= _ALL_ORDERS_UP_TO:
        return search.best(np.array(list(permutations(range(size)))))
    likeness = _likeness(first, second)
    promise = liking + likeness
    # Half of the seeds try one state against its likeliest twins, since symmetry makes many look alike.
    rows = np.argsort(-promise.max(axis=1), kind="stable")
    seeds = [(rows[0], j) for j in np.argsort(-promise[rows[0]], kind="stable")[: _SEEDS // 2]]
    seeds += [(i, promise[i].argmax()) for i in rows[1 :: max(1, 2 * size // _SEEDS)]]
    best, most = search.states, 2 * min(np.count_nonzero(first), np.count_nonzero(second))
    for i, j in seeds[:: 1 + size // 100]:
        best = search.best(np.array([best, search.grown(i, j, likeness)]))
        if search.gains(best).sum() >= most - 1:
            break
    return search.improved(best) if size * len(search.sources) < 200_000 else best
