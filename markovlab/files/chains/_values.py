"""Values that are more than a number: formulas, the names in them, and units."""

import re
from fractions import Fraction
from typing import Any

from markovlab.files.chains._vocabulary import UNIT, unit_named
from markovlab.files.tables._cells import excerpt
from markovlab.wording._errors import MarkovError
from markovlab.wording._formula import GREEK, Formula, name_key
from markovlab.wording._parser import parse_formula

NAME = r"\\?[^\W\d]\w{0,39}(?:\{\w+\})?"
_LONG_UNIT = rf"(?![sdс]\b)({UNIT})"  # s and d are likelier names
_PER = re.compile(
    rf"(?:\s(?:1 ?/|per |в |за )|/) ?{_LONG_UNIT}\.?$|\s(?:1 ?/|per |в )({UNIT})$"
    rf"|\s({UNIT})(?: ?\^ ?[({{]?[-−]1[)}}]?|⁻¹)$"
    r"|(?<=\d) ?/(с)$"
)
_LASTING = re.compile(rf"(?<=\d)(?: ?{_LONG_UNIT}| ({UNIT}))\.?$")
_DEEPEST, _LARGEST, _HIGHEST = 50, 2000, 30  # names within names; parts of a formula in symbols; its powers


def is_greek(name: str) -> bool:
    return bool(re.fullmatch(r"[α-ωΑ-Ω][\da-z]{0,1}\d*", name_key(name))) and name_key(name) != "μs"


def is_formula(text: str) -> bool:
    """Whether a cell could be a value in symbols, in LaTeX or with a unit, as opposed to a word."""
    bare = _LASTING.sub("", _PER.sub("", text[:200]))
    words = re.findall(r"[^\W\d_]+", bare)
    known = ("frac", "dfrac", "tfrac", "cdot", "times", "exp", "sqrt")
    short = all(
        len(word) == 1 or word in known or is_greek(word) or set(word) <= {*GREEK.values(), *"pq"}
        for word in words
    )
    return short and any(map(str.isalnum, bare)) and not re.fullmatch(r"[A-ZА-Я][\d_]*|.*[=:].*", bare)


class Values:
    """Works out formulas. A name with no value is a symbol, the same one however it is spelt."""

    def __init__(self) -> None:
        self.defined: dict[str, tuple[str, str, str]] = {}  # by key: the place, the name and its formula
        self.units: dict[str, str] = {}  # each unit of time, and a place where it stands
        self._known: dict[str, Any] = {}
        self._sizes: dict[str, int] = {}
        self._open: list[str] = []

    def define(self, place: str, name: str, text: str) -> None:
        formula = self._parse(place, name)
        if formula.op != "name":
            raise MarkovError(f"{place}: {excerpt(name)} can't be given a value. Choose another name.")
        key = name_key(formula.word)
        if key in self.defined and self.defined[key][2] != text:
            raise MarkovError(f"{place} gives {excerpt(name)} a second value. Keep one of them.")
        self.defined[key] = place, name, text

    def was_used(self, name: str) -> bool:
        return any(key in self._known for key, defined in self.defined.items() if defined[1] == name)

    def without_unit(self, place: str, text: str) -> tuple[str, str | None]:
        """The value alone, and whether its unit makes it a "rate" or a "time"."""
        for pattern, quantity in ((_PER, "rate"), (_LASTING, "time")):
            found = pattern.search(text) if len(text) < 200 else None
            if found and name_key(unit := found[found.lastindex or 0]) not in self.defined:
                if quantity == "time" and "/" in text:
                    raise MarkovError(
                        f"{place}: {excerpt(text)} could be a rate or a time. Give the rate, with no unit."
                    )
                self.units.setdefault(unit_named(unit), place)
                return text[: found.start()].strip(), quantity
        return text, None

    def read(self, place: str, text: str) -> Any:
        """A Fraction, or a sympy expression if a symbol is left in it."""
        return self._read(place, text)[0]

    def _parse(self, place: str, text: str) -> Formula:
        try:
            formula = parse_formula(text)
            letters = {*GREEK.values(), *(key for key in self.defined if len(key) == 1)}
            joined = [
                n for n in formula.names if n[1:] and set(n) <= letters and name_key(n) not in self.defined
            ]
            if joined:  # λμ is a product
                formula = parse_formula(
                    text, [*(n for n in formula.names if n not in joined), *"".join(joined)]
                )
        except MarkovError as error:
            raise MarkovError(f"{place}: {error}") from None
        return formula

    def _read(self, place: str, text: str) -> tuple[Any, int]:
        formula = self._parse(place, text)
        values = {name: self._named(name) for name in formula.names}
        size = sum(self._sizes.get(name_key(node.word), 1) for node in formula.walk())
        try:
            if all(isinstance(value, Fraction) for value in values.values()):
                return formula.value(values), 1
            if size > _LARGEST:
                raise MarkovError(
                    f"{excerpt(text)} is too long once its names are written out. Give them numbers."
                )
            import sympy

            value = formula.sympy(values)
            if any(power.exp.is_number and abs(power.exp) > _HIGHEST for power in value.atoms(sympy.Pow)):
                raise MarkovError(f"{excerpt(text)} has a power above {_HIGHEST}. Give its names numbers.")
        except MarkovError as error:
            raise MarkovError(f"{place}: {error}") from None
        return (Fraction(value.p, value.q), 1) if value.is_Rational else (value, size)

    def _named(self, name: str) -> Any:
        key = name_key(name)
        if key in self._known:
            return self._known[key]
        if key not in self.defined:
            import sympy

            return self._known.setdefault(key, sympy.Symbol(name, positive=True))
        place, _, text = self.defined[key]
        if key in self._open or len(self._open) > _DEEPEST:
            raise MarkovError(
                f"{place}: the value of {excerpt(name)} depends on itself, or on too many names in turn. "
                "Give it a number."
            )
        self._open.append(key)
        self._known[key], self._sizes[key] = self._read(place, self.without_unit(place, text)[0])
        self._open.pop()
        return self._known[key]
