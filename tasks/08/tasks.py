"""The tasks of lesson 08. A function's name is a task's id, and en.md has its text."""

import math
import warnings

import numpy as np
import pandas as pd
from scipy.stats import binomtest, chi2_contingency

import markovlab as ml
from markovlab.practice.tasks import _ask as ask

BOTH, ONE, LOST = ask.names("both", "one", "lost")
IDLE, BUSY = ask.names("idle", "busy")
WORK, WAIT, REPAIR = ask.names("work", "wait", "repair")
(SIMULATED,) = ask.names("simulated")


def _rain():
    from vega_datasets import local_data

    return local_data.seattle_weather()["precipitation"]


def _weather():
    return ml.DiscreteChain.fit((_rain() > 0).astype(int))


def station():
    def chain(lam=0.01, mu=0.1, restored=1):
        return ml.ContinuousChain([[0, lam, 0], [mu, 0, lam], [0, restored * mu, 0]], states=range(3))

    def mttf(**rates):
        return chain(**rates).hitting_times(2)[0]

    quicker, sounder = mttf(mu=0.2), mttf(lam=0.005)
    lasts = 1 - chain(restored=0).distribution(1200, 0)[2]
    return {
        "better": ask.choice("sounder" if sounder > quicker else "quicker"),
        "survival": ask.number(
            lasts, unit="probability", tolerance=0.01, slips={"complement": 1 - lasts, "half": 0.5}
        ),
        "quicker": quicker,
        "sounder": sounder,
    }


def mirror():
    disk, surge = 1 / 1000, 1 / 5000

    def arrows(first=2 * disk, second=disk + surge):
        return {(BOTH, ONE): first, (BOTH, LOST): surge, (ONE, BOTH): 1 / 20, (ONE, LOST): second}

    def server(**rates):
        return ml.ContinuousChain.from_edges(arrows(**rates) | {(LOST, BOTH): 1 / 50})

    chain = server()
    down, mttf = chain.stationary()[LOST], chain.hitting_times(LOST)[BOTH]
    year = 1 - ml.ContinuousChain.from_edges(arrows()).distribution(8760, BOTH)[LOST]
    return {
        "server": ask.model(
            chain, unit="1/h", slips={"one-disk": server(first=disk), "no-surge": server(second=disk)}
        ),
        "available": ask.number(
            1 - down,
            unit="probability",
            tolerance=0.0004,  # near 1, the usual margin would pass a server that is down a sixth less
            slips={"complement": down, "only-both": chain.stationary()[BOTH]},
            wrong={"0.99": "close"},
        ),
        "mttf": ask.number(
            mttf,
            unit="h",
            slips={
                "first-disk": 1 / (2 * disk + surge),
                "with-repair": 50 / down,
                "from-one": chain.hitting_times(LOST)[ONE],
            },
        ),
        "mtbf": ask.number(50 / down, unit="h", slips={"no-repair": mttf}),
        "year": ask.number(
            year,
            unit="probability",
            tolerance=0.01,
            slips={"complement": 1 - year, "up-then": 1 - chain.distribution(8760, BOTH)[LOST]},
        ),
    }


def pasted():
    by_columns = np.array([[0.5, 0.25, 0.2], [0.5, 0.25, 0.3], [0, 0.5, 0.5]])
    chain = ml.DiscreteChain(by_columns.T)
    return {
        "shares": ask.vector(chain.stationary(), slips={"by-rows": [1 / 3] * 3}),
        "printed": by_columns.tolist(),
    }


def printer():
    def counts(*records):
        return ml.DiscreteChain.fit([list(record) for record in records], states=["I", "B"]).counts.to_numpy()

    def rows(table):
        return table / table.sum(axis=1, keepdims=True)

    monday, tuesday = "IIIBBBIBB", "IIIBBIB"
    seen = counts(monday, tuesday)
    hours = np.array([[(monday + tuesday).count(state)] for state in "IB"])
    return ask.matrix(
        rows(seen),
        states=[IDLE, BUSY],
        slips={
            "joined": rows(counts(monday + tuesday)),
            "by-total": seen / seen.sum(),
            "last-counted": seen / hours,
        },
        wrong=[(rows(seen).T, "transposed")],
    )


def estimate():
    def estimate(codes, size):
        counts = np.zeros((size, size))
        for today, tomorrow in zip(codes[:-1], codes[1:], strict=True):
            counts[today, tomorrow] += 1
        return counts / counts.sum(axis=1, keepdims=True)

    def tally(codes, size):
        return estimate(codes, size) * np.bincount(codes[:-1])[:, None]

    def by_total(codes, size):
        return tally(codes, size) / (len(codes) - 1)

    def across(codes, size):
        return tally(codes, size) / tally(codes, size).sum(axis=1)

    def last_counted(codes, size):
        return tally(codes, size) / np.bincount(codes)[:, None]

    def ring(codes, size):
        return estimate([codes[-1], *codes], size)

    def once_each(codes, size):
        counts = np.zeros((size, size))
        counts[codes[:-1], codes[1:]] += 1
        return counts / counts.sum(axis=1, keepdims=True)

    def backwards(codes, size):
        return estimate(codes[::-1], size)

    def step_lost(codes, size):
        return estimate(codes[:-1], size)

    return ask.function(
        estimate,
        [([0, 0, 0, 0, 1, 0, 1, 1], 2), ([0, 1, 2, 0, 0, 2, 0, 1, 1, 1, 1, 2, 1], 3), ([1, 0, 1, 0], 2)],
        slips=[by_total, across, last_counted, ring, once_each, backwards, step_lost],
    )


def forecast():
    chain = _weather()
    P = chain.matrix.to_numpy()
    return ask.number(
        P[0, 0] ** 2,
        unit="probability",
        tolerance=0.005,
        slips={"sunday-only": chain.distribution(2, 0)[0], "independent": chain.stationary()[0] ** 2},
    )


def how_long():
    steps = 1.96**2 * 0.2 * 0.8 / 0.01**2
    return {
        "margin": ask.number(
            1.96 * math.sqrt(0.2 * 0.8 / 100),
            tolerance=0.03,
            slips={"whole-record": 1.96 * math.sqrt(0.2 * 0.8 / 1000), "one-sigma": 0.04},
        ),
        "length": ask.number(
            10 * steps, unit="steps", tolerance=0.05, slips={"from-state": steps, "no-root": 1000 * 7.84}
        ),
    }


def growing_record():
    def interval(position, length=None):
        record = position.model.iloc[: (length or position["length"]) + 1]
        counts = ml.DiscreteChain.fit(record).counts.iloc[0]
        return binomtest(int(counts.iloc[1]), int(counts.sum())).proportion_ci(method="wilson")

    def width(position):
        low, high = interval(position)
        return high - low

    def margin(before, after):
        margins = {"small": 0.02, "middle": 0.15, "large": 0.4}
        return min(margins, key=lambda name: abs(margins[name] - width(after) / 2))

    def covered(before, after):
        final = ml.DiscreteChain.fit(after.model).matrix.iloc[0, 1]
        inside = [low <= final <= high for low, high in (interval(after, n) for n in (100, 200, 365))]
        return "always" if all(inside) else "outside"

    return {
        "early": ask.prediction(margin, "middle", before={"length": 14}, after={"length": 100}),
        "band": ask.prediction(covered, "outside", before={"length": 14}, after={"length": 365}),
        "longer": ask.prediction(
            lambda before, after: round(width(after), 3),
            0.058,
            after={"length": 1460},
            tolerance=0.12,
        ),
    }


def coverage():
    def steps_from_dry(position):
        chain = position.model
        return chain.evolution(range(position["record_length"]), chain.states[0]).iloc[:, 0].sum()

    def width(before, after):
        ratio = steps_from_dry(after) / steps_from_dry(before)
        return "narrower" if ratio > 1.2 else "wider" if ratio < 0.8 else "same"

    return {
        "half": ask.prediction(
            lambda before, after: 50 * (1 - after["confidence"] / 100), 25, after={"confidence": 50}
        ),
        "longer": ask.prediction(width, "narrower", after={"record_length": 400}),
        "rare": ask.prediction(
            width,
            "wider",
            after={"wet_to_dry": 0.02},
            show=lambda before, after: {
                "old": round(steps_from_dry(before)),
                "new": round(steps_from_dry(after)),
            },
        ),
    }


def read_an_interval():
    return ask.choice(["method", "assumes"])


def chi_squared():
    seen = np.array([[70, 134], [134, 285]])
    test = chi2_contingency(seen, correction=False)
    return {
        "expected": ask.number(
            test.expected_freq[0, 0], slips={"equal-cells": seen.sum() / 4, "halved": 102}
        ),
        "statistic": ask.number(
            test.statistic,
            tolerance=0.02,
            slips={"one-cell": (70 - test.expected_freq[0, 0]) ** 2 / test.expected_freq[0, 0]},
        ),
        "verdict": ask.choice("matters" if test.pvalue < 0.05 else "unseen"),
    }


def memory():
    def pvalue(position):
        with warnings.catch_warnings(action="ignore"):  # the lab itself says when counts are small
            return ml.markov_test(position.model).pvalue

    def verdict(before, after):
        return "rejects" if pvalue(after) < 0.05 else "passes"

    def shown(before, after):
        return {"p": round(pvalue(after), 2)}

    return {
        "simulated": ask.prediction(
            lambda before, after: "near" if pvalue(after) < 0.999 else "equal",
            "near",
            after={"source": SIMULATED},
            show=shown,
        ),
        "short": ask.prediction(verdict, "passes", after={"length": 120}, show=shown),
    }


def pairs_of_days():
    after = {(0, 0): 0.19, (1, 0): 0.42, (0, 1): 0.66, (1, 1): 0.68}

    def chain(after):
        arrows = {}
        for (before, today), wet in after.items():
            arrows["DW"[before] + "DW"[today], "DW"[today] + "W"] = wet
            arrows["DW"[before] + "DW"[today], "DW"[today] + "D"] = 1 - wet
        return ml.DiscreteChain.from_edges(arrows, states=["DD", "DW", "WD", "WW"])

    return {
        "pairs": ask.model(
            chain(after), slips={"pair-reversed": chain({k[::-1]: p for k, p in after.items()})}
        ),
        "spell": ask.number(
            0.58 * 0.81**8,
            unit="probability",
            tolerance=0.01,
            slips={"no-first-day": 0.81**9, "day-too-many": 0.58 * 0.81**9},
        ),
    }


def fans():
    return ask.number(
        400 + 1000 + 1000, unit="h", slips={"finished-only": 400, "all-failed": 800, "whole-test": 3000}
    )


def crane_log():
    states, entered, end = [WORK, WAIT, REPAIR, WORK, REPAIR, WORK], [0, 30, 32, 40, 90, 92], 112

    def fit(*log):
        return ml.ContinuousChain.fit(log, states=[WORK, WAIT, REPAIR])

    own_stays = {(WORK, WAIT): 1 / 30, (WORK, REPAIR): 1 / 50, (WAIT, REPAIR): 1 / 2, (REPAIR, WORK): 2 / 10}
    return ask.model(
        fit(states, entered, end),
        unit="1/h",
        slips={
            "last-dropped": fit(states, entered, 92),
            "own-stays": ml.ContinuousChain.from_edges(own_stays),
        },
    )


def between_check_ups():
    def share(position):
        chain, gap = position.model, position["gap"]
        return chain.distribution(gap, chain.states[0]).iloc[1] / gap

    def trend(before, after):
        change = share(after) - share(before)
        return "same" if abs(change) < 1e-9 else "more" if change > 0 else "less"

    return {
        "recovery": ask.prediction(
            trend, "less", after={"recovers": 3}, show=lambda before, after: {"rate": round(share(after), 2)}
        ),
        "lasting": ask.prediction(
            lambda before, after: "below" if share(after) < 0.9 * after["falls_ill"] else "true",
            "below",
            after={"recovers": 0.1},
            show=lambda before, after: {"rate": round(share(after), 2)},
        ),
    }


def street_lamps():
    a, b, gap = 60 / 400, 45 / 100, 2
    total = -math.log(1 - a - b) / gap
    return {
        "fails": ask.number(
            total * a / (a + b),
            unit="1/week",
            tolerance=0.005,
            slips={
                "as-jumps": a / gap,
                "one-way": -math.log(1 - a) / gap,
                "no-gap": gap * total * a / (a + b),
            },
        ),
        "total": total,
    }


def find_the_fault():
    return {
        "unseen": ask.choice("small"),
        "ending": ask.choice("never-left"),
        "third": ask.choice("fraction"),
    }


def heavy_rain():
    chain = ml.DiscreteChain.fit(pd.cut(_rain(), [-1, 0, 10, 100], labels=["dry", "light", "heavy"]))
    return {
        "worst": ask.choice(chain.exposure.idxmin()),
        "wait": ask.number(
            chain.hitting_times("heavy")["dry"],
            unit="day",
            tolerance=0.005,
            slips={
                "direct": 1 / chain.matrix.loc["dry", "heavy"],
                "return-time": 1 / chain.stationary()["heavy"],
            },
        ),
    }


def review():
    return {
        "freedom": ask.number(3 * (3 - 1) ** 2, slips={"one-table": 4, "all-cells": 27}),
        "readings": ask.choice(["discrete", "panel"]),
    }
