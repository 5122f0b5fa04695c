"""Every lab of the course survives every end of its controls, and every picture in it is clean."""

import re
from itertools import product

import numpy as np
import pytest
from _course import NOTEBOOKS, ends, running
from _geometry import collisions

CORNERS = 64  # for a lab with more corners than this, a seeded sample of them


@pytest.fixture(scope="module", params=NOTEBOOKS, ids=lambda path: path.stem)
def shown(request):
    with running(request.param) as found:
        assert found.labs or not request.param.name[0].isdigit(), "a lesson has no lab"
        yield found


def moves(lab):
    """Each control alone at each of its ends."""
    home = lab.values
    return [home | {name: end} for name, widget in lab.controls.items() for end in ends(widget)]


def corners(lab):
    """All controls at their ends together."""
    extremes = [[ends(widget)[0], ends(widget)[-1]] for widget in lab.controls.values()]
    every = list(product(*extremes))
    chosen = np.random.default_rng(0).permutation(len(every))[:CORNERS]
    return [dict(zip(lab.controls, every[index], strict=True)) for index in chosen]


def visit(lab, positions):
    home = lab.values
    for position in positions:
        lab.set(**position)
        yield position
    lab.set(**home)


def test_the_course_is_found():
    assert len(NOTEBOOKS) >= 10


def test_every_lab_opens_on_a_picture(shown):
    assert {name: lab.message for name, lab in shown.labs.items() if lab.message or not lab.svg} == {}


def test_every_slider_starts_on_one_of_its_steps(shown):
    """Otherwise the browser moves it, and the live picture is not the one that the text describes."""
    for name, lab in shown.labs.items():
        for control, widget in lab.controls.items():
            if hasattr(widget, "step"):
                place = np.log10(widget.value) if hasattr(widget, "base") else widget.value
                steps = (place - widget.min) / widget.step
                assert steps == pytest.approx(round(steps), abs=1e-6), f"{control} in {name}"


def test_no_position_gives_a_traceback_or_a_broken_picture(shown):
    for name, lab in shown.labs.items():
        for position in visit(lab, moves(lab) + corners(lab)):
            if lab.error:
                raise AssertionError(f"{name} fails at {position}") from lab.error
            assert not re.search(r"\b(nan|inf)\b", lab._picture.value), f"{name} at {position}"
            assert ("markovlab-notice" in lab._picture.value) == bool(lab.message)


def test_every_control_changes_what_is_shown(shown):
    for name, lab in shown.labs.items():
        for control, widget in lab.controls.items():
            # A control may matter only while another one is at an end, so several settings are tried.
            for home in [lab.values, *corners(lab)]:
                positions = [home | {control: end} for end in (home[control], *ends(widget))]
                if len({lab._picture.value + lab._formulas.value for _ in visit(lab, positions)}) > 1:
                    break
            else:
                pytest.fail(f"in {name}, {control} does nothing")


def test_no_text_in_a_lab_is_too_small_to_read(shown):
    sizes = {
        name: min(map(float, re.findall(r"font-size:([\d.]+)px", lab.svg)))
        for name, lab in shown.labs.items()
    }
    assert {name: size for name, size in sizes.items() if size < 8.5} == {}


def test_no_label_in_a_lab_overlaps_or_is_cut_off(shown):
    found = {}
    for name, lab in shown.labs.items():
        for position in visit(lab, [lab.values, *moves(lab)]):
            if not lab.message and (faults := collisions(lab.figure())):
                found[f"{name} at {position}"] = faults
    assert found == {}


def test_no_label_in_a_graph_overlaps_or_is_cut_off(shown):
    assert {name: faults for name, figure in shown.graphs.items() if (faults := collisions(figure))} == {}
