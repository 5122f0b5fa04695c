"""What keeps a widget's work: in the store, and as a still copy in the notebook.

JupyterLab saves a widget as a bare reference, and shows an error for it when the kernel has gone. So a still
copy follows each widget as an output of its own, and its style shows whichever of the two is worth seeing.
"""

import asyncio
import atexit
import time
from base64 import b64encode
from collections.abc import Callable
from contextlib import suppress
from html import escape
from typing import Any

import ipywidgets
from IPython.display import display

from markovlab.files.work._session import current_store, forgetful_host
from markovlab.views.widgets._carrier import Carrier
from markovlab.wording._language import translator

Parts = dict[str, Any]
_STYLE = (
    "<style>.jp-OutputArea-child:has(.markovlab-live) + .jp-OutputArea-child:has(.markovlab-saved),"
    ".jp-OutputArea-child:not(:has(.markovlab-live)):has(+ .jp-OutputArea-child .markovlab-saved)"
    "{display:none!important}</style>"
)
_OVERDUE = 2  # seconds after which a timer is taken to have gone with its event loop
_due: dict["Keeping", float] = {}
_warnings: list[Carrier] = []


def image(svg: str, alt: str, width: int = 900) -> str:
    """A picture in a form that Jupyter shows even in a notebook that it does not trust."""
    source = b64encode(svg.replace('style="', 'style="background:#fff;', 1).encode(errors="replace")).decode()
    return f'<img src="data:image/svg+xml;base64,{source}" width="{width}" alt="{escape(alt)}">'


class Keeping:
    """Stores the ``parts`` that change, and no others, so that two open copies do not undo each other."""

    def __init__(
        self, box: Any, key: str, parts: Callable[[], Parts], still: Callable[[], str], lang: str
    ) -> None:
        self._box, self._key, self._parts, self._still, self._lang = box, key, parts, still, lang
        self._store = current_store()
        self._seen, self._copy = parts(), ""
        self._outputs: list[Any] = []

    def changed(self, wait: float) -> None:
        """Keep the work in ``wait`` seconds, with all that changes by then. The kernel's own loop does it."""
        if time.monotonic() - _due.get(self, -_OVERDUE) < _OVERDUE:
            return
        _due[self] = time.monotonic()
        try:
            asyncio.get_running_loop().call_later(wait, self.settle)
        except RuntimeError:
            self.settle()

    def settle(self, *, closing: bool = False) -> None:
        if _due.pop(self, None) is None:
            return
        if self._store and self._key:
            seen, self._seen = self._seen, self._parts()
            names = seen.keys() | self._seen.keys()
            self._store.put(
                self._key, {x: self._seen.get(x) for x in names if self._seen.get(x) != seen.get(x)}
            )
        if closing:
            return
        self.tell_troubles()
        if self._outputs and self._copy != (copy := self._still()):
            self._copy = copy
            for output in self._outputs:
                output.update(self._bundle(), raw=True)

    def _bundle(self) -> dict[str, str]:
        return {"text/html": f'{_STYLE}<div class="markovlab-saved">{self._copy}</div>', "text/plain": ""}

    def show_copy(self) -> None:
        self._copy = self._still()
        self._outputs = [*self._outputs[-3:], display(self._bundle(), raw=True, display_id=True)]

    def tell_troubles(self) -> None:
        _ = translator(self._lang, "progress")
        for text in self._store.news() if self._store else ():
            style = "color:var(--jp-ui-font-color2,#5f6870);line-height:1.45"
            note = f'<div role="status" class="markovlab-unkept" style="{style}">{escape(_(text))}</div>'
            self._box.children = (*self._box.children, ipywidgets.HTML(note))

    def warn_of_host(self) -> None:
        """Where files do not last, one widget of a notebook says so, and has the buttons."""
        told = any(isinstance(part, Carrier) and part.comm for part in (*_warnings, *self._box.children))
        if self._store and forgetful_host() and not told:
            _warnings[:] = [Carrier(self._store, self._lang)]
            self._box.children = (*_warnings, *self._box.children)


@atexit.register
def settle_all() -> None:
    for keeping in list(_due):
        with suppress(Exception):
            keeping.settle(closing=True)
