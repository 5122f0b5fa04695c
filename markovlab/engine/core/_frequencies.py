"""The method of relative frequencies: from entering a subset U until first leaving it.

With P̂ the chain of jumps and r the entry distribution, the mean numbers of entries are n̂ = r (I - P̂_UU)⁻¹.
That is r G times what leaves each state, and the mean times are r G times the clocks.
"""

from functools import cached_property
from typing import Any

import numpy as np

from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.numerics._arithmetic import plain, tidy, warn_of_overflow
from markovlab.engine.numerics._products import Elimination
from markovlab.engine.numerics._structure import block, reachable
from markovlab.wording._errors import MarkovError, listed


class Frequencies:
    """One stay in a subset. Vectors run over all states. With no entry, it is that of the long run."""

    def __init__(self, chain: JumpChain, mask: np.ndarray, entry: np.ndarray | None) -> None:
        self.chain, self.mask, self.inside = chain, mask, np.flatnonzero(mask)
        self.trapped = ~reachable(chain.links.T, ~mask)  # the states from which the subset cannot be left
        if self.trapped[self.inside].all():
            self._refuse(self.trapped)
        self.entry = self._long_run_entry() if entry is None else entry
        if (strays := (self.entry != 0) & ~mask).any():
            raise MarkovError(
                f"the start {self.names(strays)} is outside the subset {{{self.names(mask)}}}. "
                "Start inside it, or give no start to enter as in the long run."
            )
        reached = reachable(chain.links, self.entry != 0, mask)
        self._refuse(reached & self.trapped)
        self.live = np.flatnonzero(reached)  # the states that this stay can visit

    def names(self, mask: np.ndarray) -> str:
        """Some states, for a message."""
        return listed(self.chain.labels.pick(np.flatnonzero(mask)[:9]))

    def _refuse(self, trapped: np.ndarray) -> None:
        if trapped.any():
            raise MarkovError(
                f"the subset cannot be left from {self.names(trapped)}, so the stay would never end. "
                "Leave those states out of the subset, or add a way out."
            )

    def _long_run_entry(self) -> np.ndarray:
        """In proportion to the long-run flow into each state of the subset from outside."""
        chain = self.chain
        crossed = [group for group in chain.closed if 0 < self.mask[group].sum() < len(group)]
        if len(crossed) != 1:
            self._refuse(self.trapped)
            how = "entered from several closed classes" if crossed else "never entered"
            raise MarkovError(
                f"in the long run the subset {{{self.names(self.mask)}}} is {how}, "
                "so there is no one long-run entry. Say where the stay begins: start=..."
            )
        outside = crossed[0][~self.mask[crossed[0]]]
        arrows = block(chain.weights, outside, self.inside)
        doors = self.inside[np.asarray((arrows != 0).sum(axis=0)) > 0]
        entry = chain.filled(0)
        if len(doors) == 1:
            entry[doors] += 1
            return entry
        entry[self.inside] = chain.flows[outside] @ arrows
        if entry.dtype == float and entry.sum() < 1e-290:
            raise MarkovError("the subset is entered too rarely for floats to say where. Give start=...")
        return tidy(entry / tidy(entry.sum()))

    @cached_property
    def elimination(self) -> Elimination:
        """Products with G on the live states."""
        return self.chain.eliminate(self.live)

    @cached_property
    def weighted(self) -> np.ndarray:
        """r G. Times the clocks it gives times; times the weights, numbers of jumps."""
        vector = self.chain.filled(0)
        vector[self.live] = self.elimination.solve_left(self.entry[self.live])
        warn_of_overflow(vector)
        return vector

    def visit_matrix(self) -> np.ndarray:
        """N̂ = G diag(out), on the subset."""
        self._refuse(self.trapped)
        count = len(self.inside)
        elimination = self.elimination if count == len(self.live) else self.chain.eliminate(self.inside)
        out = self.chain.filled(0, count, count)
        np.fill_diagonal(out, self.chain.out[self.inside])
        return elimination.solve(out)

    def visits(self) -> np.ndarray:
        """n̂ = r N̂."""
        with np.errstate(over="ignore"):
            return self.weighted * self.chain.out

    def times(self) -> np.ndarray:
        """n̂ Θ, where Θ holds the mean time of one visit."""
        return self.weighted * self.chain.clock

    @cached_property
    def mean(self) -> Any:
        return plain(self.times()[self.live].sum())

    def exits(self) -> np.ndarray:
        """The probability of ending in each state outside the subset."""
        doors = self.live[self.chain.flow_into(~self.mask)[self.live] != 0]
        flows = self.weighted[doors] @ block(self.chain.weights, doors, np.flatnonzero(~self.mask))
        return flows / flows.sum() if flows.dtype == float else flows
