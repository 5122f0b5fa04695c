"""The workbench's recomputation beside `interact`, and its drag beside a frame.

    python benchmarks/workbench.py

A recomputation is timed as redraw.py times a lab: the slowest slider of each view, against the same solving
and the same plots on a new matplotlib figure. The target is a tenth, or a third where most of a move is
solving. A drag is timed in Chromium, on 24 states and 70 arrows: script, style and layout of each frame,
against the 16.7 ms of a frame at 60 Hz. It must send the kernel one message, at its end.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import nbformat
from IPython.core.pylabtools import print_figure
from redraw import measure

import markovlab as ml
from markovlab.views.widgets._lab import Lab

sys.path.append(str(Path(__file__).resolve().parents[1] / "tools"))
import _browser

FRAME, MOVES = 1000 / 60, 60
PUMPS = """kind: continuous
both pumps running -> one pump under repair: 2*lam*c
both pumps running -> undetected pump failure: 2*lam*(1-c)
undetected pump failure -> one pump under repair: 1/720
undetected pump failure -> station out of service: lam
one pump under repair -> both pumps running: mu
one pump under repair -> station out of service: lam
station out of service -> restarting after an outage: mu
restarting after an outage -> one pump under repair: 1/2
lam = 1e-4
mu = 0.1
c = 0.95
working: both pumps running, one pump under repair, undetected pump failure
cost: station out of service = 5000
cost: both pumps running -> one pump under repair = 400
"""
LARGE = "\n".join(
    ["kind: continuous", "lam = 0.01", "mu = 0.1", "cost: s23 = 9", "working: s0, s1, s2, s3, s4, s5"]
    + [f"s{k} -> s{k + 1}: {23 - k}*lam\ns{k + 1} -> s{k}: mu" for k in range(23)]
    + [f"s{k} -> s{(k + 6) % 24}: lam/10" for k in range(24)]
)
# Each frame's own work, with the layout that it causes; and the messages that go to the kernel.
WATCH = """() => {
    window.spent = [], window.sent = 0;
    const ask = window.requestAnimationFrame, send = WebSocket.prototype.send;
    window.requestAnimationFrame = work => ask(time => {
        const begin = performance.now();
        work(time);
        if (work.name !== 'follow') return;
        document.querySelector('.markovlab-board svg').getBBox();
        spent.push(performance.now() - begin);
    });
    WebSocket.prototype.send = function (data) {
        const text = typeof data === 'string' ? data : new TextDecoder().decode(data);
        window.sent += text.includes('comm_msg');
        return send.call(this, data);
    };
}"""


def recomputation() -> bool:
    print("| States | View | Slowest slider | Move, ms | Solving, ms | `interact`, ms | Ratio | Target |")
    print("|---|---|---|---|---|---|---|---|")
    met = True
    for text in (PUMPS, LARGE):
        bench = ml.labs.workbench(text)
        bench.figure = partial(Lab.figure, bench)  # the baseline draws only what a move redraws
        print_figure(bench.figure(), "png")  # fonts load once
        for view in ("probabilities", "reliability", "costs", "dependence"):
            bench.set(show=view)
            times = {name: measure(bench, name) for name in ("lam", "mu", "at")}
            name = max(times, key=lambda name: times[name][0] / times[name][2])
            move, solve, baseline = times[name]
            target = 3 if view == "dependence" and solve > move / 2 else 10
            met &= move <= baseline / target
            cells = [len(bench.model.states), view, name, f"{move:.1f}", f"{solve:.1f}", f"{baseline:.0f}"]
            cells += [f"1/{baseline / move:.1f}", f"1/{target}" + ", missed" * (move > baseline / target)]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)
    return met


def drag() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        cell = nbformat.v4.new_code_cell(f"import markovlab as ml\ntext = {LARGE!r}\nml.labs.workbench(text)")
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), Path(folder, "drag.ipynb"))
        with _browser.jupyterlab(Path(folder)) as page:
            _browser.open_notebook(page, "drag.ipynb")
            state = page.locator("[data-state=s9]")
            state.hover()
            box = state.bounding_box()
            page.evaluate(WATCH)
            page.mouse.down()
            page.mouse.move(box["x"] + 150, box["y"] + 90, steps=MOVES)
            page.mouse.up()
            page.wait_for_function("window.sent > 0")
            spent, sent = page.evaluate("[spent.sort((a, b) => a - b), sent]")
    slow = spent[int(0.95 * len(spent))]
    print(
        f"\nA drag of {len(spent)} frames: median {median(spent):.1f} ms, 95% within {slow:.1f} ms, ", end=""
    )
    print(f"which is {slow / FRAME:.2f} of a frame. Messages to the kernel: {sent}.")
    return slow < FRAME and sent == 1


if __name__ == "__main__":
    sys.exit(not all([recomputation(), drag()]))
