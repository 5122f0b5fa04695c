"""A whole model seen from outside, as one element that is either up or down."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from markovlab.engine._immutable import Immutable
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.engine.stays._stay import Held, Stay
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import shown

Chain = TypeVar("Chain")


class Equivalent(Immutable, Generic[Held, Chain]):
    """Up times and down times as they are in the long run. Get it from ``process.equivalent(up)``.

    Each has its exact law. In the model one up time and the next down time may depend on each other; that
    is lost.
    """

    def __init__(self, model: Held, up: Any, chain: Callable[..., Chain]) -> None:
        self._build_chain = chain
        try:
            self._up = Stay(model, up)
        except MarkovError as error:  # an element has no start to give
            cure = "Choose up states that the model keeps leaving and entering."
            raise MarkovError(str(error).replace("Say where the stay begins: start=...", cure)) from None
        self._down = Stay(model, list(self._up._chain.labels.pick(np.flatnonzero(~self._up._mask))))

    @property
    def up(self) -> Stay[Held]:
        """The time from a recovery to the next failure."""
        return self._up

    @property
    def down(self) -> Stay[Held]:
        """The time from a failure to the next recovery."""
        return self._down

    @property
    def frequency(self) -> Any:
        """Failures per unit of time."""
        return tidy(1 / (self._up.mean + self._down.mean))

    @property
    def availability(self) -> Any:
        """The long-run share of time that the element is up."""
        return tidy(self._up.mean / (self._up.mean + self._down.mean))

    def chain(self) -> Chain:
        """The two-state chain with the same mean times. It keeps the availability, but not the laws."""
        if self._up.mean == 0 or self._down.mean == 0:
            raise MarkovError(
                "the up or the down states take no time, so no rate matches them. Choose other states."
            )
        return self._build_chain([[0, 1 / self._up.mean], [1 / self._down.mean, 0]], ["up", "down"])

    def __repr__(self) -> str:
        values = self._up.mean, self._down.mean, self.availability
        up, down, share = (shown(value, 6) for value in values)
        return f"<Element with mean up time {up}, mean down time {down} and availability {share}>"
