"""Controls, predictions and moving labs under a user's hands, in JupyterLab and in Notebook 7."""

import math
import os
import re

import nbformat
import pytest

REQUIRED = os.environ.get("MARKOVLAB_REQUIRE_BROWSER") == "1"
if not REQUIRED:
    pytest.importorskip("playwright")

import _browser  # noqa: E402
from playwright.sync_api import expect  # noqa: E402

CELLS = {
    "setup": """
import ipywidgets
import markovlab as ml
from markovlab.views.widgets._live import Live, named
from markovlab.views.widgets._predictions import Prediction, ask

def car(a=0.2, b=0.9, **_):
    return ml.DiscreteChain([[1 - a, a], [b, 1 - b]], ["<i>up", "down"])
""",
    "controls": "ml.labs.step_by_step(car, steps=3, a=(0, 1, 0.1), on=True, some=ml.labs.Subset('xy'))",
    "quiz": """
lab = ml.labs.step_by_step(car, b=(0, 1))
up = lambda before, after: after.model.stationary().iloc[0]
trend = Prediction("trend", "Trend?", lambda *_: "down", "Why.", ["up", "down"], after={"b": 0.3})
ask(lab, [trend, Prediction("limit", "Limit?", up, "Because.")])
lab
""",
    "form": """
menu, slider = named(ipywidgets.Dropdown(options="abc"), "letter"), ipywidgets.IntSlider(description="n")
box, button = ipywidgets.Text(description="x"), ipywidgets.Button(description="Go")
Live(ipywidgets.VBox([menu, slider, box, button, ipywidgets.Checkbox(description="tick")]), "")
""",
    "editor": "ml.labs.editor()",
    "car": "ml.labs.hopping(car, start='down')",
    "pump": "ml.labs.hopping(ml.ContinuousChain([[0, 1], [3, 0]], ['up', 'down']), start='down')",
    "wash": "ml.labs.waiting_line(ml.BirthDeath([6, 6, 6], [4, 8, 10]))",
}
NOTEBOOK = """() => {
    const book = window.jupyterapp.shell.currentWidget.content;
    const cells = book.widgets.map(cell => [cell.model.type, cell.model.executionCount]);
    return [book.activeCellIndex, book.mode, cells];
}"""
KEYS = [
    "d",
    "d",
    "a",
    "b",
    "m",
    "x",
    "j",
    "k",
    "ArrowDown",
    "ArrowUp",
    "ArrowRight",
    "ArrowLeft",
    "Shift+Enter",
]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module", params=["JupyterLab", "Notebook 7"])
def page(request, tmp_path_factory):
    if _browser.chromium() is None:
        (pytest.fail if REQUIRED else pytest.skip)("no Chromium was found, so no widget was tried by hand")
    file = tmp_path_factory.mktemp("widgets") / "widgets.ipynb"
    cells = [nbformat.v4.new_code_cell(source.strip()) for source in CELLS.values()]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), file)
    with (
        _browser.jupyterlab(file.parent)
        if request.param == "JupyterLab"
        else _browser.notebook7(file) as page
    ):
        errors = []
        page.on(
            "pageerror", lambda error: errors.append(error.stack) if "blob:" in (error.stack or "") else None
        )
        page.emulate_media(reduced_motion="reduce")
        _browser.open_notebook(page, file.name)
        yield page
        assert errors == []


def output(page, name):
    found = page.locator(".jp-Cell").nth(list(CELLS).index(name)).locator(".markovlab-live")
    found.scroll_into_view_if_needed()
    return found


def test_typed_numbers_are_read_rightly_or_refused(page):
    lab = output(page, "controls")
    box, note = lab.get_by_role("textbox", name="a: value"), lab.locator(".markovlab-note")
    for typed, shown, limit in (("0,05", "0.05", "0.947"), ("1/4", "0.25", "0.783"), ("5%", "0.05", "0.947")):
        box.fill(typed)
        box.press("Enter")
        expect(note).to_contain_text(limit)  # 0.9 / (a + 0.9)
        expect(box).to_have_value(shown)
    box.fill("a lot")
    box.press("Tab")
    expect(lab.get_by_role("alert")).to_contain_text("a lot")
    expect(box).to_have_attribute("aria-invalid", "true")
    lab.get_by_role("button", name="Reset").click()
    expect(box).to_have_value("0.2")
    expect(lab.get_by_role("alert")).to_be_empty()


def test_play_runs_to_the_end_and_arrow_keys_move_a_slider(page):
    lab = output(page, "controls")
    lab.get_by_role("button", name="Play: step k").click()
    expect(lab.locator(".markovlab-picture")).to_contain_text("p(3)")
    expect(lab.get_by_role("button", name="Play: step k")).to_be_visible()
    for _ in range(2):
        lab.get_by_role("slider", name="step k").press("ArrowLeft")
    expect(lab.locator(".markovlab-picture")).to_contain_text("p(1)")


def test_predictions_are_worked_by_the_keyboard(page):
    lab = output(page, "quiz")
    lab.get_by_role("button", name="up", exact=True).press("Enter")
    expect(lab.get_by_role("status")).to_contain_text("Not so")
    expect(lab.get_by_role("textbox", name="b: value")).to_have_value("0.30")
    page.keyboard.press("Enter")
    expect(lab.get_by_role("textbox", name="Your prediction")).to_be_focused()
    expect(lab.locator(".markovlab-picture")).to_contain_text("Make your prediction")
    page.keyboard.type("9/11\n")
    expect(lab.get_by_role("status")).to_contain_text("Right")
    expect(lab.locator(".markovlab-picture")).to_contain_text("0.818")


@pytest.mark.parametrize("name", ["controls", "quiz", "form", "editor", "wash"])
def test_every_control_has_a_name(page, name):
    tree = output(page, name).aria_snapshot()
    found = re.findall(r"- '?(?:slider|textbox|combobox|button|checkbox|spinbutton)( \")?", tree)
    assert len(found) >= 3 and all(found), tree


@pytest.mark.parametrize("name", ["controls", "form"])
def test_no_key_reaches_the_notebook(page, name):
    for control in output(page, name).locator("input, select, button, [role=slider]").all():
        control.focus()
        before = page.evaluate(NOTEBOOK)
        for key in KEYS:
            page.keyboard.press(key)
        assert page.evaluate(NOTEBOOK) == before
        expect(control).to_be_focused()


def test_the_notebook_can_still_be_saved_from_a_control_and_keeps_its_own_keys(page):
    with page.expect_request(lambda request: request.method == "PUT" and "widgets.ipynb" in request.url):
        output(page, "controls").get_by_role("slider", name="a", exact=True).press("ControlOrMeta+s")
    page.locator(".jp-InputPrompt").first.click()
    page.keyboard.press("j")
    page.wait_for_function(f"({NOTEBOOK})()[0] === 1")


def test_a_file_can_be_uploaded_again_once_it_is_mended(page):
    editor = output(page, "editor")
    for rate in ("7", "9"):
        with page.expect_file_chooser() as chooser:
            editor.get_by_role("button", name="Upload").click()
        content = f",a,b\na,0,{rate}\nb,2,0\n".encode()
        chooser.value.set_files({"name": "rates.csv", "mimeType": "text/csv", "buffer": content})
        expect(editor.get_by_role("textbox", name="a → b")).to_have_value(rate)


def press(lab, name, times=1):
    lab.get_by_role("button", name=name).evaluate("(button, n) => { while (n--) button.click() }", times)


def clock_and_share(lab):
    clock, share = re.match(r". = ([\d.,]+): \S*up ([\d.]+)", lab.get_by_role("status").inner_text()).groups()
    return float(clock.replace(",", "")), float(share)


@pytest.mark.parametrize(
    ("name", "limit", "p"),
    [
        ("car", 9 / 11, lambda k: 9 / 11 * (1 - (-0.1) ** k)),
        ("pump", 3 / 4, lambda t: 0.75 * (1 - math.exp(-4 * t))),
    ],
)
def test_tokens_follow_the_theory(page, name, limit, p):
    """The dice are seeded. The margins are three or four standard deviations."""
    lab = output(page, name)
    press(lab, "Skip ahead", 20)
    assert clock_and_share(lab)[1] == pytest.approx(limit, abs=0.01)
    lab.get_by_role("combobox", name="tokens").select_option("a thousand")
    expect(lab.locator(".markovlab-note")).to_contain_text("1,000 tokens")
    assert clock_and_share(lab) == (0, 0)
    press(lab, "Step")
    clock, share = clock_and_share(lab)
    assert clock > 0 and share == pytest.approx(p(clock), abs=0.045)
    assert lab.locator(".markovlab-picture i").count() == 0


def test_customers_follow_the_theory(page):
    lab = output(page, "wash")
    press(lab, "Skip ahead", 100)
    found = lab.locator(".markovlab-layer text[text-anchor=end]").all_text_contents()
    total = 1 + 1.5 + 1.125 + 0.675  # two servers, and one place whose customer gives up at the rate 2
    full = 0.675 / total
    expected = [(1.5 + 2.25 + 2.025) / total, full, full / (6 - 6 * full), full]
    assert list(map(float, found)) == pytest.approx(expected, rel=0.04)


def test_a_lab_moves_by_itself_only_if_motion_is_welcome_and_can_be_paused(page):
    lab = output(page, "wash")
    press(lab, "New run")
    status = lab.get_by_role("status")
    page.wait_for_timeout(300)
    expect(status).to_contain_text("t = 0 h")
    page.emulate_media(reduced_motion="no-preference")
    expect(status).not_to_contain_text("t = 0 h")
    press(lab, "Pause")
    paused = status.inner_text()
    page.wait_for_timeout(300)
    assert status.inner_text() == paused
    page.emulate_media(reduced_motion="reduce")
