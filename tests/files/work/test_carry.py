import base64
import shutil

import nbformat
import pytest

from markovlab.files._bundled import bundled
from markovlab.files.work._carry import packed, unpack
from markovlab.files.work._record import Damaged, Record, parse
from markovlab.files.work._store import Store

LESSON = "00-start-here.ipynb"


@pytest.fixture
def stores(tmp_path):
    for name in ("first", "second"):
        (tmp_path / name).mkdir()
        shutil.copy(bundled("course") / LESSON, tmp_path / name)
    return Store(tmp_path / "first"), Store(tmp_path / "second")


def write_in(store, line):
    book = nbformat.read(store.home / LESSON, 4)
    book.cells[1].source += f"\n{line}"
    nbformat.write(book, store.home / LESSON)


def test_only_edited_notebooks_and_the_data_that_they_name_travel(stores):
    first, second = stores
    assert parse(packed(first)[0], "")[1] == {}
    write_in(first, 'ml.read_chain("pumps.csv")')
    for name in ("pumps.csv", "diary.txt"):
        (first.home / name).write_text("0,1\n1,0\n")
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1")]), first.home / "tax.ipynb")
    unpack(second, packed(first)[0], "work.json")
    assert {path.name for path in second.home.glob("[!.]*")} == {LESSON, "pumps.csv"}
    book = nbformat.read(second.home / LESSON, 4)
    nbformat.validate(book)
    assert "pumps.csv" in book.cells[1].source


@pytest.mark.parametrize("obstacle", ["edited", "open", "another edition"])
def test_a_notebook_that_must_stay_gets_the_uploaded_one_beside_it_once(stores, obstacle):
    first, second = stores
    write_in(first, "# first")
    if obstacle == "edited":
        write_in(second, "# second")
    elif obstacle == "another edition":
        book = nbformat.read(second.home / LESSON, 4)
        book.cells.append(nbformat.v4.new_markdown_cell("abc", id="ba7816bf"))  # its SHA-256
        nbformat.write(book, second.home / LESSON)
    before = (second.home / LESSON).read_bytes()
    for _ in range(2):
        unpack(second, packed(first)[0], "work.json", in_use=LESSON * (obstacle == "open"))
    assert (second.home / LESSON).read_bytes() == before
    (mine,) = second.home.glob("*.mine*")
    assert "# first" in mine.read_text(encoding="utf-8")


@pytest.mark.parametrize("later", [0, 1])
def test_of_two_answers_the_later_shows_and_the_other_is_kept(stores, later, monkeypatch):
    for number, store in enumerate(stores):
        monkeypatch.setattr("time.time", lambda number=number: 100.0 + (number == later))
        store.put("answers:task", {"p": {"text": f"answer {number}"}, f"only {number}": 1})
    unpack(stores[1], packed(stores[0])[0], "work.json")
    record = Store(stores[1].home).record()
    assert record.read("answers:task") == {"p": {"text": f"answer {later}"}, "only 0": 1, "only 1": 1}
    assert record.others == {("answers:task", "p", f"answer {1 - later}")}


@pytest.mark.parametrize(
    "name", ["../out.txt", "a/b.txt", "a\\b.txt", ".hidden.txt", "markovlab.py", "C:x.txt"]
)
def test_an_upload_writes_only_notebooks_and_data_in_its_own_folder(stores, name):
    with pytest.raises(Damaged):
        unpack(stores[0], Record().to_bytes(files={name: base64.b64encode(b"x").decode()}), "work.json")
    assert [path.name for path in stores[0].home.iterdir()] == [LESSON]
