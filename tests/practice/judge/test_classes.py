import json
import re

import numpy as np
import pytest

import markovlab as ml
from markovlab.practice.judge._classes import classes_question, key_text
from markovlab.practice.judge._judge import mark

ARROWS = {"AB": 0.5, "BA": 0.5, "BC": 0.25, "BF": 0.25, "CD": 1, "DE": 0.5, "ED": 1, "DC": 0.5}
CHAIN = ml.DiscreteChain.from_edges({tuple(ends): value for ends, value in ARROWS.items()})
QUESTION = json.loads(json.dumps(classes_question(CHAIN)))


@pytest.mark.parametrize(
    "given",
    [
        "{A, B} open\n{C, D, E} closed, period 2\n{F} closed, period 1",
        "a b: transient; c d e: recurrent, d = 2; f: absorbing, aperiodic",
        "C1 = {B, A} is not closed, C2 = {E; D; C} closed with period 2, C3 = {F} closed 1",
        "A, B open\nC, D, E closed period 2\nF closed period 1",
        "{A, B} несущественный\n{C, D, E} замкнутый, период 2\n{F} поглощающее, период 1",
        {("A", "B"): "open", ("C", "D", "E"): (True, 2), "F": "closed, period 1"},
        "open: {A, B}\n2. {C, D, E} closed, period 2\n{F} absorbing",
        CHAIN.classes(),
    ],
)
def test_right_in_many_spellings(given):
    assert mark(QUESTION, given).message == "Right."


@pytest.mark.parametrize(
    ("given", "slip", "evidence"),
    [
        ("{A,B,F} open; {C,D,E} closed 2", "not-communicating", 'no path leads from "F" to "A"'),
        ("{A,B} open; {C,D} closed 2; {E} open; {F} closed 1", "communicating", "C → D → E → D → C"),
        ("{A,B} closed 1; {C,D,E} closed 2; {F} closed 1", "not-closed", "B → C"),
        ("{A,B} open; {C,D,E} open; {F} closed 1", "not-open", "Which arrow"),
        ("{A,B} open; {C,D,E} closed 3; {F} closed 1", "period-too-long", "C → D → C has length 2"),
        ("{A,B} open; {C,D,E} closed 1; {F} closed 1", "period-too-short", "C → D → C"),
        ("{A,B} open 2; {C,D,E} closed 2; {F} closed 1", "period-too-long", "A → A"),
        ("{A,B} open; {C,D,E} closed; {F} closed 1", "incomplete", "period"),
        ("{A,B} open; {C,D,E} closed 2", "state-left-out", '"F"'),
        ("{A,B} open; {B,C,D,E} closed 2; {F}", "state-twice", '"B"'),
    ],
)
def test_a_wrong_claim_is_contradicted(given, slip, evidence):
    verdict = mark(QUESTION, given)
    assert verdict.slip == slip and evidence in verdict.message and verdict.credit < 1


@pytest.mark.parametrize(
    "given", ["{A, Z} open", "{A, B} purple", "{A} open closed", 3.5, [["Z"]], "nothing"]
)
def test_unreadable(given):
    assert mark(QUESTION, given).status == "unreadable"


@pytest.mark.parametrize("states", [[1, 2, 12], ["up", "up 2", "closed"], [(0, 0), (0, 1), (1, 1)]])
def test_states_with_awkward_names(states):
    question = classes_question(ml.DiscreteChain([[0, 1, 0], [0, 0, 1], [0, 1, 0]], states=states))
    assert mark(question, key_text(question)).right


def test_one_word_for_a_row_of_classes():
    question = classes_question(ml.DiscreteChain([[0, 1, 0], [0, 0, 1], [0, 0, 1]]))
    assert mark(question, "{S1} and {S2} transient, {S3} closed").right
    assert mark(question, "{S1} open, {S2}, {S3} closed").slip == "not-closed"


def test_every_cycle_shown_is_one_and_refutes_the_period():
    rng, shown = np.random.default_rng(0), 0
    for _ in range(40):
        links = np.roll(np.eye(8), 1, axis=1)
        links[tuple(rng.integers(8, size=2))] = 1
        question = classes_question(ml.DiscreteChain(links, states=range(8), normalize=True))
        for period in (2, 3, 4, 8):
            verdict = mark(question, {tuple(range(8)): (True, period)})
            if verdict.slip == "period-too-long":
                walk = list(map(int, re.search(r"return (.*) has", verdict.message)[1].split(" → ")))
                assert walk[0] == walk[-1] and links[walk[:-1], walk[1:]].all() and (len(walk) - 1) % period
                shown += 1
    assert shown > 80
