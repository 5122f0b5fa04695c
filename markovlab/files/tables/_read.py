"""The one way in for every table: from a path or an upload to sheets of text."""

import os
import re
from pathlib import Path
from typing import IO, NamedTuple

from markovlab.files.tables._cells import MOST_BYTES, Sheet
from markovlab.files.tables._delimited import decode, read_text
from markovlab.files.tables._workbooks import read_workbook
from markovlab.files.tables._xls import read_xls
from markovlab.wording._errors import MarkovError


class Upload(NamedTuple):
    """A file that came as bytes. Its name only appears in messages."""

    name: str
    content: bytes


Source = str | os.PathLike[str] | Upload | IO[str] | IO[bytes]

_FOREIGN = {
    b"%PDF-": "a PDF document",
    b"{\\rtf": "an RTF document",
}
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def read_bytes(source: Source) -> Upload:
    if isinstance(source, Upload):
        name, content = source.name, bytes(source.content)
    elif not isinstance(source, str | os.PathLike):
        name, content = _read_stream(source)
    else:
        path = Path(os.path.expanduser(source))
        name = path.name
        try:
            if path.is_dir():
                raise MarkovError(f"{path} is a folder. Name a file in it.")
            with path.open("rb") as file:
                if os.fstat(file.fileno()).st_size > MOST_BYTES:
                    raise _too_large(name)
                content = file.read(MOST_BYTES + 1)
        except MarkovError:
            raise
        except (FileNotFoundError, ValueError):  # no system has a name with a null in it
            raise MarkovError(f"there is no file {path}. Check its name and its folder.") from None
        except OSError as error:
            raise MarkovError(
                f"{path} can't be read: {error.strerror}. If another program has it open, close it there."
            ) from None
    if len(content) > MOST_BYTES:
        raise _too_large(name)
    return Upload(name, content)


def _read_stream(stream: IO[str] | IO[bytes]) -> Upload:
    name = getattr(stream, "name", None)
    name = os.path.basename(name) if isinstance(name, str) else "the text"
    try:
        content = stream.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise MarkovError(f"{name} can't be read: {error}. Give its path, or open it for reading.") from None
    if not content:
        raise MarkovError(f"{name} is empty, or has been read to its end. Rewind it with .seek(0).")
    return Upload(name, content.encode("utf-8", "replace") if isinstance(content, str) else bytes(content))


def _too_large(name: str) -> MarkovError:
    return MarkovError(
        f"{name} is larger than {MOST_BYTES >> 20} MB, which is the limit. Save only the table itself."
    )


def read_sheets(source: Source) -> list[Sheet]:
    """The visible sheets that hold anything. The format is told by the content, since suffixes mislead."""
    name, content = read_bytes(source)
    for start, what in _FOREIGN.items():
        if content.startswith(start):
            raise MarkovError(f"{name} is {what}. Save the table as XLSX, ODS or CSV.")
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        sheets = read_workbook(content, name)
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        sheets = read_xls(content, name)
    else:
        text = decode(content, name)
        if _MARKUP.match(text):
            raise MarkovError(f"{name} is a web page or XML. Save the table as XLSX, ODS or CSV.")
        sheets = [read_text(text, name)]
    filled = [sheet for sheet in sheets if sheet.rows and not sheet.hidden]
    if not filled:
        if any(sheet.rows for sheet in sheets):
            raise MarkovError(f"{name} is empty but for hidden sheets. Unhide the one with the table.")
        raise MarkovError(f"{name} is empty. Check that it was saved.")
    for sheet in filled:
        sheet.named = len(filled) > 1
        if sheet.rows[0][0].startswith(("ï»¿", "п»ї")):  # UTF-8's byte-order mark, seen through a code page
            raise MarkovError(
                f"{name} was opened in the wrong encoding and saved again, which garbled its letters. "
                "Open the original as UTF-8."
            )
    return filled
