"""Time from a key on a slider to the new picture in real JupyterLab, for a lab and for plain `interact`.

    python benchmarks/browser.py

Both show the graph and the five curves of one five-state chain. The page's own clock runs from the key press
to the first frame that holds the new picture. The target is a quarter. Then the lab's slider is dragged,
to see how many pictures follow it and how long the last one takes after the mouse has stopped.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

import nbformat
from playwright.sync_api import Locator, Page

sys.path.append(str(Path(__file__).resolve().parents[1] / "tools"))
from _browser import chromium, jupyterlab, open_notebook, settle

PRESSES = 25
MODEL = """
import markovlab as ml

def build(lam=1.0):
    rates = {(1, 2): lam, (2, 1): 2, (2, 3): 1, (3, 4): 2, (4, 5): 1, (5, 1): 3, (3, 1): 0.5}
    return ml.ContinuousChain.from_edges(rates)
"""
LAB = "ml.explore(build, horizon=5, lam=(0.1, 5, 0.1))"
INTERACT = """
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from ipywidgets import interact

@interact(lam=(0.1, 5, 0.1))
def show(lam=1.0):
    chain = build(lam)
    graph, (left, right) = chain.graph(), plt.subplots(1, 2, figsize=(9, 3.3))[1]
    pos = nx.circular_layout(graph)
    nx.draw(graph, pos, left, with_labels=True)
    nx.draw_networkx_edge_labels(graph, pos, nx.get_edge_attributes(graph, "weight"), ax=left)
    right.plot(chain.evolution(np.linspace(0, 5, 81), 1), label=chain.states)
    right.set(xlabel="time t", ylabel="probability")
    right.legend()
    plt.show()
"""
WATCH = """widget => {
    const picture = () =>
        widget.querySelector('.markovlab-picture')?.innerHTML ?? widget.querySelector('img')?.src;
    const log = widget.log = {inputs: [], pictures: []};
    let last = picture();
    for (const kind of ['keydown', 'mousemove'])
        window.addEventListener(kind, event => log.inputs.push(event.timeStamp), true);
    new MutationObserver(async () => {
        const now = picture();
        if (!now || now === last) return;
        last = now;
        await widget.querySelector('img')?.decode();
        requestAnimationFrame(() => log.pictures.push(performance.now()));
    }).observe(widget, {subtree: true, childList: true, attributes: true});
}"""


def delay(widget: Locator) -> float:
    """From the last input to the last picture, in milliseconds."""
    return widget.evaluate("widget => widget.log.pictures.at(-1) - widget.log.inputs.at(-1)")


def key_to_picture(page: Page, widget: Locator) -> float:
    widget.scroll_into_view_if_needed()
    widget.evaluate(WATCH)
    widget.locator("[type=range], .noUi-handle").focus()
    handle, times = widget.element_handle(), []
    for count in range(PRESSES):
        page.keyboard.press("ArrowRight")
        page.wait_for_function(
            "([w, count]) => w.log.pictures.length > count", arg=[handle, count], polling=100
        )
        times.append(delay(widget))
        page.wait_for_timeout(150)
    return median(times[3:])


def drag(page: Page, widget: Locator, steps: int = 40) -> tuple[int, float]:
    widget.scroll_into_view_if_needed()
    widget.evaluate("widget => { widget.log.pictures.length = 0 }")
    track = widget.locator("[type=range]").bounding_box()
    widget.locator("[type=range]").hover()
    page.mouse.down()
    page.mouse.move(track["x"], track["y"] + 2, steps=steps)
    page.wait_for_timeout(2000)
    settle(page)
    result = widget.evaluate("widget => widget.log.pictures.length"), delay(widget)
    page.mouse.up()
    return result


def main() -> int:
    if chromium() is None:
        sys.exit("There is no Chromium. Install it, or run: playwright install chromium")
    with tempfile.TemporaryDirectory() as folder:
        cells = [nbformat.v4.new_code_cell(source.strip()) for source in (MODEL, LAB, INTERACT)]
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), Path(folder, "race.ipynb"))
        with jupyterlab(Path(folder)) as page:
            open_notebook(page, "race.ipynb")
            page.wait_for_selector(".widget-interact img")
            lab = key_to_picture(page, page.locator(".markovlab-lab"))
            pictures, lag = drag(page, page.locator(".markovlab-lab"))
            plain = key_to_picture(page, page.locator(".widget-interact"))
    print("| Key to picture | Median, ms |\n|---|---|")
    print(f"| a lab | {lab:.0f} |\n| plain `interact` | {plain:.0f} |")
    print(f"\nRatio 1/{plain / lab:.1f}; the target is 1/4.")
    print(f"A drag gave {pictures} pictures, the last {max(lag, 0):.0f} ms after the mouse stopped.")
    return int(lab > plain / 4)


if __name__ == "__main__":
    sys.exit(main())
