"""The exercises with several kinds of question, worked on paper with nothing of markovlab.

Each function works its exercise as a student would and, given the name of a slip, makes it on the way.
In 40-digit decimals the work confirms a key. In four digits it stands for a student with a calculator.
"""

from decimal import Decimal, localcontext
from functools import cache
from math import factorial
from types import SimpleNamespace

import numpy as np
import pytest

from markovlab.practice.bank._exercise import load
from markovlab.practice.judge._judge import mark

DRAWN, ONE = 8, Decimal(1)
power = np.linalg.matrix_power


def filled(rows, total=1):
    """The matrix whose diagonal brings each row to the total."""
    matrix = np.array(rows, dtype=object) * Decimal(1)
    return matrix + np.diag(total - matrix.sum(axis=1))


def shares(weights):
    return np.array(weights) / sum(weights)


def final(m):
    """The Markov chain tree theorem for three states."""
    turns = [(0, 1, 2), (1, 2, 0), (2, 0, 1)]
    return shares([m[j, i] * m[k, i] + m[j, k] * m[k, i] + m[k, j] * m[j, i] for i, j, k in turns])


def poisson(a, m):
    return a**m * (-a).exp() / factorial(m)


def arrows(matrix):
    """Under names of the student's own, and with no loops."""
    pairs = [(i, j) for (i, j), x in np.ndenumerate(matrix) if i != j and x]
    return "\n".join(f"{'ABCDE'[i]} -> {'ABCDE'[j]}: {matrix[i, j]:f}" for i, j in pairs)


def equations(matrix, moving=False, first=1):
    names, lines = [f"p{k + first}" for k in range(len(matrix))], []
    for j, name in enumerate(names):
        others = [i for i in range(len(names)) if i != j]
        into = " + ".join(f"{matrix[i, j]:f} {names[i]}" for i in others if matrix[i, j]) or "0"
        out = f"{sum(matrix[j, others]):f} {name}"
        lines.append(f"{name}' = {into} - {out}" if moving else f"{out} = {into}")
    return "\n".join(lines if moving else [*lines[1:], " + ".join(names) + " = 1"])


def shared_printer(v, slip=None):
    a, b, c = v.send, v.done, v.shy
    ways = 1 if slip == "one-sender" else 2
    down, up = (b, c) if slip == "one-event" else (b * (1 - c), c * (1 - b))
    p = filled([[0, ways * a * (1 - a), a * a], [down, 0, up], [0, b, 0]])
    used = {"transposed": p.T, "lost-loops": p - np.diag(p.diagonal())}.get(slip, p)
    more = {"step-too-few": -1, "step-too-many": 1}.get(slip, 0)
    two, three = (p**k if slip == "entry-by-entry" else power(used, k + more) for k in (2, 3))
    pi = shares([ONE] * 3) if slip == "transposed" else final(p)
    # In the long run as many jobs are finished as are sent.
    jobs = {"never-idle": b, "one-job-only": b * pi[1]}.get(slip, 2 * a * pi[0] + c * pi[1])
    return {
        "model": arrows(p),
        "two": two[0],
        "idle": three[0, 0],
        "why": {"period-ignored": "1", "row-sums": "2"}.get(slip, "3"),
        "balance": equations(p),
        "final": pi,
        "jobs": 60 * jobs,
    }


def seasonal_road(v, slip=None):
    winter = filled([[0, v.frost, 0], [0, 0, v.crumble], [0, 0, 0]])
    summer = filled([[0, v.heat, 0], [v.seal, 0, 0], [v.relay, 0, 0]])
    first, second = {
        "summer-first": (summer, winter),
        "wrong-order": (summer, winter),
        "same-matrix": (winter, winter),
        "endless-winter": (winter, winter),
        "endless-summer": (summer, summer),
        "averaged": ((winter + summer) / 2,) * 2,
    }.get(slip, (winter, summer))
    year = first @ second
    autumn, spring = final(year), final(second @ first)
    if slip == "wrong-moment":
        autumn, spring = spring, autumn
    return {
        "model": f"{arrows(first)}\n\n{arrows(second)}",
        "year": year,
        "spring": {"from-the-start": first, "step-too-few": year}.get(slip, year @ first)[0],
        "balance": equations(year),
        "autumn": autumn,
        "holes": spring[2],
    }


def two_pumps(v, slip=None):
    lam, nu = 1 / v.life, 1 / v.surge
    mu = {"per-hour": 1 / v.repair, "mean-for-rate": v.repair / 24}.get(slip, 24 / v.repair)
    first, lone = lam * (1 if slip == "one-pump" else 2), lam + nu * (slip != "surge-spares-one")
    q = filled([[0, first, nu], [mu, 0, lone], [0, mu * (2 if slip == "two-fitters" else 1), 0]], 0)
    p = shares([ONE] * 3) if slip == "along-rows" else final(q)
    unbroken = (q[0, 0] * v.days).exp()
    if slip == "up-at-the-end":
        unbroken = power(np.eye(3, dtype=int) + q * v.days / 2**60, 2**60)[0, 0]
    return {
        "model": arrows(q),
        "system": equations(q, moving=True),
        "balance": equations(q),
        "final": p,
        "dry": p[2] * (30 if slip == "in-days" else 720),
        "unbroken": unbroken,
        "silted": (-(lam * (4 if slip == "frozen-generator" else 3) + nu) * v.days).exp(),
    }


def call_counter(v, slip=None):
    lam = v.rate / (1 if slip == "mixed-units" else 60)
    q = filled(np.diag([lam] * 3, 1), 0)
    a, short = (lam, lam) if slip == "rate-for-mean" else (lam * v.minutes, 2 * lam)
    fewer = sum(poisson(a, m) for m in range(3))
    diverted = {
        "more-than": 1 - fewer - poisson(a, 3),
        "exactly": poisson(a, 3),
        "complement": fewer,
        "no-factorial": 1 - fewer - poisson(a, 2),
    }
    early = {"exactly": poisson(short, 1), "complement": poisson(short, 0), "mean-for-chance": short}
    rate = {"frozen-at-start": v.rate, "frozen-at-end": v.peak}.get(slip, (v.rate + v.peak) / 2)
    return {
        "model": arrows(q),
        "system": equations(q, moving=True, first=0),
        "two": f"{lam * lam / (1 if slip == 'no-factorial' else 2)} t^2 exp(-{lam} t)",
        "mean": a,
        "diverted": diverted.get(slip, 1 - fewer),
        "early": early.get(slip, 1 - poisson(short, 0)),
        "quiet": poisson(rate * v.minutes / 60, 0),
        "spoils": {"more-callers": "1, 2, 3", "not-poisson": "3", "in-pairs": "1"}.get(slip, "1, 3"),
    }


def charging_station(v, slip=None):
    staying = np.array([1, 1, *[1 if slip == "all-stay" else v.patient] * 2, 0])
    busy = {"one-charger": [1] * 4, "always-two": [2] * 4, "waiting-cars-charge": [1, 2, 3, 4]}
    down = np.array(busy.get(slip, [1, 2, 2, 2])) * (60 / v.minutes)
    if slip == "places-in-all":
        staying, down = np.array([1, 1, 0]), down[:2]
    up = v.lam * (staying[1:] if slip == "wrong-pairs" else staying[:-1])
    q = filled(np.diag(up, 1) + np.diag(down, -1), 0)
    weights = np.cumprod([ONE, *(down / up if slip == "births-deaths-swapped" else up / down)])
    p = weights / sum(weights[1:] if slip == "no-one-in-sum" else weights)
    if slip:
        time = 60 * (p @ range(len(p))) / (v.lam * (1 if slip == "all-arrivals" else p @ staying))
    else:  # Not by Little's law: a driver who finds k cars waits for k - 1 charges to end.
        time = v.minutes * (1 + (p[2] + 2 * p[3]) * v.patient / 2 / (p @ staying))
    return {
        "model": arrows(q),
        "balance": equations(q, first=0),
        "final": p,
        "lost": p[-1] if slip == "only-full" else p @ (1 - staying),
        "time": time,
        "products": {"any-rates": "3", "any-length": "1", "skipped-state": "1, 2, 3"}.get(slip, "1, 3"),
    }


def inspected_sensor(v, slip=None):
    inspected = np.array([v.notice * v.adjust, 1 - v.notice, v.notice * (1 - v.adjust)])
    drifting = [0, v.drift, 0] if slip == "next-evening" else v.drift * inspected
    p = filled([drifting, inspected, [v.ready * (1 - v.askew), v.ready * v.askew, 0]])
    leaving, pi = 1 - p.diagonal()[:2], final(p)
    there, back = p[0, 1] / leaving[0], p[1, 0] / leaving[1]
    visits = np.array([[1, there], [back, 1]]) / (1 - there * back)
    r = {"always-accurate": [1, 0], "stationary-entry": shares(pi[:2])}.get(slip, [1 - v.askew, v.askew])
    n = r @ visits
    n = {"column": visits @ r, "first-entry-lost": n - r, "steps-for-entries": n / leaving}.get(slip, n)
    days, part = n if slip == "entries-for-steps" else n / leaving, 1 - v.drift / 2 * (slip != "whole-day")
    passages = {"loops-kept": p[:2, :2], "cut-first": [[0, 1], [1, 0]]}.get(slip, [[0, there], [back, 0]])
    return {
        "model": arrows(p),
        "passages": passages,
        "entries": n,
        "spell": sum(days),
        "accurate": days[0] * part,
        "balance": equations(p),
        "share": days[0] * part / (sum(days) + (slip != "no-workshop") / v.ready),
    }


def backup_generator(v, slip=None):
    nu, cut, s = 1 / v.run, v.search + v.mend, v.starts
    # Stage by stage: the chance that it ends before the generator stalls, and the mean time left if not.
    found, mended = (v.run / (v.run + mean) for mean in (v.search, v.mend))
    back, m2 = found * mended, found * (v.search + mended * v.mend)
    m4 = ((1 - found) * cut + found * (1 - mended) * v.mend) / (1 - back)
    if slip == "racing-means":
        back, m2, m4 = 1 / (1 + nu * cut), 1 / (nu + 1 / cut), cut
    p = filled([[0, s, 1 - s, 0], [back, 0, 0, 1 - back], [1, 0, 0, 0], [1, 0, 0, 0]])
    m2, m4 = {"own-law": v.run, "whole-cut": cut}.get(slip, m2), cut if slip == "restarted-clock" else m4
    holding = np.array([v.mains, m2, cut, m4])
    time = shares(np.array([1, s, 1 - s, s * (1 - back)]) * (1 if slip == "jumps-for-time" else holding))
    rounds = ONE if slip == "no-returns" else 1 / (1 - s * back)
    return {
        "jumps": arrows(p),
        "balance": equations(p),
        "holding": holding,
        "dark": time[2] + time[3],
        "factor": rounds * (s if slip == "all-stays" else 1),
        "lit": rounds * (v.mains + s * m2),
        "exact": {"law-by-mean": "2", "mean-too": "3"}.get(slip, "1"),
    }


def first_return(v, slip=None):
    a, b, c = v.a, v.b, v.c
    p = filled([[0, a, 0], [c, 0, b], [c, 1 - c, 0]])
    pi, away = final(p), a * (1 - c) * c  # out, not back, and back
    third = {"any-return": power(p, 3)[0, 0], "by-then": 1 - a + a * c + away}
    airport = {"return-for-passage": 1 / pi[2], "no-way-back": 1 / a + 1 / b}
    return {
        "square": p**2 if slip == "entry-by-entry" else p @ p,
        "centre": f"{1 - a}^k" if slip == "never-left" else f"({c} + {a} * {1 - a - c}^k) / {a + c}",
        "third": third.get(slip, away),
        "back": {"must-leave": 1 + 1 / c, "share-for-time": pi[0]}.get(slip, 1 + a / c),
        "airport": airport.get(slip, 1 / a + (1 + c / a) / b),
        "night": "{S3, S2} closed, period 2\n{S1} transient",
    }


def merged_flows(v, slip=None):
    p, q = {"not-thinned": (1, 1), "shares-averaged": ((v.p + v.q) / 2,) * 2}.get(slip, (v.p, v.q))
    rate = p * v.web + q * v.phone
    a = rate if slip == "rate-for-mean" else rate * v.minutes / 60
    fewer = sum(poisson(a, m) for m in range(int(v.k) + (slip == "more-than")))
    return {
        "rate": rate,
        "none": poisson(a, 0),
        "many": fewer if slip == "complement" else 1 - fewer,
        "gap": f"exp(-{rate} t)",
        "phoned": q if slip == "turned-round" else q * v.phone / rate,
        "poisson": "1, 2, 3" if slip == "not-poisson" else "1, 3",
    }


def open_queue(v, slip=None):
    rho = v.lam * v.minutes / 60 / v.clerks
    c = 1 if slip == "one-fast-clerk" else int(v.clerks)
    a, loss = c * rho, 1
    for n in range(1, c + 1):  # Erlang's loss formula, and from it his formula of delay
        loss = a * loss / (n + a * loss)
    waits, spare = loss / (1 - rho * (1 - loss)), v.clerks * (1 - rho) / v.minutes
    wait = waits / spare + v.minutes * (slip == "all-present")
    later = "2" if (rho * (100 + v.growth) < 100) != (slip == "load-unchecked") else "3"
    return {
        "load": a if slip == "offered" else rho,
        "empty": waits * (1 - rho) * factorial(c) / a**c,
        "waits": waits * rho if slip == "someone-waiting" else waits,
        "queue": wait * v.lam / 60,
        "wait": wait,
        "late": (1 if slip == "all-wait" else waits) * (-spare * v.limit).exp(),
        "later": "1" if slip == "in-proportion" else later,
    }


def steady_server(v, slip=None):
    lam, mean, variance = v.lam / 60, v.first + v.second, v.first**2 + v.second**2
    mistaken = {"exponential": 2 * mean**2, "mean-squared": mean**2, "variance": variance}
    square, rho = mistaken.get(slip, 2 * (variance + v.first * v.second)), lam * mean
    wait, steady = (lam * x / (2 * (1 - rho)) + mean * (slip == "with-service") for x in (square, mean**2))
    return {
        "load": v.lam * mean if slip == "mixed-units" else rho,
        "square": square,
        "wait": wait,
        "present": lam * wait + rho * (slip != "queue-only"),
        "steady": 0 if slip == "no-wait" else steady,
    }


def repair_budget(v, slip=None):
    down, found = np.arange(4, dtype=object), {}
    for n, name in ((1, "one"), (2, "two")):
        busy = np.minimum(down, n)
        failing = np.array([1, 1, 1] if slip == "one-machine" else [3, 2, 1]) * v.repair
        p = shares(np.cumprod([ONE, *(failing / v.life / (n if slip == "both-on-one" else busy[1:]))]))
        paid = {"paid-when-busy": p @ busy, "one-wage": 1}.get(slip, n)
        lost = 1 - p[0] if slip == "one-loss" else p @ down
        parts = (slip != "no-parts") * v.parts * (p @ (3 - down)) / v.life  # a repair for each failure
        found |= {name: p, f"cost{n}": v.wage * paid + v.loss * lost + parts}
    return found | {"hire": "1" if (found["cost1"] < found["cost2"]) != (slip == "dearer") else "2"}


def discounted_fleet(v, slip=None):
    r = np.array([v.good, v.worn - v.price * {"no-replacement": 0, "every-year": 1}.get(slip, v.fail)])
    # The mean income moves geometrically from that of the start to that of the long run.
    average = (v.fail * r[0] + v.wear * r[1]) / (v.wear + v.fail)
    memory = 1 if slip == "never-moves" else 1 - v.wear - v.fail
    value = average / (1 - v.beta) + (r - average) / (1 - v.beta * memory) * (slip != "long-run-average")
    sound = (v.good - v.beta * v.wear * v.overhaul) / (1 - v.beta)
    renewed, late = np.array([sound, sound - v.overhaul]), v.beta if slip == "first-year-discounted" else 1
    return {
        "income": r,
        "value": late * value,
        "fleet": late * value @ [v.fresh, v.old],
        "renewed": late * renewed,
        "policy": "1" if (value[1] > renewed[1]) != (slip == "poorer") else "2",
    }


def lumped_pair(v, slip=None):
    members, targets = 1 + (slip == "members-added"), 1 + (slip == "targets-averaged")
    mended = v.mu if slip == "one-repair" else 2 * v.mu / targets
    q = filled([[0, (v.a + v.b) / targets, 0], [members * v.mu, 0, members * v.b], [0, mended, 0]], 0)
    p = final(q)
    only_a = {"halved": p[1] / 2, "by-first-failure": p[1] * v.a / (v.a + v.b)}
    return {
        "lumped": arrows(q),
        "final": p,
        "only_a": only_a.get(slip, p[1] * (v.a * v.mu / (v.a + v.b) + v.b / 2) / (v.mu + v.b)),
        "other": {"by-a": "1", "by-service": "3"}.get(slip, "2"),
    }


def markov_or_not(v, slip=None):
    pairs, statistic = np.zeros((2, 2), dtype=object), 0
    for name, count in vars(v).items():
        i, j, k = (int(digit) - 1 for digit in name[1:])
        pairs[i, j] += count
        pairs[j, k] += count
    tables = [(v.n121, v.n122, v.n221, v.n222), (v.n111, v.n112, v.n211, v.n212)]
    for a, b, c, d in tables[slip == "one-table" :]:
        total = a + b + c + d
        expected = np.outer([a + b, c + d], [a + c, b + d]) / total
        divisors = (a, b, c, d) if slip == "by-observed" else expected.flat
        statistic += ((a * d - b * c) / total) ** 2 * sum(1 / x for x in divisors)
    verdict = "1" if (statistic > 5.991) != (slip == "wrong-side") else "2"
    return {
        "matrix": pairs / pairs.sum() if slip == "of-all-pairs" else [shares(row) for row in pairs],
        "expected": np.full((2, 2), total / 4) if slip == "even-spread" else expected,
        "statistic": statistic,
        "freedom": {"one-freedom": 1, "all-cells": 7}.get(slip, 2),
        "verdict": "3" if slip == "proved" else verdict,
    }


WORKS = [
    shared_printer,
    seasonal_road,
    two_pumps,
    call_counter,
    charging_station,
    inspected_sensor,
    backup_generator,
    first_return,
    merged_flows,
    open_queue,
    steady_server,
    repair_budget,
    discounted_fleet,
    lumped_pair,
    markov_or_not,
]


def typed(answer):
    if isinstance(answer, str):
        return answer
    return "\n".join("; ".join(f"{float(x):.10g}" for x in row) for row in np.atleast_2d(answer))


def worked(work, variant, digits, slip=None):
    data = {name: Decimal(x.numerator) / x.denominator for name, x in variant.data.items()}
    with localcontext(prec=digits):
        return work(SimpleNamespace(**data), slip)


@cache
def variants(work):
    """The whole table, and some drawn variants, each with its questions."""
    exercise = load(work.__name__.replace("_", "-"))
    labels = [*exercise.labels, *(f"fresh-{k + 1}" for k in range(DRAWN))]
    return [(variant, variant.questions()) for variant in map(exercise.variant, labels)]


@pytest.mark.parametrize("work", WORKS)
def test_the_key_is_right_and_four_digits_are_enough(work):
    for variant, questions in variants(work):
        exact, rounded = worked(work, variant, 40), worked(work, variant, 4)
        assert list(exact) == [question["id"] for question in questions]
        for question in questions:
            name = question["id"]
            if not isinstance(exact[name], str):
                expected = pytest.approx(np.array(exact[name], dtype=float), rel=1e-11, abs=1e-30)
                assert np.array(question["answer"]) == expected, (variant.label, name)
            verdict = mark(question, typed(rounded[name]))
            assert verdict.right, (variant.label, name, rounded[name], verdict.message)


@pytest.mark.parametrize("work", WORKS)
def test_each_slip_is_named_when_it_is_made(work):
    for variant, questions in variants(work):
        named = set()
        for question in questions:
            for slip in question.get("slips", ()):
                made = typed(worked(work, variant, 40, slip["id"])[question["id"]])
                verdict = mark(question, made)
                assert slip["message"] in verdict.message, (variant.label, slip["id"], made, verdict.message)
                named.add(slip["id"])
        assert named == set(variant.slips) != set(), variant.label
