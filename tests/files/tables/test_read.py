import io
import zipfile
from datetime import datetime
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

from markovlab import MarkovError
from markovlab.files.tables import _cells, _delimited, _read, _workbooks
from markovlab.files.tables._read import Upload, read_sheets

RUSSIAN = [["ФИО", "Группа"], ["Иванов Пётр", "ИВТ-21"], ["Ли Ян", "007"]]
WESTERN = [["Name", "Group"], ["Søren Müller", "A"], ["Éloïse d’Été", "B"]]


def sheet(content, name="t.csv"):
    return read_sheets(Upload(name, content.encode() if isinstance(content, str) else content))[0]


def joined(rows, delimiter=",", end="\n"):
    return end.join(delimiter.join(row) for row in rows) + end


def xlsx(*values, style="General"):
    book = openpyxl.Workbook()
    book.active.append(values)
    book.active["A1"].number_format = style
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods(rows):
    spaces = " ".join(
        f'xmlns:{space}="urn:oasis:names:tc:opendocument:xmlns:{space}:1.0"'
        for space in ("office", "table", "text")
    )
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><table:table table:name="S">{rows}</table:table>'
            "</office:document-content>",
        )
    return stream.getvalue()


def ods_row(text, across=1, down=1, attributes=""):
    return (
        f'<table:table-row table:number-rows-repeated="{down}">'
        f'<table:table-cell table:number-columns-repeated="{across}" {attributes}>'
        f"{f'<text:p>{text}</text:p>' if text else ''}</table:table-cell></table:table-row>"
    )


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251", "cp866", "koi8-r"],
)
@pytest.mark.parametrize(("delimiter", "end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
def test_encodings_and_delimiters(encoding, delimiter, end):
    assert sheet(joined(RUSSIAN, delimiter, end).encode(encoding)).rows == RUSSIAN


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (joined(WESTERN), "cp1252"),
        ("name\nJosé\n", "cp1252"),
        ("name\nAdèle à Paris\n", "cp1252"),
        ("name\nÞórður Jääskeläinen\n", "cp1252"),
        ("name\nO’Brien\n", "cp1252"),
        ("name\nJohn Smith\nЯн\n", "cp1251"),
        ("name\nИВАНОВ ИВАН\n", "cp1251"),
        ("name\nивaнов иван\n", "cp1251"),  # with a Latin "a" by mistake
        ("А,Б,В\n", "cp1251"),
        ("№,name\n1,Bob\n", "cp1251"),
    ],
)
def test_windows_code_pages_are_told_apart(text, encoding):
    assert _delimited.decode(text.encode(encoding), "t.csv") == text


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("sep=;\na,b;c\n", [["a,b", "c"]]),
        ("0,5;0,5\n0,1;0,9\n", [["0,5", "0,5"], ["0,1", "0,9"]]),
        ('"a;1","b;2"\n"c;3",4\n', [["a;1", "b;2"], ["c;3", "4"]]),
        ('a, "b, c" ,\n\n,,\n d\xa0,e', [["a", "b, c"], ["d", "e"]]),
        ('"two\nlines",x\n', [["two\nlines", "x"]]),
        ("| a | b |\n|---|:-:|\n| 1 | 2 |", [["", "a", "b"], ["", "1", "2"]]),
        ("'=1+1,'t Hooft\n", [["=1+1", "'t Hooft"]]),
        ("Пе\u0308тр,x", [["Пётр", "x"]]),
    ],
)
def test_delimited_text(text, rows):
    assert sheet(text).rows == rows


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b" \n,,\n", "is empty"),
        (b'a,b\n"Ann,1\nBob,2\n', "line 2: a quotation mark"),
        (b'a,b\n"Ann,1\n"Bob",2\n', "line 2: a quotation mark"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "damaged or protected"),
        ("п»їname\n".encode(), "wrong encoding"),
        (b"%PDF-1.7", "PDF"),
        (b"name,group\nAnn Lee\0,A\n" + b"Bob Ray,B\n" * 4, "line 2 holds the control character"),
        (b"<html><table>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor"),
        (xlsx(1)[:900], "damaged"),
        (ods("<unclosed>"), "damaged"),
        ("Иванов\n".encode() + "Петров\n".encode("cp1251"), "line 2: the encoding changes"),
        ("name\nMichał Wałęsa\n".encode("cp1250"), "encoding can't be told"),
        (b"a," + b"x" * 40_000, "32,767 characters"),
        (b"a," + b"x" * 400_000, "32,767 characters"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files_name_the_cause(content, message):
    with pytest.raises(MarkovError, match=message):
        sheet(content)


def test_paths(tmp_path):
    with pytest.raises(MarkovError, match="no file"):
        read_sheets(tmp_path / "absent.csv")
    with pytest.raises(MarkovError, match="is a folder"):
        read_sheets(tmp_path)
    (tmp_path / "misnamed.csv").write_bytes(xlsx("a", 2))
    assert read_sheets(tmp_path / "misnamed.csv")[0].rows == [["a", "2"]]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,25", "1/4"),
        ("1/3", "1/3"),
        ("53%", "53/100"),
        ("1\xa0250,5", "2501/2"),
        ("1 1/2", "3/2"),
        ("-1 1/2", "-3/2"),
        ("1,250", "5/4"),
    ],
)
def test_numbers(text, value):
    assert sheet(f"a;{text}\nb;1").cell(0, 1).number() == Fraction(value)


def test_a_comma_that_may_group_thousands_is_not_guessed():
    with pytest.raises(MarkovError, match=r"line 1, column 2.*ambiguous.*1,2500.*1250"):
        sheet('3,"1,250"').cell(0, 1).number()
    for content in ("0.5;1,250", "0,5;1.250", xlsx(0.5, "1,250")):
        with pytest.raises(MarkovError, match="ambiguous"):
            sheet(content).cell(0, 1).number()


@pytest.mark.parametrize(
    "text", ["03.янв", "1-Mar", "Jan-03", "янв.25", "01/03/2025", "2025-01-03", "01.03.25", "1/3/2025 0:00"]
)
def test_exported_dates_are_reported(text):
    with pytest.raises(MarkovError, match="line 2, column 2 holds the date.*fraction"):
        sheet(f"a;b\nc;{text}").cell(1, 1).number()


def test_xlsx_values():
    assert sheet(xlsx(7, 12.0, 0.1, True, " a ", style="000")).rows == [["007", "12", "0.1", "TRUE", "a"]]
    assert sheet(xlsx(0.333333333333333, style="# ?/?")).cell(0, 0).number() == Fraction(1, 3)
    assert sheet(xlsx(0.34, style="# ?/?")).cell(0, 0).number() == Fraction(34, 100)
    assert sheet(xlsx(0.535, style="0%")).cell(0, 0).number() == Fraction(535, 1000)


@pytest.mark.parametrize(
    ("value", "message"),
    [(datetime(2025, 3, 1), "holds the date"), ("=1/3", "no saved value"), ("#DIV/0!", "spreadsheet error")],
)
def test_xlsx_cells_without_a_number_harm_only_themselves(value, message):
    page = sheet(xlsx(5, value), "t.xlsx")
    assert page.cell(0, 0).number() == 5
    with pytest.raises(MarkovError, match=f"t.xlsx, cell B1.*{message}"):
        page.cell(0, 1).number()


def test_hidden_and_empty_sheets_are_passed_over():
    book = openpyxl.Workbook()
    for title in ("old", "new"):
        book.create_sheet(title).append([title])
    book["old"].sheet_state = "hidden"
    book.save(stream := io.BytesIO())
    assert [page.title for page in read_sheets(Upload("t.xlsx", stream.getvalue()))] == ["new"]


def test_ods_repeats():
    blank = ods_row("", across=16_384, down=1_000_000)
    page = sheet(
        ods(ods_row('a<text:s text:c="2"/>b', across=2, down=2) + blank + ods_row("z") + blank), "t.ods"
    )
    assert page.rows == [["a  b", "a  b"], ["a  b", "a  b"], ["z"]]
    assert page.cell(2, 0).place == "t.ods, cell A1000003"


def test_ods_formula_without_a_value():
    with pytest.raises(MarkovError, match='"=1/3" has no saved value'):
        sheet(ods(ods_row("", attributes='table:formula="of:=1/3"'))).cell(0, 0).number()


@pytest.mark.parametrize("repeats", [{"across": 10**9}, {"down": 10**9}, {"across": 10**4, "down": 10**4}])
def test_ods_repeats_past_the_limit(repeats):
    with pytest.raises(MarkovError, match="10,000,000 cells"):
        sheet(ods(ods_row("1", **repeats)))


def test_size_limits(monkeypatch):
    monkeypatch.setattr(_cells, "MOST_CELLS", 3)
    with pytest.raises(MarkovError, match="more than 3 cells"):
        sheet(xlsx(1, 2, 3, 4))
    monkeypatch.setattr(_workbooks, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(MarkovError, match="unpacks to more than"):
        sheet(xlsx(1))
    monkeypatch.setattr(_read, "MOST_BYTES", 10)
    with pytest.raises(MarkovError, match="larger than"):
        sheet("a,b\n" * 3)


@pytest.mark.parametrize("suffix", ["ods", "xlsx", "csv"])
def test_files_saved_by_libreoffice(suffix):
    # A merged title, a comment, a hidden sheet, formulas and number formats; the CSV is in Windows-1251.
    [page] = read_sheets(Path(__file__).with_name("libreoffice") / f"made-up-roster.{suffix}")
    assert page.rows[1][:2] == ["ФИО", "Зачётка"]
    assert page.rows[2][:3] == ["Иванов  Пётр", "007", "1/3"]
    assert page.cell(3, 1).text == "045"
    assert page.cell(3, 3).number() == Fraction(1, 10**13)
    assert page.cell(3, 4).text == ""  # a formula that gives empty text
    for column, message in [(4, "holds the date"), (5, "#DIV/0!")]:
        with pytest.raises(MarkovError, match=message):
            page.cell(2, column).number()
