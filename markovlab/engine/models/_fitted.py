"""What a chain estimated by maximum likelihood has beyond any other: counts and confidence intervals."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._labels import index_of
from markovlab.engine.inputs._matrices import SPARSE_FROM
from markovlab.engine.inputs._observations import Steps
from markovlab.engine.inputs._scalars import duration
from markovlab.engine.models._jump_model import JumpModel
from markovlab.engine.numerics._intervals import garwood, wilson
from markovlab.engine.numerics._limits import check_cells
from markovlab.wording._errors import MarkovError, listed, quoted, warn


class Fitted(JumpModel):
    """Either estimate is a count over an exposure: the steps taken from a state, or the time spent in it."""

    _counts: Any
    _exposure: np.ndarray

    def _estimate(self, steps: Steps) -> Any:
        """The matrix of the most likely chain."""
        from scipy import sparse

        counted = slice(None) if self.kind == "discrete" else steps.sources != steps.targets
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
        if self.kind == "discrete":  # a state that was never seen to take a step stays where it is
            estimate = estimate + sparse.diags_array((self._exposure == 0).astype(float))
        return estimate if size > SPARSE_FROM else estimate.toarray()

    def _warn_of_never_left(self) -> None:
        if self.never_left:
            warn(
                f"never left in the observations: {listed(self.never_left)}. The fit makes such a state "
                "absorbing, which long-run results will reflect; if it is not, observe for longer.",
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
        return self._labels.pick(np.flatnonzero(self._record.out == 0))

    def _counts_of(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return self._counts[sources, targets] if len(sources) else np.zeros(0, dtype=int)

    def _bounds(self, sources: np.ndarray, targets: np.ndarray, tail: float) -> tuple[np.ndarray, ...]:
        """The estimate for each pair, NaN where its state was never observed, and its interval."""
        counts, exposure = self._counts_of(sources, targets), self._exposure[sources]
        with np.errstate(divide="ignore", invalid="ignore"):
            return counts / exposure, *(wilson if self.kind == "discrete" else garwood)(
                counts, exposure, tail
            )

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
        counts = self._counts_of(sources, targets)
        estimate, low, high = self._bounds(sources, targets, (1 - level) / 2)
        states = index_of(self.states)
        index = pd.MultiIndex(levels=[states, states], codes=[sources, targets], names=["from", "to"])
        return pd.DataFrame({"count": counts, "estimate": estimate, "low": low, "high": high}, index=index)
