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
