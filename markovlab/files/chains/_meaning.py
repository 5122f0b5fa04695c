"""Acting on what is said of the values: which way they lie, their scale, and what they are."""

from fractions import Fraction
from functools import partial
from operator import mul

import numpy as np

from markovlab.engine.inputs._labels import TOLERANCE
from markovlab.files.chains._account import Remark
from markovlab.files.chains._entries import Entries
from markovlab.files.chains._vocabulary import PERCENT, Claim
from markovlab.wording._errors import MarkovError, listed
from markovlab.wording._formula import name_key

_KINDS = {"probability": "discrete", "rate": "continuous"}
_ROUNDING = 0.021


class KindInDoubt(MarkovError):
    """The numbers could be probabilities or rates."""


def settle(entries: Entries, kind: str | None, by_columns: bool | None, normalize: bool) -> str:
    """Turn the values into probabilities or rates by rows, and say which they are."""
    entries.account.refuse_data()
    _orient(entries, by_columns)
    _check_units(entries)
    if not _sum_to(entries, 1, TOLERANCE) or not entries.values[entries.loops].any():
        for remark, _ in entries.account.said("altered"):
            raise MarkovError(
                f"{remark}, so the numbers are not the chain's own. Give the probabilities or rates "
                "themselves, "
                "and remove those words."
            )
    _check_counts(entries, kind, normalize)
    if _invert_times(entries, kind, normalize):
        return "continuous"
    percent = PERCENT in [claim for _, claim in entries.account.said("scale")]
    hundreds = _sum_to(entries, 100)
    _scale(entries)
    told = kind or ("discrete" if normalize else _tell_kind(entries, hundreds, percent))
    if told == "discrete" and _sum_to(entries, 100):
        entries.change(lambda value: value / 100)
    if told == "continuous":
        _per_period(entries)
    agreeing = [Claim("quantity", word) for word, its_kind in _KINDS.items() if its_kind == told or normalize]
    if _is_plain(entries) or _quantities(entries).keys() & _KINDS.keys():
        agreeing.append(Claim("clock", None))
    entries.account.take(*agreeing)
    return told


def _sum_to(entries: Entries, goal: int, gap: float = _ROUNDING, ends: np.ndarray | None = None) -> bool:
    """Whether every state that has a value has values that come to this."""
    ends = entries.sources if ends is None else ends
    sums = entries.sums(ends)[np.unique(ends[entries.values != 0])]
    size = goal or np.bincount(ends, abs(entries.values)).max(initial=0)
    return len(sums) > 0 and bool((abs(sums - goal) <= gap * size).all())


def _orient(entries: Entries, by_columns: bool | None) -> None:
    layout, account = entries.layout, entries.account
    said = account.said("from")
    if layout.pairs is not None:
        if by_columns:
            raise MarkovError(
                f"{layout.sheet.place} is a list of edges, not a matrix written by columns. To turn its "
                "arrows round, name the columns in the other order: columns=(to, from, value)."
            )
        account.take(Claim("from", "rows"))
        return
    ways = {claim.value for _, claim in said}
    if by_columns is None:
        rows, columns = (
            any(_sum_to(entries, goal, 1e-6, ends) for goal in (0, 1, 100))
            for ends in (entries.sources, entries.targets)
        )
        firm = ways - {"either"}
        if rows != columns and ways and (len(firm) != 1 or (rows and entries.values[entries.loops].any())):
            by_columns = columns  # the sums leave no doubt
        elif len(firm) == 1 or not ways or _is_symmetric(entries):
            by_columns = firm == {"columns"}
        else:
            raise MarkovError(
                f'{said[-1][0]}, which leaves it open whether the "from" states are the rows or the columns. '
                "Pass columns=True (--by-columns) if they are the columns; if they are the rows, pass "
                'columns=False or write "from/to" in the corner.'
            )
    if by_columns:
        entries.turn()
    account.take(Claim("from", "columns" if by_columns else "rows"), Claim("from", "either"))
    if by_columns and layout.ends:
        raise MarkovError(
            f"{layout.sheet.place} has no row for {listed(layout.ends)}. Add one for each state."
        )


def _is_symmetric(entries: Entries) -> bool:
    values = dict(zip(zip(entries.sources, entries.targets, strict=True), entries.values, strict=True))
    return all(values.get((j, i), 0) == value for (i, j), value in values.items())


def _check_units(entries: Entries) -> None:
    said = {claim.value: remark.place for remark, claim in entries.account.said("unit")}
    # One header speaks for all the values under it; notes that name two units speak each for some.
    headed = any(remark.role == "heading" for remark, _ in entries.account.said("unit"))
    units = entries.names.units | ({} if headed and not entries.names.units else said)
    if len(units) > 1 and not _sum_to(entries, 1, TOLERANCE):
        (first, _), (second, place) = list(units.items())[:2]
        raise MarkovError(
            f"{place} counts time in {second}s, beside {first}s. Convert all the values to one unit, and "
            "name "
            "only that one."
        )


def _quantities(entries: Entries) -> dict[str, Remark]:
    """What the values are said to be: by the headings if they say anything, and else by the titles."""
    said = entries.account.said("quantity")
    headed = [(remark, claim) for remark, claim in said if remark.role == "heading"]
    return {claim.value: remark for remark, claim in reversed(headed or said)}


def _is_plain(entries: Entries) -> bool:
    """Whether the diagonal and the sums show a transition matrix or a generator, whatever is said."""
    return bool(entries.values[entries.loops].any()) and any(_sum_to(entries, goal, 1e-6) for goal in (0, 1))


def _check_counts(entries: Entries, kind: str | None, normalize: bool) -> None:
    said = _quantities(entries)
    counted = said.get("count") or (said.get("frequency") if kind != "continuous" else None)
    whole = bool((entries.values % 1 == 0).all())
    shares = _sum_to(entries, 1, TOLERANCE) or _sum_to(entries, 100, TOLERANCE)
    if counted and not normalize and not (shares and kind != "continuous") and not _is_plain(entries):
        if not said.keys() & _KINDS.keys() and (whole or counted.role == "heading"):
            cure = "If they are rates, head them so" + ' or pass kind="continuous"' * ("count" not in said)
            raise MarkovError(
                f"{counted}, and counts are neither probabilities nor rates. To divide each by its row's "
                "sum, "
                f"pass normalize=True (--normalize). {cure}."
            )
        return
    for remark in entries.account.remarks if counted and shares else ():
        if remark is counted:
            remark.claims.append(Claim("hint", "probability"))
    entries.account.take(Claim("quantity", "count"), Claim("quantity", "frequency"))


def _invert_times(entries: Entries, kind: str | None, normalize: bool) -> bool:
    """A mean time is 1 over a rate, where it is plain that it belongs to one arrow."""
    said = _quantities(entries)
    remark = said.get("time")
    if not remark or _is_plain(entries) or (remark.role != "heading" and len(said) > 1):
        return False
    account, arrows = entries.account, entries.sources[entries.values != 0]
    alone = len(said) == 1 and remark.role == "heading" and not account.said("scale") + account.said("period")
    if (
        not alone
        or kind == "discrete"
        or normalize
        or len(set(arrows.tolist())) < len(arrows)
        or entries.loops.any()
        and entries.values[entries.loops].any()
        or (entries.layout.pairs and len(arrows) < len(entries.layout.pairs))
    ):
        raise MarkovError(
            f"{remark}, so the numbers seem to be times, and a chain needs rates or probabilities. Write "
            "each "
            'mean time t as the rate 1/t, such as 1/1000, and put "rates" in place of those words. If '
            "they are "
            "rates already, change only the words."
        )
    entries.change(lambda value: 1 / value)
    account.take(
        Claim("quantity", "time"), Claim("quantity", "rate") if len(said) > 1 else Claim("hint", "rate")
    )
    return True


def _scale(entries: Entries) -> None:
    account = entries.account
    said = account.said("scale")
    if len({claim for _, claim in said}) > 1:
        other = next(remark for remark, claim in said if claim != said[0][1])
        raise MarkovError(
            f"{said[0][0]}, and {other}. Work the scale into the numbers, and remove those words."
        )
    for remark, claim in said[:1]:
        if (
            claim == PERCENT
            and entries.percents
            and len(entries.percents) >= np.count_nonzero(entries.values)
        ):
            account.take(claim)
        elif (
            claim == PERCENT
            and remark.role != "heading"
            and not remark.known
            and len(remark.claims) == 1
            and not _sum_to(entries, 100)
        ):
            pass  # per cent of something else, perhaps: the account names it
        elif not (_sum_to(entries, 1) and entries.values[entries.loops].any()):
            if remark.role != "heading" and not remark.known and not _sum_to(entries, int(1 / claim.value)):
                account.notes.append(f"{remark}, so every value was multiplied by {float(claim.value):g}.")
                remark.known = True
            entries.change(partial(mul, claim.value), entries.percents if claim == PERCENT else ())
            account.take(claim)


def _per_period(entries: Entries) -> None:
    said = entries.account.said("period")
    if len({claim for _, claim in said}) > 1:
        raise MarkovError(
            f"{said[-1][0]}, beside another period. Convert the rates to one, and name only that."
        )
    if said:
        remark, claim = said[0]
        share: Fraction = claim.value
        entries.change(lambda value: value * share)
        entries.account.take(claim)
        remark.known = True  # the note names it
        unit = next((claim.value for claim in remark.claims if claim.topic == "unit"), "unit of time")
        entries.account.notes.append(f"{remark}, so the rates were divided by {1 / share} to be per {unit}.")


def _by_diagonal(entries: Entries) -> str | None:
    """Only rates have a negative diagonal, and only probabilities a positive one."""
    diagonal = entries.values[entries.loops]
    for state in entries.sources[entries.loops][np.isnan(diagonal)][:1]:
        return "continuous" if entries.total(state).expand() == 0 else "discrete"
    if not diagonal.any():
        return None
    return "continuous" if (diagonal < 0).sum() > (diagonal > 0).sum() else "discrete"


def _tell_kind(entries: Entries, hundreds: bool, percent: bool) -> str:
    layout, account = entries.layout, entries.account
    said = {_KINDS[word]: remark for word, remark in _quantities(entries).items() if word in _KINDS}
    stated = next(iter(said)) if len(said) == 1 else None
    shown = _by_diagonal(entries)
    # Tables of credit ratings call their percentages "transition rates".
    rated = stated == "continuous" and hundreds and (percent or shown)
    if stated and not rated and (not shown or said[stated].role == "heading"):
        entries.told_by = said[stated]
        return stated
    if shown:
        if hundreds and shown == "discrete":
            account.take(Claim("quantity", "rate"))
        return shown
    if hundreds and percent and not said:
        return "discrete"
    rows, columns = entries.sums(entries.sources), entries.sums(entries.targets)
    near_one = max(
        (abs(rows - 1) < _ROUNDING).mean(), layout.pairs is None and (abs(columns - 1) < _ROUNDING).all()
    )
    arrows = entries.sources[entries.values != 0]
    hints = {claim.value for _, claim in account.said("hint")} | ({*_quantities(entries)} & {*_KINDS})
    if entries.symbolic:
        symbols = {
            name_key(str(s))[0]
            for value in entries.exact.values()
            for s in getattr(value, "free_symbols", ())
        }
        numbers = np.bincount(entries.sources, np.nan_to_num(entries.values))
        if symbols <= set("λμν") or numbers.max() > 1 + TOLERANCE:
            return "continuous"
        reason = "its formulas could be rates, or probabilities without loops"
    elif (
        hundreds
        and len(set(arrows.tolist())) < len(arrows)
        and _sum_to(entries, 1 if percent else 100, 0.002)
    ):
        reason = "nothing stands on the diagonal, as with rates, but the sums are 100, as with percentages"
    elif near_one > 0.5 and entries.values.max() <= 1:
        reason = (
            "nothing stands on the diagonal, as with rates, but the sums are about 1, as with probabilities"
        )
    elif not entries.loops.any() and rows.max() <= 1 + TOLERANCE:
        reason = (
            "no state's values sum to more than 1, so they could be rates, or probabilities without loops"
        )
    else:
        if hints == {"probability"}:
            account.notes.append(
                f"{account.said('hint')[0][0]}, but the sums are not 1, so the numbers were read as rates. "
                'Pass kind="continuous" (--kind continuous) if that is right.'
            )
        return "continuous"
    if len(hints) == 1 and not (stated and hundreds):
        return _KINDS[hints.pop()]
    raise KindInDoubt(
        f'{layout.sheet.place} is ambiguous: {reason}. Pass kind="discrete" (--kind discrete) for '
        'probabilities, or kind="continuous" (--kind continuous) for rates.'
    )
