"""A lab's predictions and their pictures, recorded in a saved notebook for the static site.

This is an IPython extension, which the tool that saves the course's outputs loads. A student's kernel does
not, and so never draws the pictures of questions that are yet to be asked.
"""

import json
import lzma
import traceback
from base64 import b64decode, b64encode
from copy import deepcopy
from html import escape
from typing import Any

from IPython.display import display

from markovlab.views.widgets._control_panel import text_of
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._typeset import rich

FORMAT = 1
_KIND = "application/vnd.markovlab.predictions+json"


def _view(lab: Lab, values: Any, veil: str = "nothing") -> dict[str, Any]:
    """What the lab shows with its controls at these values, less what the veil hides."""
    with lab._holding():
        lab._move(values)
    if lab.error:
        raise lab.error
    view = {"controls": [[x.description, text_of(x)] for x in lab.controls.values()]}
    if veil == "picture" or (lab.message and veil != "nothing"):
        return view | {"picture": "", "caption": ""}
    if lab.message:
        return view | {"picture": "", "caption": f"<p>{escape(lab.message)}</p>"}
    caption = "".join(f"<p>{escape(note.text)}</p>" for note in lab._notes) + lab._equations
    picture = lab._veiled(veil) if veil == "plots" else lab.svg
    return view | {"picture": picture, "caption": caption if veil == "nothing" else ""}


def _question(lab: Lab, index: int) -> dict[str, Any]:
    quiz = lab._quiz
    prediction, (before, after) = quiz.predictions[index], quiz.positions(index)
    expected, reason = quiz.solve(index)
    question = {
        "question": rich(prediction.question),
        "choices": [rich(text) for text in prediction.options.values()],
        "unit": prediction.unit,
        "answer": quiz.answer_text(prediction, expected),
        "reason": rich(reason),
        "asked": _view(lab, before.values, prediction.hidden),
        "before": _view(lab, before.values),
        "after": _view(lab, after.values),
    }
    if prediction.options:
        return question | {"right": [quiz._judged(index, key).right for key in prediction.options]}
    return question | {"range": prediction.accepted(expected)}


def record(lab: Lab) -> dict[str, Any]:
    """The lab's questions, packed. The lab is left as it was, and nobody hears of its moves."""
    values, memories, watchers = lab.values, deepcopy(lab._memories), lab._watchers
    lab._watchers = []
    try:
        questions = [_question(lab, index) for index in range(len(lab._quiz.predictions))]
    finally:
        with lab._holding():
            lab._move(values)
            lab._memories = memories
        lab._watchers = watchers
    return {"format": FORMAT, "xz": b64encode(lzma.compress(json.dumps(questions).encode())).decode()}


def load_ipython_extension(shell: Any) -> None:
    def after_cell(run: Any) -> None:
        if isinstance(run.result, Lab) and run.result._quiz:
            try:
                display({_KIND: record(run.result)}, raw=True)
            except Exception:  # noqa: BLE001 (IPython would carry on, but text on stderr stops the saving)
                traceback.print_exc()

    shell.events.register("post_run_cell", after_cell)


def tuck_away(cell: Any) -> None:
    """Move a cell's record into the metadata of its lab's output, where no viewer or comparison meets it."""
    for output in [output for output in cell.outputs if _KIND in output.get("data", {})]:
        cell.outputs.remove(output)
        shown = [other for other in cell.outputs if "data" in other]
        shown[-1].metadata[_KIND] = output.data[_KIND]


def questions_of(output: Any) -> list[dict[str, Any]]:
    """The questions that were recorded with a saved output, if any."""
    packed = output.get("metadata", {}).get(_KIND, {})
    return json.loads(lzma.decompress(b64decode(packed["xz"]))) if packed.get("format") == FORMAT else []
