"""Holding laws and clocks as users give them, checked at the boundary."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.inputs._labels import Labels
from markovlab.engine.laws._base import Law, as_law
from markovlab.engine.numerics._structure import edges
from markovlab.wording._errors import MarkovError, quoted

LawRows = list[dict[int, Law]]  # for each state, the law on the way to each target; empty if it is never left


class _Reader:
    """Checks each law once, however many arrows share it."""

    def __init__(self, labels: Labels) -> None:
        self._labels = labels
        self._seen: dict[int, Law] = {}

    def law(self, given: Any, source: int, target: int) -> Law:
        if id(given) not in self._seen:
            ends = map(quoted, self._labels.pick([source, target]))
            self._seen[id(given)] = as_law(given, "the law from {} to {}".format(*ends))
        return self._seen[id(given)]


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(
        value, str | set | Mapping | pd.Series | pd.DataFrame
    )


def _by_position(given: Any, labels: Labels, what: str) -> dict[Any, Any]:
    """A list in state order or a mapping, keyed by position; pairs of states become pairs of positions."""
    if _is_list(given):
        if len(given := list(given)) != labels.size:
            raise MarkovError(
                f"{what} has {len(given)} entries for {labels.size} states. Give one for each state."
            )
        return dict(enumerate(given))
    found: dict[Any, Any] = {}
    for key, value in given.iterrows() if isinstance(given, pd.DataFrame) else given.items():
        if key not in labels and isinstance(key, tuple) and len(key) == 2:
            found[labels.position(key[0], what), labels.position(key[1], what)] = value
        else:
            found[labels.position(key, what)] = value
    return found


def read_holding(holding: Any, chain: JumpChain) -> LawRows:
    """A law for every arrow of the jump chain. A transition's own law comes before its state's."""
    labels, reader = chain.labels, _Reader(chain.labels)

    def is_table(value: Any) -> bool:
        return _is_list(value) or isinstance(value, Mapping | pd.Series | pd.DataFrame)

    given = _by_position(holding if is_table(holding) else [holding] * labels.size, labels, "holding")
    sources, targets, _ = (side.tolist() for side in edges(chain.matrix()))
    arrows = set(zip(sources, targets, strict=True))
    for pair in given:
        if isinstance(pair, tuple) and pair not in arrows:
            source, target = map(quoted, labels.pick(pair))
            raise MarkovError(
                f"holding has a law from {source} to {target}, but that jump has probability 0. "
                "Correct one of them."
            )
    for i in range(labels.size):
        if is_table(given.get(i)):
            row = _by_position(given.pop(i), labels, f"the holding of {quoted(labels.states[i])}")
            given.update({(i, j): law for j, law in row.items()})
    rows: LawRows = [{} for _ in range(labels.size)]
    for i, j in zip(sources, targets, strict=True):
        law = given.get((i, j), given.get(i))
        if law is not None:
            rows[i][j] = reader.law(law, i, j)
        elif chain.out[i] != 0:
            source, target = map(quoted, labels.pick([i, j]))
            hint = "; the jumps from it do not sum to 1 without a loop" * (i == j)
            raise MarkovError(
                f"there is no holding law from {source} to {target}{hint}. "
                "Give one for the state or for the transition."
            )
    return rows


def read_clocks(clocks: Any, states: Any) -> tuple[Labels, LawRows]:
    """The states (the keys in order, then those that are only targets) and each one's clocks."""
    if (
        not isinstance(clocks, Mapping)
        or not clocks
        or not all(isinstance(x, Mapping) for x in clocks.values())
    ):
        raise MarkovError(
            "clocks are {state: {next state: law}}, such as "
            '{"up": {"down": ml.Exponential(0.1)}, "down": {"up": ...}}.'
        )
    if states is None:
        states = dict.fromkeys([*clocks, *(target for row in clocks.values() for target in row)])
    states = list(states) if isinstance(states, Iterable) and not isinstance(states, str | set) else states
    labels = Labels(states, len(states) if isinstance(states, list) else 0)
    reader = _Reader(labels)
    rows: LawRows = [{} for _ in range(labels.size)]
    for source, row in clocks.items():
        i = labels.position(source, "clocks")
        for target, law in row.items():
            j = labels.position(target, "clocks")
            rows[i][j] = reader.law(law, i, j)
    return labels, rows
