"""Judging a vector or a matrix: the entry or the row at fault, and the likely cause."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from markovlab.practice.judge._arrays_reading import matrix_rows, vector_entries
from markovlab.practice.judge._mark import Mark, Question
from markovlab.practice.judge._model_reading import is_blank
from markovlab.practice.judge._numbers import (
    PROBABILITY,
    answer_text,
    in_asked_unit,
    is_right,
    mark_number,
    matches,
    quantity,
)
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._language import Translator, translator
from markovlab.wording._number_format import plain

Slips = Iterable[Mapping[str, Any]]
_SUM_SLACK = 0.02  # more than rounding to two places loses


def _floats(values: Any) -> list[Any]:
    array = np.asarray(getattr(values, "matrix", values), dtype=float)
    if not np.isfinite(array).all():
        raise MarkovError("an entry of the answer is not a finite number. Ask for the others alone.")
    return np.where(np.abs(array) < 1e-14 * np.abs(array).max(), 0, array).tolist()


def _question(
    kind: str, answer: Any, slips: Slips, tolerance: float, unit: str | None, **labels: Any
) -> dict[str, Any]:
    values = _floats(answer)
    if np.ndim(values) != (1 if kind == "vector" else 2):
        raise MarkovError(f"the answer has the shape {np.shape(values)}, so it is no {kind}. Correct it.")
    known = [{**slip, "value": _floats(slip["value"])} for slip in slips]
    names = {
        key: list(map(str, found))
        for key, found in labels.items()
        if not isinstance(found, pd.RangeIndex | None)
    }
    return {"kind": kind, "answer": values, "tolerance": tolerance, "slips": known, **names} | (
        {"unit": unit} if unit else {}
    )


def vector_question(
    answer: Any,
    slips: Slips = (),
    *,
    states: Sequence[Any] | None = None,
    tolerance: float = 0.002,
    unit: str | None = None,
) -> dict[str, Any]:
    """A vector as a question. A Series brings its own states. A slip's ``value`` is a wrong vector."""
    own = answer.index if isinstance(answer, pd.Series) else None
    return _question("vector", answer, slips, tolerance, unit, states=own if states is None else states)


def matrix_question(
    answer: Any,
    slips: Slips = (),
    *,
    states: Sequence[Any] | None = None,
    tolerance: float = 0.002,
    unit: str | None = None,
) -> dict[str, Any]:
    """A matrix, whose order counts, as a question. A DataFrame or a model brings its own states."""
    answer = getattr(answer, "matrix", answer)
    rows, columns = answer.axes if isinstance(answer, pd.DataFrame) and states is None else (states, states)
    return _question("matrix", answer, slips, tolerance, unit, states=rows, columns=columns)


def key_text(question: Question) -> str:
    """The right answer, as it may be typed."""
    return "\n".join("; ".join(map(answer_text, row)) for row in np.atleast_2d(question["answer"]).tolist())


def _agree(mine: np.ndarray, right: Any, tolerance: float) -> bool:
    right = np.asarray(right, dtype=float)
    pairs = zip(mine.flat, right.flat, strict=False)
    return mine.shape == right.shape and all(matches(x, y, tolerance) for x, y in pairs)


def _place(question: Question, index: tuple[int, ...], _: Translator) -> str:
    def name(key: str, i: int) -> str:
        return quoted(question[key][i]) if question.get(key) else str(i + 1)

    if len(index) == 2:
        return _("Row {row}, column {column}", row=name("states", index[0]), column=name("columns", index[1]))
    return _("Entry {number}", number=index[0] + 1) + (
        f" ({name('states', index[0])})" if question.get("states") else ""
    )


def _causes(
    mine: np.ndarray, right: np.ndarray, tolerance: float, _: Translator
) -> Iterator[tuple[str, str]]:
    """What explains all the wrong entries at once."""
    sums, totals = right.sum(axis=-1, keepdims=True), mine.sum(axis=-1, keepdims=True)
    if mine.ndim == 2 and _agree(mine.T, right, tolerance):
        yield "transposed", _("The matrix is transposed. Row i must hold the transitions out of state i.")
    if mine.ndim == 1 and _agree(np.sort(mine), np.sort(right), tolerance):
        yield "order", _("The numbers are right, but their order is not. Follow the order of the states.")
    if right.shape == right.T.shape and right.ndim == 2:
        bare = right - np.diag(np.diag(right))
        shares = bare / np.where(bare.any(axis=1), bare.sum(axis=1), 1)[:, None]
        if np.allclose(sums, 1) and (_agree(mine, bare, tolerance) or _agree(mine, shares, tolerance)):
            yield "lost-loops", _("The loops are lost. The diagonal holds the probabilities of staying.")
        if np.allclose(sums, 0) and _agree(mine - np.diag(np.diag(mine)), bare, tolerance):
            row = int(np.argmax(~np.isclose(np.diag(mine), np.diag(right), rtol=tolerance, atol=0))) + 1
            yield (
                "diagonal",
                _("The diagonal in row {row} must be minus the sum of the other rates in that row.", row=row),
            )
    if np.allclose(sums, 1) and (right >= 0).all():
        if _agree(mine / 100, right, tolerance):
            yield "percent", _("If these are percentages, each needs the % sign.")
        if (
            (np.abs(totals - 1) > _SUM_SLACK).any()
            and totals.all()
            and _agree(mine / totals, right, tolerance)
        ):
            yield "not-normalised", _("The proportions are right, but the probabilities must add up to 1.")


def _judged(question: Question, entries: np.ndarray, lang: str) -> Mark:
    _, right, tolerance = (
        translator(lang, "tasks"),
        np.array(question["answer"]),
        question.get("tolerance", 0.002),
    )
    stochastic = np.allclose(right.sum(axis=-1), 1) and (right >= 0).all()
    about = {"tolerance": tolerance, "unit": question.get("unit", PROBABILITY if stochastic else "")}
    about |= {"digits": question["digits"]} if "digits" in question else {}

    def alone(index: tuple[int, ...]) -> Mark:
        verdict = mark_number({"answer": right[index].item(), **about}, entries[index], lang)
        return replace(verdict, message=f"{_place(question, index, _)}: {verdict.message}")

    mine, wrong = np.zeros(right.shape), []
    for index, entry in np.ndenumerate(entries):
        try:
            if (number := in_asked_unit(quantity(entry), about)) is None:
                return alone(index)
            mine[index] = number.value
            if not is_right(number, right[index].item(), about):
                wrong.append(index)
        except (MarkovError, OverflowError):
            text = _(
                "{place} is not a number: {entry}.", place=_place(question, index, _), entry=str(entry)[:30]
            )
            return Mark("unreadable", text)
    if not wrong:
        return Mark("right", _("Right."))
    credit = max(0.0, 1 - len(wrong) / np.count_nonzero((right != 0) | (mine != 0)))  # zeros come free
    for slip in question.get("slips", ()):
        if _agree(mine, slip["value"], tolerance):
            return Mark("slip", slip["message"], slip["id"], credit)
    for cause, text in _causes(mine, right, tolerance, _):
        return Mark("slip", text, cause, credit)
    verdicts = {index: alone(index) for index in wrong[:50]}
    first = min(verdicts, key=lambda index: verdicts[index].status == "close")
    text = verdicts[first].message
    if len(wrong) > 1:
        text += " " + _.ngettext(
            "{n} more entry is not right.", "{n} more entries are not right.", len(wrong) - 1
        )
    total = float(mine[first[:-1]].sum())
    if stochastic and abs(total - 1) > _SUM_SLACK:
        text += " " + _("These probabilities add up to {total}, not to 1.", total=plain(total, lang))
    return Mark("close" if verdicts[first].status == "close" else "wrong", text, None, credit)


def _as_array(rows: Sequence[Sequence[Any]]) -> np.ndarray:
    entries = np.empty((len(rows), len(rows[0])), dtype=object)
    for i, j in np.ndindex(entries.shape):
        entries[i, j] = rows[i][j]
    return entries


def mark_vector(question: Question, typed: Any, lang: str = "en") -> Mark:
    """Judge numbers in the order of the states, or labelled by them.

    >>> mark_vector(vector_question([0.82, 0.18]), "(0,18; 0,82)").slip
    'order'
    """
    _, count, states = translator(lang, "tasks"), len(question["answer"]), question.get("states", [])
    if is_blank(typed):
        return Mark("blank", _("No answer."))
    entries = vector_entries(typed, states, count)
    if entries is None:
        return Mark(
            "unreadable",
            _(
                "Give the numbers alone, in this order: {states}.",
                states=listed(states or range(1, count + 1), 20),
            ),
        )
    if len(entries) != count:
        text = _(
            "Numbers needed: {count}; found: {found}. Part them by semicolons.",
            count=count,
            found=len(entries),
        )
        return Mark("unreadable", text)
    return _judged(question, _as_array([entries])[0], lang)


def mark_matrix(question: Question, typed: Any, lang: str = "en") -> Mark:
    """Judge a matrix, typed a row a line or with semicolons between its rows.

    >>> mark_matrix(matrix_question([[0.8, 0.2], [0.9, 0.1]]), "0.8 0.9; 0.2 0.1").slip
    'transposed'
    """
    _, shape = translator(lang, "tasks"), np.shape(question["answer"])
    if is_blank(typed):
        return Mark("blank", _("No answer."))
    rows = matrix_rows(typed, question.get("states", []), question.get("columns", []), shape)
    if len(rows) != shape[0]:
        text = _(
            "Rows needed: {count}; found: {found}. Write one row a line.", count=shape[0], found=len(rows)
        )
        return Mark("unreadable", text)
    for number, row in enumerate(rows, 1):
        if len(row) != shape[1]:
            counts = {"row": number, "count": shape[1], "found": len(row)}
            return Mark("unreadable", _("Numbers needed in row {row}: {count}; found: {found}.", **counts))
    return _judged(question, _as_array(rows), lang)
