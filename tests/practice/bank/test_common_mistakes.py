"""The "Common mistakes" of the lessons, each made with plain numpy in the variant that its lesson sets.

test_slips.py makes the slips that decide which variants are drawn. The rest are made here.
"""

from math import exp, factorial, inf

import numpy as np
import pytest
from numpy.linalg import inv, matrix_power
from scipy.linalg import expm

import markovlab as ml
from markovlab.practice.bank._exercise import bank_names, load

STOCK = np.array([[0.7, 0, 0.3], [0.2, 0.8, 0], [0.3, 0.3, 0.4]])
PROCESSOR = np.array([[0.1, 0.5, 0.4], [0.3, 0.1, 0.6], [0.5, 0.1, 0.4]])
PUMP = np.array([[[1 - f, f], [r, 1 - r]] for f, r in [(0.05, 0.8), (0.15, 0.7), (0.2, 0.6)]])
LORRY = np.array(
    [
        [[1 - x - y, x, y], [0, 1 - z, z], [0, 0, 1]]
        for x, y, z in [(0.1, 0.1, 0.2), (0.4, 0.1, 0.5), (0.5, 0.2, 0.4)]
    ]
)
CLEAN, CALIBRATE = np.array([[0.85, 0.15], [0.15, 0.85]]), np.array([[0.8, 0.2], [0.6, 0.4]])
SERVER = np.array([[0, 0.3], [4.6, 0]])
TOOL = np.array([[0, 3, 7], [3, 0, 7], [7, 0, 0.0]])
STATION = np.array([[0, 8, 0], [3, 0, 3], [0, 0, 0.0]])
PROGRAM = inv(np.eye(2) - [[0.75, 0.1], [0.8, 0.15]])  # steps
TRANSFORMER, HOLDING = (
    inv(np.eye(3) - [[0, 1, 0], [5 / 13, 0, 8 / 13], [0, 3 / 11, 0]]),
    1 / np.array([5, 13, 11]),
)
Q = exp(-0.3)
LINE = np.array(
    [[0, 0, Q, 1 - Q, 0], [0, 0, 0, 1, 0], [0.96, 0, 0, 0, 0.04], [0, 0.4, 0, 0, 0.6], [1, 0, 0, 0, 0]]
)
MENDED, CELL = (3 / 4.5) ** 2, 0.25 / 0.29
RETURNS = 1 / (1 - CELL * MENDED)


def cars():
    v = {name: float(x) for name, x in load("three-cars").variant("407").data.items()}
    p = np.array(
        [[v["p11"], v["p12"], v["p13"], 0], [0, v["p22"], v["p23"], 0], [0, 0, v["p33"], 0], [0] * 4]
    )
    return p + np.outer(1 - p.sum(axis=1), [0, 0, 0, 1])


def bare(p):
    return p - np.diag(np.diag(p))


def filled(rates, total=0):
    return bare(rates) + np.diag(total - bare(rates).sum(axis=1))


def final(p):
    return np.linalg.solve(np.vstack([filled(p).T[1:], np.ones(len(p))]), np.eye(len(p))[-1])


def inverted(rates):
    return np.divide(1, rates, out=np.zeros(rates.shape), where=rates > 0)


def weights(*factors):
    return np.cumprod([1, *factors])


def shares(*factors):
    return weights(*factors) / weights(*factors).sum()


def rough(p, start):
    vector = np.eye(len(p))[start]
    for _ in range(3):
        vector = np.round(vector @ p + 1e-9, 2)
    return vector


WASH, CREW = 19 / 10.5, 0.45 / 4
ENTERING = final(LINE)[:4] / final(LINE)[:4].sum() @ inv(np.eye(4) - LINE[:4, :4])
MADE = [
    ("building-materials", "p", (STOCK**3)[1, 1], "never-left"),
    ("building-materials", "p", matrix_power(bare(STOCK), 3)[1, 1], "lost-loops"),
    ("three-cars", "p4", (cars() ** 3)[0, 3], "entrywise"),
    ("three-cars", "p4", matrix_power(cars() - np.diag([0, 0, 0, 1]), 3)[0, 3], "lost-loops"),
    ("three-cars", "p2", rough(cars(), 0)[1], "rounded-on-the-way"),
    ("processor-load", "p3", final(bare(PROCESSOR) / bare(PROCESSOR).sum(axis=1)[:, None])[2], "lost-loops"),
    ("processor-load", "p1", np.linalg.lstsq(PROCESSOR.T - np.eye(3), np.zeros(3))[0][0], "all-equations"),
    ("part-rework", "accepted", 1, "sure-absorption"),
    ("part-rework", "shifts", inv(np.eye(2) - [[0, 0.72], [0.35, 0]])[0].sum(), "lost-loops"),
    ("ageing-pump", "after_three", matrix_power(PUMP[2], 3)[0, 0], "power-of-last"),
    ("ageing-pump", "after_three", PUMP[2][0, 0], "from-start"),
    ("ageing-pump", "after_two", (PUMP[1] @ PUMP[2])[0, 0], "index-shifted"),
    ("ageing-pump", "after_three", matrix_power(PUMP.mean(axis=0), 3)[0, 0], "averaged"),
    ("ageing-pump", "after_three", final(PUMP[2])[0], "one-step-for-ever"),
    ("fleet-wear", "p2", matrix_power(LORRY[2], 3)[0, 1], "power-of-last"),
    ("fleet-wear", "p2", LORRY[2][0, 1], "from-start"),
    ("fleet-wear", "p1", (LORRY[1] @ LORRY[2])[0, 0], "index-shifted"),
    ("fleet-wear", "p1", matrix_power(LORRY.mean(axis=0), 3)[0, 0], "averaged"),
    ("service-order", "b_then_a", CLEAN[1, 0], "from-start"),
    ("service-order", "a_then_b", matrix_power((CLEAN + CALIBRATE) / 2, 2)[1, 0], "averaged"),
    ("service-order", "long_run", final(CALIBRATE)[0], "one-step-for-ever"),
    ("server-restart", "working", expm(filled(inverted(SERVER)) * 0.2)[0, 0], "mean-for-rate"),
    ("server-restart", "working", expm(filled(SERVER, 1) * 0.2)[0, 0], "rows-sum-to-one"),
    ("server-restart", "final", np.linalg.solve([filled(SERVER)[0], [1, 1]], [0, 1])[0], "equal-shares"),
    ("machine-modes", "p2", final(inverted(TOOL))[1], "mean-for-rate"),
    ("machine-modes", "p2", np.linalg.solve([*filled(TOOL)[:2], [1, 1, 1]], [0, 0, 1])[1], "equal-shares"),
    ("machine-modes", "p2", np.linalg.lstsq(filled(TOOL).T, np.zeros(3))[0][1], "all-equations"),
    ("machine-modes", "p2", -final(TOOL)[1], "determinant-sign"),
    ("standby-pair", "lifetime", inv(-filled(inverted(STATION))[:2, :2])[0].sum(), "mean-for-rate"),
    ("standby-pair", "p1", expm(filled(STATION, 1))[0, 0], "rows-sum-to-one"),
    ("standby-pair", "p1", exp(-8), "never-failed"),
    ("airport-arrivals", "p", 0.6**2 * exp(-0.6) / factorial(2), "mixed-units"),
    ("airport-arrivals", "p", 9 * 4, "mean-for-chance"),
    ("help-desk", "none", 1 - 52 / 60 * 3, "mean-for-chance"),
    ("birth-death", "p1", shares(6 / 1, 7 / 4, 0)[0], "wrong-pairs"),
    ("birth-death", "p1", 1 / weights(1, 6 / 4, 7 / 4)[1:].sum(), "one-left-out"),
    ("repair-crew", "all_working", shares(3 * CREW, 2 * CREW, CREW)[0], "wrong-pairs"),
    ("repair-crew", "all_working", 1 / weights(4 * CREW, 3 * CREW, 2 * CREW, CREW)[1:].sum(), "one-left-out"),
    ("car-wash", "refused", shares(WASH / 2, *[WASH / 3] * 5)[-1], "wrong-pairs"),
    ("car-wash", "refused", shares(WASH / 2, *[WASH / 3] * 4)[-1], "one-left-out"),
    ("car-wash", "refused", shares(*[WASH / 3] * 6)[-1], "all-servers"),
    ("car-wash", "refused", shares(WASH, WASH / 2, WASH / 3)[-1], "places-for-capacity"),
    ("car-wash", "refused", shares(WASH, WASH / 2, *[WASH / 3] * 3)[-1], "state-too-few"),
    ("entries-and-steps", "steps", PROGRAM[0] @ [1 / 0.25, 1 / 0.85], "steps-stretched"),
    ("entries-and-steps", "steps", PROGRAM[0].sum() - 4, "start-not-counted"),
    ("entries-and-steps", "steps", (PROGRAM * [0.25, 0.85])[:, 0] @ [4, 1 / 0.85], "column-for-row"),
    ("time-to-failure", "mean", (TRANSFORMER - np.eye(3))[0] @ HOLDING, "start-not-counted"),
    ("time-to-failure", "mean", TRANSFORMER[:, 0] @ HOLDING, "column-for-row"),
    ("checked-line", "checks", ENTERING[2:].sum(), "stationary-entry"),
    ("checked-line", "working", (1 / (1 - 0.96 * Q) - 1) * (1 - Q) / 0.06, "start-not-counted"),
    ("planned-service", "failure", 0.015 / (0.015 + 1 / 60), "raced-means"),
    ("planned-service", "run", 1 / 0.015, "own-law"),
    ("buffered-cell", "mean", RETURNS * (1 / 0.29 + CELL * 2 / 3), "own-law"),
    ("buffered-cell", "factor", RETURNS * CELL, "all-stays"),
]


@pytest.mark.parametrize("name", sorted({name for name, *_ in MADE}))
def test_each_mistake_is_named_when_it_is_made(name):
    task = ml.exercise(name, "407" if name == "three-cars" else 1)
    for asked, value, slip in (rest for own, *rest in MADE if own == name):
        message = task.check({asked: f"{value:.4g}"})[asked].message
        assert task._variant._message(slip, "en") in message, (asked, slip, value)


def test_answers_that_only_add_up_to_1():
    verdicts = ml.exercise("processor-load", 1).check(p1=0.3, p2=0.25, p3=0.45)
    assert "put them into the equations" in verdicts["p3"].message


@pytest.mark.parametrize("typed", [inf, "∞", "inf", "1.8e16", -4.5e15])
def test_rescaling_after_cutting_leaves_no_inverse(typed):
    assert "no inverse" in ml.exercise("time-to-failure", 1).check(mean=typed)["mean"].message


def test_rounding():
    assert ml.exercise("three-cars", "407").check(p1="0.016")["p1"].slip == "rounded"
    assert "Not zero" in ml.exercise("airport-arrivals", 1).check(p="0.0000")["p"].message


def test_a_wait_follows_from_a_wrong_queue():
    task = ml.exercise("car-wash", 9)
    assert [m.follows for m in task.check(queue=1.846, wait=5.992).values()] == [(), ("queue",)]
    assert not task.check(wait=5.992)["wait"].follows and not task.check(queue=1.846, wait=7)["wait"].follows


@pytest.mark.parametrize("name", bank_names())
def test_every_number_of_the_bank_has_a_unit(name):
    # Pure numbers, money and a squared time have none that the judge knows.
    bare = {
        "markov-or-not": ["statistic", "freedom"],
        "discounted-fleet": ["fleet"],
        "steady-server": ["square"],
    }
    asked = load(name).asked
    assert [key for key in asked if asked[key].kind == "number" and not asked[key].unit] == bare.get(name, [])
