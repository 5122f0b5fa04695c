import sys

import numpy as np
import pandas as pd
import pytest

from markovlab.practice.judge import _function_calls
from markovlab.practice.judge._function import function_question
from markovlab.practice.judge._judge import mark

P = np.array([[0.8, 0.2], [0.9, 0.1]])


def after(P, p, k):
    return p @ np.linalg.matrix_power(P, k)


CASES = [(P, np.array([1.0, 0]), 1), (P, np.array([1.0, 0]), 2), (P, np.array([0.5, 0.5]), 0)]
POWER = {"id": "power", "message": "P**k works entry by entry.", "value": lambda P, p, k: p @ P**k}
QUESTION = function_question(after, CASES, [POWER])


def test_another_way_is_right_and_prints_nothing(capsys):
    def mine(matrix, row, steps):
        for _ in range(steps):
            print(row := row @ matrix)
        return pd.Series(row)

    assert mark(QUESTION, mine).right
    assert not capsys.readouterr().out


def test_the_smallest_failing_input_and_the_cause_but_not_the_answer():
    verdict = mark(QUESTION, lambda P, p, k: np.dot(p, np.power(P, k)))
    assert (verdict.slip, verdict.credit) == ("power", pytest.approx(1 / 3))
    assert "k = 2" in verdict.message and "[0.64, 0.04]" in verdict.message and "0.82" not in verdict.message


def dots(P, p, k):
    for _ in range(k):
        ...
    return p


def in_place(P, p, k):
    p[:] = after(P, p, k)
    return p


def unused(P, p, k):
    return p @ P


def prints(P, p, k):
    print(after(P, p, k))


def misspelt(P, p, k):
    return p.dott(P)


def endless(P, p, k):
    while k:
        try:
            p = p @ P
        except:  # noqa: E722
            continue
    return p


@pytest.mark.parametrize(
    ("function", "verdict", "told"),
    [
        (dots, "blank", "Not done"),
        (..., "blank", "Not done"),
        (lambda P, p, k: ..., "blank", "Not done"),
        (lambda P, p, k: None, "blank", "return"),
        (prints, "no-return", "prints"),
        (in_place, "changed-argument", "p.copy()"),
        (unused, "unused-argument", "argument k"),
        (misspelt, "error", "return p.dott(P)"),
        (lambda P, p, k: sys.exit(k), "error", "SystemExit"),
        (lambda P, p: p, "signature", "(P, p, k)"),
        (lambda P, p, k: p * np.linalg.matrix_power(P, k), "wrong-shape", "(2, 2)"),
        (lambda P, p, k: after(P, p, k) / 0, "not-finite", "zero"),
        (lambda P, p, k: after(P, p, k).astype(int), "integers", "dtype"),
        (lambda P, p, k: 2 * after(P, p, k), "not-normalised", "add up"),
        (np.array([0.8, 0.2]), "unreadable", "no brackets"),
    ],
)
def test_what_goes_wrong(function, verdict, told):
    found = mark(QUESTION, function)
    assert verdict in (found.slip, found.status) and told in found.message
    assert CASES[0][1].tolist() == [1, 0]


def test_an_endless_loop_is_stopped(monkeypatch):
    monkeypatch.setattr(_function_calls, "PATIENCE", 0.05)
    tracer = sys.gettrace()
    assert mark(QUESTION, endless).slip == "endless"
    assert sys.gettrace() is tracer


def test_a_tiny_probability_is_not_zero():
    question = function_question(lambda x: np.exp(-x), [30])
    assert not mark(question, lambda x: 0 * x).right


def walk(P, steps, rng):
    path = [0]
    for _ in range(steps):
        path.append(int(rng.random() > P[path[-1], 0]))
    return path


def forgets(P, steps, rng):
    return [0, *(rng.random(steps) > P[0, 0])]


def test_a_simulator_is_judged_by_its_law():
    slip = {"id": "forgets", "message": "Use the present row.", "value": forgets}
    question = function_question(walk, [(np.array([[0.7, 0.3], [0.1, 0.9]]), 4)], [slip])

    def other(P, steps, rng):
        path = np.zeros(steps + 1, dtype=int)
        for k in range(steps):
            path[k + 1] = np.random.random() < P[path[k], 1] and rng is not None
        return path

    state = np.random.get_state()[1].copy()
    assert mark(question, other).right
    assert (np.random.get_state()[1] == state).all()
    assert mark(question, lambda P, steps, rng: [0, *rng.choice(2, steps, p=P[0])]).slip == "forgets"
    assert mark(question, lambda P, steps, rng: walk(P, steps, np.random.default_rng(1))).slip == "no-chance"
    assert mark(question, lambda P, steps, rng: walk(P, steps - 1, rng)).slip == "wrong-shape"


def test_a_wrong_simulator_is_told_how_its_runs_differ():
    def flow(rate, rng):
        return np.sort(rng.random(rng.poisson(rate)))

    question = function_question(flow, [3])
    wrong = {
        "unordered": lambda rate, rng: rng.permutation(flow(rate, rng)),
        "length": lambda rate, rng: flow(1 / rate, rng),
        "mean": lambda rate, rng: 2 * flow(rate, rng),
    }
    assert [mark(question, function).slip for function in wrong.values()] == list(wrong)
    assert (
        mark(function_question(walk, [(P, 2)]), lambda P, k, rng: np.add(walk(P, k, rng), 1)).slip
        == "impossible"
    )


def test_a_law_with_the_right_mean_is_not_enough():
    question = function_question(lambda rate, rng: rng.exponential(1 / rate), [2.0])
    assert mark(question, lambda rate, rng: -np.log(rng.random()) / rate).right
    assert not mark(question, lambda rate, rng: rng.uniform(0, 2 / rate)).right


def test_a_slip_is_known_though_it_differs_at_an_edge():
    question = function_question(after, [*CASES, (P, np.array([0.0, 1]), 3)], [POWER])

    def careful(P, p, k):
        return p @ P**k if k else p

    assert mark(question, careful).slip == "power"
    assert mark(QUESTION, careful).slip != "power"  # one wrong result in common may be chance
