from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import markovlab as ml
from markovlab.engine.models._base import record_of
from markovlab.files.chains._writer import chain_bytes
from markovlab.files.tables._read import Upload
from markovlab.files.tables._write import xlsx_bytes

pytestmark = pytest.mark.filterwarnings("ignore:.*not used.*(Машина|the manual)")
CAR = [[F(4, 5), F(1, 5)], [F(9, 10), F(1, 10)]]
RATES = [[-5, 2, 3], [6, -6, 0], [F(3, 2), 4, F(-11, 2)]]


def exact(chain):
    return chain.exact().matrix.to_numpy().tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0.8,0.2\n0.9,0.1",
        "0,8;0,2\r\n0,9;0,1\r\n",
        '"0,8","0,2"\n"0,9","0,1"',
        "0,8 0,2\n0,9 0,1",
        "0,8, 0,2\n0,9, 0,1",
        "  4/5   1/5\n 9 / 10  1/10\n",
        "80 % 20 %\n90% 10%",
        ".8 .2; .9 .1",
        "0,8 0,2; 0,9 0,1",
        "P = [0.8, 0.2; 0.9, 0.1];",
        "P = [0.8 0.2;\n     0.9 0.1]",
        "[[0.8,0.2],[0.9,0.1]]",
        "[[0.8, 0.2], [0.9, 0.1]]",
        "[[0,8; 0,2]; [0,9; 0,1]]",
        "[\n  [0.8, 0.2],\n  [0.9, 0.1],\n]",
        "[[0.8 0.2]\n [0.9\n  0.1]]",
        "P = np.array([[0.8, 0.2],\n   [0.9, 0.1]])",
        "[[Fraction(4, 5), Fraction(1, 5)], ['9/10', '1/10']]",
        "{{4/5, 1/5}, {9/10, 1/10}}",
        "(0,8 0,2)\n(0,9 0,1)",
        "(0,8; 0,2)\n(0,9; 0,1)",
        "P = ⎛0,8\xa00,2⎞\n    ⎝0,9 0,1⎠",
        "| 0,8 0,2 |\n| 0,9 0,1 |",
        r"$P=\begin{pmatrix} 0{,}8 & \frac{1}{5} \\ 9\cdot 10^{-1} & 0{,}1 \end{pmatrix}$",
        "\\begin{bmatrix}\n0.8 & 0.2 \\\\\n0.9 & 0.1\n\\end{bmatrix}",
        "P=(■(0,8&0,2@0,9&0,1))",
        "The matrix for variant 7 is\n\n0.8 0.2\n0.9 0.1\nFind the limit.",
        "Transition matrix\n0.8 0.2\n0.9 0.1",
        "Task 3\n0.8 0.2\n0.9 0.1\nSee page 12",
        "Variant,7,\n,0.8,0.2\n,0.9,0.1",
        "# saved by numpy\n8.000000000000000444e-01 2.000000000000000111e-01\n9.0e-01 1.0e-01",
    ],
)
def test_matrices_without_labels(text):
    chain = ml.read_chain(text)
    assert (type(chain), chain.states, chain.arithmetic) == (ml.DiscreteChain, ("S1", "S2"), "float")
    assert exact(chain) == CAR


@pytest.mark.parametrize(
    ("text", "states"),
    [
        (",up,down\nup,0.8,0.2\ndown,0.9,0.1", ("up", "down")),
        ("up,down\nup,0.8,0.2\ndown,0.9,0.1", ("up", "down")),
        ("up,down\n0.8,0.2\n0.9,0.1", ("up", "down")),
        ("up,0.8,0.2\ndown,0.9,0.1", ("up", "down")),
        ("from\\to,Down,Up\nup,0.2,0.8\ndown,0.1,0.9", ("up", "down")),
        (",start,end\nstart,0.8,0.2\nend,0.9,0.1", ("start", "end")),
        (
            "Машина;;\n\nиз/в;в работе;в ремонте\nв работе;0,8;0,2\nв ремонте;0,9;0,1",
            ("в работе", "в ремонте"),
        ),
        (",up,down,Total\nup,0.8,0.2,1\ndown,0.9,0.1,1", ("up", "down")),
        (",up,down,Sum\nup,0.8,0.2,1\ndown,0.9,0.1,1\nSum,1.7,0.3,2", ("up", "down")),
        (",S 1, S 2\nS 1, 0.8, 0.2\nS 2, 0.9, 0.1\nSource: the manual", ("S 1", "S 2")),
        ("to     up  down\nfrom\nup    0.8   0.2\ndown  0.9   0.1", ("up", "down")),
        ("| | up | down |\n|---|---|---|\n| up | 0.8 | 0.2 |\n| down | 0.9 | 0.1 |", ("up", "down")),
        ("down,up,\n0.2,0.8,up\n0.1,0.9,down", ("up", "down")),
        (",up,down,Remarks\nup,0.8,0.2,checked\ndown,0.9,0.1,", ("up", "down")),
        ("```csv\nfrom,to,p\nup,down,0.2\ndown,up,0.9\nTotal,,1.1\n```", ("up", "down")),
        (",1) up,2) down\n1) up,0.8,0.2\n2) down,0.9,0.1", ("1) up", "2) down")),
        ("from,to,p\n0 1,1 0,0.2\n1 0,0 1,0.9", ("0 1", "1 0")),
        ('"(0, 1)","(1, 0)"\n0.8,0.2\n0.9,0.1', ("(0, 1)", "(1, 0)")),
        (",[0-5),[5-9)\n[0-5),0.8,0.2\n[5-9),0.9,0.1", ("[0-5)", "[5-9)")),
        (",0,1\n0,0.8,0.2\n1,0.9,0.1", ("0", "1")),
        ("state,01,02\n01,0.8,0.2\n02,0.9,0.1", ("01", "02")),
        ("     0    1\n0  0.8  0.2\n1  0.9  0.1", ("0", "1")),
        ("0,1\n0.8,0.2\n0.9,0.1", ("0", "1")),
        ("1,0.8,0.2\n2,0.9,0.1", ("1", "2")),
        ("from,to,value\nup,up,0.8\nup,down,0.2\ndown,up,0.9\ndown,down,0.1", ("up", "down")),
        ("№;Вероятность;Откуда;Куда\n1;0,2;а;б\n2;0,9;б;а", ("а", "б")),
        ("up,up,0.8\nup,down,0.2\ndown,up,0.9", ("up", "down")),
        ("a,b,x\n1,1,0.8\n1,2,0.2\n2,1,0.9\n2,2,0.1", ("1", "2")),
        ("from to p\nup down 0,2\ndown up 0,9", ("up", "down")),
        ("Transition probabilities\nin use -> idle: 0,2\nidle → in use 9/10", ("in use", "idle")),
        ("probabilities,up,down\nup,-,0.2\ndown,0.9,-", ("up", "down")),
    ],
)
def test_labels_and_edge_lists(text, states):
    chain = ml.read_chain(text)
    assert (chain.kind, chain.states) == ("discrete", states)
    assert exact(chain) == CAR


@pytest.mark.parametrize(
    "text",
    [
        "0 2 3; 6 0 0; 1.5 4 0",
        "−5 2 3\n6 −6 0\n1,5 4 −5,5",
        ",a,b,c\na,,2,3\nb,6,,\nc,1.5,4,",
        "a b 2\na c 3\nb a 6\nc a 1,5\nc b 4\nSource: the manual",
        "— 2 3\n6 — 0\n3/2 4 —",
        "1,2,2\n1,3,3\n2,1,6\n3,1,1.5\n3,2,4",
        "source\ttarget\tRate (1/h)\na\tb\t2\na\tc\t3\nb\ta\t6\nc\ta\t1,5\nc\tb\t4",
    ],
)
def test_rates(text):
    chain = ml.read_chain(text)
    assert type(chain) is ml.ContinuousChain
    assert exact(chain) == RATES
    assert chain.exact().stationary().tolist() == [F(33, 74), F(23, 74), F(9, 37)]


@pytest.mark.parametrize(
    "text", ["0,1\n1,0", "0 .5 .5; 1 0 0; 1 0 0", "from,to,value\na,b,0.2\nb,a,0.9", "- .2; .9 -"]
)
def test_doubt_is_asked_about(text):
    with pytest.raises(ml.MarkovError, match='ambiguous.*kind="discrete".*kind="continuous"'):
        ml.read_chain(text)
    assert ml.read_chain(text, kind="discrete").matrix.sum(axis=1).tolist() == pytest.approx(
        1 + ml.read_chain(text, kind="continuous").matrix.sum(axis=1)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1/3 0; 0 0 0; 0 2/3 1", "columns sum to 1.*columns=True"),
        (".7 .2 .1; .33 .33 .33; 0 0 1", 'row "S2" sums to 0.99'),
        ("-2 2; 1 -1.2", 'row "S2" of the generator'),
        ("0.5,0.5,0\n0.5,0.5\n0,0,1", "line 2 has 2 numbers"),
        ("0.5,0.5\n0.5,0.5,0\n0,0,1", "line 1 has 2 numbers"),
        ("0,2,3\n6,0\n1.5,4,0", "line 2 has 2 numbers"),
        ("0.5,0.5,0\n0.5,0.5,0", "2 by 3, not square"),
        ("0,1,0\n0,0,1", "not square|sums to"),
        ("0,8,0,2\n0,9,0,1", "decimal commas"),
        ("0.5,0.5\n0.5,x", 'line 2, column 2: "x" is not a number'),
        ("0.5,0.5\nnan,0.5", 'line 2, column 1: "nan" is not a number'),
        ("0.5,0.5\n-0.5,1.5", "line 2, column 1: -0.5 is negative"),
        ("#DIV/0!,2,3\n6,0,0\n1.5,4,0", "line 1, column 1"),
        ("from,to,rate\na,b,about 0.25\nb,a,1", 'line 2, column 3: "about 0.25"'),
        ("0,8 0,2\n0,9 x", 'line 2, column 2: "x"'),
        ("0.5,0.5\n1e999,0", "too large"),
        ("01.фев;01.фев\n1;0", "line 1, column 1 holds the date"),
        (",a,b\na,1-Mar,2-Mar\nb,1,0", "line 2, column 2 holds the date"),
        (",a,b\na,1,0\nc,0,1", 'differ in "b", "c"'),
        (",a,a\na,1,0\na,0,1", "line 3.*named twice"),
        (",a,b,c\na,0,2,1\nb,3,0,4", 'no row for "c"'),
        ("from,to,rate\na,b,1\na,b,2", 'line 3 repeats the edge from "a" to "b" of row 2'),
        ("from,to,rate\na,b,1\nb,a", "line 3 is incomplete"),
        ("from,to,rate\na,b,1\nb", "line 3 is incomplete"),
        ("from,to,rate\na,b,1,5\nb,a,2", "line 2 has more cells"),
        ("from,to,rate\na,a,1\na,b,2", "rates have no loops"),
        ("from,to,probability\na,b,0.7\na,c,0.7", 'out of "a" sum to 1.4'),
        ("from,to,count\na,b,7\nb,a,3", "counts are neither"),
        ("from,to,x,y\na,b,7,1", "columns="),
        ("from,to,rate\n", "no edges"),
        ("a,b,2x\nb,a,3\nb,c,4", "not a number"),
        ("a,b,two\nb,a,3\nb,c,4", "line 1, column 3.*not a number"),
        ("0,0,1\n1,0,1", "two edges, or a matrix"),
        (";1;2;3\n1;;2;1\n2;4;;3\n3;1;4;", "names of the states or their numbers"),
        ("1,2,5\n2,3,4\n3,1,2", r"columns=\(1, 2, 3\)"),
        ("sun\nrain\nsun", "no matrix.*fit"),
        ("absent (1).csv", "no file"),
        ("", "is empty"),
        ([[1]], "DiscreteChain or ContinuousChain"),
    ],
)
def test_faults_name_place_and_cure(text, message):
    with pytest.raises(ml.MarkovError, match=message):
        ml.read_chain(text)


def test_a_row_of_blanks_is_a_state_that_is_never_left():
    assert exact(ml.read_chain(",a,b,c\na,,,\nb,2,,3\nc,,,")) == [[0, 0, 0], [2, -5, 3], [0, 0, 0]]


def test_options():
    assert exact(ml.read_chain(".8 .9; .2 .1", columns=True)) == CAR
    assert exact(ml.read_chain("8 2; 9 1", normalize=True)) == CAR
    edges = "w,dest,note,origin\n0.2,b,x,a\n0.9,a,y,b"
    for columns in (["Origin", "dest", "w"], (4, 2, 1), "4,2,1"):
        assert exact(ml.read_chain(edges, kind="discrete", columns=columns)) == CAR
    for options in ({"columns": (0, 1, 2)}, {"columns": ["a", "b", "c"]}, {"kind": "rates"}, {"sheet": "x"}):
        with pytest.raises(ml.MarkovError, match=next(iter(options))):
            ml.read_chain(edges, **options)


def test_sheets():
    notes, car, rates = [["Homework 3"]], [[0.8, 0.2], [0.9, 0.1]], [[0, 2], [3, 0]]
    assert exact(ml.read_chain(Upload("a.xlsx", xlsx_bytes({"Notes": notes, "Car": car})))) == CAR
    book = Upload("a.xlsx", xlsx_bytes({"Car": car, "Pump": rates}))
    with pytest.raises(ml.MarkovError, match='several sheets: "Car", "Pump"'):
        ml.read_chain(book)
    assert ml.read_chain(book, sheet="pump").kind == "continuous"


def test_typed_numbers_survive():
    rare = F(1, 123456789)
    assert exact(ml.read_chain(f"from,to,p\na,b,{rare}\nb,a,0.1"))[0] == [1 - rare, rare]
    assert exact(ml.read_chain("0.333333333333333,0.666666666666667\n1,0"))[0] == [F(1, 3), F(2, 3)]


def test_what_pandas_writes():
    frame = pd.DataFrame(np.array(RATES, dtype=float))
    for text in (frame.to_csv(), frame.to_csv(index=False), frame.to_csv(header=False), frame.to_string()):
        chain = ml.read_chain(text)
        assert (chain.states, exact(chain)) == (("0", "1", "2"), RATES)


def again(model, suffix):
    return ml.read_chain(Upload("chain", chain_bytes(model, suffix)))


def assert_same(model, copy):
    assert (copy.kind, copy.arithmetic) == (model.kind, model.arithmetic)
    assert repr(copy.states) == repr(model.states)
    assert (copy.to_sparse() != model.to_sparse()).nnz == 0


MODELS = [
    ml.DiscreteChain([[1]]),
    ml.ContinuousChain([[F(0)]]),
    ml.DiscreteChain([[0, 1], [1, 0]], ["from", "to"]),
    ml.ContinuousChain([[0, 1], [1, 0]], ["=1+1", "a;b"]),
    ml.DiscreteChain([["1/123456789", "123456788/123456789"], ["0,25", 0.75]], ["007", "1/3"]),
    ml.DiscreteChain([[F(1, 7), F(6, 7)], [F(1, 10**30), 1 - F(1, 10**30)]], [1, "1"]),
    ml.ContinuousChain(RATES, [(0, "a"), None, 2.5]),
    ml.ContinuousChain([[0, 1e-300], [0.1 + 0.2, 0]], [" a", "a\n_x000A_"]),
    ml.BirthDeath(["1/123456789", 2], [4, 3]),
]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_nothing_is_lost_in_writing(model, suffix):
    copy = again(model, suffix)
    assert_same(model, copy)
    assert exact(copy) == exact(model)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.text(max_size=5) | st.text("01,;.-=' |[]", max_size=4), min_size=1, max_size=4, unique=True),
    st.integers(0, 99),
    st.sampled_from([".csv", ".xlsx"]),
)
def test_any_labels_and_floats_come_back(states, seed, suffix):
    model = ml.DiscreteChain(np.random.default_rng(seed).dirichlet([1] * len(states), len(states)), states)
    assert_same(model, again(model, suffix))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_sparse_models_stay_sparse(suffix):
    rng = np.random.default_rng(1)
    rates = sparse.csr_array(np.triu(rng.random((300, 300)) * (rng.random((300, 300)) < 0.01), 1))
    jumps = ml.ContinuousChain(rates).embedded()
    for model in (ml.ContinuousChain(rates), jumps, ml.BirthDeath(rng.random(300), rng.random(300))):
        copy = again(model, suffix)
        assert_same(model, copy)
        assert sparse.issparse(record_of(copy).weights)
    assert chain_bytes(jumps, ".csv").startswith(b"from,to,probability\n")


def test_writing_files(tmp_path):
    car = ml.DiscreteChain(CAR, ["up", "down"])
    path = ml.write_chain(car, tmp_path / "car.csv")
    assert path.read_text() == "probabilities (exact),up,down\nup,0.8,0.2\ndown,0.9,0.1\n"
    assert exact(ml.read_chain(str(path))) == CAR
    with pytest.raises(ml.MarkovError, match="already exists.*overwrite=True"):
        ml.write_chain(MODELS[0], path)
    with pytest.raises(ml.MarkovError, match=r"\.csv or \.xlsx"):
        ml.write_chain(car, tmp_path / "car.ods")
    with pytest.raises(ml.MarkovError, match="symbols"):
        ml.write_chain(ml.ContinuousChain([[0, sympy.Symbol("a")], [1, 0]]), tmp_path / "a.csv")
    with pytest.raises(ml.MarkovError, match="not a PoissonFlow"):
        ml.write_chain(ml.PoissonFlow(1), tmp_path / "a.csv")
