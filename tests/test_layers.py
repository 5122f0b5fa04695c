"""Imports point one way, helpers stay private, and heavy libraries load on first use."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import markovlab as ml

PACKAGE = Path(ml.__file__).parent
LAYERS = ["engine", "files", "explain", "views", "assignments", "cli", "__main__"]
DISPLAY_HOOK = "markovlab.views._display"
MODULES = sorted(
    path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py"
)


def imports(source, package):
    """Every name of ours that the source imports, inside functions and through import_module too."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names):
                found = [alias.name for alias in names]
            case ast.ImportFrom(module, names, level):
                origin = resolve_name("." * level + (module or ""), package)
                found = [f"{origin}.{alias.name}" for alias in names]
            case ast.Call(
                ast.Name("import_module") | ast.Attribute(attr="import_module"), [ast.Constant(name)]
            ):
                found = [name]
            case _:
                found = []
        yield from (name for name in found if name.split(".")[0] == "markovlab")


def height(name):
    """The layer of an imported name. The package as a whole reaches up to assignments."""
    part = [*name.split("."), "assignments"][1]
    home = (ml._HOMES | ml._MODULES).get(part, part)
    return LAYERS.index(home.split(".")[0])


def upward(source, module):
    layer = module.with_suffix("").parts[0]
    names = imports(source, ".".join(["markovlab", *module.parent.parts]))
    return [name for name in names if height(name) > LAYERS.index(layer)]


@pytest.mark.parametrize(
    "source",
    [
        "import markovlab.views._draw",
        "import markovlab",
        "from markovlab import draw",
        "def later():\n from ..explain import stationary",
        "importlib.import_module('markovlab.cli')",
    ],
)
def test_an_upward_import_is_noticed(source):
    assert upward(source, Path("files/_read.py"))


def test_imports_point_one_way():
    found = {
        (module.as_posix(), name)
        for module in MODULES
        for name in upward((PACKAGE / module).read_text(encoding="utf-8"), module)
        if not (module.parts[0] == "engine" and name.startswith(DISPLAY_HOOK))
    }
    assert not found


def test_every_module_but_the_command_line_is_private():
    assert [module.as_posix() for module in MODULES if not module.name.startswith("_")] == ["cli.py"]


def loaded_by(code):
    program = f"{code}\nimport sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", program], text=True).split())


def test_solving_a_chain_loads_only_the_engine():
    loaded = loaded_by("import markovlab as ml; ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]]).stationary()")
    assert not loaded & {"matplotlib", "sympy", "networkx", "ipywidgets", "IPython"}
    assert {name.split(".")[1] for name in loaded if name.startswith("markovlab.")} == {"engine"}


def test_the_command_line_loads_no_library_before_it_has_a_command():
    assert not loaded_by("import markovlab.cli") & {"numpy", "pandas", "nbformat", "jupyterlab"}
