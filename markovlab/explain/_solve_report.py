"""What ``markovlab solve`` prints: for a reader, for a spreadsheet or for a program."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.explain.report._costs import find_costs
from markovlab.explain.report._data import as_csv, as_data
from markovlab.explain.report._options import read_costs, read_state, read_value
from markovlab.explain.report._reliability import Reliability
from markovlab.explain.report._results import Results, solve
from markovlab.explain.report._steps import as_solution
from markovlab.explain.report._text import as_paragraphs
from markovlab.files.chains._annotations import read_written_costs
from markovlab.files.chains._reader import read_with_layout
from markovlab.files.chains._text_form import ChainText
from markovlab.files.tables._read import Source
from markovlab.wording._errors import MarkovError, quoted
from markovlab.wording._language import translator


def solve_text(
    source: Source,
    *,
    kind: str | None = None,
    columns: bool | Sequence[str | int] | None = None,
    sheet: str | None = None,
    normalize: bool = False,
    start: str | None = None,
    at: str | float | None = None,
    cost: Sequence[str] = (),
    until: Sequence[str] = (),
    discount: str | None = None,
    steps: bool = False,
    format: str = "table",
    lang: str = "en",
) -> str:
    _ = translator(lang, "report")
    if format not in ("table", "csv", "json"):
        raise MarkovError(f"the format is {quoted(format)}. Choose table, csv or json.")
    if steps and format == "csv":
        raise MarkovError("a worked solution doesn't fit in CSV. Drop --steps, or choose table or json.")
    model, layout = read_with_layout(source, kind, columns, sheet, normalize)
    written = layout.statements or ChainText([])
    if not cost and not written.costs and (until or discount is not None):
        raise MarkovError(f'{"--until" if until else "--discount"} needs costs. Add --cost "STATE=COST".')
    states = dict(zip(layout.states or (), model.states, strict=False))
    if start is None and written.start is not None:
        start = str(states[written.start])
    results = solve(model, start, at)
    if 0 < len(working := set(written.working)) < len(states):
        first = {model.states[0]: 1} if results.start is None else results.start
        results.reliability = Reliability(
            results.model, np.array([name in working for name in states]), first
        )
    if cost or written.costs:
        listed = read_written_costs(written, layout.sheet.name)
        results.costs = find_costs(
            _reward(results, cost, {tuple(map(states.get, names)): x for names, x in listed.items()}),
            results.start,
            results.at,
            [read_state(name, results.states, "--until") for name in until],
            None if discount is None else read_value(discount, "--discount", results.symbolic),
        )
    if format == "csv":
        return as_csv(results)
    solution = as_solution(results, lang) if steps else None
    if format == "json":
        data = as_data(results) | ({"steps": solution.markdown} if solution else {})
        return json.dumps(data, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    return "\n\n".join([*as_paragraphs(results, _), *([str(solution)] if solution else [])]).rstrip() + "\n"


def _reward(results: Results, texts: Sequence[str], written: dict[tuple[Any, ...], Any]) -> Any:
    """An option's cost takes the place of the file's."""
    states, jumps = read_costs(texts, results.states, results.symbolic)
    states = {ends[0]: cost for ends, cost in written.items() if not ends[1:]} | states
    record = record_of(results.model)
    for source, target in jumps:
        i, j = map(record.labels.position, (source, target))
        if (record.diagonal[i] * (record.kind == "discrete") if i == j else record.weights[i, j]) == 0:
            raise MarkovError(
                f"--cost: there is no arrow from {quoted(source)} to {quoted(target)}. Write a jump as "
                f"FROM->TO."
            )
    return results.model.reward(states, {ends: x for ends, x in written.items() if ends[1:]} | jumps)
