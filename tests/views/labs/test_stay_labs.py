"""The labs of chapters 6 and 7 say the right things, also about models that a student puts in."""

import numpy as np
import pytest
from scipy import stats

import markovlab as ml

CPU = ml.DiscreteChain([[0.7, 0.2, 0.1], [0.8, 0.1, 0.1], [0.8, 0.05, 0.15]], ["user", "system", "idle"])


def text(lab):
    assert (lab.error, lab.message) == (None, "")
    return lab._picture.value


def cell(repair, reserve):
    return ml.SemiMarkovProcess.from_clocks(
        {
            "S0": {"S1": ml.Exponential(0.125), "S3": ml.Exponential(0.0625)},
            "S1": {"S0": repair, "S2": reserve},
            "S2": {"S0": ml.Remainder(repair, after=reserve)},
            "S3": {"S0": ml.Exponential(0.5)},
        }
    )


def test_subset_lab_in_discrete_time():
    lab = ml.labs.subset_stay(CPU.exact(), ["user", "system"])
    assert "The mean stay is 10 steps" in text(lab)
    lab.set(subset=("user",))
    assert "3.333 steps" in text(lab)
    for position, message in [
        ({"subset": ()}, "empty"),
        ({"subset": CPU.states}, "cannot be left"),
        ({"subset": ("user",), "start": 2}, "outside the subset"),
    ]:
        lab.set(**position)
        assert message in lab.message


def test_line_lab_finds_the_least_loss():
    def utilisation(tau, cost):
        return 1 - cost / tau - tau / 1e4  # best at τ = 100 √cost

    def build(tau=1, cost=0.01):
        return CPU, {"utilisation": utilisation(tau, cost)}

    lab = ml.labs.checked_line(build, utilisation, tau=(0.1, 1000, "log"), cost=(0, 0.09, 0.01))
    assert "about 10 h, which loses 0.2%" in text(lab)
    assert "At τ = 1 h the line loses 1%." in text(lab)
    lab.set(cost=0)
    assert "the shorter the period" in text(lab)
    with pytest.raises(ml.MarkovError, match="range for the check period"):
        ml.labs.checked_line(build, utilisation, cost=(0, 1))


def test_the_drift_of_the_method_follows_the_reserve():
    def build(reserve=1):
        return cell(ml.GeneralizedErlang([0.3333, 1]), ml.GeneralizedErlang(np.array([1.1, 10.9]) / reserve))

    lab = ml.labs.stay_laws(build, ["S0", "S1"], reserve=(1, 10))
    assert "leaves out 8.2%" in text(lab)
    lab.set(reserve=10)
    assert all(figure in text(lab) for figure in ("off by up to 0.077", "206.2", "140.4"))
    lab.set(side="down time")
    assert "gives the exact law" in text(lab)


def test_labs_take_fixed_times_and_scipy_laws():
    def build(reserve=2):
        return cell(stats.weibull_min(0.5), ml.Fixed(reserve))

    assert f">{np.exp(-np.sqrt(2)):.3f}<" in text(ml.labs.race(build, "S1", reserve=(1, 4)))
    assert "off by up to" in text(ml.labs.stay_laws(build, ["S0", "S1"], reserve=(1, 4)))
    assert "has no clocks" in ml.labs.race(lambda: CPU, "user").message
