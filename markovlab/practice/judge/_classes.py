"""Judging classes and periods, with a path or a cycle that contradicts a wrong claim."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.models._base import Model, record_of
from markovlab.engine.numerics._structure import edges
from markovlab.practice.judge._mark import Mark
from markovlab.practice.judge._model_reading import is_blank
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._language import LANGUAGES, N_, Translator, translator

# The beginnings of the words that a class may be described by. Those of every language are always read.
_WORDS = {
    "open": N_("not closed|non-closed|open|transient|inessential"),
    "closed": N_("closed|recurrent|absorbing|essential"),
    "aperiodic": N_("aperiodic|not periodic|non-periodic"),
    "period": N_("period"),
}
_LONGEST = 20_000


@dataclass
class _Claim:
    members: list[int]
    closed: bool | None = None
    period: int | None = None


def classes_question(model: Model, *, closed: bool = True, periods: bool = True) -> dict[str, Any]:
    """The classes of a model as a question; also which are closed and, in steps, the closed ones' periods."""
    record = record_of(model)
    sources, targets, _ = edges(record.matrix() if model.kind == "discrete" else record.weights)
    return {
        "kind": "classes",
        "states": list(map(str, model.states)),
        "arrows": np.c_[sources, targets].tolist(),
        "answer": [
            {"members": members.tolist(), "closed": bool(shut), "period": int(record.period(members))}
            for members, shut in zip(*record.classes, strict=True)
        ],
        "closed": closed,
        "periods": periods and model.kind == "discrete",
    }


def key_text(question: Mapping[str, Any]) -> str:
    """The right answer, as it may be typed."""
    lines = []
    for found in question["answer"]:
        words = [("open", "closed")[found["closed"]]] * question["closed"]
        words += [f"period {found['period']}"] * (question["periods"] and found["closed"])
        lines.append(
            f"{{{', '.join(question['states'][i] for i in found['members'])}}} {', '.join(words)}".strip()
        )
    return "\n".join(lines)


def _pattern(meaning: str) -> str:
    words = (word for lang in LANGUAGES for word in translator(lang, "tasks")(_WORDS[meaning]).split("|"))
    return rf"(?<!\w)(?:{'|'.join(map(re.escape, words))})[^\W\d]*"


def _described(claim: _Claim, text: str, _: Translator) -> _Claim:
    """Fill a claim in from words such as "closed, period 2"."""
    text, aperiodic = re.subn(_pattern("aperiodic"), " ", text, flags=re.I)
    text, is_open = re.subn(_pattern("open"), " ", text, flags=re.I)
    text, is_closed = re.subn(_pattern("closed"), " ", text, flags=re.I)
    periods = {int(number) for number in re.findall(r"\d{1,9}", text)} | ({1} if aperiodic else set())
    text = re.sub(rf"{_pattern('period')}|\d|\b(?:d|is|and|with|of|an?|class|state)\b", " ", text, flags=re.I)
    if (word := re.search(r"\w+", text)) or len(periods) > 1 or (is_open and is_closed):
        cause = (
            _("{word} is not understood.", word=quoted(word[0][:30]))
            if word
            else _("One class has two answers.")
        )
        raise MarkovError(cause)
    claim.closed = bool(is_closed) if is_open or is_closed else None
    claim.period = min(periods, default=None)
    return claim


def _members(text: str, states: list[str]) -> tuple[list[int], str]:
    """The states that a text begins with, and the rest of it."""
    names = sorted(states, key=len, reverse=True)
    spellings = (r"\s*".join(map(re.escape, name.split())) for name in names)
    one = "|".join(f"({spelling})" for spelling in spellings)
    members, at = [], 0
    patterns = [re.compile(rf"""[\s,'"\[(]*?(?:{one})(?!\w)[,'"\])]*""", flags) for flags in (0, re.I)]
    while found := patterns[0].match(text, at) or patterns[1].match(text, at):
        members.append(states.index(names[(found.lastindex or 1) - 1]))
        at = found.end()
    return members, text[at:]


def _from_text(text: str, states: list[str], _: Translator) -> Iterator[_Claim]:
    text = text[:_LONGEST].translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
    text = re.sub(r"\w+ *= *(?=\{)", "", text)  # a class's own name
    for line in re.split(r"\n|;(?![^{}]*\})", text):
        lead, *braced = line.split("{")
        if braced:
            yield from _in_braces(lead, braced, states, _)
            continue
        listing, colon, words = line.lstrip(" -•*").partition(":")
        members, rest = _members(listing, states)
        described = any(re.match(rf"\W*{_pattern(meaning)}", rest, re.I) for meaning in _WORDS)
        if colon or not members or not described:
            _refuse_strangers(re.findall(r"\w+", rest), states, _)
        yield _described(_Claim(members), words if colon else rest, _)


def _in_braces(lead: str, braced: list[str], states: list[str], _: Translator) -> Iterator[_Claim]:
    """Words before all the classes of a line, or after a row of them, speak of each: "{A}, {B} open"."""
    lead = "" if re.fullmatch(r"\W*(?:[^\W\d]+ *)?\d+\W*", lead) else lead  # "1." or "class 1:"
    parts = [part.partition("}") for part in braced]
    for place, (listing, _brace, _words) in enumerate(parts):
        members, rest = _members(listing.replace(";", ","), states)
        _refuse_strangers(re.findall(r"\w+", rest), states, _)
        words = next(
            (words for *_head, words in parts[place:] if re.search(r"\w", words.replace("and", ""))), ""
        )
        yield _described(_Claim(members), f"{lead} {words}", _)


def _refuse_strangers(names: list[str], states: list[str], _: Translator) -> None:
    for name in names[:1]:
        known = listed(states, 20)
        raise MarkovError(
            _("There is no state {name}. The states are {states}.", name=quoted(name[:30]), states=known)
        )


def _from_objects(given: Any, states: list[str], _: Translator) -> Iterator[_Claim]:
    """From a table like that of .classes(), ``{states: description}``, or a list of classes."""
    if isinstance(given, pd.DataFrame) and "states" in given:
        rows = [(row["states"], row.get("closed"), row.get("period")) for row in given.to_dict("records")]
    elif isinstance(given, Mapping):
        rows = [
            (group, *(about if isinstance(about, tuple | list) else [about]))
            for group, about in given.items()
        ]
    elif isinstance(given, list | tuple | set | frozenset):
        rows = [(group,) for group in given]
    else:
        raise MarkovError(_("That is not a list of classes."))
    for group, *about in rows:
        many = isinstance(group, Iterable) and not isinstance(group, str) and str(group) not in states
        names = list(map(str, group if many else [group]))
        _refuse_strangers([name for name in names if name not in states], states, _)
        words = (
            ("open", "closed")[int(x)] if isinstance(x, bool | np.bool_) else str(x)
            for x in about
            if x is not None
        )
        yield _described(_Claim(list(map(states.index, names))), " ".join(words), _)


class _Chain:
    """The arrows of a question, from which the evidence is drawn."""

    def __init__(self, question: Mapping[str, Any], _: Translator) -> None:
        import networkx as nx

        self._, self.states, self.graph = _, question["states"], nx.DiGraph()
        self.graph.add_nodes_from(range(len(self.states)))
        self.graph.add_edges_from(question["arrows"])
        self.home = {i: found for found in question["answer"] for i in found["members"]}
        self.path = lambda i, j: nx.shortest_path(self.graph, i, j)
        self.reach = lambda i: sorted({i, *nx.descendants(self.graph, i)})

    def name(self, i: int) -> str:
        return quoted(self.states[i])

    def walk(self, path: list[int]) -> str:
        return " → ".join(self.states[i] for i in path)

    def group(self, members: Iterable[int]) -> str:
        return "{" + listed(self.states[i] for i in members) + "}"

    def cycles(self, members: list[int]) -> list[list[int]]:
        """Closed walks whose lengths have the period as their greatest common divisor, the shortest first."""
        root, inside = members[0], self.graph.subgraph(members).edges
        walks = [self.path(root, i) + self.path(j, root) for i, j in inside]
        return sorted(walks + [[i, *self.path(j, i)] for i, j in inside], key=len)

    def wrong_members(self, claim: _Claim) -> tuple[str, str] | None:
        _, first = self._, claim.members[0]
        for other in (i for i in claim.members if self.home[i] is not self.home[first]):
            i, j = (other, first) if other in self.reach(first) else (first, other)
            return "not-communicating", _(
                "{one} and {other} are not in one class: no path leads from {one} to {other}. "
                "From {one} you can reach only {reached}.",
                one=self.name(i),
                other=self.name(j),
                reached=self.group(self.reach(i)),
            )
        for other in (i for i in self.home[first]["members"] if i not in claim.members):
            return "communicating", _(
                "You have parted {one} from {other}, but each can be reached from the other: {cycle}.",
                one=self.name(first),
                other=self.name(other),
                cycle=self.walk(self.path(first, other) + self.path(other, first)[1:]),
            )
        return None

    def wrong_closure(self, claim: _Claim, asked: bool) -> tuple[str, str] | None:
        _, group, closed = self._, self.group(claim.members), self.home[claim.members[0]]["closed"]
        if claim.closed is None:
            return ("incomplete", _("Say whether {group} is closed or open.", group=group)) if asked else None
        if claim.closed and not closed:
            arrow = next([i, j] for i, j in self.graph.out_edges(claim.members) if j not in claim.members)
            return "not-closed", _(
                "{group} is not closed: {arrow} leaves it.", group=group, arrow=self.walk(arrow)
            )
        if closed and not claim.closed:
            return "not-open", _(
                "Which arrow leaves {group}? Arrows that enter a class do not make it open.", group=group
            )
        return None

    def wrong_period(self, claim: _Claim, asked: bool) -> tuple[str, str] | None:
        _, group, right = self._, self.group(claim.members), self.home[claim.members[0]]
        if claim.period is None:
            lacking = asked and right["closed"] and len(claim.members) > 1  # an absorbing state's goes unsaid
            return ("incomplete", _("Give the period of {group}.", group=group)) if lacking else None
        if claim.period == right["period"] or not right["period"]:  # books differ on a state seen only once
            return None
        cycles = self.cycles(claim.members)
        for cycle in (cycle for cycle in cycles if not claim.period or (len(cycle) - 1) % claim.period):
            return "period-too-long", _(
                "The period of {group} is not {period}: the return {cycle} has length {length}, "
                "and a period divides the length of every return.",
                group=group,
                period=claim.period,
                cycle=self.walk(cycle),
                length=len(cycle) - 1,
            )
        if not cycles or claim.period > right["period"]:
            return None
        return "period-too-short", _(
            "The period of {group} is not {period}: the lengths of all its returns, such as {cycle}, share a "
            "greater divisor.",
            group=group,
            period=claim.period,
            cycle=self.walk(cycles[0]),
        )


def mark_classes(question: Mapping[str, Any], typed: Any, lang: str = "en") -> Mark:
    """Judge classes typed one a line, as in ``{A, B} closed, period 2``, or given as Python objects.

    >>> import markovlab as ml
    >>> question = classes_question(ml.DiscreteChain([[0.5, 0.5], [0, 1]], states=["A", "B"]))
    >>> mark_classes(question, "{A} closed, period 1; {B} closed, period 1").message
    '{"A"} is not closed: A → B leaves it.'
    """
    _ = translator(lang, "tasks")
    if is_blank(typed):
        return Mark("blank", _("No answer."))
    states = question["states"]
    try:
        claims = [
            c
            for c in (_from_text if isinstance(typed, str) else _from_objects)(typed, states, _)
            if c.members
        ]
    except MarkovError as error:
        example = _("Write one class a line, like this: {A, B} closed, period 2")
        return Mark("unreadable", f"{error} {example}")
    chain, counts = (
        _Chain(question, _),
        np.bincount([i for c in claims for i in set(c.members)], minlength=len(states)),
    )
    for i in np.flatnonzero(counts > 1)[:1]:
        text = _("{state} stands in two classes. Each state belongs to exactly one.", state=chain.name(i))
        return Mark("slip", text, "state-twice")
    faults = [
        chain.wrong_members(claim)
        or chain.wrong_closure(claim, question["closed"])
        or chain.wrong_period(claim, question["periods"])
        for claim in claims
    ]
    credit = faults.count(None) / len(question["answer"])
    for i in np.flatnonzero(counts == 0)[:1]:
        text = _(
            "{state} is in no class. Each state belongs to one, even if it is alone there.",
            state=chain.name(i),
        )
        return Mark("slip", text, "state-left-out", credit=credit)
    order = [
        "not-communicating",
        "communicating",
        "not-closed",
        "not-open",
        "period-too-long",
        "period-too-short",
    ]
    for slip, text in sorted(filter(None, faults), key=lambda fault: [*order, "incomplete"].index(fault[0])):
        return Mark("slip", text, slip, credit=credit)
    return Mark("right", _("Right."))
