"""Changing an assignment's folder all at once, and never at the cost of a file that someone has edited.

A change is written to a draft, which one rename turns into the pending change. Its files are then moved
into place; if that is cut short, the next run finishes it. The folder keeps the checksum of every file
that was written to it, and a file with any other content is somebody's work.
"""

import hashlib
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from markovlab.files.tables._write import new_folder, write_file
from markovlab.wording._errors import MarkovError

MANIFEST = "instructor/manifest.json"
RESULTS = "instructor/results.json"
_CHECKSUMS = "instructor/checksums.txt"
_PENDING = ".pending"
_DAY = 24 * 3600


class Draft:
    """The files of one change, by their paths within the folder."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder = folder
        self.warnings: list[str] = []
        self._scratch = scratch
        self._ours = _known(folder)

    def lacks(self, name: str) -> bool:
        return not os.path.lexists(self.folder / _on_disk(name))

    def write(self, name: str, content: bytes | str) -> None:
        data = content.encode("utf-8") if isinstance(content, str) else content
        path = self._scratch / _on_disk(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        self._ours.add(_checksum(data))

    def seal(self) -> None:
        self.write(_CHECKSUMS, "".join(f"{checksum}\n" for checksum in sorted(self._ours)))


@contextmanager
def changing(folder: Path) -> Iterator[Draft]:
    """A draft to fill. If anything goes wrong meanwhile, the folder stays as it was."""
    if not folder.exists():
        with new_folder(folder) as scratch:
            draft = Draft(folder, scratch)
            yield draft
            draft.seal()
        return
    for stale in folder.glob(".unfinished-*"):
        if time.time() - stale.stat().st_mtime > _DAY:  # a younger one may belong to a run in progress
            shutil.rmtree(stale, ignore_errors=True)
    # Not a temporary folder: those are owner-only, and on Windows their files stay so when moved out.
    scratch = folder / f".unfinished-{uuid.uuid4().hex[:12]}"
    try:
        scratch.mkdir()
        draft = Draft(folder, scratch)
        yield draft
        draft.seal()
        scratch.rename(folder / _PENDING)
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    try:
        draft.warnings += settle(folder)
    except KeyboardInterrupt:
        settle(folder)  # only renames are left, and they take a moment
        raise


def settle(folder: Path) -> list[str]:
    """Move the pending change into place. Returns a warning for each edited file that was left alone."""
    pending = folder / _PENDING
    if not pending.is_dir():
        return []
    ours = _known(folder) | _known(pending)
    names = [path.relative_to(pending).as_posix() for path in pending.rglob("*") if path.is_file()]
    warnings = []
    try:
        for name in sorted(names, key=lambda name: (name == _CHECKSUMS, name == MANIFEST, name)):
            wanted = folder / name
            target = wanted if name in (MANIFEST, RESULTS, _CHECKSUMS) else _free_place(wanted, ours)
            if target != wanted:
                warnings.append(
                    f"{name} has been edited, so it is left as it is. The new version is {target.name}."
                )
            content = (pending / name).read_bytes()
            if not (target.is_file() and target.read_bytes() == content):
                target.parent.mkdir(parents=True, exist_ok=True)
                os.replace(pending / name, target)
        shutil.rmtree(pending)
    except OSError as error:
        raise _unwritable(Path(error.filename2 or error.filename or folder), error) from None
    return warnings


def is_edited(folder: Path, name: str) -> bool:
    """Whether the file is there, and is not as markovlab wrote it."""
    return (folder / name).is_file() and _checksum((folder / name).read_bytes()) not in _known(folder)


def keep_copy(path: Path) -> Path:
    """Copy marks.csv to the first free name of marks.earlier.csv, marks.earlier-2.csv and so on."""
    copy = next(name for name in _siblings(path, "earlier") if not os.path.lexists(name))
    return write_file(copy, path.read_bytes())


def _on_disk(name: str) -> str:
    """A name that the locale can't spell is stored in UTF-8."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        return os.fsdecode(name.encode("utf-8"))
    return name


def _siblings(path: Path, word: str) -> Iterator[Path]:
    return (path.with_suffix(f".{word}{f'-{n}' * (n > 1)}{path.suffix}") for n in count(1))


def _free_place(path: Path, ours: set[str]) -> Path:
    def free(path: Path) -> bool:
        return not os.path.lexists(path) or (path.is_file() and _checksum(path.read_bytes()) in ours)

    return path if free(path) else next(filter(free, _siblings(path, "new")))


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


def _known(folder: Path) -> set[str]:
    path = folder / _CHECKSUMS
    return set(path.read_text(encoding="ascii", errors="replace").split()) if path.is_file() else set()


def _unwritable(path: Path, error: OSError) -> MarkovError:
    return MarkovError(
        f"{path} can't be written: {error.strerror}. If another program has it open, close it there and "
        "run this again."
    )
