"""The plot panel: curves, bars and histograms on named axes, under a legend."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from markovlab.views.picture._axis import Axis, Limits, axis
from markovlab.views.picture._frames import Panel
from markovlab.views.picture._marks import Box, Dots, Frame, Line, Mark, Text, segments
from markovlab.views.picture._style import colour_of, colours, number, plain, shortened, text_width

Colour = int | str | None
_SIZE = 11.5
_NOTHING = np.empty(0)
_DEPTH = {"span": 0, "area": 1, "histogram": 2, "bars": 2, "level": 3, "line": 4, "points": 5, "marker": 6}


class _Layer(NamedTuple):
    kind: str
    x: np.ndarray
    y: np.ndarray
    label: str | None
    colour: str
    dashed: bool = False
    dots: bool = False
    steps: bool = False
    width: float = 2
    fills: tuple[str, ...] = ()


def _floats(values: Any) -> np.ndarray:
    return np.atleast_1d(np.asarray(values, dtype=float))


def _short(value: float) -> str:
    """A bar's height, in few characters if it is a probability."""
    return f"{value:.3f}" if 0 < value < 1 and not 1e-12 < value < 5e-4 else number(value)


def x_axis_marks(x: Axis, area: Frame, name: str, page: Frame) -> list[Mark]:
    """A horizontal axis along the foot of the area. Ticks whose names would touch are left out."""
    places = area.left + area.width * x.share([value for value, _ in x.ticks])
    foot = 1j * area.bottom
    marks: list[Mark] = [
        Line(np.array([area.left + foot, area.right + foot]), "grey"),
        Line(segments(places + foot, places + foot + 4j), "grey"),
    ]
    free = page.left
    for place, (_, text) in zip(places.tolist(), x.ticks, strict=True):
        half = text_width(text, _SIZE) / 2
        place = min(place, page.right - half - 1)
        if place - half >= free:
            marks.append(Text(place + foot + 14j, text, _SIZE, "soft"))
            free = place + half + 5
    if name:
        marks.append(Text(area.centre.real + foot + 31j, shortened(name, 12, area.width)))
    return marks


class Plot(Panel):
    """Axes to which each method adds a layer. Limits that are not given follow the data."""

    def __init__(
        self,
        x_name: str,
        y_name: str,
        *,
        xlim: Limits = None,
        ylim: Limits = None,
        xlog: bool = False,
        ylog: bool = False,
        **place: Any,
    ) -> None:
        super().__init__(**place)
        self._names = plain(x_name), plain(y_name)
        self._limits, self._logs = (xlim, ylim), (xlog, ylog)
        self._layers: list[_Layer] = []
        self._categories: list[str] = []

    def _add(self, kind: str, x: Any, y: Any, label: Any, colour: Colour, **style: Any) -> Self:
        if colour is None:
            colour = sum(layer.kind not in ("span", "level", "marker") for layer in self._layers)
        name = None if label is None else plain(label)
        self._layers.append(_Layer(kind, _floats(x), _floats(y), name, colour_of(colour), **style))
        return self

    def line(
        self,
        x: Any,
        y: Any,
        label: Any = None,
        *,
        colour: Colour = None,
        dashed: bool = False,
        dots: bool = False,
        steps: bool = False,
        width: float = 2,
    ) -> Self:
        """A curve. With ``steps`` each value holds until the next x."""
        return self._add("line", x, y, label, colour, dashed=dashed, dots=dots, steps=steps, width=width)

    def curves(
        self,
        frame: pd.DataFrame,
        *,
        dots: bool = False,
        dashed: bool = False,
        legend: bool = True,
        states: Iterable[Hashable] | None = None,
    ) -> Self:
        """A curve for each column, in its state's colour. Give the model's states if some are left out."""
        names, x = frame.columns.tolist(), _floats(frame.index)
        palette = colours(names if states is None else states)
        for name, y in zip(names, frame.to_numpy(dtype=float).T, strict=True):
            self.line(
                x, y, name if legend else None, colour=palette.get(name, "grey"), dots=dots, dashed=dashed
            )
        return self

    def points(self, x: Any, y: Any, label: Any = None, *, colour: Colour = None) -> Self:
        return self._add("points", x, y, label, colour)

    def bars(self, x: Any, heights: Any, label: Any = None, *, colour: Colour | list[Any] = None) -> Self:
        """Bars at numbers or at names. Named bars with no label take the colours of states."""
        x = list(x)
        named = not all(isinstance(item, int | float | np.number) for item in x)
        if named:
            self._categories = [plain(item) for item in x]
            x = list(range(len(x)))
        if named and colour is None and label is None:
            colour = x
        if isinstance(colour, list):
            return self._add("bars", x, heights, label, "grey", fills=tuple(map(colour_of, colour)))
        return self._add("bars", x, heights, label, colour)

    def histogram(self, edges: Any, heights: Any, label: Any = None, *, colour: Colour = None) -> Self:
        return self._add("histogram", edges, heights, label, colour)

    def area(self, x: Any, low: Any, high: Any, label: Any = None, *, colour: Colour = None) -> Self:
        """The band between two curves, either of which may be a number."""
        x = _floats(x)
        outline = np.concatenate([np.broadcast_to(high, x.shape), np.broadcast_to(low, x.shape)[::-1]])
        return self._add("area", np.concatenate([x, x[::-1]]), outline, label, colour)

    def span(self, x0: float, x1: float, label: Any = None, *, colour: Colour = None) -> Self:
        return self._add("span", [x0, x1], _NOTHING, label, "grey" if colour is None else colour)

    def level(self, y: float, label: Any = None, *, colour: Colour = None) -> Self:
        return self._add(
            "level", _NOTHING, y, label, "grey" if colour is None else colour, dashed=True, width=1.3
        )

    def marker(self, x: float) -> Self:
        """A vertical line, with a dot on every solid curve."""
        return self._add("marker", x, _NOTHING, None, "soft")

    def _legend(self, frame: Frame) -> tuple[list[Mark], float]:
        """Entries in centred lines above the axes, where they can hide no curve; and their height."""
        lines: list[list[tuple[_Layer, str, float]]] = [[]]
        for layer in self._layers:
            if layer.label is not None:
                text = shortened(layer.label, _SIZE, frame.width - 40)
                width = text_width(text, _SIZE) + 35
                if sum(entry[2] for entry in lines[-1]) + width > frame.width + 8:
                    lines.append([])
                lines[-1].append((layer, text, width))
        marks: list[Mark] = []
        for row, entries in enumerate(lines):
            length = sum(entry[2] for entry in entries) - 12
            at = complex(
                min(frame.centre.real + 20 - length / 2, frame.right - length - 2), frame.top + 9 + 17 * row
            )
            for layer, text, width in entries:
                if layer.kind in ("line", "level"):
                    marks.append(Line(at + np.array([0, 18]), layer.colour, layer.width, layer.dashed))
                elif layer.kind == "points":
                    marks.append(Dots(np.array([at + 11]), layer.colour, 3.5))
                else:
                    opacity = {"bars": 0.8, "histogram": 0.45}.get(layer.kind, 0.22)
                    marks.append(Box(Frame.around(at + 11, 7 + 5j), layer.colour, opacity))
                marks.append(Text(at + 23, text, _SIZE, anchor="start"))
                at += width
        return marks, 17 * len(lines) if lines[0] else 0

    def _slot(self) -> float:
        """The distance between neighbouring bars."""
        gaps = [
            abs(np.diff(layer.x)).min() for layer in self._layers if layer.kind == "bars" and len(layer.x) > 1
        ]
        return float(min(gaps, default=1)) or 1

    def _x_axis(self, width: float) -> Axis:
        if self._categories:
            count = len(self._categories)
            names = [shortened(name, _SIZE, max(40, width / count - 6)) for name in self._categories]
            return Axis(-0.6, count - 0.4, False, tuple(enumerate(names)))
        data = [layer.x for layer in self._layers if layer.kind != "span"]
        counted = [layer.x for layer in self._layers if layer.kind != "marker"]
        whole = all((x == x.round()).all() for x in counted)
        bars = [layer.x for layer in self._layers if layer.kind == "bars"]
        data += [x + side * self._slot() for x in bars for side in (-0.6, 0.6)]
        most = max(2, int(width / (30 if bars and whole else 48)))
        return axis(data, self._limits[0], self._logs[0], most, upright=False, whole=whole)

    def _marks(self, frame: Frame, memory: dict[str, Any]) -> list[Mark]:
        marks, legend = self._legend(frame)
        bars = [layer for layer in self._layers if layer.kind == "bars"]
        area = frame.inset(top=legend + (16 if bars else 9), right=10, bottom=41 if self._names[0] else 24)
        most = min(7, max(2, int(area.height / 30)))
        y = axis([layer.y for layer in self._layers], self._limits[1], self._logs[1], most, upright=True)
        widest = max(24, *(text_width(text, _SIZE) for _, text in y.ticks), 0)
        area = area.inset(left=widest + (30 if self._names[1] else 8))
        x = self._x_axis(area.width)
        self.placed = area, x, y  # for what moves over the plot
        levels = 1j * (area.bottom - area.height * y.share([value for value, _ in y.ticks]))
        marks.append(Line(segments(area.left + levels, area.right + levels), "grey", opacity=0.25))
        for level, (_, text) in zip(levels.tolist(), y.ticks, strict=True):
            marks.append(Text(area.left - 6 + level, text, _SIZE, "soft", "end"))
        if self._names[1]:
            name = shortened(
                self._names[1], 12, 2 * min(area.centre.imag - frame.top, frame.bottom - area.centre.imag)
            )
            marks.append(Text(complex(frame.left + 9, area.centre.imag), name, upright=False))
        marks += x_axis_marks(x, area, self._names[0], frame)
        painter = _Painter(area, x, y, self._layers, self._slot())
        for layer in sorted(self._layers, key=lambda layer: _DEPTH[layer.kind]):
            marks += getattr(painter, layer.kind)(layer)
        return marks


class _Painter(NamedTuple):
    """Turns each kind of layer into marks, once the axes are known."""

    frame: Frame
    x: Axis
    y: Axis
    layers: list[_Layer]
    slot: float

    def _pixels(self, x: Any, y: Any, inside: bool = False) -> np.ndarray:
        across, up = self.x.share(x), self.y.share(y)
        if inside:
            across, up = (np.fmin(np.fmax(share, 0), 1) for share in (across, up))
        frame = self.frame
        return (
            frame.left
            + frame.width * across.clip(-50, 50)
            + 1j * (frame.bottom - frame.height * up.clip(-50, 50))
        )

    def _seen(self, points: np.ndarray) -> np.ndarray:
        offset = points - self.frame.centre
        return (abs(offset.real) <= self.frame.width / 2 + 0.5) & (
            abs(offset.imag) <= self.frame.height / 2 + 0.5
        )

    def line(self, layer: _Layer) -> list[Mark]:
        points = self._pixels(layer.x, layer.y)
        seen = self._seen(points)
        course = self._pixels(layer.x.repeat(2)[1:], layer.y.repeat(2)[:-1]) if layer.steps else points
        clip = None if seen.all() else self.frame.inset(-1, -1, -1, -1)
        dots = layer.dots and len(points) < self.frame.width / 5
        marks: list[Mark] = [
            Line(course, layer.colour, layer.width * (0.75 if dots else 1), layer.dashed, clip=clip)
        ]
        return [*marks, Dots(points[seen], layer.colour, 2.4)] if dots else marks

    def points(self, layer: _Layer) -> list[Mark]:
        points = self._pixels(layer.x, layer.y)
        return [Dots(points[self._seen(points)], layer.colour, 3.5 if len(points) < 80 else 2)]

    def area(self, layer: _Layer) -> list[Mark]:
        outline = self._pixels(layer.x, layer.y, inside=True)
        return [Line(outline, layer.colour, filled=True, opacity=0.22)] if len(outline) else []

    def histogram(self, layer: _Layer) -> list[Mark]:
        outline = self._pixels(layer.x.repeat(2), np.concatenate([[0], layer.y.repeat(2), [0]]), inside=True)
        return [Line(outline, layer.colour, filled=True, opacity=0.4), Line(outline, layer.colour)]

    def span(self, layer: _Layer) -> list[Mark]:
        left, right = sorted(self._pixels(layer.x, [self.y.low] * 2, inside=True).real.tolist())
        return [Box(self.frame._replace(left=left, width=right - left), layer.colour, 0.18)]

    def level(self, layer: _Layer) -> list[Mark]:
        return self.line(layer._replace(x=np.array([self.x.low, self.x.high]), y=layer.y.repeat(2)))

    def marker(self, layer: _Layer) -> list[Mark]:
        ends = self._pixels(layer.x.repeat(2), [self.y.low, self.y.high])
        if not self._seen(ends).all():
            return []
        marks: list[Mark] = [Line(ends, layer.colour)]
        for curve in self.layers:
            if (
                curve.kind == "line"
                and not curve.dashed
                and len(curve.x)
                and curve.x[0] <= layer.x[0] <= curve.x[-1]
            ):
                held = curve.y[np.searchsorted(curve.x, layer.x, side="right") - 1]
                point = self._pixels(layer.x, held if curve.steps else np.interp(layer.x, curve.x, curve.y))
                if self._seen(point).all():
                    marks += [Dots(point, "paper", 6), Dots(point, curve.colour, 4.5)]
        return marks

    def bars(self, layer: _Layer) -> list[Mark]:
        group = [other for other in self.layers if other.kind == "bars"]
        width = 0.78 * self.slot / len(group)
        left = layer.x + width * (next(i for i, other in enumerate(group) if other is layer) - len(group) / 2)
        tops = self._pixels(left, layer.y, inside=True)
        feet = self._pixels(left + width, np.zeros(len(left)), inside=True)
        if len(tops) > 60 and not layer.fills:
            corners = [tops.real + 1j * feet.imag, tops, feet.real + 1j * tops.imag, feet]
            return [Line(np.column_stack(corners).ravel(), layer.colour, filled=True, opacity=0.8)]
        marks: list[Mark] = []
        for index, (top, foot) in enumerate(zip(tops.tolist(), feet.tolist(), strict=True)):
            box = Frame(top.real, min(top.imag, foot.imag), foot.real - top.real, abs(foot.imag - top.imag))
            marks.append(Box(box, layer.fills[index] if layer.fills else layer.colour, 0.8))
        alone = all(other.kind in ("bars", "span") for other in self.layers)
        room = self.frame.width * width / (self.x.high - self.x.low) * (1.2 if len(group) == 1 else 1)
        if alone and room > 30:
            for top, foot, height in zip(tops.tolist(), feet.tolist(), layer.y.tolist(), strict=True):
                text = _short(height)
                text = text if text_width(text, 11) <= room or not 0 < height < 5e-4 else "≈0"
                if text_width(text, 11) <= room and foot.real - top.real > 0.5 * room:
                    marks.append(
                        Text(complex((top.real + foot.real) / 2, min(top.imag, foot.imag) - 8), text, 11)
                    )
        return marks
