"""The engine beside its peers: python benchmarks/engine.py [ROW ...]

All get the same inputs, and construction is included.
Each time is the best of several runs, taken in turns with the peer's. Each error is measured against an
answer that is known in advance or found in higher precision.
"""

import decimal
import itertools
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
from scipy import linalg, sparse
from scipy.sparse import linalg as sparse_linalg

import markovlab as ml

Work = Callable[[], Any]


def race(
    title: str, ours: Work, peers: dict[str, Work], error: Callable[[Any], float], runs: int = 7
) -> float:
    """Print each contender's time, its ratio to ours and its error; return our time."""
    works = {"markovlab": ours, **peers}
    best, errors = dict.fromkeys(works, np.inf), {}
    for run in range(runs):
        for name, work in works.items():
            if run < 2 or best[name] < 3:  # a slow peer runs twice: once to warm up
                began = time.perf_counter()
                result = work()
                best[name] = min(best[name], time.perf_counter() - began)
                errors[name] = errors[name] if run else error(result)
                del result
    print(f"\n{title}")
    for name, seconds in best.items():
        ratio = seconds / best["markovlab"]
        print(
            f"  {name:24}{seconds * 1000:11.2f} ms {ratio:8.2f} x ours    error {errors[name]:.0e}",
            flush=True,
        )
    return best["markovlab"]


def relative_to(expected: np.ndarray) -> Callable[[Any], float]:
    """The worst relative error of any component that a float can hold."""
    seen = expected > 1e-300
    return lambda result: float(np.max(abs(np.asarray(result, dtype=float)[seen] / expected[seen] - 1)))


def absolute_to(expected: np.ndarray) -> Callable[[Any], float]:
    return lambda result: float(np.max(abs(np.asarray(result, dtype=float) - expected)))


def random_chain(size: int) -> np.ndarray:
    matrix = np.random.default_rng(0).random((size, size))
    return matrix / matrix.sum(axis=1, keepdims=True)


def dense_stationary() -> None:
    import quantecon
    from deeptime.markov.tools.analysis import stationary_distribution

    matrix = random_chain(2000)
    wide = matrix.astype(np.longdouble)
    expected = np.full(2000, 1 / 2000, dtype=np.longdouble)
    for _ in range(15):
        expected = expected @ wide

    def with_numpy() -> np.ndarray:
        system = matrix.T - np.eye(2000)
        system[-1] = 1
        return np.linalg.solve(system, np.arange(2000) == 1999)

    peers = {
        "numpy.linalg.solve": with_numpy,
        "QuantEcon": lambda: quantecon.MarkovChain(matrix).stationary_distributions[0],
        "deeptime": lambda: stationary_distribution(matrix),
    }
    error = relative_to((expected / expected.sum()).astype(float))
    race(
        "stationary vector, dense, 2,000 states", lambda: ml.DiscreteChain(matrix).stationary(), peers, error
    )


def dense_hitting() -> None:
    matrix = random_chain(2000)
    matrix[:, 700] = 0
    matrix /= matrix.sum(axis=1, keepdims=True)
    matrix[:, 700] = 1e-14  # the same rare exit from everywhere, so every mean time is 1e14
    others = np.arange(2000) != 700

    def ours() -> np.ndarray:
        return ml.DiscreteChain(matrix).hitting_times("S701").to_numpy()[others]

    def with_numpy() -> np.ndarray:
        system = np.eye(2000) - matrix
        system[700] = ~others
        return np.linalg.solve(system, others)[others]

    error = relative_to(np.full(1999, 1e14))
    race("hitting times, dense, 2,000 states", ours, {"numpy.linalg.solve": with_numpy}, error)


def birth_death() -> None:
    def row(size: int) -> float:
        births, deaths = np.full(size - 1, 1.0), np.full(size - 1, 1.0001)
        ratio = 1 / decimal.Decimal(deaths[0])
        terms = list(
            itertools.accumulate(range(size - 1), lambda p, _: p * ratio, initial=decimal.Decimal(1))
        )

        def with_splu() -> np.ndarray:
            diagonal = -np.append(births, 0) - np.append(0, deaths)
            forward = sparse.diags_array([births, diagonal, deaths], offsets=[-1, 0, 1], format="csc")
            x = np.append(1, sparse_linalg.splu(forward[1:, 1:]).solve(-forward[1:, [0]].toarray().ravel()))
            return x / x.sum()

        error = relative_to(np.array(terms, dtype=float) / float(sum(terms)))
        title = f"birth and death, {size:,} states"
        return race(title, lambda: ml.BirthDeath(births, deaths).stationary(), {"splu": with_splu}, error)

    small = row(100_000)
    print(f"  a million states cost {row(1_000_000) / small:.1f} times 100,000")


def tandem_rates(side: int) -> Any:
    """Two queues in a row: arrivals at rate 1, then service at 1.2 and at 1.3."""
    up, down, same = sparse.eye_array(side, k=1), sparse.eye_array(side, k=-1), sparse.eye_array(side)
    return sparse.csr_array(
        sparse.kron(up, same) + 1.2 * sparse.kron(down, up) + 1.3 * sparse.kron(same, down)
    )


def tandem_chain() -> Any:
    jumps = tandem_rates(316) / 4
    return sparse.csr_matrix(jumps + sparse.diags_array(1 - jumps.sum(axis=1)))


def tandem() -> None:
    from deeptime.markov.tools.analysis import stationary_distribution

    matrix = tandem_chain()
    # Jackson's product form; the queues are full with a probability of 1e-25, so their finite size does not
    # show.
    expected = np.kron(1.2 ** -np.arange(316), 1.3 ** -np.arange(316))
    peers = {"deeptime": lambda: stationary_distribution(matrix)}
    error = absolute_to(expected / expected.sum())
    race("tandem queue, 316 by 316 states", lambda: ml.DiscreteChain(matrix).stationary(), peers, error, 3)
    if sys.platform == "linux":
        code = "import engine; engine.ml.DiscreteChain(engine.tandem_chain()).stationary()"
        code += "; print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
        peak = subprocess.check_output([sys.executable, "-B", "-c", code], cwd=sys.path[0])
        print(f"  peak memory of a process that solves it: {int(peak) / 1024:.0f} MB")


def small_transient() -> None:
    def row(title: str, rates: np.ndarray) -> None:
        np.fill_diagonal(rates, 0)
        generator, times = rates - np.diag(rates.sum(axis=1)), np.linspace(0, 10, 200)
        with mpmath.workdps(50):
            exact = mpmath.matrix(rates.tolist())
            exact -= mpmath.diag(exact * mpmath.ones(5, 1))
            expected = np.array([mpmath.expm(exact * t).tolist()[0] for t in times[::20]], dtype=float)
        race(
            title,
            lambda: ml.ContinuousChain(rates).evolution(times, "S1"),
            {"expm at each time": lambda: np.array([linalg.expm(generator * t)[0] for t in times])},
            lambda result: absolute_to(expected)(np.asarray(result)[::20]),
            runs=200,
        )

    rng = np.random.default_rng(0)
    row("p(t) at 200 times, 5 states", rng.uniform(0.1, 3, (5, 5)))
    row("p(t) at 200 times, 5 states, rates from 1e-3 to 1e6", 10 ** rng.uniform(-3, 6, (5, 5)))


def sparse_transient() -> None:
    rates, times, start = tandem_rates(100), np.linspace(0, 100, 200), np.arange(10_000) == 0

    def with_scipy() -> np.ndarray:
        forward = (rates - sparse.diags_array(rates.sum(axis=1))).T.tocsr()
        return sparse_linalg.expm_multiply(forward, start.astype(float), 0, 100, 200)

    title = "p(t) at 200 times, 10,000 sparse states (error: the distance from expm_multiply)"
    peers, error = {"expm_multiply": with_scipy}, absolute_to(with_scipy())
    race(title, lambda: ml.ContinuousChain(rates).evolution(times, "S1"), peers, error)


def simulation() -> None:
    import quantecon

    matrix = random_chain(10)
    shares = np.linalg.matrix_power(matrix, 64)[0]

    def error(codes: np.ndarray) -> float:
        return absolute_to(shares)(np.bincount(codes[..., 20:].ravel()) / codes[..., 20:].size)

    def theirs(steps: int, paths: int | None) -> Work:
        return lambda: quantecon.MarkovChain(matrix).simulate_indices(
            steps + 1, 0, paths, np.random.default_rng(1)
        )

    def ours(steps: int, paths: int | None) -> Work:
        return lambda: ml.DiscreteChain(matrix).simulate(steps, "S1", seed=1, paths=paths).codes

    first = []
    for work in ours(10**6, None), theirs(10**6, None):
        began = time.perf_counter()
        work()
        first.append(time.perf_counter() - began)
    note = "(error: sampling noise in the shares of time)"
    race(
        f"10,000 paths of 1,000 steps {note}", ours(1000, 10_000), {"QuantEcon": theirs(1000, 10_000)}, error
    )
    race("one path of a million steps", ours(10**6, None), {"QuantEcon": theirs(10**6, None)}, error)
    print(f"  first calls: markovlab {first[0] * 1000:.0f} ms, QuantEcon {first[1] * 1000:.0f} ms")


def exact_stationary() -> None:
    import sympy
    from sympy.stats import DiscreteMarkovChain

    counts = np.random.default_rng(0).integers(1, 10, (30, 30)).tolist()
    rows = [[Fraction(count, sum(row)) for count in row] for row in counts]

    def with_sympy() -> Any:
        sympy.core.cache.clear_cache()
        return DiscreteMarkovChain("X", trans_probs=sympy.Matrix(rows)).stationary_distribution()

    def error(result: Any) -> float:
        p = np.array([Fraction(str(share)) for share in result])
        return float(abs(p @ np.array(rows) - p).max() + abs(p.sum() - 1))

    peers = {"sympy.stats": with_sympy}
    race("exact stationary vector, 30 states", lambda: ml.DiscreteChain(rows).stationary(), peers, error, 5)


def new_process() -> None:
    def run(module: str, call: str) -> Work:
        code = f"import {module} as m; P = [[.7, .2, .1], [.8, .1, .1], [.8, .05, .15]]; print(*m.{call})"
        return lambda: subprocess.check_output([sys.executable, "-c", code], text=True).split()

    peers = {"QuantEcon": run("quantecon", "MarkovChain(P).stationary_distributions[0]")}
    ours, error = (
        run("markovlab", "DiscreteChain(P).stationary()"),
        relative_to(np.array([8 / 11, 35 / 209, 2 / 19])),
    )
    race("import and solve a 3-state chain, new process", ours, peers, error, 5)


ROWS = [
    dense_stationary,
    dense_hitting,
    birth_death,
    tandem,
    small_transient,
    sparse_transient,
    simulation,
    exact_stationary,
    new_process,
]

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if unknown := set(sys.argv[1:]) - {row.__name__ for row in ROWS}:
        sys.exit(
            f"no such row: {', '.join(unknown)}. The rows are {', '.join(row.__name__ for row in ROWS)}."
        )
    for row in ROWS:
        if row.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            row()
