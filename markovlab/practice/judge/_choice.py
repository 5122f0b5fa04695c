"""Judging a choice of one option, or of all that apply."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from markovlab.practice.judge._mark import Mark, Question
from markovlab.practice.judge._model_reading import is_blank
from markovlab.wording._errors import MarkovError
from markovlab.wording._language import translator


def _numbers(given: int | Iterable[int]) -> list[int]:
    return [given] if isinstance(given, int) else sorted(set(given))


def choice_question(
    options: Sequence[str],
    answer: int | Iterable[int],
    slips: Iterable[Mapping[str, Any]] = (),
    *,
    several: bool | None = None,
) -> dict[str, Any]:
    """Options count from 1. If the answer is a list, all that apply must be chosen.

    A slip's ``value`` is an option, and its message is for a student who is wrong about that option.
    """
    several = not isinstance(answer, int) if several is None else several
    right = _numbers(answer)
    if len(options) < 2 or not right or not set(right) <= set(range(1, len(options) + 1)):
        raise MarkovError(
            f"the answer is {answer}, among {len(options)} options. Give numbers that count from 1."
        )
    known = [{**slip, "value": _numbers(slip["value"])} for slip in slips]
    return {"kind": "choice", "options": list(options), "answer": right, "several": several, "slips": known}


def key_text(question: Question) -> str:
    """The right answer, as it may be typed."""
    return ", ".join(map(str, _numbers(question["answer"])))


def _chosen(typed: Any, options: Sequence[str]) -> set[int] | None:
    """Options are named by number, by letter or by their whole text."""
    names = {" ".join(text.casefold().split()).rstrip("."): i for i, text in enumerate(options, 1)}
    names |= {
        name: i
        for i in range(1, len(options) + 1)
        for name in (str(i), chr(ord("a") + i - 1))
        if name.isdigit() or name not in names
    }
    parts = typed if isinstance(typed, list | tuple | set | frozenset) else [typed]
    words = [" ".join(str(part).casefold().split()).rstrip(".") for part in parts]
    if len(words) == 1 and words[0] not in names:
        words = [word for word in re.findall(r"\w+", words[0]) if word not in ("and", "и")]
    return {names[word] for word in words} if words and set(words) <= set(names) else None


def mark_choice(question: Question, typed: Any, lang: str = "en") -> Mark:
    """Judge the numbers of the chosen options.

    >>> question = choice_question(["a rate", "a probability", "a mean time"], [1, 3])
    >>> [mark_choice(question, typed).credit for typed in ("3, 1", "1", "1 2 3")]
    [1.0, 0.5, 0.0]
    """
    _, options, right = translator(lang, "tasks"), question["options"], set(_numbers(question["answer"]))
    if is_blank(typed):
        return Mark("blank", _("No answer."))
    chosen, several = _chosen(typed, options), question.get("several", False)
    if chosen is None or (len(chosen) > 1 and not several):
        if several:
            return Mark(
                "unreadable", _("Give the numbers of all that apply, from 1 to {count}.", count=len(options))
            )
        return Mark("unreadable", _("Give the number of one option, from 1 to {count}.", count=len(options)))
    if chosen == right or (not several and chosen <= right):
        return Mark("right", _("Right."))
    extra = chosen - right
    # Ticking every box earns nothing.
    credit = several * (len(chosen & right) / len(right) - len(extra) / max(len(options) - len(right), 1))
    for slip in question.get("slips", ()):
        value = set(_numbers(slip["value"]))
        if value == chosen if len(value) > 1 else value <= (extra or right - chosen):
            return Mark("slip", slip["message"], slip["id"], credit)
    if several and not extra:
        return Mark("wrong", _("What you chose is right, but more applies."), None, credit)
    if several:
        return Mark("wrong", _("Option {number} does not apply.", number=min(extra)), None, credit)
    return Mark("wrong", _("Not right."))
