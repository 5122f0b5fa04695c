"""Reaching a set of states: how likely, and how soon. Each is one product with G.

Conditioning on the first jump gives out·x = b + weights·x, so x = G b. For a probability, b is the weight
that leads straight to the targets. For a time, it is the clock.
"""

import numpy as np

from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.numerics._arithmetic import infinity, tidy, warn_of_overflow
from markovlab.engine.numerics._structure import block, reachable, row_sums


def prospects(chain: JumpChain, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the other states from which the targets may be reached, and from which they surely are."""
    possible = reachable(chain.links.T, targets)
    doubtful = reachable(chain.links.T, ~possible, ~targets)
    return possible & ~targets, ~doubtful & ~targets


def hitting_probabilities(chain: JumpChain, targets: np.ndarray) -> np.ndarray:
    possible, sure = prospects(chain, targets)
    result = chain.filled(0)
    result[targets | sure] += 1
    if len(rest := np.flatnonzero(possible & ~sure)):
        result[rest] = _capped(chain.eliminate(rest).solve(chain.flow_into(targets | sure)[rest]))
    return result


def hitting_times(chain: JumpChain, targets: np.ndarray) -> np.ndarray:
    sure = prospects(chain, targets)[1]
    result = chain.filled(0)
    if len(inside := np.flatnonzero(sure)):
        result[inside] = chain.eliminate(inside).solve(chain.clock[inside])
    warn_of_overflow(result)
    result[~sure & ~targets] = infinity(chain.arithmetic)
    return result


def absorption(chain: JumpChain) -> np.ndarray:
    """From each transient state (rows), the probability of ending in each closed class (columns)."""
    table = chain.filled(1, len(chain.transient), len(chain.closed))
    if len(chain.transient) and len(chain.closed) > 1:
        for column, members in enumerate(chain.closed):
            table[:, column] = row_sums(block(chain.weights, chain.transient, members))
        table = tidy(_capped(chain.eliminate(chain.transient).solve(table)))
    return table


def _capped(probabilities: np.ndarray) -> np.ndarray:
    """Rounding must not lift a probability above 1."""
    return np.minimum(probabilities, 1) if probabilities.dtype == float else probabilities
