"""Questions that a student answers before a lab's picture does."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from numbers import Integral, Real
from typing import Any, NamedTuple

import anywidget
import ipywidgets
import traitlets

from markovlab.views.picture._style import number, with_commas
from markovlab.views.widgets._control_panel import ends_of, text_of
from markovlab.views.widgets._controls import SubsetButtons
from markovlab.views.widgets._lab import VEILS, Lab
from markovlab.views.widgets._live import script, sentence
from markovlab.views.widgets._typeset import rich
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._language import translator
from markovlab.wording._typed_numbers import parse_number


class Position:
    """A place where a lab's controls might stand. Looking at it moves nothing."""

    def __init__(self, lab: Lab, values: Mapping[str, Any]) -> None:
        self._lab, self.values = lab, dict(values)

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    @cached_property
    def model(self) -> Any:
        """What the lab's own function builds here."""
        return self._lab._model_at(self.values)

    def at(self, **changes: Any) -> "Position":
        """This position, with some controls moved."""
        self._lab._known(changes)
        for name, value in changes.items():
            if isinstance(self._lab.controls[name], ipywidgets.FloatLogSlider):
                changes[name] = float(f"{value:.3g}")  # as the picture will have it
        return Position(self._lab, self.values | changes)


@dataclass(frozen=True)
class Prediction:
    """A question, and how to work out its answer from the positions before and after the controls move.

    ``answer`` gives a number, or the key of the right choice, or a set of such keys. A number is right within
    the share ``tolerance`` of it, or the distance ``within``; an ``int`` must be met unless that is given.
    ``before`` changes the lab's opening position, and ``after`` changes ``before``. ``veil`` is what stays
    hidden until the student commits: by default the picture if nothing moves, and otherwise nothing.
    """

    name: str
    question: str
    answer: Callable[[Position, Position], Any]
    reason: str | Callable[[Position, Position], str]
    choices: Mapping[Any, str] | Sequence[str] | None = None
    before: Mapping[str, Any] = field(default_factory=dict)
    after: Mapping[str, Any] | Callable[[Position], Mapping[str, Any]] = field(default_factory=dict)
    veil: str | None = None
    tolerance: float = 0.05
    within: float = 0
    unit: str = ""

    def __post_init__(self) -> None:
        if self.veil not in (None, *VEILS):
            raise MarkovError(f"{self.name}: veil is {quoted(self.veil)}. Give one of {listed(VEILS)}.")

    @property
    def options(self) -> dict[Any, str]:
        return dict(self.choices) if isinstance(self.choices, Mapping) else {x: x for x in self.choices or ()}

    @property
    def hidden(self) -> str:
        return self.veil or ("nothing" if self.after else "picture")

    def accepted(self, expected: float) -> tuple[float, float]:
        """The lowest and the highest number that is right."""
        share = 0 if isinstance(expected, int) else self.tolerance + 1e-9
        room = max(self.within * (1 + 1e-9), share * abs(expected), 1e-12 * (abs(expected) < 1e-15))
        return expected - room, expected + room


class Outcome(NamedTuple):
    """A commitment and its verdict. ``given`` is the key of a choice, or the text that was typed."""

    name: str
    given: Any
    right: bool
    expected: Any
    reason: str


class _Card(anywidget.AnyWidget):
    _esm = script("widgets/_question_card.js")
    card = traitlets.Dict().tag(sync=True)


def _keys(expected: Any) -> set[Any]:
    return set(expected) if isinstance(expected, set | frozenset) else {expected}


class Quiz:
    """The predictions of one lab, put one at a time."""

    def __init__(
        self,
        lab: Lab,
        predictions: Iterable[Prediction],
        on_verdict: Callable[[Outcome], Any] | None,
        lang: str,
    ) -> None:
        self.predictions = tuple(predictions)
        names = [prediction.name for prediction in self.predictions]
        if not names or len(set(names)) < len(names):
            raise MarkovError("a lab needs at least one prediction, each with a name of its own.")
        self._lab, self._on_verdict, self.lang = lab, on_verdict, lang
        self._ = translator(lang, "labs")
        self.index, self.exploring = 0, False
        self.outcomes: dict[str, Outcome] = {}
        self._asked: dict[str, Any] | None = None  # where the controls stood when the question was put
        self._moves, self._flipped, self._typed, self._trouble = "", False, "", ""
        self.widget = _Card()
        self.widget.on_msg(lambda _widget, message, _buffers: self._act(**message))

    @property
    def current(self) -> Prediction | None:
        return self.predictions[self.index] if self.index < len(self.predictions) else None

    @property
    def waiting(self) -> bool:
        """Whether a question stands open."""
        return self.current is not None and self.current.name not in self.outcomes and not self.exploring

    @property
    def veil(self) -> str:
        """What the lab must hide now. Any other position than the question's might give the answer away."""
        if self.current is None or not self.waiting or self._asked is None:
            return "nothing"
        return self.current.hidden if self._lab._stored() == self._asked else "picture"

    def positions(self, index: int) -> tuple[Position, Position]:
        """Where the controls stand while a question is put, and after it is answered."""
        prediction = self.predictions[index]
        before = Position(self._lab, self._lab._opening).at(**prediction.before)
        after = before.at(**(prediction.after(before) if callable(prediction.after) else prediction.after))
        for name, widget in self._lab.controls.items():
            for value in (before[name], after[name]):
                if not _offers(widget, value):
                    raise MarkovError(
                        f'this question needs "{name}" at {value!r}, which its control does not offer.'
                    )
        return before, after

    def solve(self, index: int) -> tuple[Any, str]:
        """The right answer and the reason, from the lab's model."""
        prediction, positions = self.predictions[index], self.positions(index)
        expected = prediction.answer(*positions)
        if prediction.options:
            if not _keys(expected) or not _keys(expected) <= set(prediction.options):
                raise MarkovError(f"the answer is {quoted(expected)}, which is not among the choices.")
        else:
            expected = int(expected) if isinstance(expected, Integral) else float(expected)
            if not math.isfinite(expected):
                raise MarkovError(f"the answer is {number(expected)}, which cannot be typed.")
        return expected, prediction.reason(*positions) if callable(prediction.reason) else prediction.reason

    def _judged(self, index: int, given: Any) -> Outcome:
        prediction = self.predictions[index]
        expected, reason = self.solve(index)
        if prediction.options:
            if given not in prediction.options:
                raise MarkovError(f"{quoted(given)} is not a choice. They are {listed(prediction.options)}.")
            return Outcome(prediction.name, given, given in _keys(expected), expected, reason)
        low, high = prediction.accepted(expected)
        right = low <= _typed_value(prediction, given) <= high
        return Outcome(prediction.name, str(given), bool(right), expected, reason)

    def commit(self, given: Any) -> Outcome:
        """Answer the present question, with the key of a choice or a typed number. The controls then move."""
        if self.current is None or self.current.name in self.outcomes:
            raise MarkovError("no question is waiting for an answer. Go to the next one, or start again.")
        outcome = self.outcomes[self.current.name] = self._judged(self.index, given)
        self.exploring, self._typed, self._trouble = False, "", ""
        before, after = self.positions(self.index)
        controls = self._lab.controls
        with self._lab._holding():
            self._lab._move(before.values)
            old = {name: text_of(widget) for name, widget in controls.items()}
            self._lab._move(after.values)
        moved = [name for name in controls if text_of(controls[name]) != old[name]]
        self._moves = "; ".join(
            f"{controls[x].description}: {old[x]} → {text_of(controls[x])}" for x in moved
        )
        self._lab._panel.mark(moved)
        self._draw()
        if self._on_verdict:
            self._on_verdict(outcome)
        return outcome

    def next(self) -> None:
        """Go on to the next question, or to the score."""
        self.index = min(self.index + 1, len(self.predictions))
        self.put()

    def again(self) -> None:
        """Forget the answers, and start from the first question."""
        self.index, self.outcomes = 0, {}
        self.put()

    def explore(self) -> None:
        """Put an open question aside, and show everything."""
        if self.waiting:
            self.exploring = True
            self._draw()
            self._lab._redraw()

    def put(self) -> None:
        """Set the controls for the present question, and show it."""
        self.exploring, self._asked = False, None
        self._moves, self._flipped, self._typed, self._trouble = "", False, "", ""
        with self._lab._holding():
            if self.current:
                try:
                    self.solve(self.index)
                    self._lab._move(self.positions(self.index)[0].values)
                    self._asked = self._lab._stored()
                except Exception as error:  # noqa: BLE001 (a student may have changed the model in any way)
                    self._trouble = self._misfit(error)
        self._lab._panel.mark([])
        self._draw()

    def _misfit(self, error: Exception) -> str:
        _ = self._
        cause = sentence(error) if isinstance(error, MarkovError) else f"{type(error).__name__}: {error}"
        return _("This question does not fit the lab as it now stands.") + " " + cause

    def _flip(self) -> None:
        self._flipped = not self._flipped
        with self._lab._holding():
            self._lab._move(self.positions(self.index)[not self._flipped].values)
        self._draw()

    def _act(self, action: str, given: Any = None) -> None:
        """What a button of the card does. A second click, sent before the first was answered, is dropped."""
        current = self.current
        try:
            if action in ("choose", "commit") and current and self.waiting:
                self.commit(list(current.options)[given] if action == "choose" else given)
            elif action in dict(self._actions()):
                steps = {"next": self.next, "skip": self.next, "again": self.again, "back": self.put}
                (steps | {"explore": self.explore, "flip": self._flip})[action]()
        except Exception as error:  # noqa: BLE001 (an exception in a widget's callback would go unseen)
            self._typed = given if action == "commit" else ""
            self._trouble = sentence(error) if isinstance(error, MarkovError) else self._misfit(error)
            self._draw()

    def answer_text(self, prediction: Prediction, expected: Any) -> str:
        """The right answer, as HTML."""
        if prediction.options:
            return " / ".join(
                rich(text) for key, text in prediction.options.items() if key in _keys(expected)
            )
        text = number(expected) if self.lang == "en" else with_commas(number(expected))
        return f"{escape(text)} {rich(prediction.unit)}".strip()

    def _actions(self) -> list[tuple[str, str]]:
        _ = self._
        if self.current is None:
            return [("again", _("Start again"))]
        if self.current.name in self.outcomes:
            flip = [("flip", _("Show after") if self._flipped else _("Show before"))] if self._moves else []
            return [*flip, ("next", _("Next") if self.index + 1 < len(self.predictions) else _("Finish"))]
        if self.exploring:
            return [("back", _("Back to the question"))]
        return [("explore", _("Explore freely")), ("skip", _("Skip"))]

    def _verdict(self, prediction: Prediction, outcome: Outcome) -> str:
        _ = self._
        given = rich(prediction.options[outcome.given]) if prediction.options else escape(outcome.given)
        answer = self.answer_text(prediction, outcome.expected)
        word = "✓ " + _("Right:") if outcome.right else "✗ " + _("Not so:")
        said = _("you said “{given}”, and the answer is “{answer}”.", given=given, answer=answer)
        if outcome.right and prediction.options:
            said = given.rstrip(".") + "."
        moved = bool(self._moves) and prediction is self.current
        moves = f'<div class="markovlab-moves">{escape(self._moves)}</div>' * moved
        return f"<b>{word}</b> {said} {rich(outcome.reason)}{moves}"

    def _draw(self) -> None:
        _ = self._
        prediction, count = self.current, len(self.predictions)
        card: dict[str, Any] = {
            "actions": self._actions(),
            "choices": [],
            "box": None,
            "verdict": "",
            "message": "",
        }
        if prediction is None:
            right = sum(outcome.right for outcome in self.outcomes.values())
            card["title"] = _("Predictions: {right} of {count} right", right=right, count=count)
            card["question"] = _("Now the lab is yours. Move any control, and see what follows.")
        else:
            card["title"] = _("Predict: {number} of {count}", number=self.index + 1, count=count)
            card["question"] = rich(prediction.question)
            if outcome := self.outcomes.get(prediction.name):
                card |= {
                    "verdict": "right" if outcome.right else "wrong",
                    "message": self._verdict(prediction, outcome),
                }
            elif self.exploring:
                card["message"] = _("You are exploring. The question will wait for you.")
            elif self._asked is not None and prediction.options:
                card["choices"] = [rich(text) for text in prediction.options.values()]
            elif self._asked is not None:
                card["box"] = {
                    "label": _("Your prediction"),
                    "commit": _("Commit"),
                    "unit": prediction.unit,
                    "typed": self._typed,
                }
        if self._trouble:
            card["message"] += f'<div class="markovlab-refusal">{escape(self._trouble)}</div>'
        self.widget.card = card

    def state(self) -> dict[str, Any]:
        """Where the student is and what they said, as JSON. Verdicts are worked out anew from it."""
        given = {name: str(outcome.given) for name, outcome in self.outcomes.items()}
        return {"at": self.current and self.current.name, "exploring": self.exploring, "given": given}

    def restore(self, state: Mapping[str, Any]) -> None:
        """The reverse of ``state``. Answers to questions that are gone or changed are passed over."""
        self.outcomes, given = {}, state.get("given", {})
        for index, prediction in enumerate(self.predictions):
            keys = {str(key): key for key in prediction.options}
            if (text := given.get(prediction.name)) is not None:
                with suppress(Exception):  # the question itself says why it no longer fits
                    self.outcomes[prediction.name] = self._judged(index, keys.get(text, text))
        names = [*(prediction.name for prediction in self.predictions), None]
        at = state.get("at", names[0])
        self.index = names.index(at) if at in names else 0
        self.put()
        if state.get("exploring"):
            self.explore()

    def so_far(self) -> str:
        """The questions that were answered, with their verdicts, and the open one."""
        items = []
        for prediction in self.predictions:
            if outcome := self.outcomes.get(prediction.name):
                items.append(f"{rich(prediction.question)}<br>{self._verdict(prediction, outcome)}")
            elif prediction is self.current:
                items.append(rich(prediction.question))
        return f"<ul>{''.join(f'<li>{item}</li>' for item in items)}</ul>"

    def on_paper(self, picture: str) -> str:
        """The questions for a page with no kernel. The answers come last, since not every viewer folds."""
        _ = self._
        questions, answers = [], []
        for index, prediction in enumerate(self.predictions):
            choices = "".join(f"<li>{rich(text)}</li>" for text in prediction.options.values())
            questions.append(f"<li>{rich(prediction.question)}{f'<ul>{choices}</ul>' * bool(choices)}</li>")
            try:
                expected, reason = self.solve(index)
                text = f"<b>{self.answer_text(prediction, expected).rstrip('.')}.</b> {rich(reason)}"
            except Exception as error:  # noqa: BLE001 (as in put)
                text = escape(self._misfit(error))
            answers.append(_folded(_("Answer {number}", number=index + 1), text))
        heading = _("Predict, and only then look.")
        asked = f"<p><b>{heading}</b></p><ol>{''.join(questions)}</ol>"
        telling = any(prediction.hidden != "nothing" for prediction in self.predictions)
        parts = [asked, _folded(_("The picture"), picture)] if telling else [picture, asked]
        return f'<div class="markovlab-on-paper">{"".join(parts + answers)}</div>'


def _folded(summary: str, content: str) -> str:
    return f"<details><summary>{summary}</summary><p>{content}</p></details>"


def _typed_value(prediction: Prediction, given: Any) -> Any:
    """The unit that stands beside the box may be typed too, and a lead such as "b =" or "about"."""
    text = re.sub(r"(?i)^(?:(?:[^\W\d]\w*\s*)?[=≈~]|about |около )\s*", "", str(given).strip())
    return parse_number(text.removesuffix(prediction.unit) or text)


def _offers(widget: Any, value: Any) -> bool:
    if hasattr(widget, "step"):
        low, high = ends_of(widget)
        return (
            isinstance(value, Real)
            and low <= float(value) <= high
            and (isinstance(widget.value, float) or value == int(float(value)))
        )
    if isinstance(widget, ipywidgets.Dropdown):
        return any(option is value or option == value for _, option in widget.options)
    return all(item in widget.options for item in value) if isinstance(widget, SubsetButtons) else True


def ask(
    lab: Lab,
    predictions: Iterable[Prediction],
    on_verdict: Callable[[Outcome], Any] | None = None,
    lang: str = "en",
) -> Quiz:
    """Put predictions into a lab, in place of any that it had. ``on_verdict`` hears of each commitment."""
    if not isinstance(lab, Lab):
        raise MarkovError(
            f"predictions need a lab, and this is a {type(lab).__name__}. Pass one from ml.labs."
        )
    quiz = Quiz(lab, predictions, on_verdict, lang)
    lab._seat(quiz)
    quiz.put()
    return quiz
