"""Helpers stay private, and heavy libraries load on first use. import-linter holds the layers."""

import ast
import subprocess
import sys
from pathlib import Path

import markovlab as ml

PACKAGE = Path(ml.__file__).parent
TREES = {
    path.relative_to(PACKAGE): ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")
}


def test_every_module_is_private():
    assert [path.as_posix() for path in TREES if not path.name.startswith("_")] == []


def private_members(tree):
    """Those that the tree defines, and those that it reads of anything but `self`."""
    defined, read = set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef):
            defined |= {getattr(part, "name", "") for part in node.body}
            defined |= {part.target.id for part in node.body if isinstance(part, ast.AnnAssign)}
        elif isinstance(node, ast.Attribute):
            (defined if getattr(node.value, "id", "") == "self" else read).add(node.attr)
    return ({name for name in names if name[:1] == "_" and name[:2] != "__"} for names in (defined, read))


def test_no_private_member_of_the_engine_is_read_outside_it():
    """A layer may have a member of the same name itself; the record's own names are never allowed."""
    defined, read = {}, {}
    for path, tree in TREES.items():
        for found, names in zip((defined, read), private_members(tree), strict=True):
            found.setdefault(path.parts[0], set()).update(names)
    engine = defined["engine"] - {"_repr_mimebundle_"}
    assert {"_record", "_labels", "_timing", "_arithmetic"} <= engine
    for layer in read.keys() - {"engine"}:
        own = defined[layer] - {"_record", "_labels", "_timing", "_arithmetic"}
        assert not read[layer] & engine - own, layer


def loaded_by(code):
    program = f"{code}\nimport sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", program], text=True).split())


def test_importing_the_package_loads_nothing_else():
    assert loaded_by("import markovlab") - loaded_by("") == {"markovlab"}


def test_solving_a_chain_loads_only_the_engine():
    loaded = loaded_by("import markovlab as ml; ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]]).stationary()")
    assert not loaded & {"matplotlib", "sympy", "scipy", "networkx", "ipywidgets", "IPython", "babel"}
    assert {name.split(".")[1] for name in loaded if name.startswith("markovlab.")} == {"engine", "wording"}


def test_the_command_line_loads_no_library_before_it_has_a_command():
    assert not loaded_by("import markovlab.cli") & {"numpy", "pandas", "nbformat", "jupyterlab"}
