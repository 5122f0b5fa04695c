"""The base of everything that users hold: it cannot be changed, and says so when memory runs out."""

from collections.abc import Callable
from functools import cached_property, wraps
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

from markovlab.wording._errors import MarkovError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def within_memory(work: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """The same function, but running out of memory is a MarkovError."""

    @wraps(work)
    def guarded(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        try:
            return work(*args, **kwargs)
        except MemoryError:
            pass  # a notebook keeps the last traceback, and this one holds the arrays that filled the memory
        what = work.__qualname__.removesuffix(".__init__").rpartition(".")[2]
        raise MarkovError(
            f"the computer ran out of memory in {what}(). Use fewer states, times or paths, give a large "
            "model as a scipy.sparse matrix, or close other notebooks."
        )

    return guarded


def _guarded(member: Any) -> Any:
    if isinstance(member, FunctionType):
        return within_memory(member)
    if isinstance(member, staticmethod | classmethod):
        return type(member)(within_memory(member.__func__))
    if isinstance(member, property) and member.fget:
        return member.getter(within_memory(member.fget))
    if isinstance(member, cached_property):
        member.func = within_memory(member.func)
    return member


class Immutable:
    """Refuses assignment to public attributes; private ones hold the data and what is computed lazily.

    The constructor and every public method and property of a subclass are put ``within_memory``.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        members: dict[str, Any] = {}
        for base in reversed(cls.__mro__[:-1]):
            if base is cls or not issubclass(base, Immutable):  # a mixin has not been through here
                members |= vars(base)
            else:
                members = {name: member for name, member in members.items() if name not in vars(base)}
        for name, member in members.items():
            is_public = not name.startswith("_") or name in ("__init__", "__call__", "__getitem__")
            if is_public and (guarded := _guarded(member)) is not member:
                setattr(cls, name, guarded)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a {type(self).__name__} is immutable. Build a new one to change {name}.")
        super().__setattr__(name, value)
