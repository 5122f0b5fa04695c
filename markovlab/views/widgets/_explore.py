"""A lab for any function that returns a model."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from markovlab.engine.inputs._scalars import duration, need_numbers, whole
from markovlab.engine.models._base import Model, record_of
from markovlab.engine.models._birth_death import BirthDeath
from markovlab.engine.models._inhomogeneous import InhomogeneousChain
from markovlab.engine.models._jump_model import JumpModel
from markovlab.engine.models._poisson import PoissonFlow
from markovlab.views.graphs._diagram import MOST_IN_A_ROW, Diagram
from markovlab.views.graphs._summary import shares_plot
from markovlab.views.picture._style import PALETTE, number, plain
from markovlab.views.widgets._controls import controls_for, model_from
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._panels import Graph, Note, Plot, Timeline
from markovlab.wording._errors import MarkovError


def _round_up(value: float) -> float:
    unit = 10.0 ** np.floor(np.log10(value))
    return float(unit * next(factor for factor in (1, 2, 5, 10) if unit * factor >= value))


def _horizon(model: Any) -> float:
    """Long enough to see the model settle, if it does."""
    if isinstance(model, PoissonFlow):
        return 10 if callable(model.rate) or not model.rate else _round_up(20 / float(model.rate))
    if isinstance(model, InhomogeneousChain):
        return model.steps or 20
    if model.kind == "discrete" or not isinstance(model, JumpModel):
        return 20 if model.kind == "discrete" else 10
    if model.kind == "semi-markov":
        times = model.holding_times().to_numpy(dtype=float)  # type: ignore[attr-defined]
        return _round_up(3 * times[np.isfinite(times)].sum() or 10)
    rates = model.to_sparse()
    small = len(model.states) <= 300
    decay = -np.linalg.eigvals(rates.toarray()).real if small else -rates.diagonal() / len(model.states)
    decay = decay[decay > 1e-12 * decay.max()]
    return _round_up(4 / decay.min()) if len(decay) else 10


def _flow_panels(flow: PoissonFlow, horizon: float) -> list[Any]:
    mean = float(flow.mean(horizon))
    reach = 4.5 * np.sqrt(mean) + 3
    counts = np.unique(np.linspace(max(0, mean - reach), mean + reach, 200).astype(int))
    law = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
    plot = Plot(f"number of events up to t = {number(horizon)}", "probability").bars(counts, law)
    events = Timeline("time t", {"one run": flow.simulate(horizon, seed=1)}, xlim=(0, horizon), height=0.35)
    return [[events], [plot], Note(f"The mean number of events is {number(mean)}.")]


def _model_panels(model: Any, start: Any, horizon: float) -> list[Any]:
    states = model.states
    start = states[0] if start is None else start
    if model.kind == "discrete":
        last = min(whole(horizon, "the horizon"), getattr(model, "steps", None) or np.inf)
        times: Any = np.unique(np.linspace(0, last, 101).round().astype(int)).tolist()
    else:
        times = np.linspace(0, horizon, 81)
    p = model.evolution(times, start)
    many = len(states) > len(PALETTE)
    if many:
        p = p.iloc[:, np.sort(np.argsort(-p.to_numpy(dtype=float).mean(axis=0), kind="stable")[:6])]
    title = f"Starting in {plain(start)}" if start in record_of(model).labels else "From the given start"
    plot = Plot("step k" if model.kind == "discrete" else "time t", "probability", ylim=(0, 1), title=title)
    plot.curves(p, dots=model.kind == "discrete", states=states)
    notes = [Note("The curves are those of the six most probable states.")] if many else []
    if isinstance(model, JumpModel):
        shares, title = model.long_run(start), "Share of time in the long run"
    else:
        shares, title = model.distribution(times[-1], start), f"At {number(times[-1])}"
    if many:
        bars = shares_plot(Diagram(model), shares, title)
    else:
        bars = Plot("state", "probability", ylim=(0, 1), title=title).bars(map(plain, states), shares)
    if isinstance(model, BirthDeath) and 3 < len(states) <= MOST_IN_A_ROW:
        return [[Graph(model, height=0.62)], [plot, bars], *notes]
    if len(states) > 4:
        return [
            Graph(model, probabilities=None if many else shares, title=None if many else title, width=1.2),
            plot,
            *notes,
        ]
    bars._width = 0.78
    return [Graph(model, width=1.15), plot, bars, *notes]


def explore(
    build: Callable[..., Any], /, start: Any = None, horizon: float | None = None, **ranges: Any
) -> Lab:
    """Sliders for the parameters of ``build``, above the graph, p(k) or p(t), and long run of its model.

    A range is ``(low, high)``, ``(low, high, step)``, ``(low, high, "log")``, a ``range`` or a list.
    ``start`` is the first state unless given; ``horizon`` is the last step or time of the plot.

    >>> import markovlab as ml
    >>> lab = ml.explore(lambda p=0.2: ml.DiscreteChain([[1 - p, p], [0.9, 0.1]]), p=(0, 1.5))
    >>> lab.set(p=1.2)
    >>> bool(lab.message)
    True
    """
    # A function may have parameters of these names itself, and then a range for one of them is its own.
    own: Any = inspect.signature(build).parameters if callable(build) else ()
    if start is not None and "start" in own:
        ranges["start"], start = start, None
    if horizon is not None and "horizon" in own:
        ranges["horizon"], horizon = horizon, None
    if horizon is not None and not duration(horizon, "the horizon"):
        raise MarkovError("the horizon is 0. Give the last step or time of the plot.")
    controls = controls_for(build, ranges)

    def show(**values: Any) -> list[Any]:
        nonlocal horizon
        model = build(**values)
        if not isinstance(model, Model | PoissonFlow):
            what = "nothing" if model is None else f"a {type(model).__name__}"
            raise MarkovError(
                f"the function returns {what}. End it with a model: return ml.DiscreteChain(...)."
            )
        if isinstance(model, Model):
            need_numbers(model.arithmetic, "a lab")
        elif not model.varies:
            duration(model.rate, "the rate")
        horizon = horizon or _horizon(model)  # chosen once, so that a faster model is seen to be faster
        if isinstance(model, PoissonFlow):
            return _flow_panels(model, float(horizon))
        return _model_panels(model, start, float(horizon))

    return Lab("Explore a model", show, controls, model=model_from(build, ranges))
