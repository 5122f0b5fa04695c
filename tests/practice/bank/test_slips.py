"""Every slip in the bank, made on purpose with plain numpy, must be named as that slip.

Each function gives {slip: answers in the order of the questions}, with None where the slip does not apply.
"""

from math import exp, factorial
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.linalg import inv, matrix_power
from scipy.linalg import expm

from markovlab.practice.bank._exercise import bank_names, load
from markovlab.practice.judge._judge import mark

_ = None


def filled(rows, total=1):
    """The matrix whose diagonal brings each row to the total."""
    matrix = np.array(rows, dtype=float)
    return matrix + np.diag(total - matrix.sum(axis=1))


def shares(weights):
    return np.array(weights) / sum(weights)


def final(matrix):
    q = matrix - np.diag(matrix.sum(axis=1))
    return np.linalg.solve(np.vstack([q.T[1:], np.ones(len(q))]), np.eye(len(q))[-1])


def jumps(matrix):
    moves = matrix - np.diag(np.diag(matrix))
    return moves / moves.sum(axis=1, keepdims=True)


def weights(births, deaths):
    return np.cumprod([1, *np.divide(births, deaths)])


def poisson(a, m):
    return a**m * exp(-a) / factorial(int(m))


def building_materials(v):
    p = filled([[0, 0, v.p13], [v.p21, 0, 0], [v.p31, v.p32, 0]])
    return {
        "never-left": [p[1, 1] ** 3],
        "step-too-few": [matrix_power(p, 2)[1, 1]],
        "step-too-many": [matrix_power(p, 4)[1, 1]],
    }


def three_cars(v):
    p = np.array([[v.p11, v.p12, v.p13, 0], [0, v.p22, v.p23, 0], [0, 0, v.p33, 0], [0, 0, 0, 0]])
    p[:, 3] = 1 - p.sum(axis=1)

    def after(matrix, k):
        row = matrix_power(matrix, k)[0]
        return [*row, row[2] + row[3]]

    return {
        "transposed": after(p.T, 3),
        "step-too-few": after(p, 2),
        "step-too-many": after(p, 4),
        "wrong-states": [_, _, _, _, sum(after(p, 3)[1:4])],
    }


def processor_load(v):
    p = filled([[0, v.p12, v.p13], [v.p21, 0, v.p23], [v.p31, v.p32, 0]])
    column, unscaled = shares(matrix_power(p, 2000)[:, 0]), final(p) / final(p)[0]
    return {"transposed": [*column, sum(column[:2])], "not-normalised": [*unscaled, sum(unscaled[:2])]}


def part_rework(v):
    p12, p23 = 1 - v.p11 - v.p14, 1 - v.p21 - v.p24
    n = inv(np.eye(2) - [[v.p11, p12], [v.p21, 0]])[0]
    return {
        "no-rework": [p12 / (p12 + v.p14) * p23, _],
        "complement": [n @ [v.p14, v.p24], _],
        "entries-for-steps": [_, n @ [1 - v.p11, 1]],
        "first-shift-lost": [_, n.sum() - 1],
    }


def ageing_pump(v):
    a, b, c = (filled([[0, f], [r, 0]]) for f, r in [(v.f1, v.r1), (v.f2, v.r2), (v.f3, v.r3)])
    return {
        "wrong-order": [(b @ a)[0, 0], (c @ b @ a)[0, 0]],
        "same-matrix": [(a @ a)[0, 0], (a @ a @ a)[0, 0]],
        "step-too-few": [a[0, 0], (a @ b)[0, 0]],
        "complement": [(a @ b)[0, 1], (a @ b @ c)[0, 1]],
    }


def fleet_wear(v):
    seasons = [(v.a12, v.a13, v.a23), (v.b12, v.b13, v.b23), (v.c12, v.c13, v.c23)]
    a, b, c = (filled([[0, x, y], [0, 0, z], [0, 0, 0]]) for x, y, z in seasons)
    return {
        "wrong-order": (c @ b @ a)[0],
        "same-matrix": matrix_power(a, 3)[0],
        "step-too-few": (a @ b)[0],
        "transposed": c @ (b @ (a @ [1, 0, 0])),
    }


def service_order(v):
    a, b = filled([[0, v.a12], [v.a21, 0]]), filled([[0, v.b12], [v.b21, 0]])
    return {
        "wrong-order": [(b @ a)[1, 0], (a @ b)[1, 0], final(b @ a)[0]],
        "averaged": [_, _, final((a + b) / 2)[0]],
        "wrong-start": [(a @ b)[0, 0], (b @ a)[0, 0], _],
    }


def server_restart(v):
    swapped = filled([[0, v.mu], [v.lam, 0]], 0)
    return {
        "rates-swapped": [expm(swapped * v.t)[0, 0], final(swapped)[0]],
        "never-failed": [exp(-v.lam * v.t), _],
        "final-for-now": [final(swapped)[1], _],
    }


def machine_modes(v):
    rates = np.array([[0, v.r12, v.r13], [v.r21, 0, v.r23], [v.r31, 0, 0]])
    return {
        "transposed": final(rates.T),
        "not-normalised": final(rates) / final(rates)[0],
        "jumps-for-time": final(jumps(rates)),
    }


def standby_pair(v):
    p, bare = (expm(filled([[0, v.a, 0], [b, 0, v.c], [0, 0, 0]], 0) * v.t)[0] for b in (v.b, 0))
    return {
        "no-repair": [bare[0], 1 - bare[2], 1 / v.a + 1 / v.c],
        "only-s1": [_, p[0], _],
        "complement": [_, p[2], _],
    }


def airport_arrivals(v):
    return {"rate-for-mean": [poisson(v.a, v.c)], "no-factorial": [(v.a * v.b) ** v.c * exp(-v.a * v.b)]}


def help_desk(v):
    a = v.rate / 60 * v.minutes

    def fewer(mean, k):
        return sum(poisson(mean, m) for m in range(int(k)))

    return {
        "rate-for-mean": [exp(-v.rate / 60), 1 - fewer(v.rate / 60, v.k), _],
        "mixed-units": [exp(-v.rate * v.minutes), _, 1 / v.rate],
        "more-than": [_, 1 - fewer(a, v.k + 1), _],
        "complement": [_, fewer(a, v.k), _],
    }


def rush_hour(v):
    def answers(a, most=2):
        return [a, poisson(a, v.m), sum(poisson(a, m) for m in range(most + 1))]

    to_begin, to_end = (v.a * t + v.b * t**2 / 2 for t in (v.begin, v.end))
    return {
        "rate-for-mean": answers((to_end - to_begin) / (v.end - v.begin)),
        "frozen-rate": answers((v.a + v.b * v.begin) * (v.end - v.begin)),
        "from-opening": answers(to_end),
        "fewer-than": answers(to_end - to_begin, 1),
    }


def birth_death(v):
    up, down = [v.a, v.b, v.c], [v.d, v.e, v.f]
    return {"births-deaths-swapped": shares(weights(down, up)), "not-normalised": weights(up, down)}


def repair_crew(v):
    k = np.arange(v.machines + 1)
    up, down = (v.machines - k[:-1]) * v.lam, np.minimum(k[1:], v.mechanics) * v.mu
    rows = {
        "births-deaths-swapped": shares(weights(down, up)),
        "not-normalised": weights(up, down),
        "one-machine": shares(weights(v.lam, down)),
        "no-waiting": shares(weights(up, k[1:] * v.mu)),
    }
    return {slip: [p[0], p @ k] for slip, p in rows.items()}


def car_wash(v):
    k = np.arange(v.bays + v.places + 1)
    down, queue = np.minimum(k[1:], v.bays) * v.mu, np.maximum(k - v.bays, 0)

    def answers(p):
        return [p[-1], p @ queue, 60 * (p @ queue) / (v.lam * (1 - p[-1]))]

    unscaled = weights(v.lam, down)
    right = answers(shares(unscaled))
    return {
        "births-deaths-swapped": answers(shares(weights(down, v.lam))),
        "not-normalised": [unscaled[-1], unscaled @ queue, _],
        "one-bay": answers(shares((v.lam / v.mu) ** k)),
        "all-arrivals": [_, _, 60 * right[1] / v.lam],
        "in-hours": [_, _, right[2] / 60],
    }


def entries_and_steps(v):
    steps = inv(np.eye(2) - [[v.p11, v.p12], [v.p21, v.p22]])
    entries = steps * [1 - v.p11, 1 - v.p22]
    return {
        "entries-for-steps": [_, _, entries[0].sum()],
        "steps-for-entries": [*steps[0], _],
        "transposed": [_, entries[1, 0], _],
        "start-not-counted": [entries[0, 0] - 1, _, _],
    }


def time_to_failure(v):
    out = np.array([v.r12, v.r21 + v.r23, v.r32 + v.r34])
    times = inv(np.diag(out) - [[0, v.r12, 0], [v.r21, 0, v.r23], [0, v.r32, 0]])[0]
    return {
        "entries-for-steps": [_, times[1] * out[1], times @ out],
        "steps-for-entries": [times[1], _, _],
        "no-returns": [1, 1 / out[1], sum(1 / out)],
    }


def checked_line(v):
    q = exp(-v.lam * v.tau)

    def answers(alpha=v.alpha, beta=v.beta, up=(1 - q) / v.lam, repair=1 / v.mu):
        periods = inv(np.eye(2) - [[q * (1 - alpha), (1 - q) * beta], [0, beta]])[0]
        return [periods.sum(), periods[0] * up, periods[0] * up / (periods.sum() * v.tau + repair)]

    return {
        "whole-period": answers(up=v.tau),
        "no-repair-time": answers(repair=0),
        "errors-swapped": answers(v.beta, v.alpha),
    }


def delivery_van(v):
    rho = final(np.array([[0, 1, 0], [1 - v.p23, 0, v.p23], [v.p31, 1 - v.p31, 0]]))
    return {
        "jumps-for-time": rho,
        "not-normalised": rho * [v.loading, 2 * v.leg, 1 / v.mu],
        "one-leg": shares(rho * [v.loading, v.leg, 1 / v.mu]),
        "rate-for-time": shares(rho * [v.loading, 2 * v.leg, v.mu]),
    }


def planned_service(v):
    q, shorter = exp(-v.lam * v.period), min(v.period, 1 / v.lam)
    run = (1 - q) / v.lam
    return {
        "complement": [q, _, _],
        "jumps-for-time": [_, _, final(np.array([[0, q, 1 - q], [1, 0, 0], [1, 0, 0]]))[0]],
        "shorter-mean": [_, shorter, shorter / (shorter + q * v.service + (1 - q) * v.repair)],
        "stops-added": [_, _, run / (run + v.service + v.repair)],
    }


def buffered_cell(v):
    first = 1 / (v.lam1 + v.lam2)
    cell, mended, quick = v.lam1 * first, (v.mu / (v.mu + v.nu)) ** 2, v.mu / (v.mu + 2 * v.nu)
    factor = 1 / (1 - cell * quick)
    return {
        "exponential-repair": [1 - quick, cell, factor, factor * (first + cell / (v.mu / 2 + v.nu))],
        "complement": [mended, 1 - cell, _, _],
        "all-stays": [_, _, cell / (1 - cell * mended), _],
        "no-returns": [_, _, 1, first + cell * (1 - mended) / v.nu],
    }


WORKED = [name for name in bank_names() if name.replace("-", "_") in globals()]


@pytest.mark.parametrize("name", WORKED)
def test_each_slip_is_named_when_it_is_made(name):
    exercise = load(name)
    for label in ["3", *(f"fresh-{k}" for k in range(1, 6))]:
        variant = exercise.variant(label)
        numbers = SimpleNamespace(**{key: float(x) for key, x in variant.data.items()})
        made = globals()[name.replace("-", "_")](numbers)
        assert set(made) == set(variant._telling_slips)
        for k, question in enumerate(variant.questions()):
            known = {slip["id"]: slip for slip in question["slips"]}
            assert all(
                made[slip][k] is not None for slip, x in variant._telling_slips.items() if question["id"] in x
            )
            for slip, answers in made.items():
                if answers[k] is not None and not (verdict := mark(question, f"{answers[k]:.4g}")).right:
                    assert known[slip]["value"] == pytest.approx(answers[k], rel=1e-9, abs=1e-300), (
                        label,
                        slip,
                    )
                    assert known[slip]["message"] in verdict.message
