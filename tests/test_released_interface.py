"""Every name, parameter and flag of a release is still there, and still takes the same calls.

A file in fixtures/interface is what `python tests/test_released_interface.py` printed at that release.
"""

import inspect
import json
import re
import tempfile
from pathlib import Path

import click
import pytest

import markovlab as ml
from markovlab.cli import main

RELEASES = sorted((Path(__file__).parent / "fixtures" / "interface").glob("*.json"))
PROTOCOLS = {"__call__", "__contains__", "__getitem__", "__iter__", "__len__", "__bool__"}


def returned(folder):
    """One of each kind of thing that the public calls give, by the way to get it."""
    car = ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]])
    stay, task = car.stay("S1"), ml.exercise("three-cars", variant=407)
    check = task.check(p1=0.5)
    return {
        "DiscreteChain.fit()": ml.DiscreteChain.fit("SSRRS"),
        "ContinuousChain.fit()": ml.ContinuousChain.fit((["up", "down", "up"], [0, 6, 8], 12)),
        "simulate()": car.simulate(3, "S1"),
        "simulate(paths)": car.simulate(3, "S1", paths=2),
        "equivalent()": car.equivalent("S1"),
        "by_trajectories()": stay.by_trajectories(),
        "trajectory()": stay.by_trajectories().trajectory(0),
        "explain.stationary()": ml.explain.stationary(car),
        "explore()": ml.explore(lambda p=0.5: car, p=(0, 1)),
        "labs.editor()": ml.labs.editor(car),
        "exercise()": task,
        "exercise().check()": check,
        "exercise().check()[]": check["p1"],
        "assign()": ml.assign(None, "three-cars", Path(folder, "week"), count=1, formats="ipynb"),
        "instructor_form()": ml.instructor_form(),
    }


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else re.sub(" at 0x.*", "", repr(p.default))]
        for p in inspect.signature(function).parameters.values()
    ]


def members(name, thing):
    kind = thing if inspect.isclass(thing) else type(thing)
    for member in dir(thing):
        owner = next((base for base in kind.__mro__ if member in vars(base)), kind)
        if owner.__module__.startswith("markovlab") and (member in PROTOCOLS or member[0] != "_"):
            found = inspect.getattr_static(thing, member)
            is_method = inspect.isfunction(found) or isinstance(found, staticmethod | classmethod)
            yield f"{name}.{member}", parameters(getattr(thing, member)) if is_method else None


def surface():
    names = {}
    for prefix, module in (("", ml), ("explain.", ml.explain), ("labs.", ml.labs)):
        for name in module.__all__:
            thing = getattr(module, name)
            names[prefix + name] = parameters(thing) if callable(thing) and name != "MarkovError" else None
            if inspect.isclass(thing):
                names.update(members(prefix + name, thing))
                for base in thing.__mro__[1:]:
                    if base is ValueError or getattr(ml, base.__name__, None) is base:
                        names[f"{prefix}{name} is a {base.__name__}"] = None
    with tempfile.TemporaryDirectory() as folder:
        for name, thing in returned(folder).items():
            names.update(members(name, thing))
    for name, command in main.commands.items():
        given = [p for p in command.params if isinstance(p, click.Argument)]
        names[f"markovlab {name}"] = [[p.name, "POSITIONAL_ONLY", None if p.required else ""] for p in given]
        for option in (p for p in command.params if isinstance(p, click.Option)):
            for flag in option.opts:
                names[f"markovlab {name} {flag}{'' if option.is_flag else ' VALUE'}"] = None
                names |= {f"markovlab {name} {flag} {x}": None for x in getattr(option.type, "choices", ())}
            if option.required:
                names[f"markovlab {name}"].append([option.opts[0], "KEYWORD_ONLY", None])
    return names


def breaks(old, new):
    """Why a call that fitted the old parameters may not fit the new ones."""
    if old is None:
        return []
    if new is None:
        return ["it takes no call"]
    places = {name: place for place, (name, _, _) in enumerate(new)}
    faults = []
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR"):
            faults += [f"{kind} is gone"] * (kind not in [p[1] for p in new])
        elif name not in places:
            faults.append(f"{name} is gone")
        else:
            _, new_kind, new_default = new[places[name]]
            faults += [f"{name} has moved"] * (kind != "KEYWORD_ONLY" and places[name] != place)
            faults += [f"{name} is {new_kind}"] * (new_kind not in (kind, "POSITIONAL_OR_KEYWORD"))
            faults += [f"{name} has another default"] * (default not in (None, new_default))
    known = {name for name, _, _ in old}
    needed = [name for name, kind, default in new if default is None and not kind.startswith("VAR")]
    return faults + [f"{name} is newly required" for name in needed if name not in known]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_the_released_interface_still_holds(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    old, new = json.loads(release.read_text(encoding="utf-8")), surface()
    assert sorted(set(old) - set(new)) == []
    assert {name: faults for name in old if (faults := breaks(old[name], new[name]))} == {}


@pytest.mark.parametrize(
    ("later", "fits"),
    [
        (lambda a, b=1, c=2, *, d=3: None, True),
        (lambda a=0, b=1: None, True),
        (lambda a, c=2, b=1: None, False),
        (lambda a, *, b=1: None, False),
        (lambda a, b=2: None, False),
        (lambda a, b=1, *, c: None, False),
        (lambda x, b=1: None, False),
    ],
)
def test_a_break_is_told_from_an_addition(later, fits):
    assert (not breaks(parameters(lambda a, b=1: None), parameters(later))) is fits


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(found)}" for name, found in sorted(surface().items()))
    print("{\n" + ",\n".join(lines) + "\n}")
