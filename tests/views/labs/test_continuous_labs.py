"""The labs of chapters 3 to 5 say the right things, also about models that a student puts in."""

import math
import re

import numpy as np
import pytest
import sympy

import markovlab as ml

MACHINE = ml.ContinuousChain([[0, 2, 3], [6, 0, 0], [1.5, 4, 0]])


def note(lab):
    assert (lab.error, lab.message) == (None, "")
    return " ".join(line.text for line in lab._notes)


def texts(lab):
    assert (lab.error, lab.message) == (None, "")
    return re.findall(r">([^<]+)</text>", lab.svg)


def reading(lab, name):
    shown = texts(lab)
    return float(shown[shown.index(name) + 1])


def moments(lab):
    return tuple(map(float, re.search(r"mean ([\d.]+\d), variance ([\d.]+\d)", note(lab)).groups()))


def queue(lam=6.0, servers=2, places=2):
    most = servers + places
    return ml.BirthDeath([lam] * most, [4 * min(k, servers) for k in range(1, most + 1)])


@pytest.mark.parametrize("chain", [MACHINE, MACHINE.exact()])
def test_the_chosen_equation_is_lit_and_has_its_numbers(chain):
    lab = ml.labs.kolmogorov(chain)
    lab.set(state="S2", t=0.25)  # p = (0.490906, 0.261560, 0.247534)
    assert note(lab) == (
        "State S2 at t = 0.25: inflow 2 · 0.491 + 4 · 0.248 = 1.972; outflow 6 · 0.262 = 1.569; slope 0.403."
    )
    assert re.findall(r'<div class="(markovlab-lit|)">', lab._formulas.value) == ["", "markovlab-lit", ""]
    assert equations(lab)[2] == "p_3′ = λ_13p_1 − (λ_31 + λ_32)p_3"


def equations(lab):
    text = lab._formulas.value.replace("<sub>", "_").replace("</div>", "\n")
    return re.sub("<[^>]*>", "", text).splitlines()


def test_a_time_between_the_steps_of_the_slider_has_its_own_probabilities():
    lab = ml.labs.kolmogorov(ml.ContinuousChain([[0, 30], [0, 0]]))
    lab.set(t=0.014)
    assert f"{math.exp(-0.42):.3f}" in texts(lab)


def test_counts_are_their_own_subscripts():
    lab = ml.labs.kolmogorov(ml.PoissonFlow(3).chain(4))
    assert equations(lab)[1] == "p_1′ = λ_01p_0 − λ_12p_1"
    lab.set(t=1)
    assert f"{math.exp(-3):.3f}" in texts(lab)


def test_a_state_with_no_arrows_has_a_zero_derivative():
    lab = ml.labs.kolmogorov(ml.ContinuousChain([[0, 0], [0, 0]], ["<b>", "$x$"]))
    assert lab._formulas.value.count("= 0") == 2
    assert "<b>" not in lab._picture.value


@pytest.mark.filterwarnings("ignore:lsoda")  # the solver stumbles at the huge jump, and starts again
@pytest.mark.parametrize(
    ("failure", "survives"),
    [
        (lambda t: 1 + 0.5 * t, math.exp(-1.25)),
        (lambda t: 3.0 * (t > 0.555), math.exp(-3 * 0.445)),
        (lambda t: 1e9 * (t > 0.5), 0),
    ],
)
def test_changing_rates_follow_the_integral_of_the_rate(failure, survives):
    lab = ml.labs.changing_rates(ml.InhomogeneousContinuousChain(lambda t: [[0, failure(t)], [0, 0]]))
    lab.set(t=1)
    assert note(lab).startswith(f"p(1) = ({survives:.3f}, {1 - survives:.3f})")
    assert f"gives ({math.exp(-failure(0)):.3f}," in note(lab)


def test_a_rate_that_turns_negative_is_explained(capfd):
    def build(wear=0.0):
        return ml.InhomogeneousContinuousChain(lambda t: [[0, 1 + wear * t], [4, 0]])

    lab = ml.labs.changing_rates(build, horizon=5, wear=(-1, 1))
    lab.set(wear=-1)
    assert "negative" in lab.message
    assert capfd.readouterr() == ("", "")


def test_each_broken_property_shows_in_the_counts():
    lab = ml.labs.compare_flows(
        {
            "simplest": ml.PoissonFlow(3),
            "pairs": lambda horizon, rng: np.repeat(ml.PoissonFlow(1.5).simulate(horizon, rng), 2),
            "timetable": lambda horizon, rng: np.arange(rng.uniform(0, 1 / 3), horizon, 1 / 3),
            "rising": lambda horizon, rng: horizon * np.sqrt(rng.random(rng.poisson(60))),  # λ = 0.3 t
        }
    )
    lab.set(begin=15, window=2)
    for flow, (mean, variance) in {"simplest": (6, 6), "pairs": (6, 12), "rising": (9.6, 9.6)}.items():
        lab.set(flow=flow)
        assert moments(lab) == (pytest.approx(mean, rel=0.06), pytest.approx(variance, rel=0.15))
    lab.set(flow="timetable")
    assert moments(lab) == (6, 0)
    assert "at the measured rate, 3 per min, would have 6.00" in note(lab)


def test_a_state_without_arrows_in_or_out_has_no_such_flow():
    lab = ml.labs.kolmogorov(ml.ContinuousChain([[0, 2], [0, 0]]))
    assert note(lab) == "State S1 at t = 0: inflow none; outflow 2 · 1.000 = 2.000; slope −2.000."
    lab.set(state="S2")
    assert note(lab) == "State S2 at t = 0: inflow 2 · 1.000 = 2.000; outflow none; slope 2.000."


def test_counts_and_gaps_agree_with_their_laws():
    lab = ml.labs.poisson_counts(lambda rate=3.0: ml.PoissonFlow(rate), rate=(0, 100))
    lab.set(window=5, sample=5000)
    assert moments(lab) == pytest.approx((15, 15), rel=0.06)
    assert float(re.search(r"Gaps: mean ([\d.]+)", note(lab))[1]) == pytest.approx(1 / 3, rel=0.05)
    lab.set(rate=0)
    assert "no event" in lab.message
    lab.set(rate=100)
    assert "at most 1,000" in lab.message


def test_a_position_gives_the_same_sample_whatever_came_before():
    lab = ml.labs.poisson_counts(ml.PoissonFlow(3))
    before = lab.svg
    lab.set(window=10, sample=5000)
    lab.set(window=1, sample=500)
    assert lab.svg == before


def test_the_mean_count_is_the_area_under_the_rate():
    lab = ml.labs.changing_flow(lambda slope=1.0: ml.PoissonFlow(lambda t: slope * t), slope=(0, 2))
    lab.set(begin=4, window=2)
    assert "a = 10." in note(lab)
    assert moments(lab) == pytest.approx((10, 10), rel=0.15)
    lab.set(slope=0)
    assert moments(lab) == (0, 0)
    assert "a = 6." in note(ml.labs.changing_flow(ml.PoissonFlow(3)))


def test_birth_and_death_shows_the_products_and_the_students_measures():
    lab = ml.labs.birth_and_death(ml.BirthDeath([1, 2], [4, 3]).exact())
    assert {f"{n / 17:.3f}" for n in (12, 3, 2)} <= set(texts(lab))
    assert reading(lab, "mean state, counted from 0") == round(7 / 17, 3)

    def measures(places):
        return {"refused": queue(places=places).stationary().iloc[-1]}

    lab = ml.labs.birth_and_death(queue, measures=measures, places=range(300))
    assert reading(lab, "refused") == round(81 / 653, 3)
    lab.set(places=30)
    assert "33 states" in note(lab)
    lab.set(places=299)
    assert "at most 200" in lab.message


def test_a_long_run_of_a_queue_comes_near_littles_figures():
    lab = ml.labs.littles_law(queue, lam=(0, 12))
    lab.set(length=1000)
    assert "L = 1.73, λᵢₙ = 5.26 per h, W = 0.329 h" in note(lab)
    found = [reading(lab, name) for name in ("L = A / T", "λᵢₙ = n / T, per h", "W = A / n, h")]
    assert found == pytest.approx([1128 / 653, 6 * 572 / 653, 1128 / (6 * 572)], rel=0.06)
    lab.set(lam=0)
    assert "nobody is let in" in lab.message


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ml.labs.kolmogorov(ml.DiscreteChain([[1]])), "ml.ContinuousChain"),
        (lambda: ml.labs.kolmogorov(MACHINE, horizon=0), "horizon is 0"),
        (lambda: ml.labs.kolmogorov(lambda t=1: MACHINE, t=(0, 1)), "its own control"),
        (lambda: ml.labs.changing_rates(MACHINE), "ml.InhomogeneousContinuousChain"),
        (lambda: ml.labs.poisson_counts(MACHINE), "ml.PoissonFlow"),
        (lambda: ml.labs.poisson_counts(ml.PoissonFlow(lambda t: t)), "constant rate"),
        (lambda: ml.labs.poisson_counts(ml.PoissonFlow(sympy.Symbol("a"))), "the rate"),
        (lambda: ml.labs.compare_flows([ml.PoissonFlow(1)]), "1 to 6 flows"),
        (lambda: ml.labs.compare_flows({"x": 3}), "cannot be simulated"),
        (lambda: ml.labs.compare_flows({"x": lambda horizon, rng: None}), "list of numbers"),
        (lambda: ml.labs.compare_flows({"x": ml.PoissonFlow(0)}), "no events"),
        (lambda: ml.labs.compare_flows({"x": ml.PoissonFlow(500)}), "at most 1,000"),
        (lambda: ml.labs.birth_and_death(MACHINE), "ml.BirthDeath"),
        (lambda: ml.labs.birth_and_death(queue, measures=lambda: {}, lam=(1, 9)), "measures"),
    ],
)
def test_what_a_lab_cannot_show_is_refused_with_a_cure(make, words):
    with pytest.raises(ml.MarkovError, match=words):
        make()
