"""Questions of every kind, on the stored exercise of format 2. The answers were worked out by hand."""

import csv
import io
import json
import shutil
from pathlib import Path

import pytest

import markovlab as ml
from markovlab.practice.bank._exercise import load
from markovlab.practice.bank._key import answers_text
from markovlab.practice.judge._judge import mark

PUMPS = Path(__file__).parents[2] / "fixtures/format-2/pumps"
RIGHT = {
    "model": "one -> two: 1/4\ntwo -> one: 2/50\none -> none: 0,02\nnone -> one: 0.25",
    "rates": "-0.04 0.04 0\n0.25 -0.27 0.02\n0 0.25 -0.25",
    "classes": "{two, one, none} closed",
    "balance": "2λ p1 = μ p2\n0.02 p_one = 0.25 p_none\np1 + p2 + p3 = 1",
    "final": "625/733; 100/733; 8/733",
    "lost": "7.9 h",
    "jumps": "0 1 0\n0.926 0 0.074\n0 1 0",
    "quiet": "e^(-0.04t)",
    "better": "2",
}
# A student who has the second pump fail twice as fast, and makes no other mistake.
CARRIED = {
    "model": "A -> B: 0.04\nB -> A: 0.25\nB -> C: 0.04\nC -> B: 0.25",
    "balance": "0.04 p1 = 0.25 p2\n0.04 p2 = 0.25 p3\np1 + p2 + p3 = 1",
    "final": "0.8435; 0.1350; 0.02159",
    "lost": "15.5",
}


def test_right_answers_are_right_by_stored_data():
    stored = json.loads(json.dumps(load(PUMPS).variant(1).questions()))
    assert {q["id"]: mark(q, RIGHT[q["id"]]).status for q in stored} == dict.fromkeys(RIGHT, "right")
    assert (stored[0]["points"], stored[5]["tolerance"]) == (3, 0.01)


def test_a_wrong_model_that_is_carried_on_is_followed_to_the_end():
    stored = {q["id"]: q for q in json.loads(json.dumps(load(PUMPS).variant(1).questions()))}
    marks = {name: mark(stored[name], typed, "en", CARRIED) for name, typed in CARRIED.items()}
    assert [verdict.follows for verdict in marks.values()] == [(), ("model",), ("model",), ("final",)]
    assert not any(verdict.right for verdict in marks.values())
    assert not mark(stored["lost"], "12", "en", CARRIED).follows


def test_slips_of_other_kinds():
    verdicts = ml.exercise(PUMPS, 1).check(
        model=RIGHT["model"].replace("2/50", "1/50"), quiet="exp(-λt)", better=1
    )
    assert [verdict.slip for verdict in verdicts.values()] == ["one-pump", "one-pump", "fitter"]


@pytest.mark.parametrize("variant", ["2", "fresh-1"])
def test_every_key_can_be_typed_back(variant):
    task = ml.exercise(PUMPS, variant)
    assert task.check(task.answers)
    rows = csv.DictReader(io.StringIO(answers_text(PUMPS, variant=variant, format="csv").lstrip("\ufeff")))
    assert task.check({row["question"]: row["answer"].lstrip("'") for row in rows})


def test_the_statement_the_solution_and_the_key_show_every_kind():
    task = ml.exercise(PUMPS, 1)
    assert r"2\. pumps that last twice as long, so that $\lambda$ is halved" in task.statement
    assert "one arrow a line" in task.statement
    for text in str(task.solution()), answers_text(PUMPS, variant="1"):
        assert all(name in text for name in RIGHT) and "0.0109" in text


def test_the_form_has_a_fitting_box_for_each_kind_and_judges_again_what_follows():
    form = ml.exercise(PUMPS, 1)._form()
    for name, typed in (RIGHT | CARRIED).items():
        form.boxes[name].text = typed
    assert {name: box.text for name, box in form.boxes.items()} == RIGHT | CARRIED
    form.check_button.click()
    assert "follows" in form.verdicts["lost"].value and "Right" in form.verdicts["better"].value
    assert "<sub>2</sub>" in form.boxes["balance"].preview.value
    form.boxes["model"]._inputs[0].value = RIGHT["model"]
    assert "Right" in form.verdicts["model"].value and "follows" not in form.verdicts["final"].value
    assert not form.status.value


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("exercise.toml", "format = 2", "format = 1", r'line 1: \[questions\] needs "format = 2"'),
        ("exercise.toml", '"matrix"', '"table"', 'line 6: the question "rates": its kind'),
        ("exercise.toml", 'unit = "h"', 'form = "balance"', "does not apply"),
        ("exercise.toml", 'unit = "h"', 'unit = "1/2"', '"unit" must be'),
        ("exercise.toml", "rates =", "generator =", 'describes "generator"'),
        ("exercise.toml", "720 final_3", "24 final_3", "gives 0.26.* but the answer is 7.85"),
        ("exercise.toml", "720 final_3", "720 quiet", '"quiet" is not a name'),
        ("exercise.toml", '["model"]', '["classes"]', "only from an earlier model"),
        ("exercise.toml", '["lam"]', '["nu"]', '"given" names "nu"'),
        ("exercise.toml", '"classes" }', '"choice" }', 'line 9: "classes" is a choice, but lacks options'),
        ("solver.py", '"classes": model', '"classes": 1', 'the classes "classes"'),
        ("solver.py", '"better": 2', '"better": 4', "among 3 options"),
        ("solver.py", '{"better": 1}', '{"balance": 1}', "finds the cause itself"),
    ],
)
def test_an_author_is_told_what_is_wrong(tmp_path, file, old, new, words):
    folder = shutil.copytree(PUMPS, tmp_path / "pumps")
    text = (folder / file).read_text(encoding="utf-8")
    (folder / file).write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(ml.MarkovError, match=words):
        ml.exercise(folder)
