"""What an earlier release wrote must still open, grade and grow."""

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
