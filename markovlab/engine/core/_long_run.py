"""The long run from a given start: its time average, whether p(k) settles on it, and detailed balance."""

import numpy as np

from markovlab.engine.core._elimination import eliminate
from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.engine.numerics._structure import (
    block,
    dense,
    edges,
    is_sparse,
    period_and_phases,
    reachable,
    row_sums,
)


def long_run(chain: JumpChain, start: np.ndarray) -> np.ndarray:
    """Each closed class's own shares, times the probability of ending in it."""
    if len(chain.closed) == 1:
        return chain.shares.copy()
    arrivals, transient = start, chain.transient
    if (start[transient] != 0).any():
        time = chain.eliminate(transient).solve_left(start[transient])
        recurrent = np.delete(np.arange(len(start)), transient)
        doors = row_sums(block(chain.links, transient, recurrent)) > 0  # elsewhere the time may overflow
        arrivals = start.copy()
        arrivals[recurrent] += time[doors] @ block(chain.weights, transient[doors], recurrent)
    result = chain.filled(0).astype(start.dtype)
    for members in chain.closed:
        result[members] = chain.shares[members] * arrivals[members].sum()
    return result


def cycling_class(chain: JumpChain, start: np.ndarray) -> np.ndarray | None:
    """A closed class in which p(k) never settles, if there is one.

    A class of period d passes its mass round d groups of states, so all must get equal parts.
    """
    reached = reachable(chain.links, start != 0)
    for members in chain.closed:
        if not reached[members[0]] or chain.period(members) == 1:
            continue
        period, phases = period_and_phases(block(chain.links, members, members))
        arrivals = _arrivals(chain, start, members, period)
        parts = chain.filled(0, period).astype(start.dtype)
        for step in range(len(arrivals)):
            np.add.at(parts, (phases - step) % period, arrivals[step])
        gaps = tidy(parts - parts[0])
        if (gaps != 0).any() if gaps.dtype == object else abs(gaps).max() > 1e-12 * parts.max():
            return members
    return None


def _arrivals(chain: JumpChain, start: np.ndarray, members: np.ndarray, period: int) -> np.ndarray:
    """Row k: the chance of entering the class at each state, at a step equal to k mod period."""
    transient = chain.transient
    if not (start[transient] != 0).any():
        return start[None, members]
    # Follow the transient states together with the step's remainder.
    inner = block(chain.matrix(), transient, transient)
    if inner.dtype == object:
        weights = np.kron(np.roll(np.eye(period, dtype=int), 1, axis=1), inner)
    else:
        from scipy import sparse

        turn = sparse.eye_array(period, k=1) + sparse.eye_array(period, k=1 - period)
        weights = sparse.csr_array(sparse.kron(turn, inner))
    recurrent = np.ones(len(start), dtype=bool)
    recurrent[transient] = False
    begin = np.concatenate([start[transient], chain.filled(0, len(transient) * (period - 1))])
    visits = eliminate(weights, np.tile(chain.flow_into(recurrent)[transient], period)).solve_left(begin)
    arrivals = np.roll(
        dense(visits.reshape(period, -1) @ block(chain.weights, transient, members)), 1, axis=0
    )
    arrivals[0] += start[members]
    return arrivals


def is_reversible(chain: JumpChain) -> bool:
    """Whether as many jumps go along each arrow as back."""
    recurrent = np.delete(np.arange(chain.size), chain.transient)
    weights = block(chain.weights, recurrent, recurrent)
    (sources, targets, forward), (*mirror, backward) = edges(weights), edges(weights.T)
    if not np.array_equal([sources, targets], mirror):
        return False
    x = chain.flows[recurrent]
    there, back = x[sources] * forward, x[targets] * backward
    if x.dtype == object:
        return bool((tidy(there - back) == 0).all())
    visible = np.minimum(x[sources], x[targets]) > 1e-290
    return bool(
        np.allclose(there[visible], back[visible], rtol=1e-8 if is_sparse(weights) else 1e-11, atol=0)
    )
