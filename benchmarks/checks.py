"""Kernel time of a warm check of each kind, beside one redraw of a lab.

    python benchmarks/checks.py

The redraw is the median, over the labs of the notebooks on chains, equations and queues, of a move of a lab's
first control. Each check is of work that has not been seen before, right and wrong, on a model of four
states; a row gives the medians in CPU time. The target is two redraws.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any

import numpy as np
import sympy
from redraw import NOTEBOOKS, milliseconds, running, values

import markovlab as ml
from markovlab.practice.judge._arrays import matrix_question, vector_question
from markovlab.practice.judge._choice import choice_question
from markovlab.practice.judge._classes import classes_question
from markovlab.practice.judge._formulas import formula_question
from markovlab.practice.judge._function import function_question
from markovlab.practice.judge._judge import key_text, mark
from markovlab.wording import _parser

REPEATS, TARGET = 9, 2


def redraw() -> float:
    moves = []
    for path in (path for path in NOTEBOOKS if path.name[:2] in ("01", "03", "05")):
        with running(path) as shown:
            for lab in shown.labs.values():
                name = next(iter(lab.controls))
                moves.append(median(milliseconds(lab.set, **{name: x}) for x in values(lab.controls[name])))
    return median(moves)


def cases() -> Iterator[tuple[str, Callable[[Any], Any], Any, Any]]:
    """A name, the check, a right answer and a wrong one."""
    p = np.array([[0.5, 0.3, 0.2, 0], [0.1, 0.6, 0.2, 0.1], [0, 0.3, 0.3, 0.4], [0.7, 0, 0.1, 0.2]])
    chain, queue = ml.DiscreteChain(p), ml.BirthDeath([2, 2, 2], [3, 6, 6], states=list("ABCD"))
    lam, mu = sympy.symbols("lam mu", positive=True)
    crew = ml.ContinuousChain([[0, 3 * lam, 0, 0], [mu, 0, 2 * lam, 0], [0, mu, 0, lam], [0, 0, mu, 0]])
    wash = ml.exercise("car-wash", 9)
    yield "number", lambda x: wash.check(queue=1.846, wait=x)["wait"], f"{wash.answers['wait']} min", "5.992"
    for name, question, old, new in [
        ("vector", vector_question(p[1]), "0.6", "0.5"),
        ("matrix", matrix_question(p), "0.6", "0.5"),
        ("classes", classes_question(chain), "S3,", "S3} open {"),
        ("choice", choice_question(["a rate", "a probability"], 2), "2", "1"),
        ("formula", formula_question("mu/(lam+mu) + lam/(lam+mu)*exp(-(lam+mu)*t)"), "-(lam+mu)", "-mu"),
    ]:
        yield name, partial(mark, question), key_text(question), key_text(question).replace(old, new)
    power = function_question(lambda P, k: np.linalg.matrix_power(P, k), [(p, k) for k in range(1, 6)])
    yield "function", partial(mark, power), lambda P, k: np.linalg.matrix_power(P, k), lambda P, k: P**k
    arrows = "w -> x: 2\nx -> y: 2\ny -> z: 2\nx -> w: 3\ny -> x: 6\nz -> y: 6"
    yield "`ml.check.model`", lambda x: ml.check.model(x, queue), arrows, arrows.replace("3", "1/3")
    balance = "2p1 = 3p2\n5p2 = 2p1 + 6p3\n8p3 = 2p2 + 6p4\np1 + p2 + p3 + p4 = 1"
    yield "`ml.check.equations`", lambda x: ml.check.equations(x, queue), balance, balance.replace("8", "6")
    moving = "p1' = -3λp1 + μp2\np2' = 3λp1 - (2λ+μ)p2 + μp3\np3' = 2λp2 - (λ+μ)p3 + μp4\np4' = λp3 - μp4"
    yield "the same in symbols", lambda x: ml.check.equations(x, crew), moving, moving.replace("(2λ", "(λ")
    rows = "\n".join("; ".join(f"{x:.4f}" for x in np.linalg.matrix_power(p, k)[0]) for k in range(1, 5))
    yield "`ml.check.steps`", lambda x: ml.check.steps(x, chain, "S1"), rows, rows.replace("0.3900", "0.3800")


def main() -> int:
    baseline, missed = redraw(), 0
    print(
        f"One redraw takes {baseline:.1f} ms.\n\n| Check | Right, ms | Wrong, ms | Redraws "
        "|\n|---|---|---|---|"
    )
    for name, check, right, wrong in cases():
        assert check(right).right and not check(wrong).right, name
        times = [
            median(_parser._parsed.cache_clear() or milliseconds(check, work) for _ in range(REPEATS))
            for work in (right, wrong)
        ]
        met = max(times) <= TARGET * baseline
        missed += not met
        print(
            f"| {name} | {times[0]:.1f} | {times[1]:.1f} | "
            f"{max(times) / baseline:.2f}{', missed' * (not met)} |"
        )
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
