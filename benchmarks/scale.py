"""Wide, repeated, exact and symbolic models beside their peers: python benchmarks/scale.py [ROW ...]

All get the same inputs, and construction is included. Times are CPU times, so run it with one BLAS thread
(OPENBLAS_NUM_THREADS=1). Each contender on a wide model has a process of its own, whose peak memory is shown.
"""

import multiprocessing
import resource
import signal
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
import psutil
from scipy import sparse
from scipy.sparse import linalg

import markovlab as ml


def timed(work: Callable[[], Any], runs: int = 1) -> tuple[float, Any]:
    """The best CPU time and the result. Slow work runs once."""
    best = np.inf
    for _ in range(runs):
        began = time.process_time()
        result = work()
        if (best := min(best, time.process_time() - began)) > 3:
            break
    return best, result


def queues(side: int, count: int) -> Any:
    """Queues in a row: arrivals at rate 1, then service at 1.2, 1.3, ... A full one holds up the rest."""
    up, down, same = (sparse.eye_array(side, k=k, format="csr") for k in (1, -1, 0))

    def move(changes: dict[int, Any]) -> Any:
        return reduce(lambda a, b: sparse.kron(a, b, "csr"), [changes.get(k, same) for k in range(count)])

    return sparse.csr_array(
        move({0: up}) + sum((1.2 + k / 10) * move({k: down, k + 1: up}) for k in range(count))
    )


def with_markovlab(rates: Any, question: str) -> np.ndarray:
    chain = ml.ContinuousChain(rates)
    return (chain.stationary() if question == "stationary" else chain.hitting_times("S1")).to_numpy()


def bicgstab(matrix: Any, b: np.ndarray, start: np.ndarray, tolerance: float) -> np.ndarray:
    """With symmetric Gauss-Seidel. SuperLU holds the triangles, which is scipy's quickest public way."""
    options = {"permc_spec": "NATURAL", "diag_pivot_thresh": 0, "relax": 1, "panel_size": 1}
    lower, upper = (linalg.splu(part(matrix, format="csc"), **options) for part in (sparse.tril, sparse.triu))
    diagonal = matrix.diagonal()
    sweeps = linalg.LinearOperator(
        matrix.shape, lambda r: upper.solve(diagonal * lower.solve(r)), dtype=float
    )
    x, failure = linalg.bicgstab(matrix, b, start, rtol=tolerance, M=sweeps, maxiter=5000)
    assert not failure
    return x


def equations(rates: Any, question: str) -> tuple[Any, np.ndarray]:
    """For all states but the first, which is the target, or whose share is taken as 1."""
    matrix = (sparse.diags_array(rates.sum(axis=1)) - rates)[1:, 1:]
    if question == "stationary":
        return matrix.T.tocsr(), rates[[0], 1:].toarray().ravel()
    return matrix.tocsr(), np.ones(matrix.shape[0])


def completed(x: np.ndarray, question: str) -> np.ndarray:
    return np.append(1, x) / (1 + x.sum()) if question == "stationary" else np.append(0, x)


def with_scipy(rates: Any, question: str) -> np.ndarray:
    matrix, b = equations(rates, question)
    return completed(bicgstab(matrix, b, np.full(len(b), 1 / len(b)), 1e-10), question)


def storm_model(kind: Any, number: Any, size: int, entries: tuple[list[Any], ...], rates: bool) -> Any:
    import stormpy

    builder = stormpy.datastructures.SparseMatrixBuilder[number](size, size, len(entries[0]))
    builder.add_next_values(*entries)
    labels = stormpy.models.StateLabeling(size)
    labels.add_label("init")
    labels.add_label_to_state("init", 0)
    return kind[number](stormpy.models.SparseModelComponents[number](builder.build(), labels, {}, rates))


def with_stormpy_eigen(rates: Any, question: str) -> np.ndarray:
    return with_stormpy(rates, question, "EIGEN")


def with_stormpy_sound(rates: Any, question: str) -> np.ndarray:
    return with_stormpy(rates, question, "sound")


def with_stormpy(rates: Any, question: str, solver: str | None = None) -> np.ndarray:
    """Its plain solvers have a fixed tolerance. The sound ones, its default, take minutes at 15^3 states."""
    import stormpy

    entries = rates.sorted_indices().tocoo()
    lists = entries.row.tolist(), entries.col.tolist(), entries.data.tolist()
    model = storm_model(stormpy.models.SparseCtmc, float, rates.shape[0], lists, True)
    settings = stormpy.environments.sound() if solver == "sound" else stormpy.Environment()
    if solver == "EIGEN":
        settings.solver().set_linear_equation_solver_type(stormpy.environments.EquationSolverType.EIGEN)
    if question == "stationary":
        result = stormpy.analysis.compute_steady_state_distribution(model, environment=settings)
    else:
        result = stormpy.model_checking(model, stormpy.parse_property('T=? [F "init"]'), environment=settings)
    return np.array(result.get_finite_value_vector())


def refined(rates: Any, question: str, x: np.ndarray) -> np.ndarray:
    """The reference: x, corrected by scipy from its residual in extended precision, in ratios to x."""
    x = (x[1:] / x[0] if question == "stationary" else x[1:]).astype(np.longdouble)
    matrix, b = equations(rates.astype(np.longdouble), question)
    ratios = (sparse.diags_array(1 / x) @ matrix @ sparse.diags_array(x)).astype(float)
    residual = ((b - matrix @ x) / x).astype(float)
    unit = abs(residual).max()
    change = bicgstab(ratios, residual / unit, np.ones(len(x)), 1e-3)
    return completed(x + x * unit * change, question)


def measured(solver: Any, side: int, count: int, question: str) -> tuple[float, np.ndarray, float]:
    solver(queues(13 if solver is with_markovlab else 3, 3), question)  # so that no import is timed
    rates = queues(side, count)
    seconds, x = timed(lambda: solver(rates, question), 3)
    return seconds, x, peak_memory()


def peak_memory() -> float:
    if sys.platform == "linux":  # its ru_maxrss starts from the parent's
        with open("/proc/self/status") as status:
            return int(status.read().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def wide(side: int, count: int, *solvers: Any) -> None:
    for question in "stationary", "hitting times":
        print(f"\n{question}, {count} queues in a row, {side}^{count} = {side**count:,} states")
        for solver in with_markovlab, *solvers:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                seconds, x, peak = process.submit(measured, solver, side, count, question).result()
            if solver is with_markovlab:
                ours, expected = seconds, refined(queues(side, count), question, x)
            gaps = abs(x - expected)
            print(
                f"  {solver.__name__[5:]:14}{seconds:8.2f} s {seconds / ours:7.2f} x ours {peak:6.0f} MB    "
                f"error {gaps.sum() / expected.sum():.0e} in all, "
                f"{(gaps[1:] / expected[1:]).max():.0e} in the worst component",
                flush=True,
            )


def three_queues() -> None:
    wide(45, 3, with_scipy, with_stormpy, with_stormpy_eigen)


def sound_peer() -> None:
    """stormpy as it comes, with bounds on its error, on a model that it can finish."""
    wide(10, 3, with_stormpy_sound)


def million() -> None:
    wide(100, 3, with_scipy)


def four_queues() -> None:
    wide(18, 4, with_scipy)


def ladder() -> None:
    """No model should take much longer than a larger one of its kind."""
    sides = {
        1: [500, 1000, 2000, 2100, 10_000, 100_000, 260_000],
        2: [20, 31, 33, 44, 46, 70, 100, 160, 250],
        3: [8, 10, 11, 12, 13, 16, 20, 25, 30, 36, 42],
        4: [5, 6, 7, 8, 9, 10, 12, 14, 16],
    }
    for count, models in sides.items():
        for question in "stationary", "hitting times":
            times = []
            for side in models:
                rates = queues(side, count)
                times.append(timed(lambda: with_markovlab(rates, question), 2)[0])  # noqa: B023
            worst = max(seconds / min(times[k + 1 :]) for k, seconds in enumerate(times[:-1]))
            print(f"\n{question}, {count} in a row: a smaller model takes at most {worst:.1f} times a larger")
            print(
                "  " + ", ".join(f"{n}: {t * 1000:.0f} ms" for n, t in zip(models, times, strict=True)),
                flush=True,
            )


def repeated() -> None:
    rates, held = queues(316, 2), []
    for _ in range(50):
        with_markovlab(rates, "stationary")
        held.append(psutil.Process().memory_info().rss / 2**20)
    print("\n50 solves of 316 by 316 states")
    print(f"  memory after the 5th: {held[4]:.0f} MB; after the 50th: {held[-1]:.0f} MB")


def interrupts() -> None:
    """Python runs a signal's handler, as it does Ctrl-C's, only between calls into compiled code."""
    print("\nthe longest wait for Ctrl-C")
    line = sparse.diags_array([np.ones(39), np.full(39, 1.1)], offsets=[1, -1])
    models = {
        "316 by 316 states": queues(316, 2),
        "700 by 700 states": queues(700, 2),
        "60^3 states": queues(60, 3),
        "40^3 states, one queue 1e12 times slower": reduce(sparse.kronsum, [line, line, line * 1e-12]),
    }
    heard: list[float] = []
    signal.signal(signal.SIGPROF, lambda *_: heard.append(time.process_time()))
    for title, rates in models.items():
        heard[:] = [time.process_time()]
        signal.setitimer(signal.ITIMER_PROF, 0.01, 0.01)
        with_markovlab(rates, "stationary")
        signal.setitimer(signal.ITIMER_PROF, 0)
        print(
            f"  {title:42}{np.diff(heard).max():6.2f} s, in {heard[-1] - heard[0]:.1f} s of work", flush=True
        )


def exact() -> None:
    import stormpy

    def row(size: int) -> None:
        counts = np.random.default_rng(0).integers(1, 10, (size, size)).tolist()
        rows = [[Fraction(count, sum(row)) for count in row] for row in counts]
        sources, targets = (side.ravel().tolist() for side in np.indices((size, size)))
        entries = sources, targets, [stormpy.Rational(str(p)) for row in rows for p in row]

        def theirs() -> Any:
            model = storm_model(stormpy.models.SparseDtmc, stormpy.Rational, size, entries, False)
            return stormpy.analysis.compute_steady_state_distribution(model).get_finite_value_vector()

        works = {"markovlab": lambda: ml.DiscreteChain(rows).stationary(), "stormpy": theirs}
        results = {name: timed(work, 30 if size < 50 else 3) for name, work in works.items()}
        print(f"\nexact stationary vector, {size} states")
        for name, (seconds, shares) in results.items():
            p = np.array([Fraction(str(share)) for share in shares])
            error = abs(p @ np.array(rows) - p).max() + abs(p.sum() - 1)
            ratio = seconds / results["markovlab"][0]
            print(f"  {name:10}{seconds * 1000:9.1f} ms {ratio:7.2f} x ours    error {float(error):g}")

    row(30)
    row(120)


def symbols() -> None:
    import sympy

    def solved(rates: Callable[[int], Any], size: int) -> tuple[float, float]:
        births, deaths = zip(*map(rates, range(size)), strict=True)
        sympy.core.cache.clear_cache()
        seconds, p = timed(lambda: ml.BirthDeath(births, deaths).stationary())
        values = {symbol: sympy.Rational(k + 7, k + 5) for k, symbol in enumerate(p[0].free_symbols)}
        terms = np.cumprod([1, *((b / d).xreplace(values) for b, d in zip(births, deaths, strict=True))])
        return seconds, float(abs(p[size].xreplace(values) * terms.sum() / terms[-1] - 1))

    lam, mu = sympy.symbols("lambda mu", positive=True)
    kinds = {
        "one server": lambda k: (lam, mu),
        "a server each": lambda k: (lam, (k + 1) * mu),
        "a symbol on every arrow": lambda k: sympy.symbols(f"lambda{k} mu{k}", positive=True),
    }
    print("\nbirth and death in symbols, 25, 50, 100 and 200 states; quadratic growth has the exponent 2")
    for title, rates in kinds.items():
        solved(rates, 12)
        times, errors = zip(*(solved(rates, size) for size in (25, 50, 100, 200)), strict=True)
        shown, growth = ", ".join(f"{t:.2f}" for t in times), np.log2(times[-1] / times[0]) / 3
        print(f"  {title:25}{shown} s    exponent {growth:.1f}    error {max(errors):g}")


ROWS = [three_queues, sound_peer, million, four_queues, ladder, repeated, interrupts, exact, symbols]

if __name__ == "__main__":
    names = [row.__name__ for row in ROWS]
    if unknown := set(sys.argv[1:]) - set(names):
        sys.exit(f"no such row: {', '.join(unknown)}. The rows are {', '.join(names)}.")
    for row in ROWS:
        if row.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            row()
            if row not in ROWS[:4]:
                print(f"  peak memory so far: {peak_memory():.0f} MB")
