"""What the text of a chain says beside the chain: its working states, its start and its costs."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

from markovlab.files.chains._text_form import ChainText, Cost, Prose, Start, Value, Working
from markovlab.files.chains._values import Values
from markovlab.files.tables._cells import excerpt
from markovlab.wording._errors import MarkovError, listed


def check_annotations(parsed: ChainText, states: Collection[str], name: str) -> None:
    seen: set[object] = set()
    for line in parsed.lines:
        place = f"{name}, line {line.number}"
        if isinstance(line, Prose) and line.text.startswith("cost:"):
            raise MarkovError(
                f'{place}: {excerpt(line.text)} is not one cost. Write "cost: down = 100" for a state, or '
                '"cost: up -> down = 20" for a jump, each on its own line.'
            )
        if not isinstance(line, Working | Start | Cost):
            continue
        for state in [line.name] if isinstance(line, Start) else line.names:
            if state not in states:
                raise MarkovError(
                    f"{place}: {excerpt(state)} is not among the states {listed(states)}. Correct it."
                )
        subject = line.names if isinstance(line, Cost) else type(line)
        if subject in seen and subject is not Working:
            what = "the start" if isinstance(line, Start) else "this cost"
            raise MarkovError(f"{place} gives {what} a second time. Keep one.")
        seen.add(subject)


def define_values(parsed: ChainText, values: Values, name: str = "the text") -> Values:
    for line in parsed.lines:
        if isinstance(line, Value):
            values.define(f"{name}, line {line.number}", line.name, line.formula)
    return values


def used_by_costs(parsed: ChainText) -> set[str]:
    """The names whose values a cost needs, so that a reader of the chain alone does not call them unused."""
    values = Values()
    with suppress(MarkovError):
        for k, cost in enumerate(parsed.costs):
            (values if k else define_values(parsed, values)).read("", cost.formula)
    return set(filter(values.was_used, parsed.values))


def read_written_costs(parsed: ChainText, name: str = "the text") -> dict[tuple[str, ...], Any]:
    """By the name of a state, or of a jump's two ends: a Fraction, or a formula in the chain's own symbols.

    >>> from markovlab.files.chains._text_form import parse_text
    >>> read_written_costs(parse_text("wage = 30\\ncost: down = 2*wage\\ncost: up -> down = 1/2"))
    {('down',): Fraction(60, 1), ('up', 'down'): Fraction(1, 2)}
    """
    values = define_values(parsed, Values(), name)
    for arrow in parsed.arrows if parsed.costs else ():  # a symbol is spelt as at its first mention
        with suppress(MarkovError):
            values.read("", values.without_unit("", arrow.formula)[0])
    return {cost.names: values.read(f"{name}, line {cost.number}", cost.formula) for cost in parsed.costs}
