"""Rewards and `from_rule` on large models, each beside the plain work beneath it, in CPU time.

python benchmarks/decisions.py
"""

import sys
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

import markovlab as ml


def tandem(top: int) -> Callable[[Any], dict[Any, float]]:
    def moves(state: tuple[int, int]) -> dict[Any, float]:
        first, second = state
        found = {}
        if first < top:
            found[first + 1, second] = 1.0
        if first and second < top:
            found[first - 1, second + 1] = 1.1
        if second:
            found[first, second - 1] = 1.2
        return found

    return moves


def breadth_first(moves: Callable[[Any], dict[Any, float]]) -> Any:
    """What a user would write: number the states, and list the arrows."""
    places, queue, rows, columns, values = {(0, 0): 0}, deque([(0, 0)]), [], [], []
    while queue:
        source = places[state := queue.popleft()]
        for target, value in moves(state).items():
            if target not in places:
                places[target] = len(places)
                queue.append(target)
            rows.append(source)
            columns.append(places[target])
            values.append(value)
    return rows, columns, values


def best(*works: Callable[[], Any], runs: int = 5) -> list[float]:
    """The least time of each, taken in turns."""
    times = np.zeros((runs, len(works)))
    for run, place in np.ndindex(times.shape):
        begin = time.process_time()
        works[place]()
        times[run, place] = time.process_time() - begin
    return times.min(axis=0).tolist()


def main() -> int:
    def build(top: int = 316) -> ml.ContinuousChain:
        return ml.ContinuousChain.from_rule((0, 0), tandem(top))

    def loop(top: int = 316) -> Any:
        return breadth_first(tandem(top))

    ours, plain, tenfold, plain_tenfold = best(build, loop, lambda: build(999), lambda: loop(999), runs=3)
    rows = [("from_rule, 100,489 states / a plain loop", ours, plain, 2)]
    rows.append(("from_rule, 1,000,000 states / 100,489", tenfold, ours, 12))
    model = build()
    rates, states = model.to_sparse(), model.states
    pay = {state: 1.0 + sum(state) for state in states}
    fees = {((first, 0), (first + 1, 0)): 5.0 for first in range(316)}

    def fresh() -> ml.ContinuousChain:
        return ml.ContinuousChain(rates, states)  # a model keeps what it has solved

    average = best(lambda: fresh().reward(pay, fees).average(), lambda: fresh().stationary())
    rows.append(("reward.average / stationary", *average, 1.2))
    until = best(lambda: fresh().reward(pay, fees).until([(0, 0)]), lambda: fresh().hitting_times([(0, 0)]))
    rows.append(("reward.until / hitting_times", *until, 1.2))
    print("| Work | Time, ms | Baseline, ms | Ratio | Target |\n|---|--:|--:|--:|---|")
    for name, first, second, target in rows:
        verdict = f"at most {target}" + ", missed" * (first > target * second)
        print(f"| {name} | {1000 * first:.0f} | {1000 * second:.0f} | {first / second:.2f} | {verdict} |")
    print(f"\nThe plain loop takes {plain_tenfold / plain:.1f} times as long on ten times the states.")
    return int(any(first > target * second for _, first, second, target in rows))


if __name__ == "__main__":
    sys.exit(main())
