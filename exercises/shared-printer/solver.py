import numpy as np

import markovlab as ml

STATES = ["S1", "S2", "S3"]


def arrows(v):
    return {
        ("S1", "S2"): 2 * v.send * (1 - v.send),
        ("S1", "S3"): v.send**2,
        ("S2", "S1"): v.done * (1 - v.shy),
        ("S2", "S3"): v.shy * (1 - v.done),
        ("S3", "S2"): v.done,
    }


def chain(v):
    return ml.DiscreteChain.from_edges(arrows(v), STATES)


def solve(v):
    model = chain(v)
    final = model.stationary()
    return {
        "model": model,
        "two": model.distribution(2, "S1"),
        "idle": model.distribution(3, "S1")["S1"],
        "why": 3,
        "balance": model,
        "final": final,
        "jobs": 60 * v.done * (1 - final["S1"]),
    }


def slips(v):
    model, power = chain(v), np.linalg.matrix_power
    p, final = model.matrix.to_numpy(float), model.stationary()

    def after(matrix, more=0):
        return {"two": power(matrix, 2 + more)[0], "idle": power(matrix, 3 + more)[0, 0]}

    return {
        "one-sender": {"model": arrows(v) | {("S1", "S2"): v.send * (1 - v.send)}},
        "one-event": {"model": arrows(v) | {("S2", "S1"): v.done, ("S2", "S3"): v.shy}},
        "transposed": {"two": after(p.T)["two"], "final": [1 / 3] * 3},
        "lost-loops": after(p - np.diag(p.diagonal())),
        "entry-by-entry": {"two": p[0] ** 2, "idle": p[0, 0] ** 3},
        "step-too-few": after(p, -1),
        "step-too-many": after(p, 1),
        "period-ignored": {"why": 1},
        "row-sums": {"why": 2},
        "never-idle": {"jobs": 60 * v.done},
        "one-job-only": {"jobs": 60 * v.done * final["S2"]},
    }


def steps(v, lang):
    model = chain(v)
    return {
        "walk": ml.explain.distribution(model, 3, "S1", lang=lang),
        "long_run": ml.explain.stationary(model, lang=lang),
        "busy": 1 - model.stationary()["S1"],
    }


def draw(dice):
    send, shy, done = dice.number(0.2, 0.7, 0.05), dice.number(0.1, 0.4, 0.05), dice.number(0.2, 0.7, 0.05)
    return {"send": send, "shy": shy, "done": done} if shy < send else None
