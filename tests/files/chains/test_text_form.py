"""Arrows with named rates."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import markovlab as ml
from markovlab.files.chains._reader import read_arrows
from markovlab.files.chains._text_form import Arrow, Value, parse_text

pytestmark = pytest.mark.filterwarnings("error")
lam, mu, p = sympy.symbols("lam mu p", positive=True)


def rows(chain):
    return chain.exact().matrix.to_numpy().tolist()


@pytest.mark.parametrize(
    "text",
    [
        "lam = 0.001\nup -> down: 2*lam\ndown -> up: 1/8",
        "up -> down: 2λ  # either unit fails\ndown -> up: 1/T\n\nlam = 1e-3\nT = 8",
        "λ = 0,001; μ = 1/8\nup → down: 2λ; down → up: μ",
        "lam = 1/mttf\nmttf = 1000 h\nup => down = 2 * lam\ndown --> up = 0.125/h",
        "kind: continuous\nstates: up, down\ndown -> up: ⅛\nup -> down: 1/500",
        "up->down:0.002, down->up:0.125",
        "1. up -> down: 0.002\n2. down -> up: 0.125",
        "- up -> down: λ = 0.002\n- down -> up: μ = 62.5λ",
        "up -> down with rate 0.002\ndown -> up at rate 0.125",
        "q(up -> down) = 0.002\nq(down -> up) = 0.125",
        "up -> down: 0.002 per hour\ndown -> up: 0.125 1/h",
        "transition,rate\nup->down,0.002\ndown->up,0.125",
        '"up" -> "down": \\frac{1}{500}\ndown -> up: 1/8  # the mean repair time is 8 hours',
    ],
)
def test_spellings(text):
    chain = ml.read_chain(text, kind="continuous")
    assert (chain.states, chain.arithmetic) == (("up", "down"), "float")
    assert rows(chain) == [[F(-1, 500), F(1, 500)], [F(1, 8), F(-1, 8)]]


def test_a_name_with_no_value_stays_a_symbol():
    chain = ml.read_chain("up -> down: 2*lam\ndown -> up: mu + λ/10")
    assert (chain.kind, rows(chain)[1][0].expand()) == ("continuous", mu + lam / 10)
    assert sympy.simplify(chain.stationary()["down"] - 20 * lam / (21 * lam + 10 * mu)) == 0
    walk = ml.read_chain("q = 1 - p\na -> b: q\nb -> a: 0.5", kind="discrete")
    assert rows(walk) == [[p, 1 - p], [F(1, 2), F(1, 2)]]


def test_a_value_that_is_never_used_is_named():
    with pytest.warns(UserWarning, match='line 1: "rate1 = 2"'):
        assert ml.read_chain("rate1 = 2\na -> b: rate2\nb -> a: 3").arithmetic == "symbolic"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = b\nb = 2*a\nx -> y: a", "depends on itself"),
        ("a = 1\na = 2\nx -> y: a", "line 2 gives .a. a second value"),
        ("x -> y: 1\ny -> x", "line 2.*not an arrow with one value"),
        ("x -> y -> z: 1\nz -> x: 2", "line 1.*not an arrow"),
        ("x <-> y: 1\ny -> z: 2", "line 1.*not an arrow"),
        ("x <- y: 1\nx -> y: 2", "line 1.*not an arrow"),
        ("x -> y: 1, z: 2\ny -> x: 2", "line 1 seems to lead"),
        ("x -> y, z: 1\ny -> x: 2", "line 1 seems to lead"),
        ("fail: x -> y: 1\nmend: y -> x: 2", "line 1 seems to lead"),
        ("x -> y 2 * 3\ny -> x 2", "line 1 seems to lead"),
        ("S 1 -> S 2\nS 2 -> S 1: 2", "line 1 seems to lead"),
        ("x -> y: 1\nx -> y: 2", "line 2 repeats"),
        ("x -> y: 1/8,760\ny -> x: 2", "line 1.*8,760"),
        ("x -> y: 2/h\ny -> x: 3/day", "days, beside hours"),
        ("x -> y: 1000 h\ny -> x: 3", "is a time"),
        ("x -> y: about 3\ny -> x: 3", "line 1"),
        ("x -> y: 3 failures\ny -> x: 3", "line 1"),
        ("a = 3\nx -> y: 2 - a", "negative"),
        ("states: x, y\nx -> z: 1", '"z" is not among'),
        ("x -> y: __import__('os')", "line 1"),
        ("x -> y: (a + b + c)^900", "power above"),
        (
            "a0 = t\n" + "".join(f"a{k + 1} = a{k}*(a{k} + 1)\n" for k in range(40)) + "x -> y: a40",
            "too long",
        ),
    ],
)
def test_faults(text, message):
    with pytest.raises(ml.MarkovError, match=message):
        ml.read_chain(text, kind="continuous")


@pytest.mark.parametrize(
    "model",
    [
        ml.ContinuousChain(
            [[0, 2 * lam, 0], [mu, 0, lam**2 / (1 + mu)], [0, F(1, 3), 0]], [2, "a: b", (0, 1)]
        ),
        ml.ContinuousChain([[0, 1 / sympy.Symbol("h", positive=True)], [sympy.exp(-lam), 0]]),
        ml.DiscreteChain([[1 - p, p], [1, 0]], ["x -> y", "# z"]),
        ml.DiscreteChain([[F(1, 7), F(6, 7)], [0, 1]], ["A", "a"]),
        ml.DiscreteChain([[0, 0.1 + 0.2, 0.7], ["1/3", "1/3", "1/3"], [0, 0, 1]]),
        ml.ContinuousChain([[0, 0], [0, 0]], ["states", "kind"]),
        ml.BirthDeath([0.5] * 250, [1.25] * 250),
    ],
    ids=range(7),
)
def test_what_is_written_reads_back(model, tmp_path):
    copy = ml.read_chain(ml.write_chain(model, tmp_path / "chain.txt"))
    assert (copy.kind, copy.states, copy.arithmetic) == (model.kind, model.states, model.arithmetic)
    assert copy.matrix.equals(model.matrix)


def test_the_written_form(tmp_path):
    path = ml.write_chain(
        ml.ContinuousChain([[0, 2 * lam], [F(1, 8), 0]], ["up", "down"]), tmp_path / "a.txt"
    )
    assert path.read_text() == "kind: continuous\nstates: up, down\nup -> down: 2*lam\ndown -> up: 1/8\n"


@pytest.mark.parametrize("rate", [sympy.Symbol("a b"), lam + sympy.Symbol("λ"), sympy.Function("f")(lam)])
def test_a_formula_that_would_change_is_not_written(rate, tmp_path):
    with pytest.raises(ml.MarkovError, match="would not read back"):
        ml.write_chain(ml.ContinuousChain([[0, rate], [1, 0]]), tmp_path / "a.txt")


PIECES = ["a", "b c", " -> ", "→", ":", " = ", "1/2", "; ", ", ", " # x", '"', "\n", "\r\n", "states: ", " "]


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
def test_parsed_text_prints_as_it_was_typed(text):
    assert str(parse_text(text)) == text


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    st.text(min_size=1, max_size=5), st.lists(st.sampled_from(PIECES), min_size=1, max_size=4).map("".join)
)
def test_an_edit_changes_one_line(source, target):
    text = parse_text("# pump\nlam=1 ;mu=2   # guessed\na->b:lam")
    text.lines[1] = replace(text.lines[1], formula="3")
    text.lines.append(Arrow(source, target, "2*mu", comment="new"))
    assert str(text).startswith("# pump\nlam = 3;mu=2   # guessed\na->b:lam\n")
    assert parse_text(str(text)).lines == text.lines
    assert text.lines[2] == Value("mu", "2", comment="guessed")


def test_values_that_make_no_chain_can_still_be_had():
    assert read_arrows("0.5 0.7; 0 1/3", "discrete") == (
        None,
        2,
        {(0, 0): F(1, 2), (0, 1): F(7, 10), (1, 1): F(1, 3)},
        True,
    )
    assert read_arrows("a -> a: lam", "continuous") == (["a"], 1, {(0, 0): lam}, False)
