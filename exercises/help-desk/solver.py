import math

import markovlab as ml

TITLES = {"en": ("No calls", "Many calls"), "ru": ("Ни одного звонка", "Много звонков")}


def chances(per_minute, minutes, k):
    flow = ml.PoissonFlow(per_minute)
    fewer = sum(flow.probability(m, minutes) for m in range(int(k)))
    return {"none": flow.probability(0, minutes), "at_least": 1 - fewer}


def solve(v):
    if v.k not in range(1, 101):
        raise ml.MarkovError(f"k is {float(v.k):g}. Give a whole number of calls from 1 to 100.")
    answers = chances(v.rate / 60, v.minutes, v.k)
    if answers["at_least"] < 0.01:  # Subtracting from 1 would leave a student too few digits.
        raise ml.MarkovError("k calls or more are too rare to work out by hand. Lower k.")
    return answers | {"gap": 60 / v.rate}


def show(v):
    mean = v.rate * v.minutes / 60
    return {"fewer_weight": sum(mean**m / math.factorial(m) for m in range(int(v.k)))}


def slips(v):
    return {
        "rate-for-mean": chances(v.rate / 60, 1, v.k),
        "mixed-units": {"none": chances(v.rate, v.minutes, 1)["none"], "gap": 1 / v.rate},
        "more-than": {"at_least": chances(v.rate / 60, v.minutes, v.k + 1)["at_least"]},
        "complement": {"at_least": 1 - solve(v)["at_least"]},
    }


def more_slips(v):
    mean = v.rate * v.minutes / 60
    return {"mean-for-chance": {"none": 1 - mean, "at_least": mean}}


def steps(v, lang):
    flow = ml.PoissonFlow(v.rate / 60)
    first, second = TITLES.get(lang, TITLES["en"])
    return {
        "per_minute": v.rate / 60,
        "silence": ml.explain.poisson(flow, 0, v.minutes, lang=lang).retitled(first),
        "many": ml.explain.poisson(flow, None, v.minutes, at_least=int(v.k), lang=lang).retitled(second),
    }


def draw(dice):
    rate, minutes, k = dice.number(3, 90), dice.number(2, 45), dice.number(2, 5)
    mean = rate * minutes / 60
    # A mean that is a short decimal, and near enough to k for neither event to be rare.
    if (100 * mean).denominator == 1 and k - 0.5 <= mean <= k + 2:
        return {"rate": rate, "minutes": minutes, "k": k}
    return None
