"""An exercise on a notebook's page: the statement and its graphs, then the answer boxes."""

import struct
from collections.abc import Callable
from typing import Any

from IPython.display import display

from markovlab.practice._answer_boxes import Form
from markovlab.practice._kept_form import KeptForm
from markovlab.wording._language import translator

_DPI, _SCREEN_DPI = 192, 96


def _show_graph(model: Any, lang: str) -> None:
    from markovlab.views.graphs._draw import picture

    _ = translator(lang, "exercises")
    png = picture(model, comma=lang != "en", dpi=_DPI)
    width = struct.unpack(">I", png[16:20])[0] * _SCREEN_DPI // _DPI
    about = {"image/png": {"width": width, "alt": _("State graph")}}
    display({"image/png": png, "text/plain": _("State graph")}, metadata=about, raw=True)


def show_text(markdown: Callable[[Any], str], lang: str) -> None:
    """Text and its graphs as ordinary outputs, which stay when the notebook is saved.

    ``markdown`` takes a function that gives the URL of a model's picture.
    """
    _ = translator(lang, "exercises")
    models: list[Any] = []

    def hold(model: Any) -> str:
        models.append(model)
        return "\0"

    alt = _("State graph")
    for k, text in enumerate(markdown(hold).split(f"![{alt}](\0)")):
        if k:
            _show_graph(models[k - 1], lang)
        display({"text/markdown": text.strip(), "text/plain": text.strip()}, raw=True)


def show(statement: Callable[[Any], str], form: Form, work: str, lang: str, on_paper: str = "") -> None:
    """``on_paper`` is Markdown that stands for the form where no kernel runs."""
    show_text(statement, lang)
    display(KeptForm(form, work, lang, on_paper))
