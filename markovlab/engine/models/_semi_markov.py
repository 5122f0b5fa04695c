"""Semi-Markov processes: a chain of jumps with holding times of any law."""

import math
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from markovlab.engine.core._evolution import evolve, occupy
from markovlab.engine.core._jump_chain import JumpChain
from markovlab.engine.inputs._labels import Labels
from markovlab.engine.inputs._matrices import edges_of_graph
from markovlab.engine.inputs._paths import Paths
from markovlab.engine.inputs._scalars import moment
from markovlab.engine.laws._base import Law
from markovlab.engine.laws._holding import Choice, Holding, race_of
from markovlab.engine.laws._holding_input import LawRows, read_clocks, read_holding
from markovlab.engine.laws._named import Exponential, Fixed
from markovlab.engine.models._chains import ContinuousChain, DiscreteChain, Homogeneous
from markovlab.engine.models._derived import read_groups, reversed_weights
from markovlab.engine.models._derived_laws import merged_rows, state_laws
from markovlab.engine.numerics._arithmetic import Arithmetic, arithmetic_of, as_array, tidy
from markovlab.engine.numerics._limits import check_exact
from markovlab.engine.numerics._sampling import Sampler, run_jumps
from markovlab.engine.numerics._structure import edges, reachable, with_diagonal
from markovlab.engine.stays._network import (
    END,
    Node,
    assemble,
    chain_of,
    expand,
    renewal_of,
    solved,
    working_arithmetic,
)
from markovlab.engine.stays._timing import HoldingTiming, Timing, mixed_array
from markovlab.wording._errors import MarkovError, listed, quoted
from markovlab.wording._fractions import is_symbolic, rational

if TYPE_CHECKING:
    import networkx as nx


class SemiMarkovProcess(Homogeneous):
    """A process that forgets its past at each jump, and holds for a time of any law in between.

    ``jumps`` is a transition matrix or a DiscreteChain. ``holding`` gives one law a state (a list, or
    ``{state: law}``) or one a transition (``{(from, to): law}``, or a matrix of laws). A state that is
    never left has 1 on the diagonal and needs no law. Time 0 is the moment of entering the start.

    >>> from markovlab import Erlang, Fixed
    >>> machine = SemiMarkovProcess([[0, 1], [1, 0]], [Erlang(3, 0.5), Fixed(2)], states=["up", "down"])
    >>> machine.stationary().tolist()
    [0.75, 0.25]
    """

    kind = "semi-markov"

    def __init__(self, jumps: Any, holding: Any, states: Iterable[Hashable] | None = None) -> None:
        if isinstance(jumps, DiscreteChain) and states is not None:
            jumps = jumps.matrix
        try:
            chain = jumps if isinstance(jumps, DiscreteChain) else DiscreteChain(jumps, states)
        except MarkovError as error:
            cure = "give DiscreteChain(matrix, normalize=True) in its place"
            raise MarkovError(str(error).replace("pass normalize=True", cure)) from None
        self._build(chain._labels, chain._record, read_holding(holding, chain._record), None)

    @staticmethod
    def from_clocks(
        clocks: Mapping[Hashable, Mapping[Hashable, Any]], states: Iterable[Hashable] | None = None
    ) -> "SemiMarkovProcess":
        """A process from ``{state: {next state: law}}``. Clocks start on entry, and the first wins.

        >>> from markovlab import Exponential, Fixed
        >>> clocks = {"ringing": {"answered": Exponential(1), "dropped": Fixed(3)}}
        >>> call = SemiMarkovProcess.from_clocks(clocks)
        >>> round(float(call.matrix.loc["ringing", "dropped"]), 4)
        0.0498
        """
        labels, laws = read_clocks(clocks, states)
        return SemiMarkovProcess.__new__(SemiMarkovProcess)._build(labels, None, laws, None)

    @staticmethod
    def from_chain(chain: ContinuousChain) -> "SemiMarkovProcess":
        """A continuous chain's twin: one exponential clock for each arrow."""
        if not isinstance(chain, ContinuousChain):
            raise MarkovError(
                "from_chain takes a ContinuousChain. For a discrete one: "
                "SemiMarkovProcess(chain, ml.Fixed(1))."
            )
        clocks: dict[Hashable, dict[Hashable, Law]] = {state: {} for state in chain.states}
        for source, target, rate in zip(*edges(chain._record.weights), strict=True):
            clocks[chain.states[source]][chain.states[target]] = Exponential(rate)
        return SemiMarkovProcess.from_clocks(clocks)

    @staticmethod
    def from_graph(graph: Any, weight: str = "weight") -> "SemiMarkovProcess":
        """A process from a ``networkx.DiGraph`` with a ``law`` on each edge. With no weights, they race."""
        laws = edges_of_graph(graph, "law", "semi-markov")
        if graph.graph.get("racing", not any(weight in data for *_, data in graph.edges(data=True))):
            return SemiMarkovProcess.from_clocks({i: {j: laws[i, j] for j in graph[i]} for i in graph})
        jumps = edges_of_graph(graph, weight, "semi-markov")
        return SemiMarkovProcess(DiscreteChain.from_edges(jumps, graph.nodes), laws)

    def _build(
        self, labels: Labels, chain: JumpChain | None, laws: LawRows, arithmetic: Arithmetic | None
    ) -> "SemiMarkovProcess":
        self._labels, self._chain, self._laws = labels, chain, laws
        if arithmetic is None:
            given = [value for law in {law for row in laws for law in row.values()} for value in law._given]
            if chain is not None:
                given += list(edges(chain.matrix())[2] if chain.typed is None else chain.typed.flat)
            arithmetic = arithmetic_of(given)
        self._holdings = self._make_holdings(arithmetic)
        held = [(i, holding) for i, holding in enumerate(self._holdings) if holding is not None]
        entries = [(i, j, p) for i, h in held for j, p in zip(h.targets, h.probabilities, strict=True)]
        # A race against a fixed time or a scipy law has probabilities that are not rational.
        inexact = arithmetic == "exact" and any(isinstance(entry[2], float) for entry in entries)
        arithmetic = "float" if inexact else arithmetic
        weights = tidy(assemble(entries, labels.size, arithmetic))
        loops = {i: share for i, j, share in entries if i == j}
        diagonal = mixed_array([loops.get(i, int(not row)) for i, row in enumerate(laws)], arithmetic)
        means = {i: sum(p * m for p, m in zip(h.probabilities, h.means, strict=True)) for i, h in held}
        clock = tidy(mixed_array([means.get(i, 1) for i in range(labels.size)], arithmetic))
        self._adopt(JumpChain(self.kind, labels, arithmetic, weights, diagonal, clock))
        for members in self._record.closed if (clock == 0).any() else ():
            if (clock[members] == 0).all():
                raise MarkovError(
                    f"time stands still in {{{listed(labels.pick(members))}}}: "
                    "every holding time there is 0 and there is no way out. "
                    "Give one of them a positive time."
                )
        return self

    def _make_holdings(self, arithmetic: Arithmetic) -> list[Holding | None]:
        convert = cache(lambda law: law._in(arithmetic))
        shares: list[list[Any]] = [[] for _ in self._laws]
        if self._chain is not None:
            sources, _, values = edges(
                (self._chain if arithmetic == "float" else self._chain.exact()).matrix()
            )
            for source, value in zip(sources.tolist(), as_array(values, arithmetic).tolist(), strict=True):
                shares[source].append(value)
        holdings: list[Holding | None] = []
        for state, row, chances in zip(self.states, self._laws, shares, strict=True):
            targets, laws = list(row), list(map(convert, row.values()))
            if not row:
                holdings.append(None)
            elif self._chain is not None:
                holdings.append(Choice(targets, chances, laws))
            else:
                holdings.append(
                    race_of(targets, laws, list(map(quoted, self._labels.pick(row))), quoted(state))
                )
        return holdings

    @cached_property
    def _rational(self) -> "SemiMarkovProcess":
        if self._arithmetic != "float":
            return self
        return SemiMarkovProcess.__new__(SemiMarkovProcess)._build(
            self._labels, self._chain, self._laws, "exact"
        )

    @cached_property
    def _timing(self) -> Timing:
        return HoldingTiming(self._record, self._laws, self._holdings, lambda: self._rational._holdings)

    def exact(self) -> "SemiMarkovProcess":
        """The same process in rationals. What is not rational, such as exp(-λτ), stays a float."""
        check_exact(self._labels.size)
        return self._rational

    @property
    def racing(self) -> bool:
        """Whether the laws are clocks that race."""
        return self._chain is None

    @property
    def laws(self) -> dict[tuple[Hashable, Hashable], Law]:
        """``{(from, to): law}`` as given: each transition's holding time or, in a race, its clock."""
        states = self.states
        return {(states[i], states[j]): law for i, row in enumerate(self._laws) for j, law in row.items()}

    def holding_times(self) -> pd.Series:
        """m: the mean time from entering each state until leaving it for another."""
        return self._labels.series(self._timing.visit_means)

    def _returns(self) -> np.ndarray:
        return np.where(list(map(bool, self._laws)), self._record.flows, self._record.filled(0))

    def is_reversible(self) -> bool:
        """Whether, in the long run, as many jumps go along each arrow as back."""
        return self.embedded().is_reversible()

    def reversed(self) -> "SemiMarkovProcess":
        """The process that a long run is when read backwards, if no time depends on the next state."""
        laws, chain = state_laws(self._record, self._laws, self.racing), self._record
        jumps = DiscreteChain(with_diagonal(reversed_weights(chain), chain.diagonal), self.states)
        return SemiMarkovProcess(jumps, laws)

    def lump(self, groups: Mapping[Hashable, Any]) -> "SemiMarkovProcess":
        """The process with each of ``{name: states}`` as one state, if all in a group are left alike."""
        names, owner = read_groups(groups, self._labels)
        rows = merged_rows(self._record, self._laws, self.racing, names, owner)
        if self.racing:
            clocks = {i: {j: law for j, (_, law) in row.items()} for i, row in rows.items()}
            return SemiMarkovProcess.from_clocks(clocks)
        arrows = {(i, j): both for i, row in rows.items() for j, both in row.items()}
        jumps, laws = ({pair: both[side] for pair, both in arrows.items()} for side in (0, 1))
        return SemiMarkovProcess(DiscreteChain.from_edges(jumps, names), laws)

    def mixing_time(self, distance: Any = 0.25) -> NoReturn:
        """Not defined: with memory in the holding times, the distance from the limit can grow again."""
        raise MarkovError(
            "a semi-Markov process can move away from its limit again, so no one moment marks its mixing. "
            "Compare .distribution(t, start) with .stationary()."
        )

    def _beat(self, members: np.ndarray) -> Any:
        """If a closed class has separate times only: the largest time of which every cycle is a multiple."""
        steps: dict[int, list[tuple[int, Any]]] = {i: [] for i in members.tolist()}
        for i, row in steps.items():
            holding = self._holdings[i]
            if holding is None:
                return 0
            for j, share, law in zip(holding.targets, holding.probabilities, holding.branches, strict=True):
                if share != 0 and law._atoms is None:
                    return 0
                row += [(j, rational(time)) for time in law._atoms[0] if share != 0]  # type: ignore[index]
        depth, queue, gaps = {int(members[0]): Fraction(0)}, [int(members[0])], []
        for i in queue:
            for j, time in steps[i]:
                if j not in depth:
                    depth[j] = depth[i] + time
                    queue.append(j)
                gaps.append(depth[i] + time - depth[j])
        unit = math.lcm(*(gap.denominator for gap in gaps))
        beat = math.gcd(*(int(gap * unit) for gap in gaps)) / unit
        return beat if beat > 1e-9 * max(map(abs, gaps)) else 0  # times such as 1 and √2 share no beat

    def _check_settles(self, start: np.ndarray) -> None:
        laws = [law for row in self._laws for law in row.values()]
        if all(isinstance(law, Fixed) for law in laws) and len({law.mean for law in laws}) == 1:
            # One time for all: this is a discrete chain, which also knows the starts that are evenly spread.
            with suppress(MarkovError):
                return DiscreteChain(self._record.matrix())._check_settles(start)
        reached = reachable(self._record.links, start != 0)
        for members in self._record.closed:
            continuous = any(law._phases for i in members for law in self._laws[i].values())
            timed = (self._record.clock[members] != 0).sum()
            if reached[members[0]] and timed > 1 and not continuous and (beat := self._beat(members)):
                raise MarkovError(
                    f"no limit is given: all times in the class {{{listed(self._labels.pick(members))}}} "
                    f"are fixed, so p(t) can cycle for ever, with period {beat:g}. "
                    "Use .long_run(start) for its time average."
                )

    @cached_property
    def _nodes(self) -> list[Node]:
        return [Node(h, [(b, j, 1) for b, j in enumerate(h.targets)]) if h else END for h in self._holdings]

    def _moment(self, value: Any, what: str) -> Any:
        return moment(value, what, self._arithmetic)

    def _solve(self, times: list[Any], start: np.ndarray, integral: bool) -> np.ndarray:
        """By the chain of phases where there is one, else by the renewal equations."""
        if expanded := expand(self._nodes, start, working_arithmetic(self._arithmetic, False)):
            chain, begin, firsts = chain_of(expanded[0], False), *expanded[1:]
            rows = occupy(chain, times[0], begin)[None] if integral else evolve(chain, times, begin)
            return np.add.reduceat(rows, firsts, axis=1)
        renewal = renewal_of(self._nodes, start, list(range(len(start))))
        if any(is_symbolic(time) and not time.is_number for time in times):
            raise MarkovError("p(t) has no formula with fixed times or scipy laws. Give t as a number.")
        rows = solved(renewal, times, int(integral))
        return np.maximum(rows, 0) if integral else rows / rows.sum(axis=1, keepdims=True)

    def _count_jumps(self, arrows: list[tuple[int, int]], horizon: Any, start: np.ndarray) -> np.ndarray:
        """The mean number of jumps along each of these different arrows, up to and at the horizon."""
        if not (expanded := expand(self._nodes, start, working_arithmetic(self._arithmetic, False))):
            return solved(renewal_of(self._nodes, start, [], arrows), [horizon])[0]
        spent, counts = occupy(chain_of(expanded[0], False), horizon, expanded[1]), []
        for source, target in arrows:
            holding: Any = self._holdings[source]
            branch, phases = holding.targets.index(target), holding.phases
            times = spent[expanded[2][source] :][: len(phases.ends)].tolist()
            counts.append(phases.endings(times, len(holding.targets))[branch])
        return np.array(counts, dtype=spent.dtype)

    def _evolve(self, times: list[Any], start: np.ndarray) -> np.ndarray:
        return self._solve(times, start, False)

    def _occupy(self, horizon: Any, start: np.ndarray) -> np.ndarray:
        return self._solve([horizon], start, True)[0]

    def _run(self, horizon: Any, first: np.ndarray, rng: np.random.Generator) -> Paths:
        timing = self._timing
        walks = run_jumps(
            Sampler(self._record.matrix()), lambda i, j: timing.hold(i, j, rng), first, horizon, rng
        )
        return Paths(self._labels, *walks, horizon)

    def graph(self) -> "nx.DiGraph":
        """The state graph. An edge has a ``weight`` (probability), a ``law`` and the ``mean`` wait."""
        import networkx as nx

        graph: nx.DiGraph[Hashable] = nx.DiGraph(kind=self.kind, racing=self.racing)
        states = self.states
        graph.add_nodes_from(
            (state, {"holding": m}) for state, m in zip(states, self.holding_times(), strict=True)
        )
        for state, holding, laws in zip(states, self._holdings, self._laws, strict=True):
            if holding is not None:
                shares = mixed_array(holding.probabilities, self._arithmetic).tolist()
                for j, share, mean in zip(holding.targets, shares, holding.means, strict=True):
                    if share != 0:
                        graph.add_edge(state, states[j], weight=share, law=laws[j], mean=mean)
        return graph
