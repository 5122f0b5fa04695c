"""Reading what the class handed in, and whose each piece is."""

import re
from collections import defaultdict
from collections.abc import Iterable

from markovlab.classroom._manifest import Manifest, Student
from markovlab.classroom.handouts._notebooks import Returned, read_notebook, variables
from markovlab.classroom.marking._answer_tables import TableReader
from markovlab.classroom.marking._archives import Origin, gather
from markovlab.classroom.marking._attempts import certain
from markovlab.classroom.marking._identify import Register, participant_of
from markovlab.classroom.marking._ownership import settle_owners
from markovlab.classroom.marking._submission import Answer, Submission
from markovlab.classroom.marking._word_sheets import read_word_sheet
from markovlab.files.tables._read import Source, Upload
from markovlab.wording._errors import MarkovError

_UNMARKABLE = (".pdf", ".doc", ".odt", ".rtf", ".jpg", ".jpeg", ".png", ".heic", ".html", ".py")
_PACKED = (".rar", ".7z", ".tar", ".gz", ".tgz")


class Collector:
    """Gathers submissions. Whatever can't be used is noted in `problems`, under a word for its kind."""

    def __init__(self, manifest: Manifest) -> None:
        self.submissions: list[Submission] = []
        self.problems: dict[str, list[str]] = defaultdict(list)
        self.participants = {student.label: participant_of(student) for student in manifest.students}
        self._manifest, self._register, self._variables = manifest, Register(manifest), variables(manifest)
        self._tables = TableReader(manifest, self._register, self.note)

    def note(self, kind: str, text: str) -> None:
        self.problems[kind].append(text)

    def read(self, sources: Iterable[Source]) -> None:
        seen = {}
        for file, origin in gather(sources, lambda text: self.note("unreadable", text)):
            if origin.uploader and (student := self._uploader(origin)):
                seen[origin.uploader] = student
            try:
                self._read_file(file, origin)
            except MarkovError as error:
                self.note("unreadable", str(error))
        self.submissions, uploaders = settle_owners(self.submissions, self._register, self.note)
        for uploader, student in (seen | uploaders).items():
            if uploader.system == "moodle":
                self.participants[student.label] = uploader.number

    def _uploader(self, origin: Origin) -> Student | None:
        found = self._register.uploader(origin.uploader) if origin.uploader else []
        return found[0] if len(found) == 1 else None

    def _read_file(self, file: Upload, origin: Origin) -> None:
        name = file.name.lower()
        if name.endswith(".ipynb") or re.match(rb'\W{0,9}\{\s*"', file.content):
            self._add_sheet(read_notebook(file), file, origin)
        elif name.endswith(".docx"):
            self._add_sheet(read_word_sheet(file, self._manifest), file, origin)
        elif name.endswith(_PACKED):
            raise MarkovError(
                f"{file.name} is not a ZIP archive. Unpack it where it lies, and give that folder."
            )
        elif name.endswith(_UNMARKABLE):
            raise MarkovError(
                f"{file.name} is neither a notebook nor a table. Type its answers into "
                "instructor/answers.xlsx, and give that too."
            )
        else:
            self.submissions += self._tables.read(file, origin)

    def _add_sheet(self, returned: Returned, file: Upload, origin: Origin) -> None:
        register = self._register
        owner = next((register.by_code[code] for code in returned.codes if code in register.by_code), None)
        named = register.named_by(file.name)
        student = owner or (
            None
            if returned.codes or not returned.lines and origin.uploader
            else self._uploader(origin) or named
        )
        if not student:
            why = f"its code {returned.codes[0]} is not" if returned.codes else "it is not a sheet"
            self.note("unknown", f"{file.name}: {why} of this assignment.")
            return
        submission = Submission(student, file.name, time=certain(origin.time), origin=origin, named_for=named)
        for variable, text in returned.lines:
            if text and variable in self._variables:
                submission.answers[self._variables[variable]].append(Answer(text, file.name))
            elif text:
                submission.notes.append(("unknown", f"{file.name}: {variable} is no question's name."))
        self.submissions.append(submission)
