"""The picture of a model that is too large for a graph: its matrix from afar, beside its probabilities."""

from typing import Any

import networkx as nx
import numpy as np

from markovlab.engine.models._birth_death import BirthDeath
from markovlab.views.graphs._diagram import Diagram
from markovlab.views.picture._frames import Panel
from markovlab.views.picture._marks import Box, Frame, Mark, Text
from markovlab.views.picture._plot import Plot
from markovlab.views.picture._style import PALETTE, plain, shortened, text_width
from markovlab.wording._fractions import is_symbolic

_CELLS = 40  # along each side of the matrix; beyond that, one cell stands for a block of states
NUMBERED_UP_TO = 12
_POINTS = 400
_SOLVED_UP_TO = 1500  # showing a model must not start a long calculation


def _entries(diagram: Diagram) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and sizes of the transitions. One that is not a number counts as 1."""
    model = diagram.model
    if isinstance(model, nx.DiGraph) or model.arithmetic == "symbolic":
        rows, columns = np.array(list(diagram.weights), dtype=int).reshape(-1, 2).T
        values = [
            1 if is_symbolic(value) or isinstance(value, str) else value for value in diagram.weights.values()
        ]
        return rows, columns, np.array(values, dtype=float)
    matrix = model.to_sparse().tocoo()
    kept = matrix.data > 0
    return matrix.row[kept].astype(np.int64), matrix.col[kept].astype(np.int64), matrix.data[kept]


class _Matrix(Panel):
    """Where the transitions are: the darker a cell, the more probable or frequent."""

    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram
        self._entries = _entries(diagram)
        super().__init__(title=f"{diagram.size:,} states, {len(self._entries[0]):,} transitions")

    def _marks(self, frame: Frame, memory: dict[str, Any]) -> list[Mark]:
        diagram, (rows, columns, values) = self._diagram, self._entries
        count = min(diagram.size, _CELLS)
        cells = rows * count // diagram.size * count + columns * count // diagram.size
        totals = np.bincount(cells, values, count * count).reshape(count, count)
        places = np.unique(
            np.linspace(0, diagram.size - 1, min(diagram.size, 20)).round().astype(int)
        ).tolist()
        names = [shortened(plain(state), 11, 80) for state in diagram.states.pick(places)]
        margin = max(text_width(name, 11) for name in names) + 26
        side = min(frame.width - 2 * margin + 20, frame.height - 42)
        area = Frame(frame.centre.real - side / 2 + 10, frame.top + 2, side, side)
        cell, largest = side / count, totals.max()
        numbered = diagram.size <= NUMBERED_UP_TO
        strongest = 0.5 if numbered else 0.88
        marks: list[Mark] = [Box(area, "paper", 0, stroke="grey")]
        for row, column in np.argwhere(totals).tolist():
            box = Frame(area.left + column * cell, area.top + row * cell, cell, cell)
            marks.append(Box(box, PALETTE[0], 0.12 + strongest * (totals[row, column] / largest) ** 0.7))
            if numbered:
                text = diagram.texts.get((row, column), "1")  # a semi-Markov state with no arrow stays
                size = min(11, (cell - 3) / max(text_width(text, 1), 1))
                marks += [Text(box.centre, text, size)] * (size >= 8)
        below = beside = -np.inf
        for place, name in zip(places, names, strict=True):
            offset, half = side * (place + 0.5) / diagram.size, text_width(name, 11) / 2
            if offset - 8 > beside:
                marks.append(Text(complex(area.left - 5, area.top + offset), name, 11, "soft", "end"))
                beside = offset + 8
            if offset - half > below and area.left + offset + half < frame.right:
                marks.append(Text(complex(area.left + offset, area.bottom + 12), name, 11, "soft"))
                below = offset + half + 8
        marks.append(Text(complex(area.left - margin + 9, area.centre.imag), "from", upright=False))
        return [*marks, Text(complex(area.centre.real, area.bottom + 30), "to")]


def _thinned(values: Any) -> tuple[np.ndarray, np.ndarray]:
    """A few hundred points of a long curve that keep every peak and trough."""
    y = np.asarray(values, dtype=float)
    if len(y) <= _POINTS:
        return np.arange(len(y)), y
    blocks = np.array_split(np.arange(len(y)), _POINTS // 2)
    x = np.unique([[block[y[block].argmin()], block[y[block].argmax()]] for block in blocks])
    return x, y[x]


def _axis_name(diagram: Diagram) -> str:
    return "state" if diagram.states.states == tuple(range(diagram.size)) else "position of the state, from 0"


def shares_plot(diagram: Diagram, shares: Any, title: str) -> Plot:
    """The probability of each of many states."""
    if diagram.size <= 24:
        return Plot("state", "probability", title=title).bars(map(plain, diagram.states.states), shares)
    x, y = _thinned(shares)
    plot = Plot(_axis_name(diagram), "probability", title=title)
    return plot.bars(x, y, colour=0) if len(x) <= 80 else plot.area(x, 0, y, colour=0).line(x, y, colour=0)


def summary(diagram: Diagram, *, solve: bool = True) -> list[Panel]:
    """One or two panels that stand for the graph."""
    model = diagram.model
    numeric = not isinstance(model, nx.DiGraph) and model.arithmetic != "symbolic"
    row = numeric and isinstance(model, BirthDeath)
    quick = numeric and model.arithmetic == "float" and (row or diagram.size <= _SOLVED_UP_TO)
    panels: list[Panel]
    if row:
        plot = Plot(_axis_name(diagram), "rate", title=f"{diagram.size:,} states in a row")
        x, deaths = _thinned(model.deaths)
        panels = [
            plot.line(*_thinned(model.births), "births", colour=2).line(x + 1, deaths, "deaths", colour=3)
        ]
    else:
        panels = [_Matrix(diagram)]
    if diagram.shares is not None and not any(map(is_symbolic, diagram.shares)):
        panels.append(shares_plot(diagram, diagram.shares, "Probabilities"))
    elif solve and quick and model.classes()["closed"].sum() == 1:
        panels.append(shares_plot(diagram, model.stationary(), "Stationary probabilities"))
    return panels
