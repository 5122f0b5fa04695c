import markovlab as ml

TITLES = {
    "en": ("An exact number of orders", "At most two orders"),
    "ru": ("Заданное число заказов", "Не больше двух заказов"),
}


def rate(v, t):
    return v.a + v.b * t


def mean(v, begin, end):
    """The integral of a linear rate, which is the area of a trapezium."""
    return (end - begin) * (rate(v, begin) + rate(v, end)) / 2


def answers(v, a, most=2):
    flow = ml.PoissonFlow(a)  # a unit of time with this rate holds the same counts
    few = sum(flow.probability(m, 1) for m in range(most + 1))
    return {"mean": a, "exactly": flow.probability(v.m, 1), "at_most_two": few}


def solve(v):
    if not 0 <= v.begin < v.end:
        raise ml.MarkovError("the interval is empty or begins before opening. Make 0 ≤ begin < end.")
    if min(rate(v, v.begin), rate(v, v.end)) < 0:
        raise ml.MarkovError("the rate a + b·t is negative in the interval. Raise a or b.")
    return answers(v, mean(v, v.begin, v.end))


def slips(v):
    return {
        "rate-for-mean": answers(v, rate(v, (v.begin + v.end) / 2)),
        "frozen-rate": answers(v, rate(v, v.begin) * (v.end - v.begin)),
        "from-opening": answers(v, mean(v, 0, v.end)),
        "fewer-than": answers(v, mean(v, v.begin, v.end), most=1),
    }


def steps(v, lang):
    flow, length = ml.PoissonFlow(lambda t: rate(v, t)), v.end - v.begin
    first, second = TITLES.get(lang, TITLES["en"])
    return {
        "exact": ml.explain.poisson(flow, int(v.m), length, v.begin, lang=lang).retitled(first),
        "few": ml.explain.poisson(flow, None, length, v.begin, at_most=2, lang=lang).retitled(second),
    }


def draw(dice):
    a, b, begin = dice.number(1, 6), dice.number(2, 6), dice.number(0.5, 3, 0.5)
    length = dice.number(0.2, 0.8, 0.1)
    if 1.5 <= length * (a + b * (begin + length / 2)) <= 7:
        return {"a": a, "b": b, "begin": begin, "end": begin + length, "m": dice.number(3, 6)}
    return None
