"""Matrices and edge lists as users give them, checked at the boundary."""

import math
import sys
from collections.abc import Hashable, Iterator
from contextlib import suppress
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from markovlab.engine.inputs._edges import read_edges, states_of_edges
from markovlab.engine.inputs._frames import matrix_of_frame
from markovlab.engine.inputs._labels import TOLERANCE, Labels, is_list, is_unlabelled, labels_of
from markovlab.engine.inputs._scalars import DECIMAL_COMMA, coarseness, scalar, widened
from markovlab.engine.numerics._arithmetic import Arithmetic, arithmetic_of, as_array, is_negative, tidy
from markovlab.engine.numerics._limits import check_exact
from markovlab.engine.numerics._structure import edges, is_sparse, row_sums, with_diagonal
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._fractions import is_symbolic, shown

SPARSE_FROM = 200  # a float model given by its edges is stored sparse above this many states
_SQUARE = "Give one row and one column for each state."


class Square(NamedTuple):
    """A square matrix split into its diagonal and the rest, which alone decides where a process goes."""

    weights: Any
    diagonal: np.ndarray
    labels: Labels
    arithmetic: Arithmetic
    typed: np.ndarray | None = None  # the entries as given, where floats would lose something


def _check_row_labels(rows: list[Any], states: Any) -> None:
    """Rows that are Series are read by place, so their labels must not say otherwise."""
    orders = [
        row.index.tolist() for row in rows if isinstance(row, pd.Series) and not is_unlabelled(row.index)
    ]
    if orders:
        others = [[getattr(row, "name", None) for row in rows], list(Labels(states, len(rows)).states)]
        if any(
            order != orders[0] and sorted(map(repr, order)) == sorted(map(repr, orders[0]))
            for order in others
        ) or any(order != orders[0] for order in orders):
            raise MarkovError(
                "the rows are Series whose labels are not all in one order. "
                "Give pandas.DataFrame(rows, index=states), with the state of each row in states."
            )


def _comma_hint(rows: Any) -> str:
    split = any(len(row) > len(rows) and sum(isinstance(x, Integral) for x in row) > 1 for row in rows)
    return f" {DECIMAL_COMMA}" * split


def _rounding(matrix: Any) -> float:
    """How far a sum of these entries may be off: further in float32 than in Python's floats."""
    if isinstance(matrix, pd.DataFrame):
        parts = [
            np.empty(0, getattr(dtype, "numpy_dtype", dtype))
            for dtype in set(matrix.dtypes)
            if dtype.kind == "f" and not isinstance(dtype, pd.SparseDtype)
        ]
    elif isinstance(matrix, list | tuple):
        parts = [
            *matrix,
            *(x for row in matrix if isinstance(row, list | tuple) for x in row if type(x) is not float),
        ]
    else:
        parts = [matrix]
    return max(TOLERANCE, 4 * max(map(coarseness, parts), default=0))


def _from_rows(matrix: Any, states: Any) -> np.ndarray:
    rows: list[Any] = list(matrix) if is_list(matrix) else [None]
    if not all(map(is_list, rows)):
        raise MarkovError(
            "a matrix is a list of rows, such as [[0.8, 0.2], [0.9, 0.1]]. "
            "For {(from, to): value} use from_edges, and for text or a file use read_chain."
        )
    _check_row_labels(rows, states)
    rows = [list(row.to_numpy() if isinstance(row, pd.Series) else row) for row in rows]
    if not rows:
        return np.empty((0, 0))
    if len({len(row) for row in rows}) > 1:
        odd = next(i for i, row in enumerate(rows) if len(row) != len(rows))
        raise MarkovError(
            f"the matrix is ragged: row {quoted(Labels(states, len(rows)).states[odd])} has "
            f"{len(rows[odd])} entries, but there are {len(rows)} rows. Give each row one entry a state."
            + _comma_hint(rows)
        )
    if len(rows[0]) != len(rows) and (hint := _comma_hint(rows)):
        raise MarkovError(f"the matrix is {len(rows)} by {len(rows[0])}, not square. {_SQUARE}{hint}")
    if all(type(value) in (float, int, np.float64) for row in rows for value in row):
        with suppress(OverflowError):
            return np.array(rows, dtype=float)
    table: np.ndarray = np.empty((len(rows), len(rows[0])), dtype="object")
    for i, j in np.ndindex(table.shape):
        table[i, j] = rows[i][j]
    return table


def _place(labels: Labels, row: Any, column: Any) -> str:
    source, target = map(quoted, labels.pick([row, column]))
    return f"the entry in row {source}, column {target}"


def read_square(matrix: Any, states: Any, kind: str) -> Square:
    """Any accepted form of matrix, with finite entries and nothing negative off the diagonal."""
    states = list(states) if isinstance(states, Iterator) else states
    if isinstance(matrix, pd.DataFrame):
        matrix, states = matrix_of_frame(matrix, states, kind)
    elif isinstance(matrix, np.ma.MaskedArray) and np.ma.is_masked(matrix):
        raise MarkovError("some entries of the matrix are masked. If they are zeros, give matrix.filled(0).")
    elif "sympy" in sys.modules and isinstance(matrix, sys.modules["sympy"].MatrixBase):
        matrix = matrix.tolist()
    if not is_sparse(matrix):
        matrix = np.asarray(matrix) if isinstance(matrix, np.ndarray) else _from_rows(matrix, states)
    if 0 in matrix.shape:
        raise MarkovError("the matrix is empty. Give at least one state.")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        shape = " by ".join(map(str, matrix.shape)) or "one number"
        hint = _comma_hint(matrix) if matrix.ndim == 2 and not is_sparse(matrix) else ""
        raise MarkovError(f"the matrix is {shape}, not square. {_SQUARE}{hint}")
    labels = Labels(states, matrix.shape[0])
    arithmetic: Arithmetic = "float"
    typed = None
    if is_sparse(matrix):
        from scipy import sparse

        if matrix.dtype.kind == "c":
            raise MarkovError("the matrix holds complex numbers. Give real ones.")
        values = sparse.csr_array(matrix, dtype=None if coarseness(matrix) else float, copy=True)
        values.data = widened(values.data)
        values.sum_duplicates()
    elif matrix.dtype.kind in "biuf":
        values = np.array(widened(matrix), dtype=float, order="C")
    elif matrix.dtype.kind in "mM":
        raise MarkovError("the matrix holds times. Give probabilities, or rates: one over each mean time.")
    else:
        typed = matrix.astype(object)
        for place, value in enumerate(typed.flat):
            if type(value) not in (Fraction, int) and coarseness(value):
                typed.flat[place] = widened(value) if value.ndim == 0 else None
        arithmetic = arithmetic_of(typed.flat)
        if arithmetic != "float":
            check_exact(labels.size)
        for i, j in np.ndindex(typed.shape):
            if type(typed[i, j]) is not Fraction and (arithmetic == "float" or type(typed[i, j]) is not int):
                scalar(typed[i, j], _place(labels, i, j))
        values = tidy(as_array(typed, arithmetic))
    diagonal = values.diagonal().copy()
    if is_sparse(values):
        values.data[values.tocoo().row == values.indices] = 0
        values.eliminate_zeros()
    else:
        np.fill_diagonal(values, as_array([0], arithmetic))
    if arithmetic == "float":
        sound = values.min() >= 0 and math.isfinite(values.max() + diagonal.sum())
    else:
        sound = arithmetic == "exact" and all(value.numerator >= 0 for value in values.flat)
    if not sound:
        for i, j, value in zip(*edges(with_diagonal(values, diagonal)), strict=True):
            if is_negative(scalar(value, _place(labels, i, j))) and i != j:
                raise MarkovError(
                    f"{_place(labels, i, j)} is {shown(value)}, which is negative. Give 0 or more."
                )
    return Square(values, diagonal, labels, arithmetic, typed)


def _first_off(sums: np.ndarray, goal: int, scale: Any = 1, tolerance: float = TOLERANCE) -> int | None:
    """The first sum that misses its goal: floats by more than rounding, fractions and symbols at all."""
    if sums.dtype == object:
        misses = [gap.simplify() != 0 if is_symbolic(gap) else gap != 0 for gap in sums - goal]
    else:
        misses = abs(sums - goal) > tolerance * scale
    return int(np.argmax(misses)) if np.any(misses) else None


def _check_not_transposed(square: Square, goal: int, scale: Any = 1) -> None:
    if _first_off(row_sums(square.weights.T) + square.diagonal, goal, scale, 1e-6) is None:
        raise MarkovError(
            f"the columns sum to {goal} but the rows do not. "
            'Rows are "from" states here; transpose the matrix.'
        )


def read_probabilities(matrix: Any, states: Any, normalize: bool = False) -> Square:
    """A transition matrix: every row sums to 1."""
    square = read_square(matrix, states, "discrete")
    weights, diagonal, labels = square[:3]
    for i in np.flatnonzero([is_negative(p) for p in diagonal] if diagonal.dtype == object else diagonal < 0):
        raise MarkovError(
            f"{_place(labels, i, i)} is {shown(diagonal[i])}, which is negative. "
            "Give 0 or more; a matrix of rates makes a ContinuousChain."
        )
    sums = tidy(row_sums(weights) + diagonal)
    for i in np.flatnonzero(sums == 0)[:1]:
        _check_not_transposed(square, 1)
        raise MarkovError(
            f"row {quoted(labels.states[i])} sums to 0, not 1. "
            "For a state that is never left, put 1 on the diagonal."
        )
    row = _first_off(sums, 1)
    if normalize or (row is not None and (row := _first_off(sums, 1, 1, _rounding(matrix))) is None):
        scaled = (
            weights.multiply(1 / sums[:, None]).tocsr() if is_sparse(weights) else weights / sums[:, None]
        )
        return Square(tidy(scaled), tidy(diagonal / sums), labels, square.arithmetic)
    if row is not None:
        _check_not_transposed(square, 1)
        near = square.arithmetic == "float" and abs(sums[row] - 1) < 0.021
        cure = 'If a decimal such as 0.33 stands for a third, write "1/3"' if near else "Correct its entries"
        raise MarkovError(
            f"row {quoted(labels.states[row])} sums to {shown(sums[row])}, not 1. "
            f"{cure}; to rescale rows, pass normalize=True."
        )
    return square


def read_rates(matrix: Any, states: Any) -> Square:
    """Rates with a zero diagonal, or a generator; either way the diagonal comes back as a generator's."""
    square = read_square(matrix, states, "continuous")
    out = tidy(row_sums(square.weights))
    sums = out + square.diagonal
    off = (square.diagonal != 0).any() and _first_off(sums, 0, out) is not None
    if off and (row := _first_off(sums, 0, out, _rounding(matrix))) is not None:
        _check_not_transposed(square, 0, abs(square.diagonal))
        cure = f"Make its diagonal entry {shown(0 - out[row])}, or make the whole diagonal 0"
        if _first_off(sums, 1) is None:
            cure = "Every row sums to 1: probabilities make a DiscreteChain"
        total = shown(tidy(sums[row]))
        raise MarkovError(
            f"row {quoted(square.labels.states[row])} of the generator sums to {total}, not 0. {cure}."
        )
    return square._replace(diagonal=0 - out)


def _fill(row: dict[int, Any], i: int, labels: Labels, arithmetic: Arithmetic, rounding: float) -> None:
    """Bring the probabilities out of state i to a sum of 1, by staying if the row has no loop."""
    exact = arithmetic != "float"
    values = as_array([0, *row.values()], arithmetic)
    total = values.sum() if exact else math.fsum(values)
    rescale = "to rescale rows, pass normalize=True to DiscreteChain.from_edges"
    if (
        i in row
        and _first_off(np.array([total], dtype=values.dtype), 1, 1, max(TOLERANCE, rounding)) is not None
    ):
        raise MarkovError(
            f"row {quoted(labels.states[i])} sums to {shown(total)}, not 1. Correct the edges out of it, or "
            f"leave out its loop; {rescale}."
        )
    if is_negative(1 - total) and (exact or total > 1 + max(TOLERANCE, rounding)):
        raise MarkovError(
            f"the edges out of {quoted(labels.states[i])} sum to {shown(total)}, which is more than 1. "
            f"Lower them; {rescale}; rates make a ContinuousChain."
        )
    if not exact and TOLERANCE < abs(1 - total) <= rounding:
        row.update(zip(list(row), (values[1:] / total).tolist(), strict=True))
    elif i not in row:
        row[i] = 1 - total if exact or 1 - total > 4e-16 else 0.0  # rounding must not add a loop


def matrix_of_edges(
    given: Any, states: Any, fill: bool, normalize: bool = False
) -> tuple[Any, tuple[Any, ...]]:
    """Edges as a matrix and its states: rates, or with ``fill`` probabilities that staying brings to 1.

    With ``normalize`` the rows are left to be rescaled, and only a state with no way out gets a loop.
    """
    given = read_edges(given, "discrete" if fill else "continuous", normalize)
    if states is None:
        states = states_of_edges(given)
    labels = labels_of(states)
    rounding = 0.0
    if not set(map(type, given.values())) <= {float, int}:
        rounding = 4 * max(map(coarseness, given.values()))
        given = {
            pair: widened(value) if isinstance(value, np.floating) else value for pair, value in given.items()
        }
    arithmetic = arithmetic_of(given.values())
    if arithmetic != "float":
        check_exact(labels.size)
    rows: list[dict[int, Any]] = [{} for _ in range(labels.size)]
    for (source, target), value in given.items():
        number = scalar(value, f"the edge from {quoted(source)} to {quoted(target)}")
        i, j = labels.position(source, "edges"), labels.position(target, "edges")
        if i == j and not fill and number != 0:
            raise MarkovError(
                f"there is an edge from {quoted(source)} to itself. Rates have no loops; drop it."
            )
        rows[i][j] = value
    for i, row in enumerate(rows if fill else []):
        if not normalize or not any(as_array(list(row.values()), arithmetic)):
            rows[i] = {} if normalize else row
            _fill(rows[i], i, labels, arithmetic, rounding)
    if arithmetic == "float" and labels.size > SPARSE_FROM:
        from scipy import sparse

        values = as_array([value for row in rows for value in row.values()], "float")
        layout = [j for row in rows for j in row], np.cumsum([0, *map(len, rows)])
        return sparse.csr_array((values, *layout), shape=(labels.size,) * 2), labels.states
    return [[row.get(j, 0) for j in range(labels.size)] for row in rows], labels.states


def edges_of_graph(graph: Any, weight: str, kind: str) -> dict[tuple[Hashable, Hashable], Any]:
    """A directed networkx graph as ``{(from, to): value}``."""
    if not hasattr(graph, "is_directed") or not graph.is_directed() or graph.is_multigraph():
        raise MarkovError(
            "from_graph takes a networkx.DiGraph. Convert an undirected one with .to_directed()."
        )
    if graph.graph.get("kind", kind) != kind:
        raise MarkovError(f"this is the graph of a {graph.graph['kind']} model. Use that kind's from_graph.")
    for source, target, value in graph.edges(data=weight):
        if value is None:
            raise MarkovError(f'the edge {listed([source, target])} has no "{weight}". Give every edge one.')
    return {(source, target): value for source, target, value in graph.edges(data=weight)}
