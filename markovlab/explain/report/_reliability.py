"""What the working states of a chain come to: availability, MTTF, MTBF and R(t)."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.engine.numerics._structure import is_sparse, with_diagonal

_CHAINS = {"discrete": DiscreteChain, "continuous": ContinuousChain}


class Reliability:
    """From one start. ``up`` marks the working states, which are some but not all."""

    def __init__(self, model: Any, up: np.ndarray, start: Any) -> None:
        self.model, self.up, self.start = model, up, start
        self._record = record_of(model)
        self.working, self.failed = (list(self._record.labels.pick(np.flatnonzero(x))) for x in (up, ~up))

    @cached_property
    def _shares(self) -> np.ndarray:
        alone = len(self._record.closed) == 1
        return self._record.shares if alone else self.model.long_run(self.start).to_numpy()

    @property
    def availability(self) -> Any:
        return tidy(self._shares[self.up].sum())

    @property
    def unavailability(self) -> Any:
        """Summed on its own: 1 - A would lose its digits."""
        return tidy(self._shares[~self.up].sum())

    @cached_property
    def mttf(self) -> Any:
        start = self._record.start(self.start)
        return tidy(start[start != 0] @ self.model.hitting_times(self.failed).to_numpy()[start != 0])

    @cached_property
    def mtbf(self) -> Any:
        """From one failure to the next. NaN unless the chain ends in one class, and goes on failing there."""
        reached = sum((self._shares[group] != 0).any() for group in self._record.closed)
        frequency = self._shares[self.up] @ self._record.flow_into(~self.up)[self.up]
        return tidy(1 / frequency) if reached == 1 and frequency != 0 else math.nan

    @cached_property
    def unrepaired(self) -> Any:
        """The chain in which a failure is for ever."""
        record, kept = self._record, self.up[:, None].astype(int)
        weights = (
            record.weights.multiply(kept).tocsr() if is_sparse(record.weights) else record.weights * kept
        )
        if record.kind == "discrete":
            weights = with_diagonal(weights, np.where(self.up, record.diagonal, 1))
        return _CHAINS[record.kind](weights, self.model.states)

    def at(self, time: Any) -> Any:
        """R(t): the probability of no failure up to that step or time."""
        return tidy(self.unrepaired.distribution(time, self.start).to_numpy()[self.up].sum())
