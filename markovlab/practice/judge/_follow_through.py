"""Whether a wrong answer is rightly worked out from the student's own earlier answers.

A rule is a formula in the data and in the earlier answers: ``wait`` for a number, ``p_2`` for an entry of a
vector, ``P_12`` for one of a matrix, and for a model ``m_12`` for an arrow and ``m_2`` for a final
probability, or ``m_12_3`` for an arrow at step 3 if it has a matrix a step. A formula ``f`` in one variable
gives ``f_0`` to ``f_9`` and ``f_limit``. The rule of a vector or a matrix has a formula for each entry, that
of a choice gives the option's number, and that of equations is the name of a model or a matrix.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from markovlab.engine.models._chains import ContinuousChain
from markovlab.practice.judge._arrays import mark_matrix, mark_vector
from markovlab.practice.judge._arrays_reading import matrix_rows, vector_entries
from markovlab.practice.judge._choice import mark_choice
from markovlab.practice.judge._equations import mark_equations
from markovlab.practice.judge._formulas import mark_formula, read_formula
from markovlab.practice.judge._mark import Mark, Question
from markovlab.practice.judge._model_faults import Comparison
from markovlab.practice.judge._model_graph import Graph
from markovlab.practice.judge._model_reading import read_answer
from markovlab.practice.judge._numbers import PROBABILITY, in_asked_unit, matches, quantity, rounds
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._formula import NoValue
from markovlab.wording._language import translator
from markovlab.wording._parser import parse_formula

Rule = Mapping[str, Any]
_KEPT = ("kind", "answer", "tolerance", "unit", "states", "columns", "by_label", "names", "values", "ranges")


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


def _tables(source: Question, typed: Any) -> list[np.ndarray]:
    """A matrix; or a chain's, or one for each of its steps, in the order of the right model's states."""
    if source["kind"] == "matrix":
        rows, shape = source["answer"], np.shape(source["answer"])
        if typed is not None:
            rows = matrix_rows(typed, source.get("states", []), source.get("columns", []), shape)
        if list(map(len, rows)) != [shape[1]] * shape[0]:
            raise MarkovError("it is not a matrix of the size that was asked for.")
        return [np.array([[quantity(x).value for x in row] for row in rows], dtype=float)]
    right = Graph.from_data(source["answer"])
    own = right if typed is None else read_answer(typed, right)
    size, steps = len(right.states), right.steps or 1
    in_numbers = not own.symbols and all(len(x) == steps for x in own.arrows.values())
    if own.kind != right.kind or len(own.states) != size or not in_numbers:
        raise MarkovError("it is not a chain in numbers, with the states that were asked for.")
    order = None if own is right else Comparison(right, source["tolerance"], source["by_label"]).best(own)
    order, tables = np.arange(size) if order is None else order, np.zeros((steps, size, size))
    for (i, j), values in own.arrows.items():
        tables[:, order[i], order[j]] = values
    return [table + np.diag((right.kind == "discrete") - table.sum(axis=1)) for table in tables]


def _formula_values(name: str, source: Question, typed: Any) -> dict[str, Any]:
    """Of a formula in one variable: its values at 0 to 9, and its limit if it settles."""
    data = {key: Fraction(x) for key, x in source["values"].items()}
    free = [key for key in source["names"] if key not in data]
    if len(free) != 1:
        return {}
    formula, at = read_formula(source, source["answer"] if typed is None else typed), {}
    for x in (*range(10), 50, 100, 200, 400, 800):
        with suppress(NoValue, OverflowError):
            at[x] = float(formula.value(data | {free[0]: Fraction(x)}))
    settled = [at[x] for x in at if x > 50 and x // 2 in at and abs(at[x] - at[x // 2]) < 1e-7]
    return {f"{name}_{x}": at[x] for x in at if x < 10} | {f"{name}_limit": x for x in settled[-1:]}


def _values(name: str, source: Question, typed: Any) -> dict[str, Any]:
    """The numbers in an answer by their names; in the right answer, if nothing is typed."""
    kind, right = source.get("kind", "number"), source["answer"]
    if kind == "number":
        given = None if typed is None else in_asked_unit(quantity(typed), source)
        return {name: given.value if given else right}
    if kind == "vector":
        entries = right if typed is None else vector_entries(typed, source.get("states", []), len(right))
        return {f"{name}_{k}": quantity(x).value for k, x in enumerate(entries or (), 1)}
    if kind == "formula":
        return _formula_values(name, source, typed)
    found: dict[str, Any] = {}
    with suppress(MarkovError):  # not every model has final probabilities, or even a matrix
        tables = _tables(source, typed) if kind in ("matrix", "model") else []
        for step, table in enumerate(tables, 1):
            end = f"_{step}" * (len(tables) > 1)
            entries = np.ndenumerate(table) if max(table.shape) < 10 else ()
            found |= {f"{name}_{i + 1}{j + 1}{end}": quantity(x).value for (i, j), x in entries}
        if kind == "model" and len(tables) == 1:
            final = ContinuousChain(tables[0] - np.diag(tables[0].diagonal())).stationary()
            found |= {f"{name}_{k}": x for k, x in enumerate(final, 1)}
    return found


def _is_wrong(source: Question, typed: Any, pairs: list[tuple[Any, float]]) -> bool:
    """``pairs`` are the numbers of an answer that a rule uses, each beside the right one."""
    if source.get("kind") == "formula" and (typed is None or mark_formula(source, typed).right):
        return False  # its judge allows for rounding in a way of its own
    return not all(matches(own, right, source.get("tolerance", 0.002)) for own, right in pairs)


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
                pairs = [(own[x], float(right[name][x])) for x in used & set(right[name])]
                wrong += [name] * _is_wrong(source, earlier.get(name), pairs)
    return [float(formula.value(values)) for formula in formulas], tuple(wrong)


def equations_follow(rule: Rule, question: Question, typed: Any, earlier: Mapping[str, Any]) -> bool:
    """Whether the equations are right for the student's own model or matrix."""
    tables, sample = (
        _tables(rule["from"][rule["formula"]], earlier.get(rule["formula"])),
        question["samples"][0],
    )
    if len(tables) > 1 or tables[0].shape != np.shape(sample["tables"][0]):
        return False
    return mark_equations({**question, "samples": [{**sample, "tables": [tables[0].tolist()]}]}, typed).right


def _wrong_sources(rule: Rule, question: Question, typed: Any, earlier: Mapping[str, Any]) -> tuple[str, ...]:
    """The wrong answers from which this one follows by the rule."""
    kind = question.get("kind", "number")
    if kind == "equations":
        return (rule["formula"],) if equations_follow(rule, question, typed, earlier) else ()
    values, wrong = worked_out(rule, earlier)
    if not wrong:
        return ()
    if kind == "choice":
        return wrong if mark_choice({**question, "answer": list(map(round, values))}, typed).right else ()
    if kind == "matrix":
        rows = np.reshape(values, np.shape(question["answer"])).tolist()
        return wrong if mark_matrix({**question, "answer": rows}, typed).right else ()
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
    """The verdict, which now says so if the answer follows from a wrong one. It is still not right.

    A question's ``labels`` say what the student's sheet calls the earlier ones.
    """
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
                names=", ".join(question.get("labels", {}).get(name, name) for name in wrong),
            )
            if len(wrong) > 1 and re.fullmatch(r"1( - \w+)+", rule["formula"]):
                note += " " + _(
                    "That the answers add up to 1 does not make them right: put them into the equations."
                )
            if verdict.status == "slip":
                return replace(verdict, message=f"{verdict.message} {note}", follows=wrong)
            return Mark("slip", note, "follows", verdict.credit, wrong)
    return verdict
