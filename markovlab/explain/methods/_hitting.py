"""Hitting probabilities and hitting times, by conditioning on the first step."""

from typing import Any

import numpy as np

from markovlab.engine.core._hitting import prospects
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._first_step import (
    check_first_step,
    first_step_rule,
    first_steps,
    fits,
    solve_first_steps,
    time_of_a_step,
)
from markovlab.explain.pages._holding_table import describe_jumps
from markovlab.explain.pages._models import worked
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution


@with_enough_digits
def hitting_probabilities(model: Any, targets: Any, *, lang: str = "en") -> Solution:
    """From each state, the probability of ever reaching the targets."""
    page = Page(lang, worked(model))
    _, model = page.translate, page.model
    answer, goal = model.hitting_probabilities(targets), page.record.labels.mask(targets, "targets")
    possible, sure = prospects(page.record, goal)
    unknown, never = np.flatnonzero(possible & ~sure), np.flatnonzero(~possible & ~goal)
    page.step(
        _("What the graph shows"),
        _(
            "Let $h_i$ be the probability of ever reaching {targets} from state $i$. On a target, $h_i = 1$.",
            targets=page.group(np.flatnonzero(goal)),
        ),
        _("No path leads to a target from {states}, so there $h_i = 0$.", states=page.group(never))
        * bool(len(never)),
        _(
            "From {states}, a target stays within reach wherever the process goes, so there $h_i = 1$ too.",
            states=page.group(np.flatnonzero(sure)),
        )
        * bool(sure.any()),
    )
    if len(unknown):
        page.step(
            _("First-step equations"), _("For the other states, add up over where the first jump leads:")
        )
        first_step_rule(page, "h")
    if not fits(page, unknown):
        page.too_large()
    elif len(unknown):
        describe_jumps(page, unknown)
        solve_first_steps(page, "h", first_steps(page, unknown), answer.to_numpy())
    page.answer()
    page.by_state(_("Probability of reaching a target"), answer, "h")
    check_first_step(page, unknown if len(unknown) else np.flatnonzero(possible), answer.to_numpy())
    return page.done(_("Hitting probabilities"))


@with_enough_digits
def hitting_times(model: Any, targets: Any, *, lang: str = "en") -> Solution:
    """From each state, the mean time until the targets are reached."""
    page = Page(lang, worked(model))
    _, model = page.translate, page.model
    answer, goal = model.hitting_times(targets), page.record.labels.mask(targets, "targets")
    sure = prospects(page.record, goal)[1]
    unknown, doubtful = np.flatnonzero(sure), np.flatnonzero(~sure & ~goal)
    names = page.group(np.flatnonzero(goal))
    page.step(
        _("What the graph shows"),
        _("Let $T_i$ be the mean number of steps from state $i$ until {targets} is reached.", targets=names)
        if model.kind == "discrete"
        else _("Let $T_i$ be the mean time from state $i$ until {targets} is reached.", targets=names),
        _("On a target, $T_i = 0$."),
        _("From {states} the process may never get there, so $T_i = \\infty$.", states=page.group(doubtful))
        * bool(len(doubtful)),
    )
    if len(unknown):
        state_mean_times(page)
    if not fits(page, unknown):
        page.too_large()
    elif len(unknown):
        describe_jumps(page, unknown)
        solve_first_steps(page, "T", first_steps(page, unknown, page.record.clock), answer.to_numpy())
    page.answer()
    page.by_state(_("Mean number of steps") if model.kind == "discrete" else _("Mean time"), answer, "T")
    check_first_step(page, unknown, answer.to_numpy(), page.record.clock)
    return page.done(_("Mean hitting times"))


def state_mean_times(page: Page) -> None:
    """The step that gives the equations for mean times in general."""
    _ = page.translate
    reasons = {
        "discrete": _("From any other state the process takes one step, and then starts afresh:"),
        "continuous": _(
            "In any other state the process spends $1/\\lambda_i$ on average, jumps to $j$ with "
            "probability $\\lambda_{ij}/\\lambda_i$, and starts afresh. Multiplied by $\\lambda_i$, "
            "this reads"
        ),
        "semi-markov": _("In any other state the process spends $m_i$ on average, jumps, and starts afresh:"),
    }
    page.step(_("First-step equations"), reasons[page.model.kind])
    first_step_rule(page, "T", time_of_a_step(page))
