"""A model as the judge sees it: named states, and arrows that each carry a few floats.

A number is one float. A formula is its values at a few fixed points, a model that changes is its values at
several moments, and an arrow of a semi-Markov process is its probability, its mean time and its law's shape.
So all models are compared alike, and JSON can hold any of them.
"""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from markovlab.engine.models._base import Model, record_of
from markovlab.engine.models._inhomogeneous import InhomogeneousChain, InhomogeneousContinuousChain
from markovlab.engine.models._semi_markov import SemiMarkovProcess
from markovlab.engine.numerics._structure import edges
from markovlab.wording._errors import MarkovError
from markovlab.wording._formula import name_key
from markovlab.wording._fractions import is_symbolic

Arrow = tuple[int, int]
Arrows = dict[Arrow, np.ndarray]

CHANGING = InhomogeneousChain | InhomogeneousContinuousChain
TIME = {"discrete": "k", "continuous": "t"}
SHAPE = np.array([0.31, 0.83, 1.37, 2.3])  # where a law is probed, in its own means; no round time is hit
_POINTS = 3
_STEPS = (*range(1, 25), 30, 40, 50, 75, 100)


@dataclass(frozen=True)
class Graph:
    """Only a semi-Markov process has loops among its ``arrows``: in a chain they follow from the rest."""

    kind: str
    states: list[str]
    arrows: Arrows
    symbols: list[str] = field(default_factory=list)
    moments: list[float] | None = None  # the steps or times at which a changing model was read
    steps: int | None = None
    clocks: Arrows | None = None  # the laws as given, where they race
    diagonal: dict[int, np.ndarray] = field(default_factory=dict)  # as typed, so it may be wrong
    named: bool = True
    is_matrix: bool = False

    def as_data(self) -> dict[str, Any]:
        def rows(arrows: Arrows) -> list[list[Any]]:
            return [[i, j, values.tolist()] for (i, j), values in arrows.items()]

        plain = {name: getattr(self, name) for name in ("kind", "states", "symbols", "moments", "steps")}
        return plain | {"arrows": rows(self.arrows), "clocks": self.clocks and rows(self.clocks)}

    @staticmethod
    def from_data(data: Mapping[str, Any]) -> "Graph":
        def arrows(rows: Iterable[Any]) -> Arrows:
            return {(i, j): np.array(values) for i, j, values in rows}

        clocks = arrows(data["clocks"]) if data["clocks"] else None
        return Graph(**{**data, "arrows": arrows(data["arrows"]), "clocks": clocks})

    @property
    def width(self) -> int:
        """How many floats stand for one number."""
        return len(self.moments) if self.moments else _POINTS if self.symbols else 1

    def out(self) -> np.ndarray:
        """The sum of the arrows that leave each state of a chain."""
        sums = np.zeros((len(self.states), max(map(len, self.arrows.values()), default=self.width)))
        for (i, _), values in self.arrows.items():
            sums[i] += values
        return sums


def symbols_in(values: Iterable[Any]) -> list[str]:
    return sorted({str(symbol) for value in values if is_symbolic(value) for symbol in value.free_symbols})


def sampled(value: Any, width: int, time: Mapping[str, Sequence[float]] | None = None) -> np.ndarray:
    """A number or a formula as floats. Symbols are small, so that probabilities stay below 1."""
    if not (is_symbolic(value) and value.free_symbols):
        return np.full(width, float(value))
    import sympy

    def point(name: str, place: int) -> float:
        if time and name in time:
            return time[name][place]
        seed = zlib.crc32(name_key(name).encode()), 0 if time else place  # a parameter stays as time passes
        return 0.03 + 0.2 * np.random.default_rng(seed).random()

    found = []
    for place in range(width):
        number = value.xreplace({x: sympy.Float(point(str(x), place)) for x in value.free_symbols}).evalf()
        found.append(float(number) if number.is_real else np.nan)
    return np.array(found)


def _entries(chain: Model) -> dict[Arrow, Any]:
    sources, targets, values = edges(record_of(chain).weights)
    return dict(zip(zip(sources.tolist(), targets.tolist(), strict=True), values.tolist(), strict=True))


def _moments(model: Any, horizon: float) -> list[float]:
    """Steps or times that cover the model, as far as it is defined."""
    tried: Iterable[float] = horizon * np.r_[0.00137, 0.0071, (np.arange(48) + 0.618) / 48]
    if model.kind == "discrete":
        tried = range(1, model.steps + 1) if model.steps else _STEPS
    moments = []
    for moment in tried:
        try:
            model.at(moment)
        except (MarkovError, LookupError):
            break
        moments.append(moment if model.kind == "discrete" else float(moment))
    return moments


def _won_by(law: Any, rivals: list[Any], time: float) -> float:
    """The probability that a clock rings first, and by this time."""
    knots = np.linspace(0, time, 2001)
    masses, middles = np.diff(np.r_[0, law.cdf(knots)]), np.r_[0, (knots[1:] + knots[:-1]) / 2]
    return float(np.prod([masses, *(rival.sf(middles) for rival in rivals)], axis=0).sum())


def _timed(model: SemiMarkovProcess) -> Graph:
    laws, place = model.laws, {state: i for i, state in enumerate(model.states)}
    found = {(a, b): data for a, b, data in model.graph().edges(data=True)}
    symbols = symbols_in(x for data in found.values() for x in (data["weight"], data["mean"]))
    width = _POINTS if symbols else 1

    def floats(share: Any, mean: Any, law: Any, rivals: list[Any]) -> np.ndarray:
        if model.arithmetic == "symbolic" and symbols:
            shape = [sampled(law.laplace(x / law.mean) if law.mean != 0 else 1, width) for x in SHAPE]
        elif rivals:
            shape = [np.array([_won_by(law, rivals, x * float(mean)) / float(share)]) for x in SHAPE]
        else:
            shape = [sampled(law.cdf(x * float(mean)), width) for x in SHAPE]
        return np.concatenate([sampled(share, width), sampled(mean, width), *shape])

    arrows, clocks = {}, {}
    for (a, b), data in found.items():
        rivals = [law for (c, d), law in laws.items() if model.racing and c == a and d != b]
        arrows[place[a], place[b]] = floats(data["weight"], data["mean"], data["law"], rivals)
        clocks[place[a], place[b]] = floats(1, data["law"].mean, data["law"], [])
    return Graph(
        model.kind, list(map(str, model.states)), arrows, symbols, clocks=clocks if model.racing else None
    )


def graph_of(model: Model, like: Graph | None = None, horizon: float = 24) -> Graph:
    """A model's graph, read at the same points and moments as the one that it will be compared with."""
    if isinstance(model, SemiMarkovProcess):
        return _timed(model)
    states, moments, steps = list(map(str, model.states)), like.moments if like else None, None
    if isinstance(model, CHANGING):
        moments, steps = moments or _moments(model, horizon), getattr(model, "steps", None)
        layers = [_entries(model.at(moment)) for moment in moments]
        symbols = symbols_in(value for layer in layers for value in layer.values())
        arrows = {
            arrow: np.concatenate([sampled(layer.get(arrow, 0), 1) for layer in layers])
            for arrow in sorted({arrow for layer in layers for arrow in layer})
        }
        return Graph(model.kind, states, arrows, symbols, moments, steps)
    return graph_of_entries(model.kind, states, _entries(model), like)


def graph_of_entries(
    kind: str, states: list[str], entries: Mapping[Arrow, Any], like: Graph | None, **about: bool
) -> Graph:
    """The graph of numbers that need not make a valid chain. Formulas may hold the step k or the time t."""
    symbols, moments = symbols_in(entries.values()), like.moments if like else None
    width = like.width if like else _POINTS if symbols else 1
    time = {TIME[kind]: moments} if moments else {}
    symbols = [name for name in symbols if name not in time]
    values = {arrow: sampled(x, width, time) for arrow, x in entries.items()}
    arrows = {(i, j): x for (i, j), x in sorted(values.items()) if i != j and x.any()}
    diagonal = {i: x for (i, j), x in values.items() if i == j}
    return Graph(kind, states, arrows, symbols, moments, diagonal=diagonal, **about)  # type: ignore[arg-type]
