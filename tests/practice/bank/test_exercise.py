"""An instructor's own exercise, made by following docs/exercises.md, and the mistakes made in it."""

import re
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import markovlab as ml
from markovlab.practice.bank._exercise import load
from markovlab.practice.bank._key import answers_text

MANUAL = (Path(__file__).parents[3] / "docs" / "exercises.md").read_text(encoding="utf-8")
FILES = {"exercise.toml": "toml", "variants.csv": "csv", "en.md": "markdown", "solver.py": "python"}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "weather").mkdir()
    for name, kind in FILES.items():
        block = re.search(f"```{kind}\n(.*?)```", MANUAL.split("## Writing an exercise")[1], re.DOTALL)
        (tmp_path / "weather" / name).write_text(block[1], encoding="utf-8")
    return tmp_path / "weather"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_the_manuals_example_works(folder):
    task = ml.exercise(folder, 1)
    assert task.answers == {"fine": 0.75}
    assert "with probability $0.2$." in task.statement and "| $S_{2}$ → $S_{1}$ | $0.6$ |" in task.statement
    assert task.check(fine=0.8)["fine"].slip == "tomorrow"
    assert r"$0.2 \pi_1 = 0.6 \pi_2$" in task.hint().markdown
    assert r"$\pi_1 = \frac{3}{4} = 0.75$" in task.solution().markdown
    drawn = ml.exercise(str(folder), "fresh-1")
    assert drawn.check(drawn.data["clearing"] / sum(drawn.data.values()))
    assert sorted(path.name for path in folder.iterdir()) == sorted(FILES)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("exercise.toml", "format = 2", "format = 3", "toml, line 1: its format is 3.*Update markovlab"),
        ("exercise.toml", "format = 2", "", 'must say "format = 2"'),
        ("exercise.toml", '"clouding",', "clouding,", "toml: .*line 2"),
        ("exercise.toml", '"clouding"', '"lambda"', 'line 2: "lambda" cannot name'),
        ("exercise.toml", "\n", "\ntolerence = 0.01\n", 'line 2: "tolerence" is not a setting'),
        ("exercise.toml", "\n", "\ntolerance = 5\n", "line 2: the tolerance must be a share"),
        ("exercise.toml", "\n", '\ndigits = [["clouding"]]\n', "line 2: .*every parameter once"),
        ("exercise.toml", "\n", '\ndigits = [["clouding"], ["clearing"]]\n', "must have the rows 0 to 9"),
        ("variants.csv", "clearing", "clear", 'variants.csv has no column headed "clearing"'),
        ("variants.csv", "2,0.1", "01,0.1", 'line 3: variant "01" is also in .*line 2'),
        ("variants.csv", "2,0.1", ",0.1", "line 3 has no variant number"),
        ("variants.csv", "0.3", "much", 'variant 2: .*line 3.*"much"'),
        ("variants.csv", "0.3", "1.3", "variant 2: .*negative"),
        ("en.md", "# Tomorrow", "Tomorrow", "en.md, line 1: .*title"),
        ("en.md", "{{clouding}}.", "{{fine}}.", "en.md, line 3: {{fine}} has no value"),
        ("en.md", "{{clouding}}.", "{{clouding}.", "line 3: .* is not a placeholder"),
        ("en.md", "{{clouding}}.", "{{clouding.__class__}}.", "line 3: .* is not a placeholder"),
        ("en.md", "($S_2$)", "($S_2)", "line 3: a formula is not closed"),
        ("en.md", "{{graph}}", "${{graph}}$", "line 5: {{graph}} is a DiscreteChain"),
        ("en.md", "## Hints", "## Tips", 'line 10: "## Tips" is unknown'),
        ("en.md", "## Hints", "### Solution", 'line 10: what follows "### Solution" would be shown'),
        ("en.md", "{{graph}}", "**Решение:**", "line 5: .* would be shown to students"),
        ("en.md", "## Hints", "### Answer", "line 10: this section is a list"),
        ("en.md", "- fine:", "- ", "line 8: begin this item with its name"),
        ("en.md", "- fine:", "- sunny:", 'answers "fine", but the questions are "sunny"'),
        ("en.md", "{{clearing}}", "{{cleaning}}", "line 11: {{cleaning}} has no value"),
        ("en.md", "- tomorrow:", "- today:", 'does not explain the slip "tomorrow"'),
        ("en.md", "{{=fine}}", "{{=wet}}", "line 19: {{=wet}} has no value"),
        ("solver.py", "def solve(v):", "def solve(v)", "solver.py, line 8: SyntaxError"),
        ("solver.py", "def solve", "def answer", "no function solve"),
        ("solver.py", '["S1"]', '["S0"]', "solver.py, line 9: KeyError"),
        ("solver.py", "v.clouding,", "v.cloud,", "solver.py, line 5: AttributeError"),
        ("solver.py", '{"fine": chain(v).stationary()["S1"]}', "0.75", "Give a dictionary"),
        ("solver.py", 'stationary()["S1"]', "stationary()", "not a number"),
        (
            "solver.py",
            'chain(v).stationary()["S1"]',
            "1 / (5 * v.clouding - 1)",
            "variant 1: .*by zero.*line 9",
        ),
        ("solver.py", '{"fine": 1 - v.clouding}', '{"fin": 1}', 'slip "tomorrow" answers "fin"'),
    ],
)
def test_a_mistake_is_named_with_its_place(folder, file, old, new, message):
    edit(folder / file, old, new)
    with pytest.raises(ml.MarkovError, match=message):
        answers_text(str(folder), steps=True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("def draw", "def throw", "has no draw"),
        ('{"clouding": dice', '{"cloud": dice', 'draw\\(\\) gives "cloud"'),
        ("dice.number(0.3, 0.8, 0.05)", "2", "none of 1,000 draws is usable: .*negative"),
        ("dice.number(0.3, 0.8, 0.05)", "dice.choice({0.3, 0.4})", "line 25: .*no fixed order"),
    ],
)
def test_a_mistake_in_drawing_is_named(folder, old, new, message):
    edit(folder / "solver.py", old, new)
    with pytest.raises(ml.MarkovError, match=message):
        ml.exercise(folder, seed=1)


def test_draws_that_make_no_model_or_hide_a_slip_are_thrown_again(folder):
    edit(folder / "solver.py", "dice.number(0.05, 0.45, 0.05)", "dice.choice([0.2, 0.4, 2])")
    edit(folder / "solver.py", "dice.number(0.3, 0.8, 0.05)", "0.6")  # with 0.4, tomorrow is the long run
    assert {load(folder).draw(seed).data["clouding"] for seed in range(20)} == {Fraction(1, 5)}


@pytest.mark.parametrize("name", ["exercise.toml", "en.md", "solver.py"])
def test_a_missing_file_is_named(folder, name):
    (folder / name).unlink()
    with pytest.raises(ml.MarkovError, match=name):
        load(folder)


def test_the_least_that_an_exercise_needs(folder):
    (folder / "en.md").unlink()
    text = "# Погода\r\n<!-- {{заметка -->\r\nДано {{clouding}}.\r\n## Вопросы\r\n1. fine: долю\r\nясных дней"
    (folder / "ru.md").write_bytes(text.encode("cp1251"))
    (folder / "solver.py").write_text('def solve(v):\n    return {"fine": 0}\n', encoding="utf-8-sig")
    task = ml.exercise(folder, lang="ru")
    assert r"Дано $\text{0,2}$." in task.statement and "долю ясных дней" in task.statement
    assert task.check("0") and not task.check("0,001")
    assert "Подсказок больше нет" in task.hint().markdown
    assert "Погода" in ml.exercise(folder).statement


def test_the_stated_precision_follows_the_tolerance(folder):
    edit(folder / "exercise.toml", "\n", "\ntolerance = 0.02\n")
    task = ml.exercise(folder)
    assert "at least 3 significant digits" in task.statement and "within 2%" in task.statement
    assert task.check(0.76) and not task.check(0.77)


def test_the_fingerprint_follows_the_content_but_not_line_ends(folder):
    before = load(folder).fingerprint
    for name in FILES:
        (folder / name).write_bytes((folder / name).read_bytes().replace(b"\r", b"").replace(b"\n", b"\r\n"))
    assert load(folder).fingerprint == before
    edit(folder / "variants.csv", "0.6", "0.7")
    assert load(folder).fingerprint != before


def test_a_copy_with_the_banks_name_needs_its_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy = shutil.copytree(ml.exercise("three-cars").folder, tmp_path / "three-cars")
    edit(copy / "solver.py", '"S1", 3', '"S1", 1')
    assert ml.exercise("./three-cars").answers["p1"] == 0.37
    with pytest.warns(UserWarning, match='write "./three-cars"'):
        assert ml.exercise("three-cars").answers["p1"] == 0.050653


def test_digits_choose_columns():
    cars = load("three-cars")
    assert [float(x) for x in cars.variant("407").data.values()] == [0.25, 0.18, 0.19, 0.1, 0.4, 0.75]
    assert {cars.variant(label).label for label in (7, 7.0, "07", " 007 ")} == {"007"}
    assert [cars.label_for_record_book(text) for text in ("19-0007", "42", "none")] == ["007", "042", None]
    assert load("birth-death").label_for_record_book("407") is None


def test_unknown_names_and_variants_are_refused():
    with pytest.raises(ml.MarkovError, match='Did you mean "three-cars"'):
        load("three_cars")
    with pytest.raises(ml.MarkovError, match='no variant "1000". Choose from 000–999, or "fresh-1"'):
        load("three-cars").variant(1000)


@pytest.mark.parametrize(
    ("clouding", "drawn", "listed"),
    [("0.2", 0.2, False), ("1/3", Fraction(1, 3), False), ("0.12347", None, True)],
)
def test_a_graph_never_rounds_the_data_away(folder, clouding, drawn, listed):
    edit(folder / "variants.csv", "0.2", clouding)
    models = []
    statement = load(folder).variant(1).statement(image=lambda model: models.append(model) or "graph.png")
    assert "![State graph](graph.png)" in statement
    assert ("| $S_{1}$ → $S_{1}$ | $0.87653$ |" in statement) == ("→" in statement) == listed
    assert models[0].matrix.loc["S1", "S2"] == (drawn or Fraction(clouding))
