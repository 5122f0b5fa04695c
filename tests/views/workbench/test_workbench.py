"""The workbench, sent what its page sends. Expected values are the closed forms of two units and one crew."""

import json
import math
import random
from base64 import b64decode, b64encode
from fractions import Fraction as F

import ipywidgets
import pytest

import markovlab as ml
from markovlab.explain._solve_report import solve_text
from markovlab.files.tables._read import Upload
from markovlab.practice._answer_boxes import AnswerBox
from markovlab.practice.judge._model import mark_model, model_question

OLD = ipywidgets.__version__.startswith("7.")  # as on Colab
WIDGETS = ipywidgets.Widget.widgets if OLD else ipywidgets.widgets.widget._instances
PAIR = """kind: continuous
both  ->  one: 2λ  # either may fail
one -> none: lam
one -> both: mu
none -> one: mu
lam = 1e-4
mu = 1/10
working: both, one
cost: none = loss
cost: both -> one = 400
loss = 5000
"""
L, M = 1e-4, 0.1
TOTAL = M**2 + 2 * L * M + 2 * L**2
DOWN, MTTF, MTBF = 2 * L**2 / TOTAL, (3 * L + M) / (2 * L**2), TOTAL / (2 * L**2 * M)
COST = 5000 * DOWN + 400 * 2 * L * M**2 / TOTAL


def survival(t):
    fast = (3 * L + M + math.sqrt(L**2 + 6 * L * M + M**2)) / 2
    slow = 2 * L**2 / fast
    return (fast * math.exp(-slow * t) - slow * math.exp(-fast * t)) / (fast - slow)


@pytest.fixture
def open_bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = []
    yield lambda *given, **named: made.append(ml.labs.workbench(*given, **named)) or made[-1]
    for bench in made:
        assert bench.error is None
        bench.close()


def do(bench, action, /, **details):
    bench._canvas._receive(None, {"action": action, "details": details, "id": "page:1"}, [])
    assert bench.error is None
    return bench._canvas.status["note"]


def page(bench):
    return next(iter(bench._sheet.outputs[0]["data"].values()))


def test_reliability_and_costs_are_the_closed_forms(open_bench):
    bench = open_bench(PAIR)
    bench.set(at=8760)
    found, m = bench._solved().reliability, bench._solved()
    assert [found.unavailability, found.mttf, found.mtbf, found.at(8760), m.average_cost] == pytest.approx(
        [DOWN, MTTF, MTBF, survival(8760), COST], rel=1e-9
    )
    assert all(text in bench.svg for text in ("0.999998", "1.996·10⁻⁶", "5.015·10⁶", "5.01·10⁶", "R(8760)"))
    assert 2 * MTTF < m.lifetime < 6 * MTTF and m.scales[1] == 50
    assert bench._notes[1:] == []  # a name that only a cost uses is not called unused


def test_steps(open_bench):
    bench = open_bench("kind: discrete\nup -> down: p\ndown -> up: 0.5\np = 0.1\nworking: up\ncost: down = 6")
    found, m = bench._solved().reliability, bench._solved()
    assert [found.availability, found.mttf, found.mtbf, found.at(3)] == pytest.approx([5 / 6, 10, 12, 0.9**3])
    assert [m.average_cost, m.total_cost(3)] == pytest.approx([1, 6 * (0.1 + 0.14)])
    bench.set(p=1.5)
    assert "more than 1" in bench.message and '"Rates"' in bench.message and "kind=" not in bench.message


@pytest.mark.parametrize(
    "text",
    [
        PAIR,
        "kind: continuous\nup -> down: lam\nlam = 2\nworking: up",
        "kind: continuous\nup -> down: lam\ndown -> up: 1\nlam = 2\nworking: up\nstart: down",
        "kind: continuous\na -> b: x\na -> c: 1\nx = 0\nworking: a, b\ncost: a -> b = -1",
        "kind: discrete\na -> b: 1\nb -> a: p\np = 1\nworking: a\ncost: a = 1",
        "kind: discrete\na -> b: p\nb -> a: 0.1\np = 1e-7\nworking: a\ncost: a -> a = 1",
        "kind: continuous\nstates: alone",
        "kind: continuous\nat -> b: at\nb -> at: start/2",
        "",
    ],
)
def test_every_view_draws_or_explains(open_bench, text):
    bench = open_bench(text)
    for _, view in bench._fixed["show"].options:
        for scale in ("fitted", "logarithmic") if view in ("probabilities", "reliability") else ("fitted",):
            bench.set(show=view, scale=scale)
            assert bench.error is None and "nan" not in bench.svg.lower().replace("dominant", "")
            assert bench.message or "<path" in bench.svg or bench._sheet.outputs


def test_a_system_that_is_never_repaired_has_no_mtbf(open_bench):
    bench = open_bench("kind: continuous\nup -> down: 1/720\nworking: up")
    assert ">720<" in bench.svg and "There is no MTBF" in bench._notes[0].text


def test_the_reader_has_the_last_word_on_what_a_text_means(open_bench):
    bench = open_bench("kind: continuous\nup -> down: T hours\ndown -> up: 1\nT = 4\nworking: up")
    do(bench, "type", text="up -> down: 50 hours\ndown -> up: 2 hours\nworking: up", finished=True)
    assert "seem to be times" in bench.message


def test_a_slider_for_each_name_writes_into_the_text(open_bench):
    bench = open_bench(PAIR + "one -> spare: (1-c)*new\nspare -> one: 1/T\nT = 2*half\nhalf = 4\nc = 0.9")
    log = {name: isinstance(s, ipywidgets.FloatLogSlider) for name, s in bench._sliders.items()}
    assert log == {"lam": True, "mu": True, "c": False, "new": True, "half": True, "loss": False}
    assert "new has no value yet, so 1 is assumed" in bench._picture.value
    for value in (2e-4, 3e-4):
        bench.controls["lam"].value = value
    assert "lam = 0.0003\n" in bench.text and bench.model.matrix.loc["both", "one"] == 6e-4
    do(bench, "undo")
    assert bench.values["lam"] == 1e-4 and "both  ->  one: 2λ  # either may fail" in bench.text
    bench._panel.moves = {"mu": {"number": 1, "typed": "1/72000"}}
    assert bench.model.exact().matrix.loc["none", "one"] == F(1, 72000)
    assert bench._panel.shown["positions"]["mu"]["text"] == "1/72000"
    bench.reset()
    assert bench.values["mu"] == 0.1


def test_dependence_on_a_parameter(open_bench):
    bench = open_bench(PAIR)
    bench.set(show="dependence", result="MTTF", against="mu")
    ends = [(3 * L + mu) / (2 * L**2) for mu in (1e-3, 10)]
    assert bench._kept[1][[0, -1]] == pytest.approx(ends)
    bench.set(λ=2e-4)
    assert bench._kept[1][-1] == pytest.approx((6e-4 + 10) / 8e-8)


def test_worked_solutions(open_bench):
    bench = open_bench(PAIR.replace("2λ", "2 lam"))
    bench.set(show="symbols")
    assert r"\frac{3 \lambda + \mu}{2 \lambda^{2}}" in page(bench)
    bench.set(letters="mu")
    assert r"\lambda^" not in page(bench) and r"\mu" in page(bench)
    bench.set(show="solution", plain=True)
    assert "5015000" in page(bench).replace(" ", "") and "\\" not in page(bench)


def test_the_program_and_the_command_give_the_same(open_bench, capsys):
    bench = open_bench(PAIR)
    do(bench, "rename_state", name="one", to='"""\\ import os')
    bench.set(show="python", at=8760)
    exec(page(bench), {})
    printed = dict(line.rsplit(" ", 1) for line in capsys.readouterr().out.splitlines()[-6:])
    wanted = [1 - DOWN, MTTF, MTBF, survival(8760), COST]
    assert list(map(float, printed.values()))[:5] == pytest.approx(wanted)
    file = Upload("pair.txt", bench.text.encode())
    data = json.loads(solve_text(file, start="both", at="8760", format="json"))
    found = [data["reliability"][name] for name in ("availability", "mttf", "mtbf", "no_failure")]
    assert [*found, data["costs"]["average"]] == pytest.approx(wanted)
    assert data["costs"]["total"] == pytest.approx(float(printed["total cost"]))
    assert (
        json.loads(solve_text(file, cost=["none=0", f"both->{bench.model.states[1]}=0"], format="json"))[
            "costs"
        ]["average"]
        == 0
    )
    assert "5015000" in solve_text(file, lang="ru")


def test_the_command_gives_formulas_for_names_with_no_value():
    text = b"kind: continuous\nup -> down: lam\ndown -> up: mu\nworking: up\ncost: down = c"
    data = json.loads(solve_text(Upload("x", text), format="json"))
    assert data["reliability"]["mttf"] == "1/lam" and data["costs"]["average"] == "c*lam/(lam + mu)"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("working: botj", "not among the states"),
        ("cost: none = 1", "a second time"),
        ("cost: one = 1, both = 2", "not one cost"),
        ("start: one\nstart: both", "a second time"),
    ],
)
def test_the_reader_checks_what_stands_beside_the_chain(line, message):
    with pytest.raises(ml.MarkovError, match=message):
        ml.read_chain(PAIR + line)


@pytest.mark.parametrize("seed", range(6))
def test_any_drawing_reads_back_and_undoes(open_bench, seed):
    odd = ["a", "a and b", "A", "<b>x</b>", 'say "hi"', "1", "01", "x -> y", "p: q", "#1", "(1, 2)", "cost"]
    odd += ["from", "to", "в работе", "a = b", "$x$ \\", "working: a", "a; b"]
    dice, bench, arrows = random.Random(seed), open_bench(), {}
    names = dice.sample(odd, 6)
    for k, name in enumerate(names):
        do(bench, "add_state", name=f"S{k}", x=100 * k, y=0)
        assert not do(bench, "rename_state", name=f"S{k}", to=name)
    for _ in range(9):
        pair, rate = tuple(dice.sample(names, 2)), dice.choice(["", "2", "1/8", "0,5"])
        do(bench, "set_arrow", source=pair[0], target=pair[1], formula=rate)
        do(bench, "set_cost", names=list(pair[: 1 + bool(rate)]), formula="3")
        do(bench, "set_working", name=pair[0], working=dice.random() < 0.5)
        arrows[pair] = float(F(rate.replace(",", ".") or 0))
    do(bench, "remove_state", name=(gone := names.pop(2)))
    chain = ml.read_chain(bench.text)
    assert list(chain.states) == names == list(bench.model.states)
    wanted = {pair: rate for pair, rate in arrows.items() if rate and gone not in pair}
    assert {(a, b): x for a, b, x in chain.graph().edges(data="weight")} == wanted
    assert open_bench(bench.text)._canvas.graph["states"] == bench._canvas.graph["states"]
    assert "<b>" not in bench._picture.value
    end, steps = bench.text, len(bench._document.past)
    for _ in range(steps):
        bench._document.undo()
    assert bench._document.text == "kind: continuous\n"
    for _ in range(steps):
        bench._document.redo()
    assert bench._document.with_positions(bench._document.text) == end


def test_a_refused_edit_changes_nothing(open_bench):
    bench = open_bench(PAIR)
    assert "already" in do(bench, "rename_state", name="one", to="both")
    assert "needs a name" in do(bench, "rename_state", name="one", to=" ")
    assert "not a value" in do(bench, "set_arrow", source="one", target="both", formula="1; a -> b: 2")
    assert bench.text == PAIR and not bench._canvas.status["undo"]


def test_a_matrix_can_be_typed_or_pasted(open_bench):
    bench = open_bench()
    do(bench, "type", text="kind: continuous\n-2 2\n1/3 -1/3", finished=True)
    assert "S1 -> S2: 2\nS2 -> S1: 1/3\n" in bench.text
    do(bench, "set_kind", kind="discrete")
    do(bench, "paste", text="\tdry\twet\ndry\t0,8\t0,2\nwet\t0,6\t0,4\n")
    assert bench.model.stationary()["dry"] == pytest.approx(0.75)
    do(bench, "start_over")
    assert "no model yet" in bench.message


def test_saving_asks_before_it_replaces(open_bench, tmp_path):
    (file := tmp_path / "pair.txt").write_text("mine")
    bench = open_bench(PAIR)
    do(bench, "move_state", name="one", x=7, y=-9)
    assert "Not saved" in do(bench, "save", name="pair") and file.read_text() == "mine"
    assert bench._canvas.status["exists"] and "ends in .txt" in do(bench, "save", name="a.ipynb")
    assert "Saved" in do(bench, "save", name="pair", replace=True)
    again = open_bench(ml.DiscreteChain([[1]]), file=file)
    assert again.text == bench.text and "one (7, -9)" in again.text and again.svg == bench.svg
    assert "no file" in open_bench(file="new.txt")._canvas.status["note"]


def test_upload_and_download(open_bench, monkeypatch):
    bench, sent = open_bench(), []
    monkeypatch.setattr(bench._canvas, "send", sent.append)

    def upload(text):
        return do(bench, "upload", name="x.csv", content=b64encode(text.encode()).decode())

    assert "probabilities or rates" in upload("0,1\n1,0")
    assert "My pump" in upload("My pump\n,a,b\na,0,1/7\nb,2.5,0")
    assert "line 1, column 2" in upload("0.5,x\n1,0") and bench.model.states == ("a", "b")
    for form in ("xlsx", "txt", "results", "md"):
        do(bench, "export", form=form, stem="m")
    files = [b64decode(message["content"]) for message in sent]
    for content in files[:2]:
        assert ml.read_chain(Upload("x", content)).exact().matrix.loc["a", "b"] == F(1, 7)
    assert files[2].startswith(b"\x89PNG") and b"Balance" in files[3]


def test_the_state_is_json_and_keeps_unfinished_work(open_bench):
    bench, twin, told = open_bench(PAIR), open_bench(), []
    bench._watchers.append(lambda: told.append(1))
    do(bench, "move_state", name="one", x=5, y=5)
    assert told
    bench.set(show="dependence", result="R(t)", against="mu", at=99, start="one", lam=3e-4)
    twin._restore(json.loads(json.dumps(bench._state())))
    assert (twin.svg, twin.text, twin._state()) == (bench.svg, bench.text, bench._state())
    do(bench, "set_arrow", source="one", target="both", formula="1/")
    twin._restore(bench._state())
    assert "1/" in twin._saved() and "State graph" in open_bench(PAIR)._saved()
    assert twin.message == bench.message != "" and "one -> both: 1/\n" in twin.text
    with pytest.raises(ml.MarkovError, match="line 4"):
        twin.model.stationary()


def test_the_editor_keeps_labels_and_fractions_and_leaks_nothing():
    alive = len(WIDGETS)
    editor = ml.labs.editor(ml.DiscreteChain([["1/3", "2/3"], [0.9, 0.1]], [0, "down"]))
    editor.set(start=1, at=4)
    assert editor.model.exact().stationary().to_dict() == {0: F(27, 47), "down": F(20, 47)}
    do(editor, "set_arrow", source="0", target="0", formula="1/2")
    assert "sums to 1.16" in editor.message and "normalize" not in editor.message
    do(editor, "set_arrow", source="0", target="down", formula="1-p")
    editor.set(p=0.5)
    assert editor.model.exact().stationary().to_dict() == {0: F(9, 14), "down": F(5, 14)}
    editor.close()
    assert len(WIDGETS) == alive


def test_a_reward_brings_its_costs_and_many_states_stand_apart(open_bench):
    bench = open_bench(ml.BirthDeath([1] * 24, [1] * 24).reward({24: 50}, {(0, 1): 25}))
    assert bench._solved().average_cost == pytest.approx(3)
    assert len({(state["x"], state["y"]) for state in bench._canvas.graph["states"]}) == 25


def test_an_answer_can_be_drawn():
    question, judged = model_question(ml.read_chain("up -> down: 2\ndown -> up: 3", "continuous")), []
    box = AnswerBox(question, "ru", judged.append)
    box.text = "up -> down: 2"
    box.drawn.button.value = True
    canvas = box.drawn.canvas
    assert canvas.graph["kind"] == "untold" and len(canvas.graph["arrows"]) == 1
    canvas.act("set_arrow", source="down", target="up", formula="3")
    assert mark_model(question, box.text).right and not judged
    box.text = "0 5\n4 0"
    assert [arrow["formula"] for arrow in canvas.graph["arrows"]] == ["5", "4"] and box.text == "0 5\n4 0"
