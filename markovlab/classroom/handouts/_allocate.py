"""Who gets which variant. The order of the roster's rows never matters, and nobody's variant changes."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache

from markovlab.classroom._manifest import Student, Task
from markovlab.classroom._outcome import counted, progress
from markovlab.classroom._people import Person, plain
from markovlab.practice.bank._exercise import Exercise
from markovlab.practice.bank._variant import Variant
from markovlab.wording._errors import MarkovError, listed

_DRAWS = 20  # fresh variants tried for one student before numbers are shared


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
            f'"{exercise.name}" gives that exercise variants of its own.'
        ) from None


def allocate(
    exercise: Exercise,
    task: Task,
    earlier: Sequence[Student],
    newcomers: Sequence[Student],
    seed: str,
    warnings: list[str],
) -> dict[str, Variant]:
    """Give each newcomer a variant, and return those variants by label."""
    numbered = cache(exercise.variant)
    holders = defaultdict(list)  # by a variant's numbers, since a printed table may repeat a row
    for student in earlier:
        holders[task.keys[student.variants[task.name]].data].append(student.label)
    given: dict[str, Variant] = {}

    def give(student: Student, variant: Variant) -> None:
        student.variants[task.name] = variant.label
        holders[variant.signature].append(student.label)
        given.setdefault(variant.label, variant)

    def identity(student: Student) -> str:
        return f"{seed}\n{exercise.name}\n{plain(student.person.filed_as(student.label))}"

    def lot(student: Student) -> int:
        return int.from_bytes(hashlib.sha256(identity(student).encode()).digest(), "big")

    def options(student: Student) -> list[str]:
        first = lot(student) % max(1, len(exercise.labels))
        return exercise.labels[first:] + exercise.labels[:first]

    free = []
    for student in newcomers:
        if variant := asked_for(exercise, student.person):
            give(student, variant)
        else:
            free.append(student)
    counts: Counter[str] = Counter()
    for student in progress(sorted(free, key=lot), "Choosing variants"):
        table = map(numbered, () if counts else options(student))  # once used up, it stays so
        draws = (exercise.draw(f"{identity(student)}\n{n}") for n in range(_DRAWS * exercise.can_draw))
        if variant := next((v for v in table if v.signature not in holders), None):
            give(student, variant)
        elif variant := next((v for v in draws if v.signature not in holders), None):
            give(student, variant)
            counts["drawn"] += 1
        else:
            shared = [*map(numbered, options(student))] or [exercise.draw(f"{identity(student)}\n0")]
            give(student, min(shared, key=lambda v: len(holders[v.signature])))
            counts["shared"] += 1
    if counts["drawn"] and exercise.labels:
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
