"""Writing a chain so that read_chain gives the same one back."""

import ast
import os
from collections.abc import Hashable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from markovlab.engine.inputs._matrices import SPARSE_FROM
from markovlab.engine.models._base import record_of
from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.engine.numerics._limits import EXACT_STATES
from markovlab.engine.numerics._structure import dense, is_sparse
from markovlab.files.chains._labelled import heads_sums
from markovlab.files.chains._layout import EXACT, LITERAL
from markovlab.files.chains._states import twins
from markovlab.files.chains._text_form import Arrow, ChainText, Kind, Line, States
from markovlab.files.chains._values import Values
from markovlab.files.tables._cells import MOST_BYTES, MOST_CELLS, clean
from markovlab.files.tables._write import csv_bytes, write_file, xlsx_bytes
from markovlab.wording._errors import MarkovError, quoted, warn
from markovlab.wording._fractions import is_symbolic

_SUFFIXES = (".csv", ".xlsx", ".txt")


def write_chain(
    model: DiscreteChain | ContinuousChain, path: str | os.PathLike[str], *, overwrite: bool = False
) -> Path:
    """Save a chain with its kind, its labels, its fractions and every bit of its floats.

    A .csv or .xlsx file holds a matrix, or a list of edges for a sparse model of more than 200 states. A .txt
    file holds lines such as ``up -> down: 2*lam``, and is the one that takes symbols.
    """
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in _SUFFIXES:
        raise MarkovError(
            f"the path is {path!s:.80}. Give a file name that ends in .csv or .xlsx, or .txt for arrows."
        )
    content = chain_bytes(model, Path(path).suffix.lower())
    try:
        return write_file(path, content, overwrite=overwrite)
    except MarkovError as error:
        raise MarkovError(str(error).replace("remove that file first", "pass overwrite=True")) from None


def chain_bytes(model: Any, suffix: str) -> bytes:
    if not isinstance(model, DiscreteChain | ContinuousChain):
        raise MarkovError(
            f"write_chain takes a DiscreteChain or a ContinuousChain, not a {type(model).__name__}. Of a "
            "model that changes with time write .at(...), and of a semi-Markov process .embedded()."
        )
    if suffix == ".txt":
        content = str(chain_text(model)).encode()
        _check_size(len(content) > MOST_BYTES)
        return content
    if model.arithmetic == "symbolic":
        raise MarkovError("a table holds numbers, and this model has symbols. Write it to a .txt file.")
    names, remarks = _declared(model)
    remarks = f" ({remarks})" if remarks else ""
    rows: list[Sequence[object]]
    if is_sparse(record_of(model).weights) and len(names) > SPARSE_FROM:
        value = "probability" if model.kind == "discrete" else "rate"
        rows = [("from", "to", value + remarks), *_edges(model, names)]
    else:
        _check_size(len(names) ** 2 + 2 * len(names) >= MOST_CELLS)
        corner = "probabilities" if model.kind == "discrete" else "rates"
        rows = [[corner + remarks, *names]]
        rows += [[name, *row] for name, row in zip(names, typed_numbers(model), strict=True)]
    content = csv_bytes(rows) if suffix == ".csv" else xlsx_bytes({"Chain": rows})
    _check_size(len(content) > MOST_BYTES or len(rows) * len(rows[0]) > MOST_CELLS)
    return content


def _declared(model: DiscreteChain | ContinuousChain) -> tuple[list[str], str]:
    """The states as text, and the remarks on what that text and the values alone can't say."""
    names, literal = _names(model.states, listed=is_sparse(record_of(model).weights))
    return names, "; ".join([EXACT] * (model.arithmetic == "exact") + [LITERAL] * literal)


def chain_text(model: DiscreteChain | ContinuousChain) -> ChainText:
    """A model in the text form."""
    names, remarks = _declared(model)
    record = record_of(model)
    arrows: list[Sequence[Any]]
    if is_sparse(record.weights) and len(names) > SPARSE_FROM:
        arrows = [edge for edge in _edges(model, names) if edge[0] != edge[1] or model.kind == "discrete"]
    else:
        rows = record.matrix().tolist() if model.arithmetic == "symbolic" else typed_numbers(model)
        if model.arithmetic == "exact":
            rows = record.matrix().tolist()
        arrows = [
            (names[i], names[j], value)
            for i, row in enumerate(rows)
            for j, value in enumerate(row)
            # A loop of 0 is written where rounding would otherwise be filled in as one.
            if (value != 0 and i != j)
            or (i == j and model.kind == "discrete" and (value != 0 or sum(row) != 1))
        ]
    lines: list[Line] = [Kind(model.kind, remarks), States(tuple(names))]
    symbols = Values()
    return ChainText(
        lines + [Arrow(source, target, _formula(value, symbols)) for source, target, value in arrows]
    )


def _formula(value: Any, symbols: Values) -> str:
    """A value as text. A formula is read back at once, since sympy has more functions than we read."""
    text = str(value).replace("**", "^")
    if is_symbolic(value) and not value.is_Rational:
        text = text.replace("log(", "ln(")
        try:
            again = symbols.read("", text)
            own = {symbol.name: symbol for symbol in value.free_symbols}
            spelt = {symbol: own.get(symbol.name, symbol) for symbol in getattr(again, "free_symbols", ())}
            same = is_symbolic(again) and (again.xreplace(spelt) - value).expand() == 0
        except MarkovError:
            same = False
        if not same:
            raise MarkovError(
                f"the formula {quoted(text[:60])} would not read back as it is. Give its symbols plain "
                "and distinct "
                "names, such as lam or mu1, and use only arithmetic, exp, log and sqrt."
            )
        if symbols.without_unit("", text)[1]:
            return f"({text})"  # or the h in 1/h would be taken for hours
    return text


def _check_size(too_large: bool) -> None:
    if too_large:
        raise MarkovError(
            f"this model would pass the limit of {MOST_CELLS:,} cells or {MOST_BYTES >> 20} MB for a table. "
            "Save it with scipy.sparse.save_npz(path, model.to_sparse())."
        )


def _names(states: Sequence[Hashable], listed: bool) -> tuple[list[str], bool]:
    """The states as cells, and whether it takes Python's notation to tell 1 from "1" or " a" from "a"."""

    def survives(text: str) -> bool:
        return bool(text) and text == clean(text) and text.isprintable() and "_x0" not in text

    def literal(state: Any) -> str:
        if isinstance(state, tuple):
            return f"({', '.join(map(literal, state))}{',' * (len(state) == 1)})"
        state = state.item() if isinstance(state, np.generic) else state
        if type(state) is int:
            return str(state)
        try:
            ast.literal_eval(repr(state))
        except (ValueError, SyntaxError):
            warn(f"states of type {type(state).__name__} will read back as text")
            state = str(state)
        text = repr(state)
        return text if survives(text) else ascii(state).replace("_x0", r"\x5fx0")

    names = [str(state) for state in states]
    # The reader would take these for a slip of the pen in a list of edges, or for sums in a matrix.
    doubtful = (listed and twins(names)) or (len(names) > 1 and heads_sums(names[-1]))
    if all(isinstance(state, str) and survives(state) for state in states) and not doubtful:
        return names, False
    return [literal(state) for state in states], True


def _shortest(value: float, fraction: Fraction) -> object:
    """A decimal where that is exact, since a spreadsheet takes 1/2 in a CSV file for a date."""
    if value == int(value) == fraction and abs(value) < 1e15:
        return int(value)
    return value if float(fraction) != value or Fraction(repr(value)) == fraction else fraction


def typed_numbers(model: DiscreteChain | ContinuousChain) -> list[list[Any]]:
    record = record_of(model)
    floats = dense(record.matrix()).astype(float).tolist()
    typed = model.arithmetic == "exact" or record.typed is not None
    if not typed or len(floats) > EXACT_STATES:
        return [[value or 0 for value in row] for row in floats]
    fractions = (record.exact() if model.kind == "continuous" else record).rational_matrix()
    return [list(map(_shortest, *rows)) for rows in zip(floats, fractions, strict=True)]


def _edges(model: DiscreteChain | ContinuousChain, names: list[str]) -> list[Sequence[object]]:
    record = record_of(model)
    arrows = record.weights.tocoo()
    ends = np.column_stack([arrows.row, arrows.col])
    rows: list[Sequence[object]] = [
        (names[i], names[j], value) for (i, j), value in zip(ends.tolist(), arrows.data.tolist(), strict=True)
    ]
    # States are read in the order of their first mention, so a loop for each, at the top, fixes the order.
    if model.kind == "discrete":
        return [(name, name, p or 0) for name, p in zip(names, record.diagonal.tolist(), strict=True)] + rows
    if list(dict.fromkeys(ends.ravel().tolist())) == list(range(len(names))):
        return rows
    return [*((name, name, 0) for name in names), *rows]
