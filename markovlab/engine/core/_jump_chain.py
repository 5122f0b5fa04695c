"""The record behind every homogeneous model: a jump chain plus holding times.

The process jumps from i to j in proportion to ``weights[i, j]``. Between entering i and leaving for another
state, ``clock[i] / out[i]`` passes on average: a geometric time in a discrete chain, an exponential one in a
continuous chain, and one of any law in a semi-Markov process. No long-run answer needs more than that.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from markovlab.engine.core._elimination import balance, eliminate
from markovlab.engine.inputs._labels import Labels
from markovlab.engine.inputs._matrices import Square
from markovlab.engine.numerics._arithmetic import Arithmetic, as_array, filled, tidy
from markovlab.engine.numerics._limits import check_exact
from markovlab.engine.numerics._products import Elimination
from markovlab.engine.numerics._structure import (
    block,
    communicating_classes,
    dense,
    is_sparse,
    period_and_phases,
    row_sums,
    with_diagonal,
)


@dataclass(frozen=True, eq=False)
class JumpChain:
    """States are positions here, and a set of them is an array of positions or a true-or-false mask.

    Its arrays are shared, so copy one before changing it. What follows from the fields is found on first use.
    """

    kind: str  # "discrete", "continuous" or "semi-markov"
    labels: Labels
    arithmetic: Arithmetic
    weights: Any  # probabilities or rates, dense or sparse, with a zero diagonal
    diagonal: np.ndarray  # takes no part in the long run, so 1 - 1e-20 rounding to 1 here does no harm
    clock: np.ndarray  # the mean holding times of a semi-Markov process; 1 in a chain
    typed: np.ndarray | None = None  # the matrix as given, where floats would lose something

    @staticmethod
    def of(kind: str, square: Square) -> "JumpChain":
        """The record of a discrete or continuous chain, from its checked matrix."""
        weights, diagonal, labels, arithmetic, typed = square
        return JumpChain(
            kind, labels, arithmetic, weights, diagonal, filled(1, arithmetic, labels.size), typed
        )

    @property
    def size(self) -> int:
        return self.labels.size

    def filled(self, value: int, *shape: int) -> np.ndarray:
        """An array of one number in this arithmetic; by default, one entry a state."""
        return filled(value, self.arithmetic, *(shape or [self.size]))

    def start(self, given: Any) -> np.ndarray:
        """A start as users give it, as a vector."""
        return self.labels.start(given, self.arithmetic)

    @cached_property
    def out(self) -> np.ndarray:
        """The total weight that leaves each state."""
        return tidy(row_sums(self.weights))

    def flow_into(self, chosen: np.ndarray) -> np.ndarray:
        """From each state, the total weight of its arrows into a mask of states."""
        if self.weights.dtype == object:
            return tidy(self.filled(0) + self.weights[:, chosen].sum(axis=1))
        return self.weights @ chosen.astype(float)

    def matrix(self) -> Any:
        """The transition matrix or the generator."""
        return with_diagonal(self.weights, self.diagonal)

    def jump_matrix(self) -> Any:
        """Where the process goes, given that it leaves; a state that is never left keeps a loop."""
        loops = self.filled(0)
        loops[self.out == 0] += 1
        total = (self.out + loops)[:, None]
        shares = self.weights.multiply(1 / total) if is_sparse(self.weights) else self.weights / total
        return with_diagonal(shares, loops)

    def rational_matrix(self) -> np.ndarray:
        """Each entry as the fraction that it stands for. Rows may miss their sums by a rounding."""
        check_exact(self.size)
        return as_array(dense(self.matrix()) if self.typed is None else self.typed, "exact")

    def exact(self) -> "JumpChain":
        """A discrete or continuous chain in rationals: 0.7 is 7/10 and the float 1/3 is 1/3."""
        if self.arithmetic != "float":
            return self
        weights = self.rational_matrix()
        if self.kind == "discrete":
            for i, row in enumerate(weights):
                # Floats sum to 1 only up to rounding. The diagonal takes the gap, or else the largest entry.
                gap = 1 - row.sum()
                row[i if row[i] > 1000 * abs(gap) else row.argmax()] += gap
        np.fill_diagonal(weights, filled(0, "exact", 1))
        diagonal, clock = int(self.kind == "discrete") - row_sums(weights), filled(1, "exact", self.size)
        return replace(self, arithmetic="exact", weights=weights, diagonal=diagonal, clock=clock, typed=None)

    @cached_property
    def links(self) -> Any:
        """Where there is an arrow."""
        return self.weights != 0

    @cached_property
    def classes(self) -> tuple[list[np.ndarray], np.ndarray]:
        """The members of each communicating class, and which classes are closed."""
        return communicating_classes(self.links)

    @cached_property
    def closed(self) -> list[np.ndarray]:
        """The members of each class that cannot be left."""
        return [members for members, closed in zip(*self.classes, strict=True) if closed]

    @cached_property
    def transient(self) -> np.ndarray:
        """The states outside the closed classes."""
        return np.delete(np.arange(self.size), np.concatenate(self.closed))

    def period(self, members: np.ndarray) -> int:
        """Of a class: the gcd of the lengths of its cycles; 0 if it has none, and 1 in continuous time."""
        if self.kind == "continuous" or (self.diagonal[members] != 0).any():
            return 1
        if len(members) == 1:
            return 0
        return period_and_phases(block(self.links, members, members))[0] if self.kind == "discrete" else 1

    def eliminate(self, inside: np.ndarray) -> Elimination:
        """Products with G = (diag(out) - weights)⁻¹ on positions from which a way out exists."""
        outside = np.ones(self.size, dtype=bool)
        outside[inside] = False
        return eliminate(block(self.weights, inside, inside), self.flow_into(outside)[inside])

    @cached_property
    def _balanced(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each closed class, with the x that makes x·out, what leaves a state, equal to what enters it."""
        return [
            (
                members,
                balance(block(self.weights, members, members)) if len(members) > 1 else self.filled(1, 1),
            )
            for members in self.closed
        ]

    @cached_property
    def shares(self) -> np.ndarray:
        """The long-run share of time in each state, within its own closed class; 0 on transient states."""
        shares = self.filled(0)
        for members, x in self._balanced:
            if self.kind == "semi-markov" and len(members) > 1:
                x = x * self.clock[members] / tidy(x @ self.clock[members])
            shares[members] = tidy(x)
        return shares

    @cached_property
    def flows(self) -> np.ndarray:
        """Times the weights, these are the long-run numbers of jumps along each arrow in a unit of time."""
        if self.kind != "semi-markov":
            return self.shares
        flows = self.filled(0)
        for members, x in self._balanced:
            flows[members] = tidy(x / tidy(x @ self.clock[members]))
        return flows
