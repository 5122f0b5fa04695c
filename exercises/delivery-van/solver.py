import numpy as np

import markovlab as ml


def process(v):
    jumps = [[0, 1, 0], [1 - v.p23, 0, v.p23], [v.p31, 1 - v.p31, 0]]
    return ml.SemiMarkovProcess(jumps, [ml.Fixed(v.loading), ml.Erlang(2, 1 / v.leg), ml.Exponential(v.mu)])


def answers(p):
    return dict(zip(["p1", "p2", "p3"], p, strict=True))


def solve(v):
    return answers(process(v).stationary())


def show(v):
    return {"graph": process(v).embedded()}


def slips(v):
    rho = process(v).embedded().stationary().to_numpy(float)

    def shares(*means):
        weights = rho * np.array(means, dtype=float)
        return answers(weights / weights.sum())

    return {
        "jumps-for-time": answers(rho),
        "not-normalised": answers(rho * np.array([v.loading, 2 * v.leg, 1 / v.mu], dtype=float)),
        "one-leg": shares(v.loading, v.leg, 1 / v.mu),
        "rate-for-time": shares(v.loading, 2 * v.leg, v.mu),
    }


def steps(v, lang):
    return {"m2": 2 * v.leg, "m3": 1 / v.mu, "steps": ml.explain.stationary(process(v), lang=lang)}


def draw(dice):
    return {
        "p23": dice.number(0.05, 0.3, 0.05),
        "p31": dice.number(0.5, 0.9, 0.1),
        "loading": dice.number(0.5, 2, 0.5),
        "leg": dice.number(1, 3, 0.5),
        "mu": dice.choice([0.1, 0.125, 0.2, 0.25, 0.4, 0.5]),
    }
