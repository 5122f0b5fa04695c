from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import markovlab as ml
from markovlab.engine.models._base import record_of

DAYS = list("aabbbaaaba")  # aa three times, ab twice, ba twice, bb twice
PROCESSOR = ml.DiscreteChain(
    [[0.7, 0.2, 0.1], [0.8, 0.1, 0.1], [0.8, 0.05, 0.15]], ["user", "system", "idle"]
)
PLANT = ml.ContinuousChain([[0, 2, 3], [6, 0, 0], [1.5, 4, 0]], [(0, 1), "b", 3])


@pytest.mark.parametrize(
    "data",
    [
        DAYS,
        tuple(DAYS),
        iter(DAYS),
        "".join(DAYS),
        ", ".join(DAYS),
        np.array(DAYS),
        pd.Series(DAYS),
        pd.Series(DAYS, dtype="category"),
        pd.DataFrame({"day": DAYS}),
        [DAYS],
        [DAYS[4:], [], DAYS[:5], ["b"]],
        [tuple(DAYS[4:]), tuple(DAYS[:5])],
        np.array([DAYS[6:], DAYS[3:7], DAYS[:4]]),
        pd.Series(DAYS[4:] + DAYS[:5]).groupby([1] * 6 + [2] * 5),
    ],
)
def test_sequences_in_every_form(data):
    fit = ml.DiscreteChain.fit(data)
    assert isinstance(fit, ml.DiscreteChain)
    assert fit.states == ("a", "b")
    assert fit.counts.to_numpy().tolist() == [[3, 2], [2, 2]]
    assert fit.matrix.to_numpy().tolist() == [[0.6, 0.4], [0.5, 0.5]]
    assert fit.exact().stationary().tolist() == [Fraction(5, 9), Fraction(4, 9)]


def test_the_order_of_states():
    assert ml.DiscreteChain.fit(DAYS, states=["b", "a"]).counts.loc["a"].tolist() == [2, 3]
    assert ml.DiscreteChain.fit(np.array([10, 2, 10])).states == (2, 10)
    assert ml.DiscreteChain.fit([[(1, 0), (0, 1), (1, 0)]]).states == ((0, 1), (1, 0))
    assert ml.DiscreteChain.fit(PROCESSOR.simulate(500, "idle", seed=1, paths=3)).states == PROCESSOR.states


def test_no_transition_is_counted_across_a_gap():
    with pytest.warns(UserWarning, match="missing observations: 1"):
        fit = ml.DiscreteChain.fit(pd.Series([1, 2, None, 2, 1]))
    assert repr(fit.states) == "(1, 2)"
    assert fit.counts.to_numpy().tolist() == [[0, 1], [1, 0]]


def test_a_state_that_was_never_left():
    with pytest.warns(UserWarning, match='never left.*"c", "d"') as caught:
        fit = ml.DiscreteChain.fit(list("abac"), states=list("abcd"))
    assert caught[0].filename == __file__
    assert fit.never_left == ("c", "d")
    assert fit.matrix.loc["c", "c"] == fit.exact().matrix.loc["c", "c"] == 1
    assert fit.intervals().loc[("c", "a"), ["low", "high"]].tolist() == [0, 1]
    with pytest.warns(UserWarning, match='never left.*"down"'):
        fit = ml.ContinuousChain.fit((["up", "down"], [0, 4], 14))
    # No event in 10 hours has probability exp(-10 rate), which is 2.5% at the upper end.
    assert fit.intervals().loc[("down", "up")].tolist() == pytest.approx([0, 0, 0, np.log(40) / 10])


STATES, TIMES = ["up", "down", "up", "up"], [1, 7, 9, 13]


@pytest.mark.parametrize(
    "data",
    [
        (STATES, TIMES),
        [STATES, TIMES],
        (STATES[:3], TIMES),
        (np.array(STATES[:3]), np.array(TIMES[:3]), 13),
        (STATES, ["1", "7,0", "9", "13"]),
        list(zip(STATES, TIMES, strict=True)),
        list(zip(TIMES, STATES, strict=True)),
        pd.Series(STATES, TIMES),
        pd.DataFrame({"Time": TIMES, "State": STATES}),
        pd.DataFrame(
            {"id": [1, 2, 1, 2, 1], "time": [0, 0, 6, 4, 8], "state": ["up", "up", "down", "up", "up"]}
        ),
        [(["up", "down"], [0, 6]), (["down", "up"], [0, 2], 6)],
        ((["up", "down"], [0, 6]), (["down", "up"], [0, 2], 6)),
    ],
)
def test_paths_in_every_form_count_the_last_stay(data):
    fit = ml.ContinuousChain.fit(data)
    assert isinstance(fit, ml.ContinuousChain)
    assert fit.exposure.to_dict() == {"down": 2, "up": 10}
    assert fit.counts.to_numpy().tolist() == [[0, 1], [1, 0]]
    assert fit.matrix.to_numpy().tolist() == [[-0.5, 0.5], [0.1, -0.1]]


def test_short_paths_give_unbiased_rates():
    # Most stays are cut short here; leaving them out would triple the rates.
    paths = PLANT.simulate(0.15, [0.4, 0.3, 0.3], seed=2, paths=8000)
    fit = ml.ContinuousChain.fit(paths)
    assert fit.states == PLANT.states
    assert fit.exposure.sum() == pytest.approx(8000 * 0.15)
    assert fit.matrix.to_numpy() == pytest.approx(PLANT.matrix.to_numpy(), rel=0.1)


def test_intervals_agree_with_scipy():
    wilson = stats.binomtest(2, 5).proportion_ci(0.9, "wilson")
    row = ml.DiscreteChain.fit(DAYS).intervals(0.9).loc[("a", "b")]
    assert row.tolist() == pytest.approx([2, 0.4, *wilson])
    row = ml.ContinuousChain.fit((STATES, TIMES)).intervals().loc[("up", "down")]
    assert stats.poisson.sf(0, 10 * row.low) == pytest.approx(0.025)
    assert stats.poisson.cdf(1, 10 * row.high) == pytest.approx(0.025)


@pytest.mark.parametrize(("model", "horizon"), [(PROCESSOR, 400), (PLANT, 40)])
def test_intervals_cover_as_often_as_they_say(model, horizon):
    truth = model.matrix.to_numpy().ravel()
    truth = truth[truth >= 0]
    hits = []
    for path in model.simulate(horizon, model.states[0], seed=3, paths=400):
        table = type(model).fit(path).intervals(0.9)
        hits.append((table.low.to_numpy() <= truth) & (truth <= table.high.to_numpy()))
    coverage = np.mean(hits, axis=0)[truth > 0]
    assert coverage.min() > 0.85  # three standard errors below 0.9
    assert 0.88 < coverage.mean() < 0.93


def test_many_states_stay_sparse():
    fit = ml.DiscreteChain.fit(np.arange(60_001) % 20_000)
    assert sparse.issparse(record_of(fit).weights)
    assert fit.intervals()["count"].tolist() == [3] * 20_000


@pytest.mark.parametrize(
    ("fit", "data", "message"),
    [
        (ml.DiscreteChain.fit, [], "nothing to fit"),
        (ml.DiscreteChain.fit, [["a"], ["b"]], "nothing to fit"),
        (ml.DiscreteChain.fit, 5, "list of states"),
        (ml.DiscreteChain.fit, "log.csv", "names a file"),
        (ml.DiscreteChain.fit, ["a", ["b", "c"]], "mix states and sequences"),
        (ml.DiscreteChain.fit, [[["a"], ["b"]]], "a list or the like"),
        (ml.DiscreteChain.fit, [(0, 1), (1, 0)], "a state or a sequence"),
        (ml.DiscreteChain.fit, pd.DataFrame({"a": [1], "b": [2]}), "2 columns"),
        (ml.DiscreteChain.fit, PLANT.simulate(5, "b", seed=0), "ContinuousChain.fit"),
        (lambda data: ml.DiscreteChain.fit(data, ["a"]), DAYS, 'unknown state "b"'),
        (lambda data: ml.DiscreteChain.fit(data).intervals(95), DAYS, "between 0 and 1"),
        (ml.ContinuousChain.fit, PROCESSOR.simulate(5, "idle", seed=0), "DiscreteChain.fit"),
        (ml.ContinuousChain.fit, [], "nothing to fit"),
        (ml.ContinuousChain.fit, DAYS, "no times"),
        (ml.ContinuousChain.fit, (STATES, [0, 1]), "4 states and 2 times"),
        (ml.ContinuousChain.fit, (STATES, [6, 2, 3, 1]), "back from 6 to 2"),
        (ml.ContinuousChain.fit, (STATES, TIMES, 10), "back from 13 to 10"),
        (ml.ContinuousChain.fit, (STATES, [0, 1, np.nan, 3]), "NaN"),
        (ml.ContinuousChain.fit, (STATES, [0, 1, 1, 3]), '"down" was left after no time'),
        (ml.ContinuousChain.fit, (STATES, pd.date_range("2025", periods=4)), "need a unit"),
    ],
)
def test_faults(fit, data, message):
    with pytest.raises(ml.MarkovError, match=message):
        fit(data)


def test_many_short_paths_with_no_end_are_flagged():
    paths = ml.ContinuousChain([[0, 1], [3, 0]]).simulate(1, "S1", seed=1, paths=200)
    with pytest.warns(UserWarning, match="end on a jump"):
        ml.ContinuousChain.fit([(path.states, path.times) for path in paths])
