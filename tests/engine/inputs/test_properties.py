"""A known model or record, dressed at random, comes back the same; and junk raises only MarkovError."""

import random
import warnings
from collections import Counter
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import markovlab as ml

pytestmark = pytest.mark.filterwarnings("ignore")
D, C = ml.DiscreteChain, ml.ContinuousChain
seeded = settings(derandomize=True, deadline=None, max_examples=80, database=None)
dice = st.randoms(use_true_random=True)
NAMES = [[0, 1, 2, 3], [1, 2, 3, 4], [2, 0, 3, 1], ["up", "down", "idle", "total"], ["b", "a", "10", "9"]]


@seeded
@given(dice)
def test_a_dressed_matrix_is_the_same_model_or_an_error(rng):
    states = rng.choice(NAMES)[: rng.randint(2, 4)]
    weights = np.array([[rng.randint(1, 9) for _ in states] for _ in states])
    truth = weights / weights.sum(axis=1, keepdims=True)
    table = pd.DataFrame(truth, pd.Index(states, name="from"), pd.Index(states, name="to"))
    table = table.loc[rng.sample(states, len(states)), rng.sample(states, len(states))]
    table = table.astype({state: rng.choice([float, "float32", "Float64", object]) for state in states})
    edges = table.astype(float).stack().rename("probability").reset_index()
    if rng.random() < 0.5:
        table.columns = table.columns.astype(str)
    turned = rng.random() < 0.3
    built = [D(table)] if not turned else []
    if turned:
        with pytest.raises(ml.MarkovError, match='"to" states'):
            D(table.T)
    built.append(D.from_edges(edges[rng.sample(list(edges), 3)], normalize=True))
    for chain in built:
        order = [list(map(str, chain.states)).index(str(state)) for state in states]
        assert chain.matrix.to_numpy()[np.ix_(order, order)] == pytest.approx(truth, rel=1e-6)


@seeded
@given(dice, st.booleans())
def test_a_dressed_record_is_the_same_fit_or_is_spoken_of(rng, timed):
    states, rows, truth = rng.choice(NAMES), [], Counter()
    for unit in rng.sample(rng.choice([range(9), "pqrstu"]), rng.randint(2, 4)):
        time, state = rng.choice([0, 0, rng.randint(1, 50)]), rng.choice(states)
        for step in range(rng.randint(2, 6)):
            if step:
                last, state = state, rng.choice([other for other in states if other != state or not timed])
                truth[last, state] += 1
            rows.append((unit, time, state))
            time += rng.randint(1, 99) / 8 if timed else 1
    unit, time = rng.choice(["id", "Machine", "patient_id", "cow"]), rng.choice(["time", "Day", "t"])
    table = pd.DataFrame(rows, columns=[unit, time, "state"])
    table = rng.choice(
        [table, table[::-1], table.sort_values(time), table.iloc[rng.sample(range(len(rows)), len(rows))]]
    )
    table = table.assign(**rng.choice([{}, {"site": "north"}, {"cost": [rng.random() for _ in rows]}]))
    table = table[rng.sample(list(table), table.shape[1])]
    table = rng.choice(
        [table, table.set_index(unit), table.set_index([time, unit]), table.to_dict("records")]
    )
    by = rng.choice([None, unit])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            counts = (C if timed else D).fit(table, by=by).counts.stack()
        except ml.MarkovError as error:
            assert (by is None and unit == "cow" and "by=" in str(error)) or "time goes back" in str(error)
            return
    if by is None and unit == "cow":
        assert any('by="cow"' in str(warning.message) for warning in caught)
    else:
        assert counts[counts > 0].to_dict() == truth


@seeded
@given(
    st.lists(st.sampled_from(["sun", "rain", "S1", "10", "дождь"]), min_size=3, max_size=9),
    st.sampled_from([" ", ", ", ";", "\n", " -> ", "→", " - ", " | ", "\t"]),
    st.sampled_from(["{}", "[{}]", " {}.\n", "Log: {}"]),
)
def test_a_dressed_text_is_the_same_fit(states, mark, frame):
    assert D.fit(frame.format(mark.join(states))).counts.equals(D.fit(states).counts)


ATOMS = [
    *[0, 1, 1, 2, -1, 0.5, 0.5, 1e308, 1e-320, 10**400, np.nan, np.inf, 1j, True, None, pd.NA, pd.NaT],
    *["a", "b", "A", "", "1/2", "1/0", "1,250", "state", "time", "id", "from", "to", "rate", "duration"],
    *["2025-01-01", b"a", Fraction(1, 2), Decimal("NaN"), sympy.Symbol("x"), np.float32(0.5), (0, 1), ()],
    *[pd.Timestamp("2025"), pd.Timedelta("1h"), np.timedelta64(1, "h"), np.array(1.0), range(2), len],
]
HEADINGS = ["state", "time", "id", "from", "to", "rate", "count", "end", "duration", "date", "a", 0, 1, None]


def junk(rng, depth=2):
    if not depth or rng.random() < 0.1:
        return rng.choice(ATOMS)
    size, width, pool = rng.randint(0, 4), rng.randint(0, 4), rng.sample(ATOMS, 2) + [0, 1, 2, 0.5] * 2
    grid = [[rng.choice(pool) for _ in range(rng.choice([size, width]))] for _ in range(size)]
    some = [junk(rng, depth - 1) for _ in range(size)]
    names = rng.sample(HEADINGS, width) if rng.random() < 0.5 else ["state", "time", "id", "a"][:width]
    table = {name: rng.choices(rng.choice([pool, range(4)]), k=size) for name in names}
    makers = [
        lambda: some,
        lambda: tuple(some),
        lambda: set(some),
        lambda: grid,
        lambda: tuple(grid),
        lambda: np.array(grid),
        lambda: sparse.coo_array(np.array(grid, dtype=float)),
        lambda: table,
        lambda: pd.DataFrame(table),
        lambda: pd.DataFrame(table).set_index(names[-1]),
        lambda: (
            pd.DataFrame(table).groupby(names[-1])
            if size and len(list(pd.DataFrame(table).groupby(names[-1])))
            else []
        ),
        lambda: pd.DataFrame(grid),
        lambda: pd.Series(some, rng.choices(pool, k=size)),
        lambda: dict(zip(rng.choices(pool, k=size), some, strict=True)),
        lambda: {(rng.choice(pool), rng.choice(pool)): value for value in some},
        lambda: "".join(rng.choices([*"AB1 ,;:\n[]()'.-|→", "->", "state"], k=3 * size)),
    ]
    with suppress(Exception):  # pandas and numpy refuse to build some of these
        return rng.choice(makers)()
    return some


QUEUE = ml.BirthDeath([1, 1], [2, 2])
CALLS = {
    "discrete": lambda x, y: D(x, y),
    "normalized": lambda x, y: D(x, y, normalize=True),
    "continuous": lambda x, y: C(x, y),
    "discrete edges": lambda x, y: D.from_edges(x, y),
    "normalized edges": lambda x, y: D.from_edges(x, y, normalize=True),
    "continuous edges": lambda x, y: C.from_edges(x, y),
    "discrete fit": lambda x, y: D.fit(x, y),
    "continuous fit": lambda x, y: C.fit(x, y),
    "by": lambda x, y: C.fit(x, by=y),
    "panel": lambda x, y: C.fit(x, y, panel=True),
    "test": lambda x, y: ml.markov_test(x, by=y),
    "targets": lambda x, y: QUEUE.hitting_times(x),
    "start": lambda x, y: QUEUE.distribution(1, x),
}


@pytest.mark.parametrize("name", CALLS)
def test_junk_raises_only_markov_errors(name):
    refused = 0
    for seed in range(300):
        rng = random.Random(f"{name} {seed}")
        try:
            CALLS[name](junk(rng), junk(rng, 1) if rng.random() < 0.2 else None)
        except ml.MarkovError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    "odd", [10**400, np.timedelta64(1, "h"), np.array(1.0)], ids=["huge", "span", "array"]
)
def test_odd_numbers_raise_only_markov_errors(odd):
    table = pd.DataFrame(
        {"state": [0, 1, 0], "time": [0, 1, None], "id": pd.Series([odd, 0.5, 0.5], dtype=object)}
    )
    for call, data in (
        (D.from_edges, [[2, 1, 0], [0, 0.5, 0.5], [0.5, odd, -1]]),
        (C.fit, table),
        (C.fit, [[odd, "a"], [0.5, []]]),
    ):
        with pytest.raises(ml.MarkovError):
            call(data)
