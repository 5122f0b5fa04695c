"""A typed or computed vector or matrix as rows of entries, each still to be read as a number."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from markovlab.practice.judge._model_faults import state_key

_LONGEST = 50_000
_LEAD = re.compile(r"^[^=\n]{1,30}[=≈]\s*(?=[\[({\\\n]|(?:\w+\.)?array)|^[^=\n]{1,30}[=≈](?![^=]*=)")
_MARKUP = re.compile(r"\\(?:begin|end)\{\w+\}|\\left|\\right|\\[,;! ]|\$|\b(?:\w+\.)?(?:array|Matrix)(?=\()")
_FACTOR_FIRST = re.compile(r"(?P<factor>\d[\d./]*|\(\d[\d./]*\)) *[*·×]? *(?P<row>[(\[][^()\[\]]*[)\]])")
_DIVIDED = re.compile(r"(?P<row>[(\[][^()\[\]]*[)\]]) */ *(?P<factor>\d[\d.]*)")
_AND = re.compile(r"(?<=[\d%)]),? (?:and|и) ")
_PAIRS = {"(": ")", "[": "]", "{": "}", "|": "|"}
# From the surest separator to the least sure. A space beside an operator parts nothing.
_SEPARATORS = (
    r"\s*[;&\t\n]\s*",
    r"\s*[;&\t\n]\s*|\s*,\s+",
    r"\s*[;&\t\n]\s*|\s*,\s+|(?<![-+−*/^·×=:\s])\s+(?![*/^·×=:%\s]|[-+−]\s)",
    r"\s*[;&\t\n,]\s*|(?<![-+−*/^·×=:\s])\s+(?![*/^·×=:%\s]|[-+−]\s)",
)


def _depths(text: str) -> np.ndarray:
    return np.cumsum([(c in "([{") - (c in ")]}") for c in text], dtype=int)


def _bare(text: str) -> str:
    """Text without the brackets round the whole of it."""
    text = text.strip().strip(",;").strip()
    while len(text) > 1 and _PAIRS.get(text[0]) == text[-1] and (text[0] == "|" or _depths(text)[:-1].all()):
        text = text[1:-1].strip()
    return text


def _split(text: str, separator: str) -> list[str]:
    depths, parts, start = _depths(text), [], 0
    for gap in re.finditer(separator, text):
        if gap.start() and depths[gap.start() - 1] <= 0:
            parts.append(text[start : gap.start()])
            start = gap.end()
    return [part.strip() for part in [*parts, text[start:]] if part.strip()]


def _cleaned(text: str) -> str:
    text = _MARKUP.sub(" ", _LEAD.sub("", text.strip()[:_LONGEST]).replace("\\\\", "\n"))
    return _bare(text.strip().removesuffix("."))


def _cells(text: str, count: int) -> list[str]:
    """The entries of a row. A comma between digits is a decimal one, unless nothing else can be meant."""
    splits = [_split(_bare(text), separator) for separator in _SEPARATORS]
    with_points = bool(re.search(r"\d\.\d", text))
    if len(splits[2]) > 1 and not with_points:
        splits.pop()
    return next((split for split in splits if len(split) == count), splits[-1])


def _by_name(pairs: Sequence[tuple[Any, Any]], states: Sequence[str]) -> list[Any] | None:
    """Labelled entries in the order of the states, if the labels are theirs."""
    given = {state_key(str(label)): value for label, value in pairs}

    def spellings() -> Iterator[list[str]]:
        yield [state_key(state) for state in states]
        own = next(iter(given), "")[:1]  # as in V1, V2
        for letter in ("p", "pi", "π", own if own.isalpha() else "p"):
            yield [letter + state_key(state) for state in states]
            yield [f"{letter}{place}" for place in range(1, len(states) + 1)]

    names = next((names for names in spellings() if sorted(names) == sorted(given)), None)
    return [given[name] for name in names] if names and len(given) == len(pairs) else None


def vector_entries(typed: Any, states: Sequence[str], count: int) -> list[Any] | None:
    """The entries in the order of the states. None if they are labelled, but not by the states."""
    if isinstance(typed, str):
        text = _cleaned(typed)
        if found := _FACTOR_FIRST.fullmatch(text) or _DIVIDED.fullmatch(text):
            factor = found["factor"] if found.re is _FACTOR_FIRST else f"1/({found['factor']})"
            if len(cells := _cells(found["row"], count)) == count > 1:
                return [f"({factor})*({cell})" for cell in cells]
        cells = _cells(text if any(map(_AND.search, states)) else _AND.sub("; ", text), count)
        worded = [
            (found[1], found[2]) for cell in cells if (found := re.fullmatch(r"(.*\S) ([-−\d]\S*)", cell))
        ]
        if len(worded) == len(cells) and (named := _by_name(worded, states)):  # "up 0.85, down 0.15"
            return named
        labelled = [found for cell in cells if (found := re.fullmatch(r"(.+?)\s*[:=]\s*(.+)", cell))]
        if len(labelled) < len(cells) or len(cells) != count:
            return cells
        names = states or [str(place) for place in range(1, count + 1)]
        return _by_name([(found[1], found[2]) for found in labelled], names)
    if isinstance(typed, Mapping | pd.Series):
        pairs = list(typed.items())
        plain = isinstance(typed, pd.Series) and isinstance(typed.index, pd.RangeIndex)
        return _by_name(pairs, states) or ([x for _, x in pairs] if plain or not states else None)
    array = np.asarray(typed.tolist() if hasattr(typed, "tolist") else typed, dtype=object)
    return np.atleast_1d(array.squeeze()).tolist()


def matrix_rows(
    typed: Any, rows: Sequence[str], columns: Sequence[str], shape: Sequence[int]
) -> list[list[Any]]:
    """The rows of a matrix. A table that has the states for labels is put in their order."""
    if isinstance(typed, str):
        text = re.sub(
            r"(?<=[\])])\s*,?\s*(?=\[)|(?<=\))\s*,\s*(?=\([^()]*[,\s][^()]*\))", "\n", _cleaned(typed)
        )
        lines = _split(text, r"\s*\n\s*")
        lines = _split(text, r"\s*;\s*") if len(lines) == 1 and shape[0] > 1 else lines
        return [_cells(line, shape[1]) for line in lines]
    typed = getattr(typed, "matrix", typed)
    if isinstance(typed, pd.DataFrame):
        down = _by_name([(label, i) for i, label in enumerate(typed.index)], rows)
        across = _by_name([(label, j) for j, label in enumerate(typed.columns)], columns)
        typed = typed.iloc[down or slice(None), across or slice(None)].to_numpy()
    typed = typed.toarray() if hasattr(typed, "toarray") else typed
    lines = typed.tolist() if hasattr(typed, "tolist") else typed
    lines = lines if isinstance(lines, list | tuple) else [lines]
    return [list(line) if isinstance(line, list | tuple | np.ndarray) else [line] for line in lines]
