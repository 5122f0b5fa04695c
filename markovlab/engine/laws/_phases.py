"""Times made of exponential phases. They race, mix and end without leaving the arithmetic of their rates."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from markovlab.engine.core._transient import after_times
from markovlab.engine.numerics._arithmetic import as_array, tidy
from markovlab.wording._fractions import is_symbolic

MOST_PHASES = 2_000  # a time with more phases than this is treated like any other law


class Phases(NamedTuple):
    """A small continuous chain that only moves forward, and ends by one of several numbered branches."""

    start: list[Any]  # the probability of beginning in each phase
    moves: list[dict[int, Any]]  # from each phase, the rates to later phases
    ends: list[dict[int, Any]]  # from each phase, the rates of ending, by branch

    def dwell(self, inflow: Sequence[Any], s: Any = 0) -> list[Any]:
        """The mean time in each phase, discounted at the rate s: inflow (sI - T)⁻¹."""
        times = list(inflow)
        for phase, (moves, ends) in enumerate(zip(self.moves, self.ends, strict=True)):
            times[phase] = tidy(times[phase] / (s + sum(moves.values()) + sum(ends.values())))
            for later, rate in moves.items():
                times[later] += times[phase] * rate
        return times

    def endings(self, times: Sequence[Any], branches: int) -> list[Any]:
        """What leaves by each branch while these times are spent in the phases."""
        flows = [0 * times[0]] * branches
        for time, ends in zip(times, self.ends, strict=True):
            for branch, rate in ends.items():
                flows[branch] += time * rate
        return [tidy(flow) for flow in flows]

    def moments(self, branches: int) -> list[list[Any]]:
        """P(branch), E(time; branch) and E(time²; branch)."""
        times, moments = self.start, []
        for factorial in (1, 1, 2):
            times = self.dwell(times)
            moments.append([factorial * flow for flow in self.endings(times, branches)])
        return moments

    def _rates(self) -> np.ndarray:
        """The rates between the phases, with one last state for "ended"."""
        rates = np.zeros((len(self.start) + 1,) * 2, dtype=object)
        for phase, (moves, ends) in enumerate(zip(self.moves, self.ends, strict=True)):
            rates[phase, [*moves, -1]] = [*moves.values(), sum(ends.values())]
        return rates

    def at(self, times: np.ndarray) -> np.ndarray:
        """One row a time: the probability of each phase and, last, of having ended."""
        start = np.array([*self.start, 0], dtype=float)
        return after_times(self._rates().astype(float), start, times.astype(float))

    def formulas_at(self, time: Any) -> list[Any]:
        """The probability of each phase at one time, in sympy."""
        import sympy

        from markovlab.engine.numerics._closed_form import closed_form

        rates, t = as_array(self._rates(), "symbolic"), sympy.Dummy("t")
        np.fill_diagonal(rates, -rates.sum(axis=1))
        forms = closed_form(rates, as_array([*self.start, 0], "symbolic"), t)
        return [form.subs(t, time if is_symbolic(time) else sympy.Rational(time)) for form in forms[:-1]]


def in_line(rates: Sequence[Any], start: Sequence[Any]) -> Phases:
    """One phase after another."""
    moves = [{phase + 1: rate} for phase, rate in enumerate(rates[:-1])]
    return Phases(list(start), [*moves, {}], [*({} for _ in moves), {0: rates[-1]}])


def side_by_side(clocks: Sequence[Phases]) -> Phases:
    """A race. Its phase says how far each clock has got, and it ends by the number of the first to ring."""
    places = {place: n for n, place in enumerate(product(*(range(len(clock.start)) for clock in clocks)))}
    race = Phases([], [], [])
    for place in places:
        race.start.append(math.prod(clock.start[phase] for clock, phase in zip(clocks, place, strict=True)))
        race.moves.append({})
        race.ends.append({})
        for number, (clock, phase) in enumerate(zip(clocks, place, strict=True)):
            for later, rate in clock.moves[phase].items():
                race.moves[-1][places[*place[:number], later, *place[number + 1 :]]] = rate
            if clock.ends[phase]:
                race.ends[-1][number] = clock.ends[phase][0]
    return race


def one_of(choices: Sequence[tuple[Phases, dict[int, Any]]]) -> Phases:
    """A mixture. Each law comes with the probabilities of the branches that use it."""
    mixture = Phases([], [], [])
    for law, branches in choices:
        first, total = len(mixture.start), sum(branches.values())
        mixture.start.extend(total * share for share in law.start)
        mixture.moves.extend({first + later: rate for later, rate in moves.items()} for moves in law.moves)
        mixture.ends.extend(
            {branch: rate * share / total for rate in ends.values() for branch, share in branches.items()}
            for ends in law.ends
        )
    return mixture
