"""The Markov renewal equations, solved numerically for any laws.

p(t) is a sum over histories. Those with at most one continuous holding time carry every jump and every
corner of p(t): each is a known law shifted by some fixed times, so they are listed and added exactly. The
rest is smooth, and is found on a grid. There each law is moved to the grid points with its mean kept,
convolutions become products under the Fourier transform, and the equations become linear at each frequency.
The grid is refined until two in a row agree, and their difference is the error estimate. Every t gets a
grid of its own scale, so tails and tiny times cost nothing extra.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from markovlab.engine.core._elimination import Removal, eliminate
from markovlab.engine.inputs._times import SAME_TIME
from markovlab.engine.laws._base import Law
from markovlab.engine.numerics._limits import Progress
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import rational

_GOAL = 1e-5  # for the difference of two grids; the finer is usually ten times closer than that
_FEWEST_CELLS, _MOST_CELLS = 2**8, 2**20
_MOST_EVENTS = 200_000
_MOST_WORK = 350_000  # products at one frequency
_DAMPING = 1e-11  # what is left of anything that wraps round the transform's circle
_KEPT_BYTES = 50e6

Pair = tuple[int, int]
# By law: its shifts, and what each adds to each state.
Pieces = dict[Law | None, tuple[np.ndarray, np.ndarray]]


class Arrow(NamedTuple):
    source: int
    target: int
    probability: float
    law: Law


def _eliminated(arrows: list[tuple[int, int, Any]], leak: list[Any]) -> tuple[Removal, int]:
    """The core's elimination on all frequencies at once, and how many products it took."""
    removal, work = Removal(arrows, leak), 0
    for k in sorted(range(len(leak)), key=lambda k: math.prod(removal.degrees(k))):
        work += math.prod(degree + 1 for degree in removal.degrees(k))
        if work > _MOST_WORK:
            raise MarkovError(
                f"these {len(leak):,} states have too many arrows for the renewal equations, "
                "whose limit is about 100 fully linked states. Use exponential and Erlang laws, or simulate."
            )
        removal.remove(k)
    return removal, work


class Renewal:
    """The probabilities of the watched states. A state with no arrows keeps what reaches it.

    After them come the mean numbers of jumps between the counted pairs of states.
    """

    def __init__(
        self, arrows: list[Arrow], start: np.ndarray, watched: list[int], counted: Sequence[Pair] = ()
    ) -> None:
        self._arrows, self._start, self._watched = arrows, start, watched
        # A count is kept like one more state, which gains what goes along its arrow and never loses it.
        self._counters = {pair: len(start) + place for place, pair in enumerate(counted)}
        self._columns = [*watched, *self._counters.values()]
        self._laws = list(dict.fromkeys(arrow.law for arrow in arrows))
        self._leaving: list[list[Arrow]] = [[] for _ in start]
        for arrow in arrows:
            self._leaving[arrow.source].append(arrow)
        self._listed: dict[float, Pieces | None] = {}
        self._grids: dict[tuple[float, int], np.ndarray] = {}

    def solve(self, times: np.ndarray, order: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """p(t), one row a time, and each row's error. Order -1 gives its derivative, and 1 its integral."""
        values, errors = np.zeros((len(times), len(self._columns))), np.zeros(len(times))
        moments = times
        if order < 0:  # two singular densities can make a finite one, so at 0 the grid is read just after 0
            shortest = min((float(law.mean) for law in self._laws if not law._atoms), default=0)
            moments = np.where(times > 0, times, 1e-7 * shortest)
        horizons = np.where(moments > 0, 4.0 ** np.ceil(np.log2(np.maximum(moments, 1e-280) * 1.05) / 2), 0)
        for horizon in np.unique(horizons).tolist():
            here = horizons == horizon
            if horizon:
                values[here], errors[here] = self._smooth_part(horizon, moments[here], order)
            for law, (shifts, amounts) in (self.pieces(horizon) or {}).items():
                values[here] += _shifted(law, shifts, amounts, times[here], order)
        if order == 0:
            values = values.clip(0, None if self._counters else 1)
        return values, errors + 1e-6 * self.sizes(times, values, order)  # the laws' tables are good to this

    def sizes(self, times: np.ndarray, values: np.ndarray, order: int) -> np.ndarray:
        """What each row's error is measured against: 1, a count above 1, the horizon, or a density."""
        if order > 0:
            return times
        longest = max((float(law.mean) for law in self._laws), default=0) or 1
        return np.maximum(values.max(axis=1), 1 / np.maximum(times, longest) if order else 1)

    def pieces(self, horizon: float) -> Pieces | None:
        """The histories with at most one continuous time, or None if there are too many to list."""
        if horizon not in self._listed:
            self._listed[horizon] = self._list(horizon)
        return self._listed[horizon]

    @cached_property
    def _ticks(self) -> tuple[int, dict[Law, list[tuple[int, float]]]]:
        """Fixed times as whole numbers of one tiny tick, so that equal sums are seen to be equal."""
        atoms = {law: np.transpose(law._atoms).tolist() for law in self._laws if law._atoms}
        unit = math.lcm(*(rational(time).denominator for pairs in atoms.values() for time, _ in pairs))
        return unit, {law: [(int(rational(t) * unit), p) for t, p in pairs] for law, pairs in atoms.items()}

    def _list(self, horizon: float) -> Pieces | None:
        unit, ticks = self._ticks
        last = math.floor(rational(horizon * SAME_TIME) * unit)
        numbers = {law: number for number, law in enumerate(self._laws, 1)}
        columns = {state: column for column, state in enumerate(self._columns)}
        # An event is an entry: (fixed time so far, the continuous law used or 0, state).
        waiting = {(0, 0, state): mass for state, mass in enumerate(self._start.tolist()) if mass}
        changes: dict[tuple[int, int, int], float] = defaultdict(float, waiting)
        queue, events = sorted(waiting), 0
        while queue:
            time, used, state = event = heapq.heappop(queue)
            if (mass := waiting.pop(event)) < 1e-15:
                continue
            for _, target, share, law in self._leaving[state]:
                for step, chance in ticks.get(law) or [(0, 1.0)] * (not used):
                    if time + step > last:
                        break
                    if (events := events + 1) > _MOST_EVENTS:
                        return None
                    flow = mass * share * chance
                    following = time + step, used if law in ticks else numbers[law], target
                    changes[following] += flow
                    changes[*following[:2], state] -= flow
                    if (state, target) in self._counters:
                        changes[*following[:2], self._counters[state, target]] += flow
                    if following not in waiting:
                        heapq.heappush(queue, following)
                    waiting[following] = waiting.get(following, 0) + flow
        found: dict[int, dict[int, np.ndarray]] = defaultdict(
            lambda: defaultdict(lambda: np.zeros(len(columns)))
        )
        for (time, used, state), change in changes.items():
            if state in columns:
                found[used][time][columns[state]] += change
        return {
            self._laws[used - 1] if used else None: (
                np.array([time / unit for time in sorted(rows)]),
                np.array([rows[time] for time in sorted(rows)]),
            )
            for used, rows in found.items()
        }

    def _images(self, gone: dict[Law, Any], listed: bool) -> tuple[list[Any], list[Any], int]:
        """From each law's 1 - image: the images of the rows of a grid, and the work that they took."""

        def system(arrows: list[Arrow], others: list[Arrow]) -> tuple[list[tuple[int, int, Any]], list[Any]]:
            leak: list[Any] = [0.0 if leaving else 1.0 for leaving in self._leaving]
            for i, _, share, law in arrows:
                leak[i] = leak[i] + share * gone[law]
            for i, _, share, _ in others:
                leak[i] = leak[i] + share
            return [(i, j, share * (1 - gone[law])) for i, j, share, law in arrows], leak

        def counted(before_fixed: Any, before_smooth: Any) -> list[Any]:
            flows: dict[Pair, Any] = dict.fromkeys(self._counters, 0.0)
            for i, j, share, law in self._arrows if flows else ():
                if (i, j) in flows:
                    flows[i, j] += (
                        (before_fixed if law._atoms else before_smooth)[i] * share * (1 - gone[law])
                    )
            return list(flows.values())

        arrows, leak = system(self._arrows, [])
        removal, work = _eliminated(arrows, leak)
        entries = removal.solve_left(self._start.tolist())  # x = start + x q
        changes = [entries[j] * leak[j] for j in self._watched]
        arriving = sum(entries[j] for j in self._watched) + sum(counts := counted(entries, entries))
        changes += counts
        if listed:
            smooth = [arrow for arrow in self._arrows if arrow.law._atoms is None]
            arrows, leak = system([arrow for arrow in self._arrows if arrow.law._atoms], smooth)
            removal = _eliminated(arrows, leak)[0]
            none = removal.solve_left(self._start.tolist())
            gained: list[Any] = [0.0] * len(leak)
            lost = list(gained)
            for i, j, share, law in smooth:
                flow = none[i] * share * (1 - gone[law])
                gained[j], lost[i] = gained[j] + flow, lost[i] + flow
            one = removal.solve_left(gained)
            known = [(none[j] + one[j]) * leak[j] - lost[j] for j in self._watched]
            known += counted([a + b for a, b in zip(none, one, strict=True)], none) if counts else []
            changes = [whole - part for whole, part in zip(changes, known, strict=True)]
        return changes, [arriving], work

    @cached_property
    def _work(self) -> int:
        return self._images(dict.fromkeys(self._laws, 0.5), False)[2] + len(self._arrows)

    def _grid(self, horizon: float, cells: int) -> np.ndarray:
        """By grid point: the unlisted change of each watched state, then the entries into them all."""
        if (horizon, cells) not in self._grids:
            from scipy.fft import irfft, rfft

            step, decay = horizon / cells, math.log(_DAMPING) / (2 * cells)
            damping = np.exp(decay * np.arange(cells))
            factor = -np.expm1(decay - 1j * np.pi * np.arange(cells + 1) / cells)
            # 1 - image is (1 - z) times the survival function's image, so a very short time loses no digits.
            tails = {law: np.diff(law._mean_up_to(step * np.arange(cells + 1))) / step for law in self._laws}
            gone = {law: factor * rfft(tails.pop(law) * damping, 2 * cells) for law in self._laws}
            images = np.empty((len(self._columns) + 1, cells + 1), dtype=complex)
            batch = int(np.clip(2**21 // (len(self._arrows) + len(self._start)), 64, 2**13))
            with Progress("solving the renewal equations", cells, self._work > 10_000) as progress:
                for low in range(0, cells + 1, batch):
                    part = {law: image[low : low + batch] for law, image in gone.items()}
                    changes, entries, _ = self._images(part, self.pieces(horizon) is not None)
                    for row, image in zip(images, changes + entries, strict=True):
                        row[low : low + batch] = image
                    progress.reach(low)
            while sum(grid.nbytes for grid in self._grids.values()) > _KEPT_BYTES:
                del self._grids[next(iter(self._grids))]
            self._grids[horizon, cells] = np.array([irfft(row)[:cells] / damping for row in images])
        return self._grids[horizon, cells]

    def _on_grid(self, horizon: float, cells: int, times: np.ndarray, order: int) -> np.ndarray:
        """A grid point's mass is the density there; their sums are p half a cell later; and so on."""
        curves, step = self._grid(horizon, cells), horizon / cells
        for _ in range(order + 1):
            curves = np.cumsum(curves, axis=1)
        places = np.clip(times / step - (order + 1) / 2, 0, cells - 2)
        below, part = places.astype(int), places % 1
        return np.moveaxis(curves[:, below] * (1 - part) + curves[:, below + 1] * part, 0, -1) * step**order

    def _smooth_part(self, horizon: float, times: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
        most = min(_MOST_CELLS, 2**23 // (len(self._laws) + len(self._columns)), 2**27 // self._work)
        rhythms = self._rhythms(horizon)
        needed = (horizon / min(rhythms, default=horizon)) ** 1.5
        cells = _FEWEST_CELLS
        while cells < needed and 16 * cells <= most:
            cells *= 4
        if self.pieces(horizon) is None:
            rhythms += [float(law._atoms[0][-1]) for law in self._laws if law._atoms and law.mean < horizon]
        elif cells >= needed:
            rhythms = []
        before = np.full(len(times), np.inf)
        while True:
            # Compare near each time too, since two wrong curves may cross.
            around = times[:, None] + np.arange(-3, 4) * horizon / cells / 2
            coarse, fine = (self._on_grid(horizon, n, around, order) for n in (cells, 4 * cells))
            gaps = abs(fine - coarse)[..., :-1].max(axis=(1, 2)) + 1e-300
            # Where the gaps shrink slowly, the ones still to come add up to more than this one.
            errors, before = gaps * np.clip(2 / np.maximum(before / gaps - 1, 0.1), 1, 20), gaps
            cells *= 4
            sizes = self.sizes(times, fine[:, 3, :-1], order)
            goals = np.minimum(16 / horizon, 10 * sizes) if order < 0 else horizon / 16 if order else sizes
            if (errors <= _GOAL * goals).all() or 4 * cells > most:
                break
        if rhythms:  # the grid has smoothed away teeth, each as high as what arrives in one beat
            arriving = self._on_grid(horizon, cells, around, -1)[..., -1].max(axis=1)
            teeth = np.clip(arriving * max(rhythms), 0, 1)
            errors += teeth * max(rhythms) ** order
        values = fine[:, 3, :-1]
        return np.where(abs(values) < 10 * _DAMPING * (order == 0), 0, values), errors

    def _rhythms(self, horizon: float) -> list[float]:
        """Short, nearly fixed times that keep their beat up to the horizon, which a coarse grid hides."""
        from scipy import sparse

        size, beats = len(self._start), []
        spreads = np.array([0 if arrow.law._atoms else float(arrow.law.variance) for arrow in self._arrows])
        sources, targets, shares, laws = map(np.array, zip(*self._arrows, strict=True))
        for law in self._laws:
            beat = float(law.mean)
            steady = spreads < 16 * beat**3 / horizon
            if 0 < beat < horizon / 40 and steady[laws == law].all():
                moving = steady & (sources != targets)
                weights = sparse.csr_array((shares[moving], (sources[moving], targets[moving])), (size, size))
                leak = np.bincount(sources[~steady], shares[~steady], size) + 1e-15
                uses = eliminate(weights, leak).solve(np.bincount(sources, shares * (laws == law), size))
                if uses.max() * beat > horizon / 60:
                    beats.append(beat)
        return beats


def _shifted(law: Law | None, shifts: np.ndarray, amounts: np.ndarray, times: np.ndarray, order: int) -> Any:
    """Σ amount·F(t - shift), or the same of F's density or integral. With no law, F is a step."""
    if law is None:
        passed = np.searchsorted(shifts, times * SAME_TIME, "right")
        steps, moments = (
            np.insert(np.cumsum(x, 0), 0, 0, 0)[passed] for x in (amounts, amounts * shifts[:, None])
        )
        return 0 * steps if order < 0 else steps if order == 0 else steps * times[:, None] - moments
    curve = [law._pdf, law._cdf, lambda gaps: gaps - law._mean_up_to(gaps)][order + 1]
    rows = []
    for part in np.array_split(times, 1 + min(len(times) * len(shifts) // 2**20, len(times) - 1)):
        gaps = np.maximum(part[:, None] - shifts, 0)
        values = curve(gaps.ravel()).reshape(gaps.shape)
        rows.append(np.where(part[:, None] * SAME_TIME >= shifts, values, 0) @ amounts)
    return np.concatenate(rows)
