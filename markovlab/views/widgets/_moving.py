"""A lab whose picture moves. The kernel sends a backdrop and some numbers, and the browser animates."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import anywidget
import numpy as np
import traitlets

from markovlab.engine.models._base import record_of
from markovlab.views.picture._marks import Box, Frame, Line, Mark, Text, segments, svg
from markovlab.views.picture._plot import Plot
from markovlab.views.picture._style import colour_of
from markovlab.views.widgets._controls import Control
from markovlab.views.widgets._lab import WIDTH, Lab
from markovlab.wording._language import translator

TICKS = 20  # of the browser's clock in a beat, which is one step, or about the time between two jumps
SPEEDS = (1, 4, 20, 100)
_MOST_JUMPS = 2000  # in a beat, so that no rate can hang the page


class Film(NamedTuple):
    """What moves over the panels. Both are called once the panels have their places."""

    scene: Callable[[], dict[str, Any]]  # JSON for the lab's script
    still: Callable[[], list[Mark]]  # one moment of a run, for a figure


class Stage(anywidget.AnyWidget):
    """Shows a picture and plays a scene over it. A subclass's script defines ``film``; see ``_stage.js``."""

    value = traitlets.Unicode().tag(sync=True)
    scene = traitlets.Dict().tag(sync=True)
    words = traitlets.Dict().tag(sync=True)
    paused = traitlets.Bool().tag(sync=True)
    speed = traitlets.Int(1).tag(sync=True)


def beat(chain: Any, opening: float = np.inf) -> float:
    """The time in a beat. The opening model sets it, so that a faster one is seen to be faster."""
    if chain.kind == "discrete":
        return 1
    out = np.asarray(record_of(chain).out, dtype=float)
    if not out.any():
        return min(opening, 1)
    if opening == np.inf:
        opening = 1 / (chain.long_run(chain.states[0]).to_numpy(dtype=float) @ out or out.max())
    return float(min(opening, _MOST_JUMPS / out.max()))


class Piles(Plot):
    """Axes for a bar at each state, with a dash for the theory. The bars are the film's to draw."""

    def __init__(self, x_name: str, y_name: str, names: list[str], top: float, **place: Any) -> None:
        super().__init__(x_name, y_name, ylim=(0, top), **place)
        self._categories = names
        self.line([], [], "theory", colour="ink", dashed=True)

    def scene(self) -> dict[str, Any]:
        area, x, y = self.placed
        centres = area.left + area.width * x.share(range(len(self._categories)))
        width = min(70, 0.7 * area.width / (x.high - x.low))
        return {
            "centres": centres.round(1).tolist(),
            "width": width,
            "top": area.top,
            "foot": area.bottom,
            "unit": area.height / y.high,
        }

    def still(self, shares: Any, theory: Any, counts: list[str]) -> list[Mark]:
        at = self.scene()
        centres, half = np.array(at["centres"]), at["width"] / 2
        heights = np.minimum(at["unit"] * np.asarray(shares), at["foot"] - at["top"])
        marks: list[Mark] = [
            Box(
                Frame(x - half, at["foot"] - height, 2 * half, height), colour_of(place if counts else 0), 0.8
            )
            for place, (x, height) in enumerate(zip(centres, heights, strict=True))
        ]
        marks += [
            Text(complex(x, at["top"] + 7), text, 11.5) for x, text in zip(centres, counts, strict=False)
        ]
        if theory is not None:
            levels = centres + 1j * (at["foot"] - at["unit"] * np.asarray(theory))
            marks.append(Line(segments(levels - 1.25 * half, levels + 1.25 * half), "ink", 2, dashed=True))
        return marks


class MovingLab(Lab):
    """A lab with Play, Pause and Step. ``svg`` and ``figure()`` give one moment of a run."""

    def __init__(
        self,
        title: str,
        show: Callable[..., list[Any]],
        controls: Mapping[str, Control],
        stage: Stage,
        **options: Any,
    ) -> None:
        self._stage = stage
        super().__init__(title, show, controls, screen=stage, **options)
        stage.observe(lambda _: self._tell(), ["paused", "speed"])

    @property
    def _film(self) -> Film | None:
        return next((item for item in self._shown if isinstance(item, Film)), None)

    @property
    def svg(self) -> str:
        """The picture as SVG text."""
        return svg(self._still(), WIDTH, self._page.height, self._title) if self._marks else ""

    def _still(self) -> list[Mark]:
        return [*self._marks, *(self._film.still() if self._film else ())]

    def _present(self, veil: str) -> None:
        _ = translator(self._quiz.lang if self._quiz else "en", "labs")
        stopped = self.message or self.error or veil in ("plots", "picture")
        with self._stage.hold_sync():
            self._stage.words = {
                "play": _("Play"),
                "pause": _("Pause"),
                "step": _("Step"),
                "ahead": _("Skip ahead"),
                "again": _("New run"),
                "speed": _("speed"),
                "speeds": SPEEDS,
            }
            self._stage.scene = {} if stopped or not self._film else self._film.scene() | {"ticks": TICKS}
            super()._present(veil)

    def reset(self) -> None:
        """Put the controls back, and start the run again at its first speed."""
        super().reset()
        self._stage.speed = 1
        self._stage.send({})

    def _state(self) -> dict[str, Any]:
        return super()._state() | {"paused": self._stage.paused, "speed": self._stage.speed}

    def _restore(self, state: Mapping[str, Any]) -> None:
        self._stage.paused = state.get("paused") is True
        self._stage.speed = state["speed"] if state.get("speed") in SPEEDS else 1
        super()._restore(state)
