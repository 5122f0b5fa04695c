import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import linalg, sparse, special, stats

import markovlab as ml

CPU = ml.DiscreteChain([[0.7, 0.2, 0.1], [0.8, 0.1, 0.1], [0.8, 0.05, 0.15]], ["user", "system", "idle"])
BUSY = ["user", "system"]
LINE_TABLES = pd.read_csv(Path(__file__).parents[2] / "reference" / "communication-line.csv")
s = sympy.Symbol("s")


def random_rates(seed, size=6):
    rates = np.random.default_rng(seed).integers(0, 5, (size, size)) + np.roll(np.eye(size, dtype=int), 1, 1)
    np.fill_diagonal(rates, 0)
    return rates


def test_processor():
    stay = CPU.exact().stay(BUSY, start="user")
    assert (stay.visit_matrix * 11).values.tolist() == [[27, 18], [24, 27]]
    assert stay.passage_matrix.values.tolist() == [[0, Fraction(2, 3)], [Fraction(8, 9), 0]]
    assert stay.times.tolist() == [Fraction(90, 11), Fraction(20, 11)]
    assert stay.holding_times.tolist() == [Fraction(10, 3), Fraction(10, 9)]
    # Both states go idle with probability 0.1, so the stay is geometric.
    assert (stay.mean, stay.variance, stay.exits.to_dict()) == (10, 90, {"idle": 1})
    assert stay.pmf([0, 1, 1.5, 3]).tolist() == [0, Fraction(1, 10), 0, Fraction(81, 1000)]
    assert stay.cdf(2.5) == Fraction(19, 100)
    assert stay.atoms(2).to_dict() == {1: Fraction(1, 10), 2: Fraction(9, 100)}
    assert sympy.simplify(stay.laplace() - 1 / (10 * sympy.exp(s) - 9)) == 0
    assert stay.renewal_cdf(2, jumps=0) == Fraction(17, 100)
    assert CPU.stay(BUSY, "user").visits.tolist() == pytest.approx([27 / 11, 18 / 11], rel=1e-14)


def test_a_start_may_list_the_subset_or_the_whole_model():
    for start in ([0.25, 0.75], [0.25, 0.75, 0]):
        assert CPU.stay(BUSY, start).entry.tolist() == [0.25, 0.75]


def test_an_image_in_decimals_is_readable():
    assert str(CPU.stay(BUSY, "user").laplace()) == "0.1/(exp(s) - 0.9)"


def test_long_run_entry_follows_the_flow_from_outside():
    assert CPU.exact().stay(BUSY).entry.tolist() == [Fraction(16, 17), Fraction(1, 17)]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("discrete", [True, False])
def test_against_the_fundamental_matrix(seed, discrete):
    rates = random_rates(seed) / 32
    q = rates - np.diag(rates.sum(axis=1))
    chain = ml.DiscreteChain(np.eye(6) + q, range(6)) if discrete else ml.ContinuousChain(rates, range(6))
    stay, inner = chain.stay(range(4)), q[:4, :4]
    pi = linalg.null_space(q.T)[:, 0]
    entry = pi[4:] @ q[4:, :4] / (pi[4:] @ q[4:, :4]).sum()
    fundamental = np.linalg.inv(-inner)
    mean = (entry @ fundamental).sum()
    assert stay.visit_matrix.values == pytest.approx(np.linalg.solve(inner, np.diag(inner.diagonal())))
    assert stay.times.values == pytest.approx(entry @ fundamental)
    assert stay.exits.values == pytest.approx(entry @ fundamental @ q[:4, 4:])
    assert stay.variance == pytest.approx(
        2 * (entry @ fundamental @ fundamental).sum() - mean * discrete - mean**2
    )
    left = entry @ (np.linalg.matrix_power(np.eye(4) + inner, 7) if discrete else linalg.expm(7 * inner))
    assert stay.cdf(7) == pytest.approx(1 - left.sum(), abs=1e-13)
    assert (stay.pmf(8) if discrete else stay.pdf(7)) == pytest.approx(-(left @ inner).sum(), abs=1e-13)
    assert chain.exact().stay(range(4)).variance == pytest.approx(stay.variance, rel=1e-13)
    assert sympy.N(-stay.laplace().diff(s).subs(s, 0)) == pytest.approx(mean)
    lengths = stay.simulate(20_000, seed=seed)
    assert lengths.mean() == pytest.approx(mean, abs=4 * stats.sem(lengths))
    assert (lengths <= 7).mean() == pytest.approx(stay.cdf(7), abs=0.015)
    rising = [stay.renewal_cdf(7, jumps) for jumps in (0, 1, 2, 5, 10**9)]
    assert rising == sorted(rising)
    assert rising[-1] == pytest.approx(stay.cdf(7), abs=1e-13)


def test_symbols():
    lam, mu, t = sympy.symbols("lambda mu t", positive=True)
    pair = ml.BirthDeath([2 * lam, lam], [mu, mu]).stay([0, 1], start=0)
    assert sympy.simplify(pair.mean - (3 * lam + mu) / (2 * lam**2)) == 0
    image = 2 * lam**2 / (s**2 + (3 * lam + mu) * s + 2 * lam**2)
    assert sympy.simplify(pair.laplace() - image) == 0
    assert sympy.simplify(pair.variance - (image.diff(s, 2) - image.diff(s) ** 2).subs(s, 0)) == 0
    single = ml.ContinuousChain([[0, lam], [mu, 0]]).stay("S1")
    assert sympy.simplify(single.cdf(t) - 1 + sympy.exp(-lam * t)) == 0
    assert sympy.simplify(single.pdf(t) - lam * sympy.exp(-lam * t)) == 0


@pytest.mark.parametrize("rare", [1e-14, 1e-40])
def test_rare_exits_keep_their_digits(rare):
    chain = ml.ContinuousChain(
        [[0, 1, 2, 0, rare], [3, 0, 1, 2 * rare, 0], [1, 5, 0, 0, 0], [0] * 5, [0] * 5]
    )
    floats, exact = (model.stay(["S1", "S2", "S3"], "S3") for model in (chain, chain.exact()))
    for name in ("visits", "times", "exits", "mean", "variance"):
        assert np.array(getattr(floats, name)) == pytest.approx(
            np.array(getattr(exact, name), float), rel=1e-13
        )
    assert floats.cdf(floats.mean) == pytest.approx(1 - 1 / math.e, abs=1e-9)


def test_a_mean_beyond_floats_says_so():
    stay = ml.BirthDeath([1] * 2000, [2] * 2000).stay(range(1999), 0)
    with pytest.warns(RuntimeWarning, match="above 1e308"):
        assert (stay.mean, stay.variance, stay.exits[1999]) == (math.inf, math.inf, 1)


def test_a_nearly_certain_stay_keeps_its_variance():
    laws = [ml.Fixed(1e6), ml.Exponential(1e3), None]
    stay = ml.SemiMarkovProcess([[0, 1, 0], [0, 0, 1], [0, 0, 1]], laws).stay(["S1", "S2"], "S1")
    assert stay.variance == pytest.approx(1e-6, rel=1e-9)


def test_a_hundred_thousand_sparse_states():
    size = 100_000
    queue = ml.ContinuousChain(
        sparse.diags_array([[1.0] * (size - 1), [2.0] * (size - 1)], offsets=[1, -1]), range(size)
    )
    busy = queue.stay(range(1, size))  # the busy period of M/M/1 with λ = 1 and μ = 2
    assert (busy.mean, busy.variance, busy.visits[1]) == pytest.approx((1, 3, 1.5), rel=1e-9)
    assert busy.pdf(1) == pytest.approx(
        math.sqrt(2) * math.exp(-3) * special.iv(1, 2 * math.sqrt(2)), rel=1e-9
    )
    assert busy.simulate(5000, seed=1).mean() == pytest.approx(1, abs=0.1)
    for refused in (
        lambda: busy.visit_matrix,
        lambda: busy.passage_matrix,
        busy.laplace,
        busy.by_trajectories,
    ):
        with pytest.raises(ml.MarkovError, match="limit"):
            refused()


def line(q, missed, alpha, beta):
    jumps = [
        [0, 0, q, missed, 0],
        [0, 0, 0, 1, 0],
        [1 - alpha, 0, 0, 0, alpha],
        [0, beta, 0, 0, 1 - beta],
        [1, 0, 0, 0, 0],
    ]
    return ml.DiscreteChain(jumps, range(1, 6)).stay([1, 2, 3, 4], start=1)


@pytest.mark.parametrize(
    "row", list(LINE_TABLES.itertuples(index=False)), ids=lambda row: f"{row.alpha}-{row.beta}"
)
def test_communication_line_tables(row):
    lam, tau, mu = 1e-4, 0.02, 2
    missed = -math.expm1(-lam * tau)
    stay = line(1 - missed, missed, row.alpha, row.beta)
    times = stay.accumulate({(1, 1): missed / lam, (1, 2): tau - missed / lam, (2, 2): tau})
    assert times[1] / (times.sum() + 1 / mu) == pytest.approx(row.utilisation, rel=1e-11)
    assert stay.visits[3] + stay.visits[4] == pytest.approx(row.checks_per_repair, rel=1e-11)


def test_communication_line_closed_forms():
    q, alpha, beta, theta, tau = sympy.symbols("q alpha beta theta tau", positive=True)
    stay = line(q, 1 - q, alpha, beta)
    visits = sympy.Matrix([1, beta * (1 - q) / (1 - beta), q, (1 - q) / (1 - beta)]) / (1 - (1 - alpha) * q)
    assert sympy.simplify(sympy.Matrix(stay.visits) - visits).is_zero_matrix
    times = stay.accumulate([[theta, tau - theta, 0, 0], [0, tau, 0, 0], [0] * 4, [0] * 4])
    assert sympy.simplify(times.sum() - (visits[0] + visits[1]) * tau) == 0


def test_theta_may_hold_costs():
    stay = CPU.exact().stay(BUSY, "user")
    costs = pd.DataFrame({"energy": [11, 22], "switches": [1, 1]}, index=BUSY)
    assert stay.accumulate(costs).to_dict() == {"energy": 63, "switches": Fraction(45, 11)}
    assert stay.accumulate({("system", "calls"): "1/3"}).to_dict() == {"calls": Fraction(6, 11)}
    assert CPU.stay(BUSY, "user").accumulate(np.eye(2)).tolist() == pytest.approx([27 / 11, 18 / 11])


def test_a_trap_that_the_stay_cannot_reach_does_no_harm():
    stay = ml.DiscreteChain([[0.5, 0, 0.5], [0, 1, 0], [0, 0, 1]]).stay(["S1", "S2"], "S1")
    assert (stay.mean, stay.variance, stay.visits.tolist(), stay.cdf(1)) == (2, 2, [1, 0], 0.5)
    assert stay.by_trajectories().hits.tolist() == [1, 0]
    with pytest.raises(ml.MarkovError, match='cannot be left from "S2"'):
        _ = stay.visit_matrix


def test_times_come_back_in_the_shape_given():
    stay = ml.ContinuousChain([[0, 2], [1, 0]]).stay("S1")
    assert isinstance(stay.cdf(1), float)
    assert stay.cdf([[-1, 0], [0.5, math.inf]]) == pytest.approx(np.array([[0, 0], [1 - 1 / math.e, 1]]))
    assert stay.cdf([]).shape == (0,)
    assert stay.cdf("1/2") == stay.cdf(Fraction(1, 2)) == stay.cdf(0.5)
    assert stay.atoms(10).empty


ABSORBING = ml.DiscreteChain([[0.5, 0.25, 0.25], [0, 1, 0], [0, 0, 1]])
TWO_LOOPS = ml.DiscreteChain(np.kron(np.eye(2), [[0, 1], [1, 0]]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CPU.stay([]), "empty"),
        (lambda: CPU.stay(BUSY[::-1]).accumulate(np.eye(2)), "model's order"),
        (lambda: CPU.stay(BUSY[::-1], [1, 0]), "model's order"),
        (lambda: ml.BirthDeath([sympy.Symbol("s", positive=True)], [1]).stay(0).laplace(), 'symbol "s"'),
        (lambda: CPU.stay(["user", "disk"]), 'unknown state "disk"'),
        (lambda: CPU.stay(CPU.states), "cannot be left"),
        (lambda: ABSORBING.stay(["S1", "S2"], "S1"), 'cannot be left from "S2"'),
        (lambda: CPU.stay(BUSY, "idle"), 'start "idle" is outside the subset'),
        (lambda: CPU.stay(BUSY, {"user": 0.5, "idle": 0.5}), '"idle" is outside'),
        (lambda: ABSORBING.stay("S1"), "never entered.*start="),
        (lambda: TWO_LOOPS.stay(["S1", "S3"]), "several closed classes"),
        (lambda: CPU.stay(BUSY).pdf(1), "pmf"),
        (lambda: ml.ContinuousChain([[0, 1], [1, 0]]).stay("S1").pmf(1), "pdf"),
        (lambda: CPU.stay(BUSY).renewal_cdf(1, -1), "whole number"),
        (lambda: CPU.stay(BUSY).accumulate([[1, 2, 3]]), "not 2 by 2"),
        (lambda: CPU.stay(BUSY).accumulate({("idle", "idle"): 1}), "must be in the subset"),
        (lambda: CPU.stay(BUSY).accumulate({"user": 1}), "pairs"),
        (lambda: CPU.stay(BUSY).simulate(10**9), "limit"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ml.MarkovError, match=message):
        call()


def test_an_element_that_is_never_repaired_is_not_asked_for_a_start():
    with pytest.raises(ml.MarkovError, match=r"never entered.*Choose up states"):
        ml.ContinuousChain([[0, 1], [0, 0]]).equivalent("S1")
