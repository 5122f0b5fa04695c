"""The numbers that the workbench gives, for one set of values of the parameters."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.explain.report._reliability import Reliability
from markovlab.views.workbench._system import Chain, Costs, System
from markovlab.wording._errors import MarkovError, quoted


def round_up(x: float) -> float:
    """The next of 1, 2, 5, 10, 20, ..."""
    unit = 10.0 ** math.floor(math.log10(x))
    return next(float(f"{m * unit:.3g}") for m in (1, 2, 5, 10) if m * unit >= x * (1 - 1e-9))


def time_scales(chain: Chain) -> tuple[float, float]:
    """The time of the chain's quickest change, and a horizon by which its slowest is over."""
    record = record_of(chain)
    quickest = 1.0 if chain.kind == "discrete" else 1 / (float(record.out.max()) or 1)
    modes = np.linalg.eigvals(record.matrix())
    decay = -np.log(np.maximum(abs(modes), 1e-9)) if chain.kind == "discrete" else -modes.real
    decay = decay[decay * quickest > 1e-13]
    horizon = round_up(4 / decay.min()) if len(decay) else 10 * quickest
    return quickest, max(horizon, 20) if chain.kind == "discrete" else horizon


def reward_of(chain: Any, costs: Costs) -> Any:
    """A jump that a slider has closed, at 0, costs nothing."""
    record = record_of(chain)
    matrix, where = record.matrix(), {str(state): k for k, state in enumerate(chain.states)}
    states, jumps = {}, {}
    for names, cost in costs.items():
        ends = [where[name] for name in names]
        if len(ends) == 1:
            states[chain.states[ends[0]]] = cost
        elif matrix[ends[0], ends[1]] != 0:
            jumps[chain.states[ends[0]], chain.states[ends[1]]] = cost
    return chain.reward(states, jumps)


class Measures:
    """Each is found on first use. All are from the system's start."""

    def __init__(self, system: System, values: Mapping[str, Fraction]) -> None:
        self.system, self.start, self.up = system, system.start, system.working
        self.chain, self.costs = system.at(values)
        self.discrete = system.kind == "discrete"
        self.matrix = record_of(self.chain).matrix()

    def moment(self, t: float) -> float:
        return round(t) if self.discrete else float(t)

    @cached_property
    def shares(self) -> np.ndarray:
        return self.chain.long_run(self.start).to_numpy()

    @cached_property
    def scales(self) -> tuple[float, float]:
        return time_scales(self.chain)

    @property
    def marked(self) -> bool:
        """Whether some states work, and some don't."""
        return 0 < self.up.sum() < len(self.up)

    @cached_property
    def reliability(self) -> Reliability:
        if not self.up.any():
            raise MarkovError('no state is marked as working. Click each one that is, and tick "working".')
        if self.up.all():
            raise MarkovError(
                'all states are marked as working. Click one that is not, and untick "working".'
            )
        return Reliability(self.chain, self.up, self.start)

    @property
    def lifetime(self) -> float:
        """A horizon that shows the fall of R(t)."""
        if not 0 < self.reliability.mttf < 1e290:
            return time_scales(self.reliability.unrepaired)[1]
        return max(round_up(2.5 * self.reliability.mttf), 10 * self.discrete)

    def course(self, chain: Chain, times: Any) -> np.ndarray:
        times = [round(t) for t in times] if self.discrete else np.asarray(times, dtype=float)
        return chain.evolution(times, self.start).to_numpy()

    @cached_property
    def parts(self) -> dict[tuple[str, ...], np.ndarray]:
        """For each cost, what it takes in a step or a unit of time in each state."""
        if not self.costs:
            raise MarkovError("nothing has a cost yet. Click a state or an arrow, and type its cost.")
        states, parts = self.system.states, {}
        arrows = {(arrow.source, arrow.target) for arrow in self.system.parsed.arrows}
        for names, cost in self.costs.items():
            if names[1:] and names not in arrows and not (self.discrete and names[0] == names[1]):
                raise MarkovError(
                    f"there is a cost for the jump from {quoted(names[0])} to {quoted(names[1])}, but no "
                    "such arrow. Draw the arrow, or remove the cost from the list."
                )
            i, j = states.index(names[0]), states.index(names[-1])
            parts[names] = (
                np.eye(1, len(states), i)[0] * float(cost) * (self.matrix[i, j] if names[1:] else 1)
            )
        return parts

    @cached_property
    def reward(self) -> Any:
        return reward_of(self.chain, {names: float(self.costs[names]) for names in self.parts})

    @property
    def average_cost(self) -> float:
        return float(self.reward.average(self.start))

    def total_cost(self, t: float) -> float:
        return float(self.reward.total(self.moment(t), self.start))
