"""The worked solutions that go with a report."""

from typing import Any

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.explain.methods._absorption import absorption
from markovlab.explain.methods._classes import classes
from markovlab.explain.methods._distribution import distribution
from markovlab.explain.methods._hitting import hitting_times
from markovlab.explain.methods._limit import limit
from markovlab.explain.methods._reward_average import reward_average
from markovlab.explain.methods._reward_discounted import reward_discounted
from markovlab.explain.methods._reward_total import reward_total
from markovlab.explain.methods._reward_until import reward_until
from markovlab.explain.methods._stationary import stationary
from markovlab.explain.pages._solution import Solution
from markovlab.explain.report._results import Results


def as_solution(results: Results, lang: str) -> Any:
    model = results.model
    parts = [classes(model, lang=lang)]
    record = record_of(model)
    if len(results.closed) == 1 and (results.times is None or len(record.closed[0]) > 1):
        parts.append(stationary(model, lang=lang))
    if results.times is not None:
        if len(results.closed) > 1:
            parts.append(absorption(model, lang=lang))
        recurrent = record.labels.pick(np.concatenate(record.closed))
        parts.append(hitting_times(model, list(recurrent), lang=lang))
    if len(results.closed) > 1 and results.start is not None:
        parts.append(limit(model, results.start, lang=lang))
    elif len(results.closed) > 1 and any(len(members) > 1 for members in record.closed):
        parts.append(stationary(model, lang=lang))
    if results.at is not None:
        parts.append(distribution(model, results.at, results.start, lang=lang))
    if costs := results.costs:
        if costs.average is not None:
            parts.append(reward_average(costs.reward, results.start, lang=lang))
        if costs.total is not None:
            parts.append(reward_total(costs.reward, results.at, results.start, lang=lang))
        if costs.targets:
            parts.append(reward_until(costs.reward, costs.targets, lang=lang))
        if costs.discount:
            parts.append(reward_discounted(costs.reward, **costs.discount, lang=lang))
    return Solution(*parts, lang=lang)
