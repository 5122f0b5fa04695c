import pytest

import markovlab as ml
from markovlab.classroom._rules import Rules

ASKED = {"a": ["x", "y", "z"], "b": ["p"]}
QUESTIONS = [{"id": "x"}, {"id": "y", "points": 3}, {"id": "z"}]


@pytest.mark.parametrize(
    ("points", "shares"),
    [(None, [1, 3, 1]), ("a=10", [2, 6, 2]), ("a.x=2,5,b=1", [2.5, 3, 1]), ({"a": 10, "a.y": 0}, [5, 0, 5])],
)
def test_an_exercises_points_are_shared_among_its_questions(points, shares):
    assert [q["points"] for q in Rules().updated(ASKED, None, None, points).applied("a", QUESTIONS)] == shares


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ((1, None, None), "100%.*as in 1%"),
        ((None, 2, None), "from 0 to 1"),
        ((None, None, "c=1"), '"c", which is not in this assignment'),
        ((None, None, "a=1,a.x=2"), "Make them agree"),
        ((None, None, "a=1,a=2"), "twice"),
        ((None, None, "a=-1"), "negative"),
        ((None, None, "5"), "no = sign"),
    ],
)
def test_mistakes_are_named(given, cause):
    with pytest.raises(ml.MarkovError, match=cause):
        Rules().updated(ASKED, *given)
