import base64
import json
import os
import re
from urllib.parse import unquote, urlsplit

import _browser
import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat import v4

import markovlab as ml
from markovlab.files._bundled import bundled
from markovlab.pack import _site
from markovlab.pack._site import export_site


def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = export_site(tmp_path_factory.mktemp("site")).parent
    return folder, {path.name: parse(path) for path in sorted(folder.glob("*.html"))}


def test_the_first_page_lists_every_notebook(site):
    listed = [link["href"] for link in site[1]["index.html"].select("main ul a")]
    assert listed == [f"{path.stem}.html" for path in sorted(bundled("course").glob("*.ipynb"))]


def test_nothing_is_loaded_from_the_network(site):
    folder, pages = site
    for page in pages.values():
        addresses = [
            tag[name]
            for tag in page.find_all(lambda tag: tag.name != "a")
            for name in ("src", "href", "xlink:href", "srcset", "data", "poster")
            if tag.has_attr(name)
        ]
        styles = str(page) + (folder / "assets" / "site.css").read_text(encoding="utf-8")
        addresses += re.findall(r"""(?:\burl\(|@import\s+)["']?([^"')]+)""", styles)
        assert "assets/mathjax.js" in addresses
        assert [a for a in addresses if not a.startswith(("data:", "#")) and not (folder / a).is_file()] == []


def test_every_link_within_the_course_leads_somewhere(site):
    folder, pages = site
    for name, page in pages.items():
        for link in page.select("a[href]:not([download])"):
            target = urlsplit(link["href"])
            file = unquote(target.path) or name
            if not target.scheme:
                assert (folder / file).is_file() and not file.endswith(".ipynb"), (name, link)
            if not target.scheme and target.fragment:
                anchors = {unquote(tag["id"]) for tag in pages[file].select("[id]")}
                assert unquote(target.fragment) in anchors, (name, link)


def test_the_glossary_is_in_every_page_s_navigation_and_speaks_of_no_lab(site):
    assert all(page.select("nav a[href='glossary.html']") for page in site[1].values())
    glossary = site[1]["glossary.html"]
    assert glossary.select("main table") and not glossary.select(".note")


def test_no_page_tells_its_reader_to_use_a_control_that_it_lacks(site):
    order = re.compile(
        r"\b(?:[Dd]rag|[Cc]lick|[Ss]liders?|Press|Upload|Shift\+Enter)\b|▶|\b[Rr]un (?:th\w+|each|its) cell"
        r"|\b(?:and|or|then|[Nn]ow) press\b"
    )
    seen = 0
    for name, page in site[1].items():
        told = [
            text
            for script in page.select(".predictions script")
            for question in json.loads(script.string)
            for text in (question["reason"], question["before"]["caption"], question["after"]["caption"])
        ]
        blocks = page.select("main :is(p, li, td):not(.predictions *)")
        for block in [*blocks, *(BeautifulSoup(text, "html.parser") for text in told)]:
            seen += bool(order.search(block.text))
            assert not order.search(block.text.partition("In the notebook:")[0]), (name, block.text)
    assert seen > 10


def test_the_saved_progress_is_not_passed_off_as_the_reader_s(site):
    text = site[1]["00-start-here.html"].text
    assert "These pages keep no answers." in text and "Nothing is answered yet" not in text


def test_a_task_shows_its_text_and_where_to_do_it(site):
    tasks = [task for page in site[1].values() for task in page.select(".task")]
    assert len(tasks) > 20
    for task in tasks:
        assert task.select(".in-notebook") and not task.select("input, button, select, textarea"), task.text


@pytest.fixture
def course(monkeypatch):
    picture = base64.b64encode(b"picture").decode()
    lab = {"image/png": picture, "text/plain": 'A "lab"'}
    outputs = [
        v4.new_output("display_data", lab, metadata={"image/png": {"width": 300}}),
        v4.new_output("display_data", {"text/markdown": "**Step 1.** $p_1 * p_2 < q_1 * q_2$"}),
        v4.new_output("stream", text="<b>state</b>"),
    ]
    cells = [
        v4.new_markdown_cell("# Q & A\n[next](b.ipynb#Part-2), [away](https://example.org/b.ipynb)"),
        v4.new_markdown_cell("<details><summary>Why?</summary>\n\n*Because.*\n\n</details>"),
        v4.new_code_cell("1 < 2", outputs=outputs),
    ]
    files = {name: nbformat.writes(v4.new_notebook(cells=cells)).encode() for name in ("a.ipynb", "b.ipynb")}
    monkeypatch.setattr(_site, "course_files", lambda: files)
    return files


def test_a_page_shows_what_the_notebook_holds(course, tmp_path):
    page = parse(export_site(tmp_path).with_name("a.html"))
    assert page.title.text.startswith("Q & A")
    assert page.find("a", string="next")["href"] == "b.html#Part-2"
    assert page.find("a", string="away")["href"] == "https://example.org/b.ipynb"
    assert page.select_one("details em").text == "Because."
    assert page.img.attrs == {"src": "data:image/png;base64,cGljdHVyZQ==", "alt": 'A "lab"', "width": "300"}
    assert page.select_one(".output p").text == "Step 1. $p_1 * p_2 < q_1 * q_2$"
    assert page.select_one(".output pre").text == "<b>state</b>"
    assert page.select_one("[rel=next]")["href"] == "b.html"


def test_a_second_export_updates_the_first_and_leaves_other_files(course, tmp_path):
    export_site(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    course["a.ipynb"] = course["a.ipynb"].replace(b"Because.", b"It follows.")
    export_site(tmp_path)
    assert parse(tmp_path / "a.html").em.text == "It follows."
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("exported_before", [False, True])
def test_a_foreign_or_edited_file_stops_the_export_before_it_writes(course, tmp_path, exported_before):
    if exported_before:
        export_site(tmp_path)
        (tmp_path / "a.html").unlink()
    (tmp_path / "b.html").write_text("my page")
    with pytest.raises(ml.MarkovError, match="b.html is in the way"):
        export_site(tmp_path)
    assert (tmp_path / "b.html").read_text() == "my page"
    assert not (tmp_path / "a.html").exists()


def test_formulas_pictures_and_predictions_work_in_a_browser_that_is_offline(site):
    program = _browser.chromium()
    if not program and os.environ.get("MARKOVLAB_REQUIRE_BROWSER") != "1":
        pytest.skip("no Chromium or Chrome is installed")
    folder, pages = site
    with _browser.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program, args=_browser._FLAGS).new_page(
            offline=True
        )
        page.set_default_timeout(_browser.PATIENCE * 1000)
        failed = []
        page.on("requestfailed", lambda request: failed.append(request.url))
        for name in (name for name in pages if name[0].isdigit()):
            page.goto((folder / name).as_uri())
            page.evaluate("MathJax.startup.promise.then(() => null)")
            assert page.locator("mjx-container svg").count() > 0, name
            assert page.locator("[data-mjx-error], mjx-container [fill=red]").count() == 0, name
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), name
            assert page.locator(".predictions .card").count() == len(pages[name].select(".predictions")), name
        assert failed == []


def test_every_lab_with_predictions_asks_them(site):
    for name, page in site[1].items():
        assert len(page.select(".predictions")) == len(page.select(".markovlab-on-paper")), name
