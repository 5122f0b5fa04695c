"""Lists of edges in the forms that people have them, as one mapping from pairs of states to values."""

from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._frames import check_meaning
from markovlab.engine.inputs._headings import names, twins
from markovlab.engine.inputs._labels import is_list
from markovlab.engine.inputs._scalars import DECIMAL_COMMA, is_plain
from markovlab.wording._errors import MarkovError, listed, quoted, warn

Edges = Mapping[tuple[Hashable, Hashable], Any]
_FORMS = (
    'Give a mapping such as {("up", "down"): 0.2}, triples such as [("up", "down", 0.2)], or a DataFrame '
    'with the columns "from", "to" and "value".'
)


def as_table(rows: Any) -> Any:
    """Rows whose fields have names (dicts, named tuples, a structured array) as a DataFrame."""
    if isinstance(rows, np.ndarray) and rows.dtype.names and rows.ndim == 1:
        return pd.DataFrame(rows.tolist(), columns=rows.dtype.names)
    if isinstance(rows, list | tuple) and rows:
        if all(isinstance(row, Mapping) for row in rows):
            return pd.DataFrame([dict(row) for row in rows])
        if all(hasattr(row, "_asdict") for row in rows):
            return pd.DataFrame([row._asdict() for row in rows]).drop(columns="Index", errors="ignore")
    return rows


def _triples_of_table(table: pd.DataFrame, kind: str, normalize: bool) -> list[Any]:
    columns = [(name, column.to_numpy()) for name, column in table.items()]
    if table.columns.equals(pd.RangeIndex(3)):
        return _checked_triples([list(row) for row in zip(*(values for _, values in columns), strict=True)])
    levels = enumerate(table.index.names)
    columns += [(name, table.index.get_level_values(k).to_numpy()) for k, name in levels if name is not None]
    headings = [name for name, _ in columns]
    wanted = "probability" if kind == "discrete" else "rate"
    used: list[Any] = []
    for roles in ["from"], ["to"], [wanted, "value", *["count"] * normalize]:
        found = [k for k, name in enumerate(headings) if any(names(name, role) for role in roles)]
        if len(found) != 1:
            for name in headings * (len(used) == 2 and not found):
                check_meaning(name, kind)
                if names(name, "count"):
                    cure = "Pass normalize=True" if kind == "discrete" else "Divide by the time in each state"
                    raise MarkovError(
                        f'the column {quoted(name)} holds counts. {cure}, or name it "{wanted}" if it does '
                        "not."
                    )
            raise MarkovError(
                f'the table needs one column for "{roles[0]}", and among {listed(headings)} it has '
                f'{len(found)}. Give three columns named "from", "to" and "{wanted}", the last in plain '
                "numbers: not percent, and not mean times."
            )
        used += found
    if unused := [name for k, name in enumerate(headings) if k not in used]:
        warn(f"the edges' columns {listed(unused)} are not used. Drop them if that is as meant.")
    return list(zip(*(columns[k][1] for k in used), strict=True))


def _triples_of_series(series: pd.Series, kind: str, normalize: bool) -> list[Any]:
    ends = list(series.index.names)
    if len(ends) != 2:
        return _triples(list(series.items()), kind, normalize)
    if names(ends[0], "to") or (names(ends[1], "from") and not names(ends[0], "from")):
        series = series.swaplevel()
    table = series.rename_axis(["from", "to"]).to_frame(name="value" if series.name is None else series.name)
    return _triples_of_table(table.rename(columns={"proportion": "probability"}), kind, normalize)


def _checked_triples(rows: list[Any]) -> list[Any]:
    """Rows of three numbers may be a matrix, or may have the value in another place."""
    if not all(is_plain(cell) for row in rows for cell in row):
        return rows
    if len(rows) == 3 and not any(isinstance(row, tuple) for row in rows):
        sums = {round(float(sum(row)), 6) for row in rows}
        if sums in ({0}, {1}) or not any(row[k] for k, row in enumerate(rows)):
            raise MarkovError(
                "these three rows could be a matrix. Give a matrix to the chain itself, without from_edges; "
                "write edges as tuples (from, to, value)."
            )
    return rows


def _triples(given: Any, kind: str, normalize: bool) -> list[Any]:
    if isinstance(given, Mapping):
        if all(isinstance(row, Mapping) for row in given.values()):
            given = [(source, *edge) for source, row in given.items() for edge in row.items()]
        elif any(names(key, "from") for key in given) and all(map(is_list, given.values())):
            if len({len(list(column)) for column in given.values()}) > 1:
                raise MarkovError("the columns of the edges differ in length. Give each one entry an edge.")
            given = pd.DataFrame({name: list(column) for name, column in given.items()})
        else:
            given = list(given.items())
    if not isinstance(given, pd.DataFrame | pd.Series | np.ndarray):
        if not is_list(given) and not isinstance(given, set | frozenset):
            raise MarkovError(f"the edges are {given!r:.40}. {_FORMS} For text or a file use read_chain.")
        given = sorted(given, key=repr) if isinstance(given, set | frozenset) else list(given)
    given = as_table(given)
    if isinstance(given, pd.DataFrame):
        return _triples_of_table(given, kind, normalize)
    if isinstance(given, pd.Series):
        return _triples_of_series(given, kind, normalize)
    rows = []
    for edge in np.atleast_1d(given) if isinstance(given, np.ndarray) else given:
        row = edge if isinstance(edge, tuple) else list(edge) if is_list(edge) else []
        if (
            len(row) == 2
            and isinstance(row[0], tuple)
            and len(row[0]) == 2
            and not isinstance(row[1], Mapping)
        ):
            row = (*row[0], row[1])
        if len(row) != 3:
            split = len(row) == 4 and all(isinstance(part, Integral) for part in row[2:])
            raise MarkovError(f"{edge!r:.40} is not an edge. {DECIMAL_COMMA if split else _FORMS}")
        if isinstance(row[2], Mapping) and list(row[2]) == ["weight"]:  # as networkx lists them
            row = (row[0], row[1], row[2]["weight"])
        rows.append(row)
    if (
        (
            len(rows) > 1
            and isinstance(rows[0][2], str)
            and (names(rows[0][0], "from") or names(rows[0][0], "to"))
        )
        and (names(rows[0][1], "to") or names(rows[0][1], "from"))
        and any(names(rows[0][2], role) for role in ("rate", "probability", "value", "count", "mean"))
    ):
        return _triples_of_table(pd.DataFrame(rows[1:], columns=list(rows[0])), kind, normalize)
    return _checked_triples(rows)


def read_edges(given: Any, kind: str, normalize: bool) -> Edges:
    if (
        isinstance(given, Mapping)
        and all(isinstance(pair, tuple) and len(pair) == 2 for pair in given)
        and not isinstance(next(iter(given.values()), None), Mapping)
    ):
        return given
    edges: dict[tuple[Hashable, Hashable], Any] = {}
    for *ends, value in _triples(given, kind, normalize):
        source, target = (end.item() if isinstance(end, np.generic) else end for end in ends)
        try:
            twice = (source, target) in edges
        except TypeError:
            raise MarkovError(
                "a state is a list or the like. Use text, numbers or tuples as states."
            ) from None
        if any(pd.isna(end) is True for end in (source, target)):
            raise MarkovError(f"the edge {listed([source, target])} lacks a state. Name both of its ends.")
        if twice:
            raise MarkovError(
                f"the edge from {quoted(source)} to {quoted(target)} is given twice. "
                "Give it once; if both count, give their sum."
            )
        edges[source, target] = value
    return edges


def states_of_edges(edges: Edges) -> list[Hashable]:
    """The states in the order of first mention. A slip of the pen must not make one more."""
    states = list(dict.fromkeys(state for pair in edges for state in pair))
    sources, targets = ({pair[side] for pair in edges} for side in (0, 1))
    for group in twins(states):
        message = (
            f"the states {listed(group)} differ only in case, spaces or type. If they are one state, spell "
            "it one way; if not, list all the states in states=."
        )
        joined = any((one, other) in edges for one in group for other in group if one != other)
        letters = all(isinstance(state, str) and len(state) == 1 for state in group)
        if not joined and not letters and not set(group) <= sources & targets:
            raise MarkovError(message)
        warn(message)
    if not sources & targets and any(isinstance(state, float) and state % 1 > 0 for state in states):
        raise MarkovError(
            f"the edges would join the states {listed(states)}. Put the value last: (from, to, value). "
            "If these are the states, list them in states=."
        )
    return states
