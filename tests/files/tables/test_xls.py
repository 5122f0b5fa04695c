import io
from datetime import datetime
from fractions import Fraction

import pytest
import xlwt

import markovlab as ml
from markovlab.classroom._roster import read_roster
from markovlab.files.tables import _cells
from markovlab.files.tables._read import Upload, read_sheets


def xls(rows, change=lambda book, page: None):
    """A cell is a value, or a value and its number format."""
    book = xlwt.Workbook()
    page = book.add_sheet("Лист1")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            value, style = cell if isinstance(cell, tuple) else (cell, "General")
            page.write(i, j, value, xlwt.easyxf(num_format_str=style))
    change(book, page)
    book.save(stream := io.BytesIO())
    return Upload("t.xls", stream.getvalue())


def test_a_roster():
    made_up = xls([["Список группы"], ["ФИО", "Зачётка"], ["Иванов Пётр", (7, "000")], ["Ли Ян", 45]])
    assert [person.name for person in read_roster(made_up, [], [])] == ["Иванов Пётр", "Ли Ян"]
    assert read_sheets(made_up)[0].rows[2:] == [["Иванов Пётр", "007"], ["Ли Ян", "45"]]


def test_a_chain():
    cells = [["%", "a", "b"], ["a", (0.8, "0%"), (0.2, "0%")], ["b", (0.25, "0%"), (0.75, "0%")]]
    assert ml.read_chain(xls(cells)).exact().stationary().tolist() == [Fraction(5, 9), Fraction(4, 9)]
    assert read_sheets(xls([[(1 / 3, "# ?/?"), True]]))[0].rows == [["1/3", "TRUE"]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda _, page: page.write(1, 2, datetime(2025, 3, 1), xlwt.easyxf(num_format_str="d-mmm")),
            "the date",
        ),
        (lambda _, page: page.row(1).set_cell_error(2, "#DIV/0!"), "#DIV/0!"),
        (lambda _, page: page.write(1, 2, xlwt.Formula("1/3")), "no saved value"),
        (lambda _, page: page.merge(0, 1, 2, 2), "merged"),
    ],
)
def test_a_cell_without_a_number_is_no_zero(change, message):
    with pytest.raises(ml.MarkovError, match=f"cell C2.*{message}"):
        ml.read_chain(xls([[0, 1, 2], [3, 0], [4, 5, 0]], change))


def test_hidden_sheets_and_limits(monkeypatch):
    def hide(book, _):
        old = book.add_sheet("old")
        old.write(0, 0, "x")
        old.visibility = 1

    file = xls([[1, 2, 3, 4]], hide)
    assert [sheet.title for sheet in read_sheets(file)] == ["Лист1"]
    with pytest.raises(ml.MarkovError, match="damaged"):
        read_sheets(Upload("t.xls", file.content[:1500]))
    monkeypatch.setattr(_cells, "MOST_CELLS", 3)
    with pytest.raises(ml.MarkovError, match="more than 3 cells"):
        read_sheets(file)
