"""What is taken away from the workbench: the worked solution, and a Python program."""

import math
import unicodedata
from collections.abc import Collection
from typing import Any

from markovlab import explain
from markovlab.engine.models._base import record_of
from markovlab.files.chains._annotations import read_written_costs
from markovlab.files.chains._text_form import parse_text
from markovlab.views.workbench._measures import Measures, reward_of
from markovlab.views.workbench._system import read
from markovlab.wording._errors import MarkovError

_MOST_STATES, _MOST_ARROWS, _MOST_NAMES = 8, 20, 6  # in symbols


def solution(m: Measures, symbols: Collection[str] = ()) -> Any:
    """The long run, then the reliability and the costs if it has them. ``symbols`` stay letters."""
    system = m.system
    arrows = sum(arrow.source != arrow.target for arrow in system.parsed.arrows)
    if symbols and (len(system.states) > _MOST_STATES or arrows > _MOST_ARROWS or len(symbols) > _MOST_NAMES):
        raise MarkovError(
            f"formulas are worked out here for up to {_MOST_STATES} states, {_MOST_ARROWS} arrows and "
            f"{_MOST_NAMES} names. Keep one letter, or choose the solution in numbers."
        )
    text = system.text(symbols=symbols)
    chain, start = read(text, system.kind)[0], system.start
    closed = record_of(chain).closed
    costs = read_written_costs(parse_text(text))
    parts: list[Any] = []
    if m.marked and len(closed) == 1 and 0 < m.up[closed[0]].sum() < len(closed[0]):
        working = m.reliability.working
        parts.append(explain.equivalent(chain, working).retitled("Availability and MTBF"))
        parts.append("The MTBF, from one failure to the next, is $T_U + T_V = 1/\\nu$.")
    else:
        parts.append(explain.stationary(chain) if len(closed) == 1 else explain.limit(chain, start))
    if m.marked:
        parts.append(explain.hitting_times(chain, m.reliability.failed).retitled("MTTF, from each state"))
    if costs and m.parts:
        reward = reward_of(chain, costs)
        parts.append(explain.reward_average(reward, start if len(closed) > 1 else None))
    return explain.Solution(*parts)


def _literal(text: str) -> str:
    """A text as a Python string that can be read and edited, whatever the names hold."""
    hidden = any(unicodedata.category(c)[0] == "C" for c in text.replace("\n", ""))
    if hidden or "\\" in text or '"""' in text:
        return "(\n" + "".join(f"    {line!r}\n" for line in text.splitlines(keepends=True)) + ")"
    return '"""\n' + text.rstrip("\n") + '\n"""'


def program(m: Measures, t: float) -> str:
    """A program that builds the model and prints what the workbench shows."""
    system = m.system
    lines = [
        "import markovlab as ml",
        "",
        f"text = {_literal(system.text())}",
        "model = ml.read_chain(text)",
        f"start, t = {system.start!r}, {m.moment(t)!r}",
        "",
        "shares = model.long_run(start)",
        'print(shares.to_frame("long run").assign(at_t=model.distribution(t, start)))',
    ]
    if m.marked:
        lines += [
            "",
            f"working = {m.reliability.working!r}",
            "failed = [state for state in model.states if state not in working]",
            'print("availability", shares[working].sum())',
            'print("MTTF", model.hitting_times(failed)[start])',
        ]
        if not math.isnan(m.reliability.mtbf):
            lines.append(
                'print("MTBF", 1 / (shares[working] @ model.matrix.loc[working, failed].sum(axis=1)))'
            )
        if system.start not in m.reliability.failed:
            lines.append('print("R(t)", 1 - model.first_passage(failed, start).cdf(t))')
    if m.costs:
        states = {state: float(cost) for state, cost in m.reward.states.items() if cost}
        lines += [
            "",
            f"costs = model.reward(\n    states={states!r},\n    jumps={m.reward.jumps!r},\n)",
            'print("average cost", costs.average(start))',
            'print("total cost", costs.total(t, start))',
        ]
    return "\n".join(lines) + "\n"
