"""Rosters and assignments for the tests of assigning and grading. Every name is made up."""

import csv
import io
import json
import shutil
import zipfile
from pathlib import Path

import pytest

import markovlab as ml


@pytest.fixture
def table(tmp_path):
    """Writes lines to a file, and gives its path."""

    def write(*lines, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes("\n".join([*lines, ""]).encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def rows():
    def read(path):
        with Path(path).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture(scope="session")
def contents():
    def read(folder):
        return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()}

    return read


@pytest.fixture(scope="session")
def _made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    lines = [
        "name,group,record book,variant",
        "Ann Mary Lee,A,19-0000,1",
        "Bob Ray,A,19-0407,2",
        "Иванов Иван Ильич,A,19-0555,3",
        "Иванов Иван Ильич,B,19-0999,4",
    ]
    (folder / "roster.csv").write_text("\n".join(lines), encoding="utf-8")
    ml.assign(folder / "roster.csv", "three-cars,airport-arrivals", folder / "hw", formats="ipynb")
    return folder / "hw"


@pytest.fixture
def homework(_made, tmp_path):
    """Four students with known variants of three-cars and airport-arrivals, as notebooks."""
    return shutil.copytree(_made, tmp_path / "hw")


@pytest.fixture(scope="session")
def returned():
    """A student's notebook with answers typed in, as bytes. `answers` is by "2_p1", as its variables are."""

    def fill(folder, file, answers):
        notebook = json.loads((folder / f"students/{file}.ipynb").read_bytes())
        lines = [f"answer_{name} = {json.dumps(str(text))}" for name, text in answers.items()]
        notebook["cells"].append({"cell_type": "code", "source": "\n".join(lines)})
        return json.dumps(notebook).encode()

    return fill


@pytest.fixture(scope="session")
def packed():
    """A ZIP archive of {name: content}, or of {name: (content, (year, month, day, hour, minute))}."""

    def pack(files):
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, file in files.items():
                data, when = file if isinstance(file, tuple) else (file, (1980, 1, 1, 0, 0))
                archive.writestr(zipfile.ZipInfo(name, (*when, 0)), data)
        return content.getvalue()

    return pack
