"""Whose work a returned sheet is, where its code, its file's name and its uploader may disagree."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from markovlab.classroom._manifest import Student
from markovlab.classroom.marking._archives import Uploader
from markovlab.classroom.marking._identify import Register, words_of
from markovlab.classroom.marking._submission import Submission


def settle_owners(
    submissions: Sequence[Submission], register: Register, note: Callable[[str, str], None]
) -> tuple[list[Submission], dict[Uploader, Student]]:
    """The submissions that count, each with its right student, and who each uploader is."""
    uploads: dict[Uploader, list[Submission]] = defaultdict(list)
    for submission in submissions:
        if submission.origin.uploader:
            uploads[submission.origin.uploader].append(submission)
    people = _uploaders(uploads, register)
    dropped = set()
    for uploader, files in uploads.items():
        student = people.get(uploader)
        own = [one for one in files if one.student is student]
        for one in files:
            if one.student is student:
                continue
            whose = f"{one.place} is the sheet of {one.student.label}, but"
            if not student:
                note(
                    "unknown",
                    f"{whose} its uploader, {uploader.name or uploader.number}, is not one student of this "
                    "class, so it was not marked. If it is that student's own, give the file by itself.",
                )
            elif own or len({other.student.label for other in files}) > 1:
                text = f"{whose} {student.label} uploaded it. It was set aside."
                own[0].notes.append(("check", text)) if own else note("check", text)
            else:
                one.notes.append(
                    ("check", f"{whose} {student.label} uploaded it, and it was marked as theirs.")
                )
                one.student = student
                continue
            dropped.add(id(one))
    kept = [submission for submission in submissions if id(submission) not in dropped]
    _return_borrowed(kept)
    return kept, people


def _uploaders(uploads: dict[Uploader, list[Submission]], register: Register) -> dict[Uploader, Student]:
    """By the roster where it tells. Else by the sheets, if the name allows it and nobody else has a claim."""
    named = {uploader: register.uploader(uploader) for uploader in uploads}
    people = {uploader: found[0] for uploader, found in named.items() if len(found) == 1}
    claims = defaultdict(list)
    for uploader, files in uploads.items():
        owners = {one.student.label: one.student for one in files}
        fitting = [
            one for one in owners.values() if _may_be(uploader, one, named[uploader], register.numbered)
        ]
        if uploader not in people and len(fitting) == 1:
            claims[fitting[0].label].append((uploader, fitting[0]))
    known = {(uploader.system, student.label) for uploader, student in people.items()}
    for (uploader, student), *rivals in claims.values():
        if not rivals and (uploader.system, student.label) not in known:
            people[uploader] = student
            if not named[uploader] and not register.numbered and not _is_anonymous(uploader):
                text = (
                    f"the uploader {uploader.name} is not on the roster, and was taken for {student.label}."
                )
                uploads[uploader][0].notes.append(("check", text))
    return people


def _is_anonymous(uploader: Uploader) -> bool:
    return uploader.name.casefold() in ("participant", "участник", "anon", "")


def _may_be(uploader: Uploader, student: Student, namesakes: list[Student], numbered: bool) -> bool:
    if namesakes:
        return student in namesakes
    name, theirs = student.person.name, "".join(words_of(uploader.name))
    other_script = len({bool(re.search("[а-яё]", text, re.IGNORECASE)) for text in (name, theirs)}) > 1
    shares_a_word = any(len(word) > 2 and word in theirs for word in words_of(name))
    return numbered or _is_anonymous(uploader) or other_script or shares_a_word


def _return_borrowed(submissions: Sequence[Submission]) -> None:
    """A second copy of one student's sheet, named for a student who has none, is the latter's."""
    loose = [submission for submission in submissions if not submission.origin.uploader]
    owners = {s.student.label for s in submissions if s.origin.uploader or s.named_for in (None, s.student)}
    for submission in loose:
        owner, named = submission.student, submission.named_for
        if named and named is not owner:
            if owner.label in owners and named.label not in owners:
                submission.student = named
            text = (
                f"{submission.place} is named for {named.label}, but it is the sheet of {owner.label}. "
                f"It was marked as the work of {submission.student.label}."
            )
            submission.notes.append(("check", text))
