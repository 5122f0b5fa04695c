"""dp/dt = p Q(t) on pieces where the rates are smooth, by Radau collocation.

On each step p is the polynomial of degree 16 that obeys the equations at 16 times. They are linear, so a step
is one linear system, and stiff rates do not shorten it. The last coefficients measure the error.

Each probability's error is held below a share of that probability plus a floor. A chain never enlarges an
error, whether relative or absolute, so results above the floor keep their digits. If some come out below it,
the work is repeated with a lower floor.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from markovlab.engine.numerics._limits import Progress
from markovlab.engine.numerics._structure import is_sparse, reachable, row_sums
from markovlab.engine.numerics._survey import EPS, inside, series_at
from markovlab.wording._errors import MarkovError, warn

SMALL = 10  # up to this many states, the rates at several times are one array; above, a list of matrices
RatesAt = Callable[[np.ndarray], Any]
Operator = Callable[[np.ndarray], np.ndarray]  # on a row of probabilities for each time of a step

_DEGREE = 16
_TOLERANCE, _ROUGH = 1e-10, 1e-4
_RELATIVE_STATES = 300  # a larger chain takes one pass
_FIRST_FLOOR, _LAST_FLOOR = 1e-6, 1e-255
_TRACE = 1e-285  # the least probability of a state that can have been reached; 0 means that it cannot
_MOST_STEPS = 1_000_000
_EXPLICIT = 4  # the mean number of jumps in a step up to which plain iteration solves its system

_ROOTS = np.append(np.sort(legendre.legroots([0] * (_DEGREE - 1) + [-1, 1]).real)[:-1], 1)
_PLACES = (_ROOTS + 1) / 2
_INTEGRALS = legendre.legval(
    _ROOTS, legendre.legint(np.linalg.inv(legendre.legvander(_ROOTS, _DEGREE - 1)), lbnd=-1, scl=0.5)
).T
_COEFFICIENTS = np.linalg.inv(legendre.legvander(np.append(-1, _ROOTS), _DEGREE))


class _Few:
    """The rates of a small chain at the times of one step."""

    def __init__(self, rates: np.ndarray) -> None:
        self._rates, self.out = rates, rates.sum(axis=2)

    def links(self) -> Any:
        return self._rates.any(axis=0)

    def inflow(self, rows: np.ndarray) -> np.ndarray:
        return (rows[:, None] @ self._rates)[:, 0]

    def precise_out(self) -> np.ndarray:
        return self._rates.sum(axis=2, dtype=np.longdouble)

    def inverse(self, step: float) -> Operator:
        from scipy.linalg.lapack import dgetrf, dgetrs

        size = self.out.size
        generators = self._rates - self.out[:, :, None] * np.eye(self.out.shape[1])
        blocks = (-step * _INTEGRALS)[:, None, :, None] * generators.transpose(2, 0, 1)
        # Each state's equations outweigh the next one's, so that pivoting never mixes a large probability
        # into a small one. The unknowns are ordered by state, then by time.
        weights = np.repeat(2.0 ** (70 * np.arange(size // _DEGREE)[::-1]), _DEGREE)
        system = blocks.transpose(1, 0, 3, 2).reshape(size, size) + np.eye(size)
        factors, pivots, _ = dgetrf(system * weights[:, None])
        return lambda rows: dgetrs(factors, pivots, rows.T.ravel() * weights)[0].reshape(-1, _DEGREE).T


class _Many:
    """The same for a large chain, whose system is solved with the step's mean rates, then corrected."""

    def __init__(self, rates: list[Any]) -> None:
        self._rates, self.out = rates, np.array([row_sums(matrix) for matrix in rates])
        self._backward = [matrix.T for matrix in rates]

    def links(self) -> Any:
        return sum(self._rates[1:], self._rates[0]) > 0

    def inflow(self, rows: np.ndarray) -> np.ndarray:
        return np.array([matrix @ row for matrix, row in zip(self._backward, rows, strict=True)])

    def precise_out(self) -> np.ndarray:
        return np.array([matrix @ np.ones(matrix.shape[0], np.longdouble) for matrix in self._rates])

    def inverse(self, step: float) -> Operator:
        from scipy import linalg, sparse
        from scipy.sparse.linalg import splu

        mean = sum(self._backward[1:], self._backward[0]) / _DEGREE

        def solver(scale: complex) -> Operator:
            diagonal = 1 + scale * self.out.mean(axis=0)
            if is_sparse(mean):
                return splu(sparse.csc_array(sparse.diags_array(diagonal) - scale * mean)).solve
            factors = linalg.lu_factor(np.diag(diagonal) - scale * mean)
            return lambda row: linalg.lu_solve(factors, row, check_finite=False)

        values, vectors = np.linalg.eig(_INTEGRALS)
        upper = values.imag > 0  # the others are their conjugates
        solvers, into = [solver(step * value) for value in values[upper]], np.linalg.inv(vectors)[upper]

        def solve(rows: np.ndarray) -> np.ndarray:
            parts = [each(row) for each, row in zip(solvers, into @ rows, strict=True)]
            return 2 * (vectors[:, upper] @ np.array(parts)).real

        return solve


def _stages(
    rates: _Few | _Many, p: np.ndarray, step: float, floor: float, tolerance: float
) -> np.ndarray | None:
    """p at the times of one step, or None if the step is too long for its system to be solved."""
    jumps = step * rates.out.max()
    inverse = rates.inverse(step) if isinstance(rates, _Few) or jumps > _EXPLICIT else None
    # Where fast flows nearly cancel, their rounding would swamp the slow ones.
    out = rates.precise_out() if jumps > 1e3 else rates.out
    rows, before = np.zeros(out.shape, out.dtype), np.inf
    defect = rows + p
    for count in range(80):
        change = defect if inverse is None else inverse(defect.astype(float))
        rows = rows + change
        if tolerance == _ROUGH and isinstance(rates, _Few) and jumps <= 1e3:
            return rows  # one direct solve is close enough
        size = (abs(change) / (abs(rows).max(axis=0) + floor)).max()
        if size < tolerance / 30:
            return rows.astype(float)
        if not np.isfinite(size) or (inverse is not None and count > 3 and size > 0.8 * before):
            break
        defect, before = p - rows + step * (_INTEGRALS @ (rates.inflow(rows) - rows * out)), size
    return None


class _March:
    """One pass from time 0 to the last of some rising moments."""

    def __init__(
        self, rates_at: RatesAt, start: np.ndarray, moments: np.ndarray, floor: float, tolerance: float
    ) -> None:
        self._tolerance = tolerance
        self._rates_at, self._p, self._moments, self._floor = rates_at, start, moments, floor
        self.rows, self._done = np.empty((len(moments), len(start))), 0
        self.spent, self.steps, self.time, self.drift = np.zeros(len(start)), 0, 0.0, 0.0

    def run(self, cuts: np.ndarray, most_steps: int) -> bool:
        """Whether the end was reached within that many steps."""
        end = float(self._moments[-1])
        cuts, longest = np.append(cuts[cuts < end], end), np.inf
        pieces = np.column_stack([cuts[:-1], cuts[1:], *inside(cuts[:-1], cuts[1:])]).tolist()
        with Progress("integrating", end, len(self._p) > SMALL or len(cuts) > 100) as progress:
            for low, high, first, last in pieces:
                gone = 0.0  # counted from the cut, where steps may be shorter than the spacing of floats
                due = self._moments[: np.searchsorted(self._moments, high, "right")]
                while (left := high - low - gone) > 0:
                    step = left if left < 1.1 * longest else longest
                    if (steps := self.steps + 1) > most_steps or gone + step == gone:
                        return False
                    times = np.clip(low + (gone + step * _PLACES), first, last)
                    reach = len(due) if step == left else np.searchsorted(due, low + (gone + step))
                    places = np.clip((due[self._done : reach] - low - gone) / step, 0, 1)
                    with np.errstate(all="ignore"):
                        taken, proposed = self._step(times, step, places, left)
                    longest = max(proposed, longest) if taken and step == left else proposed
                    if taken:
                        gone = high - low if step == left else gone + step
                    self.steps, self.time = steps, low + gone
                    progress.reach(self.time)
        return True

    def _step(self, times: np.ndarray, step: float, places: np.ndarray, left: float) -> tuple[bool, float]:
        """Try a step with moments at those shares of it: whether it was taken, and the length to try next."""
        p, floor, tolerance, size = self._p, self._floor, self._tolerance, len(self._p)
        rates = (_Few if size <= SMALL else _Many)(self._rates_at(times))
        pace, longest = rates.out.max(), np.inf
        if size > SMALL and 0 < pace * left < max(100, size):  # too mild to be worth factoring
            longest = 0.8 * _EXPLICIT / pace
            if pace * step > _EXPLICIT:
                return False, longest
        if (rows := _stages(rates, p, step, floor, tolerance)) is None:
            return False, step / 4
        live = p > 0 if p.all() else reachable(rates.links(), p > 0)
        series = _COEFFICIENTS @ np.vstack([p, rows * live])
        errors, end = abs(series[-2:]).sum(axis=0), abs(rows[-1])
        allowed = tolerance * (end + floor)
        if (errors > allowed).any():  # times are rounded, so a steep rate is blurred, and no step cures that
            swing = np.ptp(rates.inflow(np.tile(end, (_DEGREE, 1))) + end * rates.out, axis=0)
            allowed += 16 * EPS * times[-1] * swing / (1 + step * rates.out.min(axis=0))
        excess = max(float((errors / allowed).max()), 1e-30)
        proposed = min(step * min(0.8 * excess ** (-1 / (_DEGREE - 1)), 8), longest)
        if excess > 1:
            return False, max(min(proposed, step / 2), step / 100)
        if len(places):
            found = series_at(2 * places - 1, series)
            found[places == 0], found[places == 1] = p, rows[-1]
            # A probability that is still rising from nothing needs a step that ends nearer to its moment.
            noise = errors + 16 * EPS * abs(series[0])
            early = (
                (noise > 30 * tolerance * (abs(found) + floor)).any(axis=1) & (places > 0) & (places < 0.8)
            )
            if early.any():
                return False, step * max(places[early][-1], 1e-6) * 1.05
            self.rows[self._done : self._done + len(places)] = np.maximum(abs(found), _TRACE) * live
            self._done += len(places)
        self.spent += step * np.maximum(abs(series[0]), _TRACE) * live
        self.drift += abs(end.sum() - 1)
        self._p = np.maximum(end / end.sum(), _TRACE) * live
        return True, proposed


def follow(
    rates_at: RatesAt, cuts: np.ndarray, start: np.ndarray, moments: np.ndarray, summed: bool, rough: bool
) -> np.ndarray:
    """p at rising positive moments or, if ``summed``, its mean from 0 to the one moment.

    A ``rough`` answer is one pass at a loose tolerance, which is enough for a picture.
    """
    result, unsure = np.empty((len(moments), len(start))), np.arange(len(moments))
    floor, most_steps = _FIRST_FLOOR, _MOST_STEPS + len(cuts)
    while True:
        march = _March(rates_at, start, moments[unsure], *((1, _ROUGH) if rough else (floor, _TOLERANCE)))
        if not march.run(cuts, most_steps):
            if floor == _FIRST_FLOOR:
                raise MarkovError(
                    f"the equations could not be integrated past t = {march.time:g}. "
                    "Keep the rates finite there, or ask for an earlier time."
                )
            warn(
                f"near t = {march.time:g} a rate is lost in its own rounding, as 1 - cos(t) is near 0, so "
                "probabilities below 1e-8 may have fewer than 7 right digits. Rewrite the difference.",
                RuntimeWarning,
            )
            break
        rows = march.spent[None] / moments[-1] if summed else march.rows
        result[unsure] = rows / rows.sum(axis=1, keepdims=True)
        if floor == _FIRST_FLOOR and march.drift > (_ROUGH if rough else 1e-7):
            warn(
                f"the rates differ so widely that rounding has moved p(t) by up to {march.drift:.0e}. "
                "Merge the states between which the process moves fastest.",
                RuntimeWarning,
            )
        least = np.where(rows > 0, rows, 1).min(axis=1)
        unsure = unsure[least < floor / 100]
        if not len(unsure) or rough or len(start) > _RELATIVE_STATES or floor == _LAST_FLOOR:
            break
        first = floor == _FIRST_FLOOR
        floor = max(least.min() * 1e-3, _LAST_FLOOR) if first else _LAST_FLOOR
        most_steps = 3000 + 200 * march.steps if first else most_steps
    return np.where(result < _TOLERANCE * _LAST_FLOOR, 0, result)
