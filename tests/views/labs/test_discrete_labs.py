"""The labs of chapters 0 to 2 show the figures that the chapters work out by hand."""

import re

import numpy as np
import pytest

import markovlab as ml
from markovlab.views.labs._discrete import _run

A = [
    [0.4, 0.25, 0.2, 0.1, 0.05],
    [0, 0.35, 0.3, 0.25, 0.1],
    [0, 0, 0.45, 0.4, 0.15],
    [0, 0, 0, 0.4, 0.6],
    [0, 0, 0, 0, 1],
]
B = [
    [0.2, 0.25, 0.3, 0.15, 0.1],
    [0, 0.2, 0.4, 0.25, 0.15],
    [0, 0, 0.1, 0.5, 0.4],
    [0, 0, 0, 0.3, 0.7],
    [0, 0, 0, 0, 1],
]
C = [
    [0.05, 0.1, 0.4, 0.25, 0.2],
    [0, 0.05, 0.45, 0.3, 0.2],
    [0, 0, 0.05, 0.55, 0.4],
    [0, 0, 0, 0.2, 0.8],
    [0, 0, 0, 0, 1],
]
CONDITIONS = ["good", "worn", "broken"]


def car(a=0.2, b=0.9):
    return ml.DiscreteChain([[1 - a, a], [b, 1 - b]], ["up", "down"])


def part(passes=0.7, saved=0.6):
    edges = {("test", "rework"): 1 - passes, ("test", "shipped"): passes}
    return ml.DiscreteChain.from_edges(edges | {("rework", "test"): saved, ("rework", "scrap"): 1 - saved})


def operations(tuning=0.8):
    return {
        "work": ml.DiscreteChain([[0.6, 0.3, 0.1], [0, 0.5, 0.5], [0, 0, 1]], CONDITIONS),
        "tune": ml.DiscreteChain.from_edges({("worn", "good"): tuning}, CONDITIONS),
        "repair": ml.DiscreteChain.from_edges({("broken", "worn"): 0.9}, CONDITIONS),
    }


def words(lab, **position):
    """All the text of the picture and under it, after a move."""
    lab.set(**position)
    assert (lab.error, lab.message) == (None, "")
    return " ".join(re.sub(r"<[^>]*>", " ", lab._picture.value).split())


def test_states_are_shaded_by_the_distribution_of_the_step():
    lab = ml.labs.step_by_step(car, start="down", a=(0, 1), b=(0, 1))
    assert "up 0.000 down 1.000" in words(lab)
    assert "up 0.819 down 0.181" in words(lab, k=3)
    assert "up 0.818 down 0.182" in words(lab, start="up")
    assert "up 0.439 down 0.561" in words(lab, a=0.05, b=0.05, start="down", k=20)  # (1 - 0.9²⁰) / 2


def test_a_limit_is_told_from_a_time_average():
    lab = ml.labs.step_by_step(car, a=(0, 1), b=(0, 1))
    assert "tends to (0.818, 0.182)" in words(lab)
    assert "time average (0.5, 0.5). Closed class: {up, down} of period 2" in words(lab, a=1, b=1)
    assert "tends to (0, 1): the dashed lines. Closed classes: {up}, {down}" in words(
        lab, a=0, b=0, start="down"
    )
    assert "Closed class: {down}. Transient: up." in words(lab, a=0.5)


def test_absorption_gives_the_ends_and_the_mean_steps():
    lab = ml.labs.absorption(part, passes=(0, 1), saved=(0, 1))
    assert "from shipped scrap steps test 0.854 0.146 1.59" in words(lab)  # 35/41, 6/41, 65/41
    assert "test 1 0 19 rework 1 0 20" in words(lab, passes=0.1, saved=1)
    assert "{test, rework} of period 2, {shipped}, {scrap}. No state is transient" in words(lab, passes=0)
    assert not lab.message


def test_absorption_into_a_class_of_several_states():
    chain = ml.DiscreteChain.from_edges({("a", "b"): 0.25, ("a", "d"): 0.5, ("b", "c"): 1, ("c", "b"): 1})
    assert "from {b, c} d steps a 0.333 0.667 1.33" in words(ml.labs.absorption(chain))


def test_a_long_run_comes_near_the_theory_and_a_run_repeats():
    lab = ml.labs.sample_path(car, a=(0, 1), b=(0, 1))
    first = words(lab)
    assert words(lab, run=2) != first == words(lab, run=1)
    found = re.search(r"up (\S+) \(0\.818\)", words(lab, length=10_000))
    assert float(found[1]) == pytest.approx(9 / 11, abs=0.015)  # four standard errors
    assert "up 0.010 (0.000); down 0.990 (1.000)" in words(lab, a=1, b=0, length=100)


def test_a_longer_run_continues_the_shorter_one():
    short, middle, long = (_run(car(), "up", length, 3).tolist() for length in (100, 1000, 10_000))
    assert (short, middle, len(long)) == (long[:100], long[:1000], 10_000)
    ring = ml.DiscreteChain([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    assert _run(ring, "S1", 10_000, 1).tolist() == [k % 3 for k in range(10_000)]  # no seam between stages


def test_the_fleet_beside_its_twin():
    lab = ml.labs.homogeneous_twin(ml.InhomogeneousChain([A, B, C]))
    assert "agree in every state" in words(lab)
    assert "0.55" not in words(lab, k=2)
    assert "0.55" in words(lab, k=3)  # an arrow of the third matrix alone
    assert "“S5” has probability 0.6215 in the chain and 0.3820 in its twin" in words(lab)
    assert "“S1” has probability 0.0040 in the chain and 0.0640 in its twin" in words(lab, watch=0)


def test_a_chain_given_by_a_function_of_the_step():
    def lamp(wear=0.1):
        return ml.InhomogeneousChain(lambda k: [[1 - wear * k, wear * k], [0, 1]], ["up", "down"])

    lab = ml.labs.homogeneous_twin(lamp, steps=4, watch="up", wear=(0, 1))
    assert "0.5040 in the chain and 0.7290 in its twin" in words(lab, k=3)  # 0.9·0.8·0.7 and 0.9³
    lab.set(wear=0.3)
    assert "step 4" in lab.message.lower()


def test_every_order_is_worked_out():
    lab = ml.labs.order_of_steps(operations, tuning=(0, 1))
    assert "work, tune, repair 0.8400 0.1500 0.0100 work, repair, tune 0.9120 0.0780 0.0100" in words(lab)
    assert "good 0.600 worn 0.390 broken 0.010" in words(lab, order="work, repair, tune", k=2)
    assert "repair, tune, work 0.4320 0.3060 0.2620" in words(lab, start="broken")


def test_steps_that_commute_are_said_to():
    assert "every order ends with the same" in words(
        ml.labs.order_of_steps({1: car(0.1, 0.2), 2: car(0.3, 0.6)})
    )


@pytest.mark.parametrize("lab", [ml.labs.step_by_step, ml.labs.absorption, ml.labs.sample_path])
@pytest.mark.parametrize("states", [[0, 1], [(0, 1), (1, 0)], ["<b>", "$x_1$"]])
def test_exact_chains_and_odd_states(lab, states):
    shown = lab(ml.DiscreteChain([["2/3", "1/3"], [0, 1]], states).exact(), start=states[0])
    assert "1/3" in words(shown)
    assert "<b>" not in shown._picture.value


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ml.labs.step_by_step(lambda: None), "got nothing"),
        (lambda: ml.labs.step_by_step(ml.BirthDeath([1], [2])), "got a BirthDeath"),
        (lambda: ml.labs.step_by_step(ml.DiscreteChain(np.eye(11))), "at most 10 states"),
        (lambda: ml.labs.step_by_step(car(), a=(0, 1)), "needs a function"),
        (lambda: ml.labs.step_by_step(car, steps=0), "from 1 to 200"),
        (lambda: ml.labs.step_by_step(lambda k: car(), k=(0, 1)), 'own control "k"'),
        (lambda: ml.labs.sample_path(car, start="idle"), '"idle"'),
        (lambda: ml.labs.homogeneous_twin(car), "InhomogeneousChain"),
        (lambda: ml.labs.homogeneous_twin(ml.InhomogeneousChain([A, B]), steps=3), "past the last matrix"),
        (lambda: ml.labs.order_of_steps({"one": car()}), "two or three steps"),
        (lambda: ml.labs.order_of_steps({"one": car(), "two": part()}), "the same states"),
    ],
)
def test_a_mistake_is_explained(make, message):
    with pytest.raises(ml.MarkovError, match=message):
        make()
