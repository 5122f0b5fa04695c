"""A record typed as text, cut into its histories and their states."""

import re
from collections import defaultdict
from typing import Any

from markovlab.engine.inputs._headings import names
from markovlab.wording._errors import MarkovError, listed, quoted, warn

ARROW = re.compile(r"[-–—−=~]{1,3}>{1,2}|>>|[→⇒⟶⟹↦➔➜➝➞➡⇨]\ufe0f?|\\(?:to|(?:long)?[rR]ightarrow)\b")
_BACKWARDS = re.compile(r"<[-–—=]|[←⇐⟵↔⇄⇔]")
_BRACKETED = re.compile(r"(?:\bc|\barray)?[\[({]([^\[\](){}]*)[\])}]")
_LINKS = [{"then"}, {"to"}, {"затем"}, {"потом"}]
_AS_LISTS = 'Give a list of states, such as ["light rain", "sun"], or one such list for each history.'


def _unwrapped(text: str) -> list[str]:
    """What stands inside brackets, as a list prints: one history for each innermost pair."""
    inside = _BRACKETED.findall(text)
    if not inside or re.search(r"[^\s,;\[\]()]", _BRACKETED.sub("", text).removeprefix("array")):
        if (
            any(re.fullmatch(r"\w+([,;] ?\w+)+|[\d.]+", part) for part in inside)
            and ARROW.search(text) is None
        ):
            raise MarkovError(f"the text has brackets among its states. {_AS_LISTS}")
        return [text]
    if len(inside) > 1 and "(" in text:
        raise MarkovError(f"each bracket of the text could be a state or a history. {_AS_LISTS}")
    return [" ".join(part.split()) for part in inside] if any(map(str.strip, inside)) else [text]


def _untitled(text: str) -> list[str]:
    """Lines such as "pump 1: up down up" are a history each, and "Monday: sun" one observation each."""
    lines = text.splitlines()
    if len(lines) > 1 and all(re.match(rf"\s*{k}[.)] ", line) for k, line in enumerate(lines, 1)):
        lines = [re.sub(r"[.)]", ":", line, count=1) for line in lines]
    if len(lines) > 1 and lines[0].endswith(":"):
        lines = lines[1:]
    titled = [re.fullmatch(r"([^:,;>→]+):\s+([^:]+)", line.strip()) for line in lines if line.strip()]
    if not titled or not all(titled):
        return ["\n".join(lines)]
    titles, parts = ([found[k] for found in titled if found] for k in (1, 2))
    if len(set(titles)) < len(titles):
        raise MarkovError(f"several lines of the text have the same title. {_AS_LISTS}")
    return ["\n".join(parts)] if not any(re.search(r"[\s,;>→-]", part) for part in parts) else parts


def _by_arrows(text: str) -> list[list[str]]:
    text = re.sub(r"\s*→\s*", "→", ARROW.sub("→", text)).strip("→")
    if re.search(r":|→→|\w\s*[-–—=]\s*[\d.]*\d[./,]\d+→|\s[-–—=]+\S+→", text):
        raise MarkovError(
            f"the text has more than states and arrows. For edges with values use read_chain. {_AS_LISTS}"
        )
    parts = [part.strip() for part in re.split(r"(?:[\n;,]|\.(?:\s|$))(?![^()]*\))", text) if part.strip()]
    histories = [part.split("→") for part in parts]
    seen = {state for history in histories for state in history}
    phrases = [state.split() for state in seen if " " in state and "(" not in state]
    glued = any(set(words) <= seen or max(map(len, words)) == 1 for words in phrases)
    if glued or (len(histories) > 1 and min(map(len, histories)) == 1):
        raise MarkovError(f"only some states of the text have an arrow between them. {_AS_LISTS}")
    return histories


def _are_phrases(pieces: list[str]) -> bool:
    """Whether each word keeps one place, as in "light rain, sun, heavy rain", and so is no state alone."""
    places = defaultdict(set)
    for piece in pieces:
        words = piece.split()
        if len(words) > 3 or (len(words) > 1 and max(map(len, words)) == 1):
            return False
        for place, word in enumerate(words):
            places[word].add((place, len(words)))
    return all(len(found) == 1 for found in places.values())


def _by_marks(text: str) -> list[str]:
    """A mark that stands between all the states, as in A-B-A, is none itself. In AC-GT it is a gap."""
    for mark in "|/>-–—−":
        pieces = [piece.strip() for piece in text.split(mark)]
        if len(pieces) > 1 and all(re.fullmatch(r"\w+(?: \w+)*", piece) for piece in pieces):
            recurring = len(set(pieces)) < len(pieces) or max(map(len, pieces)) == 1
            if text.count(f" {mark} ") == len(pieces) - 1 and _are_phrases(pieces):
                return pieces
            if not re.search(r"\w \w", text) and (recurring or mark in "|>"):
                return pieces
    return []


def _by_separators(text: str) -> list[str]:
    text = re.sub(r"([,;])[ \t]*\n\s*", r"\1 ", text).strip(",; ")
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    fields = [re.split(r"[\s,;]+", line) for line in lines]
    headed = [any(names(word, "state") for word in row) for row in fields[:2]]
    if headed == [True, False] and len(set(map(len, fields))) == 1:
        raise MarkovError(
            "the text is a table with a header. Read it first: pandas.read_csv(io.StringIO(text))."
        )
    words = re.findall(r"[^\s,;]+", text)
    if len(words) > 3 and set(words[1::2]) in _LINKS and words[1] not in words[::2]:
        return words[::2]
    if pieces := _by_marks(text):
        return pieces
    if len(words) == 1:
        numbered = re.fullmatch(r"(?:[^\W\d]\d+){2,}", words[0])
        if re.fullmatch(r"(?:[A-Z][a-z]+){2,}", words[0]) and len(set(words[0])) > 4:
            warn(f"each letter of {quoted(words[0][:20])} is taken as a state. Put spaces between words.")
        return re.findall(r"\D\d+", words[0]) if numbered else list(words[0])
    marks = set(re.findall(r"[,;\t\n]", text))
    pieces = [piece.strip() for piece in re.split(r"[,;\t\n]", "\n".join(lines))]
    if (
        len(marks) == 1
        and _are_phrases(pieces)
        and (marks != {"\n"} or len(set(pieces)) < len(pieces) or len(pieces) == len(words))
    ):
        return pieces
    if len(marks) > 1 or (marks and len(words) > len(pieces)):
        warn(
            "the text is read as one history, with a state in every word, whatever line or part it is in. "
            f"If that is not meant: {_AS_LISTS[0].lower()}{_AS_LISTS[1:]}"
        )
    return words


def sequences_of_text(text: str) -> list[list[Any]]:
    """The histories in a text. An empty place between commas is a missing observation.

    >>> sequences_of_text("A -> B -> A; B -> B"), sequences_of_text("light rain, sun,, sun.")
    ([['A', 'B', 'A'], ['B', 'B']], [['light rain', 'sun', None, 'sun']])
    """
    text = "\n".join(text.strip().lstrip("\ufeff").splitlines())
    if re.search(r"\.(csv|tsv|txt|xlsx?|ods|json|dat)$", text, re.IGNORECASE):
        raise MarkovError(f"{quoted(text)} names a file. Read it first: pandas.read_csv(path).")
    if _BACKWARDS.search(text) and re.search(r"\w", text) and not re.fullmatch(r"[←→↑↓\s,;]+", text):
        raise MarkovError("the text has arrows that point back. Write the states in order of time: A -> B.")
    worded = re.search(r"\w", text) is not None  # else signs and arrows are the states
    if worded:
        text = re.sub(r"(?:\.\.\.|…)$", "", text).rstrip()
        text = text[:-1] if text.endswith(".") and not re.search(r"\.(?!\d)", text[:-1]) else text
    histories = []
    for part in (inner for outer in _untitled(text) for inner in _unwrapped(outer)):
        histories += _by_arrows(part) if worded and ARROW.search(part) else [_by_separators(part)]
    histories = [[re.sub(r"""^(['"])(.*)\1$""", r"\2", word) for word in words] for words in histories]
    signs = dict.fromkeys(word for words in histories for word in words if re.fullmatch(r"\W+|.+:", word))
    if worded and signs:
        warn(f"the text has {listed(signs)} among its states. If that is no state, take it out.")
    return [[word or None for word in words] for words in histories]
