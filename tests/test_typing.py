"""What a user's editor and type checker see. CI runs this against the installed wheel too."""

import re
import subprocess
import sys

import jedi
import pytest

import markovlab as ml

TYPES = {
    "car": "DiscreteChain",
    "car.exact()": "DiscreteChain",
    "car.embedded()": "DiscreteChain",
    "car.is_reversible()": "bool",
    "car.simulate(3, 'S1')": "Path",
    "car.simulate(3, 'S1', paths=2)": "Paths",
    "car.stay('S1').by_trajectories().stay.model": "DiscreteChain",
    "car.equivalent('S1').chain()": "ContinuousChain",
    "ml.DiscreteChain.fit('SSR')": "FittedDiscreteChain",
    "ml.BirthDeath([1], [2]).stay(0).model": "BirthDeath",
    "ml.PoissonFlow(1).chain(3)": "BirthDeath",
    "ml.explain.stationary(car)": "Solution",
    "ml.labs.kolmogorov(car)": "Lab",
    "ml.exercise('three-cars').variant": "str",
}


def test_mypy_infers_the_real_types_and_notices_a_wrong_name(tmp_path):
    lines = ["import markovlab as ml", "car = ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]])"]
    lines += [f"reveal_type({code})" for code in TYPES] + ["ml.DiscreetChain", "car.stationery()"]
    (tmp_path / "script.py").write_text("\n".join(lines))
    # Other libraries are left unread, which saves a minute.
    settings = "[mypy]\nfollow_imports = skip\n[mypy-markovlab.*]\nfollow_imports = silent\n"
    (tmp_path / "mypy.ini").write_text(settings)
    said = subprocess.run(
        [sys.executable, "-m", "mypy", "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert re.findall(r'Revealed type is "(?:[\w.]+\.)?(\w+)"', said.stdout) == list(TYPES.values()), (
        said.stdout
    )
    assert re.findall(r'has no attribute "(\w+)"', said.stdout) == ["DiscreetChain", "stationery"]


@pytest.mark.parametrize(
    "name", ["", *(name for name in ml.__all__ if hasattr(getattr(ml, name), "__path__"))]
)
def test_an_editor_completes_every_public_name(name, tmp_path, monkeypatch):
    monkeypatch.setattr(jedi.settings, "cache_directory", str(tmp_path))
    code = f"import markovlab as ml\nml.{name}{'.' if name else ''}"
    script = jedi.Script(code, project=jedi.Project(tmp_path), environment=jedi.InterpreterEnvironment())
    assert set((getattr(ml, name) if name else ml).__all__) <= {found.name for found in script.complete()}
