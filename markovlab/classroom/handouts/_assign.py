"""From a class list to a folder of sheets, keys and solutions."""

import hashlib
import math
import os
import secrets
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from markovlab.classroom._folder import MANIFEST, changing, settle
from markovlab.classroom._manifest import Key, Manifest, Question, Student, Task, read_manifest
from markovlab.classroom._outcome import Outcome, counted, progress
from markovlab.classroom._people import Person, labels, natural, plain, recognise
from markovlab.classroom._roster import check_size, read_roster
from markovlab.classroom.handouts._allocate import allocate, asked_for
from markovlab.classroom.handouts._folder_files import FORMATS, write_handouts
from markovlab.classroom.handouts._print import require_tools
from markovlab.classroom.handouts._sheets import Problem, Sheets
from markovlab.engine.inputs._scalars import whole
from markovlab.files.tables._read import Source
from markovlab.files.tables._write import unique_names
from markovlab.practice.bank._exercise import Exercise, load
from markovlab.practice.bank._variant import Variant
from markovlab.practice.judge._judge import key_text, kind_of, mark
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._language import check_language, translator

_DEFAULT_FORMATS = ["pdf", "ipynb", "moodle"]
_MOST_EXERCISES = 50
_CODE_LETTERS = "BCDFGHJKLMNPQRSTVWXZ"  # no vowels, so no words; no digits, so no numbers


def assign(
    roster: Source | None,
    exercises: Iterable[str | os.PathLike[str]] | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    count: int | None = None,
    seed: str | int | None = None,
    formats: Iterable[str] | str | None = None,
    lang: str | None = None,
    title: str | None = None,
    tolerance: float | str | None = None,
    follow_through: float | str | None = None,
    points: Mapping[str, float] | str | None = None,
    columns: Mapping[str, str] | str | None = None,
    private: bool = False,
    spread: bool = False,
    aim: str | None = None,
    room: int | None = None,
    two_sided: bool | None = None,
) -> Outcome:
    """Write a sheet for each student to ``out/students``, and key and solutions to ``out/instructor``.

    ``roster`` is a class list in CSV, TSV, XLSX or ODS; or None, with ``count`` for numbered sheets.
    ``formats`` are any of pdf, docx, html, ipynb and moodle. On a folder that holds the same assignment,
    this adds the new students and formats, and an option that is left out keeps its earlier value.

    ``tolerance`` is a share such as "1%". ``follow_through`` is the share of its points for an answer that
    follows from an earlier wrong one. ``points`` are by "exercise" or "exercise.question". ``columns`` names
    the roster's headers, as in ``{"name": "Learner"}``.

    With ``private``, the numbers come from a secret, and no sheet names its exercise or variant. With
    ``spread``, a variant of the roster gives way if it does not exist or is much like another. ``aim`` stands
    at the top of each sheet, ``room`` is centimetres for working, and ``two_sided`` gives each a new leaf.
    """
    folder = Path(os.path.expanduser(out))
    if folder.exists() and not folder.is_dir():
        raise MarkovError(f"{folder} is a file. Name a folder for the assignment.")
    chosen = _exercises(exercises)
    warnings = settle(folder)
    given = {"seed": seed, "lang": lang, "title": title and " ".join(title.split())}
    settings = {name: str(value) for name, value in given.items() if value is not None}
    manifest = _manifest(folder, chosen, settings, _formats(formats), numbered=roster is None)
    require_tools(manifest.formats)
    _set_choice(folder, manifest, private, spread)
    relaid = _set_layout(manifest, aim, room, two_sided, warnings)

    asked = {task.name: task.question_ids for task in manifest.tasks}
    before, manifest.rules = manifest.rules, manifest.rules.updated(asked, tolerance, follow_through, points)
    if amended := bool(manifest.students) and manifest.rules != before:
        warnings.append(
            "the rules for marks have changed. Sheets that exist are as they were; mark the class again."
        )

    people = _people(roster, count, manifest, columns, warnings)
    earlier = list(manifest.students)
    newcomers = _newcomers(
        folder, people, earlier, {} if manifest.secret or manifest.spread else chosen, warnings
    )
    if manifest.secret and any(any(student.person.wishes.values()) for student in newcomers):
        warnings.append("the assignment is private, so the roster's variants were passed over.")
    problems, added = {}, {}
    for task in manifest.tasks:
        exercise = chosen[task.name]
        variants = _still_the_same(folder, exercise, task, manifest.lang, warnings)
        variants = allocate(exercise, task, earlier, newcomers, manifest, warnings) | variants
        added[task.name] = list(variants.keys() - task.keys.keys())
        for label in progress(
            sorted(variants.keys() - (() if amended else task.keys.keys()), key=natural), "Solving"
        ):
            task.keys[label] = Key(variants[label].signature, variants[label].questions(manifest.lang))
        problems[task.name] = {label: Problem(variant, manifest.lang) for label, variant in variants.items()}
        if manifest.lang not in exercise.languages:
            warnings.append(f'{task.name} has no text in "{manifest.lang}", so it keeps its own language.')
    for student in newcomers:
        student.code = _code(student, manifest)
    manifest.students = sorted(
        earlier + newcomers, key=lambda s: (natural(s.person.group), natural(s.person.filed_as(s.label)))
    )

    if not earlier:
        codes = "".join(student.code for student in manifest.students)
        manifest.category = hashlib.sha256(codes.encode()).hexdigest()[:6]

    with changing(folder) as draft, tempfile.TemporaryDirectory() as scratch:
        write_handouts(
            Sheets(manifest, problems), draft, Path(scratch), bool(newcomers) or amended or relaid, added
        )
        draft.write(MANIFEST, manifest.to_json())
    return Outcome(folder, _summary(folder, manifest, earlier, newcomers), warnings + draft.warnings)


def _set_choice(folder: Path, manifest: Manifest, private: bool, spread: bool) -> None:
    if private and not manifest.secret:
        if manifest.students:
            raise _different(folder, "it is not private")
        manifest.secret = secrets.token_hex(16)
    manifest.spread |= spread


def _set_layout(
    manifest: Manifest, aim: str | None, room: Any, two_sided: bool | None, warnings: list[str]
) -> bool:
    """Says whether the layout of an assignment that exists has changed."""
    if room is not None and (room := whole(room, "the room for working")) > 25:
        raise MarkovError(f"the room for working is {room} cm. Give at most 25, which is a page.")
    given = {"aim": aim and " ".join(aim.split()), "room": room, "two_sided": two_sided}
    old = manifest.layout
    new = manifest.layout = replace(
        old, **{name: value for name, value in given.items() if value is not None}
    )
    if manifest.students and (new.aim, new.room) != (old.aim, old.room):
        warnings.append("sheets that exist keep their aim and room; delete any that should be written again.")
    return bool(manifest.students) and new != old


def _items(given: Iterable[str | os.PathLike[str]] | str | os.PathLike[str]) -> list[str]:
    if isinstance(given, str):
        return [item.strip() for item in given.split(",") if item.strip()]
    return [os.fspath(item) for item in ([given] if isinstance(given, os.PathLike) else given)]


def _exercises(given: Iterable[str | os.PathLike[str]] | str | os.PathLike[str]) -> dict[str, Exercise]:
    names = _items(given)
    if not 0 < len(names) <= _MOST_EXERCISES:
        raise MarkovError(f'name from 1 to {_MOST_EXERCISES} exercises; "markovlab exercises" lists them.')
    chosen: dict[str, Exercise] = {}
    for exercise in map(load, names):
        if chosen.setdefault(exercise.name, exercise) is not exercise:
            raise MarkovError(
                f'the exercise "{exercise.name}" is named twice. Name it once, or rename one of the folders.'
            )
    return chosen


def _formats(given: Iterable[str] | str | None) -> list[str]:
    formats = [kind.lower().lstrip(".") for kind in _items(given or ())]
    if unknown := [kind for kind in formats if kind not in FORMATS]:
        raise MarkovError(f"there is no format {listed(unknown)}. Choose from {', '.join(FORMATS)}.")
    return formats


def _different(folder: Path, how: str) -> MarkovError:
    return MarkovError(
        f"{folder} already holds a different assignment: {how}. Nothing was changed; for a new assignment, "
        "choose another folder."
    )


def _manifest(
    folder: Path, chosen: dict[str, Exercise], settings: dict[str, str], formats: list[str], numbered: bool
) -> Manifest:
    """The folder's manifest if it is of this assignment, or an empty one if it has none."""
    check_language(lang := settings.get("lang", "en"))
    if (folder / MANIFEST).exists():
        manifest = read_manifest(folder)
        if set(names := [task.name for task in manifest.tasks]) != set(chosen):
            raise _different(folder, f"its exercises are {','.join(names)}")
        for name, value in settings.items():
            if getattr(manifest, name) != value:
                raise _different(folder, f'its {name} is "{getattr(manifest, name)}", not "{value}"')
    elif taken := [name for name in ("students", "instructor") if os.path.lexists(folder / name)]:
        raise _different(folder, f"it has {taken[0]}/ but no {MANIFEST}")
    else:
        tasks = [Task(e.name, e.title(lang), e.fingerprint, e.question_ids) for e in chosen.values()]
        manifest = Manifest(settings.get("title", ""), lang, settings.get("seed", ""), [], numbered, tasks)
    manifest.formats = [kind for kind in FORMATS if kind in formats + manifest.formats] or _DEFAULT_FORMATS
    return manifest


def _people(
    roster: Source | None, count: int | None, manifest: Manifest, columns: Any, warnings: list[str]
) -> list[Person]:
    if roster is not None and count is None:
        return read_roster(roster, [task.name for task in manifest.tasks], warnings, columns)
    if roster is not None or count is None:
        raise MarkovError("give either a roster or --count N, the number of sheets to make without names.")
    if not isinstance(count, int) or count < 1:
        raise MarkovError(f"the count is {count}. Give a whole number, 1 or more.")
    check_size(count, "the count")
    _ = translator(manifest.lang, "handouts")
    return [Person(_("Student {number}", number=number)) for number in range(1, count + 1)]


def _newcomers(
    folder: Path,
    people: Sequence[Person],
    earlier: Sequence[Student],
    chosen: dict[str, Exercise],
    warnings: list[str],
) -> list[Student]:
    known = [student.person for student in earlier]
    found = recognise(people, known)
    if earlier and not found:
        raise _different(folder, "none of its students is on this list (a late student joins the full list)")
    corrected = []
    for i, j in found.items():
        student = earlier[j]
        for name, exercise in chosen.items():
            asked = asked_for(exercise, people[i])
            if asked and asked.label != student.variants[name]:
                had = f"{student.label} has variant {student.variants[name]} of {name}"
                raise _different(folder, f"{had}, but {people[i].place} asks for {asked.label}")
        new, old = people[i], student.person
        if plain(new.filed_as()) != plain(old.filed_as()) or (
            new.book and old.book and new.details[1] != old.details[1]
        ):
            corrected.append(student.label if new.name == old.name else f"{new.name} = {student.label}")
        # Answers may come under the corrected name or number, or from an address that was added.
        student.person = replace(
            old,
            name=new.name,
            filed=new.filed,
            book=new.book or old.book,
            email=new.email or old.email,
            ids=old.ids | new.ids,
        )
    if corrected:
        warnings.append(
            "a name or a record book has changed, but these are taken for the same students, and keep their "
            f"sheets and their names in the tables: {listed(sorted(corrected))}."
        )
    if gone := [earlier[j].label for j in sorted(set(range(len(earlier))) - set(found.values()))]:
        warnings.append(f"these students are no longer on the list, but keep their sheets: {listed(gone)}.")
    late = [person for i, person in enumerate(people) if i not in found]
    check_size(len(earlier) + len(late), f"{folder} with this list")
    names = labels(late, [student.person for student in earlier], (student.label for student in earlier))
    if namesakes := [name for name, person in zip(names, late, strict=True) if name != person.name]:
        warnings.append(f"namesakes are told apart as {listed(namesakes)}.")
    files = unique_names(names, ["all-sheets", *(student.file for student in earlier)])
    return list(map(Student, names, late, files))


def _still_the_same(
    folder: Path, exercise: Exercise, task: Task, lang: str, warnings: list[str]
) -> dict[str, Variant]:
    """The variants that were handed out before, once it is sure that they still have the same answers."""
    variants = {}
    for label, key in task.keys.items():
        try:
            variant = variants[label] = exercise.variant(label)
        except MarkovError:
            raise _different(folder, f"variant {label} of {task.name} is no longer in the exercise") from None
        same = variant.signature == key.data and set(variant.answers) == set(task.question_ids)
        asked = {question["id"]: question for question in variant.questions(lang)}
        if not same or not all(_same_answer(old, asked[old["id"]]) for old in key.questions):
            raise _different(folder, f"variant {label} of {task.name} now has other numbers or answers")
    if exercise.fingerprint != task.fingerprint:
        task.fingerprint = exercise.fingerprint
        warnings.append(
            f"{task.name} has been edited or updated, though its answers are the same. Sheets that exist "
            "keep the old wording; delete any that should be written again, and repeat this."
        )
    return variants


def _same_answer(old: Question, new: Question) -> bool:
    if kind_of(old) != kind_of(new) or old.get("tolerance") != new.get("tolerance"):
        return False
    return (
        math.isclose(old["answer"], new["answer"], rel_tol=1e-9)
        if kind_of(old) == "number"
        else mark(old, key_text(new)).right
    )


def _code(student: Student, manifest: Manifest) -> str:
    """Made only of what the sheet shows, so that it tells nothing of the seed."""
    shown = [manifest.title, student.label]
    shown += [f"{task.name} {task.keys[student.variants[task.name]].data}" for task in manifest.tasks]
    digest = hashlib.sha256("\n".join(shown).encode()).digest()
    letters = "".join(_CODE_LETTERS[byte % len(_CODE_LETTERS)] for byte in digest[:8])
    return f"{letters[:4]}-{letters[4:]}"


def _summary(folder: Path, manifest: Manifest, earlier: list[Student], newcomers: list[Student]) -> str:
    lines = [
        f"{counted(len(manifest.students), 'student')}, {counted(len(manifest.tasks), 'exercise')}, "
        f"as {', '.join(manifest.formats)}."
    ]
    if earlier:
        added = listed(student.label for student in newcomers) or "nobody"
        lines.append(f"Added: {added}. Everyone else's variants and files are as they were.")
    if manifest.formats != ["moodle"]:
        lines.append(f"To hand out: {folder / 'students'}")
    return "\n".join([*lines, f"To keep:     {folder / 'instructor'}"])
