import subprocess
import sys
from types import SimpleNamespace

import pytest

import markovlab as ml
from markovlab.practice import _exercise_page


def test_checking_some_answers():
    task = ml.exercise("three-cars", variant="000")
    assert task.check(p1="0,05065", at_least_two="93.1%")
    verdicts = task.check({"p2": 0.01839}, p1=0.1369)
    assert not verdicts
    assert {name: verdict.status for name, verdict in verdicts.items()} == {"p1": "slip", "p2": "right"}
    assert "one step too few" in repr(verdicts) and "0.05" not in repr(verdicts)
    assert "Не хватает одного шага" in repr(ml.exercise("three-cars", "000", lang="ru").check(p1=0.1369))


@pytest.mark.parametrize(("given", "named"), [((), {}), ((0.5,), {}), ((), {"p5": 0.5})])
def test_a_check_must_name_its_questions(given, named):
    with pytest.raises(ml.MarkovError, match=r"Write check\(p1=\.\.\., p2"):
        ml.exercise("birth-death").check(*given, **named)


def test_hints_come_one_at_a_time():
    task = ml.exercise("airport-arrivals")
    starts = [str(task.hint())[:12] for _ in range(3)]
    assert starts == ["Hint 1 of 2.", "Hint 2 of 2.", "There are no"]


def test_a_seed_chooses_a_variant_that_its_label_gives_again():
    task = ml.exercise("birth-death", seed="Ада")
    assert (
        ml.exercise("birth-death", task.variant).data == task.data != ml.exercise("birth-death", seed=1).data
    )
    with pytest.raises(ml.MarkovError, match="only one"):
        ml.exercise("birth-death", 1, seed=1)


def test_the_form():
    form = ml.exercise("birth-death", 1)._form()
    form.boxes["p1"].text, form.boxes["p2"].text, form.boxes["p3"].text = "8/49", "1", "<b>"
    form.check_button.click()
    shown = [verdict.value for verdict in form.verdicts.values()]
    for words, html in zip(["Right", "not normalised", "is not a number", "No answer"], shown, strict=True):
        assert words in html
    for _ in range(3):
        assert not form.hint_button.disabled
        form.hint_button.click()
    assert form.hint_button.disabled and "Hint 3 of 3" in form.hints.outputs[0]["data"]["text/markdown"]
    form.solution_button.click()
    assert r"\frac{8}{49}" in form.solution.outputs[0]["data"]["text/markdown"]
    form.solution_button.click()
    assert not form.solution.outputs and not form.status.value


def test_a_notebook_gets_text_then_the_graph_then_questions_and_the_form(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(kernel=None))
    monkeypatch.setattr(_exercise_page, "display", lambda item, **_: shown.append(item))
    ml.exercise("birth-death", 1)._ipython_display_()
    statement, graph, questions, form = shown
    assert statement["text/markdown"].startswith("### A birth-death process with four states, variant 1")
    assert graph["image/png"].startswith(b"\x89PNG")
    assert "`p4`" in questions["text/markdown"] and "0.2%" in questions["text/markdown"]
    assert "Run this cell" in form._repr_mimebundle_()[0]["text/markdown"]


def test_checking_from_code_loads_no_widgets_or_plots():
    code = "import markovlab as ml, sys; ml.exercise('birth-death').check(p4='3/7'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"ipywidgets", "matplotlib"} & set(loaded)


def test_a_tiny_answer_may_be_quoted_briefly_but_not_as_zero():
    exercise = ml.exercise("airport-arrivals", "1")
    assert [bool(exercise.check(p=typed)) for typed in ("1,5·10^-13", "1.52e-13", 0)] == [True, False, False]
