import math

import markovlab as ml


def solve(v):
    """With a planes a minute, the probability of exactly c in b minutes."""
    p = ml.PoissonFlow(v.a).probability(v.c, v.b)
    if v.a * v.b and p < 1e-300:
        raise ml.MarkovError("the probability is below 1e-300, too small to compute. Bring c nearer to a·b.")
    return {"p": p}


def slips(v):
    return {
        "rate-for-mean": {"p": ml.PoissonFlow(v.a).probability(v.c, 1)},
        "no-factorial": {"p": solve(v)["p"] * math.gamma(v.c + 1)},
    }


def more_slips(v):
    return {
        "mixed-units": {"p": ml.PoissonFlow(v.a / 60).probability(v.c, v.b)},
        "mean-for-chance": {"p": v.a * v.b},
    }


def steps(v, lang):
    return {"steps": ml.explain.poisson(ml.PoissonFlow(v.a), int(v.c), v.b, lang=lang)}


def draw(dice):
    return {"a": dice.number(1, 9, 0.5), "b": dice.number(2, 9), "c": dice.number(2, 12)}
