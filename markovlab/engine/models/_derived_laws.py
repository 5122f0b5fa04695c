"""The laws of a semi-Markov process that is run backwards or merged, where it stays semi-Markov."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.laws._base import Law
from markovlab.engine.laws._holding_input import LawRows
from markovlab.engine.laws._named import Erlang, Exponential
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.wording._errors import MarkovError, quoted
from markovlab.wording._fractions import shown


def _key(law: Law) -> tuple[str, ...]:
    """Equal for laws that are the same."""
    return repr(law), shown(law.mean), shown(law.variance)


def _rate(laws: list[Any]) -> Any:
    """If these clocks are all exponential, the rate of the first to ring."""
    exponential = all(isinstance(law, Erlang) and law.k == 1 for law in laws)
    return tidy(sum(law.rate for law in laws)) if exponential else None


def state_laws(chain: JumpChain, laws: LawRows, racing: bool) -> dict[Hashable, Law]:
    """Each state's one law. Backwards, a time that depends on the next state would depend on the last."""
    found: dict[Hashable, Law] = {}
    for state, row in zip(chain.labels.states, laws, strict=True):
        given = list(row.values())
        if racing and len(given) > 1 and (rate := _rate(given)) is not None:
            found[state] = Exponential(rate)
        elif len(given) > 1 and (racing or len(set(map(_key, given))) > 1):
            raise MarkovError(
                f"the time in {quoted(state)} depends on where the process goes next. Run backwards, it "
                "would depend on where it came from, which no semi-Markov process does. Use "
                ".embedded().reversed() for the jumps alone."
            )
        elif given:
            found[state] = given[0]
    return found


def merged_rows(
    chain: JumpChain, laws: LawRows, racing: bool, names: list[Hashable], owner: np.ndarray
) -> dict[Hashable, dict[Hashable, tuple[Any, Law]]]:
    """For each group and each group that it leads to: the probability (None in a race) and the law."""
    states = chain.labels.states
    rows: dict[Hashable, dict[Hashable, tuple[Any, Law]]] = {}
    firsts: dict[Hashable, int] = {}
    for i, row in enumerate(laws):
        name, merged = names[owner[i]], {}
        memoryless = racing and _rate(list(row.values())) is not None
        for group in dict.fromkeys(owner[list(row)].tolist()):
            ends = [j for j in row if owner[j] == group]
            given = [row[j] for j in ends]
            if memoryless and group == owner[i]:
                continue  # starting such clocks afresh changes nothing
            if racing and len(given) > 1 and (rate := _rate(given)) is not None:
                given = [Exponential(rate)]
            if len(given) > 1 and (racing or len(set(map(_key, given))) > 1):
                arrows = " and ".join(f"{quoted(states[i])} → {quoted(states[j])}" for j in ends[:2])
                raise MarkovError(
                    f"the arrows {arrows} would become one, but have no one law between them. "
                    "Keep their ends apart; .equivalent(up) merges any states, keeping the laws of the stays."
                )
            share = tidy(sum(chain.diagonal[i] if j == i else chain.weights[i, j] for j in ends))
            merged[names[group]] = None if racing else share, given[0]
        first, known = firsts.setdefault(name, i), rows.setdefault(name, merged)
        for target in known | merged:
            sides = [side.get(target) for side in (known, merged)]
            if len({side and (shown(side[0]), _key(side[1])) for side in sides}) > 1:
                raise MarkovError(
                    f"the group {quoted(name)} cannot be one state: it leads into {quoted(target)} from "
                    f"{quoted(states[first])} {_arrow(sides[0])}, but from {quoted(states[i])} "
                    f"{_arrow(sides[1])}. Keep them apart; .equivalent(up) merges any states, keeping the "
                    "laws of the stays."
                )
    return {name: rows[name] for name in names}


def _arrow(side: tuple[Any, Law] | None) -> str:
    if side is None:
        return "by no arrow"
    return f"after {side[1]!r}" + ("" if side[0] is None else f" with probability {shown(side[0])}")
