"""What ``markovlab solve`` prints: for a reader, for a spreadsheet or for a program."""

import json
import math
import re
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from markovlab import explain
from markovlab.engine.models._base import record_of
from markovlab.files.chains._reader import read_chain
from markovlab.files.tables._read import Source
from markovlab.files.tables._write import csv_text
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._fractions import rational
from markovlab.wording._language import Translator, translator
from markovlab.wording._number_format import plain, readable
from markovlab.wording._typed_numbers import parse_number

_DIGITS = 6
_FULL_ROWS, _SUMMARY_ROWS = 40, 10  # a longer table is cut to its leading rows
_FULL_COLUMNS = 6
_EXACT_STATES = 15
_ABSORPTION_CELLS = 2_000_000


@dataclass
class _Results:
    model: Any
    names: list[str]
    classes: pd.DataFrame
    shares: np.ndarray  # each closed class's stationary vector, side by side
    exact: list[Fraction] | None = None
    times: np.ndarray | None = None  # until a closed class is entered
    absorption: np.ndarray | None = None
    start: Any = None
    at: float | None = None
    distribution: np.ndarray | None = None
    long_run: np.ndarray | None = None
    settles: bool = True

    @property
    def closed(self) -> list[int]:
        """The closed classes' numbers, from 1."""
        return (np.flatnonzero(self.classes["closed"]) + 1).tolist()


def solve_text(
    source: Source,
    *,
    kind: str | None = None,
    columns: bool | Sequence[str | int] | None = None,
    sheet: str | None = None,
    normalize: bool = False,
    start: str | None = None,
    at: str | float | None = None,
    steps: bool = False,
    format: str = "table",
    lang: str = "en",
) -> str:
    _ = translator(lang, "report")
    if format not in ("table", "csv", "json"):
        raise MarkovError(f"the format is {quoted(format)}. Choose table, csv or json.")
    if steps and format == "csv":
        raise MarkovError("a worked solution doesn't fit in CSV. Drop --steps, or choose table or json.")
    results = _solve(read_chain(source, kind, columns, sheet=sheet, normalize=normalize), start, at)
    if format == "csv":
        return _as_csv(results)
    solution = _solution(results, lang) if steps else None
    if format == "json":
        data = _as_data(results) | ({"steps": solution.markdown} if solution else {})
        return json.dumps(data, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    return "\n\n".join([*_as_paragraphs(results, _), *([str(solution)] if solution else [])]).rstrip() + "\n"


def _solve(given: Any, start: str | None, at: str | float | None) -> _Results:
    names = list(map(str, given.states))
    if len(set(names)) < len(names):
        names = list(map(repr, given.states))
    if at is not None and start is None:
        raise MarkovError(f"--at needs a start. Add --start with one of {listed(names)}.")
    begin = None if start is None else _start(start, dict(zip(names, given.states, strict=True)))
    model = given if given.arithmetic == "float" else type(given)(given.to_sparse().toarray(), given.states)
    distribution = None if at is None else model.distribution(at, begin).to_numpy()
    record = record_of(model)
    results = _Results(model, names, model.classes(), record.shares, start=begin, distribution=distribution)
    if at is not None:
        results.at = int(rational(at)) if model.kind == "discrete" else float(rational(at))
    if len(names) <= _EXACT_STATES and all(map(readable, exact := record_of(given.exact()).shares)):
        results.exact = list(exact)
    if len(transient := record.transient):
        recurrent = [state for states in results.classes.query("closed")["states"] for state in states]
        results.times = model.hitting_times(recurrent).to_numpy()
        if len(transient) * len(results.closed) <= _ABSORPTION_CELLS:
            results.absorption = model.absorption().to_numpy()
        else:
            warnings.warn("the absorption table is too large to give; --start gives one row's", stacklevel=3)
    if begin is not None:
        results.long_run = model.long_run(begin).to_numpy()
        try:
            model.limit(begin)
        except MarkovError:
            results.settles = False  # the start was accepted just above, so the chain is periodic
    return results


def _start(text: str, states: dict[str, Hashable]) -> Any:
    """A state by its name, or a distribution such as "up=0.3 down=0.7"."""

    def state(name: str) -> Hashable:
        alike = [known for known in states if known.casefold() == name.strip().casefold()]
        if name not in states and len(alike) != 1:
            raise MarkovError(f"--start: unknown state {quoted(name)}. The states are {listed(states)}.")
        return states[name if name in states else alike[0]]

    if text in states or "=" not in text:
        return state(text)
    term = r"\s*([^=]+?)\s*=\s*([\d.,/%eE-]*[\d%])(?:[\s,;]+|$)"
    pairs = [(state(name), parse_number(share)) for name, share in re.findall(term, text)]
    if re.sub(term, "", text) or len(dict(pairs)) < len(pairs):
        raise MarkovError(f'--start is {quoted(text)}. Give a state, or each share once: "up=0.3 down=0.7".')
    return dict(pairs)


def _solution(results: _Results, lang: str) -> Any:
    model = results.model
    parts = [explain.classes(model, lang=lang)]
    record = record_of(model)
    if len(results.closed) == 1 and (results.times is None or len(record.closed[0]) > 1):
        parts.append(explain.stationary(model, lang=lang))
    if results.times is not None:
        if len(results.closed) > 1:
            parts.append(explain.absorption(model, lang=lang))
        recurrent = record.labels.pick(np.concatenate(record.closed))
        parts.append(explain.hitting_times(model, list(recurrent), lang=lang))
    if len(results.closed) > 1 and results.start is not None:
        parts.append(explain.limit(model, results.start, lang=lang))
    elif len(results.closed) > 1 and any(len(members) > 1 for members in record.closed):
        parts.append(explain.stationary(model, lang=lang))
    if results.at is not None:
        parts.append(explain.distribution(model, results.at, results.start, lang=lang))
    return explain.Solution(*parts, lang=lang)


def _members(results: _Results) -> list[list[str]]:
    return [[results.names[i] for i in members] for members in record_of(results.model).classes[0]]


def _class_names(results: _Results) -> list[str]:
    """A closed class goes by its one state, or else by its number."""
    members = _members(results)
    names = [members[k - 1][0] if len(members[k - 1]) == 1 else f"class {k}" for k in results.closed]
    return names if len(set(names)) == len(names) else [f"class {k}" for k in results.closed]


def _as_data(results: _Results) -> dict[str, Any]:
    names, model = results.names, results.model

    def by_state(values: Any, positions: Any = None) -> dict[str, float | None]:
        chosen = range(len(names)) if positions is None else positions
        return {names[i]: float(values[i]) if math.isfinite(values[i]) else None for i in chosen}

    table = zip(_members(results), results.classes["closed"], results.classes["period"], strict=True)
    data: dict[str, Any] = {
        "kind": model.kind,
        "states": names,
        "classes": [{"states": s, "closed": bool(closed), "period": int(d)} for s, closed, d in table],
    }
    record = record_of(model)
    if len(results.closed) > 1:
        vectors = (by_state(results.shares, members) for members in record.closed)
        data["stationaries"] = dict(zip(_class_names(results), vectors, strict=True))
    else:
        data["stationary"] = by_state(results.shares)
        if results.exact:
            data["stationary_exact"] = dict(zip(names, map(str, results.exact), strict=True))
    if results.absorption is not None:
        ends = _class_names(results)
        rows = zip(record.transient, results.absorption.tolist(), strict=True)
        data["absorption"] = {names[i]: dict(zip(ends, row, strict=True)) for i, row in rows}
    if results.times is not None:
        data["time_to_absorption"] = by_state(results.times, record.transient)
    if results.start is not None:
        vector = record.start(results.start)
        data["start"] = by_state(vector, np.flatnonzero(vector))
        data["limit" if results.settles else "long_run"] = by_state(results.long_run)
    if results.at is not None:
        data |= {"at": results.at, "distribution": by_state(results.distribution)}
    return data


def _as_csv(results: _Results) -> str:
    """One row a state."""
    model, size = results.model, len(results.names)
    number = np.zeros(size, dtype=int)
    record = record_of(model)
    for k, members in enumerate(record.classes[0]):
        number[members] = k
    table: dict[str, Any] = {
        "state": results.names,
        "stationary" if len(results.closed) == 1 else "stationary_in_class": results.shares.tolist(),
        "class": (number + 1).tolist(),
        "closed": np.where(results.classes["closed"].to_numpy()[number], "yes", "no").tolist(),
        "period": results.classes["period"].to_numpy()[number].tolist(),
    }
    if results.times is not None:
        table["time_to_absorption"] = results.times.tolist()
    if results.absorption is not None:
        for name, k, column in zip(_class_names(results), results.closed, results.absorption.T, strict=True):
            ends = (number == k - 1).astype(float)
            ends[record.transient] = column
            table[f"absorbed_in {name}"] = ends.tolist()
    if results.distribution is not None:
        table["distribution"] = results.distribution.tolist()
    if results.long_run is not None:
        table["limit" if results.settles else "long_run"] = results.long_run.tolist()
    return csv_text([list(table), *zip(*table.values(), strict=True)])


def _label(name: str) -> str:
    """A state's name on one line, with nothing in it that a terminal would obey."""
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= 40 else text[:39] + "…"


def _block(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in [header, *rows]]
    return "\n".join([title, *lines, *([f"  {note}"] if note else [])])


def _shortened(positions: np.ndarray, _: Translator, sizes: Any = None) -> tuple[np.ndarray, str]:
    """The rows to show, and a note on those left out."""
    if len(positions) <= _FULL_ROWS:
        return positions, ""
    counts = {"shown": _SUMMARY_ROWS, "total": len(positions)}
    if sizes is None:
        return positions[:_SUMMARY_ROWS], _("The first {shown} of {total}; --format csv gives all.", **counts)
    largest = positions[np.argsort(-sizes[positions], kind="stable")[:_SUMMARY_ROWS]]
    largest = largest[sizes[largest] > 0]
    counts["shown"] = len(largest)
    return largest, _("The largest {shown} of {total}; --format csv gives all.", **counts)


def _vector(title: str, results: _Results, values: np.ndarray, _: Translator) -> str:
    shown, note = _shortened(np.arange(len(values)), _, values)
    rows = [[_label(results.names[i]), plain(values[i], _.lang, _DIGITS)] for i in shown]
    return _block(title, [_("state"), _("probability")], rows, note)


def _classes(results: _Results, _: Translator) -> str:
    groups, discrete = record_of(results.model).classes[0], results.model.kind == "discrete"
    shown, note = _shortened(np.arange(len(groups)), _)
    rows = []
    for k in shown:
        closed, period = results.classes["closed"].iloc[k], results.classes["period"].iloc[k]
        nature = _("transient") if not closed else _("absorbing") if len(groups[k]) == 1 else _("closed")
        states = ", ".join(_label(results.names[i]) for i in groups[k][:8])
        if len(groups[k]) > 8:
            states += ", … (" + _.ngettext("{n} state", "{n} states", len(groups[k])) + ")"
        rows.append([str(k + 1), nature, *[str(period or "-")] * discrete, states])
    header = [_("class"), _("type"), *[_("period")] * discrete, _("states")]
    return _block(_("Communicating classes"), header, rows, note)


def _stationary(results: _Results, _: Translator) -> str:
    unique = len(results.closed) == 1
    owner = {
        i: k
        for k, members in zip(results.closed, record_of(results.model).closed, strict=True)
        for i in members
    }
    positions = np.arange(len(results.names)) if unique else np.array(list(owner))
    shown, note = _shortened(positions, _, results.shares)
    table = {} if unique else {_("class"): [str(owner[i]) for i in shown]}
    table[_("state")] = [_label(results.names[i]) for i in shown]
    table[_("probability")] = [plain(results.shares[i], _.lang, _DIGITS) for i in shown]
    if results.exact and any(share.denominator > 1 for share in results.exact):
        table[_("exact")] = [str(results.exact[i]) for i in shown]
    title = _("Stationary vector") if unique else _("Stationary vector of each closed class")
    return _block(title, list(table), list(zip(*table.values(), strict=True)), note)


def _absorption(results: _Results, times: np.ndarray, _: Translator) -> str:
    model = results.model
    record = record_of(model)
    shown, note = _shortened(np.arange(len(record.transient)), _)
    states = record.transient[shown]
    header = [_("from"), _("mean steps") if model.kind == "discrete" else _("mean time")]
    rows = [[_label(results.names[i]), plain(times[i], _.lang, _DIGITS)] for i in states]
    if results.absorption is not None:
        for m, k in enumerate(results.closed[:_FULL_COLUMNS]):
            members = record.closed[m]
            end = _label(results.names[members[0]]) if len(members) == 1 else _("class") + f" {k}"
            header.append(f"P(→ {end})")
            for row, chance in zip(rows, results.absorption[shown, m], strict=True):
                row.append(plain(chance, _.lang, _DIGITS))
        if len(results.closed) > _FULL_COLUMNS:
            note = (note + " " + _("--format csv gives the other closed classes.")).strip()
    return _block(_("Absorption in a closed class"), header, rows, note)


def _as_paragraphs(results: _Results, _: Translator) -> list[str]:
    model, unique = results.model, len(results.closed) == 1
    states = _.ngettext("{n} state", "{n} states", len(results.names))
    if model.kind == "discrete":
        parts = [_("Discrete-time chain (the numbers are probabilities), {states}", states=states)]
    else:
        parts = [_("Continuous-time chain (the numbers are rates), {states}", states=states)]
    parts.append(_classes(results, _))
    if not unique:
        parts.append(_("There is no single stationary vector: the long run depends on the start."))
    record = record_of(model)
    if unique or any(len(members) > 1 for members in record.closed):
        parts.append(_stationary(results, _))
    if results.start is None and (results.classes.query("closed")["period"] > 1).any():
        parts.append(_("A closed class is periodic, so p(k) may keep cycling and have no limit."))
    if results.times is not None:
        parts.append(_absorption(results, results.times, _))
    if results.long_run is None:
        return parts
    vector = record.start(results.start)
    start = "; ".join(
        _label(results.names[i]) + ("" if vector[i] == 1 else f" = {plain(vector[i], _.lang)}")
        for i in np.flatnonzero(vector)
    )
    if results.distribution is not None:
        at = results.at if model.kind == "discrete" else plain(results.at, _.lang, 12)
        parts.append(
            _vector(_("p({at}), start {start}", at=at, start=start), results, results.distribution, _)
        )
    if not results.settles:
        title = _("No limit, since p(k) keeps cycling. Its average over time, start {start}", start=start)
        parts.append(_vector(title, results, results.long_run, _))
    elif not unique:
        parts.append(_vector(_("Limit, start {start}", start=start), results, results.long_run, _))
    elif results.at is None:
        parts.append(_("The limit from this start is the stationary vector."))
    return parts
