"""The few shapes that every picture is made of, and their SVG.

A point is a complex number in pixels, with y running down the page. A lab writes its marks as SVG at every
move; ``_paint`` gives the same marks to matplotlib.
"""

from collections.abc import Iterable
from html import escape
from typing import NamedTuple

import numpy as np

from markovlab.views.picture._style import FONT, NEUTRALS, text_width


class Frame(NamedTuple):
    """A rectangle."""

    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def centre(self) -> complex:
        return complex(self.left + self.width / 2, self.top + self.height / 2)

    def inset(self, left: float = 0, top: float = 0, right: float = 0, bottom: float = 0) -> "Frame":
        return Frame(self.left + left, self.top + top, self.width - left - right, self.height - top - bottom)

    @staticmethod
    def around(centre: complex, half: complex) -> "Frame":
        return Frame(centre.real - half.real, centre.imag - half.imag, 2 * half.real, 2 * half.imag)


class Line(NamedTuple):
    """Points joined in order, or a filled outline. A NaN lifts the pen."""

    points: np.ndarray
    colour: str
    width: float = 1
    dashed: bool = False
    filled: bool = False
    opacity: float = 1
    clip: Frame | None = None
    role: str = ""


class Dots(NamedTuple):
    points: np.ndarray
    colour: str
    radius: float


class Box(NamedTuple):
    """A rectangle with rounded corners. The opacity is that of its fill."""

    frame: Frame
    fill: str
    opacity: float = 1
    radius: float = 0
    stroke: str | None = None
    width: float = 1
    role: str = ""


class Text(NamedTuple):
    """One line, centred vertically on its point. The anchor is "start", "middle" or "end"."""

    at: complex
    text: str
    size: float = 12
    colour: str = "ink"
    anchor: str = "middle"
    bold: bool = False
    upright: bool = True
    role: str = ""

    @property
    def baseline(self) -> complex:
        return self.at + 0.36 * self.size * (1j if self.upright else 1)

    @property
    def length(self) -> float:
        return text_width(self.text, self.size, self.bold)


class Arrow(NamedTuple):
    """A parabolic arc with a head. The bend is the ``rad`` of matplotlib's ``arc3`` connection style."""

    start: complex
    end: complex
    bend: float
    colour: str
    width: float
    head: float
    opacity: float = 1
    role: str = ""


Mark = Line | Dots | Box | Text | Arrow
GAP = complex(np.nan, np.nan)


def control_point(start: complex, end: complex, bend: float) -> complex:
    return (start + end) / 2 + 1j * bend * (end - start)


def arrow_head(tip: complex, behind: complex, length: float) -> np.ndarray:
    """The triangle at the tip of an arrow that comes from the direction of ``behind``."""
    back = (behind - tip) / abs(behind - tip) * length
    return np.array([tip, tip + back * (1 + 0.38j), tip + back * (1 - 0.38j)])


def segments(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Separate strokes as the points of one line."""
    return np.column_stack([starts, ends, np.full(len(starts), GAP)]).ravel()


_CSS = {name: f"var({theme},{white})" if theme else white for name, (white, theme) in NEUTRALS.items()}


def _css(colour: str) -> str:
    return _CSS.get(colour) or escape(colour)


def _pairs(points: np.ndarray, pattern: str = "%.1f %.1f ") -> str:
    return pattern * len(points) % tuple(np.ascontiguousarray(points, dtype=complex).view(float).tolist())


def _line(line: Line) -> str:
    drawn = np.isfinite(line.points)
    runs = _pairs(line.points if drawn.all() else np.where(drawn, line.points, GAP)).split("nan nan ")
    path = "".join("M" + run for run in runs if run)
    paint = "fill:{}" if line.filled else f"fill:none;stroke:{{}};stroke-width:{line.width:.2g}"
    style = paint.format(_css(line.colour)) + ";stroke-dasharray:6 4" * line.dashed
    element = f'<path d="{path}" style="{style}" opacity="{line.opacity:.2f}"/>'
    if line.clip is None:
        return element
    left, top, width, height = (f"{side:.1f}" for side in line.clip)
    window = f'x="{left}" y="{top}" width="{width}" height="{height}" viewBox="{left} {top} {width} {height}"'
    return f"<svg {window}>{element}</svg>"


def _element(mark: Mark) -> str:
    match mark:
        case Text():
            x, y = mark.baseline.real, mark.baseline.imag
            turn = "" if mark.upright else f' transform="rotate(-90 {x:.1f} {y:.1f})"'
            style = f"fill:{_css(mark.colour)};font-size:{mark.size:.1f}px" + ";font-weight:bold" * mark.bold
            place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{mark.anchor}"{turn}'
            return f'<text {place} style="{style}">{escape(mark.text)}</text>'
        case Line():
            return _line(mark)
        case Dots():
            style = f"stroke:{_css(mark.colour)};stroke-width:{2 * mark.radius:.1f};stroke-linecap:round"
            return f'<path d="{_pairs(mark.points, "M%.1f %.1fh0")}" style="{style}"/>'
        case Box():
            left, top, width, height = mark.frame
            style = f"fill:{_css(mark.fill)};fill-opacity:{mark.opacity:.2f}"
            if mark.stroke:
                style += f";stroke:{_css(mark.stroke)};stroke-width:{mark.width:.1f}"
            place = f'x="{left:.1f}" y="{top:.1f}" width="{width:.1f}" height="{height:.1f}"'
            return f'<rect {place} rx="{mark.radius:.1f}" style="{style}"/>'
        case Arrow():
            control = control_point(mark.start, mark.end, mark.bend)
            head = arrow_head(mark.end, control, mark.head)
            shaft = _pairs(np.array([control, (head[1] + head[2]) / 2]))
            colour = _css(mark.colour)
            return (
                f'<g opacity="{mark.opacity:.2f}">'
                f'<path d="M{mark.start.real:.1f} {mark.start.imag:.1f}Q{shaft}" '
                f'style="fill:none;stroke:{colour};stroke-width:{mark.width:.1f}"/>'
                f'<path d="M{_pairs(head)}" style="fill:{colour}"/></g>'
            )


def svg(marks: Iterable[Mark], width: float, height: float, title: str) -> str:
    """The marks as an SVG element that takes its neutral colours from the notebook's theme."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:g} {height:g}" role="img" '
        f'aria-label="{escape(title)}" style="display:block;width:100%;max-width:{width:g}px;'
        f"font-family:'{FONT}',Verdana,sans-serif;stroke-linejoin:round\">"
        f"{''.join(map(_element, marks))}</svg>"
    )
