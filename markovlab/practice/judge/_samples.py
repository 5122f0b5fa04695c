"""A model's numbers as plain data. A model in symbols is taken at a few values of them."""

import random
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.engine.numerics._structure import dense
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._formula import name_key
from markovlab.wording._fractions import is_symbolic, rational

MOST_STATES = 100
_SAMPLES = 2
_THROWS = 200


def table_of(chain: Any) -> np.ndarray:
    """The matrix of a homogeneous model; of its jumps, if it is semi-Markov."""
    if len(chain.states) > MOST_STATES:
        raise MarkovError(
            f"the model has {len(chain.states):,} states, and work by hand is checked on at most "
            f"{MOST_STATES}. "
            "Check a small version of it."
        )
    return np.asarray(dense(record_of(chain).matrix()))


def samples(
    tables: Sequence[np.ndarray], values: Mapping[Any, Any] | None, valid: Callable[[list[np.ndarray]], bool]
) -> list[dict[str, Any]]:
    """For each set of values, ``at``: the values, and ``tables``: the tables in floats."""
    given = {str(name): rational(value) for name, value in (values or {}).items()}
    known = {name_key(name): value for name, value in given.items()}
    entries = {x for table in tables if table.dtype == object for x in table.flat if is_symbolic(x)}
    symbols = sorted({symbol for entry in entries for symbol in entry.free_symbols}, key=str)
    free = [symbol for symbol in symbols if name_key(str(symbol)) not in known]
    dice, found = random.Random(0), []
    for _ in range(_THROWS if free else 1):
        scale = dice.choice([1, 3, 10])
        drawn = {str(symbol): Fraction(dice.randrange(1000, 9000), 9973 * scale) for symbol in free}
        point = {symbol: drawn.get(str(symbol)) or known[name_key(str(symbol))] for symbol in symbols}
        numbers = {entry: complex(entry.xreplace(point)) for entry in entries}
        if any(z.imag or not np.isfinite(z.real) for z in numbers.values()):
            continue
        taken = [
            np.array([numbers.get(x, x).real for x in t.flat], dtype=float).reshape(t.shape) for t in tables
        ]
        if valid(taken):
            at = {name: str(value) for name, value in (given | drawn).items()}
            found.append({"at": at, "tables": [table.tolist() for table in taken]})
        if len(found) == (_SAMPLES if free else 1):
            return found
    raise MarkovError(
        f"no values of {listed(map(str, symbols))} were found that make a valid model. "
        "Give it numbers instead."
    )
