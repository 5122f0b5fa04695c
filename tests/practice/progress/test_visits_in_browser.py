"""A student works, the server is killed, and they come back: to the same folder, and to an empty one."""

import os
import shutil
from pathlib import Path

import nbformat
import pytest

REQUIRED = os.environ.get("MARKOVLAB_REQUIRE_BROWSER") == "1"
if not REQUIRED:
    pytest.importorskip("playwright")

import _browser  # noqa: E402
from playwright.sync_api import expect  # noqa: E402

UNWRITTEN = (
    'def up_tomorrow(up_today, fail, repair):\n    return ...\n\nml.task("00/up-tomorrow", up_tomorrow)'
)
CELLS = {
    "setup": "import markovlab as ml\n\ndef car(fail=0.2, repair=0.9):\n"
    '    return ml.DiscreteChain([[1 - fail, fail], [repair, 1 - repair]], states=["up", "down"])',
    "quiz": 'ml.task("00/car-diary", ml.labs.sample_path(car, fail=(0, 1), repair=(0, 1)))',
    "lab": "ml.labs.step_by_step(car, fail=(0, 1))",
    "task": 'ml.task("00/two-days")',
    "model": 'ml.task("00/printer-model")',
    "code": UNWRITTEN.replace("...", "up_today * (1 - fail)"),
    "progress": "ml.progress()",
}
expect.set_options(timeout=60_000)


def write(path, **changes):
    cells = [nbformat.v4.new_code_cell(source) for source in (CELLS | changes).values()]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    path.parent.mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), path)


def cell(page, name):
    return page.locator(".jp-Notebook:visible .jp-Cell").nth(list(CELLS).index(name))


def photograph(page, name):
    """Set MARKOVLAB_SCREENSHOTS to a folder to see what the test saw."""
    if folder := os.environ.get("MARKOVLAB_SCREENSHOTS"):
        page.set_viewport_size({"width": 1366, "height": 3100})
        page.wait_for_timeout(1000)
        page.screenshot(path=Path(folder, f"{name}.png"))


def work(page):
    guess = cell(page, "quiz").get_by_role("textbox", name="Your prediction")
    guess.fill("0,61")
    guess.press("Enter")
    slider = cell(page, "lab").get_by_role("textbox", name="fail: value")
    slider.fill("0.35")
    slider.press("Enter")
    answer = cell(page, "task").locator(".markovlab-live").get_by_role("textbox").first
    answer.fill("0.9*0.8")
    answer.press("Enter")
    cell(page, "model").locator("textarea:visible").fill("half -> typed")  # and never entered
    for name, text in (("quiz", "0,61"), ("lab", "0.35"), ("task", "✗"), ("model", "half -> typed")):
        expect(cell(page, name).locator(".markovlab-saved")).to_contain_text(text)
        expect(cell(page, name).locator(".markovlab-saved")).to_be_hidden()


def expect_still_copy(page):
    for name, text in (("quiz", "0,61"), ("lab", "0.35"), ("task", "0.9*0.8"), ("model", "half -> typed")):
        expect(cell(page, name).locator(".jp-OutputArea")).to_contain_text(text, use_inner_text=True)
    for name in ("quiz", "lab"):
        expect(cell(page, name).locator("img")).to_be_visible()
        assert cell(page, name).locator("img").evaluate("image => image.naturalWidth")
    assert "widget" not in page.locator(".jp-Notebook:visible").inner_text()


def expect_work_restored(page):
    expect(cell(page, "quiz").locator(".markovlab-verdict")).to_contain_text("0,61")
    expect(cell(page, "lab").get_by_role("textbox", name="fail: value")).to_have_value("0.35")
    form = cell(page, "task").locator(".markovlab-live")
    expect(form.get_by_role("textbox").first).to_have_value("0.9*0.8")
    expect(form).to_contain_text("✗")
    expect(cell(page, "model").locator("textarea").first).to_have_value("half -> typed")


def run_all(page):
    _browser.command(page, "notebook:run-all-cells")
    _browser.settle(page)


def test_work_outlives_a_killed_server_and_travels_in_one_file(tmp_path, monkeypatch):
    if _browser.chromium() is None:
        (pytest.fail if REQUIRED else pytest.skip)("no Chromium was found, so no notebook was reopened")
    root, home, carried = tmp_path / "root", tmp_path / "home", tmp_path / "carried.json"
    write(root / "lesson.ipynb")
    write(root / "next-visit" / "lesson.ipynb", code=UNWRITTEN)
    monkeypatch.setenv("BINDER_LAUNCH_HOST", "made-up")

    with _browser.visit(root, home) as page:
        _browser.open_notebook(page, "lesson.ipynb")
        work(page)
        expect(cell(page, "quiz")).to_contain_text("Binder keeps nothing")
        _browser.command(page, "docmanager:save")
        with page.expect_download() as download:
            cell(page, "quiz").get_by_role("button", name="Download my work").click()
        shutil.copy(download.value.path(), carried)
        photograph(page, "1-working")

    untrusted = nbformat.read(root / "lesson.ipynb", 4)
    untrusted.cells[0].source += "\n"
    nbformat.write(untrusted, root / "untrusted.ipynb")

    with _browser.visit(root, home) as page:
        _browser.open_notebook(page, "untrusted.ipynb", run=False)
        expect_still_copy(page)
        photograph(page, "2-untrusted")
        _browser.close_notebook(page)

        _browser.open_notebook(page, "lesson.ipynb", run=False)
        page.get_by_text("model not found").first.wait_for(state="attached")  # JupyterLab has given up
        expect_still_copy(page)
        photograph(page, "3-reopened")
        run_all(page)
        expect_work_restored(page)
        _browser.close_notebook(page)

        _browser.open_notebook(page, "next-visit/lesson.ipynb")
        expect(cell(page, "lab").get_by_role("textbox", name="fail: value")).to_have_value("0.20")
        cell(page, "quiz").locator("input[type=file]").set_input_files(carried)
        expect(cell(page, "quiz")).to_contain_text("lesson.mine.ipynb")
        run_all(page)
        expect(cell(page, "code").locator(".markovlab-live")).to_contain_text("up_today * (1 - fail)")
        expect_work_restored(page)
        photograph(page, "4-uploaded")
