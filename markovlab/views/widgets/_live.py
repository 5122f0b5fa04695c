"""Widgets in a notebook: a fallback with no kernel, keys that stay put, visible errors, and clean-up."""

import traceback
from base64 import b64encode
from collections.abc import Callable, Hashable
from functools import wraps
from html import escape
from importlib.resources import files
from typing import Any

import anywidget
import ipywidgets
from IPython import get_ipython

from markovlab.wording._errors import MarkovError

Bundle = dict[str, Any]
_VIEW = "application/vnd.jupyter.widget-view+json"
_OLD_WIDGETS = ipywidgets.__version__.startswith("7.")  # as on Colab

# For each cell: the run that made its widgets, and the widgets.
_BY_CELL: dict[Hashable, tuple[Any, list["Live"]]] = {}


def resource(path: str) -> str:
    """A file of the views, such as "widgets/_lab.css"."""
    return files("markovlab.views").joinpath(path).read_text(encoding="utf-8")


def script(*paths: str) -> str:
    """Files of JavaScript as one module, after the helpers that they share. Nothing is fetched to run it."""
    return "".join(map(resource, ("widgets/_dom.js", *paths)))


class _Keeper(anywidget.AnyWidget):
    """Unseen. It keeps the keys pressed in its box from the notebook's shortcuts, and names the inputs."""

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
    kernel = getattr(get_ipython(), "kernel", None)
    request = kernel.get_parent() if kernel else {}
    if request.get("header", {}).get("msg_type") != "execute_request":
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
    """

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
        _adopt(self)

    def _keep_keys(self, _: Any = None) -> None:
        if self._keeper not in self.widget.children:
            self.widget.children = (*self.widget.children, self._keeper)

    def close(self) -> None:
        """Take the widget off the page and free it."""
        close_tree(self.widget)

    def __repr__(self) -> str:
        return self._text

    def _repr_mimebundle_(self, **_: Any) -> tuple[Bundle, Bundle]:
        fallback = self._fallback() if callable(self._fallback) else self._fallback or {}
        data = {
            kind: b64encode(item).decode() if isinstance(item, bytes) else item
            for kind, item in fallback.items()
        }
        if self.widget.comm:
            data[_VIEW] = {"version_major": 2, "version_minor": 0, "model_id": self.widget.model_id}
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
