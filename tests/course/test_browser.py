"""The course in real JupyterLab, in Chromium, on a 1366 by 768 screen with the sidebar open."""

import os

import pytest
from _course import COURSE, NOTEBOOKS

REQUIRED = os.environ.get("MARKOVLAB_REQUIRE_BROWSER") == "1"
if not REQUIRED:
    pytest.importorskip("playwright")

import _browser  # noqa: E402

# Every text of a lab's picture that the browser's own font makes overlap another or leave the picture.
CLASHES = """lab => {
    const page = lab.querySelector('.markovlab-picture svg').getBoundingClientRect(), found = [];
    const texts = [...lab.querySelectorAll('svg text')]
        .filter(text => text.textContent.trim() && !text.closest('.markovlab-layer'))
        .map(text => [text.textContent, text.getBoundingClientRect()]);
    texts.forEach(([name, a], index) => {
        if (a.left < page.left - 1 || a.right > page.right + 1) found.push(name + ' is cut off');
        for (const [other, b] of texts.slice(0, index))
            if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
                && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3)
                found.push(name + ' on ' + other);
    });
    for (const label of lab.querySelectorAll('.markovlab-caption, .markovlab-inputs [type=text]'))
        if (label.scrollWidth > label.clientWidth + 1) found.push(label.textContent + ' is cut off');
    return found;
}"""
# A workbench is used a half at a time: the canvas with its tools, then the controls with their results.
TALLEST = """lab => {
    const whole = lab.getBoundingClientRect();
    if (!lab.querySelector('.markovlab-board')) return whole.height;
    const middle = lab.querySelector('.markovlab-controls').getBoundingClientRect().top;
    return Math.max(middle - whole.top, whole.bottom - middle);
}"""
SCALE = "lab => lab.querySelector('.markovlab-picture svg').getScreenCTM().a"
SHOWN = "lab => lab.querySelector('.markovlab-picture').innerHTML"


@pytest.fixture(scope="module")
def jupyterlab():
    if _browser.chromium() is None:
        missing = "no Chromium was found, so the notebooks were not run in a browser"
        (pytest.fail if REQUIRED else pytest.skip)(missing)
    with _browser.jupyterlab(COURSE) as page:
        yield page


@pytest.fixture
def page(jupyterlab):
    yield jupyterlab
    _browser.close_notebook(jupyterlab)


def predict(lab):
    """Give some answer to each question, and stop at each verdict."""
    while lab.locator("[data-action=skip]").count():
        title = lab.locator(".markovlab-head b").inner_text()
        assert lab.locator(".markovlab-card .markovlab-refusal").all_inner_texts() == []
        if (box := lab.locator(".markovlab-answers input")).count():
            box.fill("1")
        lab.locator(".markovlab-answers button").last.press("Enter")
        lab.locator("[data-action=next]").wait_for()
        yield title
        lab.locator("[data-action=next]").press("Enter")
        lab.locator(".markovlab-head b").filter(has_not_text=title).wait_for()


def move_a_slider(page, lab):
    """By the keyboard alone. A lab with no slider has its first menu or button worked instead."""
    before = lab.evaluate(SHOWN)
    if (slider := lab.locator(".markovlab-controls [type=range]").first).count():
        at_top = slider.evaluate("slider => +slider.value >= +slider.max")
        for _ in range(3):
            slider.press("ArrowLeft" if at_top else "ArrowRight")
    elif (menu := lab.locator(".markovlab-controls select").first).count():
        menu.press("ArrowUp" if menu.evaluate("menu => menu.selectedIndex") else "ArrowDown")
    else:
        lab.locator(".markovlab-controls button, .markovlab-controls input").first.press("Space")
    page.wait_for_function(
        f"([lab, old]) => ({SHOWN})(lab) !== old", arg=[lab.element_handle(), before], timeout=60_000
    )


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_its_pictures_follow_the_keyboard(page, path):
    _browser.open_notebook(page, path.name)
    errors = "[data-mime-type='application/vnd.jupyter.stderr'], .jupyter-widgets-error-widget, mjx-merror"
    assert page.locator(errors).all_inner_texts() == []
    assert page.locator(".jp-OutputArea-output > .jupyter-widgets").count() or path.stem == "glossary"
    labs = page.locator(".markovlab-lab").all()
    assert labs or not path.name[0].isdigit()
    window = page.locator(".jp-Notebook .jp-WindowedPanel-outer").bounding_box()
    for lab in labs:
        lab.scroll_into_view_if_needed()
        assert lab.evaluate(TALLEST) <= window["height"], "the controls and the picture must fit together"
        assert lab.evaluate("lab => lab.parentElement.scrollWidth <= lab.parentElement.clientWidth")
        assert lab.evaluate(CLASHES) == []
        for question in predict(lab):
            assert lab.evaluate("lab => lab.scrollHeight") <= window["height"], question
            assert lab.evaluate(SCALE) >= 0.75, f"{question} leaves too little room for the picture"
        move_a_slider(page, lab)
    _browser.settle(page)
    assert page.locator(".markovlab-fault").all_inner_texts() == []
