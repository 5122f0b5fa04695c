"""XLSX and ODS workbooks as sheets of text.

python-calamine would be shorter, but it gives a blank for an error and for a formula never calculated, which
a matrix would take for 0, and it drops the leading zeros that a number format supplies.
"""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from datetime import date, datetime, time
from fractions import Fraction
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from markovlab.files.tables._cells import (
    MOST_CELLS,
    MOST_CHARACTERS,
    MOST_UNPACKED_BYTES,
    Percent,
    Sheet,
    Stored,
    Unusable,
    clean,
    too_many_cells,
)
from markovlab.wording._errors import MarkovError

# All that zipfile, the XML parsers and openpyxl raise on a damaged file; they have no common base.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ParseError,
    SyntaxError,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)
_MOST_ROWS = 2**24  # LibreOffice's largest sheet
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"')
MOST_MERGES = 10_000
_ESCAPE = re.compile("_x(00[01][0-9A-F])_")
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def read_workbook(content: bytes, name: str) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise MarkovError(
                    f"{name} unpacks to more than {MOST_UNPACKED_BYTES >> 20} MB, which is the limit. "
                    "Copy only the table into a new file, or save it as CSV."
                )
            members = archive.namelist()
            if "mimetype" in members and b"opendocument.spreadsheet" in archive.read("mimetype"):
                return list(_ods_sheets(archive, name))
            if any(re.fullmatch(r"xl/workbook\w*\.xml", member) for member in members):
                return _xlsx_sheets(content, name, archive)
    except MarkovError:
        raise
    except DAMAGE as error:
        raise damaged(name) from error
    raise MarkovError(
        f"{name} is an archive or a document, not a spreadsheet. Save the table as CSV, XLSX or ODS."
    )


def damaged(name: str) -> MarkovError:
    return MarkovError(
        f"{name} is damaged or protected by a password. Open it in a spreadsheet program and save it "
        "again as "
        "XLSX or CSV."
    )


def stored_number(value: float, style: str) -> Stored:
    """A number under one of Excel's number formats."""
    style = re.sub(r'"[^"]*"|\\.', "", style.split(";")[0])
    text = _number_text(value, len(style) if set(style) == {"0"} else 0, bool(re.search(r"[?#]/", style)))
    return Percent(text) if "%" in style else text


def stored_date(value: datetime) -> str:
    return str(value.date() if value.time() == time() else value.replace(microsecond=0))


def _number_text(value: float, digits: int = 0, fraction: bool = False) -> Stored:
    """A stored number in full, keeping what its format adds: leading zeros, or a fraction's bar."""
    if value == int(value) and abs(value) < 1e16:
        return Stored(str(int(value)).zfill(digits))
    if fraction:
        ratio = Fraction(value).limit_denominator(100_000)
        if abs(ratio - value) <= 1e-14 * abs(value):
            return Stored(ratio)
    return Stored(repr(value))


def stored_text(text: str, name: str) -> str:
    if len(text) > MOST_CHARACTERS:
        raise _too_long(name)
    return clean(text)


def _too_long(name: str) -> MarkovError:
    return MarkovError(f"{name} has a cell of more than {MOST_CHARACTERS:,} characters. Shorten it.")


def _xlsx_sheets(content: bytes, name: str, archive: zipfile.ZipFile) -> list[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    # Reading row by row, openpyxl gives neither merged cells nor a formula together with its value.
    merges, has_formulas = {}, False
    for part in archive.namelist():
        if part.startswith("xl/worksheets/"):
            xml = archive.read(part)
            has_formulas = has_formulas or bool(_FORMULA.search(xml))
            merges[part] = [range_boundaries(found.decode()) for found in _MERGE.findall(xml)[:MOST_MERGES]]

    def opened(values: bool) -> Any:
        return closing(load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False))

    sheets: list[Sheet] = []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and features that we don't read
        with opened(True) as book, opened(not has_formulas) as formulas:
            for page, twin in zip(book.worksheets, formulas.worksheets, strict=True):
                # The size that a sheet declares is often wrong.
                page.reset_dimensions()
                twin.reset_dimensions()
                sheet = Sheet(name, page.title, hidden=page.sheet_state != "visible")
                sheet.size = sheets[-1].size if sheets else 0
                for left, top, right, bottom in merges.get(page._worksheet_path, ()):
                    sheet.merged.append((range(top, bottom + 1), range(left - 1, right)))
                sources = twin.iter_rows() if has_formulas else None
                for line, row in enumerate(page.iter_rows(), 1):
                    if line > _MOST_ROWS:
                        raise too_many_cells(name)
                    pairs = zip(row, next(sources) if sources else row, strict=True)
                    sheet.add(line, [_xlsx_text(cell, source, name) for cell, source in pairs])
                sheets.append(sheet)
    return sheets


def _xlsx_text(cell: Any, source: Any, name: str) -> str:
    value = cell.value
    if value is None:
        # A formula that gave empty text is typed "str"; one that was never calculated is not.
        if source.data_type == "f" and cell.data_type not in ("s", "str"):
            return Unusable(getattr(source.value, "text", source.value))
        return ""
    if cell.data_type == "e":
        return Unusable(value)
    if isinstance(value, str):
        return stored_text(_ESCAPE.sub(lambda match: chr(int(match[1], 16)), value), name)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return stored_number(value, cell.number_format)
    if isinstance(value, datetime):
        return stored_date(value)
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _ods_sheets(archive: zipfile.ZipFile, name: str) -> Iterator[Sheet]:
    from defusedxml.ElementTree import iterparse

    hidden_styles = set()
    sheet, line = Sheet(name), 1
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == _STYLE + "style":
                if any(part.get(_TABLE + "display") == "false" for part in element):
                    hidden_styles.add(element.get(_STYLE + "name"))
            elif element.tag == _TABLE + "table-row":
                # Empty rows and cells are repeated to the sheet's edge, and must not be spelt out.
                row, repeats = _ods_row(element, name), _repeats(element, _TABLE + "number-rows-repeated")
                if sheet.size + len(row) * repeats > MOST_CELLS:
                    raise too_many_cells(name)
                sheet.fill((line + k, row) for k in range(repeats if row else 0))
                sheet.merged += _ods_merges(element, line) if len(sheet.merged) < MOST_MERGES else ()
                line += repeats
                element.clear()
            elif element.tag == _TABLE + "table":
                sheet.title = element.get(_TABLE + "name", "")
                sheet.hidden = element.get(_TABLE + "style-name") in hidden_styles
                yield sheet
                sheet, line = Sheet(name, size=sheet.size), 1


def _repeats(element: Element, attribute: str) -> int:
    return max(1, int(element.get(attribute, 1)))


def _ods_merges(element: Element, line: int) -> Iterator[tuple[range, range]]:
    column = 0
    for cell in element:
        down, across = (_repeats(cell, f"{_TABLE}number-{way}-spanned") for way in ("rows", "columns"))
        if down * across > 1:
            yield range(line, line + down), range(column, column + across)
        column += _repeats(cell, _TABLE + "number-columns-repeated")


def _ods_row(element: Element, name: str) -> list[str]:
    row: list[str] = []
    blanks = 0
    for cell in element:
        repeats = _repeats(cell, _TABLE + "number-columns-repeated")
        text = _ods_text(cell, name) if cell.tag == _TABLE + "table-cell" else ""
        if not text:
            blanks += repeats
            continue
        if len(row) + blanks + repeats > MOST_CELLS:
            raise too_many_cells(name)
        row += [""] * blanks + [text] * repeats
        blanks = 0
    return row


def _ods_text(cell: Element, name: str) -> str:
    kind, formula = cell.get(_OFFICE + "value-type"), cell.get(_TABLE + "formula")
    paragraphs = cell.findall(_TEXT + "p")  # a comment's paragraphs lie deeper
    shown = stored_text("\n".join(_ods_words(paragraph, name) for paragraph in paragraphs), name)
    if cell.get(_CALC + "value-type") == "error":
        return Unusable(shown or "#VALUE!")
    if kind in ("float", "percentage", "currency"):
        digits = len(shown) if shown.isdigit() else 0
        text = _number_text(float(cell.attrib[_OFFICE + "value"]), digits, "/" in shown)
        return Percent(text) if kind == "percentage" else text
    if kind == "date":
        return cell.attrib[_OFFICE + "date-value"].removesuffix("T00:00:00").replace("T", " ")
    if formula and kind is None and not paragraphs:
        return Unusable("=" + formula.partition("=")[2])
    return shown or stored_text(cell.get(_OFFICE + "string-value", ""), name)


def _ods_words(element: Element, name: str) -> str:
    words = element.text or ""
    for part in element:
        if part.tag == _TEXT + "s":
            words += " " * min(_repeats(part, _TEXT + "c"), MOST_CHARACTERS + 1)
        else:
            words += {_TEXT + "tab": "\t", _TEXT + "line-break": "\n"}.get(part.tag) or _ods_words(part, name)
        words += part.tail or ""
        if len(words) > MOST_CHARACTERS:
            raise _too_long(name)
    return words
