import markovlab as ml


def chain(v):
    return ml.DiscreteChain([[v.p11, v.p12, 1 - v.p11 - v.p12], [v.p21, v.p22, 1 - v.p21 - v.p22], [0, 0, 1]])


def stay(v):
    return chain(v).stay(["S1", "S2"], "S1")


def solve(v):
    s = stay(v)
    return {"entries1": s.visits["S1"], "entries2": s.visits["S2"], "steps": s.mean}


def show(v):
    return {"graph": chain(v)}


def slips(v):
    s = stay(v)
    return {
        "entries-for-steps": {"steps": s.visits.sum()},
        "steps-for-entries": {"entries1": s.times["S1"], "entries2": s.times["S2"]},
        "transposed": {"entries2": s.visit_matrix.loc["S2", "S1"]},
        "start-not-counted": {"entries1": s.visits["S1"] - 1},
    }


def more_slips(v):
    s = stay(v)
    return {
        "steps-stretched": {"steps": (s.times * s.holding_times).sum()},
        "start-not-counted": {"steps": s.mean - s.holding_times["S1"]},
        "column-for-row": {"steps": (s.visit_matrix["S1"] * s.holding_times).sum()},
    }


def steps(v, lang):
    return {"working": ml.explain.stay(stay(v), lang=lang)}


def draw(dice):
    (p11, p12, _), (p21, p22, _) = dice.shares(3, 0.05), dice.shares(3, 0.05)
    # A return that is almost certain would lose digits in 1 minus its probability.
    if 0.1 <= p12 / (1 - p11) * p21 / (1 - p22) <= 0.65:
        return {"p11": p11, "p12": p12, "p21": p21, "p22": p22}
    return None
