"""Finds labels that overlap or are cut off, by measuring what matplotlib has drawn.

It knows nothing of how a layout is made: only the role that each artist is labelled with.
"""

from itertools import combinations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Bbox


def _role(artist: Artist) -> tuple[str, str]:
    """Such as ("label", "0 1") for the label of the arrow from state 0 to state 1."""
    kind, _, owner = str(artist.get_label()).lstrip("_").partition(" ")
    return kind, owner


def _strokes(artist: Artist) -> list[Path]:
    """The artist's outline in pixels, as straight pieces."""
    path = Path(artist.get_xydata()) if isinstance(artist, Line2D) else artist.get_path()
    return [Path(points) for points in path.to_polygons(artist.get_transform(), closed_only=False)]


def _box(text: Text) -> Bbox:
    """The text's rectangle, less the empty strip that a font keeps above and below its letters."""
    box = text.get_window_extent()
    return box.expanded(1, 0.86) if text.get_rotation() == 0 else box.expanded(0.86, 1)


def collisions(figure: Figure) -> list[str]:
    """Each label that is cut off, or meets another label, a state or an arrow that is not its own."""
    figure.draw_without_rendering()
    found = []
    for axes in figure.axes:
        texts = [(text, _box(text)) for text in axes.texts if text.get_text().strip()]
        shapes = [(*_role(artist), artist) for artist in (*axes.patches, *axes.lines)]
        states = [(owner, _strokes(artist)[0]) for kind, owner, artist in shapes if kind == "state"]
        arrows = [
            (owner, path) for kind, owner, artist in shapes if kind == "arrow" for path in _strokes(artist)
        ]
        for (one, box), (other, other_box) in combinations(texts, 2):
            if box.overlaps(other_box):
                found.append(f"{one.get_text()!r} overlaps {other.get_text()!r}")
        for text, box in texts:
            (kind, own), name = _role(text), repr(text.get_text())
            if not all(figure.bbox.padded(0.5).contains(*corner) for corner in box.corners()):
                found.append(f"{name} is cut off")
            if kind == "name":
                corners = box.expanded(1, 0.8).corners()
                if not any(path.contains_points(corners).all() for owner, path in states if owner == own):
                    found.append(f"{name} does not fit in its state")
            elif any(path.intersects_bbox(box, filled=True) for _, path in states):
                found.append(f"{name} touches a state")
            if any(path.intersects_bbox(box, filled=False) for owner, path in arrows if owner != own):
                found.append(f"{name} touches a foreign arrow")
        for ends, arrow in arrows:
            passed = [state for owner, state in states if owner not in ends.split()]
            if any(state.intersects_path(arrow, filled=False) for state in passed):
                found.append(f"the arrow {ends} runs through a state")
        for _, path in (*states, *arrows):
            if (path.vertices < 0).any() or (path.vertices > np.array(figure.bbox.size)).any():
                found.append("a state or an arrow is cut off")
    return found
