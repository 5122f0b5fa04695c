"""Screenshots of notebooks in real JupyterLab, at 1366 by 768 with the sidebar open: one for each lab.

python tools/screenshots.py course/01-discrete-chains.ipynb --out shots --dark
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from _browser import chromium, close_notebook, jupyterlab, open_notebook
from playwright.sync_api import Page


def labs(page: Page) -> Iterator[str]:
    """Scroll to each lab or other widget in turn."""
    for number, lab in enumerate(page.locator(".jp-OutputArea-output > .jupyter-widgets").all(), 1):
        lab.evaluate("element => element.scrollIntoView({block: 'center'})")
        yield f"lab{number}"


def screenfuls(page: Page) -> Iterator[str]:
    """Scroll through the whole notebook."""
    scroller = page.locator(".jp-Notebook .jp-WindowedPanel-outer")
    step = scroller.evaluate("element => element.clientHeight") - 30
    for number, top in enumerate(
        range(0, scroller.evaluate("element => element.scrollHeight") - step, step), 1
    ):
        scroller.evaluate("(element, top) => { element.scrollTop = top }", top)
        yield f"page{number:02}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("notebooks", nargs="+", type=Path, help="notebooks of one folder")
    parser.add_argument("--out", type=Path, required=True, help="the folder for the PNG files")
    parser.add_argument("--dark", action="store_true", help="use the dark theme")
    parser.add_argument("--page", action="store_true", help="take the whole notebook, a screenful at a time")
    parser.add_argument(
        "--saved", action="store_true", help="take the whole notebook as saved, without running it"
    )
    options = parser.parse_args()
    if len({path.resolve().parent for path in options.notebooks}) > 1:
        parser.error("the notebooks are in different folders. Take one folder at a time.")
    if chromium() is None:
        sys.exit("There is no Chromium. Install it, or run: playwright install chromium")
    options.out.mkdir(parents=True, exist_ok=True)
    with jupyterlab(options.notebooks[0].resolve().parent, dark=options.dark) as page:
        for path in options.notebooks:
            open_notebook(page, path.name, run=not options.saved)
            page.wait_for_timeout(1000)  # formulas are typeset after everything else
            for name in screenfuls(page) if options.page or options.saved else labs(page):
                file = options.out / f"{path.stem}-{name}{'-dark' * options.dark}.png"
                page.wait_for_timeout(200)
                page.screenshot(path=file)
                print(file)
            close_notebook(page)


if __name__ == "__main__":
    main()
