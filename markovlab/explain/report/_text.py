"""The report for a reader."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.explain.report._costs import Costs
from markovlab.explain.report._reliability import Reliability
from markovlab.explain.report._results import Results
from markovlab.wording._language import Translator
from markovlab.wording._number_format import plain

_DIGITS = 6
_FULL_ROWS, _SUMMARY_ROWS = 40, 10  # a longer table is cut to its leading rows
_FULL_COLUMNS = 6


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
    if sizes is None or sizes.dtype == object:
        return positions[:_SUMMARY_ROWS], _("The first {shown} of {total}; --format csv gives all.", **counts)
    largest = positions[np.argsort(-sizes[positions], kind="stable")[:_SUMMARY_ROWS]]
    largest = largest[sizes[largest] > 0]
    counts["shown"] = len(largest)
    return largest, _("The largest {shown} of {total}; --format csv gives all.", **counts)


def _vector(title: str, results: Results, values: np.ndarray, _: Translator) -> str:
    shown, note = _shortened(np.arange(len(values)), _, values)
    rows = [[_label(results.names[i]), plain(values[i], _.lang, _DIGITS)] for i in shown]
    return _block(title, [_("state"), _("probability")], rows, note)


def _classes(results: Results, _: Translator) -> str:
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


def _stationary(results: Results, _: Translator) -> str:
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


def _absorption(results: Results, times: np.ndarray, _: Translator) -> str:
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


def _about_the_chain(results: Results, _: Translator) -> list[str]:
    model, unique = results.model, len(results.closed) == 1
    states = _.ngettext("{n} state", "{n} states", len(results.names))
    if model.kind == "discrete":
        parts = [_("Discrete-time chain (the numbers are probabilities), {states}", states=states)]
    else:
        parts = [_("Continuous-time chain (the numbers are rates), {states}", states=states)]
    if results.symbolic:
        names = ", ".join(map(_label, results.unknowns))
        parts.append(_("Names with no value, taken to be positive: {names}", names=names))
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


def _costs(results: Results, costs: Costs, _: Translator) -> list[str]:
    def shown(x: Any) -> str:
        return plain(x, _.lang, _DIGITS)

    each = _("for a step") if results.model.kind == "discrete" else _("for a unit of time")
    rows = []
    if costs.average is not None:
        rows.append([_("long-run average {each}", each=each), shown(costs.average)])
    if len(results.closed) > 1 and any(x != 0 for x in costs.averages):
        pairs = zip(results.closed, costs.averages, strict=False)
        rows += [[_("average {each} in class {k}", each=each, k=k), shown(x)] for k, x in pairs]
    if costs.total is not None:
        rows.append(
            [_("total from the start up to {at}", at=plain(results.at, _.lang, 12)), shown(costs.total)]
        )
    parts = [_block(_("Costs"), [_("quantity"), _("cost")], rows)] if rows else []
    places, note = _shortened(np.arange(len(results.names)), _)
    table = {_("from"): [_label(results.names[i]) for i in places]}
    if costs.until is not None and costs.targets:
        names = ", ".join(_label(str(state)) for state in costs.targets[:3]) + ", …" * (
            len(costs.targets) > 3
        )
        table[_("until {states}", states=names)] = list(map(shown, costs.until[places]))
    if costs.discounted is not None:
        table[_("discounted")] = list(map(shown, costs.discounted[places]))
    if len(table) > 1:
        parts.append(_block(_("Mean total cost"), list(table), list(zip(*table.values(), strict=True)), note))
    return parts


def _reliability(results: Results, found: Reliability, _: Translator) -> str:
    first = _("MTTF, from the start")
    if results.start is None:
        first = _("MTTF, from {state}", state=_label(results.names[0]))
    values = {
        _("availability"): found.availability,
        _("unavailability"): found.unavailability,
        first: found.mttf,
        _("MTBF, from one failure to the next"): found.mtbf,
    }
    if results.at is not None:
        values[f"R({plain(results.at, _.lang, 12)})"] = found.at(results.at)
    rows = [[name, plain(x, _.lang, _DIGITS + 3)] for name, x in values.items() if x == x]
    return _block(_("Reliability"), [_("quantity"), _("value")], rows)


def as_paragraphs(results: Results, _: Translator) -> list[str]:
    parts = _about_the_chain(results, _)
    if results.reliability:
        parts.append(_reliability(results, results.reliability, _))
    return parts + (_costs(results, results.costs, _) if results.costs else [])
