"""When work was handed in: which attempt came last, and whether it came in time."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time
from itertools import pairwise
from typing import Any

from markovlab.wording._errors import MarkovError, quoted

Readings = dict[str, datetime]  # a moment, by each order of day and month that its date allows
_ORDERS = ("ymd", "dmy", "mdy")
_DATE = re.compile(r"(\d+)([-./])(\d+)\2(\d+)(?:[ T,]+(\d+):(\d+)(?::(\d+))?\W*([AP]M)?)?", re.IGNORECASE)


def read_time(text: str) -> Readings:
    """A form's timestamp. A date alone is its last second.

    >>> sorted(read_time("3/4/2026 9:15 PM")), list(read_time("03.04.2026").values())
    (['dmy', 'mdy'], [datetime.datetime(2026, 4, 3, 23, 59, 59)])
    """
    if not (found := _DATE.match(text)):
        return {}
    a, b, c = (int(found[k][:9]) for k in (1, 3, 4))
    hour, minute, second = (int((found[k] or "0")[:9]) for k in (5, 6, 7)) if found[5] else (23, 59, 59)
    if found[8]:
        hour = hour % 12 + 12 * (found[8].upper() == "PM")
    year = c + 2000 * (c < 100)
    dates = {"ymd": (a, b, c)} if a > 31 else {"dmy": (year, b, a)}
    if a <= 31 and found[2] != ".":
        dates["mdy"] = year, a, b
    readings = {}
    for order, day in dates.items():
        with suppress(ValueError):
            readings[order] = datetime(*day, hour, minute, second)
    return readings


def agreed(rows: Sequence[Readings]) -> list[Readings]:
    """One table has one order of day and month, so a single 25th settles it for all its rows."""
    orders = [order for order in _ORDERS if all(order in row for row in rows if row)]
    return [{order: row[order] for order in orders} if row and orders else row for row in rows]


def certain(moment: datetime | None) -> Readings:
    return dict.fromkeys(_ORDERS, moment) if moment else {}


def in_order(times: Sequence[Readings]) -> list[int] | None:
    """The positions from the earliest to the latest, if that is beyond doubt."""
    if not all(times):
        return None
    order = sorted(range(len(times)), key=lambda k: next(iter(times[k].values())))
    for first, second in pairwise(times[k] for k in order):
        shared = first.keys() & second.keys()
        pairs = [(first[k], second[k]) for k in shared] or [(max(first.values()), min(second.values()))]
        if any(a >= b for a, b in pairs):
            return None
    return order


def read_deadline(given: Any) -> datetime | None:
    """In this computer's time zone, as the times of files are."""
    if given is None or isinstance(given, date):
        moment = given if given is None or isinstance(given, datetime) else datetime.combine(given, time.max)
    else:
        text = str(given).strip()
        try:
            moment = (
                datetime.fromisoformat(text)
                if ":" in text
                else datetime.combine(date.fromisoformat(text), time.max)
            )
        except ValueError:
            readings = set(read_time(text).values()) if _DATE.fullmatch(text) else set()
            if len(readings) != 1:
                raise MarkovError(
                    f"the deadline {quoted(text)} is {'ambiguous' if readings else 'not a date'}. "
                    'Write it as "2026-03-01 23:59", or as 2026-03-01 for the end of that day.'
                ) from None
            moment = readings.pop()
        if text.count(":") == 1 and not moment.tzinfo:  # 23:59 lasts a minute
            moment = moment.replace(second=59, microsecond=999_999)
    return moment.astimezone().replace(tzinfo=None) if moment and moment.tzinfo else moment
