"""Chains whose states stand in a row, with jumps between neighbours only."""

import math
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.inputs._labels import Labels, is_list
from markovlab.engine.inputs._matrices import SPARSE_FROM, Square
from markovlab.engine.inputs._scalars import nonnegative
from markovlab.engine.models._chains import ContinuousChain
from markovlab.engine.numerics._arithmetic import arithmetic_of, as_array, filled, tidy
from markovlab.engine.numerics._limits import EXACT_STATES, check_exact
from markovlab.engine.numerics._structure import row_sums
from markovlab.wording._errors import MarkovError

_PIECE = 1000  # this many mantissas multiply to at least 2**-1000, which a float still holds


def _read_rates(rates: Any, name: str) -> np.ndarray:
    if not is_list(rates):
        raise MarkovError(f"{name} is {rates!r:.40}. Give a list with one rate for each pair of neighbours.")
    if not isinstance(rates, np.ndarray):
        rates = list(rates)
        plain = set(map(type, rates)) <= {int, float, np.float64}
        rates = np.fromiter(rates, dtype=float if plain else object, count=len(rates))
    if (
        rates.ndim != 1
        or rates.dtype.kind not in "iuf"
        or not 0 <= rates.min(initial=0) <= rates.max(initial=0) < np.inf
    ):
        for place, rate in enumerate(rates):
            nonnegative(rate, f"{name}[{place}]")
    return rates.astype(float if rates.dtype.kind in "iuf" else object)


def _product_formula(births: np.ndarray, deaths: np.ndarray) -> np.ndarray:
    """What elimination comes to in a row of states: products of births over products of deaths.

    Mantissas and powers of two are kept apart, so that nothing overflows. So are births and deaths, because
    the rounding of one ratio, repeated 100,000 times, would add up.
    """
    shares, scales = np.ones(len(births) + 1), [(slice(0, 1), 0)]
    carried, carried_power = np.ones(2), 0
    for low in range(0, len(births), _PIECE):
        mantissas, powers = np.frexp([births[low : low + _PIECE], deaths[low : low + _PIECE]])
        mantissas[:, 0] *= carried
        products = np.cumprod(mantissas, axis=1)
        ratios, more = np.frexp(products[0] / products[1])
        climb = np.cumsum(powers[0] - powers[1], dtype=np.int32)
        here, top = slice(low + 1, low + 1 + _PIECE), int((climb + more).max())
        shares[here] = np.ldexp(ratios, climb + more - top)
        scales.append((here, carried_power + top))
        carried, rest = np.frexp(products[:, -1])
        carried_power += int(climb[-1] + rest[0] - rest[1])
    highest = max(power for _, power in scales)
    for here, power in scales:
        shares[here] *= math.ldexp(1, power - highest)
    shares /= shares.sum()
    return shares


def _in_a_row(zeros: np.ndarray, births: np.ndarray, deaths: np.ndarray) -> np.ndarray:
    lower = np.arange(len(births))
    zeros[lower, lower + 1], zeros[lower + 1, lower] = births, deaths
    return zeros


class BirthDeath(ContinuousChain):
    """A birth and death process. ``births[k]`` leads from state k to k + 1, and ``deaths[k]`` leads back.

    >>> BirthDeath([1, 2], [4, 3]).exact().stationary().tolist()
    [Fraction(12, 17), Fraction(3, 17), Fraction(2, 17)]
    """

    def __init__(
        self, births: Iterable[Any], deaths: Iterable[Any], states: Iterable[Hashable] | None = None
    ) -> None:
        self._given = up, down = _read_rates(births, "births"), _read_rates(deaths, "deaths")
        if len(up) != len(down):
            raise MarkovError(
                f"there are {len(up)} births and {len(down)} deaths. Give one of each for every pair of "
                "neighbours: births[k] leads from state k to k + 1, and deaths[k] leads back."
            )
        self._labels = Labels(range(len(up) + 1) if states is None else states, len(up) + 1)
        self._arithmetic = arithmetic_of([*up, *down]) if object in (up.dtype, down.dtype) else "float"
        if self._arithmetic != "float":
            check_exact(self._labels.size)
        self._births, self._deaths = up, down
        if object in (up.dtype, down.dtype):
            self._births, self._deaths = as_array(up, self._arithmetic), as_array(down, self._arithmetic)

    @property
    def births(self) -> tuple[Any, ...]:
        """The rates from each state to the next."""
        return tuple(self._births.tolist())

    @property
    def deaths(self) -> tuple[Any, ...]:
        """The rates of the same arrows backwards."""
        return tuple(self._deaths.tolist())

    @cached_property
    def _record(self) -> JumpChain:  # type: ignore[override]
        size, typed = self._labels.size, None
        if size <= EXACT_STATES and any(rates.dtype == object for rates in self._given):
            typed = _in_a_row(np.zeros((size, size), dtype=object), *self._given)
        if self._arithmetic == "float" and size > SPARSE_FROM:
            from scipy import sparse

            weights = sparse.diags_array([self._births, self._deaths], offsets=[1, -1], format="csr")
        else:
            weights = _in_a_row(filled(0, self._arithmetic, size, size), self._births, self._deaths)
        diagonal = 0 - tidy(row_sums(weights))
        return JumpChain.of(self.kind, Square(weights, diagonal, self._labels, self._arithmetic, typed))

    def exact(self) -> "BirthDeath":
        """The same process in rationals."""
        if self._arithmetic != "float":
            return self
        check_exact(self._labels.size)
        births, deaths = (as_array(rates, "exact") for rates in self._given)
        result = BirthDeath(births, deaths, self.states)
        result._arithmetic = "exact"  # a single state has no rate to tell it by
        return result

    def stationary(self) -> pd.Series:
        """pₖ is proportional to the product of the births over the product of the deaths up to k."""
        if self._arithmetic != "float" or not (self._births.all() and self._deaths.all()):
            return super().stationary()
        return self._labels.series(_product_formula(self._births, self._deaths))
