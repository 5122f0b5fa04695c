"""The lab of the wait against the load."""

import pytest

import markovlab as ml


def desk(load=0.5, servers=1):
    return ml.Queue(load * servers, 1, servers=servers)


def test_it_shows_the_figures_of_the_queue_and_keeps_the_opening_curve():
    lab = ml.labs.heavy_traffic(desk, load=(0.05, 1.0), servers=(1, 3))
    lab.set(load=0.7)
    assert "2.33" in lab.svg and "at the opening" not in lab.svg  # Wq = ρ / (1 - ρ)
    lab.set(servers=2)
    assert "0.96" in lab.svg and "at the opening" in lab.svg  # Wq = ρ² / (1 - ρ²)
    lab.set(load=1)
    assert "overloaded" in lab.message


def test_it_needs_a_queue_and_a_load():
    with pytest.raises(ml.MarkovError, match="range for the load"):
        ml.labs.heavy_traffic(desk, servers=(1, 3))
    with pytest.raises(ml.MarkovError, match=r"returns ml\.Queue"):
        ml.labs.heavy_traffic(lambda load: ml.BirthDeath([load], [1]), load=(0.1, 0.9))
