"""The course as static pages, made from the notebooks' saved outputs, that ask the network for nothing."""

import base64
import html
import json
import os
import re
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import jinja2
import nbformat
from nbconvert.filters.ansi import ansi2html
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from markovlab.pack._site_directions import labelled
from markovlab.pack._site_predictions import questions_of
from markovlab.pack._working_copy import Record, course_files
from markovlab.views.widgets._scripts import script
from markovlab.wording._errors import MarkovError

_RECORD = ".markovlab-site.json"
_WIDGET = "<p class='note'>Run this cell to open it.</p>"
_STILL = "<p class='note'>A still picture of a lab. Its controls work in the notebook.</p>"
_PROGRESS = "<p class='note'>Run this cell to see your own progress. These pages keep no answers.</p>"
_TASK = re.compile(r"^ml\.(?:task|exercise)\(.*\)\s*\Z", re.MULTILINE)


@dataclass(frozen=True)
class _Page:
    title: str
    address: str
    body: str = ""
    notebook: str = ""
    runs: bool = False


def export_site(folder: Path) -> Path:
    """Write the site and return its first page. Only files of an earlier export are replaced."""
    folder = Path(os.path.expanduser(folder)).absolute()
    record = Record(folder / _RECORD)
    site = _site(course_files())
    for name, content in site.items():
        if not record.may_write(name, content):
            raise MarkovError(
                f"{folder / name} is in the way: it was edited, or markovlab did not write it. "
                "Move it, or export to another folder. Nothing was written."
            )
    try:
        for name, content in site.items():
            record.write(name, content)
    finally:
        record.save()
    return folder / "index.html"


def _site(course: dict[str, bytes]) -> dict[str, bytes]:
    own, mathjax = files("markovlab.pack"), files("mathjax") / "static" / "mathjax"
    colours = HtmlFormatter(nobackground=True).get_style_defs(".highlight")
    site = course | {
        "assets/site.css": (own / "_site.css").read_bytes() + colours.encode(),
        "assets/site.js": script().encode() + (own / "_site.js").read_bytes(),
        "assets/mathjax.js": (mathjax / "es5" / "tex-svg-full.js").read_bytes(),
        "assets/mathjax-license.txt": (mathjax / "LICENSE").read_bytes(),
    }
    template = jinja2.Template((own / "_site.html").read_text(encoding="utf-8"), autoescape=True)
    notebooks = [name for name in course if name.endswith(".ipynb") and "/" not in name]
    pages = [_page(name, course[name], notebooks) for name in notebooks]
    index = _Page("Markov models", "index.html")
    for before, page, after in zip([None, None, *pages], [index, *pages], [*pages, None], strict=False):
        site[page.address] = template.render(page=page, pages=pages, before=before, after=after).encode()
    return site


def _page(name: str, content: bytes, notebooks: list[str]) -> _Page:
    cells = nbformat.reads(content.decode("utf-8"), as_version=4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    heading = re.search(r"^# +(.+)", prose, re.MULTILINE)

    def to_page(link: re.Match[str]) -> str:
        target = urlsplit(link[2])
        if target.netloc or unquote(target.path).removeprefix("./") not in notebooks:
            return link[0]
        return link[1] + target._replace(path=_address(target.path)).geturl()

    body = re.sub(r'(<a [^>]*?href=")([^"]+)', to_page, "\n".join(map(_cell, cells)))
    runs = any(cell.cell_type == "code" for cell in cells)
    return _Page(heading[1] if heading else name, _address(name), body, quote(name), runs)


def _address(notebook: str) -> str:
    return notebook.removesuffix(".ipynb") + ".html"


def _cell(cell: Any) -> str:
    if cell.cell_type == "markdown":
        return labelled(_markdown(cell.source, cell.get("attachments")))
    if cell.cell_type != "code" or not cell.source.strip():
        return ""
    outputs = "".join(f'<div class="output">{_lab(x) or labelled(_output(x))}</div>' for x in cell.outputs)
    code = cell.source
    if code.rstrip().endswith("ml.progress()"):
        outputs = labelled(_PROGRESS)
    if _TASK.search(code) and not any(map(_is_lab, cell.outputs)):
        code, outputs = _TASK.sub("", code), f'<section class="task">{outputs}</section>'
    return (highlight(code, PythonLexer(), HtmlFormatter()) if code.strip() else "") + outputs


def _is_lab(output: Any) -> bool:
    return output.get("data", {}).get("text/plain", "").startswith("<Lab:")


def _lab(output: Any) -> str:
    """A lab's predictions for the page's script, which puts them in place of the folded answers."""
    if not _is_lab(output):
        return ""
    shown, questions = labelled(_output(output)), questions_of(output)
    if not questions:
        return shown + _STILL
    for question in questions:
        question["reason"] = labelled(question["reason"])
        for view in (question["asked"], question["before"], question["after"]):
            view["caption"] = labelled(view["caption"])
    data = json.dumps(questions, ensure_ascii=False).replace("<", "\\u003c")
    carried = f'<script type="application/json">{data}</script>'
    return f'<div class="predictions mathjax_ignore">{shown}{carried}</div>'


def _markdown(source: str, attachments: Any = None) -> str:
    return MarkdownWithMath(IPythonRenderer(escape=False, attachments=attachments)).render(source)


def _output(output: Any) -> str:
    """The richest form of an output that needs no kernel."""
    if output.output_type == "stream":
        return f"<pre>{ansi2html(output.text)}</pre>"
    if output.output_type == "error":
        return f"<pre class='error'>{html.escape(f'{output.ename}: {output.evalue}')}</pre>"
    data = output.data
    if "text/html" in data:
        return data["text/html"]
    if "text/markdown" in data:
        return _markdown(data["text/markdown"])
    if "text/latex" in data:
        return html.escape(data["text/latex"])
    for kind in ("image/svg+xml", "image/png", "image/jpeg"):
        if kind in data:
            return _picture(output, kind)
    if "application/vnd.jupyter.widget-view+json" in data:
        return _WIDGET
    return f"<pre>{ansi2html(data.get('text/plain', ''))}</pre>"


def _picture(output: Any, kind: str) -> str:
    picture = output.data[kind]
    encoded = base64.b64encode(picture.encode()).decode() if kind == "image/svg+xml" else picture.strip()
    width = output.metadata.get(kind, {}).get("width")
    size = f' width="{int(width)}"' if width else ""
    description = html.escape(output.data.get("text/plain", ""))
    return f'<img src="data:{kind};base64,{encoded}" alt="{description}"{size}>'
