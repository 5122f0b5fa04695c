"""The lab of lumping."""

import pytest

import markovlab as ml


def fork(back=3.0):
    return ml.ContinuousChain([[0, 1, 2], [3, 0, 5], [back, 0, 0]], ["a", "b", "c"])


def test_only_the_rates_out_of_the_group_decide():
    lab = ml.labs.lumping(fork, ["b", "c"], back=(0, 5))
    assert "can be lumped" in lab._notes[0].text
    lab.set(back=2)
    assert "cannot be lumped" in lab._notes[0].text


@pytest.mark.parametrize("group", [["b"], ["a", "b", "c"]])
def test_a_group_has_two_states_and_leaves_one_out(group):
    with pytest.raises(ml.MarkovError, match="two states or more"):
        ml.labs.lumping(fork(), group)
