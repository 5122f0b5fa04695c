import math

import markovlab as ml


def flow(v):
    return ml.PoissonFlow(v.rate / 60)


def show(v):
    return {"lam": v.rate / 60}


def at_least(count, mean):
    return 1 - sum(ml.PoissonFlow(mean).probability(m, 1) for m in range(count))


def exactly_two(lam):
    return f"({float(lam):.12g}*t)^2/2*exp(-{float(lam):.12g}*t)"


def rising_mean(v):
    return (v.rate + v.peak) / 120 * v.minutes


def solve(v):
    model, mean = flow(v).chain(3), flow(v).mean(v.minutes)
    return {
        "model": model,
        "system": model,
        "two": exactly_two(v.rate / 60),
        "mean": mean,
        "diverted": at_least(3, mean),
        "early": at_least(1, flow(v).mean(2)),
        "quiet": ml.PoissonFlow(rising_mean(v)).probability(0, 1),
        "spoils": [1, 3],
    }


def slips(v):
    lam = v.rate / 60
    mean = lam * v.minutes
    return {
        "mixed-units": {
            "model": ml.PoissonFlow(v.rate).chain(3),
            "two": exactly_two(v.rate),
            "mean": v.rate * v.minutes,
        },
        "no-factorial": {
            "two": exactly_two(lam).replace("/2", ""),
            "diverted": 1 - math.exp(-mean) * (1 + mean + mean**2),
        },
        "rate-for-mean": {"mean": lam, "diverted": at_least(3, lam), "early": at_least(1, lam)},
        "more-than": {"diverted": at_least(4, mean)},
        "exactly": {"diverted": flow(v).probability(3, v.minutes), "early": flow(v).probability(1, 2)},
        "complement": {"diverted": 1 - at_least(3, mean), "early": math.exp(-2 * lam)},
        "mean-for-chance": {"early": 2 * lam},
        "frozen-at-start": {"quiet": math.exp(-mean)},
        "frozen-at-end": {"quiet": math.exp(-v.peak / 60 * v.minutes)},
        "more-callers": {"spoils": 2},
        "not-poisson": {"spoils": 1},
        "in-pairs": {"spoils": 3},
    }


def steps(v, lang):
    return {
        "rising": rising_mean(v),
        "equations": ml.explain.kolmogorov(flow(v).chain(3), lang=lang),
        "tail": ml.explain.poisson(flow(v), length=v.minutes, at_least=3, lang=lang),
    }


def draw(dice):
    rate, minutes = dice.number(6, 27, 3), dice.number(4, 30)
    if 115 <= rate * minutes <= 220:  # A likely third call, so that the complement keeps its digits.
        return {"rate": rate, "minutes": minutes, "peak": rate + dice.number(3, 18, 3)}
    return None
