"""Runs a notebook's cells in this process, to get hold of its labs and its state graphs."""

import ast
import contextlib
import io
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest import mock

import ipywidgets
import matplotlib
import nbformat
from matplotlib import pyplot
from matplotlib.figure import Figure

from markovlab.engine.models._base import Model
from markovlab.views.graphs import _draw
from markovlab.views.picture._paint import figure_of
from markovlab.views.widgets._controls import SubsetButtons
from markovlab.views.widgets._lab import Lab

COURSE = Path(__file__).resolve().parents[1] / "course"
NOTEBOOKS = sorted(COURSE.glob("*.ipynb"))


@dataclass
class Shown:
    """What a notebook showed, each under a name that tells its cell."""

    labs: dict[str, Lab] = field(default_factory=dict)
    graphs: dict[str, Figure] = field(default_factory=dict)


def ends(widget: Any) -> list[Any]:
    """The extreme values of a control, the lowest first and the highest last; for a choice, all of them."""
    if isinstance(widget, ipywidgets.FloatLogSlider):
        return [widget.base**widget.min, widget.base**widget.max]
    if isinstance(widget, SubsetButtons):
        return [(), *((option,) for option in widget.options), widget.options]
    if isinstance(widget, ipywidgets.Dropdown):
        return [value for _, value in widget.options]
    return [False, True] if isinstance(widget, ipywidgets.Checkbox) else [widget.min, widget.max]


def _display(*values: Any, **_: Any) -> None:
    for value in values:
        if isinstance(value, Model):
            _draw.draw(value)


def _execute(source: str, namespace: dict[str, Any]) -> None:
    """Run a cell, and show its value as a notebook would."""
    tree = ast.parse("\n".join(line for line in source.splitlines() if not line.startswith("%")))
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, "<cell>", "exec"), namespace)
    if last is not None:
        _display(eval(compile(ast.Expression(last.value), "<cell>", "eval"), namespace))


@contextlib.contextmanager
def running(path: Path) -> Iterator[Shown]:
    """The labs and graphs of a notebook, which has been run in a temporary copy of its folder."""
    shown, number = Shown(), 0
    make_lab, make_page = Lab.__init__, _draw._page

    def record_lab(lab: Lab, title: str, *arguments: Any, **options: Any) -> None:
        make_lab(lab, title, *arguments, **options)
        shown.labs[f"{title} (cell {number})"] = lab

    def record_page(diagram: Any) -> Any:
        page = make_page(diagram)
        shown.graphs[f"graph {len(shown.graphs) + 1} (cell {number})"] = figure_of(*page)
        return page

    matplotlib.use("agg")
    cells = [cell.source for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    with contextlib.ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        stack.enter_context(contextlib.chdir(shutil.copytree(path.resolve().parent, Path(scratch, "course"))))
        stack.enter_context(matplotlib.rc_context())
        stack.callback(pyplot.close, "all")
        stack.callback(lambda: [lab.close() for lab in shown.labs.values()])
        with (
            mock.patch.object(Lab, "__init__", record_lab),
            mock.patch.object(_draw, "_page", record_page),
            mock.patch("IPython.display.display", _display),
            contextlib.redirect_stdout(io.StringIO()),
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
            namespace = {"__name__": "__main__", "display": _display}
            for source in cells:
                number += 1
                _execute(source, namespace)
        yield shown
