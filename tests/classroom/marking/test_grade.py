import itertools
import json
import math
import shutil
import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner

import markovlab as ml
from markovlab.cli import main
from markovlab.files.tables._read import Upload
from markovlab.files.tables._write import xlsx_bytes

# Ann's variants: 000 of three-cars, from the reference table, and 2 planes in 4 minutes at 9 a minute.
ANN = {"1_p1": "0.05065", "1_p2": "0,01839", "1_p3": "20307/200000", "1_p4": "82.94%"}
ANN |= {"1_at_least_two": "0.931", "2_p": f"{36**2 / 2 * math.exp(-36):.4g}"}
LONG = "student,exercise,question,answer"


@pytest.fixture
def grade(homework, rows):
    def run(*submissions):
        outcome = ml.grade(homework, submissions)
        return {row["student"]: row for row in rows(homework / "marks.csv")}, outcome.summary

    return run


def filled(folder, answers, file="Ann_Mary_Lee", name="returned.ipynb", change=None):
    notebook = json.loads((folder / f"students/{file}.ipynb").read_bytes())
    for cell in notebook["cells"]:
        variable = "".join(cell["source"]).split(" ")[0]
        if variable.removeprefix("answer_") in answers:
            cell["source"] = f'{variable} = "{answers[variable.removeprefix("answer_")]}"'
    if change:
        change(notebook)
    return Upload(name, json.dumps(notebook).encode())


def adding(source):
    return lambda notebook: notebook["cells"].append({"cell_type": "code", "source": source})


def test_a_class_of_thirty_from_a_windows_roster_to_marks(table, tmp_path, rows):
    pytest.importorskip("typst")
    surnames = ["Орлов", "Ёлкин", "Щукин", "Зайцев", "Белов", "Яшин"]
    names = [" ".join(pair) for pair in itertools.product(surnames, ["Пётр", "Илья", "Юрий", "Лев", "Фёдор"])]
    lines = [f"{n + 1};{name};ИС-21;21{n * 33:04}" for n, name in enumerate(names)]
    roster = table("Вымышленная группа", "", "№;ФИО;Группа;Зачётка", *lines, encoding="cp1251")
    folder, returned = tmp_path / "hw", tmp_path / "returned"
    options = ["--exercises", "three-cars", "--out", str(folder), "--lang", "ru"]
    made = CliRunner().invoke(main, ["assign", str(roster), *options])
    assert made.exit_code == 0, made.output
    assert len(list(folder.glob("students/*.pdf"))) == 31
    assert len(list(folder.glob("instructor/solutions/*.pdf"))) == 30

    reference = rows(Path(__file__).parents[2] / "reference/three-cars.answers.csv")
    returned.mkdir()
    for n, name in enumerate(names[:-1]):  # student n answers the first n % 6 questions
        right = [row for row in reference if row["variant"] == f"{n * 33:03}"][: n % 6]
        answers = {f"1_{row['question']}": f"{float(row['answer']):.4g}".replace(".", ",") for row in right}
        (returned / f"{n}.ipynb").write_bytes(filled(folder, answers, name.replace(" ", "_")).content)
    graded = CliRunner().invoke(main, ["grade", str(folder), str(returned)])
    assert graded.exit_code == 0, graded.output
    marks = rows(folder / "marks.csv")
    assert list(marks[0])[:3] == ["student", "score", "out_of"]
    expected = {name: str(n % 6) for n, name in enumerate(names)} | {names[-1]: "0"}
    assert {row["student"]: row["score"] for row in marks} == expected
    assert f"Missing (1):\n  {names[-1]}" in graded.stdout
    assert "Баллы: 1 из 5" in (folder / "feedback/Орлов_Илья.txt").read_text("utf-8")


@pytest.mark.parametrize("key", ["key.csv", "key.xlsx"])
def test_the_key_earns_full_marks(homework, grade, key):
    marks, _ = grade(homework / "instructor" / key)
    assert [(row["score"], row["out_of"], row["status"]) for row in marks.values()] == [
        ("6", "6", "marked")
    ] * 4


def merged(notebook):
    source = "\n".join("".join(cell["source"]) for cell in notebook["cells"])
    notebook.update(cells=[{"cell_type": "markdown", "source": source}], metadata={})


@pytest.mark.parametrize(
    "change",
    [
        None,
        merged,
        lambda notebook: notebook["cells"].reverse(),
        lambda notebook: notebook["cells"].extend(notebook["cells"]),
        lambda notebook: notebook["cells"].pop(0),
        adding('answer_1_p1 = ""\n# answer_1_p2 = 5\nanswer_1_p3 == 7\nraise SystemExit'),
        adding("answer_1_p1 = 0.050653  # again"),
    ],
)
def test_cells_may_be_copied_moved_and_added(homework, grade, change):
    marks, _ = grade(filled(homework, ANN, change=change))
    assert (marks["Ann Mary Lee"]["score"], marks["Ann Mary Lee"]["status"]) == ("6", "marked")
    assert marks["Bob Ray"]["status"] == "missing"


def test_conflicts_and_code_earn_nothing_and_are_listed(homework, grade, tmp_path):
    trap = f"open({str(tmp_path / 'ran')!r}, 'w')"
    change = adding(f"answer_1_p1 = 0.3\nanswer_2_p = {trap}")
    marks, summary = grade(filled(homework, ANN | {"2_p": ""}, change=change))
    assert (marks["Ann Mary Lee"]["score"], marks["Ann Mary Lee"]["status"]) == ("4", "check")
    assert 'three-cars p1 has the answers "0.05065"' in summary
    assert "not a number" in summary
    assert not (tmp_path / "ran").exists()


def test_feedback_and_summary_name_the_slip(homework, grade):
    _, summary = grade(filled(homework, ANN | {"2_p": f"{9**2 / 2 * math.exp(-9):.4g}"}))
    assert "λτ" in (homework / "feedback/Ann_Mary_Lee.txt").read_text("utf-8")
    assert summary.splitlines()[4].split() == ["airport-arrivals", "p", "0", "1", "0", "rate-for-mean", "(1)"]


@pytest.mark.parametrize(
    "lines",
    [
        [LONG, "Ann Mary Lee,three-cars,p1,0.05065", 'ann  mary LEE,Three cars,P2,"0,01839"'],
        ["ФИО;Задача;Вопрос;Ответ", "Lee Ann;1;р1;0,05065", "Lee A. M.;1;p2;1.839e-2"],
        ["Timestamp,Name,three-cars.p1,three-cars p2", "2025-03-01 10:00,Ann Mary Lee,0.05065,0.01839"],
        ["Surname,First name,1.p1,Exercise 1: p2 (one car)", "Lee,Ann,0.05065,0.01839"],
        ["record book,p1,p2: the probability of one car", "19-0000,0.05065,0.01839"],
        ["student,exercise,p1,p2", "Ann Mary Lee,three-cars,0.05065,0.01839"],
    ],
)
def test_forms_of_answer_table(table, grade, lines):
    marks, _ = grade(table(*lines))
    assert (marks["Ann Mary Lee"]["score"], marks["Ann Mary Lee"]["status"]) == ("2", "marked")


def test_namesakes_need_a_detail(table, grade):
    marks, summary = grade(table("name,group,p1", "Иванов Иван,B,1", "Иванов Иван Ильич,,1"))
    assert [marks[f"Иванов Иван Ильич ({group})"]["status"] for group in "AB"] == ["missing", "marked"]
    assert "could be any of" in summary


@pytest.mark.parametrize(
    ("early", "late", "score"),
    [
        ("28.02.2025 10:00:00", "01.03.2025 9:00:00", "1"),
        ("2025/03/01 11:00:00 AM GMT+3", "2025/03/01 1:00:00 PM GMT+3", "1"),
        ("2/28/2025 10:00:00", "3/1/2025 9:00:00", "1"),
        ("1/2/2025 10:00:00", "2/1/2025 10:00:00", "0"),
        ("", "", "0"),
    ],
)
def test_the_latest_row_of_a_form_counts_if_it_is_known(table, grade, early, late, score):
    marks, summary = grade(table("Timestamp,name,p1", f"{late},Ann Lee,0.05065", f"{early},Ann Lee,0.5"))
    assert marks["Ann Mary Lee"]["score"] == score
    assert "Duplicate (1)" in summary


@pytest.mark.parametrize("name", ["Bob Rey", "Ray"])
def test_a_misspelt_name_is_pointed_out_but_not_guessed(table, grade, name):
    marks, summary = grade(table("name,p1", f"{name},1", "Ann Lee,1"))
    assert marks["Bob Ray"]["status"] == "missing"
    assert 'If it is "Bob Ray"' in summary


def test_a_fraction_turned_into_a_date_is_reported(table, grade):
    assert "into a date" in grade(table(LONG, "Bob Ray,three-cars,p1,03.янв"))[1]


def test_bad_submissions_are_listed_and_the_rest_marked(homework, table, grade, tmp_path):
    good = filled(homework, ANN)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("a/ann.ipynb", good.content)
        archive.writestr("a/.ipynb_checkpoints/ann.ipynb", filled(homework, {"1_p1": "1"}).content)
        archive.writestr("cut.ipynb", good.content[:200])
    strangers = table(LONG, "Zed,three-cars,p1,1", "Bob Ray,three-cars,p9,1", "Bob Ray,airport-arrivals,q,1")
    others = [Upload("x.ipynb", b'{"cells": []}'), Upload("scan.pdf", b"%PDF-1.4"), Upload("b.zip", b"PK")]
    marks, summary = grade(tmp_path / "all.zip", good, strangers, tmp_path / "absent.csv", *others)
    assert marks["Ann Mary Lee"]["score"] == "6"
    for heading in ("Missing (2)", "Unreadable (4)", "Unknown (4)", "Duplicate (1)"):
        assert heading in summary


def test_another_students_answers_are_pointed_out(homework, grade):
    marks, _ = grade(filled(homework, ANN, "Bob_Ray"))
    assert 'three-cars (5 numbers) fit the variant of "Ann Mary Lee"' in marks["Bob Ray"]["notes"]
    marks, _ = grade(filled(homework, ANN), filled(homework, ANN, name="Bob_Ray (1).ipynb"))
    assert marks["Ann Mary Lee"]["status"] == "marked"
    assert "fit the variant" in marks["Bob Ray"]["notes"]


def test_marking_again_loses_nothing(homework, table, grade, rows):
    ann, bob = filled(homework, ANN), table(LONG, "Bob Ray,three-cars,p1,0.05065")
    grade(ann)
    assert grade(ann, bob)[0]["Bob Ray"]["status"] != "missing"
    assert "marks.earlier.csv" in ml.grade(homework, bob).warnings[0]
    assert rows(homework / "marks.earlier.csv")[0]["score"] == "6"
    (homework / "marks.csv").write_text("corrected")
    assert "marks.new.csv" in ml.grade(homework, [ann, bob]).warnings[0]
    assert (homework / "marks.csv").read_text() == "corrected"
    assert rows(homework / "marks.new.csv")[0]["score"] == "6"


def test_nothing_to_mark_writes_nothing(homework):
    with pytest.raises(ml.MarkovError, match="no column of answers"):
        ml.grade(homework, Upload("roster.xlsx", xlsx_bytes({"A": [["name"], ["Bob Ray"]]})))
    assert not (homework / "marks.csv").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 2', '"format": 3', "Update markovlab"),
        ('"tasks"', "", "damaged"),
        ('"Bob_', '"../', "damaged"),
    ],
)
def test_a_manifest_that_cannot_be_used(homework, old, new, message):
    path = homework / "instructor/manifest.json"
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(ml.MarkovError, match=message):
        ml.grade(homework, homework / "instructor/key.csv")


@pytest.mark.parametrize("packed", [False, True])
def test_the_key_and_old_marks_in_a_folder_are_nobodys_work(homework, grade, tmp_path, packed):
    (homework / "returned").mkdir()
    (homework / "returned/ann.ipynb").write_bytes(filled(homework, ANN).content)
    for _ in range(2):  # the second time, marks.csv is there too
        everything = shutil.make_archive(tmp_path / "all", "zip", tmp_path, "hw") if packed else tmp_path
        marks, summary = grade(everything)
        assert [row["score"] for row in marks.values()] == ["6", "0", "0", "0"]
        assert "Unreadable" not in summary
    assert "looks like the key" in grade(homework / "instructor/key.csv")[1]


@pytest.mark.parametrize(
    "lines",
    [
        [
            "Timestamp,Total score,Name,p1,p1 [Score],p1 [Feedback],p2,p2 [Score]",
            "2025-03-01 10:00,0.00 / 0,Ann Lee,0.05065,-- / 0,,0.01839,-- / 0",
        ],
        [
            "ID,Start time,Completion time,Email,Name,Your full name,p1,p2",
            "1,3/1/25 10:00:00,3/1/25 10:05:00,anonymous,,Ann Lee,0.05065,0.01839",
        ],
        [LONG, "Bob Ray,three-cars,p1,", "Ann Lee,three-cars,p1,", ",,p2,0.01839", ",,p4,0.8294"],
        ["name;p1;p3", "Ann Lee;0,05065.;20307/200000 ≈ 0,1015"],
    ],
)
def test_more_forms_of_answer_table(table, grade, lines):
    marks, _ = grade(table(*lines))
    assert (marks["Ann Mary Lee"]["score"], marks["Ann Mary Lee"]["status"]) == ("2", "marked")
    assert marks["Bob Ray"]["status"] == "missing"


def test_two_different_numbers_are_no_answer(table, grade):
    marks, _ = grade(table("name,p1,p2", "Ann Lee,0.05065 = 0.3,0.3 = 0.01839"))
    assert (marks["Ann Mary Lee"]["score"], marks["Ann Mary Lee"]["status"]) == ("0", "check")


@pytest.mark.parametrize(
    ("lines", "note"),
    [
        ([LONG, "Ann Lee,three-cars,p1,0.05065", "Ann Lee,three-cars,p9,1"], "is no question"),
        (["name,record book,p1", "Ann Lee,19-0407,0.05065"], "or the email of Bob Ray"),
        ([LONG + ",variant", "Ann Lee,three-cars,p1,0.05065,407"], 'gives variant "407"'),
    ],
)
def test_a_doubtful_row_shows_beside_the_mark(table, grade, lines, note):
    ann = grade(table(*lines))[0]["Ann Mary Lee"]
    assert (ann["score"], ann["status"]) == ("1", "check")
    assert note in ann["notes"]


def test_a_form_does_not_give_a_late_namesakes_answer_to_the_first(table, tmp_path, rows):
    lines = ["name,group,variant", "Ann Lee,A,1", "Bob Ray,A,2", "Ann Lee,B,3"]
    for count in (3, 4):
        ml.assign(table(*lines[:count]), "building-materials", tmp_path / "hw", formats="ipynb")
    form = table("Timestamp,name,group,p", "2025-03-01 10:00,Ann Lee,A,0.53", "2025-03-01 11:00,Ann Lee,,0.1")
    assert "could be any of" in ml.grade(tmp_path / "hw", form).summary
    assert rows(tmp_path / "hw/marks.csv")[0]["score"] == "1"


def test_a_forms_row_number_is_no_record_book(table, tmp_path):
    ml.assign(table("id,name", "1,Ann Lee"), "building-materials", tmp_path / "hw", formats="ipynb")
    with pytest.raises(ml.MarkovError, match="is not in this class"):
        ml.grade(tmp_path / "hw", table("ID,Completion time,Name,p", "1,3/1/25 10:05:00,Zed Other,0.5"))


@pytest.mark.parametrize(
    ("row", "name"),
    [
        ("1902,Bob Rey", "Bob Rey"),
        ("1902,Bob Rey", "Bob Ray"),
        ("1903,Bob Ray", "Bob Ray"),
        (",Ray Bob", "Ray Bob"),
    ],
)
def test_a_corrected_row_keeps_its_sheet_and_its_mark(table, tmp_path, rows, row, name):
    folder = tmp_path / "hw"
    ml.assign(table("id,name", "1,Ann Lee", "1902,Bob Ray"), "building-materials", folder, formats="ipynb")
    key = rows(folder / "instructor/key.csv")
    again = ml.assign(table("id,name", "1,Ann Lee", row), "building-materials", folder)
    assert "taken for the same students" in again.warnings[0]
    assert rows(folder / "instructor/key.csv") == key
    ml.grade(folder, table("name,p", f"{name},{key[1]['answer']}"))
    assert [row["score"] for row in rows(folder / "marks.csv")] == ["0", "1"]
