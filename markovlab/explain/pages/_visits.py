"""What both methods for a stay begin with: its chain of jumps, its entry and its numbers of entries."""

from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.models._base import record_of
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.engine.numerics._structure import block, dense
from markovlab.engine.stays._stay import Stay, frequencies_of
from markovlab.explain.pages._formulas import added, equal, quotient
from markovlab.explain.pages._models import worked
from markovlab.explain.pages._numerals import total_of
from markovlab.explain.pages._page import Page
from markovlab.wording._errors import MarkovError


def opened(model: Any, subset: Any, start: Any, lang: str) -> tuple[Page, Stay, bool]:
    """A page, the stay in that page's arithmetic, and whether it is entered as in the long run."""
    if isinstance(model, Stay):
        if subset is not None or start is not None:
            raise MarkovError(
                "a Stay has its own subset and start. Give either it alone, or a model with them."
            )
        subset, start, model = list(model.subset), model.entry, model.model
        if (start != 0).sum() > 1 and len(record_of(model).classes[0]) == 1:
            start = None if model.stay(subset).entry.equals(start) else start
    elif subset is None:
        worked(model)
        raise MarkovError(
            "the subset is missing. Name its states, as in ml.explain.stay(model, ['S1', 'S2'])."
        )
    page = Page(lang, worked(model))
    return page, page.model.stay(subset, start), start is None


def places_of(stay: Stay) -> np.ndarray:
    """The subset, without the states that the stay cannot reach if some of those could never be left."""
    frequencies = frequencies_of(stay)
    return frequencies.live if frequencies.trapped.any() else frequencies.inside


def passages(model: Any, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """A block of the chain of jumps."""
    record = record_of(model)
    return tidy(dense(block(record.weights, rows, columns)) / record.out[rows, None])


def exit_chances(stay: Stay, places: np.ndarray) -> np.ndarray:
    """From each of the places, the probability that the next jump leaves the subset."""
    record = record_of(stay.model)
    return tidy(record.flow_into(~frequencies_of(stay).mask)[places] / record.out[places])


def visit_matrix(stay: Stay) -> np.ndarray:
    if frequencies_of(stay).trapped.any():
        live = record_of(stay.model).labels.pick(frequencies_of(stay).live)
        stay = stay.model.stay(list(live), stay.entry[stay.entry != 0])
    return stay.visit_matrix.to_numpy()


def by_position(stay: Stay, values: pd.Series) -> dict[int, Any]:
    return dict(zip(frequencies_of(stay).inside.tolist(), values, strict=True))


def count_visits(page: Page, stay: Stay, long_run: bool) -> None:
    """The entry distribution r, and n̂ = r N̂ written out."""
    _, places = page.translate, places_of(stay)
    entry, visits = frequencies_of(stay).entry[places], by_position(stay, stay.visits)
    if not long_run:
        page.say(_("The stay begins with the probabilities"))
    elif (entry != 0).sum() == 1:
        page.say(
            _("In the long run $U$ is always entered at {state}, so", state=page.name(places[entry != 0][0]))
        )
    else:
        page.say(
            _(
                "In the long run $U$ is entered at each state in proportion to the stationary flow into it "
                "from outside:"
            )
        )
        if page.small:
            _long_run_entry(page, stay, places)
    page.lines(equal("r", page.row(entry)))
    page.say(_("So the mean numbers of entries in one stay, $\\hat{n} = r \\hat{N}$, are"))
    lines = []
    for i, column in zip(places, visit_matrix(stay).T, strict=True):
        stages = [page.combination(entry, map(page.n, column))] * int((entry != 0).sum() > 1)
        lines.append(equal(page.sub(r"\hat{n}", i), *stages, page.result(visits[i])))
    page.lines(*lines)


def _long_run_entry(page: Page, stay: Stay, places: np.ndarray) -> None:
    _, record = page.translate, page.record
    flows = record.flows if record.kind == "semi-markov" else record.shares
    frequencies = frequencies_of(stay)
    crossed = next(g for g in record.closed if 0 < frequencies.mask[g].sum() < len(g))
    outside = crossed[~frequencies.mask[crossed]]
    inflows = {j: tidy(flows[outside] @ record.weights[outside, j]) for j in places}
    page.lines(
        *(
            equal(
                page.sub(r"\varphi", j),
                page.combination(flows[outside], map(page.n, record.weights[outside, j])),
                page.n(flow),
            )
            for j, flow in inflows.items()
        )
    )
    total = page.n(total_of(inflows.values()))
    page.follows(added(map(page.n, inflows.values())), total)
    page.follows(quotient(page.row(inflows.values()), total), page.row(frequencies.entry[places]))
    page.say(
        _(
            "In each term the first factor is the frequency of jumps from an outside state, and the second "
            "is the jump probability."
        )
        if record.kind == "semi-markov"
        else _(
            "In each term the first factor is an outside state's stationary probability, and the second is "
            "from its arrow."
        ),
        _("Divide by the total, ${total}$:", total=total),
    )
