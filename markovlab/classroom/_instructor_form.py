"""The instructor's form: `assign` and `grade` with upload and download buttons, for use with no terminal."""

import html
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import ipywidgets as widgets

from markovlab.classroom._folder import MANIFEST, RESULTS
from markovlab.classroom._form_parts import (
    button,
    download,
    menu,
    report,
    row,
    text_box,
    tick,
    unpack,
    upload_button,
    uploads,
)
from markovlab.classroom._gradebook import gradebook
from markovlab.classroom._manifest import read_manifest
from markovlab.classroom._outcome import Outcome, counted, watched
from markovlab.classroom.handouts._assign import assign
from markovlab.classroom.marking._grade import grade, overrule
from markovlab.files.tables._read import Upload
from markovlab.files.tables._write import safe_name
from markovlab.practice.bank._exercise import LEVELS, THEMES, bank_names, load
from markovlab.views.widgets._live import Live, guarded, named, uploaded
from markovlab.wording._errors import MarkovError

_FORMATS = {"pdf": "PDF", "docx": "Word", "html": "HTML", "ipynb": "notebooks", "moodle": "Moodle"}


def instructor_form(folder: str | os.PathLike[str] = ".") -> Live:
    """A form that makes an assignment from an uploaded class list and marks uploaded answers.

    Assignments are kept in ``folder``, and exercises of your own that lie there are offered with the bank.
    """
    about = "The instructor's form: roster to handouts, key and marks"
    return Live(Form(Path(folder)).page, about, {"text/markdown": "*Run this cell to open the form.*"})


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
        self.roster = upload_button("Upload the class list", ".csv,.tsv,.txt,.xlsx,.xls,.ods")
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
        self.saved = upload_button("Upload a saved ZIP", ".zip,.json")
        self.answers = upload_button(
            "Upload answers", ".ipynb,.docx,.csv,.tsv,.txt,.xlsx,.xls,.ods,.zip", multiple=True
        )
        self.make, self.mark = button("Make the assignment"), button("Mark")
        self.forget = button("Forget the uploaded answers", "")
        self.made, self.marked, self._listing, self._restored = (widgets.HTML() for _ in range(4))
        self._bars = [widgets.FloatProgress(max=1, style={"description_width": "130px"}) for _ in range(2)]
        for bar in self._bars:
            bar.layout.visibility = "hidden"
        self.private = tick("Private: secret numbers, no variant named", True)
        self.spread, self.two_sided = tick("Spread the roster's variants"), tick("Print on both sides")
        self.options = {
            "columns": text_box("optional: name=HEADER", "Columns of the class list"),
            "aim": text_box("optional: the aim of the work", "Aim", 444),
            "room": text_box("room for working, cm", "Room for working"),
            "tolerance": text_box("tolerance, such as 1%", "Tolerance"),
            "follow_through": text_box("follow-through, such as 0.5", "Follow-through"),
            "points": text_box("points, such as car-wash=6", "Points"),
        }
        self.attempt = menu(
            [("Attempts must agree", None), ("The latest counts", "latest"), ("The best counts", "best")],
            "Attempts",
        )
        self.deadline, self.withhold = (
            text_box("deadline: 2026-03-01 23:59", "Deadline"),
            tick("Withhold the right answers"),
        )
        self.student, self.question = menu([], "Student"), menu([], "Question")
        self.ruling, self.comment = (
            text_box("mark: 1.5, 50% or none", "Mark"),
            text_box("comment for the student", "Comment", 444),
        )
        self.overrule, self.export = button("Overrule", ""), button("Write the gradebook")
        self.term = widgets.SelectMultiple(rows=4, layout={"width": "446px"})
        self.system = menu([("Moodle", "moodle"), ("Canvas", "canvas"), ("Excel", "xlsx")], "Gradebook for")
        self.weights, self.scale = (
            text_box("weights, such as 1,1,2", "Weights"),
            text_box("scale: A=90,B=75,F=0", "Scale"),
        )
        self.exported = widgets.HTML()
        self.overrule.on_click(guarded(self._overrule, self.marked))
        self.export.on_click(guarded(self._export, self.exported))
        self.name.observe(guarded(self._list_marked, self._restored), "value")
        self._list_marked()
        self.make.on_click(guarded(self._make, self.made))
        self.mark.on_click(guarded(self._mark, self.marked))
        self.forget.on_click(guarded(self._forget, self.marked))
        self.saved.observe(guarded(self._restore, self._restored), "value")
        self.answers.observe(guarded(self._collect, self.marked), "value")
        self.page = widgets.VBox(
            [
                row("Assignment", self.name, self.saved, widgets.Label("over 10 MB: only its manifest.json")),
                self._restored,
                widgets.HTML("<b>1. Hand out</b>"),
                row("Students", self.roster, widgets.Label("or this many sheets with no names:"), self.count),
                row("Columns", self.options["columns"]),
                row("Exercises", self.exercises, widgets.Label("Ctrl-click (⌘-click) for several")),
                row("Formats", *self.formats.values()),
                row("Language", self.lang),
                row("Title", self.title),
                row("Seed", self.seed),
                row("Variants", self.private, self.spread),
                row("Sheets", self.options["room"], self.two_sided),
                row("Aim", self.options["aim"]),
                row("Marks", *(self.options[name] for name in ("tolerance", "follow_through", "points"))),
                row("", self.make, self._bars[0]),
                self.made,
                widgets.HTML("<b>2. Mark</b>"),
                row("Answers", self.answers, self.forget, self._listing),
                row("Attempts", self.attempt, self.deadline, self.withhold),
                row("", self.mark, self._bars[1]),
                self.marked,
                row("Change a mark", self.student, self.question, self.ruling),
                row("Comment", self.comment, self.overrule),
                widgets.HTML("<b>3. Gradebook</b>"),
                row("Assignments", self.term),
                row("For", self.system, self.weights, self.scale),
                row("", self.export),
                self.exported,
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
        roster = None if self.count.value else next(iter(uploads(self.roster)), None)
        if roster is None and not self.count.value:
            raise MarkovError("upload the class list, or say how many sheets to make with no names.")
        options = {"count": self.count.value or None, "formats": formats, "lang": self.lang.value}
        options |= {"seed": self.seed.value or None, "title": self.title.value or None}
        options |= {name: box.value.strip() or None for name, box in self.options.items()}
        # An assignment that exists stays as private as it was made.
        private = self.private.value and not (self._folder / MANIFEST).exists()
        options |= {
            "private": private,
            "spread": self.spread.value,
            "two_sided": self.two_sided.value or None,
        }
        self.made.value = ""
        outcome = self._run(
            self.make, 0, lambda: assign(roster, self.exercises.value, self._folder, **options)
        )
        self.made.value = (
            report(outcome)
            + download(self._folder, "Download everything (keep this)", "", ["."])
            + download(self._folder, "Download the students' sheets", "-students", ["students"])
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
        options = {
            "attempt": self.attempt.value,
            "deadline": self.deadline.value.strip() or None,
            "withhold": self.withhold.value,
        }
        self._show_marks(self._run(self.mark, 1, lambda: grade(self._folder, self._handed, **options)))

    def _show_marks(self, outcome: Outcome) -> None:
        results = ["marks*", "summary*", "review*", "overrules*", "feedback"]
        self.marked.value = (
            report(outcome)
            + download(self._folder, "Download marks and feedback", "-marks", results)
            + download(self._folder, "Download everything (keep this)", "", ["."])
        )
        self._list_marked()

    def _list_marked(self, _: object = None) -> None:
        """Offer the marked assignments for a gradebook, and students and questions for a ruling."""
        marked = tuple(sorted(path.parent.name for path in self._home.glob("*/marks.csv")))
        if marked != self.term.options:
            self.term.options = marked
            self.term.value = marked
        students, questions = [], []
        if (self._folder / RESULTS).is_file():
            manifest = read_manifest(self._folder)
            students, questions = (
                [student.label for student in manifest.students],
                [("the whole assignment", "")],
            )
            for number, task in enumerate(manifest.tasks, 1):
                names = [f"{task.name} {name}" for name in task.question_ids]
                questions += [(f"{number}: all of {task.name}", task.name)]
                questions += [
                    (f"{manifest.label(number, place)}: {name}", name) for place, name in enumerate(names)
                ]
        for box, options in ((self.student, tuple(students)), (self.question, tuple(questions))):
            if options != box.options:
                box.options = options
                box.index = 0 if options else None

    def _overrule(self, _: object) -> None:
        if not self.student.value:
            raise MarkovError("mark the class first.")
        mark = None if self.ruling.value.strip().lower() == "none" else self.ruling.value
        self._show_marks(
            overrule(self._folder, self.student.value, self.question.value, mark, self.comment.value)
        )

    def _export(self, _: object) -> None:
        if not self.term.value:
            raise MarkovError(
                "choose at least one marked assignment. Upload the saved ZIP of any that is not listed."
            )
        weights, scale = self.weights.value.strip() or None, self.scale.value.strip() or None
        with tempfile.TemporaryDirectory() as scratch:
            out = Path(scratch, "gradebook", f"gradebook.{'xlsx' if self.system.value == 'xlsx' else 'csv'}")
            folders = [self._home / name for name in self.term.value]
            outcome = gradebook(folders, out, format=self.system.value, weights=weights, scale=scale)
            told = Outcome(outcome.folder, outcome.summary.splitlines()[0], outcome.warnings)
            self.exported.value = report(told) + download(out.parent, "Download the gradebook", "", ["."])

    def _run(self, pressed: widgets.Button, which: int, work: Callable[[], Outcome]) -> Outcome:
        bar = self._bars[which]

        def show(what: str, share: float) -> None:
            bar.description, bar.value = what, share

        pressed.disabled, bar.layout.visibility = True, "visible"
        try:
            with watched(show):
                return work()
        finally:
            pressed.disabled, bar.layout.visibility = False, "hidden"

    def _collect(self, _: object) -> None:
        # Uploads add up, and a file that comes again under its name replaces its earlier self.
        new = uploads(self.answers)
        self._handed = [file for file in self._handed if file.name not in {f.name for f in new}] + new
        self._listing.value = f"{counted(len(self._handed), 'file')} to mark"

    def _forget(self, _: object) -> None:
        self._handed = []
        uploaded(self.answers, clear=True)
        self._listing.value = ""

    def _restore(self, _: object) -> None:
        for upload in uploads(self.saved):
            base = name = safe_name(upload.name.rsplit(".", 1)[0])
            number = 1
            while (self._home / name).exists():
                name = f"{base}-{(number := number + 1)}"
            unpack(upload, self._home / name)
            self.name.value = name
            manifest = read_manifest(self._home / name)
            self.lang.value, self.title.value, self.seed.value = manifest.lang, manifest.title, manifest.seed
            self.private.value = bool(manifest.secret)
            names = {task.name for task in manifest.tasks}
            self.exercises.value = [place for _, place in self.exercises.options if Path(place).name in names]
            self._restored.value = f"The saved assignment is now in the folder <b>{html.escape(name)}</b>."
