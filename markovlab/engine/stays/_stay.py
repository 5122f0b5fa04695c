"""The stay in a subset of states, by the method of relative frequencies, for any kind of model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

import numpy as np
import pandas as pd

from markovlab.engine._immutable import Immutable
from markovlab.engine.core._frequencies import Frequencies
from markovlab.engine.inputs._labels import Labels, index_of
from markovlab.engine.inputs._scalars import need_numbers, scalar, whole
from markovlab.engine.inputs._times import numbers_only, over_times
from markovlab.engine.laws._base import image_at
from markovlab.engine.numerics._arithmetic import arithmetic_of, as_array, infinity, plain, tidy
from markovlab.engine.numerics._limits import Progress, check_cells
from markovlab.engine.numerics._sampling import Sampler, check_steps, generator
from markovlab.engine.numerics._structure import block, dense, is_sparse
from markovlab.engine.stays._network import (
    END,
    ChainExit,
    Duration,
    Node,
    RenewalExit,
    exit_of,
    working_arithmetic,
)
from markovlab.engine.stays._timing import Timing
from markovlab.engine.stays._trajectories import Trajectories
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._fractions import shown

_MOST_FORMULA_STATES = 20
_MOST_NODES = 200_000
_BATCH = 2**14  # stays simulated at once


class Timed(ABC):
    """What a stay needs of its model."""

    @cached_property
    @abstractmethod
    def _timing(self) -> Timing: ...


Held = TypeVar("Held", bound=Timed)


class Stay(Immutable, Duration, Generic[Held]):
    """From entering a subset until first leaving it. Get one from ``model.stay(subset, start)``.

    With P̂ the chain of jumps and r the entry distribution, the mean numbers of entries are
    n̂ = r (I - P̂_UU)⁻¹, the mean times are n̂ Θ, and their sum is the mean stay. Discrete time counts steps.

    >>> from markovlab import DiscreteChain
    >>> cpu = DiscreteChain([[0.7, 0.2, 0.1], [0.8, 0.1, 0.1], [0.8, 0.05, 0.15]], ["user", "system", "idle"])
    >>> busy = cpu.exact().stay(["user", "system"], start="user")
    >>> print(busy.visits["user"], busy.times["user"], busy.mean, busy.pmf(2))
    27/11 90/11 10 9/100
    """

    def __init__(self, model: Held, subset: Any, start: Any = None) -> None:
        if not isinstance(model, Timed):
            raise MarkovError("a stay needs a DiscreteChain, a ContinuousChain or a SemiMarkovProcess.")
        self._model, self._timing = model, model._timing
        self._chain = chain = self._timing.chain
        self._discrete, self._mask = chain.kind == "discrete", chain.labels.mask(subset, "subset")
        self._inside = np.flatnonzero(self._mask)
        self._typed_order = tuple(subset) if isinstance(subset, list | tuple | range) else ()
        if isinstance(start, list | np.ndarray) and len(start) == len(self._inside):
            self._check_order("a list as its start", "{state: probability}")
            start = dict(zip(self.subset, start, strict=True))
        self._frequencies = Frequencies(chain, self._mask, None if start is None else chain.start(start))
        self._entry, self._live = self._frequencies.entry, self._frequencies.live

    def _check_order(self, what: str, instead: str) -> None:
        if len(self._inside) > 1 and self._typed_order not in ((), self.subset):
            raise MarkovError(
                f"the subset is not listed in the model's order, so {what} is unclear. Give {instead}."
            )

    def _series(self, values: np.ndarray) -> pd.Series:
        return self._chain.labels.series(values[self._inside], self._inside)

    def _frame(self, values: np.ndarray) -> pd.DataFrame:
        index = self._chain.labels.index[self._inside]
        return pd.DataFrame(tidy(values), index=index, columns=index.view())

    @property
    def model(self) -> Held:
        """The model whose stay this is."""
        return self._model

    @property
    def subset(self) -> tuple[Hashable, ...]:
        """The states of the subset, in the model's order."""
        return self._chain.labels.pick(self._inside)

    @property
    def entry(self) -> pd.Series:
        """r: the probability that the stay begins in each state."""
        return self._series(self._entry)

    @property
    def passage_matrix(self) -> pd.DataFrame:
        """P̂_UU: the chain of jumps, cut down to the subset."""
        check_cells(len(self._inside), len(self._inside), "the passage matrix", "Use model.embedded().")
        return self._frame(dense(block(self._chain.jump_matrix(), self._inside, self._inside)).copy())

    @property
    def visit_matrix(self) -> pd.DataFrame:
        """N̂: from each state (rows), the mean number of entries into each state, the first included."""
        count = len(self._inside)
        check_cells(count, count, "the visit matrix", "Use .visits, which is its row for the start.")
        return self._frame(self._frequencies.visit_matrix())

    @property
    def visits(self) -> pd.Series:
        """n̂ = r N̂: the relative frequencies, or mean numbers of entries in one stay."""
        return self._series(self._frequencies.visits())

    @property
    def holding_times(self) -> pd.Series:
        """The diagonal of Θ: the mean time of one visit to each state."""
        return self._series(self._timing.visit_means)

    @property
    def times(self) -> pd.Series:
        """n̂ Θ: the mean time in each state during one stay."""
        return self._series(self._frequencies.times())

    @property
    def mean(self) -> Any:
        """The mean length of the stay."""
        return self._frequencies.mean

    @cached_property
    def variance(self) -> Any:
        """The variance of the length of the stay."""
        chain, live = self._chain, self._live
        sources, targets, weights, means, variances = self._timing.arrows_from(live)
        if self.mean == math.inf or (variances == infinity(chain.arithmetic)).any():
            return infinity(chain.arithmetic)
        to_go = chain.filled(0)
        to_go[live] = self._frequencies.elimination.solve(chain.clock[live])
        jumps = self._frequencies.weighted[sources] * weights
        with np.errstate(over="ignore", invalid="ignore"):
            second = (jumps * (variances + means * (means + 2 * to_go[targets]))).sum()
            variance = second - self.mean * self.mean
        if jumps.dtype == object or variance > second / 100:
            return plain(variance)
        if math.isinf(second):
            return math.inf
        # The stay is nearly certain, so that difference has lost digits. Add up each jump's surprise.
        surprise = variances + (means + to_go[targets] - to_go[sources]) ** 2
        return plain(jumps @ surprise + self._entry @ (to_go - self.mean) ** 2)

    @property
    def exits(self) -> pd.Series:
        """The probability that the stay ends in each state outside the subset."""
        return self._chain.labels.series(self._frequencies.exits(), np.flatnonzero(~self._mask))

    def accumulate(self, theta: Any) -> pd.Series:
        """n̂ Θ for any Θ, where θᵢⱼ is what one visit to i adds to j: a time, a cost or a count.

        Give ``{(i, j): θᵢⱼ}``, a DataFrame with states as rows, or a square matrix in the order of
        ``.subset``. Missing entries are 0. The columns need not be states.
        """
        columns: Any = theta.columns if isinstance(theta, pd.DataFrame) else ()
        states, theta = self.subset, read_theta(self, theta)
        labels, visits = Labels(states, len(states)), self.visits.tolist()
        if not len(columns):
            named = dict.fromkeys(j for _, j in theta)
            columns = states if all(j in labels for j in named) else named
        values = [
            scalar(value, f"Θ in row {quoted(i)}, column {quoted(j)}") for (i, j), value in theta.items()
        ]
        arithmetic = arithmetic_of([*theta.values(), Fraction(0)])
        if arithmetic != "symbolic" and self._chain.arithmetic != "exact":
            arithmetic = self._chain.arithmetic
        totals = dict.fromkeys(columns, as_array([0], arithmetic)[0])
        for (i, j), value in zip(theta, as_array(values, arithmetic), strict=True):
            totals[j] += visits[labels.position(i, "a row of Θ, which must be in the subset")] * value
        return pd.Series([tidy(total) for total in totals.values()], index=index_of(totals))

    def _network(self, layers: int | None) -> ChainExit | RenewalExit:
        """The stay itself or, with layers, a copy of the subset for each number of jumps made so far."""
        places, count = {state: n for n, state in enumerate(self._live.tolist())}, len(self._live)
        lost = count * (layers or 1)
        nodes = []
        for layer in range(layers or 1):
            onward = (layer + 1) * count if layers else 0
            for state, place in places.items():
                holding, targets = self._timing.leaving(state)
                inner = {target: min(onward + places[target], lost) for target in targets if target in places}
                inner[state] = layer * count + place
                nodes.append(Node(holding, [(b, inner.get(j, lost + 1), 1) for b, j in enumerate(targets)]))
        start = [*self._entry[self._live], *[0] * (lost + 2 - count)]
        return exit_of([*nodes, END, END], start, self._chain.arithmetic, self._discrete)

    @cached_property
    def _exit(self) -> ChainExit | RenewalExit:
        chain, live = self._chain, self._live
        if chain.kind == "semi-markov":
            return self._network(None)
        inner, leak = block(chain.weights, live, live), chain.flow_into(~self._mask)[live, None]
        if is_sparse(inner):
            from scipy import sparse

            weights = sparse.block_array([[inner, leak], [None, sparse.csr_array((1, 1))]], format="csr")
        else:
            weights = np.block([[inner, leak], [chain.filled(0, 1, len(live) + 1)]])
        return ChainExit(weights, np.append(self._entry[live], chain.filled(0, 1)), self._discrete)

    def renewal_cdf(self, t: Any, jumps: int) -> Any:
        """The probability of having left by t after at most that many jumps inside the subset.

        These are the successive approximations to the renewal equations. They rise to ``.cdf(t)``.
        """
        most, live = whole(jumps, "jumps"), self._live
        inner = block(self._chain.jump_matrix(), live, live)
        going, layers = self._entry[live] @ inner, 1
        if working_arithmetic(self._chain.arithmetic, self._discrete) == "float":
            going, inner = numbers_only(going, "a renewal approximation"), inner.astype(float)
        # Layers that nothing reaches are left out.
        while layers <= most and (going.sum() > 1e-17 if going.dtype == float else (going != 0).any()):
            going, layers = tidy(going @ inner), layers + 1
            if layers * len(live) > _MOST_NODES or (going.dtype == object and layers > 250):
                raise MarkovError(
                    f"{most:,} jumps are too many: the limit is {layers - 2:,} for this subset. "
                    "Use .cdf(t), which allows for any number."
                )
        return over_times(t, lambda times: self._network(layers).cdf(times), 0, plain(1 - going.sum()))

    def _image(self, s: Any) -> Any:
        """r (I - q_UU(s))⁻¹ q_exit(s)."""
        import sympy
        from sympy.polys.matrices import DomainMatrix

        places = {state: n for n, state in enumerate(self._live.tolist())}
        if len(places) > _MOST_FORMULA_STATES:
            raise MarkovError(
                f"a Laplace image is limited to {_MOST_FORMULA_STATES} states, and this stay has "
                f"{len(places):,}. Use .cdf(t), .mean and .variance."
            )
        images = sympy.zeros(len(places), len(places) + 1)
        for state, row in places.items():
            for target, image in self._timing.images(state, s):
                images[row, places.get(target, len(places))] += image
        # sympy would take exp(0.3333 s) for a polynomial of degree 3333, so exponentials are hidden.
        hidden = {power: sympy.Dummy() for power in images.atoms(sympy.exp)}
        system = (sympy.eye(len(places)) - images[:, :-1]).row_join(images[:, -1]).xreplace(hidden)
        # Cleared of denominators, the system needs no gcd of polynomials, which is what makes formulas slow.
        _, cleared = DomainMatrix.from_Matrix(system).to_field().clear_denoms_rowwise(convert=True)
        tops, bottom = cleared[:, :-1].solve_den(cleared[:, -1:])
        top = as_array(self._entry[self._live], "symbolic") @ list(tops.to_Matrix())
        image = top / cleared.domain.to_sympy(bottom)
        return tidy(image).xreplace({name: power for power, name in hidden.items()})

    def laplace(self, s: Any = None) -> Any:
        """E exp(-s·stay) in sympy; ``s`` is a symbol or a number, by default ``Symbol("s")``."""
        return image_at(s, self._image, self._chain.arithmetic == "float")

    def by_trajectories(self) -> Trajectories[Self]:
        """The method of trajectories, step by step. Its mean is exact and its law approximate."""
        return self._trajectories

    @cached_property
    def _trajectories(self) -> Trajectories[Self]:

        return Trajectories(self, self._frequencies, self._timing)

    def simulate(self, count: int, seed: Any = None) -> np.ndarray:
        """The lengths of that many independent stays. The same seed gives the same lengths."""
        rng = generator(seed)
        need_numbers(self._chain.arithmetic, "a simulation")
        count = whole(count, "count")
        jumps = float((self._frequencies.weighted * self._timing.jump_rates).sum())
        check_steps(count * jumps)
        sampler = Sampler(self._timing.jump_matrix())
        lengths = np.zeros(count)
        with Progress("simulating", count, count * jumps > 1e6) as progress:
            for low in range(0, count, _BATCH):
                active = np.arange(low, high := min(low + _BATCH, count))
                states = rng.choice(len(self._entry), len(active), p=self._entry.astype(float))
                while len(active):
                    walks = sampler.walk(states, max(1, min(int(jumps), 4 * _BATCH // len(active))), rng)
                    within = np.logical_and.accumulate(self._mask[walks], axis=0)
                    steps, stays = np.nonzero(within[:-1])
                    held = self._timing.hold(walks[steps, stays], walks[steps + 1, stays], rng)
                    lengths[active] += np.bincount(stays, held, len(active))
                    states, active = walks[-1, within[-1]], active[within[-1]]
                    progress.reach(high - len(active))
        return lengths.astype(np.int64) if self._discrete and lengths.max(initial=0) < 2**62 else lengths

    def __repr__(self) -> str:
        return f"<Stay in {{{self._frequencies.names(self._mask)}}} with mean {shown(self.mean, 6)}>"


def frequencies_of(stay: Stay[Any]) -> Frequencies:
    """The record of a stay, for code outside the engine."""
    return stay._frequencies


def read_theta(stay: Stay[Any], theta: Any) -> Mapping[Any, Any]:
    """Any accepted form of Θ as ``{(visited, credited): value}``."""
    states = stay.subset
    if isinstance(theta, pd.DataFrame):
        theta = {(i, j): value for i, row in theta.astype(object).iterrows() for j, value in row.items()}
    elif not isinstance(theta, Mapping):
        stay._check_order("a bare matrix as Θ", "{(visited, credited): value}")
        table = np.array(dense(theta), dtype=object)
        if table.shape != (len(states),) * 2:
            raise MarkovError(
                f"Θ is not {len(states)} by {len(states)}. "
                f"Give a row and a column for each of {listed(states)}, "
                "or {(visited, credited): value}."
            )
        theta = {(states[i], states[j]): value for (i, j), value in np.ndenumerate(table)}
    if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in theta):
        raise MarkovError('the keys of Θ are pairs, such as {("working", "failed"): 0.5}.')
    return theta
