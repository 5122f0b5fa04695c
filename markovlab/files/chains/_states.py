"""The names of states: which are the same name, spelt in two ways."""

import ast
import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

from markovlab.files.chains._layout import LITERAL, Layout
from markovlab.files.chains._vocabulary import side_of
from markovlab.files.tables._cells import excerpt
from markovlab.files.tables._headers import fold
from markovlab.wording._errors import MarkovError, listed

# Cyrillic and Greek letters, and dashes, that pass for Latin ones.
_ALIKE = str.maketrans(
    "АВЕКМНОРСТУХІЈЅаеорсухіјѕΑΒΕΖΗΙΚΜΝΟΡΤΥΧο–—−‐’", "ABEKMHOPCTYXIJSaeopcyxijsABEZHIKMNOPTYXo----'"
)
_PREFIX = re.compile(r"(?i)^(from|to|из|в)[ _:]+")


def _look(name: str) -> str:
    return unicodedata.normalize("NFKC", name).translate(_ALIKE)


def skeleton(name: str) -> str:
    """What is left of a name without its case, its alphabet and its spacing.

    >>> skeleton("In_use") == skeleton("in usе"), skeleton("1.0") == skeleton("01")
    (True, True)
    """
    if name.isascii() and name.isdigit():
        return name.lstrip("0")
    plain = _look(name.upper().replace("Ё", "Е")).strip("\"'.,;:")
    plain = re.sub(r"(?<=\D)[\s_]+|[\s_]+(?=\D)|(?<=[^\W\d])-(?=\w)|(?<=\d)\.0+$", "", plain)
    return plain.lstrip("0") if plain.isdigit() else plain or name


def twins(names: Iterable[str]) -> list[list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[skeleton(name)].append(name)
    return [group for group in groups.values() if len(group) > 1]


def match_labels(names: Sequence[str], states: Sequence[str]) -> list[int | None]:
    """Which name in the header belongs to each row's state, by the strictest spelling that pairs most."""

    def loose(name: str) -> str:
        name = re.sub(r"^[VXx](?=\d+$)", "", _PREFIX.sub("", name))  # R puts a letter before a number
        if not any(map(str.isalpha, name)):
            return skeleton(name.replace(" ", "") if "," in name else name)
        return fold(skeleton(name)) + "".join(re.findall(r"[-+]+$", name))

    best: list[int | None] = [None] * len(states)
    for spell in (str, str.casefold, skeleton, loose):
        spelt = [spell(name) if name else None for name in names]
        places = {name: k for k, name in enumerate(spelt) if name is not None}
        found = [places.get(spell(state)) if state else None for state in states]
        paired = [k for k in found if k is not None]
        apart = len(set(paired)) == len(paired) and len(places) == len(names) - spelt.count(None)
        if apart and found.count(None) < best.count(None):
            best = found
        if None not in best:
            break
    return best


def sides_in_labels(names: Sequence[str], states: Sequence[str]) -> str | None:
    """Where labels such as "from up" and "to up" put the "from" states."""
    across, down = (
        {side_of(found[1]) if (found := _PREFIX.match(label)) else None for label in labels}
        for labels in (names, states)
    )
    if across == down or len(across) > 1 or len(down) > 1:
        return None
    return "rows" if across == {"to"} or down == {"from"} else "columns"


def check_twins(layout: Layout) -> list[str]:
    """Refuse names that are plainly one state spelt twice, and give notes on those that may be."""
    if not layout.states or layout.declared or layout.declares(LITERAL):
        return []
    if all(set(state) <= {"0", "1"} for state in layout.states):
        return []  # strings of bits
    notes = []
    for group in twins(layout.states):
        unseen = len(set(map(_look, group))) < len(group)
        how = "in letters that look alike" if unseen else "in case, spacing or spelling"
        message = f"{layout.sheet.place}: the states {listed(group)} differ only {how}."
        if layout.pairs is not None and (unseen or _is_split(layout, group)):
            raise MarkovError(f"{message} If they are one state, spell it one way; if not, rename one.")
        if layout.pairs is not None or unseen:
            notes.append(f"{message} They were kept apart; if they are one state, spell it one way.")
    return notes[:3]


def _is_split(layout: Layout, group: list[str]) -> bool:
    """A slip leaves one spelling with no way in or no way out. Genotypes (AA, Aa, aa) lead to each other."""
    assert layout.states and layout.pairs
    members = {layout.states.index(name) for name in group}
    pairs = [pair for pair in layout.pairs if pair[0] in members or pair[1] in members]
    sources, targets = ({pair[end] for pair in pairs} for end in (0, 1))
    linked = any(source != target and {source, target} <= members for source, target in pairs)
    return not members <= sources & targets and not (linked and len(members) > 2)


def states_of(layout: Layout) -> list[Hashable]:
    if layout.states is None:
        return [f"S{number}" for number in range(1, layout.size + 1)]
    if not layout.declares(LITERAL):
        return [str(state) for state in layout.states]
    states = []
    for text in layout.states:
        try:
            states.append(ast.literal_eval(text))  # reads constants, and runs nothing
        except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
            raise MarkovError(
                f'{layout.sheet.place} says "{LITERAL}", and {excerpt(text)} is not one. Put it in single '
                "quotes, or remove those words."
            ) from None
    return states
