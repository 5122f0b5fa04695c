"""The controls of a lab as they stand on the page.

The ipywidgets in ``lab.controls`` hold the values, but are not shown: their sliders read a typed "0,05" as 0,
move a typed value to the nearest step, and have no name for a screen reader.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import anywidget
import ipywidgets
import traitlets

from markovlab.views.picture._style import number, text_width
from markovlab.views.widgets._controls import SubsetButtons, value_of
from markovlab.views.widgets._live import resource, script, sentence
from markovlab.wording._errors import MarkovError
from markovlab.wording._language import translator
from markovlab.wording._typed_numbers import parse_number

_DESIGN = ("description", "min", "max", "step", "options", "disabled", "readout_format")


def _is_log(widget: Any) -> bool:
    return isinstance(widget, ipywidgets.FloatLogSlider)


def _last_place(slider: Any) -> int:
    """The top end is a place too, though the steps may not reach it."""
    steps = (slider.max - slider.min) / slider.step
    return math.floor(steps) if isinstance(slider, ipywidgets.IntSlider) else math.ceil(steps - 1e-9)


def ends_of(slider: Any) -> tuple[float, float]:
    ends = (slider.base**slider.min, slider.base**slider.max) if _is_log(slider) else (slider.min, slider.max)
    return float(f"{ends[0]:.12g}"), float(f"{ends[1]:.12g}")


def text_of(widget: Any) -> str:
    """A control's value in words or figures."""
    value = value_of(widget)
    if isinstance(widget, ipywidgets.Dropdown):
        return widget.options[_place(widget)][0]
    if isinstance(widget, SubsetButtons):
        return "{" + ", ".join(widget.texts[place] for place in _place(widget)) + "}"
    if isinstance(value, bool):
        return "on" if value else "off"
    text = format(value, widget.readout_format)
    return text if math.isclose(float(text), value, rel_tol=1e-9) else f"{value:.6g}"


def _place(widget: Any) -> Any:
    if isinstance(widget, ipywidgets.Dropdown):
        if widget.index is None:  # ipywidgets takes an option of None for no choice at all
            return next((place for place, pair in enumerate(widget.options) if pair[1] is None), 0)
        return widget.index
    if isinstance(widget, SubsetButtons):
        return [place for place, option in enumerate(widget.options) if option in widget.value]
    if isinstance(widget, ipywidgets.Checkbox):
        return widget.value
    along = math.log(widget.value, widget.base) if _is_log(widget) else widget.value
    return _last_place(widget) if along >= widget.max else round((along - widget.min) / widget.step)


def _put(widget: Any, place: Any) -> None:
    if isinstance(widget, ipywidgets.Dropdown):
        widget.index = min(place, len(widget.options) - 1)
    elif isinstance(widget, SubsetButtons):
        widget.value = tuple(widget.options[index] for index in place)
    elif isinstance(widget, ipywidgets.Checkbox):
        widget.value = place
    else:
        along = min(widget.min + place * widget.step, widget.max)
        widget.value = widget.base**along if _is_log(widget) else along


def stored(widget: Any) -> Any:
    """A control's value as JSON. An option goes by its text, which outlives a change of their order."""
    if isinstance(widget, SubsetButtons):
        return [widget.texts[place] for place in _place(widget)]
    return text_of(widget) if isinstance(widget, ipywidgets.Dropdown) else value_of(widget)


def restore(widget: Any, kept: Any) -> None:
    """The reverse of ``stored``. What the control no longer offers is passed over."""
    if isinstance(widget, SubsetButtons):
        if isinstance(kept, list):
            _put(widget, [place for place, text in enumerate(widget.texts) if text in kept])
    elif isinstance(widget, ipywidgets.Dropdown):
        if kept in [text for text, _ in widget.options]:
            widget.label = kept
    elif isinstance(widget, ipywidgets.Checkbox):
        widget.value = kept if isinstance(kept, bool) else widget.value
    elif isinstance(kept, int | float) and ends_of(widget)[0] <= kept <= ends_of(widget)[1]:
        widget.value = kept


class ControlPanel(anywidget.AnyWidget):
    """Shows the controls and Reset, and passes moves on to them."""

    _esm = script("widgets/_control_panel.js")
    _css = resource("widgets/_lab.css")
    specification = traitlets.Dict().tag(sync=True)
    shown = traitlets.Dict().tag(sync=True)
    moves = traitlets.Dict().tag(sync=True, echo_update=False)

    def __init__(self, controls: Mapping[str, Any], playing: set[str], reset: Callable[[], None]) -> None:
        super().__init__()
        self._controls, self._playing = controls, playing
        self._seen, self._moving = 0, False
        self._refused: tuple[str, str, str] | None = None  # the control, what was typed, and why not
        self._moved: list[str] = []
        self.arrange()
        for widget in controls.values():
            widget.observe(self._describe, [name for name in _DESIGN if widget.has_trait(name)])
            widget.observe(self._changed, "value")
        self.on_msg(lambda *_: reset())

    def arrange(self, *, narrow: bool = False, lang: str = "en") -> None:
        """A narrow panel has one column, and leaves room for a question."""
        self._narrow, self._lang = narrow, lang
        self._describe()

    def mark(self, names: list[str]) -> None:
        """Stop Play, forget what was refused, and point out these controls until the next move."""
        self._refused, self._moved = None, names
        self.send({})
        self._show()

    def _describe(self, change: Any = None) -> None:
        _ = translator(self._lang, "labs")
        controls = []
        for name, widget in self._controls.items():
            about: dict[str, Any] = {
                "name": name,
                "caption": widget.description,
                "disabled": getattr(widget, "disabled", False),
            }
            if isinstance(widget, SubsetButtons):
                about |= {"kind": "subset", "options": widget.texts}
            elif isinstance(widget, ipywidgets.Dropdown):
                about |= {"kind": "choice", "options": [text for text, _value in widget.options]}
            elif isinstance(widget, ipywidgets.Checkbox):
                about |= {"kind": "toggle"}
            else:
                places = max(_last_place(widget), 1)
                interval = int(min(600, max(60, 8000 / places))) if name in self._playing else None
                about |= {"kind": "slider", "places": places, "interval": interval}
            controls.append(about)
        short = all(text_width(about["caption"], 13) <= 100 for about in controls)
        columns = 1 if self._narrow else 3 if short and len(controls) > 4 else 2
        words = {"reset": _("Reset"), "play": _("Play"), "pause": _("Pause"), "value": _("value")}
        with self.hold_sync():
            self.specification = {"controls": controls, "columns": columns, "words": words}
            self._show()

    def _changed(self, _: Any) -> None:
        self._refused, self._moved = None, []
        if not self._moving:
            self._show()

    def _show(self) -> None:
        positions = {
            name: {"place": _place(widget), "text": text_of(widget)}
            for name, widget in self._controls.items()
        }
        name, typed, why = self._refused or ("", "", "")
        if name:
            positions[name]["typed"] = typed
        self.shown = {"seen": self._seen, "positions": positions, "refused": why, "moved": self._moved}

    @traitlets.observe("moves")
    def _receive(self, change: Any) -> None:
        self._moving = True
        try:
            for name, move in sorted(self.moves.items(), key=lambda item: item[1]["number"]):
                if move["number"] <= self._seen:
                    continue
                self._seen, self._refused = move["number"], None
                widget = self._controls[name]
                if "place" in move:
                    _put(widget, move["place"])
                elif "typed" in move:
                    try:
                        widget.value = self._read(widget, move["typed"])
                    except MarkovError as error:
                        self._refused = name, move["typed"], f"{widget.description}: {sentence(error)}"
        finally:
            self._moving = False
            self._show()

    def _read(self, slider: Any, text: str) -> float:
        """A typed value. It may lie between the steps of a slider of real numbers."""
        _ = translator(self._lang, "labs")
        in_per_cent = slider.description.endswith("%")
        value = parse_number(text.strip().removesuffix("%") if in_per_cent else text)
        low, high = ends_of(slider)
        ends = {"low": number(low, 6), "high": number(high, 6)}
        if not (abs(value) < 1e300 and low <= float(value) <= high):
            raise MarkovError(
                _(
                    "This is off the slider. Type a number from {low} to {high}.",
                    low=ends["low"],
                    high=ends["high"],
                )
            )
        if not isinstance(slider, ipywidgets.IntSlider):
            return float(value)
        if (value - slider.min) % slider.step:
            raise MarkovError(
                _(
                    "This slider goes from {low} in steps of {step}. Type one of its values.",
                    low=ends["low"],
                    step=slider.step,
                )
            )
        return int(value)
