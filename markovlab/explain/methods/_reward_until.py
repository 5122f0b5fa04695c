"""The mean total pay before a target is reached."""

from typing import Any

import numpy as np

from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._first_step import (
    check_first_step,
    first_step_rule,
    first_steps,
    fits,
    solve_first_steps,
)
from markovlab.explain.pages._income import find_income, open_reward
from markovlab.explain.pages._numerals import is_finite
from markovlab.explain.pages._solution import Solution
from markovlab.wording._fractions import is_symbolic


@with_enough_digits
def reward_until(reward: Any, targets: Any, *, lang: str = "en") -> Solution:
    """From each state, by the first-step equations. ``reward`` is ``model.reward(...)``."""
    page, reward = open_reward(reward, lang)
    _, record, answer = page.translate, page.record, reward.until(targets)
    letter, income = find_income(page, reward)
    goal, values = record.labels.mask(targets, "targets"), answer.to_numpy()
    lost = np.zeros(record.size, dtype=bool)
    for members in record.closed:
        lost[members] = not goal[members].any()
    endless = np.array([_is_endless(x) for x in values])
    unknown, idle = np.flatnonzero(~goal & ~lost & ~endless), np.flatnonzero(lost & ~endless)
    page.step(
        _("First-step equations"),
        _(
            "Let $V_i$ be the mean total from state $i$ until {targets} is reached. On a target, $V_i = 0$.",
            targets=page.group(np.flatnonzero(goal)),
        ),
        _(
            "In {states} the process stays for ever and earns nothing, so there $V_i = 0$ too.",
            states=page.group(idle),
        )
        * bool(len(idle)),
        _(
            "From {states} it may miss the targets and be paid for ever, so there the total is not finite.",
            states=page.group(np.flatnonzero(endless)),
        )
        * bool(endless.any()),
        _("Any other state earns until its first jump, and the process then starts afresh:")
        * bool(len(unknown)),
    )
    if len(unknown):
        first_step_rule(page, "V", f"{letter}_i")
    if not fits(page, unknown):
        page.too_large()
    elif len(unknown):
        solve_first_steps(page, "V", first_steps(page, unknown, income), values)
    page.answer()
    page.by_state(_("Mean total"), answer, "V")
    check_first_step(page, unknown, values, income)
    return page.done(_("Mean total pay until a target"))


def _is_endless(x: Any) -> bool:
    if is_symbolic(x):
        from sympy import nan, oo

        return x.has(oo, -oo, nan)
    return x != x or not is_finite(x)
