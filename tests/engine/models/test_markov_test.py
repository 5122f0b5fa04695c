import numpy as np
import pandas as pd
import pytest
from scipy import stats

import markovlab as ml

pytestmark = pytest.mark.filterwarnings("error")
FULL = ml.DiscreteChain([[0.5, 0.3, 0.2], [0.3, 0.4, 0.3], [0.25, 0.25, 0.5]])
WALK = ml.DiscreteChain([[0.5, 0.5, 0], [0.3, 0.3, 0.4], [0, 0.5, 0.5]])
RUIN = ml.DiscreteChain([[0.6, 0.3, 0.1], [0.4, 0.5, 0.1], [0, 0, 1]])


@pytest.mark.parametrize(("model", "dof"), [(FULL, 12), (WALK, 1 + 4 + 1), (RUIN, 2 + 2)])
def test_against_scipy_table_by_table(model, dof):
    paths = model.simulate(12, "S1", seed=0, paths=300)
    before, middle, after = (paths.codes[:, k : k + 11].ravel() for k in range(3))
    tables = [pd.crosstab(before[middle == j], after[middle == j]) for j in range(3)]
    statistic = sum(stats.chi2_contingency(table, correction=False).statistic for table in tables)
    test = ml.markov_test(paths)
    assert (test.statistic, test.dof) == (pytest.approx(statistic), dof)
    assert test.pvalue == pytest.approx(stats.chi2.sf(statistic, dof))
    long = pd.DataFrame(paths.states).melt(ignore_index=False, var_name="step").reset_index(names="cow")
    assert ml.markov_test(long.sample(frac=1, random_state=0), by="cow").statistic == pytest.approx(statistic)


@pytest.mark.parametrize("model", [FULL, WALK])
def test_size(model):
    pvalues = [ml.markov_test(path).pvalue for path in model.simulate(800, "S1", seed=1, paths=150)]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01
    assert np.mean(np.array(pvalues) < 0.05) < 0.1


def test_power():
    # The state before last is repeated with probability 0.6, so the noncentrality is 0.2² a step.
    flips = np.random.default_rng(2).random((60, 200, 2)) > 0.6
    records = (flips.cumsum(axis=1) % 2).reshape(60, 400)
    power = stats.ncx2.sf(stats.chi2.isf(0.05, 2), 2, 398 * 0.04)
    assert np.mean([ml.markov_test(record).pvalue < 0.05 for record in records]) == pytest.approx(
        power, abs=0.08
    )


def test_no_run_spans_a_gap():
    with pytest.warns(UserWarning, match="missing"):
        gapped = ml.markov_test([*"AABB" * 30, None, *"ABAB" * 30])
    assert gapped.statistic == ml.markov_test([list("AABB" * 30), list("ABAB" * 30)]).statistic


def test_small_counts_and_empty_tests_say_so():
    with pytest.warns(UserWarning, match="too small"):
        assert "too small" in repr(ml.markov_test("SSRRSRSSSR"))
    with pytest.warns(UserWarning, match="cannot tell"):
        test = ml.markov_test("ABC" * 50)
    assert (test.dof, test.pvalue) == (0, 1)
    with pytest.raises(ml.MarkovError, match="three observations"):
        ml.markov_test([["a", "b"], ["b", "a"]])


def test_the_verdict_names_a_run_and_keeps_states_as_text():
    test = ml.markov_test(["<b>", "<b>", "$x$", "$x$"] * 25)
    assert "not Markov" in repr(test) and '"<b>"' in repr(test)
    assert "<b>" not in test._repr_markdown_()
