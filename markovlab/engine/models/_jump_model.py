"""A jump chain plus holding times: all that discrete, continuous and semi-Markov models answer alike."""

from abc import abstractmethod
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from markovlab.engine.core import _hitting, _long_run
from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.inputs._labels import index_of
from markovlab.engine.inputs._scalars import need_numbers
from markovlab.engine.models._base import Model
from markovlab.engine.models._reward import Reward
from markovlab.engine.numerics._arithmetic import infinity, tidy, warn_of_overflow
from markovlab.engine.numerics._limits import check_cells
from markovlab.engine.numerics._structure import (
    dense,
    edges,
)
from markovlab.engine.stays._passage import FirstPassage
from markovlab.engine.stays._stay import Stay, Timed
from markovlab.engine.stays._timing import Timing
from markovlab.wording._errors import MarkovError, listed

if TYPE_CHECKING:
    import networkx as nx


class JumpModel(Model, Timed):
    """Each question checks its arguments, asks the core about the model's record, and labels the answer."""

    def _adopt(self, record: JumpChain) -> None:
        self._record, self._labels, self._arithmetic = record, record.labels, record.arithmetic

    @cached_property
    def _timing(self) -> Timing:
        return Timing(self._record)

    def _class_names(self) -> pd.Index:
        groups = map(self._labels.pick, self._record.closed)
        return index_of(group[0] if len(group) == 1 else group for group in groups)

    @property
    def matrix(self) -> pd.DataFrame:
        """The transition matrix or the generator; rows are "from"."""
        size = self._labels.size
        check_cells(size, size, "the matrix", "Use .to_sparse().")
        return pd.DataFrame(
            dense(self._record.matrix()), index=self._labels.index, columns=self._labels.index
        )

    def to_sparse(self) -> Any:
        """The matrix as a ``scipy.sparse.csr_array`` of floats, in state order."""
        from scipy import sparse

        need_numbers(self._arithmetic, "a sparse matrix")
        return sparse.csr_array(self._record.matrix().astype(float))

    def classes(self) -> pd.DataFrame:
        """The communicating classes: their states, whether they are closed, and their periods.

        A state that can never be seen twice has period 0. In continuous time every other period is 1.
        """
        members, closed = self._record.classes
        states = pd.Series([self._labels.pick(group) for group in members], dtype=object)
        return pd.DataFrame(
            {"states": states, "closed": closed, "period": list(map(self._record.period, members))}
        )

    def stationary(self) -> pd.Series:
        """The one distribution that does not change: the long-run share of time in each state."""
        if len(closed := self._record.closed) > 1:
            names = [f"{{{listed(self._labels.pick(group))}}}" for group in closed[:6]]
            raise MarkovError(
                f"there is no single stationary vector: the model has {len(closed):,} closed classes, "
                f"{', '.join(names + ['...'] * (len(closed) > 6))}. "
                "Use .stationaries() for the vector of each, or .limit(start)."
            )
        return self._labels.series(self._record.shares.copy())

    def stationaries(self) -> pd.DataFrame:
        """The stationary vector of each closed class; every other is a mixture of these rows."""
        check_cells(
            len(self._record.closed), self._labels.size, "the stationary vectors", "Use .long_run(start)."
        )
        rows = self._record.filled(0, len(self._record.closed), self._labels.size)
        for row, members in zip(rows, self._record.closed, strict=True):
            row[members] = self._record.shares[members]
        return pd.DataFrame(rows, index=self._class_names(), columns=self._labels.index)

    def long_run(self, start: Any) -> pd.Series:
        """The mean share of time in each state over an endless run; periodic chains have one too."""
        return self._labels.series(_long_run.long_run(self._record, self._start(start)))

    def limit(self, start: Any) -> pd.Series:
        """Where the distribution tends as time goes on."""
        vector = self._start(start)
        self._check_settles(vector)
        return self._labels.series(_long_run.long_run(self._record, vector))

    def _check_settles(self, start: np.ndarray) -> None:
        """Raise if the distribution keeps cycling; with exponential holding times it never does."""

    def hitting_probabilities(self, targets: Any) -> pd.Series:
        """From each state, the probability of ever being in one of the targets."""
        goal = self._labels.mask(targets, "targets")
        return self._labels.series(_hitting.hitting_probabilities(self._record, goal))

    def hitting_times(self, targets: Any) -> pd.Series:
        """From each state, the mean time until a target is reached; ``inf`` where that is not certain."""
        goal = self._labels.mask(targets, "targets")
        return self._labels.series(_hitting.hitting_times(self._record, goal))

    def absorption(self) -> pd.DataFrame:
        """From each transient state (rows), the probability of ending in each closed class (columns)."""
        transient, count = self._record.transient, len(self._record.closed)
        check_cells(len(transient), count, "the absorption table", "Use .hitting_probabilities(targets).")
        table = _hitting.absorption(self._record)
        return pd.DataFrame(table, index=self._labels.index[transient], columns=self._class_names())

    def fundamental_matrix(self) -> pd.DataFrame:
        """N = (I - P_TT)⁻¹ or (-Q_TT)⁻¹: from each transient state (rows), the mean steps or time in each."""
        chain, count = self._record, len(self._record.transient)
        if not count:
            raise MarkovError(
                "the model has no transient state, so the time in every state is endless. "
                "For the time in each state before some others are reached, use .stay(subset, start).times."
            )
        check_cells(
            count, count, "the fundamental matrix", "Use .stay(subset, start).times, which is one row."
        )
        clocks = chain.filled(0, count, count)
        np.fill_diagonal(clocks, chain.clock[chain.transient])
        table, index = (
            tidy(chain.eliminate(chain.transient).solve(clocks)),
            self._labels.index[chain.transient],
        )
        warn_of_overflow(table)
        return pd.DataFrame(table, index=index, columns=index.view())

    def first_passage(self, targets: Any, start: Any) -> FirstPassage:
        """The law of the time until a target is first entered. From a target, it is the first return."""
        return FirstPassage(self._timing, targets, start)

    def reward(self, states: Any = None, jumps: Any = None) -> Reward:
        """Pay for a step or a unit of time in each state, and for each ``(from, to)`` jump; 0 elsewhere."""
        return Reward(self, states, jumps)

    def _returns(self) -> np.ndarray:
        """How often each state is entered per unit of time, in its own closed class. A loop is an entry."""
        return self._record.shares

    def return_times(self) -> pd.Series:
        """The mean time from one entry into a state to the next; ``inf`` where a return is not certain."""
        frequency = self._returns()
        result = np.full(len(frequency), infinity(self._arithmetic), dtype=frequency.dtype)
        with np.errstate(over="ignore"):
            result[frequency != 0] = 1 / frequency[frequency != 0]
        return self._labels.series(result)

    def is_reversible(self) -> bool:
        """Whether, in the long run, as much flows along each arrow as back (detailed balance)."""
        return _long_run.is_reversible(self._record)

    def stay(self, subset: Any, start: Any = None) -> Stay[Self]:
        """The stay in a subset of states. With no start, the subset is entered as it is in the long run."""
        return Stay(self, subset, start)

    @abstractmethod
    def exact(self) -> "JumpModel":
        """The same model in rationals."""

    def graph(self) -> "nx.DiGraph":
        """The state graph, with probabilities or rates as the edges' ``weight``."""
        import networkx as nx

        graph: nx.DiGraph[Hashable] = nx.DiGraph(kind=self.kind)
        graph.add_nodes_from(self.states)
        sources, targets, values = edges(
            self._record.weights if self.kind == "continuous" else self._record.matrix()
        )
        ends = self._labels.pick(sources), self._labels.pick(targets)
        graph.add_weighted_edges_from(zip(*ends, values.tolist(), strict=True))
        return graph
