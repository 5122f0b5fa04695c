import numpy as np

import markovlab as ml


def matrices(v):
    seasons = [(v.a12, v.a13, v.a23), (v.b12, v.b13, v.b23), (v.c12, v.c13, v.c23)]
    return [[[1 - p12 - p13, p12, p13], [0, 1 - p23, p23], [0, 0, 1]] for p12, p13, p23 in seasons]


def answers(p):
    return dict(zip(["p1", "p2", "p3"], p, strict=True))


def solve(v):
    return answers(ml.InhomogeneousChain(matrices(v)).distribution(3, "S1"))


def show(v):
    return dict(zip("ABC", matrices(v), strict=True))


def slips(v):
    a, b, c = np.array(matrices(v), dtype=float)
    return {
        "wrong-order": answers((c @ b @ a)[0]),
        "same-matrix": answers((a @ a @ a)[0]),
        "step-too-few": answers((a @ b)[0]),
        "transposed": answers((a.T @ b.T @ c.T)[0]),
    }


def more_slips(v):
    a, b, c = np.array(matrices(v), dtype=float)
    return {
        "power-of-last": answers(np.linalg.matrix_power(c, 3)[0]),
        "from-start": answers(c[0]),
        "index-shifted": answers((b @ c)[0]),
        "averaged": answers(np.linalg.matrix_power((a + b + c) / 3, 3)[0]),
    }


def steps(v, lang):
    return {"steps": ml.explain.distribution(ml.InhomogeneousChain(matrices(v)), 3, "S1", lang=lang)}


def draw(dice):
    data = {}
    for season, worst in zip("abc", (0.3, 0.4, 0.5), strict=True):
        data[f"{season}12"] = dice.number(0.1, worst, 0.1)
        data[f"{season}13"] = dice.number(0.1, 0.2, 0.1)
        data[f"{season}23"] = data[f"{season}13"] + dice.number(0.1, worst, 0.1)
    return data
