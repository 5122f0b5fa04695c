"""The text of a chain under edit, the places of its states, and the history of both.

An edit changes the lines that it must, and leaves the others as they were typed.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from markovlab.files.chains._arrows import arrow_layout
from markovlab.files.chains._states import twins
from markovlab.files.chains._text_form import (
    Arrow,
    ChainText,
    Cost,
    Kind,
    Line,
    Positions,
    Start,
    States,
    Value,
    Working,
    parse_text,
)
from markovlab.views.workbench._places import Places, placed
from markovlab.wording._errors import MarkovError, quoted

MOST_STATES, MOST_ARROWS = 200, 2000
_HISTORY = 200
_ORDER = (Kind, States, Arrow, Value, Working, Start, Cost)  # where a new line goes


class Document:
    def __init__(self, kind: str) -> None:
        self.parsed = ChainText([])
        self.pinned: Places = {}  # until a state is placed by hand, the layout follows the arrows
        self.kind = kind
        self.past: list[tuple[list[Line], Places, str]] = []
        self.future: list[tuple[list[Line], Places, str]] = []
        self._run: object = None

    @property
    def text(self) -> str:
        return str(self.parsed)

    @property
    def places(self) -> Places:
        return placed(self.parsed, self.pinned)

    def with_positions(self, text: str) -> str:
        """A text of this chain, followed by the places of the states if they were chosen by hand."""
        places = [(name, *place) for name, place in self.places.items()] if self.pinned else []
        lines = [f"{Positions(tuple(places[k : k + 4]))}\n" for k in range(0, len(places), 4)]
        return text + "\n" * bool(lines and text and not text.endswith("\n")) + "".join(lines)

    def _now(self) -> tuple[list[Line], Places, str]:
        return list(self.parsed.lines), dict(self.pinned), self.kind

    def _go(self, moment: tuple[list[Line], Places, str]) -> None:
        self.parsed, self.pinned, self.kind = ChainText(moment[0]), moment[1], moment[2]

    @contextmanager
    def step(self, run: object = None) -> Iterator[None]:
        """One step of undo, done whole or not at all. Steps of one ``run``, such as a drag, count as one."""
        before = self._now()
        try:
            yield
            if len(self.parsed.states) > MOST_STATES or len(self.parsed.arrows) > MOST_ARROWS:
                raise MarkovError(
                    f"the limit here is {MOST_STATES} states and {MOST_ARROWS:,} arrows. "
                    "Use ml.read_chain or markovlab solve for a larger model."
                )
        except Exception:
            self._go(before)
            raise
        if self._now() != before:
            if run is None or run != self._run:
                self.past = [*self.past[-_HISTORY:], before]
            self.future, self._run = [], run

    def end_run(self) -> None:
        self._run = None

    def undo(self) -> None:
        self._travel(self.past, self.future)

    def redo(self) -> None:
        self._travel(self.future, self.past)

    def _travel(self, source: list[Any], target: list[Any]) -> None:
        if source:
            target.append(self._now())
            self._go(source.pop())
        self.end_run()

    def load(self, text: str) -> None:
        self.pinned = {}
        self.type(text)

    def type(self, text: str) -> None:
        """Take a whole text. A state that is renamed in it keeps its place."""
        old, lines = self.parsed.states, parse_text(text).lines
        self.parsed = ChainText([line for line in lines if not isinstance(line, Positions)])
        self.kind, new = self.parsed.kind or self.kind, self.parsed.states
        gone, come = [name for name in old if name not in new], [name for name in new if name not in old]
        if len(gone) == len(come) == 1 and gone[0] in self.pinned:
            self.pinned[come[0]] = self.pinned.pop(gone[0])
        for line in lines:
            if isinstance(line, Positions):
                self.pinned |= {name: (x, y) for name, x, y in line.places}

    def _put(self, new: Line | None, same: Callable[[Any], bool]) -> None:
        """Put a line in the place of those that say the same thing, or else among its like. None removes."""
        lines = self.parsed.lines
        found = [k for k, line in enumerate(lines) if same(line)]
        if new and found:
            old = lines[found[0]]
            lines[found.pop(0)] = replace(new, comment=old.comment, end=old.end, typed=old.typed)
        elif new:
            earlier = _ORDER[: _ORDER.index(type(new)) + 1]
            after = [k for k, line in enumerate(lines) if type(line) is type(new)]
            after = after or [k for k, line in enumerate(lines) if isinstance(line, earlier)]
            lines.insert(after[-1] + 1 if after else 0, new)
        for k in reversed(found):
            if k and lines[k - 1].end.strip():  # it shared a line with the one before
                lines[k - 1] = replace(lines[k - 1], end=lines[k].end)
            del lines[k]

    def _list_states(self, names: list[str]) -> None:
        listing = None if implied(self.parsed.arrows, names) else States(tuple(names))
        self._put(listing, lambda line: isinstance(line, States))

    def _known(self, *names: str) -> list[str]:
        states = self.parsed.states
        for name in names:
            if name not in states:
                raise MarkovError(f"there is no state {quoted(name)} any more. Choose another.")
        return states

    def _new(self, name: str) -> str:
        name = " ".join(name.split())
        if not name or name in self.parsed.states:
            problem = f"there is a state {quoted(name)} already" if name else "a state needs a name"
            raise MarkovError(f"{problem}. Give each state a name of its own.")
        if len(name) > 200:
            raise MarkovError("a state's name is limited to 200 characters. Shorten it.")
        return name

    def add_state(self, name: str, x: int, y: int) -> None:
        self.pinned = self.places
        self._list_states([*self.parsed.states, name := self._new(name)])
        self.move_state(name, x, y)

    def move_state(self, name: str, x: int, y: int) -> None:
        self.pinned = self.places | {
            name: (max(-99999, min(round(x), 99999)), max(-99999, min(round(y), 99999)))
        }

    def arrange(self) -> None:
        self.pinned = {}

    def rename_state(self, name: str, to: str) -> None:
        self._known(name)
        if to == name:
            return
        to = self._new(to)

        def renamed(old: str) -> str:
            return to if old == name else old

        for k, line in enumerate(lines := self.parsed.lines):
            if isinstance(line, Arrow):
                lines[k] = replace(line, source=renamed(line.source), target=renamed(line.target))
            elif isinstance(line, States | Working | Cost):
                lines[k] = replace(line, names=tuple(map(renamed, line.names)))
            elif isinstance(line, Start):
                lines[k] = replace(line, name=renamed(line.name))
        self._list_states(self.parsed.states)
        self.pinned = {renamed(old): place for old, place in self.pinned.items() if old != to}

    def remove_state(self, name: str) -> None:
        states, self.pinned = self._known(name), self.places
        self.set_working(name, False)
        self._put(None, lambda line: isinstance(line, Arrow) and name in (line.source, line.target))
        self._put(None, lambda line: isinstance(line, Cost) and name in line.names)
        self._put(None, lambda line: isinstance(line, Start) and line.name == name)
        self._list_states([state for state in states if state != name])

    def set_arrow(self, source: str, target: str, formula: str) -> None:
        """No formula removes the arrow. So does 0, except on a loop, where it forbids staying."""
        states, self.pinned = self._known(source, target), self.places
        gone = not formula or (formula == "0" and source != target)
        self._put(
            None if gone else _checked(Arrow(source, target, formula)),
            lambda line: isinstance(line, Arrow) and (line.source, line.target) == (source, target),
        )
        if gone:
            self.set_cost([source, target], "")
        self._list_states(states)

    def set_cost(self, names: list[str], formula: str) -> None:
        cost = _checked(Cost(tuple(names), formula)) if formula else None
        self._put(cost, lambda line: isinstance(line, Cost) and line.names == tuple(names))

    def set_value(self, name: str, formula: str) -> None:
        self._put(_checked(Value(name, formula)), lambda line: isinstance(line, Value) and line.name == name)

    def set_working(self, name: str, working: bool) -> None:
        marked = self.parsed.working
        names = [state for state in self._known(name) if (working if state == name else state in marked)]
        self._put(Working(tuple(names)) if names else None, lambda line: isinstance(line, Working))

    def set_start(self, name: str) -> None:
        self._known(name)
        self._put(Start(name), lambda line: isinstance(line, Start))

    def set_kind(self, kind: str) -> None:
        """Rates have no loops."""
        self.kind = kind
        self._put(Kind(kind), lambda line: isinstance(line, Kind))
        for arrow in self.parsed.arrows if kind == "continuous" else ():
            if arrow.source == arrow.target:
                self.set_arrow(arrow.source, arrow.target, "")


def implied(arrows: list[Arrow], states: list[str]) -> bool:
    """Whether arrows alone give these states, in order, with no name that looks like a slip."""
    text = str(ChainText(list(arrows)))
    try:
        return not states or (arrow_layout(parse_text(text), "", text).states == states and not twins(states))
    except MarkovError:
        return False


def _checked(line: Arrow | Cost | Value) -> Line:
    """The line, if its formula would not be read back as a part of something else."""
    if parse_text(str(line)).lines != [line]:
        raise MarkovError(
            f"{quoted(line.formula[:60])} is not a value. Type a number, or a formula such as 2λ."
        )
    return line
