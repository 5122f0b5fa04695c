import json
from dataclasses import replace

import pytest

import markovlab as ml
from markovlab.views.widgets._predictions import Prediction, ask


def car(a=0.2, b=0.9):
    return ml.DiscreteChain([[1 - a, a], [b, 1 - b]], states=["up", "down"])


def up(position):
    return position.model.stationary()["up"]


TREND = Prediction(
    "trend",
    "Repairs slow down. What does $\\pi_1$ do? <b>",
    lambda before, after: "falls" if up(after) < up(before) else "rises",
    lambda before, after: f"From {up(before):.3f} to {up(after):.3f}.",
    choices={"rises": "It rises", "falls": "It falls"},
    after={"b": 0.3},
)
LIMIT = Prediction(
    "limit", "Where does it settle?", lambda _, after: up(after), "b/(a + b).", before={"a": 0.3}
)


def quizzed(*predictions, build=car, **options):
    lab = ml.labs.step_by_step(build, a=(0, 1), b=(0, 1))
    return lab, ask(lab, predictions, **options)


def test_the_controls_move_after_the_commitment_and_the_reason_follows():
    heard = []
    lab, quiz = quizzed(TREND, LIMIT, on_verdict=heard.append)
    assert lab.values["b"] == 0.9 and "0.600" not in str(quiz.widget.card)
    assert "<b>" not in quiz.widget.card["question"]
    quiz._act("choose", 0)
    quiz._act("choose", 1)  # a second click changes nothing
    assert heard == [("trend", "rises", False, "falls", "From 0.818 to 0.600.")]  # 9/11 and 3/5
    assert lab.values["b"] == 0.3 and "(0.6, 0.4)" in lab._picture.value
    assert "b: 0.90 → 0.30" in quiz.widget.card["message"]
    quiz._act("flip")
    assert lab.values["b"] == 0.9
    quiz.next()
    assert lab.values == {"a": 0.3, "b": 0.9, "start": "up", "k": 0}
    assert quiz.commit("3/4").right
    quiz.next()
    assert quiz.widget.card["title"] == "Predictions: 1 of 2 right"


def test_the_answer_follows_the_model_of_the_notebook():
    _, quiz = quizzed(TREND, build=lambda a=0.2, b=0.9: car(b, a))
    assert quiz.solve(0) == ("rises", "From 0.182 to 0.400.")


@pytest.mark.parametrize(
    ("veil", "graph", "plot", "caption"),
    [(None, 0, 0, 0), ("plots", 1, 0, 0), ("caption", 1, 1, 0), ("nothing", 1, 1, 1)],
)
def test_what_is_veiled_is_not_sent(veil, graph, plot, caption):
    lab, quiz = quizzed(replace(LIMIT, veil=veil))

    def seen():
        return [text in lab._picture.value for text in (">p(0)<", ">probability<", "0.75, 0.25")]

    assert seen() == [graph, plot, caption]
    quiz.commit("0.1")
    assert seen() == [1, 1, 1]


def test_trying_it_first_is_veiled_unless_the_student_chooses_to_explore():
    lab, quiz = quizzed(TREND)
    lab.controls["b"].value = 0.3
    assert "(0.6, 0.4)" not in lab._picture.value
    quiz._act("explore")
    assert "(0.6, 0.4)" in lab._picture.value and not quiz.widget.card["choices"]
    quiz._act("back")
    assert lab.values["b"] == 0.9 and quiz.widget.card["choices"]
    lab.set(b=0.3)
    assert "(0.6, 0.4)" in lab._picture.value


def test_reset_goes_to_the_open_question_or_else_to_the_opening():
    lab, quiz = quizzed(LIMIT)
    lab.controls["a"].value = 0.7
    lab.reset()
    assert lab.values["a"] == 0.3
    quiz.commit("0.75")
    lab.reset()
    assert lab.values["a"] == 0.2 and quiz.outcomes


@pytest.mark.parametrize(
    ("changes", "typed", "right"),
    [
        ({}, "0,72", True),
        ({}, "75%", True),
        ({}, "0.7", False),
        ({"within": 0.05}, "0.7", True),
        ({"unit": "h"}, "0.75 h", True),
        ({"answer": lambda *_: 40}, "41", False),
        ({"answer": lambda *_: 1e-13}, "0", False),
        ({"answer": lambda *_: 1e-17}, "0", True),  # rounding noise
    ],
)
def test_a_number_is_right_within_its_tolerance(changes, typed, right):
    assert quizzed(replace(LIMIT, **changes))[1].commit(typed).right is right


@pytest.mark.parametrize("typed", ["", "<b>lots"])
def test_an_unreadable_number_commits_to_nothing(typed):
    lab, quiz = quizzed(LIMIT)
    quiz._act("commit", typed)
    assert quiz.waiting and "0.75" not in lab._picture.value
    assert "markovlab-refusal" in quiz.widget.card["message"] and "<b>" not in quiz.widget.card["message"]


def test_the_answer_is_that_of_the_digits_that_a_logarithmic_slider_keeps():
    lab = ml.explore(car, a=(0.01, 1, "log"))
    quiz = ask(lab, [Prediction("a", "?", lambda _, after: after["a"], "", after={"a": 0.12345})])
    assert quiz.commit("1").expected == lab.values["a"] == 0.123


def test_a_move_may_be_found_by_a_search():
    def first(before):
        return {"b": next(b for b in (0.2, 0.4, 0.6, 0.8) if up(before.at(b=b)) > 0.7)}

    lab, quiz = quizzed(replace(LIMIT, before={}, after=first, answer=lambda _, after: after["b"]))
    assert quiz.commit("0.6").right and lab.values["b"] == 0.6


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"after": {"b": 2}}, "does not offer"),
        ({"after": {"start": "lost"}}, "does not offer"),
        ({"after": {"k": 1.5}}, "does not offer"),
        ({"before": {"c": 1}}, "no control"),
        ({"answer": lambda *_: "stays"}, "not among the choices"),
    ],
)
def test_a_question_that_does_not_fit_says_so_and_leaves_the_lab_in_view(changes, message):
    lab, quiz = quizzed(replace(TREND, **changes), LIMIT)
    with pytest.raises(ml.MarkovError, match=message):
        quiz.solve(0)
    assert message in quiz.widget.card["message"] and lab.svg in lab._picture.value
    quiz._act("skip")
    assert quiz.current is LIMIT


def test_the_state_is_json_and_comes_back_without_a_new_verdict():
    lab, quiz = quizzed(TREND, LIMIT)
    changes, heard = [], []
    lab._watchers.append(lambda: changes.append(lab._state()))
    quiz.commit("falls")
    quiz.next()
    quiz.commit("0,5")
    lab.set(start="down", k=3)
    twin, other = quizzed(TREND, LIMIT, on_verdict=heard.append)
    twin._restore(json.loads(json.dumps(changes[-1])))
    assert (twin.values, twin._picture.value, other.outcomes) == (
        lab.values,
        lab._picture.value,
        quiz.outcomes,
    )
    assert other.current is LIMIT and not heard
    twin._restore(
        {"controls": {"start": "gone", "a": 7, "c": 1}, "predictions": {"given": {"trend": "gone"}}}
    )
    assert twin.values == twin._opening and not other.outcomes


def test_with_no_kernel_the_questions_come_first_and_the_answers_are_folded():
    page = quizzed(TREND, LIMIT)[0]._repr_mimebundle_()[0]["text/html"]
    shown, *folded = page.split("<details>")
    assert "Where does it settle?" in shown and "It rises" in shown
    assert "<img" in folded[0] and "From 0.818 to 0.600." in folded[1] and "<b>0.75.</b>" in folded[2]


def test_the_card_speaks_russian():
    _, quiz = quizzed(LIMIT, lang="ru")
    quiz.commit("1")
    assert "ответ — «0,75»" in quiz.widget.card["message"]
