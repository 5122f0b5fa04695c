import numpy as np

import markovlab as ml

STATES = ["S1", "S2"]


def counts(v):
    """By Monday's, Tuesday's and Wednesday's state."""
    found = np.array([[[v.n111, v.n112], [v.n121, v.n122]], [[v.n211, v.n212], [v.n221, v.n222]]])
    if any(n.denominator != 1 or not 1 <= n <= 10_000 for n in found.flat):
        raise ml.MarkovError("the counts must be whole numbers from 1 to 10,000. Correct them.")
    return found


def records(v):
    return [[STATES[i] for i in run] for run, n in np.ndenumerate(counts(v)) for _ in range(int(n))]


def expected(table):
    return np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()


def part(table, divisor=expected):
    return ((table - expected(table)) ** 2 / divisor(table)).sum()


def by_rows(pairs):
    return pairs / pairs.sum(axis=1, keepdims=True)


def show(v):
    return {"total": counts(v).sum(), "second_part": part(counts(v)[:, 1])}


def solve(v):
    n, test = counts(v), ml.markov_test(records(v), STATES)
    return {
        "matrix": by_rows(n.sum(axis=0) + n.sum(axis=2)),
        "expected": expected(n[:, 0]),
        "statistic": test.statistic,
        "freedom": test.dof,
        "verdict": 1 if test.pvalue < 0.05 else 2,
    }


def slips(v):
    n = counts(v)
    first, second, pairs = n[:, 0], n[:, 1], n.sum(axis=0) + n.sum(axis=2)
    return {
        "of-all-pairs": {"matrix": pairs / pairs.sum()},
        "even-spread": {"expected": np.full((2, 2), first.sum() / 4)},
        "one-table": {"statistic": part(first)},
        "by-observed": {"statistic": part(first, np.array) + part(second, np.array)},
        "one-freedom": {"freedom": 1},
        "all-cells": {"freedom": 7},
        "wrong-side": {"verdict": 3 - solve(v)["verdict"]},
        "proved": {"verdict": 3},
    }


def steps(v, lang):
    n = counts(v)
    return {
        "pairs": n.sum(axis=0) + n.sum(axis=2),
        "test": ml.explain.markov_test(records(v), STATES, lang=lang),
    }


def draw(dice):
    drawn, statistic = {}, 0
    for j, low in ((1, 0.6), (2, 0.2)):
        rows, share = [dice.number(20, 80, 10) for _ in range(2)], dice.number(low, low + 0.2, 0.1)
        shift, means = dice.number(1, 6), np.outer(rows, [share, 1 - share])
        table = means + shift * np.array([[1, -1], [-1, 1]])
        if min(means.min(), table.min()) < 5 or rows[0] == rows[1]:
            return None
        drawn |= {f"n{i + 1}{j}{k + 1}": n for (i, k), n in np.ndenumerate(table)}
        statistic += part(table)
    return None if 5 < statistic < 7 else drawn  # The verdict must not hang on rounding.
