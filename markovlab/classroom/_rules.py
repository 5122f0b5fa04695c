"""What the instructor has decided about marks: tolerance, points and follow-through."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from markovlab.engine.inputs._scalars import duration
from markovlab.wording._errors import MarkovError, listed, quoted


@dataclass(frozen=True)
class Rules:
    """With none given, each question has its exercise's own tolerance and points."""

    tolerance: float | None = None
    follow_through: float = (
        0.0  # the share of its points for an answer that follows from an earlier wrong one
    )
    points: dict[str, float] = field(default_factory=dict)  # by "exercise" or "exercise.question"

    def applied(self, exercise: str, questions: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """The questions of one variant, with the tolerance and the points that count."""
        own = {q["id"]: self.points.get(f"{exercise}.{q['id']}") for q in questions}
        worth = {q["id"]: q.get("points", 1) for q in questions if own[q["id"]] is None}
        scale = 1.0
        if exercise in self.points and sum(worth.values()):
            scale = (self.points[exercise] - sum(filter(None, own.values()))) / sum(worth.values())
        ruled = [
            q | {"points": worth[q["id"]] * scale if q["id"] in worth else own[q["id"]]} for q in questions
        ]
        return ruled if self.tolerance is None else [self._within(question) for question in ruled]

    def _within(self, question: dict[str, Any]) -> dict[str, Any]:
        """An answer that counts as right is no wrong answer to follow from, so the sources change too."""
        changed: dict[str, Any] = {"tolerance": self.tolerance}
        if "follows" in question:
            changed["follows"] = [
                rule | {"from": {name: source | changed for name, source in rule["from"].items()}}
                for rule in question["follows"]
            ]
        return question | changed

    def updated(
        self, asked: Mapping[str, list[str]], tolerance: Any, follow_through: Any, points: Any
    ) -> "Rules":
        """These rules with what is newly given. ``asked`` has each exercise's questions."""
        rules = self
        if tolerance is not None:
            share = duration(tolerance, "the tolerance")
            if not 1e-12 <= share <= 0.2:
                raise MarkovError(f"the tolerance is {100 * share:g}%. Give up to 20%, as in 1% or 0.01.")
            rules = replace(rules, tolerance=share)
        if follow_through is not None:
            if (share := duration(follow_through, "the follow-through")) > 1:
                raise MarkovError(f"the follow-through is {share:g}. Give a share from 0 to 1, such as 0.5.")
            rules = replace(rules, follow_through=share)
        if points is not None:
            rules = replace(rules, points=_read_points(points, asked))
        return rules


def pairs_in(given: Any, what: str, example: str) -> dict[str, Any]:
    """``name=value,name=value`` as a mapping. A comma before anything but ``name=`` is part of the value.

    >>> pairs_in("5=85,5; 4=70,2=0", "the scale", "")
    {'5': '85,5', '4': '70', '2': '0'}
    """
    if isinstance(given, Mapping):
        return {str(name): value for name, value in given.items()}
    pairs: list[list[str]] = []
    for text in [given] if isinstance(given, str) else given:
        for place, part in enumerate(re.split(r",|;(?=[^,;]*=)", str(text))):
            if "=" in part:
                pairs.append(part.split("=", 1))
            elif place:
                pairs[-1][1] += f",{part}"
            elif part.strip():
                raise MarkovError(f"{what}: {quoted(text)} has no = sign. Write it as in {example}.")
    names = [name.strip() for name, _ in pairs]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise MarkovError(f"{what}: {listed(twice)} is given twice. Give it once.")
    return {name.strip(): value.strip(" ,") for name, value in pairs}


def _read_points(given: Any, asked: Mapping[str, list[str]]) -> dict[str, float]:
    known = [*asked, *(f"{exercise}.{name}" for exercise, names in asked.items() for name in names)]
    points = {}
    for name, value in pairs_in(given, "the points", f"{known[0]}=5").items():
        if name not in known:
            raise MarkovError(
                f"the points name {quoted(name)}, which is not in this assignment. Name an exercise, such as "
                f"{known[0]}=5, or one of its questions, such as {known[-1]}=2."
            )
        points[name] = duration(value, f"the points of {name}")
    for exercise, names in asked.items():
        own = [points[key] for name in names if (key := f"{exercise}.{name}") in points]
        rest = points.get(exercise, sum(own)) - sum(own)
        if rest < -1e-9 or (rest > 1e-9 and len(own) == len(names)):
            raise MarkovError(
                f"{exercise} has {points[exercise]:g} points, but its questions are given {sum(own):g}. "
                "Make them agree, or give only one or the other."
            )
    return points


def tidy_points(points: float) -> int | float:
    """As a table shows them.

    >>> tidy_points(5 / 3), tidy_points(4.999999999)
    (1.67, 5)
    """
    return int(rounded) if (rounded := round(points + 1e-9, 2)) == int(rounded) else rounded
