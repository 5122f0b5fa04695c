"""Labs on the method of relative frequencies."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._scalars import need_numbers
from markovlab.engine.models._base import record_of
from markovlab.engine.models._jump_model import JumpModel
from markovlab.views.picture._style import number, plain
from markovlab.views.widgets._controls import Choice, Subset, controls_for, model_from
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._panels import Graph, Note, Plot, Readout, Table
from markovlab.wording._errors import MarkovError


def subset_stay(model: JumpModel, subset: Iterable[Hashable], *, unit: str = "h") -> Lab:
    """Choose a subset and a start, and see the entries, the times and the law of the stay."""
    if not isinstance(model, JumpModel):
        raise MarkovError("this lab needs a DiscreteChain, a ContinuousChain or a SemiMarkovProcess.")
    need_numbers(model.arithmetic, "this lab")
    record = record_of(model)
    first = record.labels.pick(np.flatnonzero(record.labels.mask(subset, "subset")))
    states, discrete = model.states, model.kind == "discrete"
    unit = "steps" if discrete else unit
    starts = {"as in the long run": -1} | {plain(state): place for place, state in enumerate(states)}
    controls = {"subset": Subset(states, first, label="subset U"), "start": Choice(starts, label="entry")}

    def show(subset: tuple[Hashable, ...], start: int) -> list[Any]:
        if not subset:
            raise MarkovError("the subset is empty. Press at least one state.")
        if start >= 0 and states[start] not in subset:
            raise MarkovError(
                f"{plain(states[start])} is outside the subset. Press it, or choose another entry."
            )
        stay = model.stay(list(subset), states[start] if start >= 0 else None)
        mean, deviation = float(stay.mean), math.sqrt(stay.variance)
        columns = {
            "entry r": stay.entry,
            "entries n": stay.visits,
            "visit θ": stay.holding_times,
            "time nθ": stay.times,
        }
        table = pd.DataFrame(np.array(list(columns.values()), float).T, stay.entry.index, list(columns))
        last = mean + 3 * min(deviation, 2 * mean) or 1
        law = Plot(f"length of the stay, {unit}", "probability" if discrete else "density", ylim=(0, None))
        if discrete:
            steps = np.arange(1, max(last, 4) + 1, math.ceil(last / 100)).round()
            law.bars(steps, stay.pmf(steps), colour="grey")
        else:
            times = np.linspace(0, last, 120)
            density = stay.pdf(times)
            law.area(times, 0, density, colour="grey").line(times, density, colour="ink")
        ends = ", ".join(
            f"in “{plain(state)}” with probability {number(p)}" for state, p in stay.exits.items() if p
        )
        return [
            Graph(model, highlight=list(subset), width=1.15),
            Table(table, states=states, width=1.05),
            law.marker(mean),
            Note(
                f"The mean stay is {number(mean, 4)} {unit} (the vertical line), with standard deviation "
                f"{number(deviation)}. It ends {ends}."
            ),
        ]

    return Lab("The stay in a subset", show, controls, height=300, model=lambda values: model)


def checked_line(
    build: Callable[..., tuple[JumpModel, Mapping[str, float]]],
    utilisation: Callable[..., Any],
    /,
    **ranges: Any,
) -> Lab:
    """The time that a periodically checked line loses, against its check period ``tau``.

    ``build`` returns the chain of jumps and a dict of figures, one of them "utilisation". The curve is
    ``utilisation``, a formula in the same parameters that accepts an array for ``tau``.
    """
    controls = controls_for(build, ranges)
    if "tau" not in controls:
        raise MarkovError('this lab needs a range for the check period. Add tau=(0.01, 1000, "log").')
    slider: Any = controls["tau"]
    periods = np.geomspace(slider._low or slider._high / 1000, slider._high, 1201)

    @lru_cache(maxsize=8)
    def losses(**others: Any) -> np.ndarray:
        return 1 - utilisation(tau=periods, **others)

    def show(tau: float, **others: Any) -> list[Any]:
        chain, figures = build(tau=tau, **others)
        lost = losses(**others)
        best = int(lost.argmin())
        floor = 10 ** math.floor(math.log10(np.clip(lost[best], 1e-12, 1e-4)))
        plot = Plot(
            "check period τ, h",
            "share of time lost, 1 − utilisation",
            ylim=(floor, 1),
            xlog=True,
            ylog=True,
            width=1.15,
        )
        plot.line(periods[::10], lost[::10], "closed form", colour=0)
        plot.points(periods[best], lost[best], "least loss", colour=2)
        plot.points(tau, 1 - figures["utilisation"], "this τ", colour=3)
        verdict = (
            f"The best period is about {number(periods[best], 2)} h, "
            f"which loses {number(100 * lost[best], 2)}% of the time."
        )
        if best in (0, len(periods) - 1):
            verdict = (
                f"Within this range, the {'longer' if best else 'shorter'} the period, the less is lost."
            )
        shown = {name: number(value, 6 if name == "utilisation" else 4) for name, value in figures.items()}
        now = f"At τ = {number(tau)} h the line loses {number(100 * (1 - figures['utilisation']), 2)}%."
        return [Graph(chain, width=1.25), plot, Readout(shown, width=0.5), Note(f"{now} {verdict}")]

    return Lab("A line under unreliable checks", show, controls, model=model_from(build, ranges))
