"""Who gets which variant. The order of the roster's rows never matters, and nobody's variant changes."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import nullcontext, suppress
from functools import cache

import numpy as np

from markovlab.classroom._manifest import Manifest, Student, Task
from markovlab.classroom._outcome import counted, progress
from markovlab.classroom._people import Person, plain
from markovlab.practice.bank._exercise import Exercise
from markovlab.practice.bank._variant import Variant
from markovlab.practice.judge._judge import kind_of
from markovlab.wording._errors import MarkovError, listed

_DRAWS = 20  # fresh variants tried for one student before numbers are shared
_TRIES = 60  # numbered variants solved for one student, in search of one unlike the rest


class _Answers:
    """The numbers that the variants of an exercise have for answers, one row a variant."""

    def __init__(self) -> None:
        self._rows: list[list[float]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, answers: Iterable[float]) -> None:
        self._rows.append(list(answers))

    def _alike(self, row: list[float], table: np.ndarray) -> int:
        """How many variants share more than half of these answers."""
        return int((2 * np.isclose(table, row, rtol=1e-4, atol=0).sum(axis=1) > len(row)).sum())

    def has_nearly(self, answers: Iterable[float]) -> bool:
        return bool(self._rows and self._alike(list(answers), np.array(self._rows)))

    def count_alike(self) -> int:
        table = np.array(self._rows)
        return sum(self._alike(row, table) > 1 for row in self._rows)


def _numbers(variant: Variant) -> list[float]:
    return [float(x) for name, x in variant.answers.items() if variant.exercise.asked[name].kind == "number"]


def asked_for(exercise: Exercise, person: Person) -> Variant | None:
    """The variant that the roster fixes, by a column of variants or by the record-book number."""
    general = person.wishes.get("", "")
    by_book = exercise.label_for_record_book(person.book)
    # A short variant number beside a record book is meant for the other exercises.
    label = person.wishes.get(exercise.name) or (
        by_book if by_book and len(general) < exercise.digits else general
    )
    if not label:
        return None
    try:
        return exercise.variant(label)
    except MarkovError as error:
        raise MarkovError(
            f"{person.place}: {error} A blank cell lets the seed choose, and a column headed "
            f'"{exercise.name}" gives that exercise variants of its own. --spread draws one in place of '
            "any that does not exist."
        ) from None


def allocate(
    exercise: Exercise,
    task: Task,
    earlier: Sequence[Student],
    newcomers: Sequence[Student],
    manifest: Manifest,
    warnings: list[str],
) -> dict[str, Variant]:
    """Give each newcomer a variant, and return those variants by label."""
    numbered = cache(exercise.variant)
    holders = defaultdict(list)  # by a variant's numbers, since a printed table may repeat a row
    for student in earlier:
        holders[task.keys[student.variants[task.name]].data].append(student.label)
    given: dict[str, Variant] = {}
    seed, taken = manifest.seed + manifest.secret, _Answers()
    for key in task.keys.values():
        taken.add(question["answer"] for question in key.questions if kind_of(question) == "number")

    def is_free(variant: Variant) -> bool:
        return variant.signature not in holders and not (
            manifest.spread and taken.has_nearly(_numbers(variant))
        )

    def give(student: Student, variant: Variant) -> None:
        student.variants[task.name] = variant.label
        holders[variant.signature].append(student.label)
        if variant.label not in task.keys and variant.label not in given:
            taken.add(_numbers(variant))
        given.setdefault(variant.label, variant)

    def identity(student: Student) -> str:
        return f"{seed}\n{exercise.name}\n{plain(student.person.filed_as(student.label))}"

    def lot(student: Student) -> int:
        return int.from_bytes(hashlib.sha256(identity(student).encode()).digest(), "big")

    def options(student: Student) -> list[str]:
        first = lot(student) % max(1, len(exercise.labels))
        return exercise.labels[first:] + exercise.labels[:first]

    free = []
    for student in sorted(newcomers, key=lot):
        variant = None
        with suppress(MarkovError) if manifest.spread else nullcontext():
            variant = None if manifest.secret else asked_for(exercise, student.person)
        if variant and (not manifest.spread or is_free(variant)):
            give(student, variant)
        else:
            free.append(student)
    counts: Counter[str] = Counter()
    for student in progress(sorted(free, key=lot), "Choosing variants"):
        # The table, once used up, stays so. It is public, so a private assignment draws if it can.
        unused = [] if counts or (manifest.secret and exercise.can_draw) else options(student)
        table = map(numbered, unused[:_TRIES] if manifest.spread else unused)
        draws = (exercise.draw(f"{identity(student)}\n{n}") for n in range(_DRAWS * exercise.can_draw))
        if variant := next(filter(is_free, table), None):
            give(student, variant)
        elif variant := next(filter(is_free, draws), None):
            give(student, variant)
            counts["drawn"] += 1
        else:
            shared = [*map(numbered, options(student))] or [exercise.draw(f"{identity(student)}\n0")]
            give(student, min(shared, key=lambda v: len(holders[v.signature])))
            counts["shared"] += 1
    if manifest.secret and not exercise.can_draw:
        warnings.append(
            f"{task.name} can't draw new numbers, so its variants come from its table, in a secret order."
        )
    if newcomers and not manifest.spread and 2 * (alike := taken.count_alike()) > len(taken) > 2:
        warnings.append(
            f"{task.name}: {alike} of {len(taken)} variants have most of their answers in common with "
            "another. To choose variants that differ more, make the assignment in a new folder with "
            "--spread."
        )
    if counts["drawn"] and exercise.labels and not manifest.secret:
        warnings.append(
            f"{task.name} has too few numbered variants for everyone, so new ones were drawn for "
            f"{counted(counts['drawn'], 'student')}."
        )
    new = {student.label for student in newcomers}
    if groups := [sorted(same) for same in holders.values() if len(same) > 1 and new.intersection(same)]:
        cause = "there are not enough different variants" if counts["shared"] else "the roster says so"
        warnings.append(
            f"{task.name}: {sum(map(len, groups))} students share a variant's numbers with someone, because "
            f"{cause}: {'; '.join(map(listed, sorted(groups)[:3]))}{'; ...' * (len(groups) > 3)}."
        )
    return given
