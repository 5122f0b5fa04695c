"""From settled values to a model."""

from collections.abc import Hashable
from fractions import Fraction
from typing import Any

import numpy as np

from markovlab.engine.inputs._labels import TOLERANCE
from markovlab.engine.inputs._matrices import SPARSE_FROM
from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.engine.numerics._limits import EXACT_STATES
from markovlab.files.chains._entries import Entries
from markovlab.files.chains._layout import EXACT
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._fractions import rational


def build(entries: Entries, states: list[Hashable], kind: str, normalize: bool) -> Any:
    layout, size = entries.layout, entries.layout.size
    places = entries.sources, entries.targets
    stays = np.zeros(size)
    _check_ends(entries, states, kind, normalize)
    if kind == "discrete":
        stays = 1.0 * (entries.sums(entries.sources) == 0) if normalize else _stays(entries, states)
    else:
        for k in np.flatnonzero(entries.loops & (entries.values > 0))[:1]:
            raise MarkovError(
                f"{quoted(states[entries.sources[k]])} leads to itself with {entries.values[k]:g}, but rates "
                'have no loops. Make that 0, or pass kind="discrete" (--kind discrete) for probabilities.'
            )
    exact = (layout.declares(EXACT) or entries.symbolic) and size <= EXACT_STATES
    matrix: Any
    if layout.pairs is not None and size > SPARSE_FROM and not exact and not entries.exact:
        from scipy import sparse

        matrix = sparse.csr_array((entries.values, places), shape=(size, size)) + sparse.diags_array(stays)
    else:
        matrix = np.zeros((size, size))
        matrix[places] = entries.values
        matrix[np.diag_indices(size)] += stays
        if size <= EXACT_STATES and (exact or entries.exact or stays.any()):
            matrix = _typed(matrix, entries, stays, exact)
    if kind == "continuous":
        return ContinuousChain(matrix, states)
    return DiscreteChain(matrix, states, normalize=normalize)


def _check_ends(entries: Entries, states: list[Hashable], kind: str, normalize: bool) -> None:
    """A state with no row is never left. Only the sums of the other rows can show that it is a state."""
    layout = entries.layout
    if layout.ends and kind == "continuous" and not (entries.values[entries.loops] < 0).any():
        raise MarkovError(
            f"there is no row for {listed(layout.ends)}. Add a row of zeros for a state that is never "
            "left, or "
            "remove a column that is no state."
        )
    ends: list[Any] = layout.ends
    if normalize and layout.pairs is None:
        ends = [states[i] for i in np.flatnonzero(entries.sums(entries.sources) == 0)]
    if ends:
        entries.account.notes.append(
            f"{layout.sheet.place} has no row of values for {listed(ends)}, so the chain never leaves "
            f"{'it' if len(ends) == 1 else 'them'}. Add a row if that is wrong."
        )


def _stays(entries: Entries, states: list[Hashable]) -> np.ndarray:
    """Where no loop is given, staying fills the row to 1, as on a graph drawn without loops."""
    sums = entries.sums(entries.sources)
    open_rows = np.ones(len(states), dtype=bool)
    open_rows[entries.sources[entries.loops]] = False
    if entries.layout.pairs is None and not open_rows.all():
        open_rows[: len(entries.layout.rows)] = False  # beside a diagonal that is filled in, a blank is 0
    for i in np.flatnonzero(open_rows & (sums > 1 + TOLERANCE))[:1]:
        raise MarkovError(
            f"the values out of {quoted(states[i])} sum to {sums[i]:.12g}, which is more than 1. Lower them, "
            'or pass kind="continuous" (--kind continuous) if they are rates, or normalize=True if they '
            "are counts."
        )
    return np.where(open_rows & ~(1 - sums <= 1e-14), 1 - sums, 0)


def _typed(floats: np.ndarray, entries: Entries, stays: np.ndarray, exact: bool) -> np.ndarray:
    """The matrix in Fractions and formulas, or with its fractions as text, which a float model keeps."""
    matrix = floats.astype(object)
    for k in range(len(entries.values)) if exact else entries.exact:
        matrix[entries.sources[k], entries.targets[k]] = entries.value(k) if exact else str(entries.value(k))
    for i in np.flatnonzero(stays):
        matrix[i, i] = 0
        given = [value for value in matrix[i] if value != 0]
        stay = 1 - sum(given if exact else map(rational, given), Fraction())
        matrix[i, i] = stay if exact else str(stay)
    if exact and isinstance(matrix[0, 0], float):
        matrix[0, 0] = Fraction(matrix[0, 0])  # a matrix of zeros is exact too
    return matrix
