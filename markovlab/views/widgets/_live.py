"""Widgets in a notebook: a fallback with no kernel, keys that stay put, visible errors, and clean-up."""

import traceback
from base64 import b64encode
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from functools import wraps
from html import escape
from typing import Any

import anywidget
import ipywidgets
from IPython.display import display

from markovlab.files.work._session import current_store, in_jupyter, running_cell
from markovlab.files.work._store import Store
from markovlab.views.widgets._keeping import Keeping
from markovlab.views.widgets._scripts import resource as resource
from markovlab.views.widgets._scripts import script as script
from markovlab.views.widgets._typeset import rich
from markovlab.wording._errors import MarkovError

Bundle = dict[str, Any]
_VIEW = "application/vnd.jupyter.widget-view+json"
_OLD_WIDGETS = ipywidgets.__version__.startswith("7.")  # as on Colab

# For each cell: the run that made its widgets, and the widgets.
_BY_CELL: dict[Hashable, tuple[Any, list["Live"]]] = {}


class _Keeper(anywidget.AnyWidget):
    """Unseen. It keeps the keys pressed in its box from the notebook's shortcuts, names the inputs, and
    reports what is typed in an answer box before it is entered."""

    _esm = resource("widgets/_live.js")


def named(widget: Any, name: str) -> Any:
    """The widget, with a name for screen readers and as its tooltip. For one that has no description."""
    setattr(widget, "tooltip" if widget.has_trait("tooltip") else "description_tooltip", name)
    return widget


def uploaded(button: ipywidgets.FileUpload, *, clear: bool = False) -> list[tuple[str, bytes]]:
    """The names and contents of the files sent. Once cleared, the button takes the same file again."""
    if _OLD_WIDGETS:
        sent = [(name, bytes(file["content"])) for name, file in button.value.items()]
    else:
        sent = [(file["name"], bytes(file["content"])) for file in button.value]
    if clear and sent:
        button.set_trait("value", {} if _OLD_WIDGETS else ())
    return sent


def close_tree(widget: ipywidgets.Widget) -> None:
    """Close a widget and all that it holds. ipywidgets keeps every widget alive until it is closed."""
    parts = [
        *getattr(widget, "children", ()),
        getattr(widget, "layout", None),
        getattr(widget, "style", None),
    ]
    widget.close()
    for part in parts:
        if isinstance(part, ipywidgets.Widget):
            close_tree(part)


def _adopt(live: "Live") -> None:
    """Note which cell made the widget, and close those of its earlier runs and of deleted cells."""
    if not (request := running_cell()):
        return
    about, run = request.get("metadata", {}), request["header"]["msg_id"]
    cell = about.get("cellId") or request["content"]["code"]  # not every front end names its cells
    for old in (cell, *about.get("deletedCells", ())):
        if old in _BY_CELL and _BY_CELL[old][0] != run:
            for stale in _BY_CELL.pop(old)[1]:
                stale.close()
    _BY_CELL.setdefault(cell, (run, []))[1].append(live)


class Live:
    """Shows a widget where a kernel runs, and constant text and a fallback where none does.

    No key pressed in it reaches the notebook's shortcuts, except the one that saves. An unseen last child
    of the box sees to that, and gives each input its description or tooltip as an accessible name.

    Where a person is at work, a subclass with a ``_store_key`` has its ``_parts`` stored whenever it calls
    ``_tell``, and gets them back through ``_take_parts`` when it is first shown.
    """

    _lang = "en"
    _wait = 0.3  # seconds from a change to its storing, so that a drag is stored a few times and not always
    _keeping: Keeping | None = None

    def __init__(
        self, widget: ipywidgets.Widget, text: str, fallback: Bundle | Callable[[], Bundle] | None = None
    ) -> None:
        self.widget = widget if isinstance(widget, ipywidgets.Box) else ipywidgets.VBox([widget])
        self.widget.add_class("markovlab-live")
        self._keeper = _Keeper(layout={"display": "none"})
        self._keep_keys()
        self.widget.observe(self._keep_keys, "children")
        self._text, self._fallback = text, fallback
        self._about: Bundle = {}
        self._watchers: list[Callable[[], Any]] = []  # called whenever the student's work may have changed
        _adopt(self)

    def _keep_keys(self, _: Any = None) -> None:
        if self._keeper not in self.widget.children:
            self.widget.children = (*self.widget.children, self._keeper)

    def close(self) -> None:
        """Take the widget off the page and free it."""
        if self._keeping:
            self._keeping.settle(closing=True)
        self._keeping = None
        self._watchers.clear()
        close_tree(self.widget)

    def _tell(self) -> None:
        for watcher in self._watchers:
            watcher()
        if self._keeping:
            self._keeping.changed(self._wait)

    def _store_key(self, store: Store) -> str:
        return ""

    def _parts(self) -> dict[str, Any]:
        return {}

    def _take_parts(self, parts: Mapping[str, Any]) -> None:
        """The reverse of ``_parts``. What no longer fits is passed over."""

    def _saved(self) -> str:
        """HTML that stands for the widget in a saved notebook."""
        still = self._fallback() if callable(self._fallback) else self._fallback or {}
        return still.get("text/html") or rich(still.get("text/markdown", self._text))

    def _keep(self) -> Keeping:
        if not self._keeping:
            store = current_store()
            key = self._store_key(store) if store else ""
            if store and (parts := store.record().read(key)):
                with suppress(Exception):  # whatever is stored, the widget must open
                    self._take_parts(parts)
            self._keeping = Keeping(self.widget, key, self._parts, self._saved, self._lang)
            self._keeping.warn_of_host()
            self._keeping.tell_troubles()
        return self._keeping

    def _view(self) -> Bundle:
        return {_VIEW: {"version_major": 2, "version_minor": 0, "model_id": self.widget.model_id}}

    def _ipython_display_(self) -> None:
        keeping = self._keep() if self.widget.comm and (in_jupyter() or current_store()) else None
        if not keeping or not in_jupyter():
            raise NotImplementedError  # which tells IPython to ask for the bundle
        display(self._view() | {"text/plain": ""}, raw=True)
        keeping.show_copy()

    def __repr__(self) -> str:
        return self._text

    def _repr_mimebundle_(self, **_: Any) -> tuple[Bundle, Bundle]:
        fallback = self._fallback() if callable(self._fallback) else self._fallback or {}
        data = {
            kind: b64encode(item).decode() if isinstance(item, bytes) else item
            for kind, item in fallback.items()
        }
        if self.widget.comm:
            data |= self._view()
        return data | {"text/plain": self._text}, self._about


def notice(text: str, *, fault: bool = False) -> str:
    """HTML for an explanation or, in red, for an unexpected exception."""
    kind, colour = ("fault", "#d32f2f") if fault else ("notice", "#e69f00")
    style = (
        f"border-left:4px solid {colour};padding:8px 12px;line-height:1.45;white-space:pre-wrap;"
        f"color:var(--jp-ui-font-color1,#212529);background:linear-gradient({colour}22,{colour}22),"
        "var(--jp-layout-color0,#fff)" + ";font-family:monospace;font-size:12px" * fault
    )
    return f'<div class="markovlab-{kind}" role="alert" style="{style}">{escape(text)}</div>'


def sentence(error: Exception) -> str:
    """An error's message, starting with a capital unless it starts with a symbol or a name from the code."""
    text = str(error)
    first = text.split(" ", 1)[0]
    return text[0].upper() + text[1:] if first.isascii() and first.isalpha() and len(first) > 2 else text


def fault(error: Exception) -> str:
    return notice("".join(traceback.format_exception(error, limit=-2)), fault=True)


def guarded(callback: Callable[..., Any], status: ipywidgets.HTML) -> Callable[..., None]:
    """A widget's callback that shows its errors in ``status``. Unguarded, they would go unseen."""

    @wraps(callback)
    def run(*arguments: Any, **keywords: Any) -> None:
        if 'role="alert"' in status.value:
            status.value = ""
        try:
            callback(*arguments, **keywords)
        except MarkovError as error:
            status.value = notice(sentence(error))
        except Exception as error:  # noqa: BLE001 (the page is the only place where anyone would see it)
            status.value = fault(error)

    return run
