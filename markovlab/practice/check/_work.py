"""The public checks. Each makes a question of a model, and gives the work to the one judge."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.practice.judge._equations import equations_question
from markovlab.practice.judge._judge import mark
from markovlab.practice.judge._mark import Mark
from markovlab.practice.judge._model import model_question
from markovlab.practice.judge._steps import lines_of, steps_question

# A chain never changes, and a student checks it many times. A function of time may change.
_kept_equations = lru_cache(maxsize=4)(equations_question)


def model(yours: Any, right: Any, *, lang: str = "en") -> Mark:
    """Whether a model is the right one: by label where the labels agree, and else up to renaming.

    Yours may be a model, a matrix, ``{(from, to): value}``, or text with one arrow a line.

    >>> import markovlab as ml
    >>> server = ml.ContinuousChain.from_edges({("up", "down"): 0.5, ("down", "up"): 12})
    >>> ml.check.model(ml.ContinuousChain([[0, 12], [0.5, 0]]), server)
    ✓ Right.
    """
    return mark(model_question(right), yours, lang)


def equations(
    text: Any,
    model: Any,
    *,
    form: str | None = None,
    values: Mapping[Any, Any] | None = None,
    lang: str = "en",
) -> Mark:
    """Whether balance or Kolmogorov equations, one a line, are true of a model, and are enough.

    A probability is ``p1`` by its place or ``p_up`` by its state, and a derivative is ``p1'`` or ``dp1/dt``.
    ``form`` insists on "balance" or "kolmogorov". ``values`` lets numbers stand for symbols.

    >>> import markovlab as ml
    >>> server = ml.ContinuousChain.from_edges({("up", "down"): 0.5, ("down", "up"): 12})
    >>> ml.check.equations("0.5 p_up = 12 p_down; p1 + p2 = 1", server)
    ✓ Right.
    >>> ml.check.equations("p1' = -0.5p1 + p2/12", server)
    ✗ Line 1: The term "p2/12" has a mean time where a rate belongs.
    """
    if isinstance(model, ContinuousChain | DiscreteChain) and isinstance(form, str | None) and values is None:
        return mark(_kept_equations(model, form), text, lang)
    return mark(equations_question(model, form, values=values), text, lang)


def steps(rows: Any, model: Any, start: Any, *, lang: str = "en") -> Mark:
    """Whether p(1), p(2), ... each follow from the one before, allowing for the rounding that they show.

    The rows are lists, a table, or text with one vector a line. In continuous time a step lasts 1.

    >>> import markovlab as ml
    >>> car = ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]])
    >>> ml.check.steps([[0.8, 0.2], [0.82, 0.18], [0.818, 0.182]], car, "S1")
    ✓ Right.
    """
    rows = list(rows) if isinstance(rows, Iterator) else rows
    return mark(steps_question(model, start, reach=len(lines_of(rows))), rows, lang)
