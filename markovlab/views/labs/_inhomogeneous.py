"""Labs on chains that have a different matrix at each step."""

from collections.abc import Hashable, Mapping
from functools import lru_cache
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from markovlab.engine.models._base import record_of
from markovlab.engine.models._chains import DiscreteChain
from markovlab.engine.models._inhomogeneous import InhomogeneousChain
from markovlab.views.labs._discrete import checked, last_step, prepared, start_choice, step_slider
from markovlab.views.picture._style import plain
from markovlab.views.widgets._controls import Choice, model_from
from markovlab.views.widgets._lab import Lab
from markovlab.views.widgets._panels import Graph, Note, Plot, Table
from markovlab.wording._errors import MarkovError, listed, quoted


def _title(k: int, name: str = "") -> str:
    if not k:
        return "p(0), and the arrows of the step to come"
    return f"Step {k}{name and ', ' + name}: its arrows, and p({k})"


def homogeneous_twin(
    build: Any,
    /,
    *,
    start: Hashable = None,
    steps: int | None = None,
    watch: Hashable = None,
    pos: Any = None,
    **ranges: Any,
) -> Lab:
    """Each step's graph and p(k), beside the chain that would keep the first matrix for ever.

    ``build`` is an InhomogeneousChain, or a function that returns one. Ranges and ``start`` are as in
    ``ml.explore``, and ``pos`` as in ``ml.draw``. ``steps`` is the last step shown: by default that of the
    last matrix, or 10 if a function gives them. ``watch`` opens the plot on one state's curves.

    >>> import markovlab as ml
    >>> ml.labs.homogeneous_twin(ml.InhomogeneousChain([[[0.9, 0.1], [0, 1]], [[0.5, 0.5], [0, 1]]]))
    <Lab: A changing chain and its twin>
    """
    model, controls, first = prepared(build, ranges, lambda made: checked(made, InhomogeneousChain), ("k",))
    last = last_step((first.steps or 10) if steps is None else steps)
    first.at(last)  # refuses a step that has no matrix
    curves = {"all states": -1} | {f"only {plain(state)}": place for place, state in enumerate(first.states)}
    controls |= {
        "start": start_choice(first, start),
        "watch": Choice(curves, None if watch is None else record_of(first).labels.position(watch, "watch")),
        "k": step_slider(last, 1),
    }

    @lru_cache(maxsize=1)
    def solve(chain: InhomogeneousChain, start: Hashable) -> list[np.ndarray]:
        return [each.evolution(range(last + 1), start).to_numpy(dtype=float) for each in (chain, chain.at(1))]

    def show(start: Hashable, watch: int, k: int, **values: Any) -> list[Any]:
        chain = model(**values)
        p, twin = solve(chain, start)
        places = [watch] if 0 <= watch < len(chain.states) else list(range(len(chain.states)))
        plot = Plot("step k", "probability", xlim=(0, last), ylim=(0, 1), title="Solid: chain. Dashed: twin")
        for place in places:
            plot.line(range(last + 1), p[:, place], chain.states[place], colour=place, dots=True)
            plot.line(range(last + 1), twin[:, place], colour=place, dashed=True)
        gaps = abs(p[k] - twin[k]).round(12)
        place = max(places, key=lambda place: (gaps[place], place))
        verdict = (
            f"At step {k}, “{plain(chain.states[place])}” has probability {p[k, place]:.4f} in the chain "
            f"and {twin[k, place]:.4f} in its twin."
        )
        if not gaps.any():
            verdict += " The two agree in every state."
        elif len(places) > 1:
            verdict += " No state has a wider gap."
        width = 1.5 if len(chain.states) > 3 else 1
        graph = Graph(chain.at(k or 1), probabilities=p[k].tolist(), pos=pos, title=_title(k), width=width)
        return [graph, plot.marker(k), Note(verdict)]

    return Lab("A changing chain and its twin", show, controls, model=model_from(model, ranges))


def _named_chains(made: Any) -> dict[Hashable, DiscreteChain]:
    if not isinstance(made, Mapping) or len(made) not in (2, 3):
        raise MarkovError(
            'this lab orders two or three steps. Give {"name": ml.DiscreteChain(...), ...} with that many, '
            "or a function that returns it."
        )
    chains = {name: checked(chain, DiscreteChain) for name, chain in made.items()}
    states = next(iter(chains.values())).states
    for name, chain in chains.items():
        if chain.states != states:
            raise MarkovError(
                f"{quoted(name)} has the states {listed(chain.states)}. "
                f"Give every step the same states in the same order: {listed(states)}."
            )
    return chains


def order_of_steps(build: Any, /, *, start: Hashable = None, pos: Any = None, **ranges: Any) -> Lab:
    """Take the same two or three steps in every order, and compare where the chain ends up.

    ``build`` is a ``{name: DiscreteChain}`` mapping, or a function that returns one. Ranges and
    ``start`` are as in ``ml.explore``, and ``pos`` as in ``ml.draw``.
    """
    model, controls, first = prepared(build, ranges, _named_chains, ("order", "k"))
    orders = {", ".join(map(plain, order)): order for order in permutations(first)}
    last = len(first)
    controls |= {
        "order": Choice(list(orders)),
        "start": start_choice(next(iter(first.values())), start),
        "k": step_slider(last, 1),
    }

    def show(order: str, start: Hashable, k: int, **values: Any) -> list[Any]:
        chains = model(**values)
        if set(chains) != set(first):
            raise MarkovError(f"the steps are now {listed(chains)}. Keep the names {listed(first)}.")
        name = orders[order][max(k - 1, 0)]
        states = chains[name].states
        matrices = {key: chain.matrix.to_numpy(dtype=float) for key, chain in chains.items()}
        courses = {}
        for text, names in orders.items():
            rows = [record_of(chains[name]).labels.start(start, "float")]
            for key in names:
                rows.append(rows[-1] @ matrices[key])
            courses[text] = np.array(rows)
        ends = np.array([course[-1] for course in courses.values()])
        table = pd.DataFrame(
            [[f"{value:.4f}" for value in row] for row in ends.tolist()],
            pd.Index(orders, name="order"),
            [plain(state) for state in states],
        )
        spread = np.ptp(ends, axis=0).round(12)
        place = int(spread.argmax())
        verdict = (
            f"The order matters most for “{plain(states[place])}”: its probability after {last} steps "
            f"runs from {ends[:, place].min():.4f} to {ends[:, place].max():.4f}."
            if spread.any()
            else "From this start, every order ends with the same probabilities."
        )
        return [
            Graph(
                chains[name],
                probabilities=courses[order][k].tolist(),
                pos=pos,
                title=_title(k, plain(name)),
                width=1.3,
            ),
            Table(table, highlight=[order], title=f"p({last}) for every order"),
            Note(verdict),
        ]

    return Lab("The order of the steps", show, controls, height=300, model=model_from(model, ranges))
