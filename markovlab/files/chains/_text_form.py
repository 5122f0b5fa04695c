"""A chain as lines of text, parsed so that an editor can change one line and keep all the others as typed.

>>> text = parse_text("lam = 0.001  # per hour\\nup->down:  2*lam\\n")
>>> text.values, text.states
({'lam': '0.001'}, ['up', 'down'])
>>> text.lines[0] = replace(text.lines[0], formula="1/500")
>>> text.lines.append(Arrow("down", "up", "1/8"))
>>> print(text, end="")
lam = 1/500  # per hour
up->down:  2*lam
down -> up: 1/8
"""

import json
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache

from markovlab.files.chains._values import NAME
from markovlab.files.tables._cells import clean

ARROW = re.compile(r"<?(?:(?<!-)-+>|=>|[–—−]>)|[→⟶⇒➔↦↔⇄←]|<-|\\(?:to|(?:long)?rightarrow)\b")
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_COMMENT = re.compile(r"(?:^|\s)#(?!\d)")
_VALUE = re.compile(rf"({NAME})\s*:?=\s*([^=]+)")
_KIND = re.compile(r"kind\s*[:=]\s*(discrete|continuous)\s*(?:\((.*)\))?", re.IGNORECASE)
_STATES = re.compile(r"(?:states|состояния)\s*[:=]\s*(.+)", re.IGNORECASE)
_ANNOTATION = re.compile(r"(working|start|cost|positions)\s*:\s*(.*)", re.IGNORECASE)
_NAMES = re.compile(r"(?:\([^()]*\)|[^,;])+")
_PLACE = re.compile(r"\s*([^,]+?)\s*\((-?\d{1,6}),\s*(-?\d{1,6})\)(?:,|$)")
_ENDINGS = [  # what parts the second state from the value, in order of trust
    re.compile(pattern)
    for pattern in (
        r"(.+):\s+(.+)",
        r"(.+):(.+)",
        r"(.+)=(.+)",
        r"(.+?)\s*[\t;]\s*(.+)",
        r"(.+?),?\s+([-+.\d¼-¾⅐-⅞]\S*(?: %)?)",
        r"([^,]+),([-+.\d][^,]*)",
    )
]
_LONGEST = 2000


@dataclass(frozen=True)
class Line:
    """A comment, a blank line, or any other text that is no statement. The statements derive from it."""

    comment: str = field(default="", kw_only=True)  # without its #
    typed: str | None = field(default=None, kw_only=True, compare=False, repr=False)
    end: str = field(default="\n", kw_only=True, compare=False, repr=False)  # or "; " within a line
    number: int = field(default=0, kw_only=True, compare=False, repr=False)

    def statement(self) -> str:
        return ""

    def __str__(self) -> str:
        if self.typed is not None and _parse_line(self.typed) == self:
            return self.typed
        comment = " ".join(self.comment.split())
        return "  ".join(filter(None, [self.statement(), comment and f"# {comment}"]))


@dataclass(frozen=True)
class Prose(Line):
    text: str

    def statement(self) -> str:
        return self.text


@dataclass(frozen=True)
class Kind(Line):
    kind: str
    remarks: str = ""

    def statement(self) -> str:
        return f"kind: {self.kind}" + f" ({self.remarks})" * bool(self.remarks)


@dataclass(frozen=True)
class States(Line):
    names: tuple[str, ...]

    def statement(self) -> str:
        return "states: " + ", ".join(map(_quote, self.names))


@dataclass(frozen=True)
class Value(Line):
    name: str
    formula: str

    def statement(self) -> str:
        return f"{self.name} = {self.formula}"


@dataclass(frozen=True)
class Arrow(Line):
    source: str
    target: str
    formula: str

    def statement(self) -> str:
        return f"{_quote(self.source)} -> {_quote(self.target)}: {self.formula}"


@dataclass(frozen=True)
class Working(Line):
    names: tuple[str, ...]

    def statement(self) -> str:
        return "working: " + ", ".join(map(_quote, self.names))


@dataclass(frozen=True)
class Start(Line):
    name: str

    def statement(self) -> str:
        return f"start: {_quote(self.name)}"


@dataclass(frozen=True)
class Cost(Line):
    """Of a step or a unit of time in one state, or of a jump between two."""

    names: tuple[str, ...]
    formula: str

    def statement(self) -> str:
        return f"cost: {' -> '.join(map(_quote, self.names))} = {self.formula}"


@dataclass(frozen=True)
class Positions(Line):
    """Where states stand in a drawing, in pixels from the left and from the top."""

    places: tuple[tuple[str, int, int], ...]

    def statement(self) -> str:
        return "positions: " + ", ".join(f"{_quote(name)} ({x}, {y})" for name, x, y in self.places)


@dataclass
class ChainText:
    lines: list[Line]

    @property
    def kind(self) -> str | None:
        return next((line.kind for line in self.lines if isinstance(line, Kind)), None)

    @property
    def values(self) -> dict[str, str]:
        return {line.name: line.formula for line in self.lines if isinstance(line, Value)}

    @property
    def arrows(self) -> list[Arrow]:
        return [line for line in self.lines if isinstance(line, Arrow)]

    @property
    def working(self) -> list[str]:
        return [name for line in self.lines if isinstance(line, Working) for name in line.names]

    @property
    def start(self) -> str | None:
        return next((line.name for line in self.lines if isinstance(line, Start)), None)

    @property
    def costs(self) -> list[Cost]:
        return [line for line in self.lines if isinstance(line, Cost)]

    @property
    def states(self) -> list[str]:
        """Those that are listed, then the others in the order of their first mention."""
        listed = [name for line in self.lines if isinstance(line, States) for name in line.names]
        return list(dict.fromkeys([*listed, *(end for a in self.arrows for end in (a.source, a.target))]))

    def __str__(self) -> str:
        parts = []
        for k, line in enumerate(self.lines, 1):
            text, end = str(line), line.end
            broken = (not end and k < len(self.lines)) or (line.comment and end.strip())
            parts.append(text + ("\n" if broken else end))
        return "".join(parts)


def parse_text(text: str) -> ChainText:
    """Never fails: what is no statement is kept as prose, and the reader reports it."""
    lines = []
    for number, whole in enumerate(text.splitlines(keepends=True), 1):
        typed = whole.splitlines()[0]
        for part, end in _statements(typed, whole[len(typed) :]):
            lines.append(replace(_parse_line(part), typed=part, end=end, number=number))
    return ChainText(lines)


def _masked(text: str) -> str:
    """The same length of text, with nothing to be found between quotes."""
    return re.sub(_QUOTED, lambda found: "_" * len(found[0]), text) if '"' in text else text


def _statements(line: str, end: str) -> list[tuple[str, str]]:
    """A line may hold several, with semicolons or commas between them."""
    masked = _COMMENT.split(_masked(line))[0] if len(line) <= 50 * _LONGEST else ""
    parts, start = [], 0
    for gap in (
        re.finditer(r";\s*|,\s+", masked) if len(ARROW.findall(masked)) + masked.count("=") > 1 else ()
    ):
        following = re.split(r";|,\s", masked[gap.end() : gap.end() + _LONGEST])[0]
        if ("=" in following or ARROW.search(following)) and isinstance(
            _parse_line(line[start : gap.start()]), Arrow | Value
        ):
            parts.append((line[start : gap.start()], gap[0]))
            start = gap.end()
    return [*parts, (line[start:], end)]


@lru_cache(maxsize=512)
def _parse_line(typed: str) -> Line:
    text, comment = clean(typed), ""
    listing = _STATES.match(text) or text.startswith("working:")
    if len(text) > _LONGEST and not listing:
        return Prose(text)
    if mark := _COMMENT.search(_masked(text)):
        text, comment = text[: mark.start()].strip(), text[mark.end() :].strip()
    line = _parse_statement(text) if text else Line()
    return replace(line, comment=comment) if comment else line


def _parse_statement(text: str) -> Line:
    masked = _masked(text)
    if (found := _ANNOTATION.fullmatch(masked)) and (
        line := _parse_annotation(found[1].lower(), text[found.start(2) :])
    ):
        return line
    arrows = list(ARROW.finditer(masked))
    if not arrows:
        if kind := _KIND.fullmatch(text):
            return Kind(kind[1].lower(), kind[2] or "")
        if states := _STATES.fullmatch(masked):
            return States(_names(text[states.start(1) :]))
        value = _VALUE.fullmatch(text)
        return Value(value[1], value[2].rstrip(",; ")) if value else Prose(text)
    arrow = arrows[0]
    if len(arrows) == 1 and arrow[0][0] not in "<↔⇄←" and arrow.start():
        rest = masked[arrow.end() :].rstrip(",; ")
        for ending in _ENDINGS:
            if (found := ending.fullmatch(rest)) and found[1].strip():
                target, formula = (text[arrow.end() :][slice(*found.span(k))] for k in (1, 2))
                return Arrow(_unquote(text[: arrow.start()]), _unquote(target), formula.strip())
    return Prose(text)


def _names(text: str) -> tuple[str, ...]:
    return tuple(_unquote(text[slice(*name.span())]) for name in _NAMES.finditer(_masked(text)))


def _parse_annotation(word: str, text: str) -> Line | None:
    masked = _masked(text)
    arrows = list(ARROW.finditer(masked))
    if word == "cost":
        found = re.fullmatch(r"([^=:]+)[=:]([^=:]+)", masked)
        if not found or arrows[1:] or any(a[0][0] in "<↔⇄←" or a.end() > found.end(1) for a in arrows):
            return Prose(f"cost: {text}")
        cuts = [0, *(arrows[0].span() if arrows else ()), found.end(1)]
        names = tuple(_unquote(text[start:end]) for start, end in zip(cuts[::2], cuts[1::2], strict=True))
        return Cost(names, text[found.start(2) :].strip())
    if arrows:
        return None
    if word == "positions":
        places = ((_unquote(text[slice(*p.span(1))]), int(p[2]), int(p[3])) for p in _PLACE.finditer(masked))
        return None if _PLACE.sub("", masked) else Positions(tuple(places))
    return Working(_names(text)) if word == "working" else Start(_unquote(text))


def _quote(name: str) -> str:
    plain = re.fullmatch(r"\w+(?:[ .+-]\w+)*", name) and name == clean(name)
    return name if plain else json.dumps(name, ensure_ascii=not name.isprintable() or name != clean(name))


def _unquote(name: str) -> str:
    name = name.strip()
    if re.fullmatch(_QUOTED, name):
        with suppress(ValueError):
            return str(json.loads(name))
    return name
