import os
import subprocess
import sys
from xml.etree import ElementTree

import ipywidgets
import numpy as np
import pandas as pd
import pytest
import sympy
from _geometry import collisions

import markovlab as ml
from markovlab.views.widgets._controls import Choice, Slider, Subset, controls_for
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._live import guarded
from markovlab.views.widgets._panels import Formulas, Graph, Note, Plot, Readout, Table, Timeline


def car(p=0.2, q=0.9):
    return ml.DiscreteChain([[1 - p, p], [q, 1 - q]], states=["up", "down"])


def elements(lab, tag):
    return list(ElementTree.fromstring(lab.svg).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def texts(lab):
    return {text.text: (float(text.get("x")), float(text.get("y"))) for text in elements(lab, "text")}


def still(*panels):
    return Lab("still", lambda: list(panels), {})


def test_the_picture_follows_a_slider():
    lab = ml.explore(car, p=(0, 1), q=(0, 1))
    assert lab.values == {"p": 0.2, "q": 0.9} and "0.818" in texts(lab)
    lab.controls["p"].value = 0.3
    assert {"0.7", "0.3", "0.750", "0.250"} <= set(texts(lab)) and "0.818" not in texts(lab)
    assert lab.svg in lab._picture.value


def test_states_stand_still_while_arrows_come_and_go():
    def show(x):
        return [Graph(ml.ContinuousChain([[0, 1, x], [1, 0, 2], [0, 3 - x, 0]]))]

    lab = Lab("moving", show, {"x": Slider(0, 3, 1.5)})
    places = set()
    for x in (1.5, 0, 3, 0.123):
        lab.set(x=x)
        places.add(tuple(texts(lab)[state] for state in ("S1", "S2", "S3")))
    assert len(places) == 1


@pytest.mark.parametrize(
    ("build", "message"), [(car, "negative"), (lambda p=0.2: car(0.1 / (2 - p)), "divides by zero")]
)
def test_an_impossible_position_is_explained_until_it_is_left(build, message):
    lab = ml.explore(build, p=(0.0, 2))
    lab.set(p=2)
    assert message in lab.message and message in lab._picture.value and lab.error is None
    lab.set(p=0.5)
    assert not lab.message and "alert" not in lab._picture.value


def test_an_unexpected_exception_is_shown_and_kept():
    lab = ml.explore(lambda p=0.2: car({0.2: 0.2}[p]), p=(0, 1))
    lab.controls["p"].value = 0.5
    assert isinstance(lab.error, KeyError) and "KeyError: 0.5" in lab._picture.value
    with pytest.raises(KeyError):
        ml.explore(lambda p: {}[p], p=(0, 1))


@pytest.mark.parametrize(
    ("build", "expected"),
    [
        (lambda x=1.0: ml.ContinuousChain([[0, x], [3, 0]]), "0.750"),
        (lambda x=1.0: ml.DiscreteChain([[0, 1], [x, 1 - x]]), "0.500"),  # periodic, so it has no limit
        (lambda x=1.0: ml.DiscreteChain([[0, x / 4, 1 - x / 4], [0, 1, 0], [0, 0, 1]]), "0.250"),
        (lambda x=1.0: ml.BirthDeath([x] * 4, [1] * 4), "0.200"),
        (lambda x=1.0: ml.BirthDeath([x] * 60, [2] * 60), "61 states in a row"),
        (lambda x=1.0: ml.DiscreteChain(np.full((5, 5), 0.2)).exact(), "1/5"),
        (lambda x=1.0: ml.InhomogeneousChain([[[0.5, 0.5], [0, 1]]] * 3), "0.125"),
        (lambda x=1.0: ml.InhomogeneousContinuousChain(lambda t: [[0, x * t / 50], [0, 0]]), "0.368"),
        (lambda x=1.0: ml.SemiMarkovProcess([[0, 1], [1, 0]], [ml.Erlang(3, x), ml.Exponential(1)]), "0.750"),
        (lambda x=1.0: ml.PoissonFlow(x), "number of events up to t = 20"),
    ],
)
def test_explore_takes_every_kind_of_model(build, expected):
    lab = ml.explore(build, x=(0, 1))
    assert expected in texts(lab)
    assert collisions(lab.figure()) == []
    lab.set(x=0)
    assert lab.error is None


def test_explore_takes_a_start_and_a_horizon_unless_they_are_the_functions_own():
    assert {"Starting in down", "100"} <= set(texts(ml.explore(car, start="down", horizon=100, p=(0, 1))))
    assert list(ml.explore(lambda start: car(start), start=(0, 1)).controls) == ["start"]
    assert "returns nothing" in ml.explore(lambda p: None, p=(0, 1)).message


@pytest.mark.parametrize(
    ("form", "default", "kind", "value"),
    [
        ((0, 1), None, "FloatSlider", 0.5),
        ((1, 7), None, "IntSlider", 4),
        ((1, 7), 2.0, "FloatSlider", 2),
        ((0, 1, 0.25), 0.75, "FloatSlider", 0.75),
        ((0, 1), 5, "FloatSlider", 0.5),
        ((1e-6, 1, "log"), None, "FloatLogSlider", 1e-3),
        (range(2, 9, 2), 6, "IntSlider", 6),
        (["a", "b"], "b", "Dropdown", "b"),
        ({"one": 1, "two": 2}, None, "Dropdown", 1),
        (True, None, "Checkbox", True),
        (Slider(0, 1, label="p"), 0.3, "FloatSlider", 0.3),
    ],
)
def test_short_forms_of_controls(form, default, kind, value):
    widget = controls_for(lambda x=default: None, {"x": form})["x"]._build("x")
    assert (type(widget).__name__, widget.value) == (kind, value)


@pytest.mark.parametrize(
    "slider",
    [Slider(0.1, 5, 0.25), Slider(0.01, 5, 1), Slider(0, 1, 0.123), Slider(0.01, 1000, 0.02, log=True)],
)
def test_a_slider_can_step_to_its_starting_value(slider):
    widget = slider._build("x")
    steps = ((np.log10(widget.value) if slider._log else widget.value) - widget.min) / widget.step
    assert steps == pytest.approx(round(steps))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: ml.explore(car(), p=(0, 1)), "needs a function"),
        (lambda: ml.explore(car, r=(0, 1)), '\'r\'. Its parameters are "p", "q"'),
        (lambda: ml.explore(lambda p, q: None, p=(0, 1)), "'q'"),
        (lambda: ml.explore(car, p=(1, 0)), "p: a slider cannot run from 1 to 0"),
        (lambda: ml.explore(car, p=(0, 1, "log")), "positive ends"),
        (lambda: ml.explore(car, p=(0, 1, 0)), "step 0"),
        (lambda: ml.explore(car, p=0.5), "p: 0.5 is not a range"),
        (lambda: ml.explore(car, p=[]), "nothing to choose"),
        (lambda: ml.explore(car, p=(0, 1), horizon=0), "horizon"),
        (lambda: ml.explore(car, p=(0, 1)).set(r=1), 'no control "r"'),
        (lambda: ml.explore(car, p=[0.1, 0.2]).set(p=3), "cannot be set to 3"),
        (lambda: Slider(0, 1, 2), "cannot start at 2"),
        (lambda: Choice(["a"], "b"), 'cannot start at "b"'),
        (lambda: Subset(["a"], ["b"]), 'cannot hold "b"'),
        (lambda: ml.labs.plot([1, 2]), "nothing to plot"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(ml.MarkovError, match=message):
        attempt()


@pytest.mark.parametrize(("log", "y", "tick"), [(False, [0, 40, 100], "40"), (True, [1, 10, 1000], "10")])
def test_a_point_is_plotted_level_with_its_ticks(log, y, tick):
    lab = still(Plot("x", "y", ylog=log).line([0, 3, 5], y, colour="#123456"))
    (curve,) = (path for path in elements(lab, "path") if "#123456" in path.get("style", ""))
    across, down = map(float, curve.get("d").split()[2:4])
    assert across == pytest.approx(texts(lab)["3"][0], abs=0.2)
    assert down == pytest.approx(texts(lab)[tick][1] - 4, abs=0.5)  # a text's y is its baseline


@pytest.mark.parametrize(
    "y", [[0, 0], [5, 5], [1e-300, 2e-300], [-3, 1e12], [np.nan, np.inf], [1, 1 + 1e-13]]
)
@pytest.mark.parametrize("log", [False, True])
def test_awkward_data_still_makes_a_clean_plot(y, log):
    plot = Plot("x", "y", ylog=log).line([0, 1], y, "line", steps=True).bars([0, 1], y).marker(0.5)
    lab = still(plot.points([0, 1], y).histogram([0, 0.5, 1], y).area([0, 1], 0, y).level(y[0]).span(0, 9))
    assert "nan" not in lab.svg and "inf" not in lab.svg
    assert collisions(lab.figure()) == []


def test_names_stay_text_in_every_panel():
    name = "<b>$&"
    chain = ml.DiscreteChain([[0.5, 0.5], [1, 0]], states=[name, "ё"])
    lab = still(
        [Graph(chain, title=name), Plot(name, name).curves(chain.evolution(range(3), name))],
        [Table(pd.DataFrame({name: chain.stationary()}), states=chain.states), Readout({name: name})],
        Timeline(name, {name: [1, 2]}, xlim=(0, 3), window=(0, 1.5)),
        Note(name),
        Formulas(["a<b"]),
    )
    assert [text.text for text in elements(lab, "text")].count(name) == 11
    assert "<b" not in lab._picture.value + lab._formulas.value


def test_a_lab_has_a_picture_and_constant_text_beside_its_widget():
    data, _ = ml.explore(car, p=(0, 1))._repr_mimebundle_()
    assert set(data) == {"application/vnd.jupyter.widget-view+json", "image/png", "text/plain"}
    assert data["text/plain"] == "<Lab: Explore a model>"


def test_a_guarded_callback_shows_its_error_until_it_succeeds():
    status = ipywidgets.HTML()
    callback = guarded(lambda p: car(p), status)
    callback(2)
    assert "markovlab-notice" in status.value and "negative" in status.value
    callback(None)
    assert "markovlab-fault" in status.value and "TypeError" in status.value
    callback(0.5)
    assert status.value == ""


MOVES = """
import gc, sys
import numpy as np
import markovlab as ml

kept, rng = [], np.random.default_rng(0)
lab = ml.explore(lambda p=0.2: ml.DiscreteChain([[1 - p, p], [0.9, 0.1]]), p=(0, 1))

def blocks_after(moves, leak=False):
    for _ in range(moves):
        lab.controls["p"].value = rng.random()
        if leak:
            kept.append(object())
    gc.collect()
    sys._clear_type_cache()  # it keeps the names of attributes alive, up to 4,096 of them
    return sys.getallocatedblocks()

print(blocks_after(500), blocks_after(1000), blocks_after(400, leak=True))
"""


def test_memory_is_flat_after_1000_moves():
    """In a new process, because the caches that earlier tests have filled would count."""
    environment = os.environ | {"PYTHONHASHSEED": "0"}
    warm, later, leaking = map(
        int, subprocess.check_output([sys.executable, "-c", MOVES], env=environment).split()
    )
    assert later - warm < 300
    assert leaking - later >= 300  # so the measure does see one small object kept at each move


def test_a_flow_with_a_symbol_is_explained():
    lab = ml.explore(lambda k=1: ml.PoissonFlow(k * sympy.Symbol("a")), k=(1, 5))
    assert "symbol" in lab.message
