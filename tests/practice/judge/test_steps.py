import json
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from scipy.linalg import expm

import markovlab as ml
from markovlab.practice.judge._judge import key_text, mark
from markovlab.practice.judge._steps import steps_question

P = np.array([[0.55, 0.35, 0.1], [0.25, 0.6, 0.15], [0.4, 0.05, 0.55]])
CHAIN, CAR = ml.DiscreteChain(P), ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]], ["up", "down"])
A, B = [[0.9, 0.1], [0.5, 0.5]], [[0.6, 0.4], [0.3, 0.7]]
SEASONS = ml.InhomogeneousChain([A, B, A])
a = sympy.Symbol("a", positive=True)
WEAR = ml.DiscreteChain([[1 - a, a], [0, 1]])


@pytest.mark.parametrize("digits", [2, 3, 4])
@pytest.mark.parametrize("way", ["shown", "hidden", "products", "complement"])
def test_every_honest_way_of_rounding_follows(way, digits):
    rows, p = [], np.array([0, 1, 0])
    for _ in range(8):
        p = np.round(p[:, None] * P + 1e-12, digits).sum(axis=0) if way == "products" else p @ P
        rows.append(np.round(p, digits))
        if way == "complement":
            rows[-1][2] = round(1 - rows[-1][:2].sum(), digits)
        p = p if way == "hidden" else rows[-1]
    assert ml.check.steps(rows, CHAIN, "S2").right
    rows[4] = np.round(rows[4] + np.array([3, -3, 0]) / 10**digits, digits)
    assert ml.check.steps(rows, CHAIN, "S2").message.startswith("Line 5, p(5)")


@pytest.mark.parametrize(
    ("model", "start", "rows"),
    [
        (CAR, "up", "p(0) = (1; 0)\np(1) = p(0)P = (0,8; 0,2)\np(2) = (0.8*0.8 + 0.2*0.9; 0.18)"),
        (CAR, "up", "1 0\n0.8 0.2\n0.82 0.18\n0.818 0.182"),
        (CAR, "up", "p(1) = (0.8, 0.2), p(2) = (0.82, 0.18)"),
        (CAR, "up", [0.8, 0.2]),
        (CAR, "up", [{"down": 0.2, "up": 0.8}]),
        (CAR.exact(), [F(1, 2), F(1, 2)], [[F(17, 20), F(3, 20)], ["163/200", "37/200"]]),
        (CAR, "up", CAR.evolution(range(4), "up").round(3)),
        (SEASONS, "S1", [[0.9, 0.1], [0.57, 0.43], [0.728, 0.272]]),
        (WEAR, "S1", ["1-a; a", [(1 - a) ** 2, 2 * a - a**2]]),
        (
            ml.ContinuousChain([[0, 1], [2, 0]]),
            "S1",
            [expm(np.array([[-1, 1], [2, -2]]) * t)[0].round(4) for t in (1, 2)],
        ),
        (
            ml.InhomogeneousContinuousChain(lambda t: [[0, t], [0, 0]]),
            "S1",
            [[0.6065, 0.3935], [0.1353, 0.8647]],
        ),
    ],
)
def test_forms_of_work(model, start, rows):
    assert repr(ml.check.steps(rows, model, start)) == "✓ Right."


@pytest.mark.parametrize(
    ("model", "rows", "slip", "words"),
    [
        (CAR, [[0.8, 0.9]], "transposed", "Line 1"),
        (CAR, [[0.8, 0.2], [0.18, 0.16]], "lost-loops", "Line 2"),
        (CAR, [[0.8, 0.2], [0.64, 0.04]], "entrywise", "P**k"),
        (CAR, [[0.82, 0.18]], "step-too-many", "skipped"),
        (CAR, [[0.8, 0.2], [0.83, 0.17], [0.817, 0.183]], None, "lines after it follow"),
        (CAR, [[0.8, 0.2], [0.82, 0.28]], None, '"down". The line adds up to 1.1'),
        (CAR, "p(1) = (0.8; 0.2)\np(3) = (0.818; 0.182)", None, "next step is p(2)"),
        (CAR, "0.8 0.2\n0.82", None, "Line 2: Give 2 numbers"),
        (CHAIN, [[0.55, 0.35, 0.1], [0.4, 0.4, 0.2]], "rounded", "too far"),
        (SEASONS, [[0.9, 0.1], [0.86, 0.14]], "wrong-matrix", "step 1, but it is step 2"),
        (SEASONS, [[0.9, 0.1], [0.6, 0.4]], "from-start", "Line 2"),
        (SEASONS, [[0.9, 0.1], [0.57, 0.43], [0.728, 0.272], [0.7, 0.3]], None, "no such step"),
        (WEAR, ["1-a; a", "(1-a)^2; 2a"], None, "entry 2"),
    ],
)
def test_the_first_line_that_does_not_follow_is_named(model, rows, slip, words):
    verdict = ml.check.steps(rows, model, model.states[0])
    assert not verdict.right and verdict.slip == slip and words in verdict.message, verdict


@pytest.mark.parametrize("model", [CHAIN, CAR.exact(), SEASONS, WEAR])
def test_a_stored_question_wants_all_its_steps(model):
    question = json.loads(json.dumps(steps_question(model, model.states[0], 3)))
    assert mark(question, key_text(question)).right
    begun = mark(question, key_text(question).split("\n")[0])
    assert (begun.slip, begun.credit) == ("unfinished", 1 / 3)
