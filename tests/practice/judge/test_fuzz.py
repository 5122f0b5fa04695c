"""Seeded nonsense for the parser and the judges that read with it, under a cap on time and memory.

For a longer run: python tests/practice/judge/test_fuzz.py SEED COUNT
"""

import random
import subprocess
import sys
import time
import warnings

import pytest

MOST_SECONDS, MOST_BYTES = 3, 2 * 2**30  # of CPU for one text; of address space
PIECES = [
    *"0123456789" * 2,
    *"+-*/^()[]{}.,;=%!'_ \n\\$&|:#~≈·×½²⁻₁λμπе√∞Σ٣\0\ud800",
    *[
        "p1",
        "p2",
        "p3",
        "p_up",
        "p1'",
        "dp1/dt",
        "(t)",
        "(k+1)",
        "lam",
        "mu",
        "t",
        "k",
        "e",
        "pi",
        "exp(",
        "ln(",
        "lg(",
        "sin(",
        "sqrt(",
        "abs(",
        "min",
        "/h",
        "10^",
        "9^9",
        "e999",
    ],
    *[
        r"\frac",
        r"\frac{",
        r"\dot",
        r"\sum",
        r"\left(",
        r"\text{",
        r"\sqrt[",
        r"np.float64(",
        r"Fraction(",
        r"1,000",
        r"0.333",
        r"e-999",
        r"999!",
        r"**",
        r"//",
        r"...",
    ],
]
SEEDS = [
    "p1 = 8/49 ≈ 0,163",
    "1,5·10^-13 min",
    r"\frac{\mu}{\lambda+\mu} + \frac{\lambda}{\lambda+\mu} e^{-(\lambda+\mu)t}",
    "0.333 + 0.667 exp(-3t)",
    "5p1 = 4p2 + 7p3\np2/p1 = 0.222\np1 + p2 + p3 = 1",
    "a = 2\ndp1/dt = -5p1 + 4p2 + 7p3; p2' = a p1 - 9p2",
    "p(1) = (0.8; 0.2)\np(2) = (0.82; 0.18)",
]


def nonsense(dice):
    def soup(most):
        return "".join(dice.choices(PIECES, k=dice.randint(1, most)))

    way = dice.random()
    if way < 0.25:
        return soup(8)
    if way < 0.35:  # long and regular, as makes a pattern or a number explode
        before, after, count = (
            soup(3),
            soup(2) * dice.randint(0, 1),
            dice.choice([5, 25, 120, 330, 990, 9000]),
        )
        return dice.choice(["", "p1 = ", "1"]) + before * count + soup(2) + after * count
    text = dice.choice(SEEDS)
    for _ in range(dice.randint(1, 3)):
        at = dice.randint(0, len(text))
        text = text[:at] + soup(2) * dice.randint(0, 1) + text[at + dice.randint(0, 4) :]
    return text


def run(seed, count):
    import markovlab as ml
    from markovlab.practice._answer_help import preview
    from markovlab.practice.judge._equations import equations_question
    from markovlab.practice.judge._formulas import formula_question
    from markovlab.practice.judge._judge import mark
    from markovlab.practice.judge._steps import steps_question
    from markovlab.wording._parser import parse_equation, parse_formula
    from markovlab.wording._typed_numbers import parse_number, parse_quantity

    questions = [
        ml.exercise("car-wash", 9)._questions["wait"],
        formula_question("mu/(lam+mu) + lam/(lam+mu)*exp(-(lam+mu)*t)"),
        equations_question(ml.ContinuousChain([[0, 2, 3], [4, 0, 5], [7, 0, 0]], ["up", "b", "c"])),
        steps_question(ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]]), "S1"),
    ]
    readers = [parse_number, parse_quantity, parse_equation, lambda text: parse_formula(text).latex]
    readers += [lambda text: parse_formula(text).sympy()]
    parse_formula("x").sympy()
    warnings.simplefilter("error")
    dice = random.Random(seed)
    for _ in range(count):
        text, begin = nonsense(dice), time.process_time()
        try:
            for read in readers:
                try:  # noqa: SIM105
                    read(text)
                except ml.MarkovError:
                    pass
            for question in questions:  # a judge raises nothing at all
                assert len(mark(question, text, dice.choice(["en", "ru"]), {"queue": text}).message) < 2000
                preview(question, text, "en")
            assert time.process_time() - begin < MOST_SECONDS
        except Exception as error:  # noqa: BLE001 (any other is the finding)
            print(ascii(text[:120]), len(text), ascii(error)[:200], flush=True)


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_nothing_but_markov_error_comes_out():
    done = subprocess.run([sys.executable, __file__, "1", "1000"], capture_output=True, text=True)
    assert (done.stdout, done.stderr, done.returncode) == ("", "", 0)


if __name__ == "__main__":
    import os
    import resource

    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each thread would take address space
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (60 + int(sys.argv[2]) // 20,) * 2)
    run(int(sys.argv[1]), int(sys.argv[2]))
