import markovlab as ml


def parts(v):
    if v.k not in (2, 3):
        raise ml.MarkovError("k must be 2 or 3. Correct it.")
    return [ml.PoissonFlow(v.web).thin(v.p), ml.PoissonFlow(v.phone).thin(v.q)]


def urgent(v):
    web, phone = parts(v)
    return web + phone


def tail(flow, hours, least):
    return 1 - sum(flow.probability(m, hours) for m in range(int(least)))


def counts(v, flow, hours):
    return {"none": flow.probability(0, hours), "many": tail(flow, hours, v.k)}


def answers(v, flow):
    return {"rate": flow.rate, **counts(v, flow, v.minutes / 60), "gap": f"exp(-{float(flow.rate):.12g}*t)"}


def solve(v):
    return answers(v, urgent(v)) | {"phoned": parts(v)[1].rate / urgent(v).rate, "poisson": [1, 3]}


def slips(v):
    flow, hours = urgent(v), v.minutes / 60
    return {
        "not-thinned": {"rate": v.web + v.phone, "phoned": v.phone / (v.web + v.phone)},
        "shares-averaged": answers(v, ml.PoissonFlow((v.web + v.phone) * (v.p + v.q) / 2)),
        "rate-for-mean": counts(v, flow, 1),
        "more-than": {"many": tail(flow, hours, v.k + 1)},
        "complement": {"many": 1 - tail(flow, hours, v.k)},
        "turned-round": {"phoned": v.q},
        "not-poisson": {"poisson": 2},
    }


def steps(v, lang):
    web, phone = parts(v)
    return {
        "by_web": web.rate,
        "by_phone": phone.rate,
        "merged": ml.explain.merge([web, phone], v.minutes / 60, lang=lang),
        "tail": ml.explain.poisson(urgent(v), length=v.minutes / 60, at_least=int(v.k), lang=lang),
    }


def draw(dice):
    web, phone = dice.number(10, 40, 5), dice.number(2, 10)
    p, q = dice.number(0.1, 0.3, 0.1), dice.number(0.4, 0.8, 0.1)
    minutes, k = dice.choice([10, 12, 15, 20, 24, 30, 40, 45]), dice.number(2, 3)
    if k - 1 <= (web * p + phone * q) * minutes / 60 <= k + 1:  # So that the tail keeps its digits.
        return {"web": web, "phone": phone, "p": p, "q": q, "minutes": minutes, "k": k}
    return None
