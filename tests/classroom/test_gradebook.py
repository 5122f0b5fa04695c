import shutil
from pathlib import Path

import pytest

import markovlab as ml


@pytest.fixture
def marked(table, tmp_path):
    def make(name, *roster, answers=("name,p", "Ann Lee,0.53"), **options):
        ml.assign(table(*roster), "building-materials", tmp_path / name, formats="ipynb", **options)
        ml.grade(tmp_path / name, table(*answers, name="answers.csv"))
        return tmp_path / name

    return make


CLASS = ("name,email,variant", "Ann Lee,ann@uni.example,1", "Bob Ray,,2")


def test_no_row_for_moodle_lacks_its_identifier(marked, tmp_path, rows):
    outcome = ml.gradebook(marked("a", *CLASS), tmp_path / "m.csv", format="moodle")
    assert [row["Email address"] for row in rows(tmp_path / "m.csv")] == ["ann@uni.example"]
    assert '"Bob Ray"' in outcome.warnings[0]


def test_the_advice_for_a_roster_with_no_identifier_works(marked, table, tmp_path, rows):
    folder = marked("a", "name,variant", "Ann Lee,1")
    with pytest.raises(ml.MarkovError, match="repeat markovlab assign"):
        ml.gradebook(folder, tmp_path / "m.csv", format="moodle")
    ml.assign(table("name,variant,Username", "Ann Lee,1,alee"), "building-materials", folder)
    ml.gradebook(folder, tmp_path / "m.csv", format="moodle")
    assert rows(tmp_path / "m.csv") == [{"Username": "alee", "Full name": "Ann Lee", "a": "1"}]


def test_another_lists_id_is_not_given_to_canvas_as_its_own(marked, tmp_path, rows):
    folder = marked("a", "name,ID,variant", "Ann Lee,5000,1", title="Final Score (2026)")
    ml.gradebook(folder, tmp_path / "c.csv", format="canvas")
    row = rows(tmp_path / "c.csv")[1]
    assert (row["ID"], row["SIS User ID"]) == ("", "5000")
    assert "Final Score" not in list(row)[-1] and not list(row)[-1].endswith(")")


def test_a_late_joiner_is_judged_on_what_was_set_for_them(marked, tmp_path, rows):
    first = marked("a", "name,email,variant", "Cy Cho,cy@uni.example,1", answers=("name,p", "Cy Cho,0"))
    second = marked(
        "b", *CLASS[:2], "Cy Cho,cy@uni.example,1", answers=("name,p", "Cy Cho,0.53", "Ann Lee,0.53")
    )
    outcome = ml.gradebook([first, second], tmp_path / "m.csv", format="moodle", weights="3,1")
    assert [list(row.values())[2:] for row in rows(tmp_path / "m.csv")] == [
        ["-", "1", "100"],
        ["0", "1", "25"],
    ]
    assert 'a was not marked for "Ann Lee"' in outcome.warnings[0]


def test_changes_by_hand_are_never_passed_over(marked, tmp_path, rows):
    folder = marked("a", *CLASS[:2])
    with (folder / "overrules.csv").open("a") as file:
        file.write('Lee Ann,,,"0,25",copied\n')
    ml.gradebook(folder, tmp_path / "1.csv", format="moodle")
    assert rows(tmp_path / "1.csv")[0]["a"] == "0.25"
    (folder / "marks.csv").write_text("student,score,out_of\nAnn Lee,0.75,1\n")
    assert "edited" in ml.gradebook(folder, tmp_path / "2.csv", format="moodle").warnings[0]
    assert rows(tmp_path / "2.csv")[0]["a"] == "0.75"
    ml.overrule(folder, "Ann Lee", None, None)
    with pytest.raises(ml.MarkovError, match="marks.new.csv holds a later marking"):
        ml.gradebook(folder, tmp_path / "3.csv", format="moodle")


def test_new_rules_call_for_marking_again(marked, table, tmp_path, rows):
    folder = marked("a", *CLASS[:2], answers=("name,p", "Ann Lee,0.535"))
    assert (
        "mark the class again"
        in ml.assign(table(*CLASS[:2]), "building-materials", folder, tolerance="1%").warnings[0]
    )
    with pytest.raises(ml.MarkovError, match="rules .* have changed"):
        ml.gradebook(folder, tmp_path / "g.xlsx")
    ml.grade(folder, tmp_path / "answers.csv")
    assert rows(folder / "marks.csv")[0]["score"] == "1"


def test_an_assignment_of_format_1(tmp_path, rows):
    stored = Path(__file__).parents[1] / "fixtures/format-1"
    folder = shutil.copytree(stored / "assignment", tmp_path / "old")
    ml.grade(folder, stored / "returned")
    ml.gradebook(folder, tmp_path / "c.csv", format="canvas")
    assert {row["Student"]: row[list(row)[-1]] for row in rows(tmp_path / "c.csv")[1:]} == {
        row["student"]: row["score"] for row in rows(folder / "marks.csv")
    }


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"weights": "1,2"}, "2 weights for 1 folder"),
        ({"weights": "b=1"}, 'each of "a"'),
        ({"scale": "A=90,B=75"}, "0 for the last"),
        ({"scale": "A=0.9,F=0"}, "percentage"),
        ({"scale": "A,B"}, "no = sign"),
        ({"format": "moodle"}, "Name it g.csv"),
    ],
)
def test_mistakes_are_named(marked, tmp_path, options, cause):
    with pytest.raises(ml.MarkovError, match=cause):
        ml.gradebook(marked("a", *CLASS), tmp_path / "g.xlsx", **options)
