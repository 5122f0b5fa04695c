"""Still pictures in the colours of the labs."""

from collections.abc import Hashable
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from markovlab.views.picture import _style
from markovlab.views.picture._frames import compose
from markovlab.views.picture._marks import Frame
from markovlab.views.picture._paint import figure_of
from markovlab.views.picture._plot import Plot
from markovlab.wording._errors import MarkovError


def colours(model: Any) -> dict[Hashable, str]:
    """The colour that each state of a model has in its graph and in the labs."""
    return _style.colours(getattr(model, "states", model))


def plot(
    data: pd.DataFrame | pd.Series, x: str | None = None, y: str = "probability", *, title: str | None = None
) -> Figure:
    """Curves for the table that ``evolution`` gives, or bars for a vector. ``x`` and ``y`` name the axes.

    >>> import markovlab as ml
    >>> car = ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]], states=["up", "down"])
    >>> ml.labs.plot(car.evolution(range(8), "down"), x="day")
    <Figure: probability by day>
    """
    if not isinstance(data, pd.DataFrame | pd.Series) or data.empty:
        raise MarkovError(
            "there is nothing to plot. Give a result such as model.evolution(...) or model.stationary()."
        )
    x = str(data.index.name or ("state" if data.ndim == 1 else "time")) if x is None else x
    panel = Plot(x, y, title=title)
    try:
        if isinstance(data, pd.DataFrame):
            panel.curves(data, dots=pd.api.types.is_integer_dtype(data.index))
        elif len(data) > 24 and pd.api.types.is_numeric_dtype(data.index):
            panel.bars(data.index, data)
        else:
            panel.bars(map(_style.plain, data.index), data)
    except (TypeError, ValueError):
        raise MarkovError(
            "a plot needs numbers: as values and, in a table, as row labels. Put numbers in for any symbols."
        ) from None
    frame = Frame(0, 0, 640 if data.ndim == 2 else min(760, 240 + 70 * len(data)), 300)
    return figure_of(compose([[panel]], frame.inset(4, 4, 4, 4), {}), frame, f"{y} by {x}")
