import numpy as np

import markovlab as ml

TITLES = {
    "en": ("Cleaning, then calibration", "Calibration, then cleaning"),
    "ru": ("Сначала чистка, потом калибровка", "Сначала калибровка, потом чистка"),
}


def matrices(v):
    return [np.array([[1 - p12, p12], [p21, 1 - p21]]) for p12, p21 in [(v.a12, v.a21), (v.b12, v.b21)]]


def answers(a, b):
    return {
        "a_then_b": ml.InhomogeneousChain([a, b]).distribution(2, "S2")["S1"],
        "b_then_a": ml.InhomogeneousChain([b, a]).distribution(2, "S2")["S1"],
        "long_run": ml.DiscreteChain(a @ b).limit("S2")["S1"],
    }


def solve(v):
    return answers(*matrices(v))


def show(v):
    return dict(zip("AB", matrices(v), strict=True))


def slips(v):
    a, b = matrices(v)
    return {
        "wrong-order": answers(b, a),
        "averaged": {"long_run": ml.DiscreteChain((a + b) / 2).limit("S2")["S1"]},
        "wrong-start": {"a_then_b": (a @ b)[0, 0], "b_then_a": (b @ a)[0, 0]},
    }


def more_slips(v):
    a, b = matrices(v)
    twice = ((a + b) @ (a + b) / 4)[1, 0]
    return {
        "from-start": {"a_then_b": b[1, 0], "b_then_a": a[1, 0]},
        "averaged": {"a_then_b": twice, "b_then_a": twice},
        "one-step-for-ever": {"long_run": v.b21 / (v.b12 + v.b21)},
    }


def steps(v, lang):
    a, b = matrices(v)
    first, second = TITLES.get(lang, TITLES["en"])
    return {
        "ab": ml.explain.distribution(ml.InhomogeneousChain([a, b]), 2, "S2", lang=lang).retitled(first),
        "ba": ml.explain.distribution(ml.InhomogeneousChain([b, a]), 2, "S2", lang=lang).retitled(second),
        "AB": a @ b,
        "cycle": ml.explain.stationary(ml.DiscreteChain(a @ b), lang=lang),
    }


def draw(dice):
    return {
        "a12": dice.number(0.15, 0.45, 0.05),
        "a21": dice.number(0.1, 0.35, 0.05),
        "b12": dice.number(0.05, 0.2, 0.05),
        "b21": dice.number(0.35, 0.75, 0.05),
    }
