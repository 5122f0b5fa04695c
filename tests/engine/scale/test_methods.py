"""Fronts and iteration, each made to work alone, against product forms and the dense elimination."""

import gc
import threading
import tracemalloc
from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import markovlab as ml
from markovlab.engine.core._elimination import eliminate
from markovlab.engine.scale import _krylov, _sparse
from markovlab.engine.scale._blocked import Blocked
from markovlab.engine.scale._dissection import Dissection
from markovlab.engine.scale._fronts import Fronts

SIDE = 14  # three queues of this size are just too many states for the dense method


@pytest.fixture
def iteration_only(monkeypatch):
    monkeypatch.setattr(_sparse.Costs, "fits", False)
    monkeypatch.setattr("markovlab.engine.core._elimination._DECIMAL_WORK", 0)


def chain_of(rates):
    return ml.ContinuousChain(rates, states=range(rates.shape[0]))


def product_form(side, loads):
    p = reduce(np.kron, [load ** (np.arange(side) - (side - 1.0) * (load > 1)) for load in loads])
    return p / p.sum()


def independent(side, loads, speeds=(1, 1, 1)):
    """The first queue is the slowest to change in the order of the states."""
    lines = [
        speed * sparse.diags_array([np.full(side - 1, load), np.ones(side - 1)], offsets=[1, -1])
        for load, speed in zip(loads, speeds, strict=False)
    ]
    return sparse.csr_array(reduce(sparse.kronsum, lines[::-1]))


def skipping(side, loads):
    """Queues in a row, where a customer skips a full one. It has a product form, and is not reversible."""
    shape, arrows = (side,) * len(loads), {}
    for state in np.ndindex(shape):
        for source, rate in [(-1, 1), *((k, 1 / load) for k, load in enumerate(loads) if state[k])]:
            target = next((k for k in range(source + 1, len(loads)) if state[k] < side - 1), None)
            after = tuple(n - (k == source) + (k == target) for k, n in enumerate(state))
            if after != state:
                arrows[state, after] = rate
    return ml.ContinuousChain.from_edges(arrows, list(np.ndindex(shape)))


def climbs(side, up, down):
    """The mean times to the top of one queue."""
    steps = [0]
    for _ in range(side - 1):
        steps.append((1 + down * steps[-1]) / up)
    return np.append(np.cumsum(steps[:0:-1])[::-1], 0)


def awkward(kind, rng):
    if kind == "pieces":
        links = sparse.block_diag([independent(side, (1, 1)) for side in (2, 15, 3, 9)] + [np.zeros((5, 5))])
    elif kind == "hub":
        links = independent(22, (1, 1)).tolil()
        links[:, 7] = links[300] = 1
    elif kind == "tree":
        links = sparse.coo_array((np.ones(399), (np.arange(1, 400), np.arange(399) // 2)), (400, 400))
    else:
        links = sparse.random_array((400, 400), density={"random": 0.01, "empty": 0}[kind], rng=rng)
    weights = links.toarray() * 10 ** rng.uniform(-12, 0, links.shape)
    np.fill_diagonal(weights, 0)
    return weights


@pytest.mark.parametrize("kind", ["pieces", "hub", "tree", "random", "empty"])
def test_fronts_on_any_graph(kind):
    rng = np.random.default_rng(0)
    weights = awkward(kind, rng)
    leak, b = 10 ** rng.uniform(-20, -10, len(weights)), rng.random((len(weights), 3))
    stored, expected = sparse.csr_array(weights), Blocked(weights, leak)
    fronts = Fronts(stored, leak, Dissection(stored))
    assert_allclose(fronts.right(leak), 1, rtol=1e-13)
    assert_allclose(fronts.right(b), expected.right(b), rtol=1e-13)
    assert_allclose(fronts.left(b.T), expected.left(b.T), rtol=1e-13)


@pytest.mark.parametrize("slow", [1e-6, 1e-15])
def test_one_queue_far_slower_than_the_other(slow):
    shares = chain_of(independent(110, (1 / 1.1, 1 / 1.1), (slow, 1))).stationary()
    assert shares[0] == pytest.approx(((1 - 1 / 1.1) / (1 - 1.1**-110)) ** 2, rel=1e-12)
    assert_allclose(shares, product_form(110, (1 / 1.1, 1 / 1.1)), rtol=1e-12)


def test_elimination_takes_over_from_an_iteration_that_proves_nothing():
    loads = 0.9, 0.8, 1.1
    shares = chain_of(independent(24, loads, (1, 1e-7, 1e-14))).stationary()
    assert_allclose(shares, product_form(24, loads), rtol=1e-12)


@pytest.mark.skipif(not _sparse.HAS_WIDE_FLOATS, reason="this machine's widest floats are doubles")
def test_a_time_beyond_floats_on_a_grid():
    with pytest.warns(RuntimeWarning, match="finite but above"):
        times = chain_of(independent(110, (1e-4, 0.5))).hitting_times(range(109 * 110, 110**2))
    assert times[0] == np.inf


@pytest.mark.parametrize("loads", [(0.8, 0.7, 0.9), (1, 1, 1), (1e-9, 1e4, 0.5)])
def test_iteration_gets_the_smallest_shares_right(iteration_only, loads):
    assert_allclose(skipping(SIDE, loads).stationary(), product_form(SIDE, loads), rtol=1e-8)


@pytest.mark.parametrize("speeds", [(1, 1, 1), (1e-3, 1, 1), (1e-6, 1, 1), (1e-4, 1e-2, 1), (1e-5, 1, 1e-5)])
def test_iteration_across_time_scales(iteration_only, speeds):
    loads, order = (0.9, 0.5, 1.1), np.random.default_rng(0).permutation(SIDE**3)
    chain = ml.ContinuousChain(independent(SIDE, loads, speeds)[order][:, order], states=order)
    assert_allclose(chain.stationary().sort_index(), product_form(SIDE, loads), rtol=1e-8)
    times = chain.hitting_times(range((SIDE - 1) * SIDE**2, SIDE**3)).sort_index()
    assert_allclose(times, np.repeat(climbs(SIDE, 0.9 * speeds[0], speeds[0]), SIDE**2), rtol=1e-8)


@pytest.mark.parametrize("load", [0.3, 0.05, 1e-9])
def test_iteration_keeps_a_rare_exit(iteration_only, load):
    times = chain_of(independent(SIDE, (load, 0.8, 0.9))).hitting_times(range((SIDE - 1) * SIDE**2, SIDE**3))
    assert_allclose(times, np.repeat(climbs(SIDE, load, 1), SIDE**2), rtol=1e-8)


def test_iteration_weighs_wells_joined_by_a_rare_jump(iteration_only):
    loads = 0.5, 0.6, 0.7
    rates = sparse.block_diag([independent(10, loads)] * 3).tolil()
    rates[0, 1000], rates[1000, 2000], rates[2000, 0] = 1e-15, 2e-15, 4e-15
    assert_allclose(chain_of(rates).stationary(), np.kron([4, 2, 1], product_form(10, loads)) / 7, rtol=1e-8)


def test_an_iteration_that_proves_nothing_is_refused(iteration_only, monkeypatch):
    """Here the first iterate has a residual near rounding, and the wrong shares."""
    monkeypatch.setattr("markovlab.engine.scale._iteration._MOST_HELD_BACK", 1)
    with pytest.raises(ml.MarkovError, match="rarely"):
        chain_of(independent(SIDE, (0.9, 0.9, 0.9), (1e-15, 1, 1))).stationary()


@pytest.mark.parametrize("substitute", [_krylov._substitute, _krylov._substitute_publicly])
def test_iteration_with_matrices_zeros_and_loops(iteration_only, monkeypatch, substitute):
    monkeypatch.setattr(_krylov, "_substitute", substitute)
    weights, size = independent(SIDE, (0, 0.8, 1.2)), SIDE**3  # the first queue only empties
    leak, b = 0.1 * (np.arange(size) % 7 == 0), np.zeros((size, 3))
    b[size // 2, 0], b[:, 1] = 1e-30, np.arange(size)
    found = eliminate(weights + sparse.eye_array(size), leak)
    expected = Fronts(weights, leak, Dissection(weights))
    assert (expected.right(b[:, 0]) == 0).any()
    assert_allclose(found.solve(b), expected.right(b), rtol=1e-8)
    assert_allclose(found.solve_left(b.T), expected.left(b.T), rtol=1e-8)


@pytest.mark.parametrize(
    ("side", "count", "eliminates"),
    [(5000, 1, True), (200, 2, True), (12, 3, True), (30, 3, False), (12, 4, False)],
)
def test_the_cheaper_method_is_chosen(monkeypatch, side, count, eliminates):
    made = []
    monkeypatch.setattr(_sparse, "Fronts", lambda *args: made.append(1) or Fronts(*args))
    loads = (0.9, 0.8, 0.7, 0.6)[:count]
    shares = chain_of(independent(side, loads, (1,) * count)).stationary()
    assert_allclose(shares, product_form(side, loads), rtol=1e-8)
    assert bool(made) == eliminates


def test_solves_need_no_thread_and_keep_no_memory(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread was started"))
    models, held = [independent(60, (0.9, 0.8)), independent(22, (0.9, 0.8, 0.7))], []
    gc.disable()  # arrays must go at once, not when a cycle is next collected
    tracemalloc.start()
    try:
        for _ in range(3):
            for rates in models:
                chain_of(rates).stationary()
                chain_of(rates).hitting_times(0)
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
        gc.enable()
    assert held[-1] - held[0] < 200_000
