"""The instructor's form: `assign` and `grade` with upload and download buttons, for use with no terminal."""

import base64
import html
import io
import os
import uuid
import zipfile
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath

import ipywidgets as widgets

from markovlab.classroom._folder import MANIFEST
from markovlab.classroom._manifest import read_manifest
from markovlab.classroom._outcome import Outcome, counted, watched
from markovlab.classroom.handouts._assign import assign
from markovlab.classroom.marking._grade import grade
from markovlab.files.tables._cells import MOST_UNPACKED_BYTES
from markovlab.files.tables._read import Upload
from markovlab.files.tables._write import new_folder, safe_name, write_file
from markovlab.practice.bank._exercise import LEVELS, THEMES, bank_names, load
from markovlab.views.widgets._live import Live, guarded, named, notice, uploaded
from markovlab.wording._errors import MarkovError

_FORMATS = {"pdf": "PDF", "docx": "Word", "html": "HTML", "ipynb": "notebooks", "moodle": "Moodle"}
_LARGEST_LINK = 30 * 2**20  # a larger archive is left in the folder, for JupyterLab's own download
_LINK = (
    '<a class="jupyter-button mod-success" download="{name}" href="data:application/zip;base64,{data}" '
    'style="display:inline-block;width:auto;margin:4px 8px 4px 0;color:#fff;text-decoration:none">{text}</a>'
)


def instructor_form(folder: str | os.PathLike[str] = ".") -> Live:
    """A form that makes an assignment from an uploaded class list and marks uploaded answers.

    Assignments are kept in ``folder``, and exercises of your own that lie there are offered with the bank.
    """
    about = "The instructor's form: roster to handouts, key and marks"
    return Live(Form(Path(folder)).page, about, {"text/markdown": "*Run this cell to open the form.*"})


def _row(label: str, *children: widgets.Widget) -> widgets.HBox:
    name = widgets.Label(label, layout={"width": "110px", "flex": "none"})
    if not children[0].description:
        named(children[0], label)
    return widgets.HBox([name, *children], layout={"flex_flow": "row wrap"})


def _upload(text: str, accept: str, multiple: bool = False) -> widgets.FileUpload:
    return widgets.FileUpload(description=text, accept=accept, multiple=multiple, layout={"width": "220px"})


def _button(text: str, style: str = "primary") -> widgets.Button:
    return widgets.Button(description=text, button_style=style, layout={"width": "220px"})


def _uploads(button: widgets.FileUpload) -> list[Upload]:
    return [Upload(*file) for file in uploaded(button)]


def _choices(home: Path) -> list[tuple[str, str]]:
    own = [
        (f"{path.parent.name} (yours)", str(path.parent.resolve())) for path in home.glob("*/exercise.toml")
    ]
    order = {name: k for k, name in enumerate([*THEMES, *LEVELS])}
    bank = sorted(map(load, bank_names()), key=lambda e: (order.get(e.theme, 0), order[e.level], e.name))
    return sorted(own) + [(f"{e.name}: {THEMES.get(e.theme, '')}, {e.level}", e.name) for e in bank]


class Form:
    def __init__(self, home: Path) -> None:
        self._home = home
        self._handed: list[Upload] = []
        short = {"width": "220px"}
        self.name = widgets.Text("assignment-1", layout=short)
        self.roster = _upload("Upload the class list", ".csv,.tsv,.txt,.xlsx,.ods")
        self.count = widgets.BoundedIntText(0, min=0, max=5000, layout={"width": "70px"})
        named(self.count, "Sheets with no names")
        self.exercises = widgets.SelectMultiple(options=_choices(home), rows=8, layout={"width": "446px"})
        self.formats = {
            kind: widgets.Checkbox(
                kind in ("pdf", "ipynb"), description=text, indent=False, layout={"width": "100px"}
            )
            for kind, text in _FORMATS.items()
        }
        self.lang = widgets.Dropdown(options=[("English", "en"), ("Русский", "ru")], layout=short)
        self.title = widgets.Text(placeholder="optional", layout=short)
        self.seed = widgets.Text(placeholder="optional: any word", layout=short)
        self.saved = _upload("Upload a saved ZIP", ".zip,.json")
        self.answers = _upload("Upload answers", ".ipynb,.csv,.tsv,.txt,.xlsx,.ods,.zip", multiple=True)
        self.make, self.mark = _button("Make the assignment"), _button("Mark")
        self.forget = _button("Forget the uploaded answers", "")
        self.made, self.marked, self._listing, self._restored = (widgets.HTML() for _ in range(4))
        self._bars = [widgets.FloatProgress(max=1, style={"description_width": "130px"}) for _ in range(2)]
        for bar in self._bars:
            bar.layout.visibility = "hidden"
        self.make.on_click(guarded(self._make, self.made))
        self.mark.on_click(guarded(self._mark, self.marked))
        self.forget.on_click(guarded(self._forget, self.marked))
        self.saved.observe(guarded(self._restore, self._restored), "value")
        self.answers.observe(guarded(self._collect, self.marked), "value")
        self.page = widgets.VBox(
            [
                _row(
                    "Assignment", self.name, self.saved, widgets.Label("over 10 MB: only its manifest.json")
                ),
                self._restored,
                widgets.HTML("<b>1. Hand out</b>"),
                _row(
                    "Students", self.roster, widgets.Label("or this many sheets with no names:"), self.count
                ),
                _row("Exercises", self.exercises, widgets.Label("Ctrl-click (⌘-click) for several")),
                _row("Formats", *self.formats.values()),
                _row("Language", self.lang),
                _row("Title", self.title),
                _row("Seed", self.seed),
                _row("", self.make, self._bars[0]),
                self.made,
                widgets.HTML("<b>2. Mark</b>"),
                _row("Answers", self.answers, self.forget, self._listing),
                _row("", self.mark, self._bars[1]),
                self.marked,
            ]
        )

    @property
    def _folder(self) -> Path:
        return self._home / safe_name(self.name.value)

    def _make(self, _: object) -> None:
        if not self.exercises.value:
            raise MarkovError("choose at least one exercise from the list.")
        if not (formats := [kind for kind, box in self.formats.items() if box.value]):
            raise MarkovError("tick at least one format.")
        roster = None if self.count.value else next(iter(_uploads(self.roster)), None)
        if roster is None and not self.count.value:
            raise MarkovError("upload the class list, or say how many sheets to make with no names.")
        options = {"count": self.count.value or None, "formats": formats, "lang": self.lang.value}
        options |= {"seed": self.seed.value or None, "title": self.title.value or None}
        self.made.value = ""
        outcome = self._run(
            self.make, 0, lambda: assign(roster, self.exercises.value, self._folder, **options)
        )
        self.made.value = (
            _report(outcome)
            + self._link("Download everything (keep this)", "", ["."])
            + self._link("Download the students' sheets", "-students", ["students"])
        )

    def _mark(self, _: object) -> None:
        if not (self._folder / MANIFEST).is_file():
            raise MarkovError(
                f'there is no assignment "{self._folder.name}" here. Upload the ZIP that you saved, with the '
                "button at the top."
            )
        if not self._handed:
            raise MarkovError("upload the notebooks or the answer tables first.")
        self.marked.value = ""
        outcome = self._run(self.mark, 1, lambda: grade(self._folder, self._handed))
        results = ["marks*", "summary*", "feedback"]
        self.marked.value = _report(outcome) + self._link("Download marks and feedback", "-marks", results)

    def _run(self, button: widgets.Button, which: int, work: Callable[[], Outcome]) -> Outcome:
        bar = self._bars[which]

        def show(what: str, share: float) -> None:
            bar.description, bar.value = what, share

        button.disabled, bar.layout.visibility = True, "visible"
        try:
            with watched(show):
                return work()
        finally:
            button.disabled, bar.layout.visibility = False, "hidden"

    def _collect(self, _: object) -> None:
        # Uploads add up, and a file that comes again under its name replaces its earlier self.
        new = _uploads(self.answers)
        self._handed = [file for file in self._handed if file.name not in {f.name for f in new}] + new
        self._listing.value = f"{counted(len(self._handed), 'file')} to mark"

    def _forget(self, _: object) -> None:
        self._handed = []
        uploaded(self.answers, clear=True)
        self._listing.value = ""

    def _restore(self, _: object) -> None:
        for upload in _uploads(self.saved):
            base = name = safe_name(upload.name.rsplit(".", 1)[0])
            number = 1
            while (self._home / name).exists():
                name = f"{base}-{(number := number + 1)}"
            _unpack(upload, self._home / name)
            self.name.value = name
            manifest = read_manifest(self._home / name)
            self.lang.value, self.title.value, self.seed.value = manifest.lang, manifest.title, manifest.seed
            names = {task.name for task in manifest.tasks}
            self.exercises.value = [place for _, place in self.exercises.options if Path(place).name in names]
            self._restored.value = f"The saved assignment is now in the folder <b>{html.escape(name)}</b>."

    def _link(self, text: str, suffix: str, patterns: Iterable[str]) -> str:
        """A button that holds the archive itself, so that it needs no address on the server."""
        folder = self._folder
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
        path = write_file(self._home / f"download-{uuid.uuid4().hex[:8]}" / name, packed.getvalue())
        where = html.escape(f"{path.parent.name}/{name}")
        return f"<p>{html.escape(text)}: right-click <b>{where}</b> in the file browser, then Download.</p>"


def _report(outcome: Outcome) -> str:
    warnings = "".join(notice(f"Warning: {warning}") for warning in outcome.warnings)
    style = "line-height:1.35;white-space:pre-wrap;font-family:var(--jp-code-font-family);margin:6px 0"
    return f'{warnings}<pre style="{style}">{html.escape(outcome.summary)}</pre>'


def _unpack(upload: Upload, folder: Path) -> None:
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
