"""The base of everything that users hold and must not change."""

from typing import Any


class Immutable:
    """Refuses assignment to public attributes; private ones hold the data and what is computed lazily."""

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a {type(self).__name__} is immutable. Build a new one to change {name}.")
        super().__setattr__(name, value)
