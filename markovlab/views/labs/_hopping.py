"""A lab in which tokens hop on the state graph."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy.linalg import expm

from markovlab.engine.models._base import record_of
from markovlab.engine.models._chains import ContinuousChain, DiscreteChain
from markovlab.views.labs._discrete import checked, prepared, start_choice
from markovlab.views.picture._frames import Panel
from markovlab.views.picture._marks import Box, Dots, Frame, Line, Mark, Text
from markovlab.views.picture._style import colour_of, number, plain
from markovlab.views.widgets._controls import Choice, model_from
from markovlab.views.widgets._live import script
from markovlab.views.widgets._moving import TICKS, Film, MovingLab, Piles, Stage, beat
from markovlab.views.widgets._panels import Graph, Note
from markovlab.wording._errors import MarkovError

_CROWD = 1000
_DIARY = 40  # beats
_RING = 14  # pixels around a state, in which a crowd stands


class _Tokens(Stage):
    _esm = script("labs/_hopping.js", "widgets/_stage.js")


class _Board(Graph):
    """A graph with room around its states."""

    def _marks(self, frame: Frame, memory: dict[str, Any]) -> list[Mark]:
        if self._diagram.is_large:
            raise MarkovError("this chain has too many arrows to draw. Use ml.explore for it.")
        return super()._marks(frame.inset(*[_RING - 5] * 4), memory)

    def scene(self) -> dict[str, Any]:
        layout, scale, shift = self.placed

        def pixels(points: np.ndarray) -> list[list[float]]:
            return (points * scale + shift).round(1).view(float).reshape(-1, 2).tolist()

        routes = {}
        for i, j in self._diagram.weights:
            points = layout.routes[i, j].points
            routes[f"{i} {j}"] = pixels(points[np.linspace(0, len(points) - 1, 9).astype(int)])
        half = layout.half * scale
        return {"centres": pixels(layout.centres), "half": [half.real, half.imag], "routes": routes}


class _Diary(Panel):
    """A strip on which the film writes where the tokens have been."""

    def __init__(self, caption: str) -> None:
        super().__init__(height=0.2)
        self._caption = caption

    def _marks(self, frame: Frame, memory: dict[str, Any]) -> list[Mark]:
        self.strip = frame.inset(8, 2, 10, 20)
        caption = Text(complex(frame.centre.real, frame.bottom - 9), self._caption, 12, "soft")
        return [Box(self.strip, "grey", 0.1), caption]


def _chain(model: Any) -> Any:
    return checked(model, ContinuousChain if isinstance(model, ContinuousChain) else DiscreteChain)


def _limits(chain: Any) -> list[list[float] | None]:
    """For a token in each state, the shares of time that it tends to; None while chance has yet to decide."""
    record = record_of(chain)
    reach = np.linalg.matrix_power(np.eye(len(chain.states)) + (record.weights != 0), len(chain.states)) > 0
    ends = [int(members[0]) for members in record.closed]
    shares = {end: chain.long_run(chain.states[end]).to_numpy(dtype=float).tolist() for end in ends}
    possible = [[end for end in ends if row[end]] for row in reach]
    return [shares[found[0]] if len(found) == 1 else None for found in possible]


def _still(scene: dict[str, Any], piles: Piles) -> list[Mark]:
    """The moment at which the diary is full."""
    rng, tokens, samples = np.random.default_rng(1), scene["tokens"], scene["diary"]["samples"]
    transition = np.array(scene["transition"]).clip(0)
    transition /= transition.sum(axis=1, keepdims=True)
    rows = [tokens * (np.arange(len(transition)) == scene["start"])]
    while len(rows) < samples:
        rows.append(rng.multinomial(rows[-1], transition).sum(axis=0))
    history, half = np.array(rows), complex(*scene["half"])
    centres = [complex(*centre) for centre in scene["centres"]]
    marks: list[Mark] = []
    if tokens == 1:
        here, counts = int(rows[-1].argmax()), history.sum(axis=0) * scene["beat"] * _DIARY / samples
        theory = scene["limits"][here]
        seat = np.array([centres[here] - (2 + half.imag) * 1j])
        marks += [Dots(seat, "paper", 9), Dots(seat, "ink", 7)]
    else:
        counts, theory = rows[-1], np.linalg.matrix_power(transition, samples - 1)[scene["start"]]
        for place, count in enumerate(counts):
            turn, away = np.exp(2j * np.pi * rng.random(count)), rng.uniform(3, _RING, count)
            reach = 1 if half.real == half.imag else (turn.real**4 + turn.imag**4) ** -0.25
            seats = reach * (half.real * turn.real + 1j * half.imag * turn.imag) + away * turn
            marks.append(Dots(centres[place] + seats, colour_of(place), 1.1))
    strip = Frame(*scene["diary"]["frame"])
    x = np.linspace(strip.left, strip.right, samples + 1).repeat(2)[1:-1]
    levels = np.vstack([np.zeros(samples), history.T.cumsum(axis=0)]).repeat(2, axis=1) / tokens
    edges = x + 1j * (strip.bottom - strip.height * levels)
    for place in range(len(centres)):
        outline = np.concatenate([edges[place], edges[place + 1][::-1]])
        marks.append(Line(outline, colour_of(place), filled=True, opacity=0.8))
    return marks + piles.still(counts / counts.sum(), theory, [number(float(count)) for count in counts])


def _note(chain: Any, start: Hashable, crowd: bool, limit: list[float] | None) -> Note:
    discrete = chain.kind == "discrete"
    if crowd:
        return Note(
            f"{_CROWD:,} tokens start in {plain(start)}, and each hops by its own dice. The bars count them, "
            f"and the dashes are {'p(k)' if discrete else 'p(t)'} at the same moment."
        )
    counted = "steps" if discrete else "time"
    text = f"One token starts in {plain(start)}. The bars count its {counted} in each state."
    if limit is None:
        return Note(
            f"{text} Their limit depends on the closed class that it falls into: the dashes come then."
        )
    shares = ", ".join(f"{plain(state)} {number(p)}" for state, p in zip(chain.states, limit, strict=True))
    return Note(f"{text} Their shares tend to the dashes: {shares}.")


def hopping(
    build: Any, /, *, start: Hashable = None, tokens: int = 1, unit: str = "", pos: Any = None, **ranges: Any
) -> MovingLab:
    """A token hops on the graph while its counts pile up towards the theory. A menu makes it a thousand.

    ``build`` is a DiscreteChain or a ContinuousChain, or a function that returns one. Ranges and ``start``
    are as in ``ml.explore``, and ``pos`` as in ``ml.draw``. The lab opens with 1 or 1000 ``tokens``;
    ``unit`` names the unit of continuous time.

    >>> import markovlab as ml
    >>> ml.labs.hopping(lambda a=0.2: ml.DiscreteChain([[1 - a, a], [0.9, 0.1]]), a=(0, 1))
    <Lab: Tokens on the graph>
    """
    model, controls, first = prepared(build, ranges, _chain, ())
    if tokens not in (1, _CROWD):
        raise MarkovError(f"tokens is {tokens!r:.40}. Give 1 or {_CROWD}.")
    controls["start"] = start_choice(first, start)
    controls["tokens"] = Choice({"one": 1, "a thousand": _CROWD}, tokens)
    opening = beat(first)

    def show(start: Hashable, tokens: int, **values: Any) -> list[Any]:
        chain, crowd = model(**values), tokens > 1
        record, discrete = record_of(chain), chain.kind == "discrete"
        origin, limits, pace = record.labels.position(start, "start"), _limits(chain), beat(chain, opening)
        matrix, names = record.matrix().astype(float), [plain(state) for state in chain.states]
        board = _Board(chain, pos=pos, width=1.5 if len(names) > 3 else 1.2)
        piles = Piles("", "share of the tokens" if crowd else "share of time so far", names, 1.1)
        span = f"{_DIARY} steps" if discrete else f"{number(_DIARY * pace, 2)} {unit or 'units of time'}"
        diary = _Diary(f"where the {'tokens were' if crowd else 'token was'} in the last {span}")

        def scene() -> dict[str, Any]:
            return board.scene() | {
                "piles": piles.scene(),
                "diary": {"frame": list(diary.strip), "samples": _DIARY * (1 if discrete else TICKS)},
                "names": names,
                "colours": [colour_of(place) for place in range(len(names))],
                "discrete": discrete,
                "weights": (matrix if discrete else record.weights.astype(float)).tolist(),
                "transition": (matrix if discrete else expm(matrix * pace / TICKS)).tolist(),
                "limits": limits,
                "start": origin,
                "tokens": tokens,
                "beat": pace,
                "ahead": 10 if crowd else 1000,
                "unit": unit,
            }

        film = Film(scene, lambda: _still(scene(), piles))
        return [[board, piles], [diary], _note(chain, start, crowd, limits[origin]), film]

    stage = _Tokens()
    return MovingLab(
        "Tokens on the graph", show, controls, stage, height=340, model=model_from(model, ranges)
    )
