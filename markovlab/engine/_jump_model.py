"""A jump chain plus holding times: all that discrete, continuous and semi-Markov models answer alike."""

import math
import warnings
from abc import abstractmethod
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from markovlab.engine._elimination import Elimination, balance, eliminate
from markovlab.engine._errors import MarkovError, listed
from markovlab.engine._inputs import Square
from markovlab.engine._labels import index_of
from markovlab.engine._limits import check_cells, check_exact
from markovlab.engine._model import Model
from markovlab.engine._numbers import as_array, tidy
from markovlab.engine._structure import (
    block,
    communicating_classes,
    dense,
    edges,
    is_sparse,
    reachable,
    row_sums,
    with_diagonal,
)

if TYPE_CHECKING:
    import networkx as nx

    from markovlab.engine._discrete import DiscreteChain
    from markovlab.engine._equivalent import Equivalent
    from markovlab.engine._stay import Stay


class JumpModel(Model):
    """A model that jumps from i to j in proportion to ``_weights[i, j]``.

    The weights are probabilities or rates, with a zero diagonal, and ``_out`` holds their row sums. Between
    entering i and leaving for another state, ``_clock[i] / _out[i]`` passes on average. The diagonal of the
    user's matrix takes no part in these answers, so 1 - 1e-20 rounding to 1 there does no harm.
    """

    _weights: Any
    _diagonal: np.ndarray
    _typed: np.ndarray | None = None

    def _adopt(self, square: Square) -> None:
        self._weights, self._diagonal, self._labels, self._arithmetic, self._typed = square

    def _filled(self, value: int, *shape: int) -> np.ndarray:
        """An array of one number in this model's arithmetic; by default, one entry a state."""
        return np.full(shape or self._labels.size, as_array([value], self._arithmetic)[0])

    @cached_property
    def _out(self) -> np.ndarray:
        return tidy(row_sums(self._weights))

    @cached_property
    def _clock(self) -> np.ndarray:
        return self._filled(1)

    @cached_property
    def _links(self) -> Any:
        return self._weights != 0

    @cached_property
    def _classes(self) -> tuple[list[np.ndarray], np.ndarray]:
        return communicating_classes(self._links)

    @cached_property
    def _closed(self) -> list[np.ndarray]:
        return [members for members, closed in zip(*self._classes, strict=True) if closed]

    @cached_property
    def _transient(self) -> np.ndarray:
        return np.delete(np.arange(self._labels.size), np.concatenate(self._closed))

    @cached_property
    def _shares(self) -> np.ndarray:
        """Each closed class's own stationary vector, side by side; 0 on the transient states."""
        shares = self._filled(0)
        for members in self._closed:
            if len(members) == 1:
                shares[members] += 1
            else:
                time = balance(block(self._weights, members, members)) * self._clock[members]
                shares[members] = tidy(time / tidy(time.sum()))
        return shares

    def _flow_into(self, chosen: np.ndarray) -> np.ndarray:
        """From each state, the total weight of its arrows into a mask of states."""
        if self._weights.dtype == object:
            return tidy(self._filled(0) + self._weights[:, chosen].sum(axis=1))
        return self._weights @ chosen.astype(float)

    def _eliminate(self, inside: np.ndarray) -> Elimination:
        """Products with G = (diag(out) - weights)⁻¹ on positions from which a way out exists."""
        outside = np.ones(self._labels.size, dtype=bool)
        outside[inside] = False
        return eliminate(block(self._weights, inside, inside), self._flow_into(outside)[inside])

    def _period(self, members: np.ndarray) -> int:
        return int(len(members) > 1 or self._diagonal[members[0]] != 0 or self._out[members[0]] == 0)

    def _class_names(self) -> pd.Index:
        groups = map(self._labels.pick, self._closed)
        return index_of(group[0] if len(group) == 1 else group for group in groups)

    def _full_matrix(self) -> Any:
        return with_diagonal(self._weights, self._diagonal)

    @property
    def matrix(self) -> pd.DataFrame:
        """The transition matrix or the generator; rows are "from"."""
        size = self._labels.size
        check_cells(size, size, "the matrix", "Use .to_sparse().")
        return pd.DataFrame(dense(self._full_matrix()), index=self._labels.index, columns=self._labels.index)

    def to_sparse(self) -> Any:
        """The matrix as a ``scipy.sparse.csr_array`` of floats, in state order."""
        from scipy import sparse

        self._need_numbers("a sparse matrix")
        return sparse.csr_array(self._full_matrix().astype(float))

    def classes(self) -> pd.DataFrame:
        """The communicating classes: their states, whether they are closed, and their periods.

        A state that can never be seen twice has period 0. In continuous time every other period is 1.
        """
        members, closed = self._classes
        states = pd.Series([self._labels.pick(group) for group in members], dtype=object)
        return pd.DataFrame({"states": states, "closed": closed, "period": list(map(self._period, members))})

    def stationary(self) -> pd.Series:
        """The one distribution that does not change: the long-run share of time in each state."""
        if len(self._closed) > 1:
            names = [f"{{{listed(self._labels.pick(group))}}}" for group in self._closed[:6]]
            raise MarkovError(
                f"there is no single stationary vector: the model has {len(self._closed):,} closed classes, "
                f"{', '.join(names + ['...'] * (len(self._closed) > 6))}. "
                "Use .stationaries() for the vector of each, or .limit(start)."
            )
        return self._labels.series(self._shares.copy())

    def stationaries(self) -> pd.DataFrame:
        """The stationary vector of each closed class; every other is a mixture of these rows."""
        check_cells(len(self._closed), self._labels.size, "the stationary vectors", "Use .long_run(start).")
        rows = self._filled(0, len(self._closed), self._labels.size)
        for row, members in zip(rows, self._closed, strict=True):
            row[members] = self._shares[members]
        return pd.DataFrame(rows, index=self._class_names(), columns=self._labels.index)

    def _long_run(self, start: np.ndarray) -> np.ndarray:
        if len(self._closed) == 1:
            return self._shares.copy()
        arrivals, transient = start, self._transient
        if (start[transient] != 0).any():
            time = self._eliminate(transient).solve_left(start[transient])
            recurrent = np.delete(np.arange(len(start)), transient)
            doors = row_sums(block(self._links, transient, recurrent)) > 0  # elsewhere the time may overflow
            arrivals = start.copy()
            arrivals[recurrent] += time[doors] @ block(self._weights, transient[doors], recurrent)
        result = self._filled(0).astype(start.dtype)
        for members in self._closed:
            result[members] = self._shares[members] * arrivals[members].sum()
        return result

    def long_run(self, start: Any) -> pd.Series:
        """The mean share of time in each state over an endless run; periodic chains have one too."""
        return self._labels.series(self._long_run(self._start(start)))

    def limit(self, start: Any) -> pd.Series:
        """Where the distribution tends as time goes on."""
        vector = self._start(start)
        self._check_settles(vector)
        return self._labels.series(self._long_run(vector))

    def _check_settles(self, start: np.ndarray) -> None:
        """Raise if the distribution keeps cycling; with exponential holding times it never does."""

    def _prospects(self, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the other states from which the targets may be reached, and from which they surely are."""
        possible = reachable(self._links.T, targets)
        doubtful = reachable(self._links.T, ~possible, ~targets)
        return possible & ~targets, ~doubtful & ~targets

    def hitting_probabilities(self, targets: Any) -> pd.Series:
        """From each state, the probability of ever being in one of the targets."""
        goal = self._labels.mask(targets, "targets")
        possible, sure = self._prospects(goal)
        result = self._filled(0)
        result[goal | sure] += 1
        if len(rest := np.flatnonzero(possible & ~sure)):
            result[rest] = _capped(self._eliminate(rest).solve(self._flow_into(goal | sure)[rest]))
        return self._labels.series(result)

    def hitting_times(self, targets: Any) -> pd.Series:
        """From each state, the mean time until a target is reached; ``inf`` where that is not certain."""
        goal = self._labels.mask(targets, "targets")
        sure = self._prospects(goal)[1]
        result = self._filled(0)
        if len(inside := np.flatnonzero(sure)):
            result[inside] = self._eliminate(inside).solve(self._clock[inside])
        if result.dtype == float and np.isinf(result).any():
            warnings.warn("a mean time is finite but above 1e308, so it shows as inf", RuntimeWarning, 2)
        result[~sure & ~goal] = self._infinity()
        return self._labels.series(result)

    def _infinity(self) -> Any:
        if self._arithmetic == "symbolic":
            from sympy import oo

            return oo
        return math.inf

    def absorption(self) -> pd.DataFrame:
        """From each transient state (rows), the probability of ending in each closed class (columns)."""
        transient, count = self._transient, len(self._closed)
        check_cells(len(transient), count, "the absorption table", "Use .hitting_probabilities(targets).")
        table = self._filled(1, len(transient), count)
        if len(transient) and count > 1:
            for column, members in enumerate(self._closed):
                table[:, column] = row_sums(block(self._weights, transient, members))
            table = tidy(_capped(self._eliminate(transient).solve(table)))
        return pd.DataFrame(table, index=self._labels.index[transient], columns=self._class_names())

    def _returns(self) -> np.ndarray:
        """How often each state is entered per unit of time, in its own closed class. A loop is an entry."""
        return self._shares

    def return_times(self) -> pd.Series:
        """The mean time from one entry into a state to the next; ``inf`` where a return is not certain."""
        frequency = self._returns()
        result = np.full(len(frequency), self._infinity(), dtype=frequency.dtype)
        with np.errstate(over="ignore"):
            result[frequency != 0] = 1 / frequency[frequency != 0]
        return self._labels.series(result)

    def is_reversible(self) -> bool:
        """Whether, in the long run, as much flows along each arrow as back (detailed balance)."""
        recurrent = np.delete(np.arange(self._labels.size), self._transient)
        weights = block(self._weights, recurrent, recurrent)
        (sources, targets, forward), (*mirror, backward) = edges(weights), edges(weights.T)
        if not np.array_equal([sources, targets], mirror):
            return False
        x = (self._shares / self._clock)[recurrent]
        there, back = x[sources] * forward, x[targets] * backward
        if x.dtype == object:
            return bool((tidy(there - back) == 0).all())
        visible = np.minimum(x[sources], x[targets]) > 1e-290
        return bool(
            np.allclose(there[visible], back[visible], rtol=1e-8 if is_sparse(weights) else 1e-11, atol=0)
        )

    def _jump_matrix(self) -> Any:
        """Where the process goes, given that it leaves; a state that is never left keeps a loop."""
        stuck = self._out == 0
        loops = self._filled(0)
        loops[stuck] += 1
        total = (self._out + loops)[:, None]
        shares = self._weights.multiply(1 / total) if is_sparse(self._weights) else self._weights / total
        return with_diagonal(shares, loops)

    def embedded(self) -> "DiscreteChain":
        """The chain of jumps: where the process goes, given that it leaves.

        >>> from markovlab import DiscreteChain
        >>> car = DiscreteChain([[0.8, 0.2], [0.9, 0.1]], states=["up", "down"])
        >>> float(car.embedded().matrix.loc["up", "down"])
        1.0
        """
        from markovlab.engine._discrete import DiscreteChain

        return DiscreteChain(self._jump_matrix(), self.states)

    def stay(self, subset: Any, start: Any = None) -> "Stay":
        """The stay in a subset of states. With no start, the subset is entered as it is in the long run."""
        from markovlab.engine._stay import Stay

        return Stay(self, subset, start)

    def equivalent(self, up: Any) -> "Equivalent":
        """The two-state element that stands for the whole: up in the given states, down in the rest."""
        from markovlab.engine._equivalent import Equivalent

        return Equivalent(self, up)

    def _rational_matrix(self) -> np.ndarray:
        check_exact(self._labels.size)
        return as_array(dense(self._full_matrix()) if self._typed is None else self._typed, "exact")

    @abstractmethod
    def exact(self) -> "JumpModel":
        """The same model in rationals."""

    def graph(self) -> "nx.DiGraph":
        """The state graph, with probabilities or rates as the edges' ``weight``."""
        import networkx as nx

        graph: nx.DiGraph[Hashable] = nx.DiGraph(kind=self.kind)
        graph.add_nodes_from(self.states)
        sources, targets, values = edges(self._weights if self.kind == "continuous" else self._full_matrix())
        ends = self._labels.pick(sources), self._labels.pick(targets)
        graph.add_weighted_edges_from(zip(*ends, values.tolist(), strict=True))
        return graph


def _capped(probabilities: np.ndarray) -> np.ndarray:
    """Rounding must not lift a probability above 1."""
    return np.minimum(probabilities, 1) if probabilities.dtype == float else probabilities


def edges_of_graph(graph: Any, weight: str, kind: str) -> dict[tuple[Hashable, Hashable], Any]:
    """A directed networkx graph as ``{(from, to): value}``."""
    if not hasattr(graph, "is_directed") or not graph.is_directed() or graph.is_multigraph():
        raise MarkovError(
            "from_graph takes a networkx.DiGraph. Convert an undirected one with .to_directed()."
        )
    if graph.graph.get("kind", kind) != kind:
        raise MarkovError(f"this is the graph of a {graph.graph['kind']} model. Use that kind's from_graph.")
    for source, target, value in graph.edges(data=weight):
        if value is None:
            raise MarkovError(f'the edge {listed([source, target])} has no "{weight}". Give every edge one.')
    return {(source, target): value for source, target, value in graph.edges(data=weight)}
