import markovlab as ml

STATES, SITE = ["S1", "S2", "S3"], ["S1", "S2"]


def arrows(v):
    removed = v.notice * (1 - v.adjust)
    return {
        ("S1", "S2"): v.drift * (1 - v.notice),
        ("S1", "S3"): v.drift * removed,
        ("S2", "S1"): v.notice * v.adjust,
        ("S2", "S3"): removed,
        ("S3", "S1"): v.ready * (1 - v.askew),
        ("S3", "S2"): v.ready * v.askew,
    }


def chain(v):
    return ml.DiscreteChain.from_edges(arrows(v), STATES)


def totals(v, days):
    """From the mean number of days in each state on site."""
    return {"spell": sum(days), "accurate": days[0] * (1 - v.drift / 2)}


def solve(v):
    model = chain(v)
    stay = model.stay(SITE)
    return {
        "model": model,
        "passages": stay.passage_matrix,
        "entries": stay.visits,
        **totals(v, list(stay.times)),
        "balance": model,
        "share": model.stationary()["S1"] * (1 - v.drift / 2),
    }


def slips(v):
    model = chain(v)
    stay, final = model.stay(SITE), model.stationary().to_numpy(float)
    entry, visits, theta = (x.to_numpy(float) for x in (stay.entry, stay.visit_matrix, stay.holding_times))
    n = entry @ visits

    def counted(entries):
        return {"entries": entries, **totals(v, entries * theta)}

    return {
        "next-evening": {"model": arrows(v) | {("S1", "S2"): v.drift, ("S1", "S3"): 0}},
        "loops-kept": {"passages": model.matrix.loc[SITE, SITE]},
        "cut-first": {"passages": [[0, 1], [1, 0]]},
        "steps-for-entries": counted(n * theta),
        "entries-for-steps": totals(v, n),
        "first-entry-lost": counted(n - entry),
        "column": counted(visits @ entry),
        "always-accurate": counted(visits[0]),
        "stationary-entry": counted(final[:2] / final[:2].sum() @ visits),
        "whole-day": {"accurate": n[0] * theta[0], "share": final[0]},
        "no-workshop": {"share": final[0] * (1 - v.drift / 2) / final[:2].sum()},
    }


def steps(v, lang):
    model = chain(v)
    stay = model.stay(SITE)
    return {
        "matrix": model.matrix,
        "stay": ml.explain.stay(stay, lang=lang),
        "part": 1 - v.drift / 2,
        "mornings": stay.times["S1"],
        "long_run": ml.explain.stationary(model, lang=lang),
    }


def draw(dice):
    return {
        "drift": dice.number(0.1, 0.4, 0.1),
        "notice": dice.choice([0.4, 0.5, 0.6, 0.8]),
        "adjust": dice.choice([0.25, 0.4, 0.5, 0.6, 0.75]),
        "ready": dice.choice([0.2, 0.25, 0.4, 0.5]),
        "askew": dice.number(0.1, 0.4, 0.1),
    }
