"""The tasks of lesson 06. A function's name is a task's id, and en.md has its text."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

import markovlab as ml
from markovlab.practice.tasks import _ask as ask

DRILL, MILL, IDLE = ask.names("drill", "mill", "idle")
SHARP, BLUNT, BROKEN = ask.names("sharp", "blunt", "broken")


def _machine():
    return ml.DiscreteChain([[0.5, 0.3, 0.2], [0.1, 0.6, 0.3], [0.6, 0.2, 0.2]], [DRILL, MILL, IDLE])


def _trend(old, new):
    return "same" if abs(new - old) < 1e-9 else "more" if new > old else "less"


def passage():
    machine = _machine()
    P = machine.matrix.to_numpy()
    visits = 1 / (1 - P.diagonal())
    return {
        "jumps": ask.matrix(
            machine.embedded(), slips={"not-rescaled": P - np.diag(P.diagonal()), "loops-kept": P}
        ),
        "visit": ask.vector(
            visits,
            slips={"loop-inverted": 1 / P.diagonal(), "first-step-lost": visits - 1},
        ),
        "machine": machine,
    }


def one_stay():
    machine = _machine()
    stay = machine.stay([DRILL, MILL], start=MILL)
    other, P = machine.stay([DRILL, MILL], start=DRILL), machine.matrix.to_numpy()
    return {
        "block": ask.matrix(
            stay.passage_matrix,
            slips={
                "cut-first": [[0, 1], [1, 0]],
                "loops-kept": P[:2, :2],
                "not-rescaled": (P - np.diag(P.diagonal()))[:2, :2],
            },
        ),
        "entries": ask.vector(
            stay.visits,
            slips={
                "steps-for-entries": stay.times,
                "column-for-row": stay.visit_matrix[MILL],
                "start-not-counted": stay.visits - stay.entry,
                "other-start": other.visits,
            },
        ),
        "mean": ask.number(
            stay.mean,
            unit="steps",
            slips={
                "entries-for-steps": stay.visits.sum(),
                "steps-stretched": stay.times @ stay.holding_times,
                "other-start": other.mean,
            },
        ),
        "machine": machine,
        "steps": lambda lang: ml.explain.stay(stay, lang=lang),
    }


def mean_entries():
    def mean_entries(Q, size, start):
        block = Q[:size, :size]
        N = np.linalg.inv(block) @ np.diag(block.diagonal())
        return N[start]

    def steps_for_entries(Q, size, start):
        return np.linalg.inv(-Q[:size, :size])[start]

    def diagonal_on_left(Q, size, start):
        return (np.diag(Q.diagonal()[:size]) @ np.linalg.inv(Q[:size, :size]))[start]

    def column_for_row(Q, size, start):
        return np.array([mean_entries(Q, size, first)[start] for first in range(size)])

    def start_not_counted(Q, size, start):
        return mean_entries(Q, size, start) - np.eye(size)[start]

    row = np.array([[-2.0, 2, 0], [3, -4, 1], [0, 5, -5]])
    ring = np.array([[-4.0, 1, 2, 1], [2, -5, 0, 3], [3, 4, -8, 1], [1, 0, 1, -2]])
    return ask.function(
        mean_entries,
        [(row, 2, 0), (row, 2, 1), (ring, 3, 2), (ring, 2, 0)],
        slips=[steps_for_entries, diagonal_on_left, column_for_row, start_not_counted],
    )


def choose_the_subset():
    def stay(position):
        model, start = position.model, position["start"]
        return model.stay(list(position["subset"]), model.states[start] if start >= 0 else None)

    def states(first, last):
        return lambda before: {"subset": tuple(before.model.states[first:last])}

    return {
        "new": ask.prediction(
            lambda before, after: _trend(stay(before).mean, stay(after).mean),
            "more",
            after={"start": 0},
            show=lambda before, after: {"old": stay(before).mean, "mean": stay(after).mean},
        ),
        "single": ask.prediction(
            lambda before, after: stay(after).mean, 1 / 3, after=states(0, 1), veil="plots"
        ),
        "apart": ask.prediction(lambda before, after: stay(after).visits.sum(), 1, after=states(1, 3)),
    }


def press_tool():
    def tool(sharp, blunt):
        wear = {(SHARP, BLUNT): 1 / 40, (BLUNT, SHARP): 1 / 2, (BLUNT, BROKEN): 1 / 8}
        return ml.ContinuousChain.from_edges(wear | {(BROKEN, SHARP): sharp, (BROKEN, BLUNT): blunt})

    press, whole = tool(0.75 / 4, 0.25 / 4), [SHARP, BLUNT]
    shares = press.stationary()[whole]
    return {
        "tool": ask.model(
            press, unit="1/h", slips={"chances-for-rates": tool(0.75, 0.25), "rate-twice": tool(1 / 4, 1 / 4)}
        ),
        "life": ask.number(
            press.stay(whole).mean,
            unit="h",
            slips={
                "stationary-entry": press.stay(whole, list(shares / shares.sum())).mean,
                "always-sharp": press.stay(whole, SHARP).mean,
                "with-replacement": press.stay(whole).mean + 4,
            },
        ),
    }


def small_line():
    lam, tau, alpha, beta, repair = 0.02, 10, 0.1, 0.2, 5
    q = math.exp(-lam * tau)
    periods, sound = 1 / (1 - (1 - alpha) * q), (1 - q) / lam
    cycle = periods * (1 + beta * (1 - q) / (1 - beta)) * tau + repair
    return {
        "periods": ask.number(
            periods, slips={"no-false-alarms": 1 / (1 - q), "start-not-counted": periods - 1}
        ),
        "sound": ask.number(
            sound,
            unit="h",
            slips={"whole-period": tau, "only-survivors": q * tau, "failed-hours": tau - sound},
        ),
        "used": ask.number(
            periods * sound / cycle,
            unit="probability",
            slips={
                "whole-period": periods * tau / cycle,
                "no-repair": periods * sound / (cycle - repair),
                "no-misses": periods * sound / (periods * tau + repair),
            },
        ),
    }


def read_the_tables():
    alpha, tau, repair = 0.05, 0.02, 0.5
    share = (tau / alpha) / (tau / alpha + repair)
    return ask.number(
        share,
        unit="probability",
        tolerance=0.015,
        slips={"complement": 1 - share, "share-of-checks": 1 - alpha},
    )


def check_period():
    def lost(position, tau=None):
        return 1 - (position.at(tau=tau) if tau else position).model[1]["utilisation"]

    def best(position):
        ends = math.log(0.02), math.log(2000)
        found = minimize_scalar(lambda x: lost(position, math.exp(x)), bounds=ends, options={"xatol": 0.002})
        return math.exp(found.x)

    def scale(before, after):
        periods = {"minutes": 0.1, "hours": 10, "weeks": 500}
        return min(periods, key=lambda name: lost(before, periods[name]))

    def side(before, after):
        left, right = (lost(after, tau) / lost(before, tau) for tau in (0.1, 200))
        return "both" if min(left, right) > 1.1 else "left" if left > right else "right"

    return {
        "best": ask.prediction(
            scale,
            "hours",
            after={"tau": 10},
            veil="plots",
            show=lambda before, after: {
                "period": round(best(before), 1),
                "lost": round(100 * lost(after), 2),
            },
        ),
        "alarms": ask.prediction(
            lambda before, after: round(best(after) / best(before), 1),
            2,
            before={"tau": 10},
            after={"alpha": 0.04},
            tolerance=0.15,
        ),
        "misses": ask.prediction(side, "right", before={"tau": 10}, after={"beta": 0.5}),
        "perfect": ask.prediction(
            lambda before, after: "shortest" if best(after) < 0.021 else "inside",
            "shortest",
            before={"tau": 10},
            after={"alpha": 0},
        ),
    }


def slow_checks():
    return ask.formula(
        "sqrt(2*(d + alpha/mu)/lam)",
        ["d", "alpha", "mu", "lam"],
        slips={
            "free-checks": "sqrt(2*alpha/(mu*lam))",
            "whole-wait": "sqrt((d + alpha/mu)/lam)",
            "hours-to-chance": "sqrt(2*(d + alpha)/(mu*lam))",
        },
    )


def count_a_log():
    return {
        "entries": ask.number(
            4 / 3,
            slips={
                "steps-for-entries": 5 / 3,
                "start-not-counted": 2 / 3,
                "share-of-entries": 4 / 8,
                "share-of-steps": 5 / 11,
            },
        ),
        "stays": ask.number(
            100 * (0.2 / 0.05) ** 2,
            slips={"no-root": 100 * 0.2 / 0.05, "root-for-square": 200, "extra-stays": 1500},
        ),
    }


def find_the_fault():
    return {"impossible": ask.choice(["diagonal", "rows"]), "entry": ask.choice("flows")}


def review():
    return {
        "back": ask.number(1 - 1 / 4, unit="probability", slips={"complement": 1 / 4, "four-returns": 4 / 5}),
        "claims": ask.choice(["halved", "fixed"]),
    }
