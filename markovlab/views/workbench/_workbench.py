"""The workbench: a lab whose model is drawn or typed, and whose controls follow the model."""

import math
import os
import sys
import textwrap
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import ipywidgets
import numpy as np
from matplotlib.figure import Figure

from markovlab.engine.models._base import record_of
from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.files.chains._writer import chain_bytes, typed_numbers
from markovlab.files.tables._read import Upload
from markovlab.views.picture._frames import compose
from markovlab.views.picture._marks import Frame, Mark, svg
from markovlab.views.picture._paint import DPI, SHARPNESS, encoded
from markovlab.views.picture._style import plain, symbol
from markovlab.views.widgets._control_panel import ends_of
from markovlab.views.widgets._controls import Choice, Toggle, value_of
from markovlab.views.widgets._keeping import image
from markovlab.views.widgets._lab import WIDTH, Lab, _sorted
from markovlab.views.widgets._live import close_tree
from markovlab.views.widgets._panels import Graph, Note
from markovlab.views.workbench import _exports, _results
from markovlab.views.workbench._canvas import Canvas
from markovlab.views.workbench._filing import Filing
from markovlab.views.workbench._measures import Measures, round_up
from markovlab.views.workbench._sliders import Sliders, reaches, slider_for
from markovlab.views.workbench._sources import Opened, of_file, of_model
from markovlab.views.workbench._system import System, read
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._formula import name_key
from markovlab.wording._typed_numbers import parse_number

_VIEWS = {  # each with its text, and the controls that it adds
    "probabilities": ("probabilities of the states", "at scale"),
    "reliability": ("availability, MTTF, MTBF, R(t)", "at scale"),
    "costs": ("costs", "at scale"),
    "dependence": ("dependence on a parameter", "result against at scale"),
    "solution": ("worked solution in numbers", "plain"),
    "symbols": ("worked solution in symbols", "letters plain"),
    "python": ("Python program", "at"),
}
_POINTS = 21  # of a curve against a parameter


class Workbench(Lab):
    """A canvas above its results. ``model`` is the chain as it now stands, and ``text`` is all of it."""

    def __init__(
        self, opened: Opened, file: str = "", *, title: str = "Workbench", pane: str = "list"
    ) -> None:
        self._canvas = Canvas("continuous", self._edited, full=True, opened=[pane])
        self._document = self._canvas.document
        self._filing = Filing(self._canvas, self._take, self._content)
        self._system: System | None = None
        self._measures: Measures | None = None
        self._labels: dict[str, Hashable] = {}
        self._sliders: dict[str, Any] = {}
        self._graph_memory: dict[Any, dict[str, Any]] = {}
        self._homes: dict[str, str] = {}
        self._kept: tuple[Any, Any] = None, None  # the last curve or solution, and what it was made from
        self._fault, self._read, self._quiet = "", ("", ""), False
        self._time: float | None = None  # until it is chosen, it follows the horizon
        self._sheet = ipywidgets.Output().add_class("markovlab-page")
        bare = "google.colab" in sys.modules or "VSCODE_PID" in os.environ  # no formulas inside widgets
        self._fixed = {
            "show": Choice({text: view for view, (text, _) in _VIEWS.items()})._build("show"),
            "start": Choice({"–": 0})._build("start"),
            "result": Choice(["–"])._build("result"),
            "against": Choice(["–"])._build("against"),
            "at": ipywidgets.FloatSlider(0, max=1, step=0.01, description="time t"),
            "scale": Choice(["fitted", "linear", "logarithmic"])._build("scale"),
            "letters": Choice({"all": ""})._build("letters"),
            "plain": Toggle(bare, label="plain text")._build("plain"),
        }
        super().__init__(title, lambda **_: [], {}, height=1, model=lambda values: self.model)
        self._model_file = file
        close_tree(self._panel)
        self._show, self._panel = self._panels, Sliders(self.controls, self.reset, self._texts, self._typed)
        self._desk.children = (self._panel,)
        self.widget.children = (self._canvas, *self.widget.children, self._sheet)
        self.widget.add_class("markovlab-workbench")
        for name, widget in self._fixed.items():
            widget.observe(lambda _, name=name: self._moved(name), "value")
        self._canvas.file = file or "model.txt"
        try:
            self._take(opened)
            if file and Path(file).expanduser().exists():
                self._filing.open(file)
            elif file:
                self._canvas.note = f"There is no file {file} yet. Save will make it."
        except MarkovError:
            self.close()
            raise
        first = Opened(self._document.with_positions(self._document.text), self._labels)
        self._canvas.actions["start_over"] = lambda: self._take(first)
        self._document.past.clear()
        self._canvas.show()
        self._edited()

    @property
    def text(self) -> str:
        """All that Save writes: the arrows, values, working states, costs and positions."""
        document = self._document
        unread = f"kind: {document.kind}\n" * (not document.parsed.kind) + document.text
        return document.with_positions(self._system.text() if self._system else unread)

    @property
    def model(self) -> DiscreteChain | ContinuousChain:
        """The chain as it now stands, at the values of the sliders."""
        system = self._solved().system
        chain = read(system.text(), system.kind)[0]
        states = [self._labels.get(name, name) for name in system.states]
        if states == list(chain.states):
            return chain
        exact = chain.arithmetic == "exact"
        return type(chain)(record_of(chain).matrix() if exact else typed_numbers(chain), states)

    @property
    def values(self) -> dict[str, Any]:
        """Where the controls stand."""
        exact = {self._key(n): float(x) for n, x in self._system.values.items()} if self._system else {}
        return super().values | exact

    def _key(self, name: str) -> str:
        return name + "_" * (name in self._fixed)

    def _solved(self) -> Measures:
        if not self._system:
            raise MarkovError(self._fault)
        self._measures = self._measures or Measures(self._system, self._system.values)
        return self._measures

    def _take(self, opened: Opened) -> None:
        self._canvas.load(opened.text or "kind: continuous\n")
        self._labels, self._canvas.note, self._time, self._homes = opened.labels, opened.note, None, {}

    def _edited(self) -> None:
        """Follow the canvas. A state that was only moved changes no result."""
        if (now := (self._document.text, self._document.kind)) == self._read:
            self._tell()
            return
        old, self._read, self._measures = self._system, now, None
        try:
            self._system = system = System(*now)
        except MarkovError as error:
            self._system, self._fault = None, str(error)
        else:
            self._follow(system, old)
        self._update(afresh=True)

    def _follow(self, system: System, old: System | None) -> None:
        """Give each name a slider, and each menu its options."""
        self._quiet = True
        for name in list(self._sliders):
            parameter = system.parameters.get(name)
            if not parameter or (old and old.parameters.get(name, parameter).role != parameter.role):
                close_tree(self._sliders.pop(name))
        for name, parameter in system.parameters.items():
            if name not in self._homes or not old or old.parameters.get(name) != parameter:
                self._homes[name] = parameter.formula
            self._place(name)
        menus: dict[str, list[tuple[str, Any]]] = {
            "start": [(plain(state), k) for k, state in enumerate(system.states)],
            "result": [(name, name) for name in _results.measures_of(system)],
            "against": [(symbol(name), name) for name in system.parameters] or [("–", "–")],
            "letters": [("all", ""), *((f"only {symbol(name)}", name) for name in system.parameters)],
        }
        for name, options in menus.items():
            menu, chosen = self._fixed[name], self._fixed[name].value
            if list(menu.options) != options:
                menu.options = options
                menu.value = chosen if chosen in [value for _, value in options] else options[0][1]
        if system.start in system.states:
            self._fixed["start"].value = system.states.index(system.start)
        if self._fixed["show"].value == "probabilities" and not (old and old.working.any()):
            self._fixed["show"].value = "reliability" if system.working.any() else "probabilities"
        self._quiet = False

    def _place(self, name: str) -> None:
        """Put a slider at its parameter's value. If that is past its ends, it gets new ones."""
        assert self._system
        parameter, slider = self._system.parameters[name], self._sliders.get(name)
        if slider is not None and reaches(slider, float(parameter.value)):
            slider.value = float(parameter.value)
            return
        if slider is not None:
            close_tree(slider)
        self._sliders[name] = slider_for(parameter)
        self._sliders[name].observe(lambda _: self._moved(self._key(name)), "value")

    def _update(self, *, afresh: bool = False) -> None:
        """Show the controls that the view needs, fit the slider of time, and draw."""
        names = ["show", "start", *_VIEWS[self._fixed["show"].value][1].split()]
        wanted = {name: self._fixed[name] for name in names}
        wanted |= {self._key(name): slider for name, slider in self._sliders.items()}
        changed = afresh or wanted != self.controls
        self.controls.clear()
        self.controls.update(wanted)
        with suppress(MarkovError, ArithmeticError):  # the picture will say what is wrong
            self._fit_time(afresh)
        self._panel.refresh(controls=changed)
        self._redraw()

    def _fit_time(self, afresh: bool) -> None:
        """While a parameter is dragged, t stays as it is, and so does the number of its slider's places."""
        m, slider = self._solved(), self._fixed["at"]
        lasting = self._fixed["show"].value != "costs" and self._fixed["show"].value != "probabilities"
        horizon = m.lifetime if lasting and m.marked else m.scales[1]
        t = slider.value if not afresh else horizon / 5 if self._time is None else self._time
        top = max(horizon, round_up(t) if t else 0)
        step = max(top / 100, float(m.discrete))
        if afresh or math.isclose(top / step, slider.max / slider.step):
            self._quiet = True
            slider.max, slider.step, slider.value = top, step, m.moment(t)
            slider.description = "step k" if m.discrete else "time t"
            self._quiet = False

    def _texts(self) -> dict[str, str]:
        parameters = self._system.parameters.values() if self._system else ()
        return {"at": f"{self._fixed['at'].value:.10g}"} | {self._key(p.name): p.formula for p in parameters}

    def _moved(self, key: str) -> None:
        if self._quiet:
            return
        if key == "start" and self._system:
            self._canvas.act("set_start", name=self._system.states[self._fixed[key].value])
        elif key in self._fixed:
            self._time = self._fixed["at"].value if key == "at" else self._time
            self._update(afresh=key == "show")
        elif self._system:
            self._typed(key, f"{value_of(self.controls[key]):.12g}")

    def _typed(self, key: str, text: str) -> None:
        """Give a parameter, or the time, any value."""
        value = Fraction(parse_number(text))
        if value and not 1e-100 < abs(value) < 1e100:
            raise MarkovError("this number is too far from 1. Choose other units.")
        if key == "at":
            if value < 0 or (self._document.kind == "discrete" and value.denominator > 1):
                raise MarkovError("give a time of 0 or more or, in steps, a whole number.")
            self._time = float(value)
            self._update(afresh=True)
            return
        if not self._system:
            raise MarkovError(self._fault)
        name = next(name for name in self._system.parameters if self._key(name) == key)
        if name in self._system.assumed:
            self._homes[name] = text
        with self._document.step(("slider", name)):
            self._document.set_value(name, text)
        self._system.move(name, text, value)
        self._read, self._measures, self._quiet = (self._document.text, self._document.kind), None, True
        self._place(name)
        self._quiet = False
        self._canvas.show(graph=False)
        self._update()

    def _keys(self) -> dict[str, str]:
        """The controls by any spelling of their names, those that the present view hides included."""
        return {name_key(self._key(n)): self._key(n) for n in self._sliders} | {n: n for n in self._fixed}

    def _known(self, names: Iterable[str]) -> None:
        keys = self._keys()
        if unknown := [name for name in names if name not in keys and name_key(name) not in keys]:
            raise MarkovError(
                f"there is no control {listed(unknown)} here. There are {listed(keys.values())}."
            )

    def _move(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            key = name if name in self._fixed else self._keys()[name_key(name)]
            if key == "at" or key not in self._fixed:
                self._typed(key, str(value))
                continue
            menu, states = self._fixed[key], self._system.states if self._system else []
            value = states.index(value) if key == "start" and value in states else value
            offered = [True, False] if key == "plain" else [option for _, option in menu.options]
            if value not in offered:
                raise MarkovError(
                    f'the control "{name}" cannot be set to {value!r}. Give one of {listed(offered)}.'
                )
            menu.value = value

    def reset(self) -> None:
        """Put the sliders back where they began. The drawing stays."""
        with self._holding():
            self._time = None
            for name, parameter in list(self._system.parameters.items()) if self._system else ():
                if parameter.formula != self._homes[name]:
                    self._typed(self._key(name), self._homes[name])
            self._update(afresh=True)

    def _state(self) -> dict[str, Any]:
        menus = {name: widget.value for name, widget in self._fixed.items() if name not in ("start", "at")}
        text = self._document.with_positions(self._document.text)
        own = {"text": text, "kind": self._document.kind, "file": self._canvas.file}
        return super()._state() | own | {"controls": menus | {"at": self._time}}

    def _restore(self, state: Mapping[str, Any]) -> None:
        with self._holding():
            super()._restore({key: kept for key, kept in state.items() if key != "controls"})
            if isinstance(state.get("text"), str):
                if state.get("kind") in ("discrete", "continuous"):
                    self._document.kind = state["kind"]
                self._canvas.file = str(state.get("file", self._canvas.file))
                with suppress(MarkovError):
                    self._canvas.load(state["text"])
                self._canvas.show()
                self._edited()
            for name, kept in state.get("controls", {}).items():
                if name in self._fixed and kept is not None:
                    with suppress(MarkovError):
                        self._move({name: kept})

    def _once(self, key: Any, make: Any) -> Any:
        if self._kept[0] != key:
            self._kept = key, make()
        return self._kept[1]

    def _panels(self, **_: Any) -> list[Any]:
        view, t, scale = (self._fixed[name].value for name in ("show", "at", "scale"))
        page: tuple[Any, ...] = ()
        try:
            m = self._solved()
            if view == "dependence":
                shown, self._height = self._dependence(m, t, scale), 280
            elif view in ("solution", "symbols", "python"):
                page, shown, self._height = self._written(m, view, t), [], 1
            else:
                shown = getattr(_results, view)(m, t, scale)
                rows = min(len(m.system.states), _results.MOST_ROWS) if view == "probabilities" else 0
                self._height = max(280, 18 * rows + 24)
        finally:
            self._sheet.outputs = page
        notes = [
            f"{symbol(name)} has no value yet, so {m.system.parameters[name].formula} is assumed. Set it "
            "above."
            for name in m.system.assumed
        ]
        return [*shown, *map(Note, [*notes, *m.system.remarks])]

    def _written(self, m: Measures, view: str, t: float) -> tuple[Any, ...]:
        if view == "python":
            data = {"text/plain": _exports.program(m, t)}
        else:
            solution = self._solution(m)
            plainly = self._fixed["plain"].value
            data = {"text/plain": str(solution)} if plainly else {"text/markdown": solution.markdown}
        return ({"output_type": "display_data", "data": data, "metadata": {}},)

    def _solution(self, m: Measures) -> Any:
        symbols = []
        if self._fixed["show"].value == "symbols":
            symbols = [name for name in m.system.parameters if self._fixed["letters"].value in ("", name)]
            if not symbols:
                raise MarkovError("this model has no names. Write a value as a formula, such as 2λ.")

        def work() -> Any:
            if symbols and not self._sheet.outputs:
                self._picture.value = '<div class="markovlab-note" role="status">Working it out…</div>'
            return _exports.solution(m, symbols)

        drawn = self._picture.value
        try:
            return self._once(m.system.text(symbols=symbols), work)
        finally:
            self._picture.value = drawn

    def _dependence(self, m: Measures, t: float, scale: str) -> list[Any]:
        system, result, name = m.system, self._fixed["result"].value, self._fixed["against"].value
        if not system.parameters:
            raise MarkovError("this model has no parameter. Write a value as a formula, such as 2λ.")
        measure, slider = _results.measures_of(system)[result], self._sliders[name]
        log, timed = isinstance(slider, ipywidgets.FloatLogSlider), result in ("R(t)", "total cost")
        x = (np.geomspace if log else np.linspace)(*ends_of(slider), _POINTS)

        def at(value: float) -> float:
            try:
                return measure(Measures(system, system.values | {name: Fraction(f"{value:.6g}")}), t)
            except (MarkovError, ArithmeticError):
                return math.nan

        key = system, result, name, system.values | {name: ends_of(slider)}, t * timed
        y = self._once(key, lambda: np.array(list(map(at, x))))
        names = symbol(name), result + f" at {m.moment(t):g}" * timed
        return _results.dependence(names, x, y, (float(system.values[name]), measure(m, t)), log, scale)

    def _content(self, form: str) -> bytes:
        if form == "txt":
            return self.text.encode("utf-8", "replace")
        if form == "xlsx":
            return chain_bytes(self.model, ".xlsx")
        m = self._solved()
        if form == "results":
            return encoded(self.figure(), "png", DPI * SHARPNESS)
        if form == "py":
            return _exports.program(m, self._fixed["at"].value).encode()
        return self._solution(m).markdown.encode()

    def _graph(self) -> list[Mark]:
        """The graph as the labs draw it, for where there is no canvas."""
        m, index = self._solved(), self._solved().system.states.index
        labels = {(a["source"], a["target"]): a["label"] for a in self._canvas.graph["arrows"]}
        labels = {(a, b): text for (a, b), text in labels.items() if m.matrix[index(a), index(b)] > 0}
        return compose([[Graph(m.chain, labels=labels)]], Frame(2, 2, WIDTH - 4, 290), self._graph_memory)

    def _saved(self) -> str:
        graph = "" if self.message or self.error else svg(self._graph(), WIDTH, 294, "State graph")
        return (graph and image(graph, "State graph")) + super()._saved()

    def figure(self) -> Figure:
        """The graph above the results, with the values of the controls, as a matplotlib figure."""
        if self.message or not self._system:
            return super().figure()
        drawn, height = (self._marks, self._page), 300 + self._page.height
        self._page, self._marks = Frame(0, 0, WIDTH, height), self._graph()
        self._marks += compose(_sorted(self._shown)[0], self._page.inset(2, 302, 2, 2), {})
        try:
            return super().figure()
        finally:
            self._marks, self._page = drawn

    def close(self) -> None:
        """Take the workbench off the page and free it."""
        super().close()
        for widget in (*self._fixed.values(), *self._sliders.values()):
            close_tree(widget)


def workbench(model: Any = None, file: str | os.PathLike[str] | None = None) -> Workbench:
    """Draw or type a chain, and read its probabilities, reliability, costs and worked solution.

    ``model`` is a chain, a reward, or a text such as ``"up -> down: 2λ"``. ``file`` is opened in its place
    if it exists, and is where Save writes. ``.model`` is the chain as it now stands.
    """
    if file is not None and not isinstance(file, str | os.PathLike):
        raise MarkovError(f'file is {file!r:.40}. Give a file\'s name, such as "pumps.txt".')
    if isinstance(model, os.PathLike) or (isinstance(model, str) and os.path.isfile(model)):
        raise MarkovError("a file goes by its keyword. Write ml.labs.workbench(file=...).")
    if isinstance(model, str) and model.strip():
        text = textwrap.dedent(model).strip() + "\n"
        opened = of_file(Upload("the text", text.encode("utf-8", "replace")), "continuous")
    else:
        opened = Opened("", {}) if model is None or isinstance(model, str) else of_model(model)
    return Workbench(opened, os.fspath(file or ""))
