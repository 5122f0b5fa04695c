"""What a text describes: a chain with parameters, working states, a start and costs."""

import re
import warnings
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.files.chains._annotations import define_values
from markovlab.files.chains._reader import read_chain
from markovlab.files.chains._text_form import ChainText, Kind, Line, States, Value, parse_text
from markovlab.files.chains._values import Values
from markovlab.files.tables._read import Upload
from markovlab.views.widgets._live import sentence
from markovlab.wording._errors import MarkovError
from markovlab.wording._formula import Formula, name_key

Chain = DiscreteChain | ContinuousChain
Costs = dict[tuple[str, ...], Any]
LIST = "the list of arrows"
_ADVICE = {  # the reader's cures, as they are carried out here
    r'pass kind="continuous"(?: \(--kind continuous\))?': 'choose "Rates" in the menu',
    r'pass kind="discrete"(?: \(--kind discrete\))?': 'choose "Probabilities" in the menu',
    r", or normalize=True \(--normalize\) if they are counts": "",
    r"to rescale rows, pass normalize=True \(--normalize\)": "a loop that is removed fills its row to 1",
    rf"^{LIST}: ": "",
}


class Parameter(NamedTuple):
    name: str
    formula: str
    value: Fraction
    role: str  # "share", "scale" or "price": it says what slider suits


class _Names(Values):
    """Notes the names that it meets, assumes a value for one that has none, and parses a formula once."""

    def __init__(self, assumed: Fraction) -> None:
        super().__init__()
        self.met: dict[str, str] = {}
        self.formulas: dict[str, Formula] = {}
        self._assumed = assumed

    def _parse(self, place: str, text: str) -> Formula:
        if text not in self.formulas:
            self.formulas[text] = super()._parse(place, text)
        return self.formulas[text]

    def _named(self, name: str) -> Any:
        key = name_key(name)
        self.met.setdefault(key, name)
        if key not in self.defined and key not in self._known:
            return Fraction(1, 2) if self.is_share(key) else self._assumed
        return super()._named(name)

    def is_share(self, key: str) -> bool:
        """Whether 1 minus the name stands in some formula."""
        return any(
            node.args[0].word == "1" and term.op == "minus" and name_key(term.args[0].word) == key
            for formula in self.formulas.values()
            for node in formula.walk()
            if node.op == "sum"
            for term in node.args[1:]
        )

    def move(self, values: Mapping[str, Fraction]) -> None:
        self._known, self._open = {name_key(name): value for name, value in values.items()}, []


def read(text: str, kind: str) -> tuple[Chain, list[str]]:
    """The chain as ``read_chain`` gives it, and the reader's warnings."""
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always", UserWarning)
        try:
            chain = read_chain(Upload(LIST, text.encode("utf-8", "replace")), kind)
        except MarkovError as error:
            message = str(error)
            for pattern, advice in _ADVICE.items():
                message = re.sub(pattern, advice, message)
            raise MarkovError(message) from None
    return chain, [sentence(r.message) for r in remarks if isinstance(r.message, UserWarning)]


class System:
    """A text, read once, so that the chain at any values of its parameters comes quickly."""

    def __init__(self, text: str, kind: str) -> None:
        parsed = parse_text(text)
        self.parsed, self.kind, self.states = parsed, kind, parsed.states
        if not self.states:
            raise MarkovError("there is no model yet. Draw states and arrows, or type a list or a matrix.")
        self.working = np.isin(self.states, parsed.working)
        self.start = parsed.start or self.states[0]
        self._names = names = _Names(Fraction(1, 10) if kind == "discrete" else Fraction(1))
        define_values(parsed, names, LIST)
        self._formulas = [names.without_unit("", arrow.formula)[0] for arrow in parsed.arrows]
        for formula in self._formulas:
            with suppress(MarkovError):  # the reader will say what is wrong
                names.read("", formula)
        in_arrows = set(names.met)
        self._costs()
        self.assumed = [name for key, name in names.met.items() if key not in names.defined]
        self.parameters: dict[str, Parameter] = {}
        for key, met in list(names.met.items()):
            place, name, formula = names.defined.get(key, ("", met, ""))
            if not formula or not names._parse(place, names.without_unit(place, formula)[0]).names:
                value = names._named(met)
                share = 0 <= value <= 1 and (kind == "discrete" or names.is_share(key))
                role = "price" if key not in in_arrows else "share" if share else "scale"
                self.parameters[name] = Parameter(name, formula or f"{float(value):g}", value, role)
        self.remarks: list[str] = []
        self._plain: bool | None = None

    @property
    def values(self) -> dict[str, Fraction]:
        return {name: parameter.value for name, parameter in self.parameters.items()}

    def move(self, name: str, formula: str, value: Fraction) -> None:
        self.parameters[name] = self.parameters[name]._replace(formula=formula, value=value)
        self.assumed = [other for other in self.assumed if other != name]

    def text(self, values: Mapping[str, Any] | None = None, *, symbols: Collection[str] = ()) -> str:
        """The whole text: with its kind, every state, and a value for each name but the symbols."""
        given = {name: p.formula for name, p in self.parameters.items() if name not in symbols}
        given |= {name: str(x) for name, x in (values or {}).items() if x != self.parameters[name].value}
        lines: list[Line] = []
        listed = [name for line in self.parsed.lines if isinstance(line, States) for name in line.names]
        for line in self.parsed.lines:
            if isinstance(line, States) and listed:
                line = replace(line, names=(*line.names, *(s for s in self.states if s not in listed)))
                listed = []
            if isinstance(line, Value) and line.name in self.parameters:
                line = Line() if line.name in symbols else replace(line, formula=given[line.name])
            lines.append(line)
        lines += [Value(name, formula) for name, formula in given.items() if name not in self.parsed.values]
        return str(ChainText(lines + [Kind(self.kind)] * (not self.parsed.kind)))

    def at(self, values: Mapping[str, Fraction]) -> tuple[Chain, Costs]:
        """The chain in floats, and the costs.

        The reader has the last word. It is passed by only once it has been seen to take each formula as it
        stands, which it does not if, say, the values are mean times.
        """
        self._names.move(values)
        chain = None
        with suppress(MarkovError, OverflowError):
            chain = self._quickly()
        if chain is None or not self._plain:
            whole, self.remarks = read(self.text(values), self.kind)
            if list(map(str, whole.states)) != self.states:
                raise MarkovError(f'write each line of {LIST} plainly, as in "up -> down: 0.2".')
            matrix = whole.to_sparse().toarray()
            if chain is not None and self._plain is None:
                self._plain = np.allclose(record_of(chain).matrix(), matrix, rtol=1e-12, atol=0)
            chain = type(whole)(matrix, self.states)
        return chain, self._costs()

    def _quickly(self) -> Chain:
        found = {formula: self._names.read("", formula) for formula in set(self._formulas)}
        index = {name: k for k, name in enumerate(self.states)}
        matrix, rest = np.zeros((len(index), len(index))), dict.fromkeys(index.values(), Fraction(1))
        for arrow, formula in zip(self.parsed.arrows, self._formulas, strict=True):
            i, j = index[arrow.source], index[arrow.target]
            matrix[i, j] = found[formula]
            if i == j:
                rest.pop(i, None)
            elif i in rest and self.kind == "discrete":
                rest[i] -= found[formula]
        if self.kind == "continuous":
            return ContinuousChain(matrix, self.states)
        matrix[list(rest), list(rest)] = list(map(float, rest.values()))
        return DiscreteChain(matrix, self.states)

    def _costs(self) -> Costs:
        return {c.names: self._names.read(f"{LIST}, line {c.number}", c.formula) for c in self.parsed.costs}
