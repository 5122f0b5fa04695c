import json

import pytest

from markovlab.views.widgets._controls import Choice, Slider, Subset, Toggle
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._panels import Readout


def make():
    controls = {
        "p": Slider(0, 1, 0.5, step=0.1),
        "rate": Slider(1e-4, 10, 1, log=True),
        "n": Slider(2, 8, 4, step=2),
        "level": Slider(50, 99, 95, step=1, label="level, %"),
        "odd": Slider(0, 1, 0, step=0.3),
        "kind": Choice({"first": object(), "second": None}),
        "some": Subset([("a", 1), "b", 3], ["b"]),
        "on": Toggle(),
    }
    return Lab("all kinds", lambda p, **_: [Readout({"p": p})], controls)


def send(lab, name, **move):
    """As the page does."""
    panel = lab._panel
    panel.moves = panel.moves | {name: {"number": panel.shown["seen"] + 1, **move}}
    return panel.shown["positions"][name]


@pytest.mark.parametrize(
    ("name", "typed", "value", "text"),
    [
        ("p", "0,05", 0.05, "0.05"),
        ("p", "1/4", 0.25, "0.25"),
        ("p", "5%", 0.05, "0.05"),
        ("p", " 1 ", 1, "1.0"),
        ("rate", "1/800", 0.00125, "0.00125"),
        ("rate", "1e-4", 1e-4, "0.0001"),
        ("n", "12/2", 6, "6"),
        ("level", "90%", 90, "90"),
    ],
)
def test_a_typed_number_is_taken_as_it_is(name, typed, value, text):
    lab = make()
    assert send(lab, name, typed=typed)["text"] == text
    assert lab.values[name] == value and not lab._panel.shown["refused"]


@pytest.mark.parametrize(
    ("name", "typed", "why"),
    [
        ("p", "half", "half"),
        ("p", "", "p: "),
        ("p", "1/0", "zero"),
        ("p", "1,5", "from 0 to 1"),
        ("p", "1e999", "p: "),
        ("rate", "0", "from 0.0001 to 10"),
        ("n", "3", "steps of 2"),
        ("n", "4.5", "steps of 2"),
    ],
)
def test_nonsense_is_refused_until_the_next_move(name, typed, why):
    lab = make()
    before = lab.values
    assert send(lab, name, typed=typed)["typed"] == typed
    assert lab.values == before and why in lab._panel.shown["refused"]
    assert "typed" not in send(lab, name, place=1) and not lab._panel.shown["refused"]


def test_places_on_the_page_and_values_follow_each_other():
    lab = make()
    for name, place in {"p": 3, "rate": 0, "n": 3, "odd": 4, "kind": 1, "some": [0, 2], "on": True}.items():
        assert send(lab, name, place=place)["place"] == place
    expected = {"p": 0.3, "rate": 1e-4, "n": 8, "odd": 1, "kind": None, "some": (("a", 1), 3), "on": True}
    assert lab.values == expected | {"level": 95}
    lab.controls["p"].value, lab.controls["n"].max = 0.7, 20
    assert lab._panel.shown["positions"]["p"] == {"place": 7, "text": "0.7"}
    assert lab._panel.specification["controls"][2]["places"] == 9

    twin = make()
    twin._restore(json.loads(json.dumps(lab._state())))
    assert twin.values == lab.values
    lab.reset()
    assert lab._state() == make()._state()


def test_an_old_move_is_not_made_again():
    lab = make()
    send(lab, "p", place=3)
    lab.reset()
    send(lab, "n", place=0)
    assert (lab.values["p"], lab.values["n"]) == (0.5, 2)
