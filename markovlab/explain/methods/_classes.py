"""Classification of states, with the paths and cycles that prove it."""

import math
from typing import Any

import numpy as np

from markovlab.engine.numerics._structure import dense
from markovlab.explain.pages._digits import with_enough_digits
from markovlab.explain.pages._formulas import added, equal
from markovlab.explain.pages._models import MOST_LISTED, worked
from markovlab.explain.pages._page import Page
from markovlab.explain.pages._solution import Solution


def _round_trip(links: np.ndarray, members: list[int]) -> list[int]:
    """A path along the arrows through every state of a class, and back to the first."""
    trip = members[:1]
    while len(trip) == 1 or set(trip) != set(members) or trip[-1] != trip[0]:
        wanted = set(members) - set(trip) or {trip[0]}
        paths, seen = [[trip[-1]]], {trip[-1]}
        for path in paths:  # breadth first: the list grows while it is read
            if path[-1] in wanted:
                trip += path[1:]
                break
            onward = [j for j in members if links[path[-1], j] and j not in seen]
            seen.update(onward)
            paths += [[*path, j] for j in onward]
    return trip


def _return_lengths(links: np.ndarray, state: int, period: int) -> list[int]:
    """The first numbers of steps in which a return is possible: enough of them to fix the period."""
    lengths: list[int] = []
    here, step = np.arange(len(links)) == state, 0
    while len(lengths) < 3 or math.gcd(*lengths) != period:
        here, step = links[here].any(axis=0), step + 1
        lengths += [step] * bool(here[state])
    return lengths


def _describe(page: Page, links: np.ndarray, members: list[int], closed: bool, period: int) -> str:
    _, first = page.translate, members[0]
    sentences = [f"- {page.group(members)}."]
    if len(members) > 1:
        path = " → ".join(map(page.name, _round_trip(links, members)))
        sentences.append(_("These states communicate: {path}.", path=path))
    if not closed:
        i, j = next((i, j) for i in members for j in np.flatnonzero(links[i]) if j not in members)
        arrow = f"{page.name(i)} → {page.name(j)}"
        sentences.append(
            _("The arrow {arrow} leads out with no way back, so the class is transient.", arrow=arrow)
        )
    elif len(members) == 1:
        sentences.append(_("No arrow leads to another state, so this one is absorbing."))
    else:
        sentences.append(_("No arrow leads out, so the class is closed and its states are recurrent."))
    if page.model.kind != "discrete" or (closed and len(members) == 1):
        return " ".join(sentences)
    if loops := [i for i in members if links[i, i]]:
        sentences.append(_("State {state} has a loop, so the period is 1.", state=page.name(loops[0])))
    elif period:
        sentences.append(
            _(
                "A return to {state} can take {lengths}, … steps; the greatest common divisor, {period}, is "
                "the period.",
                state=page.name(first),
                lengths=", ".join(map(str, _return_lengths(links, first, period))),
                period=period,
            )
        )
    else:
        sentences.append(_("No return is possible, so there is no period."))
    return " ".join(sentences)


def _conclusion(page: Page) -> str:
    _, record = page.translate, page.record
    closed = record.closed
    if len(closed) > 1:
        return _(
            "There are several closed classes ({count}), so the long run depends on the start, and each "
            "closed class has a stationary distribution of its own.",
            count=page.count(len(closed)),
        )
    if len(record.transient):
        first = _("There is one closed class. The process ends in it from any start.")
    else:
        first = _("All states communicate: the chain is irreducible.")
    if record.kind == "discrete" and (period := record.period(closed[0])) > 1:
        return (
            first
            + " "
            + _(
                "The stationary distribution is unique, but with period {period} the distribution may keep "
                "cycling instead of tending to it.",
                period=period,
            )
        )
    if record.kind == "semi-markov":
        return first + " " + _("The long-run shares of time do not depend on the start.")
    return first + " " + _("The distribution tends to the one stationary distribution, whatever the start.")


@with_enough_digits
def classes(model: Any, *, lang: str = "en") -> Solution:
    """The communicating classes, which of them are closed, and their periods."""
    page = Page(lang, worked(model))
    _, record = page.translate, page.record
    groups, closed = record.classes
    shown = range(len(groups)) if page.small else np.sort(np.argsort(~closed, kind="stable")[:MOST_LISTED])
    periods = {c: record.period(groups[c]) for c in shown}
    definition = _(
        "Two states communicate if each can be reached from the other. States that communicate form a class."
    )
    if page.small:
        links = dense(record.matrix() if record.kind == "discrete" else record.weights) != 0
        page.step(
            _("Arrows"), _("Only which transitions are possible matters here, not how likely they are.")
        )
        page.table(
            [_("State"), _("Leads to")],
            (
                [page.cell(i), ", ".join(map(page.cell, np.flatnonzero(row))) or "—"]
                for i, row in enumerate(links)
            ),
        )
        page.step(_("Classes"), definition)
        page.say("\n".join(_describe(page, links, groups[c].tolist(), closed[c], periods[c]) for c in shown))
    else:
        page.too_large()
        page.say(definition, _("A class is closed if no arrow leads out of it, and otherwise transient."))
    page.answer(
        _conclusion(page),
        _("(The table is cut short; the model itself gives the rest.)") * (len(shown) < len(groups)),
    )
    columns = 3 + (record.kind == "discrete")
    rows = []
    for c in shown:
        kind = _("transient") if not closed[c] else _("closed") if len(groups[c]) > 1 else _("absorbing")
        rows.append(
            [page.group(groups[c]), page.count(len(groups[c])), kind, str(periods[c] or "—")][:columns]
        )
    page.table([_("Class"), _("States"), _("Kind"), _("Period")][:columns], rows)
    _check(page)
    return page.done(_("Classification of states"))


def _check(page: Page) -> None:
    _, record = page.translate, page.record
    sizes = [len(members) for members in record.classes[0]]
    parts = added(map(str, sizes)) if len(sizes) <= MOST_LISTED else str(sum(sizes))
    page.check(
        _(
            "Each state is in exactly one class, and the classes hold ${sum}$ in all.",
            sum=equal(parts, str(sum(sizes))),
        )
    )
    if not page.small:
        return
    page.say(
        _("Within a closed class, each row of the generator must add up to 0, as no rate leads outside:")
        if record.kind == "continuous"
        else _(
            "Within a closed class, each row of the matrix must add up to 1, as no probability is left for "
            "the outside:"
        )
    )
    full = dense(record.matrix())
    letter = page.generator_entry if record.kind == "continuous" else "p"
    page.lines(
        *(
            equal(
                added(page.sub(letter, i, j) for j in members if full[i, j] != 0 or len(members) == 1),
                page.summed(full[i, members]),
            )
            for members in record.closed
            for i in members
        )
    )
