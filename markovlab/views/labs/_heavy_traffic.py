"""A lab on the wait in a queue as its load nears 1."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from markovlab.engine.models._queue import Queue
from markovlab.views.labs._discrete import prepared
from markovlab.views.picture._style import number, plain
from markovlab.views.widgets._controls import model_from
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._panels import Note, Plot, Readout
from markovlab.wording._errors import MarkovError

_LOADS = 1 - np.geomspace(0.14, 0.995, 24)[::-1] ** 2  # closer together where the curve bends


def _checked(model: Any) -> Queue:
    if not isinstance(model, Queue):
        what = "nothing" if model is None else f"a {type(model).__name__}"
        raise MarkovError(f"this lab got {what}. Give it a function that returns ml.Queue(...).")
    if getattr(model.Wq, "free_symbols", None):
        raise MarkovError("this lab needs numbers. Put them in place of the queue's symbols.")
    return model


def heavy_traffic(build: Callable[..., Queue], /, *, unit: str = "h", **ranges: Any) -> Lab:
    """The mean wait in a queue against its load, beside the curve that the lab opened with.

    ``build`` returns a Queue, and has a parameter ``load``. Ranges are as in ``ml.explore``; ``unit`` names
    the unit of time.

    >>> import markovlab as ml
    >>> ml.labs.heavy_traffic(lambda load=0.5: ml.Queue(load, 1), load=(0.05, 0.95))
    <Lab: The wait and the load>
    """
    if "load" not in ranges:
        raise MarkovError("this lab needs a range for the load. Add load=(0.05, 0.95).")
    model, controls, _ = prepared(build, ranges, _checked, ())
    unit = plain(unit)
    opening: list[np.ndarray] = []

    @lru_cache(maxsize=32)
    def waits(**others: Any) -> np.ndarray:
        return np.array([float(build(load=load, **others).Wq) for load in _LOADS.tolist()])

    def show(load: float, **others: Any) -> list[Any]:
        queue, curve = model(load=load, **others), waits(**others)
        if not opening:
            opening.append(curve)
        wait = float(queue.Wq)
        top = max(np.interp(0.95, _LOADS, opening[0]), 1.1 * wait) or 1
        plot = Plot("load ρ", f"mean wait, {unit}", xlim=(0, 1), ylim=(0, top), width=2)
        if not np.array_equal(curve, opening[0]):
            plot.line(_LOADS, opening[0], "at the opening", colour="grey", dashed=True)
        plot.line(_LOADS, curve, "this system", colour=0).points(load, wait, "this load", colour=3)
        figures = {
            f"wait Wq, {unit}": wait,
            f"stay W, {unit}": float(queue.W),
            "waiting, Lq": float(queue.Lq),
            "present, L": float(queue.L),
        }
        idle = Note(f"A server is idle for {number(100 * (1 - float(queue.utilisation)))}% of the time.")
        return [plot, Readout(figures), idle]

    return Lab("The wait and the load", show, controls, height=290, model=model_from(model, ranges))
