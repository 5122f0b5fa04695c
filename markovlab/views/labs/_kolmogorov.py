"""Labs on the Kolmogorov equations, with constant rates and with rates that vary with time."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._scalars import duration
from markovlab.engine.models._base import record_of
from markovlab.engine.models._birth_death import BirthDeath
from markovlab.engine.models._chains import ContinuousChain
from markovlab.engine.models._inhomogeneous import InhomogeneousContinuousChain, sketch_of
from markovlab.views.labs._discrete import checked, prepared, start_choice
from markovlab.views.picture._style import IN, OUT, number, plain
from markovlab.views.widgets._controls import Choice, Slider, model_from
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._panels import Formulas, Graph, Note, Plot
from markovlab.wording._errors import MarkovError

_POSITIONS = 100  # of a slider for time, and so the points of a curve


def last_time(horizon: Any) -> float:
    """A checked ``horizon`` argument."""
    end = duration(horizon, "the horizon")
    if not end:
        raise MarkovError("the horizon is 0. Give the last time to show.")
    return end


def _time_slider(end: float) -> Slider:
    return Slider(0.0, end, 0.0, step=end / _POSITIONS, label="time t", play=True)


def _row_at(t: float, end: float, rows: np.ndarray, exact: Callable[[], Any]) -> np.ndarray:
    """p(t) from the points of a curve, unless a typed time falls between them."""
    place = t / end * _POSITIONS
    return rows[round(place)] if abs(place - round(place)) < 1e-9 else exact().to_numpy(dtype=float)


def _time_axis(unit: str) -> str:
    return f"time t, {unit}" if unit else "time t"


def _indices(states: tuple[Hashable, ...]) -> list[int]:
    """The subscripts of the states: counts stand for themselves, and names are numbered from 1."""
    counts = [state for state in states if isinstance(state, int) and state >= 0]
    return counts if len(counts) == len(states) else list(range(1, len(states) + 1))


def _equation(rates: np.ndarray, indices: list[int], place: int, lit: bool) -> list[tuple[str, str | None]]:
    """One state's equation in symbols, with its inflow and outflow in colour if it is lit."""
    comma = "," * (max(indices) > 9)

    def rate(source: Any, target: Any) -> str:
        return rf"\lambda_{{{indices[source]}{comma}{indices[target]}}}"

    own = f"p_{{{indices[place]}}}"
    leaving = [rate(place, target) for target in np.flatnonzero(rates[place])]
    outflow = f"-({' + '.join(leaving)}){own}" if len(leaving) > 1 else "".join(f"-{x}{own}" for x in leaving)
    inflow = " + ".join(f"{rate(i, place)}p_{{{indices[i]}}}" for i in np.flatnonzero(rates[:, place]))
    outflow = outflow.replace("-", "- ", 1) if inflow else outflow
    terms = [(text, colour if lit else None) for text, colour in ((inflow, IN), (outflow, OUT)) if text]
    return [(f"{own}' =", None), *terms] if terms else [(f"{own}' = 0", None)]


def _flows(rates: np.ndarray, p: np.ndarray, place: int) -> tuple[str, float]:
    """A state's equation with the numbers put in, and the derivative that it gives."""
    inflow, outflow = float(p @ rates[:, place]), float(p[place] * rates[place].sum())
    terms = " + ".join(f"{number(rates[i, place])} · {p[i]:.3f}" for i in np.flatnonzero(rates[:, place]))
    slope = f"{round(inflow - outflow, 3) + 0.0:.3f}".replace("-", "−")
    leaving = (
        f"{number(rates[place].sum())} · {p[place]:.3f} = {outflow:.3f}" if rates[place].any() else "none"
    )
    text = f"inflow {f'{terms} = {inflow:.3f}' if terms else 'none'}; outflow {leaving}; slope {slope}."
    return text, inflow - outflow


def kolmogorov(
    build: Any,
    /,
    *,
    start: Hashable = None,
    horizon: float = 1,
    unit: str = "",
    pos: Any = None,
    **ranges: Any,
) -> Lab:
    """The graph, the equations and p(t) of a continuous chain. Choosing a state lights its part of each.

    ``build`` is a ContinuousChain, or a function that returns one. Ranges and ``start`` are as in
    ``ml.explore``, and ``pos`` as in ``ml.draw``. Time runs to ``horizon``; ``unit`` names its unit.

    >>> import markovlab as ml
    >>> ml.labs.kolmogorov(lambda mu=4.0: ml.ContinuousChain([[0, 1], [mu, 0]]), mu=(0, 10))
    <Lab: The Kolmogorov equations>
    """
    end = last_time(horizon)
    times = np.linspace(0, end, _POSITIONS + 1)
    model, controls, first = prepared(build, ranges, lambda x: checked(x, ContinuousChain), ("state", "t"))
    controls["start"] = start_choice(first, start)
    controls["state"] = Choice(first.states, label="equation of")
    controls["t"] = _time_slider(end)
    in_a_row = isinstance(first, BirthDeath) and len(first.states) > 3 and pos is None

    @lru_cache(maxsize=1)
    def solve(chain: ContinuousChain, start: Hashable) -> tuple[np.ndarray, pd.DataFrame, list[float]]:
        return (
            record_of(chain).weights.astype(float),
            chain.evolution(times, start),
            chain.long_run(start).tolist(),
        )

    def show(start: Hashable, state: Hashable, t: float, **values: Any) -> list[Any]:
        chain = model(**values)
        rates, curves, limits = solve(chain, start)
        place, indices = record_of(chain).labels.position(state, "the equation"), _indices(chain.states)
        p = _row_at(t, end, curves.to_numpy(dtype=float), lambda: chain.distribution(t, start))
        flows, slope = _flows(rates, p, place)
        plot = (
            Plot(_time_axis(unit), "probability", xlim=(0, end), ylim=(0, 1), height=2.5)
            .curves(curves)
            .marker(t)
        )
        for colour, limit in enumerate(limits):
            if not in_a_row:
                plot.level(float(limit), colour=colour)
        reach = np.array([-1, 1]) * 0.1 / np.hypot(1 / end, slope / 2)
        plot.line(t + reach, p[place] + slope * reach, "tangent", colour="ink", dashed=True, width=1.5)
        graph = Graph(chain, probabilities=p.tolist(), lit=state, pos=pos)
        return [
            *([[graph], [plot]] if in_a_row else [graph, plot]),
            Note(f"State {plain(state)} at t = {number(t)}: {flows}"),
            Formulas([_equation(rates, indices, i, i == place) for i in range(len(p))], highlight=place),
        ]

    return Lab(
        "The Kolmogorov equations",
        show,
        controls,
        height=385 if in_a_row else 300,
        model=model_from(model, ranges),
    )


def changing_rates(
    build: Any,
    /,
    *,
    start: Hashable = None,
    horizon: float = 1,
    unit: str = "",
    pos: Any = None,
    **ranges: Any,
) -> Lab:
    """p(t) under rates that vary with time, beside the twin chain that keeps the rates of time 0.

    ``build`` is an InhomogeneousContinuousChain, or a function that returns one. Ranges and ``start`` are as
    in ``ml.explore``, and ``pos`` as in ``ml.draw``. Time runs to ``horizon``; ``unit`` names its unit.
    """
    end = last_time(horizon)
    times = np.linspace(0, end, _POSITIONS + 1)
    model, controls, first = prepared(
        build, ranges, lambda x: checked(x, InhomogeneousContinuousChain), ("t",)
    )
    origin = first.states[0] if start is None else start
    record_of(first).start(origin)
    controls["t"] = _time_slider(end)

    @lru_cache(maxsize=1)
    def solve(chain: InhomogeneousContinuousChain) -> tuple[np.ndarray, np.ndarray]:
        return sketch_of(chain, times, origin), chain.at(0).evolution(times, origin).to_numpy(dtype=float)

    def show(t: float, **values: Any) -> list[Any]:
        chain = model(**values)
        p, twin = solve(chain)
        plot = Plot(_time_axis(unit), "probability", xlim=(0, end), ylim=(0, 1), width=1.6).marker(t)
        for place, state in enumerate(chain.states):
            plot.line(times, p[:, place], state, colour=place)
            plot.line(times, twin[:, place], colour=place, dashed=True, width=1.3)
        now = _row_at(t, end, p, lambda: chain.distribution(t, origin))
        twin_now = _row_at(t, end, twin, lambda: chain.at(0).distribution(t, origin))
        found, kept = (", ".join(f"{x:.3f}" for x in row) for row in (now, twin_now))
        return [
            Graph(chain, at=t, probabilities=now.tolist(), pos=pos, title=f"At t = {number(t)}"),
            plot,
            Note(f"p({number(t)}) = ({found}). The twin with the rates of time 0, dashed, gives ({kept})."),
        ]

    return Lab("Rates that vary with time", show, controls, height=300, model=model_from(model, ranges))
