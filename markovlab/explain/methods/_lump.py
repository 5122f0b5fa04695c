"""Merging states, where the merged process is still a Markov one."""

from typing import Any

import numpy as np

from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.models._base import record_of
from markovlab.engine.models._derived import read_groups
from markovlab.engine.numerics._arithmetic import tidy
from markovlab.engine.numerics._structure import dense, edges
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal
from markovlab.explain.pages._models import MOST_LISTED, MOST_STATES, corner_of, worked
from markovlab.explain.pages._numerals import total_of
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution
from markovlab.wording._fractions import is_symbolic
from markovlab.wording._markdown import state_name


@with_enough_digits
def lump(model: Any, groups: Any, *, lang: str = "en") -> Solution:
    """Each state's total transition into each group; then the merged chain, or why there is none."""
    page = Page(lang, worked(model))
    _, record = page.translate, page.record
    names, owner = read_groups(groups, record.labels)
    members = [np.flatnonzero(owner == g) for g in range(min(len(names), MOST_STATES))]
    listing = (
        f"{page.named(f'G_{{{g}}}', part)} ({state_name(name)})"
        for g, (name, part) in enumerate(zip(names, members, strict=False), 1)
    )
    page.say(
        _("The groups are {listing}.", listing="; ".join([*listing, *"…" * (len(names) > len(members))]))
    )
    page.step(
        _("The condition"),
        _(
            "Groups can stand for states only if it does not matter which member the process is in. So all "
            "the members of a group must have the same total transition into each other group:"
        ),
    )
    letter = {"discrete": "p", "continuous": r"\lambda", "semi-markov": "P"}[record.kind]
    page.lines(rf"{letter}_i(G) = \sum_{{j \in G}} {letter}_{{ij}}")
    if not page.small:
        page.too_large()
    elif clash := _write_sums(page, letter, members):
        page.answer(clash)
        page.check(
            _(
                "The future would then depend on more than the present group, so the merged process is not "
                "Markov."
            )
        )
        return page.done(_("Lumping"))
    merged = page.model.lump(groups)
    page.answer(
        _("The members of each group agree, so these are the transitions of the merged model."),
        _("Their holding times agree too, and each keeps its law.") * (record.kind == "semi-markov"),
    )
    page.square(corner_of(record_of(merged)))
    _check(page, record_of(merged), owner)
    return page.done(_("Lumping"))


def _write_sums(page: Page, letter: str, groups: list[np.ndarray]) -> str:
    """Gives a sentence on the first two members that differ, if any do."""
    _, weights, clash = page.translate, dense(page.record.weights), ""
    for members in groups:
        lines = []
        for g, others in enumerate(groups, 1):
            sums = [total_of(weights[i, others]) for i in members]
            if others is members or all(x == 0 for x in sums):
                continue
            page.tell_apart(sums)
            group = f"G_{{{g}}}"
            lines += [
                equal(f"{page.sub(letter, i)}({group})", page.summed(weights[i, others])) for i in members
            ]
            odd = [i for i, x in zip(members, sums, strict=True) if _differ(x, sums[0])]
            if odd and not clash:
                clash = _(
                    "The states cannot be merged so: {first} and {second} lead into ${group}$ differently.",
                    first=page.name(members[0]),
                    second=page.name(odd[0]),
                    group=group,
                )
        if lines:
            page.say(_("From {states}:", states=page.group(members)))
            page.lines(*lines)
    return clash


def _differ(a: Any, b: Any) -> bool:
    return tidy(a - b) != 0 if is_symbolic(a - b) else abs(a - b) > 1e-12 * a


def _check(page: Page, merged: JumpChain, owner: np.ndarray) -> None:
    _, record = page.translate, page.record
    if len(record.closed) > 1:
        page.check(_("As much must lead out of each group as out of any one of its members."))
        leaving = record.filled(0)
        sources, targets, values = edges(record.weights)
        np.add.at(leaving, sources, values * (owner[sources] != owner[targets]).astype(int))
        page.residual(leaving - merged.out[owner])
        return
    page.check(
        _("In the long run, the shares of a group's members must add up to its share in the merged model:")
    )
    lines = []
    for g, share in enumerate(merged.shares[:MOST_LISTED]):
        parts = record.shares[(owner == g) & (record.shares != 0)]
        left = added(map(page.n, parts)) if len(parts) <= MOST_STATES else page.n(total_of(parts))
        lines.append(equal(f"p(G_{{{g + 1}}})", left, page.n(share)))
    page.lines(*lines)
