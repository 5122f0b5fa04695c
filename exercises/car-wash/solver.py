import markovlab as ml


def rates(v):
    if v.bays not in range(1, 101) or v.places not in range(101):
        raise ml.MarkovError(
            "bays and places are counts. Give whole numbers up to 100, and at least one bay."
        )
    cars = range(1, int(v.bays + v.places) + 1)
    return [v.lam for _ in cars], [min(k, v.bays) * v.mu for k in cars]


def final(births, deaths):
    return ml.BirthDeath(births, deaths).stationary()


def answers(v, p):
    refused, queue = p.iloc[-1], sum(max(k - v.bays, 0) * p[k] for k in p.index)
    return {"refused": refused, "queue": queue, "wait": 60 * queue / (v.lam * (1 - refused))}


def solve(v):
    return answers(v, final(*rates(v)))


def show(v):
    ratio = v.bays * v.mu / v.lam  # of each state's probability to the next one's, while cars wait
    weight = sum((v.places - k) * ratio**k for k in range(int(v.places)))
    return {"most": v.bays + v.places, "queue_weight": weight}


def slips(v):
    births, deaths = rates(v)
    p = final(births, deaths)
    right = answers(v, p)
    return {
        "births-deaths-swapped": answers(v, final(deaths, births)),
        "not-normalised": {name: right[name] / p[0] for name in ("refused", "queue")},
        "one-bay": answers(v, final(births, [v.mu] * len(deaths))),
        "all-arrivals": {"wait": 60 * right["queue"] / v.lam},
        "in-hours": {"wait": right["wait"] / 60},
    }


def more_slips(v):
    births, deaths = rates(v)
    p, places = final(births, deaths), max(int(v.places), 1)
    right, inside = answers(v, p), sum(k * p[k] for k in p.index)
    return {
        "wrong-pairs": answers(v, final(births, [*deaths[1:], deaths[-1]])),
        "one-left-out": {name: right[name] / (1 - p[0]) for name in ("refused", "queue")},
        "all-servers": answers(v, final(births, [v.bays * v.mu] * len(deaths))),
        "places-for-capacity": answers(v, final(births[:places], deaths[:places])),
        "state-too-few": answers(v, final(births[:-1], deaths[:-1])),
        "all-cars": {"queue": inside, "wait": right["wait"] * inside / (right["queue"] or 1)},
    }


def steps(v, lang):
    model = ml.BirthDeath(*rates(v))
    return {
        "steps": ml.explain.birth_death(model, lang=lang),
        "terms": [float((k - v.bays) * p) for k, p in model.stationary().items() if k > v.bays],
        "admitted": v.lam * (1 - solve(v)["refused"]),
    }


def draw(dice):
    bays, places, lam, mu = dice.number(2, 3), dice.number(2, 3), dice.number(3, 40), dice.number(2, 12, 0.5)
    if 0.5 <= lam / (bays * mu) <= 1.5:
        return {"bays": bays, "places": places, "lam": lam, "mu": mu}
    return None
