"""Simulated paths, stored as arrays."""

from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._labels import Labels
from markovlab.engine.inputs._scalars import duration
from markovlab.wording._errors import MarkovError


class _Record:
    def __init__(self, labels: Labels, codes: np.ndarray, times: np.ndarray | None, horizon: float) -> None:
        self._labels, self._codes, self._times, self._horizon = labels, codes, times, horizon

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """All states of the model, visited or not."""
        return self._labels.states

    @property
    def codes(self) -> np.ndarray:
        """``states`` as positions in ``labels``: the compact form in which they are kept."""
        return self._codes

    @cached_property
    def states(self) -> np.ndarray:
        """The states in the order of their visits; in discrete time, one for every step from 0."""
        return self._labels.index.to_numpy()[self._codes]

    @property
    def times(self) -> np.ndarray:
        """When each of those states was entered, from 0."""
        if self._times is None:
            return np.broadcast_to(np.arange(self._codes.shape[-1]), self._codes.shape)
        return self._times

    @property
    def horizon(self) -> float:
        """When the observation ends."""
        return self._horizon

    def __len__(self) -> int:
        return len(self._codes)

    def _codes_at(self, time: Any) -> np.ndarray:
        moment = duration(time, "the time")
        if moment > self._horizon:
            raise MarkovError(
                f"the time {moment:g} is past the horizon {self._horizon:g}. Simulate for longer."
            )
        if self._times is None:
            return self._codes[..., int(moment)]
        last = (self._times <= moment).sum(axis=-1, keepdims=True) - 1
        return np.take_along_axis(self._codes, last, axis=-1)[..., 0]

    def at(self, time: Any) -> Any:
        """The state at a step or time; of many paths, an array of states."""
        codes = self._codes_at(time)
        return self._labels.index.to_numpy()[codes] if codes.ndim else self.labels[int(codes)]

    def occupation(self) -> pd.Series:
        """The time spent in each state up to the horizon; of many paths, its mean."""
        spans = np.diff(np.minimum(self.times, self._horizon), append=self._horizon)
        total = np.bincount(self._codes.ravel(), spans.ravel(), self._labels.size)
        return self._labels.series(total * self._codes.shape[-1] / self._codes.size)


class Path(_Record):
    """One history of a process: ``states[i]`` is entered at ``times[i]``."""

    def __repr__(self) -> str:
        first = " → ".join(map(str, self._labels.pick(self._codes[:8]))) + " → ..." * (len(self) > 8)
        return f"<Path up to {self._horizon:g}: {first}>"


class Paths(_Record):
    """Many histories, one row each. A row with fewer jumps is padded with its last state, at time ``inf``."""

    def __getitem__(self, number: Any) -> "Path | Paths":
        if self._codes[number].ndim > 1:
            times = None if self._times is None else self._times[number]
            return Paths(self._labels, self._codes[number], times, self._horizon)
        return self._one(number)

    def _one(self, number: int) -> Path:
        if self._times is None:
            return Path(self._labels, self._codes[number], None, self._horizon)
        real = np.isfinite(self._times[number])
        return Path(self._labels, self._codes[number][real], self._times[number][real], self._horizon)

    def __iter__(self) -> Iterator[Path]:
        return map(self._one, range(len(self)))

    def distribution(self, at: Any) -> pd.Series:
        """The share of the paths that are in each state at a step or time."""
        return self._labels.series(np.bincount(self._codes_at(at), minlength=self._labels.size) / len(self))

    def __repr__(self) -> str:
        return f"<{len(self):,} paths up to {self._horizon:g}>"
