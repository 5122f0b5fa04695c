"""The method of trajectories of Kopp, Zamoryonov, Objerin and Larin, as they published it.

A trajectory is the set of states that a stay visits. The time in a state over all its visits is a geometric
sum of holding times; these are convolved along each trajectory, and the trajectories are mixed. The mean of
the result is exact. Its law is an approximation, because it takes the states' total times to be independent
of each other and of the trajectory.
"""

from collections.abc import Hashable
from functools import cached_property
from math import prod
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from markovlab.engine._immutable import Immutable
from markovlab.engine.core._elimination import eliminate
from markovlab.engine.core._frequencies import Frequencies
from markovlab.engine.inputs._scalars import whole
from markovlab.engine.laws._base import Law, image_at
from markovlab.engine.laws._named import Remainder
from markovlab.engine.numerics._arithmetic import as_array, plain, tidy
from markovlab.engine.numerics._limits import Progress
from markovlab.engine.numerics._structure import block, dense
from markovlab.engine.stays._network import END, ChainExit, Duration, Node, RenewalExit, exit_of
from markovlab.engine.stays._timing import Timing
from markovlab.wording._errors import MarkovError, quoted
from markovlab.wording._fractions import shown

MOST_STATES = 12  # a subset has up to 2¹² trajectories

Visited = tuple[int, ...]  # positions in the model, rising
Whole = TypeVar("Whole")  # the stay, which stands on this module


def _enumerate(stay: Frequencies) -> dict[Visited, Any]:
    """Steps 2 and 5. A stay wanders in the set seen so far, until it ends or sees a new state."""
    chain, live = stay.chain, stay.live
    weights, leak = dense(block(chain.weights, live, live)), chain.flow_into(~stay.mask)[live]
    growing: dict[Visited, dict[int, Any]]  # for each set, what arrives at its newest state
    growing = {(i,): {i: share} for i, share in enumerate(stay.entry[live]) if share != 0}
    found = {}
    with Progress("listing trajectories", len(live), len(live) > 8) as progress:
        while growing:
            current, growing = growing, {}
            for seen, arrivals in sorted(current.items()):
                here, others = np.array(seen), np.delete(np.arange(len(live)), seen)
                onward = weights[np.ix_(here, others)]
                inflow = np.array([arrivals.get(i, 0 * leak[0]) for i in seen], dtype=leak.dtype)
                time = eliminate(weights[np.ix_(here, here)], leak[here] + onward.sum(axis=1)).solve_left(
                    inflow
                )
                if (ending := plain(time @ leak[here])) != 0:
                    found[tuple(live[here].tolist())] = ending
                for new, flow in zip(others.tolist(), tidy(time @ onward), strict=True):
                    if flow != 0:
                        growing.setdefault(tuple(sorted([*seen, new])), {})[new] = flow
                progress.reach(len(seen))
    return found


class Mixture(Immutable, Duration):
    """Steps 6 and 7: some trajectories with their weights, each a sum of stretched times."""

    def __init__(self, method: "Trajectories[Any]", weights: dict[Visited, Any]) -> None:
        self._method, self._weights, self._discrete = method, weights, method._chain.kind == "discrete"

    @cached_property
    def _sums(self) -> tuple[np.ndarray, ...]:
        """The weight, mean and variance of each trajectory."""
        _, _, means, variances = self._method._stretch
        totals = (
            [sum(values[state] for state in seen) for seen in self._weights] for values in (means, variances)
        )
        return tuple(tidy(np.array(column)) for column in (list(self._weights.values()), *totals))

    @property
    def mean(self) -> Any:
        """The mean time."""
        return plain(self._sums[0] @ self._sums[1])

    @property
    def variance(self) -> Any:
        """The variance that the method gives."""
        weights, means, variances = self._sums
        return plain(weights @ (variances + (means - self.mean) ** 2))

    @cached_property
    def _exit(self) -> ChainExit | RenewalExit:
        """A node is the rest of a trajectory. It drops its first state with chance 1/c, or repeats it."""
        timing, factors = self._method._timing, self._method._stretch[1]
        rests = sorted(
            {seen[k:] for seen in self._weights for k in range(len(seen) + 1)}, key=len, reverse=True
        )
        places, nodes = {rest: place for place, rest in enumerate(rests)}, []
        for place, rest in enumerate(rests[:-1]):
            holding, targets = timing.leaving(rest[0])
            routes = []
            for branch, target in enumerate(targets):
                done = 0 if target == rest[0] else 1 / factors[rest[0]]
                routes += [(branch, place, 1 - done), (branch, places[rest[1:]], done)]
            nodes.append(Node(holding, routes))
        start = [self._weights.get(rest, 0) for rest in rests]
        return exit_of([*nodes, END], start, timing.chain.arithmetic, self._discrete)

    def laplace(self, s: Any = None) -> Any:
        """E exp(-s·time) in sympy: a weighted sum of products of the stretched images."""

        def image(s: Any) -> Any:
            parts = {state: self._method._image(state, s, True) for state in set().union(*self._weights)}
            weights = as_array(list(self._weights.values()), "symbolic")
            return weights @ [prod(parts[state] for state in seen) for seen in self._weights]

        return image_at(s, image, self._method._chain.arithmetic == "float")

    def __repr__(self) -> str:
        count = len(self._weights)
        return f"<{count:,} trajector{'y' if count == 1 else 'ies'} with mean {shown(self.mean, 6)}>"


class Trajectories(Mixture, Generic[Whole]):
    """The seven steps for one stay. Get it from ``stay.by_trajectories()``.

    1 ``.merged``; 2 and 5 ``.table``; 3 ``.hits``; 4 ``.factors`` and ``.stretched``; 6 ``.trajectory(row)``;
    7 ``.mean``, ``.variance``, ``.cdf``, ``.pdf`` and ``.laplace``.
    """

    def __init__(self, stay: Whole, frequencies: Frequencies, timing: Timing) -> None:
        if len(frequencies.inside) > MOST_STATES:
            raise MarkovError(
                "the method of trajectories lists sets of states, so its limit is a subset of "
                f"{MOST_STATES}, and this one has {len(frequencies.inside):,}. "
                "Use the stay's own .cdf(t), .mean and .variance, which are exact."
            )
        self._stay, self._frequencies, self._timing, self._chain = stay, frequencies, timing, timing.chain
        super().__init__(self, _enumerate(frequencies))

    @cached_property
    def _stretch(self) -> tuple[dict[int, Any], ...]:
        """Steps 3 and 4, by state: h, c, and the mean and variance of the time over all visits."""
        stay, chain, zero = self._frequencies, self._chain, self._chain.filled(0, 1)[0]
        inside = stay.inside.tolist()
        hits, factors = dict.fromkeys(inside, zero), dict.fromkeys(inside, zero + 1)
        means, variances = dict(hits), dict(hits)
        for i in stay.live.tolist():
            hits[i] = plain(sum((share for seen, share in self._weights.items() if i in seen), zero))
            c = tidy(stay.weighted[i] * chain.out[i] / hits[i]) if hits[i] != 0 else zero + 1
            factors[i] = c = max(float(c), 1.0) if isinstance(c, float) else c
            once = self._timing.visit_means[i]
            _, targets, weights, mean, variance = self._timing.arrows_from(np.array([i]))
            spread = weights @ (variance + (mean - once * (targets != i).astype(int)) ** 2) / chain.out[i]
            means[i], variances[i] = c * once, c * spread + c * (c - 1) * once**2
        return hits, factors, means, variances

    def _by_state(self, values: dict[int, Any]) -> pd.Series:
        return self._chain.labels.series(np.array(list(values.values())), self._frequencies.inside)

    @property
    def stay(self) -> Whole:
        """The stay that is being approximated."""
        return self._stay

    @property
    def merged(self) -> dict[Hashable, Law]:
        """Step 1: the model's states that stand for a continuum, each with its ``Remainder`` law."""
        rows = zip(self._chain.labels.states, self._timing.laws, strict=False)
        return {state: law for state, row in rows for law in row.values() if isinstance(law, Remainder)}

    @property
    def table(self) -> pd.DataFrame:
        """Steps 2, 5 and 6: each trajectory's ``states``, ``probability``, ``mean`` and ``variance``."""
        states = pd.Series(map(self._chain.labels.pick, self._weights), dtype=object)
        return pd.DataFrame(
            dict(zip(["states", "probability", "mean", "variance"], [states, *self._sums], strict=True))
        )

    @property
    def hits(self) -> pd.Series:
        """Step 3: h, the probability that the stay visits each state at all."""
        return self._by_state(self._stretch[0])

    @property
    def factors(self) -> pd.Series:
        """Step 4: c = n̂ / h, the mean number of entries into a state, given that there is one."""
        return self._by_state(self._stretch[1])

    @property
    def stretched(self) -> pd.DataFrame:
        """Steps 3 and 4 by state. ``holding`` is for one visit, ``mean`` and ``variance`` for them all."""
        hits, factors, means, variances = map(self._by_state, self._stretch)
        inside = self._frequencies.inside
        first = {
            "visits": self._chain.labels.series(self._frequencies.visits()[inside], inside),
            "hit": hits,
            "factor": factors,
            "holding": self._chain.labels.series(self._timing.visit_means[inside], inside),
        }
        return pd.DataFrame({**first, "mean": means, "variance": variances})

    def _image(self, state: int, s: Any, stretched: bool) -> Any:
        import sympy

        images = self._timing.images(state, s)
        loop = sum(image for target, image in images if target == state)
        once = sum(image for target, image in images if target != state) / (1 - loop)
        c = as_array([self._stretch[1][state] if stretched else 1], "symbolic")[0]
        image = once / (c - (c - 1) * once)
        return image if image.has(sympy.exp) else tidy(image)

    def _state_image(self, state: Hashable, s: Any, stretched: bool) -> Any:
        chain = self._chain
        position = chain.labels.position(state)
        if position not in self._frequencies.inside or self._frequencies.trapped[position]:
            raise MarkovError(f"the stay never passes through {quoted(state)}. Name a state of its subset.")
        return image_at(s, lambda s: self._image(position, s, stretched), chain.arithmetic == "float")

    def holding_laplace(self, state: Hashable, s: Any = None) -> Any:
        """f(s): the Laplace image of one visit to a state."""
        return self._state_image(state, s, False)

    def stretched_laplace(self, state: Hashable, s: Any = None) -> Any:
        """Step 4: f / (c - (c - 1) f), the image of the time over all visits to a state."""
        return self._state_image(state, s, True)

    def trajectory(self, row: int) -> Mixture:
        """Step 6: the law of the time along the trajectory in that row of ``.table``."""
        if (number := whole(row, "the row")) >= len(self._weights):
            raise MarkovError(
                f"there is no row {number}. The table's rows are 0 to {len(self._weights) - 1}."
            )
        return Mixture(self, {list(self._weights)[number]: self._chain.filled(1, 1)[0]})
