import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, stats

import markovlab as ml
from markovlab.engine.numerics._panel_likelihood import PanelLikelihood

pytestmark = pytest.mark.filterwarnings("error", "ignore:never left")
ILLNESS = ml.ContinuousChain([[0, 0.46, 0.05], [0.3, 0, 0.25], [0, 0, 0]], ["well", "ill", "dead"])


def check_ups(model, units, seed, gaps=lambda rng: rng.uniform(0.4, 2, 4)):
    rng, rows = np.random.default_rng(seed), []
    for unit, path in enumerate(model.simulate(20, model.states[0], seed=seed, paths=units)):
        times = np.append(0, np.cumsum(gaps(rng)))
        rows += zip(
            [unit] * len(times),
            times,
            path.states[np.searchsorted(path.times, times, "right") - 1],
            strict=True,
        )
    return pd.DataFrame(rows, columns=["patient", "time", "state"])


def pairs(counts, gap=1):
    return [([i, j], [0, gap]) for (i, j), count in np.ndenumerate(counts) for _ in range(count)]


def fit(data, **options):
    return ml.ContinuousChain.fit(data, panel=True, **options)


def test_even_gaps_give_the_logarithm_of_the_observed_matrix():
    counts = np.array([[140, 40, 20], [30, 150, 20], [25, 35, 140]])
    found = fit(pairs(counts, 2.5))
    assert found.matrix.to_numpy() == pytest.approx(linalg.logm(counts / 200) / 2.5, rel=1e-5)
    assert found.log_likelihood == pytest.approx((counts * np.log(counts / 200)).sum())
    assert found.counts.to_numpy().tolist() == counts.tolist()


def test_the_interval_of_one_rate_is_that_of_a_binomial_share():
    row = fit(pairs([[30, 10]], 2)).intervals(0.9).loc[(0, 1)]
    assert row.estimate == pytest.approx(-np.log(0.75) / 2)
    for rate in row.low, row.high:
        fall = stats.binom.logpmf(30, 40, 0.75) - stats.binom.logpmf(30, 40, np.exp(-2 * rate))
        assert 2 * fall == pytest.approx(stats.chi2.ppf(0.9, 1), rel=5e-3)


def test_irregular_gaps_and_an_absorbing_state_against_a_plain_search():
    table = check_ups(ILLNESS, 60, 1)
    found = fit(table.sample(frac=1, random_state=0), by="patient", states=ILLNESS.states)
    codes, times = (
        table.state.map(ILLNESS.states.index).to_numpy().reshape(-1, 5),
        table.time.to_numpy().reshape(-1, 5),
    )

    def loss(x):
        q = np.array([[-x[0] - x[1], x[0], x[1]], [x[2], -x[2] - x[3], x[3]], [0, 0, 0]])
        moves = linalg.expm(q * np.diff(times).reshape(-1, 1, 1))
        return -np.log(moves[np.arange(240), codes[:, :-1].ravel(), codes[:, 1:].ravel()]).sum()

    best = optimize.minimize(loss, [0.4, 0.1, 0.3, 0.2], bounds=[(1e-9, 9)] * 4)
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    assert found.matrix.to_numpy()[[0, 0, 1, 1], [1, 2, 0, 2]] == pytest.approx(best.x, abs=1e-3)
    assert found.never_left == ("dead",)
    for unit in 1e-6, 1e6:
        scaled = fit(table.assign(time=table.time * unit), states=ILLNESS.states)
        assert scaled.matrix.to_numpy() * unit == pytest.approx(found.matrix.to_numpy(), abs=1e-5)


@pytest.mark.parametrize(
    "rates",
    [
        [[0, 1, 0], [0, 0, 1], [0, 0, 0]],  # no basis of eigenvectors
        [[0, 1, 0], [0, 0, 1], [1, 0, 0]],  # complex eigenvalues
        [[0, 1, 1], [1, 0, 1], [1, 1, 0]],  # a double one
        [[0, 1e-6, 0], [1, 0, 1e-6], [0, 1, 0]],  # a probability of 1e-12
    ],
)
def test_the_likelihood_and_its_slope(rates):
    rates, sources, targets, spans = np.array(rates, float), [0, 0, 1, 0], [1, 2, 1, 0], [0.5, 1, 2, 3]

    def plain(rates):
        q = rates - np.diag(rates.sum(axis=1))
        return sum(np.log(linalg.expm(q * t)[i, j]) for i, j, t in zip(sources, targets, spans, strict=True))

    value, slope = PanelLikelihood(3, *map(np.array, (sources, targets, spans)))(rates)
    assert value == pytest.approx(plain(rates))
    for i, j in np.argwhere(rates):
        nudge = np.zeros((3, 3))
        nudge[i, j] = 1e-5 * rates[i, j]
        assert slope[i, j] == pytest.approx(
            (plain(rates + nudge) - plain(rates - nudge)) / (2 * nudge[i, j]), rel=1e-4
        )


def test_a_jump_over_a_state_needs_no_arrow_of_its_own():
    found = fit(pairs([[370, 380, 250], [0, 370, 630]]))  # fewer double jumps than the two rates alone give
    row = found.intervals().loc[(0, 2)]
    assert (row["count"], row.estimate, row.low) == (250, 0, 0)
    assert 0 < row.high < 0.1


def test_intervals_cover_the_true_rates():
    truth, hits = ILLNESS.matrix.stack(), []
    for seed in range(12):
        table = fit(check_ups(ILLNESS, 150, seed)).intervals(0.8)
        hits += [row.low <= truth[pair] <= row.high for pair, row in table.iterrows() if truth[pair]]
    assert 0.63 < np.mean(hits) < 0.97  # three standard errors of 48


@pytest.mark.parametrize("counts", [[[50, 50], [50, 50]], [[52, 48], [48, 52]], [[0, 20]], [[1, 1], [1, 2]]])
def test_rates_that_the_data_do_not_bound(counts):
    with pytest.warns(UserWarning, match="cannot identify the rates 0 → 1"):
        found = fit(pairs(counts))
    assert found.intervals().loc[(0, 1), "high"] == np.inf


@pytest.mark.parametrize("counts", [[[20, 80], [80, 20]], [[100, 100, 0], [0, 100, 100], [100, 0, 100]]])
def test_check_ups_that_no_generator_fits(counts):
    with pytest.warns(UserWarning) as caught:
        fit(pairs(counts))
    assert "no generator fits" in str(caught[0].message)


def test_a_missed_check_up_makes_a_longer_gap():
    table = check_ups(ILLNESS, 80, 2)
    table.loc[table.index % 7 == 0, "state"] = None
    with pytest.warns(UserWarning, match="no state"):
        assert fit(table).matrix.equals(fit(table.dropna()).matrix)


@pytest.mark.parametrize("gaps", [lambda rng: [1] * 4, lambda rng: [1], lambda rng: rng.uniform(0.4, 2, 4)])
def test_check_ups_taken_for_jumps_are_warned_of_and_the_advice_works(gaps):
    table = check_ups(ml.ContinuousChain([[0, 0.46], [0, 0]]), 400, 3, gaps)
    with pytest.warns(UserWarning, match="check-ups.*panel=True"):
        ml.ContinuousChain.fit(table)
    assert fit(table).matrix.loc["S1", "S2"] == pytest.approx(0.46, rel=0.2)


def test_honest_jump_records_are_not_nagged():
    for seed in range(20):
        paths = ILLNESS.simulate(8, "well", seed=seed, paths=1 + 3 * seed)
        ml.ContinuousChain.fit([([*path.states, path.states[-1]], [*path.times, 8]) for path in paths])
    ml.ContinuousChain.fit((["up", "down"] * 4, [0, 9, 10, 14, 15, 30, 32, 40], 41))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ((["a", "b", "a"], [0, 0, 1]), "at the same time"),
        ((["a", "a"], [0, 0]), "nothing to fit"),
        ((["a", "b"], [0, 1], 2), "no end"),
        (ILLNESS.simulate(5, "well", seed=0), "Leave out panel"),
        ((range(30), range(30)), "limited to 20 states"),
    ],
)
def test_faults(data, message):
    with pytest.raises(ml.MarkovError, match=message):
        fit(data)
