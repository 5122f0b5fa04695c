"""The canvas: a graph to draw, a matrix and a list of arrows, all of them views of one text."""

import re
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import anywidget
import traitlets

from markovlab.files.chains._arrows import arrow_text
from markovlab.files.chains._reader import read_arrows
from markovlab.files.chains._text_form import Arrow, ChainText, Kind, Line, States
from markovlab.views.picture._style import colour_of, symbol
from markovlab.views.widgets._live import resource, script, sentence
from markovlab.views.workbench._document import Document
from markovlab.views.workbench._words import words
from markovlab.wording._errors import MarkovError

_EDITS = "add_state move_state rename_state remove_state set_arrow set_cost set_working set_start set_kind"


def _label(formula: str) -> str:
    """A formula as a textbook prints it.

    >>> _label("2*lam*(1 - c)"), _label("mu_1*1e-3"), _label("fail_rate*2")
    ('2λ(1 − c)', 'μ₁·1e-3', 'fail_rate·2')
    """
    text = re.sub(r"(?<![^\W\d])(?<!\\)[^\W\d]\w*", lambda name: symbol(name[0]).replace(" ", "_"), formula)
    if "/" not in text:  # 1/2*λ must not look like 1/(2λ)
        text = re.sub(r"(?<=[\dα-ω)₀-₉]) ?\* ?(?=[α-ω(])", "", text)
    return re.sub(r"(?<!\d[eE])-", "−", text.replace("**", "^").replace("*", "·"))


class Canvas(anywidget.AnyWidget):
    """``changed`` is called after each edit. Unless ``full``, it has only states and arrows."""

    _esm = script(*(f"workbench/_{part}.js" for part in ("drawing", "board", "forms", "canvas")))
    _css = resource("widgets/_lab.css") + resource("workbench/_canvas.css")
    design = traitlets.Dict().tag(sync=True)
    graph = traitlets.Dict().tag(sync=True)
    status = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        kind: str,
        changed: Callable[[], None],
        *,
        full: bool = False,
        opened: Iterable[str] = (),
        lang: str = "en",
    ) -> None:
        super().__init__(design={"words": words(lang), "full": full, "opened": list(opened)})
        self.document, self._changed = Document(kind), changed
        self.actions: dict[str, Callable[..., Any]] = {"type": self._type, "paste": self.paste}
        self.note, self.file, self.exists = "", "", False
        self.asker, self._layouts = "", 0
        self.on_msg(self._receive)
        self.show()

    def _receive(self, _: Any, message: dict[str, Any], buffers: Any) -> None:
        self.asker = message["id"]
        self.act(message["action"], **message["details"])

    def act(self, action: str, /, **details: Any) -> None:
        """Do what the page asks. Whatever comes of it, the page gets an answer."""
        document, self.note, self.exists = self.document, "", False
        before = document.text, dict(document.pinned), document.kind
        try:
            if action in ("undo", "redo"):
                getattr(document, action)()
            elif action == "arrange" or action in _EDITS.split():
                with document.step(details["name"] if action == "move_state" else None):
                    getattr(document, action)(**details)
                self._layouts += action == "arrange"
            else:
                self.actions[action](**details)
        except MarkovError as error:
            self.note = sentence(error)
        finally:
            self.show()
        if (document.text, document.pinned, document.kind) != before:
            self._changed()

    def follow(self, text: str) -> None:
        """Take a text that was typed elsewhere."""
        self.note = ""
        try:
            self._type(text, finished=True)
        except MarkovError as error:
            self.note = sentence(error)
        self.show()

    def _type(self, text: str, finished: bool) -> None:
        with self.document.step(self._type):
            self.document.type(text)
        if finished:
            self.document.end_run()
            if not self.document.parsed.arrows and re.search(r"(?m)^[^=:#]*\d[^=:#]*$", text):
                self.paste(re.sub(r"(?m)^kind:.*\n", "", text))

    def paste(self, text: str) -> None:
        """Take a matrix or a table of edges, in any notation that ``read_chain`` knows."""
        if text.strip() and not arrow_text(text):
            with warnings.catch_warnings(record=True) as remarks:
                warnings.simplefilter("always", UserWarning)
                found = read_arrows(text, self.document.kind)
            self.note = " ".join(sentence(r.message) for r in remarks if isinstance(r.message, UserWarning))
            names = found.states or [f"S{k + 1}" for k in range(found.size)]
            lines: list[Line] = [Kind(self.document.kind)] * self.design["full"]
            lines += [States(tuple(names))] + [
                Arrow(names[i], names[j], _typed(value))
                for (i, j), value in found.arrows.items()
                if (self.document.kind == "discrete" if i == j else value != 0)
            ]
            text = str(ChainText(lines))
        self.load(text)

    def load(self, text: str) -> None:
        with self.document.step():
            self.document.load(text)
        self._layouts += 1

    def show(self, *, graph: bool = True) -> None:
        document = self.document
        with self.hold_sync():
            if graph:
                self.graph = self._graph()
            self.status = {
                "seen": self.asker,
                "text": document.text,
                "undo": bool(document.past),
                "redo": bool(document.future),
                "note": self.note,
                "file": self.file,
                "exists": self.exists,
            }

    def _graph(self) -> dict[str, Any]:
        parsed, places = self.document.parsed, self.document.places
        costs, working = {cost.names: cost.formula for cost in parsed.costs}, parsed.working
        states = [
            {"name": name, "x": x, "y": y, "colour": colour_of(k)}
            | {"working": name in working, "cost": costs.get((name,), "")}
            for k, (name, (x, y)) in enumerate(places.items())
            if name
        ]
        arrows = [
            {"source": a.source, "target": a.target, "formula": a.formula, "label": _label(a.formula)}
            | {"cost": costs.get((a.source, a.target), "")}
            for a in parsed.arrows
            if a.source and a.target
        ]
        start = (parsed.start or next(iter(places), None)) if self.design["full"] else None
        kind = self.document.kind if self.design["full"] else "untold"  # it is a part of the answer
        about = {"kind": kind, "start": start, "layout": self._layouts}
        return about | {"states": states, "arrows": arrows}


def _typed(value: Any) -> str:
    """A decimal where that is exact, and else the fraction or the formula."""
    ends = (
        hasattr(value, "denominator")
        and not hasattr(value, "free_symbols")
        and 10**12 % value.denominator == 0
    )
    return f"{float(value):.15g}" if ends and abs(value) < 1000 else str(value).replace("**", "^")
