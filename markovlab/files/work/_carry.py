"""One file that carries a student's work elsewhere: the record, edited notebooks, and the data they name."""

import hashlib
import json
import os
import re
from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from markovlab.files.tables._write import safe_name, write_file
from markovlab.files.work._record import STUDENT, Damaged, parse, written_text
from markovlab.files.work._store import Store
from markovlab.wording._errors import MarkovError
from markovlab.wording._language import translator

MOST_BYTES = 9_000_000  # a Jupyter server takes no message above 10 MiB
_MOST_IN_A_FILE = 1_000_000
_DATA = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_PLAIN_NAME = re.compile(r'[^.\x00-\x1f/\\:*?"<>|\ud800-\udfff][^\x00-\x1f/\\:*?"<>|\ud800-\udfff]{0,150}')


def _notebook(content: bytes) -> dict[str, Any] | None:
    """A notebook without its outputs, which running it brings back."""
    try:
        book = json.loads(content)
        book["metadata"].pop("widgets", None)
        for cell in book["cells"]:
            cell["source"] = "".join(cell["source"])
            if cell["cell_type"] == "code":
                cell |= {"outputs": [], "execution_count": None, "metadata": {}}
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None
    return book


def _sources(book: dict[str, Any] | None) -> list[str]:
    return [cell["source"] for cell in book["cells"] if cell["source"].strip()] if book else []


def _as_given(book: dict[str, Any]) -> bool:
    """Whether nobody has written in it. In any edition, a lesson's cell has the digest of its text as id."""
    return all(
        str(cell.get("id")).startswith(
            hashlib.sha256(cell["source"].encode(errors="replace")).hexdigest()[:8]
        )
        for cell in book["cells"]
        if cell["source"].strip()
    )


def _own_files(store: Store) -> Iterator[tuple[str, bytes]]:
    """Of all that may lie in the folder, only notebooks that use markovlab, and the data that they name."""
    paths = sorted(path for path in store.home.glob("*") if _PLAIN_NAME.fullmatch(path.name))
    named = [written_text(part.value) for parts in store.record().parts.values() for part in parts.values()]
    for path in (path for path in paths if path.suffix == ".ipynb"):
        with suppress(OSError):
            book = _notebook(path.read_bytes())
            if book and "markovlab" in (text := "\n".join(_sources(book))) and not _as_given(book):
                named.append(text)
                yield path.name, json.dumps(book, indent=1).encode() + b"\n"
    for path in paths:
        if path.suffix.lower() in _DATA and any(path.name in text for text in named):
            with suppress(OSError):
                yield path.name, path.read_bytes()


def file_name(store: Store) -> str:
    name = written_text(store.record().read(STUDENT).get("name")).strip()
    return f"markovlab-work{f'-{safe_name(name)}' * bool(name)}.json"


def packed(store: Store, lang: str = "en") -> tuple[bytes, str]:
    """The file, and what to tell the student about it."""
    _ = translator(lang, "progress")
    files, left, room = {}, [], MOST_BYTES - len(store.record().to_bytes())
    for name, content in _own_files(store):
        text = b64encode(content).decode()
        if len(text) + 1000 > room or (len(content) > _MOST_IN_A_FILE and not name.endswith(".ipynb")):
            left.append(name)
        else:
            files[name], room = text, room - len(text) - 1000
    said = [_("The file holds your answers, predictions, models and code.")]
    if files:
        said.append(_("It also holds, as last saved: {names}.", names=", ".join(files)))
    if left:
        said.append(_("Too large for it, so download separately: {names}.", names=", ".join(left)))
    return store.record().to_bytes(files=files), " ".join(said)


def _same(path: Path, content: bytes) -> bool:
    if not path.is_file():
        return False
    if path.suffix != ".ipynb":
        return path.read_bytes() == content
    return _sources(_notebook(path.read_bytes())) == _sources(_notebook(content))


def _gives_way(path: Path, content: bytes) -> bool:
    """Whether this is the untouched lesson from which the student's own was made, and no other edition."""
    if path.suffix != ".ipynb" or path.is_symlink() or not path.is_file():
        return False
    here, own = _notebook(path.read_bytes()), _notebook(content)
    if not here or not own or not _as_given(here):
        return False
    return {str(cell.get("id")) for cell in here["cells"]} <= {str(cell.get("id")) for cell in own["cells"]}


def _place(path: Path, content: bytes, in_use: str) -> str:
    """Put a file where it overwrites no work. Returns its name, or nothing if it was there already."""
    if not _same(path, content) and path.name != in_use and _gives_way(path, content):
        return write_file(path, content, overwrite=True).name
    stem, spare = re.sub(r"\.mine\d*$", "", path.stem), path
    for number in count(1):
        if _same(spare, content):
            return ""
        if not os.path.lexists(spare):
            break
        spare = path.with_name(f"{stem}.mine{number if number > 1 else ''}{path.suffix}")
    return write_file(spare, content).name


def unpack(store: Store, content: bytes, name: str, in_use: str = "", lang: str = "en") -> str:
    """Merge a file into the store and its folder, and say what came of it.

    The notebook ``in_use`` is not replaced: its page would write the old text back.
    """
    _ = translator(lang, "progress")
    record, stored = parse(content, name)
    try:
        files = {own: b64decode(text, validate=True) for own, text in stored.items()}
        if not all(_PLAIN_NAME.fullmatch(own) and own.lower().endswith((".ipynb", *_DATA)) for own in files):
            raise ValueError
    except (ValueError, TypeError):
        raise Damaged(f"the files in {name} are damaged. Download a new one from ml.progress().") from None
    with store.changing() as own_record:
        others = own_record.take_in(record)
    said, placed = [_("Your work is back. Run a lesson's cells again to see it.")], []
    for own, data in files.items():
        try:
            placed.append(_place(store.home / own, data, in_use))
        except (MarkovError, OSError):
            said.append(_("{name} could not be written in this folder.", name=own))
    if any(placed):
        said.append(
            _("Your own files, to open from the file list: {names}.", names=", ".join(filter(None, placed)))
        )
    if others:
        said.append(_("Where the two differed, the later work shows; ml.progress() lists the other version."))
    return " ".join(said)
