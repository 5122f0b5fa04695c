import re
from base64 import b64decode
from datetime import datetime
from fractions import Fraction as F

import ipywidgets
import pytest

import markovlab as ml
from markovlab.files.tables._read import Upload

OLD = ipywidgets.__version__.startswith("7.")  # as on Colab
WIDGETS = ipywidgets.Widget.widgets if OLD else ipywidgets.widgets.widget._instances


@pytest.fixture
def editor():
    lab = ml.labs.editor(ml.DiscreteChain([["1/3", "2/3"], [0.9, 0.1]], [0, "down"]))
    yield lab
    assert lab.error is None and "markovlab-fault" not in lab._status.value
    lab.close()


def upload(editor, text):
    content = memoryview(text.encode())
    file = {
        "name": "<b>.csv",
        "type": "",
        "size": 1,
        "content": content,
        "last_modified": datetime(2025, 1, 1),
    }
    if OLD:
        sent = {
            "metadata": [{"name": file["name"]}],
            "data": [content],
            "_counter": editor._upload._counter + 1,
        }
        editor._upload.set_state(sent)
    else:
        editor._upload.value = (file,)


def test_typing_changes_the_model_and_the_picture(editor):
    before = editor.svg
    assert [cell.value for cell in editor._cells[0]] == ["1/3", "2/3"]
    editor._cells[0][0].value = "0,5"
    assert "sums to 1.16" in editor.message
    with pytest.raises(ml.MarkovError, match="sums to"):
        editor.model.stationary()
    editor._cells[0][1].value = "1/2"
    assert not editor.message and editor.svg != before
    assert editor.model.exact().stationary().to_dict() == {0: F(9, 14), "down": F(5, 14)}


@pytest.mark.parametrize(("name", "message"), [("", "no name"), ("down", "named twice"), ("<b>$x$", "")])
def test_names(editor, name, message):
    editor._names[0].value = name
    assert message in editor.message and bool(message) == bool(editor.message)
    assert "<b>" not in editor._picture.value


def test_rates_ignore_the_diagonal_and_keep_it(editor):
    editor._kind.value = "continuous"
    assert editor.model.exact().matrix.iloc[0].tolist() == [F(-2, 3), F(2, 3)]
    assert editor.controls["at"].description == "time t"
    editor._kind.value = "discrete"
    assert editor.model.exact().matrix.iloc[0].tolist() == [F(1, 3), F(2, 3)]


def test_resizing_leaks_no_widgets(editor):
    alive = len(WIDGETS)
    editor._size.value = 8
    assert len(editor.model.classes()) == 7
    editor.set(start=7, at=20)
    editor._size.value = 2
    assert editor.model.states == (0, "down")
    assert len(WIDGETS) == alive


def test_an_upload_tells_what_was_not_read_and_refuses_symbols(editor):
    upload(editor, "a -> b: 2*lam\nb -> a: 3")
    assert "Give each name a value" in editor._status.value and editor.model.states == (0, "down")
    upload(editor, "My <i>pump\n,a,b\na,0,7\nb,2,0")
    assert "My &lt;i&gt;pump" in editor._status.value and editor.model.states == ("a", "b")


def test_upload_and_download(editor):
    upload(editor, "from;to;rate\na;b;1/7\nb;a;2,5")
    assert [[cell.value for cell in row] for row in editor._cells] == [["0", "1/7"], ["2.5", "0"]]
    saved = ml.read_chain(Upload("x", b64decode(re.search(r'base64,(.*?)"', editor._link.value)[1])))
    assert saved.exact().matrix.to_numpy().tolist() == [[F(-1, 7), F(1, 7)], [F(5, 2), F(-5, 2)]]
    upload(editor, "0.5,x\n1,0")
    assert "&lt;b&gt;.csv, line 1, column 2" in editor._status.value
    assert editor.model.states == ("a", "b")
    upload(editor, "0,1\n1,0")
    assert "probabilities or rates" in editor._status.value and editor.model.kind == "continuous"
    upload(editor, "from,to,rate\n" + "".join(f"{k},{(k + 1) % 30},2\n" for k in range(30)))
    assert len(editor.model.states) == 30 and not editor._cells


def test_fitting_counts_only_the_start_of_the_record():
    lab = ml.labs.fitting("aabbbaaabab")
    lab.set(length=9)
    assert "Of 5 steps from a, 2 went to b. The estimate is 0.4;" in lab._picture.value
    lab.set(length=1, arrow=lab.controls["arrow"].options[1][1])
    assert "No step from b" in lab._picture.value
    lab.close()


def test_coverage_follows_the_level():
    lab = ml.labs.coverage(lambda p=0.3: ml.DiscreteChain([[1 - p, p], [0.5, 0.5]]), ("S1", "S2"), p=(0, 1))
    for level, fewest, most in [(50, 15, 35), (99, 0, 3)]:
        lab.set(confidence=level, record_length=500)
        assert fewest <= int(re.search(r"(\d+) of 50", lab.svg)[1]) <= most
    lab.close()
