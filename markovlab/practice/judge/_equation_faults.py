"""Which of a model's own equations a typed one was meant to be, and the term in which it differs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from markovlab.practice.judge._linear import Row
from markovlab.wording._errors import quoted
from markovlab.wording._formula import Formula, cited
from markovlab.wording._language import Translator


class Natural(NamedTuple):
    """An equation as one writes it from the graph."""

    values: np.ndarray
    kind: str  # "state", "cut", "sum", or "reduced" for a state's with one probability put as 1 - the rest
    state: int = -1


class Match(NamedTuple):
    meant: Natural
    scale: float
    faults: np.ndarray  # the positions of the coefficients that differ


def _differ(row: Row, values: np.ndarray) -> np.ndarray:
    return abs(row.values - values) > row.slack * 1.001 + 1e-9 * abs(values)


class Graph:
    """Rows hold the coefficients of the probabilities, then of their derivatives, then the constant."""

    def __init__(self, table: np.ndarray, states: Sequence[str], discrete: bool, moving: bool) -> None:
        self.states, self.discrete, self.moving, self.size = states, discrete, moving, len(table)
        self.arrows = table - np.diag(table.diagonal())
        self.generator = self.arrows - np.diag(self.arrows.sum(axis=1))
        self.table = table if discrete and moving else self.generator
        self.total = Natural(self.row(np.ones(self.size), -1, -1), "sum")
        self.own = [Natural(self.row(self.table[:, j], j), "state", j) for j in range(self.size)]

    def row(self, column: np.ndarray, state: int, constant: float = 0) -> np.ndarray:
        slopes = -1.0 * (np.arange(self.size) == state) * self.moving
        return np.concatenate([column, slopes, [constant]])

    def _naturals(self, row: Row) -> Iterator[Natural]:
        n = self.size
        if row.values[-1]:
            yield self.total
            for own in self.own:
                for k in np.flatnonzero((row.values[:n] == 0) & (own.values[:n] != 0)).tolist():
                    yield Natural(own.values - own.values[k] * self.total.values, "reduced", own.state)
        yield from self.own
        for k in range(2, n - 1) if not self.moving else ():
            across = np.concatenate([-self.arrows[:k, k:].sum(axis=1), self.arrows[k:, :k].sum(axis=1)])
            yield Natural(self.row(across, -1), "cut")
        if not row.values[-1] and (row.values[:n] == 1).all():
            yield self.total

    def match(self, row: Row, alone: Sequence[int]) -> Match:
        """The nearest natural equation.

        ``alone`` are the states that have a side of the line to themselves.
        """
        best, least = None, np.inf
        bare_sum = np.count_nonzero(row.values) > 2 and np.isin(row.values[:-1], (0, -row.values[-1])).all()
        for natural in self._naturals(row):
            values = natural.values
            shared = np.flatnonzero((values != 0) & (row.values != 0))
            surest = sorted(shared, key=lambda i: row.slack[i] / abs(row.values[i]))[:4]
            for scale in [1.0, -1.0, *(row.values[i] / values[i] for i in surest)]:
                faults = np.flatnonzero(_differ(row, scale * values))
                plain = abs(abs(scale) - 1) < 1e-9
                cost = len(faults) + 0.6 * (not plain) - 0.5 * (natural.state in alone)
                cost += 0.1 * ((values != 0) != (row.values != 0)).sum() + 0.2 * (natural.kind == "cut")
                cost += 9 * (values[self.size : -1] != 0).any() * (row.values[self.size + natural.state] == 0)
                cost += 2 * (bool(row.values[-1]) and not values[-1]) - 99 * (not len(faults))
                cost -= 0.5 * (bare_sum and natural.kind == "sum")
                if cost < least:
                    best, least = Match(natural, scale, faults), cost
        assert best
        return best

    def _is(self, row: Row, column: np.ndarray, state: int) -> bool:
        return any(not _differ(row, sign * self.row(column, state)).any() for sign in (1, -1))

    def habit(self, row: Row, _: Translator) -> tuple[str, str] | None:
        """A known mistake that gives the whole line: its name and its explanation."""
        for j in range(self.size):
            own, column = np.arange(self.size) == j, self.table[:, j]
            if self._is(row, self.table[j], j):
                return "transposed", _(
                    "This reads a row of the matrix, but the equation of a state is its column. "
                    "Each flow is an arrow's number times the probability of the state that the arrow leaves."
                )
            if not self.discrete and self._is(row, self.arrows[:, j] - self.arrows[j], j):
                return "wrong-probability", _(
                    "A flow out of {state} takes the probability of {state}, not of the state that it "
                    "goes to.",
                    state=quoted(self.states[j]),
                )
            if not self.discrete and self._is(row, own * self.arrows[:, j].sum() - self.arrows[j], j):
                return "wrong-probability", _(
                    "Each flow here takes the probability of the state that it goes to. "
                    "It must take that of the state that it leaves."
                )
            if self.discrete and self._is(row, np.where(own, 0 if self.moving else -1, column), j):
                return "lost-loops", _(
                    "The loop of {state} is lost: the chain may also stay where it is.",
                    state=quoted(self.states[j]),
                )
        return None

    def fault(
        self, row: Row, match: Match, terms: Sequence[list[Formula]], names: Sequence[str], _: Translator
    ) -> str:
        """``terms`` are the typed terms that hold each unknown, and last those that hold none."""
        meant, faults = match.meant, list(match.faults)
        wanted, j = match.scale * meant.values, meant.state

        def term(i: int) -> str:
            telling = [x for x in terms[i] if x.op != "name"] or terms[i]
            return ", ".join(cited(x.text) for x in telling[:3])

        extra, missing = (
            [i for i in faults if not wanted[i]],
            [i for i in faults if not row.values[i] and not terms[i]],
        )
        if (
            row.values[-1] and np.count_nonzero(row.values) == 2 and terms[-1]
        ):  # a probability is given a value
            return _("The term {term} is not right.", term=term(-1))
        if meant.kind == "sum":
            if missing and missing[0] < self.size:
                return _("The sum of all probabilities lacks {name}.", name=names[missing[0]])
            return _("The probabilities of all the states, each taken once, add up to 1.")
        unlike = meant.kind != "state" and abs(abs(match.scale) - 1) > 1e-9
        if (
            unlike
            or len(faults) > max(2, int(np.count_nonzero(wanted)) - 1)
            or not (wanted * row.values).any()
        ):
            return _(
                "It is not the equation of any state. "
                "Take one state, and set its flows in against its flows out."
            )
        i = (extra or missing or faults)[0]
        where = {
            "term": term(i),
            "state": quoted(self.states[j]),
            "other": quoted(self.states[i % self.size]),
        }
        if (
            extra
            and missing
            and i < self.size
            and np.isclose(row.values[i], wanted[missing[0]], rtol=0.02, atol=0)
        ):
            return _(
                "The term {term} has the wrong probability. A flow takes that of the state that it leaves.",
                **where,
            )
        if meant.kind != "state" or i >= self.size:
            if i in missing:
                return _("A term with {name} is missing.", name=[*names, "1"][i])
            return (
                _("The term {term} does not belong here.", **where)
                if extra
                else _("The term {term} is not right.", **where)
            )
        if i in extra and i == j:
            return _("The term {term} does not belong here.", **where)
        if i in extra:
            return _("The term {term} does not belong here: no arrow leads from {other} to {state}.", **where)
        if i in missing:
            if i == j:
                return _("The flow out of {state} is missing.", **where)
            return _("The flow into {state} from {other} is missing.", **where)
        if np.isclose(row.values[i], -wanted[i], rtol=0.02, atol=0):
            return _(
                "The term {term} has the wrong sign. Flows in and flows out have opposite signs.", **where
            )
        if not self.discrete and np.isclose(abs(row.values[i] * self.table[i, j]), 1, rtol=0.02):
            return _("The term {term} has a mean time where a rate belongs.", **where)
        if abs(abs(match.scale) - 1) > 1e-9 and np.count_nonzero(row.values) == 2:
            first, second = map(term, np.flatnonzero(row.values).tolist())
            return _("The terms {first} and {second} are not in the right ratio.", first=first, second=second)
        if i != j:
            return _("The term {term} is not right. Look at the arrow from {other} to {state}.", **where)
        if self.discrete:
            return _(
                "The term {term} is not right. Look at the loop of {state} and the arrows that leave it.",
                **where,
            )
        return _("The term {term} is not right. It stands for all the arrows that leave {state}.", **where)
