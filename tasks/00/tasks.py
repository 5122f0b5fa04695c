"""The tasks of lesson 00. A function's name is a task's id, and en.md has its text."""

import markovlab as ml
from markovlab.practice.tasks import _ask as ask

UP, DOWN = ask.names("up", "down")
READY, JAMMED, EMPTY = ask.names("ready", "jammed", "empty")
ONLINE, OFFLINE = ask.names("online", "offline")


def _up(position):
    """The long-run share of days in the first state."""
    return position.model.long_run(position.model.states[0]).iloc[0]


def _trend(old, new):
    return "same" if abs(new - old) < 1e-9 else "more" if new > old else "less"


def _shares(before, after):
    return {"old": _up(before), "new": _up(after)}


def car_diary():
    return {
        "share": ask.prediction(lambda before, after: _up(before), 0.818, within=0.04, veil="plots"),
        "run": ask.prediction(
            lambda before, after: "curves" if _up(before) == _up(after) else "both",
            "curves",
            after={"run": 2},
        ),
        "spells": ask.prediction(
            lambda before, after: _trend(_up(before), _up(after)),
            "same",
            before={"fail": 0.9, "repair": 0.9},
            after={"fail": 0.1, "repair": 0.1},
            show=lambda before, after: {"new": _up(after), "spell": 1 / after["fail"]},
        ),
        "gain": ask.prediction(
            lambda before, after: "fewer" if _up(after) > _up(before.at(repair=1)) else "workshop",
            "fewer",
            after={"fail": 0.1},
            show=lambda before, after: {"new": _up(after), "perfect": _up(before.at(repair=1))},
        ),
    }


def which_state():
    return {"lift": ask.choice("direction"), "markov": ask.choice(["game", "stock"])}


def four_kinds():
    return {"people": ask.choice("continuous-chain"), "furnace": ask.choice("sequence")}


def printer_model():
    arrows = {(READY, JAMMED): 0.05, (READY, EMPTY): 0.1, (JAMMED, READY): 0.6, (EMPTY, READY): 0.8}
    return {
        "printer": ask.model(
            ml.DiscreteChain.from_edges(arrows),
            slips={"stays-jammed": ml.DiscreteChain.from_edges(arrows | {(JAMMED, READY): 0.4})},
            wrong={
                "ready -> jammed: 0.05\nready -> empty: 0.1\njammed -> ready: 0.6": "missing",
                "ready -> stopped: 0.15\nstopped -> ready: 0.7": "too-few-states",
                "0.85 0.6 0.8\n0.05 0.4 0\n0.1 0 0.2": "transposed",
            },
        )
    }


def fleet():
    def down(before, after):
        return after["tokens"] * (1 - _up(after))

    return ask.prediction(
        down,
        182,
        after={"tokens": 1000},
        veil="plots",
        tolerance=0.1,
        show=lambda before, after: {"count": round(down(before, after))},
    )


def two_days():
    car = ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]], states=[UP, DOWN])
    slow = ml.DiscreteChain.from_edges({(UP, 1): 0.2, (1, 2): 1, (2, UP): 1})
    return {
        "down": ask.number(
            car.distribution(2, DOWN)[UP],
            unit="probability",
            slips={"one-path": 0.9 * 0.8, "other-path": 0.1 * 0.9, "from-up": car.distribution(2, UP)[UP]},
        ),
        "share": ask.number(
            slow.stationary()[UP], unit="probability", slips={"one-day": 1 / 1.2, "one-step": 0.8}
        ),
    }


def up_tomorrow():
    def up_tomorrow(up_today, fail, repair):
        return up_today * (1 - fail) + (1 - up_today) * repair

    def no_repairs(up_today, fail, repair):
        return up_today * (1 - fail)

    def fails_to_stay(up_today, fail, repair):
        return up_today * fail + (1 - up_today) * repair

    def repairs_every_car(up_today, fail, repair):
        return up_today * (1 - fail) + repair

    cases = [(1, 0.2, 0.9), (0, 0.2, 0.9), (0.8, 0.2, 0.9), (0.25, 0.5, 0.4)]
    return ask.function(up_tomorrow, cases, slips=[no_repairs, fails_to_stay, repairs_every_car])


def spare_parts():
    def most_probable(before, after):
        shares = after.model.long_run(after.model.states[0])
        return ["up", "down", "waiting"][shares.argmax()] if shares.max() > 0.999 else "all"

    return {
        "stock": ask.prediction(
            lambda before, after: _up(after), 0.818, within=0.005, after={"no_part": 0}, show=_shares
        ),
        "never": ask.prediction(most_probable, "waiting", after={"delivery": 0}),
    }


def router_model():
    def router(drop, reconnect):
        return ml.ContinuousChain.from_edges({(ONLINE, OFFLINE): drop, (OFFLINE, ONLINE): reconnect})

    return {
        "router": ask.model(
            router(1 / 50, 60 / 15),
            unit="1/h",
            slips={"per-minute": router(1 / 50, 1 / 15)},
            wrong={
                "online -> offline: 50\noffline -> online: 0.25": "mean-for-rate",
                "online -> offline: 1/50\noffline -> online: 15": "mean-for-rate",
                "online -> offline: 4\noffline -> online: 0.02": "reversed",
            },
        )
    }


def review():
    return {
        "loop": ask.number(1 - 0.3 - 0.5, unit="probability", slips={"leaving": 0.3 + 0.5, "no-loop": 0}),
        "claims": ask.choice(["rate", "description"]),
    }
