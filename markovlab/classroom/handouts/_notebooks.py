"""A sheet as a notebook, and the answers in one that comes back.

An answer is a line such as `answer_2_p1 = "..."`. It names its exercise and its question itself, so it
doesn't matter in which cell it ends up, and reading it takes no kernel.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from markovlab.classroom._manifest import Manifest, Student
from markovlab.classroom.handouts._print import Document, Picture
from markovlab.files.tables._delimited import decode
from markovlab.files.tables._read import Upload
from markovlab.practice.bank._pictures import data_address
from markovlab.wording._errors import MarkovError
from markovlab.wording._language import translator

if TYPE_CHECKING:
    from markovlab.classroom.handouts._sheets import Sheets

FORMAT = 2  # an answer may run over several lines
_IN_LINES = ("matrix", "model", "equations", "steps", "classes")

CODE = re.compile(r"\b[A-Z]{4}-[A-Z]{4}\b")
_LINE = re.compile(
    r"""^[ \t]*(answer_\d+_\w+)[ \t]*=(?!=)"""
    r"""(?:[ \t]*r?(?P<mark>"{3}|'{3})((?:(?!^[ \t]*answer_\d)[\s\S])*?)(?P=mark)|(.*)$)""",
    re.MULTILINE,
)
_QUOTED = re.compile(r"""["'“”«»‘’]+(.*?)["'“”«»‘’]+;?""")


@dataclass(frozen=True)
class Returned:
    codes: list[str]  # whatever looks like a sheet's code, the likeliest first
    lines: list[tuple[str, str]]  # each answer's variable, and its text


def variables(manifest: Manifest) -> dict[str, tuple[str, str]]:
    """The exercise and the question that each answer's variable stands for, in the sheet's order."""
    return {
        # A question's own name could tell which exercise this is.
        f"answer_{number}_" + (str(place) if manifest.secret else re.sub(r"\W", "_", question)): (
            task.name,
            question,
        )
        for number, task in enumerate(manifest.tasks, 1)
        for place, question in enumerate(task.question_ids, 1)
    }


def sheet_notebook(sheets: "Sheets", student: Student) -> str:
    _ = translator(sheets.manifest.lang, "handouts")
    advice = _(
        "Type each answer between the quotes in the cell under its question. The notebook is read, not run, "
        "so a variable is no answer. Add as many cells as you like for your working. Save the notebook and "
        "hand in the file."
    )
    cells, names = [_text("\n\n".join([*sheets.head(student), advice]))], iter(variables(sheets.manifest))
    for number, problem in enumerate(sheets.of(student), 1):
        text = "\n\n".join([sheets.heading(number, problem), problem.on_screen, *problem.on_equations])
        cells += [_text(text, problem.pictures), _code("# " + _("Your working") + "\n")]
        for question, label, prompt in sheets.questions(number, problem):
            blank = 'r"""\n\n"""' if problem.kinds[question] in _IN_LINES else '""'
            cells += [
                _text(f"**{label}.** {prompt}", problem.pictures),
                _code(f"{next(names)} = {blank}", "answer"),
            ]
    return _notebook(cells, {"markovlab": {"format": FORMAT, "sheet": student.code}})


def document_notebook(document: Document) -> str:
    return _notebook([_text(document.markdown, document.pictures)], {})


def _text(markdown: str, pictures: Mapping[str, Picture] | None = None) -> dict[str, Any]:
    """Colab shows no attachments, and VS Code no HTML that refers to one, so a picture is its own address."""
    for name, picture in (pictures or {}).items():
        markdown = markdown.replace(f"]({name})", f"]({data_address(picture.png)})")
    return {"cell_type": "markdown", "metadata": {}, "source": markdown.splitlines(keepends=True)}


def _code(source: str, *tags: str) -> dict[str, Any]:
    metadata = {"tags": list(tags), "deletable": False} if tags else {}
    return {
        "cell_type": "code",
        "metadata": metadata,
        "execution_count": None,
        "outputs": [],
        "source": source.splitlines(keepends=True),
    }


def _notebook(cells: Sequence[dict[str, Any]], metadata: dict[str, Any]) -> str:
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = {
        "cells": [{"id": f"cell-{number}", **cell} for number, cell in enumerate(cells, 1)],
        "metadata": {"kernelspec": kernel, "language_info": {"name": "python"}, **metadata},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(notebook, ensure_ascii=False, indent=1) + "\n"


def read_notebook(file: Upload) -> Returned:
    text = decode(file.content, file.name)
    try:
        notebook = json.loads(text)
        sources = ["".join(cell.get("source", "")) for cell in notebook["cells"]]
        ours = notebook.get("metadata", {}).get("markovlab", {})
        newer = ours.get("format", FORMAT) > FORMAT
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise MarkovError(
            f"{file.name} is not a whole notebook. Ask for it to be saved in Jupyter and sent again."
        ) from None
    if newer:
        raise MarkovError(f"{file.name} was made by a newer markovlab. Update markovlab.")
    codes = CODE.findall("\n".join([str(ours.get("sheet", "")), *sources]))  # some editors drop metadata
    return Returned(codes, [line for source in sources for line in _answers(source)])


def _answers(source: str) -> Iterator[tuple[str, str]]:
    for variable, mark, lines, rest in _LINE.findall(source):
        if mark:
            yield variable, lines.strip()
            continue
        text = re.sub(r"""^r(?=["'])""", "", rest.split("#")[0].strip())
        if quoted := _QUOTED.fullmatch(text):
            text = quoted[1]
        text = text.strip("\"'`; ")  # a number typed beside the quotes is meant all the same
        yield variable, "" if text in ("None", "...") else text
