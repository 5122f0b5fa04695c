import math

import markovlab as ml


def chain(lam, mu):
    return ml.ContinuousChain([[0, lam], [mu, 0]])


def answers(model, t):
    return {"working": model.distribution(t, "S1")["S1"], "final": model.stationary()["S1"]}


def solve(v):
    return answers(chain(v.lam, v.mu), v.t)


def slips(v):
    return {
        "rates-swapped": answers(chain(v.mu, v.lam), v.t),
        "never-failed": {"working": math.exp(-v.lam * v.t)},
        "final-for-now": {"working": v.mu / (v.lam + v.mu)},
    }


def more_slips(v):
    return {
        "mean-for-rate": answers(chain(1 / v.lam, 1 / v.mu), v.t),
        "equal-shares": {"final": 1 / 2},
        "rows-sum-to-one": {"working": math.exp(v.t) * solve(v)["working"]},
    }


def steps(v, lang):
    return {"steps": ml.explain.kolmogorov(chain(v.lam, v.mu), "S1", v.t, lang=lang)}


def draw(dice):
    lam, mu, t = dice.number(0.2, 1.5, 0.1), dice.number(1.6, 5, 0.2), dice.number(0.1, 1, 0.1)
    return {"lam": lam, "mu": mu, "t": t} if 0.5 <= (lam + mu) * t <= 2.5 else None
