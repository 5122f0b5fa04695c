import csv
import io
from pathlib import Path

import pytest
from click.testing import CliRunner

import markovlab as ml
from markovlab.cli import main
from markovlab.files.work._record import Record, Try
from markovlab.files.work._session import current_store
from markovlab.practice.progress._page import Page

FIXTURE = Path(__file__).parents[2] / "fixtures" / "work-1" / "markovlab-work-Ann_Madeup.json"


@pytest.fixture
def at_work(tmp_path, monkeypatch):
    monkeypatch.setenv("MARKOVLAB_WORK", str(tmp_path))


def solve(task):
    assert task.check(task.answers)


def test_a_script_stores_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solve(ml.exercise("birth-death"))
    assert ml.progress().done == [] and not list(tmp_path.iterdir())
    with pytest.raises(ml.MarkovError, match="MARKOVLAB_WORK"):
        ml.progress().save()


def test_a_task_is_done_when_every_question_has_been_right(at_work):
    task = ml.task("00/two-days")
    task.check(down="0.81")
    assert ml.progress().done == []
    task.check(share="5/7")
    task.check(down="0.5")
    assert ml.progress().done == ["00/two-days"]


def test_a_slip_recurs_in_another_answer_and_not_in_a_second_check(at_work):
    task = ml.task("00/two-days")
    for _ in range(2):
        task.check(down="0.72")
    assert ml.progress().slips == {"one-path": 1} and "recur" not in repr(ml.progress())
    task.check(down="0.9*0.8")
    assert "2 × (00/two-days) This is one path" in repr(ml.progress())


def test_fresh_variants_are_offered_until_one_is_done_with_no_mistake(at_work):
    assert ml.exercise("birth-death", 1).check(p4="0.9")["p4"].status in ("wrong", "slip")
    first = ml.progress().practice()
    assert (first.name, first.variant) == ("birth-death", "fresh-1")
    first.check(p4="0.999")
    solve(first)
    assert 'ml.exercise("birth-death", "fresh-2")' in repr(ml.progress())
    solve(ml.progress().practice())
    with pytest.raises(ml.MarkovError, match="no mistake"):
        ml.progress().practice()


def test_the_page_follows_the_answers_and_keeps_the_name(at_work, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = Page(current_store(), ml.progress()._repr_markdown_, "en")
    ml.task("00/two-days").check(down="0.81")
    assert "two calculations of your own" in page._report.value
    page.name.value = "../Ann Madeup"
    page.close()
    assert ml.progress().save().name == "markovlab-work-Ann_Madeup.json"


def handed_in(path, name, work="00/two-days"):
    record = Record()
    record.put("student", {"name": {"text": name}})
    record.add(Try(work, "down", "number", "0.72", "slip", "one-path", "", 86400))
    path.write_bytes(record.to_bytes())
    return str(path)


def test_the_class_table_has_a_row_for_each_readable_file(tmp_path):
    handed_in(tmp_path / "b.json", "=1+1")
    handed_in(tmp_path / "Zoe.json", "")
    (tmp_path / "torn.json").write_bytes(FIXTURE.read_bytes()[:200])
    (tmp_path / "later.json").write_text('{"markovlab": "work", "format": 99}')
    result = CliRunner().invoke(main, ["progress", str(tmp_path), str(FIXTURE), "--format", "csv"])
    rows = [(row[0], row[1], *row[-4:-1]) for row in csv.reader(io.StringIO(result.stdout))][1:]
    assert rows[0] == ("'=1+1", "0", "0", "1970-01-02", "") and rows[2][0] == "Zoe"
    assert (*rows[1][:3], rows[1][4]) == ("Ann Madeup", "1", "1", "one-path ×2")
    assert "torn.json is damaged" in result.stderr and "later.json was written by a newer" in result.stderr


def test_names_stay_text_in_the_terminal_and_lead_to_no_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own").mkdir()
    file = handed_in(tmp_path / "a.json", "$x^2$ | *Bo*\x1b[2J", work="own/1")
    result = CliRunner().invoke(main, ["progress", file])
    assert (
        result.exit_code == 0 and "$x^2$ | *Bo* [2J" in result.stdout and "one-path (1 of 1)" in result.stdout
    )


def test_with_no_readable_file_the_command_fails(tmp_path):
    result = CliRunner().invoke(main, ["progress", str(tmp_path)])
    assert result.exit_code == 1 and "Download my work" in result.stderr
