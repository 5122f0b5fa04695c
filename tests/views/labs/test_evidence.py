"""The labs on memory in a record, and on check-ups."""

import pytest

import markovlab as ml


def test_memory_is_found_once_the_record_is_long_enough():
    lab = ml.labs.memory(lambda repeats=25: list("AABB" * repeats + "AA"), repeats=(1, 50))
    assert "test rejects" in lab._picture.value and "too small" not in lab._picture.value
    assert ">100<" in lab.svg  # χ² is the number of runs, when the pair settles what comes next
    lab.set(repeats=1)
    assert "does not reject" in lab._picture.value and "too small" in lab._picture.value


def test_memory_needs_two_states():
    assert "two states" in ml.labs.memory(lambda n=9: list("ABCACB" * n), n=(5, 20)).message


def test_check_ups_hide_jumps():
    lab = ml.labs.check_ups(lambda back=0.9: ml.ContinuousChain([[0, 0.46], [back, 0]]), back=(0.1, 3))
    lab.set(gap=2)
    seen = lab._model_at(lab.values).distribution(2, "S1")["S2"] / 2
    assert f"0.46 appears as {seen:.3f}" in lab._picture.value
    with pytest.raises(ml.MarkovError, match="ContinuousChain of two states"):
        ml.labs.check_ups(lambda p=0.5: ml.DiscreteChain([[1 - p, p], [1, 0]]), p=(0, 1))
