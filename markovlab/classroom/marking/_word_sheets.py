"""The answers typed into a sheet that was handed out as a Word file."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from markovlab.classroom._manifest import Manifest
from markovlab.classroom.handouts._notebooks import CODE, Returned, variables
from markovlab.files.tables._cells import MOST_BYTES
from markovlab.files.tables._headers import fold
from markovlab.files.tables._read import Upload
from markovlab.wording._errors import MarkovError
from markovlab.wording._language import translator

_W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_M = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
_SHAPES = {
    "f": ("({})/({})", "num", "den"),
    "sSup": ("{}^({})", "e", "sup"),
    "sSub": ("{}_{}", "e", "sub"),
    "d": ("({})", "e"),
}
_MARKS = {f"{_W}br": "\n", f"{_W}tab": " ", f"{_W}noBreakHyphen": "-"}


def _text(node: Any) -> str:
    """What a reader sees, with raised digits and fractions spelt out, and struck-out text dropped."""
    if (
        node is None
        or node.tag in (f"{_W}del", f"{_W}moveFrom")
        or _is_set(node, "strike", "dstrike", "vanish")
    ):
        return ""
    if node.tag in (f"{_W}t", f"{_M}t"):
        return node.text or ""
    if shape := _SHAPES.get(node.tag.removeprefix(_M)):
        return shape[0].format(*(_text(node.find(_M + part)) for part in shape[1:]))
    inner = "".join(map(_text, node))
    if node.tag == f"{_M}rad":  # nothing that is drawn may vanish and leave another number
        degree = _text(node.find(f"{_M}deg")) or 2
        return f"({_text(node.find(f'{_M}e'))})^(1/({degree}))"
    if node.tag == f"{_W}sym":
        return "?"
    if (shift := node.find(f"{_W}rPr/{_W}vertAlign")) is not None and shift.get(f"{_W}val") == "superscript":
        return f"\ue000{inner}\ue001"
    if node.tag == f"{_W}p":
        return inner.replace("\ue001\ue000", "").replace("\ue000", "^(").replace("\ue001", ")") + "\n"
    return _MARKS.get(node.tag, inner)


def _is_set(run: Any, *styles: str) -> bool:
    found = (run.find(f"{_W}rPr/{_W}{style}") for style in styles)
    return any(style is not None and style.get(f"{_W}val") not in ("0", "false") for style in found)


def _answer_tables(body: Any, lang: str) -> Iterator[list[list[str]]]:
    _ = translator(lang, "handouts")
    for table in body.iter(f"{_W}tbl"):
        rows = [[_text(cell).strip() for cell in row.findall(f"{_W}tc")] for row in table.findall(f"{_W}tr")]
        if rows and len(rows[0]) == 3 and fold(rows[0][-1]) == fold(_("Answer")):
            yield [row for row in rows[1:] if len(row) == 3 and row[0]]


def read_word_sheet(file: Upload, manifest: Manifest) -> Returned:
    """A sheet has one table for each exercise, with a row for each question and the answers last."""
    from defusedxml import ElementTree

    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as document:
            if document.getinfo("word/document.xml").file_size > MOST_BYTES:
                raise ValueError("too large")
            body = ElementTree.fromstring(document.read("word/document.xml"))
        codes, tables = CODE.findall(_text(body)), list(_answer_tables(body, manifest.lang))
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, SyntaxError, RuntimeError):
        raise MarkovError(
            f"{file.name} is not a whole Word file. Ask for it to be saved and sent again."
        ) from None
    if list(map(len, tables)) != [len(task.question_ids) for task in manifest.tasks]:
        raise MarkovError(
            f"{file.name} does not have the answer tables of this assignment's sheets. Type its answers into "
            "instructor/answers.xlsx, and give that too."
        )
    answers = [row[-1] for table in tables for row in table]
    return Returned(codes, list(zip(variables(manifest), answers, strict=True)))
