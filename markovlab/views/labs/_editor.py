"""A matrix to type into or upload, above the picture of its chain."""

import warnings
from base64 import b64encode
from collections.abc import Mapping
from functools import lru_cache
from itertools import count
from typing import Any

import ipywidgets
import numpy as np

from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.files.chains._reader import KindInDoubt, read_chain
from markovlab.files.chains._writer import chain_bytes, typed_numbers
from markovlab.files.tables._read import Upload
from markovlab.views.picture._style import number, plain
from markovlab.views.widgets._controls import Choice, Slider
from markovlab.views.widgets._explore import _horizon
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._live import close_tree, guarded, named, notice, sentence, uploaded
from markovlab.views.widgets._panels import Graph, Note, Plot
from markovlab.wording._errors import MarkovError
from markovlab.wording._typed_numbers import parse_number

_EDITABLE, _SHOWN = 8, 200  # states
_STEPS = 20
_STYLE = """<style>
.markovlab-editor { flex: 1 1 0; min-width: 0; margin: 0; overflow: visible; }
.markovlab-editor > * { flex: none; }
.markovlab-tools { flex-wrap: wrap; align-items: center; gap: 0 10px; }
.markovlab-tools a { color: var(--jp-content-link-color, #1976d2); text-decoration: underline; }
.markovlab-matrix { margin: 4px 0 8px; }
.markovlab-matrix > * { width: auto; margin: 1px; }
.markovlab-matrix input { text-align: center; min-width: 0; }
.markovlab-matrix .widget-label { justify-content: center; text-align: center; }
.markovlab-matrix .markovlab-name input, .markovlab-matrix .markovlab-name.widget-label { font-weight: 600; }
.markovlab-matrix .markovlab-off { background: #e69f0044; font-weight: 600; }
</style>"""


class Editor(Lab):
    """A lab whose chain is typed in. ``model`` is that chain."""

    def __init__(self, model: DiscreteChain | ContinuousChain) -> None:
        self._chain: Any = model
        self._fault = ""
        self._filling = False
        self._course = lru_cache(maxsize=1)(_course)
        self._kind = ipywidgets.Dropdown(
            options=[("probabilities", "discrete"), ("rates", "continuous")],
            description="numbers",
            layout={"width": "210px"},
        )
        self._size = ipywidgets.BoundedIntText(
            min=1, max=_EDITABLE, description="states", layout={"width": "150px"}
        )
        self._upload = ipywidgets.FileUpload(
            accept=".csv,.tsv,.txt,.xlsx,.xls,.ods", layout={"width": "120px"}
        )
        self._link, self._status = ipywidgets.HTML(), ipywidgets.HTML()
        self._grid = ipywidgets.GridBox().add_class("markovlab-matrix")
        controls = {
            "start": Choice([0], label="start"),
            "at": Slider(0, float(_STEPS), 0, step=1.0, label="step k"),
        }
        super().__init__(
            "Your own matrix", self._panels, controls, height=300, model=lambda values: self.model
        )
        tools = ipywidgets.HBox([self._kind, self._size, self._upload, self._link]).add_class(
            "markovlab-tools"
        )
        style = ipywidgets.HTML(_STYLE, layout={"display": "none"})
        inputs = ipywidgets.VBox([style, tools, self._status, self._grid, self._panel])
        self._desk.children = (inputs.add_class("markovlab-editor"),)
        self._edited = guarded(self._read_grid, self._status)
        self._load(model)
        self._kind.observe(self._edited, "value")
        self._size.observe(guarded(self._resize, self._status), "value")
        self._upload.observe(guarded(self._uploaded, self._status), "value")

    @property
    def model(self) -> DiscreteChain | ContinuousChain:
        """The chain as it now stands in the editor."""
        if self._fault:
            raise MarkovError(self._fault)
        return self._chain

    def _state(self) -> dict[str, Any]:
        names, rows = [name.value for name in self._names], [[c.value for c in row] for row in self._cells]
        return super()._state() | {"matrix": {"kind": self._kind.value, "names": names, "rows": rows}}

    def _restore(self, state: Mapping[str, Any]) -> None:
        if (kept := state.get("matrix")) and kept["names"]:
            self._filling = True
            self._kind.value, self._size.value = kept["kind"], len(kept["names"])
            self._kind.disabled = self._size.disabled = self._filling = False
            self._lay_out(kept["names"], kept["rows"])
            self._read_grid()
        super()._restore(state)

    def _panels(self, start: int, at: float) -> list[Any]:
        chain = self.model
        state, discrete = chain.states[start], chain.kind == "discrete"
        course, verdict = self._course(chain, start)
        plot = Plot("step k" if discrete else "time t", "probability", ylim=(0, 1))
        plot.curves(course, dots=discrete, states=chain.states).marker(at)
        return [Graph(chain, probabilities=chain.distribution(at, state)), plot, Note(verdict)]

    def _load(self, model: Any) -> None:
        size = len(model.states)
        if size > _SHOWN:
            raise MarkovError(
                f"this chain has {size:,} states; the editor's limit is {_SHOWN}. Use ml.read_chain."
            )
        self._filling = True
        self._kind.value, self._size.value = model.kind, min(size, _EDITABLE)
        self._kind.disabled = self._size.disabled = size > _EDITABLE
        self._filling = False
        self._labels = {str(state): state for state in model.states}
        if size > _EDITABLE:
            self._lay_out([], [])
            self._status.value = f"{size} states are too many to edit here. The chain is ready as .model."
        else:
            rows = [[str(value).removesuffix(".0") for value in row] for row in typed_numbers(model)]
            for i in range(size if model.kind == "continuous" else 0):
                rows[i][i] = "0"
            self._lay_out(list(map(str, model.states)), rows)
            self._status.value = ""
            self._annotate()
        self._adopt(model)

    def _lay_out(self, names: list[str], rows: list[list[str]]) -> None:
        def box(text: str, description: str) -> ipywidgets.Text:
            field = named(ipywidgets.Text(text), description)
            field.observe(self._edited, "value")
            return field

        self._names = [box(name, f"state {i}").add_class("markovlab-name") for i, name in enumerate(names, 1)]
        self._cells = [
            [box(text, f"row {i}, column {j}") for j, text in enumerate(row, 1)]
            for i, row in enumerate(rows, 1)
        ]
        self._heads = [ipywidgets.Label().add_class("markovlab-name") for _ in names]
        self._sums = [ipywidgets.Label() for _ in names]
        parts = [ipywidgets.Label("from ↓, to →"), *self._heads, ipywidgets.Label("row sum")] if names else []
        for name, cells, total in zip(self._names, self._cells, self._sums, strict=True):
            parts += [name, *cells, total]
        old, self._grid.children = self._grid.children, parts
        self._grid.layout.grid_template_columns = f"120px repeat({len(names) + 1}, minmax(0, 84px))"
        for widget in old:
            close_tree(widget)

    def _entries(self) -> list[list[str]]:
        """What is typed. A blank is 0, and so is the diagonal of rates, which is switched off."""
        return [["0" if cell.disabled else cell.value.strip() or "0" for cell in row] for row in self._cells]

    def _annotate(self) -> None:
        rates = self._kind.value == "continuous"
        for i, row in enumerate(self._cells):
            row[i].disabled = rates
            row[i].layout.visibility = "hidden" if rates else None
        for head, name, label, row in zip(self._heads, self._names, self._sums, self._entries(), strict=True):
            head.value = (
                plain(name.value).replace("$", "＄").replace("\\", "＼")
            )  # a Label would typeset these
            try:
                total = float(sum(map(parse_number, row)))
            except (MarkovError, OverflowError):
                label.value, off = "?", True
            else:
                label.value, off = number(total, 6), not rates and abs(total - 1) > 1e-9
            (label.add_class if off else label.remove_class)("markovlab-off")

    def _read_grid(self, _: Any = None) -> None:
        if self._filling:
            return
        self._annotate()
        names = [name.value.strip() for name in self._names]
        build = DiscreteChain if self._kind.value == "discrete" else ContinuousChain
        try:
            if not all(names):
                raise MarkovError(f"state {names.index('') + 1} has no name. Type one in the first column.")
            chain = build(self._entries(), [self._labels.get(name, name) for name in names])
        except MarkovError as error:
            self._fault = str(error).replace("; to rescale rows, pass normalize=True", "")
            self._link.value = ""
            self._redraw()
        else:
            self._adopt(chain)

    def _resize(self, _: Any) -> None:
        """A new state is never entered and never left, until its arrows are typed in."""
        if self._filling:
            return
        size = self._size.value
        names = [name.value for name in self._names][:size]
        rows = [[cell.value for cell in row][:size] for row in self._cells][:size]
        while len(names) < size:
            names.append(next(f"S{k}" for k in count(len(names) + 1) if f"S{k}" not in names))
            rows = [*([*row, "0"] for row in rows), ["0"] * len(rows) + ["1"]]
        self._lay_out(names, rows)
        self._read_grid()

    def _uploaded(self, _: Any) -> None:
        sent = uploaded(self._upload, clear=True)  # so that the same file, once mended, can be sent again
        if not sent:
            return
        file = Upload(*sent[0])
        doubt = ""
        with warnings.catch_warnings(record=True) as remarks:
            warnings.simplefilter("always", UserWarning)
            try:
                chain = read_chain(file)
            except KindInDoubt:
                remarks.clear()
                chain = read_chain(file, kind=self._kind.value)
                doubt = (
                    f"These numbers could be probabilities or rates. They were read as "
                    f"<b>{self._kind.label}</b>, as the menu above says; change it if that is wrong."
                )
        if chain.arithmetic == "symbolic":
            raise MarkovError('the editor needs numbers. Give each name a value, as in "lam = 0.001".')
        self._load(chain)
        said = [
            notice(sentence(remark.message)) for remark in remarks if isinstance(remark.message, UserWarning)
        ]
        self._status.value = "".join([doubt or self._status.value, *said])

    def _adopt(self, chain: Any) -> None:
        self._chain, self._fault = chain, ""
        start, at = self.controls["start"], self.controls["at"]
        held, self._held = self._held, True
        chosen, share = min(start.value, len(chain.states) - 1), at.value / at.max
        start.options = [(plain(state), i) for i, state in enumerate(chain.states)]
        start.value = chosen
        discrete = chain.kind == "discrete"
        at.max = _STEPS if discrete else _horizon(chain)
        at.step = 1 if discrete else at.max / 100
        at.readout_format = ".0f" if discrete else ".3g"
        at.value = round(share * at.max / at.step) * at.step
        at.description = "step k" if discrete else "time t"
        self._held = held
        self._redraw()
        content = b64encode(chain_bytes(chain, ".xlsx")).decode() if self._cells else ""
        link = f'<a download="chain.xlsx" href="data:application/octet-stream;base64,{content}">Download</a>'
        self._link.value = link if content else ""


def _course(chain: Any, start: int) -> tuple[Any, str]:
    """p over time for the likeliest states, and a sentence on the long run."""
    state = chain.states[start]
    times = range(_STEPS + 1) if chain.kind == "discrete" else np.linspace(0, _horizon(chain), 101)
    course = chain.evolution(times, state).astype(float)
    course = course.iloc[:, np.sort(np.argsort(-course.max().to_numpy(), kind="stable")[:_EDITABLE])]
    shares = chain.long_run(state).astype(float)
    if len(shares) > _EDITABLE:
        shares = shares.nlargest(_EDITABLE)
    verdict = "Long-run shares of time: " + ", ".join(f"{plain(s)} {number(p)}" for s, p in shares.items())
    verdict += ", ..." if len(shares) < len(chain.states) else "."
    closed = chain.classes().query("closed")
    if len(closed) > 1:
        verdict += f" There are {len(closed)} closed classes, so these depend on the start."
    if closed["period"].max() > 1:
        verdict += f" A closed class has period {closed['period'].max()}."
    return course, verdict


def editor(model: DiscreteChain | ContinuousChain | None = None) -> Editor:
    """A matrix to edit, upload or download, above its graph and p(k) or p(t). ``.model`` is the chain."""
    if model is None:
        model = DiscreteChain([[0.8, 0.2], [0.9, 0.1]])
    if not isinstance(model, DiscreteChain | ContinuousChain) or model.arithmetic == "symbolic":
        raise MarkovError(
            "the editor takes a DiscreteChain or a ContinuousChain made of numbers. Pass one, or none."
        )
    return Editor(model)
