"""The model is from B. P. Zelentsov, "Method of relative frequencies for probabilistic systems modeling"."""

import math

import markovlab as ml


def stay(v, alpha, beta):
    if min(v.lam, v.tau, v.mu) <= 0:
        raise ml.MarkovError("lam, tau and mu must all be above 0. Correct them.")
    q, fails = math.exp(-v.lam * v.tau), -math.expm1(-v.lam * v.tau)
    passages = [
        [0, 0, q, fails, 0],
        [0, 0, 0, 1, 0],
        [1 - alpha, 0, 0, 0, alpha],
        [0, beta, 0, 0, 1 - beta],
        [1, 0, 0, 0, 0],
    ]
    return ml.DiscreteChain(passages).stay(["S1", "S2", "S3", "S4"], "S1")


def working_time(v):
    """In one period that begins with the line working."""
    return -math.expm1(-v.lam * v.tau) / v.lam


def answers(v, n, works, repair):
    working, cycle = n["S1"] * works, (n["S1"] + n["S2"]) * v.tau + repair
    return {"checks": n["S3"] + n["S4"], "working": working, "utilisation": working / cycle}


def solve(v):
    return answers(v, stay(v, v.alpha, v.beta).visits, working_time(v), 1 / v.mu)


def slips(v):
    n = stay(v, v.alpha, v.beta).visits
    return {
        "whole-period": answers(v, n, v.tau, 1 / v.mu),
        "no-repair-time": answers(v, n, working_time(v), 0),
        "errors-swapped": answers(v, stay(v, v.beta, v.alpha).visits, working_time(v), 1 / v.mu),
    }


def more_slips(v):
    s = stay(v, v.alpha, v.beta)
    shares = s.model.stationary()[s.visit_matrix.index]
    return {
        "start-not-counted": {"working": (s.visits["S1"] - 1) * working_time(v)},
        "stationary-entry": answers(v, shares @ s.visit_matrix / shares.sum(), working_time(v), 1 / v.mu),
    }


def steps(v, lang):
    line, works = stay(v, v.alpha, v.beta), working_time(v)
    theta = {("S1", "S1"): works, ("S1", "S2"): v.tau - works, ("S2", "S2"): v.tau}
    return {
        "q": math.exp(-v.lam * v.tau),
        "theta11": works,
        "theta12": v.tau - works,
        "stay": ml.explain.stay(line, theta=theta, lang=lang),
        "cycle": line.accumulate(theta).sum() + 1 / v.mu,
    }


def draw(dice):
    lam, tau = dice.number(0.01, 0.1, 0.01), dice.choice([4, 5, 6, 8, 10, 12, 15, 20, 24])
    alpha, beta = dice.number(0.02, 0.1, 0.02), dice.number(0.1, 0.4, 0.05)
    if 0.275 <= lam * tau <= 1:  # Frequent failures, so that 1 - q keeps its digits.
        return {
            "lam": lam,
            "tau": tau,
            "alpha": alpha,
            "beta": beta,
            "mu": dice.choice([0.1, 0.2, 0.25, 0.5]),
        }
    return None
