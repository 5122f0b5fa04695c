"""A lab that sets the options of a decision side by side, and marks the best."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from markovlab.views.picture._style import number, plain
from markovlab.views.widgets._controls import controls_for, model_from
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._panels import Note, Plot, Readout
from markovlab.wording._errors import MarkovError, listed, quoted

_MOST_OPTIONS = 40


def _parts(result: Any) -> dict[str, float]:
    parts = result if isinstance(result, Mapping) else {"total": result}
    if not parts or not all(isinstance(part, Real) and np.isfinite(float(part)) for part in parts.values()):
        raise MarkovError(
            f"the function returned {result!r:.40}. Return a finite number, such as reward.average(), "
            'or its parts, as in {"wages": 90, "losses": 230}.'
        )
    return {plain(name): float(part) for name, part in parts.items()}


def decision(
    cost: Callable[..., Any], decide: str, /, *, unit: str = "cost", largest: bool = False, **ranges: Any
) -> Lab:
    """A cost against the parameter named ``decide``, with the best option marked.

    ``cost`` returns a number, or a dictionary of parts that add up to it. The options of ``decide`` are a
    ``range`` or a list, and other ranges are as in ``ml.explore``. ``unit`` names the vertical axis. With
    ``largest`` the number is a gain.

    >>> import markovlab as ml
    >>> def desk(clerks=2, wage=20):
    ...     return {"wages": wage * clerks, "waiting": 45 * ml.Queue(10, 6, servers=clerks).L}
    >>> ml.labs.decision(desk, "clerks", clerks=range(2, 7), wage=(5, 50))
    <Lab: The best decision>
    """
    options = ranges.get(decide)
    if not isinstance(options, range | list) or not 2 <= len(options) <= _MOST_OPTIONS:
        raise MarkovError(
            f"the decision {quoted(decide)} needs from 2 to {_MOST_OPTIONS} options. "
            f"Give them as a range or a list, such as {decide}=range(1, 9)."
        )
    controls, unit = controls_for(cost, ranges), plain(unit)
    numeric = all(isinstance(option, Real) and not isinstance(option, bool) for option in options)
    options = sorted(options) if numeric else list(options)
    names = [number(option) if numeric else plain(option) for option in options]

    @lru_cache(maxsize=32)
    def table(**others: Any) -> list[dict[str, float]]:
        return [_parts(cost(**{decide: option}, **others)) for option in options]

    def show(**values: Any) -> list[Any]:
        chosen = options.index(values.pop(decide))
        rows = table(**values)
        totals = np.array([sum(row.values()) for row in rows])
        gaps = abs(totals - (totals.max() if largest else totals.min()))
        best = np.flatnonzero(gaps <= 1e-9 * abs(totals).max()).tolist()
        plot = Plot(decide.replace("_", " "), unit, width=2.4)
        if numeric:
            parts = list(dict.fromkeys(part for row in rows for part in row))
            for place, part in enumerate(parts if len(parts) > 1 else ()):
                plot.line(options, [row.get(part, 0) for row in rows], part, colour=place, dashed=True)
            plot.line(options, totals, "total", colour="ink").marker(options[chosen])
            plot.points([options[place] for place in best], totals[best], "best", colour=3)
        else:
            plot.bars(names, totals, colour=[3 if place in best else "grey" for place in range(len(names))])
        figures = {
            "best option": names[best[0]] if len(best) == 1 else "a tie",
            "its total": float(totals[best[0]]),
            f"total for {names[chosen]}": float(totals[chosen]),
        }
        if chosen not in best:
            note = f"Your choice, {names[chosen]}, is worse than the best by {number(float(gaps[chosen]))}."
        elif len(best) > 1:
            note = f"These options are equally good: {listed(names[place] for place in best)}."
        else:
            note = f"Your choice, {names[chosen]}, is the best of these options."
        return [plot, Readout(figures), Note(note)]

    return Lab("The best decision", show, controls, height=290, model=model_from(cost, ranges))
