import json
import os
from types import SimpleNamespace

import _browser
import nbformat
import pytest
from nbformat import v4

import markovlab as ml
from markovlab.pack import _site, _site_predictions
from markovlab.pack._site_predictions import questions_of, tuck_away
from markovlab.views.widgets._predictions import Prediction, ask

ODD = "</script><i id=odd>"


def car(a=0.2, b=0.9):
    return ml.DiscreteChain([[1 - a, a], [b, 1 - b]], states=["up", ODD])


def up(position):
    return position.model.stationary()["up"]


PREDICTIONS = [
    Prediction(
        "trend",
        f"What does $\\pi_1$ do? {ODD}",
        lambda before, after: "falls" if up(after) < up(before) else "rises",
        lambda before, after: f"From {up(before):.3f} to {up(after):.3f}. Drag *b* further.",
        choices={"rises": "It rises", "falls": f"It falls {ODD}"},
        after={"b": 0.3},
    ),
    Prediction("limit", "Where does it settle?", lambda _, x: up(x), "b/(a + b).", before={"a": 0.3}),
]


@pytest.fixture
def lab():
    lab = ml.labs.step_by_step(car, a=(0, 1), b=(0, 1))
    ask(lab, PREDICTIONS)
    yield lab
    lab.close()


def saved(lab, monkeypatch):
    """The cell that ends with this lab, as the course keeps it."""
    data = lab._without_kernel() | {"text/plain": repr(lab)}
    cell = v4.new_code_cell("lab", outputs=[v4.new_output("display_data", data)])
    monkeypatch.setattr(
        _site_predictions,
        "display",
        lambda data, raw: cell.outputs.append(v4.new_output("display_data", data)),
    )
    events = SimpleNamespace(register=lambda _, hook: hook(SimpleNamespace(result=lab)))
    _site_predictions.load_ipython_extension(SimpleNamespace(events=events))
    tuck_away(cell)
    return cell


def test_a_record_holds_the_answers_and_hides_what_the_lab_hides(lab, monkeypatch):
    (output,) = saved(lab, monkeypatch).outputs
    trend, limit = questions_of(output)
    assert trend["right"] == [False, True] and "From 0.818 to 0.600." in trend["reason"]  # 9/11 and 3/5
    assert "(0.6, 0.4)" in trend["after"]["caption"] and "(0.6, 0.4)" not in json.dumps(trend["asked"])
    assert limit["range"] == pytest.approx([0.75 * 0.95, 0.75 * 1.05])
    assert (
        limit["asked"]["picture"] == limit["asked"]["caption"] == "" and "<svg" in limit["after"]["picture"]
    )


def test_recording_leaves_no_trace(lab, monkeypatch):
    heard, before = [], (lab._state(), lab.svg)
    lab._watchers.append(lambda: heard.append(lab._state()))
    saved(lab, monkeypatch)
    assert (lab._state(), lab.svg) == before and heard == []


def test_predictions_are_answered_by_keyboard_in_a_browser_that_is_offline(lab, monkeypatch, tmp_path):
    program = _browser.chromium()
    if not program and os.environ.get("MARKOVLAB_REQUIRE_BROWSER") != "1":
        pytest.skip("no Chromium or Chrome is installed")
    notebook = nbformat.writes(v4.new_notebook(cells=[saved(lab, monkeypatch)])).encode()
    monkeypatch.setattr(_site, "course_files", lambda: {"a.ipynb": notebook})
    address = _site.export_site(tmp_path).with_name("a.html").as_uri()
    with _browser.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_browser._FLAGS)
        page, faults = browser.new_page(offline=True), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.goto(address)
        text = page.locator(".predictions").inner_text

        def press(*keys):
            for key in keys:
                page.keyboard.press(key)

        assert ODD in text() and "0.600" not in text() and "settle" not in text()
        page.get_by_role("button", name="Skip").focus()
        press("Tab", "Enter")
        assert "Not so: you said “It rises”" in text() and "b: 0.90 → 0.30" in text()
        assert "(0.6, 0.4)" in text() and "In the notebook: Drag b" in text()
        assert page.locator("#odd").count() == 0
        press("Shift+Tab", "Enter")
        assert "(0.818, 0.182)" in text()
        press("Tab", "Enter")
        for typed, verdict in {"3/4": "✓", "0,72": "✓", "78%": "✓", "0.71": "✗", "75": "✗"}.items():
            assert "2 of 2" in text() and "0.75" not in text() and page.locator(".screen svg").count() == 0
            press("Tab", "?", "Enter")
            assert "Write one number" in text()
            page.get_by_label("Your prediction").fill(typed)
            press("Enter")
            assert verdict in text() and page.locator(".screen svg[role=img]").is_visible(), typed
            press("Enter")
            assert f"{int(verdict == '✓')} of 2 right" in text()
            press("Shift+Tab", "Enter", "Shift+Tab", "Enter")
        assert faults == []
