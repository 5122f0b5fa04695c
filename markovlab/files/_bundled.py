"""Where the course, its tasks and the exercise bank are, in a wheel and in a checkout."""

from pathlib import Path
from typing import Literal

from markovlab.wording._errors import MarkovError

_PACKAGE = Path(__file__).resolve().parent.parent


def bundled(name: Literal["course", "exercises", "tasks"]) -> Path:
    """The folder that came with this copy of markovlab. Read it; never write to it."""
    # A wheel carries the folders inside the package; a checkout has them beside it.
    in_checkout = (_PACKAGE.parent / "pyproject.toml").is_file()
    folder = _PACKAGE / "_data" / name
    if in_checkout and not folder.is_dir():
        folder = _PACKAGE.parent / name
    if not folder.is_dir():
        raise MarkovError(f"this copy of markovlab has lost its folder {folder}. Install markovlab again.")
    return folder
