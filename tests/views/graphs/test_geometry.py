"""Graphs are clean and read naturally, as measured on what matplotlib has drawn."""

import networkx as nx
import numpy as np
import pytest
from _geometry import collisions

import markovlab as ml
from markovlab.files._bundled import bundled
from markovlab.practice.bank._exercise import load
from markovlab.views.picture._marks import Arrow, Box, Frame, Text
from markovlab.views.picture._paint import figure_of

EXERCISES = sorted(folder.name for folder in bundled("exercises").glob("[!._]*") if folder.is_dir())


def random_chain(seed):
    """2 to 8 states, each with five densities from sparse to complete, in both kinds of time."""
    size, density, rng = 2 + seed % 7, (0.2, 0.4, 0.6, 0.8, 1)[seed // 7 % 5], np.random.default_rng(seed)
    weights = rng.uniform(0.05, 1, (size, size)) * (rng.random((size, size)) < density)
    for row in np.flatnonzero(~weights.any(axis=1)):
        weights[row, (row + 1) % size] = 1
    if seed // 35 % 3 == 2:
        return ml.ContinuousChain((10 * weights * (1 - np.eye(size))).round(2))
    return ml.DiscreteChain(weights / weights.sum(axis=1, keepdims=True))


def drawn(figure, role):
    """The rectangle on the page of each artist with that role, by the numbers of its states."""
    figure.draw_without_rendering()
    artists = [
        artist for artist in figure.axes[0].get_children() if str(artist.get_label()).startswith(f"_{role} ")
    ]
    return {tuple(map(int, a.get_label().split()[1:])): a.get_window_extent() for a in artists[::-1]}


def centres(figure):
    return np.array(
        [complex(*box.corners().mean(axis=0)) for _, box in sorted(drawn(figure, "state").items())]
    )


def test_at_least_95_percent_of_200_random_chains_are_clean():
    faults = {}
    for seed in range(200):
        chain = random_chain(seed)
        figure = ml.draw(chain)
        labels = [text for text in figure.axes[0].texts if text.get_label().startswith("_label")]
        assert len(labels) == chain.graph().number_of_edges()
        assert all(label.get_rotation() == 0 and label.get_fontsize() >= 9 for label in labels)
        if found := collisions(figure):
            faults[seed] = found
    assert len(faults) <= 10, faults


@pytest.mark.parametrize("name", EXERCISES)
def test_every_graph_of_the_exercise_bank_is_clean(name):
    exercise, models = load(name), {}

    def keep(model):
        models[str(list(model.graph().edges(data="weight")))] = model
        return "graph.png"

    variants = [exercise.variant(label) for label in exercise.labels[:30]]
    variants += [exercise.draw(str(seed)) for seed in range(3 * exercise.can_draw)]
    for variant in variants:
        for language in exercise.languages:
            variant.statement(language, image=keep)
    assert {edges: found for edges, model in models.items() if (found := collisions(ml.draw(model)))} == {}


@pytest.mark.parametrize(
    ("marks", "fault"),
    [
        ([Text(50 + 50j, "0.25"), Text(70 + 55j, "0.75")], "overlaps"),
        ([Text(5 + 50j, "0.25")], "is cut off"),
        (
            [Text(50 + 50j, "0.25"), Box(Frame(55, 30, 40, 40), "grey", 1, 20, role="state 0")],
            "touches a state",
        ),
        (
            [Text(50 + 50j, "too long", role="name 0"), Box(Frame(30, 30, 40, 40), "grey", role="state 0")],
            "fit",
        ),
        (
            [
                Text(50 + 60j, "0.25", role="label 0 1"),
                Arrow(10 + 40j, 90 + 40j, 0.5, "ink", 1, 9, role="arrow 1 0"),
            ],
            "touches a foreign arrow",
        ),
        (
            [
                Box(Frame(30, 30, 40, 40), "grey", role="state 2"),
                Arrow(9 + 50j, 95 + 50j, 0, "ink", 1, 9, 1, "arrow 0 1"),
            ],
            "runs through a state",
        ),
    ],
)
def test_the_geometric_check_finds_each_kind_of_fault(marks, fault):
    (found,) = collisions(figure_of(marks, Frame(0, 0, 100, 100), "a fault"))
    assert fault in found


def test_a_chain_in_a_row_is_drawn_in_a_row_with_its_jumps_arching_over():
    steps = {(i, i + 1): 1 for i in range(4)}
    figure = ml.draw(ml.ContinuousChain.from_edges(steps | {(0, 3): 2, (4, 2): 3}))
    places, arrows, states = centres(figure), drawn(figure, "arrow"), drawn(figure, "state")
    assert np.ptp(places.imag) < 0.5 and (np.diff(places.real) > 0).all()
    assert arrows[0, 3].y1 > states[1,].y1 + 10
    assert arrows[4, 2].y0 < states[3,].y0 - 10
    assert collisions(figure) == []


def test_a_path_is_a_row_whatever_the_order_of_its_states():
    places = centres(ml.draw(ml.ContinuousChain([[0, 0, 1], [0, 0, 1], [1, 1, 0]])))
    assert np.ptp(places.imag) < 0.5 and places[0].real < places[2].real < places[1].real


@pytest.mark.parametrize("size", [2, 3, 4, 6])
def test_loops_point_outward_and_stay_small(size):
    figure = ml.draw(ml.DiscreteChain((np.eye(size) + np.roll(np.eye(size), 1, axis=1)) / 2))
    places, arrows = centres(figure), drawn(figure, "arrow")
    for state, place in enumerate(places):
        loop = arrows[state, state]
        assert abs(complex(*loop.corners().mean(axis=0)) - places.mean()) > abs(place - places.mean()) + 10
        assert 15 < max(loop.size) < 45


def test_loops_in_a_row_point_the_same_way():
    figure = ml.draw(ml.DiscreteChain([[1, 0, 0, 0], [0.5, 0.1, 0.4, 0], [0, 0.6, 0, 0.4], [0, 0, 0, 1]]))
    level = centres(figure)[0].imag
    assert all(box.y0 > level for (i, j), box in drawn(figure, "arrow").items() if i == j)


def test_a_lattice_has_no_crossing_and_a_long_row_folds():
    lattice = nx.grid_2d_graph(3, 3).to_directed()
    figure = ml.draw(ml.ContinuousChain.from_edges(dict.fromkeys(lattice.edges, 1), states=list(lattice)))
    places = centres(figure).reshape(3, 3)
    assert abs(places[1, 1] - places.mean()) < 1 and collisions(figure) == []
    row = ml.draw(ml.BirthDeath([1.5] * 21, [2.5] * 21))
    assert row.bbox.width < 1100 and collisions(row) == []
