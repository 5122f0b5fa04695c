"""From one model's record to another's weights: run backwards, merged, or seen as rates. And mixing."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.core._long_run import is_reversible
from markovlab.engine.core._transient import squares, time_table
from markovlab.engine.inputs._labels import Labels
from markovlab.engine.inputs._scalars import duration, need_numbers, nonnegative
from markovlab.engine.numerics._arithmetic import arithmetic_of, as_array, tidy
from markovlab.engine.numerics._limits import DENSE_STATES, Progress
from markovlab.engine.numerics._logarithm import logarithm
from markovlab.engine.numerics._structure import dense, edges, is_sparse, row_sums
from markovlab.wording._errors import MarkovError, listed, quoted, warn
from markovlab.wording._fractions import shown


def reversed_weights(chain: JumpChain) -> Any:
    """The weight from i to j is the long-run flow from j to i, over that through i."""
    if len(chain.transient):
        raise MarkovError(
            f"the model leaves {listed(chain.labels.pick(chain.transient[:9]))} for good, so a long run has "
            "no past there to go back to. Build it from its closed classes alone, which .classes() lists."
        )
    x = chain.flows
    if x.dtype == object:
        return tidy(chain.weights.T * x / x[:, None])
    if x.min() < 1e-290:
        if is_reversible(chain):
            return chain.weights
        rarest = quoted(chain.labels.states[int(x.argmin())])
        raise MarkovError(
            f"{rarest} is too rare for floats to say whence it is entered. Drop the rarest states."
        )
    inflow = chain.weights.T.multiply(x).tocsr() if is_sparse(chain.weights) else chain.weights.T * x
    # Scaled by what leaves, which equals what enters, so that rounding cannot spoil a row's sum.
    scale = np.divide(chain.out, row_sums(inflow), out=np.zeros(len(x)), where=chain.out > 0)[:, None]
    return inflow.multiply(scale).tocsr() if is_sparse(inflow) else inflow * scale


def read_groups(groups: Any, labels: Labels) -> tuple[list[Hashable], np.ndarray]:
    """The new states, and each old one's place among them. A state in no group stays as it is."""
    if not isinstance(groups, Mapping) or not groups:
        raise MarkovError('give the groups by name, such as {"working": ["both up", "one up"]}.')
    names, owner = list(groups), np.full(labels.size, -1)
    for place, (name, states) in enumerate(groups.items()):
        members = np.flatnonzero(labels.mask(states, f"the group {quoted(name)}"))
        for i in members[owner[members] >= 0][:1]:
            both = f"{quoted(names[owner[i]])} and {quoted(name)}"
            raise MarkovError(f"{quoted(labels.states[i])} is in the groups {both}. Put it in one.")
        owner[members] = place
    alone = np.flatnonzero(owner < 0)
    for state in labels.pick(alone):
        if state in groups:
            raise MarkovError(
                f"{quoted(state)} names a group and a state outside it. Give the group another name."
            )
    owner[alone] = len(names) + np.arange(len(alone))
    return [*names, *labels.pick(alone)], owner


def lumped_weights(chain: JumpChain, names: list[Hashable], owner: np.ndarray) -> Any:
    """The merged process is Markov if all members of a group lead into each other group alike."""
    sources, targets, values = edges(chain.weights)
    across = owner[sources] != owner[targets]
    places, first = (sources[across], owner[targets[across]]), np.unique(owner, return_index=True)[1]
    if is_sparse(chain.weights):
        from scipy import sparse

        into = sparse.csr_array((values[across], places), shape=(chain.size, len(names)))
    else:
        into = chain.filled(0, chain.size, len(names))
        np.add.at(into, places, values[across])
    into = tidy(into)
    gaps = tidy(into - into[first[owner]])
    unlike = gaps != 0 if into.dtype == object else abs(gaps) > 1e-12 * into
    for i, group in zip(*(side[:1].tolist() for side in unlike.nonzero()), strict=True):

        def leads(state: int, group: int = group) -> str:
            ends = chain.labels.pick(targets[(sources == state) & (owner[targets] == group)][:5])
            name = quoted(chain.labels.states[state])
            arrows = ", ".join(f"{name} → {quoted(end)}" for end in ends) or "no arrow"
            return f"{name} with {shown(into[state, group])} ({arrows})"

        raise MarkovError(
            f"the group {quoted(names[owner[i]])} cannot be one state: it leads into {quoted(names[group])} "
            f"from {leads(first[owner[i]])}, but from {leads(i)}. The future would depend on which of them "
            "it is in. Keep them apart; .equivalent(up) merges any states, keeping only the means."
        )
    return into[first]


def _check_dense(chain: JumpChain, what: str, instead: str) -> None:
    if chain.size > DENSE_STATES:
        raise MarkovError(
            f"{what} needs every row of a full matrix, so its limit is {DENSE_STATES:,} states, and this "
            f"model has {chain.size:,}. {instead}"
        )


def rates_behind(chain: JumpChain, step: Any) -> np.ndarray:
    """The rates of the continuous chain that is this discrete one when seen at intervals."""
    if nonnegative(step, "the step") == 0:
        raise MarkovError("the step is 0. Give the time between two observations.")
    if arithmetic_of([step]) == "symbolic" or chain.arithmetic == "symbolic":
        if chain.size != 2:
            raise MarkovError("rates have a formula for two states only. Put numbers in for the symbols.")
        from sympy import log

        weights = as_array(chain.exact().weights, "symbolic")
        moving = weights.sum()
        if chain.arithmetic != "symbolic":
            rates_behind(chain, 1)  # refuses a chain that has no rates
        return weights * (-log(1 - moving) / (moving * as_array([step], "symbolic")[0]) if moving != 0 else 0)
    _check_dense(chain, "finding the rates", "Keep the chain discrete.")
    weights = dense(chain.weights).astype(float)

    def arrow(i: int, j: int) -> str:
        return "from {} to {}".format(*map(quoted, chain.labels.pick([i, j])))

    rates = logarithm(weights, chain.diagonal.astype(float), arrow)
    with np.errstate(all="ignore"):
        misses = np.where(weights > 0, abs(time_table(rates, 1.0) / weights - 1), 0)
    if misses.max() > 1e-7:
        where = arrow(*map(int, np.unravel_index(misses.argmax(), misses.shape)))
        warn(f"these rates give the step {where} only to a share {misses.max():.0e} of its probability.")
    return rates / duration(step, "the step")


def mixing_time(chain: JumpChain, distance: Any) -> int | float:
    """The distance from the worst start never grows, so double the time until it is near, and then halve."""
    need_numbers(chain.arithmetic, "a mixing time")
    near = duration(distance, "the distance")
    if not 1e-10 <= near < 1:
        raise MarkovError(f"the distance is {near:g}. Give a number from 1e-10 to below 1, such as 0.25.")
    if len(chain.closed) > 1:
        raise MarkovError(
            f"the model never forgets its start: it has {len(chain.closed):,} closed classes, "
            "which .classes() lists. Build it from one of them."
        )
    if (period := chain.period(chain.closed[0])) > 1:
        raise MarkovError(
            f"the chain never forgets its start: it has period {period}. "
            "Give a state a loop; (P + I) / 2 has the same stationary vector."
        )
    _check_dense(
        chain, "a mixing time", "Compare .distribution(at, start) with .stationary() from one start."
    )
    shares, discrete = chain.shares.astype(float), chain.kind == "discrete"

    def excess(table: np.ndarray) -> float:
        return float(abs(table - shares).sum(axis=1).max() / 2 - near * (1 + 1e-13 * discrete))

    table, ticks = np.eye(chain.size), 0
    if excess(table) <= 0:
        return 0 if discrete else 0.0
    rates = dense(chain.weights).astype(float)
    tick = 1 if discrete else 1 / float(chain.out.max())
    powers: list[np.ndarray] = []
    with Progress("mixing", None, chain.size > 300) as progress:
        for power in squares(dense(chain.matrix()).astype(float) if discrete else time_table(rates, tick)):
            if excess(power) <= 0:
                break
            if len(powers) > 1000 or len(powers) * power.nbytes > 2e9:
                raise MarkovError(
                    f"the model has not forgotten its start after {2.0 ** len(powers) * tick:.1e}."
                )
            powers.append(power)
            progress.reach(0)
        while powers:
            if excess(later := table @ powers.pop()) > 0:
                table, ticks = later, ticks + 2 ** len(powers)
            progress.reach(0)
    if discrete:
        return ticks + 1
    from scipy.optimize import brentq

    def within(part: float) -> float:
        return excess(table @ time_table(rates, part * tick))

    return (ticks + (brentq(within, 0, 1, xtol=1e-15) if within(0) > 0 > within(1) else within(0) > 0)) * tick
