"""The instructor's form in real JupyterLab, with real uploads and downloads."""

import os
import zipfile

import pytest
from _course import COURSE

REQUIRED = os.environ.get("MARKOVLAB_REQUIRE_BROWSER") == "1"
if not REQUIRED:
    pytest.importorskip("playwright")

import _browser  # noqa: E402


def upload(page, button, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).click()
    chooser.value.set_files(path)
    page.get_by_role("button", name=f"{button} (1)").wait_for()


def download(page, link):
    with page.expect_download() as started:
        page.get_by_role("link", name=link).click()
    return started.value.path()


def test_from_an_uploaded_roster_to_downloaded_marks(table):
    if _browser.chromium() is None:
        (pytest.fail if REQUIRED else pytest.skip)("no Chromium was found, so the form was not used")
    with _browser.jupyterlab(COURSE) as page:
        _browser.open_notebook(page, "instructor.ipynb")
        upload(page, "Upload the class list", table("ФИО;вариант", "Орлова Анна;1", encoding="cp1251"))
        choices = page.get_by_label("Exercises")
        choices.select_option(label=choices.get_by_text("birth-death:").text_content())
        private = page.get_by_role("checkbox", name="Private")
        assert private.is_checked()
        private.uncheck()  # so that the roster's variant, whose answers are known, is used
        page.get_by_role("button", name="Make the assignment").click()
        with zipfile.ZipFile(download(page, "Download the students' sheets")) as sheets:
            assert sheets.read("students/Орлова_Анна.pdf").startswith(b"%PDF")
        upload(page, "Upload answers", table("name,p1,p2", "Орлова Анна,8/49,0.5", name="answers.csv"))
        page.get_by_role("button", name="Mark", exact=True).click()
        with zipfile.ZipFile(download(page, "Download marks and feedback")) as marks:
            assert "Орлова Анна,1,4,marked" in marks.read("marks.csv").decode()
