"""The tasks of lesson 02. A function's name is a task's id, and en.md has its text."""

import numpy as np

import markovlab as ml
from markovlab.practice.tasks import _ask as ask

GOOD, WORN, BROKEN = CONDITIONS = ask.names("good", "worn", "broken")
SHARP, BLUNT, SNAPPED = ask.names("sharp", "blunt", "snapped")

A = np.array(
    [
        [0.4, 0.25, 0.2, 0.1, 0.05],
        [0, 0.35, 0.3, 0.25, 0.1],
        [0, 0, 0.45, 0.4, 0.15],
        [0, 0, 0, 0.4, 0.6],
        [0, 0, 0, 0, 1],
    ]
)
B = np.array(
    [
        [0.2, 0.25, 0.3, 0.15, 0.1],
        [0, 0.2, 0.4, 0.25, 0.15],
        [0, 0, 0.1, 0.5, 0.4],
        [0, 0, 0, 0.3, 0.7],
        [0, 0, 0, 0, 1],
    ]
)
C = np.array(
    [
        [0.05, 0.1, 0.4, 0.25, 0.2],
        [0, 0.05, 0.45, 0.3, 0.2],
        [0, 0, 0.05, 0.55, 0.4],
        [0, 0, 0, 0.2, 0.8],
        [0, 0, 0, 0, 1],
    ]
)
W = np.array([[0.6, 0.3, 0.1], [0, 0.5, 0.5], [0, 0, 1]])
U = np.array([[1, 0, 0], [0.8, 0.2, 0], [0, 0, 1]])
R = np.array([[1, 0, 0], [0, 1, 0], [0, 0.9, 0.1]])


def _curves(position, place):
    """One state's probability at steps 0 to 8, or as far as they go, in the chain and in its twin."""
    chain = position.model
    steps = range(min(chain.steps or 8, 8) + 1)
    return [each.evolution(steps, position["start"]).to_numpy()[:, place] for each in (chain, chain.at(1))]


def _at_three(position, place):
    own, twin = _curves(position, place)
    return {"own": own[3], "twin": twin[3]}


def _trend(old, new):
    return "same" if abs(new - old) < 1e-9 else "more" if new > old else "less"


def calendar():
    return {"pump": ask.choice("month"), "later": ask.choice("three")}


def second_fleet():
    fleet = ml.InhomogeneousChain([A, B, C])

    def typed(*rows):
        return "\n".join("; ".join(f"{x:.6g}" for x in row) for row in rows)

    return {
        "rows": ask.steps(
            fleet,
            "S2",
            3,
            wrong={
                typed(A[1], A[1] @ A, A[1] @ A @ A): "wrong-matrix",
                typed(A[1], B[1], C[1]): "from-start",
            },
        ),
        "steps": lambda lang: ml.explain.distribution(fleet, 3, "S2", lang=lang),
    }


def after_steps():
    def after_steps(matrices, p, k):
        for matrix in matrices[:k]:
            p = p @ matrix
        return p

    def transposed(matrices, p, k):
        return after_steps([matrix.T for matrix in matrices], p, k)

    def wrong_order(matrices, p, k):
        return after_steps(matrices[:k][::-1], p, k)

    def same_matrix(matrices, p, k):
        return after_steps([matrices[0]] * k, p, k)

    def from_start(matrices, p, k):
        return p @ matrices[k - 1] if k else p

    def power_of_last(matrices, p, k):
        return after_steps([matrices[k - 1]] * k, p, k)

    def index_shifted(matrices, p, k):
        return after_steps(matrices[1:], p, k)

    def every_matrix(matrices, p, k):
        return after_steps(matrices, p, len(matrices))

    three = list(np.array([[[0.9, 0.1], [0.5, 0.5]], [[0.6, 0.4], [0, 1]], [[0.2, 0.8], [0.3, 0.7]]]))
    first = np.array([1.0, 0.0])
    cases = [
        (three, first, 1),
        (three, first, 2),
        (three, first, 0),
        ([W, R, U], np.array([0.5, 0.3, 0.2]), 3),
    ]
    slips = [transposed, wrong_order, same_matrix, from_start, power_of_last, index_shifted, every_matrix]
    return ask.function(after_steps, cases, slips=slips)


def twin():
    def parting(before, after):
        return int(np.argmax(abs(np.subtract(*_curves(before, -1))) > 1e-9))

    def three_failed(before, after):
        found = _at_three(after, 3)
        return _trend(found["twin"], found["own"])

    return {
        "part": ask.prediction(parting, 2, after={"k": 2}, veil="plots"),
        "three": ask.prediction(
            three_failed,
            "less",
            before={"k": 3},
            after={"watch": 3},
            show=lambda before, after: _at_three(after, 3),
        ),
        "last": ask.prediction(
            lambda before, after: _at_three(after, 3)["own"],
            0.024,
            before={"k": 3, "watch": 3},
            after={"start": "S4"},
            tolerance=0.02,
            show=lambda before, after: _at_three(after, 3),
        ),
    }


def late_start():
    slips = {
        "first-months": (A @ B)[2, 4],
        "wrong-order": (C @ B)[2, 4],
        "all-months": (A @ B @ C)[2, 4],
        "power-of-last": (C @ C)[2, 4],
        "one-month": C[2, 4],
    }
    return {"lost": ask.number((B @ C)[2, 4], unit="probability", slips=slips)}


def wear():
    def gaps(position):
        return np.subtract(*_curves(position, -1))

    def course(before, after):
        gap = gaps(before)
        return "grows" if gap.argmax() == len(gap) - 1 else "closes" if gap[-1] < 0.9 * gap.max() else "stays"

    def against_weather(before, after):
        return _trend((A @ B @ C)[0, -1], _at_three(after, -1)["own"])

    return {
        "gap": ask.prediction(
            course,
            "closes",
            after={"k": 5},
            veil="plots",
            show=lambda before, after: {"step": int(gaps(before).argmax()), "widest": gaps(before).max()},
        ),
        "harsh": ask.prediction(
            against_weather,
            "more",
            before={"k": 3},
            after={"wear": 1},
            show=lambda before, after: _at_three(after, -1),
        ),
        "new": ask.prediction(
            lambda before, after: _trend(0, gaps(after)[3]), "same", before={"k": 3}, after={"wear": 0}
        ),
    }


def drill_model():
    def drill(shift=0, snap=0.2, grind=0.8 * 0.5):
        def matrix_of_step(k):
            blunts = (k + shift) / (k + shift + 4)
            return [[1 - blunts, blunts, 0], [grind, 1 - grind - snap, snap], [0, 0, 1]]

        return ml.InhomogeneousChain([matrix_of_step(k) for k in (1, 2, 3)], [SHARP, BLUNT, SNAPPED])

    rest = "\nblunt -> sharp: 0.4\nblunt -> snapped: 0.2"
    return {
        "drill": ask.model(
            drill(),
            slips={"half-of-all": drill(grind=0.5)},
            wrong={
                "sharp -> blunt: (k-1)/(k+3)" + rest: "step-shifted",
                "sharp -> blunt: k/(k+4)\nblunt -> snapped: 0.2": "missing",
            },
        ),
        "snapped": ask.number(
            drill().distribution(3, SHARP)[SNAPPED],
            unit="probability",
            slips={
                "same-matrix": drill().at(1).distribution(3, SHARP)[SNAPPED],
                "index-shifted": drill(shift=1).distribution(3, SHARP)[SNAPPED],
                "step-too-few": drill().distribution(2, SHARP)[SNAPPED],
                "half-of-all": drill(grind=0.5).distribution(3, SHARP)[SNAPPED],
            },
        ),
    }


def lamp_life():
    alight = np.cumprod([1, 0.9, 0.8, 0.5])
    return {
        "lasts": ask.number(
            alight[3],
            unit="probability",
            slips={"same-matrix": 0.9**3, "added-risks": 1 - 0.1 - 0.2 - 0.5, "third-year": 0.5},
        ),
        "life": ask.number(
            alight.sum(),
            unit="years",
            slips={"no-moment-zero": alight[1:].sum(), "single-years": 1 + 0.9 + 0.8 + 0.5},
        ),
    }


def orders():
    def end(position, *order):
        """The distribution after the steps at these places: 0 is work, 1 the tune-up and 2 the repair."""
        chains = list(position.model.values())
        chain = ml.InhomogeneousChain([chains[i].matrix.to_numpy() for i in order], chains[0].states)
        return chain.distribution(3, position["start"]).to_numpy()

    def gap(position):
        return end(position, 0, 2, 1)[0] - end(position, 0, 1, 2)[0]

    def alike(before, after):
        pairs = {
            "first": [(0, 1, 2), (0, 2, 1)],
            "middle": [(1, 0, 2), (2, 0, 1)],
            "last": [(1, 2, 0), (2, 1, 0)],
        }
        return min(
            pairs, key=lambda name: abs(end(before, *pairs[name][0]) - end(before, *pairs[name][1])).sum()
        )

    return {
        "alike": ask.prediction(alike, "last", veil="plots"),
        "broken": ask.prediction(
            lambda before, after: end(after, 2, 1, 0)[0], 0.432, after={"start": BROKEN}, tolerance=0.02
        ),
        "perfect": ask.prediction(
            lambda before, after: _trend(gap(before), gap(after)) if gap(after) > 1e-9 else "none",
            "more",
            after={"tuning": 1, "repairing": 1},
            show=lambda before, after: {"old": gap(before), "new": gap(after)},
        ),
    }


def worn_start():
    def row(right, other):
        slips = {
            "wrong-order": other[1],
            "from-good": right[0],
            "averaged": np.linalg.matrix_power((U + R) / 2, 2).T @ W[1],
        }
        return ask.vector(right[1], states=CONDITIONS, slips=slips)

    return {"tuned": row(W @ U @ R, W @ R @ U), "repaired": row(W @ R @ U, W @ U @ R)}


def wrong_cycle():
    def settled(matrix):
        return ml.DiscreteChain(matrix, CONDITIONS).stationary()

    day = ml.DiscreteChain(W @ U @ R, CONDITIONS)
    return {
        "day": ask.matrix(
            W @ U @ R, states=CONDITIONS, slips={"wrong-order": R @ U @ W, "other-crew": W @ R @ U}
        ),
        "balance": ask.equations(
            day, "balance", wrong={"0.16 p1 = 0.4 p2\n0.9 p3 = 0.01 p1 + 0.05 p2": "no-normalisation"}
        ),
        "mornings": ask.vector(
            day.stationary(),
            slips={
                "other-crew": settled(W @ R @ U),
                "averaged": settled((W + U + R) / 3),
                "one-step-for-ever": settled(W),
            },
        ),
    }


def last_state():
    def last_state(matrices, start, rng):
        state = start
        for matrix in matrices:
            state = rng.choice(len(matrix), p=matrix[state])
        return state

    def same_matrix(matrices, start, rng):
        return last_state([matrices[0]] * len(matrices), start, rng)

    def row_of_start(matrices, start, rng):
        return last_state(matrices[-1:], start, rng)

    def wrong_order(matrices, start, rng):
        return last_state(matrices[::-1], start, rng)

    two = list(np.array([[[0.1, 0.9], [0.6, 0.4]], [[0.1, 0.9], [0.9, 0.1]]]))
    three = list(np.array([[[0.1, 0.9], [0.8, 0.2]], [[1, 0], [0.7, 0.3]]]))
    cases = [(three, 0), (two, 1), ([R, U], 2)]
    return ask.function(last_state, cases, slips=[same_matrix, row_of_start, wrong_order])


def mistakes():
    return ask.choice(["carried", "product"])


def review():
    return {
        "commute": ask.formula("b*c/a", ["a", "b", "c"], slips={"ratio-inverted": "a*c/b"}),
        "plants": ask.choice("same"),
    }
