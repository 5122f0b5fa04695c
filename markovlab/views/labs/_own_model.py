"""Labs on fitting a chain: how an estimate settles, and what its interval promises."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any

import networkx as nx
import numpy as np

from markovlab.engine.inputs._observations import discrete_steps
from markovlab.engine.models._base import record_of
from markovlab.engine.models._chains import DiscreteChain
from markovlab.engine.numerics._intervals import wilson
from markovlab.views.picture._style import IN, OUT, number, plain
from markovlab.views.widgets._controls import Choice, Slider, controls_for, model_from
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._panels import Graph, Note, Plot, Readout
from markovlab.wording._errors import MarkovError

_MOST_STATES = 16
_RECORDS = 50


def fitting(sequences: Any, /, unit: str = "steps") -> Lab:
    """The chain fitted to the start of a record, and one arrow's estimate as the record grows."""
    labels, sources, targets, _ = discrete_steps(sequences, None)
    states, size = labels.states, labels.size
    if size > _MOST_STATES or len(sources) < 10:
        raise MarkovError(
            f"this lab needs at least 10 steps among at most {_MOST_STATES} states. Use .fit alone."
        )
    pairs = sources * size + targets
    seen = sorted(set(pairs.tolist()), key=lambda pair: (pair // size == pair % size, pair))
    arrows = {f"{plain(states[pair // size])} → {plain(states[pair % size])}": pair for pair in seen}
    lengths = np.unique(np.geomspace(1, len(pairs), 200).round().astype(int))
    places = nx.circular_layout(states) if size > 2 else dict(zip(states, [(0, 0), (1, 0)], strict=False))

    @lru_cache(maxsize=4)
    def tallies(arrow: int) -> tuple[np.ndarray, np.ndarray]:
        return np.cumsum(pairs == arrow), np.cumsum(sources == arrow // size)

    def show(length: int, arrow: int) -> list[Any]:
        counts = np.bincount(pairs[:length], minlength=size * size).reshape(size, size)
        graph = nx.DiGraph(kind="discrete")
        graph.add_nodes_from(states)
        for i, j in np.argwhere(counts):
            graph.add_edge(states[i], states[j], weight=round(counts[i, j] / counts[i].sum(), 3))
        source, target = states[arrow // size], states[arrow % size]
        lit = [(source, target)] if graph.has_edge(source, target) else None
        picture = Graph(graph, highlight=lit, pos=places, width=0.7)
        plot = Plot(
            f"{unit} observed", f"{plain(source)} → {plain(target)}", xlim=(0, len(pairs)), ylim=(0, 1)
        )
        x = np.append(lengths[lengths < length], length)
        hits, totals = (tally[x - 1] for tally in tallies(arrow))
        if not totals[-1]:
            return [
                picture,
                plot,
                Note(f"No step from {plain(source)} has been seen yet, so its row is unknown."),
            ]
        x, hits, totals = x[totals > 0], hits[totals > 0], totals[totals > 0]
        low, high = wilson(hits, totals, 0.025)
        plot.area(x, low, high, "95% interval", colour=OUT).line(x, hits / totals, "estimate", colour=OUT)
        plot.level(tallies(arrow)[0][-1] / tallies(arrow)[1][-1], "final estimate").marker(length)
        note = (
            f"Of {totals[-1]} steps from {plain(source)}, {hits[-1]} went to {plain(target)}. "
            f"The estimate is {number(hits[-1] / totals[-1])}; its interval runs from {number(low[-1])} to "
            f"{number(high[-1])}, and is {number(high[-1] - low[-1], 2)} wide."
        )
        return [picture, plot, Note(note)]

    controls = {
        "length": Slider(1, len(pairs), max(1, len(pairs) // 4), step=1, label=f"{unit} observed"),
        "arrow": Choice(arrows, label="arrow"),
    }
    return Lab("Fitting a growing record", show, controls, model=lambda values: sequences)


def coverage(build: Callable[..., DiscreteChain], arrow: tuple[Hashable, Hashable], /, **ranges: Any) -> Lab:
    """The confidence intervals for one arrow (from, to) in 50 records simulated from a known chain."""
    if not isinstance(arrow, tuple) or len(arrow) != 2:
        raise MarkovError(f'the arrow is {arrow!r:.40}. Give a pair of states, such as ("dry", "wet").')
    controls = controls_for(build, ranges) | {
        "record_length": Slider(20, 500, 100, step=20, label="steps in a record"),
        "confidence": Slider(50, 99, 95, step=1, label="confidence level, %"),
        "batch": Slider(1, 20, 4, step=1, label="batch of records"),
    }

    @lru_cache(maxsize=4)
    def simulated(length: int, batch: int, **parameters: Any) -> tuple[float, np.ndarray, np.ndarray]:
        chain = build(**parameters)
        if not isinstance(chain, DiscreteChain):
            raise MarkovError("this lab needs a function that returns a DiscreteChain.")
        record = record_of(chain)
        source, target = (record.labels.position(state, "the arrow") for state in arrow)
        codes = chain.simulate(length, arrow[0], seed=batch, paths=_RECORDS).codes
        there = codes[:, :-1] == source
        truth = float(record.matrix()[source, target])
        return truth, (there & (codes[:, 1:] == target)).sum(axis=1), there.sum(axis=1)

    def show(record_length: int, confidence: int, batch: int, **parameters: Any) -> list[Any]:
        truth, hits, totals = simulated(record_length, batch, **parameters)
        low, high = wilson(hits, totals, (1 - confidence / 100) / 2)
        missed = (truth < low) | (truth > high)
        records = np.arange(1, _RECORDS + 1)
        plot = Plot("record", " → ".join(map(plain, arrow)), xlim=(0, _RECORDS + 1), ylim=(0, 1), width=3.6)
        for chosen, name, colour, width in (
            (~missed, "contains the truth", IN, 1.5),
            (missed, "misses", OUT, 4),
        ):
            ends = np.column_stack([low, high, np.full(_RECORDS, np.nan)])[chosen]  # NaN lifts the pen
            plot.line(records[chosen].repeat(3), ends.ravel(), name, colour=colour, width=width)
        plot.points(records, hits / totals, "estimate", colour="ink").level(truth, "truth", colour="ink")
        figures = {
            "intervals that miss": f"{missed.sum()} of {_RECORDS}",
            "mean width": float(np.mean(high - low)),
            f"mean steps from {plain(arrow[0])}": float(totals.mean()),
        }
        return [plot, Readout(figures)]

    return Lab("What a confidence level means", show, controls, model=model_from(build, ranges))
