"""The progress in a notebook, with the student's name and the buttons that carry their work."""

from collections.abc import Callable
from html import escape

import ipywidgets as widgets
import mistune

from markovlab.files.work._record import STUDENT, written_text
from markovlab.files.work._store import Store
from markovlab.practice._kept_form import as_typed
from markovlab.practice._verdicts import Attempt, listeners
from markovlab.views.widgets._carrier import Carrier
from markovlab.views.widgets._live import Live, named
from markovlab.wording._language import translator

_html = mistune.create_markdown(escape=True, plugins=["table"])
_STYLE = (
    "<style>.markovlab-progress{line-height:1.5;font-size:14px}"
    ".markovlab-progress :is(p,ul,table){margin:0 0 8px}.markovlab-progress table{border-collapse:collapse}"
    ".markovlab-progress :is(td,th){padding:2px 18px 2px 0;border-bottom:1px solid #8a919944}</style>"
)


class Page(Live):
    def __init__(self, store: Store, markdown: Callable[[], str], lang: str) -> None:
        _ = translator(lang, "progress")
        self._store, self._markdown, self._lang = store, markdown, lang
        self._report = widgets.HTML()
        self.name = widgets.Text(
            placeholder=_("Your name, if you hand the file in"), layout={"width": "320px"}
        )
        self.carrier = Carrier(store, lang, self._refresh)
        box = widgets.VBox([self._report, named(self.name, _("Your name")), self.carrier])
        super().__init__(box, "<Progress>", lambda: {"text/html": self._report.value})
        self._refresh()
        self.name.observe(lambda change: store.put(STUDENT, {"name": {"text": change.new}}), "value")
        listeners.append(self._heard)

    def _heard(self, attempt: Attempt) -> None:
        if len(self._store.record().tries) != self._counted:
            self._refresh()

    def close(self) -> None:
        """Take the page away, and stop following the answers."""
        if self._heard in listeners:
            listeners.remove(self._heard)
        super().close()

    def _refresh(self) -> None:
        _, record = translator(self._lang, "progress"), self._store.record()
        self._counted = len(record.tries)
        others = "".join(
            f"<div>{escape(key.partition(':')[2] or key)}: {escape(part)}</div>{as_typed(text)}"
            for key, part, text in sorted(record.others)
        )
        heading = _("Other versions of your work")
        folded = f"<details><summary>{heading}</summary>{others}</details>"
        # No formula is meant here, and a front end would typeset a student's dollars.
        text = f"{_html(self._markdown())}{folded * bool(others)}".replace("$", "<span>$</span>")
        self._report.value = f'{_STYLE}<div class="markovlab-progress">{text}</div>'
        self.name.value = written_text(record.read(STUDENT).get("name"))
        self._tell()
