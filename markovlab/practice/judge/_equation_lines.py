"""A system of equations as students type it: its lines, and the names of its unknowns."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from markovlab.wording._formula import Unreadable, name_key
from markovlab.wording._language import N_

_LONGEST = 20_000  # characters
_MOST_LINES = 250
_LETTER = r"(?:\\?pi|[pPπр])"
_STEP = r"\( ?[kn] ?(?:([-+]) ?1 ?)?\)"
_AROUND = re.compile(
    r"\\(?:begin|end)\{\w+\*?\}|#.*|\$|^\s*(?:[⎧⎨⎩⎪•]|\\?\{(?!.*\}))|^\s*(?:\(?\d+\)|\d+\.)\s+(?=[^-+*/=])|^[^=:]{1,30}:"
    r"|[.,]\s*$"
)
_START = re.compile(rf"{_LETTER}\S* ?\( ?0 ?\) ?=")  # an initial condition
_ALL = re.compile(
    rf"(?:\\sum|[Σ∑]|\bsum)(?:_\{{[^{{}}]*\}}|_\w)?(?:\^\{{[^{{}}]*\}}|\^\w)? ?"
    rf"(?:\( ?{_LETTER}(?:_?[ijk])? ?\)|{_LETTER}(?:_?[ijk]|_\{{[ijk]\}})?)"
    rf"|^[^=]*\+ ?(?:\.\.\.|…|\\[lc]?dots) ?\+[^=]*"
)


def lines_of(typed: Any, states: Sequence[str], numbers: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Each equation with the number of its line. The next step of a discrete chain becomes a prime."""
    if not isinstance(typed, str):
        listing = typed if isinstance(typed, list | tuple) else [typed]
        typed = "\n".join(f"{x.lhs} = {x.rhs}" if hasattr(x, "lhs") else str(x) for x in listing)
    if len(typed) > _LONGEST or typed.count("=") > _MOST_LINES:
        raise Unreadable(N_("this is too long to check. Write at most {most} equations."), most=_MOST_LINES)
    total = "(" + " + ".join(f"π_{number}" for number in numbers) + ")"
    named = {state.casefold(): state for state in states}
    for number, line in enumerate(typed.strip().splitlines(), 1):
        for part in re.split(
            r";|\\\\|(?:, |(?<=[^\W\d]\d),|,(?=[^\W\d]))(?=[^=,]*=)", " ".join(line.split())[:2000]
        ):
            part = _AROUND.sub("", part).strip()
            if not part or _START.match(part):
                continue
            later = "" if re.search(r"\( ?[kn] ?- ?1 ?\)", part) else "+"
            part = re.sub(_STEP, lambda m: "'" * ((m[1] or "") == later), part)  # noqa: B023
            part = re.sub(r"(?<=[\w}'′’`])\( ?(?:t|∞|\\infty) ?\)", "", part)
            part = re.sub(
                rf"(?<![^\W\d])({_LETTER}) ?[(\[]['\"]?([^()\[\]'\"]+)['\"]?[)\]]",
                lambda m: f"{m[1]}_{{{_word(m[2])}}}" if m[2].casefold() in named else m[0],
                part,
            )
            yield number, _ALL.sub(total, part)


def _word(state: str) -> str:
    return re.sub(r"[\W_]", "", state)


def numberings(states: Sequence[str]) -> list[list[str]]:
    """What p1 may mean: the first state or, if states are numbered otherwise (as from 0), the state 1."""
    places = [str(k + 1) for k in range(len(states))]
    own = [found[1] for state in states if (found := re.fullmatch(r"[SsEe]?_?(\d+)", state))]
    return [places, own] if len(set(own)) == len(states) and set(own) != set(places) else [places]


def usual_numbers(states: Sequence[str]) -> list[str]:
    """As a key writes them: by place, unless the states are numbered from 0."""
    places, *own = numberings(states)
    return own[0] if own and "0" in own[0] else places


def spellings(states: Sequence[str], numbers: Sequence[str], taken: Collection[str]) -> dict[str, str]:
    """Each way to write a probability or its derivative, with the name that it has here: p1, or p1'."""
    keys = {name_key(name) for name in taken}
    found: dict[str, str] = {}
    for indices in (numbers, map(_word, states), (_word(state).casefold() for state in states)):
        for number, index, state in zip(numbers, indices, states, strict=True):
            for letter in "pπPρ" if index and (indices is numbers or not state.isdigit()) else ():
                if (key := name_key(f"{letter}_{index}")) not in keys:
                    keys.add(key)
                    found |= {f"{letter}_{index}{prime}": f"π{number}{prime}" for prime in ("", "'")}
    letter = "π" if any(f"p{number}" in taken for number in numbers) else "p"
    return {spelling: name.replace("π", letter) for spelling, name in found.items()}
