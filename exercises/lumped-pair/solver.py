import markovlab as ml

GROUPS = {"G1": ["S1"], "G2": ["S2", "S3"], "G3": ["S4"]}


def chain(v):
    if v.a == v.b:
        raise ml.MarkovError("with a equal to b, two of the options are right. Make them differ.")
    return ml.ContinuousChain([[0, v.a, v.b, 0], [v.mu, 0, 0, v.b], [v.mu, 0, 0, v.b], [0, v.mu, v.mu, 0]])


def show(v):
    return {"graph": chain(v)}


def answers(model):
    return {"lumped": model, "final": model.stationary()}


def solve(v):
    return answers(chain(v).lump(GROUPS)) | {"only_a": chain(v).stationary()["S2"], "other": 2}


def slips(v):
    def row(births, deaths):
        return answers(ml.BirthDeath(births, deaths, states=list(GROUPS)))

    first, middle = v.a + v.b, solve(v)["final"]["G2"]
    return {
        "members-added": row([first, 2 * v.b], [2 * v.mu, 2 * v.mu]),
        "targets-averaged": {"lumped": row([first / 2, v.b], [v.mu, v.mu])["lumped"]},
        "one-repair": row([first, v.b], [v.mu, v.mu]),
        "halved": {"only_a": middle / 2},
        "by-first-failure": {"only_a": middle * v.a / first},
        "by-a": {"other": 1},
        "by-service": {"other": 3},
    }


def steps(v, lang):
    return {
        "lumping": ml.explain.lump(chain(v), GROUPS, lang=lang),
        "long_run": ml.explain.stationary(chain(v).lump(GROUPS), lang=lang),
    }


def draw(dice):
    a, b, mu = dice.number(0.5, 4, 0.5), dice.number(1, 8, 0.5), dice.number(2, 12)
    return {"a": a, "b": b, "mu": mu} if 1.5 * a <= b <= mu else None
