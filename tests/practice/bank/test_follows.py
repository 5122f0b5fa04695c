"""A slip that is carried on rightly, through answers of each kind. The later answers are worked out here."""

import json

import numpy as np
import pytest

import markovlab as ml
from markovlab.practice.bank._exercise import bank_names, load
from markovlab.practice.judge._judge import mark


def typed(rows):
    return "\n".join("; ".join(f"{x:.6g}" for x in row) for row in np.atleast_2d(rows))


def arrows(matrix):
    return "\n".join(f"S{i + 1} -> S{j + 1}: {x:.6g}" for (i, j), x in np.ndenumerate(matrix) if x)


def followed(name, answers):
    stored = json.loads(json.dumps(load(name).variant(1).questions()))
    return {q["id"]: mark(q, answers[q["id"]], "en", answers).follows for q in stored if q["id"] in answers}


def data(name):
    return {key: float(x) for key, x in ml.exercise(name, 1).data.items()}


def test_every_exercise_of_several_questions_has_a_rule():
    asked = {name: list(load(name).asked.values()) for name in bank_names()}
    assert [name for name, all in asked.items() if len(all) > 1 and not any(q.follows for q in all)] == []


def test_from_a_model_with_a_matrix_a_step():
    v = data("seasonal-road")
    winter = np.array([[1 - v["frost"], v["frost"], 0], [0, 0.13, 0.87], [0, 0, 1]])  # 0.87 is the slip
    summer = [[1 - v["heat"], v["heat"], 0], [v["seal"], 1 - v["seal"], 0], [v["relay"], 0, 1 - v["relay"]]]
    year = winter @ summer
    autumn = np.linalg.matrix_power(year, 500)[0]
    balance = [f"p{j + 1} = " + " + ".join(f"{year[i, j]:.6g} p{i + 1}" for i in range(3)) for j in (0, 2)]
    answers = {
        "model": f"{arrows(winter)}\n\n{arrows(np.array(summer))}",
        "year": typed(year),
        "spring": typed((year @ winter)[0]),
        "balance": "\n".join([*balance, "p1 + p2 + p3 = 1"]),
        "autumn": typed(autumn),
        "holes": typed((autumn @ winter)[2]),
    }
    found = followed("seasonal-road", answers)
    assert (found["year"], found["balance"], found["autumn"]) == (("model",), ("year",), ("year",))
    assert "model" in found["spring"] and set(found["holes"]) == {"autumn", "model"}
    assert not followed("seasonal-road", answers | {"year": typed(year.T)})["year"]
    for broken in ("0.5 0.5\n1", "what", ""):
        assert not followed("seasonal-road", answers | {"year": broken})["balance"]


def test_a_matrix_from_a_model():
    chain = np.array([[0.5, 0.3, 0.2], [0.1, 0.6, 0.3], [0.2, 0.1, 0.7]])
    answers = {"model": arrows(chain), "passages": "0 0.6\n0.25 0"}
    assert followed("inspected-sensor", answers)["passages"] == ("model",)


def test_a_mean_return_from_the_limit_of_a_formula():
    answers = {"centre": "0.37 + 0.63*0.3^k", "back": "2.703"}
    assert followed("first-return", answers)["back"] == ("centre",)
    for other in ({"back": "2.9"}, {"centre": "k"}, {"centre": "what?"}, {"centre": "k^k^k"}):
        assert not followed("first-return", answers | other)["back"]


@pytest.mark.parametrize(("statistic", "option"), [("0.5", "2"), ("50", "1")])
def test_a_conclusion_from_the_statistic(statistic, option):
    is_right = ml.exercise("markov-or-not", 1).check(verdict=option)
    found = followed("markov-or-not", {"statistic": statistic, "verdict": option})
    assert found["verdict"] == (() if is_right else ("statistic",))
    assert not followed("markov-or-not", {"statistic": statistic, "verdict": "3"})["verdict"]
