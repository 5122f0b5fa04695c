import markovlab as ml


def chain(v):
    return ml.ContinuousChain([[0, v.r12, 0, 0], [v.r21, 0, v.r23, 0], [0, v.r32, 0, v.r34], [0, 0, 0, 0]])


def stay(v):
    return chain(v).stay(["S1", "S2", "S3"], "S1")


def solve(v):
    s = stay(v)
    return {"entries": s.visits["S2"], "time": s.times["S2"], "mean": s.mean}


def show(v):
    return {"graph": chain(v)}


def slips(v):
    s = stay(v)
    return {
        "entries-for-steps": {"time": s.visits["S2"], "mean": s.visits.sum()},
        "steps-for-entries": {"entries": s.times["S2"]},
        "no-returns": {"entries": 1, "time": s.holding_times["S2"], "mean": s.holding_times.sum()},
    }


def more_slips(v):
    s = stay(v)
    column, holding = s.visit_matrix["S1"], s.holding_times
    return {
        "start-not-counted": {"mean": s.mean - holding["S1"]},
        "column-for-row": {
            "entries": column["S2"],
            "time": column["S2"] * holding["S2"],
            "mean": (column * holding).sum(),
        },
    }


def steps(v, lang):
    return {"working": ml.explain.stay(stay(v), lang=lang)}


def draw(dice):
    r12, r21, r23, r32, r34 = (dice.number(1, 8) for _ in range(5))
    # A return that is almost certain would lose digits in 1 minus its probability.
    if r23 / (r21 + r23) * r34 / (r32 + r34) >= 0.25:
        return {"r12": r12, "r21": r21, "r23": r23, "r32": r32, "r34": r34}
    return None
