"""How one state is left: by which branch, and after how long."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial
from itertools import combinations
from typing import Any

import numpy as np

from markovlab.engine.inputs._times import SAME_TIME
from markovlab.engine.laws._base import Atomic, Law, Tabulated
from markovlab.engine.laws._named import Fixed
from markovlab.engine.laws._phases import MOST_PHASES, Phases, one_of, side_by_side
from markovlab.engine.numerics._arithmetic import as_array, is_negative, tidy
from markovlab.engine.numerics._quadrature import Curve, overlap
from markovlab.wording._errors import MarkovError, warn
from markovlab.wording._fractions import is_symbolic


class Holding(ABC):
    """Branch b leads to the state ``targets[b]``. Means, variances and ``branches`` are given that branch."""

    targets: list[int]
    probabilities: list[Any]
    means: list[Any]
    variances: list[Any]

    @property
    @abstractmethod
    def phases(self) -> Phases | None:
        """The exponential phases that the time is made of, if it is."""

    @property
    @abstractmethod
    def branches(self) -> list[Law]:
        """The law of the time on each branch."""

    @abstractmethod
    def images(self, s: Any) -> list[Any]:
        """E(exp(-s·time); branch) for each branch."""

    def draw(self, branch: int, count: int, rng: np.random.Generator) -> np.ndarray:
        """Random times, given the branch."""
        return self.branches[branch]._draw(count, rng)


class Choice(Holding):
    """The destination is drawn first, and then the time from that transition's law."""

    def __init__(self, targets: list[int], probabilities: list[Any], laws: list[Law]) -> None:
        self.targets, self.probabilities, self._laws = targets, probabilities, laws
        self.means, self.variances = [law.mean for law in laws], [law.variance for law in laws]

    @cached_property
    def phases(self) -> Phases | None:
        users: dict[Law, dict[int, Any]] = {}
        for branch, law in enumerate(self._laws):
            users.setdefault(law, {})[branch] = self.probabilities[branch]
        choices = [(law._phases, shares) for law, shares in users.items() if law._phases is not None]
        return one_of(choices) if len(choices) == len(users) else None

    @property
    def branches(self) -> list[Law]:
        return self._laws

    def images(self, s: Any) -> list[Any]:
        return [share * law._image(s) for share, law in zip(self.probabilities, self._laws, strict=True)]


def _silent(clocks: list[Law], times: np.ndarray) -> np.ndarray:
    """The probability that none of the clocks has rung."""
    return np.prod([clock._sf(times.ravel()) for clock in clocks], axis=0).reshape(times.shape)


def _winning(clock: Law, rivals: list[Law], share: float, times: np.ndarray) -> np.ndarray:
    """The density of a clock's time, given that it wins."""
    return clock._pdf(times) * _silent(rivals, times) / share


def _far_square(density: Curve, last: float) -> float:
    """What the times beyond the last knot add to the mean square, if the density falls as a power there."""
    before, end = density(np.array([last / 2, last]))
    if not 0 < end < before:
        return 0
    power = math.log2(before / end) - 3
    return float(end * last**3 / power) if power > 0 else math.inf


class Race(Holding):
    """All clocks start on entry and the first to ring decides, so the time depends on the destination."""

    def __init__(self, targets: list[int], clocks: list[Law]) -> None:
        self.targets, self._clocks = targets, clocks
        if self.phases is not None:
            moments = self.phases.moments(len(clocks))
        elif any(is_symbolic(value) for clock in clocks for value in clock._given):
            from sympy import Dummy

            images = self.images(s := Dummy("s"))
            moments = [[tidy((-1) ** k * f.diff(s, k).subs(s, 0)) for f in images] for k in range(3)]
        else:
            self.probabilities = [share for share, _ in self._winners]
            self.means = [law.mean for law in self.branches]
            self.variances = [law.variance for law in self.branches]
            return
        self.probabilities, self.means, self.variances = moments[0], [], []
        for share, first, second in zip(*moments, strict=True):
            self.means.append(tidy(first / share) if share != 0 else share)
            self.variances.append(tidy(second / share - self.means[-1] ** 2) if share != 0 else share)

    @cached_property
    def phases(self) -> Phases | None:
        lines = [clock._phases for clock in self._clocks if clock._phases is not None]
        small = math.prod(len(line.start) for line in lines) <= MOST_PHASES
        return side_by_side(lines) if small and len(lines) == len(self._clocks) else None

    @property
    def branches(self) -> list[Law]:
        return [law for _, law in self._winners]

    @cached_property
    def _winners(self) -> list[tuple[float, Law]]:
        for clock in self._clocks:
            clock._need_numbers("this race")
        knots = np.unique(np.concatenate([(clock._atoms or clock._table)[0] for clock in self._clocks]))
        last = min(clock._support[1] for clock in self._clocks)
        # A rival's separate value cuts the density off; close knots keep the spline from rounding that.
        cuts = [
            clock._atoms[0] * (1 + gap) for clock in self._clocks if clock._atoms for gap in (-1e-7, 1e-7)
        ]
        knots = np.unique(np.concatenate([[0], knots, *cuts]))
        winners = [self._winner(number, knots[knots <= last]) for number in range(len(self._clocks))]
        total = sum(share for share, _ in winners)
        if abs(total - 1) > 1e-6:
            warn(
                f"the clocks {', '.join(map(repr, self._clocks))} often ring closer together than floats can "
                f"tell: their chances add up to {total:.7g}, and were scaled to 1. Use milder densities.",
                RuntimeWarning,
            )
        return [(share / total, law) for share, law in winners]

    def _winner(self, number: int, knots: np.ndarray) -> tuple[float, Law]:
        """The probability that a clock rings first, and the law of its time if it does."""
        clock, rivals = self._clocks[number], self._clocks[:number] + self._clocks[number + 1 :]
        if clock._atoms is None and len(knots) < 2:
            return 0.0, Fixed(0)
        if clock._atoms is None:
            knots = overlap(partial(_silent, rivals), clock._cdf, knots)
        times, masses = clock._masses(knots)
        masses = masses * _silent(rivals, times)
        if (share := float(masses.sum())) < 1e-300:
            return 0.0, Fixed(0)
        if clock._atoms is not None:
            return share, Atomic(times, masses)
        masses /= share
        mean = (times * masses).sum()
        tails = np.append(np.cumsum(masses.sum(axis=1)[::-1])[::-1], 0)
        variance = ((times - mean) ** 2 * masses).sum()
        density = partial(_winning, clock, rivals, share)
        if min(each._support[1] for each in self._clocks) == math.inf:
            variance += _far_square(density, knots[-1])
        return share, Tabulated(knots, tails, mean, variance, density)

    def images(self, s: Any) -> list[Any]:
        import sympy

        timers = [clock for clock in self._clocks if isinstance(clock, Fixed)]
        lines = [clock._phases for clock in self._clocks if clock._phases is not None]
        if len(timers) + len(lines) < len(self._clocks) or math.prod(len(x.start) for x in lines) > 200:
            raise MarkovError(
                f"the race of {', '.join(map(repr, self._clocks))} has no formula: "
                "that takes exponential, Erlang or fixed clocks, with at most 200 joint phases. "
                "Put numbers in and use .cdf(t)."
            )
        race = side_by_side(lines)
        images = race.endings(race.dwell(race.start, s), len(lines))
        for timer in timers:  # one at most: take away what the others would have done after it
            if any(is_symbolic(value) for clock in self._clocks for value in clock._given):
                left = race.formulas_at(timer.time)
            else:
                left = as_array(race.at(np.array([float(timer.time)]))[0, :-1], "symbolic").tolist()
            late = race.endings(race.dwell(left, s), len(lines))
            delay = sympy.exp(-s * timer.time)
            images = [whole - delay * part for whole, part in zip(images, late, strict=True)]
            images.insert(self._clocks.index(timer), delay * sum(left))
        return images

    def draw(self, branch: int, count: int, rng: np.random.Generator) -> np.ndarray:
        """Really run the race, and keep the runs that this clock wins; for a rare winner, invert its law."""
        share = float(self.probabilities[branch])
        if share < 1e-3:
            return super().draw(branch, count, rng)
        won, missing = [np.empty(0)], count
        while missing > 0:
            runs = min(int(1.1 * missing / share) + 8, 2**16)
            rings = np.array([clock._draw(runs, rng) for clock in self._clocks])
            won.append(rings[branch, rings.argmin(axis=0) == branch])
            missing -= len(won[-1])
        return np.concatenate(won)[:count]


def _meet(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two rising lists share a time, allowing for rounding."""
    near = SAME_TIME**2
    return bool(
        (np.searchsorted(second, first / near) < np.searchsorted(second, first * near, "right")).any()
    )


def race_of(targets: list[int], clocks: list[Law], names: Sequence[str], state: str) -> Holding:
    """The holding of a state with these clocks. Of its fixed clocks only the earliest can ring."""

    def refuse(first: int, second: int, why: str) -> MarkovError:
        return MarkovError(
            f"in state {state}, the clocks to {names[first]} and {names[second]} ({clocks[first]!r} and "
            f"{clocks[second]!r}) {why}. Make one earlier, or give jump probabilities: "
            "SemiMarkovProcess(jumps, holding)."
        )

    kept = list(range(len(clocks)))
    timers = [number for number in kept if isinstance(clocks[number], Fixed)]
    for first, second in combinations(timers, 2):
        gap = clocks[first].mean - clocks[second].mean
        if is_symbolic(gap) or abs(gap) > 1e-12 * clocks[first].mean:
            late = first if is_negative(-gap) else second if is_negative(gap) else None
            kept = [number for number in kept if number != late]
    for first, second in combinations(kept, 2):
        if first in timers and second in timers:
            tied = not is_symbolic(gap := clocks[first].mean - clocks[second].mean) or gap == 0
            raise refuse(first, second, "tie, so neither wins" if tied else "may tie: their order is unknown")
    if any(clocks[number]._atoms for number in kept if number not in timers):
        values = {number: atoms[0] for number in kept if (atoms := clocks[number]._atoms)}
        for first, second in combinations(values, 2):
            if _meet(values[first], values[second]):
                raise refuse(first, second, "can tie, and then neither wins")
    if len(kept) == 1:
        return Choice([targets[kept[0]]], [1], [clocks[kept[0]]])
    return Race([targets[number] for number in kept], [clocks[number] for number in kept])
