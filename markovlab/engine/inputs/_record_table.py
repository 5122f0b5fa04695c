"""Which columns of a table of observations hold the state, the unit and the time."""

from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._columns import (
    codes_of,
    column_of,
    distinct,
    is_dated,
    paired,
    ranks_of,
    read_clock,
)
from markovlab.engine.inputs._headings import names, twins
from markovlab.engine.inputs._labels import is_unlabelled
from markovlab.wording._errors import MarkovError, listed, quoted, warn
from markovlab.wording._units import time_unit

INDEX = "the index"


class RecordTable:
    """Each column is taken out of ``left`` as it is used, so that what remains can be accounted for."""

    def __init__(self, table: Any, timed: bool, units: np.ndarray | None) -> None:
        lone = isinstance(table, pd.Series)
        frame = table.to_frame("state") if lone else table
        if frame.columns.has_duplicates:
            raise MarkovError(f"the table's columns {listed(frame.columns)} repeat. Give each its own name.")
        self.timed, self.size, self.columns = timed, len(frame), frame.columns.tolist()
        self.left = {name: column.reset_index(drop=True) for name, column in frame.items()}
        self.units = np.zeros(self.size, dtype=int) if units is None else units
        self.grouped = units is not None
        self.counted = isinstance(frame.index, pd.RangeIndex)
        self.index = None  # an unnamed index of numbers: times, or only the rows' places in another table
        for level, name in enumerate(frame.index.names):
            values = pd.Series(frame.index.get_level_values(level))
            if name is None and frame.index.nlevels == 1 and values.dtype.kind in "iuf":
                self.index = None if is_unlabelled(frame.index) else values
            elif name is None:
                self.left[INDEX if frame.index.nlevels == 1 else f"level_{level}"] = values
            elif name not in self.left:
                self.left[name] = values
        # The plainest tables are read as they stand, with a warning where a richer one is refused.
        plain = {"state", "time"} <= {str(name).casefold() for name in self.columns}
        self.plain = lone or (plain if timed else len(self.columns) == 1)

    def doubt(self, message: str) -> None:
        if not self.plain:
            raise MarkovError(message)
        warn(message)

    def named(self, *roles: str) -> list[Any]:
        return [name for name in self.left if any(names(name, role) for role in roles)]

    def split(self, name: Any) -> None:
        column = self.left.pop(name)
        if column.isna().any():
            raise MarkovError(
                f"the column {quoted(name)} is empty in {column.isna().sum()} rows, which so belong to no "
                "unit. Fill it in; where a blank means the same as above, .ffill() does that."
            )
        for group in twins(column.iloc[np.unique(codes_of(column), return_index=True)[1]])[:1]:
            warn(f"{listed(group)} in {quoted(name)} are taken as different units. If not, spell them alike.")
        self.units, self.grouped = paired(self.units, codes_of(column)), True

    def splits(self, name: Any) -> bool:
        """Whether a column parts the units further, and not into single rows."""
        return distinct(self.units) < distinct(paired(self.units, codes_of(self.left[name]))) < self.size

    def take_units(self, by: Any) -> None:
        if by is not None:
            for name in dict.fromkeys(map(self._known, by if isinstance(by, list) else [by])):
                self.split(name)
            return
        lone = self.columns if len(self.columns) == 1 else []
        found = [name for name in self.named("unit") if name not in lone and self.splits(name)]
        if self.plain and self.timed:  # in the log of one queue, a customer is only the cause of a jump
            found = [name for name in found if not names(name, "party")]
        if len({codes_of(self.left[name]).tobytes() for name in found}) > 1:
            usual = [name for name in found if name.casefold() in ("path", "id", "unit")]
            if not (self.plain and usual):
                raise MarkovError(
                    f"each of the columns {listed(found)} could name the units. Pass by= with the one that "
                    "does, or with a list of those that do together."
                )
            found = usual
        for name in found[:1]:
            if all(isinstance(value, str) and time_unit(value) for value in self.left[name]):
                self.doubt(f"{quoted(name)} seems to hold units of time. Give all times in one, and drop it.")
            self.split(name)

    def _known(self, name: Any) -> Any:
        if not pd.api.types.is_hashable(name) or name not in self.left:
            raise MarkovError(f"by is {quoted(name):.40}, and the columns are {listed(self.left)}. Name one.")
        return name

    def take_states(self) -> pd.Series:
        columns = [name for name in self.columns if name in self.left]
        found = [name for name in columns if str(name).casefold() == "state"] or self.named("state")
        if len(self.columns) == 1:
            found = columns
        others = self.named("time", "order", "unit", "end", "length", "count")
        rest = [name for name in columns if name not in others]
        if not found and len(rest) > 1 and self.grouped:  # the key of a group is the same in all its rows
            rest = [
                name
                for name in rest
                if distinct(paired(self.units, codes_of(self.left[name]))) > distinct(self.units)
            ]
        if len(found := found or rest) == 1:
            return self.left.pop(found[0])
        cure = 'Name the one that does "state", and pass by= if another names the units.'
        if len(rest) > 1 and not self.timed:
            ends = self.named("from")[:1] + self.named("to")[:1]
            if len(ends) == 2 and self.named("count"):
                cure = "For counts of transitions use DiscreteChain.from_edges(table, normalize=True)."
            elif len(ends) == 2:
                cure = f"If each row is one transition, give table[{ends}].to_numpy()."
            elif self._share_values(rest):
                chosen = "table" if len(rest) == len(self.columns) else f"table[{rest}]"
                cure += f" If each row is a history, give {chosen}.to_numpy(); if each column is, add .T."
        raise MarkovError(
            f"the table has {len(self.columns)} columns, {listed(self.columns)}, and it is not clear which "
            f"holds the states. {cure}"
        )

    def _share_values(self, columns: list[Any]) -> bool:
        seen = [set(self.left[name].dropna().map(repr)) for name in columns]
        alike = all(one & set().union(*seen[:k], *seen[k + 1 :]) for k, one in enumerate(seen))
        return alike and len(columns) > 2 or alike and seen[0] == seen[1]

    def take_times(self) -> tuple[Any, np.ndarray | None]:
        """The name of the column that orders the rows, and its values as numbers."""
        found = self.named("time") if self.timed else self.named("time", "order")
        found = found or [name for name in self.left if is_dated(column_of(self.left[name]))]
        usual = [name for name in found if str(name).casefold() == "time"]
        if self.timed:
            return self._take_clock(usual or found)
        known = {name: ranks for name in found if (ranks := ranks_of(self.left[name])) is not None}
        if not known:
            for name in found[:1]:
                self.doubt(
                    f"{quoted(name)} has blanks, or times that are neither numbers nor dates such as "
                    "2025-01-31, so it cannot put the rows in order. Convert it with pandas.to_datetime, or "
                    "drop it if the rows are in order."
                )
                del self.left[name]
            return None, None
        name = max(known, key=lambda name: (distinct(known[name]), name in usual))
        del self.left[name]
        return name, known[name]

    def _take_clock(self, found: list[Any]) -> tuple[Any, np.ndarray]:
        if len(found) == 1:
            return found[0], read_clock(self.left.pop(found[0]), "the table")
        if not found and len(lengths := self.named("length")) == 1:
            spans = pd.Series(read_clock(self.left[lengths[0]], "the table"))
            if (spans < 0).any():
                raise MarkovError(f"{quoted(lengths[0])} has a negative length of stay. Give 0 or more.")
            return lengths[0], spans.groupby(self.units).cumsum().groupby(self.units).shift(
                fill_value=0
            ).to_numpy()
        if not found and len(self.columns) == 1 and self.plain:
            levels = [name for name in self.left if self.left[name].dtype.kind in "iuf"]
            if self.index is not None and not self.counted:
                return INDEX, read_clock(self.index, "the Series")
            if len(self.left) == 1 or len(levels) == 1:
                name = (levels or list(self.left))[0]
                return name, read_clock(self.left.pop(name), "the Series")
            raise MarkovError(
                'the Series has no times in its index. Give a DataFrame with the columns "state" and "time".'
            )
        raise MarkovError(
            f'the table needs the columns "state" and "time", and has {listed(self.columns)}. Name "time" '
            "the one that says when each state was entered or seen."
        )
