"""Running an exercise's solver.py, and telling its author where it went wrong."""

import math
import traceback
from collections.abc import Mapping
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from markovlab.engine.inputs._scalars import scalar
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import is_symbolic


class SolverFault(MarkovError):
    """A mistake in the solver itself, which no other variant would cure."""


class Solver:
    def __init__(self, path: Path, source: str) -> None:
        self._file, self.name = str(path), f"{path.parent.name}/{path.name}"
        self._module = ModuleType("solver")  # not imported, so nothing is cached or written beside it
        self._module.__file__ = self._file
        try:
            exec(compile(source, self._file, "exec"), vars(self._module))
        except Exception as error:  # an instructor's code may raise anything
            raise self._fault(error) from error
        if not self.has("solve"):
            raise SolverFault(f"{self.name} has no function solve(v). Add one that returns the answers.")

    def has(self, function: str) -> bool:
        return callable(getattr(self._module, function, None))

    def _place(self, error: Exception) -> str:
        lines = [
            frame.lineno
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename == self._file
        ]
        if isinstance(error, SyntaxError) and error.filename == self._file:
            lines.append(error.lineno)
        return f"{self.name}, line {lines[-1]}" if lines and lines[-1] else self.name

    def _fault(self, error: Exception) -> SolverFault:
        cause = str(error.msg if isinstance(error, SyntaxError) else error).rstrip(".")
        return SolverFault(f"{self._place(error)}: {type(error).__name__}: {cause}. Correct the solver.")

    def call(self, function: str, *arguments: Any) -> dict[str, Any]:
        """What a function returns; nothing if it is absent. Numbers that make no model raise MarkovError."""
        if not self.has(function):
            return {}
        try:
            result = getattr(self._module, function)(*arguments)
        except MarkovError:
            raise
        except ArithmeticError as error:
            cause = "a division by zero" if isinstance(error, ZeroDivisionError) else "too large a number"
            raise MarkovError(f"its numbers lead to {cause} ({self._place(error)}). Change them.") from error
        except Exception as error:  # as above
            raise self._fault(error) from error
        return {} if result is None and function == "draw" else self.mapping(result, f"{function}()")

    def mapping(self, result: Any, what: str) -> dict[str, Any]:
        if not isinstance(result, Mapping | pd.Series):
            raise SolverFault(
                f'{self.name}: {what} gives {result!r:.40}. Give a dictionary, such as {{"p": p}}.'
            )
        return {str(name): value for name, value in result.items()}

    def number(self, value: Any, what: str) -> Fraction | float:
        """A Fraction where the solver's result is exact, and else a float."""
        if isinstance(value, Integral):
            return Fraction(int(value))
        if isinstance(value, float) and not math.isfinite(value):
            raise MarkovError(f"{what} is {value}, not a finite number. Change the variant's numbers.")
        try:
            number = scalar(value, what)
        except MarkovError as error:
            raise SolverFault(f"{self.name}: {error}") from None
        if is_symbolic(number) and not number.is_number:
            raise SolverFault(f"{self.name}: {what} is the formula {number}. Give a number.")
        return number if isinstance(number, Fraction) else float(number)
