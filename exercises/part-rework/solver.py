import markovlab as ml

ENDS = ["S3", "S4"]


def chain(v):
    return ml.DiscreteChain(
        [
            [v.p11, 1 - v.p11 - v.p14, 0, v.p14],
            [v.p21, 0, 1 - v.p21 - v.p24, v.p24],
            [0, 0, 1, 0],
            [0, 0, 0, 1],
        ]
    )


def solve(v):
    model = chain(v)
    return {"accepted": model.hitting_probabilities(["S3"])["S1"], "shifts": model.hitting_times(ENDS)["S1"]}


def show(v):
    return {"graph": chain(v)}


def slips(v):
    right = solve(v)
    return {
        "no-rework": {"accepted": (1 - v.p14 / (1 - v.p11)) * (1 - v.p21 - v.p24)},
        "complement": {"accepted": 1 - right["accepted"]},
        "entries-for-steps": {"shifts": chain(v).stay(["S1", "S2"], "S1").visits.sum()},
        "first-shift-lost": {"shifts": right["shifts"] - 1},
    }


def more_slips(v):
    passed, accepted = 1 - v.p11 - v.p14, 1 - v.p21 - v.p24
    rounds = 1 / (1 - passed * v.p21)
    return {
        "sure-absorption": {"accepted": 1},
        "lost-loops": {"accepted": rounds * passed * accepted, "shifts": rounds * (1 + passed)},
    }


def steps(v, lang):
    return {
        "accepting": ml.explain.hitting_probabilities(chain(v), ["S3"], lang=lang),
        "ending": ml.explain.hitting_times(chain(v), ENDS, lang=lang),
    }


def draw(dice):
    return {
        "p11": dice.number(0.1, 0.6, 0.05),
        "p14": dice.number(0.02, 0.1, 0.02),
        "p21": dice.number(0.1, 0.4, 0.05),
        "p24": dice.number(0.02, 0.14, 0.02),
    }
