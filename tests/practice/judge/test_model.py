import json
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy
from scipy import stats

import markovlab as ml
from markovlab.practice.judge._judge import mark
from markovlab.practice.judge._model import key_text, model_question

CAR = ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]], states=["up", "down"])
PRINTER = {("ready", "jam"): 0.05, ("ready", "empty"): 0.1, ("jam", "ready"): 0.6, ("empty", "ready"): 0.8}
PAIR = {("both", "one"): 0.02, ("one", "none"): 0.01, ("one", "both"): 0.25, ("none", "one"): 0.5}
LAM, MU = sympy.symbols("lambda mu", positive=True)


def judge(yours, right, **options):
    return mark(json.loads(json.dumps(model_question(right, **options))), yours)


def typed(arrows):
    return "\n".join(f"{a} -> {b}: {value}" for (a, b), value in arrows.items())


def without(arrows, *gone):
    return {arrow: value for arrow, value in arrows.items() if arrow not in gone}


@pytest.mark.parametrize(
    "yours",
    [
        CAR.exact(),
        ml.DiscreteChain([[0.1, 0.9], [0.2, 0.8]], states=["down", "up"]),
        ml.DiscreteChain([[0.1, 0.9], [0.2, 0.8]], states=["shop", "road"]),
        "Up -> Down: 20%\nDown -> Up: 9/10",
        "0,1 0,9\n0,2 0,8",
        [[0.8, 0.2], ["9/10", Fraction(1, 10)]],
        CAR.matrix,
        CAR.graph(),
        {("up", "down"): 0.2, ("down", "up"): 0.9, ("up", "up"): 0.8},
    ],
)
def test_a_model_is_right_in_any_form_order_and_names(yours):
    assert judge(yours, CAR).right


@pytest.mark.parametrize(
    ("arrows", "slip", "named"),
    [
        (without(PAIR, ("one", "both")), "missing", '"one" → "both"'),
        (PAIR | {("none", "both"): 0.7}, "extra", '"none" → "both"'),
        (without(PAIR, ("none", "one")) | {("none", "both"): 0.5}, "misdirected", '"none" → "both"'),
        (PAIR | {("one", "both"): 4}, "mean-for-rate", '"one" → "both"'),
        (PAIR | {("both", "one"): 100}, "mean-for-rate", '"both" → "one"'),
        (PAIR | {("both", "one"): 0.01}, "multiple", '"both" → "one"'),
        (PAIR | {("one", "both"): 6}, "unit", '"one" → "both"'),
        (PAIR | {("one", "both"): 0.37}, "value", '"one" → "both"'),
        (PAIR | {("one", "both"): 0.02, ("both", "one"): 0.25}, "swapped", '"both" → "one"'),
        ({arrow: 1 / value for arrow, value in PAIR.items()}, "mean-for-rate", "mean times"),
        ({arrow: 60 * value for arrow, value in PAIR.items()}, "unit", "unit of time"),
        ({arrow[::-1]: value for arrow, value in PAIR.items()}, "reversed", "Every arrow"),
        (PAIR | {("both", "both"): 0.5}, "loop-in-rates", '"both"'),
        (PAIR | {("one", "bothh"): 0.5}, "too-many-states", "meant to be one"),
        (without(PAIR, ("one", "none"), ("none", "one")), "too-few-states", "too few"),
    ],
)
@pytest.mark.parametrize("form", [dict, typed])
def test_a_wrong_model_is_told_the_arrow_and_the_cause_but_no_value(arrows, slip, named, form):
    verdict = judge(form(arrows), ml.ContinuousChain.from_edges(PAIR))
    assert verdict.slip == slip and named in verdict.message
    assert "0." not in verdict.message and verdict.credit < 1


def test_the_arrow_is_named_in_the_students_own_words():
    ring = ml.ContinuousChain.from_edges({(1, 2): 1, (2, 3): 2, (3, 4): 3, (4, 1): 4})
    verdict = judge({("c", "d"): 3, ("a", "b"): 1, ("c", "b"): 2, ("d", "a"): 4}, ring)
    assert (verdict.slip, verdict.credit) == ("reversed", 0.75) and '"c" → "b"' in verdict.message


@pytest.mark.parametrize(
    ("yours", "slip"),
    [
        ("0.8 0.9\n0.2 0.1", "transposed"),
        ("0 0.2\n0.9 0", "lost-loops"),
        ("up -> down: 1\ndown -> up: 1", "lost-loops"),
        ("0.7 0.2\n0.9 0.1", "row-sum"),
        ("up -> down: 0.8\ndown -> up: 0.9", "complement"),
        ("up -> down: 5\ndown -> up: 0.9", "mean-for-probability"),
        ("up -> down: 20\ndown -> up: 0.9", "percent"),
        ("-0.2 0.2\n0.9 -0.9", "wrong-kind"),
        (ml.ContinuousChain([[0, 0.2], [0.9, 0]]), "wrong-kind"),
        ({("up", "down"): -0.2, ("down", "up"): 0.9}, "negative"),
        ({("up", "broken"): 0.9, ("broken", "up"): 0.2}, "reversed"),
    ],
)
def test_slips_in_steps(yours, slip):
    assert judge(yours, CAR).slip == slip


@pytest.mark.parametrize(
    "yours",
    ["what?", [[1, 0]], [[1, 0], [1]], 7, object(), {"up": 1}, {("a", "b"): None}, len, "a -> b: 9**9**9"],
)
def test_what_is_no_model_gets_a_verdict(yours):
    assert judge(yours, CAR).status == "unreadable"


@pytest.mark.parametrize("yours", [..., {}, {("up", "down"): ...}, [[..., ...], [..., ...]], "..."])
def test_dots_are_no_answer_yet(yours):
    assert judge(yours, CAR).status == "blank"


def test_a_path_in_an_answer_is_not_opened(tmp_path):
    ml.write_chain(CAR, tmp_path / "car.csv")
    assert judge(str(tmp_path / "car.csv"), CAR).status == "unreadable"


def test_a_unit_is_not_passed_over():
    server = ml.ContinuousChain.from_edges({("up", "down"): 1 / 720, ("down", "up"): 1 / 8})
    assert judge("up -> down: 1/720 per hour\ndown -> up: 1/8 /h", server, unit="1/h").right
    assert judge("up -> down: 1/720 per min\ndown -> up: 1/8 per min", server, unit="1/h").slip == "unit"
    assert judge("up -> down: 720 h\ndown -> up: 8 h", server).slip == "mean-for-rate"


def test_rounding():
    right = ml.DiscreteChain.from_edges({("a", "b"): 1 / 3, ("b", "a"): 0.999})
    assert judge("a -> b: 0.333\nb -> a: 0.999", right).right
    assert judge("a -> b: 0.33\nb -> a: 0.999", right).status == "close"
    assert judge("a -> b: 1/3\nb -> a: 1", right).slip == "loop"


def test_numbers_as_names_count_only_if_all_agree():
    right = ml.BirthDeath([2, 1], [3, 5])
    assert judge({(1, 2): 2, (2, 3): 1, (2, 1): 3, (3, 2): 5}, right).right
    mirrored = {(2, 1): 2, (1, 0): 1, (1, 2): 3, (0, 1): 5}
    assert "names exchanged" in judge(mirrored, right).message
    assert judge(mirrored, right, by_label=False).right


def test_symbols():
    right = ml.ContinuousChain.from_edges({("two", "one"): 2 * LAM, ("one", "two"): MU})
    assert judge({("two", "one"): "λ + lam", ("one", "two"): "μ"}, right).right
    assert judge(key_text(model_question(right)), right).right
    assert judge("two -> one: lam\none -> two: mu", right).slip == "multiple"
    assert judge("two -> one: 2*lam\none -> two: 1/mu", right).slip == "mean-for-rate"
    assert judge("two -> one: 2\none -> two: 1", right).slip == "numbers-for-symbols"
    assert '"x"' in judge("two -> one: 2*x\none -> two: mu", right).message


def test_a_slip_of_the_question_comes_first():
    slip = {
        "id": "own",
        "message": "Own words.",
        "value": ml.DiscreteChain.from_edges(PRINTER | {("jam", "ready"): 0.4}),
    }
    yours = {("r", "j"): 0.05, ("r", "e"): 0.1, ("j", "r"): 0.4, ("e", "r"): 0.8}
    assert judge(yours, ml.DiscreteChain.from_edges(PRINTER), slips=[slip]).message == "Own words."


def wear(k):
    return [[1 - 0.01 * k, 0.01 * k], [0.5, 0.5]]


def test_a_matrix_for_each_step():
    right, endless = ml.InhomogeneousChain([wear(k) for k in (1, 2, 3)]), ml.InhomogeneousChain(wear)
    for yours in (right, endless, wear, [wear(1), wear(2), wear(3)], key_text(model_question(right))):
        assert judge(yours, right).right
    assert judge("S1 -> S2: k/100\nS2 -> S1: 0.5", endless).right
    assert judge(lambda k: wear(k - 1), endless).slip == "step-shifted"
    assert judge(wear(1), right).slip == "same-matrix"
    assert judge([wear(1), wear(2)], right).slip == judge(right, endless).slip == "wrong-steps"
    assert "step 2" in judge([wear(1), wear(7), wear(3)], right).message
    assert judge(lambda k: 1 / 0, endless).status == "unreadable"
    assert judge(endless, CAR).slip == "wrong-kind"


def test_rates_that_change():
    right = ml.InhomogeneousContinuousChain(lambda t: [[0, 0.1 * t], [2, 0]])
    assert judge("S1 -> S2: t/10\nS2 -> S1: 2", right).right
    assert "t = " in judge(lambda t: [[0, 0.1 * min(t, 10)], [2, 0]], right).message


def test_laws():
    def machine(repair, work=None):
        return ml.SemiMarkovProcess(
            [[0, 1], [1, 0]], [work or ml.Erlang(2, 0.1), repair], states=["up", "down"]
        )

    right = machine(ml.Fixed(4))
    assert judge(machine(ml.Fixed(4), stats.gamma(2, scale=10)), right).right
    assert judge(machine(ml.Exponential(0.25)), right).slip == "law"
    assert judge(machine(ml.Fixed(5)), right).slip == "mean"
    assert judge(machine(ml.Fixed(4), ml.Erlang(2, 10)), right).slip == "rate-for-mean"
    assert judge(CAR, right).slip == "wrong-kind"


def test_a_race_equals_the_choice_that_it_comes_to():
    def race(b, c):
        return ml.SemiMarkovProcess.from_clocks({"a": {"b": b, "c": c}})

    right = race(ml.Exponential(1), ml.Exponential(3))
    jumps = ml.DiscreteChain.from_edges({("a", "b"): 0.25, ("a", "c"): 0.75})
    assert judge(ml.SemiMarkovProcess(jumps, {"a": ml.Exponential(4)}), right).right
    assert judge(ml.ContinuousChain.from_edges({("a", "b"): 1, ("a", "c"): 3}), right).right
    assert not judge(ml.SemiMarkovProcess(jumps, {"a": ml.Fixed(0.25)}), right).right
    verdict = judge(race(ml.Exponential(1), ml.Fixed(2)), right)
    assert '"a" → "c"' in verdict.message and "more" not in verdict.message


SYMMETRIC = {
    "ring": nx.cycle_graph(24),
    "cube": nx.hypercube_graph(5),
    "torus": nx.grid_2d_graph(5, 5, periodic=True),
    "grid": nx.grid_2d_graph(5, 6),
    "complete": nx.complete_graph(20),
    "tree": nx.balanced_tree(2, 4),
    "row": nx.path_graph(40),
    "dodecahedron": nx.dodecahedral_graph(),
    "random": nx.gnp_random_graph(25, 0.2, seed=1, directed=True),
}


@pytest.mark.parametrize("name", SYMMETRIC)
def test_one_fault_is_found_among_many_renamed_states_that_look_alike(name):
    rng, graph = np.random.default_rng(0), nx.convert_node_labels_to_integers(SYMMETRIC[name].to_directed())
    question = model_question(ml.ContinuousChain.from_edges(dict.fromkeys(graph.edges, 2.0)))
    for _ in range(3):
        names, order = rng.permutation(len(graph)), rng.permutation(list(graph.edges))
        arrows = {(f"x{names[i]}", f"x{names[j]}"): 2.0 for i, j in order}
        assert mark(question, arrows).right
        a, b = arrow = list(arrows)[rng.integers(len(arrows))]
        for wrong, slip in ((arrows | {arrow: 3.3}, "value"), (without(arrows, arrow), "missing")):
            verdict = mark(question, wrong)
            assert (
                verdict.slip == slip and "more" not in verdict.message and f'"{a}" → "{b}"' in verdict.message
            )


def test_graphs_that_look_the_same_from_each_state_are_told_apart():
    two_rings = nx.disjoint_union(nx.cycle_graph(12), nx.cycle_graph(12)).to_directed()
    ring = ml.ContinuousChain.from_edges(dict.fromkeys(nx.cycle_graph(24).to_directed().edges, 1))
    assert not judge(dict.fromkeys(two_rings.edges, 1), ring, by_label=False).right


def test_right_means_isomorphic():
    rng = np.random.default_rng(1)
    found = []
    for _ in range(60):
        first = rng.integers(1, 3, (7, 7)) * (rng.random((7, 7)) < 0.25) * (1 - np.eye(7))
        second, (i, j) = first.copy(), rng.integers(7, size=2)
        second[i, j], second[j, i] = first[j, i], first[i, j]
        order = rng.permutation(7)
        graphs = (nx.from_numpy_array(x, create_using=nx.DiGraph) for x in (first, second))
        found.append(nx.is_isomorphic(*graphs, edge_match=lambda a, b: a == b))
        assert judge(second[np.ix_(order, order)], ml.ContinuousChain(first)).right == found[-1]
    assert 10 < sum(found) < 50


@pytest.mark.parametrize("gap", ["\n", "\n\n"])
def test_steps_may_stand_under_headings(gap):
    year = ml.InhomogeneousChain([[[0.4, 0.6], [0.1, 0.9]], [[0.8, 0.2], [0.3, 0.7]]], ["a", "b"])
    winter, summer = "winter:\na -> b: 0.6\nb -> a: 0.1", "Step 2:\na -> b: 0.2\nb -> a: 0.3"
    assert judge(winter + gap + summer, year).right
    assert not judge(summer + gap + winter, year).right
