"""What costs on a chain come to."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.engine.numerics._arithmetic import is_negative
from markovlab.wording._errors import MarkovError
from markovlab.wording._number_format import plain

_MOST_CLASSES = 40  # whose averages are found


@dataclass
class Costs:
    reward: Any
    averages: list[Any]  # for a step or a unit of time, in each closed class
    average: Any = None  # from the start, or from anywhere if that makes no difference
    total: Any = None  # from the start, up to the time asked for
    targets: list[Hashable] | None = None
    until: np.ndarray | None = None
    discount: dict[str, Any] | None = None  # the factor or the rate, by its name
    discounted: np.ndarray | None = None


def find_costs(reward: Any, start: Any, at: Any, targets: list[Hashable], discount: Any) -> Costs:
    """With no targets, a chain that ends in states that cost nothing is followed to its end."""
    record = record_of(reward.model)
    firsts = [{record.labels.states[members[0]]: 1} for members in record.closed[:_MOST_CLASSES]]
    costs = Costs(reward, [reward.average(first) for first in firsts])
    if start is not None or len(record.closed) == 1:
        costs.average = reward.average(start)
    if at is not None:
        costs.total = reward.total(at, start)
    ends = np.concatenate(record.closed)
    if (
        not targets
        and len(record.transient)
        and all(x == 0 for x in [*costs.averages, *reward.states.iloc[ends]])
    ):
        targets = list(record.labels.pick(ends))
    if targets:
        costs.targets, costs.until = targets, reward.until(targets).to_numpy()
    if discount is not None:
        costs.discount = {"factor" if record.kind == "discrete" else "rate": discount}
        _check_discount(discount, record.kind == "discrete")
        costs.discounted = reward.discounted(**costs.discount).to_numpy()
    return costs


def _check_discount(discount: Any, steps: bool) -> None:
    if is_negative(discount) or (discount == 1 or is_negative(1 - discount) if steps else discount == 0):
        wanted = (
            "what 1 is worth a step later, from 0 to below 1" if steps else "a rate above 0, such as 0.05"
        )
        raise MarkovError(f"--discount is {plain(discount)}. Give {wanted}.")
