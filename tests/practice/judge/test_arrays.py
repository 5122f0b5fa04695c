import json

import numpy as np
import pandas as pd
import pytest

import markovlab as ml
from markovlab.practice.judge._arrays import key_text, matrix_question, vector_question
from markovlab.practice.judge._choice import choice_question
from markovlab.practice.judge._judge import mark

SLIP = {"id": "own", "message": "Own words.", "value": [1, 0, 0]}
VECTOR = json.loads(
    json.dumps(vector_question(pd.Series([1 / 6, 1 / 3, 0.5], ["new", "worn", "down"]), [SLIP]))
)
CAR = ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]], states=["up", "down"])
MATRIX = json.loads(json.dumps(matrix_question(CAR)))


@pytest.mark.parametrize(
    "given",
    [
        key_text(VECTOR),
        "1/6 1/3 1/2",
        "1/6 * (1, 2, 3)",
        "(1; 2; 3)/6",
        "1 / 6, 1 / 3, 1 - 0.5",
        "p(3) = (0,1667; 0,3333; 0,5)",
        "0,1667 0,3333 50%",
        "[0.1667,0.3333,0.5]",
        "array([0.16666667, 0.33333333, 0.5       ])",
        "[np.float64(0.1667), np.float64(0.3333), np.float64(0.5)]",
        r"\begin{pmatrix} \frac{1}{6} & \frac{1}{3} & \frac{1}{2} \end{pmatrix}",
        "down: 0.5, new: 1/6, worn: 1/3",
        "p3 = 0.5; p1 = 1/6; p2 = 1/3",
        "down 0.5, new 1/6, worn 1/3",
        "1/6, 1/3 and 0.5",
        "V3 = 0.5, V1 = 1/6, V2 = 1/3",
        "b_new = 1/6; b_down = 0.5; b_worn = 1/3",
        "1/6\n1/3\n1/2",
        np.array([[1 / 6, 1 / 3, 0.5]]),
        {"down": 0.5, "new": "1/6", "worn": 1 / 3},
        pd.Series([0.5, 1 / 6, 1 / 3], ["down", "new", "worn"]),
    ],
)
def test_a_vector_in_many_spellings(given):
    assert mark(VECTOR, given).message == "Right."


@pytest.mark.parametrize(
    ("given", "verdict", "told"),
    [
        ("1 0 0", "own", "Own words."),
        ("1/2 1/3 1/6", "order", "order"),
        ("1 2 3", "not-normalised", "add up to 1"),
        ("16.67 33.33 50", "percent", "%"),
        ("0.17 0.33 0.5", "close", 'Entry 1 ("new")'),
        ("1/6 0.2 0.5", "wrong", "0.8667"),
        ("0.5 0.5", "unreadable", "found: 2"),
        ("1/6 x 0.5", "unreadable", "Entry 2"),
        ([1, None, float("nan")], "unreadable", "Entry 2"),
        ({"a": 1}, "unreadable", '"worn"'),
        (object(), "unreadable", "found: 1"),
        ([..., ..., ...], "blank", ""),
    ],
)
def test_a_wrong_vector(given, verdict, told):
    found = mark(VECTOR, given)
    assert verdict in (found.slip, found.status) and told in found.message


@pytest.mark.parametrize(
    "given",
    [
        key_text(MATRIX),
        "0.8 0.2; 0.9 0.1",
        "P = [[0.8, 0.2], [0.9, 0.1]]",
        "((0.8, 0.2), (0.9, 0.1))",
        "0,8; 0,2\n0,9; 1 - 0,9",
        repr(CAR.matrix.to_numpy()),
        str(CAR.matrix.to_numpy()),
        r"\begin{pmatrix} 0.8 & 0.2 \\ 0.9 & 0.1 \end{pmatrix}",
        CAR,
        CAR.matrix.iloc[::-1, ::-1],
    ],
)
def test_a_matrix_in_many_spellings(given):
    assert mark(MATRIX, given).message == "Right."


def test_a_unit_is_not_passed_over():
    assert mark(VECTOR, "1/6 min; 1/3 min; 1/2 min").slip == "unit"
    times = vector_question([2, 0.5], unit="h")
    assert mark(times, "2 h; 30 min").right and not mark(times, "2 min; 0.5 min").right


def test_a_wrong_matrix():
    assert mark(MATRIX, "0.8 0.9; 0.2 0.1").slip == "transposed"
    assert mark(MATRIX, "0 0.2; 0.9 0").slip == "lost-loops"
    verdict = mark(MATRIX, "0.8 0.2; 0.6 0.1")
    assert verdict.message.startswith('Row "down", column "up"') and verdict.credit == 0.75
    assert "row 2" in mark(MATRIX, "0.8 0.2\n0.9").message
    assert mark(matrix_question([[-2, 2], [3, -3]]), "-2 2\n3 0").slip == "diagonal"


def test_a_choice():
    one = choice_question(["a rate", "a mean", "3"], 2, [{"id": "own", "value": 1, "message": "Own words."}])
    assert all(mark(one, given).right for given in ("2", 2, "b", "B)", "A mean."))
    assert [mark(one, given).status for given in ("1", "3", "1, 2", "4")] == [
        "slip",
        "wrong",
        *["unreadable"] * 2,
    ]
    several = choice_question(list("wxyz"), [1, 3])
    assert [mark(several, given).credit for given in ("3 and 1", [1], "1 2 3", "1,2,3,4")] == [1, 0.5, 0.5, 0]
    assert "Option 2" in mark(several, "1 2").message
