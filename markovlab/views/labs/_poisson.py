"""Labs on flows of events: what makes one simplest, and its counts and gaps beside their laws."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from markovlab.engine.inputs._scalars import duration
from markovlab.engine.models._poisson import PoissonFlow
from markovlab.views.labs._discrete import prepared
from markovlab.views.labs._kolmogorov import last_time
from markovlab.views.picture._style import number
from markovlab.views.widgets._controls import Choice, Slider, model_from
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._panels import Note, Plot, Timeline
from markovlab.wording._errors import MarkovError, quoted

_MOST_EVENTS = 1000  # in one run, on average: more would merge on the time line
_RUNS = 1000
_BINS = 24  # of a histogram of gaps
_CELLS = 240  # pieces of the day in which a changing rate is sampled


def _flow(model: Any) -> PoissonFlow:
    if not isinstance(model, PoissonFlow):
        what = "nothing" if model is None else f"a {type(model).__name__}"
        raise MarkovError(
            f"this lab got {what}. Give it ml.PoissonFlow(...), or a function that returns one."
        )
    return model


def _constant_flow(model: Any) -> PoissonFlow:
    if _flow(model).varies:
        raise MarkovError("this lab needs a constant rate. For one that varies, use ml.labs.changing_flow.")
    duration(model.rate, "the rate")
    return model


def _check_events(mean: float) -> None:
    if mean > _MOST_EVENTS:
        raise MarkovError(
            f"a run would hold about {number(mean)} events, and this lab shows at most {_MOST_EVENTS:,}. "
            "Lower the rate, or shorten the horizon."
        )


class _UnitFlow:
    """One long flow of rate 1. Read on the clock ∫λ dt it is any Poisson flow.

    So a move needs no new simulation, and the events glide with the slider where a new draw would flicker.
    """

    def __init__(self) -> None:
        self._rng, self._times = np.random.default_rng(1), np.zeros(1)

    def past(self, end: float) -> np.ndarray:
        """The times of its events, as far as ``end`` and at least one further."""
        pieces = [self._times]
        while pieces[-1][-1] <= end:
            pieces.append(pieces[-1][-1] + self._rng.standard_exponential(2**16).cumsum())
        if len(pieces) > 1:
            self._times = np.concatenate(pieces)
        return self._times[1:]

    def before(self, end: float) -> np.ndarray:
        times = self.past(end)
        return times[: np.searchsorted(times, end)]

    def counts(self, begins: np.ndarray, length: float) -> np.ndarray:
        times = self.past(begins[-1] + length)
        return np.searchsorted(times, begins + length) - np.searchsorted(times, begins)


def _counts_plot(counts: np.ndarray, mean: float, law: str = "Poisson law", **place: Any) -> Plot:
    reach = 4 * np.sqrt(mean) + 3
    low = int(min(counts.min(), max(0, mean - reach))) if mean > 50 else 0
    m = np.arange(low, int(max(counts.max(), mean + reach)) + 1)
    shares = np.bincount(counts - low, minlength=len(m)) / len(counts)
    plot = Plot("events in the window, m", "probability", **place).bars(m, shares, "simulated", colour=0)
    return plot.points(m, np.exp(xlogy(m, mean) - mean - gammaln(m + 1)), law, colour=3)


def _gaps_plot(
    gaps: np.ndarray, rate: float, longest: float, unit: str, law: str = "exponential law", **place: Any
) -> Plot:
    edges, x = np.linspace(0, longest, _BINS + 1), np.linspace(0, longest, 80)
    # The nudge keeps the equal gaps of a timetable in one bin when they fall on an edge.
    found = np.histogram(gaps + 1e-9 * longest, edges)[0] / (max(len(gaps), 1) * edges[1])
    top = 1.1 * max(found.max(), rate, 5 / longest)
    plot = Plot(f"gap, {unit}", f"density, 1/{unit}", xlim=(0, longest), ylim=(0, top), **place)
    plot.histogram(edges, found, "simulated", colour=0)
    return plot.line(x, rate * np.exp(-rate * x), law, colour=3)


def _moments(counts: np.ndarray) -> str:
    return f"mean {counts.mean():.2f}, variance {counts.var():.2f}"


def _window_sliders(end: float, begin: float, length: float, unit: str) -> dict[str, Any]:
    """A window of up to a quarter of the horizon, which cannot be pushed past its end."""
    step = end / 48 if end % 3 == 0 else end / 40
    return {
        "begin": Slider(
            0.0, 0.75 * end, step * round(begin / step), step=step, label=f"window begins, {unit}"
        ),
        "window": Slider(step, end / 4, step * round(length / step), step=step, label=f"window τ, {unit}"),
    }


def _simulated(name: Any, simulate: Any, end: float, seed: int) -> list[np.ndarray]:
    """The runs of a student's flow, as rising times within the horizon."""
    simulate = simulate.simulate if isinstance(simulate, PoissonFlow) else simulate
    cure = "Give an ml.PoissonFlow, or a function of (horizon, rng) that returns the times of the events."
    if not callable(simulate):
        raise MarkovError(f"the flow {quoted(name)} cannot be simulated. {cure}")
    rng, runs, events = np.random.default_rng(seed), [], 0
    for _ in range(_RUNS):
        times = np.asarray(simulate(end, rng))
        if times.ndim != 1 or times.dtype.kind not in "iuf" or np.isnan(times).any():
            raise MarkovError(f"the flow {quoted(name)} does not give a list of numbers. {cure}")
        runs.append(np.sort(times[(times >= 0) & (times <= end)]).astype(float))
        events += len(runs[-1])
        _check_events(events / len(runs))
    if not events:
        raise MarkovError(f"the flow {quoted(name)} has no events up to {end:g}. Give a longer horizon.")
    return runs


def compare_flows(
    flows: Mapping[Any, PoissonFlow | Callable[[float, np.random.Generator], Any]],
    /,
    *,
    horizon: float = 20,
    unit: str = "min",
) -> Lab:
    """Put flows to three tests, each beside the simplest flow that has the same mean rate.

    ``flows`` maps names to PoissonFlows, or to functions of ``(horizon, rng)`` that return the times of the
    events in one run. ``unit`` is the name of the unit of time.
    """
    end = last_time(horizon)
    if not isinstance(flows, Mapping) or not 1 <= len(flows) <= 6:
        raise MarkovError('this lab compares 1 to 6 flows. Give them as {"name": flow, ...}.')
    samples, first_runs = {}, {}
    for seed, (name, simulate) in enumerate(flows.items(), 1):
        runs = _simulated(name, simulate, end, seed)
        owners = np.repeat(np.arange(_RUNS), list(map(len, runs)))
        times = np.concatenate(runs)
        samples[name] = times, owners, np.diff(times)[np.diff(owners) == 0]
        first_runs[name] = runs[0]
    edges = np.linspace(0, end, 11)

    @lru_cache(maxsize=len(flows))
    def whole_run(flow: Any) -> tuple[float, Plot, Plot]:
        times, _, gaps = samples[flow]
        rate = len(times) / (_RUNS * end)
        local = np.histogram(times, edges)[0] / (_RUNS * edges[1])
        top = max(2.2 * rate, local.max())
        profile = Plot(f"time, {unit}", f"events per {unit}", xlim=(0, end), ylim=(0, top), title="Rate")
        profile.histogram(edges, local, "simulated", colour=0).level(rate, "simplest", colour=3)
        return rate, profile, _gaps_plot(gaps, rate, 5 / rate, unit, "simplest", title="Gaps")

    def show(flow: Any, begin: float, window: float) -> list[Any]:
        times, owners, _ = samples[flow]
        rate, profile, gaps = whole_run(flow)
        counts = np.bincount(owners[(times >= begin) & (times < begin + window)], minlength=_RUNS)
        line = Timeline(
            f"time, {unit}", first_runs, xlim=(0, end), window=(begin, begin + window), height=0.6
        )
        return [
            [line],
            [profile, _counts_plot(counts, rate * window, "simplest", title="Counts"), gaps],
            Note(
                f"Counts in {_RUNS:,} runs of {quoted(flow)}: {_moments(counts)}. "
                f"A simplest flow at the measured rate, {number(rate)} per {unit}, "
                f"would have {rate * window:.2f} for both."
            ),
        ]

    controls = {"flow": Choice(list(flows)), **_window_sliders(end, end / 10, end / 10, unit)}
    return Lab("Flows of events", show, controls, height=410, model=lambda values: flows[values["flow"]])


def poisson_counts(build: Any, /, *, horizon: float = 20, unit: str = "min", **ranges: Any) -> Lab:
    """A simplest flow on a time line, with histograms of its counts and gaps against their laws.

    ``build`` is a PoissonFlow of constant rate, or a function that returns one. Ranges are as in
    ``ml.explore``. The time line runs to ``horizon``, and ``unit`` is the name of the unit of time.

    >>> import markovlab as ml
    >>> ml.labs.poisson_counts(lambda rate=3.0: ml.PoissonFlow(rate), rate=(0.5, 6))
    <Lab: Counts and gaps>
    """
    end, source = last_time(horizon), _UnitFlow()
    model, controls, first = prepared(build, ranges, _constant_flow, ("window", "sample"))
    longest = 5 / float(first.rate) if first.rate else end  # chosen once, so that gaps are seen to shorten
    controls["window"] = Slider(end / 200, end / 2, end / 20, step=end / 200, label=f"window τ, {unit}")
    controls["sample"] = Choice({f"{n:,} windows": n for n in (50, 500, 5000)}, 500)

    def show(window: float, sample: int, **values: Any) -> list[Any]:
        rate = float(model(**values).rate)
        if not rate:
            raise MarkovError("at rate 0 no event ever comes, so there is nothing to count. Raise the rate.")
        _check_events(rate * end)
        mean = rate * window
        counts = source.counts(mean * np.arange(sample), mean)
        gaps = np.diff(source.past(2 * sample + 100)[: sample + 1]) / rate
        events = {"events": source.before(rate * end) / rate}
        return [
            [Timeline(f"time, {unit}", events, xlim=(0, end), window=(0, window), height=0.33)],
            [
                _counts_plot(counts, mean, title=f"Counts in {sample:,} windows", width=1.3),
                _gaps_plot(gaps, rate, longest, unit, title=f"The first {sample:,} gaps"),
            ],
            Note(f"Counts: {_moments(counts)}; theory gives a = λτ = {number(mean)} for both."),
            Note(
                f"Gaps: mean {number(gaps.mean())}, standard deviation {number(gaps.std())}; "
                f"theory gives 1/λ = {number(1 / rate)} for both."
            ),
        ]

    return Lab("Counts and gaps", show, controls, height=370, model=model_from(model, ranges))


def changing_flow(build: Any, /, *, horizon: float = 24, unit: str = "h", **ranges: Any) -> Lab:
    """A Poisson flow whose rate varies: the area under λ(t) in a window, and the law of the count in it.

    ``build`` is a PoissonFlow, or a function that returns one. Ranges are as in ``ml.explore``. Time runs to
    ``horizon``, and ``unit`` is the name of its unit.
    """
    end, source = last_time(horizon), _UnitFlow()
    model, controls, _ = prepared(build, ranges, _flow, ("begin", "window"))
    controls |= _window_sliders(end, 0, end / 12, unit)
    grid = np.linspace(0, end, _CELLS + 1)

    @lru_cache(maxsize=1)
    def sampled(flow: PoissonFlow) -> tuple[np.ndarray, np.ndarray]:
        """The rate on the grid, and its integral from 0."""
        if flow.varies:
            rates = np.array([flow.rate_at(time) for time in grid.tolist()])
        else:
            rates = np.full(len(grid), duration(flow.rate, "the rate"))
        return rates, np.concatenate([[0], (rates[1:] + rates[:-1]).cumsum() * grid[1] / 2])

    def show(begin: float, window: float, **values: Any) -> list[Any]:
        flow = model(**values)
        rates, clock = sampled(flow)
        mean, stop = float(flow.mean(window, begin)), begin + window
        _check_events(max(clock[-1], mean))
        counts = source.counts(max(clock[-1], mean) * np.arange(_RUNS) + np.interp(begin, grid, clock), mean)
        events = {"one run": np.interp(source.before(clock[-1]), clock, grid)}
        inside = np.concatenate([[begin], grid[(grid > begin) & (grid < stop)], [stop]])
        curve = Plot(f"time, {unit}", f"rate, 1/{unit}", xlim=(0, end), ylim=(0, None))
        curve.line(grid, rates, "λ(t)", colour=3)
        curve.area(inside, 0, np.interp(inside, grid, rates), f"area a = {number(mean)}", colour=0)
        return [
            [Timeline(f"time, {unit}", events, xlim=(0, end), window=(begin, stop), height=0.33)],
            [curve, _counts_plot(counts, mean)],
            Note(
                f"From {number(begin)} to {number(stop)} {unit}, theory gives a = {number(mean)}. "
                f"Counts in {_RUNS:,} runs: {_moments(counts)}."
            ),
        ]

    return Lab("A flow whose rate varies", show, controls, height=370, model=model_from(model, ranges))
