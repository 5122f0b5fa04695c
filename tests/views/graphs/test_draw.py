import gc
import weakref
from fractions import Fraction
from io import BytesIO
from xml.etree import ElementTree

import matplotlib.image
import networkx as nx
import numpy as np
import pytest
import sympy
from _geometry import collisions
from matplotlib import pyplot
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from scipy import sparse

import markovlab as ml
from markovlab.views.graphs import _draw
from markovlab.views.graphs._diagram import Diagram
from markovlab.views.picture._style import PALETTE, number

CAR = ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]], states=["up", "down"])
LAM, MU = sympy.symbols("lambda mu_1", positive=True)


def artists(figure, role):
    return [
        artist for artist in figure.axes[0].get_children() if str(artist.get_label()).startswith(f"_{role}")
    ]


def texts(figure, role=""):
    return [text.get_text() for text in figure.axes[0].texts if text.get_label().startswith(f"_{role}")]


@pytest.mark.parametrize(
    ("model", "options", "labels"),
    [
        (CAR, {}, ["0.8", "0.2", "0.9", "0.1"]),
        (CAR, {"labels": {("up", "down"): "α"}}, ["0.8", "α", "0.9", "0.1"]),
        (ml.DiscreteChain([[Fraction(1, 3), Fraction(2, 3)], [1, 0]]), {}, ["1/3", "2/3", "1"]),
        (ml.DiscreteChain([[1]]), {}, ["1"]),
        (ml.ContinuousChain([[0]]), {}, []),
        (ml.ContinuousChain([[0, 1.5e-13], [0.1234, 0]]), {}, ["1.5·10⁻¹³", "0.1234"]),
        (ml.BirthDeath([2 * LAM, LAM**2], [MU, LAM + MU]), {}, ["2λ", "μ₁", "λ²", "λ + μ₁"]),
        (ml.InhomogeneousChain([np.eye(2), [[0, 1], [0.25, 0.75]]]), {"at": 2}, ["1", "0.25", "0.75"]),
        (ml.InhomogeneousContinuousChain(lambda t: [[0, t], [2, 0]]), {"at": 3}, ["3", "2"]),
        (ml.SemiMarkovProcess([[0, 1], [1, 0]], [ml.Fixed(1), ml.Exponential(2)]), {}, ["1", "1"]),
        (ml.PoissonFlow(2.5), {}, ["2.5"] * 4),
        (ml.PoissonFlow(lambda t: t), {}, ["λ(t)"] * 4),
        (nx.DiGraph([("a", "b", {"weight": 7}), ("b", "a")]), {}, ["7", ""]),
    ],
)
def test_every_kind_of_model_is_drawn_with_its_numbers(model, options, labels):
    figure = ml.draw(model, **options)
    assert isinstance(figure, Figure)
    assert texts(figure, "label") == labels
    assert collisions(figure) == []


@pytest.mark.parametrize(
    "name",
    [
        "$",
        "$a_b$",
        r"$\frac$",
        "_",
        "<b>",
        "исправен",
        "waiting for a spare part from the depot",
        "x" * 45,
        (1, "a"),
    ],
)
def test_an_odd_or_long_name_stays_text_and_fits(name):
    chain = ml.DiscreteChain([[0.5, 0.5], [1, 0]], states=[name, "b"])
    figure = ml.draw(chain)
    written = "(1, a)" if isinstance(name, tuple) else name
    assert "".join(texts(figure, "name 0")).replace(" ", "") == written.replace(" ", "")
    assert collisions(figure) == []
    ElementTree.fromstring(_draw.picture(chain, "svg"))


def test_positions_are_kept_with_y_upward():
    chain = ml.ContinuousChain.from_edges({("a", "b"): 1, ("b", "c"): 1})
    figure = ml.draw(chain, pos={"a": (0, 0), "b": (0, 2), "c": (4, 2)})
    a, b, c = (complex(*state.get_window_extent().p0) for state in artists(figure, "state"))
    assert (b - a).imag > 0 and (c - b) / (b - a) == pytest.approx(-2j)


@pytest.mark.parametrize("given", [[0.25, 0.75], {"down": 0.75, "up": 0.25}])
def test_probabilities_shade_the_states_and_are_written_in_them(given):
    figure = ml.draw(CAR, probabilities=given)
    assert texts(figure, "name") == ["up", "0.250", "down", "0.750"]
    up, down = (state.get_facecolor()[3] for state in artists(figure, "state"))
    assert up < down


def test_highlight_marks_the_named_state_and_arrow_alone():
    figure = ml.draw(CAR, highlight=["down", ("up", "down")])
    up, down = (state.get_linewidth() for state in artists(figure, "state"))
    assert down > up
    assert artists(figure, "arrow 0 1")[0].get_linewidth() > artists(figure, "arrow 1 0")[0].get_linewidth()


def test_a_state_has_one_colour_in_the_graph_and_in_plots():
    colours = list(ml.labs.colours(CAR).values())
    assert [to_hex(state.get_edgecolor()) for state in artists(ml.draw(CAR), "state")] == colours
    lines = ml.labs.plot(CAR.evolution(range(7), "up")).axes[0].lines
    assert [to_hex(line.get_color()) for line in lines if len(line.get_xdata()) == 7][::2] == colours
    bars = ml.labs.plot(CAR.stationary()).axes[0].patches
    assert [to_hex(bar.get_facecolor()) for bar in bars] == colours
    assert bars[0].get_height() / bars[1].get_height() == pytest.approx(4.5)


@pytest.mark.parametrize("colour", PALETTE)
def test_every_colour_stands_out_on_white_and_on_the_dark_theme(colour):
    channels = np.array(to_rgb(colour))  # contrast as WCAG defines it; the dark theme's ground is #111
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    light = linear @ [0.2126, 0.7152, 0.0722] + 0.05
    assert 1.05 / light > 2.2 and light / 0.0556 > 4


@pytest.mark.parametrize("size", [(2.5, 2), (12, 3)])
def test_a_graph_fits_the_callers_axes_even_after_they_are_resized(size):
    figure = Figure(figsize=(6, 4))
    chain = ml.DiscreteChain(np.full((3, 3), 1 / 3), states=["working", "idle", "failed"])
    assert ml.draw(chain, ax=figure.subplots()) is figure
    figure.set_size_inches(size)
    assert collisions(figure) == []


def test_a_figure_is_not_kept_by_pyplot_or_anything_else():
    before = pyplot.get_fignums()
    figure = weakref.ref(ml.draw(CAR))
    gc.collect()
    assert figure() is None and pyplot.get_fignums() == before


def test_a_large_sparse_model_gets_a_summary_and_stays_sparse():
    size = 100_000
    ring = sparse.csr_array((np.ones(size), (np.arange(size), (np.arange(size) + 1) % size)))
    figure = ml.draw(ml.DiscreteChain(ring))
    assert "100,000 states, 100,000 transitions" in texts(figure)
    assert collisions(figure) == []


def test_a_small_model_with_too_many_arrows_shows_its_matrix():
    figure = ml.draw(ml.DiscreteChain(np.full((10, 10), 0.08) + 0.2 * np.eye(10)))
    assert texts(figure).count("0.28") == 10 and texts(figure).count("0.08") >= 90
    assert collisions(figure) == []


def test_a_long_birth_death_chain_shows_its_rates_and_where_it_dwells():
    figure = ml.draw(ml.BirthDeath([500] * 2000, range(1, 2001)))
    assert {"2,001 states in a row", "births", "deaths", "Stationary probabilities"} <= set(texts(figure))
    x, y = figure.axes[0].lines[-1].get_data()
    assert (x[y.argmin()] - x[0]) / (x[-1] - x[0]) == pytest.approx(0.25, abs=0.002)  # Poisson, of mean 500
    assert collisions(figure) == []


@pytest.mark.parametrize("format", ["png", "svg"])
def test_a_picture_is_the_same_file_every_time(format):
    assert _draw.picture(CAR, format) == _draw.picture(CAR, format) != _draw.picture(CAR, format, comma=True)


def test_a_picture_has_a_white_ground_and_can_have_decimal_commas():
    assert matplotlib.image.imread(BytesIO(_draw.picture(CAR)))[0, 0].tolist() == [1, 1, 1, 1]
    assert list(Diagram(CAR, comma=True).texts.values()) == ["0,8", "0,2", "0,9", "0,1"]


def test_a_model_shows_a_picture_beside_its_description():
    data, _ = CAR._repr_mimebundle_()
    assert set(data) == {"image/png", "text/plain"} and data["text/plain"] == repr(CAR)


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (-0.0, "0"), (1 - 1e-9, "≈1"), (-2.5, "−2.5"), (1e7, "10⁷"), (np.inf, "∞"), (999.9, "1000")],
)
def test_numbers_as_labels(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ([[1]], {}, "a list has no state graph"),
        (CAR, {"ax": "left"}, "one matplotlib Axes"),
        (CAR, {"at": 2}, "inhomogeneous"),
        (CAR, {"pos": {"up": (0, 0)}}, 'no place for "down"'),
        (CAR, {"pos": {"up": (0, 0), "down": (0, 0)}}, "same place"),
        (CAR, {"pos": {"up": (0, 0), "down": 3}}, "not two numbers"),
        (CAR, {"highlight": "idle"}, 'highlight: unknown state "idle"'),
        (CAR, {"labels": {"up": "x"}}, "not an arrow"),
        (CAR, {"probabilities": [1]}, "1 entries"),
        (CAR, {"probabilities": [0, 7]}, '"down" is 7'),
    ],
)
def test_bad_input_is_named(model, options, message):
    with pytest.raises(ml.MarkovError, match=message):
        ml.draw(model, **options)


def test_the_matrix_of_a_semi_markov_process_shows_a_state_that_is_never_left():
    clocks = {i: {j: ml.Exponential(1) for j in range(10) if j != i} for i in range(9)}
    shown = texts(ml.draw(ml.SemiMarkovProcess.from_clocks(clocks), probabilities=[0.1] * 10))
    assert shown.count("0.111") == 81 and "10 states, 82 transitions" in shown
