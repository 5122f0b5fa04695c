"""The cell with a buffer four ways, and the method of trajectories on other models."""

from collections import Counter
from fractions import Fraction
from itertools import takewhile

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import markovlab as ml

UP, TIMES = ["S0", "S1"], [1, 5, 10, 20]
REPAIR, RESERVE, LARGE = (ml.GeneralizedErlang(rates) for rates in ([0.3333, 1], [1.1, 10.9], [0.11, 1.09]))
s = sympy.Symbol("s")


def cell(reserve=RESERVE, buffer_fails=True):
    clocks = {
        "S0": {"S1": ml.Exponential(0.125), "S3": ml.Exponential(0.0625)},
        "S1": {"S0": REPAIR, "S2": reserve},
        "S2": {"S0": ml.Remainder(REPAIR, after=reserve)},
        "S3": {"S0": ml.Exponential(0.5)},
    }
    if not buffer_fails:
        del clocks["S0"]["S3"]
    return ml.SemiMarkovProcess.from_clocks(clocks)


def close(expected):
    return pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("model", [cell(), cell().exact()], ids=["float", "exact"])
def test_cell_in_the_long_run(model):
    assert [model.matrix.loc["S0", "S1"], model.matrix.loc["S1", "S2"]] == close([2 / 3, 0.87711712487])
    assert model.holding_times().tolist() == close([5.3333333333, 0.88889357717, 3.5473101193, 2])
    assert model.embedded().stationary().tolist() == close(
        [0.3868853975, 0.25792359833, 0.226229205, 0.12896179917]
    )
    element = model.equivalent(UP)
    assert element.down.mean == close(2.9855169024)
    assert element.frequency == close(1 / (6.45471137977 + 2.9855169024))
    for availability in (
        element.availability,
        model.stationary()[UP].sum(),
        element.chain().stationary()["up"],
    ):
        assert availability == close(0.68374526408)


@pytest.mark.parametrize(
    ("reserve", "by_trajectories", "mean", "variance", "cdf"),
    [
        (
            RESERVE,
            False,
            6.45471137977,
            35.680363073,
            [0.09570718386, 0.5264073703, 0.7960918617, 0.9622113322],
        ),
        (
            RESERVE,
            True,
            6.45471137977,
            34.4278998047,
            [0.08890409494, 0.522417926, 0.7979309593, 0.9638666766],
        ),
        (
            LARGE,
            False,
            14.7142125509,
            206.19339415,
            [0.05880274335, 0.2736709587, 0.4865146549, 0.7447076531],
        ),
        (LARGE, True, 14.7142125509, 140.430329451, [0.0318980493, 0.1978429677, 0.426245798, 0.7468979373]),
    ],
)
def test_cell_up_time(reserve, by_trajectories, mean, variance, cdf):
    law = cell(reserve).stay(UP)
    law = law.by_trajectories() if by_trajectories else law
    assert [law.mean, law.variance] == close([mean, variance])
    assert law.cdf(TIMES) == pytest.approx(cdf, abs=1e-10)
    image = sympy.lambdify(s, law.laplace(), "mpmath")
    assert float(mpmath.invertlaplace(lambda z: image(z) / z, 5)) == close(cdf[1])
    assert float(mpmath.invertlaplace(image, 5)) == close(law.pdf(5))


def test_cell_renewal_approximations():
    stay = cell().stay(UP, "S0")
    assert stay.renewal_cdf(TIMES, 1) == close([0.09563303602, 0.5163082514, 0.7607041996, 0.8939440048])
    assert stay.renewal_cdf(TIMES, 3) == close([0.09570717202, 0.5263233394, 0.7951205709, 0.9582136133])
    assert stay.renewal_cdf(TIMES, 31) == pytest.approx(stay.cdf(TIMES), abs=1e-12)
    assert stay.renewal_cdf(np.inf, 0) == close(1 / 3)


def test_cell_seven_steps():
    steps = cell().stay(UP).by_trajectories()
    assert list(steps.merged) == ["S2"]
    assert steps.table["states"].tolist() == [("S0",), ("S0", "S1")]
    assert steps.table["probability"].tolist() == close([1 / 3, 2 / 3])
    assert steps.hits.tolist() == close([1, 2 / 3])
    assert steps.factors.tolist() == close([1.0892319708] * 2)
    assert steps.stretched["mean"].tolist() == close([1.0892319708 * m for m in (16 / 3, 0.88889357717)])
    rate = 0.1875 / 1.0892319708  # a geometric sum of exponential times is exponential
    assert steps.holding_laplace("S0", 1) == close(0.1875 / 1.1875)
    assert steps.stretched_laplace("S0", 1) == close(rate / (1 + rate))
    assert steps.trajectory(0).cdf(5) == close(1 - np.exp(-5 * rate))
    assert steps.trajectory(0).cdf(5) / 3 + steps.trajectory(1).cdf(5) * 2 / 3 == close(0.522417926)


@pytest.mark.parametrize(("reserve", "gap"), [(RESERVE, 0.0097), (LARGE, 0.077)])
def test_the_largest_gap_between_the_two_laws(reserve, gap):
    stay, times = cell(reserve).stay(UP), np.linspace(0, 40, 2001)
    assert abs(stay.cdf(times) - stay.by_trajectories().cdf(times)).max() == pytest.approx(gap, rel=0.01)


def test_simulation_sides_with_the_exact_law():
    lengths = cell().stay(UP).simulate(2_000_000, seed=1)
    assert lengths.mean() == pytest.approx(6.45471, abs=4 * 0.0043)
    assert lengths.var() == pytest.approx(35.68, abs=0.3)  # the method of trajectories has 34.43


def test_the_printed_mean_is_out_of_reach_even_if_the_buffer_never_fails():
    assert round(cell(buffer_fails=False).stay(UP).mean, 2) == 10.13


def test_down_time_has_no_repeated_entries_so_the_method_is_exact():
    down = cell().equivalent(UP).down
    assert down.by_trajectories().cdf(TIMES) == close(down.cdf(TIMES))
    assert down.renewal_cdf(TIMES, 0) == close(down.cdf(TIMES))


RATES = st.integers(1, 9).map(lambda n: Fraction(n, 3))
LAWS = st.one_of(
    st.builds(ml.Exponential, RATES),
    st.builds(ml.Erlang, st.integers(2, 3), RATES),
    st.builds(ml.GeneralizedErlang, st.lists(RATES, min_size=2, max_size=2)),
)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(st.dictionaries(st.integers(0, 4), LAWS, max_size=2), min_size=5, max_size=5), st.integers(1, 4)
)
def test_the_mean_is_exact_on_random_models(rows, size):
    clocks = {i: {(i + 1) % 5: ml.Exponential(Fraction(1)), **row} for i, row in enumerate(rows)}
    model = ml.SemiMarkovProcess.from_clocks(clocks)
    stay = model.stay(range(size))
    steps = stay.by_trajectories()
    assert steps.table["probability"].sum() == 1
    assert steps.mean == stay.mean == (stay.entry * model.hitting_times(range(size, 5))).dropna().sum()
    assert steps.factors[steps.hits > 0].tolist() == np.diag(stay.visit_matrix)[steps.hits > 0].tolist()
    times = np.linspace(0, 40 * float(steps.mean + steps.variance / steps.mean), 20_001)
    tail = 1 - steps.cdf(times)
    assert np.trapezoid(2 * times * tail, times) == pytest.approx(steps.variance + steps.mean**2, rel=1e-3)


def test_probabilities_of_trajectories_against_simulated_paths():
    matrix = np.random.default_rng(5).dirichlet(np.ones(5), 5)
    chain = ml.DiscreteChain(matrix, range(5))
    steps = chain.stay(range(4), 0).by_trajectories()
    paths = chain.simulate(120, 0, seed=1, paths=10_000).states.tolist()
    seen = Counter(tuple(sorted(set(takewhile(lambda state: state != 4, path)))) for path in paths)
    assert len(steps.table) == 8
    assert [seen[states] / 10_000 for states in steps.table["states"]] == pytest.approx(
        steps.table["probability"].tolist(), abs=0.015
    )
    k = np.arange(600)
    assert (steps.pmf(k) @ k, steps.pmf(k) @ k**2) == close((steps.mean, steps.variance + steps.mean**2))


def test_any_laws_give_the_same_as_their_phases():
    def stay(first, second):
        jumps = [[0.2, 0.5, 0.3], [0.9, 0, 0.1], [1, 0, 0]]
        return ml.SemiMarkovProcess(jumps, [first, second, ml.Exponential(1)]).stay(["S1", "S2"])

    phases, any_laws = stay(ml.Erlang(2, 1), ml.Exponential(4)), stay(stats.gamma(2), stats.expon(scale=0.25))
    assert any_laws.by_trajectories().cdf(TIMES) == pytest.approx(
        phases.by_trajectories().cdf(TIMES), abs=1e-5
    )
    assert any_laws.renewal_cdf(TIMES, 2) == pytest.approx(phases.renewal_cdf(TIMES, 2), abs=1e-5)


def test_symbols():
    lam, mu = sympy.symbols("lambda mu", positive=True)
    stay = ml.BirthDeath([2 * lam, lam], [mu, mu]).stay([0, 1], start=0)
    steps = stay.by_trajectories()
    assert sympy.simplify(steps.factors[0] - (lam + mu) / lam) == 0
    assert sympy.simplify(-steps.laplace().diff(s).subs(s, 0) - (3 * lam + mu) / (2 * lam**2)) == 0


def test_limits():
    queue = ml.BirthDeath([1] * 13, [1] * 13)
    assert queue.stay(range(12), 0).by_trajectories().mean == close(78)
    with pytest.raises(ml.MarkovError, match="limit is a subset of 12, and this one has 13"):
        queue.stay(range(13), 0).by_trajectories()
    with pytest.raises(ml.MarkovError, match="rows are 0 to 1"):
        cell().stay(UP).by_trajectories().trajectory(2)
    with pytest.raises(ml.MarkovError, match='never passes through "S2"'):
        cell().stay(UP).by_trajectories().stretched_laplace("S2")
