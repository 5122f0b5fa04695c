"""Labs on semi-Markov processes: racing clocks, and the law of a stay found four ways."""

import math
from collections.abc import Callable, Hashable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.laws._named import Fixed
from markovlab.engine.stays._stay import Stay
from markovlab.views.picture._style import colours, number, plain
from markovlab.views.widgets._controls import Choice, Slider, controls_for, model_from
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._panels import Graph, Note, Plot, Table
from markovlab.wording._errors import MarkovError, quoted

_STAYS = 2000


def _horizon(mean: Any, variance: Any) -> float:
    """A round time by which most of a law has passed. It changes in steps, so the axis seldom moves."""
    far = float(mean) + 3 * min(math.sqrt(variance), 2 * float(mean)) or 1
    decade = 10 ** math.floor(math.log10(far))
    return decade * next(step for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if decade * step >= far)


def race(build: Callable[..., Any], state: Hashable, /, *, unit: str = "h", **ranges: Any) -> Lab:
    """The clocks of one state: how likely each is to ring first, and when it does."""

    def show(**parameters: Any) -> list[Any]:
        model = build(**parameters)
        clocks = {j: law for (i, j), law in getattr(model, "laws", {}).items() if i == state}
        if not clocks or not model.racing:
            raise MarkovError(f"state {quoted(state)} has no clocks. Build the model with from_clocks.")
        arrows, stay, palette = model.graph()[state], model.stay([state], state), colours(model.states)
        times = np.linspace(0, _horizon(stay.mean, stay.variance), 150)
        silent = {j: law.sf(times) for j, law in clocks.items()}
        plot = Plot(
            f"time in {plain(state)}, {unit}", "density of leaving", xlim=(0, times[-1]), ylim=(0, None)
        )
        for j in arrows:
            name = f"to {plain(j)}"
            if isinstance(clocks[j], Fixed):
                at = float(clocks[j].time)
                plot.span(at - times[1] / 2, at + times[1] / 2, f"{name}, all at once", colour=palette[j])
                continue
            density = np.prod([clocks[j].pdf(times), *(sf for k, sf in silent.items() if k != j)], axis=0)
            density = np.nan_to_num(density, posinf=0)
            plot.area(times, 0, density, colour=palette[j]).line(times, density, name, colour=palette[j])
        rows = [
            [float(x) for x in (arrow["weight"], clocks[j].mean, arrow["mean"])]
            for j, arrow in arrows.items()
        ]
        table = pd.DataFrame(rows, list(arrows), ["wins", "own mean", "if it wins"]).rename_axis("to")
        return [
            Graph(model, highlight=[state, *((state, j) for j in arrows)]),
            plot,
            Table(table, states=model.states, width=0.85),
            Note(
                "The area under a curve is the probability that its clock wins. "
                f"The mean time in {plain(state)} is {number(float(stay.mean))} {unit}."
            ),
        ]

    return Lab(
        "Racing clocks", show, controls_for(build, ranges), height=290, model=model_from(build, ranges)
    )


def stay_laws(build: Callable[..., Any], up: Iterable[Hashable], /, *, unit: str = "h", **ranges: Any) -> Lab:
    """The up time or the down time of a model: exact, by trajectories, by renewal steps, and simulated."""
    up = [up] if isinstance(up, str) else list(up)
    controls = controls_for(build, ranges) | {
        "jumps": Slider(0, 15, 1, step=1, label="jumps allowed"),
        "side": Choice(["up time", "down time"], label="stay"),
    }

    @lru_cache(maxsize=8)
    def solved(side: str, **parameters: Any) -> tuple[Stay, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        model = build(**parameters)
        stay = model.stay(up if side == "up time" else [state for state in model.states if state not in up])
        times = _horizon(stay.mean, stay.variance) * np.linspace(0, 1, 121) ** 1.5
        lengths = np.sort(stay.simulate(_STAYS, seed=1))
        return stay, times, stay.cdf(times), stay.by_trajectories().cdf(times), lengths

    def show(jumps: int, side: str, **parameters: Any) -> list[Any]:
        stay, times, exact, method, lengths = solved(side, **parameters)
        steps, gap, span = stay.by_trajectories(), method - exact, (0, times[-1])
        sampled = np.linspace(*span, 21)[1:]
        laws = Plot(f"{side} t, {unit}", "F(t)", xlim=span, ylim=(0, 1), width=1.5)
        laws.line(times, exact, "exact", colour=0, width=3)
        laws.line(times, method, "trajectories", colour=3, dashed=True)
        laws.line(times, stay.renewal_cdf(times, jumps), "renewal", colour=2, width=1.5)
        laws.points(sampled, np.searchsorted(lengths, sampled, "right") / _STAYS, "simulated", colour="ink")
        worst = int(abs(gap).argmax())
        reach = max(0.1, math.ceil(abs(gap[worst]) * 10) / 10)
        drift = Plot(f"{side} t, {unit}", "trajectories − exact", xlim=span, ylim=(-reach, reach))
        drift.area(times, 0, gap, colour=3).line(times, gap, colour=3)
        rows = [[number(float(x), 4) for x in (law.mean, law.variance)] for law in (stay, steps)]
        samples = lengths, (lengths - lengths.mean()) ** 2
        rows.append([number(sample.mean()) for sample in samples])
        rows.append([f"± {number(2 * sample.std() / math.sqrt(_STAYS), 2)}" for sample in samples])
        table = pd.DataFrame(rows, ["exact", "trajectories", "simulated", "95% margin"], ["mean", "variance"])
        verdict = (
            f"The method of trajectories is off by up to {number(abs(gap[worst]), 2)}, "
            f"at t = {number(times[worst], 2)} {unit}."
        )
        if abs(gap[worst]) < 1e-9:
            verdict = "Here the method of trajectories gives the exact law."
        left_out = round(1 - float(stay.renewal_cdf(math.inf, jumps)), 12)
        return [
            laws,
            drift,
            Table(table, width=0.8),
            Note(f"{verdict} The renewal curve leaves out {number(100 * left_out, 2)}% of the stays."),
        ]

    return Lab("The law of a stay, four ways", show, controls, model=model_from(build, ranges))
