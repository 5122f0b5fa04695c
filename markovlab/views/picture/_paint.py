"""Marks on matplotlib axes, and figures that show themselves in a notebook without pyplot."""

from base64 import b64encode
from collections.abc import Callable, Iterable
from io import BytesIO
from typing import Any

import matplotlib
import networkx as nx
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import ArrowStyle, Polygon, Rectangle

from markovlab.views.picture._marks import Arrow, Box, Dots, Frame, Line, Mark, Text
from markovlab.views.picture._style import FONT, NEUTRALS

DPI = 96  # so that a pixel of a mark is a pixel of the page
SHARPNESS = 1.5  # image pixels for each pixel of the page
_LARGEST = 1.3  # how far a small picture is enlarged to fill the caller's axes
_ALIGNMENT = {"start": "left", "middle": "center", "end": "right"}
_Sizes = list[tuple[Callable[[float], Any], float]]


class Picture(Figure):
    """A figure that pyplot does not hold, so it is shown once and freed like any other object."""

    _caption = "picture"

    def __repr__(self) -> str:
        return f"<Figure: {self._caption}>"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        png = b64encode(encoded(self, "png", DPI * SHARPNESS)).decode()
        about = {"width": round(self.get_figwidth() * DPI), "alt": self._caption}
        return {"text/plain": repr(self), "image/png": png}, {"image/png": about}


def encoded(figure: Figure, format: str, dpi: float) -> bytes:
    """The figure as a file that is the same at every run."""
    buffer = BytesIO()
    unstamped: dict[str, Any] = {"Software": None} if format == "png" else {"Date": None, "Creator": None}
    with matplotlib.rc_context({"svg.hashsalt": "markovlab", "svg.fonttype": "path", "savefig.bbox": None}):
        figure.savefig(buffer, format=format, dpi=dpi, metadata=unstamped, facecolor="white")
    return buffer.getvalue()


class _Scale(Artist):
    """Keeps letters and strokes in proportion to the picture, whatever size the axes have when drawn."""

    def __init__(self, sizes: _Sizes) -> None:
        super().__init__()
        self._sizes = sizes
        self.set_zorder(-1)
        self.set_in_layout(False)

    def apply(self) -> None:
        axes: Any = self.axes
        (left, _), (right, _) = axes.transData.transform([(0, 0), (1, 0)])
        points = abs(right - left) * 72 / axes.figure.dpi
        for resize, pixels in self._sizes:
            resize(pixels * points)

    def draw(self, renderer: Any) -> None:
        self.apply()


def _rgba(colour: str, opacity: float = 1) -> tuple[float, float, float, float]:
    return to_rgba(NEUTRALS[colour][0] if colour in NEUTRALS else colour, opacity)


def _rectangle(frame: Frame, **style: Any) -> Rectangle:
    return Rectangle((frame.left, frame.top), frame.width, frame.height, **style)


def _rounded(frame: Frame, radius: float) -> Polygon:
    """Corners that are arcs of a circle. With those of FancyBboxPatch a round state would be squarish."""
    corners = np.repeat([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j], 16)
    angles = np.concatenate([np.linspace(quarter, quarter + 1, 16) for quarter in range(4)]) * np.pi / 2
    x = frame.centre.real + corners.real * (frame.width / 2 - radius) + radius * np.cos(angles)
    y = frame.centre.imag + corners.imag * (frame.height / 2 - radius) + radius * np.sin(angles)
    return Polygon(np.column_stack([x, y]), joinstyle="round")


def _add(ax: Axes, mark: Mark, sizes: _Sizes) -> Artist:
    artist: Any
    match mark:
        case Text():
            artist = ax.text(
                *(mark.baseline.real, mark.baseline.imag, mark.text),
                color=_rgba(mark.colour),
                family=FONT,
                weight="bold" if mark.bold else "normal",
                ha=_ALIGNMENT[mark.anchor],
                va="baseline",
                rotation=0 if mark.upright else 90,
                rotation_mode="anchor",
                parse_math=False,
                usetex=False,
            )
            sizes.append((artist.set_fontsize, mark.size))
        case Line(filled=True):
            corners = np.column_stack([mark.points.real, mark.points.imag])
            artist = ax.add_artist(Polygon(corners, facecolor=_rgba(mark.colour, mark.opacity), linewidth=0))
        case Line():
            colour, style = _rgba(mark.colour, mark.opacity), "--" if mark.dashed else "-"
            artist = Line2D(mark.points.real, mark.points.imag, color=colour, ls=style, solid_capstyle="butt")
            sizes.append((ax.add_artist(artist).set_linewidth, mark.width))  # type: ignore[attr-defined]
        case Dots():
            artist = Line2D(mark.points.real, mark.points.imag, color=_rgba(mark.colour), ls="", marker="o")
            ax.add_artist(artist).set(markeredgewidth=0)
            sizes.append((artist.set_markersize, 2 * mark.radius))
        case Box():
            artist = _rounded(mark.frame, mark.radius) if mark.radius else _rectangle(mark.frame)
            ax.add_artist(artist).set(facecolor=_rgba(mark.fill, mark.opacity))
            artist.set_edgecolor(_rgba(mark.stroke) if mark.stroke else "none")
            sizes.append((artist.set_linewidth, mark.width))
        case Arrow():
            (artist,) = nx.draw_networkx_edges(
                nx.DiGraph([(0, 1)]),
                {0: (mark.start.real, mark.start.imag), 1: (mark.end.real, mark.end.imag)},
                ax=ax,
                node_size=0,
                edge_color=[_rgba(mark.colour, mark.opacity)],
                arrowstyle=ArrowStyle("-|>", head_length=0.8, head_width=0.3),
                connectionstyle=f"arc3,rad={mark.bend}",
                hide_ticks=False,
            )
            sizes += [(artist.set_linewidth, mark.width), (artist.set_mutation_scale, mark.head * 0.8)]
    if isinstance(mark, Line) and mark.clip:
        artist.set_clip_path(_rectangle(mark.clip, transform=ax.transData))
    return artist


def paint(ax: Axes, marks: Iterable[Mark], frame: Frame) -> None:
    """Fill the axes with the part of the page that is in the frame."""
    sizes: _Sizes = []
    ax.set_autoscale_on(False)
    for mark in marks:
        _add(ax, mark, sizes).set(zorder=1, in_layout=False, label=f"_{getattr(mark, 'role', '')}")
    room = complex(*ax.bbox.size) * DPI / ax.figure.dpi / _LARGEST
    shown = Frame.around(frame.centre, complex(max(frame.width, room.real), max(frame.height, room.imag)) / 2)
    ax.set(xlim=(shown.left, shown.right), ylim=(shown.bottom, shown.top), aspect="equal")
    ax.set_axis_off()
    ax.apply_aspect()
    scale = _Scale(sizes)
    ax.add_artist(scale)
    scale.apply()


def figure_of(marks: Iterable[Mark], frame: Frame, caption: str) -> Picture:
    figure = Picture(figsize=(frame.width / DPI, frame.height / DPI), dpi=DPI, facecolor="white")
    figure.set_layout_engine("none")
    figure._caption = caption
    FigureCanvasAgg(figure)
    paint(figure.add_axes((0, 0, 1, 1)), marks, frame)
    return figure
