"""The stay in a subset of states, by the method of relative frequencies, for any kind of model."""

import math
import warnings
from collections.abc import Hashable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from markovlab.engine._elimination import Elimination
from markovlab.engine._errors import MarkovError, listed, quoted
from markovlab.engine._jump_model import JumpModel
from markovlab.engine._labels import Labels, index_of
from markovlab.engine._law import image_at, numbers_only, over_times
from markovlab.engine._limits import Progress, check_cells
from markovlab.engine._model import Immutable
from markovlab.engine._network import END, ChainExit, Duration, Node, RenewalExit, exit_of, working_arithmetic
from markovlab.engine._numbers import arithmetic_of, as_array, scalar, shown, tidy, whole
from markovlab.engine._simulation import Sampler, check_steps, generator
from markovlab.engine._structure import block, dense, is_sparse, reachable
from markovlab.engine._timing import timing_of

if TYPE_CHECKING:
    from markovlab.engine._trajectories import Trajectories

_MOST_FORMULA_STATES = 20
_MOST_NODES = 200_000
_BATCH = 2**14  # stays simulated at once


class Stay(Immutable, Duration):
    """From entering a subset until first leaving it. Get one from ``model.stay(subset, start)``.

    With P̂ the chain of jumps and r the entry distribution, the mean numbers of entries are
    n̂ = r (I - P̂_UU)⁻¹, the mean times are n̂ Θ, and their sum is the mean stay. Discrete time counts steps.

    >>> from markovlab import DiscreteChain
    >>> cpu = DiscreteChain([[0.7, 0.2, 0.1], [0.8, 0.1, 0.1], [0.8, 0.05, 0.15]], ["user", "system", "idle"])
    >>> busy = cpu.exact().stay(["user", "system"], start="user")
    >>> print(busy.visits["user"], busy.times["user"], busy.mean, busy.pmf(2))
    27/11 90/11 10 9/100
    """

    def __init__(self, model: JumpModel, subset: Any, start: Any = None) -> None:
        if not isinstance(model, JumpModel):
            raise MarkovError("a stay needs a DiscreteChain, a ContinuousChain or a SemiMarkovProcess.")
        self._model, self._timing, self._discrete = model, timing_of(model), model.kind == "discrete"
        self._mask = model._labels.mask(subset, "subset")
        self._inside = np.flatnonzero(self._mask)
        self._trapped = ~reachable(model._links.T, ~self._mask)
        if self._trapped[self._inside].all():
            self._refuse_trap(self._trapped)
        self._typed_order = tuple(subset) if isinstance(subset, list | tuple | range) else ()
        if isinstance(start, list | np.ndarray) and len(start) == len(self._inside):
            self._check_order("a list as its start", "{state: probability}")
            start = dict(zip(self.subset, start, strict=True))
        self._entry = self._long_run_entry() if start is None else model._start(start)
        if (strays := (self._entry != 0) & ~self._mask).any():
            raise MarkovError(
                f"the start {self._names(strays)} is outside the subset {{{self._names(self._mask)}}}. "
                "Start inside it, or give no start to enter as in the long run."
            )
        reached = reachable(model._links, self._entry != 0, self._mask)
        if (reached & self._trapped).any():
            self._refuse_trap(reached & self._trapped)
        self._live = np.flatnonzero(reached)  # the states that this stay can visit

    def _names(self, mask: np.ndarray) -> str:
        return listed(self._model._labels.pick(np.flatnonzero(mask)[:9]))

    def _check_order(self, what: str, instead: str) -> None:
        if len(self._inside) > 1 and self._typed_order not in ((), self.subset):
            raise MarkovError(
                f"the subset is not listed in the model's order, so {what} is unclear. Give {instead}."
            )

    def _refuse_trap(self, trapped: np.ndarray) -> None:
        raise MarkovError(
            f"the subset cannot be left from {self._names(trapped)}, so the stay would never end. "
            "Leave those states out of the subset, or add a way out."
        )

    def _long_run_entry(self) -> np.ndarray:
        """In proportion to the long-run flow into each state of the subset from outside."""
        model = self._model
        crossed = [group for group in model._closed if 0 < self._mask[group].sum() < len(group)]
        if len(crossed) != 1:
            if self._trapped.any():
                self._refuse_trap(self._trapped)
            how = "entered from several closed classes" if crossed else "never entered"
            raise MarkovError(
                f"in the long run the subset {{{self._names(self._mask)}}} is {how}, "
                "so there is no one long-run entry. Say where the stay begins: start=..."
            )
        outside = crossed[0][~self._mask[crossed[0]]]
        arrows = block(model._weights, outside, self._inside)
        doors = self._inside[np.asarray((arrows != 0).sum(axis=0)) > 0]
        entry = model._filled(0)
        if len(doors) == 1:
            entry[doors] += 1
            return entry
        entry[self._inside] = self._timing.flows[outside] @ arrows
        if entry.dtype == float and entry.sum() < 1e-290:
            raise MarkovError("the subset is entered too rarely for floats to say where. Give start=...")
        return tidy(entry / tidy(entry.sum()))

    @cached_property
    def _elimination(self) -> Elimination:
        return self._model._eliminate(self._live)

    @cached_property
    def _weighted(self) -> np.ndarray:
        """r G, over all states. Times the clocks it gives times; times the weights, numbers of jumps."""
        vector = self._model._filled(0)
        vector[self._live] = self._elimination.solve_left(self._entry[self._live])
        if vector.dtype == float and np.isinf(vector).any():
            warnings.warn("a mean time is finite but above 1e308, so it shows as inf", RuntimeWarning, 2)
        return vector

    def _series(self, values: np.ndarray) -> pd.Series:
        return self._model._labels.series(values[self._inside], self._inside)

    def _frame(self, values: np.ndarray) -> pd.DataFrame:
        index = self._model._labels.index[self._inside]
        return pd.DataFrame(tidy(values), index=index, columns=index.view())

    @property
    def model(self) -> JumpModel:
        """The model whose stay this is."""
        return self._model

    @property
    def subset(self) -> tuple[Hashable, ...]:
        """The states of the subset, in the model's order."""
        return self._model._labels.pick(self._inside)

    @property
    def entry(self) -> pd.Series:
        """r: the probability that the stay begins in each state."""
        return self._series(self._entry)

    @property
    def passage_matrix(self) -> pd.DataFrame:
        """P̂_UU: the chain of jumps, cut down to the subset."""
        check_cells(len(self._inside), len(self._inside), "the passage matrix", "Use model.embedded().")
        return self._frame(dense(block(self._model._jump_matrix(), self._inside, self._inside)).copy())

    @property
    def visit_matrix(self) -> pd.DataFrame:
        """N̂: from each state (rows), the mean number of entries into each state, the first included."""
        model, count = self._model, len(self._inside)
        check_cells(count, count, "the visit matrix", "Use .visits, which is its row for the start.")
        if self._trapped.any():
            self._refuse_trap(self._trapped)
        elimination = self._elimination if count == len(self._live) else model._eliminate(self._inside)
        out = model._filled(0, count, count)
        np.fill_diagonal(out, model._out[self._inside])
        return self._frame(elimination.solve(out))

    @property
    def visits(self) -> pd.Series:
        """n̂ = r N̂: the relative frequencies, or mean numbers of entries in one stay."""
        with np.errstate(over="ignore"):
            return self._series(self._weighted * self._model._out)

    @property
    def holding_times(self) -> pd.Series:
        """The diagonal of Θ: the mean time of one visit to each state."""
        return self._series(self._timing.visit_means)

    @property
    def times(self) -> pd.Series:
        """n̂ Θ: the mean time in each state during one stay."""
        return self._series(self._weighted * self._model._clock)

    @cached_property
    def mean(self) -> Any:
        """The mean length of the stay."""
        return plain((self._weighted * self._model._clock)[self._live].sum())

    @cached_property
    def variance(self) -> Any:
        """The variance of the length of the stay."""
        model, live = self._model, self._live
        sources, targets, weights, means, variances = self._timing.arrows_from(live)
        if self.mean == math.inf or (variances == model._infinity()).any():
            return model._infinity()
        to_go = model._filled(0)
        to_go[live] = self._elimination.solve(model._clock[live])
        jumps = self._weighted[sources] * weights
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
        outside = np.flatnonzero(~self._mask)
        doors = self._live[self._model._flow_into(~self._mask)[self._live] != 0]
        flows = self._weighted[doors] @ block(self._model._weights, doors, outside)
        return self._model._labels.series(flows / flows.sum() if flows.dtype == float else flows, outside)

    def _read_theta(self, theta: Any) -> Mapping[Any, Any]:
        """Any accepted form of Θ as ``{(visited, credited): value}``."""
        states = self.subset
        if isinstance(theta, pd.DataFrame):
            theta = {(i, j): value for i, row in theta.astype(object).iterrows() for j, value in row.items()}
        elif not isinstance(theta, Mapping):
            self._check_order("a bare matrix as Θ", "{(visited, credited): value}")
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

    def accumulate(self, theta: Any) -> pd.Series:
        """n̂ Θ for any Θ, where θᵢⱼ is what one visit to i adds to j: a time, a cost or a count.

        Give ``{(i, j): θᵢⱼ}``, a DataFrame with states as rows, or a square matrix in the order of
        ``.subset``. Missing entries are 0. The columns need not be states.
        """
        columns: Any = theta.columns if isinstance(theta, pd.DataFrame) else ()
        states, theta = self.subset, self._read_theta(theta)
        labels, visits = Labels(states, len(states)), self.visits.tolist()
        if not len(columns):
            named = dict.fromkeys(j for _, j in theta)
            columns = states if all(j in labels for j in named) else named
        values = [
            scalar(value, f"Θ in row {quoted(i)}, column {quoted(j)}") for (i, j), value in theta.items()
        ]
        arithmetic = arithmetic_of([*theta.values(), Fraction(0)])
        if arithmetic != "symbolic" and self._model.arithmetic != "exact":
            arithmetic = self._model.arithmetic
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
        return exit_of([*nodes, END, END], start, self._model.arithmetic, self._discrete)

    @cached_property
    def _exit(self) -> ChainExit | RenewalExit:
        model, live = self._model, self._live
        if model.kind == "semi-markov":
            return self._network(None)
        inner, leak = block(model._weights, live, live), model._flow_into(~self._mask)[live, None]
        if is_sparse(inner):
            from scipy import sparse

            weights = sparse.block_array([[inner, leak], [None, sparse.csr_array((1, 1))]], format="csr")
        else:
            weights = np.block([[inner, leak], [model._filled(0, 1, len(live) + 1)]])
        return ChainExit(weights, np.append(self._entry[live], model._filled(0, 1)), self._discrete)

    def renewal_cdf(self, t: Any, jumps: int) -> Any:
        """The probability of having left by t after at most that many jumps inside the subset.

        These are the successive approximations to the renewal equations. They rise to ``.cdf(t)``.
        """
        most, live = whole(jumps, "jumps"), self._live
        inner = block(self._model._jump_matrix(), live, live)
        going, layers = self._entry[live] @ inner, 1
        if working_arithmetic(self._model.arithmetic, self._discrete) == "float":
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
        return image_at(s, self._image, self._model.arithmetic == "float")

    def by_trajectories(self) -> "Trajectories":
        """The method of trajectories, step by step. Its mean is exact and its law approximate."""
        return self._trajectories

    @cached_property
    def _trajectories(self) -> "Trajectories":
        from markovlab.engine._trajectories import Trajectories

        return Trajectories(self)

    def simulate(self, count: int, seed: Any = None) -> np.ndarray:
        """The lengths of that many independent stays. The same seed gives the same lengths."""
        model, rng = self._model, generator(seed)
        model._need_numbers("a simulation")
        count = whole(count, "count")
        jumps = float((self._weighted * self._timing.jump_rates).sum())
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
        return f"<Stay in {{{self._names(self._mask)}}} with mean {shown(self.mean, 6)}>"


def plain(value: Any) -> Any:
    """One result: a Python float, a Fraction or a tidy formula."""
    return value.item() if isinstance(value, np.generic) else tidy(value)
