"""p at given steps or times, and its sum up to a horizon, for a chain in any arithmetic."""

from typing import Any

import numpy as np

from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.core._transient import after_steps, after_times, integrated, summed_steps
from markovlab.engine.numerics._arithmetic import as_array
from markovlab.wording._fractions import is_symbolic


def evolve(chain: JumpChain, times: list[Any], start: np.ndarray) -> np.ndarray:
    """One row of probabilities for each step or time."""
    if chain.kind == "discrete":
        return after_steps(chain.matrix(), start, times)
    if _needs_formulas(times, start):
        return _formulas(chain, times, start, integral=False)
    return after_times(
        chain.weights.astype(float, copy=False), start.astype(float), np.array(times, dtype=float)
    )


def occupy(chain: JumpChain, horizon: Any, start: np.ndarray) -> np.ndarray:
    """The mean time in each state up to the horizon."""
    if chain.kind == "discrete":
        return summed_steps(chain.matrix(), start, horizon)
    if _needs_formulas([horizon], start):
        return _formulas(chain, [horizon], start, integral=True)[0]
    return integrated(chain.weights.astype(float, copy=False), start.astype(float), horizon)


def _needs_formulas(times: list[Any], start: np.ndarray) -> bool:
    """Whether the model, the times or the start hold symbols."""
    return set(map(type, times)) != {float} or (start.dtype == object and any(map(is_symbolic, start)))


def _formulas(chain: JumpChain, times: list[Any], start: np.ndarray, integral: bool) -> np.ndarray:
    import sympy

    from markovlab.engine.numerics._closed_form import closed_form

    t = sympy.Dummy("t")
    forms = closed_form(chain.exact().matrix(), as_array(start, "exact"), t, integral)
    return np.array([[form.subs(t, time) for form in forms] for time in as_array(times, "symbolic")])
