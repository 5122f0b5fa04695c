from fractions import Fraction as F

import pytest
from scipy import sparse

import markovlab as ml
from markovlab.engine.models._base import record_of


@pytest.mark.parametrize("top", [3, 400])
def test_a_queue_by_its_rule(top):
    def moves(n):
        return {min(n + 1, top): 0.25, n - 1: 0.5 * (n > 0)}

    for model in (
        ml.ContinuousChain.from_rule(0, moves),
        ml.DiscreteChain.from_rule(0, lambda n: {m: p for m, p in moves(n).items() if m != n}),
    ):
        assert model.states == tuple(range(top + 1))
        assert sparse.issparse(record_of(model).weights) is (top > 200)
        assert model.stationary()[1] == pytest.approx(0.25 / (1 - 0.5 ** (top + 1)))


def test_fractions_and_dead_ends():
    ruin = ml.DiscreteChain.from_rule(1, lambda n: {n - 1: F(2, 3), n + 1: F(1, 3)} if 0 < n < 3 else {})
    assert ruin.hitting_probabilities(3)[1] == F(1, 7)
    assert ml.ContinuousChain.from_rule("alone", lambda state: {}).states == ("alone",)


@pytest.mark.parametrize(
    ("start", "moves", "cause"),
    [
        (0, lambda n: {n + 1: 1}, "has not ended.*limit=5,000"),
        ((), lambda s: {(*s, 0): 1}, "keep growing"),
        ((), lambda s: {(s,): 1}, "keep growing"),
        ("a", lambda s: {s + s: 1}, "keep growing"),
        (2, lambda n: {n * n: 1}, "keep growing"),
        (0, lambda n: None, "for the state 0 the rule gave None"),
        (0, lambda n: {1: "often"}, "from 0 to 1"),
        (0, lambda n: {1 - n: -1}, "negative"),
        (0, lambda n: {min(n + 1, 300): 1.5}, "out of 0 sum to 1.5"),
        ([0], lambda n: {}, "one state"),
        (0, {0: {1: 1}}, "Give a function"),
    ],
)
def test_mistakes_are_named(start, moves, cause):
    with pytest.raises(ml.MarkovError, match=cause):
        ml.DiscreteChain.from_rule(start, moves, limit=5000)
