"""The tasks of lesson 09. A function's name is a task's id, and en.md has its text."""

import numpy as np

import markovlab as ml
from markovlab.practice.tasks import _ask as ask

OPEN, SHUT = ask.names("open", "shut")
FULL, SLOW, STOPPED = ask.names("full", "slow", "stopped")
WET, FIRST, LATER = ask.names("wet", "first", "later")
MEDICINE, SURGERY = ask.names("medicine", "surgery")
CHAIN, COINS, RECORD = ask.names("fitted chain", "coin tosses", "real record")

_CREWS, _AGES, _SIZES = range(1, 9), range(1, 13), range(4, 81, 4)


def _total(position, **changes):
    return sum(position.at(**changes).model.values())


def _best(position, decision, options):
    return min(options, key=lambda option: _total(position, **{decision: option}))


def _trend(old, new):
    return "same" if new == old else "more" if new > old else "less"


def _kiosk(jump=-100):
    chain = ml.DiscreteChain([[0.7, 0.3], [0.6, 0.4]], [OPEN, SHUT])
    return chain.reward({OPEN: 200, SHUT: -50}, jumps={(OPEN, SHUT): jump})


def kiosk():
    pay, free, daily = _kiosk(), _kiosk(0), _kiosk(-100 / 0.3)
    b = np.array([pay.total(1, state) for state in (OPEN, SHUT)])
    return {
        "pay": ask.vector(b, slips={"jump-every-step": [100, -50], "no-jumps": [200, -50]}),
        "total": ask.number(
            pay.total(2, SHUT),
            slips={
                "start-unpaid": pay.total(3, SHUT) - b[1],
                "day-too-many": pay.total(3, SHUT),
                "average-for-total": 2 * pay.average(),
                "tomorrow-only": pay.total(2, SHUT) - b[1],
                "stays-shut": 2 * b[1],
            },
        ),
        "average": ask.number(
            pay.average(),
            slips={"plain-mean": b.mean(), "no-jumps": free.average(), "jump-every-step": daily.average()},
        ),
        "chain": pay.model,
        "steps": lambda lang: ml.explain.reward_average(pay, lang=lang),
    }


def turbine():
    times = {(FULL, SLOW): 50, (SLOW, FULL): 5, (SLOW, STOPPED): 20, (STOPPED, FULL): 10}
    chain = ml.ContinuousChain.from_edges({arrow: 1 / time for arrow, time in times.items()})
    earnings = {FULL: 900, SLOW: 400}
    pay = chain.reward(earnings, jumps={(STOPPED, FULL): -6000})
    return {
        "turbine": ask.model(
            chain, unit="1/day", wrong=[(ml.ContinuousChain.from_edges(times), "mean-for-rate")]
        ),
        "average": ask.number(
            pay.average(),
            slips={
                "no-jumps": chain.reward(earnings).average(),
                "jump-every-day": chain.reward(earnings | {STOPPED: -6000}).average(),
            },
        ),
        "steps": lambda lang: ml.explain.reward_average(pay, lang=lang),
    }


def kiosk_value():
    pay, beta = _kiosk(), 0.8
    value, P = pay.discounted(factor=beta), pay.model.matrix.to_numpy()
    b = np.array([pay.total(1, state) for state in (OPEN, SHUT)])
    panel = ml.ContinuousChain([[0, 0.2], [0, 0]]).reward([1000, 0])
    return {
        "value": ask.vector(
            value,
            slips={
                "first-discounted": beta * value,
                "wrong-side": np.linalg.solve(np.eye(2) - beta * P.T, b),
                "never-moves": b / (1 - beta),
            },
        ),
        "until": ask.number(
            pay.until(SHUT)[OPEN],
            slips={"no-jumps": _kiosk(0).until(SHUT)[OPEN], "today-unpaid": pay.until(SHUT)[OPEN] - b[0]},
        ),
        "freezer": ask.number(
            panel.discounted(rate=0.05).iloc[0], slips={"no-discount": 1000 / 0.2, "for-ever": 1000 / 0.05}
        ),
        "chain": pay.model,
        "steps": lambda lang: ml.explain.reward_discounted(pay, factor=beta, lang=lang),
    }


def values():
    def values(P, b, beta):
        identity = np.eye(len(b))
        return np.linalg.solve(identity - beta * P, b)

    def wrong_side(P, b, beta):
        return values(P.T, b, beta)

    def first_discounted(P, b, beta):
        return beta * values(P, b, beta)

    def one_for_identity(P, b, beta):
        return np.linalg.solve(1 - beta * P, b)

    two = np.array([[0.5, 0.5], [0.25, 0.75]])
    three = np.array([[0.1, 0.6, 0.3], [0, 0.5, 0.5], [0.8, 0, 0.2]])
    return ask.function(
        values,
        [
            (two, np.array([4.0, 1]), 0.5),
            (three, np.array([10.0, -2, 3]), 0.9),
            (two, np.array([0.0, 5]), 0.99),
        ],
        slips=[wrong_side, first_discounted, one_for_identity],
    )


def two_treatments():
    def both(before, after):
        return {"medicine": after.at(treatment=MEDICINE).model, "surgery": after.at(treatment=SURGERY).model}

    def better(before, after):
        years = both(before, after)
        return max(years, key=years.get)

    return {
        "ill": ask.prediction(
            lambda before, after: both(before, after)["medicine"],
            0.7 / (1 - 0.97 * 0.9),
            show=both,
            veil="picture",
            tolerance=0.02,
        ),
        "risky": ask.prediction(better, "surgery", after={"risk": 0.4}, show=both),
        "impatient": ask.prediction(better, "medicine", after={"beta": 0.6}, show=both),
    }


def crews():
    def best(position):
        return _best(position, "crews", _CREWS)

    def least(position):
        return _total(position, crews=best(position))

    def growth(before, after):
        extra = best(after) - best(before)
        return "same" if extra <= 0 else "double" if extra >= best(before) else "some"

    return {
        "best": ask.prediction(
            lambda before, after: best(before),
            3,
            veil="picture",
            show=lambda before, after: {
                "fewer": round(_total(before, crews=best(before) - 1) - least(before)),
                "more": round(_total(before, crews=best(before) + 1) - least(before)),
            },
        ),
        "dearer": ask.prediction(
            growth, "some", after={"loss": 200}, show=lambda before, after: {"crews": best(after)}
        ),
        "pooled": ask.prediction(
            lambda before, after: _trend(round(2 * least(before)), round(least(after))),
            "less",
            after={"machines": 24},
            show=lambda before, after: {"apart": round(2 * least(before)), "joined": round(least(after))},
        ),
    }


def hoist():
    def cost(crews, repair):
        return 100 * ml.Queue(1 / 40, 1 / repair, servers=crews, sources=12).L + 30 * crews

    old, new = (min(_CREWS, key=lambda crews: cost(crews, repair)) for repair in (8, 4))
    rent = cost(old, 8) - cost(new, 4)
    return {
        "rent": ask.number(
            rent,
            tolerance=0.01,
            slips={
                "same-crews": cost(old, 8) - cost(old, 4),
                "no-wages": rent - 30 * (old - new),
                "net": rent - 120,
            },
        ),
        "decide": ask.choice("two" if rent > 120 else "without"),
        "old": cost(old, 8),
        "new": cost(new, 4),
        "kept": cost(old, 4),
    }


def tool_store():
    queues = {clerks: ml.Queue(10, 6, servers=clerks) for clerks in range(2, 7)}
    costs = {clerks: 45 * queue.L + 20 * clerks for clerks, queue in queues.items()}
    return {
        "two": ask.number(
            costs[2], slips={"only-waiting": 45 * queues[2].Lq + 40, "no-wages": costs[2] - 40}
        ),
        "best": ask.number(min(costs, key=costs.get), unit="clerks", slips={"just-enough": 2, "too-many": 4}),
        "three": costs[3],
        "four": costs[4],
        "steps": lambda lang: ml.explain.queue(queues[2], lang=lang),
    }


def replacement_age():
    def best(position):
        return _best(position, "age", _AGES)

    def trend(before, after):
        return _trend(best(before), best(after))

    def ages(before, after):
        return {"old": best(before), "new": best(after)}

    return {
        "dearer": ask.prediction(trend, "less", after={"failure": 6000}, show=ages),
        "both": ask.prediction(trend, "same", after={"failure": 4000, "planned": 800}, show=ages),
        "ageless": ask.prediction(
            lambda before, after: "never" if best(after) == _AGES[-1] else "later",
            "never",
            after={"wear": 0},
        ),
    }


def belt():
    risks = np.array([0.1, 0.3, 0.6, 1])
    reached = np.cumprod([1, *(1 - risks)])
    cycles = 500 * (1 - reached[1:]) + 100 * reached[1:]
    costs = cycles / reached[:-1].cumsum()

    def ages(last):
        return ml.DiscreteChain([[0.1, 0.9, 0], [0.3, 0, 0.7], last], states=range(3))

    return {
        "belt": ask.model(ages([1, 0, 0]), slips={"kept-on": ages([0.6, 0, 0.4])}),
        "costs": ask.vector(
            costs[:3], slips={"per-belt": cycles[:3], "full-term": cycles[:3] / np.arange(1, 4)}
        ),
        "decide": ask.choice(["one", "two", "three", "never"][costs.argmin()]),
        "unplanned": costs[3],
    }


def one_barrel():
    def chain(first):
        return ml.DiscreteChain([[0.65, 0.35, 0], first, [0.25, 0, 0.75]], [WET, FIRST, LATER])

    tank = chain([0.25, 0, 0.75])
    shares = tank.stationary()
    return {
        "tank": ask.model(tank, slips={"two-firsts": chain([0.25, 0.75, 0])}),
        "bought": ask.number(
            365 * shares[LATER],
            unit="barrels",
            tolerance=0.005,
            slips={"every-dry-day": 365 * (1 - shares[WET]), "independent": 365 * (1 - shares[WET]) ** 2},
        ),
    }


def tank_size():
    def best(position):
        return _best(position, "barrels", _SIZES)

    def sizes(before, after):
        return {"old": best(before), "new": best(after)}

    def growth(before, after):
        ratio = best(after) / best(before)
        return "less" if ratio < 0.8 else "same" if ratio < 1.5 else "double"

    return {
        "coins": ask.prediction(
            lambda before, after: _trend(best(before), best(after)),
            "less",
            after={"source": COINS},
            show=sizes,
        ),
        "record": ask.prediction(growth, "double", after={"source": RECORD}, show=sizes),
    }


def choose_the_tank():
    from vega_datasets import local_data

    wet = (local_data.seattle_weather()["precipitation"] > 0).tolist()

    def cost(size, price):
        level = bought = 0
        for rains in wet:
            bought += not rains and level == 0
            level = min(level + 3, size) if rains else max(level - 1, 0)
        return 365 * price * bought / len(wet) + 4 * size

    sizes = {"small": 12, "middle": 40, "large": 80}
    costs = {name: cost(size, 6) for name, size in sizes.items()}
    least = min(costs.values())
    return {
        "decide": ask.choice(min(costs, key=costs.get)),
        "regret": ask.number(costs["small"] - least, tolerance=0.02, slips={"whole-cost": costs["small"]}),
        "costs": [round(total, 1) for total in costs.values()],
    }


def find_the_fault():
    return {"impossible": ask.choice(["average", "value"]), "doubt": ask.choice("move")}


def review():
    return {
        "bonus": ask.number(10 / (1 - 0.95), slips={"first-discounted": 9.5 / (1 - 0.95), "once": 10}),
        "claims": ask.choice(["shift", "limit"]),
    }
