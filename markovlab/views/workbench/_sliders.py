"""The workbench's controls, which come and go with the model."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets
import traitlets

from markovlab.views.picture._style import symbol
from markovlab.views.widgets._control_panel import ControlPanel, ends_of
from markovlab.views.workbench._measures import round_up
from markovlab.views.workbench._system import Parameter


def slider_for(parameter: Parameter) -> Any:
    """From 0 to 1 for a share, from 0 for a price, and else two decades each way on a logarithmic scale."""
    value, caption = float(parameter.value), symbol(parameter.name)
    share = parameter.role == "share" and 0 <= value <= 1
    if value > 0 and parameter.role != "price" and not (share and value >= 0.02):
        middle = round(math.log10(value))
        low, high = middle - 2, 0 if share else middle + 2
        return ipywidgets.FloatLogSlider(value, min=low, max=high, step=0.05, description=caption)
    top = 1 if share or not value else round_up(3 * abs(value))
    bottom = -top if value < 0 else 0
    return ipywidgets.FloatSlider(value, min=bottom, max=top, step=top / 100, description=caption)


def reaches(slider: Any, value: float) -> bool:
    low, high = ends_of(slider)
    return low <= value <= high


class Sliders(ControlPanel):
    """Beside a slider stands its value as typed, such as 1/720. One that is off the slider moves its ends."""

    def __init__(
        self,
        controls: Mapping[str, Any],
        reset: Callable[[], None],
        texts: Callable[[], Mapping[str, str]],
        typed: Callable[[str, str], None],
    ) -> None:
        self._texts, self._typed = texts, typed
        super().__init__({}, set(), reset)
        self._controls = controls

    def refresh(self, *, controls: bool) -> None:
        self._describe() if controls else self._changed(None)

    @traitlets.validate("shown")
    def _as_typed(self, proposal: Any) -> dict[str, Any]:
        for name, text in self._texts().items():
            proposal.value["positions"].get(name, {})["text"] = text
        return proposal.value

    def _read(self, slider: Any, text: str) -> float:
        self._typed(next(name for name, widget in self._controls.items() if widget is slider), text.strip())
        return slider.value
