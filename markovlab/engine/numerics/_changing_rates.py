"""Rates that are functions of time. They can only be sampled, so first find how finely they must be."""

import math
import warnings
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from markovlab.engine.numerics._limits import Progress
from markovlab.engine.numerics._sampling import check_steps
from markovlab.wording._errors import MarkovError, warn

_MOST_CANDIDATES = 10_000_000  # each costs a call of the user's function
_MOST_RESTARTS = 100_000


def evaluate(function: Callable[[float], Any], time: float) -> Any:
    """The user's function at one time."""
    try:
        return function(time)
    except (ZeroDivisionError, OverflowError) as error:
        raise MarkovError(
            f"the rate is not finite at t = {time:g} ({error}). Keep it finite, as with max(t, 1e-12) for t."
        ) from None


def pieces(rate: Callable[[float], float], begin: float, end: float) -> int:
    """Into how many equal pieces to cut an interval, so that each is shorter than the briefest bump or dip.

    The samples are unevenly spaced, or a daily schedule could show the same hour to all of them.
    """
    for count in (400, 1600, 6400, 25_600, 102_400):
        places = np.arange(count) + 0.25 + np.random.default_rng(0).random(count) / 2
        values = np.array([rate(time) for time in (begin + places * (end - begin) / count).tolist()])
        change = np.diff(values)
        moves = np.flatnonzero(abs(change) > 1e-12 * values[1:])
        runs = np.split(moves, np.flatnonzero(np.diff(change[moves] > 0)) + 1)
        briefest = min((after[-1] - run[0] for run, after in pairwise(runs)), default=count)
        if briefest > 2:
            return math.ceil(1.5 * count / (briefest - 1))
    message = "the rate changes too briefly for this long a time, so the result may be wrong: split the time"
    warn(message, RuntimeWarning)
    return count


def integral(rate: Callable[[float], float], begin: float, end: float) -> float:
    """Quadrature can step over a jump. Unless two unlike subdivisions agree, follow the rate step by step."""
    from scipy.integrate import quad

    def over(panels: int) -> float:
        points = np.linspace(begin, end, panels + 1)[1:-1]
        settings = {"limit": panels + 500, "epsabs": 0, "epsrel": 1e-12, "full_output": True}
        return quad(rate, begin, end, points=points, **settings)[0]

    steps = pieces(rate, begin, end)
    first, second = over(steps + 47), over(steps + 64)
    if math.isclose(first, second, rel_tol=1e-10):
        return first
    scale, length = max(first, second), np.array([end - begin])
    parts = solve(lambda t, _: np.array([rate(begin + t) / scale]), np.zeros(1), length, steps + 97, False)
    return float(parts[0, 0] * scale)


class Ceiling:
    """A step function above a changing rate. Events drawn at it, then thinned, follow the rate exactly."""

    def __init__(self, rate: Callable[[float], float], horizon: float) -> None:
        cells = 1024 + pieces(rate, 0, horizon)
        self._width = horizon / cells
        seen = np.pad([rate(time) for time in (np.arange(cells) + 0.5) * self._width], 1, mode="edge")
        self._heights = 1.2 * np.maximum.reduce([seen[:-2], seen[1:-1], seen[2:]]) + 0.01 * seen.mean()

    def candidates(self, paths: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Times in rising order, for that many flows together, and the ceiling at each."""
        check_steps(self._heights.sum() * self._width * paths, _MOST_CANDIDATES)
        counts = rng.poisson(self._heights * self._width * paths)
        cells = np.repeat(np.arange(len(counts)), counts)
        return np.sort((cells + rng.random(len(cells))) * self._width), self._heights[cells]

    def lift(self, time: float, rate: float) -> None:
        """Make room for a peak that the first look missed; the simulation must then start again."""
        self._heights[min(int(time / self._width), len(self._heights) - 1)] = 2 * rate


def solve(
    slope: Callable[..., np.ndarray], y: np.ndarray, moments: np.ndarray, steps: int, large: bool
) -> np.ndarray:
    """The solution of dy/dt = slope(t, y) at rising moments, in at least that many steps.

    Where a rate jumps, the solver's steps shrink below the spacing of floats. It is then started again just
    past that point, counting time from there.
    """
    from scipy.integrate import LSODA, RK45

    method = RK45 if large else LSODA  # LSODA copes with stiff rates, but builds a dense Jacobian
    end, origin, rows = float(moments[-1]), 0.0, [y] * int(moments[0] == 0)
    with warnings.catch_warnings(), Progress("integrating", end, True) as progress:
        warnings.filterwarnings("ignore", "lsoda")  # a stall is dealt with here
        for _ in range(_MOST_RESTARTS):
            if origin >= end:
                return np.array(rows + [y] * (len(moments) - len(rows)))

            def shifted(time: float, y: np.ndarray, origin: float = origin) -> np.ndarray:
                return slope(min(origin + time, end), y)

            solver = method(shifted, 0, y, end - origin, rtol=1e-11, atol=1e-14, max_step=end / steps)
            while solver.status == "running" and solver.step() is None and solver.t > solver.t_old:
                if len(passed := moments[len(rows) : np.searchsorted(moments, origin + solver.t, "right")]):
                    rows.extend(solver.dense_output()(passed - origin).T)
                progress.reach(origin + solver.t)
                if solver.step_size < 1e-14 * solver.t:
                    break
            origin, y = (origin + solver.t) * (1 + 1e-13), solver.y
            if not np.isfinite(y).all():
                break
    raise MarkovError(
        f"the equations could not be integrated past t = {origin:g}. Keep the rates finite there."
    )
