"""What the kernel gives the moving labs. Their runs are tested in widgets/test_in_browser.py."""

import json
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from _geometry import collisions

import markovlab as ml
from markovlab.views.widgets._predictions import Prediction, ask


def car(a=0.2):
    return ml.DiscreteChain([[1 - a, a], [0.9, 0.1]], ["<b>up", "down"])


def pump(fails=1.0):
    return ml.ContinuousChain([[0, fails], [3, 0]])


def wash(lam=6.0, servers=2, places=2, theta=0):
    counts = range(1, servers + places + 1)
    return ml.BirthDeath(
        [lam] * len(counts), [4 * min(k, servers) + theta * max(k - servers, 0) for k in counts]
    )


def texts(lab):
    return [text.text for text in ElementTree.fromstring(lab.svg).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize("tokens", [1, 1000])
@pytest.mark.parametrize(
    "chain", [car(), car().exact(), pump(), pump().exact(), wash(), ml.ContinuousChain([[0]])]
)
def test_the_still_picture_counts_every_token_or_step(chain, tokens):
    lab = ml.labs.hopping(chain, tokens=tokens)
    json.dumps(lab._stage.scene, allow_nan=False)
    counts = map(float, texts(lab)[-len(chain.states) :])
    assert sum(counts) == pytest.approx(tokens if tokens > 1 else 40 * lab._stage.scene["beat"], rel=0.01)
    assert collisions(lab.figure()) == [] and "<b>" not in lab._picture.value


def test_the_theory_follows_the_sliders_and_the_clock_does_not():
    lab = ml.labs.hopping(pump, fails=(0.0, 9))
    assert lab._stage.scene["beat"] == pytest.approx(2 / 3)  # two jumps in a cycle of 1 + 1/3
    lab.set(fails=9)
    scene = lab._stage.scene
    assert scene["beat"] == pytest.approx(2 / 3) and scene["limits"][0] == pytest.approx([0.25, 0.75])
    assert scene["transition"][0][1] == pytest.approx(0.75 * (1 - math.exp(-12 / 30)))


def test_one_token_tends_to_the_shares_of_the_class_that_it_falls_into():
    lab = ml.labs.hopping(ml.DiscreteChain([[0, 0.5, 0.5, 0], [0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 0, 1]]))
    assert lab._stage.scene["limits"] == [None, [0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 0, 1]]
    assert "depends on the closed class" in lab._picture.value


def test_the_theory_of_a_car_wash():
    weights = np.array([1, 3 / 2, 9 / 8, 27 / 32, 81 / 128])
    p = weights / weights.sum()
    lab = ml.labs.waiting_line(wash)
    waiting = p[3] + 2 * p[4]
    assert {f"{x:.3g}" for x in (p @ range(5), waiting, waiting / (6 - 6 * p[4]), p[4])} <= set(texts(lab))


@pytest.mark.parametrize(
    ("chain", "servers", "places", "patience", "refusals"),
    [
        (wash(), 2, 2, 0, 6),
        (wash().exact(), 2, 2, 0, 6),
        (wash(servers=20, places=0), 20, 0, 0, 6),
        (wash(servers=1, places=29), 1, 29, 0, 6),
        (wash(theta=0.5), 2, 2, 0.5, 6),
        (wash(lam=0), 2, 2, 0, 0),
        (ml.BirthDeath([3, 2, 1], [4, 4, 4]), 1, 2, 0, 0),
    ],
)
def test_the_hall_is_read_from_the_rates(chain, servers, places, patience, refusals):
    lab = ml.labs.waiting_line(chain)
    scene = lab._stage.scene
    assert (len(scene["hall"]["servers"]), len(scene["hall"]["places"])) == (servers, places)
    assert (scene["patience"], scene["arrivals"][-1]) == (patience, refusals)
    assert collisions(lab.figure()) == [] and "nan" not in lab.svg


@pytest.mark.parametrize(
    ("chain", "message"),
    [
        (ml.BirthDeath([1, 1], [4, 3]), "equal servers"),
        (wash(places=40), "room for 1 to 30"),
        (ml.BirthDeath([1], [0]), "served"),
    ],
)
def test_rates_that_are_no_queue_are_explained(chain, message):
    lab = ml.labs.waiting_line(chain)
    assert message in lab.message and lab._stage.scene == {}


def test_nothing_moves_behind_a_veil():
    lab = ml.labs.hopping(car, a=(0, 1))
    quiz = ask(
        lab,
        [Prediction("up", "Share?", lambda before, _: before.model.stationary().iloc[0], "", veil="plots")],
    )
    assert lab._stage.scene == {}
    assert quiz.commit("9/11").right and lab._stage.scene["tokens"] == 1


def test_pause_and_speed_are_part_of_the_state():
    lab, twin = (ml.labs.hopping(car, a=(0, 1)) for _ in range(2))
    lab._watchers.append(lambda: twin._restore(json.loads(json.dumps(lab._state()))))
    lab.set(tokens=1000)
    lab._stage.paused, lab._stage.speed = True, 20
    assert (twin.values["tokens"], twin._stage.paused, twin._stage.speed) == (1000, True, 20)
