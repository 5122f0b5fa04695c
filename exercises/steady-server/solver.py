import markovlab as ml


def service(v):
    return ml.GeneralizedErlang([1 / v.first, 1 / v.second])


def desk(v, law):
    return ml.Queue(v.lam / 60, law)


def answers(v, law):
    queue = desk(v, law)
    return {"square": law.variance + law.mean**2, "wait": queue.Wq, "present": queue.L}


def solve(v):
    law = service(v)
    return {"load": desk(v, law).load, **answers(v, law), "steady": desk(v, ml.Fixed(law.mean)).Wq}


def slips(v):
    law, right = service(v), solve(v)
    queue = desk(v, law)
    return {
        "mixed-units": {"load": v.lam * law.mean},
        "exponential": answers(v, ml.Exponential(1 / law.mean)),
        "mean-squared": answers(v, ml.Fixed(law.mean)),
        "variance": {"square": law.variance, "wait": right["wait"] * law.variance / right["square"]},
        "with-service": {"wait": queue.W, "steady": right["steady"] + law.mean},
        "queue-only": {"present": queue.Lq},
        "no-wait": {"steady": 0},
    }


def steps(v, lang):
    law = service(v)
    return {
        "rate": v.lam / 60,
        "mean": law.mean,
        "variance": law.variance,
        "measures": ml.explain.queue(desk(v, law), lang=lang),
    }


def draw(dice):
    lam, first, second = dice.number(3, 18, 1.5), dice.number(0.5, 6, 0.5), dice.number(1, 12, 0.5)
    if 30 <= lam * (first + second) <= 51 and first < second:
        return {"lam": lam, "first": first, "second": second}
    return None
