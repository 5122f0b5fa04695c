import math

import markovlab as ml


def chain(v, repair=True):
    return ml.ContinuousChain([[0, v.a, 0], [v.b if repair else 0, 0, v.c], [0, 0, 0]])


def answers(model, t):
    p = model.distribution(t, "S1")
    return {"p1": p["S1"], "running": p["S1"] + p["S2"], "lifetime": model.hitting_times(["S3"])["S1"]}


def solve(v):
    return answers(chain(v), v.t)


def show(v):
    return {"graph": chain(v), "second": chain(v).distribution(v.t, "S1")["S2"]}


def slips(v):
    p = chain(v).distribution(v.t, "S1")
    return {
        "no-repair": answers(chain(v, repair=False), v.t),
        "only-s1": {"running": p["S1"]},
        "complement": {"running": p["S3"]},
    }


def more_slips(v):
    right, times = solve(v), [[0, 1 / v.a, 0], [1 / v.b, 0, 1 / v.c], [0, 0, 0]]
    return {
        "mean-for-rate": answers(ml.ContinuousChain(times), v.t),
        "rows-sum-to-one": {name: math.exp(v.t) * right[name] for name in ("p1", "running")},
        "never-failed": {"p1": math.exp(-v.a * v.t)},
    }


def steps(v, lang):
    model = chain(v)
    return {
        "steps": ml.explain.kolmogorov(model, "S1", v.t, lang=lang),
        "total": ml.explain.total(model.distribution(v.t, "S1"), ["S1", "S2"], lang=lang),
        "stopping": ml.explain.hitting_times(model, ["S3"], lang=lang),
    }


def draw(dice):
    """The roots of the characteristic equation come first, so that they are whole."""
    a, c, slow, t = dice.number(2, 12), dice.number(2, 12), dice.number(1, 6), dice.number(0.1, 1.5, 0.05)
    fast = a * c / slow
    b = slow + fast - a - c
    if fast.denominator == 1 and slow < min(a, c) and b <= 40 and 0.25 <= slow * t <= 2:
        return {"a": a, "b": b, "c": c, "t": t}
    return None
