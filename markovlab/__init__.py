"""Markov models for learning and teaching. The public names are those in ``__all__``."""

# Each name loads on first use, so that solving a chain never waits for matplotlib or sympy. They are listed
# once, in __init__.pyi, which is not read until then either.
_homes: dict[str, str] = {}


def _read_homes() -> dict[str, str]:
    if not _homes:
        import ast

        with open(f"{__path__[0]}/__init__.pyi", encoding="utf-8") as stub:
            imports = [line for line in ast.parse(stub.read()).body if isinstance(line, ast.ImportFrom)]
        _homes.update({name.name: str(line.module) for line in imports for name in line.names})
    return _homes


def __getattr__(name: str) -> object:
    if name == "__all__":
        return list(_read_homes())
    if name not in _read_homes():
        raise AttributeError(f"module 'markovlab' has no attribute {name!r}")
    if _homes[name].rpartition(".")[2].startswith("_"):
        return getattr(__import__(_homes[name], fromlist=[name]), name)
    return __import__(f"{_homes[name]}.{name}", fromlist=["__name__"])


def __dir__() -> list[str]:
    return list(_read_homes())
