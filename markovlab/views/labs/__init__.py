"""The labs of the course, reached as ``ml.labs``. Each takes a function that builds the model, and ranges.

Every module of this package adds the names in its ``__all__``.
"""

from importlib import import_module as _import_module
from pkgutil import iter_modules as _iter_modules

__all__: list[str] = []

for _found in _iter_modules(__path__):
    _module = _import_module(f"{__name__}.{_found.name}")
    for _name in getattr(_module, "__all__", ()):
        globals()[_name] = getattr(_module, _name)
        __all__.append(_name)
