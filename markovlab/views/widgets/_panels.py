"""The panels that a lab is put together from."""

import textwrap
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from markovlab.engine.models._inhomogeneous import InhomogeneousChain
from markovlab.views.graphs._diagram import Diagram
from markovlab.views.graphs._geometry import LABEL_SIZE, Layout, arrange
from markovlab.views.graphs._summary import summary
from markovlab.views.picture._axis import axis
from markovlab.views.picture._frames import Panel, compose
from markovlab.views.picture._marks import Box, Frame, Line, Mark, Text, segments
from markovlab.views.picture._plot import Plot, x_axis_marks
from markovlab.views.picture._style import colour_of, colours, number, plain, shortened, text_width

__all__ = ["Formulas", "Graph", "Note", "Plot", "Readout", "Table", "Timeline"]


class Note(NamedTuple):
    """A sentence under the picture."""

    text: str


class Formulas(NamedTuple):
    """Lines of simple LaTeX under the picture, one of which may stand out.

    A line may be a list of ``(LaTeX, colour)`` pieces, in which None is the colour of text.
    """

    lines: list[Any]
    highlight: int | None = None


class Veil(Panel):
    """Stands in the place of what would give an answer away."""

    def __init__(self, text: str, **place: Any) -> None:
        super().__init__(**place)
        self._text = text

    def _marks(self, frame: Frame, memory: dict[str, Any]) -> list[Mark]:
        lines = textwrap.wrap(self._text, max(10, int(frame.width / 9)))[: int(frame.height // 20)]
        top = frame.centre - 10j * (len(lines) - 1)
        texts = [Text(top + 20j * row, line, 14, "soft") for row, line in enumerate(lines)]
        return [Box(frame, "grey", 0.1, 6), *texts]


class Graph(Panel):
    """A state graph, with the options of ``ml.draw``. ``lit`` colours the arrows in and out of a state."""

    def __init__(
        self, model: Any, *, title: str | None = None, width: float = 1, height: float = 1, **options: Any
    ) -> None:
        super().__init__(title=title, width=width, height=height)
        self._model, self._diagram = model, Diagram(model, **options)

    def _layout(self, memory: dict[str, Any]) -> Layout:
        """The last layout, for as long as it serves. New arrows are fitted in without moving the states."""
        diagram = self._diagram
        numeric = any(isinstance(value, float) for value in diagram.weights.values())
        least = float(np.ceil(text_width("0.888", LABEL_SIZE))) * numeric
        widths = diagram.widths(least)
        key = diagram.states.states, diagram.half, diagram.spots
        if memory.get("key") != key:
            if isinstance(self._model, InhomogeneousChain):
                for step in range(1, min(self._model.steps or 0, 30) + 1):
                    widths = Diagram(self._model, at=step).widths(least) | widths
            memory.clear()
            memory.update(key=key, layout=diagram.layout(widths))
        known = memory["layout"].widths
        if any(width > known.get(edge, -1) for edge, width in widths.items()):
            widths = {edge: max(known.get(edge, 0), widths.get(edge, 0)) for edge in sorted(known | widths)}
            patched = arrange(memory["layout"].centres, diagram.half, widths)
            memory["layout"] = patched if patched.flaws < 1 else diagram.layout(widths)
        return memory["layout"]

    def _marks(self, frame: Frame, memory: dict[str, Any]) -> list[Mark]:
        if self._diagram.is_large:
            return compose([summary(self._diagram, solve=False)[-1:]], frame, {})
        layout = self._layout(memory)
        scale, shift, old = memory.get("view", (1, 0, None))
        offset = layout.frame.centre * scale + shift - frame.centre
        spare = (
            complex(frame.width - layout.frame.width * scale, frame.height - layout.frame.height * scale) / 2
        )
        if (
            old != frame
            or abs(offset.real) > spare.real + 7 * scale
            or abs(offset.imag) > spare.imag + 7 * scale
        ):
            scale = min(frame.width / layout.frame.width, frame.height / layout.frame.height, 1.15)
            shift = frame.centre - layout.frame.centre * scale
            memory["view"] = scale, shift, frame
        self.placed = layout, scale, shift  # for what moves over the graph
        return self._diagram.marks(layout, scale, shift)


class Timeline(Panel):
    """Events as ticks on one line for each flow. Those in the window stand out."""

    def __init__(
        self,
        x_name: str,
        flows: Mapping[Any, Any],
        *,
        xlim: tuple[float, float],
        window: tuple[float, float] | None = None,
        height: float = 0.5,
        **place: Any,
    ) -> None:
        super().__init__(height=height, **place)
        self._name, self._flows, self._limits, self._window = x_name, flows, xlim, window

    def _marks(self, frame: Frame, memory: dict[str, Any]) -> list[Mark]:
        names = [shortened(plain(name), 12, frame.width / 4) for name in self._flows]
        margin = max(51, *(text_width(name, 12) + 12 for name in names), 0)
        area = frame.inset(left=margin, top=4, right=10, bottom=41)
        x = axis([], self._limits, False, int(area.width / 55), upright=False)
        marks = x_axis_marks(x, area, plain(self._name), frame)
        low, high = area.left + area.width * x.share(self._window or self._limits).clip(0, 1)
        if self._window:
            marks.append(Box(area._replace(left=low, width=max(high - low, 0)), "grey", 0.2))
        band = area.height / max(len(names), 1)
        for row, (name, times) in enumerate(zip(names, self._flows.values(), strict=True)):
            level, reach = 1j * (area.top + band * (row + 0.5)), 1j * min(11, 0.34 * band)
            marks.append(Text(area.left - 8 + level, name, anchor="end"))
            marks.append(Line(np.array([area.left, area.right]) + level, "grey", opacity=0.5))
            shares = x.share(times)
            # Events closer than a third of a pixel would only thicken the file.
            places = np.unique(
                ((area.left + area.width * shares[(shares >= 0) & (shares <= 1)]) * 3).round() / 3
            )
            inside = (places >= low) & (places <= high)
            for chosen, opacity in ((places[inside], 1), (places[~inside], 0.65)):
                strokes = segments(chosen + level - reach, chosen + level + reach)
                marks.append(Line(strokes, colour_of(row), 1.5, opacity=opacity))
        return marks


class Table(Panel):
    """A small table. With the model's ``states``, a row that is one of them carries its colour."""

    def __init__(
        self,
        frame: pd.DataFrame,
        *,
        states: Iterable[Hashable] | None = None,
        highlight: Any = None,
        **place: Any,
    ) -> None:
        super().__init__(**place)
        self._frame, self._colours = frame, colours(() if states is None else states)
        several = (
            isinstance(highlight, list | set | frozenset | tuple) and highlight not in frame.index.tolist()
        )
        self._bold = list(highlight) if several else [highlight]

    def _marks(self, frame: Frame, memory: dict[str, Any]) -> list[Mark]:
        labels = self._frame.index.tolist()
        lines = [[plain(self._frame.index.name or ""), *map(plain, self._frame.columns.tolist())]]
        for label, row in zip(labels, self._frame.to_numpy(dtype=object).tolist(), strict=True):
            lines.append([plain(label), *("" if cell is None else number(cell) for cell in row)])
        # Columns only ever widen, so that the table stands still while its numbers change.
        columns, bold = zip(*lines, strict=True), self._bold != [None]
        widths = np.array([max(text_width(cell, 12.5, bold) for cell in column) + 13 for column in columns])
        if memory.get("header") == lines[0]:
            widths = np.maximum(widths, memory["widths"])
        memory.update(header=lines[0], widths=widths)
        swatch = 16 * bool(self._colours)
        scale = min(1, frame.width / (widths.sum() + swatch), frame.height / (17 * len(lines)))
        step, size = min(25, frame.height / len(lines)), 12.5 * scale
        width = (widths.sum() + swatch) * scale
        left, top = frame.centre.real - width / 2, frame.top + min(24, (frame.height - step * len(lines)) / 2)
        rights = (left + (swatch + widths.cumsum() - 5) * scale).tolist()
        marks: list[Mark] = [Line(np.array([left, left + width]) + 1j * (top + step), "grey")]
        for index, cells in enumerate(lines):
            level, ink = 1j * (top + step * (index + 0.5)), "ink" if index else "soft"
            bold = index > 0 and labels[index - 1] in self._bold
            if bold:
                marks.append(Box(Frame(left, top + step * index, width, step), "grey", 0.16))
            if index and (colour := self._colours.get(labels[index - 1])):
                marks.append(Box(Frame.around(left + 9 * scale + level, (5 + 5j) * scale), colour, radius=2))
            marks.append(Text(left + (swatch + 4) * scale + level, cells[0], size, ink, "start", bold))
            for right, cell in zip(rights[1:], cells[1:], strict=True):
                marks.append(Text(right + level, cell, size, ink, "end", bold))
        return marks


class Readout(Panel):
    """A few named values in large figures."""

    def __init__(self, values: Mapping[Any, Any], **place: Any) -> None:
        super().__init__(**place)
        self._values = values

    def _marks(self, frame: Frame, memory: dict[str, Any]) -> list[Mark]:
        count = max(len(self._values), 1)
        columns = -(-count // max(1, int(frame.height // 44))) if frame.width < 4 * frame.height else count
        rows = -(-count // columns)
        width, step = frame.width / columns, min(62, frame.height / rows)
        marks: list[Mark] = []
        for index, (name, value) in enumerate(self._values.items()):
            column, row = divmod(index, rows)
            at = complex(
                frame.left + width * (column + 0.5), frame.centre.imag + step * (row - (rows - 1) / 2)
            )
            for text, size, offset, ink in ((plain(name), 12, -11j, "soft"), (number(value), 18, 9j, "ink")):
                fitting = max(10, min(size, size * (width - 8) / max(text_width(text, size), 1)))
                marks.append(Text(at + offset, shortened(text, fitting, width - 6), fitting, ink))
        return marks
