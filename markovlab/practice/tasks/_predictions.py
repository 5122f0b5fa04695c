"""A lesson's predictions, put into its lab."""

from collections.abc import Mapping
from typing import Any

from markovlab.practice._verdicts import Attempt, announce
from markovlab.practice.judge._mark import Mark
from markovlab.practice.tasks._ask import Predicted
from markovlab.practice.tasks._lesson import TaskText
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._predictions import Outcome, Position, Prediction, ask
from markovlab.wording._errors import MarkovError
from markovlab.wording._language import translator


def _prediction(
    name: str, asked: Predicted, text: TaskText, values: Mapping[str, Any], lang: str
) -> Prediction:
    if name not in text.reasons:
        raise MarkovError(
            f'{text.file} gives no reason for "{name}". Add "- {name}: ..." under "## Solution".'
        )
    options = {key: option.fill(lang, values) for key, option in text.named_options(name).items()}

    def reason(before: Position, after: Position) -> str:
        found = {} if options else {"answer": asked.answer(before, after)}
        return text.reasons[name].fill(
            lang, values, found | dict(asked.show(before, after) if asked.show else {})
        )

    settings = dict(asked.settings)
    if "unit" in settings:
        settings["unit"] = text.names.get(settings["unit"], settings["unit"])
    return Prediction(
        name, text.questions[name].fill(lang, values), asked.answer, reason, options or None, **settings
    )


def attach(
    work: str, lab: Any, text: TaskText, asked: Mapping[str, Predicted], values: Mapping[str, Any], lang: str
) -> Lab:
    if not isinstance(lab, Lab):
        raise MarkovError(
            f'"{work}" is a set of predictions, and needs its lab. Write ml.task("{work}", lab).'
        )
    _ = translator(lang, "tasks")

    def tell(outcome: Outcome) -> None:
        verdict = Mark("right", _("Right.")) if outcome.right else Mark("wrong", _("Not right."))
        announce(Attempt(work, outcome.name, "prediction", outcome.given, verdict))

    ask(lab, [_prediction(name, item, text, values, lang) for name, item in asked.items()], tell, lang)
    lab._work = work
    return lab
