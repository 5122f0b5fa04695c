"""What is declared, what is pinned and what is imported agree."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions, requires
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
FOR_USERS = [
    Requirement(line) for line in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["teach"]
]


def test_binder_pins_every_requirement_by_name_and_version():
    lines = (ROOT / "binder" / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = dict(re.fullmatch(r"([\w.-]+)==([\w.]+)", line).groups() for line in lines if line[0] != "#")
    unmet = [need for need in FOR_USERS if pins.get(canonicalize_name(need.name), "0") not in need.specifier]
    assert not unmet, "run tools/pin.sh"


def test_every_imported_library_is_declared():
    imported = set()
    for path in (ROOT / "markovlab").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    declared = {canonicalize_name(need.name) for need in FOR_USERS}
    owners = packages_distributions()
    libraries = imported - sys.stdlib_module_names - {"markovlab"}
    assert not {name for name in libraries if not declared & set(map(canonicalize_name, owners[name]))}


def test_pyodide_is_asked_for_no_server_and_no_kernel():
    pyodide = {"sys_platform": "emscripten", "platform_system": "Emscripten", "extra": ""}
    waiting, found = list(PROJECT["dependencies"]), set()
    while waiting:
        need = Requirement(waiting.pop())
        name = canonicalize_name(need.name)
        if name not in found and (not need.marker or need.marker.evaluate(pyodide)):
            found.add(name)
            waiting += requires(name) or []
    assert {"numpy", "ipywidgets"} <= found
    assert not found & {"pyzmq", "tornado", "ipykernel", "jupyter-server", "jupyterlab"}
