"""Workbooks of Excel 97-2003 as sheets of text."""

import io
import struct
from typing import Any

from markovlab.files.tables._cells import Sheet, Unusable
from markovlab.files.tables._workbooks import (
    DAMAGE,
    MOST_MERGES,
    damaged,
    stored_date,
    stored_number,
    stored_text,
)
from markovlab.wording._errors import MarkovError


def read_xls(content: bytes, name: str) -> list[Sheet]:
    import xlrd

    if "WordDocument".encode("utf-16-le") in content and "Workbook".encode("utf-16-le") not in content:
        raise MarkovError(f"{name} is a Word document. Copy the table into a spreadsheet, or save it as CSV.")
    # No formula is marked as uncalculated. xlwt, which signs as "None", gives each an empty result.
    calculated = b"\x5c\x00\x70\x00None " not in content
    sheets: list[Sheet] = []
    try:
        _check_chains(content)
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        for k in range(book.nsheets):
            page = book.sheet_by_index(k)
            sheet = Sheet(
                name, page.name, hidden=bool(page.visibility), size=sheets[-1].size if sheets else 0
            )
            for top, bottom, left, right in page.merged_cells[:MOST_MERGES]:
                sheet.merged.append((range(top + 1, bottom + 1), range(left, right)))
            for i in range(page.nrows):
                sheet.add(i + 1, [_text(cell, book, name, calculated) for cell in page.row(i)])
            sheets.append(sheet)
            book.unload_sheet(k)
    except MarkovError:
        raise
    except (
        *DAMAGE,
        xlrd.XLRDError,
        xlrd.compdoc.CompDocError,
        xlrd.formula.FormulaError,
        struct.error,
        AssertionError,
        NameError,
    ) as error:
        raise damaged(name) from error
    return sheets


def _check_chains(content: bytes) -> None:
    """xlrd follows the chain of a small stream without end if it is a ring, so look for rings first."""
    from xlrd.compdoc import CompDoc

    following = CompDoc(content, logfile=io.StringIO()).SSAT
    ended: set[int] = set()
    for sector in range(len(following)):
        path = set()
        while 0 <= sector < len(following) and sector not in ended:
            if sector in path:
                raise ValueError("the sectors form a ring")
            path.add(sector)
            sector = following[sector]
        ended |= path


def _text(cell: Any, book: Any, name: str, calculated: bool) -> str:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_NUMBER:
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return stored_number(cell.value, style.format_str or "" if style else "")
    if cell.ctype == xlrd.XL_CELL_DATE:
        return stored_date(xlrd.xldate_as_datetime(cell.value, book.datemode))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Unusable(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value)).upper()
    if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and not calculated:
        return Unusable("=...")
    return stored_text(cell.value, name)
