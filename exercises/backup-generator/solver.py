import markovlab as ml

STATES, LIT = ["S1", "S2", "S3", "S4"], ["S1", "S2"]


def process(v, cut=None):
    if not 0 < v.starts < 1:
        raise ml.MarkovError("starts is a probability. Give a number between 0 and 1.")
    cut, generator = cut or ml.GeneralizedErlang([1 / v.search, 1 / v.mend]), ml.Exponential(1 / v.run)
    return ml.SemiMarkovProcess.from_clocks(
        {
            "S1": {"S2": ml.Exponential(v.starts / v.mains), "S3": ml.Exponential((1 - v.starts) / v.mains)},
            "S2": {"S1": cut, "S4": generator},
            "S3": {"S1": cut},
            "S4": {"S1": ml.Remainder(cut, after=generator)},
        },
        states=STATES,
    )


def dark_share(rho, holding):
    weights = [x * m for x, m in zip(rho, holding, strict=True)]
    return sum(weights[2:]) / sum(weights)


def answers(model):
    method = model.stay(LIT, "S1").by_trajectories()
    return {
        "jumps": model.embedded(),
        "holding": model.holding_times(),
        "dark": model.stationary()[["S3", "S4"]].sum(),
        "factor": method.factors["S2"],
        "lit": method.mean,
    }


def solve(v):
    found = answers(process(v))
    return found | {"balance": found["jumps"], "exact": 1}


def slips(v):
    model, cut = process(v), v.search + v.mend
    rho, stay = model.embedded().stationary(), model.stay(LIT, "S1")
    m1, m2, m3, m4 = model.holding_times()

    def held(*times):
        return {"holding": list(times), "dark": dark_share(rho, times)}

    return {
        "racing-means": answers(process(v, ml.Exponential(1 / cut))),
        "own-law": {"holding": [m1, v.run, m3, m4]},
        "whole-cut": {"holding": [m1, cut, m3, m4]},
        "restarted-clock": held(m1, m2, m3, cut),
        "jumps-for-time": {"dark": dark_share(rho, [1] * 4)},
        "all-stays": {"factor": stay.visits["S2"]},
        "no-returns": {"factor": 1, "lit": m1 + v.starts * m2},
        "law-by-mean": {"exact": 2},
        "mean-too": {"exact": 3},
    }


def steps(v, lang):
    model = process(v)
    return {
        "restored": model.matrix.loc["S2", "S1"],
        "stalled": model.matrix.loc["S2", "S4"],
        **{f"m{k}": m for k, m in enumerate(model.holding_times(), 1)},
        "shares": ml.explain.stationary(model, lang=lang),
        "trajectories": ml.explain.trajectories(model.stay(LIT, "S1"), lang=lang),
    }


def draw(dice):
    search, mend, run = dice.number(1, 6), dice.number(1, 8), dice.number(2, 12)
    tidy = all(20 * run % (run + stage) == 0 for stage in (search, mend))
    if tidy and 0.5 <= run / (search + mend) <= 2 and run != search + mend:
        mains, starts = dice.number(20, 100, 10), dice.choice([0.6, 0.75, 0.8, 0.9])
        return {"mains": mains, "search": search, "mend": mend, "starts": starts, "run": run}
    return None
