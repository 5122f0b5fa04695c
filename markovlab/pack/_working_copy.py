"""A student's own copy of the course, kept up to date without touching their work."""

import hashlib
import json
import os
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from markovlab.files._bundled import bundled
from markovlab.files.tables._write import write_file
from markovlab.wording._errors import MarkovError

COURSE_RECORD = ".markovlab-course.json"
_FORMAT = 1


class Record:
    """The digests of the files that markovlab put in a folder, which tell them from a person's work."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._digests = _read_digests(path)

    def has(self, name: str, content: bytes) -> bool:
        """Whether this is the content last given under that name."""
        return self._digests.get(name) == hashlib.sha256(content).hexdigest()

    def add(self, name: str, content: bytes) -> None:
        self._digests[name] = hashlib.sha256(content).hexdigest()

    def may_write(self, name: str, content: bytes) -> bool:
        """Whether writing loses nothing: the file is absent, or the same, or just as it was given."""
        path = self._path.parent / name
        if not os.path.lexists(path):
            return True
        if path.is_symlink() or not path.is_file():
            return False
        present = path.read_bytes()
        return present == content or self.has(name, present)

    def write(self, name: str, content: bytes) -> None:
        write_file(self._path.parent / name, content, overwrite=True)
        self.add(name, content)

    def save(self) -> None:
        text = json.dumps({"format": _FORMAT, "files": self._digests}, indent=1, sort_keys=True)
        write_file(self._path, text + "\n", overwrite=True)


def _read_digests(path: Path) -> dict[str, str]:
    if path.parent.exists() and not path.parent.is_dir():
        raise MarkovError(f"{path.parent} is a file. Name a folder, new or existing.")
    try:
        saved = json.loads(path.read_bytes())
        newer, digests = saved["format"] > _FORMAT, saved.get("files")
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}  # With no record, every file that differs counts as someone's work.
    if newer:
        raise MarkovError(
            f"{path.parent} was made by a newer markovlab. Upgrade markovlab, or name another folder."
        )
    return digests if isinstance(digests, dict) else {}


def course_files() -> dict[str, bytes]:
    """The course as it came with markovlab, by path within it, in teaching order."""
    root = bundled("course")
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in _walk(root)}


def _walk(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name == "__pycache__" or (path / COURSE_RECORD).exists():
            continue
        yield from _walk(path) if path.is_dir() else [path]


def copy_course(folder: Path) -> list[str]:
    """Bring a working copy up to date, and say what was done, a line for each kind of change.

    A missing file is added and an untouched one updated. An edited one stays as it is, and each
    new version of it is put beside it once.
    """
    if folder.resolve() == bundled("course"):
        return []
    record = Record(folder / COURSE_RECORD)
    files = course_files()
    added: list[str] = []
    updated: list[str] = []
    notes = []
    for name, content in files.items():
        path = folder / name
        if record.may_write(name, content):
            if not path.exists():
                added.append(name)
            elif path.read_bytes() != content:
                updated.append(name)
            record.write(name, content)
        elif not record.has(name, content):
            spare = next(other for other in _spare_names(name) if record.may_write(other, content))
            record.write(spare, content)
            record.add(name, content)
            notes.append(f"Kept your {name}. The course has a newer version, now beside it as {spare}.")
    record.save()
    if len(added) == len(files):
        return [f"Copied the course to {folder}."]
    changes = {"Added": added, "Updated": updated}
    return [f"{verb} {', '.join(names)}." for verb, names in changes.items() if names] + notes


def _spare_names(name: str) -> Iterator[str]:
    stem, suffix = os.path.splitext(name)
    return (f"{stem}.new{number if number > 1 else ''}{suffix}" for number in count(1))
