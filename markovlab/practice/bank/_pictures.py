"""An exercise's own pictures: files in its folder that its text shows as ``![words](name.png)``."""

import base64
import io
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import unquote

from markovlab.files.tables._read import read_bytes
from markovlab.wording._errors import MarkovError

_LINK = re.compile(r"(?<!\\)(!\[[^\]]*\])\(\s*(?:<([^>]+)>|([^)\s]+))(?:\s+\"[^\"]*\")?\s*\)")


def data_address(png: bytes) -> str:
    """The picture itself as an address, which every notebook's front end shows."""
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def with_pictures(
    markdown: str, folder: Path, place: Callable[[bytes], str], drawn: Callable[[str], bool]
) -> str:
    """``place`` gives a PNG its address. Those for which ``drawn`` is true are state graphs, and have one."""

    def link(found: re.Match[str]) -> str:
        name = found[2] or found[3]
        return found[0] if drawn(name) else f"{found[1]}({place(_png(folder, unquote(name)))})"

    return _LINK.sub(link, markdown)


def _png(folder: Path, name: str) -> bytes:
    path = (folder / name).resolve()
    if not path.is_relative_to(folder) or not path.is_file():
        raise MarkovError(
            f'{folder.name} shows the picture "{name:.80}", which is not a file in its folder. '
            "Put it there, as PNG or JPEG."
        )
    from matplotlib import image

    content, png = read_bytes(path).content, io.BytesIO()
    try:
        pixels = image.imread(
            io.BytesIO(content), "jpeg"
        )  # any format but PNG's own reader goes by the content
    except (OSError, ValueError, SyntaxError):
        raise MarkovError(
            f"{folder.name}/{name} is not a picture that can be read. Save it as PNG or JPEG."
        ) from None
    if content.startswith(b"\x89PNG"):
        return content
    image.imsave(png, pixels, format="png", cmap="gray", vmin=0, vmax=255)
    return png.getvalue()
