"""The method of trajectories and the model are those of Kopp, Zamoryonov, Objerin and Larin."""

import markovlab as ml


def process(v, repair):
    """What follows a stop doesn't change the stay, so S2 and S3 absorb."""
    return ml.SemiMarkovProcess.from_clocks(
        {
            "S0": {"S1": ml.Exponential(v.lam1), "S3": ml.Exponential(v.lam2)},
            "S1": {"S0": repair, "S2": ml.Exponential(v.nu)},
        }
    )


def stay(v, repair=None):
    return process(v, repair or ml.Erlang(2, v.mu)).stay(["S0", "S1"], "S0")


def answers(s):
    method = s.by_trajectories()
    return {
        "spent": s.model.matrix.loc["S1", "S2"],
        "trajectory": method.hits["S1"],
        "factor": method.factors["S1"],
        "mean": method.mean,
    }


def solve(v):
    return answers(stay(v))


def slips(v):
    s = stay(v)
    m, jumps = s.holding_times, s.model.matrix
    return {
        "exponential-repair": answers(stay(v, ml.Exponential(v.mu / 2))),
        "complement": {"spent": jumps.loc["S1", "S0"], "trajectory": jumps.loc["S0", "S3"]},
        "all-stays": {"factor": s.visits["S1"]},
        "no-returns": {"factor": 1, "mean": m["S0"] + jumps.loc["S0", "S1"] * m["S1"]},
    }


def more_slips(v):
    s = stay(v)
    n, m = s.visits, s.holding_times
    return {"own-law": {"mean": n["S0"] * m["S0"] + n["S1"] * 2 / v.mu}}


def steps(v, lang):
    s = stay(v)
    return {
        "repaired": s.model.matrix.loc["S1", "S0"],
        "m1": s.holding_times["S1"],
        "steps": ml.explain.trajectories(s, lang=lang),
    }


def draw(dice):
    lam1, lam2 = dice.number(0.1, 0.4, 0.05), dice.number(0.02, 0.08, 0.01)
    mu, nu = dice.number(1, 5, 0.5), dice.number(0.5, 3, 0.25)
    return {"lam1": lam1, "lam2": lam2, "mu": mu, "nu": nu} if 0.375 <= nu / mu <= 1.25 else None
