"""The tasks of lesson 05. A function's name is a task's id, and en.md has its text."""

import numpy as np

import markovlab as ml
from markovlab.practice.tasks import _ask as ask


def _p(position):
    return position.model.stationary().to_numpy(dtype=float)


def _present(position):
    p = _p(position)
    return np.arange(len(p)) @ p


def _refused(position):
    return _p(position)[-1]


def _stay(position):
    """The mean stay in hours, by Little's law."""
    return _present(position) / (position.model.births[0] * (1 - _refused(position)))


def _wait(position):
    """The mean wait in minutes. In state 1 one server works, so that death rate is μ."""
    return 60 * (_stay(position) - 1 / position.model.deaths[0])


def _trend(old, new):
    return "same" if abs(new - old) < 1e-9 else "more" if new > old else "less"


def _nearest(value, **options):
    return min(options, key=lambda name: abs(options[name] - value))


def _both(figure):
    return lambda before, after: {"old": figure(before), "new": figure(after)}


def _final(births, deaths):
    return ml.BirthDeath(births, deaths).stationary()


def four_states():
    births, deaths = [3, 2, 1], [2, 4, 4]
    chain = ml.BirthDeath(births, deaths)
    p = chain.stationary()
    return {
        "p": ask.vector(
            p,
            unit="probability",
            slips={
                "births-deaths-swapped": _final(deaths, births),
                "wrong-pairs": _final(births, deaths[::-1]),
                "one-left-out": p / (1 - p[0]),
            },
        ),
        "chain": chain,
        "steps": lambda lang: ml.explain.birth_death(chain, lang=lang),
    }


def three_bars():
    def ratio(position):
        return _p(position)[1] / _p(position)[0]

    def changed(before, after):
        if _trend(ratio(before), ratio(after)) != "same":
            return "both"
        return "neither" if _trend(_p(before)[0], _p(after)[0]) == "same" else "first"

    return {
        "level": ask.prediction(
            lambda before, after: float(before.model.deaths[1]),
            3,
            after=lambda before: {"lam1": before.model.deaths[1]},
        ),
        "ratio": ask.prediction(changed, "first", after={"lam1": 6}, show=_both(lambda at: _p(at)[0])),
        "closed": ask.prediction(lambda before, after: _p(after)[1], 0.6, after={"mu1": 0}, within=0.02),
    }


def product_formula():
    def product_formula(births, deaths):
        weights = [1.0]
        for birth, death in zip(births, deaths, strict=True):
            weights.append(weights[-1] * birth / death)
        return np.array(weights) / sum(weights)

    def births_deaths_swapped(births, deaths):
        return product_formula(deaths, births)

    def not_normalised(births, deaths):
        return np.cumprod([1, *np.divide(births, deaths)])

    def one_left_out(births, deaths):
        weights = not_normalised(births, deaths)
        return weights / weights[1:].sum()

    def state_left_out(births, deaths):
        weights = not_normalised(births, deaths)[1:]
        return weights / weights.sum()

    def no_product(births, deaths):
        weights = np.array([1, *np.divide(births, deaths)])
        return weights / weights.sum()

    rates = [([1], [3]), ([1, 2], [4, 3]), ([6, 6, 6, 6], [4, 8, 8, 8]), ([0.5, 3, 1], [2, 0.25, 5])]
    cases = [tuple(np.array(row, dtype=float) for row in pair) for pair in rates]
    return ask.function(
        product_formula,
        cases,
        slips=[births_deaths_swapped, not_normalised, one_left_out, state_left_out, no_product],
    )


def crew():
    def cost(position, mechanics):
        return round(1000 * _present(position.at(mechanics=mechanics)) + 300 * mechanics)

    def best(position):
        return min(range(1, 6), key=lambda mechanics: cost(position, mechanics))

    def working(position):
        return position["machines"] - _present(position)

    return {
        "best": ask.prediction(
            lambda before, after: best(before),
            2,
            after=lambda before: {"mechanics": best(before)},
            show=lambda before, after: {f"cost{crew}": cost(before, crew) for crew in (1, 2, 3)},
        ),
        "plenty": ask.prediction(
            lambda before, after: working(after) / after["machines"], 0.8, after={"mechanics": 4}, within=0.02
        ),
        "more": ask.prediction(
            lambda before, after: working(after), 3.98, after={"machines": 10}, within=0.5
        ),
    }


def spare_van():
    births, deaths = [2 / 20, 2 / 20, 1 / 20], [1 / 4, 2 / 4, 2 / 4]
    p = _final(births, deaths)
    return {
        "vans": ask.model(
            ml.BirthDeath(births, deaths),
            unit="1/day",
            by_label=False,  # the states may count the broken vans, or the sound ones
            slips={
                "spare-fails": ml.BirthDeath([3 / 20, 2 / 20, 1 / 20], deaths),
                "one-mechanic": ml.BirthDeath(births, [1 / 4] * 3),
                "all-servers": ml.BirthDeath(births, [2 / 4] * 3),
                "one-rate": ml.BirthDeath([1 / 20] * 3, [1 / 4] * 3),
            },
        ),
        "short": ask.number(
            p[2] + p[3], unit="probability", slips={"any-broken": 1 - p[0], "one-state": p[2]}
        ),
    }


def watch_the_wash():
    return {
        "lost": ask.prediction(lambda before, after: _refused(before), 0.124, within=0.04, veil="plots"),
        "matched": ask.prediction(
            lambda before, after: _nearest(_refused(after), none=0, fifth=0.2, half=0.5),
            "fifth",
            after={"lam": 8},
            show=_both(_refused),
        ),
    }


def tyre_shop():
    shop = ml.Queue(4, 2, servers=3, places=1)
    return {
        "states": ask.number(len(shop.chain().states), slips={"state-too-few": 4, "places-for-capacity": 2}),
        "refused": ask.number(
            shop.loss,
            unit="probability",
            slips={
                "all-servers": _final([4] * 4, [6] * 4)[4],
                "no-place": _final([4] * 3, [2, 4, 6])[3],
                "one-fitter": _final([4] * 4, [2] * 4)[4],
                "all-busy": shop.probability(3) + shop.probability(4),
            },
        ),
        "present": ask.number(shop.L, slips={"only-waiting": shop.Lq}),
    }


def one_run():
    return {
        "double": ask.prediction(
            lambda before, after: _nearest(_stay(after) / _stay(before), little=1.2, twice=2, far=4),
            "little",
            after={"lam": 12},
            show=lambda before, after: {
                "old": _stay(before),
                "new": _stay(after),
                "admitted": after["lam"] * (1 - _refused(after)),
            },
        ),
        "run": ask.prediction(
            lambda before, after: "law" if _present(before) == _present(after) else "theory",
            "law",
            after={"run": 2},
        ),
    }


def depot():
    admitted = 10 * (1 - 0.2)
    return {
        "stay": ask.number(20 / admitted, unit="days", slips={"offered-rate": 20 / 10}),
        "repair": ask.number(
            (20 - 14) / admitted, unit="days", slips={"offered-rate": 6 / 10, "the-wait": 14 / admitted}
        ),
    }


def servers_or_places():
    def faster(before, after):
        return f"{_trend(_wait(before), _wait(after))}-{_trend(_stay(before), _stay(after))}"

    return {
        "bay": ask.prediction(
            lambda before, after: _wait(after),
            1.26,
            after={"servers": 3},
            within=0.6,
            unit="min",
            show=_both(_refused),
        ),
        "places": ask.prediction(
            lambda before, after: _trend(_wait(before), _wait(after)),
            "more",
            after={"places": 6},
            show=lambda before, after: {"lost": _refused(after), "old": _wait(before), "new": _wait(after)},
        ),
        "flood": ask.prediction(
            lambda before, after: _refused(after), 0.501, before={"lam": 16}, after={"places": 6}, within=0.02
        ),
        "fast": ask.prediction(
            faster,
            "more-less",
            after={"servers": 1, "mu": 8, "places": 3},
            show=lambda before, after: {
                "wait": _wait(after),
                "old": 60 * _stay(before),
                "new": 60 * _stay(after),
            },
        ),
    }


def erlang_loss():
    def erlang_loss(servers, load):
        loss = 1.0
        for c in range(1, servers + 1):
            loss = load * loss / (c + load * loss)
        return loss

    def server_too_few(servers, load):
        return erlang_loss(servers - 1, load)

    def same_c(servers, load):
        loss = 1.0
        for _ in range(servers):
            loss = load * loss / (servers + load * loss)
        return loss

    def from_zero(servers, load):
        return 0.0

    cases = [(1, 1.5), (2, 1.5), (5, 2.0), (200, 180.0)]
    return ask.function(erlang_loss, cases, slips=[server_too_few, same_c, from_zero])


def office_lines():
    def enough(position):
        return next(lines for lines in range(1, 21) if _refused(position.at(lines=lines)) < 0.01)

    def sized(before, **changes):
        return changes | {"lines": enough(before.at(**changes))}

    def busy(position):
        return _present(position) / position["lines"]

    return {
        "lines": ask.prediction(
            lambda before, after: enough(before), 8, after=sized, within=1, show=_both(_refused)
        ),
        "merged": ask.prediction(
            lambda before, after: _trend(2 * before["lines"], after["lines"]),
            "less",
            before={"lines": 8},
            after=lambda before: sized(before, load=6),
            show=lambda before, after: {"lines": after["lines"], "old": busy(before), "new": busy(after)},
        ),
    }


def ticket_desk():
    one, two = ml.Queue(9, 12), ml.Queue(9, 12, servers=2)
    return {
        "wait": ask.number(60 * one.Wq, unit="min", slips={"whole-stay": 60 * one.W}),
        "most": ask.number(
            12 - 60 / 30,
            unit="1/h",
            slips={"full-load": 12, "in-proportion": 9 * 30 / 20, "wait-for-stay": 72 / 7},
        ),
        "delayed": ask.number(
            1 - two.wait_cdf(0),
            unit="probability",
            slips={
                "loss-formula": ml.Queue(9, 12, servers=2, places=0).loss,
                "load": two.load,
                "independent": two.load**2,
            },
        ),
    }


def near_one():
    def growth(before, after):
        return _nearest(after.model.Wq / before.model.Wq, fifth=1.2, twice=2, thrice=3)

    waits = _both(lambda position: position.model.Wq)
    return {
        "busier": ask.prediction(growth, "thrice", after={"load": 0.9}, veil="plots", show=waits),
        "larger": ask.prediction(
            lambda before, after: _trend(before.model.Wq, after.model.Wq),
            "less",
            before={"load": 0.9},
            after={"servers": 10},
            show=waits,
        ),
    }


def cut_off():
    def growth(before, after):
        return _nearest(_present(after) / _present(before), same=1, twice=2, half=0.5)

    return {
        "stable": ask.prediction(growth, "same", after={"most": 80}, show=_both(_present)),
        "overloaded": ask.prediction(
            growth, "twice", before={"lam": 10}, after={"most": 80}, veil="plots", show=_both(_present)
        ),
    }


def steady_or_erratic():
    def wait(before, after):
        return after.model.Wq

    return {
        "fixed": ask.prediction(wait, 11.25, after={"service": "fixed"}, unit="min", tolerance=0.1),
        "erratic": ask.prediction(wait, 56.25, after={"service": "erratic"}, unit="min", tolerance=0.1),
    }


def long_jobs():
    rate, mean, square = 1 / 20, 0.9 * 10 + 0.1 * 70, 0.9 * 10**2 + 0.1 * 70**2
    factor = rate / (2 * (1 - rate * mean))
    return {
        "square": ask.number(
            square,
            slips={
                "squared-mean": mean**2,
                "variance": square - mean**2,
                "equal-weights": (10**2 + 70**2) / 2,
            },
        ),
        "wait": ask.number(
            factor * square,
            unit="min",
            follows="square / 8",
            slips={
                "as-exponential": ml.Queue(rate, 1 / mean).Wq,
                "whole-stay": factor * square + mean,
                "as-fixed": factor * mean**2,
            },
        ),
    }


def pairs():
    chain = ml.ContinuousChain.from_edges({(0, 2): 1, (2, 1): 3, (1, 0): 3}, states=[0, 1, 2])
    return {
        "balance": ask.equations(chain, "balance", wrong={"p0 = 3 p1\np1 = 3 p2\np0 + p1 + p2 = 1": "wrong"}),
        "idle": ask.number(
            chain.stationary()[0], unit="probability", slips={"skipped-state": _final([1, 1], [3, 3])[0]}
        ),
        "program": ask.choice("none"),
    }


def review():
    return {
        "refused": ask.number(
            ml.Queue(1, 1, places=3).loss, unit="probability", slips={"state-too-few": 1 / 4}
        ),
        "claims": ask.choice(["faster", "little"]),
    }
