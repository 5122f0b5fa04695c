"""Rewards and costs: pay for the time in a state, and for each jump.

Let b be what a state earns for each unit of its weights: its own pay times its clock, plus the pay of each
arrow times that arrow's weight. Every question is then one that the core already answers, with b in place of
the clock. A discount is a leak out of every state.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine._immutable import Immutable
from markovlab.engine.core._elimination import eliminate
from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.core._long_run import long_run
from markovlab.engine.inputs._pay import read_jump_pay, read_state_pay
from markovlab.engine.inputs._scalars import scalar
from markovlab.engine.laws._expectations import discounted_branches
from markovlab.engine.numerics._arithmetic import (
    Arithmetic,
    arithmetic_of,
    as_array,
    infinity,
    is_negative,
    plain,
)
from markovlab.engine.numerics._products import Elimination
from markovlab.engine.numerics._structure import reachable
from markovlab.engine.stays._network import assemble
from markovlab.engine.stays._passage import loop_weights
from markovlab.wording._errors import MarkovError, listed, quoted, warn
from markovlab.wording._fractions import is_symbolic, shown


def _solve(elimination: Elimination, b: np.ndarray) -> np.ndarray:
    """G b for any signs. Gains and losses are solved apart, so that only the last step subtracts."""
    if b.dtype == object or b.min() >= 0:
        return elimination.solve(b)
    losses = elimination.solve(np.maximum(-b, 0))
    return (elimination.solve(np.maximum(b, 0)) if b.max() > 0 else 0) - losses


def _in_symbols(model: Any) -> JumpChain:
    chain = model.exact()._record
    arrays = {name: as_array(getattr(chain, name), "symbolic") for name in ("weights", "diagonal", "clock")}
    return replace(chain, arithmetic="symbolic", **arrays)


class Reward(Immutable):
    """Pay on a model; a cost is the same thing. Get it from ``model.reward(states, jumps)``.

    >>> from markovlab import ContinuousChain
    >>> machine = ContinuousChain([[0, 1], [3, 0]], ["up", "down"]).exact()
    >>> profit = machine.reward({"up": 100}, jumps={("up", "down"): -20})
    >>> print(profit.average(), profit.until("down")["up"], profit.discounted(rate=1)["up"])
    60 80 64
    """

    def __init__(self, model: Any, states: Any, jumps: Any) -> None:
        if states is None and jumps is None:
            raise MarkovError("nothing pays. Give states={state: pay}, jumps={(from, to): pay}, or both.")
        self._model, self._given, self._labels = model, (states, jumps), model._labels
        places, pay = read_state_pay({} if states is None else states, self._labels)
        sources, targets, fees = read_jump_pay({} if jumps is None else jumps, self._labels)
        typed = [value for values in (pay, fees) if values.dtype == object for value in values]
        self._chain: JumpChain = model._record
        if arithmetic_of(typed) == "symbolic" != model.arithmetic:
            self._model, self._chain = model.exact(), _in_symbols(model)
        self._typed = (places, pay), (sources, targets, fees)
        self._pay = self._chain.filled(0)
        self._pay[places] = as_array(pay, self._chain.arithmetic)
        fees = as_array(fees, self._chain.arithmetic)
        self._sources, self._targets, self._fees = (side[fees != 0] for side in (sources, targets, fees))
        self._income = self._pay * self._chain.clock
        np.add.at(self._income, self._sources, self._fees * self._paid_weights())

    def _paid_weights(self) -> np.ndarray:
        chain, sources, targets = self._chain, self._sources, self._targets
        if not len(sources):
            return chain.filled(0, 0)
        loops = loop_weights(self._model._timing)[sources]
        weights = np.where(sources == targets, loops, chain.weights[sources, targets])
        for place in np.flatnonzero(weights == 0)[:1]:
            source, target = map(quoted, self._labels.pick([sources[place], targets[place]]))
            raise MarkovError(
                f"jumps: there is no arrow from {source} to {target}, so it would never pay. "
                "Write the pair as (from, to), or drop it; the pay for being in a state goes in states=."
            )
        return weights

    @property
    def model(self) -> Any:
        """The model that pays."""
        return self._model

    @property
    def states(self) -> pd.Series:
        """The pay for a step, or a unit of time, in each state."""
        return self._labels.series(self._pay.copy())

    @property
    def jumps(self) -> dict[tuple[Any, Any], Any]:
        """The pay for each jump that has one."""
        pairs = zip(self._labels.pick(self._sources), self._labels.pick(self._targets), strict=True)
        return dict(zip(pairs, self._fees.tolist(), strict=True))

    def exact(self) -> "Reward":
        """The same pay on the same model, in rationals."""
        (places, pay), (sources, targets, fees) = self._typed
        pick = self._labels.pick
        pairs = zip(pick(sources), pick(targets), strict=True)
        states, jumps = dict(zip(pick(places), pay, strict=True)), dict(zip(pairs, fees, strict=True))
        return Reward(self._model.exact(), states, jumps)

    def total(self, horizon: Any, start: Any) -> Any:
        """The mean total up to the horizon. Steps 0 to horizon - 1 count, each with the jump that ends it."""
        spent = self._model.occupation(horizon, start).to_numpy()
        if self._chain.kind != "semi-markov":
            return _dot(spent, self._income)
        total = _dot(spent, self._pay)
        if len(self._fees):
            arrows = list(zip(self._sources.tolist(), self._targets.tolist(), strict=True))
            moment, vector = self._model._moment(horizon, "the horizon"), self._model._start(start)
            total += _dot(self._model._count_jumps(arrows, moment, vector), self._fees)
        return plain(total)

    @cached_property
    def _gains(self) -> list[Any]:
        """The long-run pay for a step or a unit of time in each closed class."""
        return [plain(self._chain.flows[members] @ self._income[members]) for members in self._chain.closed]

    def average(self, start: Any = None) -> Any:
        """The long-run pay for a step or a unit of time. The start matters only between closed classes."""
        chain = self._chain
        if start is not None:
            shares = long_run(chain, chain.start(start))
            if len(chain.closed) > 1:
                return plain(
                    sum(shares[m].sum() * gain for m, gain in zip(chain.closed, self._gains, strict=True))
                )
        elif len(set(self._gains)) > 1:
            raise MarkovError(
                f"the model has {len(chain.closed):,} closed classes, which pay differently in the long run. "
                "Say where it begins: .average(start=...)."
            )
        return self._gains[0]

    def until(self, targets: Any) -> pd.Series:
        """From each state, the mean total before a target is reached, the jump into it included.

        A process that misses the targets for ever goes on being paid: that is ``inf`` or ``-inf``, unless it
        ends among states that pay nothing.
        """
        chain, goal = self._chain, self._labels.mask(targets, "targets")
        ended = goal.copy()
        endless: dict[Any, list[int]] = {}
        for members in chain.closed:
            if not goal[members].any():
                ended[members] = True
                if (self._income[members] != 0).any():
                    endless.setdefault(self._drift(members), []).extend(members)
        result, doomed = chain.filled(0), np.zeros(chain.size, dtype=int)
        for value, ends in endless.items():
            reaching = reachable(chain.links.T, np.isin(np.arange(chain.size), ends), ~goal)
            doomed += reaching
            with np.errstate(invalid="ignore"):
                result[reaching] += value
        if len(inside := np.flatnonzero(~ended & (doomed == 0))):
            result[inside] = _solve(chain.eliminate(inside), self._income[inside])
        if undefined := [state for state in np.flatnonzero(doomed) if result[state] != result[state]]:
            warn(
                f"from {listed(self._labels.pick(undefined[:9]))} the targets may be missed for ever, with "
                "endless gains and endless losses, so the total has no mean. Use .total(horizon, start).",
                RuntimeWarning,
            )
        return self._labels.series(result)

    def _drift(self, members: np.ndarray) -> Any:
        """Where the total goes in a closed class that pays."""
        flows, income = self._chain.flows[members], self._income[members]
        gain = plain(flows @ income)
        if is_symbolic(gain):
            from sympy import sign

            return sign(gain) * infinity("symbolic")
        if (income >= 0).all() or (income <= 0).all():
            gain = income.sum()  # the paying states may be too rare for floats
        elif abs(gain) <= 1e-12 * (flows @ abs(income)) * (income.dtype == float):
            return np.nan
        return np.inf if gain > 0 else -np.inf

    def discounted(self, *, factor: Any = None, rate: Any = None) -> pd.Series:
        """From each state, the mean of all pay, weighed by factorᵏ at step k or exp(-rate·t) at time t.

        Step 0 counts in full, and so does the jump that ends it.
        """
        given = self._discount(factor, rate)
        reward = self
        if arithmetic_of([given]) == "symbolic" != self._chain.arithmetic:
            reward = self.exact()
            reward._chain = _in_symbols(reward._model)
        chain = reward._chain
        discount, income = as_array([given], chain.arithmetic)[0], reward._income
        if chain.kind == "semi-markov":
            weights, leak, income = reward._discounted_jumps(discount)
        elif chain.kind == "discrete":
            weights, leak = chain.weights * discount, chain.filled(1) - discount
        else:
            weights, leak = chain.weights, chain.filled(0) + discount
        return self._labels.series(_solve(eliminate(weights, leak), income))

    def _discount(self, factor: Any, rate: Any) -> Any:
        steps = self._chain.kind == "discrete"
        name, given, other = ("factor", factor, rate) if steps else ("rate", rate, factor)
        if given is None or other is not None:
            raise MarkovError(
                "time goes in steps here, so give only factor=, the worth of 1 that comes a step later. "
                "For interest of 5% a step, that is factor=1/1.05."
                if steps
                else "time is continuous here, so give only rate=, so that 1 at t is worth exp(-rate·t). "
                "For a factor of 0.95 in each unit of time, that is rate=-math.log(0.95)."
            )
        value = scalar(given, f"the {name}")
        if is_negative(value) or (value == 1 or is_negative(1 - value) if steps else value == 0):
            raise MarkovError(
                f"the {name} is {shown(value)}. Give "
                f"{'0 or more, and below 1' if steps else 'a number above 0'}; with no discount, use "
                ".total(horizon, start), .until(targets) or .average()."
            )
        return given

    def _discounted_jumps(self, rate: Any) -> tuple[Any, np.ndarray, np.ndarray]:
        """The weights, the leak and b of a semi-Markov process, with each holding time discounted."""
        timing, size = self._model._timing, self._chain.size
        fees = dict(zip(zip(self._sources, self._targets, strict=True), self._fees, strict=True))
        entries, leak, income = [], [], []
        for i in range(size):
            holding, targets = timing.leaving(i) if timing.laws[i] else (None, [])
            images, time = discounted_branches(holding, rate) if holding else ([], 1 / rate)
            arrows = [(i, j, image) for j, image in zip(targets, images, strict=True)]
            entries += arrows
            leak.append(rate * time)
            income.append(self._pay[i] * time + sum(image * fees.get((i, j), 0) for _, j, image in arrows))
        arithmetic: Arithmetic = self._chain.arithmetic
        if arithmetic == "exact" and any(isinstance(value, float) for value in leak):
            arithmetic = "float"  # the discount over a fixed time is not rational
        weights = assemble(entries, size, arithmetic)
        return weights, as_array(leak, arithmetic), as_array(income, arithmetic)

    def __repr__(self) -> str:
        counts = int((self._pay != 0).sum()), len(self._fees)
        states, jumps = (f"{n:,} {x}{'s' * (n != 1)}" for n, x in zip(counts, ("state", "jump"), strict=True))
        return f"<Reward on {states} and {jumps}>"


def _dot(amounts: np.ndarray, pay: np.ndarray) -> Any:
    """Amounts may be floats though the pay is exact, since p(t) is not rational."""
    if amounts.dtype == float and not any(map(is_symbolic, pay if pay.dtype == object else ())):
        pay = pay.astype(float)
    return plain(amounts @ pay)
