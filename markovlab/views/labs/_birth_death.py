"""Labs on birth and death processes, and on the queues that they describe."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from markovlab.engine.inputs._scalars import need_numbers
from markovlab.engine.models._birth_death import BirthDeath
from markovlab.views.labs._discrete import prepared
from markovlab.views.labs._kolmogorov import last_time
from markovlab.views.picture._style import number, plain
from markovlab.views.widgets._controls import Choice, Slider, model_from
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._panels import Graph, Note, Plot, Readout
from markovlab.wording._errors import MarkovError

_MOST_STATES = 200
_MOST_DRAWN = 13  # a longer row of states would be too small to read
_MOST_JUMPS = 200_000


def checked_row(model: Any) -> BirthDeath:
    if not isinstance(model, BirthDeath):
        what = "nothing" if model is None else f"a {type(model).__name__}"
        raise MarkovError(f"this lab got {what}. Give it ml.BirthDeath(...), or a function that returns one.")
    need_numbers(model.arithmetic, "this lab")
    if len(model.states) > _MOST_STATES:
        raise MarkovError(
            f"this lab shows at most {_MOST_STATES} states, and the chain has {len(model.states):,}. "
            "Use ml.explore for it."
        )
    return model


def birth_and_death(
    build: Any,
    /,
    *,
    measures: Callable[..., Mapping[str, Any]] | None = None,
    counted: str = "state k",
    **ranges: Any,
) -> Lab:
    """A birth and death process: its row of states, its final probabilities, and figures made from them.

    ``build`` is a BirthDeath, or a function that returns one. Ranges are as in ``ml.explore``.
    ``measures`` takes the same parameters as ``build`` and returns ``{name: number}``; by default the lab
    gives the mean state. ``counted`` says what the state counts.

    >>> import markovlab as ml
    >>> ml.labs.birth_and_death(lambda lam=1.0: ml.BirthDeath([lam, 2], [4, 3]), lam=(0, 5))
    <Lab: Birth and death>
    """
    if measures is not None:
        try:
            inspect.signature(measures).bind(**ranges)
        except TypeError as error:
            raise MarkovError(
                f"measures: {error}. Give a function with the parameters of the model."
            ) from None
    model, controls, _ = prepared(build, ranges, checked_row, ())

    def show(**values: Any) -> list[Any]:
        chain = model(**values)
        p = chain.stationary().to_numpy(dtype=float)
        counts = np.arange(len(p))
        figures = {"mean state, counted from 0": counts @ p} if measures is None else measures(**values)
        if not isinstance(figures, Mapping):
            raise MarkovError('measures must return a dict. End it with: return {"name": number, ...}.')
        plot = Plot(counted, "final probability", width=1.45)
        if len(p) > _MOST_DRAWN:
            note = Note(f"The graph of {len(p)} states is too long to draw. States are counted from 0.")
            return [plot.bars(counts, p, colour=0), Readout(figures), note]
        row = {state: (place, 0) for place, state in enumerate(chain.states)}
        return [
            [Graph(chain, pos=row, height=0.52)],
            [plot.bars(map(plain, chain.states), p), Readout(figures)],
        ]

    return Lab("Birth and death", show, controls, height=350, model=model_from(model, ranges))


def littles_law(build: Any, /, *, horizon: float = 10, unit: str = "h", **ranges: Any) -> Lab:
    """One simulated run of a queue that starts empty, with the three quantities of Little's law.

    ``build`` is a BirthDeath whose state counts the customers present, or a function that returns one.
    Ranges are as in ``ml.explore``. The run lasts 1, 10 or 100 times the ``horizon``, and its beginning is
    drawn. ``unit`` is the name of the unit of time.
    """
    end = last_time(horizon)
    model, controls, _ = prepared(build, ranges, checked_row, ("length", "run"))
    controls["length"] = Choice({f"{end * times:,g} {unit}": end * times for times in (1, 10, 100)})
    controls["run"] = Slider(1, 20, 1, step=1, label="run")

    def show(length: float, run: int, **values: Any) -> list[Any]:
        chain = model(**values)
        p = chain.stationary().to_numpy(dtype=float)
        mean, rate = np.arange(len(p)) @ p, p[:-1] @ np.array(chain.births, dtype=float)
        if not rate:
            raise MarkovError("in the long run nobody is let in. Raise the rates of arrival and service.")
        if 2 * rate * length > _MOST_JUMPS:
            raise MarkovError(
                f"this run would take over {_MOST_JUMPS:,} jumps. Shorten it, or lower the rates."
            )
        path = chain.simulate(length, chain.states[0], seed=run)
        present, times = path.codes.astype(int), path.times
        area = float(present @ np.diff(times, append=length))
        admitted = int((np.diff(present) > 0).sum())
        seen = np.searchsorted(times, end)
        edges = np.append(times[:seen], end)
        plot = Plot(f"time, {unit}", "customers present", xlim=(0, end), ylim=(0, len(p) - 0.5), width=2.6)
        plot.histogram(edges, present[:seen], "this run", colour=0)
        plot.level(area / length, "its mean L", colour=3)
        figures = {
            f"area A, customers · {unit}": area,
            "admitted, n": admitted,
            "L = A / T": area / length,
            f"λᵢₙ = n / T, per {unit}": admitted / length,
            f"W = A / n, {unit}": area / admitted if admitted else "none came",
        }
        theory = Note(
            f"Theory, for the long run: L = {number(mean)}, λᵢₙ = {number(rate)} per {unit}, "
            f"W = {number(mean / rate)} {unit}."
        )
        return [plot, Readout(figures, title=f"Over T = {length:,g} {unit}"), theory]

    return Lab("Little's law", show, controls, height=290, model=model_from(model, ranges))
