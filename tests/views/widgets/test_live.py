"""What only a real kernel can show: outputs of cells, clean-up when one runs again, and saved notebooks."""

import json

import nbformat
import pytest
import refresh_notebooks
from jupyter_client.manager import start_new_kernel
from nbformat.v4 import new_code_cell, new_notebook

CAR = "import markovlab as ml\ncar = lambda p=0.2: ml.DiscreteChain([[1 - p, p], [1, 0]])"
LAB = "ml.explore(car, p=ml.labs.Slider(0, 1, play=True))"
COUNT = """
import gc, ipywidgets, matplotlib.figure
gc.collect()
figures = sum(issubclass(type(item), matplotlib.figure.Figure) for item in gc.get_objects())
print(len(getattr(ipywidgets.widgets.widget, "_instances", None) or ipywidgets.Widget.widgets), figures)
"""


@pytest.fixture(scope="module")
def run():
    manager, client = start_new_kernel(startup_timeout=300)

    def execute(code, **metadata):
        request = client.session.msg("execute_request", {"code": code, "silent": False}, metadata=metadata)
        client.shell_channel.send(request)
        outputs = []
        while (message := client.get_iopub_msg(timeout=300)) and not (
            message["parent_header"].get("msg_id") == request["header"]["msg_id"]
            and message["content"].get("execution_state") == "idle"
        ):
            assert message["msg_type"] != "error", message["content"]
            if message["msg_type"] in ("execute_result", "display_data", "stream"):
                outputs.append(message["content"])
        return outputs

    execute(CAR)
    yield execute
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def counts(run):
    return tuple(map(int, "".join(output["text"] for output in run(COUNT)).split()))


def test_running_a_cell_again_leaks_no_widget_and_no_figure(run):
    run(LAB, cellId="lab")
    once = counts(run)
    for edit in range(3):
        run(f"# {edit}\n{LAB}", cellId="lab")
    assert counts(run) == once and once[0] > 0 and once[1] == 0
    run(LAB, cellId="another")
    assert counts(run)[0] == 2 * once[0]
    run(LAB, cellId="lab", deletedCells=["another"])
    assert counts(run) == once


def test_two_labs_of_one_cell_both_stay_open(run):
    (output,) = run(f"labs = {LAB}, {LAB}\nall(lab.widget.comm for lab in labs)", cellId="two")
    assert output["data"]["text/plain"] == "True"


@pytest.mark.parametrize(
    "code",
    [
        "car()",
        "ml.draw(car())",
        "from matplotlib import pyplot\nml.draw(car(), ax=pyplot.subplots()[1])",
        "figure = ml.draw(car(), ax=pyplot.subplots()[1])",
        "ml.draw(car())  # now that pyplot is in use",
    ],
)
def test_a_picture_is_shown_exactly_once(run, code):
    (output,) = run(code)
    assert set(output["data"]) == {"image/png", "text/plain"}


def test_a_refreshed_notebook_has_pictures_and_nothing_of_the_run(tmp_path):
    path = tmp_path / "lesson.ipynb"
    where = "import os\nprint(os.getcwd())\nopen('left.txt', 'w').close()"
    nbformat.write(new_notebook(cells=[new_code_cell(code) for code in (CAR, LAB, where, where)]), path)
    refresh_notebooks.refresh(path)
    first = path.read_text(encoding="utf-8")
    saved = json.loads(first)
    assert saved["metadata"]["markovlab"] == {"format": 1} and "widgets" not in saved["metadata"]
    assert set(saved["cells"][1]["outputs"][0]["data"]) == {"image/png", "text/plain"}
    assert saved["cells"][2]["outputs"][0]["text"] == [".\n"]
    assert len({cell["id"] for cell in saved["cells"]}) == 4 and list(tmp_path.iterdir()) == [path]
    refresh_notebooks.refresh(path)
    assert path.read_text(encoding="utf-8") == first


def test_a_notebook_that_warns_is_left_as_it_was(tmp_path):
    path = tmp_path / "lesson.ipynb"
    nbformat.write(new_notebook(cells=[new_code_cell("import warnings; warnings.warn('careful')")]), path)
    before = path.read_bytes()
    with pytest.raises(refresh_notebooks.NotRefreshed, match="careful"):
        refresh_notebooks.refresh(path)
    assert path.read_bytes() == before
