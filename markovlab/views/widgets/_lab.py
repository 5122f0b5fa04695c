"""A lab: controls above a picture that follows them.

A move calls the lab's function, turns the panels that it returns into one SVG and sends that text. No figure
is made, and the browser holds back moves until the kernel has answered, so dragging leaves no backlog.
"""

import textwrap
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any

import ipywidgets
import traitlets
from matplotlib.figure import Figure

from markovlab.views.picture._frames import Panel, compose
from markovlab.views.picture._marks import Frame, Mark, Text, svg
from markovlab.views.picture._paint import DPI, SHARPNESS, encoded, figure_of
from markovlab.views.picture._style import number, plain
from markovlab.views.widgets._controls import Control, grid, value_of
from markovlab.views.widgets._live import Live, fault, notice, sentence
from markovlab.views.widgets._panels import Formulas, Note
from markovlab.wording._errors import MarkovError, listed

WIDTH = 900  # what JupyterLab leaves for an output on a 1366-pixel screen with the sidebar open


@cache
def _stylesheet() -> str:
    return files("markovlab.views.widgets").joinpath("_lab.css").read_text(encoding="utf-8")


def _sorted(shown: list[Any]) -> tuple[list[list[Panel]], list[Note], list[Formulas]]:
    """The rows of the picture, and what goes under it."""
    rows = [item for item in shown if isinstance(item, list)]
    loose = [item for item in shown if not isinstance(item, list)]
    rows = [item if isinstance(item, list) else [item] for item in shown] if rows else [loose]
    items = [item for row in rows for item in row]
    panels = [[item for item in row if isinstance(item, Panel)] for row in rows]
    notes = [item for item in items if isinstance(item, Note)]
    return [row for row in panels if row], notes, [item for item in items if isinstance(item, Formulas)]


def _formulas_html(block: Formulas) -> str:
    lines = (
        f'<div class="{"markovlab-lit" * (index == block.highlight)}">\\({escape(line)}\\)</div>'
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
    ) -> None:
        self._title, self._show, self._height = title, show, height
        self._captions = {name: control._caption(name) for name, control in controls.items()}
        self._memories: dict[Any, dict[str, Any]] = {}
        self._marks: list[Mark] = []
        self._notes: list[Note] = []
        self._page = Frame(0, 0, WIDTH, height or 110)
        self._held = False
        self.svg = self.message = ""
        self.error: Exception | None = None

        built = {name: control._build(name) for name, control in controls.items()}
        self.controls = {name: pair[0] for name, pair in built.items()}
        self._picture, self._formulas = ipywidgets.HTML(), ipywidgets.HTMLMath()
        style = ipywidgets.HTML(f"<style>{_stylesheet()}</style>", layout={"display": "none"})
        panel = grid(list(built.values()))
        box = ipywidgets.VBox([style, panel, self._picture, self._formulas]).add_class("markovlab-lab")
        super().__init__(
            box, f"<Lab: {title}>", lambda: {"image/png": encoded(self.figure(), "png", DPI * SHARPNESS)}
        )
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

    def set(self, **values: Any) -> None:
        """Move controls, as a user would. A slider stops at its ends."""
        unknown = [name for name in values if name not in self.controls]
        if unknown:
            raise MarkovError(f"this lab has no control {listed(unknown)}. It has {listed(self.controls)}.")
        self._held = True
        try:
            for name, value in values.items():
                self.controls[name].value = value
        except traitlets.TraitError:
            raise MarkovError(
                f'the control "{name}" cannot be set to {value!r}. Give one of its values.'
            ) from None
        finally:
            self._held = False
            self._redraw()

    def _redraw(self, _: Any = None) -> None:
        if self._held:
            return
        self.message, self.error = "", None
        try:
            rows, notes, formulas = _sorted(self._show(**self.values))
            page = Frame(0, 0, WIDTH, self._height or (330 if len(rows) == 1 else 400))
            self._marks = compose(rows, page.inset(2, 2, 2, 2), self._memories)
            self._page, self._notes = page, notes
            self.svg = svg(self._marks, WIDTH, page.height, self._title)
            self._formulas.value = "".join(map(_formulas_html, formulas))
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
        content = self.svg + "".join(
            f'<div class="markovlab-note">{escape(note.text)}</div>' for note in self._notes
        )
        if self.error or self.message:
            alert = fault(self.error) if self.error else notice(self.message)
            content = f'<div class="markovlab-stale">{content}</div>{alert}'
        self._formulas.layout.visibility = "hidden" if self.error or self.message else None
        self._picture.value = f'<div class="markovlab-picture">{content}</div>'

    def _settings(self) -> Iterator[str]:
        for name, value in self.values.items():
            if isinstance(self.controls[name], ipywidgets.Dropdown):
                text = self.controls[name].label
            elif isinstance(value, tuple):
                text = "{" + ", ".join(map(plain, value)) + "}"
            else:
                text = ("off", "on")[value] if isinstance(value, bool) else number(value, 4)
            yield f"{self._captions[name]} = {text}".replace(" ", "\N{NO-BREAK SPACE}")

    def figure(self) -> Figure:
        """The picture as it stands, with the values of the controls, as a matplotlib figure."""
        marks = [] if self.message else list(self._marks)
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
        self._memories.clear()
        self._show = lambda **_: []  # the notebook's history may keep the lab, but need not keep its models
