"""The folder that holds a student's work, which any number of kernels may use at once.

There is no lock, since network drives honour few. A file is never changed once it has its name. A writer
merges the files that it finds, adds one with everything in it, and only then removes files that it has
merged. So whenever it is killed, and whoever else is writing, every change is in some whole file.
"""

import os
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import RLock
from typing import Any

from markovlab.files.work._record import Damaged, Newer, Record, Try, parse
from markovlab.wording._language import N_

FOLDER = ".markovlab-work"
_UNWRITABLE = N_(
    "Your work cannot be stored in this folder, so it lasts only until the kernel stops. "
    "To keep it, run ml.progress() and download it."
)
_DAMAGED = N_(
    "A damaged file of your stored work was set aside in the folder .markovlab-work. "
    "Your last change may be missing."
)
_NEWER = N_(
    "Some of your work was stored by a newer markovlab. It is untouched: upgrade markovlab to see it."
)


class Store:
    """``home`` is the folder of the notebooks. Nothing is made in it until there is something to keep."""

    def __init__(self, home: Path) -> None:
        self.home, self._folder = home, home / FOLDER
        self._record = Record()
        self._merged: set[str] = set()
        self._refused: set[str] = set()
        self._troubles: dict[str, bool] = {}  # whether each has been told
        self._turn = RLock()  # a kernel may serve widgets and cells on different threads
        if not os.access(self._folder if self._folder.exists() else home, os.W_OK):
            self._troubles[_UNWRITABLE] = False

    def news(self) -> list[str]:
        """The troubles that the student has not been told of, still to be translated."""
        untold = [text for text, told in self._troubles.items() if not told]
        self._troubles |= dict.fromkeys(untold, True)
        return untold

    def record(self) -> Record:
        """All that is stored, by this kernel or another."""
        with self._turn:
            while not all([self._merge(name) for name in self._unread()]):  # noqa: C419 (each must be read)
                pass
            return self._record

    def _unread(self) -> list[str]:
        try:
            names = {name for name in os.listdir(self._folder) if name.endswith(".json") and name[0] != "."}
        except OSError:
            return []
        return sorted(names - self._merged - self._refused)

    def _merge(self, name: str) -> bool:
        """False if the file has just gone, for then another has taken its place."""
        path = self._folder / name
        try:
            self._record.merge(parse(path.read_bytes(), name)[0])
            self._merged.add(name)
            return True
        except FileNotFoundError:
            if not os.path.lexists(path):
                return False
        except Newer:
            self._troubles.setdefault(_NEWER, False)
        except Damaged:
            self._troubles.setdefault(_DAMAGED, False)
            with suppress(OSError):
                path.rename(path.with_suffix(f".{uuid.uuid4().hex[:6]}.damaged"))
        except OSError:
            return True  # it may be readable next time
        self._refused.add(name)
        return True

    def _write(self) -> None:
        name = f"{time.time_ns()}-{uuid.uuid4().hex[:8]}.json"
        draft = self._folder / f".{name}"
        try:
            self._folder.mkdir(mode=0o700, exist_ok=True)
            with draft.open("wb") as file:
                file.write(self._record.to_bytes())
                file.flush()
                os.fsync(file.fileno())
            draft.rename(self._folder / name)
        except OSError:
            self._troubles.setdefault(_UNWRITABLE, False)
            with suppress(OSError):
                draft.unlink()
            return
        for old in sorted(self._merged)[:-1]:  # the last stays, in case the new one is ever damaged
            with suppress(OSError):
                (self._folder / old).unlink(missing_ok=True)
                self._merged.remove(old)
        self._merged.add(name)

    @contextmanager
    def changing(self) -> Iterator[Record]:
        with self._turn:
            yield self.record()
            self._write()

    def put(self, key: str, values: Mapping[str, Any]) -> None:
        """Store those values that differ from the stored ones."""
        with self._turn:
            old = self.record().read(key)
            if new := {name: value for name, value in values.items() if old.get(name) != value}:
                self._record.put(key, new)
                self._write()

    def add(self, item: Try) -> None:
        with self._turn:
            if self.record().add(item):
                self._write()
