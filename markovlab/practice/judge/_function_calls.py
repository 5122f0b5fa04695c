"""Calling a student's function so that nothing it does can hang the notebook or spoil the next call."""

import ast
import contextlib
import copy
import inspect
import io
import linecache
import sys
import textwrap
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from types import FrameType
from typing import Any

import numpy as np

PATIENCE = 2.0  # seconds of the processor's time for one call; the inputs need a thousandth of that


class Endless(BaseException):
    """Stops a loop. It is no Exception, so the function's own ``except Exception`` lets it through."""


class _Sink(io.TextIOBase):
    used = False

    def write(self, text: str) -> int:
        self.used = True
        return len(text)


@dataclass(frozen=True)
class Call:
    """What came of one call, and the arguments as the function left them."""

    result: Any
    error: BaseException | None
    arguments: Sequence[Any]
    printed: bool


def _home(function: Callable[..., Any]) -> dict[str, Any] | None:
    """The names of the notebook or the module in which a function was written."""
    return getattr(inspect.unwrap(getattr(function, "func", function)), "__globals__", None)


@contextlib.contextmanager
def calling(function: Callable[..., Any]) -> Iterator[Callable[..., Call]]:
    """A way to call the function on copies of its arguments, silently and for a limited time.

    The clock is read from a trace of the function's own lines, which needs neither a thread nor a signal.
    """
    home, sink, lines, overdue, deadline = _home(function), _Sink(), 0, 0, 0.0

    def on_line(frame: FrameType, event: str, argument: Any) -> Any:
        nonlocal lines, overdue
        lines += 1
        if event == "line" and (overdue or not lines % 31) and time.process_time() > deadline:
            overdue += 1
            # Raising ends the trace, so wait for a loop's head, where no bare ``except:`` in it can catch.
            head = linecache.getline(frame.f_code.co_filename, frame.f_lineno).split()[:1]
            if head == ["while"] or overdue > 100:
                raise Endless
        return on_line

    def on_call(frame: FrameType, event: str, argument: Any) -> Any:
        return on_line if frame.f_globals is home else None

    def call(arguments: Sequence[Any], *shared: Any) -> Call:
        nonlocal deadline, overdue
        copies, tracer = copy.deepcopy(arguments), sys.gettrace()
        deadline, overdue = time.process_time() + PATIENCE, 0
        sys.settrace(on_call)
        try:
            return Call(function(*copies, *shared), Endless() if overdue else None, copies, sink.used)
        except (Exception, Endless, SystemExit) as error:  # noqa: BLE001 (the verdict reports it)
            return Call(None, error, copies, sink.used)
        finally:
            sys.settrace(tracer)

    with contextlib.redirect_stdout(sink), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield call


def own_line(function: Callable[..., Any], error: BaseException) -> tuple[int, str] | None:
    """The number and the text of the last of the student's lines that an exception passed."""
    home = _home(function)
    frames = [
        (frame, line) for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_globals is home
    ]
    if not frames:
        return None
    frame, line = frames[-1]
    return line, linecache.getline(frame.f_code.co_filename, line).strip()


def _tree(function: Callable[..., Any]) -> ast.AST | None:
    try:
        return ast.parse(textwrap.dedent(inspect.getsource(function)))
    except (OSError, TypeError, SyntaxError):
        return None


def has_gap(function: Callable[..., Any]) -> bool:
    """Whether a ``...`` still stands in the function, other than as an index or in a type."""
    if (tree := _tree(function)) is None:
        return any(item is ... for item in getattr(getattr(function, "__code__", None), "co_consts", ()))
    indices = [node.slice for node in ast.walk(tree) if isinstance(node, ast.Subscript)]
    spared = {part for index in indices for part in ast.walk(index) if isinstance(index, ast.Tuple)}
    return any(
        isinstance(node, ast.Constant) and node.value is ... and node not in spared for node in ast.walk(tree)
    )


def unused_parameters(function: Callable[..., Any]) -> list[str]:
    """The parameters that the function never reads."""
    if (tree := _tree(function)) is None:
        return []
    read = {
        node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)
    }
    read |= {getattr(node.target, "id", "") for node in ast.walk(tree) if isinstance(node, ast.AugAssign)}
    return [name for name in inspect.signature(function).parameters if name not in read]
