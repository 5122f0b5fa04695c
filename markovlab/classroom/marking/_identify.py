"""Finding the student, the exercise and the question that a submission means, however it spells them."""

import difflib
import re
from collections import defaultdict
from collections.abc import Sequence

from markovlab.classroom._manifest import Manifest, Student, Task
from markovlab.classroom._roster import Person, plain
from markovlab.files.tables._headers import LOOKALIKES, fold

_EXERCISE_WORD = re.compile(r"^(?:exercise|task|problem|answer|задача|задание|упражнение|ответ)(?=\d)")


def _words(text: str) -> list[str]:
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


class Register:
    """The class, by all that a student may be called."""

    def __init__(self, manifest: Manifest) -> None:
        students = manifest.students
        self.by_code = {student.code: student for student in students}
        self._by_label = {plain(student.label): student for student in students}
        self._by_file = {tuple(_words(student.file)): student for student in students}
        self._by_text: dict[str, list[Student]] = defaultdict(list)
        self._by_word: dict[str, list[Student]] = defaultdict(list)
        for student in students:
            person = student.person
            texts = [person.name, person.book, person.email, student.code, student.file]
            for text in {plain(text) for text in texts + _words(person.name)[-1:] * manifest.numbered} - {""}:
                self._by_text[text].append(student)
            for word in set(_words(person.name)):
                self._by_word[word].append(student)

    def find(self, who: Person, by_student: bool = False) -> list[Student]:
        """Those whom a row of a table may mean. A student who fills in a form may not know of a namesake."""
        name = plain(who.name)
        exact = self._by_label.get(name)
        found = self._by_text.get(name) or ([exact] if exact else self._by_part(_words(name)))
        if not found and (not name or who.book or who.email):
            found = self._by_text.get(plain(who.book)) or self._by_text.get(plain(who.email)) or []
        for k in (1, 2, 0):  # record book, address, group
            narrowed = [s for s in found if who.details[k] and s.person.details[k] == who.details[k]]
            found = narrowed or found
        # The first of two namesakes keeps the bare name if the other came late.
        return [exact] if exact and exact in found and not by_student else found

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
        found = [student for student in candidates if _shortens(words, _words(student.person.name))]
        return [student for student in found if sorted(_words(student.person.name)) == sorted(words)] or found

    def nearest(self, name: str) -> Student | None:
        """Whose name this may be a misspelling of, or one word of."""
        if len(bearers := self._by_word.get(plain(name), [])) == 1:
            return bearers[0]
        near = difflib.get_close_matches(plain(name), self._by_label, 1, cutoff=0.8)
        return self._by_label[near[0]] if near else None

    def named_by(self, file: str) -> Student | None:
        """The student whose own file name stands in this one, as in "Smith_Ann (1).ipynb"."""
        words = _words(re.split(r"[/\\]", file)[-1].rsplit(".", 1)[0])[:30]
        for length in range(len(words), 0, -1):
            for first in range(len(words) - length + 1):
                if student := self._by_file.get(tuple(words[first : first + length])):
                    return student
        return None


class Questions:
    """The questions, by exercise and name: "three-cars p1", "2.p1", or just "p1" if only one is so called."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self._meanings: dict[str, set[tuple[str, str]]] = defaultdict(set)
        self._exact = {(task.name, question) for task in tasks for question in task.question_ids}
        for number, task in enumerate(tasks, 1):
            for question in task.question_ids:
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
