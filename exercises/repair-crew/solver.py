import markovlab as ml


def rates(v):
    if v.machines not in range(1, 101) or v.mechanics not in range(1, 101):
        raise ml.MarkovError("machines and mechanics are counts. Give whole numbers from 1 to 100.")
    broken = range(int(v.machines))
    return [(v.machines - k) * v.lam for k in broken], [min(k + 1, v.mechanics) * v.mu for k in broken]


def final(births, deaths):
    return ml.BirthDeath(births, deaths).stationary()


def answers(p):
    return {"all_working": p[0], "broken": sum(k * p[k] for k in p.index)}


def solve(v):
    return answers(final(*rates(v)))


def show(v):
    p = final(*rates(v))
    return {"first": p[0], "mean": answers(p)["broken"]}


def slips(v):
    births, deaths = rates(v)
    p = final(births, deaths)
    return {
        "births-deaths-swapped": answers(final(deaths, births)),
        "not-normalised": answers(p / p[0]),
        "one-machine": answers(final([v.lam] * len(births), deaths)),
        "no-waiting": answers(final(births, [(k + 1) * v.mu for k in range(len(deaths))])),
    }


def more_slips(v):
    births, deaths = rates(v)
    p = final(births, deaths)
    return {
        "wrong-pairs": answers(final([*births[1:], 0], deaths)),
        "one-left-out": {name: x / (1 - p[0]) for name, x in answers(p).items()},
        "all-servers": answers(final(births, [v.mechanics * v.mu] * len(deaths))),
    }


def steps(v, lang):
    model = ml.BirthDeath(*rates(v))
    terms = [float(k * p) for k, p in model.stationary().items() if k]
    return {"steps": ml.explain.birth_death(model, lang=lang), "terms": terms}


def draw(dice):
    machines, mechanics = dice.number(3, 5), dice.number(1, 2)
    lam, mu = dice.number(0.1, 1.5, 0.05), dice.number(1, 5, 0.5)
    if 0.3 <= machines * lam / (mechanics * mu) <= 2:
        return {"machines": machines, "mechanics": mechanics, "lam": lam, "mu": mu}
    return None
