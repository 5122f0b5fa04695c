"""The variants as a Moodle XML bank: a category for each exercise, a cloze question for each variant."""

import base64
import html
import re
from collections.abc import Iterable, Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from markovlab.classroom._manifest import Question
from markovlab.classroom._outcome import progress
from markovlab.classroom._people import natural
from markovlab.classroom.handouts._sheets import Problem, Sheets
from markovlab.practice.judge._judge import kind_of
from markovlab.practice.judge._numbers import answer_text, margin
from markovlab.wording._language import translator

_KINDS = ("number", "vector", "matrix", "choice")
# A backslash escape, which hides a dollar sign, or else a formula.
_FORMULA = re.compile(r"\\.|\$\$(.+?)\$\$|\$(?!\s)((?:\\.|[^$\\])+?)\$", re.DOTALL)
_SLOT = re.compile("\ue000([0-9]+)\ue001")


def left_out(sheets: Sheets) -> list[str]:
    """The questions that Moodle has no way to mark."""
    first = {name: next(iter(problems.values())) for name, problems in sheets.problems.items()}
    return [
        f"{task} {name}"
        for task, one in first.items()
        for name, kind in one.kinds.items()
        if kind not in _KINDS
    ]


def moodle_xml(sheets: Sheets, variants: Mapping[str, Iterable[str]]) -> str:
    """``variants`` are the labels to write, by exercise."""
    manifest, quiz = sheets.manifest, Element("quiz")
    _ = translator(manifest.lang, "handouts")
    for number, task in enumerate(manifest.tasks, 1):
        title = _("Task {number}", number=number) if manifest.secret else task.title
        names = f"{sheets.title} ({manifest.category})" if manifest.category else sheets.title, title
        places = {label: k for k, label in enumerate(task.keys, 1)}  # late variants come last
        path = "/".join(_plain(name).replace("/", "//") for name in names)
        _field(SubElement(quiz, "question", type="category"), "category", f"$course$/top/{path}")
        for label in progress(sorted(variants[task.name], key=natural), "Moodle questions"):
            name = f"{title}, " + _("variant {variant}", variant=places[label] if manifest.secret else label)
            if questions := [q for q in manifest.asked(task, label) if kind_of(q) in _KINDS]:
                quiz.append(_cloze(name, questions, sheets, sheets.problems[task.name][label]))
    indent(quiz)
    xml = '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(quiz, encoding="unicode") + "\n"
    # A database in three-byte UTF-8 refuses these characters. The texts are HTML, which can spell them.
    return re.sub("[\U00010000-\U0010ffff]", lambda wide: f"&amp;#{ord(wide[0])};", xml)


def _cloze(name: str, questions: list[Question], sheets: Sheets, problem: Problem) -> Element:
    _ = translator(sheets.manifest.lang, "handouts")
    parts = [_html(problem.statement), "<p><strong>" + _("Find") + ":</strong></p>\n<ul>"]
    for question in questions:
        is_choice = kind_of(question) == "choice"
        prompt = problem.with_options(question["id"]) if is_choice else problem.prompts[question["id"]]
        parts.append(f"<li>{_html(prompt).removeprefix('<p>').removesuffix('</p>')}: {_gaps(question)}</li>")
    advice = _("Here, type decimals and not fractions. A very small number is written as in 2.5e-7.")
    parts += ["</ul>", _html(f"{sheets.precision([problem])} {advice}")]

    element = Element("question", type="cloze")
    _field(element, "name", _plain(name))
    for tag, page in (("questiontext", "\n".join(parts)), ("generalfeedback", _html(problem.solution))):
        shown = {file: picture for file, picture in problem.pictures.items() if f'src="{file}"' in page}
        for file, picture in shown.items():
            page = page.replace(
                f'src="{file}"', f'src="@@PLUGINFILE@@/{file}" width="{round(96 * picture.inches)}"'
            )
        text = _field(element, tag, page, format="html")
        for file, picture in shown.items():
            SubElement(text, "file", name=file, path="/", encoding="base64").text = base64.b64encode(
                picture.png
            ).decode()
    SubElement(element, "penalty").text = "0.3333333"
    SubElement(element, "hidden").text = "0"
    return element


def _gaps(question: Question) -> str:
    """A box for each number, or the numbers of the options to choose from."""
    kind, answer = kind_of(question), question["answer"]
    if kind == "number":
        return _gap(question)
    if kind == "choice":
        options = "~".join("=" * (k in answer) + f"({k})" for k in range(1, len(question["options"]) + 1))
        layout = "MULTIRESPONSE_H" if question.get("several") else "MULTICHOICE_H"
        return f"{{{_weight(question)}:{layout}:{options}}}"
    rows = [
        [_gap({"answer": x, "tolerance": question["tolerance"]}) for x in row]
        for row in ([answer] if kind == "vector" else answer)
    ]
    if states := [html.escape(str(state)).replace("{", "&#123;") for state in question.get("states") or ()]:
        rows.insert(0, states)
    return (
        "<table>"
        + "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
        + "</table>"
    )


def _weight(question: Question) -> int:
    """Moodle takes whole numbers only."""
    return max(1, round(question.get("points", 1)))


def _field(parent: Element, tag: str, text: str, **attributes: Any) -> Element:
    element = SubElement(parent, tag, attributes)
    SubElement(element, "text").text = text
    return element


def _plain(text: str) -> str:
    """Moodle strips what looks like a tag from a name."""
    return text.replace("<", "‹").replace(">", "›")


def _gap(question: Question) -> str:
    """The answer and each slip, as value:tolerance. Moodle's tolerance is absolute.

    >>> _gap({"answer": 0.5, "tolerance": 0.002, "slips": [{"value": 2e-9, "message": "Not {so}."}]})
    '{1:NUMERICAL:=0.5:0.001~%0%2e-09:4e-12#Not {so\\\\}.}'
    """

    def within(value: float) -> str:
        return f"{answer_text(value)}:{margin(value, question['tolerance']):.6g}"

    options = [f"={within(question['answer'])}"]
    for slip in question.get("slips", ()):
        message = html.escape(slip["message"], quote=False).replace("\\", "&#92;").replace("~", "&#126;")
        message = re.sub(r"(?<!&)[#}]", r"\\\g<0>", message)
        options.append(f"%0%{within(slip['value'])}#{message}")
    return f"{{{_weight(question)}:NUMERICAL:{'~'.join(options)}}}"


def _html(markdown: str) -> str:
    """HTML whose formulas are left as LaTeX, in the brackets that Moodle's MathJax filter looks for."""
    import mistune

    formulas = []

    def set_aside(found: re.Match[str]) -> str:
        if not (latex := found[1] or found[2]):
            return found[0]
        latex = html.escape(" ".join(latex.split()), quote=False)
        formulas.append(rf"\[{latex}\]" if found[1] else rf"\({latex}\)")
        return f"\ue000{len(formulas) - 1}\ue001"

    page = str(mistune.create_markdown(plugins=["table"])(_FORMULA.sub(set_aside, markdown))).strip()
    page = page.replace("<table>", '<table class="table table-bordered" style="width:auto">')
    page = page.replace("{", "&#123;")  # or prose could open a gap
    return _SLOT.sub(lambda slot: formulas[int(slot[1])], page)
