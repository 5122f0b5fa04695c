import json
import random
from fractions import Fraction as F

import numpy as np
import pytest
import sympy

import markovlab as ml
from markovlab.practice.judge._equations import equations_question
from markovlab.practice.judge._judge import key_text, mark

lam, mu = sympy.symbols("lam mu", positive=True)
TOOL = ml.ContinuousChain([[0, 2, 3], [4, 0, 5], [7, 0, 0]], ["cut", "set", "idle"])
PAIR = ml.ContinuousChain([[0, 2 * lam, 0], [mu, 0, lam], [0, mu, 0]])
CAR = ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]], ["up", "down"])
THIRDS = ml.ContinuousChain([[0, F(1, 3), F(1, 7)], [F(2, 3), 0, F(1, 6)], [F(5, 7), F(1, 9), 0]])
QUEUE = ml.BirthDeath([2, 2, 2], [3, 6, 6])
RARE = ml.BirthDeath([2e-6, 1e-6], [0.125, 0.125], ["two", "one", "none"])
SPARE = ml.DiscreteChain([[0, 0.6, 0.4, 0], [0.6, 0, 0, 0.4], [1, 0, 0, 0], [1, 0, 0, 0]])
AGEING = ml.InhomogeneousContinuousChain(lambda t: [[0, 2 * t], [3, 0]])
SUM = "\np1 + p2 + p3 = 1"


def judged(text, model, **options):
    return mark(json.loads(json.dumps(equations_question(model, **options))), text)


@pytest.mark.parametrize(
    ("model", "text"),
    [
        (TOOL, "5p1 = 4p2 + 7p3\n9p2 = 2p1" + SUM),
        (TOOL, "0 = -(2+3)·π₁ + 4·π₂ + 7·π₃; 2pi1 - 9pi2 = 0; 7 p_idle = 3 p_cut + 5 P(set); Σp = 1"),
        (TOOL, "p2/p1 = 2/9, p3 = (3p1 + 5p2)/7, p1 = 1 - p2 - p3"),
        (TOOL, r"\begin{cases} 9p_2 &= 2p_1, \\ 7p_3 &= 3p_1 + 5p_{2}, \\ \sum_i p_i = 1. \end{cases}"),
        (TOOL, "1) (λ12 + λ13) p1 = λ21 p2 + λ31 p3\n2) p2 = 0.222 p1  # rounded\n3) p1 + ... + p3 = 1"),
        (TOOL, "5p1=4p2+7p3,9p2=2p1,p1+p2+p3=1"),
        (TOOL, "a = 2\n9p2 = a p1\n7(1 - p1 - p2) = 3p1 + 5p2" + SUM),
        (TOOL, "dp1/dt = -5p1 + 4p2 + 7p3\np2'(t) = 2p1(t) - 9p2(t)\n\\dot p_3 = 3p1+5p2-7p3\np1(0) = 1"),
        (TOOL, "p1' = 7 - 12p1 - 3p2\np2' + 9p2 = 2p1" + SUM),
        (TOOL, "p1' = -5p1 + 4p2 + 7p3 = 0\np2' = 2p1 - 9p2 = 0" + SUM),
        (PAIR, "2λp1 = μp2\nlam*p2 = mu*p3" + SUM),
        (PAIR, "p1' = -2λp1 + μp2\np2' = 2λp1 - (λ+μ)p2 + μp3\np3' = λp2 - μp3"),
        (PAIR, "p1 = 1/(1 + 2λ/μ + 2λ²/μ²)\np2 = (2λ/μ) p1\np3 = (λ/μ) p2"),
        (CAR, "p1 = 0,8p1 + 0,9p2\np_up + p_down = 1"),
        (CAR, "p1(k+1) = 0.8p1(k) + 0.9p2(k)\np2(k) = 0.2p1(k-1) + 0.1p2(k-1)"),
        (THIRDS, "0.476p1 = 0.667p2 + 0.714p3\n0.83p2 = 0.33p1 + 0.11p3" + SUM),
        (THIRDS, "10/21p1 = 2/3p2 + 5/7 p3\n5/6 p2 = p1/3 + p3/9" + SUM),
        (QUEUE, "2p0 = 3p1\n2p1 = 6p2\n2p2 = 6p3\np0+p1+p2+p3 = 1"),
        (QUEUE, "2p1 = 3p2\n2p2 = 6p3\n2p3 = 6p4\np1+p2+p3+p4 = 1"),
        (RARE, "2e-6 p1 = 0.125 p2\n0.125001 p2 = 2e-6 p1 + 0.125 p3" + SUM),
        (AGEING, "p1' = -2t p1 + 3p2\np1 + p2 = 1"),
        (ml.ContinuousChain([[0, 1, 1], [0, 0, 0], [0, 0, 0]]), "2p1 = 0" + SUM),
    ],
)
def test_any_equivalent_form_is_right(model, text):
    assert repr(judged(text, model)) == "✓ Right."


@pytest.mark.parametrize(
    ("model", "text", "words"),
    [
        (TOOL, "9p2 = 2p1\n5p1 = 4p2 + 6p3", ["Line 2", '"6p3"', 'from "idle" to "cut"']),
        (TOOL, "5p1 = 4p2", ['into "cut" from "idle" is missing']),
        (TOOL, "\n\n4p2 = 2p1", ["Line 1", '"4p2"', 'leave "set"']),
        (TOOL, "9p2 = 2p1 + p3", ['"p3"', "no arrow"]),
        (TOOL, "5p1 = 4p2 - 7p3", ['"-7p3"', "sign"]),
        (TOOL, "5p1 = p2/4 + 7p3", ['"p2/4"', "mean time"]),
        (TOOL, "9p2 = 2p3", ['"2p3"', "wrong probability"]),
        (TOOL, "5p1 = 2p2 + 3p3", ["its column"]),
        (TOOL, "2p2 + 3p3 = 4p2 + 7p3", ["Line 1"]),
        (TOOL, "p1 + p2 = 1", ["lacks p3"]),
        (SPARE, "p1 + p2 + p3 = 1", ["lacks p4"]),
        (TOOL, "p1 + p2 + p3 = 0", ["add up to 1"]),
        (TOOL, "p1' = 5p1 + 4p2 + 7p3", ['"5p1"', "sign"]),
        (TOOL, "p1' = -5p1 + 4p2 + 7p3\n9p2 = 2p1", ["Line 2", "at all times"]),
        (TOOL, "9p2 = 2p1\np1 p2 = 1", ["Line 2", "multiplies"]),
        (TOOL, "p1 = 0.49", ['"0.49" is not right']),
        (TOOL, "pQ = 0", ['"pQ"']),
        (TOOL, "9p2 = 2p4", ['"p4"']),
        (TOOL, "9p2 - 2p1", ["not an equation"]),
        (TOOL, "5p1 = 4p2 + 7p3\n9p2 = 2p1\n7p3 = 3p1 + 5p2", ["true", "normalisation"]),
        (TOOL, "9p2 = 2p1\n18p2 = 4p1" + SUM, ["repeat", "1 more", '"cut", "idle"']),
        (TOOL, "p1' = -5p1 + 4p2 + 7p3\np2' = 2p1 - 9p2", ["1 more", '"idle"']),
        (PAIR, "λp1 = μp2", ['"λp1"']),
        (CAR, "p1 = 0.9p2", ["loop"]),
        (CAR, "p1 = 0.8p1 + 0.2p2", ["its column"]),
        (THIRDS, "0.83p2 = 0.34p1 + 0.11p3", ['"0.34p1"']),
        (
            THIRDS,
            ".476p1 = .667p2 + .714p3\n.833p2 = .333p1 + .111p3\n.825p3 = .143p1 + .167p2",
            ["normalisation"],
        ),
        (THIRDS, "0.476p1 = 0.667p2 + 0.714p3\n0.48p1 = 0.67p2 + 0.71p3" + SUM, ["1 more"]),
        (RARE, "0.125001 p2 = 2e-6 p1", ['from "none" is missing']),
        (AGEING, "p1' = -2p1 + 3p2", ['"-2p1"']),
    ],
)
def test_a_wrong_line_is_told_its_term_and_too_few_what_they_lack(model, text, words):
    verdict = judged(text, model)
    assert not verdict.right and all(word in verdict.message for word in words), verdict


def test_symbols_that_have_values_may_be_typed_either_way():
    for text in ("2λp1 = μp2\nλp2 = μp3", "p1 = 3p2\n0.5p2 = μp3"):
        assert judged(text + SUM, PAIR, values={"lam": 0.5, mu: 3}).right
    assert not judged("p1 = 3p2\n0.5p2 = μp3" + SUM, PAIR).right


def test_a_coefficient_may_be_off_by_the_tolerance():
    model = ml.ContinuousChain([[0, 0.4], [1, 0]])
    assert [judged(f"p2 = {x} p1; p1 + p2 = 1", model).right for x in (0.3998, 0.3985)] == [True, False]


def test_the_key_keeps_states_numbered_from_0():
    assert key_text(equations_question(QUEUE)).endswith("p0 + p1 + p2 + p3 = 1")


def test_the_form_may_be_insisted_on():
    moving, still = (key_text(equations_question(TOOL, form)) for form in ("kolmogorov", "balance"))
    assert not judged(moving, TOOL, form="balance").right and not judged(still, TOOL, form="kolmogorov").right


def test_credit_counts_what_is_true_and_new():
    texts = ["p1 = p1", "9p2 = 2p1", "9p2 = 2p1\n9p2 = 2p1", "9p2 = 2p1" + SUM, "9p2 = 2p1\np1 = p3" + SUM]
    assert [3 * judged(text, TOOL).credit for text in texts] == pytest.approx([0, 1, 1, 2, 2])


@pytest.mark.parametrize("form", ["balance", "kolmogorov"])
@pytest.mark.parametrize("model", [TOOL, PAIR, CAR, CAR.exact(), THIRDS, QUEUE, RARE])
def test_the_key_is_right(model, form):
    question = equations_question(model, form)
    assert mark(question, key_text(question)).right


@pytest.mark.parametrize("seed", range(25))
def test_random_combinations_are_enough_exactly_when_they_have_full_rank(seed):
    dice, n = random.Random(seed), 2 + seed % 4
    rates = np.array([[dice.randint(1, 9) * (i != j) for j in range(n)] for i in range(n)])
    rows = np.block([[(rates - np.diag(rates.sum(1))).T, np.zeros((n, 1), int)], [np.ones(n, int), 1]])
    mixed = np.array([[dice.choice([0, 0, 1, -2]) for _ in rows] for _ in range(n + seed % 2)]) @ rows

    def text(rows):
        return "\n".join(
            " + ".join(f"{x}p{i}" for i, x in enumerate(r[:-1], 1)) + f" = {r[-1]}" for r in rows
        )

    model = ml.ContinuousChain(rates)
    assert judged(text(mixed), model).right == (sympy.Matrix(mixed).rank() == n)
    mixed[-1, dice.randrange(n)] += 1
    assert judged(text(mixed), model).message.startswith(f"Line {len(mixed)}:")
