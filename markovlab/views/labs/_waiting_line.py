"""A lab in which customers arrive, wait and leave."""

from typing import Any, NamedTuple

import numpy as np

from markovlab.engine.models._birth_death import BirthDeath
from markovlab.views.labs._birth_death import checked_row
from markovlab.views.labs._discrete import prepared
from markovlab.views.picture._frames import Panel
from markovlab.views.picture._marks import Arrow, Box, Frame, Line, Mark, Text
from markovlab.views.picture._style import PALETTE, colour_of, number, plain
from markovlab.views.widgets._controls import model_from
from markovlab.views.widgets._live import script
from markovlab.views.widgets._moving import Film, MovingLab, Piles, Stage, beat
from markovlab.views.widgets._panels import Note
from markovlab.wording._errors import MarkovError

_MOST_PRESENT = 30
_STILL = 200  # beats of the run that a still picture shows


class _Customers(Stage):
    _esm = script("labs/_waiting_line.js", "widgets/_stage.js")


class _Queue(NamedTuple):
    """The system that a row of states describes."""

    arrivals: list[float]  # in each state; in the last, the rate at which customers are turned away
    servers: int
    service: float
    patience: float  # the rate at which each waiting customer gives up

    @property
    def places(self) -> int:
        return len(self.arrivals) - 1 - self.servers


def _queue(chain: BirthDeath) -> _Queue:
    """There are as many servers as the death rate has equal rises. Any further rise is impatience."""
    births, deaths = (np.array(rates, dtype=float) for rates in (chain.births, chain.deaths))
    if not 1 <= len(deaths) <= _MOST_PRESENT:
        raise MarkovError(
            f"this lab has room for 1 to {_MOST_PRESENT} customers, and the chain has {len(deaths)}. "
            "Use ml.labs.birth_and_death for it."
        )
    if not deaths[0]:
        raise MarkovError("nobody is ever served. Raise the rate of service.")
    rises = np.diff(deaths, prepend=0) / deaths[0]
    servers = int(np.isclose(rises, 1, rtol=1e-9, atol=0).cumprod().sum())
    beyond = rises[servers:].round(9)
    if (beyond < 0).any() or not np.allclose(beyond, beyond[:1], atol=2e-9):
        raise MarkovError(
            "these death rates are not those of equal servers. Give min(k, servers) * mu in state k, "
            "or use ml.labs.birth_and_death."
        )
    steady = np.allclose(births, births[0], rtol=1e-9, atol=0)
    patience = float(beyond[:1].sum() * deaths[0])
    return _Queue([*births.tolist(), float(births[0] * steady)], servers, float(deaths[0]), patience)


def _pair(point: complex) -> list[float]:
    return [round(point.real, 1), round(point.imag, 1)]


class _Hall(Panel):
    """The way in, the places to wait, the servers and the way out."""

    def __init__(self, queue: _Queue) -> None:
        super().__init__(height=0.72)
        self._queue = queue

    def _marks(self, frame: Frame, memory: dict[str, Any]) -> list[Mark]:
        queue, floor = self._queue, frame.inset(top=20)
        columns = -(-queue.servers // 3)
        rows = -(-queue.servers // columns)
        pitch = min(38, (floor.width - 330) / (queue.places + columns))
        left = floor.centre.real - (pitch * (queue.places + columns) + 40 * bool(queue.places)) / 2
        level, half = 1j * floor.centre.imag, (pitch / 2 - 2) * (1 + 1j)
        self.radius = 0.34 * pitch
        self.places = [left + pitch * (queue.places - k - 0.5) + level for k in range(queue.places)]
        counter = left + pitch * queue.places + 40 * bool(queue.places)
        self.servers = [
            counter + pitch * (k // rows + 0.5) + level + 1j * pitch * (k % rows - (rows - 1) / 2)
            for k in range(queue.servers)
        ]
        right = counter + pitch * columns
        self.points = {
            "entrance": left - 135 + level,
            "door": left - 30 + level,
            "away": complex(left - 30, floor.bottom - self.radius),
            "exit": right + 135 + level,
        }
        marks: list[Mark] = [
            Box(Frame.around(at, half), "grey", 0.08, half.real, "grey") for at in self.places
        ]
        marks += [Box(Frame.around(at, half), "grey", 0.2, 3, "soft", 1.5) for at in self.servers]
        for start, end, text in ((left - 130, left - 12, "arrive"), (right + 12, right + 130, "leave")):
            marks.append(Arrow(start + level, end + level, 0, "soft", 1.3, 9.5))
            marks.append(Text((start + end) / 2 + level - 24j, text, 12.5, "soft"))
        if queue.arrivals[-1]:
            marks.append(Arrow(self.points["door"], self.points["away"] + 6j, 0, "soft", 1.3, 9.5))
            marks.append(Text(self.points["away"] - 18, "turned away", 12.5, "soft", "end"))
        if queue.places:
            marks.append(Text(left + pitch * queue.places / 2 + level - 30j, "wait", 12.5, "soft"))
        top = self.servers[0].imag - pitch / 2 - 11
        return [*marks, Text(complex((counter + right) / 2, top), "service", 12.5, "soft")]

    def scene(self) -> dict[str, Any]:
        seats = {"places": list(map(_pair, self.places)), "servers": list(map(_pair, self.servers))}
        return seats | {name: _pair(point) for name, point in self.points.items()} | {"radius": self.radius}

    def still(self, present: int) -> list[Mark]:
        half = self.radius * (1 + 1j)
        return [
            Box(Frame.around(at, half), colour_of(k), 0.45, self.radius, colour_of(k), 2)
            for k, at in enumerate([*self.servers, *self.places][:present])
        ]


class _Figures(Panel):
    """A table of the theory, with a column for the film to fill."""

    def __init__(self, rows: dict[str, tuple[str, Any]]) -> None:
        super().__init__(width=0.72)
        self._rows = rows

    def _marks(self, frame: Frame, memory: dict[str, Any]) -> list[Mark]:
        left, run, theory = frame.left + 10, frame.right - 95, frame.right - 10
        top = 1j * (frame.top + 28)
        marks: list[Mark] = [
            Text(run + top, "this run", 12.5, "soft", "end"),
            Text(theory + top, "theory", 12.5, "soft", "end"),
            Line(np.array([left, theory]) + top + 13j, "grey"),
        ]
        self.cells = {}
        for row, (name, (caption, value)) in enumerate(self._rows.items(), 1):
            level = top + 27j * row
            self.cells[name] = run + level
            marks.append(Text(left + level, caption, 12.5, anchor="start"))
            marks.append(Text(theory + level, number(value), 12.5, anchor="end"))
        return marks


def _measures(queue: _Queue, shares: np.ndarray) -> dict[str, float]:
    """From the shares of time with each number present. The wait follows by Little's law."""
    present, flows = np.arange(len(shares)), shares * queue.arrivals
    waiting, admitted = np.maximum(present - queue.servers, 0) @ shares, flows[:-1].sum()
    found = {
        "present": present @ shares,
        "waiting": waiting,
        "wait": waiting / admitted if admitted else np.nan,
    }
    return found | ({"refused": shares[-1]} if queue.arrivals[-1] else {})


def _note(queue: _Queue, unit: str) -> Note:
    servers = f"{queue.servers} server{'s' * (queue.servers > 1)}"
    places = f"{queue.places or 'no'} place{'s' * (queue.places != 1)}"
    text = f"The rates are those of {servers} and {places} to wait."
    text += f" A service takes {number(1 / queue.service)} {unit} on average."
    if queue.arrivals[-1]:
        text += f" Customers come at {number(queue.arrivals[0])} per {unit}."
    elif any(queue.arrivals):
        text += " The rate of arrival depends on the number present."
    if queue.patience:
        text += f" Each waiting customer gives up at the rate {number(queue.patience)} per {unit}."
    return Note(text)


def waiting_line(build: Any, /, *, unit: str = "h", **ranges: Any) -> MovingLab:
    """Customers arrive, wait, are served and leave, while the figures of the run close in on the theory.

    ``build`` is a BirthDeath whose state counts the customers present, or a function that returns one.
    The servers are read from its death rates, ``min(k, servers) * mu``; a further ``theta`` for each
    waiting customer is impatience. Ranges are as in ``ml.explore``; ``unit`` names the unit of time.

    >>> import markovlab as ml
    >>> ml.labs.waiting_line(lambda lam=6.0: ml.BirthDeath([lam] * 4, [4, 8, 8, 8]), lam=(1, 12))
    <Lab: A waiting line>
    """
    model, controls, first = prepared(build, ranges, checked_row, ())
    opening, unit = beat(first), plain(unit)
    captions = {
        "present": "mean number present",
        "waiting": "mean number waiting",
        "wait": f"mean wait, {unit}",
        "refused": "share turned away",
    }

    def show(**values: Any) -> list[Any]:
        chain = model(**values)
        queue, pace = _queue(chain), beat(chain, opening)
        p = chain.long_run(chain.states[0]).to_numpy(dtype=float)
        hall = _Hall(queue)
        piles = Piles(
            "customers present", "share of time", list(map(str, range(len(p)))), min(1, 1.5 * p.max())
        )
        figures = _Figures({name: (captions[name], value) for name, value in _measures(queue, p).items()})

        def scene() -> dict[str, Any]:
            return queue._asdict() | {
                "hall": hall.scene(),
                "piles": piles.scene(),
                "cells": {name: _pair(at) for name, at in figures.cells.items()},
                "theory": p.tolist(),
                "colours": PALETTE[:6],
                "beat": pace,
                "ahead": 1000,
                "unit": unit,
            }

        def still() -> list[Mark]:
            length = _STILL * pace
            path = chain.simulate(length, chain.states[0], seed=1)
            shares = np.bincount(path.codes, np.diff(path.times, append=length), len(p)) / length
            found = _measures(queue, shares)
            cells = [Text(at, number(found[name]), 12.5, anchor="end") for name, at in figures.cells.items()]
            return [*hall.still(int(path.codes[-1])), *piles.still(shares, p, []), *cells]

        return [[hall], [piles, figures], _note(queue, unit), Film(scene, still)]

    stage = _Customers()
    return MovingLab("A waiting line", show, controls, stage, height=340, model=model_from(model, ranges))
