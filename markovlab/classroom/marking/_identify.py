"""Finding the student, the exercise and the question that a submission means, however it spells them."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from markovlab.classroom._manifest import Manifest, Student
from markovlab.classroom._people import CANVAS_ID, Person, plain
from markovlab.classroom.marking._archives import Uploader
from markovlab.files.tables._headers import LOOKALIKES, fold

_EXERCISE_WORD = re.compile(r"^(?:exercise|task|problem|answer|задача|задание|упражнение|ответ)(?=\d)")


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(text))


def _shortens(typed: Sequence[str], full: Sequence[str]) -> bool:
    """Whether each typed word is a word of the full name, or the initial of one."""
    left = list(full)
    for word in sorted(typed, key=len, reverse=True):
        initial = len(word) == 1 and word.isalpha()
        found = next((other for other in left if other == word or (initial and other[0] == word)), None)
        if found is None:
            return False
        left.remove(found)
    return True


def _unaccented(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text)))


def participant_of(student: Student) -> str:
    """Moodle's number for the student, if the roster was the assignment's grading worksheet."""
    found = re.fullmatch(r"\D+ (\d+)", student.person.identifier("Identifier", "Идентификатор"))
    return found[1] if found else ""


class Register:
    """The class, by all that a student may be called."""

    def __init__(self, manifest: Manifest) -> None:
        students, self.numbered = manifest.students, manifest.numbered
        self._by_number: dict[tuple[str, str], list[Student]] = defaultdict(list)
        self._by_squashed: dict[str, list[Student]] = defaultdict(list)
        self.by_code = {student.code: student for student in students}
        self._by_label = {plain(student.label): student for student in students}
        self._by_file = {tuple(words_of(student.file)): student for student in students}
        self._by_text: dict[str, list[Student]] = defaultdict(list)
        self._by_word: dict[str, list[Student]] = defaultdict(list)
        for student in students:
            person = student.person
            texts = [person.name, person.filed, person.book, person.email, student.code, student.file]
            texts += [value for value in person.ids.values() if len(value) > 3]
            self._by_number["moodle", participant_of(student)].append(student)
            self._by_number["canvas", person.identifier(CANVAS_ID)].append(student)
            parts = words_of(person.filed_as())
            for turned in {"".join(parts[k:] + parts[:k]) for k in range(len(parts))} | {
                "".join(parts[:2]),
                "".join(parts[-1:] + parts[:1]),
            }:
                self._by_squashed[_unaccented(turned)].append(student)
            for text in {plain(text) for text in texts + words_of(person.name)[-1:] * manifest.numbered} - {
                ""
            }:
                self._by_text[text].append(student)
            for word in set(words_of(person.name)):
                self._by_word[word].append(student)

    def find(self, who: Person, by_student: bool = False) -> list[Student]:
        """Those whom a row of a table may mean. A student who fills in a form may not know of a namesake."""
        name = plain(who.name)
        exact = self._by_label.get(name)
        found = self._by_text.get(name) or ([exact] if exact else self._by_part(words_of(name)))
        if not found and (not name or who.book or who.email):
            found = self._by_text.get(plain(who.book)) or self._by_text.get(plain(who.email)) or []
        for k in (1, 2, 0):  # record book, address, group
            narrowed = [s for s in found if who.details[k] and s.person.details[k] == who.details[k]]
            found = narrowed or found
        # The first of two namesakes keeps the bare name if the other came late.
        return [exact] if exact and exact in found and not by_student else found

    def uploader(self, uploader: Uploader) -> list[Student]:
        """Those whom Moodle or Canvas may mean: by its own number if the roster has it, or by name."""
        if found := self._by_number.get((uploader.system, uploader.number)):
            return found
        if uploader.system == "canvas":  # it runs the surname and the first name together
            found = self._by_squashed.get(_unaccented(plain(uploader.name)), [])
            return [one for one in found if not one.person.identifier(CANVAS_ID)]
        parts = uploader.name.split("-")  # Moodle may put the group first
        for name in ("-".join(parts[k:]) for k in range(len(parts))):
            found = self.find(Person(name), by_student=True) or self._by_squashed.get(
                _unaccented("".join(words_of(name)))
            )
            if found:
                return found
        return []

    def other_owner(self, who: Person, student: Student) -> Student | None:
        """Who else has the record book or the address that a row gives for this student."""
        for detail in (who.book, who.email):
            if (owners := self._by_text.get(plain(detail))) and student not in owners:
                return owners[0]
        return None

    def _by_part(self, words: list[str]) -> list[Student]:
        """A name in another order, without its patronymic, or with initials."""
        if len(words) < 2:
            return []
        candidates = self._by_word.get(max(words, key=len), [])
        found = [student for student in candidates if _shortens(words, words_of(student.person.name))]
        return [
            student for student in found if sorted(words_of(student.person.name)) == sorted(words)
        ] or found

    def nearest(self, name: str) -> Student | None:
        """Whose name this may be a misspelling of, or one word of."""
        if len(bearers := self._by_word.get(plain(name), [])) == 1:
            return bearers[0]
        near = difflib.get_close_matches(plain(name), self._by_label, 1, cutoff=0.8)
        return self._by_label[near[0]] if near else None

    def named_by(self, file: str) -> Student | None:
        """The student whose own file name stands in this one, as in "Smith_Ann (1).ipynb"."""
        words = words_of(re.split(r"[/\\]", file)[-1].rsplit(".", 1)[0])[:30]
        for length in range(len(words), 0, -1):
            for first in range(len(words) - length + 1):
                if student := self._by_file.get(tuple(words[first : first + length])):
                    return student
        return None


class Questions:
    """The questions, by exercise and name: "three-cars p1", "2.p1", "2a", or "p1" if that is unique."""

    def __init__(self, manifest: Manifest) -> None:
        tasks = manifest.tasks
        self._meanings: dict[str, set[tuple[str, str]]] = defaultdict(set)
        self._exact = {(task.name, question) for task in tasks for question in task.question_ids}
        for number, task in enumerate(tasks, 1):
            for place, question in enumerate(task.question_ids):
                self._meanings[self._folded(manifest.label(number, place))].add((task.name, question))
                for exercise in (task.name, task.title, str(number), ""):
                    self._meanings[self._folded(exercise + question)].add((task.name, question))
                    if exercise and len(task.question_ids) == 1:
                        self._meanings[self._folded(exercise)].add((task.name, question))

    @staticmethod
    def _folded(text: str) -> str:
        return _EXERCISE_WORD.sub("", fold(text)).translate(LOOKALIKES)

    def find(self, exercise: str, question: str) -> list[tuple[str, str]]:
        """What the text may mean. A form's header may go on, as in "2.p1: the probability that..."."""
        if (exercise, question) in self._exact:
            return [(exercise, question)]
        ends = [found.start() for found in re.finditer(r"[\s:(\[]", question[:200])]
        for end in (len(question), *reversed(ends)):
            start = question[:end]
            if meanings := self._meanings.get(self._folded(exercise + start)):
                # "three-cars p9" must not pass for an exercise's only question, nor "a note" for "a".
                bare = any(fold(start) in (fold(name), "") for pair in meanings for name in pair)
                if end == len(question) or not bare or re.match(r"\s*[(\[]|:.{12}", question[end:]):
                    return sorted(meanings)
        return []
