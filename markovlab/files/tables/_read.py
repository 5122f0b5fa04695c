"""The one way in for every table: from a path or an upload to sheets of text."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from markovlab.files.tables._cells import MOST_BYTES, Sheet
from markovlab.files.tables._delimited import decode, read_text
from markovlab.files.tables._workbooks import read_workbook
from markovlab.wording._errors import MarkovError


class Upload(NamedTuple):
    """A file that came as bytes. Its name only appears in messages."""

    name: str
    content: bytes


Source = str | os.PathLike[str] | Upload

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel or Word file (.xls, .doc), or is protected by a password",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "an RTF document",
}
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def read_bytes(source: Source) -> Upload:
    if isinstance(source, Upload):
        name, content = source.name, bytes(source.content)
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
        except FileNotFoundError:
            raise MarkovError(f"there is no file {path}. Check its name and its folder.") from None
        except OSError as error:
            raise MarkovError(
                f"{path} can't be read: {error.strerror}. If another program has it open, close it there."
            ) from None
    if len(content) > MOST_BYTES:
        raise _too_large(name)
    return Upload(name, content)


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
