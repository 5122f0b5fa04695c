"""The geometry of a state graph, in pixels.

Arcs miss the states, loops point outward and labels touch nothing.
The states are spread further apart until every label has a free place.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, cycle
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from markovlab.views.graphs._placement import Edge, place
from markovlab.views.picture._marks import Frame, control_point

LABEL_SIZE = 12.5
_LABEL_HALF_HEIGHT = 7.5
_CLEARANCE = 3.0  # between a label and anything else
_STEP = 3.0  # between the points at which an arc is tested
_ROUNDEST = 27.0
_CENTRAL = 16  # how many of the places along an arc count as its middle
_ALONG = np.array(sorted(np.linspace(0.12, 0.86, 38), key=lambda t: abs(t - 0.499)))


class Route(NamedTuple):
    """An arrow's course. A loop has no bend."""

    points: np.ndarray
    bend: float | None


class Layout(NamedTuple):
    """Where everything stands."""

    centres: np.ndarray
    half: complex  # half the width and height of a state
    routes: dict[Edge, Route]
    widths: dict[Edge, float]  # the room kept for each label
    labels: dict[Edge, complex]
    on_arcs: frozenset[Edge]  # labels that interrupt their own arrow, where one beside it would be ambiguous
    flaws: float  # 1 for each label with no free place, and a little for one that is pushed off the middle
    frame: Frame


def label_centre(layout: Layout, edge: Edge, width: float) -> complex:
    """Where a label of this width stands. One narrower than the room kept for it moves up to its arrow."""
    at, points = layout.labels[edge], layout.routes[edge].points
    if edge in layout.on_arcs:
        return at
    towards = complex(points[abs(points - at).argmin()]) - at
    sideways = abs(towards.real) > 0.3 * abs(towards)
    return at + sideways * np.sign(towards.real) * (layout.widths[edge] - width) / 2


def corner_radius(half: complex) -> float:
    return min(half.real, half.imag) if half.real == half.imag else min(half.real, half.imag, _ROUNDEST)


def _outside(offsets: np.ndarray, half: complex | np.ndarray, radius: float = 0) -> np.ndarray:
    """The distance to a rounded rectangle from points given relative to its centre; negative inside."""
    x, y = abs(offsets.real) - np.real(half) + radius, abs(offsets.imag) - np.imag(half) + radius
    return np.hypot(np.maximum(x, 0), np.maximum(y, 0)) + np.minimum(np.maximum(x, y), 0) - radius


def _clearance(places: np.ndarray, box: complex, points: np.ndarray) -> np.ndarray:
    """For a box at each place, how far all its sides can move out before one meets a point; at most 25."""
    # The box is covered by a row of squares, whose distances in the maximum norm a tree can give.
    offsets = np.linspace(-1, 1, int(box.real / box.imag) + 1) * max(box.real - box.imag, 0)
    squares = (places[:, None] + offsets).ravel()
    points = points[abs(points - places.mean()) < abs(squares - places.mean()).max() + 50]
    tree = KDTree(np.column_stack([points.real, points.imag]), balanced_tree=False, compact_nodes=False)
    found, _ = tree.query(np.column_stack([squares.real, squares.imag]), p=np.inf, distance_upper_bound=35)
    return np.minimum(found.reshape(len(places), -1).min(axis=1) - box.imag, 25)


@lru_cache(maxsize=1024)
def _rim(direction: complex, half: complex, margin: float = 0) -> complex:
    """Where a ray from a state's centre leaves the state."""
    ray = direction / abs(direction) * np.arange(0, abs(half) + margin + 1, 0.5)
    return complex(ray[np.argmax(_outside(ray, half, corner_radius(half)) >= margin)])


def _parabola(start: complex, end: complex, bend: float, t: np.ndarray) -> np.ndarray:
    return (1 - t) ** 2 * start + 2 * t * (1 - t) * control_point(start, end, bend) + t**2 * end


def _arc(a: complex, b: complex, half: complex, turn: float, bend: float) -> Route:
    """From the rim of one state to the rim of another, leaving the straight line by the given angle."""
    start = a + _rim((b - a) * np.exp(1j * turn), half)
    end = b + _rim((a - b) * np.exp(-1j * turn), half, 2)
    count = int(abs(end - start) * (1 + 2 * abs(bend)) / _STEP) + 3
    return Route(_parabola(start, end, bend, np.linspace(0, 1, count)), bend)


def _courses(
    a: complex, b: complex, half: complex, paired: float, blockers: int, side: int
) -> Iterator[Route]:
    """Ways from a to b, the plainest first. The arrows of a pair keep left, by the factor ``paired``."""
    if not blockers:
        direction = (b - a) / abs(b - a)
        across = abs(_rim(direction * 1j, half))
        turn = min(0.42, float(np.arctan(0.45 * across / abs(_rim(direction, half)))))
        length = max(abs(b - a) - 2 * abs(_rim(direction, half)), 1)
        bulge = paired * (7 + 5 * abs(direction.imag) + length / 40)
        yield _arc(a, b, half, -turn, -min(0.2, 2 * bulge / length)) if paired else _arc(a, b, half, 0, 0)
    for bend in (0.42, 0.55) if blockers else (0.2, 0.32, 0.45):
        turn = min(1.5, 0.5 + 0.3 * blockers) if blockers else 1.8 * bend
        for sign in (-1,) if paired else (side, -side):
            yield _arc(a, b, half, sign * turn, sign * bend)


def _route(edge: Edge, centres: np.ndarray, half: complex, paired: float) -> Route:
    a, b = centres[list(edge)].tolist()
    others = np.delete(centres, edge)
    relative = (others - a) / (b - a)
    blockers = int(((abs(relative.imag * (b - a)) < 4) & (relative.real > 0) & (relative.real < 1)).sum())
    outward = 1 if ((centres.mean() - a) / (b - a)).imag < -1e-6 else -1
    tried = []
    for route in _courses(a, b, half, paired, blockers, outward):
        room = _outside(route.points[:, None] - others, half, corner_radius(half)).min(initial=99)
        if room >= 9:
            return route
        tried.append((room, route))
    return max(tried, key=lambda pair: pair[0])[1]


@lru_cache(maxsize=256)
def _loop(direction: complex, half: complex) -> np.ndarray:
    """The part of a small circle that lies outside a state at the origin."""
    circle = _rim(direction, half, 8) - 14 * direction * np.exp(2j * np.pi * np.linspace(0, 1, 90))
    return circle[_outside(circle, half, corner_radius(half)) > 0.8]


def _reach(direction: np.ndarray, half: complex) -> np.ndarray:
    """How far a box extends from its centre in each direction."""
    return abs(direction.real) * half.real + abs(direction.imag) * half.imag


def _loop_direction(
    state: int, centres: np.ndarray, half: complex, taken: np.ndarray, width: float, arches: bool
) -> complex:
    """The most outward direction in which a loop and its label have room."""
    centre, middle = centres[state], centres.mean()
    wanted = centre - middle
    in_row = (abs(centres.imag - centre.imag) < 1).sum() >= min(3, len(centres))
    if len(centres) == 2 and in_row:
        wanted = np.sign(wanted.real)
    elif in_row or abs(wanted) < 1:
        wanted = 1j if wanted.imag > 1 or (arches and abs(wanted.imag) < 1) else -1j
    elif abs(wanted.real) > 0.5 * abs(wanted.imag):  # beside a state, a loop costs no height
        wanted = np.sign(wanted.real) + 0.0j
    directions = np.exp(2j * np.pi * np.arange(24) / 24).round(9)
    rims = centre + np.array([_rim(direction, half, 8) for direction in directions.tolist()])
    box = complex(width / 2, _LABEL_HALF_HEIGHT)
    labels = rims + directions * (19 + _reach(directions, box))
    near, others = taken[abs(taken - centre) < abs(half) + 60 + width], np.delete(centres, state)
    room = np.minimum.reduce([
        abs(rims[:, None] - near).min(axis=1, initial=99) - 14,
        _outside(labels[:, None] - near, box).min(axis=1, initial=99),
        _outside(labels[:, None] - others, half + box).min(axis=1, initial=99),
    ])  # fmt: skip
    return complex(directions[np.argmax(np.minimum(room, 7) - 0.8 * abs(np.angle(directions / wanted)))])


def _places(route: Route, box: complex, centre: complex, crowded: bool) -> tuple[np.ndarray, np.ndarray]:
    """Where a label may stand, the best place first, and which of the places are on its arrow."""
    points = route.points
    if route.bend is None:
        middle = (points.real.min() + points.real.max() + 1j * (points.imag.min() + points.imag.max())) / 2
        turns = np.exp(1j * np.array([0, 0.4, -0.4, 0.8, -0.8, 1.2, -1.2]))
        normals = (middle - centre) / abs(middle - centre) * turns
        ring = points[len(points) // 2] - 14 * normals[0]
        return ring + normals * (18 + _reach(normals, box)), np.zeros(len(turns), dtype=bool)
    start, end = complex(points[0]), complex(points[-1])
    spots = _parabola(start, end, route.bend, _ALONG)
    tangents = _parabola(start, end, route.bend, _ALONG + 0.01) - spots
    normals = 1j * tangents / np.maximum(abs(tangents), 1e-9)
    outer = route.bend or ((spots[0] - centre) * normals[0].conjugate()).real - 1e-6
    aside = np.copysign(1, outer) * normals * (_reach(normals, box) + 3.5)
    inline = spots[(_outside(spots - end, box) > 14) & (_outside(spots - start, box) > 6)]
    sides = np.array([spots + aside, spots - aside])
    beside = np.concatenate([*sides[:, :_CENTRAL], *sides[:, _CENTRAL:]])
    order = [inline, beside] if crowded and abs(end - start) > 80 else [beside, inline]
    return np.concatenate(order), np.concatenate([np.full(len(part), part is inline) for part in order])


def _label(
    routes: dict[Edge, Route], widths: dict[Edge, float], centres: np.ndarray, half: complex, crowded: bool
) -> tuple[dict[Edge, complex], frozenset[Edge], float]:
    """Give each label its best free place, beginning with those that have the fewest."""
    points = np.concatenate([np.empty(0), *(route.points for route in routes.values())])
    owners = np.repeat(np.arange(len(routes)), [len(route.points) for route in routes.values()])
    options = {}
    for index, (edge, route) in enumerate(routes.items()):
        box = complex(widths[edge] / 2, _LABEL_HALF_HEIGHT)
        places, on_arc = _places(
            route, box, centres[edge[0]] if edge[0] == edge[1] else centres.mean(), crowded
        )
        to_arcs = _clearance(places, box, points[owners != index])
        to_states = _outside(places[:, None] - centres, half + box, corner_radius(half)).min(axis=1)
        to_own = _outside(places[:, None] - route.points[::2], box).min(axis=1)
        # A label beside its arrow must be clearly nearer to that one than to any other.
        room = np.minimum(to_arcs - np.where(on_arc, 0, 3 if route.bend is None else 10), to_states + 1)
        options[edge] = places, on_arc, box, np.where(on_arc | (to_own > 1), room, -9)
    labels: dict[Edge, complex] = {}
    boxes: list[complex] = []
    inline, flaws = set(), 0.0
    for edge in sorted(options, key=lambda edge: (options[edge][3] >= _CLEARANCE).sum()):
        places, on_arc, box, room = options[edge]
        if labels:
            apart = _outside(places[:, None] - np.array(list(labels.values())), np.array(boxes) + box + 3)
            room = np.minimum(room, apart.min(axis=1))
        rank = np.arange(len(room)) + 60 * (on_arc != on_arc[0])
        best = int(np.argmax(np.where(room < _CLEARANCE, room - 999, 2 * np.minimum(room, 10) - 0.6 * rank)))
        labels[edge] = complex(places[best])
        boxes.append(box)
        flaws += 1 if room[best] < _CLEARANCE else 0.01 * (not crowded and best >= 2 * _CENTRAL)
        if on_arc[best]:
            inline.add(edge)
    return labels, frozenset(inline), flaws


def _cross(routes: dict[Edge, Route]) -> int:
    """How many pairs of arrows meet on their way."""
    middles = [route.points[3:-3] for route in routes.values()]
    return sum(
        bool(abs(one[:, None] - other).min(initial=99) < _STEP) for one, other in combinations(middles, 2)
    )


def arrange(centres: np.ndarray, half: complex, widths: dict[Edge, float], swell: float = 1) -> Layout:
    """Arrows and labels for states that stand at the given pixels. ``swell`` bends opposite arrows."""
    widths = {edge: max(width, 2 * _LABEL_HALF_HEIGHT) for edge, width in widths.items()}
    routes = {(i, j): _route((i, j), centres, half, swell * ((j, i) in widths)) for i, j in widths if i != j}
    crowded = len(routes) > 3 * len(centres) or _cross(routes) > 1
    arches = any(route.points.imag.min() < centres.imag.min() - half.imag - 14 for route in routes.values())
    for state in (i for i, j in widths if i == j):
        taken = np.concatenate([np.empty(0), *(route.points for route in routes.values())])
        direction = _loop_direction(state, centres, half, taken, widths[state, state], arches)
        routes[state, state] = Route(centres[state] + _loop(direction, half), None)
    labels, on_arcs, flaws = _label(routes, widths, centres, half, crowded)
    corners = [centres - half, centres + half, *(route.points for route in routes.values())]
    corners += [
        at + complex(widths[edge] / 2, _LABEL_HALF_HEIGHT) * np.array([-1, 1]) for edge, at in labels.items()
    ]
    every = np.concatenate(corners)
    frame = Frame(every.real.min(), every.imag.min(), np.ptp(every.real), np.ptp(every.imag))
    return Layout(centres, half, routes, widths, labels, on_arcs, flaws, frame.inset(-9, -9, -9, -9))


def _spread(spots: np.ndarray, half: complex, widths: dict[Edge, float], stretch: bool) -> np.ndarray:
    """The spots in pixels, as close together as leaves room for an arrow between any two."""
    if len(spots) == 1:
        return spots * 0
    flat = np.ptp(spots.imag) == 0 or all(abs(i - j) <= 1 for i, j in widths)
    widest = max((width for (i, j), width in widths.items() if i != j), default=0)
    least = 90 if len(spots) <= 3 else 62 if len(spots) <= 6 else 40
    need = 2 * half + (complex(max(widest + 12, least), 70) if flat else complex(max(widest + 40, 88), 76))
    if stretch and flat:
        return spots.real * need.real + 1j * spots.imag * need.imag
    apart = (spots[:, None] - spots)[np.triu_indices(len(spots), 1)]
    return spots / np.hypot(apart.real / need.real, apart.imag / need.imag).min()


@lru_cache(maxsize=64)
def layout(
    size: int, half: complex, labels: tuple[tuple[Edge, float], ...], spots: tuple[complex, ...] | None = None
) -> Layout:
    """The most compact clean picture of a graph, given the size of a state and the width of each label."""
    widths = dict(labels)
    chosen = place(size, tuple(widths)) if spots is None else np.array(spots)
    centres = _spread(chosen.astype(complex), half, widths, stretch=spots is None)
    dense = max(1, len(widths) / size / 4)
    tried = []
    for scale, swell in zip(dense * 1.075 ** np.arange(13), cycle((1, 0.7, 0.45))):
        tried.append(arrange(centres * scale, half, widths, swell if len(widths) > 2 * size + 3 else 1))
        if tried[-1].flaws < (0.001 if len(tried) < 5 else 1):
            break
    return min(tried, key=lambda attempt: attempt.flaws)
