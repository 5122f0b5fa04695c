"""Private sheets, spread variants, tickets, and questions of every kind. The students are made up."""

import base64
import json
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import markovlab as ml
from markovlab.classroom.handouts._tickets import theory
from markovlab.files.tables._read import Upload
from markovlab.practice.bank._exercise import THEMES

PUMPS = Path(__file__).parents[2] / "fixtures/format-2/pumps"


def text_of(notebook):
    return "\n".join("".join(cell["source"]) for cell in json.loads(notebook.read_bytes())["cells"])


def test_a_private_assignment_names_no_exercise_question_or_variant(table, tmp_path, rows, returned):
    roster = table("name,variant", "Ann Lee,1")
    for folder in ("a", "b"):
        made = ml.assign(
            roster, "three-cars,car-wash", tmp_path / folder, formats="ipynb", private=True, seed="x"
        )
    assert "variants were passed over" in made.warnings[0]
    first, key = (rows(tmp_path / folder / "instructor/key.csv") for folder in ("a", "b"))
    assert [row["variant"] for row in first] != [row["variant"] for row in key]  # the seed does not give them
    folder = tmp_path / "b"
    ml.grade(folder, Upload("a.ipynb", returned(folder, "Ann_Lee", {"1_5": key[4]["answer"], "2_1": "0.99"})))
    assert rows(folder / "marks.csv")[0]["three-cars at_least_two"] == "1"
    given = (folder / "students/Ann_Lee.ipynb").read_text() + (folder / "feedback/Ann_Lee.txt").read_text()
    secret = json.loads((folder / "instructor/manifest.json").read_bytes())["secret"]
    titles = [
        ml.exercise(name).statement.splitlines()[0].strip("# ").split(",")[0]
        for name in ("three-cars", "car-wash")
    ]
    assert [
        word
        for word in ["three-cars", "car-wash", "fresh-", "ariant", "at_least", secret, *titles]
        if word in given
    ] == []
    ml.assign(table("name,variant", "Ann Lee,1", "Bob Ray,2"), "three-cars,car-wash", folder)
    assert rows(folder / "instructor/key.csv")[: len(key)] == key
    assert "car-wash" not in (folder / "students/Bob_Ray.ipynb").read_text()


def test_variants_that_are_alike_or_missing_can_be_spread(table, tmp_path, rows):
    roster = table("name,variant", *(f"Made Up{k},{k}" for k in range(1, 11)))
    assert "--spread" in ml.assign(roster, "three-cars", tmp_path / "a", formats="ipynb").warnings[0]
    assert ml.assign(roster, "three-cars", tmp_path / "b", formats="ipynb", spread=True).warnings == []
    key = rows(tmp_path / "b/instructor/key.csv")
    answers = [{(row["question"], row["answer"]) for row in key[k : k + 5]} for k in range(0, 50, 5)]
    assert max(len(one & other) for one in answers for other in answers if one is not other) <= 2
    roster = table("name,variant", "Ann Lee,13", "Bob Ray,2")
    with pytest.raises(ml.MarkovError, match="--spread"):
        ml.assign(roster, "birth-death", tmp_path / "c", formats="ipynb")
    for _ in range(2):
        ml.assign(roster, "birth-death", tmp_path / "c", formats="ipynb", spread=True)
    assert rows(tmp_path / "c/instructor/key.csv")[-1]["variant"] == "2"


def test_every_theme_has_theory_in_both_languages():
    counts = [{theme: len(pairs) for theme, pairs in theory(lang).items()} for lang in ("en", "ru")]
    assert counts[0] == counts[1] and set(counts[0]) == set(THEMES) and min(counts[0].values()) >= 4


def test_a_ticket_asks_what_if_on_the_students_own_numbers(table, tmp_path):
    """Variant 1 has 9 planes a minute, and asks for 2 of them in 4 minutes."""
    from scipy.stats import poisson

    ml.assign(table("name,variant", "Ann Lee,1"), "airport-arrivals", tmp_path / "a", formats="ipynb")
    ticket, solved = (
        text_of(tmp_path / f"a/instructor/{name}.ipynb") for name in ("tickets", "tickets-answers")
    )
    assert re.findall(r"\*\*(\d)\.\*\*", ticket) == ["1", "2", "3"] and "\n> " not in ticket
    assert re.search(r"one number is \$(10\$ in place of \$9|5\$ in place of \$4)\$", ticket)
    before, after = map(
        float, re.search(r"It falls from (\S+) to (\S+)\.", solved.replace("·10^", "e")).groups()
    )
    assert before == pytest.approx(poisson.pmf(2, 36), rel=1e-3, abs=0)
    assert after == pytest.approx(poisson.pmf(2, 40 if "10" in ticket else 45), rel=1e-3, abs=0)


def test_every_kind_of_question_from_the_sheet_to_partial_marks(table, tmp_path, rows):
    folder = tmp_path / "a"
    made = ml.assign(table("name,variant", "Ann Lee,1"), PUMPS, folder, formats="ipynb,moodle")
    assert '"pumps model"' in made.warnings[0]
    key = {row["question"]: row["answer"].lstrip("'") for row in rows(folder / "instructor/key.csv")}
    page = next(ElementTree.parse(folder / "instructor/moodle.xml").iter("questiontext")).findtext("text")
    assert page.count(":NUMERICAL:") == 9 + 3 + 1 and page.count(":MULTICHOICE_H:") == 1

    def marks(answers):
        notebook = json.loads((folder / "students/Ann_Lee.ipynb").read_bytes())
        for cell in notebook["cells"]:
            if found := re.match(r'answer_1_(\w+) = (r"""\n|")', source := "".join(cell["source"])):
                cell["source"] = found[0] + answers[found[1]] + source[found.end() :]
        ml.grade(folder, Upload("a.ipynb", json.dumps(notebook).encode()))
        return rows(folder / "marks.csv")[0]

    assert (marks(key)["score"], marks(key)["out_of"]) == ("11", "11")
    short = marks(key | {"model": "\n".join(key["model"].splitlines()[:-1]), "final": "0.5; 0.3; 0.2"})
    assert 0 < float(short["pumps model"]) < 3 and short["pumps final"] == "0"
    assert ml.assign(table("name,variant", "Ann Lee,1", "Bob Ray,1"), PUMPS, folder).summary.startswith(
        "2 students"
    )


def test_moodle_gets_a_category_of_its_own_and_late_variants_once(table, tmp_path):
    def read(path):
        questions = list(ElementTree.parse(path).getroot())
        return questions[0].findtext("category/text"), [
            one.findtext("name/text")[-1] for one in questions[1:]
        ]

    for folder, variant in (("a", 1), ("b", 2)):
        ml.assign(
            table("name,variant", f"Ann Lee,{variant}"), "birth-death", tmp_path / folder, formats="moodle"
        )
    category = read(tmp_path / "a/instructor/moodle.xml")[0]
    assert category != read(tmp_path / "b/instructor/moodle.xml")[0]
    late = ml.assign(table("name,variant", "Ann Lee,1", "Bob Ray,3"), "birth-death", tmp_path / "a")
    assert "import only instructor/moodle-added-1.xml" in late.warnings[0]
    assert read(tmp_path / "a/instructor/moodle-added-1.xml") == (category, ["3"])


def test_a_notebook_holds_its_graph_and_the_arrows_as_text(table, tmp_path):
    ml.assign(table("name,variant", "Ann Lee,1"), "birth-death", tmp_path / "a", formats="ipynb")
    text = text_of(tmp_path / "a/students/Ann_Lee.ipynb")
    assert "](data:image/png;base64," in text and "attachment" not in text
    assert re.search(r"(?m)^\|.*\|$", ml.exercise("birth-death", 1).statement)[0] in text


def test_an_exercises_own_picture(table, tmp_path):
    from matplotlib import image

    own = shutil.copytree(ml.exercise("airport-arrivals").folder, tmp_path / "own")
    (own / "en.md").write_text(
        (own / "en.md").read_text().replace("\n## Questions", "\n![a plane](plane.jpg)\n\n## Questions")
    )
    with pytest.raises(ml.MarkovError, match='"plane.jpg", which is not a file'):
        ml.assign(None, own, tmp_path / "a", count=1, formats="ipynb")
    image.imsave(own / "plane.jpg", [[0, 1], [1, 0]])
    ml.assign(None, own, tmp_path / "a", count=1, formats="ipynb,moodle")
    assert "![a plane](data:image/png" in text_of(tmp_path / "a/students/Student_1.ipynb")
    assert next(ElementTree.parse(tmp_path / "a/instructor/moodle.xml").iter("file")).text.startswith("iVBOR")


def test_own_pictures_reach_the_solution_and_the_self_check(tmp_path):
    from matplotlib import image

    own = shutil.copytree(ml.exercise("airport-arrivals").folder, tmp_path / "own")
    text = (own / "en.md").read_text().replace("\n## Questions", "\n![a](plane.png)\n\n## Questions")
    text = text.replace("## Hints\n", "## Hints\n- ![b](plane.png)\n")
    (own / "en.md").write_text(text.replace("## Solution\n", "## Solution\n![c](plane.png)\n\n"))
    image.imsave(own / "plane.png", [[0, 1], [1, 0]])
    address = f"(data:image/png;base64,{base64.b64encode((own / 'plane.png').read_bytes()).decode()})"
    task = ml.exercise(own)
    assert f"![a]{address}" in task.statement and f"![b]{address}" in task.hint().markdown
    assert f"![c]{address}" in task.solution().markdown
    assert "base64" not in repr(task) + str(task.solution())
    ml.assign(None, own, tmp_path / "a", count=1, formats="ipynb")
    assert f"![c]{address}" in text_of(tmp_path / "a/instructor/solutions/Student_1.ipynb")


def test_private_feedback_and_moodle_use_only_the_sheets_labels(table, tmp_path, rows):
    folder = tmp_path / "a"
    ml.assign(table("name", "Ann Lee"), "car-wash", folder, formats="ipynb,moodle", private=True)
    key = {row["label"]: float(row["answer"]) for row in rows(folder / "instructor/key.csv")}
    ml.grade(folder, table("name,1b,1c", f"Ann Lee,{key['1b'] * 1.37},{key['1c'] * 1.37}"))
    assert "follows from your answer to 1b," in (folder / "feedback/Ann_Lee.txt").read_text("utf-8")
    bank = ElementTree.parse(folder / "instructor/moodle.xml")
    assert bank.findtext(".//name/text") == "Task 1, variant 1"
    assert bank.findtext(".//category/text").endswith("/Task 1")


def test_each_task_says_where_its_unknowns_start(tmp_path):
    ml.assign(None, "call-counter,two-pumps", tmp_path / "a", count=1, formats="ipynb")
    assert re.findall(r"with `p(\d)`, `p", text_of(tmp_path / "a/students/Student_1.ipynb")) == ["0", "1"]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler")
def test_printed_pages(table, tmp_path):
    pytest.importorskip("typst")

    def pages(name):
        return subprocess.check_output(["pdftotext", tmp_path / "a" / name, "-"], text=True).split("\f")[:-1]

    roster = table("name", "Орлова Анна", "Made \U00013000\U0010fffd Up")
    options = {
        "formats": "pdf",
        "lang": "ru",
        "aim": "Понять *всё*",
        "two_sided": True,
        "room": 16,
        "tolerance": "1%",
    }
    made = ml.assign(roster, "three-cars,airport-arrivals,birth-death", tmp_path / "a", **options)
    assert len(made.warnings) == 1 and "Made" in made.warnings[0] and "Орлова" not in made.warnings[0]
    printout, sheet = pages("students/all-sheets.pdf"), "".join(pages("students/Орлова_Анна.pdf"))
    assert [k % 2 for k, page in enumerate(printout) if "Понять *всё*" in page] == [0, 0] and len(
        printout
    ) % 2 == 0
    assert sheet.count("1%") == 1 and "1д" in sheet and "at_least_two" not in sheet
    assert all("ТОЛЬКО ДЛЯ ПРЕПОДАВАТЕЛЯ" in page for page in pages("instructor/solutions/Орлова_Анна.pdf"))


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler")
def test_no_ticket_is_split_between_pages(tmp_path):
    pytest.importorskip("typst")
    ml.assign(None, "airport-arrivals", tmp_path / "a", count=7, formats="pdf")
    for name in ("tickets", "tickets-answers"):
        text = subprocess.check_output(["pdftotext", tmp_path / f"a/instructor/{name}.pdf", "-"], text=True)
        counts = [(page.count("Student "), page.count("3. Question")) for page in text.split("\f")[:-1]]
        assert len(counts) > 1 and all(names == ends for names, ends in counts) and "\ue004" not in text
