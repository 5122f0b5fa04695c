"""Labs on homogeneous chains in discrete time."""

from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._scalars import need_numbers, whole
from markovlab.engine.models._base import Model, record_of
from markovlab.engine.models._chains import DiscreteChain
from markovlab.views.picture._style import PALETTE, number, plain
from markovlab.views.widgets._controls import Choice, Control, Slider, controls_for, model_from
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._live import close_tree
from markovlab.views.widgets._panels import Graph, Note, Plot, Table, Timeline
from markovlab.wording._errors import MarkovError, listed

_MOST_STEPS = 200
_DIARY = 100  # steps of a run that are shown one by one
_LENGTHS = (_DIARY, 1000, 10_000)


def checked(model: Any, kind: type[Model]) -> Any:
    """The model, if it is of the kind that a lab shows and has few enough states to tell by colour."""
    if not isinstance(model, kind):
        what = "nothing" if model is None else f"a {type(model).__name__}"
        raise MarkovError(
            f"this lab got {what}. Give it ml.{kind.__name__}(...), or a function that returns one."
        )
    need_numbers(model.arithmetic, "this lab")
    if len(model.states) > len(PALETTE):
        raise MarkovError(
            f"this lab shows at most {len(PALETTE)} states, and the chain has {len(model.states):,}. "
            "Use ml.explore for it."
        )
    return model


def prepared(
    build: Any, ranges: Mapping[str, Any], check: Callable[[Any], Any], own: tuple[str, ...]
) -> tuple[Callable[..., Any], dict[str, Control], Any]:
    """A checked function from parameters to the model, their controls, and the model at the opening position.

    ``own`` names the controls that the lab will add.
    """
    if taken := [name for name in ranges if name in own]:
        raise MarkovError(f"this lab has its own control {listed(taken)}. Rename that parameter.")
    function = build if callable(build) or ranges else lambda: build
    controls, opening = controls_for(function, ranges), {}
    for name, control in controls.items():
        widget = control._build(name)
        opening[name] = widget.value
        close_tree(widget)
    last: list[Any] = []

    def model(**values: Any) -> Any:
        # Choices need not be hashable, so the last model is remembered by hand.
        key = [value if isinstance(value, int | float | str) else id(value) for value in values.values()]
        if not last or last[0] != key:
            last[:] = key, check(function(**values))
        return last[1]

    return model, controls, model(**opening)


def _origin(model: Model, start: Hashable) -> Hashable:
    return model.states[0 if start is None else record_of(model).labels.position(start, "start")]


def start_choice(model: Model, start: Hashable) -> Choice:
    """A menu of the states, open at ``start`` or else at the first."""
    return Choice(model.states, _origin(model, start))


def last_step(steps: Any) -> int:
    """A checked ``steps`` argument."""
    last = whole(steps, "steps")
    if not 1 <= last <= _MOST_STEPS:
        raise MarkovError(f"steps is {last:,}. Give the last step to show, from 1 to {_MOST_STEPS}.")
    return last


def step_slider(last: int, first: int = 0) -> Slider:
    return Slider(0, last, first, step=1, label="step k", play=True)


def _chain(model: Any) -> DiscreteChain:
    return checked(model, DiscreteChain)


def _set(states: Any) -> str:
    return "{" + ", ".join(map(plain, states)) + "}"


def _vector(values: Any) -> str:
    return "(" + ", ".join(number(float(value)) for value in values) + ")"


def _structure(chain: DiscreteChain) -> str:
    closed = []
    record = record_of(chain)
    for members in record.closed:
        period = record.period(members)
        closed.append(_set(record.labels.pick(members)) + f" of period {period}" * (period > 1))
    transient = record.labels.pick(record.transient)
    text = f"Closed class{'es' * (len(closed) > 1)}: {', '.join(closed)}."
    return f"{text} Transient: {', '.join(map(plain, transient))}." if transient else text


def step_by_step(
    build: Any, /, *, start: Hashable = None, steps: int = 20, pos: Any = None, **ranges: Any
) -> Lab:
    """Watch p(k) spread over the graph and settle, or fail to, as the step k runs from 0 to ``steps``.

    ``build`` is a DiscreteChain, or a function that returns one. Ranges and ``start`` are as in
    ``ml.explore``, and ``pos`` as in ``ml.draw``.

    >>> import markovlab as ml
    >>> ml.labs.step_by_step(lambda a=0.2: ml.DiscreteChain([[1 - a, a], [0.9, 0.1]]), a=(0, 1))
    <Lab: A chain, step by step>
    """
    last = last_step(steps)
    model, controls, first = prepared(build, ranges, _chain, ("k",))
    controls |= {"start": start_choice(first, start), "k": step_slider(last)}

    @lru_cache(maxsize=1)
    def solve(chain: DiscreteChain, start: Hashable) -> tuple[pd.DataFrame, list[float], str]:
        shares = chain.long_run(start).tolist()
        try:
            chain.limit(start)
            verdict = f"p(k) tends to {_vector(shares)}: the dashed lines."
        except MarkovError:
            verdict = f"p(k) has no limit: it cycles about its time average {_vector(shares)}."
        return chain.evolution(range(last + 1), start), shares, f"{verdict} {_structure(chain)}"

    def show(start: Hashable, k: int, **values: Any) -> list[Any]:
        chain = model(**values)
        p, shares, verdict = solve(chain, start)
        plot = Plot("step k", "probability", xlim=(0, last), ylim=(0, 1)).curves(p, dots=True).marker(k)
        for place, share in enumerate(shares):
            plot.level(float(share), colour=place)
        width = 1.5 if len(chain.states) > 3 else 1
        graph = Graph(chain, probabilities=p.to_numpy()[k].tolist(), pos=pos, title=f"p({k})", width=width)
        return [graph, plot, Note(verdict)]

    return Lab("A chain, step by step", show, controls, model=model_from(model, ranges))


def absorption(
    build: Any, /, *, start: Hashable = None, steps: int = 20, pos: Any = None, **ranges: Any
) -> Lab:
    """Where a chain ends and how long it takes: the chance to be in each closed class, step by step.

    ``build`` is a DiscreteChain, or a function that returns one. Ranges and ``start`` are as in
    ``ml.explore``, and ``pos`` as in ``ml.draw``.
    """
    last = last_step(steps)
    model, controls, first = prepared(build, ranges, _chain, ())
    controls["start"] = start_choice(first, start)

    def show(start: Hashable, **values: Any) -> list[Any]:
        chain = model(**values)
        p = chain.evolution(range(last + 1), start).to_numpy(dtype=float)
        shares = chain.long_run(start).to_numpy(dtype=float)
        plot = Plot("step k", "probability", xlim=(0, last), ylim=(0, 1), title="Absorbed by step k")
        names = []
        record = record_of(chain)
        for members in record.closed:
            states, colour = record.labels.pick(members), int(members[0])
            names.append(plain(states[0]) if len(states) == 1 else _set(states))
            plot.line(range(last + 1), p[:, members].sum(axis=1), names[-1], colour=colour, dots=True)
            plot.level(shares[members].sum(), colour=colour)
        graph = Graph(chain, highlight=[start], pos=pos, width=1.15)
        if not len(record.transient):
            verdict = "No state is transient, so the chain never leaves the class that it starts in."
            return [graph, plot, Note(f"{_structure(chain)} {verdict}")]
        ends = chain.absorption()
        times = chain.hitting_times(list(record.labels.pick(np.concatenate(record.closed))))
        cells = np.column_stack([ends.to_numpy(dtype=float), times.to_numpy(dtype=float)[record.transient]])
        table = pd.DataFrame(cells, ends.index.rename("from"), [*names, "steps"])
        return [
            graph,
            plot,
            Table(table, states=chain.states, highlight=[start], title="Where it ends, and mean steps"),
            Note(_structure(chain)),
        ]

    return Lab("Absorption", show, controls, height=310, model=model_from(model, ranges))


def _run(chain: DiscreteChain, origin: Hashable, length: int, run: int) -> np.ndarray:
    """The state codes of a numbered run. It grows in stages, so that a longer one continues a shorter."""
    codes = chain.simulate(_DIARY - 1, origin, seed=run).codes
    for end in _LENGTHS[1 : _LENGTHS.index(length) + 1]:
        more = chain.simulate(end - len(codes), chain.states[codes[-1]], seed=end + run).codes
        codes = np.concatenate([codes, more[1:]])
    return codes


def sample_path(build: Any, /, *, start: Hashable = None, pos: Any = None, **ranges: Any) -> Lab:
    """One simulated run of a chain, and its shares of time beside those of the theory.

    ``build`` is a DiscreteChain, or a function that returns one. Ranges and ``start`` are as in
    ``ml.explore``, and ``pos`` as in ``ml.draw``.
    """
    model, controls, first = prepared(build, ranges, _chain, ("length", "run"))
    origin = _origin(first, start)
    controls["length"] = Choice({f"{n:,} steps": n for n in _LENGTHS}, label="length")
    controls["run"] = Slider(1, 20, 1, step=1, label="run")

    def show(length: int, run: int, **values: Any) -> list[Any]:
        chain = model(**values)
        codes = _run(chain, origin, length, run)
        shares = chain.long_run(origin).to_numpy(dtype=float)
        watched, size = np.arange(1, 101) * (length // 100), len(shares)
        blocks = np.arange(length) // (length // 100)
        counts = np.bincount(blocks * size + codes, minlength=100 * size).reshape(100, size)
        seen = counts.cumsum(axis=0) / watched[:, None]
        plot = Plot("steps watched", "share of time so far", xlim=(0, length), ylim=(0, 1), width=1.2)
        for place, state in enumerate(chain.states):
            plot.line(watched, seen[:, place], state, colour=place).level(shares[place], colour=place)
        diary = {state: np.flatnonzero(codes[:_DIARY] == place) for place, state in enumerate(chain.states)}
        figures = "; ".join(
            f"{plain(state)} {found:.3f} ({share:.3f})"
            for state, found, share in zip(chain.states, seen[-1], shares, strict=True)
        )
        return [
            [Graph(chain, pos=pos), plot],
            [
                Timeline(
                    f"the state at each of the first {_DIARY} steps", diary, xlim=(-1, _DIARY), height=0.42
                )
            ],
            Note(f"Share of time in this run (and in theory, dashed): {figures}."),
        ]

    return Lab(
        "One run of a chain",
        show,
        controls,
        height=330 + 20 * len(first.states),
        model=model_from(model, ranges),
    )
