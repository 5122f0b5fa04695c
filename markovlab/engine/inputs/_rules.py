"""A model given by a rule: every state that can be reached from a start."""

from array import array
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from markovlab.engine.inputs._labels import TOLERANCE, Numbered
from markovlab.engine.inputs._matrices import SPARSE_FROM, matrix_of_edges
from markovlab.engine.inputs._scalars import nonnegative, whole
from markovlab.engine.numerics._limits import Progress
from markovlab.wording._errors import MarkovError, quoted

Rule = Callable[[Any], Mapping[Any, Any]]

_ARROWS_EACH = 20  # the most arrows, as a multiple of the most states
_LONGEST_STATE = 2_000  # characters: states that grow beyond this would fill the memory before any count did
_BATCH = 256  # states between two looks at the limits


def _brief(state: Hashable) -> str:
    return f"{quoted(state):.60}"


def _check_size(states: list[Any], arrows: int, limit: int) -> None:
    try:
        length = len(repr(states[-1]))
    except (RecursionError, ValueError):
        length = _LONGEST_STATE + 1
    if length > _LONGEST_STATE:
        raise MarkovError(
            f"the states keep growing: after {len(states):,} of them, one takes over {_LONGEST_STATE:,} "
            "characters. Let a state hold only what the future depends on, such as counts."
        )
    if len(states) > limit or arrows > _ARROWS_EACH * limit or len(states) * length > 100 * max(limit, 10**6):
        raise MarkovError(
            f"the rule has reached {len(states):,} states and {arrows:,} arrows, the latest state being "
            f"{_brief(states[-1])}, and has not ended. Give the rule a bound, such as a largest queue; "
            f"if it has one, raise limit={limit:,}."
        )


def _explore(start: Hashable, moves: Rule, limit: int) -> tuple[list[Any], Any, Any, list[Any]]:
    """Breadth first: the states, where each one's arrows end in the lists, their targets and their values."""
    states: list[Any] = [start]
    ends, targets, values = array("q", [0]), array("q"), []
    try:
        places = {start: 0}
    except TypeError:
        raise MarkovError(f"start is {start!r:.40}. Give one state: text, a number or a tuple.") from None
    with Progress("following the rule", None, True) as progress:
        for done, state in enumerate(states):
            found = moves(state)
            if type(found) is not dict and not isinstance(found, Mapping):
                raise MarkovError(
                    f"for the state {_brief(state)} the rule gave {found!r:.40}. "
                    "Return {next state: value}, and {} for a state that is never left."
                )
            for target, value in found.items():
                if type(value) not in (float, int):
                    if nonnegative(value, f"the move from {_brief(state)} to {_brief(target)}") == 0:
                        continue
                elif not value:
                    continue
                if (place := places.get(target)) is None:
                    place = places[target] = len(states)
                    states.append(target)
                targets.append(place)
                values.append(value)
            ends.append(len(targets))
            if done < _BATCH or not done % _BATCH:
                _check_size(states, len(targets), limit)
                progress.reach(0)
    _check_size(states, len(targets), limit)
    numbered = Numbered(states)
    numbered.positions = places
    return numbered, np.asarray(ends), np.asarray(targets), values


def matrix_of_rule(start: Hashable, moves: Rule, limit: Any, fill: bool) -> tuple[Any, Any]:
    """The matrix and its states. With ``fill``, staying brings each row to 1; without, loops are dropped."""
    if not callable(moves):
        raise MarkovError(f"moves is {moves!r:.40}. Give a function from a state to {{next state: value}}.")
    states, ends, targets, values = _explore(start, moves, whole(limit, "limit"))
    size, sources = len(states), np.repeat(np.arange(len(states)), np.diff(ends))
    if size > SPARSE_FROM and set(map(type, values)) <= {int, float, np.float64}:
        from scipy import sparse

        numbers, loops = np.array(values, dtype=float), sources == targets
        if not fill:
            numbers[loops & (numbers > 0)] = 0
        matrix = sparse.csr_array((numbers, targets, ends), shape=(size, size))
        if not fill:
            return matrix, states
        rest = 1 - matrix.sum(axis=1)
        rest[sources[loops]] = 0
        if rest.min() >= -TOLERANCE:  # otherwise the way below names the row
            return matrix + sparse.diags_array(np.where(rest > 4e-16, rest, 0)), states
    arrows = zip(sources.tolist(), targets.tolist(), values, strict=True)
    edges = {(states[i], states[j]): value for i, j, value in arrows if fill or i != j}
    return matrix_of_edges(edges, states, fill=fill)
