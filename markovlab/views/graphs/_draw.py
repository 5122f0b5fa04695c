"""A model as a matplotlib figure, or as an image file."""

from collections.abc import Hashable, Mapping
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from markovlab.views.graphs._diagram import Diagram
from markovlab.views.graphs._summary import NUMBERED_UP_TO, summary
from markovlab.views.picture._frames import compose
from markovlab.views.picture._marks import Frame, Mark
from markovlab.views.picture._paint import encoded, figure_of, paint
from markovlab.wording._errors import MarkovError


def _page(diagram: Diagram) -> tuple[list[Mark], Frame, str]:
    if diagram.is_large:
        panels = summary(diagram)
        tall = diagram.size <= NUMBERED_UP_TO
        frame = Frame(0, 0, 480 * len(panels), 480) if tall else Frame(0, 0, 430 * len(panels), 340)
        return compose([panels], frame.inset(4, 4, 4, 4), {}), frame, "summary of a large model"
    layout = diagram.layout(diagram.widths())
    return diagram.marks(layout), layout.frame, "state graph"


def _show_once(figure: Any) -> None:
    """A pyplot figure that ends a cell would be shown twice: as the cell's value, and again by pyplot."""
    if figure.canvas.manager is None or "inline" not in matplotlib.get_backend():
        return

    def show() -> None:
        from IPython.display import display
        from matplotlib import pyplot

        del figure._ipython_display_
        pyplot.close(figure)
        display(figure)

    figure._ipython_display_ = show


def draw(
    model: Any,
    *,
    ax: Axes | None = None,
    pos: Mapping[Hashable, Any] | None = None,
    highlight: Any = None,
    probabilities: Any = None,
    at: Any = None,
    labels: Mapping[tuple[Hashable, Hashable], Any] | None = None,
) -> Figure:
    """The state graph of a model or, for a large one, a summary.

    ``pos`` is ``{state: (x, y)}`` in any units. ``highlight`` is a state, or a list of states and
    ``(from, to)`` arrows. ``probabilities`` shades the states. ``at`` is the step or time of an inhomogeneous
    model, and ``labels`` is ``{(from, to): text}`` to write on arrows in place of their numbers.

    >>> import markovlab as ml
    >>> car = ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]], states=["up", "down"])
    >>> ml.draw(car, probabilities=car.stationary(), highlight="down")
    <Figure: state graph>
    """
    diagram = Diagram(model, pos=pos, highlight=highlight, probabilities=probabilities, at=at, labels=labels)
    if ax is None:
        return figure_of(*_page(diagram))
    if not isinstance(ax, Axes):
        raise MarkovError(f"ax is a {type(ax).__name__}. Give one matplotlib Axes, such as axes[0].")
    paint(ax, *_page(diagram)[:2])
    figure: Any = ax.figure.figure  # the root, if the axes are in a subfigure
    _show_once(figure)
    return figure


def picture(
    model: Any, format: str = "png", *, comma: bool = False, dpi: float = 200, **options: Any
) -> bytes:
    """What ``draw`` shows, as a PNG or SVG file, with decimal commas if asked."""
    if format not in ("png", "svg"):
        raise MarkovError(f'a picture cannot be saved as "{format}". Choose "png" or "svg".')
    return encoded(figure_of(*_page(Diagram(model, comma=comma, **options))), format, dpi)
