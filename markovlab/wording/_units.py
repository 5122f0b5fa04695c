"""Units after a typed number, in English and Russian: times, rates and things counted."""

import re
from fractions import Fraction
from typing import NamedTuple

from markovlab.wording._errors import MarkovError
from markovlab.wording._formula import cited

# Each unit of time with its length in seconds. A month and a year have no agreed length, so they convert
# only into each other; a step and a shift convert into nothing.
_TIMES: dict[str, tuple[Fraction | int | None, str]] = {
    "ms": (Fraction(1, 1000), r"ms|msecs?|milliseconds?|мс|миллисекунд\w*"),
    "s": (1, r"s|secs?|seconds?|с|сек|секунд\w*"),
    "min": (60, r"mins?|minutes?|мин|минут\w*"),
    "h": (3600, r"h|hrs?|hours?|ч|час(?:а|ов|ы|у|ах)?"),
    "day": (86400, r"d|days?|д|дн|день|дн(?:я|ей|и)|сут|сут(?:ки|ок)"),
    "week": (604800, r"wks?|weeks?|нед|недел\w*"),
    "month": (None, r"mo|months?|мес|месяц\w*"),
    "year": (None, r"y|yrs?|years?|год(?:а|ы|ов)?|лет"),
    "step": (None, r"steps?|шаг(?:а|ов|и)?"),
    "shift": (None, r"shifts?|смен[аыу]?"),
}
_MONTHS = {"month": Fraction(1), "year": Fraction(12)}
# Other words for what exercises count.
_THINGS = {
    "cars": r"vehicles?|машин\w*|автомобил\w*|авто",
    "machines": r"станк\w*|станок|машин\w*",
    "customers": r"clients?|visitors?|посетител\w*|people|persons?|клиент\w*|заяв\w*|чел\w*|покупател\w*",
    "calls": r"звон\w*|вызов\w*",
    "orders": r"заказ\w*",
    "checks": r"провер\w*",
    "entries": r"entry|visits?|times|вход\w*|попадани\w*|раза?",
    "failures": r"отказ\w*",
    "jobs": r"задани\w*",
    "rides": r"trips?|поезд[ко]\w*",
}
_WORD = r"[^\W\d_]+\.?"
_AFTER_NUMBER = re.compile(
    rf"""(?P<number>.*?[\d%)}}½¼¾⁰¹²³⁴⁵⁶⁷⁸⁹][.,]??) \s*
    (?: (?P<inverse>{_WORD}) \s* (?:\^\s*[({{]?\s*[-−]1\s*[)}}]?|⁻¹)
      | (?:(?P<thing>{_WORD})\s*|(?<=\s)1\s*)? (?:/|\b(?:per|an?|в|за)\s) \s* (?P<per>{_WORD})
      | (?P<alone>{_WORD}) )""",
    re.VERBOSE,
)


class Unit(NamedTuple):
    """``thing`` times ``time`` to a ``power``: "cars per hour" is ("cars", "h", -1)."""

    thing: str
    time: str
    power: int

    def factor(self, other: "Unit") -> Fraction | None:
        """What turns a number in this unit into one in the other, if anything does. Things are ignored."""
        if self.power != other.power:
            return None
        if self.time == other.time:
            return Fraction(1)
        in_seconds = {name: Fraction(seconds) for name, (seconds, _) in _TIMES.items() if seconds}
        for lengths in (_MONTHS, in_seconds):
            if self.time in lengths and other.time in lengths:
                return (lengths[self.time] / lengths[other.time]) ** self.power
        return None


def time_unit(word: str) -> str | None:
    """The usual name of a unit of time.

    >>> time_unit("часов"), time_unit("Minutes"), time_unit("cars")
    ('h', 'min', None)
    """
    word = word.casefold().rstrip(".")
    return next((name for name, (_, words) in _TIMES.items() if re.fullmatch(words, word)), None)


def same_thing(word: str, thing: str) -> bool:
    """Whether a typed word names what is counted, such as "car" or "машины" for "cars"."""
    return thing in (word, f"{word}s") or bool(thing and re.fullmatch(_THINGS.get(thing, "шт") + "|шт", word))


def split_unit(text: str) -> tuple[str, Unit | None]:
    """The text of the number, and the unit after it if there is one.

    >>> split_unit("2.5 cars per hour"), split_unit("0,2 1/ч")
    (('2.5', Unit(thing='cars', time='h', power=-1)), ('0,2', Unit(thing='', time='h', power=-1)))
    """
    plain = re.sub(r"\\(?:text|mathrm) ?\{([^{}]*)\}|\\[,; ]", r" \1", text.strip().strip("$"))
    found = _AFTER_NUMBER.fullmatch(" ".join(plain.split()))
    if not found:
        return text, None
    word = found["inverse"] or found["per"] or found["alone"]
    if word in ("e", "pi", "π"):
        return text, None
    if time := time_unit(word):
        thing = (found["thing"] or "").casefold().rstrip(".")
        return found["number"], Unit(thing, time, 1 if found["alone"] else -1)
    return (found["number"], Unit(word.casefold().rstrip("."), "", 0)) if found["alone"] else (text, None)


def parse_unit(text: str) -> Unit:
    """A unit by itself, such as "min", "1/h" or "cars"."""
    number, unit = split_unit(f"2 {text}")
    if unit is None or number != "2":
        raise MarkovError(f'{cited(text)} is not a unit. Write one such as "min", "1/h" or "cars".')
    return unit
