"""What every form of state elimination offers."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np


class Elimination(Protocol):
    """Products with G. The argument is a vector or a matrix, with no negative entry."""

    def solve(self, column: np.ndarray) -> np.ndarray:
        """G b."""

    def solve_left(self, row: np.ndarray) -> np.ndarray:
        """r G."""


Method = Callable[[Any, np.ndarray], Elimination]  # from the weights and the leak

_ONE_CALL = 10**10  # multiplications: about a second


def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a @ b for matrices or stacks of them, some rows at a time, since compiled code does not hear Ctrl-C."""
    if a.size * b.shape[-1] <= _ONE_CALL:
        return a @ b
    pieces = np.array_split(a, min(a.size * b.shape[-1] // _ONE_CALL + 1, a.shape[-2]), axis=-2)
    return np.concatenate([piece @ b for piece in pieces], axis=-2)
