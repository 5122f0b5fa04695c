"""A form whose answers are stored as they are typed, come back when it is run again, and show when saved."""

from collections.abc import Mapping
from contextlib import suppress
from html import escape
from typing import Any

from markovlab.files.work._record import written_text
from markovlab.files.work._session import current_store
from markovlab.files.work._store import Store
from markovlab.practice._answer_boxes import Form, verdict_html
from markovlab.views.widgets._live import Live
from markovlab.views.widgets._typeset import rich
from markovlab.wording._language import translator


def as_typed(text: str) -> str:
    """HTML for a student's answer or code."""
    style = "margin:4px 0;padding:4px 8px;background:#8a919922;line-height:1.4;white-space:pre-wrap"
    return f'<pre style="{style}">{escape(text)}</pre>'


class KeptForm(Live):
    """``work`` is a task's id, or an exercise's name and variant."""

    _wait = 0

    def __init__(self, form: Form, work: str, lang: str, on_paper: str = "") -> None:
        _ = translator(lang, "progress")
        self._note = _("Run this cell to get answer boxes, hints and the solution.")
        super().__init__(form.widget, self._note, {"text/markdown": f"{on_paper}\n\n*{self._note}*".strip()})
        self._form, self._work, self._lang, self._prompts = form, work, lang, bool(on_paper)
        self._drafts: dict[str, str] = {}  # typed, but not yet entered
        for number, (name, box) in enumerate(form.boxes.items()):
            box._inputs[0].add_class(f"markovlab-draft-{number}")
            box.watchers += [lambda name=name: self._drafts.pop(name, None), self._tell]  # type: ignore[misc]
            box.verdict.observe(lambda _: self._tell(), "value")
        form.hints.observe(lambda _: self._tell(), "outputs")
        self._keeper.on_msg(lambda _widget, message, _buffers: self._drafted(**message))
        self._offer_code()

    def _offer_code(self) -> None:
        """A fresh copy of a lesson has dots where the student had written code."""
        _, store = translator(self._lang, "progress"), current_store()
        for name, code in store.record().read(f"code:{self._work}").items() if store else ():
            if name in self._form._given and self._form.marks[name].status == "blank":
                said = _("You wrote this here before. To use it, copy it into the cell.")
                self._form.verdicts[name].value += f"<div>{said}</div>{as_typed(written_text(code))}"

    def _drafted(self, number: int, text: str) -> None:
        name, box = list(self._form.boxes.items())[number]
        if text == box.text:
            self._drafts.pop(name, None)
        else:
            self._drafts[name] = text
        self._tell()

    def _store_key(self, store: Store) -> str:
        return f"answers:{self._work}"

    def _chosen(self, name: str) -> list[str]:
        options, text = self._form._questions[name]["options"], self._form.boxes[name].text
        return [options[int(number) - 1] for number in text.split(",") if number]

    def _parts(self) -> dict[str, Any]:
        parts: dict[str, Any] = {":hints": self._form._hints_shown or None}
        for name, box in self._form.boxes.items():
            if text := self._drafts.get(name, box.text):
                parts[name] = {"text": text, "checked": bool(box.verdict.value) and name not in self._drafts}
                if box.kind == "choice":
                    parts[name] |= {"chosen": self._chosen(name), "lang": self._lang}
        return parts

    def _text_for(self, name: str, part: Mapping[str, Any]) -> str:
        """A choice goes by its words, since a new edition may put the options in another order."""
        options = self._form._questions[name].get("options")
        if bool(options) != ("chosen" in part):
            return ""
        if options and part["lang"] == self._lang:
            return ", ".join(str(options.index(text) + 1) for text in part["chosen"])
        return written_text(part)

    def _take_parts(self, parts: Mapping[str, Any]) -> None:
        form, checked = self._form, []
        for name, box in form.boxes.items():
            with suppress(KeyError, TypeError, ValueError):
                box.text = self._text_for(name, parts[name])
                checked += [name] * bool(box.text and parts[name]["checked"])
        for name in checked:
            form._check(name)
        for _ in range(min(parts.get(":hints", 0), len(form._hints))):
            form._hint()

    def _saved(self) -> str:
        form, rows = self._form, []
        for name, question in form._questions.items():
            rows.append(
                f"<div>{rich(question['prompt']) if self._prompts else f'<b>{escape(name)}</b>'}</div>"
            )
            box = form.boxes.get(name)
            if box and box.kind == "choice":
                chosen = self._chosen(name)
                rows += [f"<div>{'☑' if x in chosen else '☐'} {rich(x)}</div>" for x in question["options"]]
            elif box:
                rows.append(as_typed(self._drafts.get(name, box.text) or " "))
            if form.verdicts[name].value and name not in self._drafts:
                rows.append(verdict_html(form.marks[name]))
        return f"{''.join(rows)}<p><i>{self._note}</i></p>"
