"""Every key in the bank, against the reference files and against formulas derived by hand.

The formulas use nothing of markovlab. Run in 40-digit decimals they confirm a key; run in four-digit
decimals, with every operation rounded, they stand for a student with a calculator.
"""

import csv
import io
from decimal import Decimal, localcontext
from functools import cache
from math import factorial
from pathlib import Path
from types import SimpleNamespace

import pytest

from markovlab.practice.bank._exercise import bank_names, load
from markovlab.practice.bank._key import answers_text
from markovlab.practice.judge._judge import mark

REFERENCE = Path(__file__).parents[2] / "reference"
MANUALS = ["airport-arrivals", "birth-death", "building-materials", "three-cars"]


def walk(p, *matrices):
    for matrix in matrices:
        p = [sum(x * row[j] for x, row in zip(p, matrix, strict=True)) for j in range(len(p))]
    return p


def shares(*weights):
    total = sum(weights)
    return [weight / total for weight in weights]


def products(ratios):
    weights = [Decimal(1)]
    for ratio in ratios:
        weights.append(weights[-1] * ratio)
    return shares(*weights)


def trees(r12, r13, r21, r23, r31, r32):
    """The Markov chain tree theorem for three states."""
    return shares(
        r21 * r31 + r23 * r31 + r32 * r21,
        r12 * r32 + r13 * r32 + r31 * r12,
        r13 * r23 + r12 * r23 + r21 * r13,
    )


def poisson(a, m):
    return a ** int(m) * (-a).exp() / factorial(int(m))


def building_materials(v):
    return [(1 - v.p21) ** 3 + v.p21 * v.p13 * v.p32]  # it stays, or goes round once


def three_cars(v):
    rows = [[v.p11, v.p12, v.p13], [0, v.p22, v.p23], [0, 0, v.p33], [0, 0, 0]]
    p = walk([1, 0, 0, 0], *[[[*row, 1 - sum(row)] for row in rows]] * 3)
    return [*p, p[2] + p[3]]


def processor_load(v):
    p = trees(v.p12, v.p13, v.p21, v.p23, v.p31, v.p32)
    return [*p, p[0] + p[1]]


def part_rework(v):
    p12 = 1 - v.p11 - v.p14
    divisor = 1 - v.p11 - p12 * v.p21
    return [p12 * (1 - v.p21 - v.p24) / divisor, (1 + p12) / divisor]


def ageing_pump(v):
    two = (1 - v.f1) * (1 - v.f2) + v.f1 * v.r2
    return [two, two * (1 - v.f3) + (1 - two) * v.r3]


def fleet_wear(v):
    sound, worn = 1, 0
    for p12, p13, p23 in [(v.a12, v.a13, v.a23), (v.b12, v.b13, v.b23), (v.c12, v.c13, v.c23)]:
        sound, worn = sound * (1 - p12 - p13), sound * p12 + worn * (1 - p23)
    return [sound, worn, 1 - sound - worn]


def service_order(v):
    ab = v.a21 * (1 - v.b12) + (1 - v.a21) * v.b21
    lost = (1 - v.a12) * v.b12 + v.a12 * (1 - v.b21)
    return [ab, v.b21 * (1 - v.a12) + (1 - v.b21) * v.a21, ab / (ab + lost)]


def server_restart(v):
    total = v.lam + v.mu
    return [v.mu / total + v.lam / total * (-total * v.t).exp(), v.mu / total]


def machine_modes(v):
    return trees(v.r12, v.r13, v.r21, v.r23, v.r31, 0)


def standby_pair(v):
    total = v.a + v.b + v.c
    root = (total**2 - 4 * v.a * v.c).sqrt()
    assert root == int(root), "the roots must be whole, to be workable by hand"
    slow, fast = (total - root) / 2, (total + root) / 2
    lasting, brief = (-slow * v.t).exp(), (-fast * v.t).exp()
    p1 = (fast - v.a) / root * lasting + (v.a - slow) / root * brief
    return [p1, p1 + v.a / root * (lasting - brief), total / (v.a * v.c)]


def airport_arrivals(v):
    return [poisson(v.a * v.b, v.c)]


def help_desk(v):
    a = v.rate * v.minutes / 60
    return [poisson(a, 0), 1 - sum(poisson(a, m) for m in range(int(v.k))), 60 / v.rate]


def rush_hour(v):
    a = v.a * (v.end - v.begin) + v.b * (v.end**2 - v.begin**2) / 2
    return [a, poisson(a, v.m), sum(poisson(a, m) for m in range(3))]


def birth_death(v):
    return products([v.a / v.d, v.b / v.e, v.c / v.f])


def repair_crew(v):
    p = products((v.machines - k) * v.lam / (min(k + 1, v.mechanics) * v.mu) for k in range(int(v.machines)))
    return [p[0], sum(k * x for k, x in enumerate(p))]


def car_wash(v):
    bays = int(v.bays)
    p = products(v.lam / (min(k + 1, bays) * v.mu) for k in range(bays + int(v.places)))
    # Not by Little's law: a car that finds k waits for k - bays + 1 washes to end.
    wait = sum((k - bays + 1) * p[k] for k in range(bays, len(p) - 1)) / (bays * v.mu) / (1 - p[-1])
    return [p[-1], sum(k * x for k, x in enumerate(p[bays:])), 60 * wait]


def entries_and_steps(v):
    there, back = v.p12 / (1 - v.p11), v.p21 / (1 - v.p22)
    first = 1 / (1 - there * back)
    return [first, first * there, (1 - v.p22 + v.p12) / ((1 - v.p11) * (1 - v.p22) - v.p12 * v.p21)]


def time_to_failure(v):
    entries = 1 / (1 - v.r21 / (v.r21 + v.r23) - v.r23 / (v.r21 + v.r23) * (v.r32 / (v.r32 + v.r34)))
    first = 1 / v.r12  # the mean times to climb each rung
    second = (1 + v.r21 * first) / v.r23
    return [entries, entries / (v.r21 + v.r23), first + second + (1 + v.r32 * second) / v.r34]


def checked_line(v):
    q = (-v.lam * v.tau).exp()
    good = 1 / (1 - (1 - v.alpha) * q)
    periods = good * (1 + v.beta * (1 - q) / (1 - v.beta))  # each ends with one check
    working = good * (1 - q) / v.lam
    return [periods, working, working / (periods * v.tau + 1 / v.mu)]


def delivery_van(v):
    return shares((1 - v.p23 + v.p23 * v.p31) * v.loading, 2 * v.leg, v.p23 / v.mu)  # for one round


def planned_service(v):
    failure = 1 - (-v.lam * v.period).exp()
    run = failure / v.lam
    return [failure, run, run / (run + (1 - failure) * v.service + failure * v.repair)]


def buffered_cell(v):
    stage, cell = v.mu / (v.mu + v.nu), v.lam1 / (v.lam1 + v.lam2)
    factor = 1 / (1 - cell * stage**2)
    return [1 - stage**2, cell, factor, factor * (1 / (v.lam1 + v.lam2) + cell * (1 + stage) / (v.mu + v.nu))]


def by_hand(variant, digits):
    data = {name: Decimal(x.numerator) / x.denominator for name, x in variant.data.items()}
    with localcontext(prec=digits):
        return globals()[variant.exercise.name.replace("-", "_")](SimpleNamespace(**data))


@cache
def variants(name):
    """Two hundred drawn variants, and then some thirty numbered ones at most."""
    exercise = load(name)
    numbered = exercise.labels[:: 37 if exercise.digits else 1]
    return [exercise.variant(label) for label in [*(f"fresh-{k}" for k in range(1, 201)), *numbered]]


@pytest.mark.parametrize("name", MANUALS)
def test_the_manuals_keys_agree_with_the_reference(name):
    ours = list(csv.reader(io.StringIO(answers_text(name, format="csv"))))
    theirs = list(csv.reader((REFERENCE / f"{name}.answers.csv").read_text(encoding="utf-8").splitlines()))
    assert ours[0] == theirs[0] == ["variant", "question", "answer", "exact"]
    assert [row[:2] + row[3:] for row in ours] == [row[:2] + row[3:] for row in theirs]
    assert [float(row[2]) for row in ours[1:]] == pytest.approx(
        [float(row[2]) for row in theirs[1:]], rel=1e-12, abs=0
    )


WORKED = [name for name in bank_names() if name.replace("-", "_") in globals()]


@pytest.mark.parametrize("name", WORKED)
def test_the_key_agrees_with_a_formula_derived_by_hand(name):
    for variant in variants(name):
        expected = pytest.approx([float(x) for x in by_hand(variant, 40)], rel=1e-12, abs=0)
        assert [float(x) for x in variant.answers.values()] == expected, variant.label


@pytest.mark.parametrize("name", WORKED)
def test_a_calculation_rounded_to_four_digits_at_every_step_passes(name):
    for variant in variants(name):
        for question, worked in zip(variant.questions(), by_hand(variant, 4), strict=True):
            assert mark(question, str(worked)).right, (variant.label, question, worked)


@pytest.mark.parametrize("name", WORKED)
def test_drawn_variants_are_tidy_varied_and_not_degenerate(name):
    drawn = variants(name)[:200]
    # Among n equally likely variants, 200 draws repeat about 20,000 / n times.
    assert len({variant.signature for variant in drawn}) >= 160
    for variant in drawn:
        assert all(x > 0 and (1000 * x).denominator == 1 for x in variant.data.values()), variant.label
        assert all(x > 0 and not 0.999 < x < 1 for x in variant.answers.values()), variant.label
        questions = variant.questions()
        assert {slip["id"] for q in questions for slip in q["slips"]} == set(variant.slips) != set()
        for question in questions:
            assert all(mark(question, slip["value"]).status == "slip" for slip in question["slips"])
            assert all(abs(slip["value"] / question["answer"] - 1) > 0.01 for slip in question["slips"])
