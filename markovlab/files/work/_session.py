"""Whether a person is working in this kernel, where, and so in which store."""

import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

from markovlab.files.work._store import Store

SETTING = "MARKOVLAB_WORK"
_store_in = cache(Store)
_attended: list[Path] = []  # the kernel's first folder, once a person has run a cell


def _shell() -> Any:
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def running_cell() -> dict[str, Any]:
    """The request to run a cell that the kernel is serving, or nothing."""
    kernel = getattr(_shell(), "kernel", None)
    request = kernel.get_parent() if kernel else {}
    return request if request.get("header", {}).get("msg_type") == "execute_request" else {}


def in_jupyter() -> bool:
    """Whether JupyterLab or Notebook 7 is running this cell."""
    return {"cellId", "deletedCells"} <= set(running_cell().get("metadata", {}))


def forgetful_host() -> str:
    """The name of the service, if this is one that erases its files after a visit."""
    if "google.colab" in sys.modules:
        return "Colab"
    return "Binder" * any(f"BINDER_{name}" in os.environ for name in ("LAUNCH_HOST", "REPO_URL", "REQUEST"))


def notebook_name() -> str:
    """The file of this kernel's notebook, where the front end tells it."""
    path = os.environ.get("JPY_SESSION_NAME") or getattr(_shell(), "user_ns", {}).get(
        "__vsc_ipynb_file__", ""
    )
    return Path(path).name if path.endswith(".ipynb") else ""


def current_store() -> Store | None:
    """The store beside the notebook. Scripts and programs that run notebooks name no cells, and get none."""
    if setting := os.environ.get(SETTING):
        return None if setting.lower() == "off" else _store_in(Path(setting).expanduser().absolute())
    if not _attended and {"cellId", "colab"} & set(running_cell().get("metadata", {})):
        _attended.append(Path(_shell().starting_dir))
    return _store_in(_attended[0]) if _attended else None
