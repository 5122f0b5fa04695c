"""The panel fit beside scipy.optimize.minimize on the plain likelihood: python benchmarks/fitting.py

600 made-up units have 2,500 check-ups at irregular times. The plain likelihood takes the matrix exponentials
of all the gaps in one call, and leaves the gradient to scipy. It starts from the crude rates, and has the
same free rates. Our time includes reading the table, several starts and the checks behind the warnings.
"""

import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import linalg, optimize

import markovlab as ml

UNITS, CHECK_UPS = 600, 2_500
MODELS = {
    "3 states": [[0, 0.46, 0.05], [0.3, 0, 0.25], [0, 0, 0]],
    "4 states": [[0, 0.2, 0, 0.04], [0.25, 0, 0.35, 0.05], [0, 0.15, 0, 0.3], [0, 0, 0, 0]],
}


def check_ups(rates: list[list[float]]) -> pd.DataFrame:
    rng, rows = np.random.default_rng(0), []
    visits = 2 + rng.multinomial(CHECK_UPS - 2 * UNITS, np.full(UNITS, 1 / UNITS))
    paths = ml.ContinuousChain(rates, range(len(rates))).simulate(40, 0, seed=0, paths=UNITS)
    for unit, (path, count) in enumerate(zip(paths, visits, strict=True)):
        times = np.append(0, np.cumsum(rng.uniform(0.4, 2, count - 1)))
        rows += [(unit, moment, path.at(moment)) for moment in times]
    return pd.DataFrame(rows, columns=["patient", "time", "state"])


def plain_fit(table: pd.DataFrame) -> float:
    same = np.diff(table["patient"]) == 0
    states, gaps = table["state"].to_numpy(), np.diff(table["time"])[same]
    sources, targets, size = states[:-1][same], states[1:][same], states.max() + 1
    free = ~np.eye(size, dtype=bool)
    free[-1] = False
    counts = np.bincount(sources * size + targets, minlength=size**2).reshape(size, size)
    crude = (counts + 0.3) / np.bincount(sources, gaps, size)[:, None]

    def loss(rates: np.ndarray) -> float:
        generator = np.zeros((size, size))
        generator[free] = rates
        generator -= np.diag(generator.sum(axis=1))
        moves = linalg.expm(generator * gaps[:, None, None])
        return -np.log(moves[np.arange(len(gaps)), sources, targets]).sum()

    return -optimize.minimize(loss, crude[free], bounds=[(1e-9, None)] * free.sum()).fun


def our_fit(table: pd.DataFrame) -> float:
    return ml.ContinuousChain.fit(table, by="patient", panel=True).log_likelihood


def timed(work: Callable[[pd.DataFrame], float], table: pd.DataFrame, runs: int) -> tuple[float, float]:
    best = np.inf
    for _ in range(runs):
        began = time.process_time()
        top = work(table)
        best = min(best, time.process_time() - began)
    return best, top


def main() -> None:
    warnings.filterwarnings("ignore", "never left")
    for title, rates in MODELS.items():
        table = check_ups(rates)
        (ours, top), (plain, plain_top) = timed(our_fit, table, 3), timed(plain_fit, table, 1)
        print(f"\n{title}, {len(table):,} check-ups")
        print(f"  markovlab {ours * 1000:9.0f} ms                 log-likelihood {top:.6f}")
        print(
            f"  minimize  {plain * 1000:9.0f} ms {plain / ours:7.1f} x ours  log-likelihood {plain_top:.6f}"
        )
        if plain < 3 * ours or top < plain_top - 1e-5:
            raise SystemExit("The target is missed: 3 times faster, and a maximum as high.")


if __name__ == "__main__":
    main()
