"""p(k), p(t) and their sums, from products and sums of non-negative numbers.

Continuous time comes down to discrete time by uniformisation: at a rate Λ above every rate of leaving, the
process takes a Poisson number of steps of P = I + Q/Λ. Many steps are taken one at a time on a vector or,
where that is dearer, by repeated squaring, so that stiff rates cost only their logarithm.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from markovlab.engine.numerics._arithmetic import are_rational
from markovlab.engine.numerics._limits import DENSE_STATES, EXACT_STEPS, Progress
from markovlab.engine.numerics._products import product
from markovlab.engine.numerics._structure import dense, is_sparse, row_sums, with_diagonal
from markovlab.engine.scale._integers import whole_steps
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic

_TERMS, _MOST_TERMS = 22, 170  # of exp(x) for x ≤ 1: the rest is below 1e-21, and below 1e-306
_LONG_WORK, _MOST_WORK = 5e9, 2e11  # steps times entries; about a nanosecond each

Window = tuple[int, np.ndarray]  # a first step, and the weights of that step and those after it


def _work(matrix: Any, steps: float) -> float:
    return min(steps, 1e200) * (2000 + (matrix.nnz if is_sparse(matrix) else matrix.size / 3))


def _should_square(matrix: Any, steps: float, extra: int = 0) -> bool:
    size = matrix.shape[0]
    if matrix.dtype == object or (is_sparse(matrix) and size > DENSE_STATES):
        return False
    return (math.log2(steps + 1) + extra) * (10_000 + size**3 / 20) < _work(
        matrix, steps + 1000 * bool(extra)
    )


def squares(matrix: np.ndarray) -> Iterator[np.ndarray]:
    """P, P², P⁴, ... Rows are brought back to 1, or their rounding would double with each square."""
    while True:
        matrix = matrix / matrix.sum(axis=1, keepdims=True)
        yield matrix
        matrix = product(matrix, matrix)


def _by_squaring(matrix: np.ndarray, rows: np.ndarray, counts: Any) -> np.ndarray:
    """Each row after its own number of steps."""
    most = int(max(counts) if isinstance(counts, list) else counts.max())
    counts = (
        np.array(counts, dtype=np.int64) if most < 2**62 else np.array(list(map(int, counts)), dtype=object)
    )
    bits = (counts >> np.arange(most.bit_length())[:, None] & 1).astype(bool)[:, :, None]
    for odd, power in zip(bits, squares(matrix), strict=False):
        rows = np.where(odd, product(rows, power), rows)
    return rows


def _sum_by_squaring(matrix: np.ndarray, each: np.ndarray, tail: np.ndarray, count: int) -> np.ndarray:
    """each (I + P + ... + Pᶜᵒᵘⁿᵗ⁻¹) + tail Pᶜᵒᵘⁿᵗ."""
    for bit, power in zip(range(count.bit_length()), squares(matrix), strict=False):
        if count >> bit & 1:
            tail = each + tail @ power
        each = each + each @ power
    return tail


def _check_steps(matrix: Any, steps: float) -> None:
    if matrix.dtype == object and steps > EXACT_STEPS:
        raise MarkovError(
            f"exact arithmetic is limited to {EXACT_STEPS:,} steps. Work in floats, or use .limit()."
        )
    if _work(matrix, steps) > _MOST_WORK:
        raise MarkovError(
            f"that is too far ahead for {matrix.shape[0]:,} states: the limit is "
            f"{_MOST_WORK / _work(matrix, 1):,.0f} steps. Ask for an earlier moment, or use .limit(start)."
        )


def _by_stepping(matrix: Any, start: np.ndarray, windows: list[Window]) -> np.ndarray:
    """For each window, Σ weight·p(k). Steps come in batches, so that one product serves all windows."""
    firsts = np.array([first for first, _ in windows])
    ends = firsts + [len(weights) for _, weights in windows]
    forward = matrix.T.tocsr() if is_sparse(matrix) else matrix.T
    result, vector, total = np.zeros((len(windows), len(start))), start, int(ends.max())
    batch = np.empty((min(total, 64, 2**24 // len(start) + 1), len(start)))
    with Progress("stepping", total, _work(matrix, total) > 1e8) as progress:
        for low in range(0, total, len(batch)):
            high = min(low + len(batch), total)
            for k in range(high - low):
                batch[k] = vector
                vector = forward @ vector
            vector[vector < 1e-290] = 0  # processors are very slow on the smallest floats
            vector /= vector.sum()
            active = np.flatnonzero((firsts < high) & (ends > low))
            factors = np.zeros((len(active), high - low))
            for row, (first, weights) in zip(factors, (windows[i] for i in active), strict=True):
                part = weights[max(low - first, 0) : high - first]
                row[max(first - low, 0) :][: len(part)] = part
            result[active] += factors @ batch[: high - low]
            progress.reach(high)
    return result


def exact_step(vector: np.ndarray, matrix: Any) -> np.ndarray:
    """One step in any arithmetic; formulas are multiplied out, or they would nest ever deeper."""
    vector = vector @ matrix
    if vector.dtype == object:
        return np.frompyfunc(lambda value: value.expand() if is_symbolic(value) else value, 1, 1)(vector)
    return vector


def _exact_steps(matrix: np.ndarray, start: np.ndarray, steps: list[int], summed: bool = False) -> np.ndarray:
    """For each k, p(k) or the sum up to it. Formulas travel as polynomials, which is far quicker."""
    table, lower = np.vstack([start, matrix]), lambda value: value
    if are_rational(table):
        return whole_steps(matrix, start, steps, summed)
    formulas = list(filter(is_symbolic, table.flat))
    if formulas and all(formula.is_rational_function() for formula in formulas):
        from sympy import construct_domain

        domain, entries = construct_domain(list(table.flat))
        table, lower = np.fromiter(entries, dtype=object).reshape(table.shape), domain.to_sympy
    rows, last = [table[0]], max(steps)
    with Progress("stepping", last, last > 20) as progress:
        for step in range(last):
            rows.append(exact_step(rows[-1], table[1:]))
            progress.reach(step)
    return np.frompyfunc(lower, 1, 1)([np.sum(rows[: k + 1], axis=0) if summed else rows[k] for k in steps])


def after_steps(matrix: Any, start: np.ndarray, steps: list[int]) -> np.ndarray:
    """p(k) for each k."""
    if _should_square(matrix, max(steps)):
        return _by_squaring(dense(matrix), np.tile(start, (len(steps), 1)), steps)
    _check_steps(matrix, max(steps))
    if matrix.dtype == object:
        return _exact_steps(matrix, start, steps)
    return _by_stepping(matrix, start, [(step, np.ones(1)) for step in steps])


def summed_steps(matrix: Any, start: np.ndarray, count: int) -> np.ndarray:
    """p(0) + ... + p(count - 1)."""
    if not count:
        return start * 0
    if _should_square(matrix, count):
        return _sum_by_squaring(dense(matrix), start, start * 0, count)
    _check_steps(matrix, count)
    if matrix.dtype == object:
        return _exact_steps(matrix, start, [count - 1], summed=True)[0]
    return _by_stepping(matrix, start, [(0, np.ones(count))])[0]


def _uniformised(rates: Any, horizon: float) -> tuple[Any, float]:
    out = row_sums(rates)
    pace = float(out.max()) or 1.0
    if pace * horizon > 1e300:
        raise MarkovError(f"the time {horizon:g} is too far ahead for these rates. Use .limit(start).")
    return with_diagonal(rates / pace, 1 - out / pace), pace


def _one_tick(matrix: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """exp(P), which is the transition matrix of a time 1/Λ up to a factor, and the rows p Pᵏ/k!."""
    term = np.eye(len(start))
    total, rows = term.copy(), [start]
    for k in range(1, _MOST_TERMS if len(start) <= 300 else _TERMS):
        term = product(term, matrix) / k
        total += term
        rows.append(start @ term)
        if k >= _TERMS and (term <= 1e-17 * total).all():  # a state many jumps away needs more terms
            break
    return total, np.array(rows)


def _poisson(mean: float) -> Window:
    """The Poisson probabilities that matter, built outward from the likeliest so that none overflows."""
    mode, reach = int(mean), int(9 * math.sqrt(mean)) + 2 * _TERMS
    first = max(mode - reach, 0)
    below = np.cumprod(np.arange(mode, first, -1) / mean)[::-1]
    weights = np.concatenate([below, [1], np.cumprod(mean / np.arange(mode + 1, mode + reach))])
    return first, weights / weights.sum()


def _poisson_tails(mean: float) -> Window:
    """P(N > k) for k = 0, 1, ...: the mean number of ticks' worth of time spent after exactly k steps."""
    first, weights = _poisson(mean)
    return 0, np.concatenate([np.ones(first), np.cumsum(weights[::-1])[::-1][1:]])


def _if_stiff(rates: Any, start: np.ndarray, times: np.ndarray, steps: float) -> Any:
    """p at each time and its integral, by implicit steps, where those beat so many plain ones."""
    if not is_sparse(rates) or (work := _work(rates, steps)) <= _LONG_WORK:
        return None
    from markovlab.engine.scale._implicit import follow_within

    return follow_within(work * 1e-9 if work <= _MOST_WORK else math.inf, rates, start, times)


def after_times(rates: Any, start: np.ndarray, times: np.ndarray) -> np.ndarray:
    """p(t) for each t."""
    matrix, pace = _uniformised(rates, times.max())
    ticks = times * pace
    if _should_square(matrix, ticks.max(), _TERMS):
        tick, terms = _one_tick(dense(matrix), start)
        counts = np.floor(ticks)
        rows = np.vander(ticks - counts, len(terms), increasing=True) @ terms
        return _by_squaring(tick, rows / rows.sum(axis=1, keepdims=True), counts)
    if followed := _if_stiff(rates, start, times, ticks.max()):
        return followed[0]
    _check_steps(matrix, ticks.max())
    return _by_stepping(matrix, start, [_poisson(mean) for mean in ticks.tolist()])


def integrated(rates: Any, start: np.ndarray, horizon: float) -> np.ndarray:
    """The integral of p(t) from 0 to the horizon."""
    matrix, pace = _uniformised(rates, horizon)
    ticks = horizon * pace
    if _should_square(matrix, ticks, _TERMS):
        each, tail = _by_stepping(matrix, start, [_poisson_tails(1), _poisson_tails(ticks % 1)])
        return _sum_by_squaring(_one_tick(dense(matrix), start)[0], each, tail, int(ticks)) / pace
    if followed := _if_stiff(rates, start, np.array([horizon]), ticks):
        return followed[1]
    _check_steps(matrix, ticks)
    return _by_stepping(matrix, start, [_poisson_tails(ticks)])[0] / pace


def step_table(matrix: Any, steps: int) -> np.ndarray:
    """Pᵏ, in floats."""
    size = matrix.shape[0]
    return _by_squaring(dense(matrix), np.eye(size), [steps] * size)


def time_table(rates: Any, time: float) -> np.ndarray:
    """P(t), in floats: that of a time below one tick, squared again and again."""
    matrix, pace = _uniformised(rates, time)
    halvings = max(math.frexp(time * pace)[1], 0)
    short = _one_tick(dense(matrix) * math.ldexp(time * pace, -halvings), np.zeros(matrix.shape[0]))[0]
    return next(islice(squares(short), halvings, None))
