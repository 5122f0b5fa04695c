"""The variants as a Moodle XML bank: a category for each exercise, a cloze question for each variant."""

import base64
import html
import re
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from markovlab.classroom._manifest import Question, Task
from markovlab.classroom._outcome import progress
from markovlab.classroom._people import natural
from markovlab.classroom.handouts._sheets import Problem, Sheets
from markovlab.practice.judge._numbers import answer_text, margin
from markovlab.wording._language import translator

# A backslash escape, which hides a dollar sign, or else a formula.
_FORMULA = re.compile(r"\\.|\$\$(.+?)\$\$|\$(?!\s)((?:\\.|[^$\\])+?)\$", re.DOTALL)
_SLOT = re.compile("\ue000([0-9]+)\ue001")


def moodle_xml(sheets: Sheets) -> str:
    _ = translator(sheets.manifest.lang, "handouts")
    quiz = Element("quiz")
    for task in sheets.manifest.tasks:
        path = "/".join(_plain(name).replace("/", "//") for name in (sheets.title, task.title))
        _field(SubElement(quiz, "question", type="category"), "category", f"$course$/top/{path}")
        for label in progress(sorted(task.keys, key=natural), "Moodle questions"):
            name = f"{task.title}, {_('variant {variant}', variant=label)}"
            quiz.append(_cloze(name, task, sheets.problems[task.name][label], sheets.manifest.lang))
    indent(quiz)
    xml = '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(quiz, encoding="unicode") + "\n"
    # A database in three-byte UTF-8 refuses these characters. The texts are HTML, which can spell them.
    return re.sub("[\U00010000-\U0010ffff]", lambda wide: f"&amp;#{ord(wide[0])};", xml)


def _cloze(name: str, task: Task, problem: Problem, lang: str) -> Element:
    _ = translator(lang, "handouts")
    parts = [_html(problem.statement)]
    for file, picture in problem.pictures.items():
        parts[0] = parts[0].replace(
            f'src="{file}"', f'src="@@PLUGINFILE@@/{file}" width="{round(96 * picture.inches)}"'
        )
    parts.append(f"<p><strong>{_('Find')}:</strong></p>\n<ul>")
    for question in task.keys[problem.variant.label].questions:
        prompt = _html(problem.prompts[question["id"]]).removeprefix("<p>").removesuffix("</p>")
        parts.append(f"<li>{prompt}: {_gap(question)}</li>")
    advice = _("Here, type decimals and not fractions. A very small number is written as in 2.5e-7.")
    parts += ["</ul>", _html(f"{problem.precision} {advice}")]

    element = Element("question", type="cloze")
    _field(element, "name", _plain(name))
    text = _field(element, "questiontext", "\n".join(parts), format="html")
    for file, picture in problem.pictures.items():
        attached = SubElement(text, "file", name=file, path="/", encoding="base64")
        attached.text = base64.b64encode(picture.png).decode()
    _field(element, "generalfeedback", _html(problem.solution), format="html")
    SubElement(element, "penalty").text = "0.3333333"
    SubElement(element, "hidden").text = "0"
    return element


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
    for slip in question["slips"]:
        message = html.escape(slip["message"], quote=False).replace("\\", "&#92;").replace("~", "&#126;")
        message = re.sub(r"(?<!&)[#}]", r"\\\g<0>", message)
        options.append(f"%0%{within(slip['value'])}#{message}")
    return "{1:NUMERICAL:" + "~".join(options) + "}"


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
