"""Run notebooks and save them as the repository keeps them: readable with no kernel, and repeatable.

    python tools/refresh_notebooks.py course/*.ipynb

Each lab's predictions and their pictures are saved with it, for the static site.
A notebook runs in a temporary copy of its folder. It is left as it was if a cell fails or writes to stderr.
"""

import argparse
import hashlib
import json
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from markovlab.pack import _site_predictions

FORMAT = 1
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
_PASSING = ("execution", "collapsed", "scrolled", "trusted")


class NotRefreshed(Exception):
    """Says why a notebook was left as it was."""


def _without_paths(value: object, folder: Path) -> object:
    """Text with the folder that the notebook ran in written as "."."""
    if isinstance(value, str):
        return value.replace(str(folder), ".")
    if isinstance(value, dict):
        return {key: _without_paths(item, folder) for key, item in value.items()}
    return value


def _clean_outputs(cell: nbformat.NotebookNode, folder: Path) -> None:
    cell.outputs = [nbformat.from_dict(_without_paths(output, folder)) for output in cell.outputs]
    for output in cell.outputs:
        if output.get("name") == "stderr":
            raise NotRefreshed(f"cell {cell.execution_count} wrote to stderr:\n{output.text}")
        data = output.get("data", {})
        data.pop(WIDGET_VIEW, None)
        text = json.dumps([output.get("text"), *(item for kind, item in data.items() if kind != "image/png")])
        for place in (sys.prefix, folder.parent, Path(__file__).resolve().parents[1]):
            if json.dumps(str(place))[1:-1] in text:
                raise NotRefreshed(
                    f"cell {cell.execution_count} shows the path {place}. Show a relative one."
                )


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    own = {"format": FORMAT} | notebook.metadata.get("markovlab", {})
    if own["format"] > FORMAT:
        raise NotRefreshed(f"it has format {own['format']}, and this tool knows only {FORMAT}.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(shutil.copytree(path.resolve().parent, Path(scratch).resolve() / "course"))
        options = {
            "record_timing": False,
            "store_widget_state": False,
            "coalesce_streams": True,
            "timeout": 900,
            "extra_arguments": [f"--ext={_site_predictions.__name__}"],
        }
        client = NotebookClient(
            notebook, kernel_name="python3", resources={"metadata": {"path": folder}}, **options
        )
        try:
            client.execute()
        except CellExecutionError as error:
            raise NotRefreshed(str(error)) from None
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        name = hashlib.sha256(cell.source.encode()).hexdigest()[:8]
        cell.id = f"{name}-{seen[name]}" if seen[name] else name
        seen[name] += 1
        for key in _PASSING:
            cell.metadata.pop(key, None)
        if cell.cell_type == "code":
            _site_predictions.tuck_away(cell)
            _clean_outputs(cell, folder)
    title = {"title": notebook.metadata["title"]} if "title" in notebook.metadata else {}
    notebook.metadata = nbformat.from_dict(METADATA | title | {"markovlab": own})
    notebook.nbformat_minor = 5
    nbformat.validate(notebook)
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("notebooks", nargs="+", type=Path)
    status = 0
    for path in parser.parse_args().notebooks:
        try:
            refresh(path)
            print(f"{path}: {path.stat().st_size // 1024} KB")
        except NotRefreshed as reason:
            print(f"{path} is unchanged: {reason}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
