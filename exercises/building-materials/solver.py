import numpy as np

import markovlab as ml

START, DAYS = "S2", 3  # The statements give these in words: change them there too.


def chain(v):
    moves = {("S1", "S3"): v.p13, ("S2", "S1"): v.p21, ("S3", "S1"): v.p31, ("S3", "S2"): v.p32}
    return ml.DiscreteChain.from_edges(moves, states=["S1", "S2", "S3"])


def solve(v):
    return {"p": chain(v).distribution(DAYS, START)["S2"]}


def slips(v):
    p = chain(v).evolution(range(DAYS + 2), START)["S2"]
    return {
        "never-left": {"p": (1 - v.p21) ** DAYS},
        "step-too-few": {"p": p[DAYS - 1]},
        "step-too-many": {"p": p[DAYS + 1]},
    }


def more_slips(v):
    matrix = chain(v).matrix.to_numpy(float)
    rough = np.array([0, 1, 0])
    for _ in range(DAYS):
        rough = np.round(rough @ matrix + 1e-9, 2)
    return {"lost-loops": {"p": v.p21 * v.p13 * v.p32}, "rounded-on-the-way": {"p": rough[1]}}


def steps(v, lang):
    return {"steps": ml.explain.distribution(chain(v), DAYS, START, lang=lang)}


def draw(dice):
    return {name: dice.number(0.05, 0.45, 0.05) for name in ("p13", "p32", "p21", "p31")}
