"""An exercise on a notebook's page: the statement, then answer boxes and buttons."""

import struct
from collections.abc import Mapping
from html import escape
from typing import Any, Protocol

import ipywidgets as widgets
from IPython import get_ipython
from IPython.display import display

from markovlab.explain.pages._solution import Solution
from markovlab.practice.bank._variant import Variant
from markovlab.practice.judge._mark import Mark
from markovlab.views.widgets._live import Live, guarded
from markovlab.wording._language import translator

_DPI, _SCREEN_DPI = 192, 96
_SIGNS = {
    "right": ("✓", "#009e73"),
    "close": ("≈", "#e69f00"),
    "unreadable": ("?", "#e69f00"),
    "blank": ("", ""),
}


def _verdict(mark: Mark) -> str:
    sign, colour = _SIGNS.get(mark.status, ("✗", "#d55e00"))
    return (
        f'<div role="status" style="line-height:1.4;padding:5px 0"><b style="color:{colour}">{sign}</b> '
        f"{escape(mark.message)}</div>"
    )


def _markdown(text: str) -> tuple[dict[str, Any], ...]:
    return (
        {"output_type": "display_data", "data": {"text/markdown": text, "text/plain": text}, "metadata": {}},
    )


class Answerable(Protocol):
    """What the boxes need of an exercise."""

    _lang: str
    _variant: Variant

    @property
    def answers(self) -> dict[str, float]: ...
    def check(self, answers: Any, /) -> Mapping[str, Mark]: ...
    def solution(self) -> Solution: ...
    def _hint(self, number: int) -> str: ...
    def _markdown(self, image: Any) -> str: ...


class Form:
    def __init__(self, task: Answerable) -> None:
        _ = self._ = translator(task._lang, "exercises")
        self._task, self._hints_shown = task, 0
        self._hint_count = len(task._variant.hints(task._lang))
        self.status, self.hints, self.solution = widgets.HTML(), widgets.Output(), widgets.Output()
        self.boxes, self.verdicts, rows = {}, {}, []
        width = 8 * max(map(len, task.answers)) + 12
        for name in task.answers:
            # A box sends its text when it is left or on Enter, so a verdict never outlives its answer.
            box = self.boxes[name] = widgets.Text(
                description=name,
                continuous_update=False,
                style={"description_width": f"{width}px"},
                layout={"width": f"{width + 170}px", "flex": "none"},
            )
            box.observe(guarded(lambda change, name=name: self._check(name), self.status), "value")
            self.verdicts[name] = widgets.HTML(layout={"margin": "2px 10px"})
            rows.append(widgets.HBox([box, self.verdicts[name]]))
        self.check_button = self._button(_("Check"), self._check_all, button_style="primary")
        self.hint_button = self._button(_("Hint"), self._hint, disabled=not self._hint_count)
        self.solution_button = self._button(_("Show the solution"), self._toggle_solution)
        buttons = widgets.HBox([self.check_button, self.hint_button, self.solution_button])
        self.widget = widgets.VBox([*rows, buttons, self.status, self.hints, self.solution])

    def _button(self, text: str, action: Any, **options: Any) -> widgets.Button:
        button = widgets.Button(description=text, layout={"width": "170px"}, **options)
        button.on_click(guarded(lambda button: action(), self.status))
        return button

    def _check(self, name: str) -> None:
        self.verdicts[name].value = _verdict(self._task.check({name: self.boxes[name].value})[name])

    def _check_all(self) -> None:
        for name in self.boxes:
            self._check(name)

    def _hint(self) -> None:
        self._hints_shown = min(self._hints_shown + 1, self._hint_count)
        self.hints.outputs = _markdown("\n\n".join(self._task._hint(k + 1) for k in range(self._hints_shown)))
        self.hint_button.disabled = self._hints_shown == self._hint_count

    def _toggle_solution(self) -> None:
        _ = self._
        self.solution.outputs = () if self.solution.outputs else _markdown(self._task.solution().markdown)
        self.solution_button.description = (
            _("Hide the solution") if self.solution.outputs else _("Show the solution")
        )


def _show_graph(model: Any, lang: str) -> None:
    from markovlab.views.graphs._draw import picture

    _ = translator(lang, "exercises")
    png = picture(model, comma=lang != "en", dpi=_DPI)
    width = struct.unpack(">I", png[16:20])[0] * _SCREEN_DPI // _DPI
    about = {"image/png": {"width": width, "alt": _("State graph")}}
    display({"image/png": png, "text/plain": _("State graph")}, metadata=about, raw=True)


def show(task: Answerable) -> None:
    """The statement and its graphs are ordinary outputs, so they stay when the notebook is saved."""
    if not hasattr(get_ipython(), "kernel"):
        print(task)
        return
    _ = translator(task._lang, "exercises")
    models: list[Any] = []

    def hold(model: Any) -> str:
        models.append(model)
        return "\0"

    alt = _("State graph")
    for k, text in enumerate(task._markdown(hold).split(f"![{alt}](\0)")):
        if k:
            _show_graph(models[k - 1], task._lang)
        display({"text/markdown": text.strip(), "text/plain": text.strip()}, raw=True)
    note = _("Run this cell to get answer boxes, hints and the solution.")
    display(Live(Form(task).widget, note, fallback={"text/markdown": f"*{note}*"}))
