"""The workbench's files: saving, opening, uploading and downloading."""

from base64 import b64decode, b64encode
from collections.abc import Callable
from pathlib import Path

from markovlab.files.tables._read import Upload, read_bytes
from markovlab.files.tables._write import write_file
from markovlab.views.workbench._canvas import Canvas
from markovlab.views.workbench._sources import Opened, of_file
from markovlab.wording._errors import MarkovError


class Filing:
    """The canvas's actions on files. ``content`` gives the bytes of a download, by its form."""

    def __init__(
        self, canvas: Canvas, take: Callable[[Opened], None], content: Callable[[str], bytes]
    ) -> None:
        self._canvas, self._take, self._content = canvas, take, content
        canvas.actions |= {"save": self.save, "open": self.open, "upload": self.upload, "export": self.export}

    def save(self, name: str, replace: bool = False) -> None:
        """Another file of that name is replaced only when the user has been asked."""
        canvas, path = self._canvas, _path(name)
        if path.suffix.lower() != ".txt":
            raise MarkovError(
                f"a model is saved as text. Give a name that ends in .txt, such as {path.stem}.txt."
            )
        canvas.file = str(path)
        try:
            write_file(path, self._content("txt"), overwrite=replace)
        except MarkovError as error:
            canvas.exists = "already exists" in str(error) and path.expanduser().is_file()
            if not canvas.exists:
                raise
            canvas.note = f'Not saved: {path} exists already. Press "Replace the file", or type another name.'
        else:
            canvas.note = f"Saved as {path}."

    def open(self, name: str) -> None:
        path = _path(name)
        self._read(Upload(*read_bytes(path.expanduser())))
        self._canvas.file = str(path.with_suffix(".txt"))

    def upload(self, name: str, content: str) -> None:
        self._read(Upload(name, b64decode(content)))

    def _read(self, file: Upload) -> None:
        self._take(of_file(file, self._canvas.document.kind))

    def export(self, form: str, stem: str) -> None:
        name = f"{stem}-results.png" if form == "results" else f"{stem}.{form}"
        content = b64encode(self._content(form)).decode()
        self._canvas.send({"to": self._canvas.asker, "name": name, "content": content})


def _path(name: str) -> Path:
    path = Path(name.strip())
    if not path.name.strip(".") or not name.isprintable():
        raise MarkovError("the file needs a name. Type one, such as model.txt.")
    return path if path.suffix else path.with_suffix(".txt")
