import math

import markovlab as ml

STATES = ["S1", "S2", "S3"]


def arrows(v):
    lam, nu, mu = 1 / v.life, 1 / v.surge, 24 / v.repair
    return {
        ("S1", "S2"): 2 * lam,
        ("S1", "S3"): nu,
        ("S2", "S1"): mu,
        ("S2", "S3"): lam + nu,
        ("S3", "S2"): mu,
    }


def answers(v, rates):
    model = ml.ContinuousChain.from_edges(rates, STATES)
    final, leaving = model.stationary(), rates["S1", "S2"] + rates["S1", "S3"]
    return {"model": model, "final": final, "dry": 720 * final["S3"], "unbroken": math.exp(-leaving * v.days)}


def hazard(v):
    """The integral of the rate of leaving S1, while that of clogging doubles."""
    return (3 / v.life + 1 / v.surge) * v.days


def solve(v):
    found = answers(v, arrows(v))
    return found | {"system": found["model"], "balance": found["model"], "silted": math.exp(-hazard(v))}


def slips(v):
    rates = arrows(v)
    right = answers(v, rates)

    def mended_at(mu):
        return answers(v, rates | {("S2", "S1"): mu, ("S3", "S2"): mu})

    return {
        "one-pump": answers(v, rates | {("S1", "S2"): 1 / v.life}),
        "surge-spares-one": answers(v, rates | {("S2", "S3"): 1 / v.life}),
        "two-fitters": answers(v, rates | {("S3", "S2"): 48 / v.repair}),
        "per-hour": mended_at(1 / v.repair),
        "mean-for-rate": mended_at(v.repair / 24),
        "along-rows": {"final": [1 / 3] * 3, "dry": 240},
        "frozen-generator": {"silted": math.exp(-(4 / v.life + 1 / v.surge) * v.days)},
        "in-days": {"dry": right["dry"] / 24},
        "up-at-the-end": {"unbroken": right["model"].distribution(v.days, "S1")["S1"]},
    }


def steps(v, lang):
    model = ml.ContinuousChain.from_edges(arrows(v), STATES)
    return {
        "lam": 1 / v.life,
        "nu": 1 / v.surge,
        "mu": 24 / v.repair,
        "leaving": 2 / v.life + 1 / v.surge,
        "hazard": hazard(v),
        "equations": ml.explain.kolmogorov(model, lang=lang),
        "long_run": ml.explain.stationary(model, lang=lang),
    }


def draw(dice):
    life, surge = dice.choice([4, 5, 8, 10, 20, 25]), dice.choice([10, 20, 25, 40, 50])
    repair, days = dice.choice([6, 8, 12, 15, 16, 30, 48]), dice.number(2, 7)
    if life < surge and days * (2 / life + 1 / surge) <= 2.55:
        return {"life": life, "surge": surge, "repair": repair, "days": days}
    return None
