"""Answers to the lessons' tasks in the forms that students give them, worked out apart from the tasks."""

import pytest

import markovlab as ml

OTHER_LINES = "\np2' = 3p1 - 6p2\np3' = p1 + 4p2 - 5p3"
SOUND_VANS = "3 -> 2: 0.1\n2 -> 1: 0.1\n1 -> 0: 0.05\n2 -> 3: 0.25\n1 -> 2: 0.5\n0 -> 1: 0.5"


def verdict(task, question, typed):
    return ml.task(task).check(**{question: typed})[question]


@pytest.mark.parametrize(
    ("task", "question", "typed", "status"),
    [
        ("05/spare-van", "vans", SOUND_VANS, "right"),
        ("04/ferry-model", "ferry", "2 -> 1: 1/4\n1 -> 0: 1/4\n0 -> 2: 1/4", "right"),
        ("03/oven-equations", "system", "p1’(t) = 2p2(t) + 5p3(t) - 4p1(t)" + OTHER_LINES, "right"),
        ("03/pump-down", "unmended", "0.135", "right"),  # exp(-2) = 0.13534
        ("03/pump-down", "unmended", "0.136", "close"),
        ("03/pump-down", "unmended", "0.14", "close"),
        ("03/better-station", "life", "1.11 years", "right"),
        ("03/double-root", "slope", "p1'(0) = -1", "right"),
        ("03/review", "cycle", "5/4 weeks", "right"),
        ("03/review", "halves", "0.801", "right"),  # 0.8 + 0.2 exp(-5) = 0.80135
        ("03/review", "halves", "0.8", "slip"),
        ("04/capacity", "planes", "8 planes", "right"),
        ("04/capacity", "planes", "8 planes a minute", "right"),
        ("04/capacity", "planes", "8 planes an hour", "unreadable"),
        ("04/urgent-tickets", "rate", "6 tickets per hour", "right"),
        ("04/urgent-tickets", "rate", "6 tickets per minute", "slip"),
        ("04/capacity", "planes", "8 cars", "unreadable"),
        ("04/capacity", "planes", "8 minutes", "unreadable"),
        ("05/four-states", "p", "0.291; 0.436; 0.218; 0.0545", "right"),
    ],
)
def test_verdict(task, question, typed, status):
    assert verdict(task, question, typed).status == status


def test_a_habit_of_every_line_is_told_once():
    heads = "p1' = 2p1 + 5p1 - 3p2 - p3\np2' = 3p2 - 2p1 - 4p3\np3' = p3 + 4p3 - 5p1"
    told = verdict("03/oven-equations", "system", heads)
    assert told.slip == "wrong-probability"
    assert told.message.startswith("Lines 1, 2, 3: ")
    assert told.message.count("Each flow") == 1
