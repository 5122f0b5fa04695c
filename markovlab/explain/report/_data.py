"""The report for a program or a spreadsheet: JSON and CSV."""

import math
from typing import Any

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.explain.report._results import Results
from markovlab.files.tables._write import csv_text
from markovlab.wording._fractions import is_symbolic


def _datum(x: Any) -> float | str | None:
    """A number, or a formula as text. JSON has no infinity."""
    if is_symbolic(x) and x.free_symbols:
        return str(x)
    return float(x) if math.isfinite(x) else None


def _column(values: Any) -> list[Any]:
    return [str(x) if is_symbolic(x) and x.free_symbols else float(x) for x in values]


def _members(results: Results) -> list[list[str]]:
    return [[results.names[i] for i in members] for members in record_of(results.model).classes[0]]


def _class_names(results: Results) -> list[str]:
    """A closed class goes by its one state, or else by its number."""
    members = _members(results)
    names = [members[k - 1][0] if len(members[k - 1]) == 1 else f"class {k}" for k in results.closed]
    return names if len(set(names)) == len(names) else [f"class {k}" for k in results.closed]


def as_data(results: Results) -> dict[str, Any]:
    names, model = results.names, results.model

    def by_state(values: Any, positions: Any = None) -> dict[str, Any]:
        chosen = range(len(names)) if positions is None else positions
        return {names[i]: _datum(values[i]) for i in chosen}

    table = zip(_members(results), results.classes["closed"], results.classes["period"], strict=True)
    data: dict[str, Any] = {
        "kind": model.kind,
        "states": names,
        "classes": [{"states": s, "closed": bool(closed), "period": int(d)} for s, closed, d in table],
    }
    if results.symbolic:
        data["symbols"] = results.unknowns
    record = record_of(model)
    if len(results.closed) > 1:
        vectors = (by_state(results.shares, members) for members in record.closed)
        data["stationaries"] = dict(zip(_class_names(results), vectors, strict=True))
    else:
        data["stationary"] = by_state(results.shares)
        if results.exact:
            data["stationary_exact"] = dict(zip(names, map(str, results.exact), strict=True))
    if results.absorption is not None:
        ends = _class_names(results)
        rows = zip(record.transient, results.absorption.tolist(), strict=True)
        data["absorption"] = {names[i]: dict(zip(ends, map(_datum, row), strict=True)) for i, row in rows}
    if results.times is not None:
        data["time_to_absorption"] = by_state(results.times, record.transient)
    if results.start is not None:
        vector = record.start(results.start)
        data["start"] = by_state(vector, np.flatnonzero(vector))
        data["limit" if results.settles else "long_run"] = by_state(results.long_run)
    if results.at is not None:
        data |= {"at": results.at, "distribution": by_state(results.distribution)}
    if system := results.reliability:
        measures = ("availability", "unavailability", "mttf", "mtbf")
        data["reliability"] = {name: _datum(getattr(system, name)) for name in measures}
        if results.at is not None:
            data["reliability"]["no_failure"] = _datum(system.at(results.at))
    if costs := results.costs:
        found = data["costs"] = {}
        if len(results.closed) > 1:
            found["averages"] = dict(zip(_class_names(results), map(_datum, costs.averages), strict=False))
        found |= {name: _datum(x) for name in ("average", "total") if (x := getattr(costs, name)) is not None}
        found |= {
            name: by_state(x) for name in ("until", "discounted") if (x := getattr(costs, name)) is not None
        }
    return data


def as_csv(results: Results) -> str:
    """One row a state."""
    model, size = results.model, len(results.names)
    number = np.zeros(size, dtype=int)
    record = record_of(model)
    for k, members in enumerate(record.classes[0]):
        number[members] = k
    table: dict[str, Any] = {
        "state": results.names,
        "stationary" if len(results.closed) == 1 else "stationary_in_class": _column(results.shares),
        "class": (number + 1).tolist(),
        "closed": np.where(results.classes["closed"].to_numpy()[number], "yes", "no").tolist(),
        "period": results.classes["period"].to_numpy()[number].tolist(),
    }
    if results.times is not None:
        table["time_to_absorption"] = _column(results.times)
    if results.absorption is not None:
        for name, k, column in zip(_class_names(results), results.closed, results.absorption.T, strict=True):
            ends = (number == k - 1).astype(int).astype(column.dtype)
            ends[record.transient] = column
            table[f"absorbed_in {name}"] = _column(ends)
    if results.distribution is not None:
        table["distribution"] = _column(results.distribution)
    if results.long_run is not None:
        table["limit" if results.settles else "long_run"] = _column(results.long_run)
    if results.reliability:
        table["working"] = np.where(results.reliability.up, "yes", "no").tolist()
    for name in ("average", "total", "until", "discounted") if results.costs else ():
        if (values := getattr(results.costs, name)) is not None:
            table[f"cost_{name}"] = _column(np.broadcast_to(values, size))
    return csv_text([list(table), *zip(*table.values(), strict=True)])
