import markovlab as ml

NIGHT = [["1/2", "1/2", 0], [0, 0, 1], [0, 1, 0]]


def chain(v):
    return ml.DiscreteChain([[1 - v.a, v.a, 0], [v.c, 1 - v.b - v.c, v.b], [v.c, 1 - v.c, 0]])


def show(v):
    return {"matrix": chain(v).matrix}


def solve(v):
    model = chain(v)
    back = model.first_passage("S1", start="S1")
    return {
        "square": model.transition(2),
        "centre": f"{v.c / (v.a + v.c)} + ({v.a / (v.a + v.c)}) * ({1 - v.a - v.c})^k",
        "third": back.pmf(3),
        "back": back.mean,
        "airport": model.hitting_times("S3")["S1"],
        "night": ml.DiscreteChain(NIGHT),
    }


def slips(v):
    model = chain(v)
    final = model.stationary()
    return {
        "entry-by-entry": {"square": model.matrix**2},
        "never-left": {"centre": f"({1 - v.a})^k"},
        "any-return": {"third": model.distribution(3, "S1")["S1"]},
        "by-then": {"third": model.first_passage("S1", start="S1").cdf(3)},
        "must-leave": {"back": 1 + model.hitting_times("S1")["S2"]},
        "share-for-time": {"back": final["S1"]},
        "return-for-passage": {"airport": 1 / final["S3"]},
        "no-way-back": {"airport": 1 / v.a + 1 / v.b},
    }


def steps(v, lang):
    model = chain(v)
    return {
        "powers": ml.explain.transition(model, 2, lang=lang),
        "ratio": 1 - v.a - v.c,
        "limit": v.c / (v.a + v.c),
        "rest": v.a / (v.a + v.c),
        "reaching": ml.explain.hitting_times(model, "S3", lang=lang),
    }


def draw(dice):
    a, b, c = dice.number(0.1, 0.6, 0.05), dice.number(0.1, 0.6, 0.05), dice.number(0.1, 0.6, 0.05)
    return {"a": a, "b": b, "c": c} if a + c <= 0.85 and b + c <= 0.95 else None
