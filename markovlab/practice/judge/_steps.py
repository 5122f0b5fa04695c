"""The judge of p(1), p(2), ... as worked by hand: each line must follow from the one above it."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from markovlab.engine.inputs._labels import Labels, is_list
from markovlab.engine.inputs._scalars import whole
from markovlab.engine.models._base import Model, record_of
from markovlab.engine.models._inhomogeneous import InhomogeneousChain, InhomogeneousContinuousChain
from markovlab.practice.judge._arrays_reading import vector_entries
from markovlab.practice.judge._formulas import formula_text
from markovlab.practice.judge._mark import Mark, Question
from markovlab.practice.judge._model_reading import is_blank
from markovlab.practice.judge._numbers import quantity
from markovlab.practice.judge._samples import samples, table_of
from markovlab.wording._errors import MarkovError, quoted
from markovlab.wording._formula import Unreadable, cited
from markovlab.wording._fractions import is_symbolic
from markovlab.wording._language import N_, Translator, translator
from markovlab.wording._number_format import plain
from markovlab.wording._parser import parse_formula

MOST_STEPS = 200
_COARSEST = 0.01  # the last digit of a number that counts as rounded
_NOISE = 1e-9
_LABEL = re.compile(r"(?:\\?[^\W\d_]+ ?(?:[_^]?\{?\( ?(\d+) ?\)\}?|_(\d+)) ?[=≈:]|(?:k ?= ?)?(\d+) ?:) ?")


def steps_question(model: Any, start: Any, count: int | None = None, *, reach: int = 30) -> dict[str, Any]:
    """A question for ``count`` steps, or for any number up to ``reach``.

    In continuous time a step lasts 1.
    """
    if not isinstance(model, Model):
        raise MarkovError(f"the model is {model!r:.40}. Give a chain, such as ml.DiscreteChain(matrix).")
    count = None if count is None else whole(count, "the number of steps")
    if count is not None and not 1 <= count <= MOST_STEPS:
        raise MarkovError(f"the number of steps is {count}. Ask for 1 to {MOST_STEPS}.")
    tables = _tables(model, count, min(max(reach, 1), MOST_STEPS))
    symbolic = _has_symbols(start) or any(table.dtype == object for table in tables)
    first = Labels(model.states, len(model.states)).start(start, "symbolic" if symbolic else "float")
    taken = samples([first[None], *tables], None, lambda found: all(table.min() > -1e-12 for table in found))
    question = {
        "kind": "steps",
        "states": [str(state) for state in model.states],
        "count": count,
        "changing": isinstance(model, InhomogeneousChain | InhomogeneousContinuousChain),
        "samples": taken,
    }
    vector, lines = first if taken[0]["at"] else first.astype(float), []
    for k in range(count or 1):
        vector = vector @ tables[min(k, len(tables) - 1)]
        entries = (formula_text(x.expand()) if is_symbolic(x) else f"{float(x):.12g}" for x in vector)
        lines.append(f"p({k + 1}) = ({'; '.join(entries)})")
    return question | {"answer": "\n".join(lines)}


def _has_symbols(start: Any) -> bool:
    values = start.values() if isinstance(start, Mapping) else start if is_list(start) else ()
    return any(map(is_symbolic, values))


def _tables(model: Any, count: int | None, reach: int) -> list[np.ndarray]:
    if isinstance(model, InhomogeneousChain):
        return [table_of(model.at(k + 1)) for k in range(count or min(reach, model.steps or reach))]
    if isinstance(model, InhomogeneousContinuousChain):
        table_of(model.at(0))
        return [
            _unit_step(InhomogeneousContinuousChain(lambda t, k=k: model.at(t + k).matrix, model.states))  # type: ignore[misc]
            for k in range(count or reach)
        ]
    table = table_of(model)
    return [_unit_step(model) if record_of(model).kind == "continuous" else table]


def _unit_step(model: Any) -> np.ndarray:
    return np.array([model.distribution(1, {state: 1}).to_numpy() for state in model.states])


class Line(NamedTuple):
    number: int
    step: int | None  # if the line says which
    entries: Any


def lines_of(typed: Any) -> list[Line]:
    """Text with a vector a line, a list of vectors, or a table with a row for each step."""
    if is_blank(typed) or (isinstance(typed, pd.DataFrame) and typed.empty):
        return []
    if isinstance(typed, pd.DataFrame | Mapping):
        pairs = list(typed.iterrows() if isinstance(typed, pd.DataFrame) else typed.items())
        if not all(isinstance(step, int | np.integer) for step, _ in pairs) and isinstance(typed, Mapping):
            return [Line(1, None, typed)]
        labelled = isinstance(pairs[0][0], int | np.integer) and pairs[0][0] > 0  # from 0, it may count rows
        return [Line(k, step if labelled else None, row) for k, (step, row) in enumerate(pairs, 1)]
    if isinstance(typed, str):
        rows: list[Any] = typed[:50_000].strip().splitlines()
        if len(rows) == 1:
            rows = re.split(r"(?<=[)\]]) ?[,;]? ?(?=p\(\d+\) ?=)", rows[0])
    else:
        rows = list(typed) if is_list(typed) else [typed]
        if not any(np.iterable(row) for row in rows):
            rows = [typed]
    lines = []
    for number, row in enumerate(rows, 1):
        step = None
        if isinstance(row, str):
            row = " ".join(row.split())
            if label := _LABEL.match(row):
                step, row = int(label[label.lastindex or 1][:9]), row[label.end() :]
            row = re.sub(
                r"^.*[=≈] ?(?=[(\[][^=]*[,; ][^=]*[)\]]\.?$)", "", row
            )  # the working before the result
        if not isinstance(row, str) or row:
            lines.append(Line(number, step, row))
    return lines


class _Vector(NamedTuple):
    values: np.ndarray  # a row for each sample of the symbols
    places: np.ndarray  # the worth of each entry's last digit; 0 where it is exact

    def fits(self, other: np.ndarray, places: np.ndarray | None = None) -> np.ndarray:
        slack = (self.places if places is None else places) * 0.501
        return (abs(self.values - other) <= slack + _NOISE * abs(other) + 1e-15).all(axis=0)


def _read(line: Line, question: Question) -> tuple[_Vector, np.ndarray]:
    """The line, and the last digits that it shows, however coarse."""
    states, points = question["states"], [sample["at"] for sample in question["samples"]]
    entries = vector_entries(line.entries, states, len(states))
    if entries is None or len(entries) != len(states):
        raise Unreadable(
            N_("give {count} numbers, one for each state. Part them by semicolons."), count=len(states)
        )
    values, shown, digits = [], np.zeros(len(states)), np.zeros(len(states))
    for i, entry in enumerate(entries):
        if points[0]:
            formula = parse_formula(formula_text(entry), list(points[0]), comma="decimal")
            if formula.names:
                values.append([formula.value(point) for point in points])
                continue
        # Of "0.8*0.82 + 0.9*0.18 = 0.818" the result counts.
        number = quantity(re.split("[=≈]", entry)[-1] if isinstance(entry, str) else entry)
        if number.unit or abs(number.value) > 1e100:
            raise Unreadable(
                N_("{text} is not a probability. Write the number alone."), text=cited(str(entry))
            )
        values.append([number.value] * len(points))
        shown[i], digits[i] = number.place if number.value else -1, number.digits or 0
    # Trailing zeros get dropped, so 0 and 0.5 are as finely rounded as the rest of their line.
    if not any(isinstance(entry, str) for entry in entries) and (shown > 0).any():
        # A float drops its last zeros: the line is rounded to its most decimals, or to its most digits.
        shown = np.where(
            shown > 0, np.maximum(shown[shown > 0].min(), shown / 10 ** (digits.max() - digits)), shown
        )
    finest = min([_COARSEST, *shown[shown > 0]]) if ((shown > 0) & (shown < 1)).any() else 0
    places = np.where((digits == 1) & (shown > _COARSEST) | (shown < 0), finest, np.minimum(shown, _COARSEST))
    return _Vector(np.array(values, dtype=float).T, places), np.where(
        shown < 1, np.maximum(shown, places), places
    )


def _times(vector: np.ndarray, table: np.ndarray) -> np.ndarray:
    return np.einsum("si,sij->sj", vector, table)


def _follows(line: _Vector, above: np.ndarray, unrounded: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Which entries follow.

    One may work from the digits shown or from more, round products, or take 1 - the rest.
    """
    ends = _times(above, table), _times(unrounded, table)
    fits = line.fits(np.clip(line.values, np.minimum(*ends), np.maximum(*ends)))
    place = np.where(line.places > 0, line.places, 1e-17)
    for finer in (place, place / 10):
        fits |= line.fits((np.floor(above[:, :, None] * table / finer + 0.5 + 1e-9) * finer).sum(axis=1))
    if (~fits).sum() == 1 and (abs(line.values.sum(axis=1) - 1) < _NOISE).all():
        fits |= line.fits(ends[0], np.where(line.places > 0, line.places.sum(), 0))
    return fits


def _habits(
    above: np.ndarray, start: np.ndarray, tables: list[np.ndarray], step: int, _: Translator
) -> Iterator[tuple[str, np.ndarray, str]]:
    """What each known mistake would have given on this line."""
    table = tables[min(step, len(tables)) - 1]
    bare = table * (1 - np.eye(table.shape[1]))
    yield (
        "transposed",
        _times(above, table.transpose(0, 2, 1)),
        _("The matrix is on the wrong side. Multiply the row by each column of the matrix, not by each row."),
    )
    yield "lost-loops", _times(above, bare), _("The loops are lost: the chain may also stay where it is.")
    for other in range(len(tables)) if len(tables) > 1 else ():
        yield (
            "wrong-matrix",
            _times(above, tables[other]),
            _("This uses the matrix of step {other}, but it is step {step}.", other=other + 1, step=step),
        )
    yield "from-start", _times(start, table), _("This goes back to the start. Multiply the line above.")
    yield (
        "entrywise",
        _times(start, table**step),
        _("This raises each entry of the matrix to a power, as P**k does. That is not the matrix's power."),
    )
    yield (
        "step-too-many",
        _times(_times(above, table), tables[min(step + 1, len(tables)) - 1]),
        _("A step is skipped. Each line is the line above times the matrix, once."),
    )
    yield "step-too-few", above, _("This repeats the vector before it. Multiply that by the matrix.")


def mark_steps(question: Question, typed: Any, lang: str = "en") -> Mark:
    _ = translator(lang, "exercises")
    start, *tables = (
        np.array(same) for same in zip(*(x["tables"] for x in question["samples"]), strict=True)
    )
    start = above = unrounded = start[:, 0]
    lines, step, faults = lines_of(typed), 0, []
    last = len(tables) if question["changing"] else MOST_STEPS
    for line in lines:
        try:
            vector, shown = _read(line, question)
        except MarkovError as error:
            cause = error.told(_) if isinstance(error, Unreadable) else _("Write one number for each state.")
            return Mark("unreadable", _("Line {line}: {cause}", line=line.number, cause=cause))
        table = tables[min(step, len(tables) - 1)]
        fits = _follows(vector, above, unrounded, table)
        if line is lines[0] and line.step in (0, None):  # it may repeat the start
            spare = len(lines) > (question["count"] or len(lines))
            if vector.fits(start).all() and (line.step == 0 or spare or not fits.all()):
                continue
            if line.step == 0:
                return Mark(
                    "wrong", _("Line {line}: {cause}", line=line.number, cause=_("This is not the start."))
                )
        step += 1
        if step > last or line.step not in (None, step):
            cause = (
                _("The next step is p({step}).", step=step) if step <= last else _("There is no such step.")
            )
            faults.append(Mark("wrong", _("Line {line}: {cause}", line=line.number, cause=cause)))
            break
        if not fits.all():
            verdict = _fault(vector, shown, fits, _times(above, table), question, _)
            for slip, values, text in _habits(above, start, tables, step, _):
                if vector.fits(values, vector.places * (1 if verdict.status == "close" else 2)).all():
                    verdict = Mark("slip", text, slip)
                    break
            where = _(
                "Line {line}, p({step}), does not follow from the vector before it.",
                line=line.number,
                step=step,
            )
            faults.append(Mark(verdict.status, f"{where} {verdict.message}", verdict.slip))
        above, unrounded = vector.values, _times(unrounded, table) if fits.all() else vector.values
    if not step:
        return (
            Mark("wrong", _("The next step is p({step}).", step=1))
            if lines
            else Mark("blank", _("No answer."))
        )
    credit = (step - len(faults)) / max(question["count"] or 0, step)
    if faults:
        rest = (
            _("The lines after it follow from it.")
            if len(faults) == 1 and line is not lines[0] and fits.all()
            else ""
        )
        return Mark(faults[0].status, f"{faults[0].message} {rest}".strip(), faults[0].slip, credit)
    if step < (question["count"] or 0):
        return Mark(
            "slip", _("Right so far. Go on to p({step}).", step=question["count"]), "unfinished", credit
        )
    return Mark("right", _("Right."))


def _fault(
    line: _Vector,
    shown: np.ndarray,
    fits: np.ndarray,
    expected: np.ndarray,
    question: Question,
    _: Translator,
) -> Mark:
    if line.fits(expected, shown)[~fits].all():
        return Mark("close", _("This is rounded too far. Keep more significant digits."), "rounded")
    i = int(np.argmin(fits))
    parts = [
        _("Check entry {number}, for the state {state}.", number=i + 1, state=quoted(question["states"][i]))
    ]
    total = line.values.sum(axis=1)
    if not 0 <= line.values[0, i] <= 1:
        parts.append(_("A probability lies between 0 and 1."))
    elif len(total) == 1 and abs(total[0] - 1) > line.places.sum() / 2 + _NOISE:
        parts.append(_("The line adds up to {total}, not to 1.", total=plain(float(total[0]), _.lang)))
    return Mark("wrong", " ".join(parts))
