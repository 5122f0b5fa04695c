"""The tasks of lesson 04. A function's name is a task's id, and en.md has its text."""

import math
from functools import lru_cache

import numpy as np

import markovlab as ml
from markovlab.practice.tasks import _ask as ask

BUILDING_UP, IN_PAIRS, TIMETABLE = ask.names("building up", "in pairs", "timetable")
BY_CHANCE, EVERY_THIRD = ask.names("by chance", "every third")


def _poisson(a, m=None, **bounds):
    return ml.PoissonFlow(a).probability(m, 1, **bounds)


def _trend(old, new):
    return "same" if abs(new - old) < 1e-9 else "more" if new > old else "less"


@lru_cache(maxsize=8)
def _spread(flow, begin, end):
    """The variance of the count in a window over its mean. A student's flow can only be simulated."""
    simulate, rng = getattr(flow, "simulate", flow), np.random.default_rng(1)
    runs = (np.asarray(simulate(end + 1, rng)) for _ in range(1000))
    counts = np.array([((begin <= times) & (times < end)).sum() for times in runs])
    return counts.var() / max(counts.mean(), 1e-9)


def _variance(before, after):
    ratio = _spread(after.model, after["begin"], after["begin"] + after["window"])
    return "less" if ratio < 0.75 else "more" if ratio > 1.33 else "same"


def three_flows():
    return {
        "late": ask.prediction(
            lambda before, after: after.model.mean(after["window"], after["begin"]),
            9.6,
            before={"flow": BUILDING_UP},
            after={"begin": 15},
        ),
        "pairs": ask.prediction(_variance, "more", after={"flow": IN_PAIRS}),
        "timetable": ask.prediction(_variance, "less", after={"flow": TIMETABLE}),
    }


def which_property():
    return {
        "buses": ask.choice("ordinary"),
        "canteen": ask.choice("stationary"),
        "parts": ask.choice("effect"),
    }


def ferry_model():
    def ring(size, rate):
        return ml.ContinuousChain.from_edges({(cars, (cars + 1) % size): rate for cars in range(size)})

    return {
        "ferry": ask.model(
            ring(3, 1 / 4),
            unit="1/min",
            by_label=False,  # the states may count the cars aboard, or those still to come
            slips={"full-ferry": ring(4, 1 / 4)},
            wrong={"0 -> 1: 4\n1 -> 2: 4\n2 -> 0: 4": "mean-for-rate", "0 -> 1: 1/4\n1 -> 2: 1/4": "missing"},
        )
    }


def counter():
    times = np.linspace(0, 2, 101)

    def curve(position, place):
        return position.model.evolution(times, position["start"]).to_numpy(dtype=float)[:, place]

    def same_again(before, after):
        """The last state only fills, so it serves as a clock."""
        return float(np.interp(curve(before, -1)[50], curve(after, -1), times))

    return {
        "peak": ask.prediction(
            lambda before, after: float(times[curve(before, 3).argmax()]),
            1,
            after={"state": 3, "t": 1},
            veil="plots",
            unit="min",
        ),
        "last": ask.prediction(
            lambda before, after: "rises" if np.diff(curve(before, -1)).min() >= 0 else "falls",
            "rises",
            after={"state": 6, "t": 2},
            veil="plots",
        ),
        "half": ask.prediction(same_again, 2, before={"t": 1}, after={"rate": 1.5, "t": 2}, unit="min"),
    }


def ferry_counts():
    a = 10 / 4
    return {
        "two": ask.number(
            _poisson(a, 2),
            unit="probability",
            slips={
                "rate-for-mean": _poisson(1 / 4, 2),
                "no-factorial": a**2 * math.exp(-a),
                "gap-for-rate": _poisson(4 * 10, 2),
            },
        ),
        "gone": ask.number(
            _poisson(a, at_least=3),
            unit="probability",
            slips={
                "exactly": _poisson(a, 3),
                "more-than": _poisson(a, at_least=4),
                "complement": _poisson(a, at_most=2),
            },
        ),
    }


def at_least():
    def at_least(m, rate, length):
        a = rate * length
        law = np.exp(-a) * np.cumprod([1, *(a / np.arange(1, m + 1))])
        return 1 - law[:m].sum()

    def more_than(m, rate, length):
        return at_least(m + 1, rate, length)

    def rate_for_mean(m, rate, length):
        return at_least(m, rate, 1)

    def complement(m, rate, length):
        return 1 - at_least(m, rate, length)

    def zero_left_out(m, rate, length):
        return at_least(m, rate, length) + (math.exp(-rate * length) if m else 0)

    def zero_always(m, rate, length):
        return at_least(max(m, 1), rate, length)

    cases = [(1, 2, 1), (3, 0.25, 10), (0, 3, 1), (20, 3, 5)]
    return ask.function(
        at_least, cases, slips=[more_than, rate_for_mean, complement, zero_left_out, zero_always]
    )


def capacity():
    enough = next(n for n in range(30) if _poisson(3, at_least=n + 1) < 0.01)
    return {
        "planes": ask.number(enough, slips={"one-over": enough + 1, "one-under": enough - 1}),
        "risk": _poisson(3, at_least=enough + 1),
        "short": _poisson(3, at_least=enough),
    }


def taxi_gaps():
    rate = 12 / 60
    return {
        "soon": ask.number(
            1 - math.exp(-2 * rate),
            unit="probability",
            slips={
                "mean-for-chance": 2 * rate,
                "complement": math.exp(-2 * rate),
                "mixed-units": 1 - math.exp(-2 * 12),
            },
        ),
        "left": ask.number(1 / rate, unit="min", slips={"due": 1 / rate - 3, "whole-wait": 1 / rate + 3}),
        "more": ask.number(
            math.exp(-4 * rate),
            unit="probability",
            slips={"from-the-start": math.exp(-7 * rate), "complement": 1 - math.exp(-4 * rate)},
        ),
    }


def counts_and_gaps():
    def mean(position):
        return position.model.mean(position["window"])

    def changed(before, after):
        counts, gaps = abs(mean(after) - mean(before)) > 1e-9, after.model.rate != before.model.rate
        return "both" if counts and gaps else "counts" if counts else "gaps"

    return {
        "short": ask.prediction(
            lambda before, after: after.model.probability(at_least=2, length=after["window"]),
            0.0369,
            after={"window": 0.1},
            tolerance=0.1,
        ),
        "long": ask.prediction(changed, "counts", after={"window": 5}),
        "double": ask.prediction(changed, "gaps", before={"window": 5}, after={"rate": 6, "window": 2.5}),
    }


def cargo():
    return {
        "merged": ask.prediction(_variance, "same"),
        "chance": ask.prediction(_variance, "same", after={"flow": BY_CHANCE}),
        "third": ask.prediction(_variance, "less", before={"flow": BY_CHANCE}, after={"flow": EVERY_THIRD}),
    }


def urgent_tickets():
    mail, phone = ml.PoissonFlow(20), ml.PoissonFlow(8)
    urgent = mail.thin(0.1) + phone.thin(0.5)
    return {
        "rate": ask.number(urgent.rate, unit="1/h", slips={"not-thinned": 28, "mean-share": 28 * 0.3}),
        "two": ask.number(
            urgent.probability(at_least=2, length=1 / 3),
            unit="probability",
            follows="1 - (1 + rate/3)*exp(-rate/3)",
            slips={
                "more-than": urgent.probability(at_least=3, length=1 / 3),
                "rate-for-mean": urgent.probability(at_least=2, length=1),
            },
        ),
        "phone": ask.number(
            phone.thin(0.5).rate / urgent.rate,
            unit="probability",
            slips={"all-tickets": 8 / 28, "reversed": 0.5},
        ),
        "given": ask.number(urgent.mean(1), slips={"in-proportion": 33 * 6 / 22}),
    }


def rush():
    def mean(position):
        return position.model.mean(position["window"], position["begin"])

    def best(before, after):
        return max(np.arange(0, 18.5, 0.5).tolist(), key=lambda begin: mean(before.at(begin=begin)))

    def against(before, after):
        return _trend(mean(before), mean(after))

    return {
        "best": ask.prediction(best, 7, after={"begin": 7}, within=0.1),
        "night": ask.prediction(
            lambda before, after: "same" if against(before, after) == "same" else "other",
            "same",
            before={"begin": 7, "window": 1},
            after={"begin": 0, "window": 4},
        ),
        "moved": ask.prediction(
            against,
            "same",
            before={"begin": 5, "window": 6},
            after={"peak": 9},
            show=lambda before, after: {"mean": mean(after)},
        ),
    }


def canteen():
    orders = ml.PoissonFlow(lambda t: 30 if 12 <= t < 14 else 6, breaks=[12, 14])
    begin, length = 11 + 40 / 60, 26 / 60
    a = orders.mean(length, begin)
    return {
        "mean": ask.number(
            a,
            slips={
                "frozen-rate": 6 * length,
                "last-rate": 30 * length,
                "plain-average": 18 * length,
                "from-opening": orders.mean(begin + length - 8, 8),
                "mixed-units": 60 * a,
            },
        ),
        "calm": ask.number(
            _poisson(a, at_most=2),
            unit="probability",
            follows="(1 + mean + mean^2/2)*exp(-mean)",
            slips={
                "fewer-than": _poisson(a, at_most=1),
                "exactly": _poisson(a, 2),
                "complement": _poisson(a, at_least=3),
            },
        ),
    }


def count_events():
    def count_events(rate, length, rng):
        count, clock = 0, rng.exponential(1 / rate)
        while clock <= length:
            count += 1
            clock += rng.exponential(1 / rate)
        return count

    def one_too_many(rate, length, rng):
        return count_events(rate, length, rng) + 1

    def rate_for_scale(rate, length, rng):
        return count_events(1 / rate, length, rng)

    def one_gap(rate, length, rng):
        return int(length / rng.exponential(1 / rate))

    return ask.function(count_events, [(2, 1), (0.5, 6)], slips=[one_too_many, rate_for_scale, one_gap])


def mistakes():
    return {
        "empty": ask.number(
            _poisson(12, 0), unit="probability", slips={"rounded-to-zero": 0, "rate-for-mean": _poisson(3, 0)}
        ),
        "poisson": ask.choice(["coin", "two"]),
    }


def review():
    return {
        "shorter": ask.number(
            1 - math.exp(-1), unit="probability", slips={"median": 0.5, "complement": math.exp(-1)}
        ),
        "windows": ask.number(
            _poisson(3, 0) * _poisson(3, 2),
            unit="probability",
            slips={"one-window": _poisson(6, 2), "added": _poisson(3, 0) + _poisson(3, 2)},
        ),
    }
