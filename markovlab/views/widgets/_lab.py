"""A lab: controls above a picture that follows them.

A move calls the lab's function, turns the panels that it returns into one SVG and sends that text. No figure
is made, and the browser holds back moves until the kernel has answered, so dragging leaves no backlog.
"""

import textwrap
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from html import escape
from typing import Any
from weakref import WeakKeyDictionary

import ipywidgets
import traitlets
from matplotlib.figure import Figure

from markovlab.files.work._store import Store
from markovlab.views.picture._frames import Panel, compose
from markovlab.views.picture._marks import Frame, Mark, Text, svg
from markovlab.views.picture._paint import DPI, SHARPNESS, encoded, figure_of
from markovlab.views.picture._style import number, plain
from markovlab.views.widgets._control_panel import ControlPanel, restore, stored, text_of
from markovlab.views.widgets._controls import Control, value_of
from markovlab.views.widgets._keeping import image
from markovlab.views.widgets._lab_parts import key_for, parts_of, signature, state_of, yield_to_file
from markovlab.views.widgets._live import Bundle, Live, close_tree, fault, notice, sentence
from markovlab.views.widgets._panels import Formulas, Graph, Note, Veil
from markovlab.views.widgets._typeset import formula
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._language import translator

WIDTH = 900  # what JupyterLab leaves for an output on a 1366-pixel screen with the sidebar open
VEILS = ("nothing", "caption", "plots", "picture")  # what a question may hide; "plots" spares the graphs
_KEYS: WeakKeyDictionary["Lab", str] = WeakKeyDictionary()  # where the open labs are stored


def _sorted(shown: list[Any]) -> tuple[list[list[Panel]], list[Note], list[Formulas]]:
    """The rows of the picture, and what goes under it."""
    rows = [item for item in shown if isinstance(item, list)]
    loose = [item for item in shown if not isinstance(item, list)]
    rows = [item if isinstance(item, list) else [item] for item in shown] if rows else [loose]
    items = [item for row in rows for item in row]
    panels = [[item for item in row if isinstance(item, Panel)] for row in rows]
    notes = [item for item in items if isinstance(item, Note)]
    return [row for row in panels if row], notes, [item for item in items if isinstance(item, Formulas)]


def _line_html(line: Any) -> str:
    pieces = [(line, None)] if isinstance(line, str) else line
    return " ".join(
        f'<span style="color:{escape(colour)}">{formula(latex)}</span>' if colour else formula(latex)
        for latex, colour in pieces
    )


def _formulas_html(block: Formulas) -> str:
    lines = (
        f'<div class="{"markovlab-lit" * (index == block.highlight)}">{_line_html(line)}</div>'
        for index, line in enumerate(block.lines)
    )
    return f'<div class="markovlab-formulas">{"".join(lines)}</div>'


class Lab(Live):
    """Controls and the picture that follows them.

    ``message`` explains an impossible position, and ``error`` holds any other exception of the last move.
    """

    def __init__(
        self,
        title: str,
        show: Callable[..., list[Any]],
        controls: Mapping[str, Control],
        *,
        height: float | None = None,
        model: Callable[[Mapping[str, Any]], Any] = lambda values: None,
        screen: Any = None,
    ) -> None:
        self._title, self._show, self._height, self._model_at = title, show, height, model
        self._memories: dict[Any, dict[str, Any]] = {}
        self._shown: list[Any] = []
        self._marks: list[Mark] = []
        self._notes: list[Note] = []
        self._page = Frame(0, 0, WIDTH, height or 110)
        self._held = False
        self._quiz: Any = None
        self._work = ""  # the id of the task that it belongs to
        self._model_file = ""  # where its model is read from and saved
        self._first: dict[str, Any] = {}  # its state when it was first shown
        self._drawing = self.message = self._equations = ""
        self.error: Exception | None = None

        self.controls = {name: control._build(name) for name, control in controls.items()}
        self._opening = self.values
        playing = {name for name, control in controls.items() if control._play}
        self._panel = ControlPanel(self.controls, playing, self.reset)
        self._desk = ipywidgets.HBox([self._panel]).add_class("markovlab-desk")
        self._picture, self._formulas = screen or ipywidgets.HTML(), ipywidgets.HTML()
        self._picture.add_class("markovlab-screen")
        box = ipywidgets.VBox([self._desk, self._picture, self._formulas]).add_class("markovlab-lab")
        super().__init__(box, f"<Lab: {title}>", self._without_kernel)
        self._about = {"image/png": {"width": WIDTH, "alt": title}}
        for widget in self.controls.values():
            widget.observe(self._redraw, "value")
        self._redraw()
        if self.error:  # a function that fails from the start deserves the cell's own traceback
            self.close()
            raise self.error

    @property
    def values(self) -> dict[str, Any]:
        """Where the controls stand."""
        return {name: value_of(widget) for name, widget in self.controls.items()}

    @property
    def svg(self) -> str:
        """The picture as SVG text."""
        return self._drawing

    def set(self, **values: Any) -> None:
        """Move controls, and put aside any question that hides the picture. A slider stops at its ends."""
        self._known(values)
        with self._holding():
            if self._quiz:
                self._quiz.explore()
            self._move(values)

    def reset(self) -> None:
        """Put the controls back where the lab opened, or where its open question wants them."""
        if self._quiz and self._quiz.waiting:
            self._quiz.put()
            return
        with self._holding():
            self._move(self._opening)
        self._panel.mark([])

    def _known(self, names: Iterable[str]) -> None:
        if unknown := [name for name in names if name not in self.controls]:
            raise MarkovError(f"this lab has no control {listed(unknown)}. It has {listed(self.controls)}.")

    @contextmanager
    def _holding(self) -> Iterator[None]:
        """Draw once, after several changes."""
        held, self._held = self._held, True
        try:
            yield
        finally:
            self._held = held
            self._redraw()

    def _move(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            try:
                self.controls[name].value = value
            except traitlets.TraitError:
                raise MarkovError(
                    f'the control "{name}" cannot be set to {value!r}. Give one of its values.'
                ) from None

    def _seat(self, quiz: Any) -> None:
        """Put a quiz's card beside the controls."""
        if self._quiz:
            close_tree(self._quiz.widget)
        self._quiz, self._lang = quiz, quiz.lang
        self._panel.arrange(narrow=True, lang=quiz.lang)
        self._desk.children = (self._desk.children[0], quiz.widget)

    def _stored(self) -> dict[str, Any]:
        return {name: stored(widget) for name, widget in self.controls.items()}

    def _state(self) -> dict[str, Any]:
        """All that a student has done here, as JSON."""
        return {"controls": self._stored()} | ({"predictions": self._quiz.state()} if self._quiz else {})

    def _restore(self, state: Mapping[str, Any]) -> None:
        """The reverse of ``_state``. What no longer fits the lab is passed over."""
        with self._holding():
            if self._quiz and "predictions" in state:
                self._quiz.restore(state["predictions"])
            for name, kept in state.get("controls", {}).items():
                if name in self.controls:
                    restore(self.controls[name], kept)

    def _store_key(self, store: Store) -> str:
        self._first, model = self._state(), None
        if self._work or self._model_file:
            key = f"lab:{self._work or f'file {self._model_file}'}"
            if self._model_file:
                yield_to_file(store, key, self._model_file)
            return key
        with suppress(Exception):  # a lab may open where it has no model
            model = self._model_at(self._opening)
        _KEYS[self] = key_for(signature(self._title, self.controls, model), store, list(_KEYS.values()))
        return _KEYS[self]

    def _parts(self) -> dict[str, Any]:
        return parts_of(self._state(), self._first) if self._first else {}

    def _take_parts(self, parts: Mapping[str, Any]) -> None:
        self._restore(state_of(parts, self._first))

    def _saved(self) -> str:
        """The lab as the student sees it, so what an open question hides stays hidden."""
        _ = translator(self._lang, "labs")
        veil = self._quiz.veil if self._quiz else "nothing"
        rows = [self._quiz.so_far()] if self._quiz else []
        rows.append(f"<p>{escape(', '.join(self._settings()))}</p>")
        if veil in ("plots", "picture"):
            rows.append(image(self._veiled(veil), _("Predict first.")))
        elif self.message:
            rows.append(f"<p>{escape(self.message)}</p>")
        elif self._marks:
            rows.append(image(self.svg, self._title))
        if veil == "nothing" and not self.message:
            rows += [*(f"<p>{escape(note.text)}</p>" for note in self._notes), self._equations]
        if text := self._state().get("text"):  # a model that was typed or drawn
            rows.append(f"<pre>{escape(text)}</pre>")
        note = _("Run this cell to go on from here.")
        return f"{''.join(rows)}<p><i>{note}</i></p>"

    def _redraw(self, _: Any = None) -> None:
        if self._held:
            return
        self.message, self.error = "", None
        try:
            shown = self._show(**self.values)
            rows, notes, formulas = _sorted(shown)
            page = Frame(0, 0, WIDTH, self._height or (330 if len(rows) == 1 else 400))
            self._marks = compose(rows, page.inset(2, 2, 2, 2), self._memories)
            self._page, self._shown, self._notes = page, shown, notes
            self._drawing = svg(self._marks, WIDTH, page.height, self._title)
            self._equations = "".join(map(_formulas_html, formulas))
        except MarkovError as error:
            self.message = sentence(error)
        except (ZeroDivisionError, OverflowError) as error:
            cause = (
                "divides by zero"
                if isinstance(error, ZeroDivisionError)
                else "meets a number that is too large"
            )
            self.message = f"With these values the calculation {cause}. Move the last control back a little."
        except Exception as error:  # noqa: BLE001 (an exception in a widget's callback would go unseen)
            self.error = error
        self._present(self._quiz.veil if self._quiz else "nothing")
        self._tell()

    def _present(self, veil: str) -> None:
        """Send the picture. What is veiled is not sent, so that a screen reader cannot tell it either."""
        if veil == "nothing":
            content = self._drawing + "".join(
                f'<div class="markovlab-note">{escape(note.text)}</div>' for note in self._notes
            )
        else:
            content = self._veiled(veil)
        if self.error or (self.message and veil == "nothing"):
            alert = fault(self.error) if self.error else notice(self.message)
            content = f'<div class="markovlab-stale">{content}</div>{alert}'
        self._formulas.value = self._equations if veil == "nothing" else ""
        self._formulas.layout.visibility = "hidden" if self.error or self.message else None
        self._picture.value = f'<div class="markovlab-picture">{content}</div>'

    def _veiled(self, veil: str) -> str:
        _ = translator(self._quiz.lang, "labs")
        if veil == "caption" and not self.message:
            note = _("The caption comes after your prediction.")
            return f'{self._drawing}<div class="markovlab-note markovlab-veiled">{note}</div>'

        def covered(panel: Panel) -> Panel:
            cover = Veil(_("Predict first."), width=panel._width, height=panel._height)
            return panel if isinstance(panel, Graph) else cover

        rows: list[list[Panel]] = [
            [Veil(_("Make your prediction to see the picture, or press “Explore freely”."))]
        ]
        if veil == "plots" and not self.message:
            rows = [list(map(covered, row)) for row in _sorted(self._shown)[0]]
        marks = compose(rows, self._page.inset(2, 2, 2, 2), self._memories)
        return svg(marks, WIDTH, self._page.height, _("Predict first."))

    def _without_kernel(self) -> Bundle:
        png = encoded(self.figure(), "png", DPI * SHARPNESS)
        if not self._quiz:
            return {"image/png": png}
        source = f"data:image/png;base64,{b64encode(png).decode()}"
        image = f'<img src="{source}" width="{WIDTH}" alt="{escape(self._title)}" style="max-width:100%">'
        return {"text/html": self._quiz.on_paper(image)}

    def _settings(self) -> Iterator[str]:
        for widget in self.controls.values():
            text = number(value_of(widget), 4) if hasattr(widget, "step") else text_of(widget)
            yield f"{widget.description} = {text}".replace(" ", "\N{NO-BREAK SPACE}")

    def _still(self) -> list[Mark]:
        return list(self._marks)

    def figure(self) -> Figure:
        """The picture as it stands, with the values of the controls, as a matplotlib figure."""
        marks = [] if self.message else self._still()
        above = textwrap.wrap("     ".join(self._settings()), 130, break_on_hyphens=False)
        texts = [self.message] if self.message else [plain(note.text) for note in self._notes]
        below = [line for text in texts for line in textwrap.wrap(text, 120)]
        top, bottom = -18 * len(above) - 8, 0 if self.message else self._page.height
        marks += [
            Text(complex(8, top + 12 + 18 * row), line, 12, "soft", "start") for row, line in enumerate(above)
        ]
        marks += [
            Text(complex(8, bottom + 12 + 19 * row), line, 13, "ink", "start")
            for row, line in enumerate(below)
        ]
        return figure_of(marks, Frame(0, top, WIDTH, bottom - top + 19 * len(below) + 6), self._title)

    def close(self) -> None:
        """Take the lab off the page and free it."""
        super().close()
        self._held = True
        for widget in self.controls.values():
            close_tree(widget)
        self._memories.clear()
        _KEYS.pop(self, None)
        self._shown, self._quiz, self._model_at = [], None, lambda values: None
        self._show = lambda **_: []  # the notebook's history may keep the lab, but need not keep its models
