"""A DataFrame as a square matrix. Its labels, their order and the names of its axes all count."""

import re
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._headings import names, spelling
from markovlab.engine.inputs._labels import Labels, is_unlabelled
from markovlab.engine.inputs._scalars import widened
from markovlab.wording._errors import MarkovError, listed, quoted, warn


def check_meaning(heading: Any, kind: str) -> None:
    """Refuse numbers whose heading says that they are not what this kind of chain is made of."""
    said = f"the numbers are headed {quoted(heading)}"
    drop = "If the heading is wrong, rename it."
    if names(heading, "mean") or names(heading, "length"):
        raise MarkovError(f"{said}, so they are times. A ContinuousChain takes rates: give 1 / time. {drop}")
    if kind == "continuous" and names(heading, "probability"):
        raise MarkovError(f"{said}, and probabilities make a DiscreteChain. {drop}")
    if kind == "discrete" and names(heading, "rate"):
        raise MarkovError(f"{said}, and rates make a ContinuousChain. {drop}")


def _check_axes(frame: pd.DataFrame, kind: str) -> None:
    down, across = frame.index.name, frame.columns.name
    corner = re.split(r"[/\\]", down) if isinstance(down, str) else [down]
    if (names(corner[0], "to") and not names(across, "to")) or (
        names(across, "from") and not names(down, "from")
    ):
        cure = "table.T.rename_axis(index=None, columns=None)"
        raise MarkovError(
            f"the table's axes are named {listed(name for name in (down, across) if name is not None)}, so "
            f'its rows are "to" states. Rows are "from" states here: give {cure}, or leave out .T if only '
            "the names are wrong."
        )
    if kind == "continuous":  # rows that sum to 1 are probabilities, even if they are called "default rates"
        check_meaning(down, kind)
        check_meaning(across, kind)


def _check_columns(frame: pd.DataFrame) -> None:
    """Refuse a table whose columns are not all states."""
    columns = frame.columns.tolist()
    if set(map(spelling, columns)) == set(map(spelling, frame.index)):
        return
    ends = all(any(names(column, role) for column in columns) for role in ("from", "to"))
    valued = any(
        names(column, role) for column in columns for role in ("rate", "probability", "count", "value")
    )
    if ends and (valued or len(columns) != len(frame) or {"from", "to"} <= set(columns)):
        raise MarkovError(
            f"the columns {listed(columns)} make a list of edges. Give the table to from_edges."
        )
    if len(columns) == len(frame) + 1 and set(map(spelling, frame.iloc[:, 0])) == set(
        map(spelling, columns[1:])
    ):
        raise MarkovError(
            f"the column {quoted(columns[0])} holds the states. Give table.set_index({quoted(columns[0])})."
        )


def _check_margins(values: np.ndarray, last: Any) -> None:
    if names(last, "total") and len(values) > 2:
        try:
            numbers = values.astype(float)
        except (TypeError, ValueError, OverflowError):
            return
        if all(np.allclose(side[:-1].sum(axis=0), side[-1], atol=0) for side in (numbers, numbers.T)):
            raise MarkovError(
                f"the row and the column {quoted(last)} hold the sums of the others. "
                f"Give table.drop(index={quoted(last)}, columns={quoted(last)})."
            )


def _only_counts(axis: pd.Index, other: pd.Index) -> bool:
    """Whether an axis is 0, 1, 2, ... for want of labels, and so takes those of the other."""
    if len(axis) != len(other) or not axis.equals(pd.RangeIndex(len(axis))):
        return False
    return is_unlabelled(axis) or not any(spelling(label).lstrip("-").isdigit() for label in other)


def _sides(frame: pd.DataFrame) -> tuple[list[Any], list[Any]]:
    """The states of the rows and of the columns, spelled alike."""
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    if any(pd.isna(label) is True for label in rows + columns):
        raise MarkovError("a row or column of the table has no label. Name its state, or drop it.")
    for side in rows, columns:
        Labels(side, len(side))
    written = {spelling(column): column for column in columns}
    alike = len(written) == len(columns) == len(rows) and set(written) == set(map(spelling, rows))
    if alike and list(written) != list(map(spelling, rows)):
        for axis, name in (frame.index, "rows"), (frame.columns, "columns"):
            if is_unlabelled(axis):
                warn(
                    f"the {name} of the table are numbered 0, 1, ..., and were matched by those numbers to "
                    f"the other side's {listed(columns if name == 'rows' else rows)}. If both sides are in "
                    "one order, give table.to_numpy() and states=."
                )
    if set(rows) == set(columns):
        return rows, columns
    if alike:  # read_csv makes numbers of the row labels and leaves the header as text
        if _only_counts(frame.columns, frame.index):
            return rows, sorted(rows, key=lambda row: int(spelling(row)))
        return [written[spelling(row)] for row in rows], columns
    if _only_counts(frame.index, frame.columns):
        return columns, columns
    if _only_counts(frame.columns, frame.index):
        return rows, rows
    if len(rows) != len(columns) and (is_unlabelled(frame.index) or is_unlabelled(frame.columns)):
        raise MarkovError(
            f"the matrix is {len(rows)} by {len(columns)}, not square. "
            "Give one row and one column for each state."
        )
    down = set(map(spelling, rows))
    odd = [row for row in rows if spelling(row) not in written]
    odd += [column for column in columns if spelling(column) not in down]
    raise MarkovError(
        f"the rows and columns differ in {listed(odd or rows)}. Label both with the same states. Where a "
        "state only lacks its row or column, give table.reindex(index=states, columns=states, fill_value=0); "
        "in a DiscreteChain, a state that is never left then needs 1 on the diagonal."
    )


def matrix_of_frame(frame: pd.DataFrame, states: Any, kind: str) -> tuple[np.ndarray, Any]:
    """The entries in the order of the states, and those states."""
    if frame.empty:
        return frame.to_numpy(), states
    _check_columns(frame)
    _check_axes(frame, kind)
    rows, columns = _sides(frame)
    if len(set(frame.dtypes)) == 1 and isinstance(frame.dtypes.iloc[0], np.dtype):
        values = frame.to_numpy()
    else:  # one array of all the columns would turn a float32's 0.7 into 0.699999988
        parts = [widened(column.to_numpy()) for _, column in frame.items()]
        plain = all(part.dtype.kind in "biuf" for part in parts)
        values = np.stack(parts, axis=1, dtype=float if plain else object)
    down, across = Labels(rows, len(rows)), Labels(columns, len(columns))
    values = values[:, [across.position(state) for state in rows]]
    _check_margins(values, rows[-1])
    if states is None:
        return values, rows
    order = list(Labels(states, len(rows)).states)
    written = {spelling(row): place for place, row in enumerate(rows)}
    if is_unlabelled(frame.index) and is_unlabelled(frame.columns):
        return values, order
    if set(order) != set(rows) and len(written) == len(rows) and set(map(spelling, order)) == set(written):
        places = [written[spelling(state)] for state in order]
    elif set(order) != set(rows) and rows == list(range(len(rows))):
        return values, order
    else:
        places = [down.position(state, "states") for state in order]
    return values[np.ix_(places, places)], order
