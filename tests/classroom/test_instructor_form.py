import base64
import io
import re
import zipfile
from datetime import UTC, datetime

import ipywidgets

from markovlab.classroom._instructor_form import Form


def upload(button, name, content):
    if ipywidgets.__version__.startswith("7."):  # as on Colab
        sent = {"metadata": [{"name": name}], "data": [memoryview(content)]}
        button.set_state(sent | {"_counter": button._counter + 1})
        return
    now = datetime.now(UTC)
    button.value = (
        {"name": name, "type": "", "size": len(content), "content": content, "last_modified": now},
    )


def downloads(status):
    links = re.findall(r'download="([^"]+)" href="data:application/zip;base64,([^"]+)"', status.value)
    return {name: base64.b64decode(data) for name, data in links}


def test_from_roster_to_marks_in_two_sittings(tmp_path):
    form = Form(tmp_path / "monday")
    upload(form.roster, "class.csv", "ФИО;вариант\nОрлова <b>Анна;1\n".encode("cp1251"))
    form.exercises.value = ("airport-arrivals",)
    form.formats["pdf"].value = form.private.value = False
    form.make.click()
    files = downloads(form.made)
    sheets = zipfile.ZipFile(io.BytesIO(files["assignment-1-students.zip"]))
    assert sheets.namelist() == ["students/Орлова_b_Анна.ipynb"]

    form = Form(tmp_path / "friday")
    upload(form.saved, "assignment-1.zip", files["assignment-1.zip"])
    assert form.exercises.value == ("airport-arrivals",)
    upload(form.answers, "a.csv", "name,p\nОрлова <b>Анна,1.503e-13\n<i>,1\n".encode())
    form.mark.click()
    marks = zipfile.ZipFile(io.BytesIO(downloads(form.marked)["assignment-1-marks.zip"]))
    assert "Орлова <b>Анна,1,1,marked" in marks.read("marks.csv").decode()
    assert "&lt;i&gt;" in form.marked.value


def test_what_is_lacking_is_said_in_the_form(tmp_path):
    form = Form(tmp_path)
    form.make.click()
    form.mark.click()
    assert "at least one exercise" in form.made.value
    assert "no assignment" in form.marked.value


def test_a_saved_archive_stays_inside_a_new_folder(tmp_path, contents):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in ("instructor/manifest.json", "../outside", "students/../../outside"):
            archive.writestr(name, "{}")
    (tmp_path / "hw").mkdir()
    upload(Form(tmp_path).saved, "hw.zip", packed.getvalue())
    assert list(contents(tmp_path)) == ["hw-2/instructor/manifest.json"]


def test_a_private_assignment_a_ruling_and_the_gradebook(tmp_path):
    form = Form(tmp_path)
    upload(form.roster, "class.csv", b"Who,email\nAnn Lee,ann@uni.example\n")
    form.exercises.value, form.formats["pdf"].value = ("airport-arrivals",), False
    form.options["columns"].value, form.options["points"].value = "name=Who", "airport-arrivals=4"
    form.make.click()
    assert "airport-arrivals" not in (tmp_path / "assignment-1/students/Ann_Lee.ipynb").read_text()
    upload(form.answers, "a.csv", b"name,1a\nAnn Lee,2\n")
    form.withhold.value = True
    form.mark.click()
    form.question.value, form.ruling.value = "airport-arrivals p", "75%"
    form.overrule.click()
    feedback = (tmp_path / "assignment-1/feedback/Ann_Lee.txt").read_text()
    assert "Score: 3 out of 4" in feedback and "right answer" not in feedback
    form.export.click()
    book = zipfile.ZipFile(io.BytesIO(downloads(form.exported)["gradebook.zip"])).read("gradebook.csv")
    assert book.splitlines()[1] == b"ann@uni.example,Ann Lee,3"
