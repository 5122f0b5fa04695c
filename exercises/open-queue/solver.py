import math

import markovlab as ml


def office(v):
    if v.clerks not in (2, 3):
        raise ml.MarkovError("clerks must be 2 or 3. Correct it.")
    return ml.Queue(v.lam, 60 / v.minutes, servers=int(v.clerks))


def show(v):
    return {"orders": math.factorial(office(v).servers)}


def answers(v, queue):
    return {
        "empty": queue.probability(0),
        "waits": 1 - sum(queue.probability(n) for n in range(queue.servers)),
        "queue": queue.Lq,
        "wait": 60 * queue.Wq,
        "late": 1 - queue.wait_cdf(v.limit / 60),
    }


def grown(v):
    return office(v).load * (1 + v.growth / 100)


def solve(v):
    return {"load": office(v).load, **answers(v, office(v)), "later": 2 if grown(v) < 1 else 3}


def slips(v):
    queue, right = office(v), solve(v)
    return {
        "offered": {"load": queue.load * v.clerks},
        "one-fast-clerk": answers(v, ml.Queue(v.lam, 60 * v.clerks / v.minutes)),
        "someone-waiting": {"waits": right["waits"] * queue.load},
        "all-present": {"queue": queue.L, "wait": 60 * queue.W},
        "all-wait": {"late": right["late"] / right["waits"]},
        "in-proportion": {"later": 1},
        "load-unchecked": {"later": 5 - right["later"]},
    }


def steps(v, lang):
    return {
        "mu": 60 / v.minutes,
        "measures": ml.explain.queue(office(v), wait=v.limit / 60, lang=lang),
        "grown": grown(v),
    }


def draw(dice):
    clerks, lam, minutes = dice.number(2, 3), dice.number(4, 48), dice.choice([3, 4, 5, 6, 10, 12, 15])
    load, growth = lam * minutes / (60 * clerks), dice.number(20, 60, 10)
    if 0.55 <= load <= 0.85 and (100 * load).denominator == 1 and abs(load * (100 + growth) - 100) >= 2:
        limit = dice.number(2, minutes + 2)
        return {"clerks": clerks, "lam": lam, "minutes": minutes, "limit": limit, "growth": growth}
    return None
