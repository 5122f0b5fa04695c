"""Starting JupyterLab on a working copy of the course."""

import os
import sqlite3
import sysconfig
import warnings
from collections.abc import Sequence
from pathlib import Path

import nbformat
from nbformat.sign import NotebookNotary

from markovlab.pack._working_copy import COURSE_RECORD, course_files
from markovlab.wording._errors import MarkovError

FIRST_NOTEBOOK = "00-start-here.ipynb"


def split_arguments(arguments: Sequence[str]) -> tuple[Path, list[str]]:
    """The working folder and JupyterLab's options, from a command line that has them in any order."""
    folders, options = [], []
    for previous, argument in zip(["", *arguments], arguments, strict=False):
        if argument.startswith("-") or _awaits_value(previous):
            options.append(argument)
        else:
            folders.append(argument)
    if len(folders) > 1:
        raise MarkovError(f"give one folder, not {' and '.join(folders)}. Put a name with spaces in quotes.")
    if folders:
        folder = Path(os.path.expanduser(folders[0]))
    else:
        folder = Path("." if Path(COURSE_RECORD).exists() else "markovlab-course")
    return folder.absolute(), options


def _awaits_value(argument: str) -> bool:
    if not argument.startswith("-") or "=" in argument:
        return False
    from jupyter_server.serverapp import flags
    from jupyterlab.labapp import LabApp

    return argument.lstrip("-") not in {*flags, *LabApp.flags}


def trust_course() -> None:
    """Sign the notebooks as they came, so that Jupyter shows their saved outputs in full.

    A signature is of the content: it holds for every untouched copy, and for no edited one.
    """
    try:
        with NotebookNotary() as notary:
            for name, content in course_files().items():
                if name.endswith(".ipynb"):
                    notary.sign(nbformat.reads(content.decode("utf-8"), as_version=4))
    except (OSError, sqlite3.Error) as error:
        warnings.warn(f"some saved outputs may not show until you run their cells: {error}", stacklevel=1)


def launch(folder: Path, options: list[str]) -> None:
    """Run JupyterLab until it is stopped. The token and the address are left to Jupyter."""
    # This environment's kernel and commands come first, even where it was never activated.
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)])
    from jupyterlab.labapp import LabApp

    given = {option.partition("=")[0].rpartition(".")[2].lstrip("-") for option in options}
    ours = []
    if not given & {"root_dir", "notebook_dir", "notebook-dir"}:
        ours.append(f"--ServerApp.root_dir={folder}")
    if "default_url" not in given:
        ours.append(f"--LabApp.default_url=/lab/tree/{FIRST_NOTEBOOK}")
    LabApp.launch_instance(ours + options)
