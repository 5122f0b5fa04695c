"""A student's model, in any form in which it may come, as a graph. It need not be a valid chain."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.models._base import Model
from markovlab.engine.models._chains import ContinuousChain
from markovlab.engine.models._inhomogeneous import InhomogeneousChain, InhomogeneousContinuousChain
from markovlab.engine.models._semi_markov import SemiMarkovProcess
from markovlab.files.chains._reader import read_arrows
from markovlab.practice.judge._model_graph import CHANGING, Arrow, Graph, graph_of, graph_of_entries
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic
from markovlab.wording._language import Translator, translator
from markovlab.wording._parser import parse_formula
from markovlab.wording._units import Unit, split_unit

_LONGEST = 200_000


def is_blank(given: Any, depth: int = 3) -> bool:
    """Whether an answer is still the ``...`` or the empty collection that a task starts with."""
    if isinstance(given, str):
        return not given.strip(" \t\r\n.…")
    if isinstance(given, dict | list | tuple | set):
        parts = [*given, *(given.values() if isinstance(given, dict) else ())][:1000]
        nested = (part for part in parts if depth and isinstance(part, list | tuple) and part)
        return not parts or any(part is ... for part in parts) or any(is_blank(x, depth - 1) for x in nested)
    return given is None or given is ...


def units_in(text: str) -> list[Unit]:
    """The units of time that follow the values of typed arrows. The reader would act on them unasked."""
    values = re.findall(r"(?:>|→)[^:=\n>→]*[:=]([^;\n#>→]*)", text[:_LONGEST])
    units = (split_unit(re.split(r", +", value)[0].strip(" ,."))[1] for value in values if len(value) < 200)
    return [unit for unit in units if unit and unit.time]


def _value(entry: Any) -> Any:
    if isinstance(entry, str):
        formula = parse_formula(entry)
        return formula.sympy() if formula.names else formula.value()
    return entry if is_symbolic(entry) else float(entry)


def _blocks(text: str) -> list[str]:
    """The steps' lists of arrows: each under a heading such as "winter:", or parted by empty lines."""
    before, *headed = re.split(r"(?m)^[^\n:>→]{1,40}:[ \t\r]*$", text)
    if not before and len(headed) > 1 and all(re.search("[>→]", block) for block in headed):
        return [block.strip() for block in headed]
    return re.split(r"\n\s*\n", text)


def _from_text(text: str, right: Graph, _: Translator) -> Graph:
    if len(text) > _LONGEST:
        raise MarkovError(_("it is too long."))
    blocks = _blocks(text.strip())
    if right.steps and len(blocks) > 1:
        return _from_steps(blocks, right, _)
    with warnings.catch_warnings(record=True) as unused:
        warnings.simplefilter("always", UserWarning)
        states, size, entries, is_matrix = read_arrows(text, right.kind)
    for warning in (warning for warning in unused if warning.category is UserWarning):
        raise MarkovError(str(warning.message))  # words that were passed over may be half of the answer
    names = list(map(str, states or (f"S{number}" for number in range(1, size + 1))))
    return graph_of_entries(right.kind, names, entries, right, named=bool(states), is_matrix=is_matrix)


def _from_steps(matrices: Any, right: Graph, _: Translator) -> Graph:
    """One matrix, or one list of arrows, for each step."""
    layers = [
        _read(matrix, replace(right, moments=[k], steps=None), _) for k, matrix in enumerate(matrices, 1)
    ]
    first = layers[0]
    if any(sorted(layer.states) != sorted(first.states) for layer in layers):
        raise MarkovError(_("the steps have different states. Give each the same ones."))
    arrows: dict[Arrow, np.ndarray] = {}
    loops: dict[int, np.ndarray] = {}
    for k, layer in enumerate(layers):
        place, stays = [first.states.index(state) for state in layer.states], 1 - layer.out()
        for (i, j), values in layer.arrows.items():
            arrows.setdefault((place[i], place[j]), np.zeros(len(layers)))[k] = values[0]
        for i, stay in enumerate(stays):
            loops.setdefault(place[i], np.zeros(len(layers)))[k] = layer.diagonal.get(i, stay)[0]
    symbols = sorted({name for layer in layers for name in layer.symbols})
    steps: list[float] = list(range(1, len(layers) + 1))
    return replace(first, arrows=arrows, diagonal=loops, symbols=symbols, moments=steps, steps=len(steps))


def _from_model(model: Model, right: Graph) -> Graph:
    if right.kind == "semi-markov" and isinstance(model, ContinuousChain):
        model = SemiMarkovProcess.from_chain(model)
    steps = getattr(model, "steps", None)
    misfit = model.kind != right.kind or (steps and right.moments and steps < right.moments[-1])
    return graph_of(model, None if misfit or (isinstance(model, CHANGING) and not right.moments) else right)


def _from_table(given: Any, right: Graph, _: Translator) -> Graph:
    labelled = isinstance(given, pd.DataFrame) and not isinstance(given.index, pd.RangeIndex)
    if labelled and set(given.index) == set(given.columns):
        given = given[list(given.index)]
    elif labelled and not isinstance(given.columns, pd.RangeIndex):
        raise MarkovError(_("its rows and its columns must have the same states."))
    states = list(map(str, given.index)) if labelled else None
    table = np.asarray(given.toarray() if hasattr(given, "toarray") else given, dtype=object)
    if table.ndim != 2 or table.shape[0] != table.shape[1]:
        raise MarkovError(_("give a model, its arrows, or a square matrix."))
    names = states or [f"S{number}" for number in range(1, len(table) + 1)]
    entries = {(i, j): _value(x) for (i, j), x in np.ndenumerate(table) if i == j or x != 0}
    return graph_of_entries(right.kind, names, entries, right, named=labelled, is_matrix=True)


def _read(given: Any, right: Graph, _: Translator) -> Graph:
    if isinstance(given, Model):
        return _from_model(given, right)
    if right.kind == "semi-markov":
        if hasattr(given, "edges"):
            return _from_model(SemiMarkovProcess.from_graph(given), right)
        raise MarkovError(_("build it with ml.SemiMarkovProcess."))
    if isinstance(given, str):
        return _from_text(given, right, _)
    if callable(given) and right.moments:
        return _from_model(
            (InhomogeneousChain if right.kind == "discrete" else InhomogeneousContinuousChain)(given), right
        )
    if right.steps and isinstance(given, list | tuple | np.ndarray):
        first = given[0]
        if isinstance(first, Model | Mapping | str) or np.asarray(first, dtype=object).ndim == 2:
            return _from_steps(given, right, _)
    lone = []
    if hasattr(given, "edges"):
        lone, given = list(given), {(a, b): x for a, b, x in given.edges(data="weight")}
    if not isinstance(given, Mapping):
        return _from_table(given, right, _)
    if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in given):
        raise MarkovError(_('write each arrow as ("from", "to"): value.'))
    place = {
        state: i for i, state in enumerate(dict.fromkeys([*lone, *(end for pair in given for end in pair)]))
    }
    entries = {(place[a], place[b]): _value(x) for (a, b), x in given.items()}
    return graph_of_entries(right.kind, list(map(str, place)), entries, right)


def read_answer(given: Any, right: Graph, lang: str = "en") -> Graph:
    """The graph of a model, a matrix, ``{(from, to): value}``, a networkx graph, or typed text."""
    try:
        return _read(given, right, translator(lang, "tasks"))
    except MarkovError:
        raise
    except Exception as error:  # a student's own function of the step may raise anything
        raise MarkovError(f"{type(error).__name__}: {str(error).rstrip('.')}.") from error
