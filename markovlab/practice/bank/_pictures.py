"""An exercise's own pictures: files in its folder that its text shows as ``![words](name.png)``."""

import base64
import io
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from urllib.parse import unquote

from markovlab.files.tables._read import read_bytes
from markovlab.wording._errors import MarkovError

_LINK = re.compile(r"(?<!\\)(!\[[^\]]*\])\(\s*(?:<([^>]+)>|([^)\s]+))(?:\s+\"[^\"]*\")?\s*\)")
_DATA = "data:image/png;base64,"


def data_address(png: bytes) -> str:
    """The picture itself as an address, which every notebook's front end shows."""
    return _DATA + base64.b64encode(png).decode()


def embedded(markdown: str, folder: Path) -> str:
    """The text with the folder's pictures inside it, so that it shows anywhere. Other links stay."""

    def link(found: re.Match[str]) -> str:
        try:
            return f"{found[1]}({data_address(_png(folder, unquote(found[2] or found[3])))})"
        except MarkovError:
            return found[0]

    return _LINK.sub(link, markdown)


def with_pictures(
    markdown: str, folder: Path, place: Callable[[bytes], str], drawn: Callable[[str], bool]
) -> str:
    """``place`` gives a PNG its address. Those for which ``drawn`` is true are state graphs, and have one."""

    def link(found: re.Match[str]) -> str:
        name = found[2] or found[3]
        return found[0] if drawn(name) else f"{found[1]}({place(_png(folder, unquote(name)))})"

    return _LINK.sub(link, markdown)


def _png(folder: Path, name: str) -> bytes:
    if name.startswith(_DATA):
        with suppress(ValueError):
            return _as_png(base64.b64decode(name.removeprefix(_DATA)), f"a picture in {folder.name}")
    if not os.path.isfile(folder / name) or not (folder / name).resolve().is_relative_to(folder):
        raise MarkovError(
            f'{folder.name} shows the picture "{name:.80}", which is not a file in its folder. '
            "Put it there, as PNG or JPEG."
        )
    return _as_png(read_bytes(folder / name).content, f"{folder.name}/{name}")


@lru_cache(16)
def _as_png(content: bytes, name: str) -> bytes:
    from matplotlib import image

    png = io.BytesIO()
    try:  # the reader of any format but PNG goes by the content
        pixels = image.imread(io.BytesIO(content), "jpeg")
    except (OSError, ValueError, SyntaxError):
        raise MarkovError(f"{name} is not a picture that can be read. Save it as PNG or JPEG.") from None
    if content.startswith(b"\x89PNG"):
        return content
    image.imsave(png, pixels, format="png", cmap="gray", vmin=0, vmax=255)
    return png.getvalue()
