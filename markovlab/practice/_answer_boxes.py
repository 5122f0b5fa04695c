"""Answer boxes for questions of every kind, with their verdicts. Underneath, every answer is text."""

import re
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets

from markovlab.practice._answer_help import placeholder, preview
from markovlab.practice.judge._judge import kind_of
from markovlab.practice.judge._mark import Mark, Question
from markovlab.views.widgets._live import guarded, named
from markovlab.views.widgets._typeset import rich
from markovlab.views.workbench._answer import DrawnAnswer
from markovlab.wording._language import translator
from markovlab.wording._plain_text import to_terminal

Check = Callable[
    [str, Any, Mapping[str, Any]], Mark
]  # takes a question's id, its answer, and all the answers

_SIGNS = {
    "right": ("✓", "#009e73"),
    "close": ("≈", "#e69f00"),
    "unreadable": ("?", "#e69f00"),
    "blank": ("", ""),
}
_IN_LINES = ("matrix", "model", "equations", "classes", "steps")


def verdict_html(mark: Mark) -> str:
    sign, colour = _SIGNS.get(mark.status, ("✗", "#d55e00"))
    return (
        '<div role="status" style="line-height:1.4;padding:5px 0;overflow-wrap:anywhere">'
        f'<b style="color:{colour}">{sign}</b> {_inert(mark.message)}</div>'
    )


def _inert(text: str) -> str:
    return escape(text).replace("$", "<span>$</span>")


def _markdown(text: str) -> tuple[dict[str, Any], ...]:
    return (
        {"output_type": "display_data", "data": {"text/markdown": text, "text/plain": text}, "metadata": {}},
    )


class AnswerBox:
    """The input that fits a question, and its verdict.

    ``on_answer`` gets the text on Enter or when the box is left, so a verdict never outlives its answer.
    """

    def __init__(
        self, question: Question, lang: str, on_answer: Callable[[str], Any], label_width: int = 0
    ) -> None:
        self._question, self._lang, self._on_answer, self._quiet = question, lang, on_answer, False
        self.kind = kind_of(question)
        self.watchers: list[Callable[[], Any]] = []  # called when the text has changed
        self.verdict, self.preview = widgets.HTML(layout={"margin": "2px 10px"}), widgets.HTML()
        self._inputs = self._choices() if self.kind == "choice" else [self._text_box()]
        if self.kind != "choice":
            named(self._inputs[0], to_terminal(question.get("prompt") or "") or str(question.get("id", "")))
        for part in self._inputs:
            part.observe(self._changed, "index" if isinstance(part, widgets.RadioButtons) else "value")
        entry = widgets.VBox(self._inputs, layout={"flex": "none", "max_width": "100%"})
        if self.kind == "model":
            kind = "discrete" if question["answer"]["kind"] == "discrete" else "continuous"
            self.drawn = DrawnAnswer(self._inputs[0], lambda text: setattr(self, "text", text), kind, lang)
            entry.children = (widgets.HBox([*self._inputs, self.drawn.button]), self.drawn.widget)
        if self.kind == "number":
            body: list[Any] = [entry, self.verdict]
        else:
            self.verdict.layout.margin = "0 4px"
            body = [
                widgets.VBox([entry, self.preview, self.verdict], layout={"flex": "1 1 0", "min_width": "0"})
            ]
        self.widget = widgets.HBox([label(question, label_width)] * bool(label_width) + body)

    def _text_box(self) -> widgets.Widget:
        hint = placeholder(self._question, self._lang)
        options = {"continuous_update": False, "placeholder": hint}
        if self.kind not in _IN_LINES:
            return widgets.Text(layout={"width": "170px" if self.kind == "number" else "460px"}, **options)
        size = self._question.get("count") or (
            len(self._question.get("states", ())) if self.kind == "matrix" else 4
        )
        return widgets.Textarea(
            rows=min(max(size + 1, hint.count("\n") + 1), 10), layout={"width": "460px"}, **options
        )

    def _choices(self) -> list[widgets.Widget]:
        # Numbered as on a sheet, and as plain text: not every front end typesets a widget's label.
        options = [f"{k}. {to_terminal(text)}" for k, text in enumerate(self._question["options"], 1)]
        if self._question.get("several"):
            return [
                widgets.Checkbox(description=text, indent=False, layout={"width": "auto"}) for text in options
            ]
        return [widgets.RadioButtons(options=options, value=None, layout={"width": "auto"})]

    @property
    def text(self) -> str:
        first = self._inputs[0]
        if isinstance(first, widgets.RadioButtons):
            return "" if first.index is None else str(first.index + 1)
        if self.kind == "choice":
            return ", ".join(str(k) for k, box in enumerate(self._inputs, 1) if box.value)
        return first.value

    @text.setter
    def text(self, text: str) -> None:
        """Fill the box, as with a saved answer. It is not judged by that."""
        first, chosen = self._inputs[0], [int(k) - 1 for k in re.findall(r"\d{1,4}", text)]
        self._quiet = True
        try:
            if isinstance(first, widgets.RadioButtons):
                first.index = chosen[0] if chosen and 0 <= chosen[0] < len(first.options) else None
            elif self.kind == "choice":
                for k, box in enumerate(self._inputs):
                    box.value = k in chosen
            else:
                first.value = text
        finally:
            self._quiet = False

    def _changed(self, change: Any) -> None:
        self.verdict.value, self.preview.value = "", preview(self._question, self.text, self._lang)
        if self.kind in _IN_LINES:
            self._inputs[0].rows = min(max(self._inputs[0].rows, self.text.count("\n") + 1), 20)
        # Ticks are judged on Check alone: half of them are no answer yet.
        if not self._quiet and not self._question.get("several"):
            self._on_answer(self.text)
        for watcher in self.watchers:
            watcher()

    def show(self, mark: Mark) -> None:
        self.verdict.value = verdict_html(mark)


def label(question: Question, width: int) -> widgets.HTML:
    text = f'<div style="text-align:right">{_inert(question.get("id", ""))}</div>'
    return widgets.HTML(text, layout={"width": f"{width}px", "flex": "none"})


class Form:
    """A box for each question, and buttons.

    An answer that is ``given`` as an object gets a verdict and no box.
    """

    def __init__(
        self,
        questions: Mapping[str, Question],
        check: Check,
        *,
        lang: str = "en",
        hints: Sequence[str] = (),
        solution: Callable[[], str] | None = None,
        given: Mapping[str, Any] | None = None,
        prompts: bool = False,
    ) -> None:
        _ = self._ = translator(lang, "exercises")
        self._questions, self._judge, self._given = questions, check, dict(given or {})
        self._hints, self._hints_shown, self._solution = hints, 0, solution
        self.marks: dict[str, Mark] = {}  # the last verdict on each question
        self.status, self.hints, self.solution = widgets.HTML(), widgets.Output(), widgets.Output()
        self.boxes: dict[str, AnswerBox] = {}
        self.verdicts: dict[str, widgets.HTML] = {}
        rows, alone = [], len(questions) == 1 and kind_of(next(iter(questions.values()))) != "number"
        width = 0 if alone or prompts else 8 * max(map(len, questions)) + 12
        for name, question in questions.items():
            own = {**question, "id": name}
            if prompts and question.get("prompt"):
                rows.append(
                    widgets.HTML(
                        f'<div style="line-height:1.5;margin-top:6px">{rich(question["prompt"])}</div>'
                    )
                )
            if name in self._given:
                verdict = self.verdicts[name] = widgets.HTML()
                rows.append(widgets.HBox([label(own, width), verdict] if width else [verdict]))
                continue
            answered = guarded(lambda text, name=name: self._answered(name), self.status)
            box = self.boxes[name] = AnswerBox(own, lang, answered, width)
            self.verdicts[name] = box.verdict
            rows.append(box.widget)
        self.check_button = self._button(_("Check"), self._check_all, button_style="primary")
        self.hint_button = self._button(_("Hint"), self._hint, disabled=not hints)
        self.solution_button = self._button(_("Show the solution"), self._toggle_solution)
        for button, needed in (
            (self.check_button, self.boxes),
            (self.hint_button, hints),
            (self.solution_button, solution),
        ):
            button.layout.display = None if needed else "none"
        buttons = widgets.HBox([self.check_button, self.hint_button, self.solution_button])
        self.widget = widgets.VBox([*rows, buttons, self.status, self.hints, self.solution])
        for name in self._given:
            self._check(name)

    def _button(self, text: str, action: Any, **options: Any) -> widgets.Button:
        button = widgets.Button(description=text, layout={"width": "170px"}, **options)
        button.on_click(guarded(lambda button: action(), self.status))
        return button

    def _check(self, name: str) -> None:
        answers = self._given | {other: box.text for other, box in self.boxes.items()}
        self.marks[name] = self._judge(name, answers[name], answers)
        self.verdicts[name].value = verdict_html(self.marks[name])

    def _answered(self, name: str) -> None:
        """Judge an answer, and again those that were said to follow, or might follow, from it."""
        self._check(name)
        for other, box in self.boxes.items():
            rules = self._questions[other].get("follows", ())
            if box.text and box.verdict.value and any(name in rule["from"] for rule in rules):
                self._check(other)

    def _check_all(self) -> None:
        for name in self.boxes:
            self._check(name)

    def _hint(self) -> None:
        _, count = self._, len(self._hints)
        self._hints_shown = min(self._hints_shown + 1, count)
        shown = enumerate(self._hints[: self._hints_shown], 1)
        texts = (
            _("**Hint {number} of {count}.** {hint}", number=k, count=count, hint=hint) for k, hint in shown
        )
        self.hints.outputs = _markdown("\n\n".join(texts))
        self.hint_button.disabled = self._hints_shown == count

    def _toggle_solution(self) -> None:
        _ = self._
        self.solution.outputs = (
            () if self.solution.outputs or not self._solution else _markdown(self._solution())
        )
        self.solution_button.description = (
            _("Hide the solution") if self.solution.outputs else _("Show the solution")
        )
