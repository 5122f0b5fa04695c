"""The time until a set of states is first entered, or first entered again."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from markovlab.engine._immutable import Immutable
from markovlab.engine.core._hitting import hitting_probabilities, prospects
from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.inputs._labels import Labels
from markovlab.engine.inputs._times import over_times
from markovlab.engine.numerics._arithmetic import infinity, plain
from markovlab.engine.numerics._structure import block, is_sparse, reachable
from markovlab.engine.stays._network import END, ChainExit, Duration, Node, RenewalExit, exit_of
from markovlab.engine.stays._stay import Stay, Timed
from markovlab.engine.stays._timing import HoldingTiming, Timing
from markovlab.wording._errors import listed
from markovlab.wording._fractions import shown


def _square(chain: JumpChain, parts: list[list[Any]]) -> Any:
    """A matrix from its blocks, with rows or columns of zeros added to make it square."""
    if is_sparse(chain.weights):
        from scipy import sparse

        matrix = sparse.block_array([list(map(sparse.coo_array, row)) for row in parts], format="csr")
        matrix.resize((max(matrix.shape),) * 2)
        return matrix
    given = np.block(parts)
    matrix = chain.filled(0, *(max(given.shape),) * 2)
    matrix[: given.shape[0], : given.shape[1]] = given
    return matrix


def loop_weights(timing: Timing) -> np.ndarray:
    """The weight of a jump from each state to itself. Rates have no loops, nor has a state with no law."""
    chain = timing.chain
    looping = [bool(row) for row in timing.laws] if chain.kind == "semi-markov" else chain.kind == "discrete"
    return np.where(looping, chain.diagonal, chain.filled(0))


class _Departures(Timed):
    """A model with a copy of some states. A copy is left as its original is, and never entered.

    A return to a state is then a first passage from its copy. A loop leads from the copy to the original.
    """

    def __init__(self, timing: Timing, copied: np.ndarray) -> None:
        self._given, self._copied = timing, copied

    @cached_property
    def _timing(self) -> Timing:
        timing, copied, chain = self._given, self._copied, self._given.chain
        rows = block(replace(chain, diagonal=loop_weights(timing)).matrix(), copied, np.arange(chain.size))
        size = chain.size + len(copied)
        idle = chain.diagonal[copied] * int(chain.kind == "continuous")
        longer = replace(
            chain,
            labels=Labels(range(size), size),
            weights=_square(chain, [[chain.weights], [rows]]),
            diagonal=np.concatenate([chain.diagonal, idle]),
            clock=np.concatenate([chain.clock, chain.clock[copied]]),
            typed=None,
        )
        if not isinstance(timing, HoldingTiming):
            return Timing(longer)

        def extended(items: list[Any]) -> list[Any]:
            return items + [items[i] for i in copied]

        holdings = extended(timing._holdings)
        return HoldingTiming(longer, extended(timing.laws), holdings, lambda: extended(timing._exact()))


class FirstPassage(Immutable, Duration):
    """The time until a target is first entered. Get it from ``model.first_passage(targets, start)``.

    From a target it is the first return, and a loop is a return. Where arrival is not certain, ``.cdf`` stops
    at ``.probability``, and the mean and the variance are ``inf``.

    >>> from markovlab import DiscreteChain
    >>> back = DiscreteChain([[0.8, 0.2], [0.9, 0.1]], ["up", "down"]).exact().first_passage("down", "down")
    >>> print(back.mean, back.pmf(1), back.pmf(2))
    11/2 1/10 9/50
    """

    def __init__(self, timing: Timing, targets: Any, start: Any) -> None:
        given = timing.chain
        goal, vector = given.labels.mask(targets, "targets"), given.start(start)
        self._names = listed(given.labels.pick(np.flatnonzero(goal)[:9]))
        copied = np.flatnonzero(goal & (vector != 0))
        self._model, self._discrete = _Departures(timing, copied), given.kind == "discrete"
        self._chain = chain = self._model._timing.chain
        self._goal = np.append(goal, np.zeros(len(copied), dtype=bool))
        self._start = np.concatenate([vector * (~goal).astype(int), vector[copied]])
        possible, sure = prospects(chain, self._goal)
        self._certain = bool(sure[self._start != 0].all())
        self._live = np.flatnonzero(reachable(chain.links, possible & (self._start != 0), possible))

    @cached_property
    def probability(self) -> Any:
        """The probability of ever arriving."""
        if self._certain:
            return plain(self._chain.filled(1, 1)[0])
        return plain(self._start @ hitting_probabilities(self._chain, self._goal))

    @cached_property
    def _stay(self) -> Stay[_Departures]:
        start = {int(i): self._start[i] for i in np.flatnonzero(self._start != 0)}
        return Stay(self._model, self._live.tolist(), start)

    @property
    def mean(self) -> Any:
        """The mean time, or number of steps."""
        return self._stay.mean if self._certain else infinity(self._chain.arithmetic)

    @property
    def variance(self) -> Any:
        """The variance of the time."""
        return self._stay.variance if self._certain else infinity(self._chain.arithmetic)

    def cdf(self, t: Any) -> Any:
        """The probability of having arrived by that step or time."""
        return over_times(t, self._exit.cdf, 0, self.probability)

    @cached_property
    def _exit(self) -> ChainExit | RenewalExit:
        """The states on the way, then one for all from which no target is reached, and last the targets."""
        chain, live, count = self._chain, self._live, len(self._live)
        lost = ~self._goal
        lost[live] = False
        ends = chain.filled(0, 2)
        ends[0] += self._start[lost].sum()
        start = np.concatenate([self._start[live], ends])
        if chain.kind != "semi-markov" and count:
            leaks = np.column_stack([chain.flow_into(mask)[live] for mask in (lost, self._goal)])
            weights = _square(chain, [[block(chain.weights, live, live), leaks]])
            return ChainExit(weights, start, self._discrete)
        places = np.where(lost, count, count + 1)
        places[live] = np.arange(count)
        nodes = [
            Node(holding, [(branch, int(places[j]), 1) for branch, j in enumerate(targets)])
            for holding, targets in map(self._model._timing.leaving, live.tolist())
        ]
        return exit_of([*nodes, END, END], start.tolist(), chain.arithmetic, self._discrete)

    def __repr__(self) -> str:
        about = (
            f"mean {shown(self.mean, 6)}" if self._certain else f"probability {shown(self.probability, 6)}"
        )
        return f"<First passage to {{{self._names}}} with {about}>"
