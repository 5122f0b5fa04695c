"""A lab on whether a group of states can be one state."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.models._base import record_of
from markovlab.engine.models._chains import ContinuousChain
from markovlab.views.labs._discrete import checked, prepared
from markovlab.views.labs._kolmogorov import last_time
from markovlab.views.picture._style import plain
from markovlab.views.widgets._controls import model_from
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._panels import Graph, Note, Plot, Table
from markovlab.wording._errors import MarkovError


def lumping(
    build: Any, group: Iterable[Hashable], /, *, horizon: float = 1, unit: str = "h", **ranges: Any
) -> Lab:
    """Whether a group can be lumped: its members' rates to the other states, and the forecast from each.

    ``build`` is a ContinuousChain, or a function that returns one. Ranges are as in ``ml.explore``. The
    curves run to ``horizon``, and ``unit`` names the unit of time.

    >>> import markovlab as ml
    >>> ml.labs.lumping(ml.ContinuousChain([[0, 1, 2], [3, 0, 0], [3, 0, 0]], ["a", "b", "c"]), ["b", "c"])
    <Lab: Lumping>
    """
    times = np.linspace(0, last_time(horizon), 41)
    model, controls, first = prepared(build, ranges, lambda chain: checked(chain, ContinuousChain), ())
    labels = record_of(first).labels
    members = list(labels.pick(np.flatnonzero(labels.mask(group, "group"))))
    if not 1 < len(members) < len(first.states):
        raise MarkovError("the group must hold two states or more, and leave one out. Name other states.")

    def show(**values: Any) -> list[Any]:
        chain = model(**values)
        inside = record_of(chain).labels.mask(members, "group")
        outside = [state for state in chain.states if state not in members]
        rates = chain.matrix.to_numpy(dtype=float)[inside][:, ~inside]
        table = pd.DataFrame(rates, members, [f"to {plain(state)}" for state in outside])
        step = chain.transition(times[1]).to_numpy(dtype=float)
        forecasts = [np.eye(len(step))[chain.states.index(outside[-1])]]
        for _ in times[1:]:
            forecasts.append(step @ forecasts[-1])
        plot = Plot(f"time, {unit}", f"probability of {plain(outside[-1])}", ylim=(0, None), width=1.1)
        for order, place in enumerate(np.flatnonzero(inside).tolist()):
            name, curve = f"from {plain(chain.states[place])}", np.array(forecasts)[:, place]
            plot.line(times, curve, name, colour=place, dashed=order > 0, width=2 if order else 4)
        verdict = "The rows of rates differ, so the future depends on the member: the group cannot be lumped."
        if np.allclose(rates, rates[0], rtol=1e-12, atol=0):
            verdict = "The rows of rates agree, so all members have one future: the group can be lumped."
        return [
            Graph(chain, highlight=members),
            Table(table, states=chain.states, width=0.8),
            plot,
            Note(verdict),
        ]

    return Lab("Lumping", show, controls, height=290, model=model_from(model, ranges))
