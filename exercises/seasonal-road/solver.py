import numpy as np

import markovlab as ml


def seasons(v):
    winter = [[1 - v.frost, v.frost, 0], [0, 1 - v.crumble, v.crumble], [0, 0, 1]]
    summer = [[1 - v.heat, v.heat, 0], [v.seal, 1 - v.seal, 0], [v.relay, 0, 1 - v.relay]]
    return np.array(winter), np.array(summer)


def final(matrix):
    return ml.DiscreteChain(matrix).stationary().to_numpy()


def solve(v):
    winter, summer = seasons(v)
    model = ml.InhomogeneousChain([winter, summer])
    year = ml.DiscreteChain(model.transition(2))
    autumn = year.stationary()
    return {
        "model": model,
        "year": year.matrix,
        "spring": ml.InhomogeneousChain([winter, summer, winter]).distribution(3, "S1"),
        "balance": year,
        "autumn": autumn,
        "holes": autumn.to_numpy() @ winter[:, 2],
    }


def slips(v):
    winter, summer = (matrix.astype(float) for matrix in seasons(v))
    mean, autumn = (winter + summer) / 2, final(winter @ summer)
    return {
        "summer-first": {"model": [summer, winter], "spring": (summer @ winter @ summer)[0]},
        "wrong-order": {"year": summer @ winter},
        "same-matrix": {"year": winter @ winter, "spring": (winter @ winter @ winter)[0]},
        "from-the-start": {"spring": winter[0]},
        "step-too-few": {"spring": (winter @ summer)[0]},
        "averaged": {
            "year": mean @ mean,
            "spring": (mean @ mean @ mean)[0],
            "autumn": final(mean),
            "holes": final(mean)[2],
        },
        "endless-summer": {"autumn": final(summer)},
        "endless-winter": {"autumn": final(winter), "holes": 1},
        "wrong-moment": {"autumn": autumn @ winter, "holes": autumn[2]},
    }


def steps(v, lang):
    winter, summer = seasons(v)
    return {
        "winter": winter,
        "summer": summer,
        "walk": ml.explain.distribution(ml.InhomogeneousChain([winter, summer, winter]), 3, "S1", lang=lang),
        "long_run": ml.explain.stationary(ml.DiscreteChain(winter @ summer), lang=lang),
    }


def draw(dice):
    frost, heat, seal = dice.number(0.3, 0.6, 0.1), dice.number(0.1, 0.2, 0.1), dice.number(0.2, 0.6, 0.1)
    if (1 - frost) * heat == frost * seal:  # The first summer would change nothing.
        return None
    crumble, relay = dice.number(0.2, 0.6, 0.1), dice.number(0.4, 0.8, 0.1)
    return {"frost": frost, "crumble": crumble, "heat": heat, "seal": seal, "relay": relay}
