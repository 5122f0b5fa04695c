"""A model's state graph: what it says, and its marks once it has a layout."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from markovlab.engine.inputs._labels import Labels
from markovlab.engine.inputs._scalars import nonnegative
from markovlab.engine.models._base import record_of
from markovlab.engine.models._inhomogeneous import InhomogeneousChain, InhomogeneousContinuousChain
from markovlab.engine.models._jump_model import JumpModel
from markovlab.engine.models._poisson import PoissonFlow
from markovlab.views.graphs import _geometry
from markovlab.views.graphs._geometry import LABEL_SIZE, Layout
from markovlab.views.graphs._placement import Edge, is_path
from markovlab.views.picture._marks import Arrow, Box, Frame, Line, Mark, Text, arrow_head
from markovlab.views.picture._style import IN, OUT, colour_of, number, plain, text_width, with_commas, wrapped
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._fractions import is_symbolic

MOST_STATES, MOST_IN_A_ROW, MOST_ARROWS = 16, 24, 72
_NAME_SIZE, _LINE = 13.5, 16


def _flow_graph(flow: PoissonFlow) -> nx.DiGraph:
    """The count of events, as the first states of a pure-birth chain."""
    graph = nx.DiGraph(kind="continuous")
    rate = "λ(t)" if callable(flow.rate) and not is_symbolic(flow.rate) else flow.rate
    nx.add_path(graph, [0, 1, 2, 3, "…"], weight=rate)
    return graph


def _share(value: Any) -> str:
    return f"{value:.3f}" if isinstance(value, float) else number(value)


class Diagram:
    """The states, arrows and emphasis of one picture. States are known by their positions."""

    def __init__(
        self,
        model: Any,
        *,
        pos: Mapping[Hashable, Any] | None = None,
        highlight: Any = None,
        probabilities: Any = None,
        at: Any = None,
        labels: Mapping[tuple[Hashable, Hashable], Any] | None = None,
        lit: Hashable = None,
        comma: bool = False,
    ) -> None:
        if isinstance(model, InhomogeneousChain | InhomogeneousContinuousChain):
            model = model.at(int(model.kind == "discrete") if at is None else at)
        elif at is not None:
            raise MarkovError(
                "at= is the step or time of an inhomogeneous model, and this is not one. Leave it out."
            )
        self.model = _flow_graph(model) if isinstance(model, PoissonFlow) else model
        if isinstance(self.model, JumpModel):
            self.states = record_of(self.model).labels
        elif isinstance(self.model, nx.DiGraph) and len(self.model) and not self.model.is_multigraph():
            self.states = Labels(list(self.model), len(self.model))
        else:
            raise MarkovError(
                f"a {type(model).__name__} has no state graph to draw. "
                "Give a model, such as ml.DiscreteChain(matrix), or a networkx.DiGraph with states in it."
            )
        self.size = self.states.size
        self.comma = comma
        self.spots = None if pos is None else self._spots(pos)
        self.shares = None if probabilities is None else self._shares(probabilities)
        self.bright_states, self.bright_edges = self._emphasis(highlight)
        self.lit = None if lit is None else self.states.position(lit, "lit")
        self._given = {self._edge(pair, "labels"): text for pair, text in (labels or {}).items()}

    def _edge(self, pair: Any, what: str) -> Edge:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise MarkovError(f"{what}: {quoted(pair)} is not an arrow. Write one as (from, to).")
        return self.states.position(pair[0], what), self.states.position(pair[1], what)

    def _spots(self, pos: Any) -> tuple[complex, ...]:
        if not isinstance(pos, Mapping):
            raise MarkovError("pos is not a mapping. Write it as {state: (x, y)}.")
        missing = [state for state in self.states.states if state not in pos]
        if missing:
            raise MarkovError(f"pos has no place for {listed(missing)}. Give every state an (x, y).")
        try:
            spots = tuple(
                complex(float(x), -float(y)) for x, y in (pos[state] for state in self.states.states)
            )
        except (TypeError, ValueError):
            raise MarkovError(
                "pos has a place that is not two numbers. Give every state an (x, y)."
            ) from None
        points = np.array(spots)
        if not np.isfinite(points).all():
            raise MarkovError("pos has a place that is not finite. Give every state an (x, y).")
        if self.size <= MOST_IN_A_ROW:
            apart = abs(points[:, None] - points)[np.triu_indices(self.size, 1)]
            if (apart <= apart.max(initial=0) / 40).any():
                raise MarkovError("pos puts two states in nearly the same place. Move them apart.")
        return spots

    def _shares(self, given: Any) -> list[Any]:
        if isinstance(given, pd.Series) and tuple(given.index.tolist()) == self.states.states:
            values = given.tolist()
        elif isinstance(given, Mapping | pd.Series):
            values = [0.0] * self.size
            for state, value in given.items():
                values[self.states.position(state, "probabilities")] = value
        else:
            values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
        if len(values) != self.size:
            raise MarkovError(
                f"probabilities has {len(values)} entries. "
                f"Give {{state: probability}}, or a list of {self.size} in state order."
            )
        for place, value in enumerate(values):
            if not (isinstance(value, float) and -1e-9 <= value <= 1 + 1e-9):
                what = f"probabilities: the entry of {quoted(self.states.states[place])}"
                values[place] = value = nonnegative(value, what)
                if not is_symbolic(value) and value > 1:
                    raise MarkovError(f"{what} is {value}. Give numbers from 0 to 1.")
        return [max(value, 0.0) if isinstance(value, float) else value for value in values]

    def _emphasis(self, highlight: Any) -> tuple[set[int], set[Edge]]:
        """A state, a (from, to) pair, or a collection of either."""
        if highlight is None:
            return set(), set()
        single = highlight in self.states or isinstance(highlight, str) or not isinstance(highlight, Iterable)
        states, edges = set(), set()
        for item in [highlight] if single else highlight:
            if item not in self.states and isinstance(item, tuple):
                edges.add(self._edge(item, "highlight"))
            else:
                states.add(self.states.position(item, "highlight"))
        return states, edges

    @cached_property
    def weights(self) -> dict[Edge, Any]:
        graph = self.model if isinstance(self.model, nx.DiGraph) else self.model.graph()
        place = self.states.position
        return {(place(i), place(j)): value for i, j, value in graph.edges(data="weight", default="")}

    @property
    def is_large(self) -> bool:
        """Whether a graph would be unreadable, so that a summary must stand for it."""
        if self.size > MOST_IN_A_ROW or len(self.weights) > MOST_ARROWS:
            return True
        return self.size > MOST_STATES and self.spots is None and not is_path(tuple(self.weights))

    def written(self, text: str) -> str:
        return with_commas(text) if self.comma else text

    @cached_property
    def texts(self) -> dict[Edge, str]:
        # A typed 0.1234 keeps its digits, so that a printed graph can be calculated from.
        def label(value: Any) -> str:
            typed = isinstance(value, float) and abs(float(f"{value:.5g}") - value) <= 1e-12 * value
            return self.written(number(value, 5 if typed else 3))

        return {edge: label(self._given.get(edge, value)) for edge, value in self.weights.items()}

    @cached_property
    def names(self) -> list[tuple[str, ...]]:
        return [wrapped(plain(state)) for state in self.states.states]

    @cached_property
    def half(self) -> complex:
        """Half the width and height of a state: all are as large as the longest name needs."""
        width = max(text_width(line, _NAME_SIZE) for name in self.names for line in name)
        lines = max(map(len, self.names))
        if self.shares is not None:
            width = max(width, *(text_width(_share(share), 12) for share in self.shares))
            lines += 1
        radius = max(21, round(abs(complex(width, lines * _LINE - 3)) / 2 + 5))
        if radius <= 31:
            return complex(radius, radius)
        return complex(round(width / 2 + 9 + 2 * min(lines, 3)), max(20, lines * _LINE / 2 + 8))

    def widths(self, least: float = 0) -> dict[Edge, float]:
        return {
            edge: max(least, float(np.ceil(text_width(text, LABEL_SIZE))))
            for edge, text in self.texts.items()
        }

    def layout(self, widths: dict[Edge, float]) -> Layout:
        return _geometry.layout(self.size, self.half, tuple(sorted(widths.items())), self.spots)

    def _pen(self, edge: Edge) -> tuple[str, bool, bool]:
        """An arrow's colour, whether it stands out, and whether it is faded."""
        if self.lit is not None and self.lit in edge:
            return OUT if edge[0] == self.lit else IN, True, False
        if edge in self.bright_edges:
            return OUT, True, False
        return "soft", False, self.lit is not None

    def marks(self, layout: Layout, scale: float = 1, shift: complex = 0) -> list[Mark]:
        arrows: list[Mark] = []
        labels: list[Mark] = []
        for edge, text in self.texts.items():
            colour, bright, faded = self._pen(edge)
            points, bend = layout.routes[edge]
            width, head = scale * (2.4 if bright else 1.3), scale * (11.5 if bright else 9.5)
            opacity, name = 0.45 if faded else 1, "{} {}".format(*edge)
            if bend is None:
                points = points * scale + shift
                arrows.append(Line(points[:-6], colour, width, opacity=opacity, role=f"arrow {name}"))
                tip = arrow_head(points[-1], points[-10], head)
                arrows.append(Line(tip, colour, filled=True, opacity=opacity, role=f"arrow {name}"))
            else:
                start, end = complex(points[0]) * scale + shift, complex(points[-1]) * scale + shift
                arrows.append(Arrow(start, end, bend, colour, width, head, opacity, f"arrow {name}"))
            ink = colour if bright else "grey" if faded else "ink"
            at = _geometry.label_centre(layout, edge, text_width(text, LABEL_SIZE)) * scale + shift
            label = Text(at, text, LABEL_SIZE * scale, ink, role=f"label {name}")
            if edge in layout.on_arcs and text:
                labels.append(
                    Box(Frame.around(label.at, complex(label.length / 2 + 1.5, 7.5 * scale)), "paper")
                )
            labels.append(label)
        states = [mark for place in range(self.size) for mark in self._state(place, layout, scale, shift)]
        return [*states, *arrows, *labels]

    def _state(self, place: int, layout: Layout, scale: float, shift: complex) -> list[Mark]:
        centre, half = complex(layout.centres[place]) * scale + shift, layout.half * scale
        colour, radius = colour_of(place), _geometry.corner_radius(layout.half) * scale
        lines = [(line, _NAME_SIZE) for line in self.names[place]]
        shade = 0.16
        if self.shares is not None:
            share = self.shares[place]
            lines.append((self.written(_share(share)), 12))
            if not is_symbolic(share) or share.is_number:
                shade = 0.03 + 0.62 * float(share) ** 0.8
        marks: list[Mark] = []
        bright = place in self.bright_states or place == self.lit
        if bright:
            halo = Frame.around(centre, half + (7 + 7j) * scale)
            marks.append(Box(halo, colour, 0.4, radius + 7 * scale))
            marks.append(Box(Frame.around(centre, half), "paper", 1, radius))
        width = scale * (3.2 if bright else 2)
        marks.append(Box(Frame.around(centre, half), colour, shade, radius, colour, width, f"state {place}"))
        for row, (line, size) in enumerate(lines):
            at = centre + 1j * _LINE * scale * (row - (len(lines) - 1) / 2)
            marks.append(Text(at, line, size * scale, role=f"name {place}"))
        return marks
