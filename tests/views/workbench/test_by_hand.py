"""The workbench under a mouse and a keyboard, in JupyterLab."""

import os

import nbformat
import pytest

REQUIRED = os.environ.get("MARKOVLAB_REQUIRE_BROWSER") == "1"
if not REQUIRED:
    pytest.importorskip("playwright")

import _browser  # noqa: E402
from playwright.sync_api import expect  # noqa: E402

NAME = "<i>down</i>"
CENTRE = """(root, selector) => {
    const box = root.querySelector(selector).getBoundingClientRect();
    return [box.x + box.width / 2, box.y + box.height / 2];
}"""


def test_from_an_empty_canvas_to_a_result(tmp_path):
    if _browser.chromium() is None:
        (pytest.fail if REQUIRED else pytest.skip)("no Chromium was found, so nothing was drawn by hand")
    cell = nbformat.v4.new_code_cell("import markovlab as ml\nml.labs.workbench()")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), tmp_path / "bench.ipynb")
    with _browser.jupyterlab(tmp_path) as page:
        _browser.open_notebook(page, "bench.ipynb")
        page.set_default_timeout(60_000)
        bench, mouse, keys = page.locator(".markovlab-workbench"), page.mouse, page.keyboard
        board, arrows = bench.get_by_role("application"), bench.get_by_role("textbox", name="List of arrows")

        def enter(text):
            keys.type(text)
            keys.press("Enter")

        def shows(text):
            expect(bench.locator(".markovlab-picture")).to_contain_text(text, timeout=60_000)

        board.dblclick(position={"x": 100, "y": 100})
        enter("up")
        keys.press("w")
        keys.press("n")
        enter(NAME)
        keys.press("a")
        keys.press("Enter")
        enter("1/8")
        mouse.move(*bench.evaluate(CENTRE, "[data-state=up] .markovlab-handle"))
        mouse.down()
        mouse.move(*bench.evaluate(CENTRE, f"[data-state='{NAME}']"), steps=3)
        mouse.up()
        enter("2λ")
        bench.get_by_role("textbox", name="λ: value").fill("1/144")
        keys.press("Enter")
        shows("mean up time of 72,")
        expect(arrows).to_have_value(
            f'kind: continuous\nstates: up, "{NAME}"\n"{NAME}" -> up: 1/8\nup -> "{NAME}": 2λ\n'
            "λ = 1/144\nworking: up\n"
        )
        assert bench.locator("i").count() == 0 and page.locator(".jp-Cell").count() == 1

        bench.get_by_role("button", name="Matrix").click()
        cell = bench.get_by_role("textbox", name=f"up → {NAME}", exact=True)
        cell.fill("3λ")
        keys.press("Enter")
        shows("mean up time of 48,")
        board.press("Control+z")
        expect(cell).to_have_value("2λ", timeout=60_000)
        arrows.fill("kind: continuous\nup -> spare: 1/5\nspare -> up: 1\nworking: up")
        shows("mean up time of 5,")

        bench.get_by_role("combobox", name="What to download").select_option("svg")
        with page.expect_download() as download:
            bench.get_by_role("button", name="Download").click()
        assert ">spare</text>" in download.value.path().read_text(encoding="utf-8")
