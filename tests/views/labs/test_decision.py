"""The lab that marks the best option of a decision."""

import pytest

import markovlab as ml


def stock(lot=2, order=36):
    return {"orders": order / lot, "storage": lot}


def test_it_marks_the_least_total_and_says_what_another_choice_loses():
    lab = ml.labs.decision(stock, "lot", lot=range(1, 13), order=(1, 100))
    assert "worse than the best by 8." in lab._picture.value  # 18 + 2 against 6 + 6
    lab.set(order=4)
    assert "2, is the best" in lab._picture.value
    lab.set(order=6)
    assert "equally good" in lab._picture.value and "a tie" in lab.svg  # 3 + 2 and 2 + 3


def test_named_options_and_gains():
    lab = ml.labs.decision(lambda plan="a": {"a": 3, "b": 10}[plan], "plan", largest=True, plan=["a", "b"])
    assert "worse than the best by 7." in lab._picture.value
    lab.set(plan="b")
    assert "b, is the best" in lab._picture.value


def test_it_needs_options_and_numbers():
    with pytest.raises(ml.MarkovError, match=r"lot=range\(1, 9\)"):
        ml.labs.decision(stock, "lot", lot=(1, 12))
    assert "finite number" in ml.labs.decision(lambda lot: None, "lot", lot=[1, 2]).message
