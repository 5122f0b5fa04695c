"""The tasks of lesson 03. A function's name is a task's id, and en.md has its text."""

import math

import numpy as np
from scipy.linalg import expm

import markovlab as ml
from markovlab.practice.tasks import _ask as ask

SERVING, JAMMED, EMPTY = ask.names("serving", "jammed", "empty")

OVEN = ml.ContinuousChain([[0, 3, 1], [2, 0, 4], [5, 0, 0]])


def _generator(position):
    return position.model.matrix.to_numpy(dtype=float)


def _limits(position):
    return position.model.long_run(position["start"]).to_numpy(dtype=float)


def _course(chain, start, times, place):
    return chain.evolution(times, start).to_numpy(dtype=float)[:, place]


def _trend(old, new):
    return "same" if abs(new - old) < 1e-6 else "more" if new > old else "less"


def tokens():
    def at_half(position):
        up = _course(position.model, position["start"], [0.5], 0)[0]
        return {"unfailed": round(1000 * math.exp(0.5 * _generator(position)[0, 0])), "up": round(1000 * up)}

    return {
        "share": ask.prediction(lambda before, after: _limits(after)[1], 0.2, veil="plots", within=0.02),
        "half": ask.prediction(
            lambda before, after: _trend(*at_half(after).values()),
            "more",
            after={"tokens": 1000},
            veil="plots",
            show=lambda before, after: at_half(after),
        ),
        "failures": ask.prediction(
            lambda before, after: 1000 * _limits(after)[0] * _generator(after)[0, 1],
            800,
            before={"tokens": 1000},
            veil="nothing",
        ),
    }


def cash_model():
    def machine(clearing=60 / 30, serves=0.8, empties=0.2):
        return ml.ContinuousChain.from_edges(
            {
                (SERVING, JAMMED): 1 / 20,
                (SERVING, EMPTY): 1 / 50,
                (JAMMED, SERVING): clearing * serves,
                (JAMMED, EMPTY): clearing * empties,
                (EMPTY, SERVING): 1 / 4,
            }
        )

    rest = "\njammed -> serving: 1.6\njammed -> empty: 0.4\nempty -> serving: 1/4"
    leaving = 1 / 20 + 1 / 50
    return {
        "machine": ask.model(
            machine(),
            unit="1/h",
            slips={
                "per-minute": machine(clearing=1 / 30),
                "shares-for-rates": machine(clearing=1),
                "whole-rate": machine(serves=1),
            },
            wrong={"serving -> jammed: 20\nserving -> empty: 50" + rest: "mean-for-rate"},
        ),
        "stay": ask.number(
            1 / leaving, unit="h", slips={"means-added": 70, "one-arrow": 20, "exit-rate": leaving}
        ),
        "jam": ask.number(
            1 / 20 / leaving, unit="probability", slips={"shares-of-means": 20 / 70, "rate-for-share": 1 / 20}
        ),
    }


def oven_equations():
    rest = "\np2' = 3 p1 - 6 p2\np3' = p1 + 4 p2 - 5 p3"
    return {
        "system": ask.equations(
            OVEN,
            "kolmogorov",
            wrong={
                "p1' = 2 p2 + 5 p3 - 3 p1" + rest: "wrong",
                "p1' = 2 p1 + 5 p1 - 4 p1" + rest: "wrong",
                "p1' = -4 p1 + 3 p2 + p3\np2' = 2 p1 - 6 p2 + 4 p3\np3' = 5 p1 - 5 p3": "transposed",
            },
        ),
        "oven": OVEN,
    }


def flows():
    def inflow(position):
        p = position.model.distribution(position["t"], position["start"]).to_numpy(dtype=float)
        return float(p[:2] @ _generator(position)[:2, 2])

    def second(position):
        return _course(position.model, position["start"], np.linspace(0, 1, 101), 1)

    return {
        "slope": ask.prediction(
            lambda before, after: float(_generator(after)[2, 1]), 4, after={"start": "S3", "state": "S2"}
        ),
        "busy": ask.prediction(
            lambda before, after: "equal" if inflow(after) > 0.01 else "zero",
            "equal",
            before={"state": "S3"},
            after={"t": 1},
            show=lambda before, after: {"flow": inflow(after)},
        ),
        "overshoot": ask.prediction(
            lambda before, after: "over" if second(after).max() > _limits(after)[1] + 1e-3 else "steady",
            "over",
            before={"lam12": 0, "state": "S2"},
            after={"start": "S3", "t": 0.2},
            show=lambda before, after: {"peak": second(after).max(), "limit": _limits(after)[1]},
        ),
        "trap": ask.prediction(lambda before, after: _limits(after)[1], 1, after={"lam21": 0}, within=0.005),
    }


def pump_down():
    return {
        "up": ask.formula(
            "0.8 - 0.8*exp(-5*t)",
            ["t"],
            slips={
                "starts-up": "0.8 + 0.2*exp(-5*t)",
                "one-rate": "0.8 - 0.8*exp(-4*t)",
                "first-repair": "1 - exp(-4*t)",
            },
        ),
        "unmended": ask.number(
            math.exp(-4 * 0.5),
            unit="probability",
            slips={
                "down-again": 0.2 + 0.8 * math.exp(-5 * 0.5),
                "complement": 1 - math.exp(-4 * 0.5),
                "failure-rate": math.exp(-0.5),
            },
        ),
    }


def better_station():
    station = ml.ContinuousChain.from_edges({("S1", "S2"): 3, ("S2", "S1"): 4, ("S2", "S3"): 3})
    return {
        "sound": ask.formula(
            str(station.closed_form("S1")["S1"]),
            ["t"],
            slips={
                "constants-swapped": "exp(-t)/4 + 3*exp(-9*t)/4",
                "never-failed": "exp(-3*t)",
                "growing": "3*exp(t)/4 + exp(9*t)/4",
            },
        ),
        "life": ask.number(
            station.hitting_times(["S3"])["S1"],
            unit="years",
            slips={"first-state-only": 3 / 4 + 1 / 36, "no-repair": 2 / 3, "first-failure": 1 / 3},
        ),
    }


def double_root():
    lathe = ml.ContinuousChain.from_edges({("S1", "S2"): 1, ("S2", "S3"): 1, ("S3", "S1"): 4})
    return {
        "slope": ask.number(lathe.matrix.iloc[0, 0], unit="1/h", slips={"outflow-sign": 1, "empty-tank": 3}),
        "first": ask.formula(
            str(lathe.closed_form("S1")["S1"]),
            ["t"],
            slips={"no-factor": "4/9 + 5*exp(-3*t)/9", "product-rule": "4/9 + (5/9 - t)*exp(-3*t)"},
        ),
        "lathe": lathe,
    }


def oven_balance():
    final = OVEN.stationary().to_numpy()
    jumps = final * -np.diag(OVEN.matrix)
    return {
        "balance": ask.equations(
            OVEN, "balance", wrong={"4 p1 = 2 p2 + 5 p3\n6 p2 = 3 p1\n5 p3 = p1 + 4 p2": "no-normalisation"}
        ),
        "final": ask.vector(
            OVEN.stationary(),
            slips={
                "equal-shares": [1 / 3] * 3,
                "jumps-for-time": jumps / jumps.sum(),
                "determinant-sign": np.array([30, -15, 18]) / 33,
            },
        ),
        "oven": OVEN,
        "steps": lambda lang: ml.explain.stationary(OVEN, method="cramer", lang=lang),
    }


def final_probabilities():
    def final_probabilities(Q):
        equations = Q.T.copy()
        equations[-1] = 1  # the normalisation replaces the last equation
        right_sides = np.zeros(len(Q))
        right_sides[-1] = 1
        return np.linalg.solve(equations, right_sides)

    def equal_shares(Q):
        return final_probabilities(Q.T)

    def all_equations(Q):
        return np.zeros(len(Q))

    def no_copy(Q):
        equations = Q.T
        equations[-1] = 1
        return np.linalg.solve(equations, np.eye(len(Q))[-1])

    generators = [
        [[-1, 1], [4, -4]],
        [[-5, 2, 3], [6, -6, 0], [1.5, 4, -5.5]],
        [[-3, 1, 2, 0], [2, -4, 0, 2], [3, 0, -4, 1], [0, 3, 2, -5]],
    ]
    cases = [(np.array(Q, dtype=float),) for Q in generators]
    return ask.function(
        final_probabilities, cases, slips=[equal_shares, all_equations], wrong={no_copy: "changed-argument"}
    )


def two_units():
    def better(before, after):
        return "a" if _limits(before.at(repair_a=4))[0] > _limits(before.at(repair_b=6))[0] else "b"

    def start_matters(before, after):
        return "yes" if abs(_limits(after) - _limits(before.at(fail_a=0, repair_a=0))).max() > 1e-6 else "no"

    return {
        "both": ask.prediction(
            lambda before, after: _limits(after)[0], 0.4, after={"t": 3}, veil="plots", tolerance=0.02
        ),
        "which": ask.prediction(
            better,
            "b",
            before={"t": 3},
            after={"repair_b": 6},
            show=lambda before, after: {"a": _limits(before.at(repair_a=4))[0], "b": _limits(after)[0]},
        ),
        "double": ask.prediction(
            lambda before, after: _trend(_limits(before)[0], _limits(after)[0]),
            "same",
            before={"t": 3},
            after={"fail_a": 2, "repair_a": 4, "fail_b": 4, "repair_b": 6},
        ),
        "frozen": ask.prediction(
            start_matters, "yes", before={"t": 3}, after={"fail_a": 0, "repair_a": 0, "start": "S2"}
        ),
    }


def short_steps():
    def short_steps(Q_at, p, dt, steps):
        for k in range(steps):
            p = p + dt * p @ Q_at(k * dt)
        return p

    def transposed(Q_at, p, dt, steps):
        return short_steps(lambda t: Q_at(t).T, p, dt, steps)

    def rates_of_zero(Q_at, p, dt, steps):
        return short_steps(lambda t: Q_at(0), p, dt, steps)

    def frozen_generator(Q_at, p, dt, steps):
        return short_steps(lambda t: Q_at(dt * steps), p, dt, steps)

    def step_for_time(Q_at, p, dt, steps):
        return short_steps(lambda t: Q_at(t / dt), p, dt, steps)

    def end_of_step(Q_at, p, dt, steps):
        return short_steps(lambda t: Q_at(t + dt), p, dt, steps)

    def change_only(Q_at, p, dt, steps):
        for k in range(steps):
            p = dt * p @ Q_at(k * dt)
        return p

    def exact_steps(Q_at, p, dt, steps):
        for k in range(steps):
            p = p @ expm(Q_at(k * dt) * dt)
        return p

    def one_exponential(Q_at, p, dt, steps):
        return exact_steps(lambda t: Q_at(dt * steps), p, dt, steps)

    def ageing(t):
        """lambda t: np.array([[-1 - t, 1 + t], [4, -4]])"""
        return np.array([[-1 - t, 1 + t], [4, -4]])

    up = np.array([1.0, 0.0])
    cases = [(ageing, up, 0.1, 1), (ageing, up, 0.1, 2), (ageing, np.array([0.5, 0.5]), 0.05, 20)]
    slips = [transposed, rates_of_zero, frozen_generator, step_for_time, end_of_step, change_only]
    slips += [exact_steps, one_exponential]
    return {
        "function": ask.function(short_steps, cases, slips=slips),
        "bearing": ask.number(
            math.exp(-0.2 * 3**2),
            unit="probability",
            slips={
                "frozen-generator": math.exp(-0.4 * 3 * 3),
                "complement": 1 - math.exp(-0.2 * 3**2),
                "rate-in-exponent": math.exp(-0.4 * 3),
            },
        ),
    }


def ageing():
    def up(position, times):
        return _course(position.model, position.model.states[0], times, 0)

    def settles(before, after):
        return "swing" if np.ptp(up(after, [6, 7, 8, 9, 10])) > 1e-3 else "settle"

    def worst(position):
        times = np.linspace(2, 5, 31)
        return float(times[up(position, times).argmin()])

    swinging = {"wear": 0, "swing": 1}
    return {
        "lag": ask.prediction(
            lambda before, after: _trend(0.5, up(after, [6])[0]),
            "more",
            after={"t": 6},
            veil="plots",
            show=lambda before, after: {"up": up(after, [6])[0]},
        ),
        "worst": ask.prediction(
            lambda before, after: _trend(3, worst(after)),
            "more",
            after=swinging | {"t": 3},
            show=lambda before, after: {"when": worst(after)},
        ),
        "small": ask.prediction(settles, "swing", before={"wear": 0}, after={"swing": 0.2}),
    }


def state_at():
    def state_at(Q, start, t, rng):
        state, clock = start, 0.0
        while True:
            rates = Q[state].clip(min=0)
            clock += rng.exponential(1 / rates.sum())
            if clock > t:
                return state
            state = rng.choice(len(Q), p=rates / rates.sum())

    def jump_too_many(Q, start, t, rng):
        rates = Q[state_at(Q, start, t, rng)].clip(min=0)
        return rng.choice(len(Q), p=rates / rates.sum())

    def rate_for_scale(Q, start, t, rng):
        return state_at(Q / np.diag(Q)[:, None] ** 2, start, t, rng)

    pump, three = np.array([[-1.0, 1], [4, -4]]), np.array([[-5, 0.5, 4.5], [3, -3, 0], [0.2, 0.3, -0.5]])
    return ask.function(state_at, [(pump, 1, 0.4), (three, 1, 0.7)], slips=[jump_too_many, rate_for_scale])


def mistakes():
    Q = OVEN.matrix.to_numpy()
    return {
        "generator": ask.matrix(
            Q, states=OVEN.states, slips={"rows-sum-to-one": Q + np.eye(3), "no-diagonal": Q.clip(min=0)}
        ),
        "alarm": ask.choice(["zero", "signs"]),
        "oven": OVEN,
    }


def review():
    pump = ml.ContinuousChain([[0, 1], [4, 0]])
    return {
        "cycle": ask.number(
            1 / (1 * pump.stationary().iloc[0]), unit="weeks", slips={"running-only": 1, "frequency": 0.8}
        ),
        "halves": ask.number(
            pump.distribution(1, "S1").iloc[0],
            unit="probability",
            tolerance=0.0005,  # the limit is only 0.17% away
            slips={"one-path": pump.distribution(0.5, "S1").iloc[0] ** 2, "limit": 0.8},
        ),
        "station": ask.choice("flood"),
    }
