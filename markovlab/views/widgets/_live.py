"""Widgets in a notebook: a fallback where no kernel runs, visible errors, and clean-up after a cell."""

import traceback
from base64 import b64encode
from collections.abc import Callable, Hashable
from functools import wraps
from html import escape
from typing import Any

import ipywidgets
from IPython import get_ipython

from markovlab.wording._errors import MarkovError

Bundle = dict[str, Any]

# For each cell: the run that made its widgets, and the widgets.
_BY_CELL: dict[Hashable, tuple[Any, list["Live"]]] = {}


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
    """Shows a widget where a kernel runs, and constant text and a fallback where none does."""

    def __init__(
        self, widget: ipywidgets.Widget, text: str, fallback: Bundle | Callable[[], Bundle] | None = None
    ) -> None:
        self.widget = widget
        self._text, self._fallback = text, fallback
        self._about: Bundle = {}
        _adopt(self)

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
        view = self.widget._repr_mimebundle_() if self.widget.comm else {}
        return view | data | {"text/plain": self._text}, self._about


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
