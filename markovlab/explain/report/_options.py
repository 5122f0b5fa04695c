"""States and costs as they are typed on the command line."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._parser import parse_formula
from markovlab.wording._typed_numbers import parse_number

_PAIR = r"\s*([^=]+?)\s*=\s*([\d.,/%eE+-]*[\d%])(?:[\s,;]+|$)"


def read_state(name: str, states: dict[str, Hashable], option: str) -> Hashable:
    alike = [known for known in states if known.casefold() == name.strip().casefold()]
    if name not in states and len(alike) != 1:
        raise MarkovError(f"{option}: unknown state {quoted(name.strip())}. The states are {listed(states)}.")
    return states[name if name in states else alike[0]]


def read_start(text: str, states: dict[str, Hashable]) -> Any:
    """A state by its name, or a distribution such as "up=0.3 down=0.7"."""
    if text in states or "=" not in text:
        return read_state(text, states, "--start")
    pairs = [(read_state(name, states, "--start"), parse_number(x)) for name, x in re.findall(_PAIR, text)]
    if re.sub(_PAIR, "", text) or len(dict(pairs)) < len(pairs):
        raise MarkovError(f'--start is {quoted(text)}. Give a state, or each share once: "up=0.3 down=0.7".')
    return dict(pairs)


def read_costs(texts: Sequence[str], states: dict[str, Hashable], symbols: bool) -> tuple[dict, dict]:
    """The costs of states and of jumps, from the likes of "down=100" and "up->down=20"."""
    costs: tuple[dict, dict] = {}, {}
    for text in texts:
        name, _, value = text.rpartition("=")
        several = "=" in name and name not in states and not re.sub(_PAIR, "", text)
        if not name.strip() or not value.strip():
            raise MarkovError(f'--cost is {quoted(text)}. Write "STATE=COST", or "FROM->TO=COST" for a jump.')
        for place, cost in re.findall(_PAIR, text) if several else [(name, value)]:
            ends = [place] if place.strip() in states else re.split("->|→", place, maxsplit=1)
            found = tuple(read_state(end, states, "--cost") for end in ends)
            known, key = (costs[1], found) if found[1:] else (costs[0], found[0])
            if key in known:
                raise MarkovError(f"--cost names {quoted(place.strip())} twice. Give it one cost.")
            known[key] = read_value(cost, f"--cost {quoted(place.strip())}", symbols)
    return costs


def read_value(text: str, option: str, symbols: bool) -> Any:
    """A number or, beside a chain in symbols, a formula."""
    try:
        return formula.sympy() if symbols and (formula := parse_formula(text)).names else parse_number(text)
    except MarkovError as error:
        raise MarkovError(f"{option}: {error}") from None
