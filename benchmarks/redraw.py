"""Kernel time of one move in every lab of the course, beside `interact` with a new figure.

    python benchmarks/redraw.py [NOTEBOOK...]

The baseline solves the same model, puts the same picture on a new matplotlib figure and encodes it as the
inline backend does. Each control is moved through values that it has not had before; a row gives the medians
of the slowest control, in CPU time. The target is a tenth. In notebooks 06 and 07 it is a third for a lab
that spends most of its move on solving.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import ipywidgets
import numpy as np
from IPython.core.pylabtools import print_figure

sys.path.append(str(Path(__file__).resolve().parents[1] / "tools"))
from _course import NOTEBOOKS, ends, running

MOVES, FIGURES = 11, 3


def milliseconds(work: Callable[..., Any], *arguments: Any, **keywords: Any) -> float:
    begin = time.process_time()
    work(*arguments, **keywords)
    return 1000 * (time.process_time() - begin)


def values(widget: Any) -> list[Any]:
    """Positions along a control, other than the present one."""
    if isinstance(widget, ipywidgets.FloatLogSlider):
        spread = (widget.base ** np.linspace(widget.min, widget.max, MOVES)).tolist()
    elif hasattr(widget, "step"):
        steps = np.unique(
            np.linspace(0, (widget.max - widget.min) // widget.step, MOVES).astype(int)
        ).tolist()
        spread = [widget.min + step * widget.step for step in steps]
    else:
        spread = ends(widget)
    return [value for value in spread if value != widget.value]


def measure(lab: Any, name: str) -> tuple[float, float, float] | None:
    """The median times of a move, of the solving within it, and of the baseline."""
    show, home = lab._show, lab.values[name]
    solving: list[float] = []

    def timed(**position: Any) -> Any:
        begin = time.process_time()
        try:
            return show(**position)
        finally:
            solving.append(1000 * (time.process_time() - begin))

    lab._show, rows, figures = timed, [], []
    for value in values(lab.controls[name]):
        move = milliseconds(lab.set, **{name: value})
        if not lab.message:
            rows.append((move, solving[-1], value))
    for *_, value in rows[:: -(-len(rows) // FIGURES) or 1]:
        lab.set(**{name: value})
        figures.append(milliseconds(lambda: print_figure(lab.figure(), "png")))
    lab._show = show
    lab.set(**{name: home})
    if not rows:
        return None
    move, solve = (median(row[column] for row in rows) for column in (0, 1))
    return move, solve, solve + median(figures)


def main(paths: list[Path]) -> int:
    print("| Notebook | Lab | Slowest control | Move, ms | Solving, ms | `interact`, ms | Ratio | Target |")
    print("|---|---|---|---|---|---|---|---|")
    missed = 0
    for path in paths:
        with running(path) as shown:
            for title, lab in shown.labs.items():
                print_figure(lab.figure(), "png")  # fonts load once
                times = {name: found for name in lab.controls if (found := measure(lab, name))}
                name = max(times, key=lambda name: times[name][0] / times[name][2])
                move, solve, baseline = times[name]
                target = 3 if path.name[:2] in ("06", "07") and solve > move / 2 else 10
                met = move <= baseline / target
                missed += not met
                cells = [path.name[:2], title, name, f"{move:.1f}", f"{solve:.1f}", f"{baseline:.0f}"]
                cells += [f"1/{baseline / move:.1f}", f"1/{target}" + ("" if met else ", missed")]
                print(f"| {' | '.join(cells)} |", flush=True)
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main([Path(name) for name in sys.argv[1:]] or NOTEBOOKS))
