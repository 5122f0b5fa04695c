import numpy as np

import markovlab as ml


def rates(v):
    if not 0 < v.patient <= 1:
        raise ml.MarkovError("patient is a probability. Give a number above 0, up to 1.")
    mu = 60 / v.minutes
    return [v.lam, v.lam, v.patient * v.lam, v.patient * v.lam], [mu, 2 * mu, 2 * mu, 2 * mu]


def present(p):
    return sum(k * x for k, x in enumerate(p))


def measures(v, p):
    lost = (1 - v.patient) * sum(p[2:-1]) + p[-1]
    return {"lost": lost, "time": 60 * present(p) / (v.lam * (1 - lost))}


def answers(v, births, deaths):
    model = ml.BirthDeath(births, deaths)
    final = model.stationary()
    return {"model": model, "final": final, **measures(v, list(final))}


def solve(v):
    found = answers(v, *rates(v))
    return found | {"balance": found["model"], "products": [1, 3]}


def slips(v):
    births, deaths = rates(v)
    p, short = list(answers(v, births, deaths)["final"]), answers(v, births[:2], deaths[:2])
    leaving = np.cumprod([1, *np.divide([*births[1:], 0], deaths)])
    return {
        "one-charger": answers(v, births, [deaths[0]] * 4),
        "always-two": answers(v, births, [deaths[1]] * 4),
        "waiting-cars-charge": answers(v, births, [k * deaths[0] for k in range(1, 5)]),
        "all-stay": {"model": ml.BirthDeath([v.lam] * 4, deaths)},
        "places-in-all": {name: short[name] for name in ("model", "lost")},
        "births-deaths-swapped": {"final": ml.BirthDeath(deaths, births).stationary()},
        "wrong-pairs": {"final": leaving / leaving.sum()},
        "no-one-in-sum": {"final": [x / (1 - p[0]) for x in p]},
        "only-full": {"lost": p[4]},
        "all-arrivals": {"time": 60 * present(p) / v.lam},
        "skipped-state": {"products": 2},
        "any-rates": {"products": 1},
        "any-length": {"products": 3},
    }


def steps(v, lang):
    right = solve(v)
    return {
        "mu": 60 / v.minutes,
        "joining": v.patient * v.lam,
        "long_run": ml.explain.birth_death(right["model"], lang=lang),
        "present": present(right["final"]),
        "admitted": v.lam * (1 - right["lost"]),
    }


def draw(dice):
    lam, minutes = dice.number(2, 12), dice.choice([10, 12, 15, 20, 24, 30, 40, 60])
    patient = dice.choice([0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8])
    return {"lam": lam, "minutes": minutes, "patient": patient} if 60 <= lam * minutes <= 200 else None
