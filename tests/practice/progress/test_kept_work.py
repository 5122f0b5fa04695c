"""What is shown a second time has the student's work in it."""

import json
import os
import shutil
from pathlib import Path

import pytest
from jupyter_client.manager import start_new_kernel

import markovlab as ml
from markovlab.files.work._session import current_store
from markovlab.files.work._store import FOLDER, Store
from markovlab.practice._answer_boxes import Form
from markovlab.practice._kept_form import KeptForm
from markovlab.practice.judge._choice import choice_question
from markovlab.practice.judge._judge import mark

FIXTURE = Path(__file__).parents[2] / "fixtures" / "work-1" / "markovlab-work-Ann_Madeup.json"
PAIR = "up -> down: 2\ndown -> up: 3"


@pytest.fixture
def shown(tmp_path, monkeypatch):
    monkeypatch.setenv("MARKOVLAB_WORK", str(tmp_path))
    monkeypatch.setenv("JPY_SESSION_NAME", str(tmp_path / "lesson.ipynb"))
    (tmp_path / "lesson.ipynb").touch()
    opened = []

    def show(live):
        opened.append(live)
        live._keep()
        return live

    yield show
    for live in opened:
        live.close()


def car(fail=0.2, repair=0.9):
    return ml.DiscreteChain([[1 - fail, fail], [repair, 1 - repair]], states=["up", "down"])


def steps(high=1):
    return ml.labs.step_by_step(car, fail=(0, high))


def diary(build=car):
    return ml.task("00/car-diary", ml.labs.sample_path(build, fail=(0, 1), repair=(0, 1)))


def form(name="birth-death"):
    return KeptForm(ml.exercise(name, 1)._form(), f"{name}/1", "en")


def enter(kept, question, text):
    kept._form.boxes[question]._inputs[0].value = text


def test_the_first_stored_format_opens_whole(shown, tmp_path):
    ml.progress().load(FIXTURE)
    assert shown(diary())._quiz.outcomes["share"].given == "0.8"
    assert shown(steps()).values["fail"] == 0.35
    assert shown(ml.labs.workbench(PAIR)).model.stationary()["on"] == pytest.approx(0.8)
    assert shown(form("building-materials"))._form.boxes["p"].text == "0,53"
    assert "my notes" in (tmp_path / "lesson.mine.ipynb").read_text()


def test_answers_verdicts_drafts_and_hints_come_back_as_no_new_tries(shown):
    first = shown(form())
    enter(first, "p4", "3/7")
    first._drafted(0, "0.1 + <b>")
    first._form.hint_button.click()
    second = shown(form())._form
    assert [box.text for box in second.boxes.values()] == ["0.1 + <b>", "", "", "3/7"]
    assert list(second.marks) == ["p4"] and second._hints_shown == 1
    assert len(current_store().record().tries) == 1
    assert "0.1 + &lt;b&gt;" in first._saved()


def test_two_open_copies_do_not_undo_each_other_and_an_erased_answer_stays_erased(shown):
    one, other = shown(form()), shown(form())
    enter(one, "p1", "0.1")
    enter(other, "p2", "0.2")
    enter(one, "p3", "0.3")
    enter(one, "p3", "")
    assert [box.text for box in shown(form())._form.boxes.values()] == ["0.1", "0.2", "", ""]
    one, other = shown(diary()), shown(diary())
    one._quiz.commit("0.5")
    other.set(repair=0.4)
    again = shown(diary())
    assert again._quiz.outcomes["share"].given == "0.5" and again.values["repair"] == 0.4


def test_a_choice_goes_by_its_words(shown):
    def asked(*options):
        question = choice_question(list(options), 1)
        return shown(KeptForm(Form({"q": question}, lambda _, text, __: mark(question, text)), "00/x", "en"))

    asked("red", "green")._form.boxes["q"]._inputs[0].index = 1
    assert asked("green", "blue", "red")._form.boxes["q"].text == "1"
    assert asked("red", "blue")._form.boxes["q"].text == ""


def test_a_position_that_no_longer_fits_is_passed_over_and_not_forgotten(shown):
    lab = shown(steps())
    lab.set(fail=0.7)
    lab.close()
    narrow = shown(steps(high=0.5))
    assert narrow.values["fail"] == 0.2 and not narrow.error
    narrow.close()
    assert shown(steps()).values["fail"] == 0.7


def test_a_slider_obeys_a_new_opening_value(shown):
    shown(diary()).set(fail=0.7, repair=0.5)
    values = shown(diary(lambda fail=0.4, repair=0.9: car(fail, repair))).values
    assert (values["fail"], values["repair"]) == (0.4, 0.5)


def test_like_labs_keep_their_own_work_through_a_new_edition_and_a_new_name(shown, tmp_path, monkeypatch):
    def visit(notebook):
        monkeypatch.setenv("JPY_SESSION_NAME", notebook)
        labs = shown(steps()), shown(steps())
        found = [lab.values["fail"] for lab in labs]
        for lab, fail in zip(labs, (0.3, 0.6), strict=True):
            lab.set(fail=fail)
            lab.close()
        return found

    assert visit("lesson.ipynb") == [0.2, 0.2]
    assert visit("lesson.new.ipynb") == [0.3, 0.6]
    (tmp_path / "other.ipynb").touch()
    assert visit("other.ipynb") == [0.2, 0.2]
    (tmp_path / "lesson.ipynb").rename(tmp_path / "renamed.ipynb")
    assert visit("renamed.ipynb") == [0.3, 0.6]


@pytest.mark.parametrize(("written", "expected"), [(1, "typed"), (4e9, "filed")])
def test_the_later_of_a_models_file_and_what_was_typed_opens(shown, tmp_path, written, expected):
    def opened():
        bench = ml.labs.workbench(PAIR, file=file)
        return shown(bench)

    file = tmp_path / "model.txt"
    bench = opened()
    bench._canvas.load("typed -> b: 1\nb -> typed: 1\n")
    bench._edited()
    file.write_text("filed -> b: 1\nb -> filed: 1\n")
    os.utime(file, (written, written))
    assert opened().model.states[0] == expected
    assert bool(current_store().record().others) == (expected == "filed")


def test_a_still_copy_gives_no_open_prediction_away(shown):
    lab = shown(diary())
    assert "0.818" not in lab._saved()
    lab._quiz.commit("0.5")
    assert "0.818" in lab._saved()


def test_stored_nonsense_stops_no_widget(shown):
    current_store().put("lab:00/car-diary", {"control:fail": 3, "predictions": {"at": []}, "x": [1]})
    current_store().put("answers:birth-death/1", {"p1": 5, "p2": {"text": 7}, ":hints": "many"})
    assert shown(diary()).values["fail"] == 0.2 and shown(form())._form.boxes["p1"].text == ""


def test_a_folder_that_cannot_be_written_gives_one_notice(shown, tmp_path):
    (tmp_path / FOLDER).touch()
    forms = [shown(form()), shown(form())]
    for kept in forms:
        enter(kept, "p4", "3/7")
    notes = [
        x for kept in forms for x in kept.widget.children if "cannot be stored" in getattr(x, "value", "")
    ]
    assert len(notes) == 1 and forms[1]._form.marks["p4"].right


def test_a_kernel_stores_only_for_a_front_end_and_a_drag_is_one_write_with_no_thread(tmp_path):
    (tmp_path / FOLDER).mkdir()
    shutil.copy(FIXTURE, tmp_path / FOLDER / "0.json")
    manager, client = start_new_kernel(cwd=tmp_path)

    def run(code, wait_for="idle", **metadata):
        request = client.session.msg("execute_request", {"code": code, "silent": False}, metadata=metadata)
        client.shell_channel.send(request)
        messages = []
        while True:
            messages.append(message := client.get_iopub_msg(timeout=120))
            assert message["msg_type"] != "error", message["content"]
            ours = message["parent_header"].get("msg_id") == request["header"]["msg_id"]
            if wait_for in (message["msg_type"], ours and message["content"].get("execution_state")):
                return [
                    x["content"]["data"] for x in messages if x["msg_type"].endswith(("_data", "_result"))
                ]

    try:
        run("import markovlab as ml, threading\nassert not ml.progress().done")
        run("ml.exercise('birth-death').check(p4='3/7')")
        assert [path.name for path in (tmp_path / FOLDER).iterdir()] == ["0.json"]
        lab = "lab = ml.explore(lambda p=0.5: ml.DiscreteChain([[1 - p, p], [1, 0]]), p=(0, 1))\nlab"
        view, still = run(lab, cellId="a", deletedCells=[])
        assert "widget-view" in json.dumps(view) and "<img" in still["text/html"]
        drag = "n = threading.active_count()\nfor k in range(1, 10): lab.set(p=k / 10)\n"
        (still,) = run(drag + "assert threading.active_count() == n", "update_display_data")
        assert "0.9" in still["text/html"]
        assert len(list((tmp_path / FOLDER).iterdir())) == 2
        assert (tmp_path / FOLDER / "0.json").exists()  # a second write would have replaced it
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert b'"value": 0.9' in Store(tmp_path).record().to_bytes()
