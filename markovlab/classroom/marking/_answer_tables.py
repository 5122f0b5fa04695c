"""Tables of answers: with a row for each answer, or a row for each student as a form exports them."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise, zip_longest

from markovlab.classroom._manifest import Manifest, Student
from markovlab.classroom._roster import NAMED, WHO, person_in
from markovlab.classroom.handouts._notebooks import variables
from markovlab.classroom.marking._archives import Origin
from markovlab.classroom.marking._attempts import agreed, certain, read_time
from markovlab.classroom.marking._identify import Questions, Register
from markovlab.classroom.marking._submission import Answer, Submission
from markovlab.files.tables import _headers as words
from markovlab.files.tables._cells import Cell, Sheet, excerpt
from markovlab.files.tables._headers import Record, Records, find_records
from markovlab.files.tables._read import Upload, read_sheets
from markovlab.wording._errors import MarkovError, listed

_TIME = ("timestamp", "submitted", "completion time", "отметка времени", "время создания", "время отправки")
_QUIZ_COLUMN = re.compile(r"\[(score|feedback|балл|баллы|отзыв|количество баллов)\]\s*$", re.IGNORECASE)
# In an assignment's folder: all that markovlab writes, but for the notebooks and tables that get filled in.
_COLUMNS = WHO | {
    "exercise": words.EXERCISE,
    "question": words.QUESTION,
    "answer": words.ANSWER,
    "variant": words.VARIANT,
    "time": _TIME,
}


class TableReader:
    """Whatever can't be used goes to ``note``, with a word for its kind."""

    def __init__(self, manifest: Manifest, register: Register, note: Callable[[str, str], None]) -> None:
        self._register, self.note = register, note
        self._find_student, self._nearest = cache(register.find), cache(register.nearest)
        self._find_question = cache(Questions(manifest).find)
        self._variables = variables(manifest)

    def _join_headers(self, sheet: Sheet) -> None:
        """An exercise may be named once, in a cell that is merged above its questions."""
        for i, (upper, lower) in enumerate(pairwise(sheet.rows[:20])):
            above = upper + [""] * len(lower)
            for j in range(1, len(above)):
                above[j] = above[j] or above[j - 1]
            joined = [
                f"{above[j]} {text}" if text and self._find_question(above[j], text) else ""
                for j, text in enumerate(lower)
            ]
            joined = [
                text if above[j] and len(self._find_question("", text)) == 1 else ""
                for j, text in enumerate(joined)
            ]
            if 2 * sum(map(bool, joined)) >= sum(map(bool, lower)) > 0:
                cells = zip_longest(joined, upper, lower, fillvalue="")
                sheet.rows[i : i + 2] = [[both or below or over for both, over, below in cells]]
                sheet.widths[i : i + 2], sheet.lines[i : i + 2] = (
                    [max(sheet.widths[i : i + 2])],
                    [sheet.lines[i]],
                )
                return

    def read(self, file: Upload, origin: Origin) -> list[Submission]:
        sheets, submissions = read_sheets(file), []
        for sheet in sheets:
            self._join_headers(sheet)
        table = find_records(sheets, _COLUMNS, [(*NAMED, "record book", "email")], sheets="all")
        long = "answer" in table and ("question" in table or "exercise" in table)
        _pass_over_form_columns(table)
        if long and {"exact", "tolerance"} <= set(table.header):
            self.note("check", f"{file.name} looks like the key. Its answers were marked as the students'.")
        columns = {} if long else self._answer_columns(table)
        whole: dict[str, Submission] = {}
        # The times in a table that a student has uploaded are the student's to set.
        times = agreed([{} if origin.uploader else read_time(record["time"].shown) for record in table])
        for record, named, time in zip(table, _naming_rows(table) if long else table, times, strict=True):
            cells = [(record["question"].shown, record["answer"])] if long else []
            cells += [(header, record.cells[j]) for j, header in columns.items()]
            cells = [(question, cell) for question, cell in cells if cell]
            if not cells or not (student := self._student(named)):
                continue
            submission = Submission(
                student, file.name if long else record.place, time=time, stamped=bool(time)
            )
            submission.origin, submission.by_instructor = origin, not origin.uploader and "time" not in table
            if origin.uploader or submission.by_instructor:
                submission.time = certain(origin.time)
            if not long or whole.setdefault(student.label, submission) is submission:
                submissions.append(submission)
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
        return submissions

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


def _answer(cell: Cell) -> Answer:
    text = str(cell.shown)
    try:
        if cell.is_date:
            cell.number()  # raises, with the cause and the cure
        # Each student has a decimal mark of their own, so the cell is read alone, and not by its table's.
        return Answer(cell.text, cell.place)
    except MarkovError as error:
        return Answer(text, cell.place, fault=str(error))
