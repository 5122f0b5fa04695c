import numpy as np

import markovlab as ml


def matrices(v):
    """In year k the pump fails with probability fk, and is repaired with probability rk."""
    return [[[1 - f, f], [r, 1 - r]] for f, r in [(v.f1, v.r1), (v.f2, v.r2), (v.f3, v.r3)]]


def solve(v):
    working = ml.InhomogeneousChain(matrices(v)).evolution(range(4), "S1")["S1"]
    return {"after_two": working[2], "after_three": working[3]}


def show(v):
    return dict(zip(["P1", "P2", "P3"], matrices(v), strict=True))


def slips(v):
    a, b, c = np.array(matrices(v), dtype=float)

    def answers(two, three):
        return {"after_two": two[0, 0], "after_three": three[0, 0]}

    return {
        "wrong-order": answers(b @ a, c @ b @ a),
        "same-matrix": answers(a @ a, a @ a @ a),
        "step-too-few": answers(a, a @ b),
        "complement": answers(1 - a @ b, 1 - a @ b @ c),
    }


def more_slips(v):
    a, b, c = np.array(matrices(v), dtype=float)
    power = np.linalg.matrix_power
    return {
        "power-of-last": {"after_two": power(b, 2)[0, 0], "after_three": power(c, 3)[0, 0]},
        "from-start": {"after_two": b[0, 0], "after_three": c[0, 0]},
        "index-shifted": {"after_two": (b @ c)[0, 0]},
        "averaged": {
            "after_two": power((a + b) / 2, 2)[0, 0],
            "after_three": power((a + b + c) / 3, 3)[0, 0],
        },
        "one-step-for-ever": {"after_two": v.r2 / (v.f2 + v.r2), "after_three": v.r3 / (v.f3 + v.r3)},
    }


def steps(v, lang):
    return {"steps": ml.explain.distribution(ml.InhomogeneousChain(matrices(v)), 3, "S1", lang=lang)}


def draw(dice):
    f1, r1 = dice.number(0.05, 0.2, 0.05), dice.number(0.7, 0.9, 0.1)
    f2, r2 = f1 + dice.number(0.05, 0.2, 0.05), r1 - dice.number(0.1, 0.3, 0.1)
    f3, r3 = f2 + dice.number(0.05, 0.2, 0.05), r2 - dice.number(0.1, 0.3, 0.1)
    return {"f1": f1, "f2": f2, "f3": f3, "r1": r1, "r2": r2, "r3": r3}
