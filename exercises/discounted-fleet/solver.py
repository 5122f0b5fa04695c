import markovlab as ml


def running(v, price):
    van = ml.DiscreteChain([[1 - v.wear, v.wear], [v.fail, 1 - v.fail]])
    return van.reward([v.good, v.worn], jumps={("S2", "S1"): -price})


def overhauling(v):
    return ml.DiscreteChain([[1 - v.wear, v.wear]] * 2).reward([v.good, v.good - v.overhaul])


def fleet(v, value):
    return v.fresh * value["S1"] + v.old * value["S2"]


def answers(v, reward):
    value = reward.discounted(factor=v.beta)
    return {
        "income": [reward.total(1, "S1"), reward.total(1, "S2")],
        "value": value,
        "fleet": fleet(v, value),
    }


def solve(v):
    found, renewed = answers(v, running(v, v.price)), overhauling(v).discounted(factor=v.beta)
    if fleet(v, renewed) == found["fleet"]:
        raise ml.MarkovError("the two policies are worth the same. Change the cost of an overhaul.")
    return found | {"renewed": renewed, "policy": 1 if found["fleet"] > fleet(v, renewed) else 2}


def slips(v):
    right, reward = solve(v), running(v, v.price)
    (r1, r2), steady = right["income"], reward.average() / (1 - v.beta)
    return {
        "no-replacement": answers(v, running(v, 0)),
        "every-year": {"income": [v.good, v.worn - v.price]},
        "first-year-discounted": {name: v.beta * right[name] for name in ("value", "fleet", "renewed")},
        "never-moves": {"value": [r1 / (1 - v.beta), r2 / (1 - v.beta)]},
        "long-run-average": {"value": [steady, steady]},
        "poorer": {"policy": 3 - right["policy"]},
    }


def steps(v, lang):
    return {
        "run_on": ml.explain.reward_discounted(running(v, v.price), factor=v.beta, lang=lang).retitled(None),
        "renew": ml.explain.reward_discounted(overhauling(v), factor=v.beta, lang=lang).retitled(None),
        "other": fleet(v, solve(v)["renewed"]),
    }


def draw(dice):
    wear, fail, beta = dice.number(0.2, 0.5, 0.1), dice.number(0.1, 0.3, 0.1), dice.choice([0.8, 0.9])
    good, worn, price = dice.number(20, 26), dice.number(14, 18), dice.number(30, 60, 5)
    # At this cost of an overhaul the policies tie. Either is to win about as often.
    even = (good - worn + fail * price) / (1 - beta * (1 - wear - fail))
    overhaul = round(even * dice.choice([6, 7, 13, 14, 15]) / 10)
    if worn > fail * price and overhaul <= price - 10 and overhaul != good:
        van = {"wear": wear, "fail": fail, "good": good, "worn": worn, "price": price, "overhaul": overhaul}
        return van | {"beta": beta, "fresh": dice.number(3, 9), "old": dice.number(2, 6)}
    return None
