"""What there is to say about a user's chain."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._scalars import duration, whole
from markovlab.engine.models._base import record_of
from markovlab.explain.report._costs import Costs
from markovlab.explain.report._options import read_start
from markovlab.explain.report._reliability import Reliability
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._fractions import rational
from markovlab.wording._number_format import readable

_EXACT_STATES = 15
_ABSORPTION_CELLS = 2_000_000


@dataclass
class Results:
    model: Any
    names: list[str]
    classes: pd.DataFrame
    shares: np.ndarray  # each closed class's stationary vector, side by side
    exact: list[Fraction] | None = None
    times: np.ndarray | None = None  # until a closed class is entered
    absorption: np.ndarray | None = None
    start: Any = None
    at: float | None = None
    distribution: np.ndarray | None = None
    long_run: np.ndarray | None = None
    settles: bool = True
    costs: Costs | None = None
    reliability: Reliability | None = None

    @property
    def states(self) -> dict[str, Hashable]:
        return dict(zip(self.names, self.model.states, strict=True))

    @property
    def symbolic(self) -> bool:
        return self.model.arithmetic == "symbolic"

    @property
    def unknowns(self) -> list[str]:
        """The names that have no value."""
        return _unknowns(self.model) if self.symbolic else []

    @property
    def closed(self) -> list[int]:
        """The closed classes' numbers, from 1."""
        return (np.flatnonzero(self.classes["closed"]) + 1).tolist()


def solve(given: Any, start: str | None, at: str | float | None) -> Results:
    names = list(map(str, given.states))
    if len(set(names)) < len(names):
        names = list(map(repr, given.states))
    if at is not None and start is None:
        raise MarkovError(f"--at needs a start. Add --start with one of {listed(names)}.")
    begin = None if start is None else read_start(start, dict(zip(names, given.states, strict=True)))
    model = type(given)(given.to_sparse().toarray(), given.states) if given.arithmetic == "exact" else given
    distribution = None if at is None else _distribution(model, at, begin)
    record = record_of(model)
    results = Results(model, names, model.classes(), record.shares, start=begin, distribution=distribution)
    if at is not None:
        results.at = int(rational(at)) if model.kind == "discrete" else float(rational(at))
    small = len(names) <= _EXACT_STATES and not results.symbolic
    if small and all(map(readable, exact := record_of(given.exact()).shares)):
        results.exact = list(exact)
    if len(transient := record.transient):
        recurrent = [state for states in results.classes.query("closed")["states"] for state in states]
        results.times = model.hitting_times(recurrent).to_numpy()
        if len(transient) * len(results.closed) <= _ABSORPTION_CELLS:
            results.absorption = model.absorption().to_numpy()
        else:
            warnings.warn("the absorption table is too large to give; --start gives one row's", stacklevel=3)
    if begin is not None:
        results.long_run = model.long_run(begin).to_numpy()
        try:
            model.limit(begin)
        except MarkovError:
            results.settles = False  # the start was accepted just above, so the chain is periodic
    return results


def _unknowns(model: Any) -> list[str]:
    return sorted({str(name) for x in record_of(model).weights.flat for name in x.free_symbols})


def _distribution(model: Any, at: Any, start: Any) -> np.ndarray:
    whole(at, "--at") if model.kind == "discrete" else duration(at, "--at")
    record_of(model).start(start)
    try:
        return model.distribution(at, start).to_numpy()
    except MarkovError:
        if model.arithmetic != "symbolic":
            raise
        names = _unknowns(model)
        raise MarkovError(
            f"--at has no usable formula while {listed(names)} have no value. Drop --at, or give each a "
            f"value "
            f'in the file, on a line such as "{names[0]} = 0.001".'
        ) from None
