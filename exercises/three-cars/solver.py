import numpy as np

import markovlab as ml

# The printed task names no start, and we take S1. The statements give both in words: change them there too.
START, SERVICES = "S1", 3


def chain(v):
    rows = [[v.p11, v.p12, v.p13], [0, v.p22, v.p23], [0, 0, v.p33], [0, 0, 0]]
    for i, row in enumerate(rows, 1):
        if sum(row) > 1:
            raise ml.MarkovError(
                f"row {i} of the matrix adds up to {float(sum(row)):g}, more than 1. Lower it."
            )
    return ml.DiscreteChain([[*row, 1 - sum(row)] for row in rows])


def answers(p):
    p1, p2, p3, p4 = p
    return {"p1": p1, "p2": p2, "p3": p3, "p4": p4, "at_least_two": p3 + p4}


def solve(v):
    return answers(chain(v).distribution(SERVICES, START))


def slips(v):
    model = chain(v)
    p = model.evolution(range(SERVICES + 2), START)
    transposed = p.loc[0].to_numpy(float) @ np.linalg.matrix_power(model.matrix.to_numpy(float).T, SERVICES)
    return {
        "transposed": answers(transposed),
        "step-too-few": answers(p.loc[SERVICES - 1]),
        "step-too-many": answers(p.loc[SERVICES + 1]),
        "wrong-states": {"at_least_two": 1 - p.loc[SERVICES, "S1"]},
    }


def more_slips(v):
    matrix = chain(v).matrix.to_numpy(float)
    rough = np.array([1, 0, 0, 0])
    for _ in range(SERVICES):
        rough = np.round(rough @ matrix + 1e-9, 2)
    last_lost = np.linalg.matrix_power(matrix - np.diag([0, 0, 0, 1]), SERVICES)[0]
    return {
        "entrywise": answers(matrix[0] ** SERVICES),
        "lost-loops": answers(last_lost),
        "rounded-on-the-way": answers(rough),
    }


def steps(v, lang):
    model = chain(v)
    return {
        "steps": ml.explain.distribution(model, SERVICES, START, lang=lang),
        "total": ml.explain.total(model.distribution(SERVICES, START), ["S3", "S4"], lang=lang),
    }


def draw(dice):
    p11, p12, p13, _ = dice.shares(4, 0.05)
    p22, p23, _ = dice.shares(3, 0.05)
    p33 = dice.number(0.2, 0.8, 0.05)
    if min(p11, p22) >= 0.125:
        return {"p11": p11, "p12": p12, "p13": p13, "p22": p22, "p23": p23, "p33": p33}
    return None
