"""Running out of memory is a MarkovError, in whatever a user holds."""

import gc
import weakref
from functools import cached_property

import numpy as np
import pytest

import markovlab as ml
from markovlab.engine._immutable import Immutable


def too_much(*_):
    return np.empty(2**59)


class Mixin:
    def inherited(self):
        return too_much()


class Later(Immutable, Mixin):
    def __init__(self, fail=False):
        if fail:
            too_much()

    method = too_much
    static = staticmethod(too_much)
    by_class = classmethod(too_much)
    plain = property(too_much)
    cached = cached_property(too_much)

    def holding(self, seen):
        array = np.ones(3)
        seen.append(weakref.ref(array))
        too_much()


@pytest.mark.parametrize(
    "ask",
    [
        lambda: Later(fail=True),
        lambda: Later().method(),
        lambda: Later().inherited(),
        lambda: Later().plain,
        lambda: Later().cached,
        Later.static,
        Later.by_class,
    ],
)
def test_members_of_every_kind(ask):
    with pytest.raises(ml.MarkovError, match="ran out of memory"):
        ask()


def test_the_error_does_not_keep_the_memory():
    seen = []
    with pytest.raises(ml.MarkovError, match=r"holding\(\)") as caught:
        Later().holding(seen)
    gc.collect()
    assert caught.value is not None and seen[0]() is None


def test_deep_in_a_solve(monkeypatch):
    monkeypatch.setattr("markovlab.engine.scale._fronts._inverses", too_much)
    queue = ml.BirthDeath([0.9] * 2999, [1] * 2999)
    for ask in (
        lambda: queue.distribution(1e9, 0),
        lambda: queue.hitting_times(0),
        lambda: queue.stay(range(1, 3000)).mean,
    ):
        with pytest.raises(ml.MarkovError, match="ran out of memory"):
            ask()
