import math

import markovlab as ml


def process(v):
    return ml.SemiMarkovProcess.from_clocks(
        {
            "S1": {"S2": ml.Fixed(v.period), "S3": ml.Exponential(v.lam)},
            "S2": {"S1": ml.Fixed(v.service)},
            "S3": {"S1": ml.Exponential(1 / v.repair)},
        }
    )


def solve(v):
    model = process(v)
    return {
        "failure": model.matrix.loc["S1", "S3"],
        "run": model.holding_times()["S1"],
        "availability": model.stationary()["S1"],
    }


def slips(v):
    failure = 1 - math.exp(-v.lam * v.period)
    run = failure / v.lam
    shorter, stop = min(v.period, 1 / v.lam), (1 - failure) * v.service + failure * v.repair
    return {
        "complement": {"failure": 1 - failure},
        "jumps-for-time": {"availability": 1 / 2},
        "shorter-mean": {"run": shorter, "availability": shorter / (shorter + stop)},
        "stops-added": {"availability": run / (run + v.service + v.repair)},
    }


def more_slips(v):
    def answers(failure, run):
        stop = (1 - failure) * v.service + failure * v.repair
        return {"failure": failure, "run": run, "availability": run / (run + stop)}

    both = v.lam + 1 / v.period
    return {
        "raced-means": answers(v.lam / both, 1 / both),
        "own-law": answers(1 - math.exp(-v.lam * v.period), max(v.period, 1 / v.lam)),
    }


def steps(v, lang):
    return {"steps": ml.explain.stationary(process(v), lang=lang)}


def draw(dice):
    lam, period = dice.number(0.004, 0.02, 0.001), dice.number(30, 150, 10)
    if 0.325 <= lam * period <= 1.5:  # Frequent failures, so that 1 - exp(-λT) keeps its digits.
        return {"lam": lam, "period": period, "service": dice.number(2, 6), "repair": dice.number(10, 30, 2)}
    return None
