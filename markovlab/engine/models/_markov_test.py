"""Whether a record is Markov: does the state before the present one help to foretell the next?"""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from markovlab.engine._immutable import Immutable
from markovlab.engine.inputs._observations import discrete_codes
from markovlab.wording._errors import MarkovError, quoted, warn
from markovlab.wording._markdown import escape


class MarkovTest(Immutable):
    """Pearson's test of order 1 against order 2. A small ``pvalue`` speaks against the Markov property."""

    def __init__(self, statistic: float, dof: int, pvalue: float, remarks: list[str]) -> None:
        self._statistic, self._dof, self._pvalue, self._remarks = statistic, dof, pvalue, remarks

    @property
    def statistic(self) -> float:
        """χ² = Σ (nᵢⱼₖ − eᵢⱼₖ)² / eᵢⱼₖ over runs of three states, with eᵢⱼₖ = nᵢⱼ· n·ⱼₖ / n·ⱼ·."""
        return self._statistic

    @property
    def dof(self) -> int:
        """Σ (states seen before j − 1)(states seen after j − 1): an arrow that never occurs adds nothing."""
        return self._dof

    @property
    def pvalue(self) -> float:
        """How often a Markov chain would give so large a statistic."""
        return self._pvalue

    def _figures(self) -> str:
        pvalue = "p < 0.0001" if self.pvalue < 1e-4 else f"p = {self.pvalue:.3g}"
        return (
            f"χ² = {self.statistic:,.2f} with {self.dof:,} degree{'s' * (self.dof != 1)} of freedom, {pvalue}"
        )

    def __repr__(self) -> str:
        return "\n".join([f"Markov test, order 1 against order 2: {self._figures()}", *self._remarks])

    def _repr_markdown_(self) -> str:
        title = f"**Markov test**, order 1 against order 2: {escape(self._figures())}"
        return "\n\n".join([title, *map(escape, self._remarks)])


class _Margin:
    """The counts of runs by their middle state and one of their ends."""

    def __init__(self, middles: np.ndarray, ends: np.ndarray, seen: np.ndarray, size: int) -> None:
        pairs, which = np.unique(middles * size + ends, return_inverse=True)
        sums = np.bincount(which, seen)
        self.of_run, self.kinds = sums[which], np.bincount(pairs // size, minlength=size)
        self.by_middle = np.split(sums, np.cumsum(self.kinds)[:-1])


def _scarce_cells(before: _Margin, after: _Margin) -> tuple[int, int, bool]:
    """Of the cells that have a say: how many there are, how many expect under 5, and whether any under 1."""
    cells, scarce, bare = 0, 0, False
    for rows, columns in zip(before.by_middle, map(np.sort, after.by_middle), strict=True):
        if len(rows) > 1 and len(columns) > 1:
            cells += len(rows) * len(columns)
            scarce += int(np.searchsorted(columns, 5 * columns.sum() / rows).sum())
            bare = bare or rows.min() * columns[0] < columns.sum()
    return cells, scarce, bare


def markov_test(sequences: Any, states: Iterable[Hashable] | None = None, *, by: Any = None) -> MarkovTest:
    """Test whether the next state depends on the last but one as well. Takes what ``DiscreteChain.fit`` does.

    For each present state, the state before and the state after are tested for independence.

    >>> test = markov_test("AABB" * 25 + "AA")
    >>> test.statistic, test.dof, test.pvalue < 0.001
    (100.0, 2, True)
    """
    from scipy import special

    labels, codes, counted = discrete_codes(sequences, states, by)
    starts = np.flatnonzero(counted[:-1] & counted[1:])
    if not len(starts):
        raise MarkovError(
            "there is nothing to test. Give a history with at least three observations in a row."
        )
    size = labels.size
    pairs, which = np.unique(codes[starts] * size + codes[starts + 1], return_inverse=True)
    runs, seen = np.unique(which * size + codes[starts + 2], return_counts=True)
    firsts, middles, lasts = *np.divmod(pairs[runs // size], size), runs % size
    before, after = _Margin(middles, firsts, seen, size), _Margin(middles, lasts, seen, size)
    expected = before.of_run * after.of_run / np.bincount(middles, seen)[middles]
    # A run that was never seen adds its expectation, and the expectations add up to the number of runs.
    statistic = max(float((seen * (seen - expected) / expected).sum()), 0.0)
    dof = int((before.kinds - 1).clip(0) @ (after.kinds - 1).clip(0))
    if not dof:
        doubt = (
            "the record cannot tell order 1 from order 2: no state was both entered from two states and left "
            "for two. Observe for longer."
        )
        warn(doubt)
        return MarkovTest(0.0, 0, 1.0, [f"No verdict: {doubt}"])
    pvalue = float(special.chdtrc(dof, statistic))
    if pvalue < 0.05:
        worst = ((seen - expected) ** 2 / expected).argmax()
        run = " → ".join(map(quoted, labels.pick([firsts[worst], middles[worst], lasts[worst]])))
        remarks = [
            f"At the 5% level the record is not Markov: the state before last matters. {run} was seen "
            f"{seen[worst]:,} times, where a Markov chain expects {expected[worst]:,.1f}."
        ]
    else:
        remarks = [
            "At the 5% level nothing shows that the state before last matters. That is no proof that it "
            "does not."
        ]
    cells, scarce, bare = _scarce_cells(before, after)
    if bare or scarce > cells / 5:
        doubt = (
            f"the counts are too small to trust the p-value: {scarce:,} of {cells:,} runs of three states "
            f"are expected fewer than 5 times{', some less than once' * int(bare)}. Observe for longer, or "
            "merge rare states."
        )
        warn(doubt)
        remarks.append(f"But {doubt}")
    return MarkovTest(statistic, dof, pvalue, remarks)
