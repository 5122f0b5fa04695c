"""The probability of a set of states."""

from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.inputs._labels import Labels
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal
from markovlab.explain.pages._models import MOST_STATES
from markovlab.explain.pages._numerals import total_of
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.wording._errors import MarkovError
from markovlab.wording._fractions import rational
from markovlab.wording._markdown import state_name


@with_enough_digits
def total(probabilities: pd.Series, states: Any, *, lang: str = "en") -> Solution:
    """The probability of being in any of some states, from a distribution that a model gave."""
    if not isinstance(probabilities, pd.Series):
        raise MarkovError(
            f"probabilities is {probabilities!r:.40}. Give a result such as model.distribution(at, start)."
        )
    page = Page(lang)
    _, chosen = page.translate, Labels(probabilities.index, len(probabilities)).mask(states, "states")
    values = probabilities.to_numpy()
    if values.dtype != object and len(values) <= MOST_STATES:
        values = np.array([rational(f"{x:.13g}") for x in values])  # so that 0.382 is not taken for rounded
    stages: list[str] = []
    if chosen.sum() <= MOST_STATES:
        names = ", ".join(map(state_name, probabilities.index[chosen]))
        page.say(
            _("The process is in one state at a time, so the probabilities of {states} add up:", states=names)
        )
        stages = [added(page.numbers(values[chosen]))]
    else:
        page.shorten(
            _("There are too many terms to write out: {count}.", count=page.count(int(chosen.sum())))
        )
    inside, outside = total_of(values[chosen]), total_of(values[~chosen])
    page.lines(equal("P", *stages, page.beside_decimal(inside)))
    page.check(_("With the probability of all the other states, this must make 1:"))
    page.lines(equal(added([page.n(inside), page.n(outside)]), page.n(total_of([inside, outside]))))
    return page.done(None)
