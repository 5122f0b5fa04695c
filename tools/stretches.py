"""The longest stretch of each lesson in which nothing is checked, in screens of JupyterLab at 1366 by 768.

python tools/stretches.py course/0*.ipynb [--shots DIR]
"""

import argparse
import sys
from pathlib import Path

from _browser import chromium, close_notebook, jupyterlab, open_notebook
from playwright.sync_api import Page
from screenshots import screenfuls

LIMIT = 5.5  # "about five"

_CELLS = """() => {
    const notebook = window.jupyterapp.shell.currentWidget.content;
    const top = notebook.widgets[0].node.getBoundingClientRect().top;
    return notebook.widgets.map(cell => ({
        source: cell.model.sharedModel.getSource(),
        code: cell.model.type === 'code',
        top: cell.node.getBoundingClientRect().top - top,
        bottom: cell.node.getBoundingClientRect().bottom - top,
    }));
}"""


def stretches(page: Page) -> tuple[float, list[tuple[float, str]]]:
    """The notebook's length, and that of each stretch between checked cells with the cell that ends it."""
    screen = page.locator(".jp-Notebook .jp-WindowedPanel-outer").evaluate("element => element.clientHeight")
    cells, found, start = page.evaluate(_CELLS), [], 0
    for cell in cells:
        calls = [line for line in cell["source"].splitlines() if "ml.task(" in line or "ml.exercise(" in line]
        if cell["code"] and calls:
            found.append(((cell["top"] - start) / screen, calls[0].strip()))
            start = cell["bottom"]
    return cells[-1]["bottom"] / screen, [*found, ((cells[-1]["bottom"] - start) / screen, "the end")]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("notebooks", nargs="+", type=Path, help="notebooks of one folder")
    parser.add_argument("--shots", type=Path, help="also save each screenful in this folder")
    options, status = parser.parse_args(), 0
    if chromium() is None:
        sys.exit("There is no Chromium. Install it, or run: playwright install chromium")
    with jupyterlab(options.notebooks[0].resolve().parent) as page:
        for path in options.notebooks:
            open_notebook(page, path.name)
            page.wait_for_timeout(1000)  # formulas are typeset after everything else
            length, found = stretches(page)
            found.sort(reverse=True)
            print(f"{path.name}: {length:.0f} screens, {len(found) - 1} checked cells")
            for screens, end in [stretch for stretch in found if stretch[0] > LIMIT] or found[:1]:
                print(f"    {screens:.1f} screens before {end}{': too long' * (screens > LIMIT)}")
            status |= found[0][0] > LIMIT
            for name in screenfuls(page) if options.shots else ():
                page.wait_for_timeout(200)
                page.screenshot(path=options.shots / f"{path.stem}-{name}.png")
            close_notebook(page)
    return status


if __name__ == "__main__":
    sys.exit(main())
