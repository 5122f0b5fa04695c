"""Tables, masks, edges and short floats give the model that was meant, or advice that leads to it."""

import io
from collections import namedtuple
from fractions import Fraction as F

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import markovlab as ml

pytestmark = pytest.mark.filterwarnings("error")
D, C = ml.DiscreteChain, ml.ContinuousChain
P, AB = [[0.8, 0.2], [0.3, 0.7]], ["a", "b"]


def csv(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def frame(rows=AB, columns=AB, down=None, across=None):
    return pd.DataFrame(P, pd.Index(rows, name=down), pd.Index(columns, name=across))


@pytest.mark.parametrize(
    ("table", "states"),
    [
        (csv(",1,2\n1,.8,.2\n2,.3,.7", index_col=0), ("1", "2")),
        (csv("from,2,1\n1,.2,.8\n2,.7,.3", index_col=0), ("1", "2")),
        (csv("s,1,0\n0,.2,.8\n1,.7,.3", index_col=0), ("0", "1")),
        (csv("s,0,1\n1,.2,.8\n0,.7,.3", index_col=0), ("1", "0")),
        (csv(",1,2\n1.0,.8,.2\n2.0,.3,.7", index_col=0), ("1", "2")),
        (csv("a,b\n.8,.2\n.3,.7"), ("a", "b")),
        (pd.DataFrame(P, columns=[1, 2]), (1, 2)),
        (pd.DataFrame(P, index=[1, 2]), (1, 2)),
        (frame(down="from", across="to"), ("a", "b")),
        (frame(down="from/to"), ("a", "b")),
        (frame().astype({"a": "float32"}), ("a", "b")),
        (frame().astype("Float32"), ("a", "b")),
        (frame().astype("float16"), ("a", "b")),
        (frame().astype(str), ("a", "b")),
        (frame(pd.CategoricalIndex(AB, ["b", "a"])), ("a", "b")),
        ([np.float32(row) for row in P], ("S1", "S2")),
        ([[np.float32(p) for p in row] for row in P], ("S1", "S2")),
        (sparse.csr_array(np.float32(P)), ("S1", "S2")),
        (np.ma.array(P), ("S1", "S2")),
    ],
)
def test_tables_and_short_floats(table, states):
    chain = D(table)
    assert (chain.states, chain.matrix.to_numpy().tolist()) == (states, P)


def test_states_match_a_header_that_became_text():
    assert D(csv(",1,2\n1,.8,.2\n2,.3,.7", index_col=0), [2, 1]).matrix.loc[1, 2] == 0.2
    assert D(csv("s,0,1\n0,.8,.2\n1,.3,.7", index_col=0), [1, 0]).matrix.loc[0, 1] == 0.2


def test_sums_are_held_to_the_rounding_of_float32():
    third = np.float32(1) / 3
    rates = np.random.default_rng(0).random((9, 9), dtype=np.float32)
    generator = rates - np.diag(rates.sum(axis=1))
    for wrap in np.array, pd.DataFrame, sparse.csr_array, list:
        assert D(wrap(np.full((3, 3), third))).matrix.to_numpy() == pytest.approx(1 / 3, abs=1e-15)
        assert C(wrap(generator)).matrix.to_numpy() == pytest.approx(generator, rel=1e-6)
    chain = D.from_edges({("a", state): third for state in "bcd"})
    assert chain.matrix.loc["a"].tolist() == pytest.approx([0, 1 / 3, 1 / 3, 1 / 3], abs=1e-15)
    assert chain.distribution(0, np.float32([0, third, third, third]))["b"] == pytest.approx(1 / 3)
    with pytest.raises(ml.MarkovError, match="sums to 0.999"):
        D(np.float32([[0.333] * 3] * 3))


def crosstab(sequence, **options):
    return pd.crosstab(np.array(sequence[:-1]), np.array(sequence[1:]), **options)


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame([[0.75, 0.25], [0.5, 0.5]], index=[0, 1], columns=[1, 2]),
        crosstab([0, 1, 1, 2], normalize="index"),
        crosstab([0, 1, 1, 2], normalize="index").rename_axis(index=None, columns=None),
        crosstab([2, 1, 1, 0], normalize="index"),
        crosstab([1, 1, 2], normalize="index"),
        csv("s,1,2\n0,.75,.25\n1,.5,.5", index_col=0),
        frame([0, 1], [2, 3]),
        frame(AB, ["a", "B"]),
    ],
)
def test_numbered_rows_are_not_renamed(table):
    with pytest.raises(ml.MarkovError, match="rows and columns differ in.*reindex"):
        D(table)


def test_the_advice_for_a_missing_row():
    table = pd.DataFrame([[0.75, 0.25], [0.5, 0.5]], index=[0, 1], columns=[1, 2])
    table = table.reindex(index=[0, 1, 2], columns=[0, 1, 2], fill_value=0)
    with pytest.raises(ml.MarkovError, match="put 1 on the diagonal"):
        D(table)
    table.loc[2, 2] = 1
    assert D(table).hitting_times(2)[1] == 2


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        (frame(down="from", across="to").T, "table.T.rename_axis(index=None, columns=None)"),
        (frame(down="Today", across="Tomorrow").T, "table.T.rename_axis(index=None, columns=None)"),
        (frame(down="t", across="t+1").T, "table.T.rename_axis(index=None, columns=None)"),
        (frame(down="from").T, "table.T.rename_axis(index=None, columns=None)"),
        (frame().T.rename_axis("to \\ from"), "table.T.rename_axis(index=None, columns=None)"),
        (frame(down="state").reset_index(), 'table.set_index("state")'),
        (
            pd.DataFrame([[8, 2, 10], [3, 7, 10], [11, 9, 20]], [*AB, "All"], [*AB, "All"]),
            'table.drop(index="All", columns="All")',
        ),
    ],
)
def test_the_advice_for_a_table_can_be_pasted(table, advice):
    with pytest.raises(ml.MarkovError) as caught:
        D(table, normalize=True)
    assert advice in str(caught.value)
    assert D(eval(advice), normalize=True).matrix.to_numpy() == pytest.approx(np.array(P))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: C(pd.DataFrame({"from": [0, 1, 2], "to": [1, 0, 0], "rate": [1, 2, 0]})), "from_edges"),
        (lambda: C(pd.DataFrame([[0, 9], [5, 0]]).rename_axis("Mean time")), "1 / time"),
        (lambda: C(pd.DataFrame([[0, 1], [1, 0]]).rename_axis("probabilities")), "DiscreteChain"),
        (lambda: C(np.array([[0, 9], [5, 0]], dtype="m8[h]")), "holds times"),
        (lambda: C(np.ma.array([[0, 9], [5, 0]], mask=[[0, 1], [0, 0]])), "masked"),
        (lambda: D([pd.Series(P[0], AB), pd.Series(P[1], AB)[::-1]]), "one order"),
        (lambda: D([frame().loc["b"], frame().loc["a"]]), "one order"),
        (lambda: D(P, {"b": 1, "a": 0}), "row order"),
        (lambda: D([[0, 8, 0, 2], [0, 9, 0, 1]]), "decimal comma"),
        (lambda: D(np.array([[0, 8, 0, 2], [0, 9, 0, 1]])), "decimal comma"),
        (lambda: D([[0, 5, 0, 5], [0, 1]]), "decimal comma"),
        (lambda: D([[0.8, 0.2], [0, 9, 0.1]]), "decimal comma"),
        (lambda: D([[(0, 8), (0, 2)], [0, 1]]), "decimal comma"),
        (lambda: C([[0, 1, 5], [2, 0]]), "decimal comma"),
        (lambda: C([[-1, 5, 1, 5], [2, -2]]), "decimal comma"),
        (lambda: C.from_edges([("a", "b", 0, 5)]), "decimal comma"),
        (lambda: C.from_edges({("a", "b"): (0, 5)}), "decimal comma"),
        (lambda: D(P).distribution(1, [0, 5, 0, 5]), "decimal comma"),
        (lambda: C([[0, 1], [1, 0]]).distribution((1, 5), "S1"), "decimal comma"),
    ],
)
def test_what_is_not_the_matrix_is_refused(mistake, message):
    with pytest.raises(ml.MarkovError, match=message):
        mistake()


QUEUE, HIGH = ml.BirthDeath([1] * 9, [2] * 9), np.arange(10) >= 8


@pytest.mark.parametrize(
    "targets",
    [
        HIGH,
        HIGH.tolist(),
        list(HIGH),
        tuple(HIGH),
        HIGH.astype(object),
        iter(HIGH),
        pd.Series(HIGH),
        pd.Series(HIGH)[::-1],
        pd.Series(HIGH)[5:],
        pd.Series(HIGH, dtype="boolean"),
        pd.Index(HIGH),
        pd.DataFrame({"full": HIGH}),
        dict(enumerate(HIGH)),
        QUEUE.stationary() < 0.003,
        pd.Series([8, 9]),
        range(8, 10),
    ],
)
def test_masks_as_targets(targets):
    # From k, the mean time to k + 1 is 2^(k+1) - 1.
    assert QUEUE.hitting_times(targets)[0] == pytest.approx(sum(2 ** (k + 1) - 1 for k in range(8)))


def test_masks_as_subset_and_start():
    assert QUEUE.stay(HIGH).mean == pytest.approx(0.75)
    chain = D(P, AB)
    for start in [False, True], pd.Series({"b": True, "a": False}), pd.DataFrame({"p": [1, 0]}, ["b", "a"]):
        assert chain.distribution(1, start).tolist() == P[1]
    assert chain.hitting_times(pd.Series([False, True]))["a"] == pytest.approx(5)
    assert D(P, [True, False]).hitting_times([False])[True] == pytest.approx(5)
    assert QUEUE.distribution(0, HIGH / HIGH.sum())[9] == 0.5


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: QUEUE.hitting_times(HIGH[1:]), "9 entries for 10 states"),
        (lambda: QUEUE.hitting_times(HIGH.astype(int)), "states or a mask"),
        (lambda: QUEUE.hitting_times(pd.Series(HIGH * 1.0)), "states or a mask"),
        (lambda: QUEUE.hitting_times({8: 1, 2: 0}), "states or a mask"),
        (lambda: QUEUE.hitting_times(QUEUE.states == 8), "False is no state"),
        (lambda: QUEUE.hitting_times([True, 8]), "True is no state"),
        (lambda: QUEUE.hitting_times(HIGH & False), "empty"),
        (lambda: QUEUE.hitting_times(QUEUE.matrix > 0), "is a table"),
        (lambda: QUEUE.distribution(1, True), "True is no state"),
        (lambda: QUEUE.distribution(1, HIGH), "mask / mask.sum"),
        (lambda: D(P, [1, 0]).hitting_times(pd.Series([True, False])), "states or places"),
    ],
)
def test_doubtful_masks(mistake, message):
    with pytest.raises(ml.MarkovError, match=message):
        mistake()


TRIPLES = [("a", "b", 0.2), ("b", "a", 0.3)]
EDGES = pd.DataFrame(TRIPLES, columns=["from", "to", "value"])
GRAPH = nx.DiGraph([(a, b, {"weight": value}) for a, b, value in TRIPLES])


@pytest.mark.parametrize(
    "edges",
    [
        TRIPLES,
        set(TRIPLES),
        [list(edge) for edge in TRIPLES],
        np.array(TRIPLES),
        [(edge[:2], edge[2]) for edge in TRIPLES],
        [("a", "b", "1/5"), ("b", "a", np.float32(0.3))],
        [("to", "from", "value"), ("b", "a", 0.2), ("a", "b", 0.3)],
        {"a": {"b": 0.2}, "b": {"a": 0.3}},
        GRAPH.edges(data="weight"),
        GRAPH.edges(data=True),
        EDGES,
        EDGES.iloc[:, ::-1],
        EDGES.astype({"value": "float32"}),
        EDGES.set_axis(["Current state", "Next state", "weight"], axis=1).iloc[:, [1, 0, 2]],
        EDGES.set_index(["to", "from"]),
        EDGES.set_index(["to", "from"])["value"],
        EDGES.to_dict("records"),
        EDGES.to_dict("list"),
        EDGES.to_records(index=False),
        pd.DataFrame(TRIPLES),
        [namedtuple("Edge", "target source weight")(b, a, value) for a, b, value in TRIPLES],
    ],
)
def test_edges_in_every_form(edges):
    assert D.from_edges(edges).matrix.loc[AB, AB].to_numpy().tolist() == P
    assert C.from_edges(edges).matrix.loc[AB, AB].to_numpy().tolist() == [[-0.2, 0.2], [0.3, -0.3]]


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (TRIPLES + TRIPLES[:1], "given twice"),
        ([("a", 0.2, "b")], "value last"),
        ([(1, 0.2, 2), (2, 0.3, 1)], "value last"),
        ([[0, 1, 2], [1, 0, 2], [2, 1, 0]], "could be a matrix"),
        ([("a", None, 1)], "lacks a state"),
        ({("up", "down"): "1/8,760"}, "8760"),
        (EDGES.rename(columns={"value": "mean time"}), "1 / time"),
        (EDGES.rename(columns={"value": "MTBF (h)"}), "1 / time"),
        (EDGES.rename(columns={"value": "probability"}), "DiscreteChain"),
        (EDGES.rename(columns={"value": "count"}), "holds counts"),
        (EDGES.rename(columns={"value": "rate, %"}), "not percent"),
        (EDGES.rename(columns={"value": "rate per 1000"}), "plain numbers"),
        (EDGES.assign(rate=1), "it has 2"),
        (EDGES.set_axis(list("xyz"), axis=1), 'one column for "from"'),
        ({("up", "Down"): 1, ("down", "up"): 2}, "differ only in case"),
        ({("up", "down "): 1, ("down", "up"): 2}, "differ only in case"),
        ({(1, "2"): 1, (2, 1): 2}, "differ only in case"),
        ({("работа", "Отказ"): 1, ("отказ", "работа"): 2}, "differ only in case"),
    ],
)
def test_doubtful_edges(edges, message):
    with pytest.raises(ml.MarkovError, match=message):
        C.from_edges(edges)


def test_edges_take_their_states_in_any_collection():
    for states in {"a", "b"}, {"a": 1, "b": 0}, iter(AB), GRAPH.nodes:
        assert D.from_edges(TRIPLES, states).matrix.to_numpy().tolist() == P


def test_states_that_are_meant_to_differ_by_case():
    assert len(C.from_edges({("up", "Down"): 1, ("down", "up"): 2}, ["up", "down", "Down"]).states) == 3
    assert D.from_edges({("Aa", "AA"): 0.25, ("Aa", "aa"): 0.25}).hitting_probabilities("aa")["Aa"] == 0.5
    with pytest.warns(UserWarning, match="differ only in case"):
        assert C.from_edges({("a", "b"): 1, ("b", "A"): 2}).states == ("a", "b", "A")


def test_what_is_passed_over_or_guessed_is_named():
    with pytest.warns(UserWarning, match='"per" are not used'):
        C.from_edges(EDGES.assign(per=["hour", "day"]))
    with pytest.warns(UserWarning, match="1.250 or 1250"):
        assert C.from_edges({("a", "b"): "1,250"}).matrix.loc["a", "b"] == 1.25
    with pytest.warns(UserWarning, match="matched by those numbers"):
        D(pd.DataFrame(P, columns=[1, 0]))


def test_the_advice_to_normalize_works_on_edges():
    counts = csv("from,to,count\na,a,8\na,b,2\nb,a,3\nb,c,1")
    for edges in (
        counts,
        counts.to_numpy(),
        {("a", "a"): 0.4, ("a", "b"): 0.1, ("b", "a"): 0.3, ("b", "c"): 0.1},
    ):
        with pytest.raises(ml.MarkovError, match="normalize=True"):
            D.from_edges(edges)
        chain = D.from_edges(edges, normalize=True).exact()
        assert chain.matrix.to_numpy().tolist() == [[F(4, 5), F(1, 5), 0], [F(3, 4), 0, F(1, 4)], [0, 0, 1]]


def test_the_advice_for_masks_rows_and_numbered_states():
    chain, mask = D(P, [1, 0]), pd.Series([True, False])
    assert chain.hitting_times(mask.to_numpy())[0] == pytest.approx(1 / 0.3)
    assert chain.hitting_times(list(mask.index[mask]))[1] == pytest.approx(1 / 0.2)
    rows, states = [pd.Series(P[0], AB), pd.Series(P[1], AB)[::-1]], {"b": 1, "a": 0}
    assert D(pd.DataFrame(rows, index=AB)).matrix.to_numpy().tolist() == P
    assert D(P, sorted(states, key=states.get)).states == ("a", "b")
    assert C(np.ma.array([[0, 9], [5, 0]], mask=[[0, 1], [0, 0]]).filled(0)).stationary().tolist() == [1, 0]
