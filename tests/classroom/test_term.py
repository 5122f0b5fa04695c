"""A term of three assignments, through the command line, down to both gradebooks. The students are made up.

The right answers are worked here from the roster's variants, by the textbook formulas.
"""

import csv
import math
import re
import zipfile
from fractions import Fraction as F

import openpyxl
import pytest
from click.testing import CliRunner

import markovlab as ml
from markovlab.cli import main

ROSTER = """Student,ID,SIS User ID,SIS Login ID,Section,Email,variant
    Points Possible,,,,,,
"Lee, Ann",5000,20261037,alee,A,ann@uni.example,1
"Ray, Bob",5001,20261050,bray,A,bob@uni.example,2
"Cho, Cy",5002,20261063,ccho,B,cy@uni.example,3
"=Diaz, <b>Di",5003,20261076,ddiaz,B,di@uni.example,4
"Student, Test",9999,,a1b2c3,A,,
"""
FILES = {"ann": "Lee_Ann", "bob": "Ray_Bob", "cy": "Cho_Cy"}


def run(*words):
    done = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output


def planes(variant):
    v = ml.exercise("airport-arrivals", variant).data
    mean, count = float(v["a"] * v["b"]), int(v["c"])
    return mean**count * math.exp(-mean) / math.factorial(count)


def wash(variant):
    v = ml.exercise("car-wash", variant).data
    weights = [F(1)]
    for cars in range(1, int(v["bays"] + v["places"]) + 1):
        weights.append(weights[-1] * v["lam"] / (min(cars, v["bays"]) * v["mu"]))
    refused = weights[-1] / sum(weights)
    queue = sum(max(cars - v["bays"], 0) * weight for cars, weight in enumerate(weights)) / sum(weights)
    return float(refused), float(queue), float(60 / (v["lam"] * (1 - refused)))


@pytest.fixture(scope="module")
def term(tmp_path_factory, returned, packed):
    home = tmp_path_factory.mktemp("term")
    (home / "class.csv").write_text(ROSTER)
    one, two, three = weeks = [home / f"week{n}" for n in (1, 2, 3)]
    common = ["assign", home / "class.csv", "--format", "ipynb", "--exercises"]
    assert "Student, Test" in run(
        *common, "airport-arrivals", "--out", one, "--points", "airport-arrivals=10"
    )
    run(
        *common,
        "car-wash",
        "--out",
        two,
        "--tolerance",
        "1%",
        "--follow-through",
        "0.5",
        "--points",
        "car-wash=6",
    )
    run(*common, "airport-arrivals", "--out", three, "--title", "Planes again")

    # Moodle: Ann in time; Bob hands in Ann's sheet; Cy is late; Di works on paper.
    anns, before, after = (
        returned(one, "Lee_Ann", {"1_p": planes(1)}),
        (2026, 3, 1, 23, 59),
        (2026, 3, 2, 0, 1),
    )
    download = {
        "Ann Lee_71_assignsubmission_file/work.zip": (packed({"in/a.ipynb": (anns, after)}), before),
        "Bob Ray_72_assignsubmission_file/Lee_Ann.ipynb": (anns, (2026, 3, 1, 9, 0)),
        "Cy Cho_73_assignsubmission_file_c.ipynb": (returned(one, "Cho_Cy", {"1_p": planes(3)}), after),
    }
    (home / "moodle.zip").write_bytes(packed(download))
    (home / "paper.csv").write_text(f"email,p\ndi@uni.example,{planes(4)}\n")
    run("grade", one, home / "moodle.zip", home / "paper.csv", "--deadline", "2026-03-01 23:59", "--withhold")

    # Canvas: Ann tries twice; Bob carries a wrong queue on; Cy is 0.8% off.
    def washed(name, variant, queue=1.0, all=1.0):
        refused, right, minutes = wash(variant)
        answers = {
            "1_refused": refused * all,
            "1_queue": right * queue * all,
            "1_wait": right * queue * minutes * all,
        }
        return returned(two, FILES[name], answers)

    download = {
        "leeann_5000_90002_second.ipynb": washed("ann", 1),
        "leeann_5000_90001_first.ipynb": washed("ann", 1, all=1.3),
        "raybob_5001_90003_b.ipynb": washed("bob", 2, queue=1.37),
        "chocy_LATE_5002_90004_c.ipynb": washed("cy", 3, all=1.008),
    }
    (home / "submissions.zip").write_bytes(packed(download))
    run("grade", two, home / "submissions.zip", "--attempt", "latest")

    # A form: Bob's first try is his best. The instructor gives Cy half, and marks again.
    rows = [("ann", 1, planes(1)), ("bob", 2, planes(2)), ("bob", 3, 0.5), ("cy", 4, 0.5)]
    lines = [f"2026-05-0{day} 10:00,{name}@uni.example,{p}\n" for name, day, p in rows]
    (home / "form.csv").write_text("Timestamp,Email,p\n" + "".join(lines))
    run("grade", three, home / "form.csv", "--attempt", "best")
    run("overrule", three, "Cy Cho", "50%", "--question", "p", "--comment", "<i>Right method.")
    run("grade", three, home / "form.csv", "--attempt", "best")
    return weeks


def test_each_week(term, rows):
    found = [
        {row["email"][:2]: (row["score"], row["status"]) for row in rows(week / "marks.csv")} for week in term
    ]
    assert found[0] == {
        "an": ("10", "marked"),
        "bo": ("0", "check"),
        "cy": ("0", "late"),
        "di": ("10", "marked"),
    }
    assert found[1] == {
        "an": ("6", "check"),
        "bo": ("3", "marked"),
        "cy": ("6", "marked"),
        "di": ("0", "missing"),
    }
    assert found[2] == {
        "an": ("1", "marked"),
        "bo": ("1", "check"),
        "cy": ("0.5", "marked"),
        "di": ("0", "missing"),
    }
    summary = (term[0] / "summary.txt").read_text()
    assert (
        "is the sheet of Lee, Ann, but Ray, Bob uploaded it" in summary
        and "With it the score is 10" in summary
    )


def test_feedback_and_the_review_page(term):
    withheld, told = (week.joinpath("feedback/Ray_Bob.txt").read_text() for week in term[:2])
    assert "right answer" not in withheld and "variant" not in withheld
    assert "The right answer" in told and "Score: 1 out of 2" in told
    assert "<i>Right method." in (term[2] / "feedback/Cho_Cy.txt").read_text()
    pages = [(week / "review.html").read_text() for week in term]
    assert re.findall(r"<h3>(\w*)", pages[0])[:2] == ["Ray", "Cho"]
    assert "<b>" not in pages[0] and "&lt;i&gt;Right method." in pages[2]


def test_moodle(term, rows, tmp_path):
    run(
        "gradebook",
        *term,
        "--format",
        "moodle",
        "--out",
        tmp_path / "m.csv",
        "--weights",
        "week1=1,week2=2,week3=1",
        "--scale",
        "5=85,4=62.5,3=50,2=0",
    )
    table = [list(row.values()) for row in rows(tmp_path / "m.csv")]
    assert list(rows(tmp_path / "m.csv")[0])[:5] == [
        "Email address",
        "Full name",
        "week1",
        "week2",
        "Planes again",
    ]
    assert table == [
        ["ann@uni.example", "Lee, Ann", "10", "6", "1", "100", "5"],
        ["bob@uni.example", "Ray, Bob", "0", "3", "1", "50", "3"],
        ["di@uni.example", "'=Diaz, <b>Di", "10", "0", "0", "25", "2"],
        ["cy@uni.example", "Cho, Cy", "0", "6", "0.5", "62.5", "4"],
    ]
    with zipfile.ZipFile(tmp_path / "m-week1-feedback.zip") as archive:
        # Moodle splits a folder's name at underscores: the name, the participant, and the plugin's two words.
        parts = {name.split("/")[0].split("_", 4)[1]: name for name in archive.namelist()}
        assert {tuple(name.split("_")[2:4]) for name in parts.values()} == {("assignsubmission", "file")}
        assert {n: archive.read(name).split(b"\n")[0] for n, name in parts.items()} == {
            "71": b"Lee, Ann",
            "72": b"Ray, Bob",
            "73": b"Cho, Cy",
        }


def test_canvas_and_the_workbook(term, tmp_path):
    run("gradebook", *term, "--format", "canvas", "--out", tmp_path / "c.csv")
    assert list(csv.reader((tmp_path / "c.csv").read_text().splitlines()))[:4] == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "week1", "week2", "Planes again"],
        ["Points Possible", "", "", "", "", "10", "6", "1"],
        ["Lee, Ann", "5000", "20261037", "alee", "A", "10", "6", "1"],
        ["Ray, Bob", "5001", "20261050", "bray", "A", "0", "3", "1"],
    ]
    ml.gradebook(term, tmp_path / "term.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "term.xlsx").active
    assert (sheet["A4"].value, sheet["A4"].data_type) == ("=Diaz, <b>Di", "s")
    assert [row[-1] for row in sheet.values] == [
        "total, %",
        100,
        round(400 / 17, 2),
        round(1000 / 17, 2),
        round(650 / 17, 2),
    ]
    with pytest.raises(ml.MarkovError, match="exists.*--overwrite"):
        ml.gradebook(term[0], tmp_path / "term.xlsx")
