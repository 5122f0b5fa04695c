"""What every model with states shares: labels, p at given times, simulation, and its picture."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from itertools import islice
from typing import Any, overload

import numpy as np
import pandas as pd

from markovlab.engine._immutable import Immutable
from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.inputs._labels import Labels, index_of, is_list
from markovlab.engine.inputs._paths import Path, Paths
from markovlab.engine.inputs._scalars import duration, need_numbers, whole
from markovlab.engine.numerics._arithmetic import Arithmetic, as_array, tidy
from markovlab.engine.numerics._limits import check_cells
from markovlab.engine.numerics._sampling import check_steps, generator
from markovlab.wording._errors import MarkovError, listed

_MOST_TIMES = 2_000_000


def _are_plain_times(times: np.ndarray) -> bool:
    return times.ndim == 1 and times.dtype == float and bool(((times >= 0) & np.isfinite(times)).all())


class Model(Immutable, ABC):
    """A process on finitely many labelled states."""

    kind: str
    _labels: Labels
    _arithmetic: Arithmetic
    _record: JumpChain

    @property
    def states(self) -> tuple[Hashable, ...]:
        """The labels, in the order of the rows."""
        return self._labels.states

    @property
    def arithmetic(self) -> Arithmetic:
        """What results are made of: "float", "exact" (Fractions) or "symbolic" (sympy)."""
        return self._arithmetic

    def _moment(self, value: Any, what: str) -> Any:
        """A checked step or time."""
        return whole(value, what) if self.kind == "discrete" else duration(value, what)

    @abstractmethod
    def _evolve(self, times: list[Any], start: np.ndarray) -> np.ndarray:
        """One row of probabilities for each checked step or time."""

    @abstractmethod
    def _occupy(self, horizon: Any, start: np.ndarray) -> np.ndarray:
        """The sum or integral of p up to the horizon."""

    @abstractmethod
    def _run(self, horizon: Any, first: np.ndarray, rng: np.random.Generator) -> Paths:
        """One path from each of the given positions."""

    def _start(self, start: Any) -> np.ndarray:
        return self._labels.start(start, self._arithmetic)

    def _neat(self, values: np.ndarray) -> np.ndarray:
        """Polynomials read best factored, and sums of exponentials as they are."""
        return tidy(values) if self.kind == "discrete" else values

    def distribution(self, at: Any, start: Any) -> pd.Series:
        """The probability of each state at a step or time: p(k) or p(t).

        ``start`` is a state, a ``{state: probability}`` mapping or Series, or a list in state order.
        """
        moment = self._moment(at, "the step" if self.kind == "discrete" else "the time")
        return pd.Series(self._neat(self._evolve([moment], self._start(start))[0]), self._labels.index)

    def evolution(self, times: Iterable[Any], start: Any) -> pd.DataFrame:
        """The distribution at each of the given steps or times, one row each."""
        name = "step" if self.kind == "discrete" else "time"
        if not is_list(times):
            raise MarkovError(f"times is {times!r}. Give a list of {name}s, such as range(11).")
        times = times if isinstance(times, np.ndarray) else list(islice(times, _MOST_TIMES + 1))
        if len(times) > _MOST_TIMES:
            raise MarkovError(f"an evolution is limited to {_MOST_TIMES:,} {name}s. Ask for fewer.")
        check_cells(len(times), self._labels.size, "the evolution", f"Ask for fewer {name}s.")
        if name == "time" and isinstance(times, np.ndarray) and _are_plain_times(times):
            moments, index = times.tolist(), pd.Index(times, name=name, copy=True)
        else:
            moments = [self._moment(time, f"a {name}") for time in times]
            index = pd.Index(moments, name=name) if moments else index_of([])
        vector = self._start(start)
        rows = self._evolve(moments, vector) if moments else np.empty((0, len(vector)))
        return pd.DataFrame(self._neat(rows), index=index, columns=self._labels.index, copy=False)

    def _table(self, moment: Any) -> np.ndarray:
        starts = as_array(np.eye(self._labels.size), self._arithmetic)
        return np.array([self._evolve([moment], start)[0] for start in starts])

    def transition(self, at: Any) -> pd.DataFrame:
        """Pᵏ or P(t): from each state at the start (rows), the probability of each at that step or time."""
        size = self._labels.size
        moment = self._moment(at, "the step" if self.kind == "discrete" else "the time")
        check_cells(size, size, "the transition table", "Use .distribution(at, start), which is one row.")
        return pd.DataFrame(self._neat(self._table(moment)), self._labels.index, self._labels.index)

    def occupation(self, horizon: Any, start: Any) -> pd.Series:
        """The mean time in each state up to the horizon. In discrete time, steps 0 to horizon - 1 count."""
        spent = self._occupy(self._moment(horizon, "the horizon"), self._start(start))
        return pd.Series(self._neat(spent), self._labels.index)

    @overload
    def simulate(self, horizon: Any, start: Any, seed: Any = None, paths: None = None) -> Path: ...

    @overload
    def simulate(self, horizon: Any, start: Any, seed: Any = None, *, paths: int) -> Paths: ...

    @overload
    def simulate(self, horizon: Any, start: Any, seed: Any, paths: int | None) -> Path | Paths: ...

    def simulate(self, horizon: Any, start: Any, seed: Any = None, paths: int | None = None) -> Path | Paths:
        """A random path up to the horizon or, with ``paths``, that many. A seed makes it repeatable."""
        need_numbers(self._arithmetic, "a simulation")
        horizon = (
            whole(horizon, "the horizon") if self.kind == "discrete" else duration(horizon, "the horizon")
        )
        count = 1 if paths is None else whole(paths, "paths")
        if not count:
            raise MarkovError("paths is 0. Ask for at least one path.")
        check_steps(count * (horizon + 1) if self.kind == "discrete" else count)
        rng = generator(seed)
        first = rng.choice(self._labels.size, count, p=self._labels.start(start, "float"))
        result = self._run(horizon, first, rng)
        return result[0] if paths is None else result

    def __repr__(self) -> str:
        size = self._labels.size
        states = listed(self._labels.pick(range(min(size, 9))))
        return f"<{type(self).__name__} with {size:,} state{'s' * (size > 1)}: {states}>"

    def _repr_mimebundle_(self, **_: Any) -> Any:
        from markovlab.views.graphs._display import model_bundle  # the one import that points down the layers

        return model_bundle(self)


def record_of(model: Model) -> JumpChain:
    """All that code outside the engine may read of a model, beyond its public members.

    A model that changes with time gives the record of its first step, or of time 0.
    """
    return model._record
