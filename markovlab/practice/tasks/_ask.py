"""What a lesson's tasks.py builds its questions with; see docs/lessons.md.

``slips`` maps the name of a slip to the answer that it leads to, and the lesson's text explains it. ``wrong``
maps other typical wrong answers to the verdict that each must get: a slip's name, or a status such as
"close". The course's tests try both.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

from markovlab.engine.models._base import Model
from markovlab.practice.judge._arrays import matrix_question, vector_question
from markovlab.practice.judge._choice import choice_question
from markovlab.practice.judge._classes import classes_question
from markovlab.practice.judge._equations import equations_question
from markovlab.practice.judge._formulas import formula_question
from markovlab.practice.judge._function import function_question
from markovlab.practice.judge._model import model_question
from markovlab.practice.judge._numbers import number_question
from markovlab.practice.judge._steps import steps_question
from markovlab.wording._errors import MarkovError, listed

Slips = Mapping[str, Any] | None
Wrong = Mapping[Any, str] | Iterable[tuple[Any, str]]

NAMES: ContextVar[Mapping[str, str]] = ContextVar("names")


@dataclass(frozen=True)
class Asked:
    """A question that still lacks its words. ``build`` takes the worded slips and the options."""

    kind: str
    answer: Any
    build: Callable[[list[dict[str, Any]], Mapping[str, str]], dict[str, Any]]
    slips: Mapping[str, Any]
    wrong: Sequence[tuple[Any, str]]
    follows: str = ""


@dataclass(frozen=True)
class Predicted:
    """A prediction that still lacks its words."""

    answer: Callable[[Any, Any], Any]
    stated: Any
    show: Callable[[Any, Any], Mapping[str, Any]] | None
    settings: Mapping[str, Any] = field(default_factory=dict)


def _asked(kind: str, answer: Any, build: Callable[..., dict[str, Any]], slips: Slips, wrong: Wrong) -> Asked:
    pairs = list(wrong.items() if isinstance(wrong, Mapping) else wrong)
    return Asked(kind, answer, lambda known, _: build(known), slips or {}, pairs)


def names(*english: str) -> tuple[str, ...]:
    """States' names in the lesson's language. Call it at the top of tasks.py, outside any function."""
    return tuple(NAMES.get({}).get(name, name) for name in english)


def number(
    answer: Any, *, slips: Slips = None, wrong: Wrong = (), follows: str = "", **options: Any
) -> Asked:
    """One number. Options: ``unit`` ("probability", "min", "1/h", "steps") and ``tolerance``.

    ``follows`` is the answer as a formula in the task's earlier numbers, such as "1 - p".
    """
    asked = _asked(
        "number", answer, lambda known: number_question(answer, slips=known, **options), slips, wrong
    )
    return replace(asked, follows=follows)


def formula(
    answer: Any, names: Any = None, *, slips: Slips = None, wrong: Wrong = (), **options: Any
) -> Asked:
    """A formula in the given names, in any equivalent form."""
    return _asked(
        "formula", answer, lambda known: formula_question(answer, names, slips=known, **options), slips, wrong
    )


def vector(answer: Any, *, slips: Slips = None, wrong: Wrong = (), **options: Any) -> Asked:
    """A row of numbers. Options: ``states``, ``tolerance``, ``unit``."""
    return _asked("vector", answer, lambda known: vector_question(answer, known, **options), slips, wrong)


def matrix(answer: Any, *, slips: Slips = None, wrong: Wrong = (), **options: Any) -> Asked:
    """A matrix in a fixed order of the states. Options: ``states``, ``tolerance``, ``unit``."""
    return _asked("matrix", answer, lambda known: matrix_question(answer, known, **options), slips, wrong)


def model(answer: Model, *, slips: Slips = None, wrong: Wrong = (), **options: Any) -> Asked:
    """States and arrows. Options: ``by_label``, ``tolerance``, the rates' ``unit``, and ``horizon``."""
    return _asked("model", answer, lambda known: model_question(answer, known, **options), slips, wrong)


def classes(chain: Model, *, wrong: Wrong = (), **options: Any) -> Asked:
    """The classes of a model. ``closed=False`` and ``periods=False`` ask for less."""
    return _asked("classes", chain.classes(), lambda _: classes_question(chain, **options), None, wrong)  # type: ignore[attr-defined]


def equations(chain: Model, form: str | None = None, *, wrong: Wrong = (), **options: Any) -> Asked:
    """A model's equations, of the ``form`` "balance" or "kolmogorov". Option: ``values`` of its symbols."""
    return _asked("equations", chain, lambda _: equations_question(chain, form, **options), None, wrong)


def steps(chain: Model, start: Any, count: int | None = None, *, wrong: Wrong = ()) -> Asked:
    """p(1), p(2), ... worked by hand, a row a line."""
    return _asked("steps", chain, lambda _: steps_question(chain, start, count), None, wrong)


def function(
    right: Callable[..., Any],
    cases: Iterable[Any],
    *,
    slips: Iterable[Callable[..., Any]] | Slips = None,
    wrong: Wrong = (),
    **options: Any,
) -> Asked:
    """A function to write. ``slips`` may be a list of wrong functions, each named as its slip is."""
    if not isinstance(slips, Mapping):
        slips = {slip.__name__.strip("_").replace("_", "-"): slip for slip in slips or ()}
    cases = list(cases)
    return _asked(
        "function", right, lambda known: function_question(right, cases, known, **options), slips, wrong
    )


def choice(answer: str | Iterable[str]) -> Asked:
    """The name of the right option, or a list of all that apply. A slip named as an option explains it."""

    def build(known: list[dict[str, Any]], options: Mapping[str, str]) -> dict[str, Any]:
        place = {name: number for number, name in enumerate(options, 1)}
        if unknown := [
            name for name in ([answer] if isinstance(answer, str) else answer) if name not in place
        ]:
            raise MarkovError(f"there is no option {listed(unknown)}. List it under its question.")
        right = place[answer] if isinstance(answer, str) else [place[name] for name in answer]
        slips = [{**slip, "value": place[slip["id"]]} for slip in known]
        return choice_question(list(options.values()), right, slips)

    return Asked("choice", answer, build, {}, [])


def prediction(
    answer: Callable[[Any, Any], Any],
    stated: Any,
    *,
    show: Callable[[Any, Any], Mapping[str, Any]] | None = None,
    **settings: Any,
) -> Predicted:
    """A question in a lab. ``answer(before, after)`` works out an option's name or a number from the lab.

    ``stated`` is the answer that the text was written for, and ``show(before, after)`` gives the numbers in
    its reason. Settings: ``before``, ``after``, ``veil``, ``tolerance``, ``within``, ``unit``.
    """
    return Predicted(answer, stated, show, settings)
