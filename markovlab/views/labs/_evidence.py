"""Labs on what a record shows and hides: memory, and the jumps between check-ups."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from markovlab.engine.models._chains import ContinuousChain
from markovlab.engine.models._markov_test import markov_test
from markovlab.views.labs._discrete import prepared
from markovlab.views.picture._style import number, plain
from markovlab.views.widgets._controls import Slider, controls_for, model_from
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._panels import Note, Plot, Readout
from markovlab.wording._errors import MarkovError


def memory(record: Callable[..., Any], /, **ranges: Any) -> Lab:
    """What follows each pair of states in a record, beside what the Markov property expects, and its test.

    ``record`` returns one sequence of two states. Ranges are as in ``ml.explore``.

    >>> import markovlab as ml
    >>> ml.labs.memory(lambda repeats=20: list("AABB" * repeats), repeats=(5, 50))
    <Lab: Does the state before matter?>
    """

    def show(**parameters: Any) -> list[Any]:
        sequence = record(**parameters)
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", UserWarning)
            test = markov_test(sequence)
        seen = np.asarray(sequence, dtype=str)
        states, codes = np.unique(seen, return_inverse=True)
        if seen.ndim != 1 or len(states) != 2:
            raise MarkovError("this lab needs one list with two states. Merge states, or use ml.markov_test.")
        counts = np.bincount(4 * codes[1:-1] + 2 * codes[:-2] + codes[2:], minlength=8).reshape(2, 2, 2)
        pairs = np.argwhere(counts.sum(axis=2)).tolist()  # (present, before)
        names = [f"{plain(states[before])}, {plain(states[now])}" for now, before in pairs]
        plot = Plot(
            "the state before, and the present", f"share {plain(states[1])} next", ylim=(0, 1), width=2.6
        )
        plot.bars(names, [counts[j, i, 1] / counts[j, i].sum() for j, i in pairs], "seen", colour=0)
        plot.bars(
            names, [counts[j, :, 1].sum() / counts[j].sum() for j, _ in pairs], "if Markov", colour="grey"
        )
        figures = {"χ²": test.statistic, "degrees of freedom": test.dof, "p-value": test.pvalue}
        verdict = "rejects" if test.pvalue < 0.05 else "does not reject"
        doubt = " But the counts are too small to trust it." if doubts else ""
        return [
            plot,
            Readout(figures),
            Note(f"At the 5% level the test {verdict} the Markov property.{doubt}"),
        ]

    controls = controls_for(record, ranges)
    return Lab("Does the state before matter?", show, controls, height=290, model=model_from(record, ranges))


def _checked(model: Any) -> ContinuousChain:
    if not isinstance(model, ContinuousChain) or len(model.states) != 2 or model.matrix.iloc[0, 1] == 0:
        raise MarkovError("this lab needs a ContinuousChain of two states, with an arrow out of the first.")
    return model


def check_ups(build: Callable[..., ContinuousChain], /, *, unit: str = "years", **ranges: Any) -> Lab:
    """One run seen only at check-ups, and the rate that comes of taking them for the times of jumps.

    ``build`` returns a chain of two states, with rates of about 1. Ranges are as in ``ml.explore``.

    >>> import markovlab as ml
    >>> ml.labs.check_ups(lambda back=0.9: ml.ContinuousChain([[0, 0.5], [back, 0]]), back=(0.1, 3))
    <Lab: Between check-ups>
    """
    model, controls, _ = prepared(build, ranges, _checked, ("gap",))
    unit, horizon, longest = plain(unit), 20, 4
    controls["gap"] = Slider(0.1, longest, 1, step=0.1, label=f"gap, {unit}")
    gaps = np.linspace(0.02, longest, 30)

    def show(gap: float, **parameters: Any) -> list[Any]:
        chain = model(**parameters)
        first, second = chain.states
        (_, rate), (back, _) = chain.matrix.to_numpy(dtype=float)

        def apparent(gap: Any) -> Any:
            return -rate * np.expm1(-(rate + back) * gap) / ((rate + back) * gap)

        entered = np.asarray(chain.simulate(horizon, first, seed=1).times, dtype=float)
        visits = np.arange(0, horizon + 1e-9, gap)
        found = (np.searchsorted(entered, visits, side="right") - 1) % 2
        jumps = np.arange(len(entered)) % 2
        run = Plot(unit, f"1 if {plain(second)}", xlim=(0, horizon), ylim=(-0.2, 1.2), width=1.5)
        run.line([*entered, horizon], [*jumps, jumps[-1]], "what happened", colour=0, steps=True)
        run.points(visits, found, "check-ups", colour=3)
        arrow = f"rate {plain(first)} → {plain(second)}"
        curve = Plot(f"gap, {unit}", arrow, xlim=(0, longest), ylim=(0, 1.15 * rate))
        curve.line(gaps, apparent(gaps), "apparent", colour=3).level(rate, "true").marker(gap)
        shown = np.count_nonzero(np.diff(found))
        note = (
            f"This run has {len(entered) - 1} jumps, and the check-ups show {shown}. "
            f"Over many runs, the true rate {number(rate)} appears as {number(apparent(gap))}."
        )
        return [run, curve, Note(note)]

    return Lab("Between check-ups", show, controls, height=270, model=model_from(model, ranges))
