"""What kind of answer each question of an exercise wants, and how a solver's result becomes a question."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from markovlab.practice.judge._arrays import matrix_question, vector_question
from markovlab.practice.judge._choice import choice_question
from markovlab.practice.judge._classes import classes_question
from markovlab.practice.judge._equations import FORMS, equations_question
from markovlab.practice.judge._formulas import formula_question
from markovlab.practice.judge._model import model_question
from markovlab.practice.judge._numbers import PROBABILITY, number_question
from markovlab.practice.judge._steps import steps_question
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._units import parse_unit

# The settings of each kind, besides "kind" and "points".
KINDS = {
    "number": ("unit", "tolerance", "follows"),
    "vector": ("tolerance", "follows"),
    "matrix": ("tolerance", "follows"),
    "model": ("tolerance", "named"),
    "equations": ("form", "given", "tolerance", "follows"),
    "steps": (),
    "classes": ("periods",),
    "formula": ("names", "given"),
    "choice": ("follows",),
}
WITHOUT_SLIPS = ("equations", "steps", "classes")  # their judges find the cause themselves


def is_names(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(name, str) for name in value)


def is_tolerance(value: Any) -> bool:
    return type(value) is float and 1e-12 <= value <= 0.2


def _is_unit(value: Any) -> bool:
    try:
        return isinstance(value, str) and (value == PROBABILITY or bool(parse_unit(value)))
    except MarkovError:
        return False


_RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "points": (lambda x: type(x) in (int, float) and 0 < x <= 1000, "a number above 0, up to 1000"),
    "unit": (_is_unit, '"probability", or a unit such as "min", "1/h" or "cars"'),
    "tolerance": (is_tolerance, "a share from 1e-12 to 0.2, such as 0.002 for 0.2%"),
    "follows": (is_names, 'a list of formulas, such as ["1 - p1"]'),
    "named": (lambda x: type(x) is bool, "true or false"),
    "periods": (lambda x: type(x) is bool, "true or false"),
    "form": (lambda x: x in FORMS, f"one of {listed(FORMS)}"),
    "given": (is_names, 'a list of names, such as ["lam", "mu"]'),
    "names": (is_names, 'a list of names, such as ["t"]'),
}


@dataclass(frozen=True)
class Asked:
    """One question's line under [questions] in exercise.toml."""

    kind: str = "number"
    points: float | None = None
    unit: str | None = None
    tolerance: float | None = None
    follows: Sequence[str] = ()
    named: bool = True
    periods: bool = True
    form: str | None = None
    given: Sequence[str] = ()
    names: Sequence[str] | None = None

    @staticmethod
    def read(settings: Any) -> "Asked":
        if not isinstance(settings, dict):
            raise MarkovError('write its settings in braces, as in { unit = "min" }.')
        kind = settings.get("kind", "number")
        if not isinstance(kind, str) or kind not in KINDS:
            raise MarkovError(f"its kind must be one of {listed(KINDS, len(KINDS))}.")
        allowed = ("kind", "points", *KINDS[kind])
        for key, value in settings.items():
            if key not in allowed:
                known = key in (field.name for field in fields(Asked))
                cause = (
                    f'"{key}" does not apply to the kind "{kind}"' if known else f'"{key}" is not a setting'
                )
                raise MarkovError(f"{cause}. The settings are {listed(allowed)}.")
            if key != "kind" and not _RULES[key][0](value):
                raise MarkovError(f'"{key}" must be {_RULES[key][1]}.')
        return Asked(**settings)

    def question(
        self,
        answer: Any,
        slips: list[dict[str, Any]],
        tolerance: float,
        data: Mapping[str, Any],
        options: Sequence[str],
    ) -> dict[str, Any]:
        """Plain data for the judge. ``data`` are the numbers that ``given`` may name."""
        if unknown := [name for name in self.given if name not in data]:
            raise MarkovError(f'"given" names {listed(unknown)}. Choose from {listed(data, 30)}.')
        values = {name: data[name] for name in self.given}
        match self.kind:
            case "number":
                return number_question(answer, tolerance=tolerance, unit=self.unit, slips=slips)
            case "vector":
                return vector_question(answer, slips, tolerance=tolerance)
            case "matrix":
                return matrix_question(answer, slips, tolerance=tolerance)
            case "model":
                return model_question(answer, slips, tolerance=tolerance, by_label=self.named)
            case "equations":
                return equations_question(answer, self.form, values=values, tolerance=tolerance)
            case "steps":
                if not isinstance(answer, tuple) or len(answer) != 3:
                    raise MarkovError("give (model, start, number of steps).")
                return steps_question(*answer)
            case "classes":
                return classes_question(answer, periods=self.periods)
            case "formula":
                return formula_question(answer, self.names, values=values, slips=slips)
            case _:
                return choice_question(options, answer, slips)
