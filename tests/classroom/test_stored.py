"""What an earlier release wrote must still open, grade and grow."""

import json
import shutil
from pathlib import Path

import pytest

import markovlab as ml

STORED = Path(__file__).parents[1] / "fixtures/format-1"


def test_the_manifest_alone_grades(tmp_path, rows):
    (tmp_path / "instructor").mkdir()
    shutil.copy(STORED / "assignment/instructor/manifest.json", tmp_path / "instructor")
    ml.grade(tmp_path, STORED / "returned")
    marks = {row["student"]: (row["score"], row["status"]) for row in rows(tmp_path / "marks.csv")}
    assert marks == {"Ann Lee": ("2", "marked"), "Орлова Анна": ("1", "marked"), "Bob Ray": ("0", "missing")}
    assert "a fine day follows a fine one" in (tmp_path / "feedback/Орлова_Анна.txt").read_text("utf-8")


@pytest.mark.parametrize(
    ("variant", "clouding", "clearing"), [("2", 0.1, 0.4), ("fresh-40798992", 0.15, 0.45)]
)
def test_the_exercise_opens(variant, clouding, clearing):
    task = ml.exercise(STORED / "weather", variant=variant)
    assert task.answers == pytest.approx({"fine": clearing / (clouding + clearing), "spell": 1 / clearing})
    assert "share of fine days" in task.solution().markdown


def test_the_same_roster_and_seed_give_the_same_variants_and_codes(tmp_path, rows):
    ml.assign(STORED / "roster.csv", STORED / "weather", tmp_path, seed="stored", formats="ipynb")
    new, old = (rows(folder / "instructor/key.csv") for folder in (tmp_path, STORED / "assignment"))
    assert [(row["variant"], row["sheet"]) for row in new] == [(row["variant"], row["sheet"]) for row in old]


def test_a_late_student_joins(tmp_path, table, contents):
    folder = shutil.copytree(STORED / "assignment", tmp_path / "hw")
    roster = table((STORED / "roster.csv").read_text("utf-8"), "Eve Fox,B,")
    assert 'Added: "Eve Fox"' in ml.assign(roster, STORED / "weather", folder).summary
    assert contents(folder / "students").items() > contents(STORED / "assignment/students").items()


def test_format_2_opens_marks_again_and_keeps_its_ruling(tmp_path, rows):
    """Ann has 3 for the model, half of 2 for 720 times her wrong p3, and 0.5 by a ruling."""
    stored = STORED.with_name("format-2")
    folder = shutil.copytree(stored / "assignment", tmp_path / "hw")

    def scores():
        return [(row["score"], row["out_of"]) for row in rows(folder / "marks.csv")]

    ml.overrule(folder, "Орлова Анна", None, 7)  # from the stored verdicts
    assert scores() == [("4.5", "12"), ("7", "12")]
    ml.grade(folder, stored / "returned")
    assert scores() == [("4.5", "12"), ("7", "12")]
    assert "Explained at the defence." in (folder / "feedback/Ann_Lee.txt").read_text("utf-8")


def test_format_2_gives_the_same_private_sheet_again(tmp_path):
    stored = STORED.with_name("format-2")
    folder = shutil.copytree(stored / "assignment", tmp_path / "hw")
    ml.assign(stored / "roster.csv", stored / "pumps", folder)
    new, old = (
        json.loads(path.read_bytes())["metadata"]["markovlab"]["sheet"]
        for path in (folder / "students/Ann_Lee.ipynb", stored / "returned/notebook.ipynb")
    )
    assert new == old


def test_tickets_and_added_banks_are_not_taken_for_work_or_overwritten(tmp_path, table):
    folder, options = tmp_path / "hw", {"formats": "ipynb,moodle"}
    ml.assign(table("name", "Ann Lee"), STORED / "weather", folder, **options)
    (folder / "instructor/tickets.ipynb").write_text("mine")
    ml.assign(table("name", "Ann Lee", "Bob Ray"), STORED / "weather", folder)
    assert (folder / "instructor/tickets.ipynb").read_text() == "mine"
    assert {"tickets.new.ipynb", "moodle-added-1.xml"} <= {p.name for p in (folder / "instructor").iterdir()}
    summary = ml.grade(folder, [folder, table("name,fine", "Ann Lee,0.5")]).summary
    assert "tickets" not in summary.split("Marks:")[0] and "moodle" not in summary
