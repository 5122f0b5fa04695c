"""The tasks of lesson 07. A function's name is a task's id, and en.md has its text."""

import math

import numpy as np
from scipy import stats

import markovlab as ml
from markovlab.practice.tasks import _ask as ask

COOLING, HOLDING, WARM = ask.names("cooling", "holding", "warm")


def _trend(old, new):
    return "same" if abs(new - old) < 1e-9 else "more" if new > old else "less"


def phases():
    repair = ml.GeneralizedErlang([0.25, 2])
    return {
        "mean": ask.number(repair.mean, unit="h", slips={"rates-added": 1 / 2.25, "rates-for-means": 2.25}),
        "left": ask.choice("less"),
    }


def time_out():
    job, nu = ml.GeneralizedErlang([1, 3]), 0.5
    model = ml.SemiMarkovProcess.from_clocks({0: {1: job, 2: ml.Exponential(nu)}})
    return {
        "wins": ask.number(
            model.matrix.loc[0, 1],
            unit="probability",
            slips={
                "raced-means": 1 / (1 + nu * job.mean),
                "complement": model.matrix.loc[0, 2],
                "fixed-time": math.exp(-nu * job.mean),
            },
        ),
        "held": ask.number(
            model.stay([0], 0).mean,
            unit="h",
            follows="2 * (1 - wins)",
            slips={"own-law": job.mean, "raced-means": 1 / (nu + 1 / job.mean)},
        ),
    }


def race():
    def race(first, second):
        wins = np.mean(first < second)
        holding = np.minimum(first, second).mean()
        return wins, holding

    def last_wins(first, second):
        return np.mean(first > second), race(first, second)[1]

    def raced_means(first, second):
        return second.mean() / (first.mean() + second.mean()), race(first, second)[1]

    def count_for_share(first, second):
        return np.sum(first < second), race(first, second)[1]

    def own_law(first, second):
        return race(first, second)[0], min(first.mean(), second.mean())

    def only_wins(first, second):
        return race(first, second)[0], first[first < second].mean()

    times = [
        ([1, 6, 2], [3, 4, 5]),
        ([2, 2, 2, 2], [0.5, 7, 1, 1.5]),
        ([4, 0.2, 3, 9, 1], [1, 0.7, 8, 2, 0.4]),
    ]
    cases = [tuple(np.array(row, dtype=float) for row in pair) for pair in times]
    return ask.function(race, cases, slips=[last_wins, raced_means, count_for_share, own_law, only_wins])


def who_wins():
    def arrow(position, target):
        model = position.model
        return model.graph()[model.states[1]][model.states[target]]

    def winner(before, after):
        spent = arrow(after, 2)["weight"]
        return "half" if abs(spent - 0.5) < 1e-6 else "near" if abs(spent - 0.5) < 0.1 else "far"

    return {
        "quick": ask.prediction(
            lambda before, after: arrow(before, 0)["mean"], 1.18, veil="plots", within=0.4, unit="h"
        ),
        "equal": ask.prediction(
            winner,
            "near",
            after={"reserve_mean": 4},
            show=lambda before, after: {"spent": arrow(after, 2)["weight"]},
        ),
        "long": ask.prediction(
            lambda before, after: after.model.holding_times().iloc[1],
            3.77,
            after={"reserve_mean": 30},
            within=0.4,
            unit="h",
        ),
    }


def cold_store():
    repair, cold = ml.Erlang(2, 0.5), ml.Fixed(5)

    def store(rest):
        return ml.SemiMarkovProcess.from_clocks(
            {
                COOLING: {HOLDING: ml.Exponential(1 / 200)},
                HOLDING: {COOLING: repair, WARM: cold},
                WARM: {COOLING: rest},
            }
        )

    rest = ml.Remainder(repair, after=cold)
    return {
        "store": ask.model(store(rest), slips={"restarted-clock": store(repair)}),
        "warm": ask.number(rest.mean, unit="h", slips={"restarted-clock": repair.mean, "last-phase": 2}),
    }


def two_pumps():
    def lumps(before, after):
        try:
            after.model.lump({"one": after.model.states[1:3]})
        except ml.MarkovError:
            return "no"
        return "yes"

    return {
        "older": ask.prediction(lumps, "yes", after={"fail_a": 3, "fail_b": 3}),
        "totals": ask.prediction(lumps, "no", after={"fail_b": 2, "mend_a": 2}),
    }


def lump_it():
    rates = {"AB": 1, "AC": 3, "BA": 2, "CA": 2, "BC": 5, "BD": 1, "CD": 1, "DA": 6}
    chain = ml.ContinuousChain.from_edges({tuple(arrow): rate for arrow, rate in rates.items()})

    def merged(into, back, onward):
        arrows = {("A", "G"): into, ("G", "A"): back, ("G", "D"): onward, ("D", "A"): 6}
        return ml.ContinuousChain.from_edges(arrows)

    return {
        "group": ask.choice("bc"),
        "lumped": ask.model(
            chain.lump({"G": ["B", "C"]}),
            slips={"members-added": merged(4, 4, 2), "entries-averaged": merged(2, 2, 1)},
        ),
        "chain": chain,
    }


def labeller():
    jumps = [[0, 0.75, 0.25], [1, 0, 0], [1, 0, 0]]
    machine = ml.SemiMarkovProcess(jumps, [ml.Fixed(20), ml.Fixed(1), ml.Fixed(9)])
    run, reload, _ = machine.states
    element = machine.equivalent([run, reload])
    return {
        "share": ask.number(
            machine.stationary()[run],
            unit="probability",
            slips={"jumps-for-time": 0.5, "means-only": 20 / 30, "availability": element.availability},
        ),
        "up": ask.number(
            element.up.mean,
            unit="h",
            slips={"one-run": 20, "one-round": 20.75, "no-reloads": 80, "reload-too-many": 84},
        ),
        "mtbf": ask.number(
            1 / element.frequency,
            unit="h",
            follows="up + 9",
            slips={"up-only": element.up.mean, "any-stop": 23},
        ),
    }


def _standby():
    return ml.BirthDeath([2, 1], [3, 3]).exact().stay([0, 1], start=0)


def transform():
    stay = _standby()
    return {
        "image": ask.formula(
            stay.laplace(),
            ["s"],
            slips={
                "no-return": "2/((s + 2)*(s + 4))",
                "clock-alone": "2*(s + 3)/((s + 1)*(s**2 + 5*s))",
                "of-distribution": "2/(s*(s**2 + 6*s + 2))",
            },
        ),
        "mean": ask.number(stay.mean, unit="h", slips={"no-return": 1 / 2 + 1 / 4, "sign": -stay.mean}),
    }


def few_jumps():
    counted = float(_standby().renewal_cdf(math.inf, 3))
    return ask.number(
        counted,
        unit="probability",
        slips={
            "all-stays": 1,
            "exactly-three": 3 / 16,
            "complement": 1 - counted,
            "shortest-only": 1 / 4,
            "rounds-for-jumps": 1 - 0.75**4,
            "tries-for-jumps": 1 - 0.75**3,
        },
    )


def stretch():
    model = ml.SemiMarkovProcess(
        [[0, 0.5, 0.5], [0.6, 0, 0.4], [1, 0, 0]], [ml.Exponential(1 / m) for m in (4, 2, 1)]
    )
    stay = model.stay(model.states[:2], model.states[0])
    method = stay.by_trajectories()
    return {
        "factor": ask.number(
            method.factors.iloc[1], slips={"by-entries": stay.visits.iloc[1], "one-return": 1 + 0.5 * 0.6}
        ),
        "long": ask.number(
            method.table["mean"].max(), unit="h", slips={"not-stretched": 4 + 2, "by-entries": stay.mean}
        ),
        "mean": ask.number(
            method.mean,
            unit="h",
            slips={"not-stretched": 0.5 * 4 + 0.5 * 6, "not-weighed": method.table["mean"].sum()},
        ),
    }


def four_ways():
    def stay(position):
        states = position.model.states
        return position.model.stay(states[:2] if position["side"] == "up time" else states[2:])

    def gap(position):
        exact = stay(position)
        times = np.linspace(0, 4 * exact.mean, 200)
        return abs(exact.by_trajectories().cdf(times) - exact.cdf(times)).max()

    def agree(before, after):
        exact, method = stay(after), stay(after).by_trajectories()
        if not math.isclose(exact.mean, method.mean):
            return "neither"
        return "both" if math.isclose(exact.variance, method.variance) else "mean"

    def enough(position):
        up = stay(position)
        return next((jumps for jumps in range(15) if up.renewal_cdf(math.inf, jumps) > 0.99), 15)

    def gaps(before, after):
        return {"old": round(gap(before), 3), "new": round(gap(after), 3)}

    return {
        "reserve": ask.prediction(
            agree,
            "mean",
            after={"reserve_mean": 10},
            veil="plots",
            show=lambda before, after: {
                "mean": stay(after).mean,
                "exact": round(stay(after).variance),
                "method": round(stay(after).by_trajectories().variance),
            },
        ),
        "repair": ask.prediction(
            lambda before, after: _trend(gap(before), gap(after)), "more", after={"repair_mean": 1}, show=gaps
        ),
        "jumps": ask.prediction(
            lambda before, after: enough(before),
            12,
            before={"reserve_mean": 10},
            after=lambda before: {"jumps": enough(before)},
            within=3,
        ),
        "down": ask.prediction(
            lambda before, after: "exact" if gap(after) < 1e-9 else "off",
            "exact",
            after={"side": "down time"},
        ),
    }


def exact_or_not():
    return ask.choice(["mean", "availability"])


def weibull():
    def up_time(repair):
        clocks = {
            0: {1: ml.Exponential(0.125), 3: ml.Exponential(0.0625)},
            1: {0: repair, 2: ml.Fixed(2)},
        }
        return ml.SemiMarkovProcess.from_clocks(clocks).stay([0, 1], 0).mean

    old, new = up_time(ml.GeneralizedErlang([0.3333, 1])), up_time(stats.weibull_min(0.5, scale=2))
    return {
        "trend": ask.choice(_trend(old, new)),
        "mean": ask.number(new, unit="h", slips={"old-law": old}),
        "old": old,
    }


def find_the_fault():
    return ask.choice(["held", "factor", "law"])


def review():
    return {
        "held": ask.number(
            (1 - math.exp(-0.1 * 5)) / 0.1, unit="h", slips={"own-law": 5, "raced-means": 1 / (0.1 + 1 / 5)}
        ),
        "chain": ask.choice("one-rate"),
    }
