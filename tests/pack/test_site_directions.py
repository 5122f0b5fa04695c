import pytest

from markovlab.pack._site import _markdown
from markovlab.pack._site_directions import LABEL, labelled


@pytest.mark.parametrize(
    "text",
    [
        "It falls. |Drag *step k*, or press ▶. Then it rises.",
        "|Move *step k* to see.",
        "|Work by hand, type your answers and press **Check**.",
        "**The sitting ends here.** |Save with **Ctrl+S**. Later, click this cell. It is kept.",
        "|**Predict, then move the slider.**",
        "|*Run this cell to get answer boxes.*",
        "- It is 0.5.\n- |In the lab, choose a state under *equation of*.",
        "Take $a. B < c$ and `x. Y`. |Press **Skip ahead**.",
        "|Guess, and then find it on the workbench.",
        "|Run `ml.progress()` to see.",
        "The press works on. A setter comes to it.",
        "Choose a subset $U$ of the states. Set the flow out equal to the flow in.",
        "In the long run, a system that moves by chance forgets its start.",
        "In the lab, a token is the pump.",
        "## A model with sliders",
        "```\nclick(slider)\n```",
    ],
)
def test_a_label_stands_before_what_needs_the_notebook_and_nothing_else_changes(text):
    page = _markdown(text.replace("|", ""))
    assert labelled(page).replace(LABEL, "") == page
    assert labelled(page).replace(LABEL, "LABEL ") == _markdown(text.replace("|", "LABEL "))
