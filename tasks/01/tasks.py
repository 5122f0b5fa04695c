"""The tasks of lesson 01. A function's name is a task's id, and en.md has its text."""

import numpy as np

import markovlab as ml
from markovlab.practice.tasks import _ask as ask

UP, DOWN = ask.names("up", "down")
FINE, WORN, STOPPED = ask.names("fine", "worn", "stopped")
DRAFT, REVIEW, APPROVED, DROPPED = ask.names("draft", "review", "approved", "dropped")

_CAR = ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]], states=[UP, DOWN])
_LATHE = ml.DiscreteChain([[0.7, 0.2, 0.1], [0, 0.6, 0.4], [0.5, 0, 0.5]], states=[FINE, WORN, STOPPED])


def _shares(position):
    """The long-run shares of time, from the lab's start."""
    return position.model.long_run(position.values.get("start", position.model.states[0])).to_numpy(float)


def _p(position, steps=40):
    """p(k), a row for each k from 0."""
    return position.model.evolution(range(steps + 1), position["start"]).to_numpy(float)


def _settles(position):
    try:
        position.model.limit(position["start"])
    except ml.MarkovError:
        return "cycles"
    return "settles"


def _trend(old, new):
    return "same" if abs(new - old) < 1e-9 else "more" if new > old else "less"


def _moved(before, after):
    gap = abs(_shares(after) - _shares(before)).max()
    return "same" if gap < 1e-9 else "little" if gap < 0.1 else "much"


def _limit(before, after):
    return {"limit": _shares(after)}


def lathe_matrix():
    return {
        "P": ask.matrix(
            _LATHE.matrix,
            wrong={
                "0 0.2 0.1\n0 0 0.4\n0.5 0 0": "lost-loops",
                "0.7 0 0.5\n0.2 0.6 0\n0.1 0.4 0.5": "transposed",
            },
        )
    }


def lathe_steps():
    return {
        "rows": ask.steps(
            _LATHE,
            WORN,
            3,
            wrong={
                "0; 0.6; 0.4\n0.2; 0.36; 0.24\n0.26; 0.256; 0.284": "wrong",
                "0.2; 0.6; 0\n0.26; 0.36; 0.1\n0.264; 0.256; 0.18": "transposed",
            },
        ),
        "lathe": _LATHE.matrix,
        "steps": lambda lang: ml.explain.distribution(_LATHE, 3, WORN, lang=lang),
    }


def after_steps():
    def after_steps(P, p, k):
        for _ in range(k):
            p = p @ P
        return p

    def wrong_side(P, p, k):
        return np.linalg.matrix_power(P, k) @ p

    def entry_by_entry(P, p, k):
        return p @ P**k

    def step_too_few(P, p, k):
        return after_steps(P, p, k - 1)

    def step_too_many(P, p, k):
        return after_steps(P, p, k + 1)

    def one_step(P, p, k):
        return p @ P

    car, lathe = _CAR.matrix.to_numpy(), _LATHE.matrix.to_numpy()
    cases = [
        (car, np.array([0.0, 1.0]), 1),
        (car, np.array([0.0, 1.0]), 2),
        (car, np.array([0.5, 0.5]), 3),
        (lathe, np.array([1.0, 0.0, 0.0]), 6),
    ]
    return ask.function(
        after_steps, cases, slips=[wrong_side, entry_by_entry, step_too_few, step_too_many, one_step]
    )


def car_limit():
    def at_once(position):
        return 1 - position.model.matrix.iloc[0, 1]

    return {
        "start": ask.prediction(_moved, "same", after={"start": UP}),
        "at_once": ask.prediction(
            lambda before, after: at_once(before),
            0.8,
            within=0.01,
            after=lambda before: {"b": at_once(before)},
        ),
        "slow": ask.prediction(
            lambda before, after: "reached" if abs(_p(after)[20] - _shares(after)).max() < 0.01 else "short",
            "short",
            after={"a": 0.05, "b": 0.05, "k": 20},
            show=lambda before, after: {"x": _p(after)[20, 0], "limit": _shares(after)[0]},
        ),
        "flip": ask.prediction(lambda before, after: _settles(after), "cycles", after={"a": 1, "b": 1}),
    }


def third_month():
    fleet = ml.DiscreteChain(
        [
            [0.40, 0.25, 0.20, 0.10, 0.05],
            [0.00, 0.35, 0.30, 0.25, 0.10],
            [0.00, 0.00, 0.45, 0.40, 0.15],
            [0.00, 0.00, 0.00, 0.40, 0.60],
            [0.00, 0.00, 0.00, 0.00, 1.00],
        ]
    )
    p = fleet.distribution(3, "S1")
    return {
        "p3": ask.vector(
            p,
            slips={"step-too-few": fleet.distribution(2, "S1"), "step-too-many": fleet.distribution(4, "S1")},
            wrong={"0.06; 0.11; 0.2; 0.25; 0.38": "close"},
        ),
        "slowed": ask.number(
            p.iloc[2:].sum(),
            unit="probability",
            slips={"exactly-two": p.iloc[2], "from-s2": p.iloc[1:].sum(), "from-s4": p.iloc[3:].sum()},
        ),
        "steps": lambda lang: ml.explain.distribution(fleet, 3, "S1", lang=lang),
    }


def fleet_drain():
    def nine_in_ten(before, after):
        return int(np.argmax(_p(before)[:, -1] > 0.9))

    return {
        "peak": ask.prediction(lambda before, after: int(_p(before)[:, 3].argmax()), 3, veil="plots"),
        "sure": ask.prediction(
            nine_in_ten,
            7,
            unit="months",
            within=1,
            after=lambda before: {"k": nine_in_ten(before, None)},
            veil="plots",
            show=lambda before, after: {
                "earlier": _p(before)[after["k"] - 1, -1],
                "then": _p(before)[after["k"], -1],
            },
        ),
        "start": ask.prediction(_moved, "same", after={"start": "S3"}, show=_limit),
    }


def vans_model():
    fail, mend = 0.1, 0.6

    def vans(one, both, back, worse):
        return ml.DiscreteChain.from_edges(
            {(0, 1): one, (0, 2): both, (1, 0): back, (1, 2): worse, (2, 1): mend}
        )

    one, both, back, worse = 2 * fail * (1 - fail), fail**2, mend * (1 - fail), (1 - mend) * fail
    return {
        "vans": ask.model(
            vans(one, both, back, worse),
            by_label=False,
            slips={
                "one-order": vans(one / 2, both, back, worse),
                "added": vans(2 * fail, both, back, worse),
                "one-event": vans(one, both, mend, fail),
            },
            wrong={
                "0 -> 1: 0.18\n1 -> 0: 0.54\n1 -> 2: 0.04\n2 -> 1: 0.6": "missing",
                "0 -> 1: 0.18\n0 -> 2: 0.01\n1 -> 0: 0.54\n1 -> 2: 0.04\n2 -> 1: 0.6\n2 -> 0: 0.36": "extra",
            },
        )
    }


def sort_states():
    arrows = {"AB": 0.5, "AC": 0.5, "BA": 0.6, "BF": 0.2, "CD": 1, "DE": 1, "EC": 1}
    chain = ml.DiscreteChain.from_edges({tuple(ends): p for ends, p in arrows.items()}, states=list("ABCDEF"))
    return {
        "classes": ask.classes(
            chain,
            wrong={
                "{A, B, F} open\n{C, D, E} closed, period 3": "not-communicating",
                "{A, B} closed, period 1\n{C, D, E} closed, period 3\n{F} closed": "not-closed",
                "{A, B} open\n{C, D, E} closed, period 1\n{F} closed": "period-too-short",
            },
        ),
        "chain": chain,
    }


def robot_ring():
    return {
        "ring": ask.prediction(lambda before, after: _settles(before), "cycles", veil="plots"),
        "pause": ask.prediction(
            lambda before, after: _settles(after), "settles", after={"pause": 0.1}, show=_limit
        ),
        "jam": ask.prediction(_moved, "much", before={"pause": 0.5}, after={"jam": 0.01}, show=_limit),
    }


def part_ends():
    def shipped(position):
        return _shares(position)[2]

    def steps(position):
        return position.model.fundamental_matrix().iloc[0].sum()

    def fate(before, after):
        first = after.model.classes().iloc[0]
        return "transient" if not first["closed"] else "periodic" if first["period"] > 1 else "aperiodic"

    return {
        "saved": ask.prediction(
            lambda before, after: shipped(after),
            1,
            within=0.01,
            after={"saved": 1},
            show=lambda before, after: {"old": steps(before), "new": steps(after)},
        ),
        "certain": ask.prediction(
            lambda before, after: "yes" if shipped(after) > 1 - 1e-9 else "no",
            "yes",
            before={"saved": 1},
            after={"passes": 0.1},
            show=lambda before, after: {"mean": steps(after), "by_ten": _p(after)[10, 2]},
        ),
        "never": ask.prediction(fate, "periodic", before={"saved": 1, "passes": 0.1}, after={"passes": 0}),
    }


def drawing_review():
    arrows = {(DRAFT, REVIEW): 0.5, (DRAFT, DROPPED): 0.1, (REVIEW, DRAFT): 0.4, (REVIEW, APPROVED): 0.6}
    chain = ml.DiscreteChain.from_edges(arrows)
    weeks = chain.hitting_times([APPROVED, DROPPED])
    return {
        "h": ask.number(
            chain.absorption().loc[DRAFT, APPROVED],
            unit="probability",
            slips={
                "one-path": 0.5 * 0.6,
                "certain": 1,
                "no-loop": 0.5 * 0.6 / (1 - 0.5 * 0.4),
                "first-review": 0.5 / (1 - 0.4) * 0.6,
                "h-of-review": chain.absorption().loc[REVIEW, APPROVED],
            },
        ),
        "t": ask.number(
            weeks[DRAFT],
            unit="weeks",
            slips={
                "from-review": weeks[REVIEW],
                "no-loop": 1.5 / (1 - 0.5 * 0.4),
                "end-counted": weeks[DRAFT] + 1,
                "first-uncounted": weeks[DRAFT] - 1,
            },
        ),
        "chain": chain,
    }


def moving_crowd():
    def moving(before, after):
        return before["tokens"] * _shares(before) @ (1 - np.diag(before.model.matrix))

    return ask.prediction(
        moving,
        458,
        tolerance=0.15,
        veil="plots",
        show=lambda before, after: {"count": round(moving(before, after))},
    )


def lathe_balance():
    return {
        "equations": ask.equations(
            _LATHE,
            "balance",
            wrong={
                "0.3 p1 = 0.5 p3\n0.4 p2 = 0.2 p1\n0.5 p3 = 0.1 p1 + 0.4 p2": "no-normalisation",
                "0.2 p1 = 0.5 p3\n0.4 p2 = 0.2 p1\np1 + p2 + p3 = 1": "wrong",
            },
        ),
        "pi": ask.vector(
            _LATHE.stationary(), wrong={"1; 0.5; 0.6": "not-normalised", "0.48; 0.24; 0.29": "close"}
        ),
        "lathe": _LATHE,
        "steps": lambda lang: ml.explain.stationary(_LATHE, lang=lang),
    }


def processor_load():
    def idle(before, after):
        return {"old": _shares(before)[2], "new": _shares(after)[2]}

    return {
        "calls": ask.prediction(
            lambda before, after: _trend(-_shares(before)[2], -_shares(after)[2]),
            "same",
            after={"calls": 0.6},
            show=idle,
        ),
        "wake": ask.prediction(
            lambda before, after: _trend(2 * _shares(before)[2], _shares(after)[2]),
            "less",
            after={"wake": 0.4},
            show=idle,
        ),
    }


def _scatter(position):
    """The standard deviation of a run's share of time in the last state, from its covariances."""
    chain, n = position.model, position["length"]
    share, lags = chain.stationary().iloc[-1], np.arange(1, min(n, 400))
    again = chain.evolution(lags.tolist(), chain.states[-1]).iloc[:, -1].to_numpy()
    return np.sqrt(share * (n * (1 - share) + 2 * (n - lags) @ (again - share))) / n


def processor_runs():
    def gaps(before, after):
        return {"old": float(f"{_scatter(before):.2g}"), "new": float(f"{_scatter(after):.2g}")}

    return {
        "longer": ask.prediction(
            lambda before, after: _scatter(before) / _scatter(after),
            10,
            unit="times",
            tolerance=0.2,
            after={"length": 10_000},
            show=gaps,
        ),
        "sleepy": ask.prediction(
            lambda before, after: _trend(_scatter(before), _scatter(after)),
            "more",
            after={"wake": 0},
            show=gaps,
        ),
    }


def simulate_path():
    def simulate_path(P, start, steps, rng):
        path = [start]
        for _ in range(steps):
            path.append(rng.choice(len(P), p=P[path[-1]]))
        return path

    def first_row(P, start, steps, rng):
        return [start, *rng.choice(len(P), steps, p=P[start])]

    def no_start(P, start, steps, rng):
        return simulate_path(P, start, steps, rng)[1:]

    def one_short(P, start, steps, rng):
        return simulate_path(P, start, steps - 1, rng)

    cases = [(np.array([[0.3, 0.7], [0.9, 0.1]]), 0, 2), (_LATHE.matrix.to_numpy(), 1, 4)]
    return ask.function(simulate_path, cases, slips=[first_row, no_start, one_short])


def spot_the_mistake():
    return {"vector": ask.choice("balanced"), "claims": ask.choice(["loop", "never-left"])}


def review():
    chain = ml.DiscreteChain([[1, 0, 0], [1 / 4, 1 / 4, 1 / 2], [0, 0, 1]])
    return {
        "each": ask.number(
            0.8**3,
            unit="probability",
            slips={"any-route": _CAR.distribution(3, UP)[UP], "today-counted": 0.8**2},
        ),
        "unsure": ask.vector(
            _CAR.distribution(1, [0.5, 0.5]), slips={"transposed": _CAR.matrix @ [0.5, 0.5]}
        ),
        "limit": ask.vector(chain.limit("S2"), slips={"one-step": chain.distribution(1, "S2")}),
    }


def first_return():
    back = _CAR.first_passage(DOWN, DOWN)
    return {
        "third": ask.number(
            back.pmf(3),
            unit="probability",
            slips={"not-first": _CAR.distribution(3, DOWN)[DOWN], "by-then": back.cdf(3)},
        ),
        "mean": ask.number(
            back.mean,
            unit="days",
            slips={
                "from-up": _CAR.hitting_times(DOWN)[UP],
                "first-uncounted": back.mean - 1,
                "sojourn": 1 / 0.9,
            },
        ),
    }


def two_days_down():
    def mean(position):
        return position.model.fundamental_matrix().iloc[0].sum()

    def by_then(position):
        return _p(position)[round(mean(position)), -1]

    return {
        "median": ask.prediction(
            lambda before, after: _trend(0.5, by_then(before)),
            "more",
            veil="plots",
            show=lambda before, after: {"mean": mean(before), "share": by_then(before)},
        ),
        "mean": ask.prediction(
            lambda before, after: mean(after), 60, unit="days", tolerance=0.15, after={"b": 0.9}
        ),
    }


def power_formula():
    chain = ml.DiscreteChain([[0.9, 0.1], [0.3, 0.7]])
    return {
        "x": ask.formula(
            chain.exact().closed_form("S2")["S1"],
            ["k"],
            slips={"other-start": chain.exact().closed_form("S1")["S1"], "diagonal": "3/4 - 3/4 * 0.7^k"},
        ),
        "mixing": ask.number(
            chain.mixing_time(0.01),
            unit="steps",
            slips={
                "best-start": np.ceil(np.log(0.01 / 0.25) / np.log(0.6)),
                "not-whole": np.log(0.01 / 0.75) / np.log(0.6),
                "rounded-down": chain.mixing_time(0.01) - 1,
            },
        ),
    }


def lazy_ring():
    def second(position):
        return np.sort(abs(np.linalg.eigvals(position.model.matrix)))[-2]

    def best(before):
        return min((stay / 20 for stay in range(1, 19)), key=lambda stay: second(before.at(stay=stay)))

    return {
        "waves": ask.prediction(
            lambda before, after: "waves" if (np.diff(_p(before)[:, 0]) > 0.01).any() else "smooth",
            "waves",
            veil="plots",
            show=lambda before, after: {"size": second(before)},
        ),
        "best": ask.prediction(
            lambda before, after: best(before),
            0.5,
            within=0.05,
            after=lambda before: {"stay": best(before)},
            show=lambda before, after: {
                "size": second(after),
                "old": before.model.mixing_time(0.01),
                "new": after.model.mixing_time(0.01),
            },
        ),
    }


def carousel():
    def change(before, after):
        if _moved(before, after) != "same":
            return "shares"
        return "neither" if after.model.is_reversible() else "reversibility"

    return ask.prediction(change, "reversibility", after={"forward": 0.6})


def backwards():
    pi = _LATHE.stationary()
    return {
        "worn": ask.number(
            _LATHE.reversed().matrix.loc[STOPPED, WORN],
            unit="probability",
            slips={"forwards": 0.4, "flow": pi[WORN] * 0.4, "upside-down": 0.4 * pi[STOPPED] / pi[WORN]},
        ),
        "which": ask.choice(["car", "row"]),
        "pi": pi,
        "lathe": _LATHE.matrix,
    }
