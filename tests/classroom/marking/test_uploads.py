"""Whose work it is, which attempt counts, and whether it came in time. The students are made up."""

import io
import os
import re
import zipfile
from datetime import datetime

import pytest

import markovlab as ml
from markovlab.files.tables._read import Upload
from markovlab.files.tables._write import xlsx_bytes

ANN, BOB = {"1_p1": "0.05065", "1_p2": "0.01839"}, {"1_p1": "0.015625"}  # variants 000 and 407
MOODLE = "{}_{}_assignsubmission_file/{}".format


@pytest.fixture
def grade(homework, rows):
    def run(*submissions, **options):
        outcome = ml.grade(homework, submissions, **options)
        marks = {row["student"][:3]: (row["score"], row["status"]) for row in rows(homework / "marks.csv")}
        return marks, "\n".join([outcome.summary, *outcome.warnings])

    return run


@pytest.fixture
def sheets(homework, returned):
    return returned(homework, "Ann_Mary_Lee", ANN), returned(homework, "Bob_Ray", BOB)


@pytest.mark.parametrize(
    "name",
    [
        MOODLE("Bob Ray", 72, "Ann_Mary_Lee.ipynb"),
        "week/Bob Ray_72_assignsubmission_file_/Ann Lee_71_assignsubmission_file/a.ipynb",
        "A-1-Ray Bob_72_assignsubmission_file_Ann_Mary_Lee.ipynb",
        "raybob_5001_90001_Ann_Mary_Lee.ipynb",
        "raybob_LATE_5001_90001_leeann_5000_90000_a.ipynb",
    ],
)
def test_another_sheet_in_an_upload_never_changes_its_owners_mark(
    grade, sheets, packed, homework, returned, name
):
    marks, said = grade(Upload("all.zip", packed({name: sheets[0]})))
    assert (marks["Ann"], marks["Bob"]) == (
        ("0", "missing"),
        ("0", "check"),
    ) and "Bob Ray uploaded it" in said
    spoilt = returned(homework, "Ann_Mary_Lee", {"1_p1": "0.5", "1_p3": "0.101535"})
    for own in (MOODLE("Ann Lee", 71, "a.ipynb"), "leeann_5000_90000_a.ipynb", "loose.ipynb"):
        assert grade(Upload("all.zip", packed({name: spoilt, own: sheets[0]})))[0]["Ann"] == ("2", "marked")


def test_a_classmates_sheet_or_row_beside_ones_own_is_set_aside(grade, sheets, packed, tmp_path):
    inner = packed({"mine.ipynb": sheets[1], "deeper.zip": packed({"hers.ipynb": sheets[0]})})
    files = {
        MOODLE("Bob Ray", 72, "work.zip"): inner,
        MOODLE("Bob Ray", 72, "t.csv"): b"name,1.p1\nAnn Lee,0.9\n",
    }
    zipfile.ZipFile(io.BytesIO(packed(files))).extractall(tmp_path / "unpacked")
    for download in (
        Upload("all.zip", packed(files)),
        tmp_path / "unpacked",
        next((tmp_path / "unpacked").iterdir()),
    ):
        marks, said = grade(download)
        assert (marks["Ann"], marks["Bob"]) == (("0", "missing"), ("1", "check")) and said.count(
            "set aside"
        ) == 2


def test_uploaders_who_are_not_on_the_roster(grade, sheets, packed, homework, returned, rows):
    files = {MOODLE("Zed Quill", 70, "a.ipynb"): sheets[0], MOODLE("Participant", 72, "b.ipynb"): sheets[1]}
    files[MOODLE("Иван Иванов", 73, "c.ipynb")] = returned(homework, "Иванов_Иван_Ильич_B", {"1_p1": "1"})
    files[MOODLE("Ivan Ivanov", 74, "d.ipynb")] = returned(homework, "Иванов_Иван_Ильич_A", {"1_p1": "1"})
    marks, said = grade(Upload("all.zip", packed(files)))
    assert (marks["Ann"], marks["Bob"]) == (("0", "missing"), ("1", "marked"))
    assert "Zed Quill, is not one student" in said and "Ivan Ivanov is not on the roster" in said
    assert "missing" not in [row["status"] for row in rows(homework / "marks.csv")[2:]]


def test_a_broken_or_endless_archive_costs_only_its_own_marks(grade, sheets, packed):
    nest = packed({"a.ipynb": sheets[0]})
    for _ in range(6):
        nest = packed({"again.zip": nest})
    marks, said = grade(Upload("all.zip", packed({"bad.zip": b"PK", "deep.zip": nest, "b.ipynb": sheets[1]})))
    assert marks["Bob"] == ("1", "marked") and "too deep" in said and "bad.zip can't be unpacked" in said


def test_attempts_and_the_deadline_by_the_times_of_files(grade, homework, returned, tmp_path):
    tries = {"z": ({"1_p1": "0.9"}, 1), "y": (ANN, 2), "x": (ANN | {"1_p2": "0.9"}, 3)}
    for name, (answers, day) in tries.items():
        (path := tmp_path / f"{name}.ipynb").write_bytes(returned(homework, "Ann_Mary_Lee", answers))
        os.utime(path, (datetime(2026, 3, day, 12).timestamp(),) * 2)
    files = sorted(tmp_path.glob("*.ipynb"))
    marks, said = grade(*files)
    assert marks["Ann"][0] == "0" and "--attempt" in said
    assert [grade(*files, attempt=rule)[0]["Ann"][0] for rule in ("latest", "best")] == ["1", "2"]
    for deadline in ("2026-03-02", "02.03.2026 12:00", datetime(2026, 3, 2, 13).astimezone().isoformat()):
        assert grade(*files, attempt="latest", deadline=deadline)[0]["Ann"][0] == "2"
    marks, said = grade(*files, attempt="best", deadline="2026-02-01")
    assert marks["Ann"] == ("0", "late") and "With it the score is 2" in said and "downloaded" in said
    for deadline, cause in (("03/02/2026", "ambiguous"), ("Friday", "not a date")):
        with pytest.raises(ml.MarkovError, match=cause):
            grade(*files, deadline=deadline)


def test_a_time_that_says_nothing_makes_nobody_late(grade, sheets, packed):
    now = (2026, 4, 1, 9, 0)
    files = {"a.ipynb": (sheets[0], now), "b.ipynb": (sheets[1], now), "c.pdf": (b"", now)}
    marks, said = grade(Upload("all.zip", packed(files)), deadline="2026-03-01")
    assert marks["Ann"] == ("2", "check") and "may be late" in said
    form = b"Timestamp,name,1.p1\n3/4/2026 10:00,Bob Ray,0.015625\n"
    assert grade(Upload("f.csv", form), deadline="2026-03-10")[0]["Bob"] == ("1", "check")
    marks = grade(Upload("f.csv", form + b"25/2/2026 10:00,Ann Lee,0.05065\n"), deadline="2026-03-10")[0]
    assert (marks["Ann"], marks["Bob"]) == (("1", "marked"), ("0", "late"))


def test_a_word_sheet_that_has_been_filled_in(table, tmp_path, rows):
    pytest.importorskip("pypandoc")
    folder = tmp_path / "week"
    ml.assign(table("name,variant", "Ann Lee,407"), "three-cars", folder, formats="docx", lang="ru")
    run, raised = (
        "<w:r><w:t>{}</w:t></w:r>".format,
        '<w:r><w:rPr><w:vertAlign w:val="superscript"/></w:rPr><w:t>{}</w:t></w:r>'.format,
    )
    part = "<m:{0}><m:r><m:t>{1}</m:t></m:r></m:{0}>".format
    struck = "<w:r><w:rPr><w:strike/></w:rPr><w:t>7</w:t></w:r>"
    ways = [
        run("0,01") + struck + run("5625"),
        run("1,5625·10") + raised("-") + raised("2"),
        f"<m:oMath><m:f>{part('num', 1)}{part('den', 64)}</m:f></m:oMath>",
    ]
    for typed in ways:
        with (
            zipfile.ZipFile(folder / "students/Ann_Lee.docx") as blank,
            zipfile.ZipFile(tmp_path / "back.docx", "w") as back,
        ):
            page = blank.read("word/document.xml").decode()
            end = [
                found.start()
                for found in re.finditer(r"</w:tc>\s*</w:tr>", page)
                if found.start() > page.rindex("<w:tbl>")
            ][1]
            back.writestr("word/document.xml", f"{page[:end]}<w:p>{typed}</w:p>{page[end:]}")
        ml.grade(folder, tmp_path / "back.docx")
        assert [(row["score"], row["three-cars p1"]) for row in rows(folder / "marks.csv")] == [("1", "1")]
    with pytest.raises(ml.MarkovError, match="not a whole Word file"):
        ml.grade(folder, Upload("x.docx", b"words"))


@pytest.mark.parametrize(
    "top", [["ФИО", "Задача 1", None, "Задача 2"], [None, "three-cars", "three-cars", "2"]]
)
def test_an_exercise_named_once_above_its_questions(grade, top):
    lines = [top, [None if top[0] else "name", "p1", "p2", "p"], ["Ann Lee", 0.05065, 0.01839, 1.503e-13]]
    assert grade(Upload("t.xlsx", xlsx_bytes({"A": lines})))[0]["Ann"] == ("3", "marked")


def test_rulings(grade, sheets, homework, returned, rows):
    grade(Upload("a.ipynb", sheets[0]))
    ml.overrule(homework, "Lee Ann", "three-cars p3", "0,5", "=on paper")
    ml.overrule(homework, "Ann Lee", "airport-arrivals", 1)
    ml.overrule(homework, "Bob Ray", None, "50%")
    marks, said = grade(Upload("a.ipynb", returned(homework, "Ann_Mary_Lee", ANN | {"1_p3": "0.7"})))
    assert (marks["Ann"], marks["Bob"]) == (("3.5", "marked"), ("3", "marked")) and "which is now" in said
    kept = (homework / "overrules.csv").read_bytes()
    for wrong, cause in [
        (("Ann Lee", "p3", 2), "above the 1"),
        (("Ann Le", "p3", 1), '"Ann Mary Lee"|not one student'),
        (("Ann Lee", "p9", 1), "not one question"),
    ]:
        with pytest.raises(ml.MarkovError, match=cause):
            ml.overrule(homework, *wrong)
    assert (homework / "overrules.csv").read_bytes() == kept
    ml.overrule(homework, "Bob Ray", None, None)
    assert [row["score"] for row in rows(homework / "marks.csv")[:2]] == ["3.5", "0"]
