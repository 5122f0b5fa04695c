"""What a chain fitted to check-ups has: the maximum of its likelihood, its intervals and its doubts."""

import numpy as np

from markovlab.engine.inputs._observations import Steps
from markovlab.engine.models._fitted import Fitted
from markovlab.engine.numerics._panel_likelihood import PanelLikelihood
from markovlab.wording._errors import MarkovError, quoted, warn

_MOST_STATES = 20
_NOTICED = 1.92  # the fall in log-likelihood at the ends of a 95% interval


class PanelFitted(Fitted):
    """Counts are of successive check-ups, and exposure is the time from a check-up in a state to the next."""

    def _estimate(self, steps: Steps) -> np.ndarray:
        from scipy import sparse

        labels, sources, targets, spans = steps
        if labels.size > _MOST_STATES:
            raise MarkovError(
                f"a panel fit is limited to {_MOST_STATES} states, and there are {labels.size:,}. Merge some."
            )
        for k in np.flatnonzero((spans == 0) & (sources != targets))[:1]:
            one, other = map(quoted, labels.pick([sources[k], targets[k]]))
            raise MarkovError(
                f"a unit is seen in {one} and in {other} at the same time. Keep one of the two rows or, if "
                "they are of different units, pass by= with the column that tells them apart."
            )
        if not (apart := spans > 0).any():
            raise MarkovError("there is nothing to fit. Give check-ups of one unit at two different times.")
        self._unit = float(np.median(spans[apart]))  # the search is the same in hours as in years
        if spans.max() > 1e12 * self._unit or self._unit < 1e-290:
            raise MarkovError("the gaps between check-ups differ too widely in length. Check the times.")
        self._likelihood = PanelLikelihood(
            labels.size, sources[apart], targets[apart], spans[apart] / self._unit
        )
        self._counts = sparse.csr_array(self._likelihood.seen)
        self._exposure = np.bincount(sources, spans, labels.size)
        self._top, self._rates = self._likelihood.maximum()
        self._look_far()
        self._warn_of_doubts(labels.states)
        return self._rates / self._unit

    def _look_far(self) -> None:
        """Find the rates that could be as large as one likes. A higher maximum may turn up on the way."""
        likelihood = self._likelihood
        for again in True, True, False:
            self._errors = likelihood.errors(self._rates)
            reach = (self._rates + 6 * self._errors) * likelihood.gap
            vague, goal = np.argwhere((self._errors > 0.15 * self._rates) & (reach > 1)), self._top - _NOTICED
            tops = {
                (i, j): likelihood.profile(self._rates, i, j, likelihood.far(self._rates[i, j]), goal)
                for i, j in vague
            }
            self._unbounded = [pair for pair, (top, _) in tops.items() if top > goal]
            top, rates = max(tops.values(), key=lambda found: found[0], default=(self._top, self._rates))
            if top < self._top + 1e-3 or not again:
                return
            self._top, self._rates = likelihood.polished(rates)

    def _warn_of_doubts(self, states: tuple) -> None:
        def arrow(i: int, j: int) -> str:
            return f"{quoted(states[i])} → {quoted(states[j])}"

        pvalue, i, j, seen, expected = self._likelihood.misfit(self._rates)
        if pvalue < 0.001:
            warn(
                f"no generator fits these check-ups (p = {max(pvalue, 1e-300):.1g}): among gaps of like "
                f"length, {arrow(i, j)} was seen {seen:,.0f} times where the best rates expect "
                f"{expected:,.1f}. The process may not be a Markov chain in continuous time; for evenly "
                "spaced check-ups, DiscreteChain.fit assumes less."
            )
        if self._unbounded:
            arrows = [arrow(i, j) for i, j in self._unbounded[:6]] + ["..."] * (len(self._unbounded) > 6)
            warn(
                f"the check-ups cannot identify the rates {', '.join(arrows)}: far larger ones fit about as "
                "well, so these estimates mean little. See .intervals(); more check-ups, closer together, "
                "would tell."
            )

    @property
    def log_likelihood(self) -> float:
        """The logarithm of the probability of each unit's later check-ups, given its first."""
        return self._top

    def _bounds(self, sources: np.ndarray, targets: np.ndarray, tail: float) -> tuple[np.ndarray, ...]:
        """Profile likelihood, which holds at a rate of 0 and shows where there is no upper limit."""
        from scipy import special

        z, likelihood = -special.ndtri(tail), self._likelihood

        def row(i: int, j: int) -> tuple[float, float, float]:
            if not likelihood.seen[i].any():
                return np.nan, 0.0, np.inf
            rate = self._rates[i, j]
            step = (
                z
                * (min(self._errors[i, j] / rate, 1) * np.sqrt(rate) if rate else likelihood.time[i] ** -0.5)
                / 2
            )
            low = likelihood.limit(self._top, self._rates, i, j, z, -1.1 * step) if rate else 0.0
            if (i, j) in self._unbounded and z**2 / 2 >= _NOTICED:
                return rate, low, np.inf
            return rate, low, likelihood.limit(self._top, self._rates, i, j, z, 1.2 * step)

        return tuple(np.array(list(map(row, sources, targets))).reshape(-1, 3).T / self._unit)
