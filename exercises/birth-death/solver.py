import numpy as np

import markovlab as ml

STATES = ["S1", "S2", "S3", "S4"]


def rates(v):
    """The printed task's figure is lost, so which column is which arrow is our choice. Change it here."""
    births = [v.a, v.b, v.c]  # S1→S2, S2→S3, S3→S4
    deaths = [v.d, v.e, v.f]  # S2→S1, S3→S2, S4→S3
    return births, deaths


def chain(v):
    return ml.BirthDeath(*rates(v), states=STATES)


def answers(p):
    return dict(zip(["p1", "p2", "p3", "p4"], p, strict=True))


def solve(v):
    return answers(chain(v).stationary())


def show(v):
    births, deaths = rates(v)
    return {"graph": chain(v), "first_birth": births[0], "first_death": deaths[0]}


def slips(v):
    births, deaths = rates(v)
    p = chain(v).stationary()
    return {
        "births-deaths-swapped": answers(ml.BirthDeath(deaths, births).stationary()),
        "not-normalised": answers(p / p["S1"]),
    }


def more_slips(v):
    births, deaths = rates(v)
    p = chain(v).stationary()
    same_state = np.cumprod([1, births[1] / deaths[0], births[2] / deaths[1], 0])
    return {
        "wrong-pairs": answers(same_state / same_state.sum()),
        "one-left-out": answers(x / (1 - p["S1"]) for x in p),
    }


def steps(v, lang):
    return {"steps": ml.explain.birth_death(chain(v), lang=lang)}


def draw(dice):
    data = {name: dice.number(1, 9) for name in "abcdef"}
    return data if all(data[up] != data[down] for up, down in ("ad", "be", "cf")) else None
