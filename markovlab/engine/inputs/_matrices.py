"""Matrices and edge lists as users give them, checked at the boundary."""

import math
import sys
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from markovlab.engine.inputs._labels import TOLERANCE, Labels, is_list
from markovlab.engine.inputs._scalars import scalar
from markovlab.engine.numerics._arithmetic import Arithmetic, arithmetic_of, as_array, is_negative, tidy
from markovlab.engine.numerics._limits import check_exact
from markovlab.engine.numerics._structure import edges, is_sparse, row_sums, with_diagonal
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._fractions import is_symbolic, shown

SPARSE_FROM = 200  # a float model given by its edges is stored sparse above this many states


class Square(NamedTuple):
    """A square matrix split into its diagonal and the rest, which alone decides where a process goes."""

    weights: Any
    diagonal: np.ndarray
    labels: Labels
    arithmetic: Arithmetic
    typed: np.ndarray | None = None  # the entries as given, where floats would lose something


def _from_frame(frame: pd.DataFrame, states: Any) -> tuple[np.ndarray, Any]:
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    if len(rows) != len(columns):
        return frame.to_numpy(), states
    numbered = list(range(len(rows)))
    if set(rows) != set(columns) and numbered in (rows, columns):
        rows = columns = columns if rows == numbered else rows
    across = Labels(columns, len(columns))
    if set(rows) != set(columns):
        odd = [state for state in rows if state not in across] or [s for s in columns if s not in rows]
        raise MarkovError(f"the rows and columns differ in {listed(odd)}. Label both with the same states.")
    down = Labels(rows, len(rows))
    order = rows if states is None else list(Labels(states, len(rows)).states)
    unlabelled = isinstance(frame.index, pd.RangeIndex) and isinstance(frame.columns, pd.RangeIndex)
    if rows == numbered and (unlabelled or set(order) != set(rows)):
        order, states = rows, order
    else:
        states = order
    places = [[side.position(state, "states") for state in order] for side in (down, across)]
    return frame.to_numpy()[np.ix_(*places)], states


def _from_rows(matrix: Any, states: Any) -> np.ndarray:
    rows: list[Any] = list(matrix) if is_list(matrix) else [None]
    if not all(map(is_list, rows)):
        raise MarkovError(
            "a matrix is a list of rows, such as [[0.8, 0.2], [0.9, 0.1]]. "
            "For {(from, to): value} use from_edges, and for text or a file use read_chain."
        )
    rows = [list(row) for row in rows]
    if len({len(row) for row in rows}) > 1:
        odd = next(i for i, row in enumerate(rows) if len(row) != len(rows))
        raise MarkovError(
            f"the matrix is ragged: row {quoted(Labels(states, len(rows)).states[odd])} has "
            f"{len(rows[odd])} entries, but there are {len(rows)} rows. Give each row one entry a state."
        )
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


def read_square(matrix: Any, states: Any) -> Square:
    """Any accepted form of matrix, with finite entries and nothing negative off the diagonal."""
    if isinstance(matrix, pd.DataFrame):
        matrix, states = _from_frame(matrix, states)
    elif "sympy" in sys.modules and isinstance(matrix, sys.modules["sympy"].MatrixBase):
        matrix = matrix.tolist()
    if not is_sparse(matrix):
        matrix = np.asarray(matrix) if isinstance(matrix, np.ndarray) else _from_rows(matrix, states)
    if 0 in matrix.shape:
        raise MarkovError("the matrix is empty. Give at least one state.")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        shape = " by ".join(map(str, matrix.shape))
        raise MarkovError(f"the matrix is {shape}, not square. Give one row and one column for each state.")
    labels = Labels(states, matrix.shape[0])
    arithmetic: Arithmetic = "float"
    typed = None
    if is_sparse(matrix):
        from scipy import sparse

        if matrix.dtype.kind == "c":
            raise MarkovError("the matrix holds complex numbers. Give real ones.")
        values = sparse.csr_array(matrix, dtype=float, copy=True)
        values.sum_duplicates()
    elif matrix.dtype.kind in "biuf":
        if matrix.dtype == np.float32:  # read as it prints, or 0.7 would be 0.699999988
            matrix = matrix.astype(str)
        values = np.array(matrix, dtype=float, order="C")
    else:
        typed = matrix.astype(object)
        arithmetic = arithmetic_of(typed.flat)
        if arithmetic != "float":
            check_exact(labels.size)
        for i, j in np.ndindex(typed.shape):
            scalar(typed[i, j], _place(labels, i, j))
        values = tidy(as_array(typed, arithmetic))
    diagonal = values.diagonal().copy()
    if is_sparse(values):
        values.data[values.tocoo().row == values.indices] = 0
        values.eliminate_zeros()
    else:
        np.fill_diagonal(values, as_array([0], arithmetic))
    if arithmetic != "float" or not (values.min() >= 0 and math.isfinite(values.max() + diagonal.sum())):
        for i, j, value in zip(*edges(with_diagonal(values, diagonal)), strict=True):
            if is_negative(scalar(value, _place(labels, i, j))) and i != j:
                raise MarkovError(
                    f"{_place(labels, i, j)} is {shown(value)}, which is negative. Give 0 or more."
                )
    return Square(values, diagonal, labels, arithmetic, typed)


def _first_off(sums: np.ndarray, goal: int, scale: Any = 1) -> int | None:
    """The first sum that misses its goal: floats by more than rounding, fractions and symbols at all."""
    if sums.dtype == object:
        misses = [gap.simplify() != 0 if is_symbolic(gap) else gap != 0 for gap in sums - goal]
    else:
        misses = abs(sums - goal) > TOLERANCE * scale
    return int(np.argmax(misses)) if np.any(misses) else None


def _check_not_transposed(square: Square, goal: int, scale: Any = 1) -> None:
    if _first_off(row_sums(square.weights.T) + square.diagonal, goal, scale) is None:
        raise MarkovError(
            f"the columns sum to {goal} but the rows do not. "
            'Rows are "from" states here; transpose the matrix.'
        )


def read_probabilities(matrix: Any, states: Any, normalize: bool = False) -> Square:
    """A transition matrix: every row sums to 1."""
    square = read_square(matrix, states)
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
    if normalize:
        scaled = (
            weights.multiply(1 / sums[:, None]).tocsr() if is_sparse(weights) else weights / sums[:, None]
        )
        return Square(tidy(scaled), tidy(diagonal / sums), labels, square.arithmetic)
    if (row := _first_off(sums, 1)) is not None:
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
    square = read_square(matrix, states)
    out = tidy(row_sums(square.weights))
    sums = out + square.diagonal
    if (square.diagonal != 0).any() and (row := _first_off(sums, 0, out)) is not None:
        _check_not_transposed(square, 0, abs(square.diagonal))
        cure = f"Make its diagonal entry {shown(0 - out[row])}, or make the whole diagonal 0"
        if _first_off(sums, 1) is None:
            cure = "Every row sums to 1: probabilities make a DiscreteChain"
        total = shown(tidy(sums[row]))
        raise MarkovError(
            f"row {quoted(square.labels.states[row])} of the generator sums to {total}, not 0. {cure}."
        )
    return square._replace(diagonal=0 - out)


def matrix_of_edges(given: Any, states: Any, fill: bool) -> tuple[Any, tuple[Any, ...]]:
    """``{(from, to): value}`` as a matrix and its states. With ``fill``, staying brings each row to 1."""
    if not isinstance(given, Mapping) or not all(
        isinstance(pair, tuple) and len(pair) == 2 for pair in given
    ):
        raise MarkovError('edges are a mapping from pairs to values, such as {("up", "down"): 0.2}.')
    if states is None:
        states = dict.fromkeys(state for pair in given for state in pair)
    states = list(states) if isinstance(states, Iterable) and not isinstance(states, str) else states
    labels = Labels(states, len(states) if isinstance(states, list) else 0)
    arithmetic = arithmetic_of(given.values())
    if arithmetic != "float":
        check_exact(labels.size)
    rows: list[dict[int, Any]] = [{} for _ in range(labels.size)]
    for (source, target), value in given.items():
        scalar(value, f"the edge from {quoted(source)} to {quoted(target)}")
        rows[labels.position(source, "edges")][labels.position(target, "edges")] = value
    for i, row in enumerate(rows):
        if fill and i not in row:
            exact = arithmetic != "float"
            values = as_array([0, *row.values()], arithmetic)
            total = values.sum() if exact else math.fsum(values)
            if is_negative(1 - total) and (exact or total > 1 + TOLERANCE):
                raise MarkovError(
                    f"the edges out of {quoted(labels.states[i])} sum to {shown(total)}, which is "
                    "more than 1. "
                    "Lower them; rates make a ContinuousChain."
                )
            row[i] = 1 - total if exact or 1 - total > 4e-16 else 0.0  # rounding must not add a loop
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
