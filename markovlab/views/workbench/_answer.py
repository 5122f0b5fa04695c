"""The canvas as a way to fill a box whose text is a model."""

from collections.abc import Callable
from typing import Any

import ipywidgets

from markovlab.views.workbench._canvas import Canvas
from markovlab.wording._language import translator


class DrawnAnswer:
    """A Draw button, and the canvas that it opens. It follows the box, and gives ``write`` its text."""

    def __init__(self, box: Any, write: Callable[[str], None], kind: str, lang: str) -> None:
        _ = translator(lang, "workbench")
        self._box, self._write, self._kind, self._lang = box, write, kind, lang
        self.canvas: Canvas | None = None
        self.button = ipywidgets.ToggleButton(
            description=_("Draw"), layout={"width": "110px", "flex": "none"}
        )
        self.widget = ipywidgets.VBox(layout={"display": "none"})
        self.button.observe(self._toggled, "value")
        box.observe(self._follow, "value")

    def _toggled(self, _: Any) -> None:
        if not self.canvas:
            self.canvas = Canvas(self._kind, self._drawn, lang=self._lang)
            self.widget.children = (self.canvas,)
            self._follow()
            self.canvas.document.past.clear()
            self.canvas.show()
        self.widget.layout.display = None if self.button.value else "none"

    def _drawn(self) -> None:
        if self.canvas:
            self._write(self.canvas.document.text)

    def _follow(self, _: Any = None) -> None:
        """A matrix in the box is drawn too, but stays as typed until the drawing is changed."""
        if self.canvas and self.canvas.document.text != self._box.value:
            self.canvas.follow(self._box.value)
