"""The rates Q with exp(Q) = P, where there are any: the way back from a chain that is seen at intervals."""

import math
import warnings
from collections.abc import Callable, Iterator
from itertools import islice, product

import numpy as np

from markovlab.wording._errors import MarkovError, warn

_FAINTEST = 1e-10  # an eigenvalue below this is mostly rounding, and so is its logarithm
_MOST_BRANCHES = 5_000
_NONE = "no rates give this chain: "


def _series(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """log(I + A) and its rounding, for a chain that seldom moves. Rare arrows keep their digits."""
    change = weights - np.diag(weights.sum(axis=1))
    total, bound, power, size = change.copy(), abs(change), change, abs(change)
    for k in range(2, 200):
        power, size = -power @ change, size @ abs(change)
        total, bound = total + power / k, bound + size / k
        if (size <= 1e-17 * bound).all():
            break
    return total, 1e-13 * bound


def _branches(matrix: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The real logarithms that could be generators, the principal one first, each with its rounding."""
    from scipy.linalg import logm

    values, vectors = np.linalg.eig(matrix)
    if abs(values).min() < _FAINTEST:
        raise MarkovError(
            "the rates cannot be found: the matrix is singular, or so nearly that one step wipes out all "
            "trace of some difference between starts. No finite rates do that; observe at shorter "
            "intervals."
        )
    if len(negative := values[(abs(values.imag) < 1e-7 * abs(values)) & (values.real < 0)].real):
        paired = all((abs(negative - value) < 1e-7).sum() % 2 == 0 for value in negative)
        raise MarkovError(
            ("the rates cannot be found: " if paired else _NONE)
            + f"the matrix has the negative eigenvalue {negative.min():.4g}, so the chain "
            "tends to alternate, "
            "while exp(Q·step) has the eigenvalues exp(q·step). Keep it discrete, or observe at shorter "
            "intervals."
        )
    with warnings.catch_warnings(action="ignore"):
        principal = logm(matrix).real
    noise = np.full(matrix.shape, 4e-15 * abs(np.linalg.inv(matrix)).sum(axis=1).max())
    yield principal, noise
    # A generator's eigenvalues lie in a wedge about the negative axis (Runnenberg), which bounds the turns.
    turning, slope = np.flatnonzero(values.imag > 1e-9), 1 / math.tan(math.pi / max(len(matrix), 3))
    choices = []
    for value in np.log(values[turning].astype(complex)):
        reach = min(-value.real * slope, -np.trace(principal)) + 1e-9
        turns = sorted(range(-int(reach / 6) - 1, int(reach / 6) + 2), key=abs)
        choices.append([k for k in turns if not k or abs(value.imag + 2 * math.pi * k) <= reach])
    if any(len(turns) > 1 for turns in choices) and np.linalg.cond(vectors) < 1e6:
        left = np.linalg.inv(vectors)[turning]
        for chosen in islice(product(*choices), 1, _MOST_BRANCHES):
            yield principal - 4 * math.pi * (vectors[:, turning] * chosen @ left).imag, noise + 1e-9


def logarithm(weights: np.ndarray, diagonal: np.ndarray, arrow: Callable[[int, int], str]) -> np.ndarray:
    """The rates for a step of 1, with a zero diagonal. ``arrow`` words a pair of states for a message."""
    links, others = (weights != 0) | np.eye(len(weights), dtype=bool), ~np.eye(len(weights), dtype=bool)
    possible = links.astype(float) @ links > 0
    for i, j in np.argwhere(possible & ~links | np.diag(diagonal == 0))[:1]:
        raise MarkovError(
            f"{_NONE}the step {arrow(i, j)} has probability 0. In continuous time, staying put and following "
            "any path of arrows are possible in however short a time. Keep the chain discrete; "
            "for a record of check-ups, use ContinuousChain.fit(table, panel=True)."
        )
    small = weights.sum(axis=1).max() <= 0.3
    found, first = [], None
    for rates, noise in [_series(weights)] if small else _branches(weights + np.diag(diagonal)):
        rates = np.where(others & links & (abs(rates) > noise), rates, 0)
        first = rates if first is None else first
        found += [rates] * bool(rates.min() >= 0)
    if not found and first is not None:
        i, j = map(int, np.unravel_index(first.argmin(), first.shape))
        raise MarkovError(
            f"{_NONE}the rate {arrow(i, j)} would have to be negative, since that step is less likely than "
            "the paths through other states alone would make it. Keep the chain discrete; for a record of "
            "check-ups, ContinuousChain.fit(table, panel=True) finds the likeliest rates."
        )
    if len(found) > 1:
        warn(
            f"{len(found)} sets of rates give this same chain, because the process can go round a cycle "
            "unseen within one step. These turn the slowest. Observe at shorter intervals to tell them "
            "apart."
        )
    return found[0]
