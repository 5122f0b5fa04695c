import numpy as np

import markovlab as ml


def rates(v):
    return np.array([[0, v.r12, v.r13], [v.r21, 0, v.r23], [v.r31, 0, 0]])


def chain(v):
    return ml.ContinuousChain(rates(v))


def answers(p):
    return dict(zip(["p1", "p2", "p3"], p, strict=True))


def solve(v):
    return answers(chain(v).stationary())


def show(v):
    return {"graph": chain(v)}


def slips(v):
    model = chain(v)
    p = model.stationary()
    return {
        "transposed": answers(ml.ContinuousChain(rates(v).T).stationary()),
        "not-normalised": answers(p / p["S1"]),
        "jumps-for-time": answers(model.embedded().stationary()),
    }


def more_slips(v):
    times = [[1 / rate if rate else 0 for rate in row] for row in rates(v)]
    return {
        "mean-for-rate": answers(ml.ContinuousChain(times).stationary()),
        "equal-shares": answers([1 / 3] * 3),
        "all-equations": answers([0, 0, 0]),
        "determinant-sign": answers(-chain(v).stationary()),
    }


def steps(v, lang):
    return {
        "system": ml.explain.kolmogorov(chain(v), lang=lang),
        "final": ml.explain.stationary(chain(v), "cramer", lang=lang),
    }


def draw(dice):
    return {name: dice.number(1, 9) for name in ("r12", "r13", "r21", "r23", "r31")}
