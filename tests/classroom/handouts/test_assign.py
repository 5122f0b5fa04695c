import json
import os
import shutil
import sys
from pathlib import Path

import nbformat
import pytest

import markovlab as ml
from markovlab.classroom.handouts import _folder_files
from markovlab.files._bundled import bundled

NAMES = [f"Student {letter}" for letter in "ABCDEFGHIJKL"]


def assign(roster, out, exercises="airport-arrivals", **options):
    return ml.assign(roster, exercises, out, **{"formats": "ipynb"} | options)


@pytest.fixture
def variants(rows):
    return lambda folder: {row["student"]: row["variant"] for row in rows(folder / "instructor/key.csv")}


def test_the_key_agrees_with_the_reference(homework, rows):
    key = rows(homework / "instructor/key.csv")
    assert list(key[0])[:5] == ["student", "exercise", "variant", "question", "answer"]
    assert [row["variant"] for row in key if row["question"] == "p1"] == ["000", "407", "555", "999"]
    assert [row["variant"] for row in key if row["question"] == "p"] == ["1", "2", "3", "4"]
    for row in key:
        reference = rows(Path(__file__).parents[2] / f"reference/{row['exercise']}.answers.csv")
        (right,) = (
            r for r in reference if (r["variant"], r["question"]) == (row["variant"], row["question"])
        )
        assert float(row["answer"]) == pytest.approx(float(right["answer"]), rel=1e-12, abs=0)


def test_the_order_of_rows_never_matters(table, tmp_path, contents, variants):
    assign(table("name", *NAMES, "Student A"), tmp_path / "a")
    assign(table("name", "Student A", *reversed(NAMES)), tmp_path / "b")
    assign(table("name", *NAMES, "Student A"), tmp_path / "c", seed=1)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert variants(tmp_path / "a") != variants(tmp_path / "c")


def test_numbers_differ_even_past_the_table(tmp_path):
    outcome = assign(None, tmp_path / "hw", "building-materials", count=14)
    (task,) = json.loads((tmp_path / "hw/instructor/manifest.json").read_bytes())["tasks"]
    assert len({key["data"] for key in task["keys"].values()}) == 14
    assert "too few numbered variants" in outcome.warnings[0]


def test_too_few_variants_are_shared_evenly_with_a_warning(tmp_path, variants):
    folder = shutil.copytree(bundled("exercises") / "airport-arrivals", tmp_path / "mine")
    (folder / "variants.csv").write_text("variant,a,b,c\n1,1,2,3\n2,2,2,3\n")
    (folder / "solver.py").write_text((folder / "solver.py").read_text("utf-8") + "\ndel draw\n", "utf-8")
    outcome = assign(None, tmp_path / "hw", folder, count=4)
    assert sorted(variants(tmp_path / "hw").values()) == ["1", "1", "2", "2"]
    assert "not enough different variants" in outcome.warnings[0]

    (folder / "variants.csv").write_text("variant,a,b,c\n1,1,2,4\n2,2,2,3\n")
    with pytest.raises(ml.MarkovError, match="variant 1 of mine now has other numbers"):
        assign(None, tmp_path / "hw", folder, count=5)


def test_variants_from_the_roster(table, tmp_path, variants):
    assign(table("name,variant,airport-arrivals", "Ann,03,", "Bob,3,5", "Cat,,"), tmp_path / "hw")
    found = variants(tmp_path / "hw")
    assert (found["Ann"], found["Bob"]) == ("3", "5")
    assert found["Cat"] not in ("3", "5")
    with pytest.raises(ml.MarkovError, match='line 2: airport-arrivals has no variant "99"'):
        assign(table("name,variant", "Ann,99"), tmp_path / "other")
    assert not (tmp_path / "other").exists()


def test_late_students_change_nobody_elses(table, tmp_path, contents, variants):
    folder, first = tmp_path / "hw", [f"{name},B" for name in NAMES[:5]]
    assign(table("name,group", *first), folder, seed="autumn", lang="ru")
    before, had = contents(folder), variants(folder)
    ml.assign(table("name,group", "Aaron,A", "Student A,A", *first), "airport-arrivals", folder)
    after, has = contents(folder), variants(folder)
    assert has.items() > had.items()
    assert has.keys() - had.keys() == {"Aaron", "Student A (A)"}
    assert len(set(has.values())) == 7
    assert all(
        after[name] == content
        for name, content in before.items()
        if name.endswith(".ipynb") and "tickets" not in name
    )
    ml.assign(tmp_path / "table.csv", "airport-arrivals", folder)
    assert contents(folder) == after


def test_edited_and_added_files_are_kept(table, tmp_path, contents, rows):
    folder = tmp_path / "hw"
    assign(table("name", "Ann"), folder)
    mine = ["instructor/answers.csv", "instructor/notes.txt", "students/Ann.ipynb", "students/Bob.ipynb"]
    for name in mine:
        (folder / name).write_text("mine")
    outcome = assign(table("name", "Ann", "Bob"), folder)
    assert sorted(name for name, content in contents(folder).items() if content == b"mine") == mine
    assert [row["student"] for row in rows(folder / "instructor/answers.new.csv")] == ["Ann", "Bob"]
    assert "answers.new.csv" in outcome.warnings[0]


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (["Ann,1"], {"seed": "other"}),
        (["Ann,1"], {"lang": "ru"}),
        (["Ann,1"], {"exercises": "three-cars"}),
        (["Ann,2"], {}),
        (["Bob,1"], {}),
    ],
)
def test_a_different_assignment_is_never_overwritten(table, tmp_path, contents, lines, options):
    assign(table("name,variant", "Ann,1"), tmp_path / "hw")
    before = contents(tmp_path / "hw")
    with pytest.raises(ml.MarkovError, match="different assignment"):
        assign(table("name,variant", *lines), tmp_path / "hw", **options)
    assert contents(tmp_path / "hw") == before


def test_an_interrupted_run_leaves_nothing(table, tmp_path, contents, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    assign(table("name", "Ann"), tmp_path / "old")
    roster = table("name", "Ann", "Bob")
    before = contents(tmp_path), sorted(tmp_path.rglob("*"))
    monkeypatch.setattr(_folder_files, "xlsx_bytes", interrupt)
    for name in ("old", "new"):
        with pytest.raises(KeyboardInterrupt):
            assign(roster, tmp_path / name)
    assert (contents(tmp_path), sorted(tmp_path.rglob("*"))) == before


def test_a_change_cut_short_by_a_locked_file_is_finished_later(table, tmp_path, variants, monkeypatch):
    def locked(source, target, replace=os.replace):
        if target.name == "key.xlsx":
            raise PermissionError(13, "Permission denied", str(target))
        replace(source, target)

    assign(table("name", "Ann"), tmp_path / "hw")
    with monkeypatch.context() as patch, pytest.raises(ml.MarkovError, match="key.xlsx can't be written"):
        patch.setattr(os, "replace", locked)
        assign(table("name", "Ann", "Bob"), tmp_path / "hw")
    outcome = ml.grade(tmp_path / "hw", tmp_path / "hw/instructor/key.csv")
    assert "Marked 2 of 2" in outcome.summary
    assert not outcome.warnings
    assert (tmp_path / "hw/students/Bob.ipynb").is_file()


def test_sheets_hold_no_secrets(tmp_path, rows):
    assign(None, tmp_path / "hw", "three-cars", count=2, seed="marmalade")
    for row in rows(tmp_path / "hw/instructor/key.csv"):
        text = (tmp_path / f"hw/students/{row['file']}.ipynb").read_text("utf-8")
        nbformat.validate(nbformat.reads(text, 4))
        assert not any(secret in text for secret in (row["answer"][:6], "marmalade", "import", "ml."))


def test_without_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypandoc", None)
    monkeypatch.setitem(sys.modules, "typst", None)
    for kind in ("pdf", "docx", "html", None):
        with pytest.raises(ml.MarkovError, match=r'pip install "\.\[teach\]"'):
            assign(None, tmp_path / "hw", count=1, formats=kind)
    assert not any(tmp_path.iterdir())
    assign(None, tmp_path / "hw", count=1, formats="ipynb,moodle")
    assert (tmp_path / "hw/instructor/moodle.xml").is_file()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either a roster or --count"),
        ({"count": 0}, "1 or more"),
        ({"count": 10**9}, "limit is 5,000"),
        ({"count": 1, "formats": "odt"}, 'no format "odt"'),
        ({"count": 1, "lang": "fr"}, "languages are"),
        ({"count": 1, "exercises": "three-cars,three-cars"}, "named twice"),
    ],
)
def test_bad_requests(tmp_path, options, message):
    with pytest.raises(ml.MarkovError, match=message):
        assign(None, tmp_path / "hw", **options)
    assert not any(tmp_path.iterdir())
