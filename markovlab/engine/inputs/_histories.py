"""A table of observations as one history for each unit, in order of time, with every column accounted for."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from markovlab.engine.inputs._columns import codes_of, column_of, distinct, order_of, paired, ranks_of
from markovlab.engine.inputs._record_table import INDEX, RecordTable
from markovlab.wording._errors import MarkovError, listed, quoted, warn


class Histories(NamedTuple):
    """Histories end to end. Each begins where ``first`` is True; in discrete time there are no times."""

    states: np.ndarray
    first: np.ndarray
    times: np.ndarray | None = None
    order: tuple[Any, ...] | None = None  # of the states, where the data carry one


def _by(name: Any) -> str:
    if name == INDEX or str(name).startswith("level_"):
        return "name it with .rename_axis and pass by= that name"
    return f"pass by={quoted(name)}"


def _check_ties(table: RecordTable, name: Any, times: np.ndarray, codes: np.ndarray, moved: bool) -> None:
    """Two rows of one unit at one time are usually two units."""
    moments = paired(table.units, codes_of(times))
    if distinct(moments) == table.size:
        return
    when = f"several rows{' of one unit' * table.grouped} have the same time in {quoted(name)}"
    for other in table.left:
        values = codes_of(table.left[other])
        if table.splits(other) and distinct(paired(moments, values)) == table.size:
            starts = pd.Series(times).groupby(paired(table.units, values)).min()
            # Units are watched side by side; a remark on a stay too short to measure may part ties as well.
            if moved or not table.plain or (starts == times.min()).sum() > 1:
                cure = "add it to by=, in a list" if table.grouped else _by(other)
                raise MarkovError(
                    f"{when}, and {quoted(other)} tells them apart. If it names the units, {cure}; "
                    "if not, drop it."
                )
    if table.timed and table.grouped and distinct(paired(moments, codes)) == distinct(moments):
        return  # the same line twice
    message = (
        f"{when}, so their order is only that of the rows. If they are of different units, add a column for "
        "the unit and pass by=; if not, give each its own time."
    )
    if moved or not (table.plain or table.timed):
        raise MarkovError(message)
    warn(message)


def _check_sorting(
    table: RecordTable, name: Any, times: np.ndarray, codes: np.ndarray, rows: np.ndarray
) -> None:
    """Times out of order may be lengths of stays, or several histories with nothing to tell them apart."""
    listed_rows = np.argsort(table.units, kind="stable")
    within = np.diff(table.units[rows]) == 0
    if table.timed and times.min() > 0:
        before, after = ((np.diff(codes[order]) == 0)[within].sum() for order in (listed_rows, rows))
        if before == 0 < after:
            raise MarkovError(
                f"time goes back in {quoted(name)}. If it holds the lengths of the stays, name it "
                '"duration"; if it holds moments, sort the table by it.'
            )
    if not table.grouped and (np.diff(times) > 0).any():
        warn(
            f"time goes back in {quoted(name)}, so the rows were sorted, as one history. If they are of "
            "several units, add a column for the unit and pass by=; if not, sort the table first."
        )


def _goes_round(times: np.ndarray, units: np.ndarray) -> bool:
    """Whether times start again, as the hour of the day does, and so cannot order the rows."""
    back = (np.diff(times) < 0) & (np.diff(units) == 0)
    return bool(back.any()) and distinct(paired(units, codes_of(times))) < len(times)


def _check_index(table: RecordTable, rows: np.ndarray, within: np.ndarray) -> None:
    """With no column of times, an index that is out of order or has holes may know better than the rows."""
    if table.index is None:
        return
    gaps = np.diff(table.index.to_numpy(float)[rows])[within]
    if table.grouped and not gaps.any():  # it names the units
        return
    keep = "if the rows are right as they stand, give .reset_index(drop=True)"
    if (gaps <= 0).any() and table.index.duplicated().any():
        warn(
            "the index repeats, but the rows are read in their order. If it names units, give "
            f".groupby(level=0); if histories were joined, give a list of them; {keep}."
        )
    elif (gaps < 0).any():
        warn(
            "the rows are read in their order, not the index's. If it is the time, give .sort_index(); "
            f"{keep}."
        )
    elif not table.grouped and (gaps > 1).any() and (gaps == 1).mean() >= 0.5:
        warn(
            "the index has holes, and a step is counted across each. If observations are missing there, keep "
            f"their rows, as NaN; {keep}."
        )


def _missed_steps(table: RecordTable, name: Any, gaps: np.ndarray, within: np.ndarray) -> np.ndarray:
    """Where rows are several steps apart. A quarter of a step is allowed for, as months differ in length."""
    counted = within & (gaps > 0)
    steps = gaps / gaps[counted].min(initial=np.inf)
    missed = counted & (steps > 1.25)
    if not missed.any():
        return missed
    regular = (abs(steps - steps.round()) <= 0.25 * steps.clip(max=2))[missed].all() and (
        steps[missed] > 1.7
    ).all()
    if regular and not table.plain and 3 * missed.sum() <= 2 * counted.sum():
        warn(
            f"{quoted(name)} skips steps, in {missed.sum():,} places. No transition is counted across a gap; "
            "if every row is one step, sort the table and drop that column."
        )
        return missed
    warn(
        f"the times in {quoted(name)} are unevenly spaced, and each row is counted as one step. If that is "
        "meant, drop the times; if steps are missing, add their rows, as NaN; for check-ups at any times "
        "use ContinuousChain.fit with panel=True."
    )
    return np.zeros_like(missed)


def _take_ends(
    table: RecordTable, times: np.ndarray, rows: np.ndarray, within: np.ndarray
) -> np.ndarray | None:
    """When each row's stay ends, if a column says so and agrees with the times."""
    for name in table.named("end", "length"):
        values = ranks_of(table.left[name]) if table.left[name].dtype.kind in "iuf" else None
        if values is not None:
            ends = values[rows] + (times if name in table.named("length") else 0)
            if (ends >= times).all() and np.allclose(ends[:-1][within], times[1:][within], 1e-12, 1e-9):
                del table.left[name]
                return ends
    return None


def _account_for_the_rest(table: RecordTable, codes: np.ndarray, rows: np.ndarray, name: Any) -> None:
    """A column is harmless if it can be neither a unit, nor an order of the rows, nor a weight."""
    within = np.diff(table.units[rows]) == 0
    unused = []
    for other, column in table.left.items():
        values = codes_of(column)
        of_unit = paired(table.units, values)
        if other in table.named("count", "length", "end") and not (column.astype(object) == 1).all():
            table.doubt(
                f"the column {quoted(other)} is not used: every row counts once, and lasts until the next. "
                "Drop it if that is right; if not, give a row for each observation, and one for the end."
            )
        elif distinct(of_unit) == distinct(table.units):
            continue
        elif other in table.named("unit") and not table.grouped and other.casefold() != "id":
            unused.append(other)  # a plain id may number the rows
        elif other in table.named("time", "order") or (name is None and distinct(of_unit) == table.size):
            ranks = ranks_of(column)
            if ranks is None and name is None and other != INDEX:
                unused.append(other)
            elif ranks is not None and (np.diff(ranks[rows])[within] < 0).any():
                message = (
                    f"{quoted(other)} puts the rows in another order than "
                    f"{'theirs' if name is None else quoted(name)}. "
                    'Keep one column, named "time", that says when each row was seen, and drop the other.'
                )
                if (np.diff(rows)[within] < 0).any() or not table.plain:
                    raise MarkovError(message)
                if name is None:  # rows in order of time may have an hour of the day beside it
                    warn(message)
        elif (
            other in table.named("unit")
            and table.splits(other)
            or table.splits(other)
            and not (table.grouped and name is not None)
            and distinct(paired(codes, values)) > distinct(codes)
        ):
            unused.append(other)
    if unused:
        cure = "add it to by=, in a list" if table.grouped else _by(unused[0])
        message = (
            f"not used: {listed(unused)}. If {quoted(unused[0])} names the units, {cure}; if it is the time, "
            'name it "time"; if neither, drop it.'
        )
        if not table.grouped and (np.diff(rows) < 0).any():
            raise MarkovError(message)
        (warn if table.grouped else table.doubt)(message)


def histories_of_table(
    given: Any, timed: bool, by: Any = None, units: np.ndarray | None = None, panel: bool = False
) -> Histories:
    """A DataFrame or Series as histories. ``units`` numbers the rows' groups, where it came grouped."""
    table = RecordTable(given, timed, units)
    if not table.size:
        return Histories(np.empty(0, dtype=object), np.empty(0, dtype=bool), np.empty(0) if timed else None)
    table.take_units(by)
    column = table.take_states()
    name, times = table.take_times()
    codes = codes_of(column)
    rows = np.argsort(table.units, kind="stable")
    within = np.diff(table.units[rows]) == 0
    if times is not None and table.plain and not timed and _goes_round(times[rows], table.units[rows]):
        warn(
            f"{quoted(name)} repeats and goes back, so the rows are read in their own order. If histories "
            "were joined, give a list of them; if the rows are right, give .reset_index(drop=True)."
        )
        times = None
    if times is None:
        _check_index(table, rows, within)
    else:
        moved = bool((np.diff(times[rows])[within] < 0).any())
        _check_ties(table, name, times, codes, moved)
        if moved:
            rows = np.lexsort((times, table.units))
            if not (panel and table.grouped):
                _check_sorting(table, name, times, codes, rows)
        times = times[rows]
    ends = _take_ends(table, times, rows, within) if timed and times is not None and not panel else None
    _account_for_the_rest(table, codes, rows, name)
    states, first = column_of(column)[rows], np.append(True, ~within)
    if times is not None and not timed:
        first[1:] |= _missed_steps(table, name, np.diff(times), within)
    if ends is not None and times is not None:
        last = np.flatnonzero(np.append(~within, True))
        states, first = np.insert(states, last + 1, states[last]), np.insert(first, last + 1, False)
        times = np.insert(times, last + 1, ends[last])
    return Histories(states, first, times if timed else None, order_of(column))
