"""Chains estimated from observations by maximum likelihood, with their counts and confidence intervals."""

import warnings
from collections.abc import Hashable
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, special

from markovlab.engine._continuous import ContinuousChain
from markovlab.engine._discrete import DiscreteChain
from markovlab.engine._errors import MarkovError, listed, quoted
from markovlab.engine._inputs import SPARSE_FROM
from markovlab.engine._jump_model import JumpModel
from markovlab.engine._labels import index_of
from markovlab.engine._limits import check_cells, check_exact
from markovlab.engine._numbers import duration
from markovlab.engine._observations import Steps, continuous_steps, discrete_steps


class _Fitted(JumpModel):
    """Either estimate is a count over an exposure: the steps taken from a state, or the time spent in it."""

    _counts: Any
    _exposure: np.ndarray

    def _estimate(self, steps: Steps, counted: np.ndarray | slice) -> Any:
        size = steps.labels.size
        pairs = steps.sources[counted], steps.targets[counted]
        self._counts = sparse.csr_array((np.ones(len(pairs[0]), dtype=np.int64), pairs), shape=(size, size))
        self._exposure = np.bincount(steps.sources, steps.spans, size)
        for i in np.flatnonzero((self._exposure == 0) & (self._counts.sum(axis=1) > 0))[:1]:
            raise MarkovError(
                f"{quoted(steps.labels.states[i])} was left after no time in it, so its rates would be "
                "infinite. Record the times more finely, or drop that state's entries."
            )
        estimate = self._counts.astype(float)
        estimate.data /= np.repeat(self._exposure, np.diff(estimate.indptr))
        return estimate if size > SPARSE_FROM else estimate.toarray()

    def _warn_of_never_left(self) -> None:
        if self.never_left:
            warnings.warn(
                f"never left in the observations: {listed(self.never_left)}. The fit makes such a state "
                "absorbing, which long-run results will reflect; if it is not, observe for longer.",
                stacklevel=5,
            )

    @property
    def counts(self) -> pd.DataFrame:
        """How often each transition was seen; rows are "from"."""
        check_cells(self._labels.size, self._labels.size, "the counts", "Use .intervals().")
        return pd.DataFrame(self._counts.toarray(), index=self._labels.index, columns=self._labels.index)

    @property
    def exposure(self) -> pd.Series:
        """What each row of counts is divided by: the steps taken from the state, or the time spent in it."""
        return self._labels.series(self._exposure.astype(int if self.kind == "discrete" else float))

    @property
    def never_left(self) -> tuple[Hashable, ...]:
        """The states from which no way out was seen. The fit makes them absorbing."""
        return self._labels.pick(np.flatnonzero(self._out == 0))

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """One row for each (from, to): ``count``, ``estimate``, and an interval from ``low`` to ``high``.

        Each interval holds by itself, not all together. Above 200 states, only transitions that were seen are
        listed.
        """
        level = duration(level, "the level")
        if not 0 < level < 1:
            raise MarkovError(f"the level is {level:g}. Give a probability between 0 and 1, such as 0.95.")
        size = self._labels.size
        if size > SPARSE_FROM:
            sources, targets = self._counts.nonzero()
        else:
            sources, targets = np.nonzero(np.eye(size) <= (self.kind == "discrete"))
        counts = self._counts[sources, targets] if len(sources) else np.zeros(0, dtype=int)
        exposure = self._exposure[sources]
        with np.errstate(divide="ignore", invalid="ignore"):
            low, high = (wilson if self.kind == "discrete" else _garwood)(counts, exposure, (1 - level) / 2)
            estimate = counts / exposure  # NaN where the state was never observed
        states = index_of(self.states)
        index = pd.MultiIndex(levels=[states, states], codes=[sources, targets], names=["from", "to"])
        return pd.DataFrame({"count": counts, "estimate": estimate, "low": low, "high": high}, index=index)


def wilson(count: np.ndarray, total: np.ndarray, tail: float) -> tuple[np.ndarray, np.ndarray]:
    """The probabilities p for which |count - total p| is at most z √(total p (1 - p))."""
    z = -special.ndtri(tail)
    centre = (count + z**2 / 2) / (total + z**2)
    half = z * np.sqrt(count * (total - count) / total + z**2 / 4) / (total + z**2)
    return np.where(count == 0, 0.0, centre - half), np.where(count == total, 1.0, centre + half)


def _garwood(count: np.ndarray, time: np.ndarray, tail: float) -> tuple[np.ndarray, np.ndarray]:
    """The rates at which so many events, or so few, still have probability ``tail`` under Poisson's law."""
    low = np.where(count == 0, 0.0, special.gammaincinv(count, tail) / time)
    return low, special.gammainccinv(count + 1, tail) / time


class FittedDiscreteChain(_Fitted, DiscreteChain):
    """pᵢⱼ = nᵢⱼ / nᵢ: the share of the steps from i that went to j. Intervals are Wilson's.

    >>> weather = DiscreteChain.fit("SSRRRSSSRS")
    >>> weather.counts.loc["S"].tolist(), weather.matrix.loc["S"].tolist()
    ([2, 3], [0.4, 0.6])
    """

    def __init__(self, steps: Steps) -> None:
        estimate = self._estimate(steps, slice(None))
        unseen = sparse.diags_array((self._exposure == 0).astype(float))
        DiscreteChain.__init__(self, estimate + unseen, steps.labels.states)
        self._warn_of_never_left()

    def exact(self) -> DiscreteChain:
        """The counts over their row sums, as fractions."""
        check_exact(self._labels.size)
        counts = (self._counts.toarray() + np.diag(self._exposure == 0)).tolist()
        return DiscreteChain([[Fraction(n, sum(row)) for n in row] for row in counts], self.states)


class FittedContinuousChain(_Fitted, ContinuousChain):
    """λᵢⱼ = nᵢⱼ / Tᵢ: the jumps from i to j over the time spent in i. Intervals are those of a Poisson count.

    The last stay, cut short by the end of the observation, adds its time and no jump.

    >>> pump = ContinuousChain.fit((["up", "down", "up"], [0, 6, 8], 12))
    >>> pump.exposure.to_dict(), float(pump.matrix.loc["up", "down"])
    ({'down': 2.0, 'up': 10.0}, 0.1)
    """

    def __init__(self, steps: Steps) -> None:
        ContinuousChain.__init__(
            self, self._estimate(steps, steps.sources != steps.targets), steps.labels.states
        )
        self._warn_of_never_left()


def fit_discrete(sequences: Any, states: Any = None) -> FittedDiscreteChain:
    return FittedDiscreteChain(discrete_steps(sequences, states))


def fit_continuous(paths: Any, states: Any = None) -> FittedContinuousChain:
    return FittedContinuousChain(continuous_steps(paths, states))
