"""The files that were handed in, from folders and nested archives, each with its uploader and its time."""

import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path, PurePath, PurePosixPath
from typing import NamedTuple

from markovlab.classroom._folder import MANIFEST
from markovlab.classroom._outcome import progress
from markovlab.files.tables._cells import MOST_BYTES, MOST_UNPACKED_BYTES
from markovlab.files.tables._read import Source, Upload, read_bytes
from markovlab.wording._errors import MarkovError

_MOST_FILES = 20_000
_DEEPEST = 4  # archives within archives
# In an assignment's folder: all that markovlab writes, but for the sheets and tables that get filled in.
_OWN = re.compile(
    r"instructor/((key|manifest|moodle|checksums|results|tickets?)[./-]|solutions/)|students/.*\.(pdf|docx|html)$"
    r"|feedback/|(marks|summary|review|overrules)[^/]*\.(csv|xlsx|txt|html)$"
)
_MOODLE = re.compile(r"([^_]+)_(\d+)_assignsubmission_[a-z]+(?:_|$)")
_CANVAS = re.compile(r"([^\W_A-Z]*)_(?:(LATE|late)_)?(\d+)_(\d{3,})_")


class Uploader(NamedTuple):
    """Who Moodle or Canvas says that a file is from."""

    system: str
    name: str
    number: str  # Moodle's participant, or Canvas's user


@dataclass(frozen=True)
class Origin:
    uploader: Uploader | None = None
    time: datetime | None = None
    late: bool = False  # Canvas says so
    serial: int = 0  # Canvas numbers files as they are uploaded

    def within(self, path: str) -> "Origin":
        """The outermost name that says so gives the uploader, since a student chooses those inside it."""
        for part in () if self.uploader else path.replace("\\", "/").split("/"):
            if found := _MOODLE.match(part):
                return replace(self, uploader=Uploader("moodle", found[1], found[2]))
            if found := _CANVAS.match(part):
                return Origin(
                    Uploader("canvas", found[1], found[3]), self.time, bool(found[2]), int(found[4])
                )
        return self


def gather(sources: Iterable[Source], fault: Callable[[str], None]) -> Iterator[tuple[Upload, Origin]]:
    """Every file once. What can't be opened goes to ``fault``."""
    found: dict[object, tuple[str, Source]] = {}
    for source in sources:
        for name, file in _files(source):
            name = name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")  # in any locale
            found.setdefault(file.resolve() if isinstance(file, Path) else len(found), (name, file))
    for name, source in progress(found.values(), "Reading"):
        try:
            file = Upload(name, read_bytes(source).content)
        except MarkovError as error:
            fault(str(error))
            continue
        origin = Origin().within(name)
        if isinstance(source, Path):  # a folder that was named may itself be one student's
            origin = Origin(time=datetime.fromtimestamp(source.stat().st_mtime)).within(
                source.resolve().as_posix()
            )
        yield from _unpacked(file, origin, [_MOST_FILES, MOST_UNPACKED_BYTES], 0, fault)


def _unpacked(
    file: Upload, origin: Origin, room: list[int], depth: int, fault: Callable[[str], None]
) -> Iterator[tuple[Upload, Origin]]:
    """``room`` is the files and bytes that the outermost archive may still unpack to."""
    if not file.name.lower().endswith(".zip"):
        yield file, origin
        return
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as opened:
            members = {
                _name(m): m for m in opened.infolist() if not m.is_dir() and not _is_litter(m.filename)
            }
            members = {
                n: m for n, m in members.items() if not _is_own(PurePosixPath(n), members.__contains__)
            }
            sizes = [member.file_size for member in members.values()]
            if (
                len(sizes) > room[0]
                or sum(sizes) > room[1]
                or max([0, *sizes]) > MOST_BYTES
                or depth == _DEEPEST
            ):
                fault(f"{file.name} is too large or too deep to read packed. Unpack it into a folder.")
                return
            room[:] = room[0] - len(sizes), room[1] - sum(sizes)
            origins = _origins(members, origin)
            for name, member in members.items():
                inner = Upload(f"{file.name}/{name}", opened.read(member))
                yield from _unpacked(inner, origins[name], room, depth + 1, fault)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError) as error:
        fault(f"{file.name} can't be unpacked: {error}. Pack it again.")


def _origins(members: dict[str, zipfile.ZipInfo], outer: Origin) -> dict[str, Origin]:
    if outer.uploader:  # the times inside a student's own archive are the student's to set
        return dict.fromkeys(members, outer)
    origins = {name: Origin(time=_time(member)).within(name) for name, member in members.items()}
    times = [origin.time for origin in origins.values() if origin.time]
    people = {origin.uploader or name for name, origin in origins.items()}
    if len(people) > 2 and times and (max(times) - min(times)).total_seconds() <= 10 + len(times) / 5:
        return {name: replace(origin, time=None) for name, origin in origins.items()}  # when it was packed
    return origins


def _time(member: zipfile.ZipInfo) -> datetime | None:
    try:
        return datetime(*member.date_time) if member.date_time[0] > 1980 else None
    except ValueError:
        return None


def _name(member: zipfile.ZipInfo) -> str:
    """Many programs write UTF-8 without saying so, and Windows in Russian writes its own code page."""
    if member.flag_bits & 0x800 or member.filename.isascii():
        return member.filename
    raw = member.filename.encode("cp437", "replace")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp866") if re.search(rb"[\x80-\xaf\xe0-\xf1]{3}", raw) else member.filename


def _is_own(path: PurePath, exists: Callable[[str], bool]) -> bool:
    """Whether this is an assignment's key, marks or the like, which must not be taken for students' work."""
    return any(
        _OWN.match(path.relative_to(folder).as_posix()) and exists((folder / MANIFEST).as_posix())
        for folder in path.parents
    )


def _is_litter(path: str) -> bool:
    """What editors and systems leave behind, such as .ipynb_checkpoints, __MACOSX and Excel's lock files."""
    parts = PurePosixPath(path.replace("\\", "/")).parts
    return any(re.match(r"\.[^.]|~\$|__MACOSX$|Thumbs\.db$|desktop\.ini$", part) for part in parts)


def _files(source: Source) -> Iterator[tuple[str, Source]]:
    """Each file, with the name by which messages call it."""
    if not isinstance(source, str | os.PathLike):
        upload = source if isinstance(source, Upload) else read_bytes(source)
        yield upload.name, upload
        return
    path = Path(os.path.expanduser(source))
    if (
        not path.exists()
        and re.search("[*?]", path.name)
        and (matches := sorted(path.parent.glob(path.name)))
    ):
        yield from ((match.name, match) for match in matches)  # Windows shells leave patterns to us
    elif path.is_dir():
        for number, file in enumerate(sorted(path.rglob("*"))):
            if number > _MOST_FILES:
                raise MarkovError(f"{path} holds over {_MOST_FILES:,} files. Name the folder of submissions.")
            name = file.relative_to(path).as_posix()
            if file.is_file() and not _is_litter(name) and not _is_own(file.resolve(), os.path.exists):
                yield name, file
    else:
        yield "/".join(part for part in path.parts[-2:] if part != path.anchor), path
