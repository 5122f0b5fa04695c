"""What a part of a picture is, and how the parts share a page."""

from abc import ABC, abstractmethod
from typing import Any

from markovlab.views.picture._marks import Frame, Mark, Text
from markovlab.views.picture._style import plain, shortened

_GUTTER = 18


class Panel(ABC):
    """A description of one part. Its width and height are shares, relative to those of its neighbours."""

    def __init__(self, *, title: str | None = None, width: float = 1, height: float = 1) -> None:
        self._title, self._width, self._height = title, width, height

    @abstractmethod
    def _marks(self, frame: Frame, memory: dict[str, Any]) -> list[Mark]:
        """The marks that fill the frame. The memory belongs to this place in a lab, and outlives a move."""


def compose(rows: list[list[Panel]], page: Frame, memories: dict[Any, dict[str, Any]]) -> list[Mark]:
    """The marks of panels that stand in rows."""
    marks: list[Mark] = []
    shares = [max(panel._height for panel in row) for row in rows]
    top = page.top
    for line, (row, share) in enumerate(zip(rows, shares, strict=True)):
        height = (page.height - _GUTTER / 3 * (len(rows) - 1)) * share / sum(shares)
        unit = (page.width - _GUTTER * (len(row) - 1)) / sum(panel._width for panel in row)
        left = page.left
        for column, panel in enumerate(row):
            frame = Frame(left, top, unit * panel._width, height)
            left = frame.right + _GUTTER
            if panel._title:
                title = shortened(plain(panel._title), 12.5, frame.width - 4, bold=True)
                marks.append(Text(complex(frame.centre.real, top + 10), title, 12.5, bold=True))
                frame = frame.inset(top=22)
            marks += panel._marks(frame, memories.setdefault((line, column, type(panel)), {}))
        top += height + _GUTTER / 3
    return marks
