"""Markov models for learning and teaching. The public names are those in ``__all__``."""

from importlib import import_module
from typing import Any

# Each name loads on first use, so that solving a chain never waits for matplotlib or sympy.
_HOMES = {
    "MarkovError": "engine._errors",
    "DiscreteChain": "engine._discrete",
    "ContinuousChain": "engine._continuous",
    "BirthDeath": "engine._birth_death",
    "InhomogeneousChain": "engine._inhomogeneous",
    "InhomogeneousContinuousChain": "engine._inhomogeneous",
    "PoissonFlow": "engine._poisson",
    "SemiMarkovProcess": "engine._semi_markov",
    "Exponential": "engine._laws",
    "Erlang": "engine._laws",
    "GeneralizedErlang": "engine._laws",
    "Fixed": "engine._laws",
    "Remainder": "engine._laws",
    "Stay": "engine._stay",
    "read_chain": "files._chains",
    "write_chain": "files._chains",
    "draw": "views._draw",
    "explore": "views._explore",
    "exercise": "assignments._self_check",
    "assign": "assignments._assign",
    "grade": "assignments._grade",
    "instructor_form": "assignments._form",
}
_MODULES = {"explain": "explain", "labs": "views.labs"}

__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"markovlab.{_HOMES[name]}"), name)
    if name in _MODULES:
        return import_module(f"markovlab.{_MODULES[name]}")
    raise AttributeError(f"module 'markovlab' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
