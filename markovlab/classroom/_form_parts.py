"""The pieces of the instructor's form: rows, buttons, downloads and uploads."""

import base64
import html
import io
import uuid
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import Any

import ipywidgets as widgets

from markovlab.classroom._folder import MANIFEST
from markovlab.classroom._outcome import Outcome
from markovlab.files.tables._cells import MOST_UNPACKED_BYTES
from markovlab.files.tables._read import Upload
from markovlab.files.tables._write import new_folder, write_file
from markovlab.views.widgets._live import named, notice, uploaded
from markovlab.wording._errors import MarkovError

_LARGEST_LINK = 30 * 2**20  # a larger archive is left in the folder, for JupyterLab's own download
_LINK = (
    '<a class="jupyter-button mod-success" download="{name}" href="data:application/zip;base64,{data}" '
    'style="display:inline-block;width:auto;margin:4px 8px 4px 0;color:#fff;text-decoration:none">{text}</a>'
)


def row(label: str, *children: widgets.Widget) -> widgets.HBox:
    name = widgets.Label(label, layout={"width": "110px", "flex": "none"})
    if not children[0].description:
        named(children[0], label)
    return widgets.HBox([name, *children], layout={"flex_flow": "row wrap"})


def upload_button(text: str, accept: str, multiple: bool = False) -> widgets.FileUpload:
    return widgets.FileUpload(description=text, accept=accept, multiple=multiple, layout={"width": "220px"})


def button(text: str, style: str = "primary") -> widgets.Button:
    return widgets.Button(description=text, button_style=style, layout={"width": "220px"})


def uploads(button: widgets.FileUpload) -> list[Upload]:
    return [Upload(*file) for file in uploaded(button)]


def report(outcome: Outcome) -> str:
    warnings = "".join(notice(f"Warning: {warning}") for warning in outcome.warnings)
    style = "line-height:1.35;white-space:pre-wrap;font-family:var(--jp-code-font-family);margin:6px 0"
    return f'{warnings}<pre style="{style}">{html.escape(outcome.summary)}</pre>'


def unpack(upload: Upload, folder: Path) -> None:
    """Restore an assignment from the archive that the form gave out, or from its manifest alone."""
    files = {MANIFEST: upload.content}
    if not upload.name.lower().endswith(".json"):
        try:
            with zipfile.ZipFile(io.BytesIO(upload.content)) as archive:
                members = [member for member in archive.infolist() if not member.is_dir()]
                if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
                    raise MarkovError(f"{upload.name} is too large. Upload only its {MANIFEST}.")
                files = {member.filename: archive.read(member) for member in members}
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            raise MarkovError(f"{upload.name} is not a whole ZIP archive. Upload it again.") from None
    root = min((name.removesuffix(MANIFEST) for name in files if name.endswith(MANIFEST)), default=None)
    if root is None:
        raise MarkovError(f'{upload.name} has no {MANIFEST}. Upload the file from "Download everything".')
    with new_folder(folder) as draft:
        for name, content in files.items():
            parts = PurePosixPath(name.removeprefix(root)).parts
            if name.startswith(root) and not any(p[0] in "./" or "\\" in p or ":" in p for p in parts):
                draft.joinpath(*parts).parent.mkdir(parents=True, exist_ok=True)
                draft.joinpath(*parts).write_bytes(content)


def download(folder: Path, text: str, suffix: str, patterns: Iterable[str]) -> str:
    """A button that holds the archive itself, so that it needs no address on the server."""
    tops = [top for pattern in patterns for top in ([folder] if pattern == "." else folder.glob(pattern))]
    files = sorted(path for top in tops for path in (top, *top.rglob("*")) if path.is_file())
    if not files:
        return ""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in files:
            archive.write(path, path.relative_to(folder))
    name = f"{folder.name}{suffix}.zip"
    if packed.tell() <= _LARGEST_LINK:
        data = base64.b64encode(packed.getvalue()).decode()
        return _LINK.format(name=html.escape(name), data=data, text=html.escape(text))
    path = write_file(folder.parent / f"download-{uuid.uuid4().hex[:8]}" / name, packed.getvalue())
    where = html.escape(f"{path.parent.name}/{name}")
    return f"<p>{html.escape(text)}: right-click <b>{where}</b> in the file browser, then Download.</p>"


def text_box(hint: str, name: str, width: int = 220) -> widgets.Text:
    box = widgets.Text(placeholder=hint, layout={"width": f"{width}px"})
    named(box, name)
    return box


def tick(text: str, value: bool = False) -> widgets.Checkbox:
    return widgets.Checkbox(
        value, description=text, indent=False, layout={"width": "auto", "margin": "2px 18px 2px 2px"}
    )


def menu(options: Any, name: str) -> widgets.Dropdown:
    box = widgets.Dropdown(options=options, layout={"width": "220px"})
    named(box, name)
    return box
