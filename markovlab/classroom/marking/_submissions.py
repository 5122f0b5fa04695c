"""Reading what the class handed in: notebooks and answer tables, loose, in folders or in ZIP archives."""

import io
import os
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path, PurePath, PurePosixPath

from markovlab.classroom._folder import MANIFEST
from markovlab.classroom._manifest import Manifest, Student
from markovlab.classroom._outcome import progress
from markovlab.classroom._roster import NAMED, WHO, person_in
from markovlab.classroom.handouts._notebooks import read_notebook, variables
from markovlab.classroom.marking._identify import Questions, Register
from markovlab.files.tables import _headers as words
from markovlab.files.tables._cells import MOST_BYTES, MOST_UNPACKED_BYTES, Cell, excerpt
from markovlab.files.tables._headers import Record, Records, find_records
from markovlab.files.tables._read import Source, Upload, read_bytes, read_sheets
from markovlab.wording._errors import MarkovError, listed

_MOST_FILES = 20_000
_TIME = ("timestamp", "submitted", "completion time", "отметка времени", "время создания", "время отправки")
_QUIZ_COLUMN = re.compile(r"\[(score|feedback|балл|баллы|отзыв|количество баллов)\]\s*$", re.IGNORECASE)
_UNMARKABLE = (".pdf", ".doc", ".docx", ".odt", ".rtf", ".jpg", ".jpeg", ".png", ".heic", ".html", ".py")
# In an assignment's folder: all that markovlab writes, but for the notebooks and tables that get filled in.
_OWN = re.compile(
    r"instructor/((key|manifest|moodle|checksums)\.|solutions/)|students/.*\.(pdf|docx|html)$|feedback/"
    r"|(marks|summary)[^/]*\.(csv|xlsx|txt)$"
)
_COLUMNS = WHO | {
    "exercise": words.EXERCISE,
    "question": words.QUESTION,
    "answer": words.ANSWER,
    "variant": words.VARIANT,
    "time": _TIME,
}


@dataclass(frozen=True)
class Answer:
    text: str  # as typed
    place: str
    fault: str = ""  # why a cell can't be read


@dataclass
class Submission:
    """One notebook, or one student's part of one table."""

    student: Student
    place: str
    answers: dict[tuple[str, str], list[Answer]] = field(default_factory=lambda: defaultdict(list))
    time: dict[str, tuple[int, ...]] = field(default_factory=dict)  # by each way to read a form's date
    named_for: Student | None = None  # whom the file's name suggests
    notes: list[tuple[str, str]] = field(default_factory=list)  # each with a word for its kind


class Collector:
    """Gathers submissions. Whatever can't be used is noted in `problems`, under a word for its kind."""

    def __init__(self, manifest: Manifest) -> None:
        self.submissions: list[Submission] = []
        self.problems: dict[str, list[str]] = defaultdict(list)
        self._register = Register(manifest)
        self._find_student = cache(self._register.find)
        self._nearest = cache(self._register.nearest)
        self._find_question = cache(Questions(manifest.tasks).find)
        self._variables = variables(manifest)

    def note(self, kind: str, text: str) -> None:
        self.problems[kind].append(text)

    def read(self, sources: Iterable[Source]) -> None:
        found: dict[object, tuple[str, Source]] = {}
        for source in sources:
            for name, file in _files(source):
                name = name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")  # in any locale
                found.setdefault(file.resolve() if isinstance(file, Path) else len(found), (name, file))
        for name, source in progress(found.values(), "Reading"):
            try:
                upload = Upload(name, read_bytes(source).content)
                if name.lower().endswith(".zip"):
                    for member in self._members(upload):
                        self._read_file(member)
                else:
                    self._read_file(upload)
            except MarkovError as error:
                self.note("unreadable", str(error))
        self._return_borrowed()

    def _members(self, archive: Upload) -> Iterator[Upload]:
        try:
            with zipfile.ZipFile(io.BytesIO(archive.content)) as opened:
                members = [m for m in opened.infolist() if not m.is_dir() and not _is_litter(m.filename)]
                names = {member.filename for member in members}
                members = [m for m in members if not _is_own(PurePosixPath(m.filename), names.__contains__)]
                sizes = [member.file_size for member in members]
                if (
                    len(sizes) > _MOST_FILES
                    or sum(sizes) > MOST_UNPACKED_BYTES
                    or max([0, *sizes]) > MOST_BYTES
                ):
                    raise MarkovError(f"{archive.name} is too large to read packed. Unpack it into a folder.")
                for member in members:
                    yield Upload(f"{archive.name}/{member.filename}", opened.read(member))
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
            raise MarkovError(f"{archive.name} can't be unpacked: {error}. Pack it again.") from None

    def _read_file(self, file: Upload) -> None:
        try:
            if file.name.lower().endswith(".ipynb") or re.match(rb'\W{0,9}\{\s*"', file.content):
                self._read_notebook(file)
            elif file.name.lower().endswith(_UNMARKABLE):
                raise MarkovError(
                    f"{file.name} is neither a notebook nor a table. Type its answers into "
                    "instructor/answers.xlsx, and give that too."
                )
            else:
                self._read_table(file)
        except MarkovError as error:
            self.note("unreadable", str(error))

    def _read_notebook(self, file: Upload) -> None:
        returned, register = read_notebook(file), self._register
        owner = next((register.by_code[code] for code in returned.codes if code in register.by_code), None)
        named = register.named_by(file.name)
        student = owner or (None if returned.codes else named)
        if not student:
            why = f"its code {returned.codes[0]} is not" if returned.codes else "it is not a sheet"
            self.note("unknown", f"{file.name}: {why} of this assignment.")
            return
        submission = Submission(student, file.name, named_for=named)
        for variable, text in returned.lines:
            if text and variable in self._variables:
                submission.answers[self._variables[variable]].append(Answer(text, file.name))
            elif text:
                submission.notes.append(("unknown", f"{file.name}: {variable} is no question's name."))
        self.submissions.append(submission)

    def _return_borrowed(self) -> None:
        """A second copy of one student's notebook, named for a student who has none, is the latter's."""
        owners = {s.student.label for s in self.submissions if s.named_for in (None, s.student)}
        for submission in self.submissions:
            owner, named = submission.student, submission.named_for
            if named and named is not owner:
                if owner.label in owners and named.label not in owners:
                    submission.student = named
                text = (
                    f"{submission.place} is named for {named.label}, but it is the sheet of {owner.label}. "
                    f"It was marked as the work of {submission.student.label}."
                )
                submission.notes.append(("check", text))

    def _read_table(self, file: Upload) -> None:
        table = find_records(read_sheets(file), _COLUMNS, [(*NAMED, "record book", "email")], sheets="all")
        long = "answer" in table and ("question" in table or "exercise" in table)
        _pass_over_form_columns(table)
        if long and {"exact", "tolerance"} <= set(table.header):
            self.note("check", f"{file.name} looks like the key. Its answers were marked as the students'.")
        columns = {} if long else self._answer_columns(table)
        whole: dict[str, Submission] = {}
        for record, named in zip(table, _naming_rows(table) if long else table, strict=True):
            cells = [(record["question"].shown, record["answer"])] if long else []
            cells += [(header, record.cells[j]) for j, header in columns.items()]
            cells = [(question, cell) for question, cell in cells if cell]
            if not cells or not (student := self._student(named)):
                continue
            submission = Submission(student, file.name if long else record.place, time=_times(record))
            if not long or whole.setdefault(student.label, submission) is submission:
                self.submissions.append(submission)
            submission = whole.get(student.label, submission)
            if other := self._register.other_owner(person_in(named), student):
                text = f"{named.place} has the record book or the email of {other.label}."
                submission.notes.append(("check", text))
            for question, cell in cells:
                meanings = self._find_question(record["exercise"].shown, question)
                if len(meanings) == 1:
                    submission.answers[meanings[0]].append(_answer(cell))
                    if doubt := _other_variant(record, student, meanings[0][0]):
                        submission.notes.append(("check", f"{file.name} {doubt}."))
                else:
                    asked = excerpt(f"{record['exercise'].shown} {question}".strip())
                    why = "could be of several exercises" if meanings else "is no question of this assignment"
                    submission.notes.append(("unknown", f"{record.place}: {asked} {why}."))

    def _answer_columns(self, table: Records) -> dict[int, str]:
        """In a table with a row for each student, the columns that hold answers."""
        named = {j for key, j in table.columns.items() if key != "answer"}
        others = {j: header for j, header in enumerate(table.header) if j not in named}
        others = {j: header for j, header in others.items() if not _QUIZ_COLUMN.search(header)}
        columns = {j: header for j, header in others.items() if self._find_question("", header)}
        if "answer" in table and len(self._variables) == 1:
            columns[table.columns["answer"]] = next(iter(self._variables.values()))[1]
        example = " ".join(next(iter(self._variables.values())))
        if not columns:
            raise MarkovError(
                f"{table.name} has no column of answers. Give it the columns student, exercise, question and "
                f'answer, or a column for each question, headed as in "{example}".'
            )
        for j, header in list(columns.items()):
            if "exercise" not in table and len(meanings := self._find_question("", header)) > 1:
                del columns[j], others[j]
                options = " or ".join(f'"{exercise} {question}"' for exercise, question in meanings)
                self.note(
                    "unknown", f"{table.name}: the column {excerpt(header)} is ambiguous. Head it {options}."
                )
        passed = [name for j, name in others.items() if j not in columns and any(r.cells[j] for r in table)]
        if passed and len(columns) < len(self._variables):
            self.note(
                "check",
                f"{table.name}: the columns {listed(passed)} were passed over. A column of answers is "
                f'headed as in "{example}".',
            )
        return columns

    def _student(self, record: Record) -> Student | None:
        try:
            who = person_in(record)
        except MarkovError as error:
            self.note("unreadable", str(error))
            return None
        found = self._find_student(who, "time" in record.columns)
        if len(found) == 1:
            return found[0]
        name = excerpt(who.name or who.book or who.email, 80)
        if not who.name and not who.book and not who.email:
            self.note("unknown", f"{record.place} has answers but no name.")
        elif found:
            options = listed(student.label for student in found)
            cure = "Write which, or put the sheet's code for the name."
            self.note("unknown", f"{record.sheet.place}: {name} could be any of {options}. {cure}")
        else:
            near = self._nearest(who.name)
            hint = f' If it is "{near.label}", correct the name.' if near else ""
            self.note("unknown", f"{record.sheet.place}: {name} is not in this class.{hint}")
        return None


def _pass_over_form_columns(table: Records) -> None:
    """A form may add its own ID, which counts the rows, and a Name that is empty unless students sign in."""
    counts_rows = table.columns.get("record book") == 0 and words.fold(table.header[0]) == "id"
    if counts_rows and "time" in table and any(key in table for key in (*NAMED, "email")):
        table.columns["row"] = table.columns.pop("record book")
    filled = [text if any(record.cells[j] for record in table) else "" for j, text in enumerate(table.header)]
    filled[0] = "" if "row" in table else filled[0]
    table.columns.update(words.Headers(WHO).match(filled))


def _naming_rows(table: Records) -> Iterator[Record]:
    """For each row, the one that says whose it is: a name may be written once, beside the first answer."""
    named = None
    for record in table:
        if not named or named.sheet is not record.sheet or any(record[key] for key in WHO):
            named = record
        yield named


def _other_variant(record: Record, student: Student, exercise: str) -> str | None:
    """Says so if a row gives a variant that is not the student's, as last week's table would."""
    given, own = record["variant"].shown, student.variants[exercise]
    options = [own] if record["exercise"] else student.variants.values()
    if not given or given.lstrip("0") in (label.lstrip("0") for label in options):
        return None
    return f"gives variant {excerpt(given)}, but {exercise} was marked by the sheet's variant, {own}"


def _is_own(path: PurePath, exists: Callable[[str], bool]) -> bool:
    """Whether this is an assignment's key, marks or the like, which must not be taken for students' work."""
    return any(
        _OWN.match(path.relative_to(folder).as_posix()) and exists((folder / MANIFEST).as_posix())
        for folder in path.parents
    )


def _is_litter(path: str) -> bool:
    """What editors and systems leave behind, such as .ipynb_checkpoints, __MACOSX and Excel's lock files."""
    parts = PurePosixPath(path.replace("\\", "/")).parts
    return any(re.match(r"\.[^.]|~\$|__MACOSX$|Thumbs\.db$|desktop\.ini$", part) for part in parts)


def _files(source: Source) -> Iterator[tuple[str, Source]]:
    """Each file, with the name by which messages call it."""
    if isinstance(source, Upload):
        yield source.name, source
        return
    path = Path(os.path.expanduser(source))
    if (
        not path.exists()
        and re.search("[*?]", path.name)
        and (matches := sorted(path.parent.glob(path.name)))
    ):
        yield from ((match.name, match) for match in matches)  # Windows shells leave patterns to us
    elif path.is_dir():
        for number, file in enumerate(sorted(path.rglob("*"))):
            if number > _MOST_FILES:
                raise MarkovError(f"{path} holds over {_MOST_FILES:,} files. Name the folder of submissions.")
            name = file.relative_to(path).as_posix()
            if file.is_file() and not _is_litter(name) and not _is_own(file.resolve(), os.path.exists):
                yield name, file
    else:
        yield "/".join(part for part in path.parts[-2:] if part != path.anchor), path


def _answer(cell: Cell) -> Answer:
    text = str(cell.shown)
    try:
        if cell.is_date:
            cell.number()  # raises, with the cause and the cure
        # Each student has a decimal mark of their own, so the cell is read alone, and not by its table's.
        return Answer(cell.text, cell.place)
    except MarkovError as error:
        return Answer(text, cell.place, fault=str(error))


def _times(record: Record) -> dict[str, tuple[int, ...]]:
    """When a row was sent: once for each order of day and month that its date allows."""
    pattern = r"(\d+)([-./])(\d+)\2(\d+)[ T,]+(\d+):(\d+)(?::(\d+))?\W*([AP]M)?"
    if not (found := re.match(pattern, record["time"].shown, re.IGNORECASE)):
        return {}
    a, b, c, hour, minute, second = (int(found[k] or 0) for k in (1, 3, 4, 5, 6, 7))
    if found[8]:
        hour = hour % 12 + 12 * (found[8].upper() == "PM")
    dates = {"ymd": (a, b, c)} if a > 31 else {"dmy": (c, b, a)}
    if a <= 31 and found[2] != ".":
        dates["mdy"] = c, a, b
    return {order: (*date, hour, minute, second) for order, date in dates.items() if date[1] <= 12}
