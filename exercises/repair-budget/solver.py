import markovlab as ml


def shop(v, fitters):
    failures = [(3 - k) / v.life for k in range(3)]
    return ml.BirthDeath(failures, [min(k, fitters) / v.repair for k in (1, 2, 3)])


def costs(v, fitters, wages=None, losses=None, parts=None):
    """Wages and losses by state, and the price of parts, are the true ones unless they are given."""
    wages, losses = wages or [fitters] * 4, losses or range(4)
    return shop(v, fitters).reward(
        [v.wage * paid + v.loss * down for paid, down in zip(wages, losses, strict=True)],
        jumps={(k, k - 1): v.parts if parts is None else parts for k in (1, 2, 3)},
    )


def solve(v):
    first, second = costs(v, 1).average(), costs(v, 2).average()
    if abs(second - first) <= first / 100:
        raise ml.MarkovError(
            "one fitter costs within 1% of two, which is too close to call. Change the wage."
        )
    return {
        "one": shop(v, 1).stationary(),
        "cost1": first,
        "two": shop(v, 2).stationary(),
        "cost2": second,
        "hire": 1 if first < second else 2,
    }


def slips(v):
    def both(cost):
        return {f"cost{fitters}": cost(fitters).average() for fitters in (1, 2)}

    return {
        "one-machine": {"one": ml.BirthDeath([1 / v.life] * 3, [1 / v.repair] * 3).stationary()},
        "both-on-one": {"two": ml.BirthDeath(shop(v, 2).births, [2 / v.repair] * 3).stationary()},
        "no-parts": both(lambda n: costs(v, n, parts=0)),
        "paid-when-busy": both(lambda n: costs(v, n, wages=[min(k, n) for k in range(4)])),
        "one-loss": both(lambda n: costs(v, n, losses=[0, 1, 1, 1])),
        "one-wage": {"cost2": costs(v, 2, wages=[1] * 4).average()},
        "dearer": {"hire": 3 - solve(v)["hire"]},
    }


def steps(v, lang):
    right = solve(v)
    return {
        "with_one": ml.explain.reward_average(costs(v, 1), lang=lang).retitled(None),
        "with_two": ml.explain.reward_average(costs(v, 2), lang=lang).retitled(None),
        "even": v.wage + right["cost1"] - right["cost2"],
    }


def draw(dice):
    repair = dice.choice([2, 4, 5, 10])
    return {
        "life": repair * dice.number(2, 5),
        "repair": repair,
        "loss": dice.number(60, 300, 20),
        "wage": dice.number(10, 50, 5),
        "parts": dice.number(40, 200, 20),
    }
