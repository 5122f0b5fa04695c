import io
from fractions import Fraction

import numpy as np
import openpyxl
import pytest

from markovlab import MarkovError
from markovlab.files.tables._read import Upload, read_sheets
from markovlab.files.tables._write import (
    csv_bytes,
    csv_text,
    new_folder,
    safe_name,
    unique_names,
    write_file,
    xlsx_bytes,
)

ODD = [
    "=1+1",
    "'=1+1",
    "+7 900",
    "-x",
    "@home",
    "#N/A",
    "007",
    "1/3",
    'a"b',
    "a;=1",
    "a\nb",
    "Søn, Пётр",
    "'t",
]
WRITERS = [csv_bytes, lambda rows: xlsx_bytes({"a/b": rows})]


@pytest.mark.parametrize("write", WRITERS)
def test_text_reads_back_as_written(write):
    rows = [[text, text] for text in ODD]
    assert read_sheets(Upload("t", write(rows)))[0].rows == rows


@pytest.mark.parametrize("write", WRITERS)
def test_numbers_read_back_bit_for_bit(write):
    values = [0.1 + 0.2, -1e-300, np.float64(1 / 3), *np.random.default_rng(0).random(20)]
    sheet = read_sheets(Upload("t", write([values, [Fraction(-1, 3), None, 10**20]])))[0]
    assert [float(text) for text in sheet.rows[0]] == values
    assert sheet.rows[1] == ["-1/3", "", "1" + "0" * 20]


def test_no_cell_is_a_formula():
    assert csv_text([["=1+1", "-2+3", "@a", "-0.5", -1]]) == "'=1+1,'-2+3,'@a,-0.5,-1\n"
    page = openpyxl.load_workbook(io.BytesIO(xlsx_bytes({"a": [ODD, [0.5, ""]]}))).active
    assert [(cell.value, cell.data_type) for cell in page[1]] == [(text, "s") for text in ODD]
    assert page["A2"].value == 0.5
    assert (page["B2"].value, page["B2"].number_format) == (None, "@")


def test_excel_gets_its_byte_order_mark():
    assert csv_bytes([["a"]]) == b"a\n"
    assert csv_bytes([["я"]]).startswith(b"\xef\xbb\xbf")


def test_a_file_is_never_overwritten(tmp_path):
    path = write_file(tmp_path / "new" / "a.txt", "mine")
    write_file(path, "mine")
    with pytest.raises(MarkovError, match="already exists"):
        write_file(path, "other")
    assert path.read_text() == "mine"
    assert write_file(path, "other", overwrite=True).read_text() == "other"
    assert list(path.parent.iterdir()) == [path]
    with pytest.raises(MarkovError, match="can't be written"):
        write_file(path / "inside-a-file", "x")


def test_a_folder_appears_whole_or_not_at_all(tmp_path):
    with pytest.raises(KeyboardInterrupt), new_folder(tmp_path / "out") as draft:
        (draft / "a").touch()
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())
    for folder in (tmp_path, tmp_path / "out"):
        with new_folder(folder) as draft:
            (draft / "a").touch()
        assert [path.name for path in folder.iterdir()] == ["a"]
    with pytest.raises(MarkovError, match="already exists"), new_folder(tmp_path / "out"):
        pass


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("../x", "x"),
        ("C:\\a*b?", "C_a_b"),
        ("..", "unnamed"),
        ("=1+1", "1_1"),
        ("-rf", "rf"),
        ("com1", "com1_"),
        ("aux.", "aux_"),
        ("Петров-Водкин К.", "Петров-Водкин_К"),
        ("я" * 300, "я" * 50),
    ],
)
def test_safe_names(name, safe):
    assert safe_name(name) == safe


def test_unique_names():
    assert unique_names(["Ann", "ann", "Ann?", "all"], taken=["ALL"]) == ["Ann", "ann-2", "Ann-3", "all-2"]
