import markovlab as ml


def chain(v):
    return ml.DiscreteChain(
        [
            [1 - v.p12 - v.p13, v.p12, v.p13],
            [v.p21, 1 - v.p21 - v.p23, v.p23],
            [v.p31, v.p32, 1 - v.p31 - v.p32],
        ]
    )


def answers(p):
    p1, p2, p3 = p
    return {"p1": p1, "p2": p2, "p3": p3, "busy": p1 + p2}


def solve(v):
    return answers(chain(v).stationary())


def show(v):
    return {"graph": chain(v)}


def slips(v):
    p = chain(v).stationary()
    return {"transposed": answers([1 / 3] * 3), "not-normalised": answers(p / p["S1"])}


def more_slips(v):
    return {
        "lost-loops": answers(chain(v).embedded().stationary()),
        "all-equations": answers([0, 0, 0]),
        "complement": {"busy": 1 - solve(v)["busy"]},
    }


def steps(v, lang):
    return {"steps": ml.explain.stationary(chain(v), lang=lang)}


def draw(dice):
    (_, p12, p13), (p21, _, p23), (p31, p32, _) = (dice.shares(3, 0.1) for _ in range(3))
    # A column that adds up to 1 would let an equation be solved by guessing.
    if p12 + p13 != p21 + p31 and p21 + p23 != p12 + p32 and p31 + p32 != p13 + p23:
        return {"p12": p12, "p13": p13, "p21": p21, "p23": p23, "p31": p31, "p32": p32}
    return None
