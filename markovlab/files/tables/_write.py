"""Writing tables and files so that text stays text and nobody's work is lost."""

import io
import math
import os
import re
import shutil
import unicodedata
import uuid
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from numbers import Integral
from pathlib import Path
from typing import Any

from markovlab.files.tables._cells import MOST_CHARACTERS, column_letters, excerpt
from markovlab.files.tables._delimited import FORMULA_START
from markovlab.wording._errors import MarkovError

Rows = Iterable[Sequence[object]]

_SIGNED_NUMBER = re.compile(r"[-+]\d+(?:[.,]\d+)?(?:[eE][-+]?\d+|/\d+)?|-")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DEVICE = re.compile(r"con|prn|aux|nul|(?:com|lpt)[0-9¹²³]", re.IGNORECASE)
_EPOCH = datetime(2000, 1, 1)
_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14  # of an XLSX sheet


def _text(value: object) -> str:
    return "" if value is None else _CONTROL.sub(" ", str(value))


def csv_text(rows: Rows) -> str:
    """Comma-separated rows, in which no text can be taken for a formula.

    >>> print(csv_text([["=1+1", -0.5, "a;b"]]), end="")
    '=1+1,-0.5,"a;b"
    """

    def field(value: object) -> str:
        text = _text(value)
        if FORMULA_START.match(text) and not _SIGNED_NUMBER.fullmatch(text) and not isinstance(value, float):
            text = "'" + text
        # Semicolons and tabs are quoted too: where they are the delimiter, they would start a new cell.
        return '"' + text.replace('"', '""') + '"' if re.search('[",;|\t\r\n]', text) else text

    return "".join(",".join(map(field, row)) + "\n" for row in rows)


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs unless the text is plain ASCII."""
    text = csv_text(rows)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def xlsx_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """A workbook. The same rows always give the same bytes."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.writer.excel import ExcelWriter

    tables = {title: list(rows) for title, rows in sheets.items()}
    for title, rows in tables.items():
        _check_fit(title, rows)
    book = Workbook(write_only=True)
    book.properties.creator = "markovlab"
    book.properties.created = book.properties.modified = _EPOCH
    for title, rows in tables.items():
        page = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", _text(title))[:31].strip(" '") or "Sheet")
        page.freeze_panes = "A2"
        for j in range(max(map(len, rows[:200]), default=0)):
            longest = max(len(_text(row[j])) for row in rows[:200] if j < len(row))
            page.column_dimensions[column_letters(j)].width = min(max(longest + 3, 10), 50)
        for i, row in enumerate(rows):
            cells = [_xlsx_cell(page, value) for value in row]
            for cell in cells if i == 0 else ():
                cell.font = Font(name="Calibri", size=11, bold=True)
            page.append(cells)
    draft, final = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(draft, "w")).save()
    with zipfile.ZipFile(draft) as dated, zipfile.ZipFile(final, "w") as undated:
        for member in dated.namelist():
            undated.writestr(zipfile.ZipInfo(member), dated.read(member), zipfile.ZIP_DEFLATED)
    return final.getvalue()


def _check_fit(title: str, rows: Sequence[Sequence[object]]) -> None:
    if len(rows) > _MOST_ROWS or max(map(len, rows), default=0) > _MOST_COLUMNS:
        raise MarkovError(
            f"the table {excerpt(title)} doesn't fit an XLSX sheet of {_MOST_ROWS:,} rows and "
            f"{_MOST_COLUMNS:,} columns. Write it as CSV."
        )
    for row in rows:
        for value in row:
            if isinstance(value, str) and len(value) > MOST_CHARACTERS:
                raise MarkovError(f"{excerpt(value)} is too long for a spreadsheet's cell. Shorten it.")


def _xlsx_cell(page: Any, value: object) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(page)
    if isinstance(value, bool) or value is None:
        cell.value = value
    elif (isinstance(value, float) and math.isfinite(value)) or (
        isinstance(value, Integral) and abs(int(value)) < 10**15
    ):
        # Given a float, openpyxl writes 16 digits, one short of what it takes to read the same float back.
        cell.value = str(value)
        cell.data_type = "n"
    else:
        cell.number_format = "@"
        if text := _text(value):
            cell.value = text
            cell.data_type = "s"  # or "=1+1" would be a formula, and "#N/A" an error
    return cell


def _draft_beside(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.parent / f".draft-{uuid.uuid4().hex[:12]}"


def _unwritable(path: Path, error: OSError) -> MarkovError:
    return MarkovError(
        f"{path} can't be written: {error.strerror}. Close it if another program has it open, or choose "
        "another place."
    )


def write_file(path: str | os.PathLike[str], content: bytes | str, *, overwrite: bool = False) -> Path:
    """Write all of a file or none of it."""
    path = Path(os.path.expanduser(path))
    data = content.encode("utf-8") if isinstance(content, str) else content
    try:
        if path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data:
            return path
        draft = _draft_beside(path)
        try:
            draft.write_bytes(data)
            if not overwrite and not _claim(draft, path):
                raise MarkovError(f"{path} already exists. Choose another name, or remove that file first.")
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None
    return path


def _claim(draft: Path, path: Path) -> bool:
    """Take a name that is free. A link does so in one step, on the file systems that have links."""
    try:
        os.link(draft, path)
    except OSError:
        return not os.path.lexists(path)
    return True


@contextmanager
def new_folder(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A folder to fill, which takes its name only when it is complete."""
    path = Path(os.path.expanduser(path)).resolve()
    draft = None
    try:
        if path.exists() and (not path.is_dir() or any(path.iterdir())):
            raise MarkovError(f"{path} already exists and is not an empty folder. Choose another name.")
        draft = _draft_beside(path)
        draft.mkdir()
        yield draft
        if path.is_dir() and not any(path.iterdir()):
            # Someone may be standing in that folder, so it is filled and not replaced.
            for item in sorted(draft.iterdir()):
                item.rename(path / item.name)
        else:
            draft.rename(path)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        if draft is not None:
            with suppress(OSError):
                shutil.rmtree(draft)


def safe_name(name: str) -> str:
    """One part of a path, safe on every system, that still reads as the name.

    >>> safe_name("../O'Brien & Søn"), safe_name("Иванов И. И."), safe_name("NUL")
    ('O_Brien_Søn', 'Иванов_И_И', 'NUL_')
    """
    kept = (
        letter if letter == "-" or unicodedata.category(letter)[0] in "LMN" else " "
        for letter in unicodedata.normalize("NFC", name)
    )
    text = "_".join("".join(kept).split()).strip("-_").encode()[:100].decode(errors="ignore")
    return text + "_" if _DEVICE.fullmatch(text) else text or "unnamed"


def unique_names(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Safe names that differ even where the file system ignores case."""
    used = {name.casefold() for name in taken}
    result = []
    for stem in map(safe_name, names):
        name, number = stem, 1
        while name.casefold() in used:
            number += 1
            name = f"{stem}-{number}"
        used.add(name.casefold())
        result.append(name)
    return result
