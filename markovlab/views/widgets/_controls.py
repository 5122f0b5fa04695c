"""The controls of a lab, and the short forms in which a student asks for them."""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import ipywidgets
import traitlets

from markovlab.views.picture._style import plain, symbol
from markovlab.wording._errors import MarkovError, listed, quoted


class Control(ABC):
    _label: str | None
    _play = False

    def _caption(self, name: str) -> str:
        return symbol(name) if self._label is None else self._label

    @abstractmethod
    def _build(self, name: str) -> Any:
        """The widget whose ``value`` is the control's."""


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _is_multiple(value: float, step: float) -> bool:
    return math.isclose(value / step, round(value / step), rel_tol=1e-9)


def value_of(widget: Any) -> Any:
    """A control's value, as its readout shows it: with none of the noise of the slider's arithmetic."""
    if isinstance(widget, ipywidgets.FloatLogSlider):
        return float(f"{widget.value:.3g}")
    return float(f"{widget.value:.12g}") if isinstance(widget, ipywidgets.FloatSlider) else widget.value


def _options(options: Iterable[Any]) -> list[tuple[str, Any]]:
    pairs = options.items() if isinstance(options, Mapping) else ((option, option) for option in options)
    named = [(plain(text), value) for text, value in pairs]
    if not named:
        raise MarkovError("a control has nothing to choose from. Give at least one option.")
    return named


class Slider(Control):
    """A number from ``low`` to ``high``. With a whole ``step`` it is whole; ``play`` adds a Play button.

    >>> Slider(0.1, 5, 2, label="repair rate μ, 1/h")
    Slider(0.1, 5, 2)
    """

    def __init__(
        self,
        low: float,
        high: float,
        value: float | None = None,
        *,
        step: float | None = None,
        label: str | None = None,
        log: bool = False,
        play: bool = False,
    ) -> None:
        if not (_is_number(low) and _is_number(high) and low < high):
            raise MarkovError(
                f"a slider cannot run from {low!r} to {high!r}. Give two numbers, the smaller first."
            )
        if step is not None and not (_is_number(step) and 0 < step <= high - low):
            raise MarkovError(
                f"a slider from {low} to {high} cannot have the step {step!r}. Give a smaller, positive one."
            )
        if log and (low <= 0 or play):
            raise MarkovError(
                "a logarithmic slider needs positive ends and has no Play. Start it above 0, or drop log."
            )
        if value is not None and not (_is_number(value) and low <= value <= high):
            raise MarkovError(
                f"a slider from {low} to {high} cannot start at {value!r}. Give a value in that range."
            )
        self._low, self._high, self._value, self._step = low, high, value, step
        self._label, self._log, self._play = label, log, play

    def __repr__(self) -> str:
        return f"Slider({self._low}, {self._high}, {self._value})"

    # A browser moves a slider to the nearest step as soon as it is shown, so a step that is ours to choose
    # is one that reaches the starting value.

    def _logarithmic(self) -> Any:
        start = float(f"{math.sqrt(self._low * self._high):.2g}" if self._value is None else self._value)
        low, high = math.log10(self._low), math.log10(self._high)
        step, way = (high - low) / 60, math.log10(start) - low
        step = way / round(way / step) if way > step / 2 else step
        form = ".3g" if self._low >= 1e-4 else ".2e"
        return ipywidgets.FloatLogSlider(start, min=low, max=high, step=step, readout_format=form)

    def _real(self) -> Any:
        low, high = float(self._low), float(self._high)
        step = float(self._step or 10.0 ** math.floor(math.log10((high - low) / 25)))
        if self._step is None:
            reached = [low if self._value is None else float(self._value), high]
            finer = (step / parts for parts in (1, 2, 10, 20, 100))
            step = next((d for d in finer if all(_is_multiple(x - low, d) for x in reached)), step)
        start = low + round((high - low) / step / 2) * step if self._value is None else float(self._value)
        places = next((d for d in range(6) if all(_is_multiple(x, 10**-d) for x in (step, low))), None)
        form = ".3g" if places is None else f".{places}f"
        return ipywidgets.FloatSlider(
            float(f"{start:.12g}"), min=low, max=high, step=step, readout_format=form
        )

    def _whole(self) -> Any:
        low, high, step = int(self._low), int(self._high), int(self._step or 1)
        start = low + (high - low) // step // 2 * step if self._value is None else int(self._value)
        return ipywidgets.IntSlider(start, min=low, max=high, step=step)

    def _build(self, name: str) -> Any:
        whole = all(isinstance(part, Integral) for part in (self._low, self._high, self._step))
        slider = self._logarithmic() if self._log else self._whole() if whole else self._real()
        slider.description = self._caption(name)
        return slider


class Choice(Control):
    """One of a list of values, or of a ``{text: value}`` mapping."""

    def __init__(self, options: Iterable[Any], value: Any = None, *, label: str | None = None) -> None:
        self._options, self._label = _options(options), label
        self._index = 0
        if value is not None:
            places = [place for place, pair in enumerate(self._options) if _same(pair[1], value)]
            if not places:
                texts = listed(text for text, _ in self._options)
                raise MarkovError(f"a choice cannot start at {quoted(value)}. Its options are {texts}.")
            self._index = places[0]

    def _build(self, name: str) -> Any:
        return ipywidgets.Dropdown(options=self._options, index=self._index, description=self._caption(name))


def _same(one: Any, other: Any) -> bool:
    return one is other or (one == other) is True


class Toggle(Control):
    """On or off."""

    def __init__(self, value: bool = False, *, label: str | None = None) -> None:
        self._value, self._label = bool(value), label

    def _build(self, name: str) -> Any:
        return ipywidgets.Checkbox(self._value, description=self._caption(name), indent=False)


class SubsetButtons(ipywidgets.HBox):
    """A button for each option. The value is the tuple of those that are pressed."""

    value = traitlets.Tuple()

    def __init__(self, options: list[tuple[str, Any]], caption: str) -> None:
        self.options = tuple(value for _, value in options)
        self.texts, self.description = [text for text, _ in options], caption
        self._buttons = [ipywidgets.ToggleButton(description=text, tooltip=text) for text, _ in options]
        self._setting = False
        super().__init__([ipywidgets.Label(caption), *self._buttons])
        for button in self._buttons:
            button.observe(self._pressed, "value")

    def _pressed(self, _: Any) -> None:
        if not self._setting:
            self.value = tuple(
                item for item, button in zip(self.options, self._buttons, strict=True) if button.value
            )

    @traitlets.observe("value")
    def _press(self, _: Any) -> None:
        self._setting = True
        for option, button in zip(self.options, self._buttons, strict=True):
            button.value = option in self.value
            button.icon = "check" if button.value else ""
        self._setting = False


class Subset(Control):
    """Any number of a list of values, as a tuple."""

    def __init__(
        self, options: Iterable[Any], value: Iterable[Any] = (), *, label: str | None = None
    ) -> None:
        self._options, self._value, self._label = _options(options), tuple(value), label
        unknown = [item for item in self._value if item not in [option for _, option in self._options]]
        if unknown:
            texts = listed(text for text, _ in self._options)
            raise MarkovError(f"a subset cannot hold {listed(unknown)}. Its options are {texts}.")

    def _build(self, name: str) -> Any:
        buttons = SubsetButtons(self._options, self._caption(name))
        buttons.value = tuple(option for option in buttons.options if option in self._value)
        return buttons


def _control(form: Any, default: Any) -> Control:
    """The control for a short form. It starts at the default if that is one of its values."""
    match form:
        case Slider() if form._value is None and _is_number(default) and form._low <= default <= form._high:
            options: Any = {"step": form._step, "label": form._label, "log": form._log, "play": form._play}
            return Slider(form._low, form._high, default, **options)
        case Control():
            return form
        case bool():
            return Toggle(form)
        case range() if len(form) > 1 and form.step > 0:
            return _control(Slider(form[0], form[-1], step=form.step), default)
        case list() | Mapping():
            offered = any(_same(value, default) for _, value in _options(form))
            return Choice(form, default if offered else None)
        case tuple((low, high, "log")):
            return _control(Slider(low, high, log=True), default)
        case tuple((low, high, step)):
            return _control(Slider(low, high, step=step), default)
        case tuple((low, high)):
            whole = isinstance(low, int) and isinstance(high, int) and high - low > 1
            fractional = _is_number(default) and not isinstance(default, Integral)
            return _control(Slider(low, high, step=1 if whole and not fractional else None), default)
    raise MarkovError(
        f"{form!r:.40} is not a range. Write (low, high), (low, high, step) or a list of choices."
    )


def model_from(build: Callable[..., Any], parameters: Iterable[str]) -> Callable[[Mapping[str, Any]], Any]:
    """The way from the values of all a lab's controls to its model, which takes only some of them."""
    return lambda values: build(**{name: values[name] for name in parameters})


def controls_for(build: Callable[..., Any], ranges: Mapping[str, Any]) -> dict[str, Control]:
    """A control for each range, starting at the default that ``build`` has for that parameter."""
    if not callable(build):
        raise MarkovError(
            f"a lab needs a function that builds the model, and this is a {type(build).__name__}. "
            "Write, say, def build(p): return ml.DiscreteChain([[1 - p, p], [1, 0]]), and pass build."
        )
    signature = inspect.signature(build)
    try:
        signature.bind_partial(**ranges)
        signature.bind(**ranges)
    except TypeError as error:
        raise MarkovError(
            f"the ranges do not fit the function: {error}. "
            f"Its parameters are {listed(signature.parameters)}; "
            "give a range, such as p=(0, 1), for each that has no default."
        ) from None
    controls = {}
    for name, form in ranges.items():
        try:
            controls[name] = _control(form, getattr(signature.parameters.get(name), "default", None))
        except MarkovError as error:
            raise MarkovError(f"{name}: {error}") from None
    return controls
