"""The buttons that download all of a student's work, and upload it again."""

from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from markovlab.files.work._carry import MOST_BYTES, file_name, packed, unpack
from markovlab.files.work._session import forgetful_host, notebook_name
from markovlab.files.work._store import Store
from markovlab.views.widgets._scripts import script
from markovlab.wording._errors import MarkovError
from markovlab.wording._language import translator


def host_warning(lang: str) -> str:
    """What to tell a student whose files will be erased, or nothing."""
    _ = translator(lang, "progress")
    if forgetful_host() == "Colab":
        return _(
            "Colab erases your answers when this session ends. Before you leave, download your work. "
            "Next time, upload that file, and run the cells again."
        )
    if forgetful_host():
        return _(
            "Binder keeps nothing, and stops after about ten idle minutes. Before you pause, save your "
            "notebooks (Ctrl+S) and download your work: one file holds every lesson. Next time, upload it."
        )
    return ""


class Carrier(anywidget.AnyWidget):
    """The file is made at the click, so it is never out of date."""

    _esm = script("widgets/_carrier.js")
    words = traitlets.Dict().tag(sync=True)
    said = traitlets.Unicode().tag(sync=True)

    def __init__(self, store: Store, lang: str, on_upload: Callable[[], Any] = lambda: None) -> None:
        _ = translator(lang, "progress")
        words = {
            "warning": host_warning(lang),
            "download": _("Download my work"),
            "upload": _("Upload my work"),
            "large": _("This file is too large to be your work. Choose the one that you downloaded."),
            "most": MOST_BYTES,
        }
        super().__init__(words=words)
        self._store, self._lang, self._on_upload = store, lang, on_upload
        self.on_msg(lambda _widget, message, buffers: self._act(message, buffers))

    def _act(self, message: dict[str, Any], buffers: list[Any]) -> None:
        self.said = ""
        try:
            if message["action"] == "download":
                content, self.said = packed(self._store, self._lang)
                self.send({"name": file_name(self._store), "view": message["view"]}, [content])
            else:
                content, name = bytes(buffers[0]) if buffers else b"", message["name"]
                self.said = unpack(self._store, content, name, notebook_name(), self._lang)
                self._on_upload()
        except (MarkovError, OSError) as error:
            self.said = str(error)
