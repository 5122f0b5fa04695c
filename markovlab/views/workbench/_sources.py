"""The ways into the workbench: a model, a text or a file, each as the text of a chain."""

import warnings
from collections.abc import Hashable
from typing import Any, NamedTuple

from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.engine.models._reward import Reward
from markovlab.files.chains._arrows import arrow_text
from markovlab.files.chains._layout import EXACT, LITERAL
from markovlab.files.chains._reader import KindInDoubt, read_chain
from markovlab.files.chains._text_form import Arrow, ChainText, Cost, Kind, Line, States
from markovlab.files.chains._writer import chain_text
from markovlab.files.tables._read import Upload, read_sheets
from markovlab.views.picture._style import plain
from markovlab.views.widgets._live import sentence
from markovlab.views.workbench._document import MOST_STATES, implied
from markovlab.wording._errors import MarkovError


class Opened(NamedTuple):
    text: str
    labels: dict[str, Hashable]  # the states, which need not be text, by their names
    note: str = ""


def of_model(model: Any) -> Opened:
    costs: dict[tuple[Any, ...], Any] = {}
    if isinstance(model, Reward):
        costs = {(state,): cost for state, cost in model.states.items() if cost != 0} | model.jumps
        model = model.model
    if not isinstance(model, DiscreteChain | ContinuousChain):
        raise MarkovError(
            f"a {type(model).__name__} can't be edited here. Give a DiscreteChain, a ContinuousChain, "
            "the reward of one, a list of arrows as text, or nothing."
        )
    if len(model.states) > MOST_STATES:
        raise MarkovError(
            f"this chain has {len(model.states):,} states, and the limit here is {MOST_STATES}. "
            "Use ml.read_chain or markovlab solve."
        )
    names = [" ".join(plain(state).split()) for state in model.states]
    if len(set(names)) < len(names) or not all(names):
        names = list(map(ascii, model.states))
    written = chain_text(model)
    named = dict(zip(written.states, names, strict=True))
    arrows = [Arrow(named[a.source], named[a.target], a.formula.removesuffix(".0")) for a in written.arrows]
    lines: list[Line] = [Kind(model.kind, EXACT * (model.arithmetic == "exact"))]
    lines += [States(tuple(names))] * (not implied(arrows, names))
    lines += arrows
    for states, cost in costs.items():
        ends = tuple(names[model.states.index(state)] for state in states)
        lines.append(Cost(ends, str(cost).replace("**", "^").removesuffix(".0")))
    return Opened(str(ChainText(lines)), dict(zip(names, model.states, strict=True)))


def of_file(file: Upload, kind: str) -> Opened:
    """A list of arrows is kept as typed, even if it is unfinished. ``kind`` decides what is in doubt."""
    text = read_sheets(file)[0].text
    parsed = arrow_text(text) if text else None
    if text and parsed and parsed.kind and LITERAL not in text:
        return Opened(text, {})
    notes = []
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always", UserWarning)
        try:
            chain = read_chain(file)
        except KindInDoubt:
            remarks.clear()
            chain = read_chain(file, kind)
            notes.append(
                "These numbers could be probabilities or rates. They were read as "
                f"{'probabilities' if kind == 'discrete' else 'rates'}; change the menu if that is wrong."
            )
    if parsed and parsed.states == list(chain.states):
        return Opened(
            str(ChainText([*[Kind(chain.kind)] * (not parsed.kind), *parsed.lines])), {}, " ".join(notes)
        )
    notes += [sentence(remark.message) for remark in remarks if isinstance(remark.message, UserWarning)]
    return of_model(chain)._replace(note=" ".join(notes))
