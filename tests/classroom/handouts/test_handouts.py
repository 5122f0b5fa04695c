import base64
import html
import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest

import markovlab as ml
from markovlab.classroom.handouts._moodle import _html
from markovlab.practice.bank._exercise import bank_names

pytest.importorskip("pypandoc")
pytest.importorskip("typst")

ODD = ["=1+1", "../x", "<b>", "#let", "O'Brien & Søn", 'a_b *c* -- [d](e) @f // "g"']


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    lines = ["name,variant", *('"{}",1'.format(name.replace('"', '""')) for name in ODD)]
    (folder / "roster.csv").write_text("\n".join(lines), encoding="utf-8")
    ml.assign(folder / "roster.csv", "birth-death", folder / "hw", formats="pdf,docx,html,ipynb,moodle")
    return folder / "hw"


def test_odd_names_stay_text_in_tables_and_paths(odd, rows):
    ml.grade(odd, odd / "instructor/key.csv")
    assert sorted(path.name for path in odd.parent.iterdir()) == ["hw", "roster.csv"]
    assert {row["student"]: row["score"] for row in rows(odd / "marks.csv")} == dict.fromkeys(
        ["'=1+1", *ODD[1:]], "4"
    )
    for name in ("marks.xlsx", "instructor/key.xlsx", "instructor/answers.xlsx"):
        cells = openpyxl.load_workbook(odd / name).worksheets[0]["A"][1:]
        assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in ODD}


def test_html_is_self_contained_and_keeps_names(odd):
    pages = [path.read_text("utf-8") for path in odd.glob("students/*.html")]
    headings = {html.unescape(re.search("<h1>([^<]*)</h1>", page)[1]).split(" — ")[1] for page in pages}
    assert headings == set(ODD)
    assert "<math" in pages[0]
    assert re.findall(r'(?:src|href)="(.{14})', pages[0]) == ["data:image/png"]


def test_docx_has_native_equations_and_keeps_names(odd):
    headings = set()
    for path in odd.glob("students/*.docx"):
        with zipfile.ZipFile(path) as docx:
            body = ElementTree.fromstring(docx.read("word/document.xml"))
            assert any(name.startswith("word/media/") for name in docx.namelist())
        assert body.find(".//{*}oMath") is not None
        headings.add("".join(t.text for t in body.find(".//{*}p").findall(".//{*}t")).split(" — ")[1])
    assert headings == set(ODD)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="reading a PDF takes poppler's pdftotext")
def test_pdf_keeps_names_and_holds_no_answer(odd):
    def text(name):
        return subprocess.run(["pdftotext", odd / name, "-"], capture_output=True, check=True).stdout.decode()

    pages = text("students/all-sheets.pdf").split("\f")[:-1]
    assert sorted(page.splitlines()[0].split(" — ")[1] for page in pages) == sorted(ODD)
    assert "0.1633" in text("instructor/solutions/x.pdf")  # 8/49
    assert "0.163" not in "".join(pages)


def test_moodle_follows_the_documented_format(odd):
    source = (odd / "instructor/moodle.xml").read_text("utf-8")
    assert source.startswith('<?xml version="1.0" encoding="UTF-8"?>\n<quiz>')
    assert max(source) <= "\uffff"
    category, cloze = ElementTree.fromstring(source)
    assert (category.get("type"), cloze.get("type")) == ("category", "cloze")
    assert category.findtext("category/text").startswith("$course$/")
    assert cloze.findtext("name/text")
    assert cloze.find("questiontext").get("format") == "html"
    text, picture = cloze.findtext("questiontext/text"), cloze.find("questiontext/file")
    assert f'src="@@PLUGINFILE@@/{picture.get("name")}"' in text
    assert base64.b64decode(picture.text).startswith(b"\x89PNG")
    number = r"-?\d+\.?\d*(?:e[-+]?\d+)?"
    gaps = re.findall(rf"\{{1:NUMERICAL:=({number}):({number})(?:~%0%{number}:{number}#[^~}}]+)+\}}", text)
    exact = [8 / 49, 8 / 49, 12 / 49, 21 / 49]
    assert [float(value) for value, _ in gaps] == pytest.approx(exact, rel=1e-14)
    assert [float(margin) for _, margin in gaps] == pytest.approx([0.002 * x for x in exact], rel=1e-5)
    assert r"\frac{8}{49}" in cloze.findtext("generalfeedback/text")


def test_moodle_formulas_are_left_for_mathjax():
    assert _html(r"\$5, $a_1 < b_1*c*$ <b> {1:SA:x}") == (
        r"<p>$5, \(a_1 &lt; b_1*c*\) &lt;b&gt; &#123;1:SA:x}</p>"
    )


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_the_whole_bank_compiles_in_every_format(tmp_path, lang):
    folder = tmp_path / "hw"
    outcome = ml.assign(None, bank_names(), folder, count=1, formats="pdf,docx,html,ipynb,moodle", lang=lang)
    assert [text for text in outcome.warnings if not text.startswith("Moodle can mark only")] == []
    assert len(list(folder.glob("students/*"))) == 5
    questions = ElementTree.parse(folder / "instructor/moodle.xml").findall("question[@type='cloze']")
    assert len(questions) == len(bank_names())
    assert not any("$" in text.text for question in questions for text in question.iter("text"))
