"""The pictures of the results, each on a horizon and a scale that fit the model."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.models._base import record_of
from markovlab.views.picture._style import colour_of, number, plain, shortened
from markovlab.views.widgets._panels import Note, Plot, Readout, Table
from markovlab.views.workbench._measures import Measures
from markovlab.views.workbench._system import System

MOST_ROWS, _MOST_CURVES = 30, 10
Measure = Callable[[Measures, float], float]


def figures(x: float) -> str:
    """Four digits or, near 1, the nines and three more.

    >>> figures(0.99999801234), figures(0.25), figures(5015000.0)
    ('0.99999801', '0.25', '5.015·10⁶')
    """
    if 0.99 < x < 1 - 1e-13:
        return f"{x:.{min(2 - math.floor(math.log10(1 - x)), 14)}f}"
    return number(x, 4)


def measures_of(system: System) -> dict[str, Measure]:
    """What can be plotted against a parameter."""
    found: dict[str, Measure] = {}
    if 0 < system.working.sum() < len(system.states):
        found["unavailability"] = lambda m, t: m.reliability.unavailability  # first, as A hugs 1
        found["availability"] = lambda m, t: m.reliability.availability
        found["MTTF"] = lambda m, t: m.reliability.mttf
        found["MTBF"] = lambda m, t: m.reliability.mtbf
        found["R(t)"] = lambda m, t: m.reliability.at(m.moment(t))
    if system.parsed.costs:
        found["average cost"] = lambda m, t: m.average_cost
        found["total cost"] = lambda m, t: m.total_cost(t)
    for k, state in enumerate(system.states):
        found[f"share of {plain(state)}"] = lambda m, t, k=k: float(m.shares[k])  # type: ignore[misc]
    return found


def _axis(m: Measures, horizon: float, scale: str, name: str, *, stretch: bool = True, **place: Any) -> Any:
    """The times to draw, and a plot for them. Time is logarithmic where quick and slow changes matter."""
    quickest = m.scales[0]
    log = scale == "logarithmic" or (scale == "fitted" and stretch and horizon > 500 * quickest)
    first = 1 if m.discrete else 10.0 ** math.floor(math.log10(min(quickest, horizon / 100) / 3))
    times = np.geomspace(first, horizon, 81) if log else np.linspace(0, horizon, 81)
    times = np.unique(times.round()) if m.discrete else times
    limits = (times[0], times[-1])
    return times, Plot("step k" if m.discrete else "time t", name, xlim=limits, xlog=log, **place)


def _when(m: Measures, t: float) -> str:
    return number(m.moment(t), 6)


def _name(state: str, room: float = 250) -> str:
    return shortened(plain(state), 12.5, room)


def probabilities(m: Measures, t: float, scale: str) -> list[Any]:
    states, horizon = m.system.states, max(m.scales[1], t)
    times = _axis(m, horizon, scale, "")[0]
    course = m.course(m.chain, [*times, t])
    peaks = course.max(axis=0)
    order = np.argsort(-np.maximum(peaks, m.shares), kind="stable")
    drawn, rows = np.sort(order[:_MOST_CURVES]), np.sort(order[:MOST_ROWS])
    least = peaks[drawn][peaks[drawn] > 0].min()
    log = scale == "logarithmic" or (scale == "fitted" and least < 0.02 and np.median(peaks[drawn]) < 0.02)
    plot = _axis(m, horizon, scale, "probability", ylog=log, ylim=(least / 100, 1) if log else None)[1]
    for k in drawn:
        plot.line(times, course[:-1, k], colour=colour_of(int(k)), dots=m.discrete)
    names = [_name(state) for state in states]
    if len(set(names)) < len(names):
        names = [f"{k}. {name}" for k, name in enumerate(names, 1)]
    columns = {f"p({_when(m, t)})": course[-1], "long run": m.shares}
    table = pd.DataFrame(
        {key: list(map(figures, x[rows])) for key, x in columns.items()}, np.array(names)[rows]
    )
    record, notes = record_of(m.chain), []
    if len(record.closed) > 1:
        notes.append(f"There are {len(record.closed)} closed classes, so the long run depends on the start.")
    if m.discrete and (period := max(map(record.period, record.closed))) > 1:
        notes.append(f"A closed class has period {period}: the long run gives shares of time, not a limit.")
    if len(states) > _MOST_CURVES:
        notes.append(f"The curves are those of the {_MOST_CURVES} likeliest states.")
    if len(states) > MOST_ROWS:
        notes.append(f"The table has the {MOST_ROWS} likeliest.")
    return [
        plot.marker(t),
        Table(table, states=names, width=0.9),
        *map(Note, [" ".join(notes)] * bool(notes)),
    ]


def reliability(m: Measures, t: float, scale: str) -> list[Any]:
    found = m.reliability
    times, life = _axis(m, max(m.lifetime, t), scale, "R(t): no failure yet", stretch=False, ylim=(0, 1))
    alive = m.course(found.unrepaired, [*times, t])[:, m.up].sum(axis=1)
    life.line(times, alive[:-1], colour=2, dots=m.discrete).marker(t)
    times, down = _axis(m, m.scales[1], scale, "1 − A(t): down at that time")
    down.line(times, m.course(m.chain, times)[:, ~m.up].sum(axis=1), colour=3, dots=m.discrete)
    numbers = {
        "availability A": found.availability,
        "unavailability 1 − A": found.unavailability,
        "MTTF": found.mttf,
        "MTBF": found.mtbf,
        "mean down time": found.unavailability * found.mtbf,
        f"R({_when(m, t)})": alive[-1],
    }
    note = f"MTTF is the mean time from “{plain(m.start)}” to the first failure. "
    if m.start in found.failed:
        note = f"The start, “{plain(m.start)}”, is not a working state, so MTTF and R(t) are 0. "
    if math.isnan(found.mtbf):
        note += "There is no MTBF: the system is not sure to go on failing and being repaired in one way."
    else:
        note += (
            "MTBF is from one failure to the next in the long run: a mean up time of "
            f"{figures(found.availability * found.mtbf)}, plus the mean down time."
        )
    readout = Readout({name: figures(x) for name, x in numbers.items()}, height=0.24)
    return [[readout], [life, down.level(found.unavailability)], Note(note)]


def costs(m: Measures, t: float, scale: str) -> list[Any]:
    unit = "step" if m.discrete else "unit of time"
    times, plot = _axis(m, max(m.scales[1], t), scale, f"mean cost per {unit}")
    pace = m.course(m.chain, times) @ sum(m.parts.values())
    plot.line(times, pace, colour=0, dots=m.discrete).level(m.average_cost).marker(t)
    parts = pd.Series(
        [m.shares @ part for part in m.parts.values()],
        [" → ".join(_name(name, 300 / len(names)) for name in names) for names in m.parts],
    )
    largest = parts.iloc[np.argsort(-parts.abs().to_numpy(), kind="stable")[:10]]
    table = (
        largest.map(figures)
        .to_frame("long run")
        .rename_axis("largest costs" if parts[10:].size else "cost of")
    )
    span = f"in the first {_when(m, t)} steps" if m.discrete else f"up to t = {_when(m, t)}"
    numbers = {f"long-run average per {unit}": m.average_cost, f"mean total {span}": m.total_cost(t)}
    readout = Readout({name: figures(x) for name, x in numbers.items()}, height=0.24)
    return [[readout], [plot, Table(table, width=0.9)]]


def dependence(
    names: tuple[str, str], x: np.ndarray, y: np.ndarray, now: tuple[float, float], log: bool, scale: str
) -> list[Any]:
    """A measure against a parameter, with the present value marked."""
    known = np.isfinite(y)
    y = np.where(known, y, np.nan)
    positive = bool(known.any() and y[known].min() > 0)
    wide = positive and y[known].max() > 200 * y[known].min()
    ylog = positive and (scale == "logarithmic" or (scale == "fitted" and wide))
    plot = Plot(*names, xlim=(x[0], x[-1]), ylim=(None, None), xlog=log and scale != "linear", ylog=ylog)
    plot.line(x, y, colour=0).points(*now, colour=3)
    note = f"At {names[0]} = {figures(now[0])}, {names[1]} is {figures(now[1])}. The other sliders stay put."
    if known.any() and np.ptp(y[known]) > 1e-9 * abs(y[known]).max():
        for word, k in (("lowest", np.nanargmin(y)), ("highest", np.nanargmax(y))):
            if (
                0 < k < len(y) - 1
                and known[k - 1]
                and known[k + 1]
                and abs(y[k] - y[[0, -1]]).min() > 1e-6 * abs(y[k])
            ):
                note += f" It is {word} between {number(x[k - 1])} and {number(x[k + 1])}."
    if not known.all():
        note += " Where the curve is missing, the model is impossible or the result is not finite."
    return [plot, Note(note)]
