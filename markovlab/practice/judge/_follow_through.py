"""Whether a wrong answer is rightly worked out from the student's own earlier answers.

A rule is a formula in the data and in the earlier answers: ``wait`` for a number, ``p_2`` for an entry of a
vector, ``P_12`` for one of a matrix, and for a model ``m_12`` for an arrow and ``m_2`` for a final
probability. A vector's rule has a formula for each entry, and that of equations is the name of a model.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from markovlab.engine.models._chains import ContinuousChain
from markovlab.practice.judge._arrays import mark_vector
from markovlab.practice.judge._arrays_reading import matrix_rows, vector_entries
from markovlab.practice.judge._equations import mark_equations
from markovlab.practice.judge._mark import Mark, Question
from markovlab.practice.judge._model_faults import Comparison
from markovlab.practice.judge._model_graph import Graph
from markovlab.practice.judge._model_reading import read_answer
from markovlab.practice.judge._numbers import PROBABILITY, in_asked_unit, matches, quantity, rounds
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._language import translator
from markovlab.wording._parser import parse_formula

Rule = Mapping[str, Any]
_KEPT = ("kind", "answer", "tolerance", "unit", "states", "columns", "by_label")


def follow_rule(formula: str, data: Mapping[str, Any], earlier: Mapping[str, Question]) -> dict[str, Any]:
    """One item of a question's ``follows``, with all that it needs of the data and the earlier questions."""
    owners = {part: name for name, source in earlier.items() for part in (name, *_values(name, source, None))}
    names = [name for part in formula.split(";") for name in parse_formula(part, [*data, *owners]).names]
    if not set(names) & set(owners):
        raise MarkovError(
            f'"{formula}" uses no earlier answer. The earlier questions are {listed(earlier) or "none"}.'
        )
    return {
        "formula": formula,
        "data": {name: str(Fraction(data[name])) for name in names if name not in owners},
        "from": {
            owners[name]: {key: value for key, value in earlier[owners[name]].items() if key in _KEPT}
            for name in names
            if name in owners
        },
    }


def _table(source: Question, typed: Any) -> np.ndarray:
    """A chain's matrix, in the order of the right model's states."""
    right = Graph.from_data(source["answer"])
    own = right if typed is None else read_answer(typed, right)
    size = len(right.states)
    if own.kind != right.kind or len(own.states) != size or any(len(x) > 1 for x in own.arrows.values()):
        raise MarkovError("it is not a chain in numbers, with the states that were asked for.")
    order = None if own is right else Comparison(right, source["tolerance"], source["by_label"]).best(own)
    order, table = np.arange(size) if order is None else order, np.zeros((size, size))
    for (i, j), values in own.arrows.items():
        table[order[i], order[j]] = values[0]
    return table + np.diag((right.kind == "discrete") - table.sum(axis=1))


def _values(name: str, source: Question, typed: Any) -> dict[str, Any]:
    """The numbers in an answer by their names; in the right answer, if nothing is typed."""
    kind, right, found = source.get("kind", "number"), source["answer"], {}
    if kind == "number":
        given = None if typed is None else in_asked_unit(quantity(typed), source)
        return {name: given.value if given else right}
    if kind == "vector":
        entries = right if typed is None else vector_entries(typed, source.get("states", []), len(right))
        return {f"{name}_{k}": quantity(x).value for k, x in enumerate(entries or (), 1)}
    rows: Any = right if kind == "matrix" else ()
    if kind == "matrix" and typed is not None:
        rows = matrix_rows(typed, source.get("states", []), source.get("columns", []), np.shape(right))
    with suppress(MarkovError):  # not every model has final probabilities, or even a matrix
        if kind == "model":
            rows = _table(source, typed)
            final = ContinuousChain(rows - np.diag(rows.diagonal())).stationary()
            found = {f"{name}_{k}": x for k, x in enumerate(final, 1)}
    pairs = ((i, j, x) for i, row in enumerate(rows, 1) for j, x in enumerate(row, 1) if len(rows) < 10)
    return found | {f"{name}_{i}{j}": quantity(x).value for i, j, x in pairs}


def worked_out(rule: Rule, earlier: Mapping[str, Any]) -> tuple[list[float], tuple[str, ...]]:
    """What a rule gives, and the wrong answers that it used. One that is missing is taken to be right."""
    right = {name: _values(name, source, None) for name, source in rule["from"].items()}
    values = {**rule["data"], **{part: x for parts in right.values() for part, x in parts.items()}}
    formulas, wrong = [parse_formula(part, list(values)) for part in rule["formula"].split(";")], []
    used = {name for formula in formulas for name in formula.names}
    for name, source in rule["from"].items():
        with suppress(MarkovError):
            own = _values(name, source, earlier.get(name))
            if used & set(right[name]) <= set(own):
                values |= own
                if any(
                    not matches(own[x], float(right[name][x]), source["tolerance"])
                    for x in used & set(right[name])
                ):
                    wrong.append(name)
    return [float(formula.value(values)) for formula in formulas], tuple(wrong)


def _wrong_sources(rule: Rule, question: Question, typed: Any, earlier: Mapping[str, Any]) -> tuple[str, ...]:
    """The wrong answers from which this one follows by the rule."""
    kind = question.get("kind", "number")
    if kind == "equations":
        name, sample = rule["formula"], question["samples"][0]
        source = rule["from"][name]
        own = {**question, "samples": [{**sample, "tables": [_table(source, earlier.get(name)).tolist()]}]}
        return (name,) if mark_equations(own, typed).right else ()
    values, wrong = worked_out(rule, earlier)
    if kind == "vector":
        return wrong if min(values) >= 0 and mark_vector({**question, "answer": values}, typed).right else ()
    number = in_asked_unit(quantity(typed), question)
    if not number or number.value < 0 or (question.get("unit") == PROBABILITY and number.value > 1):
        return ()
    return (
        wrong
        if matches(number.value, values[0], question["tolerance"]) or rounds(number, values[0], 3)
        else ()
    )


def followed(verdict: Mark, question: Question, typed: Any, earlier: Mapping[str, Any], lang: str) -> Mark:
    """The verdict, which now says so if the answer follows from a wrong one. It is still not right."""
    for rule in (
        question.get("follows", ()) if earlier and verdict.status in ("slip", "close", "wrong") else ()
    ):
        try:
            wrong = _wrong_sources(rule, question, typed, earlier)
        except (MarkovError, OverflowError):  # the earlier answers lead nowhere
            continue
        if wrong:
            _ = translator(lang, "exercises")
            note = _.ngettext(
                "This follows from your answer to {names}, which is not right. Mend that first.",
                "This follows from your answers to {names}, which are not right. Mend those first.",
                len(wrong),
                names=", ".join(wrong),
            )
            if len(wrong) > 1 and re.fullmatch(r"1( - \w+)+", rule["formula"]):
                note += " " + _(
                    "That the answers add up to 1 does not make them right: put them into the equations."
                )
            if verdict.status == "slip":
                return replace(verdict, message=f"{verdict.message} {note}", follows=wrong)
            return Mark("slip", note, "follows", verdict.credit, wrong)
    return verdict
